//! The core: each body as control-flow graphs over places, in which all that the source leaves implicit is written out.
//!
//! `elaborate` makes it, and so alone decides what runs, in which order and how often. `usage`, `ownership`, `refine`
//! and `lower` read it, and know no form of the source. `docs/core.md` shows an example.
//!
//! - A *local* is a *variable*, which has a name, or a *temporary*. Each has one definition, which dominates its uses.
//!   Only variables are assigned, and only they can be left empty on one path and full on another.
//! - Locals are numbered in the order of their making, so the variables of a scope are those from some number on.
//! - Every edge leads to a later block, except one that goes back to the head of a loop. Every block can be reached.
//! - Types still have their parameters. A value of a parameter's type is a resource unless its bound says otherwise.
//! - The library, and languages without resources, own nothing and have no scopes.

mod print;
mod statement;
mod verify;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

pub(crate) use self::print::print;
pub(crate) use self::statement::*;
pub(crate) use self::verify::verify;
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::refinements::{Contract, Owner};
use crate::typed::{ConstantId, LocalKind, ParameterId, Type};

/// The core of every item of a program that has code.
pub(crate) type Bodies = FxHashMap<Owner, Body>;

/// The code of an item or of a closure, in a [`Body`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CodeId(u32);
entity_impl!(CodeId, "code");

/// A variable or a temporary of a [`Body`]. It belongs to one [`Code`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Local(u32);
entity_impl!(Local, "_");

/// A basic block of a [`Code`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Block(u32);
entity_impl!(Block, "block");

/// A link in a list of owned locals. Lists share their tails, so that many exits from one scope cost little.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Link(u32);
entity_impl!(Link, "link");

/// The code of one item, with that of all closures inside it.
#[derive(Default)]
pub(crate) struct Body {
    /// Each comes after those of its closures, so the item's own is the last.
    pub codes: PrimaryMap<CodeId, Code>,
    pub locals: PrimaryMap<Local, LocalData>,
    pub links: PrimaryMap<Link, (Local, Option<Link>)>,
    /// The conditions that need no test at run time, each by the result of its operation or by its index.
    pub proofs: FxHashSet<(Local, Proof)>,
}

/// A condition that `refine` can prove.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Proof {
    /// The index of a [`Projection::Index`] is in range, or that of a call which reads a byte of a string.
    InRange,
    /// The divisor is not zero.
    Divisor,
    /// The exact result fits in its type, the count of a shift is in range, or a call of the library cannot fail.
    Fits,
    /// The copy of a constant table is only read, so the table can stand for it.
    InPlace,
}

/// One function.
pub(crate) struct Code {
    pub language: Language,
    /// The expression that it computes.
    pub span: Span,
    /// The type parameters of a closure that has a `forall` type.
    pub generics: Vec<ParameterId>,
    /// The refinements of a local `fn`.
    pub contract: Option<Contract>,
    /// No local of its own is older.
    pub first: Local,
    /// Its own variables for what its [`Closure`] captures.
    pub captures: Vec<Local>,
    /// The variable by which a local `fn` names itself.
    pub itself: Option<Local>,
    pub parameters: Vec<Local>,
    /// The first is the entry, which no edge leads to.
    pub blocks: PrimaryMap<Block, BlockData>,
}

/// The declaration of a local.
#[derive(Clone)]
pub(crate) struct LocalData {
    pub ty: Type,
    pub mode: Mode,
    /// The binding of a variable, or the expression that gives a temporary.
    pub span: Span,
    /// Absent for a temporary.
    pub variable: Option<Variable>,
}

/// What only a variable has.
#[derive(Clone)]
pub(crate) struct Variable {
    pub name: Box<str>,
    pub mutable: bool,
    pub kind: LocalKind,
    /// The code at whose end it goes out of scope.
    pub scope: Span,
}

/// How a local holds its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// It can be copied and forgotten.
    Copy,
    /// It is a resource, which must be moved or dropped.
    Owned,
    /// It can only be read: a `&` borrow, a tuple or an `Option` of such, or a resource inside a value that is being
    /// matched.
    Shared,
    /// It is another name for a place: a `&mut` or `&strg` borrow, or a tuple or an `Option` that holds one.
    Mutable,
}

/// Straight-line code.
#[derive(Default)]
pub(crate) struct BlockData {
    /// Temporaries, which each [`Terminator::Goto`] to here supplies.
    pub parameters: Vec<Local>,
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
    /// Where its calls and throws go with an exception, which is that block's parameter.
    pub handler: Option<Block>,
    /// Inside a `match` guard, the first local that belongs to the guard. The older ones must not be moved.
    pub guard: Option<Local>,
    /// If the branches of a conditional meet here, a block that they all come from.
    pub fork: Option<Block>,
    /// The loop of which it is the head. One edge leads into a head from outside its loop.
    pub head_of: Option<Loop>,
}

/// A loop, which is the blocks from its head to `last`.
#[derive(Clone, Copy)]
pub(crate) struct Loop {
    pub last: Block,
    /// The locals from this one on are made anew in each round.
    pub first: Local,
    pub span: Span,
}

/// How a block ends.
#[derive(Default)]
pub(crate) enum Terminator {
    Goto {
        target: Block,
        arguments: Vec<Operand>,
        way: Way,
    },
    /// Goes to the first block if the condition holds. An `int` or a word does if it is 0.
    Branch(Operand, [Block; 2]),
    /// Goes to the case that the value fits, without consuming the value.
    Switch {
        value: Local,
        cases: Vec<(Case, Block)>,
        otherwise: Block,
    },
    Count(Box<Count>),
    Return(Operand),
    /// Goes to the block's handler, or else out of the function.
    Throw(Operand),
    /// Ends the run, because a guard has changed the value that is matched at this span, and no arm fits.
    NoMatch(Span),
    /// Control never gets here.
    #[default]
    Unreachable,
}

/// What a [`Terminator::Switch`] compares its value with.
pub(crate) enum Case {
    Variant(usize),
    /// An integer of any type, as its word.
    Int(i64),
    String(Box<str>),
}

/// Ends the head of a loop that takes the next integer of a range each time that it is reached, until none is left.
pub(crate) struct Count {
    /// It is defined in `body`.
    pub counter: Local,
    pub start: Operand,
    /// If the range is neither inclusive nor reversed, the head may compute this anew.
    pub end: Operand,
    pub inclusive: bool,
    pub reversed: bool,
    pub body: Block,
    pub exit: Block,
}

/// What in the source a jump or the end of a scope stands for, for messages.
#[derive(Clone, Copy)]
pub(crate) struct Way {
    pub kind: WayKind,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WayKind {
    /// The end of the scope that covers the span.
    ScopeEnd,
    /// The end of the loop's body that covers the span.
    BodyEnd,
    Branch,
    Arm,
    /// The path on which the condition at the span holds.
    True,
    False,
    /// The path on which the left operand of `&&` or `||` decides.
    Decided,
    /// The right operand of those.
    Operand,
    Unmatched,
    /// The element of `[element; length]`.
    Element,
    /// The path on which a sequence has no more elements.
    RunsOut,
    Return,
    Break,
    Continue,
}

impl Way {
    pub fn new(kind: WayKind, span: Span) -> Self {
        Self { kind, span }
    }

    /// Whether it leaves code that would otherwise go on.
    pub fn is_jump(self) -> bool {
        matches!(self.kind, WayKind::Return | WayKind::Break | WayKind::Continue)
    }
}

impl Block {
    pub const ENTRY: Block = Block(0);
}

impl Body {
    /// The code of the item itself.
    pub fn root(&self) -> CodeId {
        CodeId(self.codes.len() as u32 - 1)
    }

    /// Whether any of its code is in Flux.
    pub fn has_flux(&self) -> bool {
        self.codes.values().any(|code| code.language == Language::Flux)
    }

    /// The constants whose types Flux believes from the start, so that they must be evaluated before it runs: each that
    /// it names, as often as it does, even in code that is never built.
    pub fn assumed_constants(&self) -> impl Iterator<Item = ConstantId> {
        let has_flux = self.has_flux();
        let definitions = self.codes.values().filter(move |_| has_flux).flat_map(Code::definitions);
        definitions.filter_map(|(_, value)| if let Rvalue::Constant(constant) = *value { Some(constant) } else { None })
    }

    /// The locals of `drops`, in the order in which they are dropped.
    pub fn dropped(&self, drops: Drops) -> impl Iterator<Item = Local> {
        let links = std::iter::successors(drops.first, |&link| self.links[link].1);
        links.take(drops.count as usize).map(|link| self.links[link].0)
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand.atom {
            Atom::Local(local) => self.locals[local].ty,
            Atom::Unit => Type::UNIT,
            Atom::Bool(_) => Type::BOOL,
            Atom::Word(_) => Type::WORD,
            Atom::Int(_) => Type::INT,
            Atom::Sized(number, _) => Type::of(number),
            Atom::Float(_) => Type::FLOAT,
        }
    }
}

impl Code {
    /// The locals that hold values when it begins.
    pub fn inputs(&self) -> impl Iterator<Item = Local> {
        self.captures.iter().chain(&self.itself).chain(&self.parameters).copied()
    }

    /// Each local that a statement computes, with its computation.
    pub fn definitions(&self) -> impl Iterator<Item = (Local, &Rvalue)> {
        self.blocks.values().flat_map(|block| &block.statements).filter_map(|statement| match statement {
            Statement::Define(local, value) => Some((*local, value)),
            _ => None,
        })
    }
}

impl LocalData {
    pub fn kind(&self) -> LocalKind {
        self.variable.as_ref().map_or(LocalKind::Ordinary, |variable| variable.kind)
    }

    pub fn is_mutable(&self) -> bool {
        self.variable.as_ref().is_some_and(|variable| variable.mutable)
    }

    pub fn is_borrow(&self) -> bool {
        matches!(self.mode, Mode::Shared | Mode::Mutable)
    }

    /// Whether it is a variable that holds one borrow after another.
    pub fn is_rebindable(&self) -> bool {
        self.is_borrow() && self.is_mutable()
    }
}

impl Terminator {
    /// The blocks that it may go to, apart from a handler.
    pub fn targets(&self) -> SmallVec<[Block; 2]> {
        match self {
            Self::Goto { target, .. } => smallvec![*target],
            Self::Branch(_, targets) => SmallVec::from_buf(*targets),
            Self::Switch { cases, otherwise, .. } => cases.iter().map(|case| case.1).chain([*otherwise]).collect(),
            Self::Count(count) => smallvec![count.body, count.exit],
            Self::Return(_) | Self::Throw(_) | Self::NoMatch(_) | Self::Unreachable => SmallVec::new(),
        }
    }

    pub fn targets_mut(&mut self) -> SmallVec<[&mut Block; 2]> {
        match self {
            Self::Goto { target, .. } => smallvec![target],
            Self::Branch(_, targets) => targets.iter_mut().collect(),
            Self::Switch { cases, otherwise, .. } => {
                cases.iter_mut().map(|case| &mut case.1).chain([otherwise]).collect()
            }
            Self::Count(count) => smallvec![&mut count.body, &mut count.exit],
            Self::Return(_) | Self::Throw(_) | Self::NoMatch(_) | Self::Unreachable => SmallVec::new(),
        }
    }

    /// The values that it takes.
    pub fn operands(&self) -> SmallVec<[Operand; 2]> {
        match self {
            Self::Goto { arguments, .. } => arguments[..].into(),
            Self::Branch(value, _) | Self::Return(value) | Self::Throw(value) => smallvec![*value],
            Self::Count(count) => smallvec![count.start, count.end],
            Self::Switch { .. } | Self::NoMatch(_) | Self::Unreachable => SmallVec::new(),
        }
    }

    /// Every local that it names, other than to define it.
    pub fn uses(&self) -> SmallVec<[Local; 4]> {
        match self {
            Self::Switch { value, .. } => smallvec![*value],
            _ => self.operands().into_iter().filter_map(Operand::local).collect(),
        }
    }
}
