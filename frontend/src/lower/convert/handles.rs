//! Lends the values of handles for the time of a call.

use tenon_ir::Value;
use tenon_ir::builder::Builder;

use crate::core::{Mode, Rvalue};
use crate::lower::Lowering;
use crate::lower::cursor::Cursor;
use crate::syntax::Language;
use crate::typed::{Conversion, ConversionId, Helper, KnownData, Step, Type, TypeKind};

/// A handle whose value is lent.
pub(super) struct HandleLoan {
    handle: Value,
    ty: Type,
    end: End,
}

enum End {
    /// The handle goes back to this state.
    Restore(Value),
    /// The value comes back as this part of what the callee returns.
    GiveBack(u32),
}

impl Lowering<'_> {
    /// Replaces each handle among `arguments` that is to be lent with its value. The call must follow at once.
    pub(super) fn lend_handles(
        &mut self,
        builder: &mut Builder,
        parameters: &[ConversionId],
        arguments: &mut [Value],
    ) -> Vec<HandleLoan> {
        let mut loans = Vec::new();
        for (position, (&part, argument)) in parameters.iter().zip(arguments).enumerate() {
            let Conversion { to, step: Step::LendHandle, .. } = self.conversions.specialised[part] else { continue };
            let (handle, ty) = (*argument, self.types.lent(to));
            let end = if self.comes_back(to) {
                *argument = self.call_helper(builder, Helper::LendMutably, &[ty], &[handle]);
                End::GiveBack(self.returned_position(parameters, position))
            } else {
                let lent = self.call_helper(builder, Helper::Lend, &[ty], &[handle]);
                let pair = self.types.tuple(&[ty, Type::INT]);
                *argument = self.part(builder, pair, lent, 0, 0);
                End::Restore(self.part(builder, pair, lent, 0, 1))
            };
            loans.push(HandleLoan { handle, ty, end });
        }
        loans
    }

    /// Ends `loans`, the last first, since one handle may be lent twice for reading.
    pub(super) fn end_handle_loans(&mut self, builder: &mut Builder, loans: &[HandleLoan], returned: Value) {
        for &HandleLoan { handle, ty, ref end } in loans.iter().rev() {
            let (helper, operand) = match *end {
                End::Restore(state) => (Helper::EndLoan, state),
                End::GiveBack(index) => (Helper::GiveBack, builder.field(&self.output.types, returned, 0, index)),
            };
            self.call_helper(builder, helper, &[ty], &[handle, operand]);
        }
    }

    /// How many of the first `count` of `parameters` come back beside the result.
    pub(super) fn count_returned(&mut self, parameters: &[ConversionId], count: usize) -> u32 {
        parameters[..count].iter().filter(|&&part| self.comes_back(self.conversions.specialised[part].to)).count()
            as u32
    }

    /// Where the parameter at `position` is in what the callee returns.
    pub(super) fn returned_position(&mut self, parameters: &[ConversionId], position: usize) -> u32 {
        1 + self.count_returned(parameters, position)
    }

    /// Whether an array that is lent for writing could be moved into a handle. Its owner could then change a vector
    /// of which Flux has proved things, so a copy is lent in its place.
    pub(super) fn may_keep_lent_arrays(&mut self) -> bool {
        let (program, bodies) = (self.program, self.bodies);
        let types = &self.types;
        *self.conversions.keeps_lent_arrays.get_or_insert_with(|| {
            let may_be_vector = |ty| {
                let kind = types.kind(ty);
                matches!(kind, TypeKind::Parameter(_)) || program.known(kind) == Some(KnownData::Vector)
            };
            program.conversions.values().any(|it| it.step == Step::Seal && it.source == Language::Flux)
                && bodies.iter().filter(|&(&owner, _)| !program.is_of_vectors(owner)).any(|(_, body)| {
                    let codes = body.codes.values().filter(|code| code.language == Language::Flux);
                    codes.flat_map(|code| code.definitions()).any(|(_, value)| {
                        matches!(value, Rvalue::Move { place, .. }
                            if body.locals[place.root].mode == Mode::Mutable && may_be_vector(place.ty))
                    })
                })
        })
    }

    /// A manual array with the elements of `array`.
    pub(super) fn manual_copy(&mut self, builder: &mut Builder, array: Value) -> Value {
        let length = builder.array_length(array);
        let copy = builder.manual_array_new(builder.type_of(array), length);
        let cursor = Cursor::count_to(builder, |_| length);
        let element = builder.array_get(&self.output.types, tenon_ir::Check::Proved, array, cursor.current);
        builder.array_set(tenon_ir::Check::Proved, copy, cursor.current, element);
        cursor.increment(builder);
        copy
    }
}

impl crate::typed::Program {
    /// Whether `owner` is one of the library's operations on vectors, which keep none that they are lent.
    fn is_of_vectors(&self, owner: crate::typed::refinements::Owner) -> bool {
        let heading = self.heading(owner);
        heading.in_library && heading.name.starts_with("vec::")
    }
}
