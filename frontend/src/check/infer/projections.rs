//! Reaching into a value: fields, elements and the contents of a reference.
//!
//! Where the type of the value is still open, the projection waits until it is known.

use super::{Inference, Origin};
use crate::check::count;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, Name};
use crate::typed::{DataId, DataKind, ExpressionId, ExpressionKind, KnownData, Type, TypeKind, TypeList};

/// A way to reach into a value.
#[derive(Clone, Copy)]
pub(super) enum Projection {
    /// `.name`
    Field(Name),
    /// `.0`
    Position(usize, Span),
    /// `[i]`
    Index,
    /// `for x in`
    Elements,
}

/// A projection from a value whose type is open.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    base: ExpressionId,
    projection: Projection,
    /// The `Field` expression, whose position is yet to be filled in.
    field: Option<ExpressionId>,
    result: Type,
}

impl Inference<'_> {
    pub(super) fn field(&mut self, base: syntax::ExpressionId, projection: Projection, span: Span) -> ExpressionId {
        let (base, _) = self.through_borrow(base);
        if let Projection::Position(position, _) = projection
            && let Some(part) = self.carried_part(base, position, span)
        {
            return part;
        }
        let base = self.through_cells(base, |_, _| false);
        let field = self.push(ExpressionKind::Field(base, 0), Type::UNIT, span);
        self.expressions[field].ty = self.project(base, projection, Some(field));
        field
    }

    pub(super) fn index(
        &mut self,
        base: syntax::ExpressionId,
        index: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let (base, _) = self.through_borrow(base);
        let base = self.through_cells(base, |this, cell| this.overloading_trait("Index", cell).is_some());
        if let Some(call) = self.slicing(base, index, span).or_else(|| self.overloaded_index(base, index, span)) {
            return call;
        }
        if let Some(byte) = self.indexed_byte(base, index, span) {
            return byte;
        }
        let ty = self.project(base, Projection::Index, None);
        let wanted = if ty == Type::ERROR { Type::ERROR } else { Type::INT };
        let index = self.check(index, wanted, Origin::Rule("an index is an integer"));
        self.push(ExpressionKind::Index(base, index), ty, span)
    }

    pub(super) fn dereference(&mut self, reference: syntax::ExpressionId, span: Span) -> Option<ExpressionId> {
        let (reference, is_borrow) = self.through_borrow(reference);
        if is_borrow {
            self.expressions[reference].span = span;
            return Some(reference);
        }
        if let Some(contents) = self.cell_contents(reference, span) {
            return Some(contents);
        }
        let ty = self.expressions[reference].ty;
        let contents = match self.kind(ty) {
            TypeKind::Ref(contents) => contents,
            TypeKind::Variable(_) => {
                let contents = self.fresh();
                let wanted = self.types().intern(TypeKind::Ref(contents));
                self.demand(wanted, ty, span, Origin::None);
                contents
            }
            TypeKind::Error => return None,
            _ => {
                let error =
                    Diagnostic::error("operand-type", format!("`*` does not apply to `{}`", self.display(ty)), span);
                return self
                    .checker
                    .fail(error.label("only a `Ref`, an `Own` or a borrow has contents").hint("remove the `*`"));
            }
        };
        Some(self.push(ExpressionKind::Dereference(reference), contents, span))
    }

    /// The type of `projection` from `base`. For a field, `field` is the expression.
    pub(super) fn project(&mut self, base: ExpressionId, projection: Projection, field: Option<ExpressionId>) -> Type {
        match self.kind(self.expressions[base].ty) {
            TypeKind::Variable(variable) => {
                let result = self.fresh();
                self.waiting.entry(variable).or_default().push(Waiting { base, projection, field, result });
                result
            }
            kind => self.project_known(base, kind, projection, field),
        }
    }

    /// Resolves the projections, and the goals of traits, whose types have become known.
    pub(super) fn wake_projections(&mut self) {
        self.wake_fields();
        while self.advance_goals() {
            self.wake_fields();
        }
    }

    fn wake_fields(&mut self) {
        while let Some(variable) = self.newly_bound.pop() {
            self.goals.wake(variable);
            let Some(mut woken) = self.waiting.remove(&variable) else { continue };
            let types = &self.checker.program.types;
            match types.kind(self.unifier.approximate(types, self.expressions[woken[0].base].ty)) {
                TypeKind::Variable(other) => {
                    // The shorter list moves, so that merging stays near linear.
                    let others = self.waiting.entry(other).or_default();
                    if others.len() < woken.len() {
                        std::mem::swap(others, &mut woken);
                    }
                    others.append(&mut woken);
                }
                kind => woken.into_iter().for_each(|waiting| self.resume_projection(waiting, kind)),
            }
        }
    }

    /// Takes what is indexed or looped over, and still open, for an array.
    pub(super) fn default_collections(&mut self) {
        loop {
            self.wake_projections();
            let waiting = self.waiting.values().flatten().filter(|waiting| waiting.field.is_none());
            let mut collections: Vec<Waiting> = waiting.copied().collect();
            if collections.is_empty() {
                return;
            }
            collections.sort_by_key(|waiting| self.expressions[waiting.base].span);
            for Waiting { base, .. } in collections {
                let ty = self.expressions[base].ty;
                if let TypeKind::Variable(_) = self.kind(ty) {
                    let element = self.fresh();
                    let array = self.types().intern(TypeKind::Array(element));
                    self.demand(array, ty, self.expressions[base].span, Origin::None);
                }
            }
        }
    }

    /// Reports the first field of a value whose type nothing has decided, and abandons them all.
    pub(super) fn abandon_projections(&mut self) {
        let waiting: Vec<Waiting> = self.waiting.drain().flat_map(|(_, waiting)| waiting).collect();
        if let Some(first) = waiting.iter().min_by_key(|waiting| self.expressions[waiting.base].span) {
            self.report_open_type(first.base, "find this field");
        }
        for field in waiting.iter().filter_map(|waiting| waiting.field) {
            self.expressions[field].kind = ExpressionKind::Error;
        }
    }

    fn resume_projection(&mut self, Waiting { base, projection, field, result }: Waiting, kind: TypeKind) {
        // Reporting an error looks at types, which must not set off the next projection from inside this one.
        let postponed = std::mem::take(&mut self.newly_bound);
        let found = self.project_known(base, kind, projection, field);
        self.demand(result, found, self.expressions[field.unwrap_or(base)].span, Origin::None);
        let mut bound = std::mem::replace(&mut self.newly_bound, postponed);
        self.newly_bound.append(&mut bound);
    }

    fn project_known(
        &mut self,
        base: ExpressionId,
        kind: TypeKind,
        projection: Projection,
        field: Option<ExpressionId>,
    ) -> Type {
        let known = |data: DataId| self.checker.program.data[data].known;
        let found = match (kind, projection) {
            (TypeKind::Error, _) => None,
            (TypeKind::Array(element), Projection::Index | Projection::Elements) => return element,
            (TypeKind::Data(data, arguments), Projection::Index | Projection::Elements)
                if matches!(
                    (known(data), projection),
                    (Some(KnownData::Buffer | KnownData::Vector), _) | (Some(KnownData::List), Projection::Elements)
                ) =>
            {
                return self.types().list(arguments)[0];
            }
            (TypeKind::Tuple(parts), Projection::Position(position, _))
                if position < self.checker.program.types.list(parts).len() =>
            {
                Some((position, self.types().list(parts)[position]))
            }
            (TypeKind::Data(data, arguments), Projection::Field(name))
                if self.checker.program.data[data].kind == DataKind::Struct
                    && self.checker.sees_fields(&self.context, data) =>
            {
                self.struct_field(data, arguments, name)
            }
            _ => {
                let error = self.bad_projection(base, kind, projection);
                self.checker.fail(error)
            }
        };
        if let Some(field) = field {
            self.expressions[field].kind =
                found.map_or(ExpressionKind::Error, |(position, _)| ExpressionKind::Field(base, position));
        }
        self.is_tainted |= found.is_none();
        found.map_or(Type::ERROR, |(_, ty)| ty)
    }

    fn struct_field(&mut self, data: DataId, arguments: TypeList, name: Name) -> Option<(usize, Type)> {
        let info = &self.checker.data[data];
        if !info.members.contains_key(&name.symbol) && info.methods.contains_key(&name.symbol) {
            let message = format!("`{}` has no field `{}`", self.checker.program.data[data].name, self.text(name));
            let error = Diagnostic::error("unknown-field", message, name.span).label("this is a method");
            return self.checker.fail(error.hint(format!("call it: `.{}()`", self.text(name))));
        }
        let position = self.field_position(data, 0, name)?;
        let program = &mut self.checker.program;
        let (declaration, arguments) = (&program.data[data], program.types.list(arguments));
        let ty = declaration.variants[0].fields[position].ty;
        Some((position, program.types.substitute(ty, &declaration.generics, &arguments)))
    }

    fn bad_projection(&mut self, base: ExpressionId, kind: TypeKind, projection: Projection) -> Diagnostic {
        let (span, ty) = (self.expressions[base].span, self.display(self.expressions[base].ty));
        let error = match projection {
            Projection::Field(name) => return self.bad_field(base, kind, name),
            Projection::Position(position, span) => {
                Diagnostic::error("unknown-field", format!("`{ty}` has no field `{position}`"), span)
            }
            Projection::Index => {
                Diagnostic::error("not-a-collection", format!("a value of type `{ty}` cannot be indexed"), span)
                    .label("not an array or a buffer")
            }
            Projection::Elements => {
                Diagnostic::error("not-a-collection", format!("`for` cannot run over a value of type `{ty}`"), span)
                    .label("not a collection or an iterator")
            }
        };
        let known = if let TypeKind::Data(data, _) = kind { self.checker.program.data[data].known } else { None };
        let text = self.quote(span);
        let hint = match (kind, known, projection) {
            (TypeKind::Ref(_), ..) => format!("to use its contents, write `(*{text})`"),
            (TypeKind::Tuple(parts), _, Projection::Position(..)) => {
                format!("it has {}, counted from 0", count(self.checker.program.types.list(parts).len(), "field"))
            }
            (_, _, Projection::Position(..)) => {
                "only a tuple has numbered fields; take an enum apart with `match`".to_owned()
            }
            (TypeKind::Tuple(_), ..) => format!("the parts of a tuple are `{text}.0`, `{text}.1` and so on"),
            (TypeKind::String, _, Projection::Index) => {
                format!("write `{text}.byte(i)`, `{text}.slice(a, b)` or `{text}.chars()[i]`")
            }
            (TypeKind::String, ..) => format!("for its characters, write `{text}.chars()`"),
            (TypeKind::Int | TypeKind::Sized(_), _, Projection::Elements) => format!("to count, write `0..{text}`"),
            (_, Some(KnownData::Map | KnownData::Iterator) | None, _) if matches!(kind, TypeKind::Data(..)) => {
                format!("if it has the trait for that, its type must be known here: annotate `{text}`")
            }
            (_, Some(KnownData::List), _) => format!("make an array of it: `{text}.to_array()`"),
            _ => return error,
        };
        error.hint(hint)
    }

    fn bad_field(&mut self, base: ExpressionId, kind: TypeKind, name: Name) -> Diagnostic {
        let (ty, home) = (self.display(self.expressions[base].ty), self.checker.home_module(&self.context, kind));
        home.into_iter().for_each(|home| self.checker.extend_with(home, name.symbol));
        let (text, operand) = (self.text(name), self.quote(self.expressions[base].span));
        let error = Diagnostic::error("unknown-field", format!("`{ty}` has no field `{text}`"), name.span);
        match kind {
            _ if self.checker.program.known(kind) == Some(KnownData::Once) => error
                .label("this is a handle, which does not show the fields of its value")
                .hint("give the type a method that takes `&self`, and call that"),
            _ if home
                .is_some_and(|home| self.checker.visible_values(&self.context, home).any(|found| found == text)) =>
            {
                error.label("this is a method").hint(format!("call it: `{operand}.{text}()`"))
            }
            TypeKind::Ref(_) => error.hint(format!("to use its contents, write `(*{operand}).{text}`")),
            TypeKind::Data(data, _) if self.checker.program.data[data].kind == DataKind::Enum => {
                error.hint("take an enum apart with `match`")
            }
            TypeKind::Data(data, _)
                if self.library_type_name(data).is_some()
                    && self.checker.data[data].methods.contains_key(&name.symbol) =>
            {
                error.label("this is a method").hint(format!("call it: `{operand}.{text}()`"))
            }
            TypeKind::Data(data, _) if self.library_type_name(data).is_none() => {
                self.checker.hidden_fields(data, name.span)
            }
            _ => error,
        }
    }
}
