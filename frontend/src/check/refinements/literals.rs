//! The values of constants that are made of literals, operators and other such constants.

use crate::check::items::{DeclarationId, Value};
use crate::check::{Checker, Context};
use crate::logic::Term;
use crate::stack::with_stack;
use crate::syntax::{self, BinaryOperator, ExpressionKind as Written, Literal, Tree, UnaryOperator};

impl Checker {
    pub(super) fn literal_constant(&mut self, id: DeclarationId) -> Option<Term> {
        if let Some(&known) = self.refinements.literals.get(&id) {
            return known;
        }
        self.refinements.literals.insert(id, None);
        let declaration = self.declarations[id].clone();
        let tree = self.modules[declaration.context.module].tree.clone();
        let (_, _, written) = declaration.constant(&tree);
        let value = match tree[written].kind {
            Written::Literal(Literal::Bool(truth)) => Some(if truth { Term::TRUE } else { Term::FALSE }),
            _ => self
                .fold(&tree, &declaration.context, written)
                .map(|number| self.program.refinements.terms.int(number.into())),
        };
        self.refinements.literals.insert(id, value);
        value
    }

    /// The value of the integer constant that `path` names, if it is such a constant.
    pub(in crate::check) fn fold_path(&mut self, context: &Context, path: &syntax::Path) -> Option<i64> {
        let value = self.quietly(|checker| match checker.split_module(context, path)? {
            (Some(module), [last]) => checker.value_in_module(context, module, last.name),
            (None, [last]) => checker.value_in_scope(context, last.name),
            _ => None,
        });
        let Value::Constant(constant) = value? else { return None };
        let term = self.literal_constant(constant)?;
        self.program.refinements.terms.literal(term)?.try_into().ok()
    }

    /// What `written` gives at run time, unless that is a failure or cannot be told.
    fn fold(&mut self, tree: &Tree, context: &Context, written: syntax::ExpressionId) -> Option<i64> {
        with_stack(|| match tree[written].kind {
            Written::Literal(Literal::Int(number)) => Some(number),
            Written::Unary(UnaryOperator::Negate, operand) => self.fold(tree, context, operand)?.checked_neg(),
            Written::Binary { operator, left, right, .. } => {
                calculate(operator, self.fold(tree, context, left)?, self.fold(tree, context, right)?)
            }
            Written::Path(ref path) => self.fold_path(context, path),
            _ => None,
        })
    }
}

fn calculate(operator: BinaryOperator, left: i64, right: i64) -> Option<i64> {
    match operator {
        BinaryOperator::Add => left.checked_add(right),
        BinaryOperator::Subtract => left.checked_sub(right),
        BinaryOperator::Multiply => left.checked_mul(right),
        BinaryOperator::Divide => left.checked_div(right),
        BinaryOperator::Remainder => left.checked_rem(right),
        BinaryOperator::BitAnd => Some(left & right),
        BinaryOperator::BitOr => Some(left | right),
        BinaryOperator::BitXor => Some(left ^ right),
        BinaryOperator::ShiftLeft => left.checked_shl(right.try_into().ok()?),
        BinaryOperator::ShiftRight => left.checked_shr(right.try_into().ok()?),
        _ => None,
    }
}
