//! Calls, which are direct wherever the core shows what is called.

use tenon_ir::{self as ir, Operation, Value};

use super::place::Place;
use super::{Binding, FunctionLowering};
use crate::core::{Call, Callee, Closure, Local, Mode, Operand, Proof, Statement};
use crate::lang;
use crate::lower::Order;
use crate::source::Span;
use crate::typed::{Arrow, ConversionId, FunctionId, Step, Substitution, Type, TypeList};

/// A call whose operands have been read.
struct Prepared {
    callee: ir::Callee,
    operands: ir::Values,
    /// The places that are lent for writing, in order.
    lent: Vec<Place>,
}

impl<'a> FunctionLowering<'_, 'a> {
    pub(super) fn call(&mut self, result: Local, call: &Call) -> Value {
        match call.callee {
            Callee::Intrinsic(function, _) => self.intrinsic(result, function, &call.arguments),
            Callee::Helper(helper) => {
                let arguments = self.values(&call.arguments);
                self.lowering.call_helper(&mut self.builder, helper, &[], &arguments)
            }
            // Two steps through the hub wrap the function twice, as they would any other value.
            Callee::Item { function, types, conversion: Some(conversion), span }
                if self.lowering.program.conversions[conversion].step != Step::Chain =>
            {
                let (function, conversion) = self.foreign_function(function, types, conversion, span);
                let arguments = self.values(&call.arguments);
                self.locate(self.local(result).span);
                self.lowering.call_across(&mut self.builder, conversion, ir::Callee::Direct(function), &arguments)
            }
            _ => {
                let mut prepared = self.prepare_call(call);
                if let ir::Callee::Direct(function) = &mut prepared.callee
                    && (self.is_proved(result, Proof::Fits) || self.is_proved(result, Proof::InRange))
                {
                    *function = self.lowering.unchecked(*function);
                }
                self.finish_call(result, call, &prepared)
            }
        }
    }

    /// A call that only `rest` follows. It takes no stack unless something must be dropped or stored afterwards. Goes on
    /// where that is so, with the call's value.
    pub(super) fn tail_call(&mut self, result: Local, call: &Call, rest: &[Statement]) -> Option<Value> {
        let prepared = self.prepare_call(call);
        let is_final = !self.points_into_arguments(result, call);
        if let Some(target) = self.tail_target(call.callee, &prepared).filter(|_| is_final) {
            let drops =
                rest.iter().filter_map(|it| if let Statement::Leave { drops, .. } = *it { Some(drops) } else { None });
            let owning = self.unless_owning(drops);
            self.locate(self.local(result).span);
            self.builder.tail_call(target, &prepared.operands);
            self.builder.switch_to(owning?);
        }
        Some(self.finish_call(result, call, &prepared))
    }

    /// Runs the block of another language, behind a barrier if it could have control effects.
    pub(super) fn boundary(&mut self, result: Local, block: &'a Closure) -> Value {
        let known = self.convert_closure(block);
        let callee = ir::Callee::Direct(known.instance(self.lowering, TypeList::EMPTY));
        let ty = self.lowered_type_of(result);
        self.locate(self.local(result).span);
        match (
            lang::rules(self.item.body.codes[block.code].language).is_hub(),
            lang::rules(self.code.language).is_hub(),
        ) {
            (true, false) => self.builder.emit(Operation::Isolate(callee), &known.captures, ty),
            (true, true) => self.emit_call(callee, &known.captures, ty),
            (false, _) => self.builder.emit(Operation::Call(callee), &known.captures, ty),
        }
    }

    /// `callee` as a value of the type `ty`.
    pub(super) fn function_value(&mut self, callee: Callee, ty: Type) -> Value {
        match self.callee(callee, ty) {
            (ir::Callee::Direct(function), captures) => {
                let ty = self.specialise(ty);
                self.builder.closure(self.lowering.lower_type(ty), function, &captures)
            }
            (ir::Callee::Closure, closure) => closure[0],
        }
    }

    /// Calls under the innermost `try`, if there is one.
    pub(super) fn emit_call(&mut self, callee: ir::Callee, operands: &[Value], result: ir::Type) -> Value {
        match self.handler() {
            Some(handler) => self.lowering.catch(&mut self.builder, callee, operands, result, handler),
            None => self.builder.emit(Operation::Call(callee), operands, result),
        }
    }

    /// What to leave for so that it gives back what was lent to this function, if `call` lends exactly that.
    fn tail_target(&mut self, callee: Callee, call: &Prepared) -> Option<ir::Callee> {
        let position =
            |variable| call.lent.iter().position(|place| matches!(*place, Place::Variable(lent) if lent == variable));
        let order: Order = self.lent.iter().map(|&variable| position(variable)).collect::<Option<_>>()?;
        match callee {
            _ if order.len() != call.lent.len() => None,
            _ if order.is_sorted() => Some(call.callee),
            // Only a function of this language, that no trait stands in for, is sure to be what was prepared.
            Callee::Item { function, types, .. } if self.is_own_function(function) => {
                let types = self.specialise_list(types);
                Some(ir::Callee::Direct(self.lowering.reordered_instance(function, types, order)))
            }
            _ => None,
        }
    }

    fn is_own_function(&self, function: FunctionId) -> bool {
        let program = self.lowering.program;
        program.functions[function].language == self.code.language && !program.traits.methods.contains_key(&function)
    }

    /// Makes the call, and stores back what it was lent.
    fn finish_call(&mut self, result: Local, call: &Call, prepared: &Prepared) -> Value {
        let span = self.local(result).span;
        self.locate(span);
        if prepared.lent.is_empty() {
            let result = self.lowered_type_of(result);
            return self.emit_call(prepared.callee, &prepared.operands, result);
        }
        let ty = self.specialise(call.ty);
        let ty = self.lowering.callable_type(ty);
        let ty = self.lowering.lower_type(ty);
        let (_, ty) = self.lowering.output.types.signature(ty).expect("a callee is a function");
        let returned = self.emit_call(prepared.callee, &prepared.operands, ty);
        for (index, place) in (1..).zip(&prepared.lent) {
            let value = self.field(returned, 0, index);
            self.write(place, value, span);
        }
        let value = self.field(returned, 0, 0);
        self.redirect(result, call, value)
    }

    fn prepare_call(&mut self, call: &Call) -> Prepared {
        let is_dynamic = self.lowering.types.arrow(call.ty) == Some(Arrow::Dynamic);
        let ((callee, mut operands), mut lent) = (self.callee(call.callee, call.ty), Vec::new());
        for &argument in &call.arguments {
            let value = self.value(argument);
            if is_dynamic {
                let ty = self.operand_type(argument);
                operands.push(self.seal(ty, value));
            } else {
                operands.push(value);
            }
            lent.extend(self.comes_back(argument).then(|| self.lent_place(argument)));
        }
        Prepared { callee, operands, lent }
    }

    /// Whether `argument` is a mutable borrow that is not erased.
    pub(super) fn comes_back(&mut self, argument: Operand) -> bool {
        argument.local().is_some_and(|local| {
            self.local(local).mode == Mode::Mutable && {
                let ty = self.type_of(local);
                self.lowering.comes_back(ty)
            }
        })
    }

    /// What to call for `callee`, whose type is `ty`, and the operands that come before the arguments.
    fn callee(&mut self, callee: Callee, ty: Type) -> (ir::Callee, ir::Values) {
        let closure = match callee {
            Callee::Item { function, types, conversion: None, span } => {
                self.blame(span);
                return (ir::Callee::Direct(self.item_code(function, types, ty)), ir::Values::new());
            }
            Callee::Item { function, types, conversion: Some(conversion), span } => {
                self.converted_function(function, types, conversion, span)
            }
            Callee::Value(value, types) => {
                self.blame(value.span);
                let types = types.map(|types| self.specialise_list(types));
                if let Some(Binding::Function(known)) = value.local().map(|local| &self.locals[&local]) {
                    let function = known.instance(self.lowering, types.unwrap_or(TypeList::EMPTY));
                    return (ir::Callee::Direct(function), known.captures.clone());
                }
                match types {
                    Some(types) => self.instantiate(value, types),
                    None if self.lowering.is_boxed_function(ty) => {
                        let pair = self.value(value);
                        self.field(pair, 0, 0)
                    }
                    None => self.value(value),
                }
            }
            Callee::Intrinsic(..) | Callee::Helper(_) => unreachable!("it is no function"),
        };
        (ir::Callee::Closure, [closure][..].into())
    }

    /// The closure that a value of a `forall` type has for these type arguments.
    fn instantiate(&mut self, value: Operand, types: TypeList) -> Value {
        let (forall, record) = (self.operand_type(value), self.value(value));
        let (index, ty) = self.lowering.instantiation(forall, types);
        let record = self.lowering.renewed(&mut self.builder, record);
        self.builder.emit(Operation::Field { variant: 0, index }, &[record], ty)
    }

    /// A function of another language, as a closure of this one.
    fn converted_function(
        &mut self,
        function: FunctionId,
        types: TypeList,
        conversion: ConversionId,
        span: Span,
    ) -> Value {
        let is_chain = self.lowering.program.conversions[conversion].step == Step::Chain;
        let (function, id) = self.foreign_function(function, types, conversion, span);
        let conversion = self.lowering.conversion(id);
        if !is_chain && conversion.step != Step::Keep {
            return self.lowering.wrap(&mut self.builder, id, ir::Callee::Direct(function), &[]);
        }
        let closure = self.builder.closure(self.lowering.lower_type(conversion.from), function, &[]);
        self.locate(span);
        self.lowering.convert(&mut self.builder, id, closure)
    }

    /// The code of a function of another language, and its specialised conversion.
    fn foreign_function(
        &mut self,
        function: FunctionId,
        types: TypeList,
        conversion: ConversionId,
        span: Span,
    ) -> (ir::FunctionId, ConversionId) {
        self.blame(span);
        let (code, types) = (self.foreign_code(function, types), self.specialise_list(types));
        let (generics, arguments) =
            (&self.lowering.program.functions[function].generics, self.lowering.types.list(types));
        let mut substitution = Substitution::new(&mut self.lowering.types, generics, &arguments);
        (code, self.lowering.specialise_conversion(conversion, &mut substitution))
    }
}
