//! Expressions and statements.

use cranelift_entity::entity_impl;
use tenon_ir::Number;

use super::{BorrowKind, Function, Language, Name, Path, PatternId, Segment, TypeId};
use crate::source::Span;

/// An [`Expression`] of a tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExpressionId(u32);
entity_impl!(ExpressionId, "expression");

/// An expression and its place.
#[derive(Clone, Debug)]
pub struct Expression {
    /// Its form.
    pub kind: ExpressionKind,
    /// Its place, with any parentheses around it.
    pub span: Span,
}

/// The forms of expression. Parentheses leave no node. Each `body`, `then` and `otherwise` is a block, but for a
/// closure's body and the `if` of an `else if`.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's syntax shows its fields")]
pub enum ExpressionKind {
    /// `1`, `1.5`, `'a'`, `true`, `"text"`. A `-` directly before a number is part of it.
    Literal(Literal),
    /// `"a {b:>8} c"`: a string with at least one hole.
    Interpolation(Vec<Piece>),
    /// `x`, `self`, `Shape::Dot`, `f::<int>`
    Path(Path),
    /// `()`, `(a,)`, `(a, b)`
    Tuple(Vec<ExpressionId>),
    /// `[a, b]`
    Array(Vec<ExpressionId>),
    /// `[element; length]`
    Repeat { element: ExpressionId, length: ExpressionId },
    /// `path { fields, ..base }`. A field `x` alone is `x: x`.
    Struct { path: Path, fields: Vec<(Name, ExpressionId)>, base: Option<ExpressionId> },
    /// `-e`, `!e`, `*e`
    Unary(UnaryOperator, ExpressionId),
    /// `&e`, `&mut e`, `&strg e`
    Borrow(BorrowKind, ExpressionId),
    /// `operand as target`
    Cast { operand: ExpressionId, target: TypeId },
    /// `left + right`
    Binary { operator: BinaryOperator, operator_span: Span, left: ExpressionId, right: ExpressionId },
    /// `place = value`, or with an operator `place += value`. The place may be any expression.
    Assign { operator: Option<BinaryOperator>, operator_span: Span, place: ExpressionId, value: ExpressionId },
    /// `(a, b) = value`, `_ = value`: a pattern whose leaves are [places](super::PatternKind::Place).
    Destructure { pattern: PatternId, value: ExpressionId },
    /// `start..end` or `start..=end`. The start may be left out, and the end of the first form.
    Range { start: Option<ExpressionId>, end: Option<ExpressionId>, inclusive: bool },
    /// `callee(arguments)`
    Call { callee: ExpressionId, arguments: Vec<ExpressionId> },
    /// `receiver.method::<T>(arguments)`
    MethodCall { receiver: ExpressionId, method: Segment, arguments: Vec<ExpressionId> },
    /// `base.name`
    Field { base: ExpressionId, name: Name },
    /// `base.0`
    TupleField { base: ExpressionId, index: u32, index_span: Span },
    /// `base[index]`
    Index { base: ExpressionId, index: ExpressionId },
    /// `operand?`, where `mark` is the place of the `?`.
    Propagate { operand: ExpressionId, mark: Span },
    /// `dyn |parameters| -> result body`, or the same after `move`. If it has any type, `signature` has them all, with
    /// `_` for those that are left out.
    Closure {
        dynamic: bool,
        moves: bool,
        parameters: Vec<ClosureParameter>,
        result: Option<TypeId>,
        signature: Option<Box<super::Signature>>,
        body: ExpressionId,
    },
    /// `{ statements tail }`
    Block { statements: Vec<Statement>, tail: Option<ExpressionId> },
    /// `'label: body`, for a block that is not a loop's.
    Labelled { label: Name, body: ExpressionId },
    /// `let pattern = value`, after `if`, `while` or `&&`.
    Let { pattern: PatternId, value: ExpressionId },
    /// `if condition then else otherwise`
    If { condition: ExpressionId, then: ExpressionId, otherwise: Option<ExpressionId> },
    /// `if0 condition then else otherwise`
    IfZero { condition: ExpressionId, then: ExpressionId, otherwise: Option<ExpressionId> },
    /// `match scrutinee { arms }`
    Match { scrutinee: ExpressionId, arms: Vec<Arm> },
    /// `'label: while condition invariant p body`
    While { label: Option<Name>, condition: ExpressionId, invariants: Vec<ExpressionId>, body: ExpressionId },
    /// `'label: loop body`
    Loop { label: Option<Name>, body: ExpressionId },
    /// `'label: for pattern in iterable body`. `(a..b).rev()` is a method call on a range.
    For { label: Option<Name>, pattern: PatternId, iterable: ExpressionId, body: ExpressionId },
    /// `break 'label value`
    Break { label: Option<Name>, value: Option<ExpressionId> },
    /// `continue 'label`
    Continue(Option<Name>),
    /// `return`, `return e`
    Return(Option<ExpressionId>),
    /// `throw e`
    Throw(ExpressionId),
    /// `try body catch { arms }`
    Try { body: ExpressionId, arms: Vec<Arm> },
    /// `language body as target`
    Boundary { language: Language, body: ExpressionId, target: Option<TypeId> },
    /// `link state body`, `link exn body`
    Link { kind: LinkKind, body: ExpressionId },
    /// `pack('location, value)`
    Pack { location: Name, value: ExpressionId },
    /// An expression that did not parse.
    Error,
}

/// A part of a block.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's syntax shows its fields")]
pub enum Statement {
    /// `let pattern: ty = value else otherwise;`
    Let { pattern: PatternId, ty: Option<TypeId>, value: ExpressionId, otherwise: Option<ExpressionId>, span: Span },
    /// `let pattern: ty;`
    Declare { pattern: PatternId, ty: Option<TypeId>, span: Span },
    /// A local `fn`.
    Function(Box<Function>),
    /// `use tree;`, which holds in all of its block.
    Use(Box<super::UseTree>),
    /// `expression;`, or a block-like expression with no semicolon, which must then have type `()`.
    Expression { expression: ExpressionId, semicolon: bool },
}

/// A value that is written out.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// An integer, with the type that a suffix gives it. A character is an `int`, and `b'a'` a `u8`.
    Int(i128, Option<Number>),
    /// A float.
    Float {
        /// The nearest `float`.
        value: f64,
        /// The nearest `f32`, which rounding `value` may miss.
        single: f32,
        /// The type that a suffix gives it.
        ty: Option<Number>,
    },
    /// `b"text"`, with its escapes replaced.
    Bytes(Vec<u8>),
    /// `true` or `false`.
    Bool(bool),
    /// A string, with its escapes replaced.
    String(String),
}

/// A part of an interpolated string.
#[derive(Clone, Debug)]
pub enum Piece {
    /// Text that is not empty, with its escapes replaced.
    Text(String),
    /// `{value:format}`
    Hole(ExpressionId, super::Format),
}

/// `pattern` or `pattern: ty`, between a closure's bars.
#[derive(Clone, Copy, Debug)]
pub struct ClosureParameter {
    /// What it binds.
    pub pattern: PatternId,
    /// Its type, if that is written.
    pub ty: Option<TypeId>,
}

/// `pattern if guard => body`
#[derive(Clone, Copy, Debug)]
pub struct Arm {
    /// What it matches.
    pub pattern: PatternId,
    /// What must also hold.
    pub guard: Option<ExpressionId>,
    /// What it gives.
    pub body: ExpressionId,
}

/// The effects that a `link` block offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LinkKind {
    /// `link state`
    State,
    /// `link exn`
    Exceptions,
}

/// An operator before its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOperator {
    /// `-`
    Negate,
    /// `!`
    Not,
    /// `*`
    Dereference,
}

/// An operator between its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "`text` gives each one's spelling")]
pub enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    WrappingAdd,
    WrappingSubtract,
    WrappingMultiply,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    And,
    Or,
    /// Parsed only in refinements.
    Implies,
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[expect(missing_docs, reason = "`BinaryOperator::precedence` gives the operators of each")]
pub enum Precedence {
    Any,
    Assignment,
    Range,
    Implication,
    Or,
    And,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
}

impl BinaryOperator {
    /// How tightly it binds.
    pub fn precedence(self) -> Precedence {
        use BinaryOperator::*;
        match self {
            Implies => Precedence::Implication,
            Or => Precedence::Or,
            And => Precedence::And,
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => Precedence::Comparison,
            BitOr => Precedence::BitOr,
            BitXor => Precedence::BitXor,
            BitAnd => Precedence::BitAnd,
            ShiftLeft | ShiftRight => Precedence::Shift,
            Add | Subtract | WrappingAdd | WrappingSubtract => Precedence::Sum,
            Multiply | Divide | Remainder | WrappingMultiply => Precedence::Product,
        }
    }

    /// How it is written.
    pub fn text(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::WrappingAdd => "+%",
            Self::WrappingSubtract => "-%",
            Self::WrappingMultiply => "*%",
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::And => "&&",
            Self::Or => "||",
            Self::Implies => "=>",
        }
    }
}
