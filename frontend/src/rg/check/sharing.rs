//! `share`, `focus` and `defocus`.

use super::Checker;
use super::resources::{Focus, RESOURCES_PER_STEP, Resource};
use super::timing::Pick;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::syntax::TypeId;
use crate::rg::types::{Head, Sort, Type};
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn share(&mut self, written: TypeId, aliases: [TypeId; 2], span: Span) -> Outcome<Type> {
        let (mut whole, place) = (self.resolve_either(written)?, self.tree.type_span(written));
        let protocols = [self.resolve(aliases[0], Sort::Type)?, self.resolve(aliases[1], Sort::Type)?];
        if self.types.sort(whole) == Sort::Location {
            let index = self.first_about(whole, place)?;
            whole = self.remove_one(index, place);
        } else {
            self.take(&[whole], "to share it", place)?;
        }
        let places = aliases.map(|alias| self.tree.type_span(alias));
        self.types.conforms(whole, protocols).map_err(|conflict| self.nonconforming(whole, conflict, span, places))?;
        self.needs_guards |= self.divides_protocol(whole, protocols);
        self.add(protocols[0], places[0])?;
        self.add(protocols[1], places[1])?;
        Ok(Type::UNIT)
    }

    pub(super) fn focus(&mut self, written: &[TypeId], span: Span) -> Outcome<Type> {
        let entries = written.iter().map(|&entry| self.resolve_either(entry)).collect::<Outcome<Vec<_>>>()?;
        let Some((index, pick)) = entries.iter().find_map(|&entry| self.find_step(entry)) else {
            let listed: Vec<String> = entries.iter().map(|&entry| self.show(entry)).collect();
            let message = format!("there is no step to focus on for {}", listed.join(" or "));
            return Err(self.missing(message, entries[0], span));
        };
        self.settle(pick, span)?;
        self.remove(&[index], span);
        self.add(pick.beside, span)?;
        let step = pick.step;
        self.hide_shared();
        let (guarantee, rest) = (self.types.part(step, 1), self.types.part(step, 2));
        let focus = Focus { serial: self.next_serial(), guarantee, rest, span };
        self.resources.focuses.push(focus);
        self.add(self.types.part(step, 0), span)?;
        Ok(Type::UNIT)
    }

    pub(super) fn defocus(&mut self, span: Span) -> Outcome<Type> {
        let Some(&focus) = self.resources.focuses.last() else {
            return Err(Diagnostic::error("no-focus", "there is no open focus to end", span).into());
        };
        let index = self.resources.focuses.len() - 1;
        if index < self.outer_focuses {
            let error = Diagnostic::error("no-focus", "a function cannot end a focus from outside it", span);
            return Err(error.secondary(focus.span, "the focus starts here").into());
        }
        self.take(&[focus.guarantee], "to keep the guarantee", span)
            .map_err(|error| error.secondary(focus.span, "the step starts here"))?;
        self.resources.focuses.pop();
        self.timing.actions += 1;
        for resource in &mut self.resources.held {
            resource.hidden_by.take_if(|hider| *hider == index);
        }
        self.add(focus.rest, span)?;
        Ok(Type::UNIT)
    }

    /// The index of the first capability that is about `location`.
    pub(super) fn first_about(&mut self, location: Type, span: Span) -> Outcome<usize> {
        let found = self.find(|this, held| this.types.is_about(held.ty, location));
        found.ok_or_else(|| self.missing(format!("no capability is about {}", self.show(location)), location, span))
    }

    /// Whether `whole` is a protocol whose steps are divided between the aliases, which only our own rule allows.
    ///
    /// They are not if one alias gets it unchanged and the other nothing, or both get a step that only repeats itself.
    fn divides_protocol(&mut self, whole: Type, aliases: [Type; 2]) -> bool {
        let (whole, types) = (self.types.unfold(whole), &mut self.types);
        if whole == Type::NONE || !types.is_protocol(whole) {
            return false;
        }
        match aliases.map(|alias| types.equal(alias, whole)) {
            [true, true] => !(types.head(whole) == Head::Step && types.equal(types.part(whole, 2), whole)),
            [true, false] => !types.is_none(aliases[1]),
            [false, true] => !types.is_none(aliases[0]),
            [false, false] => true,
        }
    }

    /// The first step that fits `entry`, and the index of the capability that it is, or is an alternative of.
    fn find_step(&mut self, entry: Type) -> Option<(usize, Pick)> {
        let index = self.find(|this, held| this.pick(held, entry).is_some())?;
        Some((index, self.pick(self.resources.held[index], entry)?))
    }

    fn pick(&mut self, held: Resource, entry: Type) -> Option<Pick> {
        let Some(alternative) = self.timing.alternative(&held) else {
            let pick = Pick { serial: held.serial, step: held.ty, beside: Type::NONE };
            return self.step_fits(held.ty, entry).then_some(pick);
        };
        let mut members = self.types.capabilities(alternative);
        let step = members.remove(members.iter().position(|&member| self.step_fits(member, entry))?);
        Some(Pick { serial: held.serial, step, beside: self.types.group(Head::Star, &members) })
    }

    fn step_fits(&mut self, held: Type, entry: Type) -> bool {
        self.types.head(held) == Head::Step
            && match self.types.sort(entry) {
                Sort::Location => self.types.is_about(held, entry),
                Sort::Type => self.types.below(self.types.part(held, 0), entry),
            }
    }

    /// Hides, until the next focus ends, whatever might reach the state that it exposes.
    fn hide_shared(&mut self) {
        let focus = self.resources.focuses.len();
        self.types.budget.spend(self.resources.held.len() / RESOURCES_PER_STEP);
        for resource in &mut self.resources.held {
            if resource.hidden_by.is_none() && !self.types.is_non_shared(resource.ty) {
                resource.hidden_by = Some(focus);
            }
        }
    }
}
