//! Calls. Each is of a new function, which is written to fit it, so nothing recurses.

use std::mem;

use super::Generator;
use super::scope::{Context, Variable};
use super::types::{Arrow, Language, Loan, Signature, Type};
use crate::unruly::draft::{item, part};

/// A top-level function that is still to be written.
struct Function {
    language: Language,
    signature: Signature,
    /// What its type parameter stands for in the one call of it.
    argument: Option<Type>,
    /// Whether its first two parameters are functions that make and show a value of its type parameter.
    has_dictionary: bool,
    /// Whether its result is a type parameter of its own, so that it cannot return.
    diverges: bool,
}

impl Function {
    fn new(language: Language, signature: Signature) -> Self {
        Function { language, signature, argument: None, has_dictionary: false, diverges: false }
    }
}

impl Generator {
    /// The call of the function that most of the program is in. It is made from MiniML, or from a block of `language`.
    pub(super) fn entry(&mut self, language: Language) -> String {
        if language != self.language() && self.random.below(4) < if language == Language::L3 { 3 } else { 1 } {
            return format!("{language} {{ {} }}", self.framed(language, None, |this| this.entry(language)));
        }
        let mut function = self.plan(language, &Type::Unit);
        if (self.language(), language) == (Language::MiniML, Language::Flux) && !self.random.one_in(3) {
            let loan = self.random.pick(&[Loan::Shared, Loan::Mutable, Loan::Mutable]);
            function.signature.parameters.push(Type::Borrow(loan, Type::numbers().into()));
        }
        function.diverges = false;
        let (name, definition) = self.write_function(&function, |this, first| {
            let definitions: String = (0..1 + this.random.below(2)).map(|_| this.shallow(Self::definition)).collect();
            let count = 2 + this.random.below(3);
            format!("{{\n{definitions}{}}}", this.sequence(count, &mut |this| this.ending(first, &Type::Unit)))
        });
        format!("{definition}{name}({})", self.shallow(|this| this.arguments(&function)))
    }

    /// Writes something that has only the simplest expressions and places in it.
    pub(super) fn shallow(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let fuel = mem::take(&mut self.fuel);
        let text = write(self);
        self.fuel = fuel;
        text
    }

    pub(super) fn call(&mut self, ty: &Type) -> Option<String> {
        let (here, other) = (self.language(), self.random.pick(&Language::ALL));
        let language = match self.random.below(6) {
            _ if ty.is_borrow() => return None,
            _ if !ty.is_in(here) => self.home(ty)?,
            0 if ty.crosses(other, here) => other,
            1 | 2 if ty.crosses(Language::MiniML, here) => Language::MiniML,
            _ => here,
        };
        let function = self.plan(language, ty);
        let arguments = self.arguments(&function);
        let (name, definition) = self.write_function(&function, |this, first| match function.diverges {
            true => format!("{{\n{};\npanic(\"diverges\")\n}}", this.body(first, &Type::Unit)),
            false if this.random.one_in(2) => this.body(first, &function.signature.result),
            false => format!("{{\n{}}}", this.shallow(|this| this.ending(first, &function.signature.result))),
        });
        let call = format!("{definition}{name}({arguments})");
        Some(if function.diverges {
            format!("(if flip() {{ {call} }} else {{ {} }})", self.simplest(ty))
        } else {
            call
        })
    }

    /// A call of a function value.
    pub(super) fn apply(&mut self, ty: &Type) -> Option<String> {
        let arrow = self.random.pick(&[Arrow::Repeatable, Arrow::Once, Arrow::Dynamic]);
        let parameter = self.any_type();
        let function = Type::function(arrow, vec![parameter.clone()], ty.clone());
        let applies = !ty.is_borrow() && function.is_in(self.language());
        applies.then(|| format!("({})({})", self.operand(&function), self.operand(&parameter)))
    }

    /// A top-level function as a value.
    pub(super) fn named_function(&mut self, signature: &Signature) -> Option<String> {
        let ty = Type::Function(signature.clone().into());
        let language = Some(self.random.pick(&Language::ALL)).filter(|&other| ty.crosses(other, self.language()));
        let function =
            (!ty.is_generic()).then(|| Function::new(language.unwrap_or(self.language()), signature.clone()))?;
        let (name, definition) = self.write_function(&function, |this, first| this.body(first, &signature.result));
        Some(definition + &name)
    }

    pub(super) fn padding_arguments(&mut self) -> Vec<String> {
        self.padding(self.language()).iter().map(|_| "&0".into()).collect()
    }

    fn padding(&self, language: Language) -> Vec<Type> {
        self.padding.iter().filter(|ty| ty.is_in(language)).cloned().collect()
    }

    /// Chooses the signature of a function of `language` that gives a `result` here.
    fn plan(&mut self, language: Language, result: &Type) -> Function {
        let here = self.language();
        let is_dynamic =
            language == Language::Affi && matches!(here, Language::Affi | Language::MiniML) && self.random.one_in(2);
        let arrow = if is_dynamic { Arrow::Dynamic } else { Arrow::Repeatable };
        let mut function = Function::new(language, Signature { arrow, parameters: Vec::new(), result: result.clone() });
        if result.is_generic() || self.random.one_in(3) {
            self.generalise(&mut function);
        }
        for _ in 0..self.random.pick(&[0, 1, 2, 2, 2, 3]) {
            let parameter = self.parameter(&function);
            function.signature.parameters.push(parameter);
        }
        function
    }

    /// Gives `function` a type parameter. Its argument is any type of the caller's, whether or not that crosses.
    fn generalise(&mut self, function: &mut Function) {
        let (parameter, signature) = (Type::Parameter(function.language), &mut function.signature);
        let is_result = signature.result.is_generic() || signature.result != Type::Unit && self.random.one_in(3);
        function.argument =
            Some(if is_result { mem::replace(&mut signature.result, parameter.clone()) } else { self.any_type() });
        function.diverges = !is_result && self.random.one_in(3);
        function.has_dictionary =
            ![function.language, self.language()].contains(&Language::Flux) && signature.arrow != Arrow::Dynamic;
        signature.parameters = match function.has_dictionary {
            true => {
                let padding = self.padding(function.language);
                let shown = [padding.clone(), vec![parameter.clone()]].concat();
                vec![
                    Type::function(Arrow::Repeatable, padding, parameter),
                    Type::function(Arrow::Repeatable, shown, Type::Unit),
                ]
            }
            false => vec![parameter],
        };
    }

    /// The type of one more parameter of `function`. A borrow is of a place that is in scope here.
    fn parameter(&mut self, function: &Function) -> Type {
        let (here, language) = (self.language(), function.language);
        if function.argument.is_some() && self.random.one_in(2) {
            return Type::Parameter(language);
        }
        let lends = here == language && here != Language::MiniML && function.signature.arrow != Arrow::Dynamic;
        let is_first = function.signature.parameters.is_empty();
        if lends
            && self.random.below(4) < if is_first { 3 } else { 1 }
            && let Some(place) = self.place(|place| !place.ty.is_generic() && place.ty.is_in(here))
        {
            let is_tested = self.context.focus.as_ref() == Some(&place.text);
            let is_refined = place.ty == Type::Int && here == Language::Flux && (is_tested || self.random.one_in(4));
            return Type::Borrow(
                self.any_loan(place.is_mutable),
                if is_refined { Type::Refined } else { place.ty }.into(),
            );
        }
        let ty = self.random.pick(&self.palettes[language as usize]);
        if ty.crosses(here, language) && !self.random.one_in(3) { ty } else { Type::Int }
    }

    fn arguments(&mut self, function: &Function) -> String {
        let is_from_miniml = self.language() == Language::MiniML;
        let arguments = function.signature.parameters.iter().enumerate().map(|(position, parameter)| {
            let ty =
                function.argument.as_ref().map_or_else(|| parameter.clone(), |argument| parameter.instance(argument));
            match &ty {
                Type::Borrow(..) if is_from_miniml => "SHARED".into(),
                _ if is_from_miniml && function.signature.arrow == Arrow::Dynamic => {
                    self.framed(Language::MiniML, Some(&ty), |this| format!("|| {}", this.make(&ty)))
                }
                Type::Function(_) if function.has_dictionary && position < 2 => self.shallow(|this| this.make(&ty)),
                Type::Borrow(..) if !self.random.one_in(4) => self.read(&ty).unwrap_or_else(|| self.simplest(&ty)),
                _ if function.signature.parameters[..position].iter().any(Type::is_borrow) => self.eventful(&ty),
                _ => self.operand(&ty),
            }
        });
        arguments.collect::<Vec<_>>().join(", ")
    }

    /// The name and the item of `function`. `body` is given the first of its parameters.
    fn write_function(
        &mut self,
        function: &Function,
        body: impl FnOnce(&mut Self, usize) -> String,
    ) -> (String, String) {
        let Function { language, signature, .. } = function;
        let context = Context {
            parameter: function.argument.as_ref().map(|_| Type::Parameter(*language)),
            result: Some(signature.result.clone()).filter(|_| !function.diverges),
            ..Context::new(*language)
        };
        let outer = (mem::take(&mut self.variables), mem::replace(&mut self.context, context));
        let (name, mut clauses) = (self.name("f"), Clauses::default());
        let parameters = signature.parameters.iter().enumerate().map(|(position, ty)| match position {
            0 | 1 if function.has_dictionary => {
                let name = ["make", "show"][position];
                self.variables.push(Variable {
                    name: name.into(),
                    ty: ty.clone(),
                    language: *language,
                    is_mutable: false,
                });
                format!("{name}: {}", self.spell(ty))
            }
            _ => self.declare_parameter(ty, &mut clauses),
        });
        let parameters = parameters.collect::<Vec<_>>().join(", ");
        let (generics, result) = match function.argument {
            Some(_) if function.diverges => ("<T, Never>", "Never".into()),
            Some(_) => ("<T>", self.spell(&signature.result)),
            None => ("", self.spell(&signature.result)),
        };
        let keyword = if signature.arrow == Arrow::Dynamic { "dyn fn" } else { "fn" };
        let (clauses, body) = (clauses.text(), body(self, 0));
        (self.variables, self.context) = outer;
        (
            name.clone(),
            item(&format!("lang {language}\n{keyword} {name}{generics}({parameters}) -> {result}{clauses} {body}\n")),
        )
    }

    /// Binds a parameter. Flux usually names the length of a lent vector, and says something of it in `clauses`.
    fn declare_parameter(&mut self, ty: &Type, clauses: &mut Clauses) -> String {
        let (name, written) = (self.bind(ty), self.spell(ty));
        let pattern = match ty {
            Type::Borrow(Loan::Mutable, _) if self.random.one_in(6) => {
                self.random.pick(&["(# | #)", "# @ _", "# @ (_ | _)"]).replace('#', &name)
            }
            _ => name.clone(),
        };
        match ty {
            Type::Borrow(loan, lent)
                if self.language() == Language::Flux
                    && matches!(**lent, Type::Sequence(_))
                    && !self.random.one_in(6) =>
            {
                let (length, bare) = (self.name("n"), self.spell(lent));
                clauses.requires.push(part(&format!("{length} > {}", self.random.pick(&[0, 1, 1])), "true"));
                if *loan == Loan::Strong {
                    let change = self.random.pick(&["", "", " + 1", " - 1"]);
                    clauses.ensures.push(format!("{name}: {}", part(&format!("{bare}[{length}{change}]"), &bare)));
                }
                format!("{pattern}: {written}[@{length}]")
            }
            _ => format!("{pattern}: {written}"),
        }
    }
}

/// What follows the result type of a Flux function.
#[derive(Default)]
struct Clauses {
    requires: Vec<String>,
    ensures: Vec<String>,
}

impl Clauses {
    fn text(&self) -> String {
        let requires = self.requires.iter().map(|condition| format!(" requires {condition}"));
        requires.chain(self.ensures.iter().map(|promise| format!(" ensures {promise}"))).collect()
    }
}
