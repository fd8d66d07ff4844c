//! Flux's vectors and borrows. Every index is behind a test, so that it can be proved.

use super::Generator;
use super::scope::Variable;
use super::types::{Former, Language, Type, UNIT};

impl Generator {
    pub(super) fn element(&mut self, ty: &Type) -> Option<String> {
        let index = self
            .find(|variable| variable.ty == Former::Vector.of([ty]) && (variable.is_mutable() || !ty.is_resource()))?;
        let name = self.variables[index].name.clone();
        let otherwise = self.within(self.fenced(), |this| this.make(ty));
        if ty.is_resource() {
            return Some(format!("(if {name}.len() > 0 {{ {name}.pop() }} else {{ {otherwise} }})"));
        }
        let (binding, position, test) = self.within(self.fenced(), |this| this.index_into(&name));
        Some(format!("({{\n{binding}if {test} {{ {name}[{position}] }} else {{ {otherwise} }}\n}})"))
    }

    pub(super) fn vector_update(&mut self) -> Option<String> {
        let index = self.find(|variable| variable.ty.former == Former::Vector && variable.is_mutable())?;
        let vector = self.variables[index].clone();
        let (name, item) = (&vector.name, vector.part());
        let choice = self.random.below(12);
        if choice < 2 {
            return Some(format!("{name}.push({});\n", self.without(index, |this| this.make(item))));
        }
        let (binding, position, test) = self.without(index, |this| this.index_into(name));
        let step = match choice {
            2 => format!("{name}.swap({position}, {name}.len() - 1)"),
            3 => format!("{}(&mut {name}[{position}])", self.define_borrower(Language::Flux, item, &UNIT)),
            4 => format!("{name}.pop()"),
            5 => {
                format!("{name}.{}({position})", self.random.pick(&["remove", "swap_remove", "truncate", "split_off"]))
            }
            6 => format!("{name}.insert({position}, {})", self.without(index, |this| this.block(item, &[]))),
            7 => format!("{name}.extend([{}])", self.without(index, |this| this.block(item, &[]))),
            8 => format!("for moved in {name}.split_off({position}).into_iter().rev() {{ {name}.push(moved); }}"),
            9 => format!("{name}.replace({position}, {})", self.without(index, |this| this.block(item, &[]))),
            _ => format!("{name}[{position}] = {}", self.without(index, |this| this.block(item, &[]))),
        };
        Some(format!("{binding}if {test} {{\n{step};\n}}\n"))
    }

    /// A write through a borrow of one of two variables.
    pub(super) fn local_borrow(&mut self) -> Option<String> {
        let index = self.find(Variable::is_mutable)?;
        let Variable { name, ty, .. } = self.variables[index].clone();
        let (initial, test, value) = self.without(index, |this| (this.make(&ty), this.test(), this.make(&ty)));
        let (other, new, either) = (self.mutable_variable(&ty), self.variable(&ty), format!("either{}", self.number()));
        let choice = format!("let {either}_test = {test};\n{}", self.declaration(&new, &value));
        let borrow = format!("let {either} = if {either}_test {{ &mut {name} }} else {{ &mut {} }};\n", other.name);
        Some(format!("{}{choice}{borrow}*{either} = {};\n", self.bind(other, &initial), new.name))
    }

    /// MiniML lends an array to Flux, with no copy.
    pub(super) fn lend_array(&mut self) -> Option<String> {
        // Rare, since the call fails if the length changes.
        if !self.random.one_in(5) {
            return None;
        }
        let item = self.random.pick(&[Former::Int, Former::Float, Former::Bool]).of([]);
        let ty = Former::Array.of([&item]);
        let (value, array) = (self.make(&ty), self.variable(&ty));
        let borrower = self.define_borrower(Language::Flux, &Former::Vector.of([&item]), &UNIT);
        let call = format!("{borrower}({});\n", array.name);
        Some(self.bind(array, &value) + &call)
    }
}
