//! Array patterns, and the `..` in them and in tuples and constructors.

use super::Inference;
use super::patterns::{Bindings, Subject};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, PatternKind as Written};
use crate::typed::{KnownData, Pattern, PatternId, PatternKind, Type, TypeKind};

impl Inference<'_> {
    pub(super) fn array_pattern(
        &mut self,
        written: &[syntax::PatternId],
        span: Span,
        subject: Subject,
        bindings: &mut Bindings,
    ) -> Option<PatternKind> {
        let element = self.matched_element(span, subject, bindings.is_borrowed);
        let (mut elements, mut rest) = (Vec::new(), None);
        for &part in written {
            let (binding, inner) = match self.tree[part].kind {
                Written::At { binding, pattern } => (Some(binding), pattern),
                _ => (None, part),
            };
            if rest.is_none() && matches!(self.tree[inner].kind, Written::Rest) {
                let ty = element.map_or(Type::ERROR, |_| subject.0);
                rest =
                    Some((elements.len(), self.rest_pattern(binding, self.tree[part].span, (ty, subject.1), bindings)));
            } else {
                elements.push(self.pattern(part, (element.unwrap_or(Type::ERROR), subject.1.of_part()), bindings));
            }
        }
        element.and(Some(PatternKind::Array { elements, rest }))
    }

    /// Where the first `..` is among `parts`.
    pub(super) fn rest_position(&self, parts: &[syntax::PatternId]) -> Option<usize> {
        parts.iter().position(|&part| matches!(self.tree[part].kind, Written::Rest))
    }

    /// How many of `parts` there are besides a `..`, and whether there is one.
    pub(super) fn arity(&self, parts: &[syntax::PatternId]) -> (usize, bool) {
        if self.rest_position(parts).is_some() { (parts.len() - 1, true) } else { (parts.len(), false) }
    }

    pub(super) fn stray_rest(&mut self, span: Span) -> Option<PatternKind> {
        let error = Diagnostic::error("bad-pattern", "`..` cannot stand here", span)
            .note("a tuple, a constructor or an array can have one `..`, and only an array can name it with `@`")
            .hint("write `_` for each value that is left out");
        self.checker.fail(error)
    }

    pub(super) fn unknown_tuple_length(&mut self, span: Span) -> Option<Vec<Type>> {
        let error = Diagnostic::error("type-needed", "the type must be known to tell what `..` leaves out", span);
        self.checker.fail(error.hint("annotate the value, or write `_` for each part"))
    }

    /// Whether there is an array pattern in `patterns` that may match a vector in a value of the type `ty`.
    pub(super) fn looks_into_vector(
        &mut self,
        ty: Type,
        patterns: impl IntoIterator<Item = syntax::PatternId>,
    ) -> bool {
        let mut pending = if self.context.rules.has(Feature::Vectors) { Vec::from_iter(patterns) } else { Vec::new() };
        while let Some(pattern) = pending.pop() {
            match &self.tree[pattern].kind {
                Written::Array(_) => return !self.context.rules.has(Feature::Arrays) || self.may_hold_vector(ty),
                Written::Tuple(parts) | Written::Constructor { fields: parts, .. } | Written::Alternatives(parts) => {
                    pending.extend(parts);
                }
                Written::Struct { fields, .. } => pending.extend(fields.iter().map(|field| field.1)),
                Written::At { pattern, .. } | Written::Pack { pattern, .. } => pending.push(*pattern),
                _ => {}
            }
        }
        false
    }

    fn may_hold_vector(&mut self, ty: Type) -> bool {
        let (mut pending, mut seen) = (vec![self.expand(ty)], rustc_hash::FxHashSet::default());
        let program = &self.checker.program;
        while let Some(kind) = pending.pop().map(|ty| program.types.kind(ty)) {
            let variants = if let TypeKind::Data(data, _) = kind { &program.data[data].variants[..] } else { &[] };
            let fields = variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty);
            pending.extend(program.types.parts(kind).into_iter().chain(fields).filter(|&ty| seen.insert(ty)));
        }
        seen.into_iter().chain([ty]).any(|ty| {
            let kind = self.kind(ty);
            self.checker.program.known(kind) == Some(KnownData::Vector)
        })
    }

    /// The type of the elements of `subject`, which an array pattern at `span` matches.
    fn matched_element(&mut self, span: Span, subject: Subject, is_borrowed: bool) -> Option<Type> {
        let kind = self.kind(subject.0);
        let (message, hint) = match (kind, self.checker.program.known(kind)) {
            (TypeKind::Array(element), _) => return Some(element),
            (TypeKind::Data(_, arguments), Some(KnownData::Vector)) if is_borrowed => {
                return Some(self.types().list(arguments)[0]);
            }
            (_, Some(KnownData::Vector)) => (
                "a vector cannot be taken apart here",
                "bind it to a variable, and match that with `match` or `let … else`",
            ),
            (_, Some(KnownData::List)) => {
                ("an array pattern does not match a list", "match a list with `Nil` and `Cons(head, tail)`")
            }
            (TypeKind::Data(data, _), Some(KnownData::Iterator)) if self.checker.program.data[data].name == "Slice" => {
                ("an array pattern does not match a slice", "index it, or match the copy that `.to_array()` makes")
            }
            (_, Some(KnownData::Buffer)) => {
                ("an array pattern does not match a buffer", "match a copy of it, which `.to_array()` makes")
            }
            _ => {
                let element = self.fresh();
                let array = self.types().intern(TypeKind::Array(element));
                return self.fits(subject, array, span).then_some(element);
            }
        };
        self.checker.fail(Diagnostic::error("bad-pattern", message, span).hint(hint))
    }

    /// The pattern for the elements that `..` or `binding @ ..` stands for.
    fn rest_pattern(
        &mut self,
        binding: Option<syntax::PatternId>,
        span: Span,
        (mut ty, origin): Subject,
        bindings: &mut Bindings,
    ) -> PatternId {
        let Some(binding) = binding else {
            return self.patterns.push(Pattern { kind: PatternKind::Wildcard, ty, span });
        };
        if let TypeKind::Data(..) = self.kind(ty) {
            let error = Diagnostic::error("bad-pattern", "a part of a vector cannot be bound", span)
                .note("a vector is matched where it is, and a pattern makes no slice of it")
                .hint("write plain `..`, and reach those elements by their indices");
            self.checker.report(error);
            ty = Type::ERROR;
        }
        self.pattern(binding, (ty, origin), bindings)
    }
}
