//! Patterns, and the variables that they bind.

mod constructors;

use rustc_hash::FxHashMap;

use super::{Expected, Inference, Origin};
use crate::check::with_stack;
use crate::diagnostic::Diagnostic;

use crate::source::Span;
use crate::syntax::{self, Literal, Name, PatternKind as Written, Symbol};
use crate::typed::{BorrowKind, LocalId, Pattern, PatternId, PatternKind, Type, TypeKind};

/// The variables of one pattern or parameter list.
#[derive(Default)]
pub(super) struct Bindings {
    /// The variable of each name, which all alternatives share.
    locals: FxHashMap<Symbol, LocalId>,
    /// The names bound so far, leaving out earlier alternatives to the current ones.
    bound: Vec<Name>,
    /// Where each of `bound` is.
    spans: FxHashMap<Symbol, Span>,
    /// Whether resources are bound as shared borrows.
    pub is_borrowed: bool,
    /// The places of a destructuring assignment, each with the variable that holds its new value.
    places: Vec<(syntax::ExpressionId, LocalId)>,
}

/// The type that a pattern must have, and why.
pub(super) type Subject = (Type, Origin);

impl Inference<'_> {
    /// Checks a pattern for values of type `ty`, and brings its variables into scope.
    pub(super) fn bind_pattern(&mut self, written: syntax::PatternId, ty: Type, origin: Origin) -> PatternId {
        self.bind_matched(written, (ty, origin), false)
    }

    /// As [`Self::bind_pattern`], for a value that may be borrowed. Then its resources are bound as borrows.
    pub(super) fn bind_matched(
        &mut self,
        written: syntax::PatternId,
        subject: Subject,
        is_borrowed: bool,
    ) -> PatternId {
        let mut bindings = Bindings { is_borrowed, ..Bindings::default() };
        let pattern = self.pattern(written, subject, &mut bindings);
        self.enter(&bindings);
        pattern
    }

    /// Checks the left side of a destructuring assignment. Also gives its places, each with a variable for its part.
    pub(super) fn assignee(
        &mut self,
        written: syntax::PatternId,
        subject: Subject,
        is_borrowed: bool,
    ) -> (PatternId, Vec<(syntax::ExpressionId, LocalId)>) {
        let mut bindings = Bindings { is_borrowed, ..Bindings::default() };
        (self.pattern(written, subject, &mut bindings), bindings.places)
    }

    /// Checks the patterns of parameters, and brings their variables into scope.
    pub(super) fn parameters(
        &mut self,
        written: impl Iterator<Item = syntax::PatternId>,
        types: &[Type],
    ) -> Vec<PatternId> {
        let mut bindings = Bindings::default();
        let patterns =
            written.zip(types).map(|(written, &ty)| self.pattern(written, (ty, Origin::None), &mut bindings));
        let patterns = patterns.collect();
        self.enter(&bindings);
        patterns
    }

    fn enter(&mut self, bindings: &Bindings) {
        for name in &bindings.bound {
            self.scope.bind(name.symbol, bindings.locals[&name.symbol]);
        }
    }

    pub(super) fn pattern(
        &mut self,
        written: syntax::PatternId,
        subject: Subject,
        bindings: &mut Bindings,
    ) -> PatternId {
        let syntax::Pattern { kind, span } = &self.tree[written];
        // As in Rust, a pattern that takes a value apart looks through a shared borrow.
        if !matches!(
            kind,
            Written::Wildcard
                | Written::Binding { .. }
                | Written::At { .. }
                | Written::Place(_)
                | Written::Alternatives(_)
        ) && self.context.rules.has(crate::lang::Feature::LocalBorrows)
            && let TypeKind::Borrow(BorrowKind::Shared, lent) = self.kind(subject.0)
        {
            let outer = std::mem::replace(&mut bindings.is_borrowed, true);
            let pattern = self.pattern(written, (lent, subject.1), bindings);
            bindings.is_borrowed = outer;
            return pattern;
        }
        let kind = with_stack(|| self.pattern_form(kind, *span, subject, bindings));
        self.is_tainted |= kind.is_none();
        self.patterns.push(Pattern { kind: kind.unwrap_or(PatternKind::Error), ty: subject.0, span: *span })
    }

    fn pattern_form(
        &mut self,
        written: &Written,
        span: Span,
        subject: Subject,
        bindings: &mut Bindings,
    ) -> Option<PatternKind> {
        match written {
            Written::Wildcard => Some(PatternKind::Wildcard),
            &Written::Binding { name, mutable } => {
                self.binding(name, mutable, subject.0, bindings).map(PatternKind::Binding)
            }
            &Written::At { binding, pattern } => {
                let [binding, pattern] = [binding, pattern].map(|part| self.pattern(part, subject, bindings));
                Some(PatternKind::At(binding, pattern))
            }
            &Written::Place(place) => {
                let ty = self.bound_type(subject.0, bindings);
                let local = self.new_local("_part".into(), false, ty, span);
                bindings.places.push((place, local));
                Some(PatternKind::Binding(local))
            }
            &Written::Range { start, end, inclusive } => self.range_pattern([start, end], inclusive, span, subject),
            Written::Array(parts) => self.array_pattern(parts, span, subject, bindings),
            Written::Rest => self.stray_rest(span),
            Written::Literal(literal) => {
                let (kind, ty) = match literal {
                    &Literal::Int(value, suffix) => (
                        PatternKind::Int(value),
                        self.integer_type(value, suffix, span, Expected::Type(subject.0, subject.1)),
                    ),
                    Literal::Bytes(bytes) => self.bytes_pattern(bytes, span),
                    Literal::Bool(value) => (PatternKind::Bool(*value), self.context.rules.boolean),
                    Literal::String(text) => (PatternKind::String(text.as_str().into()), Type::STRING),
                    Literal::Float { .. } => {
                        let error = Diagnostic::error("bad-pattern", "a float cannot be a pattern", span);
                        return self.checker.fail(error.hint("use a guard, as in `x if x == 1.5`"));
                    }
                };
                self.fits(subject, ty, span).then_some(kind)
            }
            Written::Tuple(parts) => {
                let types = self.tuple_parts(parts, span, subject);
                self.subpatterns(parts, types, subject.1, bindings).map(PatternKind::Tuple)
            }
            Written::Path(path) => self.constructor_pattern(path, None, span, subject, bindings),
            Written::Constructor { path, fields } => {
                self.constructor_pattern(path, Some(fields), span, subject, bindings)
            }
            Written::Struct { path, fields, rest } => {
                self.struct_pattern(path, fields, rest.is_some(), span, subject, bindings)
            }
            Written::Alternatives(alternatives) => Some(self.alternatives(alternatives, subject, bindings)),
            &Written::Pack { location, pattern } => {
                let opened = self.unpack(location, subject.0, span);
                let pattern = self.pattern(pattern, (opened.unwrap_or(Type::ERROR), subject.1.of_part()), bindings);
                opened.map(|_| PatternKind::Unpack(pattern))
            }
            Written::Error => None,
        }
    }

    /// Whether a pattern of type `found` can match `subject`. If not, that is reported.
    pub(super) fn fits(&mut self, (ty, origin): Subject, found: Type, span: Span) -> bool {
        let Err(conflict) = self.unify(ty, found) else { return self.kind(ty) != TypeKind::Error };
        let mut error = self.mismatch(conflict, ty, found, span, origin);
        // The usual hints convert a value, which a pattern is not.
        error.hints.clear();
        if let TypeKind::Ref(_) = self.kind(ty) {
            error = error.hint("to match the contents of a reference `r`, write `*r`");
        }
        self.checker.report(error);
        false
    }

    fn tuple_parts(&mut self, written: &[syntax::PatternId], span: Span, subject: Subject) -> Option<Vec<Type>> {
        let (length, has_rest) = self.arity(written);
        match self.kind(subject.0) {
            TypeKind::Tuple(parts) => {
                let parts = self.types().list(parts);
                if parts.len() == length || has_rest && parts.len() > length {
                    return Some(parts.to_vec());
                }
            }
            TypeKind::Variable(_) if has_rest => return self.unknown_tuple_length(span),
            _ => {}
        }
        let parts: Vec<Type> = (0..length).map(|_| self.fresh()).collect();
        let ty = self.types().tuple(&parts);
        self.fits(subject, ty, span).then_some(parts)
    }

    /// Checks `written` against `types`. If those are unknown after an error, it still binds the variables.
    /// A `..` stands for as many wildcards as are missing.
    fn subpatterns(
        &mut self,
        written: &[syntax::PatternId],
        types: Option<Vec<Type>>,
        origin: Origin,
        bindings: &mut Bindings,
    ) -> Option<Vec<PatternId>> {
        let (rest, mut patterns) = (self.rest_position(written), Vec::new());
        for (position, &part) in written.iter().enumerate() {
            if Some(position) == rest {
                let (after, span) = (written.len() - position - 1, self.tree[part].span);
                let skipped = types.iter().flat_map(|types| &types[position..types.len() - after]);
                patterns
                    .extend(skipped.map(|&ty| self.patterns.push(Pattern { kind: PatternKind::Wildcard, ty, span })));
            } else {
                let ty = types.as_ref().map_or(Type::ERROR, |types| types[patterns.len()]);
                patterns.push(self.pattern(part, (ty, origin.of_part()), bindings));
            }
        }
        types.map(|_| patterns)
    }

    /// The type of a variable that matches a value of type `ty`.
    fn bound_type(&mut self, ty: Type, bindings: &Bindings) -> Type {
        let is_lent = bindings.is_borrowed && self.is_resource(ty);
        if is_lent { self.types().intern(TypeKind::Borrow(BorrowKind::Shared, ty)) } else { ty }
    }

    fn binding(&mut self, name: Name, mutable: bool, ty: Type, bindings: &mut Bindings) -> Option<LocalId> {
        let ty = self.bound_type(ty, bindings);
        if mutable
            && !self.context.rules.has(crate::lang::Feature::LocalBorrows)
            && let TypeKind::Borrow(..) = self.kind(ty)
        {
            let error =
                Diagnostic::error("misplaced-borrow", "a variable that holds a borrow cannot be `mut`", name.span);
            self.checker.report(error.hint("leave `mut` out: what it lends is changed through `*`"));
        }
        if let Some(&first) = bindings.spans.get(&name.symbol) {
            let error = Diagnostic::error("duplicate-name", format!("`{}` is bound twice", self.text(name)), name.span);
            return self
                .checker
                .fail(error.label("bound again here").secondary(first, "first bound here").hint("rename one of them"));
        }
        bindings.spans.insert(name.symbol, name.span);
        bindings.bound.push(name);
        let Some(&local) = bindings.locals.get(&name.symbol) else {
            let local = self.new_local(self.text(name).into(), mutable, ty, name.span);
            bindings.locals.insert(name.symbol, local);
            return Some(local);
        };
        let first = self.locals[local].span;
        if self.locals[local].mutable != mutable {
            let message = format!("`{}` is `mut` in only some alternatives", self.text(name));
            self.checker.report(
                Diagnostic::error("uneven-alternatives", message, name.span).secondary(first, "first bound here"),
            );
        }
        self.fits((self.locals[local].ty, Origin::Sibling(first, "in this alternative it")), ty, name.span);
        Some(local)
    }

    fn alternatives(
        &mut self,
        written: &[syntax::PatternId],
        subject: Subject,
        bindings: &mut Bindings,
    ) -> PatternKind {
        let outer = bindings.bound.len();
        let mut patterns = Vec::new();
        let mut names_of_each = Vec::new();
        for &alternative in written {
            patterns.push(self.pattern(alternative, subject, bindings));
            let names = bindings.bound.split_off(outer);
            names.iter().for_each(|name| _ = bindings.spans.remove(&name.symbol));
            names_of_each.push(names);
        }
        for &name in names_of_each.iter().flatten() {
            if bindings.spans.insert(name.symbol, name.span).is_none() {
                bindings.bound.push(name);
            }
        }
        let all = &bindings.bound[outer..];
        let uneven = names_of_each.iter().zip(written).find(|(names, _)| names.len() < all.len());
        if let Some((names, &alternative)) = uneven
            && let Some(&missing) = all.iter().find(|wanted| names.iter().all(|name| name.symbol != wanted.symbol))
        {
            let text = self.text(missing);
            let error = Diagnostic::error(
                "uneven-alternatives",
                format!("`{text}` is not bound in every alternative"),
                self.tree[alternative].span,
            )
            .label(format!("this does not bind `{text}`"))
            .secondary(missing.span, "bound here")
            .hint("give the alternatives arms of their own, or write `_`");
            self.checker.report(error);
        }
        PatternKind::Or(patterns)
    }
}
