//! The statements that the languages share: bindings and assignments.

use super::scope::Variable;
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
            Self::traversal,
            Self::exit,
            Self::labelled,
            Self::labelled_exit,
            Self::draining,
            Self::error_conversion,
            Self::text_output,
            Self::rotation,
            Self::discard,
            Self::churn,
            Self::assertion,
            Self::consumption,
            Self::consumption,
            Self::stepping,
            |this| if this.random.one_in(2) { this.indexed() } else { this.own_comparison() },
            Self::hazardous_binding,
            Self::hazardous_binding,
            |this| Some(format!("{};\n", this.branches(&UNIT))),
            |this| Some(format!("{};\n", this.take_apart(&UNIT)?)),
        ];
        let own: &[Statement] = match self.language() {
            Language::MiniML => &[
                Self::store,
                Self::store,
                Self::sweep,
                Self::sweep,
                Self::lend_array,
                Self::rebuilding,
                Self::kernel,
                Self::block_transfer,
                Self::identity,
                Self::map_traversal,
                Self::collection,
                Self::collection,
                Self::map_update,
                Self::map_update,
            ],
            Language::L3 => &[
                Self::thaw_both,
                Self::unpack,
                Self::unpack,
                Self::strong_update,
                Self::strong_update,
                Self::strong_update,
                Self::write,
                Self::write,
                Self::freeze,
                Self::rebuilding,
                Self::rebuilding,
                Self::rebuilding,
                Self::thaw,
                Self::thaw,
                Self::thaw,
            ],
            Language::Flux => &[
                Self::vector_update,
                Self::vector_update,
                Self::vector_update,
                Self::local_borrow,
                Self::counted_traversal,
                Self::counted_traversal,
                Self::strong_borrow,
                Self::strong_borrow,
            ],
            Language::Chan => &[Self::channel, Self::channel],
            Language::Affi | Language::FunLang | Language::Linked => &[Self::binding],
        };
        let borrows: &[Statement] = if self.language().has_resources() {
            &[Self::field_update, Self::inspection, Self::lent_iteration]
        } else {
            &[]
        };
        loop {
            if let Some(text) = self.random.pick(&[shared, own, borrows].concat())(self) {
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
}
