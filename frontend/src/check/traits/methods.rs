//! The type parameters of functions, and what the functions of traits and implementations are to lowering.

use rustc_hash::FxHashSet;

use super::Bounds;
use crate::check::items::{Declaration, MethodOwner};
use crate::check::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::syntax::{self, Tree};
use crate::typed::{Arrow, Bound, FunctionId, ImplId, ImplMethod, ParameterId, TraitId, TraitMethod, Type, TypeKind};

impl Checker {
    /// The context of a function, and how many of its type parameters come before its own.
    ///
    /// A method with bounds gets new parameters for those of its trait or `impl`, since its bounds may be about them.
    pub(in crate::check) fn function_context(&mut self, declaration: &Declaration, tree: &Tree) -> (Context, usize) {
        let (written, _) = declaration.function(tree);
        let mut context = declaration.context.clone();
        if written.first_bound().is_none() {
            if let Some((MethodOwner::Trait(id), _)) = declaration.method {
                context = self.trait_scope(id, written.name.span).map_or(context, |scope| scope.context.clone());
            }
            let inherited = context.generics.len();
            let own = self.declare_generics(&mut context, &written.generics);
            if !own.is_empty() {
                self.program.traits.constrain(&self.program.types, &own, &context.predicates);
            }
            return (context, inherited);
        }
        let (mut context, mut bounds) = (Context::of_file(context.module, context.rules), Bounds::new(self, tree));
        match declaration.method {
            Some((MethodOwner::Trait(id), _)) => drop(self.enter_trait(&mut context, &mut bounds, id)),
            Some(_) => self.enter_impl(&mut context, &mut bounds, &tree.items[declaration.item]),
            None => {}
        }
        let outer: FxHashSet<ParameterId> = context.parameters().into_iter().collect();
        self.declare_bounded(&mut context, &mut bounds, &written.generics);
        written.anonymous.iter().for_each(|&ty| self.declare_anonymous(&mut context, &mut bounds, ty));
        bounds.add_constraints(&written.constraints);
        self.finish_bounds(&mut context, &mut bounds);
        let inherited = context.generics.iter().take_while(|(_, parameter)| outer.contains(parameter)).count();
        (context, inherited)
    }

    /// Declares the type parameter that an `impl Trait` among the parameters of a function stands for.
    fn declare_anonymous<'t>(&mut self, context: &mut Context, bounds: &mut Bounds<'t>, written: syntax::TypeId) {
        let syntax::Type { kind: syntax::TypeKind::Impl(traits), span } = &bounds.tree[written] else { return };
        let parameter = self.add_parameter(context, self.sources.text(*span).to_owned(), Bound::Any, *span);
        self.traits.anonymous.insert(parameter);
        bounds.add(self.parameter_types(&[parameter])[0], traits);
    }

    /// The type parameter for the `impl Trait` at `span`, if it stands for one.
    pub(in crate::check) fn anonymous_parameter(
        &mut self,
        context: &Context,
        span: crate::source::Span,
    ) -> Option<Type> {
        let is_it = |parameter: &ParameterId| {
            self.traits.anonymous.contains(parameter) && self.program.parameters[*parameter].span == span
        };
        let parameter = context.parameters().into_iter().find(is_it)?;
        self.parameter_types(&[parameter]).pop()
    }

    /// Reports the bound by a trait at `span`, if there is one, since it belongs to `what` can have none.
    pub(in crate::check) fn refuse_trait_bounds(&mut self, span: Option<crate::source::Span>, what: &str) {
        let Some(span) = span else { return };
        let hint = if what == "an alias" {
            "leave the bound out"
        } else {
            "declare the function at the top level, or take a `dyn` value"
        };
        let error =
            Diagnostic::error("invalid-bound", format!("{what} cannot have bounds other than `data` and `copy`"), span);
        self.report(
            error.note("only a top-level function, a method, an enum, a struct, a trait and an `impl` can").hint(hint),
        );
    }

    /// Files `function`, which has just been declared, under its trait or its implementation.
    pub(in crate::check) fn register_method(
        &mut self,
        function: FunctionId,
        owner: MethodOwner,
        index: usize,
        written: &syntax::Signature,
    ) {
        match owner {
            MethodOwner::Data(_) => return,
            MethodOwner::Trait(id) => self.register_trait_method(function, id, index),
            MethodOwner::Impl(id, position) => self.register_impl_method(function, id, position),
        }
        if written.dynamic {
            self.report(Diagnostic::error("invalid-impl", "a method of a trait cannot be `dyn`", written.span));
        }
    }

    fn register_trait_method(&mut self, function: FunctionId, id: TraitId, position: usize) {
        let parts = self.program.types.parts(TypeKind::Function(self.program.functions[function].signature));
        let is_neutral = !self.program.types.any_part(&parts, |kind| matches!(kind, TypeKind::Function(_)));
        let is_dispatched = self.undispatchable(function, id).is_none();
        self.program.traits.declared[id].methods[position] = Some(function);
        self.program.traits.methods.insert(function, TraitMethod { id, position, is_dispatched, is_neutral });
    }

    fn register_impl_method(&mut self, function: FunctionId, id: ImplId, position: usize) {
        let info = &self.functions[function];
        let Some(implemented) = &info.context.implemented else { return };
        let (given, own) = (self.program.types.list(implemented.goal.inputs), self.own_generics(function));
        let inputs = [&given[..], &self.parameter_types(&own)].concat();
        let inputs = self.program.types.intern_list(&inputs);
        self.program.traits.impls[id].methods[position] = Some(ImplMethod { function, inputs });
    }

    /// The type parameters that `function` itself declares, anonymous ones included.
    pub(super) fn own_generics(&self, function: FunctionId) -> Vec<ParameterId> {
        let generics = &self.program.functions[function].generics[self.functions[function].inherited..];
        generics.iter().copied().filter(|parameter| !self.program.traits.implicit.contains(parameter)).collect()
    }

    /// Why the method `function` of the trait `id` cannot be called on the value inside a `dyn`.
    pub(super) fn undispatchable(&mut self, function: FunctionId, id: TraitId) -> Option<&'static str> {
        let declared = &self.program.functions[function];
        let (own, signature, span) = (*declared.generics.first()?, declared.signature, declared.span);
        let scope = self.trait_scope(id, span)?;
        let (types, context) = (&self.program.types, &self.functions[function].context);
        let parts = types.parts(TypeKind::Function(signature));
        let about_self = |context: &Context| {
            let own = context.parameters()[0];
            let mentions = |list| types.parameters_in(&types.list(list)).contains(&own);
            let predicates = context.predicates.iter().filter(|it| mentions(it.goal.inputs) || mentions(it.outputs));
            (predicates.count(), self.program.parameters[own].bound)
        };
        if !self.functions[function].has_receiver || types.kind(types.lent(parts[0])) != TypeKind::Parameter(own) {
            Some("takes no `self`")
        } else if types.parameters_in(&parts[1..]).contains(&own) {
            Some("has `Self` in its type")
        } else if types.contents(signature.result).mutable_borrows {
            Some("returns a `&mut` borrow")
        } else if about_self(context) != about_self(&scope.context) || signature.arrow == Arrow::Dynamic {
            Some("has a bound on `Self`")
        } else {
            None
        }
    }

    /// Reaches what the uses of traits so far may lead to.
    pub(in crate::check) fn reach_implementations(&mut self) {
        if self.program.traits.declared.is_empty() {
            return;
        }
        self.check_objects();
        self.discharge_obligations();
        self.reach_library_methods();
        // Lowering shows a type by its structure where it has no implementation.
        let show = self.program.traits.structural.get(&crate::typed::Structural::Show);
        if show.is_some_and(|&id| self.program.traits.declared[id].methods[0].is_some()) {
            self.require_show_helpers(Type::ERROR);
        }
    }

    /// Reaches the methods of the library's implementations that lowering may choose: those whose implementation some
    /// proof has used, and whose trait's method is named somewhere. Showing or comparing `data` takes no proof.
    fn reach_library_methods(&mut self) {
        let traits = &self.program.traits;
        let mut used: Vec<ImplId> = traits.impls.keys().filter(|&id| traits.impls[id].in_library).collect();
        used.retain(|id| {
            let goal = traits.impls[*id].header.goal;
            let is_ordinary = || {
                matches!(
                    self.program.known(self.program.types.kind(self.subject(goal))),
                    None | Some(crate::typed::KnownData::Collection(_))
                )
            };
            self.traits.memo.used.contains(id) || traits.declared[goal.id].structural.is_some() && is_ordinary()
        });
        for id in used {
            let trait_id = self.program.traits.impls[id].header.goal.id;
            for (position, method) in self.traits.impls[id].methods.clone().into_iter().enumerate() {
                let declared = &self.program.traits.declared[trait_id];
                if let Some(method) =
                    method.filter(|_| declared.structural.is_some() || declared.methods[position].is_some())
                {
                    self.function(method);
                }
            }
        }
    }
}
