//! Handlers that continuations can hold.
//!
//! A segment's record names its innermost handler, so a capture takes all of them at no cost. Handlers on the heap are
//! always inside those on the machine's stack. So while there is none an exception is thrown in the ordinary way, and
//! while there is one, calls of direct code catch what it throws and pass it on.

use rustc_hash::FxHashMap;

use super::segments::Slot;
use super::{Effects, Helper, Machine, Stack, divert, equals, parameters, variant};
use crate::builder::Builder;
use crate::{Callee, FunctionId, Operation, Site, Type, Value, Wrapping};

/// The variants of a segment's handler.
const ABSENT: u32 = 0;
const PRESENT: u32 = 1;

/// The variants of an outcome.
const RETURNED: u32 = 0;
const THROWN: u32 = 1;

pub(super) struct Handlers {
    exception: Type,
    /// A closure that takes an exception and the record of the segment that holds it.
    closure: Type,
    /// Such a closure, or none.
    optional: Type,
    /// The type of the outcome of a call, by that of its result.
    outcomes: FxHashMap<Type, Type>,
}

impl Machine<'_> {
    /// Installs a handler, for a call whose outcome the innermost frame waits for. Gives the stack for that call.
    pub fn install_handler(&mut self, code: &mut Builder, stack: Stack) -> Stack {
        let (outcome, handlers) = (self.awaited(code.type_of(stack.frame)), self.handlers());
        let (closure, optional) = (handlers.closure, handlers.optional);
        let (previous, depth) = (self.read(code, stack.segment, Slot::Handler), self.own_depth(code, stack));
        let handler = code.closure(closure, self.handle(outcome), &[previous, depth, stack.frame]);
        let handler = code.construct(optional, PRESENT, &[handler]);
        let segment = self.with_handler(code, stack.segment, Some(handler));
        let leave = self.leave(outcome);
        self.push(code, Stack { segment, ..stack }, leave, &[previous], self.returned(outcome))
    }

    /// Leaves for the innermost handler on the heap. The code that follows runs only if there is none.
    pub fn throw(&mut self, code: &mut Builder, exception: Value, segment: Value) {
        if let Some(is_handled) = self.is_handled(code, segment) {
            let raise = self.raise();
            divert(code, is_handled, |code| code.tail_call(Callee::Direct(raise), &[exception, segment]));
        }
    }

    /// Calls direct code that may throw, from capturable code.
    pub fn call_guarded(
        &mut self,
        code: &mut Builder,
        callee: Callee,
        arguments: &[Value],
        result: Type,
        segment: Value,
    ) -> Value {
        let done = code.block_with(&[result]);
        if let Some(is_handled) = self.is_handled(code, segment) {
            divert(code, is_handled, |code| {
                let outcome = code.catch(callee, arguments, self.outcome(result));
                let (returned, thrown) = (code.block(), code.block());
                code.switch(outcome, &[(RETURNED.into(), returned)], thrown);
                code.switch_to(thrown);
                let exception = code.field(self.types, outcome, THROWN, 0);
                code.tail_call(Callee::Direct(self.raise()), &[exception, segment]);
                code.switch_to(returned);
                let value = code.field(self.types, outcome, RETURNED, 0);
                code.jump(done, &[value]);
            });
        }
        let value = code.emit(Operation::Call(callee), arguments, result);
        code.jump(done, &[value]);
        code.switch_to(done);
        code.block_parameters(done)[0]
    }

    /// Calls direct code, and hands its result to the innermost frame. No loop of tail calls goes through here, since
    /// direct code cannot lead back to code that shifts.
    pub fn tail_call_direct(
        &mut self,
        code: &mut Builder,
        callee: Callee,
        arguments: &[Value],
        stack: Stack,
        effects: Effects,
    ) {
        let result = self.awaited(code.type_of(stack.frame));
        let result = if effects.aborts { self.exit_type(result) } else { result };
        let mut value = if effects.throws {
            self.call_guarded(code, callee, arguments, result, stack.segment)
        } else {
            code.emit(Operation::Call(callee), arguments, result)
        };
        let site = code.set_site(Site::NONE);
        if effects.aborts {
            value = self.open_exit(code, value, Self::unwind);
        }
        stack.deliver(code, value);
        code.set_site(site);
    }

    /// Declares the types of handlers, and gives the one that a record holds.
    pub(super) fn define_handlers(&mut self, exception: Type) -> Type {
        let closure = self.types.function(&[exception, self.segment], self.answer);
        let (data, optional) = self.types.declare("Handler");
        self.types.data[data].variants = vec![variant("Absent", &[]), variant("Present", &[closure])];
        self.handlers = Some(Handlers { exception, closure, optional, outcomes: FxHashMap::default() });
        optional
    }

    // The next five give and take `None` in a program whose records have no room for handlers.

    pub(super) fn handler_type(&self) -> Option<Type> {
        self.handlers.as_ref().map(|handlers| handlers.optional)
    }

    pub(super) fn no_handler(&self, code: &mut Builder) -> Option<Value> {
        self.handlers.as_ref().map(|handlers| code.construct(handlers.optional, ABSENT, &[]))
    }

    pub(super) fn handler(&self, code: &mut Builder, segment: Value) -> Option<Value> {
        self.handlers.as_ref().map(|_| self.read(code, segment, Slot::Handler))
    }

    pub(super) fn with_handler(&self, code: &mut Builder, segment: Value, handler: Option<Value>) -> Value {
        let Some(handler) = handler else { return segment };
        let [delimiter, base, outer, guarded] =
            [Slot::Delimiter, Slot::Base, Slot::Outer, Slot::Guarded].map(|slot| self.read(code, segment, slot));
        self.record(code, &[delimiter, base, outer, handler, guarded])
    }

    /// Whether this segment or one further out has a handler.
    pub(super) fn is_handled(&self, code: &mut Builder, segment: Value) -> Option<Value> {
        let handler = self.handler(code, segment)?;
        let (is_present, is_guarded) = (is_present(code, handler), self.read(code, segment, Slot::Guarded));
        Some(code.select(is_present, is_present, is_guarded))
    }

    fn handlers(&self) -> &Handlers {
        self.handlers.as_ref().expect("the analysis found that handlers are captured")
    }

    /// Turns the outcome of a call that gives an exit into an outcome of type `ty`. `leave` is as for `open_exit`.
    pub fn open_outcome(
        &mut self,
        code: &mut Builder,
        outcome: Value,
        ty: Type,
        leave: impl FnOnce(&mut Self, &mut Builder, Value),
    ) -> Value {
        let (returned, thrown, done) = (code.block(), code.block(), code.block_with(&[ty]));
        code.switch(outcome, &[(RETURNED.into(), returned)], thrown);
        code.switch_to(thrown);
        let exception = code.field(self.types, outcome, THROWN, 0);
        let opened = code.construct(ty, THROWN, &[exception]);
        code.jump(done, &[opened]);
        code.switch_to(returned);
        let exit = code.field(self.types, outcome, RETURNED, 0);
        let result = self.open_exit(code, exit, leave);
        let opened = code.construct(ty, RETURNED, &[result]);
        code.jump(done, &[opened]);
        code.switch_to(done);
        code.block_parameters(done)[0]
    }

    /// The type that is like `outcome`, for a call that gives an exit.
    pub fn exit_outcome(&mut self, outcome: Type) -> Type {
        let exit = self.exit_type(self.returned(outcome));
        self.types.declare_outcome(exit, self.types.field(outcome, THROWN, 0).expect("it is an outcome").ty)
    }

    fn outcome(&mut self, returned: Type) -> Type {
        let Handlers { exception, outcomes, .. } = self.handlers.as_mut().expect("a handler is installed");
        *outcomes.entry(returned).or_insert_with(|| self.types.declare_outcome(returned, *exception))
    }

    fn returned(&self, outcome: Type) -> Type {
        self.types.field(outcome, RETURNED, 0).expect("it is an outcome").ty
    }

    /// The code of the frame that removes a handler when the call under it returns.
    fn leave(&mut self, outcome: Type) -> FunctionId {
        self.helper(Helper::Leave(outcome), |machine, _| {
            let (held, given) = ([machine.handlers().optional], [machine.returned(outcome)]);
            let (mut code, stack) = machine.start_sequel("leave", &held, outcome, &given);
            let [previous, _, value] = parameters(&code);
            let segment = machine.with_handler(&mut code, stack.segment, Some(previous));
            let outcome = code.construct(outcome, RETURNED, &[value]);
            machine.pop(&mut code, Stack { segment, ..stack }, held.len()).deliver(&mut code, outcome);
            code
        })
    }

    /// The code of a handler. It holds the handler before it, and the stack at which it was installed.
    fn handle(&mut self, outcome: Type) -> FunctionId {
        self.helper(Helper::Handle(outcome), |machine, _| {
            let &Handlers { exception, optional, .. } = machine.handlers();
            let types = [optional, Type::INT, machine.frame_type(outcome), exception, machine.segment];
            let mut code = Builder::new("handle", &types, machine.answer);
            let [previous, depth, frame, exception, segment] = parameters(&code);
            let base = machine.read(&mut code, segment, Slot::Base);
            let depth = code.wrapping(Wrapping::Add, base, depth);
            let segment = machine.with_handler(&mut code, segment, Some(previous));
            let outcome = code.construct(outcome, THROWN, &[exception]);
            Stack { frame, segment, depth }.deliver(&mut code, outcome);
            code
        })
    }

    /// The function that hands an exception to the innermost handler on the heap, of which there must be one.
    fn raise(&mut self) -> FunctionId {
        self.helper(Helper::Raise, |machine, raise| {
            let mut code = Builder::new("raise", &[machine.handlers().exception, machine.segment], machine.answer);
            let [exception, segment] = parameters(&code);
            let handler = machine.read(&mut code, segment, Slot::Handler);
            let is_present = is_present(&mut code, handler);
            divert(&mut code, is_present, |code| {
                let closure = code.field(machine.types, handler, PRESENT, 0);
                code.tail_call_closure(closure, &[exception, segment]);
            });
            let outer = machine.read(&mut code, segment, Slot::Outer);
            code.tail_call(Callee::Direct(raise), &[exception, outer]);
            code
        })
    }
}

fn is_present(code: &mut Builder, handler: Value) -> Value {
    let tag = code.tag(handler);
    equals(code, tag, PRESENT.into())
}
