//! The statements that the languages share: bindings, assignments, loops and early exits.

use super::scope::{Context, Role, Variable};
use super::types::{Former, INT, Language, UNIT};
use super::{Generator, Statement};

impl Generator {
    pub(super) fn statement(&mut self) -> String {
        let shared: &[Statement] = &[
            Self::binding,
            Self::assignment,
            Self::assignment,
            Self::store,
            Self::store,
            Self::repetition,
            Self::exit,
            Self::churn,
            |this| Some(format!("{};\n", this.branches(&UNIT))),
            |this| Some(format!("{};\n", this.take_apart(&UNIT)?)),
        ];
        let own: &[Statement] = match self.language() {
            Language::MiniML => &[Self::store, Self::store, Self::lend_array],
            Language::L3 => &[
                Self::unpack,
                Self::unpack,
                Self::strong_update,
                Self::strong_update,
                Self::strong_update,
                Self::write,
                Self::write,
                Self::freeze,
                Self::thaw,
                Self::thaw,
                Self::thaw,
            ],
            Language::Flux => &[Self::vector_update, Self::vector_update, Self::vector_update, Self::local_borrow],
            Language::Chan => &[Self::channel, Self::channel],
            Language::Affi | Language::FunLang | Language::Linked => &[Self::binding],
        };
        loop {
            if let Some(text) = self.random.pick(&[shared, own].concat())(self) {
                return text;
            }
        }
    }

    pub(super) fn binding(&mut self) -> Option<String> {
        let ty = self.some_type();
        let value = self.make(&ty);
        let is_mutable = self.random.one_in(3) || ty.former == Former::Vector;
        let variable = if is_mutable { self.mutable_variable(&ty) } else { self.variable(&ty) };
        Some(self.bind(variable, &value))
    }

    fn assignment(&mut self) -> Option<String> {
        let index = self.find(|variable| variable.is_mutable() && variable.ty.is_constructible())?;
        let Variable { name, ty, .. } = self.variables[index].clone();
        let is_overwritten = !ty.is_resource() || self.language() != Language::L3 && self.random.one_in(2);
        if is_overwritten {
            let operator = if ty == INT { self.random.pick(&["=", "+=", "-="]) } else { "=" };
            // The old value stays where it is, so that the assignment has to drop it.
            return Some(format!("{name} {operator} {};\n", self.within(self.fenced(), |this| this.make(&ty))));
        }
        let old = self.variable(&ty);
        let value =
            self.without(index, |this| this.block_with(&ty, &[], |this| this.bind(old, &name), |this| this.make(&ty)));
        Some(format!("{name} = {value};\n"))
    }

    /// A write to a shared object. Garbage around it makes the object old and the value young.
    fn store(&mut self) -> Option<String> {
        let is_object = |former| matches!(former, Former::Ref | Former::Object | Former::Array | Former::Buffer);
        let index = self.find(|variable| is_object(variable.ty.former))?;
        let Variable { name, ty, .. } = self.variables[index].clone();
        let value = self.within(self.fenced(), |this| this.make(&ty.parts[0]));
        let text = match ty.former {
            Former::Ref if self.language() == Language::Linked => format!("write({name}, {value});\n"),
            Former::Ref => format!("*{name} = {value};\n"),
            Former::Object => format!("{name}.item = {value};\n{name}.count += 1;\n"),
            Former::Buffer if self.random.one_in(2) => format!("{name}.push({value});\n"),
            _ => {
                let (binding, index, test) = self.index_into(&name);
                format!("{binding}if {test} {{\n{name}[{index}] = {value};\n}}\n")
            }
        };
        Some(text + &self.churn().unwrap_or_default())
    }

    /// Garbage: a little, which is enough under stress, or more than the nursery holds.
    pub(super) fn churn(&mut self) -> Option<String> {
        (!self.language().is_closed()).then(|| format!("churn({});\n", self.random.pick(&[1, 1, 2, 3, 70])))
    }

    fn repetition(&mut self) -> Option<String> {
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
    fn exit(&mut self) -> Option<String> {
        let (first, result) = match (self.context.loop_from, self.context.result.clone()) {
            (Some(first), _) => (first, None),
            (None, result) => (self.context.frame_from, Some(result?)),
        };
        let test = self.test();
        let is_left =
            |variable: &&Variable| variable.is_live && variable.ty.is_resource() && variable.role != Role::Lent;
        let left: Vec<Variable> = self.variables[first..].iter().filter(is_left).cloned().collect();
        // The block owns them, so it must not see them a second time.
        let block = self.within(self.framed(), |this| this.block(result.as_ref().unwrap_or(&UNIT), &left));
        Some(match result {
            Some(_) => format!("if {test} {{\nreturn {block};\n}}\n"),
            None => format!("if {test} {{\n{block};\n{};\n}}\n", self.random.pick(&["break", "continue"])),
        })
    }
}
