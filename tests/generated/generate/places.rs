//! Fields: reading, moving, assigning and lending them, and the temporaries that are dropped around them.

use super::Generator;
use super::scope::Variable;
use super::types::{Former, Language, Type, UNIT};

impl Generator {
    /// Whether a value of type `ty` may be forgotten.
    pub(super) fn may_drop(&self, ty: &Type) -> bool {
        self.language() != Language::L3 || !ty.is_resource()
    }

    /// One field of a pair or record, whose other field is dropped.
    pub(super) fn projection(&mut self, ty: &Type) -> Option<String> {
        let other = Some(self.some_type()).filter(|other| self.may_drop(other))?;
        let (whole, field) =
            self.random.pick(&[(Former::Record.of([ty, &other]), "left"), (Former::Tuple.of([&other, ty]), "1")]);
        Some(format!("{}.{field}", self.make_annotated(&whole)))
    }

    pub(super) fn discard(&mut self) -> Option<String> {
        let ty = Some(self.some_type()).filter(|ty| self.may_drop(ty))?;
        Some(format!("{}{};\n", self.random.pick(&["", "let _ = "]), self.make_annotated(&ty)))
    }

    /// A record whose field is then assigned or lent.
    pub(super) fn field_update(&mut self) -> Option<String> {
        let (left, right) = (self.some_type(), self.some_type());
        let ty = Former::Record.of([&left, &right]);
        let (value, record) = (self.make(&ty), self.mutable_variable(&ty));
        let (name, index) = (record.name.clone(), self.variables.len());
        let start = self.bind(record, &value);
        let update = match self.random.below(3) {
            0 if self.may_drop(&left) => format!("{name}.left = {}", self.without(index, |this| this.make(&left))),
            1 if self.may_drop(&left) => {
                self.variables[index].is_live = false;
                let (value, new) = (self.make(&left), self.variable(&ty));
                return Some(start + &self.bind(new, &format!("Record {{ left: {value}, ..{name} }}")));
            }
            _ => format!("{}(&mut {name}.right)", self.define_borrower(self.language(), &right, &UNIT)),
        };
        Some(format!("{start}{update};\n"))
    }

    /// A call that reads a resource through `&`.
    pub(super) fn inspection(&mut self) -> Option<String> {
        let index = self.find(|variable| variable.ty.is_resource() && variable.ty.is_constructible())?;
        let Variable { name, ty, .. } = self.variables[index].clone();
        Some(format!("{}(&{name});\n", self.define_inspector(&ty)))
    }

    fn define_inspector(&mut self, ty: &Type) -> String {
        let parts: Vec<String> = ["a", "b"]
            .iter()
            .zip(&ty.parts)
            .map(|(name, part)| match ty.former {
                Former::Optional | Former::Sum | Former::Shape | Former::Record | Former::Vector
                    if part.is_resource() =>
                {
                    format!("{}({name})", self.define_inspector(part))
                }
                _ if part.is_data() => format!("println(\"{{{name}}}\")"),
                _ => "()".into(),
            })
            .collect();
        let body = match (ty.former, &parts[..]) {
            (Former::Optional, [a]) => format!("match *it {{ None => (), Some(a) => {a} }}"),
            (Former::Sum, [a, b]) => format!("match *it {{ Inl(a) => {a}, Inr(b) => {b} }}"),
            (Former::Shape, [a, b]) => {
                format!("match *it {{ Dot => (), Line(a) => {a}, Area {{ height: b, .. }} => {b} }}")
            }
            (Former::Record, [a, b]) => format!("match *it {{ Record {{ left: a, right: b }} => {{ {a}; {b} }} }}"),
            (Former::Vector, [a]) => {
                let borrow = if ty.parts[0].is_resource() { "&" } else { "" };
                format!("for i in 0..it.len() {{ let a = {borrow}it[i]; {a}; }}")
            }
            _ => "()".into(),
        };
        self.function(&format!("(it: &{})", self.spell(ty)), &UNIT, &format!("{{ {body} }}"))
    }
}
