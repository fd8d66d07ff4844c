//! Declares `impl Trait for Type`.

use rustc_hash::FxHashSet;

use super::{Bounds, ImplInfo, Need};
use crate::check::annotation::Annotation;
use crate::check::items::{Declaration, DeclarationId, MethodOwner, ModuleId};
use crate::check::{Checker, Context, Implemented, enumerate};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, GenericArgument, Item, ItemKind, Tree};
use crate::typed::{Goal, Impl, ImplId, KnownData, Predicate, Type, TypeKind, TypeList};

impl Checker {
    /// Declares the type parameters of the `impl` `item`, and notes their bounds.
    pub(in crate::check) fn enter_impl<'t>(&mut self, context: &mut Context, bounds: &mut Bounds<'t>, item: &'t Item) {
        let ItemKind::Impl(written) = &item.kind else { unreachable!("the item is an `impl`") };
        self.declare_bounded(context, bounds, &written.generics);
        bounds.add_constraints(&item.constraints);
        self.read_bounds_before_self(context, bounds);
        let (tree, earlier) = (bounds.tree, self.refinements_read);
        let ty = self.declared_type(tree, context, written.ty);
        context.self_type = Some(ty);
        let Some(path) = &written.implemented else { return };
        self.refuse_refinements(earlier, tree[written.ty].span);
        let types = written.types.iter().filter_map(|it| Some((it.name.symbol, it.value?))).collect();
        context.implemented = self.declared_goal(tree, context, ty, path).map(|goal| Implemented { goal, types });
    }

    /// Declares the implementation at `position` in `tree`. `outer` is the context of that item.
    pub(in crate::check) fn declare_impl(&mut self, outer: &Context, tree: &Tree, position: usize) -> Option<()> {
        let item = &tree.items[position];
        let ItemKind::Impl(written @ syntax::Impl { implemented: Some(path), .. }) = &item.kind else { return None };
        let (mut context, mut bounds) = (outer.clone(), Bounds::new(self, tree));
        self.enter_impl(&mut context, &mut bounds, item);
        self.finish_bounds(&mut context, &mut bounds);
        let (goal, span) = (context.implemented.as_ref()?.goal, path.span.to(tree[written.ty].span));
        if let Some(&GenericArgument::Binding(name, _)) =
            path.last().arguments.iter().flatten().find(|it| it.is_binding())
        {
            let hint = format!("write `type {} = …;` inside the `impl`", &self.symbols[name.symbol]);
            self.report(
                Diagnostic::error("invalid-impl", "an associated type is not given here", name.span).hint(hint),
            );
        }
        let header = Predicate { goal, outputs: self.associated_values(&mut context, tree, written, span), span };
        let in_library = self.modules[context.module].in_library;
        if !in_library {
            self.check_header(&context, header)?;
            self.note_if_partial(&context, header)?;
        }
        let count = self.program.traits.declared[goal.id].methods.len();
        let declared =
            Impl { generics: context.parameters(), header, methods: vec![None; count], dispatches: false, in_library };
        let id = self.add_impl(declared, context.module);
        self.traits.impls[id].methods = self.declare_impl_methods(&context, id, position, written);
        Some(())
    }

    pub(super) fn add_impl(&mut self, declared: Impl, module: ModuleId) -> ImplId {
        let goal = declared.header.goal;
        let data =
            if let TypeKind::Data(data, _) = self.program.types.kind(self.subject(goal)) { Some(data) } else { None };
        let is_override = !declared.in_library && self.program.traits.declared[goal.id].structural.is_some();
        let id = self.program.traits.impls.push(declared);
        if is_override {
            self.program.traits.overridden.insert(goal.id);
        }
        self.program.traits.by_type.entry((goal.id, data)).or_default().push(id);
        self.traits.impls.push(ImplInfo { module, methods: Vec::new() })
    }

    /// Requires each implementation of `module` to have its supertraits, and its associated types to be within bounds.
    pub(in crate::check) fn require_supertraits(&mut self, module: ModuleId) {
        // A trait that nothing uses must make sense too.
        for id in self.traits.declared.keys() {
            if self.traits.declared[id].owner == module {
                self.trait_scope(id, self.program.traits.declared[id].span);
            }
        }
        let own = self
            .traits
            .impls
            .iter()
            .filter(|&(id, info)| info.module == module && !self.program.traits.impls[id].dispatches);
        for id in own.map(|(id, _)| id).collect::<Vec<_>>() {
            let header = self.program.traits.impls[id].header;
            let Some(scope) = self.trait_scope(header.goal.id, header.span) else { continue };
            let generics = scope.context.parameters();
            let given = self.program.types.list(header.goal.inputs);
            let mut bindings = crate::resolve::Bindings::starting_with(&generics, &given);
            let outcome =
                self.solving(&[], |solver| solver.complete(&mut bindings).map_err(|it| (it, solver.trail.clone())));
            if let Err((failure, trail)) = outcome {
                let need = Need::Supertrait(self.program.traits.declared[header.goal.id].span);
                let error = self.unproved(module, failure, &trail, header.span, need);
                self.diagnostics.extend(error);
            }
        }
    }

    /// The values of the trait's associated types.
    fn associated_values(
        &mut self,
        context: &mut Context,
        tree: &Tree,
        written: &syntax::Impl,
        span: Span,
    ) -> TypeList {
        self.refuse_duplicates("associated type", written.types.iter().map(|it| it.name));
        let declared = &self.program.traits.declared[context.implemented.as_ref().expect("there is a trait").goal.id];
        let (trait_name, names) = (declared.name.clone(), declared.associated.clone());
        for stray in &written.types {
            let text = &self.symbols[stray.name.symbol];
            if !names.iter().any(|name| name == text) {
                let error = Diagnostic::error(
                    "invalid-impl",
                    format!("`{trait_name}` has no associated type `{text}`"),
                    stray.name.span,
                );
                self.report(self.suggest(error, text, names.iter().map(String::as_str)));
            }
        }
        let values = names.iter().map(|name| {
            match written.types.iter().find(|it| self.symbols[it.name.symbol] == **name).and_then(|it| it.value) {
                Some(value) => Annotation { checker: self, tree, context, unifier: None }.unrefined(value),
                None => {
                    let error = Diagnostic::error(
                        "invalid-impl",
                        format!("this `impl` lacks the associated type `{name}`"),
                        span,
                    );
                    self.report(error.hint(format!("add `type {name} = …;`")));
                    Type::ERROR
                }
            }
        });
        let values: Vec<Type> = values.collect();
        self.program.types.intern_list(&values)
    }

    /// For each method of the trait, the one that `written` has.
    fn declare_impl_methods(
        &mut self,
        context: &Context,
        id: ImplId,
        item: usize,
        written: &syntax::Impl,
    ) -> Vec<Option<DeclarationId>> {
        self.refuse_duplicates("method", written.methods.iter().map(|it| it.function.signature.name));
        let Predicate { goal, span, .. } = self.program.traits.impls[id].header;
        let trait_tree = self.modules[self.traits.declared[goal.id].context.module].tree.clone();
        let (_, declared) = self.written_trait(&trait_tree, goal.id);
        let trait_name = self.symbols[declared.name.symbol].to_owned();
        let mut methods = vec![None; declared.methods.len()];
        for (index, method) in written.methods.iter().enumerate() {
            let name = method.function.signature.name;
            let Some(position) = declared.methods.iter().position(|it| it.signature.name.symbol == name.symbol) else {
                let text = &self.symbols[name.symbol];
                let error =
                    Diagnostic::error("invalid-impl", format!("`{trait_name}` has no method `{text}`"), name.span);
                let error = self.suggest(
                    error,
                    text,
                    declared.methods.iter().map(|it| &self.symbols[it.signature.name.symbol]),
                );
                self.report(crate::check::names::or_hint(error, || "move it to an `impl` without a trait".into()));
                continue;
            };
            let method = Some((MethodOwner::Impl(id, position), index));
            methods[position] = Some(self.declarations.push(Declaration { context: context.clone(), item, method }));
        }
        let missing = declared.methods.iter().zip(&methods).filter(|(it, own)| it.body.is_none() && own.is_none());
        let missing: Vec<&syntax::Signature> = missing.map(|(it, _)| &it.signature).collect();
        if let Some(first) = missing.first() {
            let names = enumerate(missing.iter().map(|it| &self.symbols[it.name.symbol]));
            let error = Diagnostic::error("invalid-impl", format!("this `impl` of `{trait_name}` lacks {names}"), span);
            self.report(error.hint(format!("add `{} {{ … }}`", self.quote_signature(context, first))));
        }
        methods
    }

    /// `signature` of a trait, as code in `context` would write it.
    pub(super) fn quote_signature(&self, context: &Context, signature: &syntax::Signature) -> String {
        let text = self.sources.text(signature.span).split_whitespace().collect::<Vec<_>>().join(" ");
        if context.rules.has(crate::lang::Feature::Borrows) { text } else { text.replace("&mut ", "").replace('&', "") }
    }

    /// Refuses an implementation that could not be chosen from its inputs, or that is not the user's to write.
    fn check_header(&mut self, context: &Context, header: Predicate) -> Option<()> {
        let (types, span) = (&self.program.types, header.span);
        let inputs = types.list(header.goal.inputs);
        if inputs.iter().any(|&ty| types.contents(ty).errors) {
            return None;
        }
        if let Some(free) = self.unconstrained(context, header.goal) {
            let free = &self.program.parameters[free];
            let message = format!("nothing decides the type parameter `{}` of this `impl`", free.name);
            let error = Diagnostic::error("invalid-impl", message, free.span);
            return self.fail(error.hint("name it in the type or in the trait's arguments, or move it to the methods"));
        }
        if self.program.known(types.kind(inputs[0])) == Some(KnownData::Foreign) {
            let error = Diagnostic::error("invalid-impl", "a trait cannot be implemented for a `Foreign` handle", span);
            return self.fail(error.hint("wrap the handle in a struct of your own"));
        }
        let declared = &self.program.traits.declared[header.goal.id];
        let is_own = |&ty: &Type| match types.kind(ty) {
            TypeKind::Data(data, _) => !self.modules[self.data[data].module].in_library,
            _ => false,
        };
        if !declared.in_library || inputs.iter().any(is_own) {
            return Some(());
        }
        let message = format!("cannot implement `{}` for `{}`", declared.name, self.display(context.module, inputs[0]));
        let error = Diagnostic::error("foreign-impl", message, span)
            .label("neither the trait nor the type is declared by this program")
            .hint("wrap the type in a struct of your own");
        self.fail(error)
    }

    /// Notes the type of `header` if this is a [partial](crate::typed::Traits::partial) implementation for it.
    fn note_if_partial(&mut self, context: &Context, header: Predicate) -> Option<()> {
        let (types, traits) = (&self.program.types, &self.program.traits);
        let is_structural = traits.declared[header.goal.id].structural.is_some();
        let (true, TypeKind::Data(data, arguments)) = (is_structural, types.kind(self.subject(header.goal))) else {
            return Some(());
        };
        let arguments = types.list(arguments);
        let is_bare = arguments.iter().all(|&ty| matches!(types.kind(ty), TypeKind::Parameter(_)));
        let (generics, declared) = (context.parameters(), &self.program.data[data]);
        let is_total =
            is_bare && types.parameters_in(&arguments).len() == arguments.len() && !traits.has_open_bounds(&generics);
        // Elsewhere than beside the type, as in a later entry of a session, code may have been checked without it.
        // Then it must not be partial, nor have a bound that leads to one which is.
        let may_lead_on = !traits.partial.is_empty() && !traits.predicates(&generics).is_empty();
        if declared.span.file != header.span.file && (!is_total || may_lead_on) {
            let message = format!("this `impl` is for only some instances of `{}`", declared.name);
            let error = Diagnostic::error("foreign-impl", message, header.span);
            return self
                .fail(error.hint(
                    "declare it together with the type, or for all type arguments and with no bounds but `data`",
                ));
        }
        if is_total {
            return Some(());
        }
        self.program.traits.partial.insert(data);
        self.properties = Default::default();
        self.traits.memo.forget();
        Some(())
    }

    /// A type parameter of `context` that follows neither from the inputs of `goal` nor from a bound.
    fn unconstrained(&self, context: &Context, goal: Goal) -> Option<crate::typed::ParameterId> {
        let mentioned = |list| self.program.types.parameters_in(&self.program.types.list(list));
        let mut known: FxHashSet<_> = mentioned(goal.inputs);
        let mut waiting = context.predicates.clone();
        while let Some(next) = waiting.iter().position(|it| mentioned(it.goal.inputs).is_subset(&known)) {
            known.extend(mentioned(waiting.remove(next).outputs));
        }
        let is_free = |parameter: &_| !known.contains(parameter);
        context.parameters().into_iter().find(is_free)
    }
}
