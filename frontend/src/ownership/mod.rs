//! The ownership verifier: a second opinion on every program that the checkers have accepted.
//!
//! It confirms that no resource is copied, used after it has gone, lost if it is linear, or held by code of a language
//! without resources, and that nothing is changed while a borrow of it is in use. It shares no code with `check` and
//! `usage`, and believes nothing that they have recorded: it works out from the types alone what is a resource
//! (`kinds`), lists what each statement does to each local (`events`), and searches the graph for a path between two
//! events that must not follow each other (`paths`). `loans` follows the borrows that are returned or rebound.
//!
//! All that matters about a type argument is its [`Kind`], and a fault at one kind is a fault at every stricter one. So
//! each function is verified at the strictest kinds that it is given anywhere, which covers all its instances.

mod events;
mod handles;
mod kinds;
mod loans;
mod paths;
#[cfg(test)]
mod tests;
mod thaws;

use rustc_hash::FxHashMap;

use self::kinds::{Kind, Kinds};
use crate::core::{Bodies, Body, Callee, Code, Rvalue};
use crate::source::Span;
use crate::typed::refinements::Owner;
use crate::typed::{Bound, FunctionId, Program, TypeKind, TypeList};

/// Something that the checkers should have refused.
#[derive(Debug)]
pub(crate) struct Violation {
    pub span: Span,
    pub what: &'static str,
}

type Verdict = Result<(), Violation>;

fn require(condition: bool, span: Span, what: &'static str) -> Verdict {
    if condition { Ok(()) } else { Err(Violation { span, what }) }
}

/// Verifies the user's code. The library's is trusted, but not what it is given.
pub(crate) fn verify(program: &Program, bodies: &Bodies) -> Verdict {
    let pending = program.owners().filter(|&owner| !program.heading(owner).in_library).collect();
    let mut verifier = Verifier { program, kinds: Kinds::new(program), raised: FxHashMap::default(), pending };
    while let Some(owner) = verifier.pending.pop() {
        bodies.get(&owner).into_iter().try_for_each(|body| verifier.body(owner, body))?;
    }
    Ok(())
}

struct Verifier<'a> {
    program: &'a Program,
    kinds: Kinds<'a>,
    /// The kinds of the type parameters of each function that is given stricter ones than its language has.
    raised: FxHashMap<FunctionId, Vec<Kind>>,
    pending: Vec<Owner>,
}

impl Verifier<'_> {
    fn body(&mut self, owner: Owner, body: &Body) -> Verdict {
        handles::verify(self.program, body)?;
        let (heading, names_table) = (self.program.heading(owner), self.names_table(body));
        let raised = if let Owner::Function(function) = owner { self.raised.get(&function) } else { None };
        let is_simple = |code: &Code| {
            Kind::strictest(code.language) == Kind::Copy
                && !code.definitions().any(|(_, value)| matches!(value, Rvalue::Unset { .. }))
        };
        if raised.is_none() && body.codes.values().all(is_simple) && !names_table {
            return self.crossings(body);
        }
        thaws::verify(self.program, body)?;
        let own = heading.generics.iter().enumerate().map(|(position, &parameter)| {
            let given = raised.map_or(Kind::Copy, |kinds| kinds[position]);
            (parameter, Kind::admitted(self.program, parameter, heading.language).max(given))
        });
        let inner = body.codes.values().flat_map(|code| {
            code.generics.iter().map(|&parameter| (parameter, Kind::admitted(self.program, parameter, code.language)))
        });
        self.kinds.assume(own.chain(inner).collect());
        for code in body.codes.values() {
            let history = events::record(body, code, &mut self.kinds)?;
            paths::verify(body, code, &history)?;
            loans::verify(body, code, &mut self.kinds)?;
            for (_, value) in code.definitions() {
                value
                    .callee()
                    .into_iter()
                    .try_for_each(|&callee| self.instance(body, callee, Kind::strictest(code.language)))?;
            }
        }
        Ok(())
    }

    /// Whether `body` names a constant that is a vector, and so gets a copy of it to convert.
    fn names_table(&mut self, body: &Body) -> bool {
        let mut definitions = body.codes.values().flat_map(|code| code.definitions());
        definitions.any(|(local, value)| {
            matches!(value, Rvalue::Constant(_)) && self.kinds.of(body.locals[local].ty) != Kind::Copy
        })
    }

    /// Code without resources can come by one only from a function of another language, which must convert it.
    fn crossings(&mut self, body: &Body) -> Verdict {
        self.kinds.assume(FxHashMap::default());
        body.locals
            .values()
            .try_for_each(|local| require(self.kinds.of(local.ty) == Kind::Copy, local.span, events::HELD))
    }

    /// Checks the type arguments of `callee`, in code whose resources are at least of the kind `floor`.
    fn instance(&mut self, body: &Body, callee: Callee, floor: Kind) -> Verdict {
        match callee {
            Callee::Item { function, types, span, .. } => self.item(function, types, floor, span),
            Callee::Intrinsic(function, types) => {
                self.item(function, types, floor, self.program.functions[function].span)
            }
            Callee::Value(value, Some(types)) => {
                let TypeKind::Forall(binders, _) = self.program.types.kind(body.type_of(value)) else { return Ok(()) };
                let (bounds, types) = (self.program.types.bounds(binders), self.program.types.list(types));
                bounds.iter().zip(&*types).try_for_each(|(&bound, &ty)| {
                    let admitted = if bound == Bound::Any { floor } else { Kind::Copy };
                    require(self.kinds.of(ty) <= admitted, value.span, "a polymorphic value is given a resource")
                })
            }
            Callee::Value(_, None) | Callee::Helper(_) => Ok(()),
        }
    }

    fn item(&mut self, id: FunctionId, types: TypeList, floor: Kind, span: Span) -> Verdict {
        let function = &self.program.functions[id];
        for (position, (&parameter, &ty)) in function.generics.iter().zip(&*self.program.types.list(types)).enumerate()
        {
            let kind = self.kinds.of(ty).within(floor);
            let types = &self.program.types;
            require(
                !types.contents(ty).borrows && !self.program.is_unsized(types.kind(ty)),
                span,
                "generic code is given a borrow",
            )?;
            if kind <= Kind::admitted(self.program, parameter, function.language) {
                continue;
            }
            require(
                self.program.parameters[parameter].bound == Bound::Any,
                span,
                "a resource is given for a copyable type",
            )?;
            // Lowering finds the implementation, and lets one of another language have no resource.
            if self.program.traits.methods.get(&id).is_some_and(|method| method.is_neutral) {
                continue;
            }
            let parameters = self.program.types.list(function.signature.parameters);
            let is_given = |in_handles| kinds::mentions(self.program, &parameters, parameter, in_handles);
            require(!is_given(false), span, "a resource is given to code that may copy or lose it")?;
            // A function that is given no such value, not even in a handle, cannot come by one.
            if is_given(true) && !function.in_library {
                let raised = self.raised.entry(id).or_insert_with(|| vec![Kind::Copy; function.generics.len()]);
                if raised[position] < kind {
                    raised[position] = kind;
                    self.pending.push(Owner::Function(id));
                }
            }
        }
        Ok(())
    }
}
