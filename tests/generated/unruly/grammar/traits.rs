//! Calls through traits. Each is of a new trait or operand, whose parts are in any languages, on a value of any type.

use std::mem;

use super::Generator;
use super::scope::{Context, Variable};
use super::types::{Language, Loan, Type};
use crate::unruly::draft::{item, part};

/// An implementation that is still to be written.
struct Implementation {
    language: Language,
    /// The type of `self`, as the implementation sees it: its type parameter, if it cannot name the real one.
    subject: Type,
    /// How `self` is lent, if it is.
    loan: Option<Loan>,
}

impl Implementation {
    fn head(&self, implemented: &str) -> String {
        let generics = if self.subject.is_generic() { "<T>" } else { "" };
        format!("lang {}\nimpl{generics} {implemented} for {}", self.language, self.subject.spelling(self.language))
    }

    /// The sign of the loan in `language`. MiniML has none.
    fn sign(&self, language: Language) -> String {
        self.loan.filter(|_| language != Language::MiniML).map_or(String::new(), |loan| loan.to_string())
    }
}

impl Generator {
    /// A use of a trait that gives a `ty`.
    pub(super) fn trait_call(&mut self, ty: &Type) -> Option<String> {
        if ty.is_borrow() || ty.is_generic() {
            return None;
        }
        match self.random.below(6) {
            0 => self.operator(ty),
            1 => self.indexing(ty),
            _ => self.method_call(ty),
        }
    }

    pub(super) fn trait_statement(&mut self, _: &Type) -> Option<String> {
        let ty = Some(self.any_type()).filter(|ty| !ty.is_generic() && ty.is_in(self.language()))?;
        let call = match self.random.below(6) {
            0 => return self.index_assignment(&ty),
            1 => return self.addition_in_place(),
            2 => return self.duplication(&ty),
            3 => self.trait_call(&ty)?,
            _ => return self.trait_call(&Type::Int).map(|call| self.observe_value(&call, &Type::Int)),
        };
        Some(self.observe_value(&call, &ty))
    }

    fn method_call(&mut self, ty: &Type) -> Option<String> {
        let home = self.home_for(ty);
        let loan = self.random.pick(&[None, None, Some(Loan::Shared), Some(Loan::Mutable)]);
        let loan = loan.filter(|_| home != Language::MiniML);
        let (receiver, implementation) = self.receiver(loan, ty)?;
        let (name, method) = (self.name("Trait"), self.name("method"));
        let signature = |name: &str, language| {
            format!("fn {name}({}self, step: int) -> {}", implementation.sign(language), ty.spelling(language))
        };
        let extra = self.random.pick(&["", "", "if flip() { self.#(0); }\n"]).replace('#', &method);
        let default =
            format!("{} {{\n{}self.{method}(step)\n}}", signature(&format!("{method}_too"), home), part(&extra, ""));
        let mut items = item(&format!("lang {home}\ntrait {name} {{\n{};\n{default}\n}}\n", signature(&method, home)));
        let body = self.method_body(&implementation, "step", &Type::Int, ty);
        let head = implementation.head(&name);
        items += &item(&format!("{head} {{\n{} {body}\n}}\n", signature(&method, implementation.language)));
        let method = if self.random.one_in(3) { method + "_too" } else { method };
        let lent = implementation.sign(self.language());
        let step = self.eventful(&Type::Int);
        let call = match self.random.below(6) {
            0 => format!("{name}::{method}({lent}{receiver}, {step})"),
            1 => {
                let twice = part(&format!("let _ = hidden.{method}(0);\n"), "");
                format!("({{\nlet mut hidden: dyn {name} = {receiver};\n{twice}hidden.{method}({step})\n}})")
            }
            2 => {
                let (function, language) = (self.name("f"), if lent.is_empty() { home } else { self.language() });
                let head = format!("fn {function}<T: {name}>(it: {lent}T, step: int) -> {}", ty.spelling(language));
                let twice = part(&format!("if flip() {{ it.{method}(0); }}\n"), "");
                items += &item(&format!("lang {language}\n{head} {{\n{twice}it.{method}(step)\n}}\n"));
                format!("{function}({lent}{receiver}, {step})")
            }
            _ => format!("{receiver}.{method}({step})"),
        };
        Some(items + &call)
    }

    /// A default method that gives its `self` back, once or twice.
    fn duplication(&mut self, ty: &Type) -> Option<String> {
        let (name, method, home) = (self.name("Trait"), self.name("method"), self.random.pick(&Language::ALL));
        let (own, copy) = self.random.pick(&[("self", "self"), ("self", "self"), ("&self", "*self")]);
        let (own, copy) = if home == Language::MiniML { ("self", "self") } else { (own, copy) };
        let second = part(&format!("Some({copy})"), "None");
        let default = format!("fn {method}({own}) -> (Self, Option<Self>) {{ ({copy}, {second}) }}");
        let declaration = item(&format!("lang {home}\ntrait {name} {{\n{default}\n}}\n"));
        let implementation = item(&format!("lang {}\nimpl {name} for {} {{}}\n", self.language(), self.spell(ty)));
        let call = format!("{declaration}{implementation}{}.{method}()", self.typed(ty));
        Some(self.observe_value(&call, &Type::Pair(ty.clone().into(), Type::Option(ty.clone().into()).into())))
    }

    fn operator(&mut self, ty: &Type) -> Option<String> {
        let (left, implementation) = self.receiver(None, ty)?;
        Some(format!("({left} + {})", self.addend(&implementation, ty)))
    }

    fn addition_in_place(&mut self) -> Option<String> {
        let language = self.language();
        let place = self.place(|place| place.is_mutable && !place.ty.is_generic() && place.ty.is_in(language))?;
        self.context.focus = Some(place.text.clone());
        let implementation = Implementation { language, subject: place.ty.clone(), loan: None };
        Some(format!("{} += {}", self.computed(&place), self.addend(&implementation, &place.ty)))
    }

    /// A value of a new struct, which can be added to the subject to give a `result`.
    fn addend(&mut self, implementation: &Implementation, result: &Type) -> String {
        let language = implementation.language;
        let content =
            Some(self.any_type()).filter(|ty| !ty.is_generic() && ty.is_in(language) && ty.is_in(self.language()));
        let content = content.unwrap_or(Type::Int);
        let (name, value) = self.operand_struct(&content);
        let body =
            self.method_body(implementation, &format!("match other {{ {name} {{ at }} => at }}"), &content, result);
        let (head, output) = (implementation.head(&format!("Add<{name}>")), result.spelling(language));
        let method = format!("fn add(self, other: {name}) -> {output} {body}");
        item(&format!("{head} {{\ntype Output = {output};\n{method}\n}}\n")) + &value
    }

    fn indexing(&mut self, ty: &Type) -> Option<String> {
        let (receiver, implementation) = self.receiver(Some(Loan::Shared), ty)?;
        let (name, index) = self.operand_struct(&Type::Int);
        Some(format!("{}{receiver}[{index}]", self.index_implementation(&implementation, &name, ty)))
    }

    fn index_assignment(&mut self, ty: &Type) -> Option<String> {
        let (receiver, writer) = self.receiver(Some(Loan::Mutable), ty)?;
        let (name, index) = self.operand_struct(&Type::Int);
        let reader = Implementation { loan: Some(Loan::Shared), subject: writer.subject.clone(), ..writer };
        let reading = self.index_implementation(&reader, &name, ty);
        let body = self.method_body(&writer, "value", ty, &Type::Unit);
        let (sign, value) = (writer.sign(writer.language), ty.spelling(writer.language));
        let method = format!("fn set_index({sign}self, index: {name}, value: {value}) {body}");
        let writing = item(&format!("{} {{\n{method}\n}}\n", writer.head(&format!("IndexMut<{name}>"))));
        let operator = if *ty == Type::Int && self.random.one_in(2) { "+=" } else { "=" };
        Some(format!("{reading}{writing}{receiver}[{index}] {operator} {}", self.eventful(ty)))
    }

    fn index_implementation(&mut self, implementation: &Implementation, index: &str, result: &Type) -> String {
        let (body, output) = (
            self.method_body(implementation, "index.at", &Type::Int, result),
            result.spelling(implementation.language),
        );
        let method = format!(
            "fn index({}self, index: {index}) -> {output} {body}",
            implementation.sign(implementation.language)
        );
        let head = implementation.head(&format!("Index<{index}>"));
        item(&format!("{head} {{\ntype Output = {output};\n{method}\n}}\n"))
    }

    /// The name and a value of a new struct, so that an implementation for it overlaps no other.
    fn operand_struct(&mut self, content: &Type) -> (String, String) {
        let name = self.name("Operand");
        let declaration = item(&format!("lang {}\nstruct {name} {{ at: {} }}\n", self.language(), self.spell(content)));
        let value = format!("{declaration}({name} {{ at: {} }})", self.eventful(content));
        (name, value)
    }

    /// Something to call a method on, which is usually a place, and an implementation that can give a `result`.
    fn receiver(&mut self, loan: Option<Loan>, result: &Type) -> Option<(String, Implementation)> {
        let (here, language) = (self.language(), self.home_for(result));
        let fits = |ty: &Type| !ty.is_generic() && ty.is_in(here);
        let is_any = self.random.one_in(4);
        let place = self.place(|it| {
            fits(&it.ty) && (is_any || !it.ty.is_scalar() && (it.is_mutable || loan != Some(Loan::Mutable)))
        });
        let (text, ty) = match place {
            Some(place) => {
                self.context.focus = Some(place.text.clone());
                (self.computed(&place), place.ty)
            }
            None => {
                let ty = Some(self.any_type()).filter(fits)?;
                (self.typed(&ty), ty)
            }
        };
        let is_named = ty.is_in(language) && ty.spelling(language) == ty.spelling(here) && !self.random.one_in(8);
        Some((text, Implementation { language, subject: if is_named { ty } else { Type::Parameter(language) }, loan }))
    }

    /// An expression whose type is known before its method is looked up.
    pub(super) fn typed(&mut self, ty: &Type) -> String {
        format!("({{ let it: {} = {}; it }})", self.spell(ty), self.make(ty))
    }

    /// A language that writes `ty` as this one does.
    fn home_for(&mut self, ty: &Type) -> Language {
        let (here, other) = (self.language(), self.random.pick(&Language::ALL));
        if ty.is_in(other) && ty.spelling(other) == ty.spelling(here) && self.random.one_in(2) { other } else { here }
    }

    /// A body that has `self` in scope, and `argument`, which is of type `parameter`.
    fn method_body(
        &mut self,
        implementation: &Implementation,
        argument: &str,
        parameter: &Type,
        result: &Type,
    ) -> String {
        let Implementation { language, subject, loan } = implementation;
        let context = Context { result: Some(result.clone()), ..Context::new(*language) };
        let outer = (mem::take(&mut self.variables), mem::replace(&mut self.context, context));
        let mut start = format!("let {} = {argument};\n", self.bind(parameter));
        match loan.filter(|_| *language != Language::MiniML) {
            Some(loan) => {
                let ty = Type::Borrow(loan, subject.clone().into());
                self.variables.push(Variable { name: "self".into(), ty, language: *language, is_mutable: false });
            }
            None => start += &format!("let {} = self;\n", self.bind(subject)),
        }
        let body = self.body(0, result);
        (self.variables, self.context) = outer;
        format!("{{\n{start}{body}\n}}")
    }
}
