//! `match`, with alternatives and guards.

use super::Generator;
use super::types::{Language, Loan, Type};
use crate::unruly::draft::part;

impl Generator {
    pub(super) fn matching(&mut self, ty: &Type) -> Option<String> {
        let (subject, scrutinee, is_lent) = self.scrutinee()?;
        let mut arms = String::new();
        for _ in 0..self.random.pick(&[1, 1, 1, 2]) {
            arms += &part(&self.scoped(|this| this.guarded_arm(&subject, is_lent, ty)), "");
        }
        let last = self.scoped(|this| {
            let (first, binding) = (this.variables.len(), this.binding_type(&subject, is_lent));
            format!("{} => {}", this.bind(&binding), this.arm_body(first, ty))
        });
        Some(format!("(match {scrutinee} {{\n{arms}{last}\n}})"))
    }

    /// Something to match: its type, its text, and whether it is borrowed.
    pub(super) fn scrutinee(&mut self) -> Option<(Type, String, bool)> {
        let language = self.language();
        let subject = if self.random.one_in(3) { Type::Int } else { self.any_type() };
        let place = self.place(|place| place.ty == subject).filter(|_| self.random.one_in(2));
        let (text, is_lent) = match place {
            _ if !subject.is_in(language) => return None,
            Some(place) if subject.binds_by_borrow(language) && (place.is_lent || self.random.one_in(2)) => {
                (format!("&{}", self.computed(&place)), true)
            }
            Some(place) => (self.computed(&place), false),
            None => (self.make(&subject), false),
        };
        Some((subject, text, is_lent))
    }

    fn guarded_arm(&mut self, subject: &Type, is_lent: bool, ty: &Type) -> String {
        let (first, count) = (self.variables.len(), self.random.pick(&[1, 2, 2, 3]));
        let alternatives = self.patterns(subject, is_lent, count);
        let others: String = alternatives[1..].iter().map(|other| part(&format!(" | {other}"), "")).collect();
        if let Some(bound) = self.variables.get(first).filter(|_| self.random.one_in(2)) {
            self.context.focus = Some(bound.place().text);
        }
        if let Some(guard) = self.random.one_in(5).then(|| self.let_chain()).flatten() {
            return format!("{}{others} if {guard} => {}\n", alternatives[0], self.arm_body(first, ty));
        }
        let guard = self.eventful(&Type::Bool);
        format!("{}{others}{} => {}\n", alternatives[0], part(&format!(" if {guard}"), ""), self.arm_body(first, ty))
    }

    /// Arms are many, so most have no statements of their own.
    fn arm_body(&mut self, first: usize, ty: &Type) -> String {
        if self.random.one_in(3) { self.body(first, ty) } else { format!("{{\n{}}}", self.ending(first, ty)) }
    }

    /// `count` patterns that bind the same variables.
    pub(super) fn patterns(&mut self, ty: &Type, is_lent: bool, count: usize) -> Vec<String> {
        let choices: &[&str] = match ty {
            _ if self.random.one_in(12) => {
                let name = self.bind(&self.binding_type(ty, is_lent));
                return self.patterns(ty, is_lent, count).iter().map(|inner| format!("{name} @ {inner}")).collect();
            }
            Type::Pair(first, _) if self.random.one_in(8) => {
                return self.patterns(first, is_lent, count).iter().map(|it| format!("({it}, ..)")).collect();
            }
            // A vector is borrowed to be matched, and the types of the variables would have to say so.
            Type::Sequence(element)
                if (is_lent || !element.binds_by_borrow(self.language())) && !self.random.one_in(3) =>
            {
                let is_named = self.language() != Language::Flux && self.random.one_in(2);
                let rest = if is_named { format!("{} @ ..", self.bind(ty)) } else { "..".into() };
                let shapes = ["[#, %]", "[%, #]", "[_, #, %]", "[_, %, #, _]"];
                let elements = self.patterns(element, is_lent, count).into_iter();
                return elements.map(|it| self.random.pick(&shapes).replace('%', &rest).replace('#', &it)).collect();
            }
            Type::Pair(first, second) if !self.random.one_in(3) => {
                let [first, second] = [first, second].map(|ty| self.patterns(ty, is_lent, count));
                return first.iter().zip(second).map(|(first, second)| format!("({first}, {second})")).collect();
            }
            Type::Option(content) if !self.random.one_in(3) => {
                return self.patterns(content, is_lent, count).iter().map(|it| format!("Some({it})")).collect();
            }
            Type::Record(home, item) if !self.random.one_in(3) => {
                let parts =
                    self.patterns(item, is_lent, count).into_iter().zip(self.patterns(&Type::Int, is_lent, count));
                return parts
                    .map(|(item, count)| format!("{} {{ item: {item}, count: {count} }}", home.record()))
                    .collect();
            }
            Type::Int | Type::Refined if !self.random.one_in(3) => &["_", "_", "_", "0", "1", "0..2", "1..", "..=0"],
            Type::Bool if !self.random.one_in(3) => &["_", "true", "false"],
            _ if self.random.one_in(6) => &["_"],
            _ => return vec![self.bind(&self.binding_type(ty, is_lent)); count],
        };
        (0..count).map(|_| self.random.pick(choices).into()).collect()
    }

    /// The type of a variable that a pattern binds to a `ty`.
    pub(super) fn binding_type(&self, ty: &Type, is_lent: bool) -> Type {
        if is_lent && ty.binds_by_borrow(self.language()) {
            Type::Borrow(Loan::Shared, ty.clone().into())
        } else {
            ty.clone()
        }
    }
}
