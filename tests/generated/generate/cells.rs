//! L3's cells: opening, reading, strong updates, freezing and thawing.

use super::Generator;
use super::scope::Variable;
use super::types::{Former, Type};

impl Generator {
    /// Opens a package, so that its capability and pointer are separate variables.
    pub(super) fn unpack(&mut self) -> Option<String> {
        let owned = self.take(|ty| ty.former == Former::Own).map(|cell| (cell.part().clone(), cell.name));
        let (contents, cell) = owned.unwrap_or_else(|| {
            let contents = self.some_type();
            let cell = self.make_annotated(&Former::Own.of([&contents]));
            (contents, cell)
        });
        let place = self.number();
        let capability = self.capability(place, &contents);
        let text = format!("let pack('r{place}, ({}, p{place})) = {cell};\n", capability.pattern());
        self.variables.push(capability);
        Some(text + &self.strong_update().unwrap_or_default())
    }

    fn capability(&mut self, place: usize, contents: &Type) -> Variable {
        let ty = Former::Cap(place).of([contents]);
        if self.random.one_in(2) { self.mutable_variable(&ty) } else { self.variable(&ty) }
    }

    pub(super) fn strong_update(&mut self) -> Option<String> {
        let old = self.take(|ty| matches!(ty.former, Former::Cap(_)))?;
        let (place, contents) = (place(&old), self.some_type());
        let value = self.make_annotated(&contents);
        let (new, previous) = (self.capability(place, &contents), self.variable(old.part()));
        let swap = self.random.pick(&["swap", "swap", "swap_elsewhere"]);
        let text = format!("let ({}, {}) = {swap}({}, p{place}, {value});\n", new.pattern(), previous.name, old.name);
        self.variables.extend([new, previous]);
        Some(text + &self.churn()?)
    }

    /// A cell that held another type before.
    pub(super) fn exchange(&mut self, ty: &Type) -> Option<String> {
        let contents = ty.parts.first().filter(|_| ty.former == Former::Own)?;
        let before = self.some_type();
        let (cell, value) = (self.make_annotated(&Former::Own.of([&before])), self.make_annotated(contents));
        let given = [self.variable(ty), self.variable(&before)];
        let body = self.block(ty, &given);
        Some(format!("(match exchange({cell}, {value}) {{\n({}, {}) => {body},\n}})", given[0].name, given[1].name))
    }

    pub(super) fn read(&mut self, ty: &Type) -> Option<String> {
        let index = self.find(|variable| is_capability(variable) && variable.part() == ty && !ty.is_resource())?;
        let capability = &self.variables[index];
        Some(format!("read(&{}, p{})", capability.name, place(capability)))
    }

    /// Changes a cell and keeps its type, which a loop may do.
    pub(super) fn write(&mut self) -> Option<String> {
        let index = self.find(|variable| is_capability(variable) && variable.is_mutable())?;
        let capability = self.variables[index].clone();
        let (name, place, contents) = (&capability.name, place(&capability), capability.part());
        if !contents.is_resource() && self.random.one_in(2) {
            let value = self.without(index, |this| this.make(contents));
            return Some(format!("write(&mut {name}, p{place}, {value});\n"));
        }
        let (steps, last) = self.without(index, |this| this.detour(name, place, contents));
        Some(format!("{steps}{name} = {last};\n"))
    }

    /// Statements that put another type in a cell and then its own again, and the capability that they leave.
    fn detour(&mut self, capability: &str, place: usize, contents: &Type) -> (String, String) {
        let other = self.some_type();
        let stand_in = self.make_annotated(&other);
        let [middle, last] = [&other, contents].map(|held| self.variable(&Former::Cap(place).of([held])).name);
        let (old, back) = ([self.variable(contents)], self.variable(&other));
        let value = self.block(contents, &old);
        let spelling = self.spell(contents);
        let away = format!("let ({middle}, {}) = swap({capability}, p{place}, {stand_in});\n", old[0].name);
        let again = format!(
            "let ({last}, {}) = swap({middle}, p{place}, {{ let it: {spelling} = {value}; it }});\n",
            back.name
        );
        self.variables.push(back);
        (away + &self.churn().unwrap_or_default() + &again, last)
    }

    pub(super) fn freeze(&mut self) -> Option<String> {
        self.find(|variable| variable.ty.former == Former::Token)?;
        let contents = Some(self.some_type()).filter(|ty| !ty.is_resource()).unwrap_or_else(|| self.plain_type());
        let cell = self.make_annotated(&Former::Own.of([&contents]));
        let (shared, name) = (self.variable(&Former::Shared.of([&contents])), format!("cell{}", self.number()));
        let text =
            format!("let {name} = {cell};\nlet ({}, rest) = share({name}, token);\ntoken = rest;\n", shared.name);
        self.variables.push(shared);
        Some(text + &self.churn()? + &self.thaw()?)
    }

    pub(super) fn thaw(&mut self) -> Option<String> {
        let token = self.find(|variable| variable.ty.former == Former::Token)?;
        let shared = self.take(|ty| ty.former == Former::Shared)?;
        let place = self.number();
        let thawed = self.variable(&Former::Cap(place).of([shared.part()])).name;
        let (steps, last) = self.without(token, |this| this.detour(&thawed, place, shared.part()));
        Some(format!(
            "let pack('r{place}, (frozen{place}, p{place})) = {};\n\
             let ({thawed}, rest{place}) = thaw(frozen{place}, p{place}, token);\n\
             {steps}let (_, rest{place}) = refreeze({last}, p{place}, rest{place});\n\
             token = rest{place};\n",
            shared.name
        ))
    }
}

fn is_capability(variable: &Variable) -> bool {
    matches!(variable.ty.former, Former::Cap(_))
}

fn place(capability: &Variable) -> usize {
    let Former::Cap(place) = capability.ty.former else { unreachable!("`{}` is no capability", capability.name) };
    place
}
