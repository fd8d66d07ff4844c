//! The new types of the classes that hold capturable or scoped closures, or the clauses of shifts that run in place.
//!
//! Each such class of a declared type gets a declaration of its own, so other values of that type keep their layout.

use super::Rewriter;
use crate::control::analyse::{Class, Instance, Part, Target};
use crate::{Type, TypeKind};

/// How much of the host's stack one step may need, and by how much it grows.
const RED_ZONE: usize = 64 << 10;
const GROWTH: usize = 1 << 20;

impl Rewriter<'_> {
    pub(super) fn type_of(&mut self, class: Class) -> Type {
        let class = self.analysis.flow.classes.find(class);
        if !self.analysis.is_affected(class) {
            return self.analysis.flow.classes.ty(class);
        }
        if let Some(&ty) = self.retyped.get(&class) {
            return ty;
        }
        let ty = stacker::maybe_grow(RED_ZONE, GROWTH, || self.retype(class));
        self.retyped.insert(class, ty);
        ty
    }

    /// The new type of a part whose type was `original`.
    pub(super) fn part_type(&mut self, whole: Class, part: Part, original: Type) -> Type {
        self.analysis.flow.classes.part(whole, part).map_or(original, |class| self.type_of(class))
    }

    /// The type of what the versions of `instance` give.
    pub(super) fn result_of(&mut self, instance: Instance) -> Type {
        let data = &self.analysis.flow.instances.all[instance];
        let parameters = self.originals[data.function].parameters().iter().map(|&value| data.class(value));
        self.resumed_with(parameters).unwrap_or_else(|| self.type_of(data.result))
    }

    /// What a function with these parameters gives in place of its own result, if it is a clause that runs in place.
    fn resumed_with(&mut self, mut parameters: impl Iterator<Item = Class>) -> Option<Type> {
        let continuation = parameters.find(|&class| self.analysis.is_elided(class))?;
        let original = self.machine.types.signature(self.analysis.flow.classes.ty(continuation))?.0[0];
        Some(self.part_type(continuation, Part::Parameter(0), original))
    }

    fn retype(&mut self, class: Class) -> Type {
        if self.analysis.is_elided(class) {
            return Type::UNIT;
        }
        let original = self.analysis.flow.classes.ty(class);
        let kind = match self.machine.types.kind(original).clone() {
            TypeKind::Tuple(parts) => TypeKind::Tuple(
                (0..).zip(parts).map(|(index, ty)| self.part_type(class, Part::Field(0, index), ty)).collect(),
            ),
            TypeKind::Array(element) => TypeKind::Array(self.part_type(class, Part::Element, element)),
            TypeKind::Prompt(answer) => TypeKind::Prompt(self.part_type(class, Part::Answer, answer)),
            TypeKind::Function { parameters, result } => return self.retype_closure(class, &parameters, result),
            TypeKind::Data(_) => return self.redeclare(class, original),
            _ => return original,
        };
        self.machine.types.intern(kind)
    }

    fn retype_closure(&mut self, class: Class, parameters: &[Type], result: Type) -> Type {
        let parameters = parameters.iter().enumerate();
        let mut parameters: Vec<Type> =
            parameters.map(|(index, &ty)| self.part_type(class, Part::Parameter(index), ty)).collect();
        let classes = &self.analysis.flow.classes;
        let known = (0..parameters.len()).filter_map(|index| classes.part(class, Part::Parameter(index)));
        let result = self.resumed_with(known).unwrap_or_else(|| self.part_type(class, Part::Result, result));
        let result =
            if self.analysis.aborts(Target::Closures(class)) { self.machine.exit_type(result) } else { result };
        parameters.extend(self.analysis.is_scoped(Target::Closures(class)).then(|| self.machine.scope_type()));
        if self.analysis.is_capturable(Target::Closures(class)) {
            self.machine.closure_type(&parameters, result)
        } else {
            self.machine.types.function(&parameters, result)
        }
    }

    fn redeclare(&mut self, class: Class, original: Type) -> Type {
        let mut definition = self.machine.types.definition(original).expect("it is declared").clone();
        let (data, ty) = self.machine.types.declare("");
        // Every cycle of classes that a type spells out passes through here.
        self.retyped.insert(class, ty);
        for (number, variant) in (0..).zip(&mut definition.variants) {
            for (index, field) in (0..).zip(&mut variant.fields) {
                field.ty = self.part_type(class, Part::Field(number, index), field.ty);
            }
        }
        self.machine.types.data[data] = definition;
        ty
    }
}
