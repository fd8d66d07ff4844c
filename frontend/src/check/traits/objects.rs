//! `dyn Trait`, which holds a value of any type that implements the trait.
//!
//! It is an enum of the compiler's, whose constructors lowering adds as it meets the types that are put in. Its type
//! arguments are those of the trait, and then the associated types.

use rustc_hash::FxHashMap;

use crate::check::annotation::Annotation;
use crate::check::items::DataInfo;
use crate::check::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{GenericArgument, Path};
use crate::typed::{
    Bound, Data, DataId, DataKind, Impl, KnownData, ParameterId, TraitId, Type, TypeKind, TypeParameter,
};

impl Checker {
    /// The type parameters of the trait `id` that its `dyn` type has arguments for.
    pub(in crate::check) fn object_parameters(&self, context: &Context) -> Vec<ParameterId> {
        let (types, generics) = (&self.program.types, context.parameters());
        let own = context.predicates.iter().filter(|it| Some(self.subject(it.goal)) == context.self_type);
        let mentioned = own.flat_map(|it| [it.goal.inputs, it.outputs]).flat_map(|list| types.list(list).to_vec());
        let mentioned = types.parameters_in(&mentioned.collect::<Vec<_>>());
        generics[1..].iter().copied().filter(|parameter| mentioned.contains(parameter)).collect()
    }

    fn object_data(&mut self, id: TraitId, inside: &Context, span: Span) -> DataId {
        if let Some(data) = self.traits.declared[id].object {
            return data;
        }
        let originals = self.object_parameters(inside);
        let copy = |&original: &ParameterId| {
            let TypeParameter { ref name, language, span, .. } = self.program.parameters[original];
            let name = name.trim_start_matches("Self::").to_owned();
            self.program.parameters.push(TypeParameter { name, bound: Bound::Any, language, span })
        };
        let generics: Vec<ParameterId> = originals.iter().map(copy).collect();
        let declared = &self.program.traits.declared[id];
        let (name, language) = (declared.name.clone(), inside.rules.language);
        let data = self.program.data.push(Data::object(name, declared.span, language, generics.clone()));
        self.data.push(DataInfo::new(inside.module, true));
        self.traits.declared[id].object = Some(data);
        self.traits.objects.insert(data, id);
        self.traits.unchecked_objects.push((id, span));

        let arguments = self.parameter_types(&generics);
        let (from, to) = (
            [&inside.parameters()[..1], &originals].concat(),
            [&[self.program.types.data(data, &arguments)], &arguments[..]].concat(),
        );
        for &predicate in &inside.predicates {
            if Some(self.subject(predicate.goal)) == inside.self_type {
                let header = self.instantiate_predicate(predicate, &from, &to);
                let methods = vec![None; self.program.traits.declared[header.goal.id].methods.len()];
                self.add_impl(
                    Impl { generics: generics.clone(), header, methods, dispatches: true, in_library: false },
                    inside.module,
                );
            }
        }
        data
    }

    /// Reports the `dyn` types of traits that have a method which cannot be called on one.
    pub(in crate::check) fn check_objects(&mut self) {
        while let Some((id, span)) = self.traits.unchecked_objects.pop() {
            if let Some(obstacle) = self.obstacle_to_object(id, span) {
                let name = &self.program.traits.declared[id].name;
                let error = Diagnostic::error("not-dyn", format!("`{name}` has no `dyn` type"), span)
                    .label(obstacle)
                    .hint(format!("use a type parameter, `<T: {name}>`, or an enum; or give such a method a default"));
                self.report(error);
            }
        }
    }

    fn obstacle_to_object(&mut self, id: TraitId, span: Span) -> Option<String> {
        let inside = &self.trait_scope(id, span)?.context;
        if self.program.parameters[inside.parameters()[0]].bound == Bound::Data {
            return Some("it demands `data`".into());
        }
        let traits = inside.predicates.iter().filter(|it| Some(self.subject(it.goal)) == inside.self_type);
        for id in traits.map(|it| it.goal.id).collect::<Vec<_>>() {
            let tree = self.modules[self.traits.declared[id].context.module].tree.clone();
            let (_, written) = self.written_trait(&tree, id);
            for (position, _) in written.methods.iter().enumerate().filter(|(_, it)| it.body.is_none()) {
                let function = self.function(self.traits.declared[id].methods[position]);
                if let Some(reason) = self.undispatchable(function, id) {
                    return Some(format!("`{}` {reason}", self.program.functions[function].name));
                }
            }
        }
        None
    }
}

impl Annotation<'_> {
    /// `dyn path`.
    pub(in crate::check) fn object(&mut self, path: &Path, span: Span) -> Option<Type> {
        let id = self.checker.find_trait(self.context, path)?;
        let scope = self.checker.trait_scope(id, path.span)?;
        let (generics, own) = (scope.context.parameters(), scope.context.self_type?);
        let inputs = self.goal(id, own, path.last())?.inputs;
        let inputs = self.checker.program.types.list(inputs);
        let mut given: FxHashMap<ParameterId, Type> = generics.iter().copied().zip(inputs.iter().copied()).collect();
        for argument in path.last().arguments.iter().flatten() {
            let GenericArgument::Binding(name, written) = *argument else { continue };
            let (associated, ty) = (self.checker.associated_type(id, name)?, self.unrefined(written));
            let is_new = matches!(self.checker.program.types.kind(associated), TypeKind::Parameter(it) if given.insert(it, ty).is_none());
            if !is_new {
                let message = format!("`{}` is decided already", &self.checker.symbols[name.symbol]);
                return self.checker.fail(Diagnostic::error("invalid-bound", message, name.span).hint("leave it out"));
            }
        }
        let data = self.checker.object_data(id, &scope.context, span);
        let wanted = self
            .checker
            .object_parameters(&scope.context)
            .into_iter()
            .zip(self.checker.program.data[data].generics.clone());
        let is_free = |ty: &&Type| !self.checker.program.types.parameters_in(&[**ty]).contains(&generics[0]);
        match wanted
            .map(|(original, own)| given.get(&original).filter(is_free).copied().ok_or(own))
            .collect::<Result<Vec<_>, _>>()
        {
            Ok(arguments) => Some(self.checker.program.types.data(data, &arguments)),
            Err(missing) => {
                let (name, missing) =
                    (&self.checker.program.data[data].name, &self.checker.program.parameters[missing].name);
                let error = Diagnostic::error(
                    "type-argument-count",
                    format!("this `dyn` type does not say what `{missing}` is"),
                    span,
                );
                self.checker.fail(error.hint(format!("write `dyn {name}<{missing} = …>`")))
            }
        }
    }
}

impl Data {
    fn object(name: String, span: Span, language: crate::syntax::Language, generics: Vec<ParameterId>) -> Self {
        let (kind, known) = (DataKind::Enum, Some(KnownData::Object));
        Self { name, span, language, generics, kind, variants: Vec::new(), refined: false, opaque: false, known }
    }
}
