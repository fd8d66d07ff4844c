//! Calls. A known function is called directly with as many arguments as it takes, and any other through its closure.

use tenon_ir::{Callee, Operation, Value};

use super::Job;
use super::body::{Body, Position};
use super::routine::{Code, RoutineId};
use crate::rg::syntax::{Term, TermId};

/// One `f a`, or one `f[T]`.
#[derive(Clone, Copy)]
pub(super) struct Application {
    id: TermId,
    argument: Option<TermId>,
}

impl Body<'_, '_> {
    /// The routine that `id` is known to be. If that is written here, it is declared with this `name`.
    pub fn routine(&mut self, id: TermId, name: Option<&str>) -> Option<RoutineId> {
        let id = self.tree().erased(id);
        match self.tree().term(id) {
            Term::Variable(_, binder) => self.lowering.known.get(&(*binder)?).copied(),
            Term::Function(function) => Some(self.lowering.declare(function, name, self.tree().span(id))),
            _ => None,
        }
    }

    /// The value of a chain of applications, or of a known function by itself.
    pub fn apply(&mut self, mut head: TermId, position: Position) -> Value {
        let mut chain = Vec::new();
        loop {
            let (function, argument) = match *self.tree().term(head) {
                Term::Call(function, argument) => (function, Some(argument)),
                Term::Instantiate(function, _) => (function, None),
                _ => break,
            };
            chain.push(Application { id: head, argument });
            head = self.tree().erased(function);
        }
        chain.reverse();
        let position_before = |rest: &[Application]| if rest.is_empty() { position } else { Position::Inner };
        let (mut value, mut rest) = match self.routine(head, None) {
            Some(routine) => {
                let (taken, rest) = chain.split_at(chain.len().min(self.lowering.routines[routine].parameters.len()));
                (self.call_routine(routine, taken, position_before(rest)), rest)
            }
            None => (self.term(head, Position::Inner), &chain[..]),
        };
        while let Some(&application) = rest.split_off_first() {
            value = self.call_closure(value, application, position_before(rest));
        }
        value
    }

    /// Calls a routine, or makes its closure if there are too few `applications`.
    pub fn call_routine(&mut self, id: RoutineId, applications: &[Application], position: Position) -> Value {
        let mut values: Vec<Value> = self.lowering.routines[id].captures.iter().map(|it| self.variables[it]).collect();
        for (index, application) in applications.iter().enumerate() {
            if let Some((argument, ty)) = application.argument.zip(self.lowering.routines[id].parameters[index]) {
                values.push(self.value(argument, ty));
            }
        }
        if let Some(last) = applications.last() {
            self.locate(last.id);
        }
        let routine = &self.lowering.routines[id];
        match routine.code {
            _ if applications.len() < routine.parameters.len() => {
                self.lowering.closure(&mut self.builder, id, applications.len(), &values)
            }
            Code::Builtin(builtin) => self.lowering.builtin(&mut self.builder, builtin, &values),
            Code::Source(..) => {
                let function = self.lowering.function(Job::Direct(id));
                self.call(Callee::Direct(function), &values, position)
            }
        }
    }

    fn call_closure(&mut self, function: Value, application: Application, position: Position) -> Value {
        let closure = self.convert(function, self.lowering.layout.closure);
        let argument = match application.argument {
            Some(argument) => self.uniform(argument),
            None => self.empty(),
        };
        self.locate(application.id);
        self.call(Callee::Closure, &[closure, argument], position)
    }

    fn call(&mut self, callee: Callee, arguments: &[Value], position: Position) -> Value {
        let result = self.lowering.layout.value;
        if position == Position::Inner {
            return self.builder.emit(Operation::Call(callee), arguments, result);
        }
        self.builder.tail_call(callee, arguments);
        self.builder.conjure(result)
    }
}
