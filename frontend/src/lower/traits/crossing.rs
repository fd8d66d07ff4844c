//! The rules for reaching an implementation that is written in another language.
//!
//! No conversion runs on the way, so every value must be [portable](Property::Portable): no resource that the other side
//! could copy or lose, no function that it would call by other rules, and no refined field that it could break or
//! wrongly trust. The same goes for the type arguments of another language's generic function, if that can call an
//! implementation for them.

use rustc_hash::FxHashSet;

use super::Call;
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Property};
use crate::lower::Lowering;
use crate::syntax::Language;
use crate::typed::{Bound, FunctionId, ParameterId, Type, TypeKind, TypeList};

/// The code that makes a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Caller {
    pub language: Language,
    /// Whether the types at hand may have come from another language, as the arguments of its type parameters.
    pub is_mixed: bool,
}

impl Caller {
    pub fn of(language: Language) -> Self {
        Self { language, is_mixed: false }
    }

    pub fn is_hub(self) -> bool {
        lang::rules(self.language).is_hub()
    }

    fn crosses_to(self, language: Language) -> bool {
        self.is_mixed || self.language != language
    }
}

impl Lowering<'_> {
    /// Vets `call`, which is of `function` of an implementation, at the type `callee`. Says whether it needs a barrier.
    pub(super) fn enter_implementation(&mut self, call: Call, function: FunctionId, callee: Type) -> bool {
        let language = self.program.functions[function].language;
        if call.caller.crosses_to(language) {
            self.types.list(call.types).iter().for_each(|&ty| self.require_portable(call.caller, function, ty));
        }
        if call.caller.language != language {
            for ty in self.types.parts(self.types.kind(callee)) {
                self.require_portable(call.caller, function, self.types.lent(ty));
            }
        }
        let lent = self.given_back(call.ty);
        if self.given_back(callee).iter().any(|position| !lent.contains(position)) {
            let name = &self.program.functions[function].name;
            self.refuse(|place| {
                Diagnostic::error(
                    "not-portable",
                    format!("`{name}` takes `&mut`, which MiniML code cannot lend"),
                    place,
                )
                .label("this leads to MiniML code that calls it")
                .note("the library is MiniML, so its adapters take only iterators that are shared objects")
                .hint(format!(
                    "call it from `{}`, or implement the trait in MiniML, for a struct with `mut` fields",
                    language.name()
                ))
            });
        }
        lang::rules(language).is_hub() && !call.caller.is_hub()
    }

    /// Vets `call`, which is of a function that no trait declares. Says whether it may run MiniML code of the user's
    /// for a caller in another language.
    pub(super) fn enter_generic(&mut self, call: Call) -> bool {
        let (traits, function) = (&self.program.traits, &self.program.functions[call.function]);
        if traits.declared.is_empty() || !call.caller.crosses_to(function.language) {
            return false;
        }
        let is_open = self.program.reaches_implementations(&self.types, call.function);
        let bounded = self.bounded_parameters(call.function);
        let mut calls_back = is_open;
        for (&parameter, &ty) in function.generics.iter().zip(self.types.list(call.types).iter()) {
            let overriding = self.any_override(ty);
            calls_back |= overriding.is_some();
            let is_bounded = bounded.contains(&parameter);
            let is_used = is_bounded || self.program.parameters[parameter].bound == Bound::Data;
            if is_open && is_bounded || is_used && overriding.is_some() {
                self.require_portable(call.caller, call.function, ty);
            }
            // The library's own implementations are for numbers, `bool` and `string`. Any other may be the user's.
            if is_open && is_bounded && function.in_library && !ty.is_scalar() && ty != Type::STRING {
                self.require_open(call.caller, call.function);
            }
            overriding.filter(|_| function.in_library).into_iter().for_each(|it| self.require_open(call.caller, it));
        }
        calls_back && lang::rules(function.language).is_hub() && !call.caller.is_hub()
    }

    /// The type parameters of `function` for which it can ask for an implementation. The others only pass through it,
    /// as the values of a table do whose keys have a bound.
    fn bounded_parameters(&self, function: FunctionId) -> FxHashSet<ParameterId> {
        let (program, declared) = (self.program, &self.program.functions[function]);
        let signature = self.types.parts(TypeKind::Function(declared.signature));
        if declared.in_library && program.reaches_implementations(&self.types, function)
            || program.hides_implementations(&self.types, &signature)
        {
            return declared.generics.iter().copied().collect();
        }
        let predicates = program.traits.predicates(&declared.generics);
        let named = predicates.iter().flat_map(|it| [it.goal.inputs, it.outputs]);
        self.types.parameters_in(&named.flat_map(|list| self.types.list(list).to_vec()).collect::<Vec<_>>())
    }

    /// Refuses a method of MiniML's whose `impl` has matched a type parameter with a resource inside a handle's type.
    pub(super) fn require_copyable_arguments(&mut self, function: FunctionId, types: TypeList) {
        let function = &self.program.functions[function];
        let is_copied = lang::rules(function.language).is_hub() && !function.in_library;
        let arguments = self.types.list(types);
        let mut is_copy =
            |&ty: &Type| self.traits.properties.holds_among(self.program, &self.types, Property::Copy, ty);
        if is_copied && !arguments.iter().all(&mut is_copy) {
            self.refuse(|place| {
                Diagnostic::error("not-in-language", "MiniML can have a resource only behind a handle", place)
                    .label("this leads to the call")
                    .secondary(function.span, "a type parameter of this would stand for a resource")
            });
        }
    }

    /// Vets a call of `function`, which overrides the structure of `ty`.
    pub(super) fn enter_override(&mut self, caller: Caller, function: FunctionId, ty: Type) {
        self.require_open(caller, function);
        if caller.crosses_to(self.program.functions[function].language) {
            self.require_portable(caller, function, ty);
        }
    }

    pub(in crate::lower) fn is_portable(&mut self, ty: Type) -> bool {
        self.traits.properties.holds_among(self.program, &self.types, Property::Portable, ty)
    }

    /// Refuses to let a closed language reach `function`, which may have effects or never end.
    fn require_open(&mut self, caller: Caller, function: FunctionId) {
        let (name, span) = (&self.program.functions[function].name, self.program.functions[function].span);
        if lang::rules(caller.language).closed.is_some() {
            self.refuse(|place| {
                Diagnostic::error(
                    "closed-language",
                    format!("`{}` code cannot use `{name}`", caller.language.name()),
                    place,
                )
                .label("this would call it")
                .secondary(span, "this belongs to another language")
                .hint("compare or show the fields, or use a type without that `impl`")
            });
        }
    }

    fn require_portable(&mut self, caller: Caller, function: FunctionId, ty: Type) {
        if self.is_portable(ty) {
            return;
        }
        let function = &self.program.functions[function];
        let (here, there) = (caller.language.name(), function.language.name());
        let route = if here == there {
            "for a type that another language has chosen".to_owned()
        } else {
            format!("from `{here}`")
        };
        let message = format!("`{}` of `{there}` cannot be called {route}, with these types", function.name);
        self.refuse(|place| {
            let error = Diagnostic::error("not-portable", message, place)
                .label("this leads to the call")
                .note("no resource, function or type with refined fields passes between languages by way of a trait")
                .hint("write the `impl`, and the generic code that uses it, in one language");
            if function.in_library { error } else { error.secondary(function.span, "declared here") }
        });
    }

    /// Refuses to put a value of `ty` in a `dyn`, which any language can copy and call, unless it is portable.
    pub(super) fn require_storable(&mut self, ty: Type) {
        if !self.is_portable(ty) {
            self.refuse(|place| {
                Diagnostic::error("not-portable", "a `dyn` value cannot hold this", place)
                    .note(
                        "every language can copy and call one, so it holds no resource, bare function or refined field",
                    )
                    .hint("use an enum; or, for a function, wrap it in a MiniML struct that implements the trait")
            });
        }
    }
}
