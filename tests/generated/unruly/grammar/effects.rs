//! Small statements that use, change or leave what is in scope. They are what makes the order of evaluation matter.

use super::types::{Language, Type};
use super::{DEPTH, FIRST_EFFECT_TASTE, FIRST_OPERAND_TASTE, Generator, Production};
use crate::unruly::draft::part;

const EFFECTS: &[(usize, Production)] = &[
    (2, Generator::assignment),
    (6, Generator::replacement),
    (2, Generator::compound_assignment),
    (2, Generator::vector_update),
    (2, Generator::observation),
    (6, Generator::borrow_observation),
    (1, Generator::discard),
    (2, Generator::claim),
    (2, Generator::refined_definition),
    (6, Generator::conditional_jump),
    (2, Generator::destructuring),
    (2, |_, _| Some("stir()".into())),
    (1, Generator::assertion),
    (1, Generator::identity),
];

impl Generator {
    /// As [`Self::operand`], for one that may run many times or while something is lent. It usually has effects.
    pub(super) fn eventful(&mut self, ty: &Type) -> String {
        if self.depth >= DEPTH || self.random.one_in(4) {
            return self.operand(ty);
        }
        let text = self.produce(&[(1, Self::interlude)], FIRST_OPERAND_TASTE, ty);
        self.or_simplest(text, ty)
    }

    /// A block that has a few effects before its value.
    pub(super) fn interlude(&mut self, ty: &Type) -> Option<String> {
        let effects: String = (0..self.random.pick(&[1, 2, 3, 3, 4])).map(|_| self.effect()).collect();
        Some(format!("({{\n{effects}{}\n}})", self.shallow(|this| this.make(ty))))
    }

    /// Most effects have only the simplest operands, so that there is fuel for many.
    pub(super) fn effect(&mut self) -> String {
        let write = |this: &mut Self| this.statement_from(EFFECTS, FIRST_EFFECT_TASTE);
        self.fuel = self.fuel.saturating_sub(1);
        if self.random.one_in(4) { write(self) } else { self.shallow(write) }
    }

    fn assignment(&mut self, _: &Type) -> Option<String> {
        let place = self.place(|place| place.is_mutable)?;
        Some(format!("{} = {}", self.computed(&place), self.make(&place.ty)))
    }

    fn destructuring(&mut self, _: &Type) -> Option<String> {
        let (first, second) = (self.place(|place| place.is_mutable)?, self.place(|place| place.is_mutable)?);
        let left =
            format!("({}, {})", self.computed(&first), self.random.pick(&[&second.text[..], &second.text, "_", ".."]));
        Some(format!("{left} = ({}, {})", self.make(&first.ty), self.operand(&second.ty)))
    }

    /// Uses up what a place holds, and then assigns it.
    fn replacement(&mut self, _: &Type) -> Option<String> {
        let place = self.place(|place| place.is_mutable && !place.ty.is_scalar())?;
        let observation = part(&format!("{}\n", self.observe(&place.text, &place.ty, false)), "");
        let between = if self.random.one_in(4) && !self.is_exhausted() { self.statement() } else { String::new() };
        Some(format!("{{\n{observation}{between}{} = {};\n}}", place.text, self.make(&place.ty)))
    }

    fn compound_assignment(&mut self, _: &Type) -> Option<String> {
        let place =
            self.place(|place| place.is_mutable && matches!(place.ty, Type::Int | Type::Refined | Type::String))?;
        let operator = if place.ty == Type::String { "+" } else { self.random.pick(&["+", "+", "-", "*", "%"]) };
        Some(format!("{} {operator}= {}", self.computed(&place), self.operand(&place.ty)))
    }

    fn vector_update(&mut self, _: &Type) -> Option<String> {
        let is_flux = self.language() == Language::Flux;
        let place = self.place(|place| is_flux && place.is_mutable && matches!(place.ty, Type::Sequence(_)))?;
        let (Type::Sequence(element), vector) = (&place.ty, self.computed(&place)) else { return None };
        Some(match self.random.below(9) {
            0 => self.observe_value(&format!("{vector}.pop()"), element),
            2 => {
                let call =
                    format!("{vector}.{}({})", self.random.pick(&["remove", "swap_remove"]), self.operand(&Type::Int));
                self.observe_value(&call, element)
            }
            3 => format!("{vector}.insert({}, {})", self.random.below(3), self.operand(element)),
            4 => format!("{vector}.{}", self.random.pick(&["clear()", "truncate(1)", "reserve(9)"])),
            5 => format!("{vector}.extend({})", self.operand(&place.ty)),
            1 => format!("{vector}.swap({}, {})", self.make(&Type::Int), self.operand(&Type::Int)),
            _ => format!("{vector}.push({})", self.operand(element)),
        })
    }

    fn observation(&mut self, _: &Type) -> Option<String> {
        let language = self.language();
        let place = self.place(|place| place.ty.is_in(language))?;
        let is_lent = place.is_lent || !self.random.one_in(3);
        Some(self.observe(&place.text, &place.ty, is_lent)).filter(|text| !text.is_empty())
    }

    fn borrow_observation(&mut self, _: &Type) -> Option<String> {
        let borrows = self.visible().filter(|variable| variable.ty.is_borrow()).map(|variable| variable.place());
        let place = self.choose(borrows.collect())?;
        Some(self.observe(&place.text, &place.ty, true)).filter(|text| !text.is_empty())
    }

    /// It seldom fails, so what its message moves or changes must not count afterwards.
    fn assertion(&mut self, _: &Type) -> Option<String> {
        let call = match self.random.below(3) {
            0 => "assert(true".into(),
            1 => format!("assert_ne({}, -77", self.operand(&Type::Int)),
            _ => format!("assert_eq(({}, 1).1, 1", self.operand(&Type::Int)),
        };
        Some(format!("{call}, {})", self.eventful(&Type::String)))
    }

    /// Asks for the identity of values of any type, of which most have none.
    fn identity(&mut self, _: &Type) -> Option<String> {
        let ty = Some(self.any_type()).filter(|ty| ty.is_in(self.language()))?;
        let (first, second) = (self.operand(&ty), self.operand(&ty));
        Some(format!(
            "{{ use prelude::same as is; let it = is({first}, {second}); println(r\"\\\" + \"{{it:*>6}}\"); }}"
        ))
    }

    fn discard(&mut self, _: &Type) -> Option<String> {
        let ty = self.any_type();
        Some(format!("{}{}", self.random.pick(&["", "let _ = "]), self.make(&ty)))
    }
}
