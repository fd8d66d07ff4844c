//! The expressions directly inside an expression.

use crate::typed::{Arm, ExpressionId, ExpressionKind, Piece, Sequence, Statement};

/// In no particular order. The body of a closure is one.
pub(super) fn operands(kind: &ExpressionKind) -> Vec<ExpressionId> {
    use ExpressionKind::*;
    let arms = |arms: &[Arm]| arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])).collect::<Vec<_>>();
    match *kind {
        Bool(_) | Int(_) | Float(_) | String(_) | Local(_) | Constant(_) | Function(..) | Continue | Unreachable
        | Error => Vec::new(),
        Instantiate(only, _)
        | Field(only, _)
        | Dereference(only)
        | Borrow(_, only)
        | Retype(only)
        | Boundary(only)
        | Convert(only, _)
        | Link(only)
        | Throw(only)
        | Unary(_, only)
        | Loop(only)
        | Break(only)
        | Return(only) => vec![only],
        Repeat { length: first, element: second }
        | Index(first, second)
        | With(first, second)
        | Binary(_, first, second)
        | And(first, second)
        | Or(first, second)
        | Assign { place: first, value: second, .. }
        | While(first, second) => vec![first, second],
        Intrinsic(_, _, ref all) | Tuple(ref all) | Construct(_, ref all) | Array(ref all) => all.clone(),
        Closure(ref closure) => vec![closure.body],
        If(condition, then, otherwise) => vec![condition, then, otherwise],
        Call(callee, ref arguments) => [&[callee], &arguments[..]].concat(),
        Struct { ref fields, base } => fields.iter().map(|&(_, value)| value).chain(base).collect(),
        Try(first, ref rest) | Match(first, ref rest) => [vec![first], arms(rest)].concat(),
        For(_, Sequence::Range { start, end, .. }, body) => vec![start, end, body],
        For(_, Sequence::Array(all) | Sequence::List(all) | Sequence::Buffer(all) | Sequence::Vector(all), body) => {
            vec![all, body]
        }
        Block(ref statements, value) => statements
            .iter()
            .map(|&(Statement::Let(_, value) | Statement::Expression(value))| value)
            .chain([value])
            .collect(),
        Interpolate(ref pieces) => pieces
            .iter()
            .filter_map(|piece| if let Piece::Value { value, .. } = *piece { Some(value) } else { None })
            .collect(),
    }
}
