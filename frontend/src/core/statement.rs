//! The steps of a block, and the operands and places that they work on.

use smallvec::{SmallVec, smallvec};

use super::{CodeId, Link, Local, Way};
use crate::logic::Term;
use crate::source::Span;
use crate::typed::refinements::{Annotation, Attribute};
use crate::typed::{
    BinaryOperator, BorrowKind, Comparison, ConstantId, ConversionId, FunctionId, Helper, Number, Type, TypeList,
    UnaryOperator,
};

/// A value that takes no work to get, and the expression that it stands for.
#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub atom: Atom,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum Atom {
    /// A temporary, which is moved if it is owned, or a variable that can be neither moved nor assigned.
    Local(Local),
    Unit,
    Bool(bool),
    /// RefHL's `true` or `false`.
    Word(bool),
    Int(i64),
    Float(f64),
    /// A sized number, as its word.
    Sized(Number, i64),
}

/// A local or a part of one. A root that is a borrow stands for what it lends.
///
/// Nothing is read, and no index is checked, until a statement uses the place.
#[derive(Clone)]
pub(crate) struct Place {
    pub root: Local,
    /// Only the first can lead into a shared object: an array, a buffer, a `Ref` or a struct with `mut` fields.
    pub projections: Vec<Projection>,
    pub ty: Type,
    pub span: Span,
}

/// A step from a value of the type `of` to a part of it.
#[derive(Clone, Copy)]
pub(crate) enum Projection {
    /// A field of a tuple or a struct, or the contents of a `Ref` or an `Own`.
    Field { of: Type, position: usize },
    /// An element. The index into a vector is a temporary that has no other use.
    Index {
        of: Type,
        index: Operand,
        /// Clear if the place has just been read, which has checked the index.
        needs_check: bool,
        span: Span,
    },
}

/// The attribute of a variable that a refinement names.
#[derive(Clone)]
pub(crate) struct Named {
    pub root: Local,
    pub attribute: Attribute,
    pub span: Span,
}

/// Owned locals, as the start of a list in [`Body::links`](super::Body::links).
#[derive(Clone, Copy, Default)]
pub(crate) struct Drops {
    pub first: Option<Link>,
    pub count: u32,
}

pub(crate) enum Statement {
    Define(Local, Rvalue),
    /// Drops what the place holds, if anything, and stores the value there.
    Assign {
        place: Place,
        value: Operand,
        span: Span,
    },
    /// Says that a variable must not be used until it is assigned again, as its name now has another type. It runs no code.
    Retire(Local),
    /// Makes a variable that holds borrows hold those of `value` instead.
    Rebind {
        variable: Local,
        value: Operand,
        span: Span,
    },
    /// Sets an element of an array that is being made.
    Initialise {
        array: Local,
        index: Operand,
        value: Operand,
    },
    /// Consumes the temporary `whole`, which holds `variant`, and defines a temporary for each of some fields.
    Split {
        whole: Local,
        variant: usize,
        parts: Vec<(usize, Local)>,
        /// Whether resources may be among the other fields. They are dropped.
        drops_rest: bool,
    },
    /// After a guard has failed, gives back to `whole` the `parts` that were moved out of it, which are unchanged.
    Restore {
        whole: Local,
        parts: Vec<Local>,
    },
    /// Drops an owned temporary that nothing wants.
    Discard {
        value: Local,
        reason: Waste,
        span: Span,
    },
    /// Ends the scope of the variables, and of the lent temporaries, from `first` on. Those of `drops` that still hold
    /// their values are dropped.
    Leave {
        first: Local,
        drops: Drops,
        way: Way,
    },
    /// Demands that what a borrow or a [`Rvalue::Reserve`] lends has not been changed. It runs no code.
    Keep {
        loan: Local,
        purpose: Purpose,
        span: Span,
    },
    /// Demands that a place which a refinement names could be read. It runs no code.
    Mention(Named),
    /// Makes a variable of the refinements that follow stand for what the place holds, or last held. It runs no code.
    Measure(Term, Named),
    /// States a written invariant of a loop. It runs no code.
    Invariant {
        formula: Term,
        moment: Moment,
        span: Span,
    },
}

/// Why a resource is discarded.
#[derive(Clone, Copy)]
pub(crate) enum Waste {
    Statement,
    Wildcard,
    /// It is, or is in, a value that the pattern of an `if let` or its like has not matched.
    Unmatched,
    /// It is a list that a `for` has run over.
    Sequence,
}

/// What a loan is kept for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Call,
    Index,
    For,
    Guard,
}

/// When an invariant is stated.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Moment {
    /// Before the loop, where it must be proved.
    Entry,
    /// At the head, where it is known.
    Head,
    /// At the end of a round, where it must be proved.
    Repeat,
}

/// A computation, which takes its operands all at once.
pub(crate) enum Rvalue {
    /// The operand, perhaps at another type of the same representation.
    Use(Operand),
    /// The same, which must have this refinement.
    Ascribe(Operand, Box<Annotation>),
    String(Box<str>),
    Constant(ConstantId),
    /// What a place of a copyable type holds.
    Copy(Place),
    /// What a place holds, which is empty afterwards. Moving a variable that has a guard forces the guard.
    Move {
        place: Place,
        /// Whether the source names only a field of it.
        for_field: bool,
    },
    /// A shared borrow reads its place now. A mutable one is read and written through, or else by the call that takes it.
    Borrow {
        kind: BorrowKind,
        place: Place,
        /// Whether only a call takes it, so that nothing is written before that call.
        is_argument: bool,
    },
    /// A loan that forbids changing the place until its last [`Statement::Keep`]. It has no value, and runs no code.
    Reserve {
        place: Place,
        /// Whether the place must be fit to be read.
        reads: bool,
    },
    /// A field of the `variant` that `whole` holds, which stays in it.
    Field {
        whole: Local,
        variant: usize,
        position: usize,
    },
    /// The length of an array, a buffer or a borrowed vector.
    Length(Local),
    /// An element of one of those, which stays in it, at an index that is below its length. The last
    /// `Length` of it in the order of the blocks must dominate this.
    Element(Local, Local),
    /// A function as a value.
    Function(Callee),
    Closure(Box<Closure>),
    /// Two closures of which at most one is called. Each owns all that either needs.
    With(Box<[Closure; 2]>),
    /// Calls at once a closure of another language, which has no parameters and moves nothing.
    Boundary(Box<Closure>),
    Call(Box<Call>),
    /// A tuple, a value of an enum, or a vector of these elements.
    Construct {
        variant: usize,
        fields: Vec<Operand>,
        written: TypeArguments,
    },
    /// A struct. The fields that are not given come from `base`, whose other fields are dropped.
    Struct {
        fields: Vec<(usize, Operand)>,
        base: Option<Box<Operand>>,
        written: TypeArguments,
    },
    /// An array of this length, whose elements are yet to be initialised.
    NewArray(Operand),
    /// A value of another language, which must then have the refinement `target`.
    Convert {
        value: Operand,
        conversion: ConversionId,
        target: Option<Box<Annotation>>,
    },
    Unary(UnaryOperator, Operand),
    /// It is never `+` on strings. A resource is compared, and shown, through a shared borrow.
    Binary(BinaryOperator, [Operand; 2]),
    /// A comparison of which one side has no fields. The constructors decide it, unless their type has its own way.
    CompareTags(Comparison, [Operand; 2]),
    /// A value as text.
    Show(Operand, crate::syntax::Format),
    Concatenate(Vec<Operand>),
    /// Leaves a variable without a value, until it is assigned.
    Unset {
        /// Whether it may be assigned only once.
        is_final: bool,
    },
    /// Stands for a value after a call that never returns. Only `panic` excuses a leak, so `usage` goes on from here.
    Unreachable,
}

/// The refinements of the type arguments of a call or a construction, if they are written.
pub(crate) type TypeArguments = Option<Box<[Annotation]>>;

/// The making of a closure.
pub(crate) struct Closure {
    pub code: CodeId,
    pub ty: Type,
    pub span: Span,
    /// In the order of [`Code::captures`](super::Code::captures).
    pub captures: Vec<Capture>,
}

#[derive(Clone, Copy)]
pub(crate) struct Capture {
    /// A variable of the code that makes the closure, or a temporary that borrows one.
    pub local: Local,
    /// Whether the closure takes it over. A guard that it only passes on to another language stays where it is.
    pub moves: bool,
    /// Whether the closure only drops it, because the other side of a [`Rvalue::With`] uses it.
    pub is_spare: bool,
    /// Where the closure first names it.
    pub span: Span,
}

pub(crate) struct Call {
    pub callee: Callee,
    /// The type of the callee.
    pub ty: Type,
    pub arguments: Vec<Operand>,
    pub written: TypeArguments,
    /// Whether the block only leaves its scopes and returns the result, and the caller's frame may go.
    pub is_tail: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Callee {
    /// A top-level function. The conversion from its language is in terms of its own type parameters.
    Item { function: FunctionId, types: TypeList, conversion: Option<ConversionId>, span: Span },
    /// A closure or a local `fn`, with type arguments if it has a `forall` type.
    Value(Operand, Option<TypeList>),
    /// The operation of that name. It is only ever called.
    Intrinsic(FunctionId, TypeList),
    /// A function of the library that has no type parameters, and that throws nothing. It is only ever called.
    Helper(Helper),
}

impl Atom {
    /// The integer of type `ty` that has this word.
    pub fn integer(ty: Type, word: i64) -> Self {
        ty.integer().filter(|&number| number != Number::Int).map_or(Atom::Int(word), |number| Atom::Sized(number, word))
    }

    /// The `float` or the `f32`, as `ty` says, that equals `value`.
    pub fn float(ty: Type, value: f64) -> Self {
        if ty == Type::FLOAT { Atom::Float(value) } else { Atom::Sized(Number::F32, (value as f32).to_bits().into()) }
    }
}

impl Operand {
    pub fn new(local: Local, span: Span) -> Self {
        Self { atom: Atom::Local(local), span }
    }

    pub fn local(self) -> Option<Local> {
        if let Atom::Local(local) = self.atom { Some(local) } else { None }
    }
}

impl Place {
    /// The whole of `root`, or of what it lends.
    pub fn new(root: Local, ty: Type, span: Span) -> Self {
        Self { root, projections: Vec::new(), ty, span }
    }

    /// Its part of the type `ty`, which is written at `span`.
    pub fn project(mut self, projection: Projection, ty: Type, span: Span) -> Self {
        self.projections.push(projection);
        Self { ty, span, ..self }
    }

    pub fn is_whole(&self) -> bool {
        self.projections.is_empty()
    }

    /// The positions of the fields that lead to it, or to the first collection in which it lies.
    pub fn fields(&self) -> impl Iterator<Item = usize> {
        self.projections.iter().map_while(|projection| match *projection {
            Projection::Field { position, .. } => Some(position),
            Projection::Index { .. } => None,
        })
    }

    pub fn indices(&self) -> impl Iterator<Item = Operand> {
        self.projections.iter().filter_map(|projection| match *projection {
            Projection::Field { .. } => None,
            Projection::Index { index, .. } => Some(index),
        })
    }
}

impl Callee {
    pub fn operand(&self) -> Option<Operand> {
        if let Callee::Value(value, _) = *self { Some(value) } else { None }
    }
}

impl Rvalue {
    /// The values that it takes.
    pub fn operands(&self) -> SmallVec<[Operand; 4]> {
        use Rvalue::*;
        match self {
            Use(value)
            | Ascribe(value, _)
            | NewArray(value)
            | Convert { value, .. }
            | Unary(_, value)
            | Show(value, ..) => smallvec![*value],
            Binary(_, values) | CompareTags(_, values) => values[..].into(),
            Construct { fields: values, .. } | Concatenate(values) => values[..].into(),
            Struct { fields, base, .. } => fields.iter().map(|field| field.1).chain(base.as_deref().copied()).collect(),
            Function(callee) => callee.operand().into_iter().collect(),
            Call(call) => call.callee.operand().into_iter().chain(call.arguments.iter().copied()).collect(),
            String(_) | Constant(_) | Copy(_) | Move { .. } | Borrow { .. } | Reserve { .. } | Field { .. } => {
                SmallVec::new()
            }
            Length(_) | Element(..) | Closure(_) | With(_) | Boundary(_) | Unset { .. } | Unreachable => {
                SmallVec::new()
            }
        }
    }

    pub fn place(&self) -> Option<&Place> {
        match self {
            Self::Copy(place) | Self::Move { place, .. } | Self::Borrow { place, .. } | Self::Reserve { place, .. } => {
                Some(place)
            }
            _ => None,
        }
    }

    /// The local that it looks into, without consuming it.
    pub fn inspected(&self) -> Option<Local> {
        match *self {
            Self::Field { whole, .. } | Self::Length(whole) | Self::Element(whole, _) => Some(whole),
            _ => None,
        }
    }

    pub fn closures(&self) -> &[Closure] {
        match self {
            Self::Closure(closure) | Self::Boundary(closure) => std::slice::from_ref(closure),
            Self::With(sides) => &sides[..],
            _ => &[],
        }
    }

    /// The variables that its closures take over, each once.
    pub fn moved_captures(&self) -> Vec<Capture> {
        let captures = self.closures().iter().flat_map(|closure| &closure.captures);
        let mut moved: Vec<Capture> = captures.filter(|it| it.moves && !it.is_spare).copied().collect();
        moved.sort_by_key(|capture| capture.local);
        moved.dedup_by_key(|capture| capture.local);
        moved
    }

    pub fn callee(&self) -> Option<&Callee> {
        match self {
            Self::Function(callee) => Some(callee),
            Self::Call(call) => Some(&call.callee),
            _ => None,
        }
    }

    pub fn callee_mut(&mut self) -> Option<&mut Callee> {
        match self {
            Self::Function(callee) => Some(callee),
            Self::Call(call) => Some(&mut call.callee),
            _ => None,
        }
    }
}

impl Statement {
    /// The values that it takes.
    pub fn operands(&self) -> SmallVec<[Operand; 4]> {
        match self {
            Self::Define(_, value) => value.operands(),
            Self::Assign { value, .. } | Self::Rebind { value, .. } => smallvec![*value],
            Self::Initialise { index, value, .. } => smallvec![*index, *value],
            _ => SmallVec::new(),
        }
    }

    pub fn place(&self) -> Option<&Place> {
        match self {
            Self::Define(_, value) => value.place(),
            Self::Assign { place, .. } => Some(place),
            _ => None,
        }
    }

    pub fn definitions(&self) -> SmallVec<[Local; 4]> {
        match self {
            Self::Define(local, _) => smallvec![*local],
            Self::Split { parts, .. } => parts.iter().map(|part| part.1).collect(),
            _ => SmallVec::new(),
        }
    }

    /// Every local that it names, other than to define it or to end its scope.
    pub fn uses(&self) -> SmallVec<[Local; 4]> {
        let indices = self.place().into_iter().flat_map(Place::indices);
        let mut uses: SmallVec<_> = self.operands().into_iter().chain(indices).filter_map(Operand::local).collect();
        uses.extend(self.place().map(|place| place.root));
        match self {
            &Self::Define(_, Rvalue::Element(sequence, index)) => uses.extend([sequence, index]),
            Self::Define(_, value) => {
                let captures = value.closures().iter().flat_map(|closure| &closure.captures);
                uses.extend(captures.map(|capture| capture.local).chain(value.inspected()));
            }
            Self::Restore { whole, parts } => uses.extend(parts.iter().chain([whole]).copied()),
            Self::Initialise { array: local, .. }
            | Self::Split { whole: local, .. }
            | Self::Rebind { variable: local, .. }
            | Self::Discard { value: local, .. }
            | Self::Mention(Named { root: local, .. })
            | Self::Measure(_, Named { root: local, .. })
            | Self::Keep { loan: local, .. } => uses.push(*local),
            _ => {}
        }
        uses
    }
}
