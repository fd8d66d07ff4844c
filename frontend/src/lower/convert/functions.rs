//! Calls across a boundary, and the closures that wrap a function of another language.
//!
//! Every call of MiniML code from another language is made behind a barrier, so no exception or continuation gets past.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, FailureCode, Operation, Value};

use crate::lang;
use crate::lower::{Job, Lowering};
use crate::typed::{BorrowKind, Conversion, ConversionId, Helper, Step, Type, TypeKind, Wrapper};

/// An array that is lent as a vector.
#[derive(Clone, Copy)]
struct Loan {
    array: Value,
    element: Type,
    is_mutable: bool,
    /// Where the vector is in what the callee returns, if it may be replaced.
    returned: Option<u32>,
}

/// Builds the code of a wrapper. It calls `original`, or else the closure that it captures.
pub(in crate::lower) fn wrapper(
    lowering: &mut Lowering,
    id: ConversionId,
    original: Option<ir::FunctionId>,
) -> ir::Function {
    let conversion = lowering.conversion(id);
    let ty = lowering.lower_type(conversion.to);
    let captured = original.is_none().then(|| lowering.lower_type(conversion.from));
    let (parameters, result) = lowering.output.types.signature(ty).expect("a function converts to a function");
    let mut builder = Builder::new("wrapper", &captured.iter().chain(parameters).copied().collect::<Vec<_>>(), result);
    let operands = builder.parameters().to_vec();
    let result = lowering.call_across(&mut builder, id, original.map_or(Callee::Closure, Callee::Direct), &operands);
    builder.ret(result);
    builder.finish()
}

impl Lowering<'_> {
    /// The function `callee`, converted. `captures` is the closure, if it is one.
    pub(in crate::lower) fn wrap(
        &mut self,
        builder: &mut Builder,
        id: ConversionId,
        callee: Callee,
        captures: &[Value],
    ) -> Value {
        let original = if let Callee::Direct(function) = callee { Some(function) } else { None };
        let known = self.conversions.wrappers.get(&(id, original)).copied();
        let code = known.unwrap_or_else(|| self.schedule(Job::Wrapper(id, original)));
        self.conversions.wrappers.insert((id, original), code);
        builder.closure(self.lower_type(self.conversions.specialised[id].to), code, captures)
    }

    /// Calls `callee` as its conversion `id` would. The closure, if it is one, is the first of `operands`.
    pub(in crate::lower) fn call_across(
        &mut self,
        builder: &mut Builder,
        id: ConversionId,
        callee: Callee,
        operands: &[Value],
    ) -> Value {
        let conversion = self.conversion(id);
        let wrapper = if let Step::Function(wrapper) = conversion.step { wrapper } else { Wrapper::Plain };
        let (&result, parameters) = conversion.parts.split_last().expect("a function has a result");
        let (leading, arguments) = operands.split_at(operands.len() - parameters.len());
        let loans = self.loans(builder, parameters, arguments);
        let arguments =
            parameters.iter().zip(arguments).map(|(&part, &value)| self.argument(builder, wrapper, part, value));
        let mut operands: ir::Values = leading.iter().copied().chain(arguments).collect();
        let handles = self.lend_handles(builder, parameters, &mut operands[leading.len()..]);
        let ty = self.lower_type(conversion.from);
        let (_, returned) = self.output.types.signature(ty).expect("it is a function");
        if let Wrapper::StateBlock | Wrapper::ExceptionBlock = wrapper {
            return self.call_as_block(builder, &conversion, callee, &operands, returned);
        }
        let operation = if lang::rules(conversion.source).is_hub() { Operation::Isolate } else { Operation::Call };
        let returned = builder.emit(operation(callee), &operands, returned);
        self.end_handle_loans(builder, &handles, returned);
        let has_lent = self.count_returned(parameters, parameters.len()) > 0;
        // The result and the vectors may hold any of the lent arrays, so all are copied out before one is written.
        let value = if has_lent { builder.field(&self.output.types, returned, 0, 0) } else { returned };
        let value = self.convert(builder, result, value);
        self.end_array_loans(builder, returned, &loans);
        value
    }

    fn argument(&mut self, builder: &mut Builder, wrapper: Wrapper, id: ConversionId, value: Value) -> Value {
        let Conversion { from, to, step, .. } = self.conversions.specialised[id];
        match (wrapper, step) {
            (Wrapper::ThunksToGuards, _) => {
                let forced = builder.isolate(Callee::Closure, &[value], self.lower_type(from));
                let converted = self.convert(builder, id, forced);
                self.call_helper(builder, Helper::Seal, &[to], &[converted])
            }
            (Wrapper::GuardsToThunks, _) => {
                let result = self.lower_type(to);
                let mut thunk = Builder::new("force", &[builder.type_of(value)], result);
                let guard = thunk.parameter(0);
                let forced = self.call_helper(&mut thunk, Helper::Force, &[from], &[guard]);
                let converted = self.convert(&mut thunk, id, forced);
                thunk.ret(converted);
                builder.closure(
                    self.output.types.function(&[], result),
                    self.output.functions.push(thunk.finish()),
                    &[value],
                )
            }
            (_, Step::Lend) => {
                let length = builder.array_length(value);
                let is_copied = self.comes_back(to) && self.may_keep_lent_arrays();
                let items = if is_copied { self.manual_copy(builder, value) } else { value };
                self.lend_array(builder, to, items, length)
            }
            // It is lent last, once nothing else can fail or run.
            (_, Step::LendHandle) => value,
            _ => self.convert(builder, id, value),
        }
    }

    /// The arrays among `arguments` that are lent. Fails if one that may be written is lent twice.
    fn loans(&mut self, builder: &mut Builder, parameters: &[ConversionId], arguments: &[Value]) -> Vec<Loan> {
        let mut loans: Vec<Loan> = Vec::new();
        for (position, (&part, &array)) in parameters.iter().zip(arguments).enumerate() {
            let Conversion { from, to, step: Step::Lend, .. } = self.conversions.specialised[part] else { continue };
            let is_mutable = !matches!(self.types.kind(to), TypeKind::Borrow(BorrowKind::Shared, _));
            let element = self.element_type(from);
            for other in loans.iter().filter(|other| other.element == element && (other.is_mutable || is_mutable)) {
                let is_same = builder.identical(other.array, array);
                let is_other = builder.not(is_same);
                self.require(builder, is_other, FailureCode::Conversion, "one array is lent twice, once for writing");
            }
            let returned = self.comes_back(to).then(|| self.returned_position(parameters, position));
            loans.push(Loan { array, element, is_mutable, returned });
        }
        loans
    }

    /// Copies back each lent vector that the callee has replaced.
    fn end_array_loans(&mut self, builder: &mut Builder, returned: Value, loans: &[Loan]) {
        let vectors = loans.iter().filter_map(|loan| {
            let vector = builder.field(&self.output.types, returned, 0, loan.returned?);
            Some((self.call_helper(builder, Helper::VectorDetach, &[loan.element], &[vector, loan.array]), loan))
        });
        for (vector, loan) in vectors.collect::<Vec<_>>() {
            self.call_helper(builder, Helper::VectorGiveBack, &[loan.element], &[vector, loan.array]);
        }
    }

    /// Calls an impure function as a fresh `link` block.
    fn call_as_block(
        &mut self,
        builder: &mut Builder,
        conversion: &Conversion,
        callee: Callee,
        operands: &[Value],
        returned: ir::Type,
    ) -> Value {
        let result = *conversion.parts.last().expect("a function has a result");
        let outer = self.call_helper(builder, Helper::EnterBlock, &[], &[]);
        let value = if conversion.step == Step::Function(Wrapper::StateBlock) {
            let value = builder.emit(Operation::Call(callee), operands, returned);
            self.convert(builder, result, value)
        } else {
            let ty = self.lower_type(conversion.to);
            let (_, outcome) = self.output.types.signature(ty).expect("it is a function");
            let (handler, join) = (builder.block_with(&[self.exception_type()]), builder.block_with(&[outcome]));
            let value = self.catch(builder, callee, operands, returned, handler);
            let value = self.convert(builder, result, value);
            let ok = builder.construct(outcome, 0, &[value]);
            builder.jump(join, &[ok]);
            builder.switch_to(handler);
            // FunLang is closed, so nothing else is thrown here.
            let (exception, linked) = (builder.block_parameters(handler)[0], self.program.linked_exception);
            let thrown = builder.field(&self.output.types, exception, linked as u32, 0);
            let error = builder.construct(outcome, 1, &[thrown]);
            builder.jump(join, &[error]);
            builder.switch_to(join);
            builder.block_parameters(join)[0]
        };
        self.call_helper(builder, Helper::LeaveBlock, &[], &[outer]);
        value
    }
}
