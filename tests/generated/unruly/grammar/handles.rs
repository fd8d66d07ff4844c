//! Resources that MiniML holds by handles, and L3's vectors, used in any order.

use std::mem;

use super::Generator;
use super::scope::{Context, Variable};
use super::types::{Language, Loan, Type};
use crate::unruly::draft::{item, part};

impl Generator {
    /// A new struct with methods, and a MiniML block that calls those on two handles, also from within each other.
    pub(super) fn holding(&mut self, _: &Type) -> Option<String> {
        let home = self.random.pick(&[Language::L3, Language::L3, Language::Flux, Language::Affi]);
        let content = self.random.pick(&self.palettes[home as usize]);
        let (name, record) = (self.name("Held"), Type::Record(home, content.into()));
        let mut items = item(&format!("lang {home}\nstruct {name} {{ it: {} }}\n", record.spelling(home)));
        let value = self.in_item(home, |this| this.make(&record));
        let lending = |loan| Type::Borrow(loan, record.clone().into());
        let mut methods = format!("fn new() -> Self {{ {name} {{ it: {value} }} }}\n");
        for (method, loan) in [("look", Loan::Shared), ("change", Loan::Mutable)] {
            let body = self.held_body(home, &[lending(loan), lending(Loan::Shared)]);
            let (own, shared) = (lending(loan).spelling(home), lending(Loan::Shared).spelling(home));
            let helper = format!("fn {method}_{name}(first: {own}, second: {shared}) {body}");
            items += &item(&format!("lang {home}\n{helper}\n"));
            let call = format!("{method}_{name}({loan}self.it, &other.it);");
            methods += &format!("fn {method}({loan}self, other: &Self) {{ {call} reenter_{name}(); {call} }}\n");
        }
        let end = self.held_body(home, std::slice::from_ref(&record));
        methods += &format!("fn end(self) {{ let first = self.it; {end} }}\n");
        items += &item(&format!("lang {home}\nimpl {name} {{\n{methods}}}\n"));
        let hook = format!("HOOK_{}", name.to_uppercase());
        items += &item(&format!(
            "lang miniml\nconst {hook}: Ref<fn()> = ref(|| ());\n\
             fn reenter_{name}() {{ let hook = *{hook}; *{hook} = || (); hook() }}\n"
        ));
        let steps: String = (0..4).map(|_| self.handle_step(&hook)).collect();
        Some(format!("{items}miniml {{\nlet (a, b) = ({name}::new(), {name}::new());\n{steps}*{hook} = || ();\n}}"))
    }

    fn handle_step(&mut self, hook: &str) -> String {
        let (one, other) = self.random.pick(&[("a", "b"), ("a", "b"), ("b", "a"), ("b", "a"), ("a", "a")]);
        let call = match self.random.below(7) {
            0 => format!("{one}.end()"),
            1..=3 => format!("{one}.look({other})"),
            _ => format!("{one}.change({other})"),
        };
        part(&if self.random.one_in(4) { format!("*{hook} = || {call};\n") } else { format!("{call};\n") }, "")
    }

    /// A body whose variables `first` and `second` have the `types`.
    fn held_body(&mut self, language: Language, types: &[Type]) -> String {
        self.in_item(language, |this| {
            for (name, ty) in ["first", "second"].into_iter().zip(types) {
                this.variables.push(Variable { name: name.into(), ty: ty.clone(), language, is_mutable: false });
            }
            this.body(0, &Type::Unit)
        })
    }

    /// Writes code of a new item of `language`, which sees no variable.
    fn in_item(&mut self, language: Language, write: impl FnOnce(&mut Self) -> String) -> String {
        let outer = (mem::take(&mut self.variables), mem::replace(&mut self.context, Context::new(language)));
        let written = write(self);
        (self.variables, self.context) = outer;
        written
    }

    /// In L3, a vector of any type. What is done between its operations may name its first element.
    pub(super) fn linear_vector(&mut self, _: &Type) -> Option<String> {
        (self.language() == Language::L3).then_some(())?;
        let (name, ty) = (self.name("vector"), self.any_type());
        let mut text = format!("let mut {name}: Vec<{}> = vec::new();\n", self.spell(&ty));
        text += &format!("{name}.push({});\n", self.make(&ty));
        for _ in 0..2 {
            let body = self.scoped(|this| {
                let element = format!("{name}[0]");
                this.context.focus = Some(element.clone());
                this.variables.push(Variable {
                    name: element,
                    ty: ty.clone(),
                    language: Language::L3,
                    is_mutable: true,
                });
                match this.random.below(4) {
                    0 => format!("{name}.push({});", this.operand(&ty)),
                    1 => {
                        let replaced = format!("{name}.replace(0, {})", this.operand(&ty));
                        this.observe_value(&replaced, &ty)
                    }
                    _ => this.block(&Type::Unit) + ";",
                }
            });
            text += &part(&(body + "\n"), "");
        }
        let drain = format!("while let Some(last) = {name}.pop() {{ {} }};\n", self.observe("last", &ty, false));
        Some(format!("{{\n{text}{}{name}.free_empty();\n}}", part(&drain, "")))
    }
}
