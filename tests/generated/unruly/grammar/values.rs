//! Expressions that read, build and combine values.

use super::Generator;
use super::types::{Arrow, Language, Loan, Signature, Type};
use crate::numbers::Numbers;

impl Generator {
    /// An expression of type `ty` that has no parts to prune, and names no variable if it can help it.
    pub(super) fn simplest(&mut self, ty: &Type) -> String {
        let language = self.language();
        match ty {
            _ if !ty.is_in(language) => match self.home(ty) {
                Some(home) => format!("({home} {{ {} }})", self.framed(home, None, |this| this.simplest(ty))),
                None => "panic(\"no value\")".into(),
            },
            Type::Int if self.random.one_in(3) => "stir()".into(),
            Type::Bool if !self.random.one_in(4) => "flip()".into(),
            Type::Parameter(_) if self.visible().any(|variable| variable.name == "make") => {
                format!("make({})", self.padding_arguments().join(", "))
            }
            Type::Parameter(_) => match self.place(|place| place.ty == *ty) {
                Some(place) => place.text,
                None => "panic::<T>(\"no value\")".into(),
            },
            Type::Borrow(loan, lent) => {
                match self.place(|it| it.ty.matches(lent) && (it.is_mutable || *loan == Loan::Shared)) {
                    Some(place) => format!("{loan}{}", place.text),
                    None => format!("{loan}{}", self.simplest(lent)),
                }
            }
            Type::Function(signature) => self.closure(signature, |this, first| {
                format!("{{ {}{} }}", this.observe_variables(first, false), this.simplest(&signature.result))
            }),
            _ => self.build(ty, Self::simplest),
        }
    }

    /// A language that has `ty`.
    pub(super) fn home(&self, ty: &Type) -> Option<Language> {
        Language::ALL.into_iter().find(|&language| ty.is_in(language))
    }

    /// A place, which this copies, moves or lends.
    pub(super) fn read(&mut self, ty: &Type) -> Option<String> {
        let Type::Borrow(loan, lent) = ty else {
            let place = self.place(|place| place.ty.matches(ty))?;
            return Some(self.computed(&place));
        };
        let place = self.place(|place| place.ty.matches(lent) && (place.is_mutable || *loan == Loan::Shared))?;
        match place.text.strip_prefix("(*").and_then(|rest| rest.strip_suffix(')')) {
            Some(borrow) if self.random.one_in(2) => Some(borrow.into()),
            _ => Some(format!("{loan}{}", self.computed(&place))),
        }
    }

    pub(super) fn construct(&mut self, ty: &Type) -> Option<String> {
        match ty {
            Type::Borrow(..) => None,
            Type::Parameter(_) => Some(self.simplest(ty)),
            Type::Function(signature) if signature.arrow != Arrow::Once && self.random.one_in(3) => {
                self.named_function(signature)
            }
            Type::Function(signature) => {
                Some(self.closure(signature, |this, first| this.body(first, &signature.result)))
            }
            Type::Lazy(side) => {
                let mut side = || self.framed(Language::Affi, None, |this| this.operand(side));
                Some(format!("with({}, {})", side(), side()))
            }
            Type::Record(home, _) if self.random.one_in(3) => {
                Some(format!("({} {{ count: {}, ..{} }})", home.record(), self.operand(&Type::Int), self.operand(ty)))
            }
            Type::Sequence(element) if self.language() != Language::Flux && !self.random.one_in(3) => {
                Some(self.repeat(element))
            }
            Type::Cell(content) if self.language() == Language::L3 && self.random.one_in(4) => {
                Some(self.strong_update(content))
            }
            _ => Some(self.build(ty, Self::operand)),
        }
    }

    /// An array whose element is evaluated once for each place in it.
    pub(super) fn repeat(&mut self, element: &Type) -> String {
        let length = if self.random.one_in(6) { self.operand(&Type::Int) } else { "2".into() };
        format!("[{}; {length}]", self.eventful(element))
    }

    /// An L3 cell that held another type before it held `content`.
    fn strong_update(&mut self, content: &Type) -> String {
        let (old, name) = (self.any_type(), self.name("old"));
        let (cell, new) = (self.operand(&Type::Cell(old.clone().into())), self.operand(content));
        let observation = self.observe(&name, &old, false);
        format!(
            "({{\nlet pack('r, (cap, ptr)) = {cell};\nlet (cap, {name}) = swap(cap, ptr, {new});\n\
             {observation}\npack('r, (cap, ptr))\n}})"
        )
    }

    /// A literal or a constructor, whose operands `operand` writes.
    fn build(&mut self, ty: &Type, operand: fn(&mut Self, &Type) -> String) -> String {
        let language = self.language();
        match ty {
            Type::Unit => "()".into(),
            Type::Int => self.random.below(3).to_string(),
            Type::Refined => self.refinement.1.to_string(),
            Type::Bool => self.random.one_in(2).to_string(),
            Type::String => format!("\"{}\"", self.name("s")),
            Type::Index if language == Language::Flux => {
                format!("(Cursor {{ at: {} }})", operand(self, &Type::Refined))
            }
            Type::Index => format!("(Cursor {{ at: {} }})", operand(self, &Type::Int)),
            Type::Flag => {
                format!("(Flag {{ on: {}, count: {} }})", operand(self, &Type::Bool), operand(self, &Type::Int))
            }
            Type::Pair(first, second) => format!("({}, {})", operand(self, first), operand(self, second)),
            Type::Option(part) if self.random.one_in(5) => format!("None::<{}>", self.spell(part)),
            Type::Option(part) => format!("Some({})", operand(self, part)),
            Type::Record(home, item) => {
                format!("({} {{ item: {}, count: {} }})", home.record(), operand(self, item), operand(self, &Type::Int))
            }
            Type::Cell(part) => {
                format!("{}({})", if language == Language::L3 { "new" } else { "ref" }, operand(self, part))
            }
            Type::Sequence(element) if language != Language::Flux || self.random.one_in(3) => {
                format!("[{}, {}]", operand(self, element), operand(self, element))
            }
            Type::Sequence(element) if self.random.one_in(6) => format!("[{}; 2]", operand(self, element)),
            Type::Sequence(element) if self.random.one_in(7) => format!("vec::new::<{}>()", self.spell(element)),
            Type::Sequence(element) if element.is_plain() => format!("vec::filled(2, {})", operand(self, element)),
            Type::Sequence(element) => {
                let (name, first, second) = (self.name("v"), operand(self, element), operand(self, element));
                format!("({{ let mut {name} = vec::new(); {name}.push({first}); {name}.push({second}); {name} }})")
            }
            Type::Lazy(side) => format!("with({}, {})", operand(self, side), operand(self, side)),
            Type::Function(_) | Type::Parameter(_) | Type::Borrow(..) => unreachable!("these have no constructor"),
        }
    }

    /// A closure literal. `body` is given the first of its parameters.
    pub(super) fn closure(&mut self, signature: &Signature, body: impl FnOnce(&mut Self, usize) -> String) -> String {
        let literal = self.framed(self.language(), Some(&signature.result), |this| {
            let first = this.variables.len();
            let parameters: Vec<_> =
                signature.parameters.iter().map(|ty| format!("{}: {}", this.bind(ty), this.spell(ty))).collect();
            format!("|{}| -> {} {}", parameters.join(", "), this.spell(&signature.result), body(this, first))
        });
        match signature.arrow {
            Arrow::Repeatable if self.language() != Language::MiniML => format!("bang({literal})"),
            Arrow::Dynamic => format!("(dyn {literal})"),
            _ => format!("({literal})"),
        }
    }

    /// An operator, or an operation of the library.
    pub(super) fn operation(&mut self, ty: &Type) -> Option<String> {
        let language = self.language();
        let sequence = Type::Sequence(ty.clone().into());
        Some(match (ty, self.random.below(4)) {
            (Type::Borrow(..), _) => return None,
            (_, 0) if language == Language::L3 => format!("free({})", self.operand(&Type::Cell(ty.clone().into()))),
            (_, 0) if language == Language::Affi => {
                format!("{}.{}()", self.make(&Type::Lazy(ty.clone().into())), self.random.pick(&["first", "second"]))
            }
            (_, 0) if language == Language::Flux => {
                format!("{}.pop()", self.place(|place| place.is_mutable && place.ty == sequence)?.text)
            }
            (Type::Int | Type::Refined, 1) => {
                format!("{}.len()", self.place(|place| matches!(place.ty, Type::Sequence(_) | Type::String))?.text)
            }
            (Type::Int, 2) if self.random.one_in(3) => format!("({{\n{} % 3\n}})", self.sized()),
            (Type::Int, 2) => "stir()".into(),
            (Type::Int | Type::Refined, _) => self.binary(&Type::Int, &["+", "+", "-", "*", "%"]),
            (Type::Bool, 1) => self.binary(ty, &["&&", "||"]),
            (Type::Bool, _) => self.binary(&Type::Int, &["<", "==", "!=", ">="]),
            (Type::String, 1) => self.binary(ty, &["+"]),
            (Type::String, _) => format!("\"{{{}}} {{{}}}\"", self.operand(&Type::Int), self.operand(ty)),
            (_, 1) if sequence.is_in(language) => format!("{}[{}]", self.make(&sequence), self.operand(&Type::Int)),
            _ => format!("{}.0", self.make(&Type::Pair(ty.clone().into(), Type::Int.into()))),
        })
    }

    /// Statements, and then an `int` that is computed on sized numbers.
    pub(super) fn sized(&mut self) -> String {
        let (name, value, is_flux) = (self.name("n"), self.operand(&Type::Int), self.language() == Language::Flux);
        format!(
            "let {name}: int = {value};\n{}",
            Numbers { random: &mut self.random, variables: std::slice::from_ref(&name), is_flux }.int()
        )
    }

    fn binary(&mut self, operands: &Type, operators: &[&str]) -> String {
        format!("({} {} {})", self.make(operands), self.random.pick(operators), self.operand(operands))
    }

    /// A block of another language.
    pub(super) fn boundary(&mut self, ty: &Type) -> Option<String> {
        let outer = self.language();
        let inner = match self.random.pick(&[Language::L3, Language::Affi, Language::Flux, Language::Flux]) {
            _ if ty.is_borrow() => return None,
            _ if !ty.is_in(outer) => self.home(ty)?,
            inner if outer == Language::MiniML || self.random.one_in(4) => inner,
            _ => Language::MiniML,
        };
        if inner == outer || ty.is_in(outer) && !ty.crosses(inner, outer) {
            return None;
        }
        let body = self.framed(inner, None, |this| this.body(this.variables.len(), ty));
        let has_target = ty.is_in(outer) && self.random.one_in(3);
        let target = if has_target { format!(" as {}", self.annotation(ty)) } else { String::new() };
        Some(format!("({inner} {body}{target})"))
    }
}
