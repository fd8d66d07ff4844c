//! Labels, `?`, and the patterns that may fail: `if let`, `while let` and `let … else`.

use super::Generator;
use super::scope::{Context, Label};
use super::types::{Former, Language, Type, UNIT};

impl Generator {
    /// A labelled loop or block, around a loop that can leave it.
    pub(super) fn labelled(&mut self) -> Option<String> {
        let (name, first, is_loop) = (format!("'l{}", self.number()), self.variables.len(), !self.random.one_in(3));
        let mut context = Context { loop_from: is_loop.then_some(first), ..self.context.clone() };
        context.labels.push(Label { name: name.clone(), first, is_loop });
        let inner_loop = |this: &mut Self| {
            let before = this.binding().unwrap_or_default();
            let context = Context { loop_from: Some(this.variables.len()), ..this.context.clone() };
            let exit = |this: &mut Self| this.labelled_exit().unwrap_or_default();
            let body = this.within(context, |this| this.block_with(&UNIT, &[], exit, |_| "()".into()));
            format!("{before}for _ in 0..2 {body}\n")
        };
        let body = self.within(context, |this| this.block_with(&UNIT, &[], inner_loop, |_| "()".into()));
        Some(format!("{name}: {}{body}\n", if is_loop { "for _ in 0..3 " } else { "" }))
    }

    pub(super) fn labelled_exit(&mut self) -> Option<String> {
        let Label { name, first, is_loop } = self.choose(&self.context.labels.clone())?;
        let (test, block) = (self.test(), self.parting_block(first, &UNIT));
        let keyword = if is_loop && self.random.one_in(2) { "continue" } else { "break" };
        Some(format!("if {test} {{\n{block};\n{keyword} {name};\n}}\n"))
    }

    /// An `if let`, or a `let … else` in a labelled block.
    pub(super) fn refutable_let(&mut self, ty: &Type) -> Option<String> {
        let item = self.some_type();
        let (value, bound) = (self.make_annotated(&Former::Optional.of([&item])), self.variable(&item));
        let (head, given) = (format!("let Some({}) = ({value})", bound.name), self.hand_over(false));
        let with_bound = [&given[..], &[bound]].concat();
        if self.random.one_in(3) {
            let (label, context) =
                (format!("'l{}", self.number()), Context { loop_from: None, ..self.context.clone() });
            let [otherwise, then] = self.within(context, |this| [&given, &with_bound].map(|own| this.block(ty, own)));
            return Some(format!("({label}: {{\n{head} else {{ break {label} {otherwise} }};\n({then})\n}})"));
        }
        let has_test = self.may_drop(&item) && self.random.one_in(2);
        let test = if has_test { format!(" && {}", self.within(self.framed(), Self::test)) } else { String::new() };
        Some(format!("(if {head}{test} {} else {})", self.block(ty, &with_bound), self.block(ty, &given)))
    }

    /// A `while let` that takes a list apart.
    pub(super) fn draining(&mut self) -> Option<String> {
        let item = Some(self.some_type()).filter(|_| self.language() != Language::Chan)?;
        let ty = Former::List.of([&item]);
        let (value, list, element) = (self.make(&ty), self.mutable_variable(&ty), [self.variable(&item)]);
        let mut context = Context { loop_from: Some(self.variables.len()), ..self.context.clone() };
        if !self.may_drop(&item) {
            context.forbid_exits();
        }
        let (name, body) = (&list.name, self.within(context, |this| this.effects(&element)));
        let head = format!("while let Cons({}, rest) = {name}", element[0].name);
        Some(format!("{}{head} {{\n{name} = rest;\n{body};\n}}\n", self.declaration(&list, &value)))
    }

    /// A `?` that makes an `Error` of another error.
    pub(super) fn error_conversion(&mut self) -> Option<String> {
        [Language::MiniML, Language::L3, Language::Affi, Language::Flux].contains(&self.language()).then_some(())?;
        let (name, fault) =
            (format!("convert{}", self.number()), self.random.pick(&[Former::Int, Former::Bool, Former::Text]).of([]));
        let (argument, context) = (self.make(&fault), self.random.pick(&["", ".context(\"while trying\")"]));
        let head = format!("fn {name}(given: Result<int, {}>) -> Result<int, Error>", self.spell(&fault));
        let calls = format!("let outcomes = ({name}(Ok(1)), {name}(Err({argument})));");
        Some(format!("{head} {{ Ok(given{context}? + 1) }}\n{calls}\nprintln(\"{{outcomes}}\");\n"))
    }

    /// A local `fn` that may leave by `?`, while it owns something else if it can drop that.
    pub(super) fn propagation(&mut self, ty: &Type) -> Option<String> {
        let (item, name) = (self.some_type(), format!("attempt{}", self.number()));
        let [source, result] = [&item, ty].map(|ty| Former::Optional.of([ty]));
        let (argument, bound) = (self.make(&source), self.variable(&item));
        let start = |this: &mut Self| {
            let before = if this.language() == Language::L3 { None } else { this.binding() };
            before.unwrap_or_default() + &this.bind(bound, "given?")
        };
        let end = |this: &mut Self| format!("Some({})", this.make(ty));
        let body = self.within(self.framed(), |this| this.block_with(&result, &[], start, end));
        let head = format!("fn {name}(given: {}) -> {}", self.spell(&source), self.spell(&result));
        let call = format!("if let Some(it) = {name}({argument}) {{ it }} else {}", self.block(ty, &[]));
        Some(format!("({{\n{head} {body}\n({call})\n}})"))
    }
}
