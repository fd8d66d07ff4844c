//! Exceptions and continuations, and FunLang's `link` blocks.

use super::Generator;
use super::scope::Context;
use super::types::{Former, INT, Language, Type};

impl Generator {
    pub(super) fn handler(&mut self, ty: &Type) -> Option<String> {
        let (name, contents) = (format!("E{}", self.number()), self.closed_type());
        self.item(Language::MiniML, &format!("exception {name}({});", self.spell(&contents)));
        Some(self.catching(ty, name, &contents))
    }

    fn catching(&mut self, ty: &Type, name: String, contents: &Type) -> String {
        let mut context = self.context.clone();
        context.handled.push((name.clone(), contents.clone()));
        let body = self.within(context, |this| this.block_ending_in(ty, Self::throw));
        let caught = [self.variable(contents)];
        format!("(try {body} catch {{\n{name}({}) => {},\n}})", caught[0].name, self.block(ty, &caught))
    }

    /// A block that often ends with `production`, which would otherwise be too rare.
    fn block_ending_in(&mut self, ty: &Type, production: super::Production) -> String {
        self.block_with(
            ty,
            &[],
            |_| String::new(),
            |this| {
                let forced = if this.random.one_in(3) { None } else { production(this, ty) };
                forced.unwrap_or_else(|| this.make(ty))
            },
        )
    }

    pub(super) fn throw(&mut self, ty: &Type) -> Option<String> {
        let (name, contents) = self.choose(&self.context.handled.clone())?;
        Some(format!("(if {} {{ throw {name}({}) }} else {{ {} }})", self.test(), self.make(&contents), self.make(ty)))
    }

    pub(super) fn reset(&mut self, ty: &Type) -> Option<String> {
        let (prompt, first) = ([self.variable(&Former::Prompt.of([ty]))], self.some_type());
        let start = |this: &mut Self| {
            let before = if this.spend() { this.statement() } else { String::new() };
            let (value, variable) = (this.shift(&first).expect("there is a prompt"), this.variable(&first));
            before + &this.bind(variable, &value)
        };
        let body = self.within(self.framed(), |this| this.block_with(ty, &prompt, start, |this| this.make(ty)));
        Some(format!("reset::<{}>(|{}| {body})", self.spell(ty), prompt[0].name))
    }

    pub(super) fn shift(&mut self, ty: &Type) -> Option<String> {
        let prompt = self.take(|ty| ty.former == Former::Prompt)?;
        let answer = prompt.part();
        let body = if self.random.one_in(2) { self.clause(ty, answer) } else { self.resumer(ty, answer) };
        Some(format!("shift::<{}, {}>({}, {body})", self.spell(ty), self.spell(answer), prompt.name))
    }

    /// The closure of a `shift` that resumes only as its last act, and may abort or throw instead.
    fn clause(&mut self, ty: &Type, answer: &Type) -> String {
        let name = format!("k{}", self.number());
        let end = |this: &mut Self| {
            let resume = format!("{name}({})", this.make(ty));
            let other = match this.random.below(4) {
                0 => Some(this.make(answer)),
                1 => {
                    this.choose(&this.context.handled.clone()).map(|(it, ty)| format!("throw {it}({})", this.make(&ty)))
                }
                _ => None,
            };
            other.map_or(resume.clone(), |other| format!("(if {} {{ {other} }} else {{ {resume} }})", this.test()))
        };
        format!("|{name}| {}", self.within(self.framed(), |this| this.block_with(answer, &[], |_| String::new(), end)))
    }

    /// The closure of a `shift` that resumes up to twice, and leaves the continuation in scope for more.
    fn resumer(&mut self, ty: &Type, answer: &Type) -> String {
        let continuation = [self.variable(&Former::Function.of([ty, answer]))];
        let name = &continuation[0].name;
        let resume = |this: &mut Self| format!("{name}({})", this.make(ty));
        let start = |this: &mut Self| {
            if this.random.one_in(3) {
                return String::new();
            }
            let (call, first) = (resume(this), this.variable(answer));
            this.bind(first, &call)
        };
        let end = |this: &mut Self| if this.random.one_in(3) { this.make(answer) } else { resume(this) };
        let body = self.within(self.framed(), |this| this.block_with(answer, &continuation, start, end));
        format!("|{name}| {body}")
    }

    pub(super) fn link(&mut self, ty: &Type) -> Option<String> {
        if !ty.is_plain() {
            return None;
        }
        let context = Context { language: Language::Linked, handled: Vec::new(), ..self.framed() };
        let body = |this: &mut Self| {
            let start = |this: &mut Self| {
                let cell = Former::Ref.of([&this.some_type()]);
                let (value, variable) = (this.make(&cell), this.variable(&cell));
                this.bind(variable, &value)
            };
            this.block_with(ty, &[], start, |this| this.take_apart(ty).unwrap_or_else(|| this.make(ty)))
        };
        let spelling = self.spell(ty);
        Some(match self.random.below(8) {
            // The closure outlives its cell.
            0 => {
                let (value, test) = (self.within(context, |this| this.make_annotated(ty)), self.rare_test());
                let escaped = format!("link state {{ let cell = alloc({value}); || read(cell) }}");
                format!("({{\nlet escaped = {escaped};\nif {test} {{ escaped() }} else {{ {} }}\n}})", self.make(ty))
            }
            1..=3 => format!("(link state {{ let it: {spelling} = {}; it }})", self.within(context, body)),
            choice => {
                let handled = vec![("UInt".into(), INT)];
                let inner =
                    |this: &mut Self| if choice == 4 { this.catching(ty, "UInt".into(), &INT) } else { body(this) };
                let block = format!(
                    "link exn {{ let it: {spelling} = {}; it }}",
                    self.within(Context { handled, ..context }, inner)
                );
                format!("(match ({block}) {{\nOk(it) => it,\nErr(_) => {},\n}})", self.make(ty))
            }
        })
    }
}
