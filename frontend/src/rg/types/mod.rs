//! Types, capabilities and protocols, which share one grammar, and the relations between them.
//!
//! Types are interned, and a bound variable is the number of binders above it, so two types that differ only in bound
//! names are the same [`Type`]. Every type outside this module is closed: a binder is entered with [`Types::open`].
//!
//! Typedefs with arguments make the relations undecidable, so all work is drawn from a [`Budget`]. Once that has run
//! out the answers mean nothing, and the checker must reject the program.

mod budget;
mod choice;
mod display;
mod join;
mod relation;
mod resplit;
mod shape;
mod split;
mod substitute;
mod subtype;
mod typedefs;

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::syntax::Symbol;
pub use budget::{Budget, Limit};
pub use choice::{Choice, Supply};
use relation::Proofs;
pub use split::{Conflict, Fault, Role, Turn};
use typedefs::Definition;

/// An interned type, or a location.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u32);
entity_impl!(Type, "type");

/// A location or type variable that is in scope. Those that are declared later have higher numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable(u32);
entity_impl!(Variable, "variable");

/// A typedef.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DefinitionId(u32);
entity_impl!(DefinitionId, "typedef");

/// An interned, sorted list of fields or tags.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Labels(u32);
entity_impl!(Labels, "labels");

/// What a variable in a type stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Location,
    Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

/// The outermost form of a type, with its parts in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Int,
    Boolean,
    String,
    None,
    Variable(Variable),
    /// The variable of the binder that is this many further out than the nearest.
    Bound(u32),
    /// Stands for a bound variable while a relation looks under its binder.
    Probe(u32),
    /// `Name[arguments…]`
    Named(DefinitionId),
    /// `!A`
    Pure,
    /// `ref p`
    Reference,
    /// `rw p A`
    Cell,
    /// `A -o B`
    Function,
    /// `A :: C`
    Stack,
    /// `A * B * …`
    Star,
    /// `A (+) B (+) …`
    Alternatives,
    /// `A & B & …`
    Intersection,
    Tuple,
    /// A part for each label.
    Record(Labels),
    /// A part for each label.
    Sum(Labels),
    /// One part, the body.
    Quantified(Quantifier, Sort),
    /// `R => G ; P`
    Step,
    /// `G ; P` with no rely before it, to which no rule applies.
    Then,
}

/// All the types of a file, and what is known about them.
pub struct Types {
    nodes: PrimaryMap<Type, Node>,
    interned: FxHashMap<(Head, Rc<[Type]>), Type>,
    labels: PrimaryMap<Labels, Rc<[Symbol]>>,
    interned_labels: FxHashMap<Rc<[Symbol]>, Labels>,
    variables: PrimaryMap<Variable, (Option<Symbol>, Sort)>,
    definitions: PrimaryMap<DefinitionId, Definition>,
    unfoldings: FxHashMap<Type, Type>,
    /// A name for the variable of a quantified type, for messages.
    bound_names: FxHashMap<Type, Symbol>,
    proofs: Proofs,
    /// What could supply a type variable, going by all that the file makes any of them stand for.
    supply_of_variables: Supply,
    pub budget: Budget,
}

struct Node {
    head: Head,
    parts: Rc<[Type]>,
    mentions: Mentions,
}

/// A summary of the variables in a type, which lets most walks stop early.
#[derive(Clone, Copy, Default)]
struct Mentions {
    /// How many binders it needs around it to be closed.
    binders: u32,
    /// One more than the number of its newest [`Variable`].
    variables: usize,
    /// A bit for each [`Head::Probe`].
    probes: u64,
}

impl Sort {
    /// The sort of a variable called `name`.
    pub fn of(name: &str) -> Sort {
        if name.starts_with(|first: char| first.is_ascii_lowercase()) { Sort::Location } else { Sort::Type }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Sort::Location => "location",
            Sort::Type => "type",
        }
    }
}

impl Type {
    pub const NONE: Type = Type(0);
    pub const INT: Type = Type(1);
    pub const BOOLEAN: Type = Type(2);
    pub const STRING: Type = Type(3);
    /// `![]`
    pub const UNIT: Type = Type(5);
}

impl Types {
    pub fn new(budget: Budget, supply_of_variables: Supply) -> Self {
        let mut types = Types {
            nodes: PrimaryMap::new(),
            interned: FxHashMap::default(),
            labels: PrimaryMap::new(),
            interned_labels: FxHashMap::default(),
            variables: PrimaryMap::new(),
            definitions: PrimaryMap::new(),
            unfoldings: FxHashMap::default(),
            bound_names: FxHashMap::default(),
            proofs: Proofs::default(),
            supply_of_variables,
            budget,
        };
        // In the order of the constants on `Type`.
        for head in [Head::None, Head::Int, Head::Boolean, Head::String] {
            types.make(head, &[]);
        }
        let empty = types.labelled(Head::Record, Vec::new());
        types.pure(empty);
        types
    }

    pub fn head(&self, ty: Type) -> Head {
        self.nodes[ty].head
    }

    pub fn parts(&self, ty: Type) -> Rc<[Type]> {
        Rc::clone(&self.nodes[ty].parts)
    }

    pub fn part(&self, ty: Type, index: usize) -> Type {
        self.nodes[ty].parts[index]
    }

    /// The one type with this head and these parts.
    pub fn make(&mut self, head: Head, parts: &[Type]) -> Type {
        if head == Head::Cell && self.is_primitive(parts[1]) {
            let contents = self.pure(parts[1]);
            return self.make(head, &[parts[0], contents]);
        }
        let key = (head, Rc::from(parts));
        if let Some(&ty) = self.interned.get(&key) {
            return ty;
        }
        let ty = self.nodes.push(Node { head, parts: Rc::clone(&key.1), mentions: self.mentions(head, parts) });
        self.interned.insert(key, ty);
        ty
    }

    /// `!ty`
    pub fn pure(&mut self, ty: Type) -> Type {
        self.make(Head::Pure, &[ty])
    }

    /// `ty`, under a `!` if `pure` is true.
    pub fn pure_if(&mut self, pure: bool, ty: Type) -> Type {
        if pure { self.pure(ty) } else { ty }
    }

    /// The `*`, `(+)` or `&` of `parts`: the only one if there is one, and `none` if there are none.
    pub fn group(&mut self, head: Head, parts: &[Type]) -> Type {
        match parts {
            [] => Type::NONE,
            &[only] => only,
            _ => self.make(head, parts),
        }
    }

    /// A record or a sum, whose labels are distinct.
    pub fn labelled(&mut self, head: fn(Labels) -> Head, mut entries: Vec<(Symbol, Type)>) -> Type {
        entries.sort_unstable_by_key(|&(label, _)| label);
        let (labels, parts): (Vec<Symbol>, Vec<Type>) = entries.into_iter().unzip();
        let labels = self.interned_labels.entry(labels.into()).or_insert_with_key(|key| self.labels.push(key.clone()));
        let head = head(*labels);
        self.make(head, &parts)
    }

    /// The fields of a record or the tags of a sum, each with its type.
    pub fn entries(&self, ty: Type) -> Vec<(Symbol, Type)> {
        let (Head::Record(labels) | Head::Sum(labels)) = self.head(ty) else { return Vec::new() };
        self.labels[labels].iter().copied().zip(self.nodes[ty].parts.iter().copied()).collect()
    }

    /// The type of one field of a record, or of one tag of a sum.
    pub fn entry(&self, ty: Type, label: Symbol) -> Option<Type> {
        let (Head::Record(labels) | Head::Sum(labels)) = self.head(ty) else { return None };
        Some(self.part(ty, self.labels[labels].binary_search(&label).ok()?))
    }

    /// A variable that is distinct from every other.
    pub fn fresh(&mut self, name: Option<Symbol>, sort: Sort) -> Type {
        let variable = self.variables.push((name, sort));
        self.make(Head::Variable(variable), &[])
    }

    pub fn sort(&self, ty: Type) -> Sort {
        match self.head(ty) {
            Head::Variable(variable) => self.variables[variable].1,
            _ => Sort::Type,
        }
    }

    fn mentions(&self, head: Head, parts: &[Type]) -> Mentions {
        let mut all = Mentions::default();
        for part in parts.iter().map(|&part| self.nodes[part].mentions) {
            all.binders = all.binders.max(part.binders);
            all.variables = all.variables.max(part.variables);
            all.probes |= part.probes;
        }
        match head {
            Head::Variable(variable) => all.variables = variable.index() + 1,
            Head::Bound(index) => all.binders = index + 1,
            Head::Probe(index) => all.probes = 1u64.checked_shl(index).unwrap_or(0),
            Head::Quantified(..) => all.binders = all.binders.saturating_sub(1),
            _ => {}
        }
        all
    }
}
