//! Finds the trait that `x.f()`, `Type::f` or `Trait::f` means. Every trait that a file can see is in scope there.

use crate::check::enumerate;
use crate::check::infer::paths::Item;
use crate::check::infer::{Inference, Origin};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::syntax::{Name, Segment};
use crate::typed::{FunctionId, Goal, KnownData, Signature, TraitId, Type, TypeKind, TypeList};

/// The library's modules that declare traits, cheapest first.
const TRAIT_MODULES: [&str; 3] = ["compare", "ops", "iter"];

/// A method of a trait, by its position.
type Candidate = (TraitId, usize);

impl Inference<'_> {
    /// The method `name` of a trait that is implemented for `ty` by an `impl` or a bound, and not by structure.
    pub(in crate::check::infer) fn declared_trait_method(&mut self, ty: Type, name: Name) -> Option<FunctionId> {
        let mut candidates = self.candidates(name);
        let data = if let TypeKind::Data(data, _) = self.kind(ty) { Some(data) } else { None };
        let traits = &self.checker.program.traits;
        candidates
            .retain(|&(id, _)| traits.declared[id].structural.is_none() || traits.by_type.contains_key(&(id, data)));
        self.choose(candidates, ty, name)
    }

    /// The method `name` of any trait that `ty` has, or else of the only one of the user's that has such a method.
    pub(in crate::check::infer) fn trait_method(&mut self, ty: Type, name: Name) -> Option<FunctionId> {
        if !self.context.rules.has(Feature::Traits) {
            return None;
        }
        let mut modules = TRAIT_MODULES.into_iter();
        loop {
            let candidates = self.candidates(name);
            if let Some(found) = self.choose(candidates, ty, name) {
                return Some(found);
            }
            let Some(module) = modules.next() else { break };
            self.checker.library_module(module);
        }
        // Its use is then reported as that of a trait which the type lacks.
        let is_parameter = matches!(self.kind(ty), TypeKind::Parameter(_));
        let mut candidates = self.candidates(name);
        candidates.retain(|&(id, _)| is_parameter || !self.checker.program.traits.declared[id].in_library);
        let [(id, position)] = candidates[..] else { return None };
        Some(self.checker.function(self.checker.traits.declared[id].methods[position]))
    }

    /// The method `name` of a trait of the user's, if the library declares `ty` and has at most a late one of that name.
    pub(in crate::check::infer) fn method_before_library(&mut self, ty: Type, name: Name) -> Option<FunctionId> {
        let mut users = self.candidates(name);
        users.retain(|&(id, _)| !self.checker.program.traits.declared[id].in_library);
        (!users.is_empty()).then_some(())?;
        let kind = self.kind(ty);
        let home = self.checker.home_module(&self.context, kind)?;
        self.checker.is_late_addition(home, name.symbol).then_some(())?;
        if kind.number().is_some() {
            if let Some(function) = self.method_of_other_numbers(ty, name) {
                return Some(function);
            }
            self.settle_numbers_in(ty);
        }
        users.into_iter().any(|(id, _)| self.may_implement(id, ty)).then_some(())?;
        self.trait_method(ty, name).filter(|&function| self.checker.functions[function].has_receiver)
    }

    /// The method `name` for the open type `ty` of a literal, if a trait of the user's has it, but not for the default.
    pub(in crate::check::infer) fn method_of_other_numbers(&mut self, ty: Type, name: Name) -> Option<FunctionId> {
        let (mut candidates, default) = (self.candidates(name), self.approximate(ty));
        candidates.retain(|&(id, _)| !self.checker.program.traits.declared[id].in_library);
        let [(id, position)] = candidates[..] else { return None };
        if self.expand(ty) == default || self.may_implement(id, default) {
            return None;
        }
        let kind = self.kind(default);
        let home = self.checker.home_module(&self.context, kind)?;
        self.checker.is_late_addition(home, name.symbol).then_some(())?;
        Some(self.checker.function(self.checker.traits.declared[id].methods[position]))
    }

    /// Whether `ty` may have a trait of the user's that has a method `name`.
    pub(in crate::check::infer) fn is_method_of_program(&mut self, ty: Type, name: Name) -> bool {
        let mut users = self.candidates(name).into_iter();
        users.any(|(id, _)| !self.checker.program.traits.declared[id].in_library && self.may_implement(id, ty))
    }

    /// Whether an iterator has the method `name`.
    pub(in crate::check::infer) fn is_iterator_method(&mut self, name: Name) -> bool {
        let traits = &self.checker.program.traits;
        self.candidates(name)
            .iter()
            .any(|&(id, _)| traits.declared[id].in_library && traits.declared[id].name == "Iterator")
    }

    /// Whether iterators have the method `name`, and arrays surely do not, or only as a late addition.
    pub(super) fn is_only_of_iterators(&mut self, name: Name) -> bool {
        let Some(arrays) = self.checker.library_module("array").filter(|_| self.context.rules.has(Feature::Traits))
        else {
            return false;
        };
        let is_users = |&(id, _): &Candidate| !self.checker.program.traits.declared[id].in_library;
        if self.candidates(name).iter().any(is_users) || !self.checker.is_late_addition(arrays, name.symbol) {
            return false;
        }
        self.checker.library_module("iter");
        self.is_iterator_method(name)
    }

    /// `function`, which a trait declares, for the type `subject`.
    pub(in crate::check::infer) fn instantiate_for(
        &mut self,
        function: FunctionId,
        subject: Type,
        segment: &Segment,
    ) -> Option<TypeList> {
        let arguments = self.instantiate_function(function, segment)?;
        let own = self.types().list(arguments)[0];
        self.unify(own, subject).ok();
        Some(arguments)
    }

    /// `owner::member`, where the owner is the trait `id`.
    pub(in crate::check::infer) fn trait_member(
        &mut self,
        id: TraitId,
        owner: &Segment,
        member: &Segment,
    ) -> Option<Item> {
        self.require_feature(Feature::Traits, owner.name.span)?;
        let tree = self.checker.modules[self.checker.traits.declared[id].context.module].tree.clone();
        let names = || self.checker.written_trait(&tree, id).1.methods.iter().map(|method| method.signature.name);
        let Some(position) = names().position(|name| name.symbol == member.name.symbol) else {
            let (text, span) = (self.text(member.name), member.name.span);
            let error = Diagnostic::error(
                "unknown-method",
                format!("`{}` has no method `{text}`", self.text(owner.name)),
                span,
            );
            let error = self.checker.suggest(error, text, names().map(|name| self.text(name)));
            return self.checker.fail(error);
        };
        let function = self.checker.function(self.checker.traits.declared[id].methods[position]);
        let arguments = self.instantiate_function(function, member)?;
        if owner.arguments.is_some() {
            let own = self.types().list(arguments);
            let goal = self.annotation().goal(id, own[0], owner)?;
            for (&written, &own) in self.types().list(goal.inputs).iter().zip(own.iter()) {
                self.demand(written, own, owner.name.span, Origin::None);
            }
        }
        Some(Item::Function(function, arguments))
    }

    /// The type that `function` has here, if it is a method of a trait that is the same in every language.
    ///
    /// A language without borrows passes the value itself. So does any that calls `next` on an iterator of the
    /// library, which is a shared object.
    pub(in crate::check::infer) fn neutral_type(&mut self, function: FunctionId, arguments: TypeList) -> Option<Type> {
        self.checker.program.traits.methods.get(&function).filter(|method| method.is_neutral)?;
        let subject = self.types().list(arguments)[0];
        let (subject, declared) = (self.kind(subject), &self.checker.program.functions[function]);
        let Signature { mut parameters, result, .. } = declared.signature;
        let is_shared = declared.in_library && self.checker.program.known(subject) == Some(KnownData::Iterator);
        if is_shared || !self.context.rules.has(Feature::Borrows) {
            parameters = self.types().map_list(parameters, |types, ty| types.lent(ty));
        }
        let signature = Signature { arrow: self.context.rules.item_arrow, parameters, result };
        Some(self.types().intern(TypeKind::Function(signature)))
    }

    /// The methods called `name` of the traits that this code can see.
    fn candidates(&self, name: Name) -> Vec<Candidate> {
        let all = self.checker.traits.by_method.get(&name.symbol).filter(|_| self.context.rules.has(Feature::Traits));
        let is_visible = |&&(id, _): &&Candidate| {
            let info = &self.checker.traits.declared[id];
            // The library must mean the same whatever the program declares.
            let is_outside = self.is_trusted() && !self.checker.program.traits.declared[id].in_library;
            let is_assumed = self.context.predicates.iter().any(|it| it.goal.id == id);
            !is_outside && (is_assumed || self.checker.sees(&self.context, info.owner, info.public))
        };
        all.into_iter().flatten().filter(is_visible).copied().collect()
    }

    /// The one of `candidates` whose trait `ty` has. A bound counts first, then a trait that this file can name, then
    /// any of the user's.
    fn choose(&mut self, mut candidates: Vec<Candidate>, ty: Type, name: Name) -> Option<FunctionId> {
        if candidates.len() > 1 {
            self.drop_unimplemented(&mut candidates, ty);
        }
        candidates.retain(|&(id, _)| self.may_implement(id, ty));
        let ty = self.expand(ty);
        let ranks: Vec<_> = candidates.iter().map(|&(id, _)| self.rank(id, ty, name)).collect();
        let best = *ranks.iter().max()?;
        let mut ranks = ranks.into_iter();
        candidates.retain(|_| ranks.next() == Some(best));
        if let [_, _, ..] = candidates[..] {
            let names: Vec<&str> =
                candidates.iter().map(|&(id, _)| &*self.checker.program.traits.declared[id].name).collect();
            let error = Diagnostic::error(
                "ambiguous-name",
                format!("more than one trait has a method `{}`", self.text(name)),
                name.span,
            )
            .label(format!("it belongs to {}", enumerate(names.iter().copied())))
            .hint(format!("name the trait: `{}::{}(…)`", names[0], self.text(name)));
            self.checker.report(error);
        }
        let (id, position) = candidates[0];
        Some(self.checker.function(self.checker.traits.declared[id].methods[position]))
    }

    /// Drops those that nothing implements or assumes for a type of the form of `ty`. Asking the solver takes far
    /// longer, and many traits may share the name of a method.
    fn drop_unimplemented(&mut self, candidates: &mut Vec<Candidate>, ty: Type) {
        let ty = self.expand(ty);
        let data = match self.kind(ty) {
            _ if self.checker.program.types.contents(ty).errors => return,
            TypeKind::Variable(_) => return,
            TypeKind::Data(data, _) => Some(data),
            _ => None,
        };
        let (inputs, traits) = (self.types().intern_list(&[ty]), &self.checker.program.traits);
        candidates.retain(|&(id, _)| {
            traits.declared[id].structural.is_some()
                || traits.candidates(id, data).next().is_some()
                || traits.assumptions.contains_key(&Goal { id, inputs })
                || self.context.predicates.iter().any(|it| it.goal.id == id)
        });
    }

    fn rank(&mut self, id: TraitId, ty: Type, at: Name) -> [bool; 3] {
        let declared = &self.checker.program.traits.declared[id];
        let is_assumed =
            self.context.predicates.iter().any(|it| it.goal.id == id && self.checker.subject(it.goal) == ty);
        let (is_users, name) = (!declared.in_library, self.checker.symbols.get(&declared.name));
        let named = name
            .filter(|_| is_users)
            .and_then(|symbol| self.checker.type_in_scope(&self.context, Name { symbol, ..at }));
        [is_assumed, named == Some(crate::check::items::TypeName::Trait(id)), is_users]
    }
}
