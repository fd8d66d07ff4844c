//! What a refinement can read of a value: its fields, and the integers, booleans, lengths and measures among them.

use super::Reader;
use super::scope::{Operand, Place, Root};
use super::types::Base;
use crate::diagnostic::Diagnostic;
use crate::logic::{Sort, Term};
use crate::resolve::is_instance;
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::Name;
use crate::typed::refinements::{Attribute, Measures};
use crate::typed::{DataId, DataKind, KnownData, Type, TypeKind};

/// The most indices that a type has, and the most parts of it that are searched for them.
const INDEX_LIMIT: usize = 256;

impl Reader<'_> {
    pub(super) fn base(&self, ty: Type) -> Base {
        match self.checker.program.types.kind(ty) {
            _ if ty.integer().is_some() => Base::Scalar(Sort::Int),
            TypeKind::Bool => Base::Scalar(Sort::Bool),
            kind if self.checker.program.known(kind) == Some(KnownData::Vector) => Base::Vector,
            _ => Base::Other,
        }
    }

    /// The enum or struct that `ty` is, if its values never change and the prover looks into them.
    pub(super) fn transparent(&self, ty: Type, kind: DataKind) -> Option<DataId> {
        let TypeKind::Data(id, _) = self.checker.program.types.kind(ty) else { return None };
        let data = &self.checker.program.data[id];
        (data.kind == kind && data.is_transparent()).then_some(id)
    }

    /// The variable for `attribute` of `place`, which is used at `span`.
    pub(super) fn attribute(&mut self, place: &Place, attribute: &Attribute, sort: Sort, span: Span) -> Term {
        let program = &mut self.checker.program;
        let name = attribute.describe(program, place.ty, &place.name);
        let key = (place.root, attribute.under(&place.path));
        self.attributes.variable(&mut program.refinements.terms, key, sort, &name, span)
    }

    /// The integer or boolean that `operand`, which is written at `span`, is.
    pub(super) fn scalar(&mut self, operand: Operand, span: Span) -> Option<Term> {
        let place = match operand {
            Operand::Term(term) => return Some(term),
            Operand::Length(_) => return Some(self.checker.program.refinements.declared.subject(Sort::Int)),
            Operand::Place(place) => place,
        };
        if let Base::Scalar(sort) = self.base(place.ty) {
            return Some(self.attribute(&place, &Attribute::default(), sort, span));
        }
        let error = self.unusable(place.ty, span)?;
        self.checker.fail(match self.base(place.ty) {
            Base::Vector => error.hint(format!("for its length, write `{}.len()`", place.name)),
            _ if self.transparent(place.ty, DataKind::Enum).is_some() => {
                error.hint("write a `pure fn` that matches on the enum, and call that")
            }
            _ => error,
        })
    }

    /// The length of `operand`, if it is a vector or a string.
    pub(super) fn length(&mut self, operand: &Operand, span: Span) -> Option<Term> {
        match operand {
            Operand::Length(_) => Some(self.checker.program.refinements.declared.subject(Sort::Int)),
            Operand::Place(place) if place.ty == Type::STRING || self.base(place.ty) == Base::Vector => {
                if place.ty == Type::STRING {
                    self.checker.program.refinements.declared.length = Some(self.checker.contract_function("length"));
                }
                Some(self.attribute(place, &Attribute::default(), Sort::Int, span))
            }
            _ => None,
        }
    }

    /// The error for a value of the type `ty` where an integer or a boolean is wanted, unless that type is one.
    pub(super) fn unusable(&self, ty: Type, span: Span) -> Option<Diagnostic> {
        (ty != Type::ERROR).then_some(())?;
        let message = format!("a refinement cannot use this `{}`", self.checker.display(self.context.module, ty));
        let note = "it can use an `int`, a `bool`, the `len()` of a vector or string, a field, or a `pure fn`";
        Some(Diagnostic::error("invalid-refinement", message, span).note(note))
    }

    /// The field `name` of `whole`.
    pub(super) fn field(&mut self, whole: &Place, name: Name) -> Option<Place> {
        let text = self.checker.symbols[name.symbol].to_owned();
        let Some(data) = self.transparent(whole.ty, DataKind::Struct) else {
            return self.no_field(whole, &text, name.span);
        };
        if !self.checker.sees_fields(self.context, data) {
            return self.checker.fail(self.checker.hidden_fields(data, name.span));
        }
        let Some(&position) = self.checker.data[data].members.get(&name.symbol) else {
            return self.no_field(whole, &text, name.span);
        };
        if !matches!(whole.root, Root::Local(_)) {
            self.checker.program.refinements.declared.named_fields.insert((data, position));
        }
        Some(whole.field(position, self.checker.program.part_types(whole.ty, 0)[position], &text))
    }

    /// The part of the tuple `whole` at `position`, which is written at `span`.
    pub(super) fn tuple_field(&mut self, whole: &Place, position: usize, span: Span) -> Option<Place> {
        match self.tuple_parts(whole.ty).get(position) {
            Some(&ty) => Some(whole.field(position, ty, &position.to_string())),
            None => self.no_field(whole, &position.to_string(), span),
        }
    }

    /// The types of the parts of `ty`, if it is a tuple or lends one.
    pub(super) fn tuple_parts(&self, ty: Type) -> Vec<Type> {
        let types = &self.checker.program.types;
        if let TypeKind::Tuple(parts) = types.kind(types.lent(ty)) { types.list(parts).to_vec() } else { Vec::new() }
    }

    fn no_field(&mut self, whole: &Place, label: &str, span: Span) -> Option<Place> {
        let (program, ty) = (&self.checker.program, self.checker.display(self.context.module, whole.ty));
        let error = Diagnostic::error("unknown-field", format!("`{ty}` has no field `{label}`"), span);
        let error = match (program.types.kind(whole.ty), self.transparent(whole.ty, DataKind::Struct)) {
            (TypeKind::Error, _) => return None,
            (TypeKind::Data(data, _), _) if program.data[data].is_mutable() => {
                let message = format!("a refinement cannot name the fields of `{ty}`");
                Diagnostic::error("invalid-refinement", message, span)
                    .note("it has a `mut` field, which any alias can change")
            }
            (_, Some(data)) => {
                let fields = program.data[data].variants[0].fields.iter();
                self.checker.suggest(error, label, fields.map(|field| field.name.as_str()))
            }
            _ => error,
        };
        self.checker.fail(error)
    }

    /// What stands between the brackets of `ty[…]`: the measures of an enum, or the indices of the fields of a struct.
    pub(super) fn indices_of(&mut self, ty: Type) -> Vec<(Attribute, Sort)> {
        let mut found = Vec::new();
        self.find_indices(ty, &mut Vec::new(), &mut { INDEX_LIMIT }, &mut found);
        found
    }

    fn find_indices(
        &mut self,
        ty: Type,
        path: &mut Vec<usize>,
        budget: &mut usize,
        found: &mut Vec<(Attribute, Sort)>,
    ) {
        let Some(rest) = budget.checked_sub(1) else { return };
        *budget = rest;
        match self.base(ty) {
            Base::Scalar(sort) => found.push((Attribute::at(path.clone()), sort)),
            Base::Vector => found.push((Attribute::at(path.clone()), Sort::Int)),
            Base::Other => {}
        }
        if let Some(data) = self.transparent(ty, DataKind::Enum) {
            let (checker, program) = (&*self.checker, &self.checker.program);
            // What a file that this one does not know has declared must not shift the positions.
            let is_known = |home| {
                [self.context.module, checker.data[data].module].contains(&home)
                    || checker.modules[home].name.is_empty()
            };
            for &measure in program.refinements.declared.measures.of_enum(data) {
                if is_known(checker.functions[measure].context.module)
                    && is_instance(
                        &program.types,
                        &program.functions[measure].generics,
                        Measures::domain(program, measure),
                        ty,
                    )
                {
                    found.push((
                        Attribute { path: path.clone(), measure: Some(measure) },
                        Measures::sort(program, measure),
                    ));
                }
            }
        }
        let visible =
            self.transparent(ty, DataKind::Struct).filter(|&data| self.checker.sees_fields(self.context, data));
        let Some(data) = visible else { return };
        // The fields are taken as they are declared, so that every instance has the same indices.
        for position in 0..self.checker.program.data[data].variants[0].fields.len() {
            let field = self.checker.program.data[data].variants[0].fields[position].ty;
            self.checker.program.refinements.declared.named_fields.insert((data, position));
            path.push(position);
            with_stack(|| self.find_indices(field, path, budget, found));
            path.pop();
        }
    }
}
