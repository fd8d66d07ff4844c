//! The names of traits, and of associated types.

use crate::check::annotation::Annotation;
use crate::check::items::TypeName;
use crate::check::{Checker, Context, count, enumerate};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::resolve::{Bindings, Memo};
use crate::source::Span;
use crate::syntax::{self, GenericArgument, Name, Path, Segment, Tree};
use crate::typed::{Goal, ParameterId, Predicate, TraitId, Type};

/// Rust's traits that Tenon has no need of, or has under another name.
const FOREIGN_TRAITS: &[(&[&str], &str)] = &[
    (&["Display", "Debug", "ToString"], "did you mean `Show`?"),
    (&["PartialEq"], "did you mean `Eq`?"),
    (&["PartialOrd"], "did you mean `Ord`?"),
    (&["Copy", "Clone"], "leave it out in MiniML, where every value can be used again; elsewhere write `copy`"),
    (&["Sized", "Send", "Sync"], "leave it out"),
    (&["Fn", "FnMut", "FnOnce"], "a closure needs no type parameter: its type is `fn(A) -> B`"),
    (&["AddAssign", "SubAssign", "MulAssign", "DivAssign"], "leave it out: `a += b` is `a = a + b`"),
];

impl Checker {
    /// The goal that `subject` implements the trait at `path`, in a declaration.
    pub(super) fn declared_goal(
        &mut self,
        tree: &Tree,
        context: &mut Context,
        subject: Type,
        path: &Path,
    ) -> Option<Goal> {
        let id = self.find_trait(context, path)?;
        Annotation { checker: self, tree, context, unifier: None }.goal(id, subject, path.last())
    }

    pub(in crate::check) fn find_trait(&mut self, context: &Context, path: &Path) -> Option<TraitId> {
        self.require_feature(context, Feature::Traits, path.span)?;
        let (module, segments) = self.split_module(context, path)?;
        let (name, text) = (path.last().name, self.sources.text(path.span).to_owned());
        if module.is_none() && segments.len() == 1 && self.type_in_scope(context, name).is_none() {
            return self.fail(self.unknown_trait(context, name));
        }
        match (self.find_type(context, module, segments[0].name)?, segments.len()) {
            (TypeName::Trait(id), 1) => Some(id),
            _ => self.fail(Diagnostic::error("unknown-bound", format!("`{text}` is not a trait"), path.span)),
        }
    }

    /// The associated type `name` of the trait `id` or of a supertrait, in terms of the trait's type parameters.
    pub(super) fn associated_type(&mut self, id: TraitId, name: Name) -> Option<Type> {
        let scope = self.trait_scope(id, name.span)?;
        let own = scope.context.self_type.expect("a trait has a `Self`");
        if let Some(&(_, ty)) = self.projections(&scope.context.predicates, own, name).first() {
            return Some(ty);
        }
        let (declared, text) = (&self.program.traits.declared[id], &self.symbols[name.symbol]);
        let error = Diagnostic::error(
            "unknown-type",
            format!("`{}` has no associated type `{text}`", declared.name),
            name.span,
        );
        self.fail(self.suggest(error, text, declared.associated.iter().map(String::as_str)))
    }

    /// The associated types called `name` that `predicates` give `subject`, each with its goal.
    pub(super) fn projections(&self, predicates: &[Predicate], subject: Type, name: Name) -> Vec<(Goal, Type)> {
        let found = predicates.iter().filter(|it| self.subject(it.goal) == subject).filter_map(|predicate| {
            let associated = &self.program.traits.declared[predicate.goal.id].associated;
            let position = associated.iter().position(|own| *own == self.symbols[name.symbol])?;
            Some((predicate.goal, self.program.types.list(predicate.outputs)[position]))
        });
        found.collect()
    }

    /// `given` for the first of `generics`, and what follows from them for the implicit ones.
    pub(in crate::check) fn complete_arguments(
        &mut self,
        context: &Context,
        generics: &[ParameterId],
        given: &[Type],
    ) -> Vec<Option<Type>> {
        let mut bindings = Bindings::starting_with(generics, given);
        self.solving_apart(Memo::default(), &context.predicates, |solver| solver.complete(&mut bindings)).ok();
        (0..generics.len()).map(|position| bindings.get(position)).collect()
    }

    fn unknown_trait(&self, context: &Context, name: Name) -> Diagnostic {
        let text = &self.symbols[name.symbol];
        let error = Diagnostic::error("unknown-bound", format!("cannot find the trait `{text}`"), name.span);
        let foreign =
            FOREIGN_TRAITS.iter().find(|(theirs, _)| theirs.contains(&text)).map(|(_, hint)| (*hint).to_owned());
        if let Some(hint) = self.import_hint(context, name.symbol).or(foreign) {
            return error.hint(hint);
        }
        let own = self.program.traits.declared.values().map(|declared| declared.name.as_str());
        let names = own.chain(crate::check::items::library_names()).chain(["data", "copy"]);
        self.suggest(error.label("a bound is a trait, `data` or `copy`"), text, names)
    }
}

impl Annotation<'_> {
    /// The goal that `subject` implements the trait `id`, with the type arguments of `segment`.
    pub(in crate::check) fn goal(&mut self, id: TraitId, subject: Type, segment: &Segment) -> Option<Goal> {
        let mut inputs = vec![subject];
        for argument in segment.inputs() {
            inputs.push(self.type_argument(argument)?);
        }
        let (wanted, given) = (self.checker.program.traits.declared[id].inputs, inputs.len());
        if given < wanted {
            let scope = self.checker.trait_scope(id, segment.name.span)?;
            let generics = scope.context.parameters();
            for default in scope.defaults[given..].iter().map_while(|&default| default) {
                inputs.push(self.checker.program.types.substitute(default, &generics[..inputs.len()], &inputs));
            }
        }
        if inputs.len() == wanted {
            return Some(Goal { id, inputs: self.checker.program.types.intern_list(&inputs) });
        }
        let name = &self.checker.program.traits.declared[id].name;
        let message = format!("`{name}` takes {}", count(wanted - 1, "type argument"));
        self.checker.fail(
            Diagnostic::error("type-argument-count", message, segment.name.span).label(format!("{} given", given - 1)),
        )
    }

    /// `subject::Name`, where the name is that of `segment`.
    pub(in crate::check) fn projection(&mut self, subject: Type, segment: &Segment, span: Span) -> Option<Type> {
        let name = segment.name;
        if self.checker.program.types.contents(subject).errors {
            return None;
        }
        if segment.arguments.is_some() {
            let message = "an associated type takes no type arguments";
            return self.checker.fail(Diagnostic::error("type-argument-count", message, name.span));
        }
        if self.context.self_type == Some(subject)
            && let Some(own) = self.implemented_type(name)
        {
            return own;
        }
        let mut found = self.checker.projections(&self.context.predicates, subject, name);
        let shown = self.checker.sources.text(span).to_owned();
        if found.windows(2).any(|pair| pair[0].1 != pair[1].1) {
            let traits: Vec<String> =
                found.iter().map(|&(goal, _)| self.checker.display_trait(self.context.module, goal)).collect();
            let error = Diagnostic::error("ambiguous-name", format!("`{shown}` could be more than one type"), span)
                .label(format!("it is declared by {}", enumerate(traits.iter().map(String::as_str))))
                .hint(format!(
                    "give it a name in the bound, as in `Trait<{} = T>`",
                    &self.checker.symbols[name.symbol]
                ));
            return self.checker.fail(error);
        }
        found.pop().map(|(_, ty)| ty).or_else(|| {
            let error = Diagnostic::error("unknown-type", format!("cannot find the type `{shown}`"), span)
                .note("`T::Name` is an associated type of a trait that bounds the type parameter `T`, or `Self`");
            self.checker.fail(error)
        })
    }

    /// Inside an `impl` of a trait, `Self::name` if the trait or a supertrait declares that. It is `None` after an error.
    fn implemented_type(&mut self, name: Name) -> Option<Option<Type>> {
        let implemented = self.context.implemented.as_mut()?;
        let goal = implemented.goal;
        if let Some(position) = implemented.types.iter().position(|&(own, _)| own == name.symbol) {
            // It is out of scope in its own value.
            let entry = implemented.types.remove(position);
            let ty = self.read(entry.1);
            self.context.implemented.iter_mut().for_each(|implemented| implemented.types.insert(position, entry));
            return Some(Some(ty));
        }
        let scope = self.checker.trait_scope(goal.id, name.span)?;
        let &(declaring, _) =
            self.checker.projections(&scope.context.predicates, scope.context.self_type?, name).first()?;
        let (checker, generics) = (&mut *self.checker, scope.context.parameters());
        let given = checker.program.types.list(goal.inputs);
        let inputs = checker
            .program
            .types
            .map_list(declaring.inputs, |types, ty| types.substitute(ty, &generics[..given.len()], &given));
        let inherited = Goal { inputs, ..declaring };
        let proof =
            checker.solving_apart(Memo::default(), &self.context.predicates, |solver| solver.solve(inherited)).ok()?;
        let predicate = Predicate { goal: inherited, outputs: proof.outputs, span: name.span };
        Some(checker.projections(&[predicate], given[0], name).pop().map(|(_, ty)| ty))
    }

    fn type_argument(&mut self, argument: GenericArgument) -> Option<Type> {
        match argument {
            GenericArgument::Type(ty) => Some(self.unrefined(ty)),
            GenericArgument::Location(name) | GenericArgument::Thawed(name, _) | GenericArgument::Binding(name, _) => {
                self.checker.fail(Diagnostic::error("type-argument-kind", "a type is expected here", name.span))
            }
        }
    }

    /// The meaning of `written`, in a place where Flux would not keep to a refinement.
    pub(in crate::check) fn unrefined(&mut self, written: syntax::TypeId) -> Type {
        let earlier = self.checker.refinements_read;
        let ty = self.read(written);
        self.checker.refuse_refinements(earlier, self.tree[written].span);
        ty
    }
}

impl Checker {
    /// Reports the refinements at `span`, if any have been read since there were `earlier`.
    pub(in crate::check) fn refuse_refinements(&mut self, earlier: usize, span: Span) {
        if self.refinements_read > earlier {
            let error =
                Diagnostic::error("invalid-refinement", "a trait and its implementations have no refinements", span)
                    .note("a caller does not know which implementation it calls")
                    .hint("write the plain type here, and move the refined code to a function of its own");
            self.report(error);
        }
    }
}
