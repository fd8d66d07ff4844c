//! LCVM: its tree, and the modules that read and lower it.
//!
//! | module | job |
//! | --- | --- |
//! | `parser` | text to tree |
//! | `knots` | finds recursion that is tied through a reference |
//! | `captures` | finds what each function captures |
//! | `expressions` | the code of each expression |

mod captures;
mod expressions;
mod knots;
mod parser;

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use tenon_ir::{Arithmetic, Comparison, FailureCode};

pub(super) use self::expressions::{apply, lower};
use super::reader::{Parsed, Reader};
use super::{Body, Variable};
use crate::source::Span;

/// A whole file.
#[derive(Debug, Default)]
pub struct Tree {
    expressions: PrimaryMap<ExpressionId, (Expression, Span)>,
    functions: PrimaryMap<Body, Function>,
    /// The function that each variable of a [`Statement::Recursive`] stands for.
    recursive: FxHashMap<Variable, Body>,
    pub main: Option<Body>,
}

/// A `fun`, a `def` or the main expression.
#[derive(Debug)]
struct Function {
    parameter: Option<Variable>,
    body: ExpressionId,
    /// The functions of one [`Statement::Recursive`] have the same captures, so each can make the others.
    captures: Rc<[Variable]>,
    name: Rc<str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct ExpressionId(u32);
entity_impl!(ExpressionId);

#[derive(Debug)]
enum Expression {
    Unit,
    Integer(i64),
    Variable(Variable),
    /// A `def`, by its position.
    Definition(usize),
    Function(Body),
    Collect,
    Fail(FailureCode),
    Unary(Unary, ExpressionId),
    Binary(Binary, [ExpressionId; 2]),
    If(ExpressionId, [ExpressionId; 2]),
    Match(ExpressionId, [(Option<Variable>, ExpressionId); 2]),
    /// A chain of `let`s, and what follows the last `in`.
    Block(Vec<Statement>, ExpressionId),
}

#[derive(Clone, Debug)]
enum Statement {
    Let(Option<Variable>, ExpressionId),
    /// Functions that can name each other, by these variables.
    Recursive {
        functions: Vec<Body>,
        variables: Vec<Variable>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unary {
    First,
    Second,
    Left,
    Right,
    Reference,
    Allocate,
    Free,
    Adopt,
    Read,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Binary {
    Arithmetic(Arithmetic),
    Compare(Comparison),
    Pair,
    Apply,
    Assign,
}

pub fn parse(reader: &mut Reader) -> Parsed<Tree> {
    let (mut tree, mut roots) = (Tree::default(), Vec::new());
    reader.definitions(|reader| tree.definition(reader).inspect(|&body| roots.push(body)))?;
    tree.main = tree.program(reader)?;
    roots.extend(tree.main);
    knots::untie(&mut tree);
    captures::find(&mut tree, &roots, reader)?;
    Ok(tree)
}

impl Tree {
    fn expression(&self, id: ExpressionId) -> &Expression {
        &self.expressions[id].0
    }
}
