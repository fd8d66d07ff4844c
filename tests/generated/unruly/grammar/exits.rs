//! Labelled blocks, `?`, and the patterns that may fail: `if let`, `while let` and `let … else`.

use super::Generator;
use super::scope::{Label, Loop};
use super::types::Type;
use crate::unruly::draft::part;

impl Generator {
    pub(super) fn labelled_block(&mut self, ty: &Type) -> Option<String> {
        let name = self.name("'l");
        let body = self.scoped(|this| {
            let target = Loop { value: Some(ty.clone()), first: this.variables.len() };
            this.context.innermost_loop = None;
            this.context.labels.push(Label { name: name.clone(), target, is_loop: false });
            this.block(ty)
        });
        Some(format!("({name}: {body})"))
    }

    /// A `?`, in a function that returns an `Option` or else in a local `fn` of its own.
    pub(super) fn propagation(&mut self, ty: &Type) -> Option<String> {
        let option = Some(Type::Option(ty.clone().into())).filter(|_| !ty.is_borrow())?;
        if let Some(Type::Option(_)) = self.context.result {
            return Some(format!("(if flip() {{ Some({}) }} else {{ None }})?", self.operand(ty)));
        }
        if self.random.one_in(8) {
            return Some(self.error_conversion(ty));
        }
        let name = self.random.one_in(3).then(|| self.name("attempt"))?;
        let body = self.framed(self.language(), Some(&option), |this| this.block(&option));
        let (result, otherwise) = (self.spell(&option), self.make(ty));
        Some(format!(
            "({{\nfn {name}() -> {result} {body}\nif let Some(it) = {name}() {{ it }} else {{ {otherwise} }}\n}})"
        ))
    }

    /// A local `fn` whose `?` makes an `Error` of a value of any type, which may be a resource.
    fn error_conversion(&mut self, ty: &Type) -> String {
        let (name, fault, argument, value) = (self.name("convert"), self.spell(ty), self.make(ty), self.make(ty));
        let function = format!("fn {name}(given: Result<int, {fault}>) -> Result<int, Error> {{ Ok(given?) }}");
        format!("({{\n{function}\nlet _ = {name}(Err({argument}));\n({value})\n}})")
    }

    pub(super) fn if_let(&mut self, ty: &Type) -> Option<String> {
        let then = self.scoped(|this| {
            let first = this.variables.len();
            Some(format!("{} {}", this.let_chain()?, this.body(first, ty)))
        })?;
        Some(format!("(if {then} else {})", self.block(ty)))
    }

    pub(super) fn while_let(&mut self, _: &Type) -> Option<String> {
        Some(self.round(None, |this, first| {
            // The condition can be left only by a label, and then has made a call of `flip`.
            let innermost = this.context.innermost_loop.take();
            let condition = this.let_chain().unwrap_or_else(|| "true".into());
            this.context.innermost_loop = innermost;
            format!("while flip() && {condition} {}", this.body(first, &Type::Unit))
        }))
    }

    pub(super) fn let_else(&mut self) -> String {
        let Some((subject, scrutinee, is_lent)) = self.scrutinee() else { return self.definition() };
        let otherwise = self.jump();
        let pattern = self.patterns(&subject, is_lent, 1).remove(0);
        part(&format!("let {pattern} = ({scrutinee}) else {{ {otherwise} }};\n"), "")
    }

    /// A condition with `let`s, whose variables stay in scope.
    pub(super) fn let_chain(&mut self) -> Option<String> {
        let mut operands = vec![self.let_condition()?];
        for _ in 0..self.random.pick(&[0, 0, 1, 1, 2]) {
            let operand = self.random.one_in(2).then(|| self.let_condition()).flatten();
            operands.push(operand.unwrap_or_else(|| format!("({})", self.eventful(&Type::Bool))));
        }
        Some(operands.join(" && "))
    }

    fn let_condition(&mut self) -> Option<String> {
        let ((subject, scrutinee, is_lent), count) = (self.scrutinee()?, self.random.pick(&[1, 1, 2]));
        Some(format!("let {} = ({scrutinee})", self.patterns(&subject, is_lent, count).join(" | ")))
    }
}
