//! The types, and the languages that have them. A type and what it converts to in another language count as one.

use std::fmt;
use std::rc::Rc;

use Language::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    MiniML,
    L3,
    Affi,
    Flux,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Loan {
    Shared,
    Mutable,
    Strong,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arrow {
    Repeatable,
    Once,
    Dynamic,
}

#[derive(Clone, PartialEq)]
pub struct Signature {
    pub arrow: Arrow,
    pub parameters: Vec<Type>,
    pub result: Type,
}

#[derive(Clone, PartialEq)]
pub enum Type {
    Unit,
    Int,
    Bool,
    String,
    /// In Flux, an `int` with the program's one named refinement. Elsewhere, any `int`.
    Refined,
    /// Flux's struct with a refined field.
    Index,
    /// MiniML's struct with `mut` fields.
    Flag,
    Pair(Rc<Type>, Rc<Type>),
    Option(Rc<Type>),
    /// The generic struct of a language.
    Record(Language, Rc<Type>),
    /// L3's `Own`, which is MiniML's `Ref`.
    Cell(Rc<Type>),
    /// Flux's `Vec`, which is the others' `Array`.
    Sequence(Rc<Type>),
    Function(Rc<Signature>),
    /// Affi's lazy pair, of two of these.
    Lazy(Rc<Type>),
    /// The type parameter of the enclosing function, which is in this language.
    Parameter(Language),
    Borrow(Loan, Rc<Type>),
}

impl fmt::Display for Language {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(["miniml", "l3", "affi", "flux"][*self as usize])
    }
}

impl fmt::Display for Loan {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(["&", "&mut ", "&strg "][*self as usize])
    }
}

impl Language {
    pub const ALL: [Language; 4] = [MiniML, L3, Affi, Flux];

    /// The name of its generic struct.
    pub fn record(self) -> &'static str {
        ["Record", "L3Record", "AffiRecord", "FluxRecord"][self as usize]
    }
}

impl Type {
    pub fn function(arrow: Arrow, parameters: Vec<Type>, result: Type) -> Type {
        Type::Function(Signature { arrow, parameters, result }.into())
    }

    pub fn numbers() -> Type {
        Type::Sequence(Type::Int.into())
    }

    pub fn is_borrow(&self) -> bool {
        matches!(self, Type::Borrow(..))
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Type::Unit | Type::Int | Type::Bool | Type::String | Type::Refined)
    }

    pub fn is_plain(&self) -> bool {
        self.is_scalar() || matches!(self, Type::Pair(..) | Type::Option(_)) && self.parts().all(Type::is_plain)
    }

    pub fn is_generic(&self) -> bool {
        matches!(self, Type::Parameter(_)) || self.parts().any(Type::is_generic)
    }

    /// Whether a pattern under a borrow binds a borrow of this, and not a copy.
    pub fn binds_by_borrow(&self, language: Language) -> bool {
        match self {
            Type::Cell(_) | Type::Lazy(_) | Type::Parameter(_) => language != MiniML,
            Type::Sequence(_) => language == Flux,
            Type::Function(signature) => signature.arrow != Arrow::Repeatable,
            _ => self.parts().any(|part| part.binds_by_borrow(language)),
        }
    }

    /// Whether inference takes the two for the same.
    pub fn matches(&self, other: &Type) -> bool {
        let is_number = |ty: &Type| matches!(ty, Type::Int | Type::Refined);
        self == other || is_number(self) && is_number(other)
    }

    /// Whether `language` can write and build this.
    pub fn is_in(&self, language: Language) -> bool {
        let has_former = match self {
            Type::Index => matches!(language, Flux | MiniML),
            Type::Flag => language == MiniML,
            Type::Record(home, _) | Type::Parameter(home) => language == *home,
            Type::Cell(_) => matches!(language, L3 | MiniML),
            Type::Sequence(element) => matches!(language, Flux | MiniML) || element.is_plain(),
            Type::Function(signature) => match signature.arrow {
                Arrow::Repeatable => language != Flux,
                Arrow::Once => matches!(language, L3 | Affi),
                Arrow::Dynamic => language == Affi,
            },
            Type::Lazy(_) => language == Affi,
            Type::Borrow(loan, _) => language == Flux || language != MiniML && *loan != Loan::Strong,
            _ => true,
        };
        has_former && self.parts().all(|part| part.is_in(language))
    }

    /// Whether a value of this converts between two languages, which it does through MiniML.
    pub fn crosses(&self, from: Language, to: Language) -> bool {
        from == to || [from, MiniML, to].iter().all(|&language| self.is_in(language))
    }

    /// This with `argument` for the type parameter.
    pub fn instance(&self, argument: &Type) -> Type {
        let of = |part: &Type| part.instance(argument);
        match self {
            Type::Parameter(_) => argument.clone(),
            Type::Pair(first, second) => Type::Pair(of(first).into(), of(second).into()),
            Type::Option(part) => Type::Option(of(part).into()),
            Type::Record(home, part) => Type::Record(*home, of(part).into()),
            Type::Cell(part) => Type::Cell(of(part).into()),
            Type::Sequence(part) => Type::Sequence(of(part).into()),
            Type::Lazy(part) => Type::Lazy(of(part).into()),
            Type::Borrow(loan, part) => Type::Borrow(*loan, of(part).into()),
            Type::Function(it) => Type::function(it.arrow, it.parameters.iter().map(of).collect(), of(&it.result)),
            _ => self.clone(),
        }
    }

    pub fn spelling(&self, language: Language) -> String {
        let of = |part: &Type| part.spelling(language);
        match self {
            Type::Unit => "()".into(),
            Type::Refined if language == Flux => "Refined".into(),
            Type::Int | Type::Refined => "int".into(),
            Type::Bool => "bool".into(),
            Type::String => "string".into(),
            Type::Index => "Cursor".into(),
            Type::Flag => "Flag".into(),
            Type::Pair(first, second) => format!("({}, {})", of(first), of(second)),
            Type::Option(part) => format!("Option<{}>", of(part)),
            Type::Record(home, part) => format!("{}<{}>", home.record(), of(part)),
            Type::Cell(part) => format!("{}<{}>", if language == MiniML { "Ref" } else { "Own" }, of(part)),
            Type::Sequence(part) => format!("{}<{}>", if language == Flux { "Vec" } else { "Array" }, of(part)),
            Type::Function(signature) => {
                let arrow = match signature.arrow {
                    Arrow::Repeatable if language != MiniML => "!fn",
                    Arrow::Dynamic => "dyn fn",
                    _ => "fn",
                };
                let parameters: Vec<_> = signature.parameters.iter().map(of).collect();
                format!("({arrow}({}) -> {})", parameters.join(", "), of(&signature.result))
            }
            Type::Lazy(part) => format!("({0} & {0})", of(part)),
            Type::Parameter(_) => "T".into(),
            Type::Borrow(loan, part) => format!("{loan}{}", of(part)),
        }
    }

    fn parts(&self) -> impl Iterator<Item = &Type> {
        let (list, last): (&[Type], Option<&Type>) = match self {
            Type::Pair(first, second) => (std::slice::from_ref(first), Some(second)),
            Type::Function(signature) => (&signature.parameters, Some(&signature.result)),
            Type::Option(part)
            | Type::Record(_, part)
            | Type::Cell(part)
            | Type::Sequence(part)
            | Type::Lazy(part)
            | Type::Borrow(_, part) => (&[], Some(part)),
            _ => (&[], None),
        };
        list.iter().chain(last)
    }
}
