//! Top-level functions and constants, which are written when a call first needs them.

use super::Generator;
use super::scope::{Context, Role, Variable};
use super::types::{Former, INT, Language, PARAMETER, Type};

/// A function that can be called again from its own language.
#[derive(Clone)]
pub struct Signature {
    name: String,
    language: Language,
    parameters: Vec<Type>,
    result: Type,
}

impl Generator {
    pub(super) fn call(&mut self, ty: &Type) -> Option<String> {
        if ty.is_generic() || self.language() == Language::Linked {
            return None;
        }
        match self.random.below(6) {
            0 => self.repeated_call(ty),
            1 | 2 => self.foreign_call(ty),
            3 if self.language() != Language::Chan => Some(self.recursive_call(ty)),
            4 if self.language().has_resources() => self.lending_call(ty),
            _ => {
                let (parameters, arguments): (Vec<_>, Vec<_>) =
                    (0..=self.random.below(3)).map(|_| self.argument()).unzip();
                let name = self.define(self.language(), &parameters, ty);
                if parameters.iter().all(Type::is_constructible) {
                    self.functions.push(Signature {
                        name: name.clone(),
                        language: self.language(),
                        parameters,
                        result: ty.clone(),
                    });
                }
                Some(format!("{name}({})", arguments.join(", ")))
            }
        }
    }

    /// Something to pass. It is often a prompt, so that the callee can shift.
    fn argument(&mut self) -> (Type, String) {
        let prompt = self.take(|ty| ty.former == Former::Prompt && !ty.is_generic());
        if let Some(prompt) = prompt.filter(|_| self.random.one_in(2)) {
            return (prompt.ty, prompt.name);
        }
        let ty = self.closed_type();
        let value = self.make(&ty);
        (ty, value)
    }

    /// A type that means the same outside the current function.
    pub(super) fn closed_type(&mut self) -> Type {
        self.some_type().replace(&PARAMETER, &INT)
    }

    fn repeated_call(&mut self, ty: &Type) -> Option<String> {
        let fits = |function: &&Signature| function.language == self.language() && function.result == *ty;
        let function = self.choose(&self.functions.iter().filter(fits).cloned().collect::<Vec<_>>())?;
        let arguments: Vec<String> = function.parameters.iter().map(|ty| self.make(ty)).collect();
        Some(format!("{}({})", function.name, arguments.join(", ")))
    }

    /// Naming a function of another language converts it.
    fn foreign_call(&mut self, ty: &Type) -> Option<String> {
        let (own, other, parameter) = (self.language(), self.other_language()?, self.closed_type());
        let has_default = own == Language::MiniML || other == Language::MiniML;
        let convert = |ty: &Type| {
            let hub = if own == Language::MiniML {
                ty.counterpart(own, other)?
            } else {
                ty.counterpart(own, Language::MiniML)?
            };
            (has_default || ty.is_plain()).then_some(hub)
        };
        let (their_parameter, their_result) = (convert(&parameter)?, convert(ty)?);
        let argument = self.make(&parameter);
        Some(format!("{}({argument})", self.define(other, &[their_parameter], &their_result)))
    }

    /// Writes code in a new item, where no variable is in scope.
    pub(super) fn apart<T>(
        &mut self,
        language: Language,
        result: Option<&Type>,
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let handled = if language == self.language() { self.context.handled.clone() } else { Vec::new() };
        let outer = std::mem::take(&mut self.variables);
        let written = self.within(Context { result: result.cloned(), handled, ..Context::new(language) }, write);
        self.variables = outer;
        written
    }

    fn define(&mut self, language: Language, parameters: &[Type], result: &Type) -> String {
        self.apart(language, Some(result), |this| {
            let mut parameter = |ty| if this.random.one_in(4) { this.mutable_variable(ty) } else { this.variable(ty) };
            let given: Vec<Variable> = parameters.iter().map(&mut parameter).collect();
            let list: Vec<String> =
                given.iter().map(|one| format!("{}: {}", one.pattern(), this.spell(&one.ty))).collect();
            let body = this.block(result, &given);
            this.function(&format!("({})", list.join(", ")), result, &body)
        })
    }

    /// Adds a function to the program, and gives its name.
    pub(super) fn function(&mut self, parameters: &str, result: &Type, body: &str) -> String {
        let name = format!("f{}", self.number());
        self.item(self.language(), &format!("fn {name}{parameters} -> {} {body}", self.spell(result)));
        name
    }

    /// A function that calls itself, in tail position or not, until a counter runs out.
    fn recursive_call(&mut self, ty: &Type) -> String {
        let ((parameter, argument), name) = (self.argument(), format!("f{}", self.number()));
        let is_tail = self.random.one_in(2);
        self.apart(self.language(), Some(ty), |this| {
            let given = [this.variable(&INT), this.variable(&parameter)];
            let [depth, carried] = [&given[0].name, &given[1].name];
            let again = |this: &mut Self| {
                let next = if parameter.is_constructible() { this.make(&parameter) } else { carried.clone() };
                format!("{name}({depth} - 1, {next})")
            };
            let base = this.block(ty, &given);
            let step = if is_tail {
                this.block_with(ty, &given, |_| String::new(), again)
            } else {
                let below = this.variable(ty);
                let start = |this: &mut Self| {
                    let call = again(this);
                    this.bind(below, &call)
                };
                this.block_with(ty, &given, start, |this| this.make(ty))
            };
            let head = format!("fn {name}({depth}: int, {carried}: {}) -> {}", this.spell(&parameter), this.spell(ty));
            this.item(this.language(), &format!("{head} {{\nif {depth} <= 0 {base} else {step}\n}}"));
        });
        format!("{name}({}, {argument})", self.length().min(6))
    }

    fn lending_call(&mut self, ty: &Type) -> Option<String> {
        let index = self.find(|variable| variable.is_mutable() && variable.ty.is_constructible())?;
        let Variable { name, ty: lent, .. } = self.variables[index].clone();
        Some(format!("{}(&mut {name})", self.define_borrower(self.language(), &lent, ty)))
    }

    /// A function whose parameter is a `&mut` of `lent`.
    pub(super) fn define_borrower(&mut self, language: Language, lent: &Type, result: &Type) -> String {
        self.apart(language, Some(result), |this| {
            let parameter = this.variable(lent);
            let list = format!("({}: &mut {})", parameter.name, this.spell(lent));
            let place = Variable { name: format!("(*{})", parameter.name), role: Role::Lent, ..parameter };
            this.fuel += 2;
            let body = this.block_with(result, &[place], Self::statement, |this| this.make(result));
            this.function(&list, result, &body)
        })
    }

    /// A generic function, called directly or as a `forall` value at two types.
    pub(super) fn generic_call(&mut self, ty: &Type) -> Option<String> {
        if ty.is_generic() {
            return None;
        }
        let instance = self.choose(&ty.parts).unwrap_or_else(|| ty.clone());
        let result = ty.replace(&instance, &PARAMETER);
        let name = self.apart(Language::MiniML, Some(&result), |this| {
            this.context.is_generic = true;
            let body = this.block(&result, &[]);
            this.function("<T>(witness: T)", &result, &body)
        });
        if self.random.one_in(2) {
            return Some(format!("{name}({})", self.make_annotated(&instance)));
        }
        let other = self.closed_type();
        let first = self.variable(&result.replace(&PARAMETER, &other));
        let start = |this: &mut Self| {
            let call = format!("{name}_value({})", this.make_annotated(&other));
            format!("let {name}_value: forall<T> fn(T) -> {} = {name};\n", this.spell(&result))
                + &this.bind(first, &call)
        };
        let end = |this: &mut Self| format!("{name}_value({})", this.make_annotated(&instance));
        Some(format!("({})", self.block_with(ty, &[], start, end)))
    }

    pub(super) fn constant(&mut self, ty: &Type) -> Option<String> {
        if ty.is_generic() {
            return None;
        }
        let name = format!("C{}", self.number());
        let value = self.apart(Language::MiniML, None, |this| {
            this.context.handled.clear();
            this.make(ty)
        });
        self.item(Language::MiniML, &format!("const {name}: {} = {value};", self.spell(ty)));
        Some(name)
    }
}
