//! Finds the variables that each function captures.

use std::collections::BTreeSet;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;

use super::{Expression, ExpressionId, Statement, Tree};
use crate::stack::with_stack;
use crate::untyped::reader::{Parsed, Reader};
use crate::untyped::{Body, Variable};

struct Search<'a, 'text> {
    tree: &'a Tree,
    reader: &'a mut Reader<'text>,
    /// How many functions are around each variable's binding.
    depths: SecondaryMap<Variable, usize>,
    /// What each function around the current expression captures so far, outermost first.
    open: Vec<BTreeSet<Variable>>,
    found: Vec<(Body, Rc<[Variable]>)>,
}

/// Fills in the captures of every function under `roots`.
pub fn find(tree: &mut Tree, roots: &[Body], reader: &mut Reader) -> Parsed<()> {
    let mut search = Search { tree, reader, depths: SecondaryMap::new(), open: Vec::new(), found: Vec::new() };
    roots.iter().try_for_each(|&root| search.functions(&[root], &[]))?;
    for (function, captures) in search.found {
        tree.functions[function].captures = captures;
    }
    Ok(())
}

impl Search<'_, '_> {
    fn bind(&mut self, variables: impl IntoIterator<Item = Variable>) {
        variables.into_iter().for_each(|variable| self.depths[variable] = self.open.len());
    }

    /// Visits functions that share their captures, and know each other as `variables`.
    fn functions(&mut self, functions: &[Body], variables: &[Variable]) -> Parsed<()> {
        self.open.push(BTreeSet::new());
        self.bind(variables.iter().copied());
        for &function in functions {
            let function = &self.tree.functions[function];
            self.bind(function.parameter);
            self.expression(function.body)?;
        }
        let captures: Rc<[Variable]> = self.open.pop().into_iter().flatten().collect();
        let span = self.tree.expressions[self.tree.functions[functions[0]].body].1;
        self.reader.count_captures(captures.len() * (functions.len() - 1), span)?;
        self.found.extend(functions.iter().map(|&function| (function, captures.clone())));
        self.bind(variables.iter().copied());
        Ok(())
    }

    fn expression(&mut self, id: ExpressionId) -> Parsed<()> {
        let (expression, span) = &self.tree.expressions[id];
        with_stack(|| match *expression {
            Expression::Variable(variable) => {
                let inner = self.open[self.depths[variable]..].iter_mut().rev();
                let added = inner.map(|captures| captures.insert(variable)).take_while(|&is_new| is_new).count();
                self.reader.count_captures(added, *span)
            }
            Expression::Function(function) => self.functions(&[function], &[]),
            Expression::Unary(_, operand) => self.expression(operand),
            Expression::Binary(_, operands) => operands.into_iter().try_for_each(|operand| self.expression(operand)),
            Expression::If(test, [zero, other]) => {
                [test, zero, other].into_iter().try_for_each(|id| self.expression(id))
            }
            Expression::Match(sum, [(left, on_left), (right, on_right)]) => {
                self.bind(left.into_iter().chain(right));
                [sum, on_left, on_right].into_iter().try_for_each(|id| self.expression(id))
            }
            Expression::Block(ref statements, result) => {
                statements.iter().try_for_each(|statement| self.statement(statement))?;
                self.expression(result)
            }
            _ => Ok(()),
        })
    }

    fn statement(&mut self, statement: &Statement) -> Parsed<()> {
        match statement {
            Statement::Let(variable, value) => {
                self.bind(*variable);
                self.expression(*value)
            }
            Statement::Recursive { functions, variables } => self.functions(functions, variables),
        }
    }
}
