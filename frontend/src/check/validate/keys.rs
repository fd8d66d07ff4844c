//! The keys of maps, which must not change once they are hashed or sorted. The elements of a set are keys too.
//!
//! A map type whose key can change is an error. But a key may be a type parameter, and its bound `data` admits arrays:
//!
//! ```text
//! fn distinct<K: data>(items: Array<K>) -> int { let seen: Map<K, ()> = map::new(); … }
//! fn repeats<T: data>(items: Array<T>) -> bool { distinct(items) < items.len() }
//! repeats([[1], [2]])
//! ```
//!
//! So keys are traced back through type arguments, here from `K` to `T`, and one that can change gets a warning.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Validation;
use crate::check::Checker;
use crate::check::items::ModuleId;
use crate::check::properties::{Cause, Obligation, PLAIN_KEY_HINT};
use crate::diagnostic::Diagnostic;
use crate::lang::Property;
use crate::source::Span;
use crate::typed::{
    Body, Bound, Expression, ExpressionKind, KnownData, LocalId, ParameterId, PatternKind, Program, Statement, Type,
    TypeKind, Types,
};

/// Which type parameters end up in the keys of maps.
#[derive(Default)]
pub(in crate::check) struct Keys {
    /// The types in which the keys of all maps have been found.
    searched: FxHashSet<Type>,
    /// The parameters that are known to be in a key, each with the place of such a map.
    maps: FxHashMap<Parameter, Span>,
    /// For a type parameter of a closure, the variable of the closure's `forall` that it stands for.
    quantified: FxHashMap<ParameterId, Parameter>,
    /// The arguments that have yet to be traced, by their parameters.
    arguments: FxHashMap<Parameter, Vec<Argument>>,
}

/// What takes a type argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Parameter {
    Declared(ParameterId),
    /// The variable at this position of a `forall` type. A value of that type may be any closure that has it.
    Quantified(Type, usize),
}

#[derive(Clone, Copy)]
struct Argument {
    ty: Type,
    span: Span,
    module: ModuleId,
    /// Where the body is that it stands in.
    body: Span,
}

/// The type parameters of each immutable variable that is bound to a polymorphic closure, as that of a local `fn` is.
type LocalGenerics<'a> = FxHashMap<LocalId, &'a [ParameterId]>;

impl Keys {
    /// Notes that `key` is in the key of the map at `map`. Gives the parameters of which that is news.
    fn mark(&mut self, types: &Types, key: Type, map: Span) -> Vec<Parameter> {
        let mut declared = Vec::from_iter(types.parameters_in(&[key]));
        declared.sort();
        let quantified = declared.iter().filter_map(|id| self.quantified.get(id)).copied();
        let mut found: Vec<_> = declared.iter().copied().map(Parameter::Declared).chain(quantified).collect();
        found.retain(|parameter| !self.maps.contains_key(parameter));
        self.maps.extend(found.iter().map(|&parameter| (parameter, map)));
        found
    }

    /// Takes the recorded arguments, and gives those that end up in a key, each with the place of the map.
    fn trace(&mut self, types: &Types) -> Vec<(Argument, Span)> {
        let mut arguments = std::mem::take(&mut self.arguments);
        let mut waiting: Vec<_> = arguments.keys().copied().filter(|it| self.maps.contains_key(it)).collect();
        let mut found = Vec::new();
        while let Some(parameter) = waiting.pop() {
            let map = self.maps[&parameter];
            for argument in arguments.remove(&parameter).unwrap_or_default() {
                waiting.extend(self.mark(types, argument.ty, map));
                found.push((argument, map));
            }
        }
        found
    }
}

impl Validation<'_> {
    pub(super) fn check_keys(&mut self) {
        self.record_closures();
        self.require_plain_keys();
        self.record_type_arguments();
    }

    fn record_closures(&mut self) {
        for expression in self.body.expressions.values() {
            if let ExpressionKind::Closure(closure) = &expression.kind {
                let variables = (0..).map(|position| Parameter::Quantified(expression.ty, position));
                self.checker.keys.quantified.extend(closure.generics.iter().copied().zip(variables));
            }
        }
    }

    /// Requires the key of every map type that inference has found to be plain.
    fn require_plain_keys(&mut self) {
        let checker = &mut *self.checker;
        if !["map", "set", "sorted_map", "sorted_set"].iter().any(|&module| checker.library.contains_key(module)) {
            return;
        }
        let mut waiting = Vec::new();
        for &Expression { ty, span, .. } in self.body.expressions.values() {
            waiting.push(ty);
            while let Some(ty) = waiting.pop() {
                if checker.keys.searched.insert(ty) {
                    let parts = checker.program.types.parts(checker.program.types.kind(ty));
                    if let Some(collection) = checker.known(ty).and_then(KnownData::keyed) {
                        let (ty, module) = (parts[0], self.module);
                        checker.obligations.push(Obligation { ty, span, module, cause: Cause::Key(collection) });
                        checker.keys.mark(&checker.program.types, ty, span);
                    }
                    waiting.extend(parts);
                }
            }
        }
    }

    /// Records the body's arguments for parameters with bounds, since no other can be in a key.
    fn record_type_arguments(&mut self) {
        let (Checker { program, keys, .. }, body) = (&mut *self.checker, self.body);
        let functions = local_generics(body);
        for &Expression { ref kind, span, .. } in body.expressions.values() {
            let (ExpressionKind::Function(_, arguments) | ExpressionKind::Instantiate(_, arguments)) = *kind else {
                continue;
            };
            for (position, &ty) in program.types.list(arguments).iter().enumerate() {
                let is_bounded = matches!(*kind, ExpressionKind::Function(id, _) if !program.traits.predicates(&program.functions[id].generics).is_empty());
                if let Some((parameter, bound)) = parameter_at(program, body, &functions, kind, position)
                    && (bound == Bound::Data || is_bounded)
                {
                    let argument = Argument { ty, span, module: self.module, body: body.expressions[body.value].span };
                    keys.arguments.entry(parameter).or_default().push(argument);
                }
            }
        }
    }
}

impl Checker {
    /// Warns of the type arguments that can change and end up in a key, once for each type in a body. All the bodies
    /// that have been reached must be checked.
    pub(in crate::check) fn warn_of_mutable_keys(&mut self) {
        let mut found = self.keys.trace(&self.program.types);
        // That error is blamed on a map which the user can see, and the warnings would repeat it.
        if self.diagnostics.iter().any(|found| found.code == "map-key") {
            return;
        }
        found.retain(|(argument, _)| !self.properties.has(&self.program, Property::Key, argument.ty));
        found.sort_by_key(|&(argument, map)| (argument.span, map));
        let mut reported = FxHashSet::default();
        for (argument, map) in found {
            if !self.modules[argument.module].in_library && reported.insert((argument.body, argument.ty)) {
                self.report(self.mutable_key(argument, map));
            }
        }
    }

    fn mutable_key(&self, Argument { ty, span, module, .. }: Argument, map: Span) -> Diagnostic {
        let message = format!(
            "a value of type `{}` can change, but goes into the key of a map or a set",
            self.display(module, ty)
        );
        let warning = Diagnostic::warning("mutable-key", message, span)
            .label("this function uses it as a key")
            .note("a map no longer finds an entry whose key has changed")
            .hint(PLAIN_KEY_HINT);
        if self.is_in_library(map) { warning } else { warning.secondary(map, "the collection is here") }
    }
}

/// What takes the type argument at `position` of the expression `generic`, and its bound.
fn parameter_at(
    program: &Program,
    body: &Body,
    functions: &LocalGenerics,
    generic: &ExpressionKind,
    position: usize,
) -> Option<(Parameter, Bound)> {
    let declared = |generics: &[ParameterId]| {
        generics.get(position).map(|&id| (Parameter::Declared(id), program.parameters[id].bound))
    };
    let value = match *generic {
        ExpressionKind::Function(id, _) => return declared(&program.functions[id].generics),
        ExpressionKind::Instantiate(value, _) => &body.expressions[value],
        _ => return None,
    };
    match (&value.kind, program.types.kind(value.ty)) {
        (ExpressionKind::Local(local), _) if functions.contains_key(local) => declared(functions[local]),
        (_, TypeKind::Forall(binders, _)) => {
            Some((Parameter::Quantified(value.ty, position), *program.types.bounds(binders).get(position)?))
        }
        _ => None,
    }
}

fn local_generics(body: &Body) -> LocalGenerics<'_> {
    let statements = body.expressions.values().flat_map(|expression| match &expression.kind {
        ExpressionKind::Block(statements, _) => &statements[..],
        _ => &[],
    });
    let mut found = FxHashMap::default();
    for statement in statements {
        if let &Statement::Let(pattern, value) = statement
            && let ExpressionKind::Closure(closure) = &body.expressions[value].kind
            && let PatternKind::Binding(local) = body.patterns[pattern].kind
            && !closure.generics.is_empty()
            && !body.locals[local].mutable
        {
            found.extend(closure.itself.into_iter().chain([local]).map(|local| (local, &closure.generics[..])));
        }
    }
    found
}
