//! Declares a trait, and works out what is known inside it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Bounds, Progress, TraitInfo, TraitScope};
use crate::check::items::{Declaration, MethodOwner};
use crate::check::{Checker, Context, duplicate, with_stack};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, Item, ItemKind, Name, Tree};
use crate::typed::{Bound, Goal, Predicate, Structural, Trait, TraitId};

impl Checker {
    /// Declares the trait at `position` in its file, and its methods.
    pub(in crate::check) fn declare_trait(&mut self, context: &Context, position: usize, item: &Item) -> TraitId {
        let ItemKind::Trait(written) = &item.kind else { unreachable!("the item is a trait") };
        self.require_feature(context, Feature::Traits, written.name.span);
        self.refuse_duplicates("associated type", written.types.iter().map(|it| it.name));
        self.refuse_duplicates("method", written.methods.iter().map(|it| it.signature.name));
        let (name, in_library) =
            (self.symbols[written.name.symbol].to_owned(), self.modules[context.module].in_library);
        let structural = structural(&name).filter(|_| in_library);
        let id = self.program.traits.declared.push(Trait {
            name,
            span: written.name.span,
            inputs: 1 + written.generics.len(),
            associated: written.types.iter().map(|it| self.symbols[it.name.symbol].to_owned()).collect(),
            methods: vec![None; written.methods.len()],
            in_library,
            structural,
        });
        self.program.traits.structural.extend(structural.map(|kind| (kind, id)));
        let methods = written.methods.iter().enumerate().map(|(index, method)| {
            self.traits.by_method.entry(method.signature.name.symbol).or_default().push((id, index));
            let method = Some((MethodOwner::Trait(id), index));
            self.declarations.push(Declaration { context: context.clone(), item: position, method })
        });
        let (methods, context, scope) = (methods.collect(), context.clone(), Progress::Unknown);
        self.traits.declared.push(TraitInfo {
            owner: context.module,
            context,
            item: position,
            public: item.public,
            methods,
            scope,
            object: None,
        })
    }

    /// What is known inside the trait `id`, which is named at `span`.
    pub(in crate::check) fn trait_scope(&mut self, id: TraitId, span: Span) -> Option<Rc<TraitScope>> {
        let info = &mut self.traits.declared[id];
        match &info.scope {
            Progress::Done(scope) => return Some(scope.clone()),
            Progress::Unknown => info.scope = Progress::Started,
            Progress::Started => return self.fail(self.trait_cycle(id, span)),
        }
        let mut context = info.context.clone();
        let tree = self.modules[context.module].tree.clone();
        let mut bounds = Bounds::new(self, &tree);
        let written = self.enter_trait(&mut context, &mut bounds, id);
        with_stack(|| self.finish_bounds(&mut context, &mut bounds));
        let defaults =
            written.generics.iter().map(|it| it.default.map(|ty| self.declared_type(&tree, &mut context, ty)));
        let defaults = [None].into_iter().chain(defaults).collect();
        let scope = Rc::new(TraitScope { context, defaults });
        self.traits.declared[id].scope = Progress::Done(scope.clone());
        Some(scope)
    }

    /// Declares new type parameters for the trait `id`, and notes their bounds.
    pub(super) fn enter_trait<'t>(
        &mut self,
        context: &mut Context,
        bounds: &mut Bounds<'t>,
        id: TraitId,
    ) -> &'t syntax::Trait {
        let (item, written) = self.written_trait(bounds.tree, id);
        let own = self.add_parameter(context, "Self".into(), Bound::Any, written.name.span);
        let own = self.parameter_types(&[own])[0];
        context.self_type = Some(own);
        bounds.add(own, &written.supertraits);
        self.declare_bounded(context, bounds, &written.generics);
        let inputs = self.parameter_types(&context.parameters());
        let mut outputs = Vec::new();
        for associated in &written.types {
            let name = format!("Self::{}", &self.symbols[associated.name.symbol]);
            let parameter = self.add_parameter(context, name, Bound::Any, associated.name.span);
            self.program.traits.implicit.insert(parameter);
            outputs.extend(self.parameter_types(&[parameter]));
            bounds.add(outputs[outputs.len() - 1], &associated.bounds);
        }
        bounds.add_constraints(&item.constraints);
        let [inputs, outputs] = [inputs, outputs].map(|list| self.program.types.intern_list(&list));
        context.predicates.push(Predicate { goal: Goal { id, inputs }, outputs, span: written.name.span });
        written
    }

    /// The trait `id` in `tree`, which is that of its file.
    pub(in crate::check) fn written_trait<'t>(&self, tree: &'t Tree, id: TraitId) -> (&'t Item, &'t syntax::Trait) {
        let item = &tree.items[self.traits.declared[id].item];
        let ItemKind::Trait(written) = &item.kind else { unreachable!("the item is a trait") };
        (item, written)
    }

    pub(super) fn refuse_duplicates(&mut self, what: &str, names: impl Iterator<Item = Name>) {
        let mut seen = FxHashMap::default();
        for Name { symbol, span } in names {
            if let Some(first) = seen.insert(symbol, span) {
                self.report(duplicate(what, &self.symbols[symbol], span, first));
            }
        }
    }

    fn trait_cycle(&self, id: TraitId, span: Span) -> Diagnostic {
        let declared = &self.program.traits.declared[id];
        Diagnostic::error("trait-cycle", format!("the trait `{}` implies itself", declared.name), span)
            .label("working out this bound never ends")
            .note("a trait cannot be named by its own supertraits, or by the bounds of its associated types")
            .hint("move the bound to a `where` clause of the methods that need it")
    }
}

fn structural(name: &str) -> Option<Structural> {
    Some(match name {
        "Show" => Structural::Show,
        "Eq" => Structural::Eq,
        "Ord" => Structural::Ord,
        "Hash" => Structural::Hash,
        _ => return None,
    })
}
