//! Branches, loops and jumps.

use super::Generator;
use super::scope::{Label, Loop};
use super::types::{Language, Type};
use crate::unruly::draft::part;

impl Generator {
    pub(super) fn conditional(&mut self, ty: &Type) -> Option<String> {
        if self.random.one_in(3) {
            return self.if_let(ty);
        }
        Some(format!("(if {} {} else {})", self.operand(&Type::Bool), self.block(ty), self.block(ty)))
    }

    pub(super) fn conditional_jump(&mut self, _: &Type) -> Option<String> {
        let can_jump = self.context.innermost_loop.is_some()
            || !self.context.labels.is_empty()
            || self.context.result.is_some() && self.random.one_in(2);
        let condition = can_jump.then(|| self.unknown_condition())?;
        let effect = if self.random.one_in(2) { self.effect() } else { String::new() };
        Some(format!("if {condition} {{\n{effect}{}\n}}", self.jump()))
    }

    /// A condition that usually goes both ways.
    fn unknown_condition(&mut self) -> String {
        if self.random.one_in(3) { self.make(&Type::Bool) } else { "flip()".into() }
    }

    /// Any jump that is allowed here.
    pub(super) fn jump(&mut self) -> String {
        if !self.context.labels.is_empty() && self.random.one_in(3) {
            let Label { name, target, is_loop } = self.random.pick(&self.context.labels);
            return match is_loop && self.random.one_in(2) {
                true => self.leave(&format!("continue {name}"), None, target.first),
                false => self.leave(&format!("break {name}"), target.value.as_ref(), target.first),
            };
        }
        match (self.context.innermost_loop.clone(), self.context.result.clone(), self.random.below(20)) {
            (Some(Loop { value, first }), _, 0..8) => self.leave("break", value.as_ref(), first),
            (Some(Loop { first, .. }), _, 8..13) => self.leave("continue", None, first),
            (_, Some(result), ..19) => self.leave("return", Some(&result), self.context.frame),
            _ => "panic(\"stop\")".into(),
        }
    }

    /// A jump out of the scope of the variables from `first` on, which usually observes them.
    fn leave(&mut self, keyword: &str, ty: Option<&Type>, first: usize) -> String {
        let observations = if self.random.one_in(4) { String::new() } else { self.observe_variables(first, true) };
        let value = ty.filter(|&ty| *ty != Type::Unit).map(|ty| format!(" {}", self.make(ty))).unwrap_or_default();
        format!("{{\n{observations}{keyword}{value}\n}}")
    }

    /// A `loop`, whose body ends in a jump.
    pub(super) fn endless_loop(&mut self, ty: &Type) -> Option<String> {
        let text = self.round(Some(ty), |this, first| {
            let count = this.random.pick(&[0, 1, 2, 2, 3]);
            let mut end = |this: &mut Self| {
                let early = match (this.random.below(4), this.context.result.clone()) {
                    (0, _) => String::new(),
                    (1, Some(result)) => format!("{};\n", this.leave("return", Some(&result), this.context.frame)),
                    _ => format!("{};\n", this.jump()),
                };
                format!("{}{}", part(&early, ""), this.leave("break", Some(ty), first))
            };
            format!("loop {{\nflip();\n{}\n}}", this.sequence(count, &mut end))
        });
        Some(format!("({text})"))
    }

    pub(super) fn while_loop(&mut self, _: &Type) -> Option<String> {
        let condition = self.scoped(|this| {
            this.context.innermost_loop = None;
            this.operand(&Type::Bool)
        });
        let invariant = self.invariant();
        Some(self.round(None, |this, first| {
            format!("while flip() && {condition}{invariant} {}", this.body(first, &Type::Unit))
        }))
    }

    pub(super) fn for_loop(&mut self, _: &Type) -> Option<String> {
        let language = self.language();
        let sequence = self.place(|place| matches!(place.ty, Type::Sequence(_)) && place.ty.is_in(language));
        let (source, element) = match sequence.map(|place| (place.text, place.ty)) {
            Some((text, Type::Sequence(element))) if language == Language::Flux && self.random.one_in(4) => {
                (format!("{text}.into_iter()"), Type::clone(&element))
            }
            Some((text, Type::Sequence(element))) if self.random.one_in(2) => (text, self.binding_type(&element, true)),
            _ if self.random.one_in(3) => (format!("0..min({}, 3)", self.operand(&Type::Int)), Type::Int),
            _ => ("0..2".into(), Type::Int),
        };
        let is_lent = language == Language::Flux && !source.starts_with('0') && !source.ends_with("into_iter()");
        let source = if is_lent { format!("&{source}") } else { source };
        Some(self.round(None, |this, first| {
            format!("for {} in {source} {}", this.bind(&element), this.body(first, &Type::Unit))
        }))
    }

    /// Writes a loop, with a label, whose `break` takes `value`. `write` is given the first variable of a round.
    pub(super) fn round(&mut self, value: Option<&Type>, write: impl FnOnce(&mut Self, usize) -> String) -> String {
        self.scoped(|this| {
            let first = this.variables.len();
            let (name, target) = (this.name("'l"), Loop { value: value.cloned(), first });
            this.context.innermost_loop = Some(target.clone());
            this.context.labels.push(Label { name: name.clone(), target, is_loop: true });
            format!("{name}: {}", write(this, first))
        })
    }
}
