//! Blocks of another language, and the conversions that are not structural.

use super::Generator;
use super::scope::Context;
use super::types::Language::{self, *};
use super::types::{BOOL, INT, Type};

impl Generator {
    /// A language that the current one can call.
    pub(super) fn other_language(&mut self) -> Option<Language> {
        let other = self.random.pick(&[MiniML, MiniML, MiniML, L3, L3, L3, Flux, Flux, Affi, Chan, FunLang]);
        (!self.language().is_closed() && other != self.language()).then_some(other)
    }

    /// The context inside a block of `language`.
    pub(super) fn across(&self, language: Language) -> Context {
        Context { language, prompts_from: self.variables.len(), handled: Vec::new(), ..self.framed() }
    }

    pub(super) fn boundary(&mut self, ty: &Type) -> Option<String> {
        let (own, other) = (self.language(), self.other_language()?);
        let is_number = *ty == INT && own == MiniML && !other.is_closed() && self.random.one_in(4);
        let theirs = if is_number { BOOL } else { ty.counterpart(own, other)? };
        let mut context = self.across(other);
        if self.random.one_in(10) {
            // Effects that the boundary has to stop.
            context.prompts_from = 0;
        }
        self.fuel += 1;
        let body = self.within(context, |this| this.block(&theirs, &[]));
        Some(self.crossing(other, &theirs, &body, ty))
    }

    /// A block of `language` whose `body` has the type `theirs`, converted to `ours`.
    pub(super) fn crossing(&self, language: Language, theirs: &Type, body: &str, ours: &Type) -> String {
        format!("({} {{ let it: {} = {body}; it }} as {})", language.name(), theirs.spell(language), self.spell(ours))
    }

    /// A choice by a Church boolean, from L3 or written out.
    pub(super) fn church_choice(&mut self, ty: &Type) -> Option<String> {
        let chooser = if self.random.one_in(2) {
            format!("l3 {{ {} }}", self.within(self.across(L3), Self::test))
        } else {
            format!("|yes, no| if {} {{ yes }} else {{ no }}", self.within(self.framed(), Self::test))
        };
        let (name, yes, no) = (format!("choose{}", self.number()), self.make_annotated(ty), self.make(ty));
        Some(format!("({{\nlet {name}: forall<A> fn(A, A) -> A = {chooser};\n{name}({yes}, {no})\n}})"))
    }

    /// A value of L3 that MiniML holds without understanding it.
    pub(super) fn through_foreign(&mut self, ty: &Type) -> Option<String> {
        if ty.is_resource() {
            return None;
        }
        let (value, spelling) = (self.within(self.framed(), |this| this.make_annotated(ty)), self.spell(ty));
        Some(format!(
            "(miniml {{\nlet held = ref(l3 {{ {value} }} as Foreign<{spelling}>);\nchurn(1);\n*held\n}} as {spelling})"
        ))
    }
}
