//! The code of a function or constant: arenas of typed expressions, patterns and variables.
//!
//! Expressions form a tree, which may be tens of thousands of levels deep. Operands are evaluated in the order in
//! which they are listed. An expression that never gives a value, such as `return`, has whatever type its context wants.
//!
//! A *place* is a `Local`, the `Dereference` of a borrow, or a `Field` of a place or an `Index` into a vector that is
//! one. Passing on a variable that holds a borrow lends again what that lends, and a borrow that is the argument of a
//! call is always a `Borrow`.

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
pub use tenon_ir::Comparison;

use super::{
    BorrowKind, ConstantId, ConversionId, FunctionId, ParameterId, Pattern, PatternId, PatternKind, Type, TypeList,
};
use crate::source::Span;
use crate::syntax::Language;

/// An expression of a [`Body`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ExpressionId(u32);
entity_impl!(ExpressionId, "expression");

/// A variable of a [`Body`]. Each binding in the source has its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(u32);
entity_impl!(LocalId, "local");

/// The code of one item, with that of all closures inside it.
#[derive(Clone, Debug)]
pub struct Body {
    /// The expressions.
    pub expressions: PrimaryMap<ExpressionId, Expression>,
    /// The patterns.
    pub patterns: PrimaryMap<PatternId, Pattern>,
    /// The variables.
    pub locals: PrimaryMap<LocalId, Local>,
    /// An irrefutable pattern for each parameter.
    pub parameters: Vec<PatternId>,
    /// What it computes.
    pub value: ExpressionId,
    /// The borrows that are receivers of methods. A mutable one begins only after the other arguments are evaluated.
    pub receivers: EntitySet<ExpressionId>,
    /// What concerns the variables that do not always have a value.
    pub vacancies: Vacancies,
}

/// The variables of a [`Body`] that have no value at times, and what decides when.
#[derive(Clone, Debug, Default)]
pub struct Vacancies {
    /// Those that are declared without a value.
    pub late: EntitySet<LocalId>,
    /// The calls that never return, after which no variable needs a value.
    pub diverging: EntitySet<ExpressionId>,
    /// For each variable whose type changes, all the variables that stand for it.
    pub incarnations: rustc_hash::FxHashMap<LocalId, Vec<LocalId>>,
}

/// How a variable came to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocalKind {
    /// By a pattern.
    Ordinary,
    /// As a whole, immutable parameter of a `dyn` function. It is a resource whatever its type, and moving it
    /// forces its guard.
    Guarded,
    /// As a whole `mut` parameter of one, whose guard is forced at once. It too is a resource whatever its type,
    /// unlike the variables of a pattern that takes such a parameter apart, which are ordinary.
    Forced,
    /// As a local `fn`, which is copyable whatever its type.
    Function,
}

/// The declaration of a variable.
#[derive(Clone, Debug)]
pub struct Local {
    /// Its name.
    pub name: Box<str>,
    /// Whether it can be assigned. No closure captures such a variable.
    pub mutable: bool,
    /// How it came to be.
    pub kind: LocalKind,
    /// Whether it is a resource in the code that binds it.
    pub is_resource: bool,
    /// The language of the code that binds it.
    pub language: Language,
    /// Its type.
    pub ty: Type,
    /// Where it is bound.
    pub span: Span,
}

impl Local {
    /// The name of a variable that the checker adds, to evaluate an operand only once.
    pub(crate) const OPERAND: &str = "_operand";
}

/// An expression with its type.
#[derive(Clone, Debug)]
pub struct Expression {
    /// Its form.
    pub kind: ExpressionKind,
    /// The type of its value.
    pub ty: Type,
    /// Where it is written.
    pub span: Span,
}

/// The forms of expressions.
#[derive(Clone, Debug)]
pub enum ExpressionKind {
    /// `true` or `false`, as a `bool` or a [`Word`](super::TypeKind::Word).
    Bool(bool),
    /// An integer of any type, as its word, or a character.
    Int(i64),
    /// A `float`, or the one that an `f32` equals.
    Float(f64),
    /// A string with nothing interpolated.
    String(Box<str>),
    /// A string made of pieces. Each value is shown as soon as it is evaluated.
    Interpolate(Vec<Piece>),
    /// The value of a variable.
    Local(LocalId),
    /// The value of a constant.
    Constant(ConstantId),
    /// A function, never an intrinsic, with an argument for each of its type parameters.
    Function(FunctionId, TypeList),
    /// A closure or a local function. This is the only way to introduce a `forall`.
    Closure(Box<Closure>),
    /// A value of a `forall` type at these type arguments.
    Instantiate(ExpressionId, TypeList),
    /// A callee of a function type, and its arguments. The call is direct if the callee is a `Function`.
    Call(ExpressionId, Vec<ExpressionId>),
    /// A call of the intrinsic of that [`Function::name`](super::Function::name), with type arguments and arguments.
    Intrinsic(FunctionId, TypeList, Vec<ExpressionId>),
    /// A tuple, or `()`.
    Tuple(Vec<ExpressionId>),
    /// A value of an enum: the position of the constructor, and all its arguments.
    Construct(usize, Vec<ExpressionId>),
    /// A new struct, or a value of an enum whose constructor has named fields.
    Struct {
        /// The position of the constructor; 0 for a struct.
        variant: usize,
        /// The position and value of each given field, in the order written.
        fields: Vec<(usize, ExpressionId)>,
        /// The struct, of the same type, from which the other fields are copied. An enum has none.
        base: Option<ExpressionId>,
    },
    /// `[a, b, c]`: an array or a vector, as its type says.
    Array(Vec<ExpressionId>),
    /// `[element; length]`.
    Repeat {
        /// Evaluated first.
        length: ExpressionId,
        /// Evaluated once for each element.
        element: ExpressionId,
    },
    /// The field of a tuple or struct at a position.
    Field(ExpressionId, usize),
    /// The element of an array, a buffer or a vector, by the first operand's type, at an index.
    Index(ExpressionId, ExpressionId),
    /// The contents of a `Ref`, or what a variable of a borrow type lends.
    Dereference(ExpressionId),
    /// Lends a place, which can be assigned unless the borrow is shared. A shared borrow may also lend any other value.
    /// A vector is lent as a slice if the borrow has that type.
    Borrow(BorrowKind, ExpressionId),
    /// The same value at another type: `pack`, `bang`, or a repeatable function where a weaker arrow is wanted.
    Retype(ExpressionId),
    /// `with(a, b)`: two closures without parameters, of which at most one is called.
    With(ExpressionId, ExpressionId),
    /// Calls at once a closure without parameters that is in another language. Of the variables of resource
    /// languages it captures only the copyable and the [`LocalKind::Guarded`].
    Boundary(ExpressionId),
    /// A value that has come from another language or out of a `link` block, converted. If the value is a `Function`,
    /// the conversion is in terms of that function's own type parameters.
    Convert(ExpressionId, ConversionId),
    /// The body of a `link` block, whose cells die when it ends.
    Link(ExpressionId),
    /// Throws an `Exn`.
    Throw(ExpressionId),
    /// A body, and arms for the `Exn` that it may throw, which need not be exhaustive.
    Try(ExpressionId, Vec<Arm>),
    /// An operator on one value.
    Unary(UnaryOperator, ExpressionId),
    /// An operator on two values of one type.
    Binary(BinaryOperator, ExpressionId, ExpressionId),
    /// `a && b`.
    And(ExpressionId, ExpressionId),
    /// `a || b`.
    Or(ExpressionId, ExpressionId),
    /// Evaluates the operands of the place, then the value; then checks the index, reads and writes. Gives `()`.
    Assign {
        /// A place, a mutable `Field` of a struct, an `Index` or a `Dereference`, or a `Field` of one of those.
        place: ExpressionId,
        /// The operator of `+=` and its like.
        operator: Option<BinaryOperator>,
        /// The right side.
        value: ExpressionId,
    },
    /// Statements, and the value of the block.
    Block(Vec<Statement>, ExpressionId),
    /// Whether a value matches a pattern. It is the condition of an `If`, a `While` or a guard, or an operand in the
    /// chain of `And`s that is one. Its variables are in scope for the rest of the chain and where that holds.
    Let(PatternId, ExpressionId),
    /// A block that a `Break` can leave.
    Labelled(ExpressionId),
    /// A condition and two branches. A missing `else` is `()`. An `int` or a word as a condition is true if it is 0.
    If(ExpressionId, ExpressionId, ExpressionId),
    /// A value and arms, which are exhaustive. There may be none, for a type that has no values.
    ///
    /// Here and in a `let` that takes a value apart, a shared `Borrow` is matched as what it lends: the patterns have
    /// that type, and their variables are shared borrows of its resources and copies of the rest.
    Match(ExpressionId, Vec<Arm>),
    /// A condition and a body. Gives `()`. The condition is inside the loop.
    While(ExpressionId, ExpressionId),
    /// A body that is repeated. Gives the value of a `break`.
    Loop(ExpressionId),
    /// An irrefutable pattern, what it runs over, and a body. Gives `()`. The loop begins after the sequence's operands.
    For(PatternId, Sequence, ExpressionId),
    /// Leaves a loop or a labelled block, which is given by how many others lie between. The value is `()` where none
    /// is written.
    Break(usize, ExpressionId),
    /// Begins the next round of a loop, which is given as for `Break`.
    Continue(usize),
    /// Leaves the innermost closure or function. The value is `()` where none is written.
    Return(ExpressionId),
    /// Stands for the value of a `let` that has none.
    Unset,
    /// The value of a block whose statements never finish.
    Unreachable,
    /// Something that was reported as wrong.
    Error,
}

impl Body {
    /// `roots` and all the patterns inside them, in no particular order.
    pub fn patterns_in(&self, roots: impl IntoIterator<Item = PatternId>) -> impl Iterator<Item = &Pattern> {
        let mut pending = Vec::from_iter(roots);
        std::iter::from_fn(move || {
            let pattern = &self.patterns[pending.pop()?];
            pending.extend(pattern.kind.parts());
            Some(pattern)
        })
    }

    /// The variables that `pattern` binds. One may come once for each alternative.
    pub fn variables_in(&self, pattern: PatternId) -> impl Iterator<Item = LocalId> {
        self.patterns_in([pattern])
            .filter_map(|part| if let PatternKind::Binding(local) = part.kind { Some(local) } else { None })
    }
}

/// The operands of the chain of `And`s that `id` is, in order; or else `id` alone.
pub(crate) fn conjuncts(expressions: &PrimaryMap<ExpressionId, Expression>, mut id: ExpressionId) -> Vec<ExpressionId> {
    let mut operands = Vec::new();
    while let ExpressionKind::And(left, right) = expressions[id].kind {
        operands.push(right);
        id = left;
    }
    operands.push(id);
    operands.reverse();
    operands
}

/// A step of a block.
#[derive(Clone, Copy, Debug)]
pub enum Statement {
    /// Binds a value to an irrefutable pattern.
    Let(PatternId, ExpressionId),
    /// Binds a value to a pattern, or else runs a block that never finishes.
    LetElse(PatternId, ExpressionId, ExpressionId),
    /// Evaluates an expression and discards its value.
    Expression(ExpressionId),
}

/// A closure literal or a local `fn`; also what a constructor or generic function becomes where it must be a value.
#[derive(Clone, Debug)]
pub struct Closure {
    /// The language of its body.
    pub language: Language,
    /// Empty, unless the closure has a `forall` type. Then these stand for its variables, in order, inside the closure.
    pub generics: Vec<ParameterId>,
    /// For a local `fn`, the variable by which its body names it. It has the closure's type and is not a capture.
    pub itself: Option<LocalId>,
    /// The outer variables that it or a closure inside it uses, each once.
    pub captures: Vec<LocalId>,
    /// Those of them that its body only has a borrow of, each with the type of that.
    pub loans: Vec<(LocalId, Type)>,
    /// An irrefutable pattern for each parameter.
    pub parameters: Vec<PatternId>,
    /// What it computes. Its type is the result type.
    pub body: ExpressionId,
}

/// An arm of a `match`.
#[derive(Clone, Copy, Debug)]
pub struct Arm {
    /// What it matches.
    pub pattern: PatternId,
    /// The condition after `if`. It may change `mut` fields of the matched value.
    pub guard: Option<ExpressionId>,
    /// Its value.
    pub body: ExpressionId,
}

/// What a `for` runs over.
#[derive(Clone, Copy, Debug)]
pub enum Sequence {
    /// Consecutive integers.
    Range {
        /// The lowest.
        start: ExpressionId,
        /// The upper end.
        end: ExpressionId,
        /// Whether `end` is included.
        inclusive: bool,
        /// Whether they come highest first.
        reversed: bool,
    },
    /// The elements of an array.
    Array(ExpressionId),
    /// The elements of the prelude's list.
    List(ExpressionId),
    /// The elements of a buffer, whose length is read again each round.
    Buffer(ExpressionId),
    /// The elements of a vector, given as a shared `Borrow` that lasts for the whole loop. They are matched as borrowed.
    Vector(ExpressionId),
}

/// A part of an interpolated string.
#[derive(Clone, Debug)]
pub enum Piece {
    /// Literal text.
    Text(Box<str>),
    /// A value of a `data` type, shown.
    Value {
        /// The value.
        value: ExpressionId,
        /// How it is written, which suits its type. A number that is padded has an alignment.
        format: crate::syntax::Format,
    },
}

/// An operator on one value. But for a cast, its result has the same type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    /// `-` on a number with a sign.
    Negate,
    /// `!` on a `bool`.
    Not,
    /// `!` on an integer.
    Complement,
    /// `as`, from a number, a `bool` or an enum without fields.
    Cast,
}

/// An operator on two values of one type. That type, which is never a type parameter except in a comparison, decides
/// what the operator does. `int` and `float` stand for their sized kin too, but the count of a shift is an `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    /// `+` on `int`, `float` or `string`.
    Add,
    /// `-` on `int` or `float`.
    Subtract,
    /// `*` on `int` or `float`.
    Multiply,
    /// `/` on `int` or `float`.
    Divide,
    /// `%` on `int` or `float`.
    Remainder,
    /// `+%` on `int`.
    WrappingAdd,
    /// `-%` on `int`.
    WrappingSubtract,
    /// `*%` on `int`.
    WrappingMultiply,
    /// `&` on `int`.
    BitAnd,
    /// `|` on `int`.
    BitOr,
    /// `^` on `int`.
    BitXor,
    /// `<<` on `int`.
    ShiftLeft,
    /// `>>` on `int`.
    ShiftRight,
    /// A comparison of `data`, which gives a `bool`.
    Compare(Comparison),
}
