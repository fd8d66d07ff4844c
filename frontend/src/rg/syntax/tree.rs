//! The syntax tree. Nodes live in tables, so that dropping a deep tree does not recurse.

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::rg::builtin::Builtin;
use crate::rg::types::{Head, Quantifier};
use crate::source::Span;
use crate::syntax::{Symbol, Symbols};

/// An expression.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TermId(u32);
entity_impl!(TermId, "term");

/// A type as it is written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TypeId(u32);
entity_impl!(TypeId, "annotation");

/// The declaration of a variable that holds a value. Binders are numbered in the order of the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Binder(u32);
entity_impl!(Binder, "binder");

/// A whole file, but for the id of its body.
#[derive(Debug, Default)]
pub struct Tree {
    pub symbols: Symbols,
    pub imports: Vec<(Binder, Builtin)>,
    pub typedefs: Vec<Typedef>,
    pub binders: PrimaryMap<Binder, Name>,
    pub terms: PrimaryMap<TermId, (Term, Span)>,
    pub types: PrimaryMap<TypeId, (Annotation, Span)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Debug)]
pub struct Typedef {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: TypeId,
}

/// The forms of a written type.
#[derive(Debug)]
pub enum Annotation {
    /// A variable, or a typedef with its arguments.
    Name(Name, Vec<TypeId>),
    Quantified(Quantifier, Name, TypeId),
    Record(Vec<(Name, TypeId)>),
    Sum(Vec<(Name, TypeId)>),
    /// Any form that binds and labels nothing.
    Plain(Head, Vec<TypeId>),
}

/// The forms of an expression.
#[derive(Debug)]
pub enum Term {
    Variable(Name, Option<Binder>),
    Integer(i64),
    Boolean(bool),
    String(String),
    Record(Vec<(Name, TermId)>),
    Tuple(Vec<TermId>),
    Tag(Name, TermId),
    Function(Function),
    Call(TermId, TermId),
    /// `e[T]`
    Instantiate(TermId, TypeId),
    Select(TermId, Name),
    New(TermId),
    Read(TermId),
    Assign(TermId, TermId),
    Delete(TermId),
    /// `e :: C`
    Stack(TermId, TypeId),
    Pack {
        witness: TypeId,
        label: Option<Name>,
        contents: TermId,
    },
    Open {
        variable: Name,
        binder: Binder,
        pack: TermId,
        body: TermId,
    },
    Let {
        binder: Binder,
        value: TermId,
        body: TermId,
    },
    /// `let [a, b] = …`
    Untuple {
        binders: Vec<Binder>,
        tuple: TermId,
        body: TermId,
    },
    /// Statements, and the expression after the last `;`.
    Sequence(Vec<TermId>, TermId),
    Case(TermId, Vec<Arm>),
    Use(TypeId, TermId),
    Share(TypeId, [TypeId; 2]),
    Focus(Vec<TypeId>),
    Defocus,
}

/// A `fun`, or a `<X> e`.
#[derive(Debug)]
pub struct Function {
    /// The name and the declared result of one that may call itself.
    pub recursive: Option<(Binder, TypeId)>,
    pub parameters: Vec<Parameter>,
    pub body: TermId,
    /// The variables from outside that it names, in order.
    pub free: Vec<Binder>,
}

#[derive(Clone, Copy, Debug)]
pub enum Parameter {
    /// A type or a location.
    Static(Name),
    Value(Binder, TypeId),
}

#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub tag: Name,
    pub binder: Binder,
    pub body: TermId,
}

impl Tree {
    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id].0
    }

    pub fn span(&self, id: TermId) -> Span {
        self.terms[id].1
    }

    /// What is left of `id` without the forms around it that do nothing when the program runs.
    pub fn erased(&self, mut id: TermId) -> TermId {
        while let Term::Stack(inner, _) | Term::Pack { contents: inner, .. } | Term::Use(_, inner) = *self.term(id) {
            id = inner;
        }
        id
    }

    pub fn type_span(&self, id: TypeId) -> Span {
        self.types[id].1
    }

    pub fn text(&self, name: Name) -> &str {
        &self.symbols[name.symbol]
    }

    pub fn binder_text(&self, binder: Binder) -> &str {
        self.text(self.binders[binder])
    }

    pub fn is_import(&self, binder: Binder) -> bool {
        self.imports.iter().any(|&(import, _)| import == binder)
    }

    /// The tags that `less` gives if it holds, and if it does not.
    pub fn verdicts(&self) -> [Symbol; 2] {
        Builtin::VERDICTS.map(|tag| self.symbols.get(tag).expect("the parser interns them"))
    }
}

impl Parameter {
    pub fn binder(self) -> Option<Binder> {
        match self {
            Parameter::Static(_) => None,
            Parameter::Value(binder, _) => Some(binder),
        }
    }
}
