//! Loops, and the ways of leaving loops and functions early.

use super::Generator;
use super::scope::{Context, Role, Variable};
use super::types::{Former, INT, Language, Type, UNIT};

impl Generator {
    /// A `for` over the elements of a collection.
    pub(super) fn traversal(&mut self) -> Option<String> {
        let former = if self.language() == Language::MiniML {
            self.random.pick(&[Former::Array, Former::List])
        } else {
            Former::List
        };
        let item = Some(self.some_type()).filter(|item| self.may_drop(item) && self.language() != Language::Chan)?;
        let (collection, element) = (self.make_annotated(&former.of([&item])), [self.variable(&item)]);
        let context = Context { loop_from: Some(self.variables.len()), ..self.context.clone() };
        let body = self.within(context, |this| this.effects(&element));
        Some(format!("for {} in ({collection}) {body}\n", element[0].name))
    }

    /// A loop over the indices of an array that is sometimes off by one, which range analysis must notice.
    pub(super) fn sweep(&mut self) -> Option<String> {
        let index = self.find(|variable| variable.ty.former == Former::Array)?;
        let array = self.variables[index].clone();
        let given = [self.variable(&INT), self.variable(array.part())];
        let value = self.block(array.part(), &given);
        let (name, position, element) = (&array.name, &given[0].name, &given[1].name);
        let (start, margin) = (self.random.below(2), self.random.below(2));
        let offset = if self.random.one_in(6) { self.random.pick(&[-1, 1]) } else { margin as i64 - start as i64 };
        let range = self.random.pick(&["#", "(#).rev()"]).replace('#', &format!("{start}..{name}.len() - {margin}"));
        let read = format!("let {element} = {name}[{position} + {offset}];");
        Some(format!("for {position} in {range} {{\n{read}\n{name}[{position}] = {value};\n}}\n"))
    }

    /// A `loop` that gives a value in its second round.
    pub(super) fn valued_loop(&mut self, ty: &Type) -> Option<String> {
        if self.language() == Language::Chan {
            return None;
        }
        let (again, result) = (format!("again{}", self.number()), self.variable(ty));
        let context = Context { loop_from: None, ..self.context.clone() };
        let value = self.within(context, |this| this.block(ty, &[]));
        let rest = self.within(self.framed(), |this| this.observe(&result));
        let round = format!(
            "{}if !{again} {{ break {}; }}\n{again} = false;\n",
            self.declaration(&result, &value),
            result.name
        );
        Some(format!("({{\nlet mut {again} = true;\nloop {{\n{round}{rest}}}\n}})"))
    }

    pub(super) fn repetition(&mut self) -> Option<String> {
        let (counter, rounds) = (self.variable(&INT), self.length().min(6));
        let context = Context { loop_from: Some(self.variables.len()), ..self.context.clone() };
        let body = self.within(context, |this| this.effects(std::slice::from_ref(&counter)));
        let name = counter.name;
        Some(match self.random.below(4) {
            0 if self.language() != Language::Chan => {
                let left = format!("left{}", self.number());
                format!(
                    "let mut {left} = {rounds};\nwhile {left} > 0 {{\n{left} -= 1;\nlet {name} = {left};\n{body};\n}}\n"
                )
            }
            1 => format!("for {name} in (0..{rounds}).rev() {body}\n"),
            2 => format!("for {name} in 1..={rounds} {body}\n"),
            _ => format!("for {name} in 0..{rounds} {body}\n"),
        })
    }

    /// A `return`, `break` or `continue`, which takes along the resources whose scope it leaves.
    pub(super) fn exit(&mut self) -> Option<String> {
        let (first, result) = match (self.context.loop_from, self.context.result.clone()) {
            (Some(first), _) => (first, None),
            (None, result) => (self.context.frame_from, Some(result?)),
        };
        let (test, block) = (self.test(), self.parting_block(first, result.as_ref().unwrap_or(&UNIT)));
        Some(match result {
            Some(_) => format!("if {test} {{\nreturn {block};\n}}\n"),
            None => format!("if {test} {{\n{block};\n{};\n}}\n", self.random.pick(&["break", "continue"])),
        })
    }

    /// A block that uses up the resources from `first` on, before a jump out of their scope.
    pub(super) fn parting_block(&mut self, first: usize, ty: &Type) -> String {
        let is_left =
            |variable: &&Variable| variable.is_live && variable.ty.is_resource() && variable.role != Role::Lent;
        let left: Vec<Variable> = self.variables[first..].iter().filter(is_left).cloned().collect();
        // The block owns them, so it must not see them a second time.
        self.within(self.framed(), |this| this.block(ty, &left))
    }
}
