//! Functions that are known statically, and the closures that stand for them where they are not.
//!
//! Making a function does nothing else, so `fun(x : A).<T>fun(y : B).e` is one routine of three parameters.

use cranelift_entity::entity_impl;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, Value};

use super::body::Body;
use super::{Job, Lowering};
use crate::rg::builtin::Builtin;
use crate::rg::syntax::{Binder, Function, Term, TermId};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RoutineId(u32);
entity_impl!(RoutineId, "routine");

#[derive(Clone)]
pub struct Routine {
    pub name: String,
    pub span: Span,
    /// The variables from outside that it needs, with those of the routines that it names.
    pub captures: Vec<Binder>,
    /// The type in which each argument is passed. A type or a location is not passed.
    pub parameters: Vec<Option<ir::Type>>,
    pub code: Code,
}

#[derive(Clone)]
pub enum Code {
    Builtin(Builtin),
    /// The parameters that take values, and the body.
    Source(Vec<Binder>, TermId),
}

impl Lowering<'_> {
    /// The routine for the function at `span`, which a variable or a field may give a `name`.
    pub(super) fn declare(&mut self, function: &Function, name: Option<&str>, span: Span) -> RoutineId {
        let tree = &self.module.tree;
        let (mut parameters, mut body) = (function.parameters.clone(), function.body);
        while let Term::Function(inner @ Function { recursive: None, .. }) = tree.term(body) {
            parameters.extend(&inner.parameters);
            body = inner.body;
        }
        let mut captures = Vec::new();
        for binder in &function.free {
            captures
                .extend(self.known.get(binder).map_or(std::slice::from_ref(binder), |&id| &self.routines[id].captures));
        }
        captures.sort_unstable();
        captures.dedup();
        let own_name = function.recursive.map(|(binder, _)| binder);
        let name = name.or(own_name.map(|binder| tree.binder_text(binder))).unwrap_or("fun").to_owned();
        let code = Code::Source(parameters.iter().filter_map(|parameter| parameter.binder()).collect(), body);
        let parameters = parameters.iter().map(|parameter| Some(self.binder_type(parameter.binder()?))).collect();
        let id = self.routines.push(Routine { name, span, captures, parameters, code });
        self.known.extend(own_name.map(|binder| (binder, id)));
        id
    }

    /// The closure for a routine that has been `given` some arguments. `values` are its captures and those arguments.
    pub(super) fn closure(&mut self, builder: &mut Builder, id: RoutineId, given: usize, values: &[Value]) -> Value {
        builder.closure(self.layout.closure, self.function(Job::Curried(id, given)), values)
    }

    pub(super) fn direct(&mut self, id: RoutineId) -> Builder {
        let routine = self.routines[id].clone();
        let parameters = self.signature(id, routine.parameters.len());
        let mut builder = Builder::new(&routine.name, &parameters, self.layout.value);
        let (origin, arguments) = (self.origin(&routine.name), builder.parameters().to_vec());
        match routine.code {
            Code::Source(binders, body) => {
                let variables = routine.captures.into_iter().chain(binders).zip(arguments).collect();
                Body { lowering: self, builder, origin, variables }.finish(body)
            }
            Code::Builtin(builtin) => {
                builder.set_site(self.site(origin, routine.span));
                let result = self.builtin(&mut builder, builtin, &arguments);
                let result = self.layout.convert(&mut builder, result, self.layout.value);
                builder.ret(result);
                builder
            }
        }
    }

    pub(super) fn curried(&mut self, id: RoutineId, given: usize) -> Builder {
        let mut parameters = self.signature(id, given);
        parameters.push(self.layout.value);
        let mut builder = Builder::new(format!("{}_{given}", self.routines[id].name), &parameters, self.layout.value);
        let mut values = builder.parameters().to_vec();
        let argument = values.pop().expect("a closure takes an argument");
        values.extend(self.routines[id].parameters[given].map(|ty| self.layout.convert(&mut builder, argument, ty)));
        if given + 1 == self.routines[id].parameters.len() {
            builder.tail_call(Callee::Direct(self.function(Job::Direct(id))), &values);
        } else {
            let closure = self.closure(&mut builder, id, given + 1, &values);
            let closure = self.layout.convert(&mut builder, closure, self.layout.value);
            builder.ret(closure);
        }
        builder
    }

    /// The types of the captures of a routine, and of what is passed for its first `count` parameters.
    fn signature(&self, id: RoutineId, count: usize) -> Vec<ir::Type> {
        let routine = &self.routines[id];
        let captures = routine.captures.iter().map(|&binder| self.binder_type(binder));
        captures.chain(routine.parameters[..count].iter().flatten().copied()).collect()
    }
}
