//! Rejects functions and types that recur at ever larger types, whether or not they are used.
//!
//! Types are the nodes of a graph. A type parameter leads to each argument that is given for it, and any other type
//! leads to its parts. A cycle through a type that is more than a parameter wraps that parameter once more in each
//! round. The check is linear, and makes no instance.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::elaborate::MAX_COPIES;
use crate::source::Span;
use crate::typed::{Bound, ExpressionKind, ParameterId, Program, Type, TypeKind, TypeList, Types};
use tenon_ir::graph;

/// How many specialised copies a long program may need for each of its expressions. Most need less than one.
const COPIES_PER_EXPRESSION: usize = 4;

/// A type that mentions parameters, given for a type parameter.
struct Argument<'a> {
    parameter: ParameterId,
    ty: Type,
    /// The function or type that the parameter belongs to.
    owner: &'a str,
    span: Span,
}

/// An error for each group of items that recur at ever larger types.
pub fn check(program: &Program, types: &mut Types) -> Vec<Diagnostic> {
    let arguments = arguments(program, types);
    let parameters: Vec<Type> =
        arguments.iter().map(|given| types.intern(TypeKind::Parameter(given.parameter))).collect();
    let mut given: FxHashMap<Type, Vec<Type>> = FxHashMap::default();
    for (&parameter, argument) in parameters.iter().zip(&arguments) {
        given.entry(parameter).or_default().push(argument.ty);
    }
    let successors = |ty| given.get(&ty).cloned().unwrap_or_else(|| types.parts(types.kind(ty)).into_vec());
    let components = graph::components(parameters.iter().copied(), successors).into_iter().enumerate();
    let component: FxHashMap<Type, usize> =
        components.flat_map(|(index, members)| members.into_iter().map(move |ty| (ty, index))).collect();

    let (mut reported, mut places) = (FxHashSet::default(), FxHashSet::default());
    let growing = parameters.iter().zip(&arguments).filter(|&(parameter, argument)| {
        let wraps = !matches!(types.kind(argument.ty), TypeKind::Parameter(_));
        let recurs = component[parameter] == component[&argument.ty];
        wraps && recurs && reported.insert(component[parameter]) && places.insert(argument.span)
    });
    growing.map(|(_, argument)| error(program, argument)).collect()
}

/// The limit on specialised functions and types. It stops growth that is finite, but exponential.
pub fn most_copies(program: &Program) -> usize {
    let bodies = program.functions.values().flat_map(|function| &function.body);
    MAX_COPIES.max(COPIES_PER_EXPRESSION * bodies.map(|body| body.expressions.len()).sum::<usize>())
}

fn arguments<'a>(program: &'a Program, types: &Types) -> Vec<Argument<'a>> {
    let mut arguments = Vec::new();
    let mut give = |owner: &'a str, parameters: &[ParameterId], list: TypeList, span| {
        for (&parameter, &ty) in parameters.iter().zip(&*types.list(list)) {
            if types.contents(ty).parameters && program.parameters[parameter].bound != Bound::Location {
                arguments.push(Argument { parameter, ty, owner, span });
            }
        }
    };
    let generic_functions = program.functions.values().filter(|function| !function.generics.is_empty());
    for expression in generic_functions.flat_map(|function| &function.body).flat_map(|body| body.expressions.values()) {
        // Which code a method of a trait stands for is not known yet, so lowering watches how those grow.
        if let ExpressionKind::Function(id, list) = expression.kind
            && !program.traits.methods.contains_key(&id)
        {
            give(&program.functions[id].name, &program.functions[id].generics, list, expression.span);
        }
    }
    let mut seen = FxHashSet::default();
    for field in program.data.values().flat_map(|data| &data.variants).flat_map(|variant| &variant.fields) {
        let mut pending = vec![field.ty];
        while let Some(ty) = pending.pop() {
            if !types.contents(ty).parameters || !seen.insert(ty) {
                continue;
            }
            if let TypeKind::Data(id, list) = types.kind(ty) {
                give(&program.data[id].name, &program.data[id].generics, list, field.span);
            }
            pending.extend(types.parts(types.kind(ty)));
        }
    }
    arguments
}

fn error(program: &Program, argument: &Argument) -> Diagnostic {
    let parameter = &program.parameters[argument.parameter];
    Diagnostic::error("growing-recursion", format!("`{}` recurs at ever larger types", argument.owner), argument.span)
        .label(format!("each time round, `{}` is given a type that contains the one before", parameter.name))
        .note("generic code is copied for each list of type arguments, so there must be finitely many")
        .hint("pass type parameters on unchanged, or hold the nested values in a recursive enum")
}
