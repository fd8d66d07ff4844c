//! Calls of the methods of traits, which become direct calls now that the types are known.
//!
//! An implementation is code of its own language, and only here is it known which. So this is also where a call
//! between two languages gets its barrier, and is refused if it would pass what is not safe in both (`crossing`).

mod adapter;
mod crossing;
mod objects;
mod overrides;

use rustc_hash::FxHashMap;
use tenon_ir as ir;

pub(super) use self::adapter::Adapter;
pub(super) use self::crossing::Caller;
pub(super) use self::overrides::Operation;
use super::derive::Derivation;
use super::{Job, Lowering};
use crate::diagnostic::Diagnostic;
use crate::lang::Properties;
use crate::resolve::{Bindings, Memo, Solver};
use crate::typed::{FunctionId, Goal, ImplId, TraitMethod, Type, TypeKind, TypeList};

/// What lowering has worked out about traits.
pub(super) struct Traits {
    memo: Memo,
    properties: Properties,
    calls: FxHashMap<Call, ir::FunctionId>,
    objects: objects::Objects,
    overrides: overrides::Overrides,
}

/// A call of a function, from code that sees it at the function type `ty`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub caller: Caller,
    pub function: FunctionId,
    pub types: TypeList,
    pub ty: Type,
}

impl Default for Traits {
    fn default() -> Self {
        let (properties, calls, objects, overrides) = Default::default();
        Self { memo: Memo::erasing(), properties, calls, objects, overrides }
    }
}

impl Lowering<'_> {
    /// What makes `call`. It `has_barrier` if the caller puts one up by itself.
    pub(super) fn callable(&mut self, call: Call, has_barrier: bool) -> ir::FunctionId {
        let Some(&method) = self.program.traits.methods.get(&call.function) else {
            let target = self.instance(call.function, call.types);
            let needs_barrier = self.enter_generic(call) && !has_barrier;
            return self.adapt(Adapter { target, caller: call.ty, callee: call.ty, needs_barrier });
        };
        if let Some(&known) = self.traits.calls.get(&call) {
            return known;
        }
        let outer = self.cause.growth;
        self.grow_to(self.types.list(call.types).iter().map(|&ty| self.types.contents(ty).depth).max().unwrap_or(0));
        let id = self.method(call, method).unwrap_or_else(|| {
            self.refuse(unresolved);
            self.reserve()
        });
        self.cause.growth = outer;
        self.traits.calls.insert(call, id);
        id
    }

    /// Lets the first `count` implementations be seen. A session's entry must not see those of later ones.
    pub(super) fn reveal_impls(&mut self, count: usize) {
        let earlier = self.traits.memo.visible.replace(count).unwrap_or(0);
        let traits = &self.program.traits;
        let mut new = traits.impls.values().take(count).skip(earlier);
        if new.any(|it| !it.in_library && traits.declared[it.header.goal.id].structural.is_some()) {
            self.forget_structures();
        }
    }

    /// Forgets what was made for the structure of any type, which other implementations make out of date.
    fn forget_structures(&mut self) {
        self.traits.memo.forget();
        (self.traits.calls, self.traits.overrides, self.instances) = Default::default();
        self.derived.forget_structures();
    }

    pub(super) fn visible_impls(&self) -> usize {
        self.traits.memo.visible.unwrap_or(usize::MAX)
    }

    /// Lets none be seen from now on. What is then made must have no effect that outlives the program.
    pub(super) fn hide_impls(&mut self) {
        self.traits.memo.visible = Some(0);
        if !self.program.traits.overridden.is_empty() {
            self.forget_structures();
        }
    }

    /// Builds the functions that need all others to be known.
    pub(super) fn finish_traits(&mut self) {
        self.finish_objects();
    }

    fn solver(&mut self) -> Solver<'_> {
        Solver::new(self.program, &mut self.types, &mut self.traits.properties, &mut self.traits.memo)
    }

    fn method(&mut self, call: Call, method: TraitMethod) -> Option<ir::FunctionId> {
        let (declared, arguments) = (&self.program.traits.declared[method.id], self.types.list(call.types));
        let goal = Goal { id: method.id, inputs: self.types.intern_list(&arguments[..declared.inputs]) };
        let (function, types) = match self.solver().solve(goal).ok()?.source {
            Some(id) if self.program.traits.impls[id].dispatches && method.is_dispatched => {
                return Some(self.dispatcher(call));
            }
            Some(id) => self.implementation(id, method.position, call.function, call.types)?,
            None => return Some(self.structural_method(call, declared.structural?, arguments[0])),
        };
        let callee = self.function_type(function, types);
        self.have_one_signature(call.ty, callee).then_some(())?;
        let needs_barrier = self.enter_implementation(call, function, callee);
        self.require_copyable_arguments(function, types);
        let target = self.instance(function, types);
        Some(self.adapt(Adapter { target, caller: call.ty, callee, needs_barrier }))
    }

    /// The function that the implementation `id` has for the method `declared`, and its type arguments.
    fn implementation(
        &mut self,
        id: ImplId,
        position: usize,
        declared: FunctionId,
        types: TypeList,
    ) -> Option<(FunctionId, TypeList)> {
        let program = self.program;
        let Some(own) = program.traits.impls[id].methods[position] else {
            return program.functions[declared].body.is_some().then_some((declared, types));
        };
        let given = program.traits.written_arguments(&mut self.types, &program.functions[declared].generics, types);
        Some((own.function, self.arguments_of(own, given)?))
    }

    /// The type arguments of `method` that make its inputs `given`.
    fn arguments_of(&mut self, method: crate::typed::ImplMethod, given: TypeList) -> Option<TypeList> {
        let mut bindings = Bindings::new(&self.program.functions[method.function].generics);
        let mut solver = self.solver();
        let pattern = solver.pattern(method.inputs);
        bindings.match_list(solver.types, pattern, given).ok()?;
        solver.complete(&mut bindings).ok()?;
        Some(self.types.intern_list(&bindings.arguments(Type::UNIT)))
    }

    /// `Show::show` and its like, for a type that has no implementation of its own.
    fn structural_method(&mut self, call: Call, kind: crate::typed::Structural, ty: Type) -> ir::FunctionId {
        let needs_barrier = self.runs_user_code(call.caller, kind, ty) && !call.caller.is_hub();
        let TypeKind::Function(signature) = self.types.kind(call.ty) else { unreachable!("a method is a function") };
        let target = self.derived(Derivation::Operation(Operation::Method(kind, signature.result)), ty);
        self.adapt(Adapter { target, caller: call.ty, callee: call.ty, needs_barrier })
    }

    /// The erased type of `function` at `types`.
    pub(super) fn function_type(&mut self, function: FunctionId, types: TypeList) -> Type {
        let declared = &self.program.functions[function];
        let (ty, arguments) = (self.types.intern(TypeKind::Function(declared.signature)), self.types.list(types));
        let ty = self.types.substitute(ty, &declared.generics, &arguments);
        self.erase(ty)
    }

    /// Whether two function types differ only in what they lend. The checker has seen to that, and memory rests on it.
    fn have_one_signature(&self, left: Type, right: Type) -> bool {
        let [left, right] = [left, right].map(|ty| self.types.parts(self.types.kind(ty)));
        left.into_iter().map(|ty| self.types.lent(ty)).eq(right.into_iter().map(|ty| self.types.lent(ty)))
    }

    fn adapt(&mut self, adapter: Adapter) -> ir::FunctionId {
        if adapter.is_needed(self) { self.schedule(Job::Adapter(adapter)) } else { adapter.target }
    }
}

/// Only a limit of the solver is known to lead here, since generic code may need deeper goals at its callers' types.
fn unresolved(place: crate::source::Span) -> Diagnostic {
    Diagnostic::error(
        "trait-limit",
        "cannot find the implementation of a trait for the types that this leads to",
        place,
    )
    .note("a generic function is compiled for each list of type arguments, and these nest too deep")
}
