//! Slices. `base[start..end]` is the place that a function of the library lends, whose contract has the bounds.

use super::{Inference, Origin};
use crate::check::items::Value;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written, Name};
use crate::typed::{ExpressionId, ExpressionKind, FunctionId, KnownData, Type, TypeKind};

/// A call of a function of the module `slices`, which has a namesake that lends for writing.
#[derive(Clone)]
pub(super) struct Slicing {
    function: &'static str,
    /// The vector or slice, and the bounds.
    arguments: Vec<ExpressionId>,
    span: Span,
}

impl Inference<'_> {
    /// `base[index]`, if that is a range of a vector or a slice.
    pub(super) fn slicing(
        &mut self,
        base: ExpressionId,
        index: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let Written::Range { start, end, inclusive } = self.tree[index].kind else { return None };
        let ty = self.expressions[base].ty;
        let kind = self.kind(ty);
        (self.can_slice(kind) && !self.indexes_by_range(ty)).then_some(())?;
        let origin = Origin::Rule("the bounds of a slice are `int`s");
        let start = match start {
            Some(start) => self.check(start, Type::INT, origin),
            None => self.push(ExpressionKind::Int(0), Type::INT, span),
        };
        let arguments = [base, start].into_iter().chain(end.map(|end| self.check(end, Type::INT, origin))).collect();
        let function = end.map_or("from", |_| if inclusive { "through" } else { "between" });
        let (slicing, element) = (Slicing { function, arguments, span }, self.types().parts(kind)[0]);
        let (call, ty) = (self.call_slicing(&slicing, ""), self.checker.slice_type(element));
        let place = self.push(ExpressionKind::Dereference(call), ty, span);
        self.slicings.insert(place, slicing);
        Some(place)
    }

    /// Notes that `place` is assigned or lent for writing, so that a slice in which it lies must be.
    pub(super) fn make_writable(&mut self, mut place: ExpressionId) {
        while let ExpressionKind::Field(whole, _) | ExpressionKind::Index(whole, _) = self.expressions[place].kind {
            place = whole;
        }
        if let Some(slicing) = self.slicings.remove(&place) {
            let call = crate::stack::with_stack(|| self.call_slicing(&slicing, "_mut"));
            self.expressions[place].kind = ExpressionKind::Dereference(call);
        }
    }

    /// What a borrow of a `found` lends where one of a `wanted` is expected: a vector is lent as a slice.
    pub(super) fn lent_as(&mut self, found: Type, wanted: Type) -> Type {
        let (own, other) = (self.kind(found), self.kind(wanted));
        if self.checker.program.known(own) != Some(KnownData::Vector) || !self.checker.program.is_slice(other) {
            return found;
        }
        let element = self.types().parts(own)[0];
        self.checker.slice_type(element)
    }

    /// The method `name` of slices, if a value of this `kind` is a vector.
    pub(super) fn slice_method(&mut self, kind: TypeKind, name: Name) -> Option<FunctionId> {
        self.can_slice(kind).then_some(())?;
        let module = self.checker.library_module("slices")?;
        let entry = self.checker.modules[module].values.get(&name.symbol).filter(|entry| entry.public)?;
        let Value::Function(declaration) = entry.meaning else { return None };
        Some(self.checker.function(declaration))
    }

    /// Only a language that proves bounds has slices, since nothing checks them.
    fn can_slice(&self, kind: TypeKind) -> bool {
        self.context.rules.has(Feature::Slices) && self.checker.program.known(kind) == Some(KnownData::Vector)
    }

    fn call_slicing(&mut self, Slicing { function, arguments, span }: &Slicing, suffix: &str) -> ExpressionId {
        let callee = self.library_callee("slices", &format!("{function}{suffix}"), &[], *span);
        self.call_with(callee.expect("the library is visible"), arguments, *span)
    }

    /// Whether the program gives the vector `ty` an `Index` by ranges of its own.
    fn indexes_by_range(&mut self, ty: Type) -> bool {
        let (Some(id), TypeKind::Data(data, _)) = (self.implemented_by_program("Index", ty), self.kind(ty)) else {
            return false;
        };
        let program = &self.checker.program;
        program.traits.candidates(id, Some(data)).map(|it| &program.traits.impls[it]).any(|it| {
            let key = program.types.kind(program.types.list(it.header.goal.inputs)[1]);
            !it.in_library && (program.known(key) == Some(KnownData::Iterator) || matches!(key, TypeKind::Parameter(_)))
        })
    }
}
