//! The values of constants that are made of literals, operators and other such constants.

use crate::check::items::{DeclarationId, Value};
use crate::check::{Checker, Context};
use crate::logic::Term;
use crate::stack::with_stack;
use crate::syntax::{self, BinaryOperator, ExpressionKind as Written, Literal, Tree, UnaryOperator};
use crate::typed::{Number, Type};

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
            _ => (self.type_of_constant(id).integer())
                .and_then(|ty| self.fold(&tree, &declaration.context, written, ty))
                .map(|number| self.program.refinements.terms.int(number)),
        };
        self.refinements.literals.insert(id, value);
        value
    }

    /// The value of the integer constant that `path` names, if it is such a constant.
    pub(in crate::check) fn fold_path(&mut self, context: &Context, path: &syntax::Path) -> Option<i128> {
        let constant = self.constant_at(context, path)?;
        let term = self.literal_constant(constant)?;
        self.program.refinements.terms.literal(term)
    }

    fn constant_at(&mut self, context: &Context, path: &syntax::Path) -> Option<DeclarationId> {
        let value = self.quietly(|checker| match checker.split_module(context, path)? {
            (Some(module), [last]) => checker.value_in_module(context, module, last.name),
            (None, [last]) => checker.value_in_scope(context, last.name),
            _ => None,
        });
        if let Value::Constant(constant) = value? { Some(constant) } else { None }
    }

    /// What `written`, of the type `ty`, gives at run time, unless that is a failure or cannot be told.
    fn fold(&mut self, tree: &Tree, context: &Context, written: syntax::ExpressionId, ty: Number) -> Option<i128> {
        let value = with_stack(|| match tree[written].kind {
            Written::Literal(Literal::Int(number, _)) => Some(number),
            Written::Unary(UnaryOperator::Negate, operand) => Some(-self.fold(tree, context, operand, ty)?),
            Written::Unary(UnaryOperator::Not, operand) => Some(wrap(!self.fold(tree, context, operand, ty)?, ty)),
            Written::Cast { operand, .. } => Some(wrap(self.fold_alone(tree, context, operand)?, ty)),
            Written::Binary {
                operator: operator @ (BinaryOperator::ShiftLeft | BinaryOperator::ShiftRight),
                left,
                right,
                ..
            } => {
                let count =
                    self.fold_alone(tree, context, right).filter(|count| (0..ty.bits().into()).contains(count))?;
                let value = self.fold(tree, context, left, ty)?;
                Some(if operator == BinaryOperator::ShiftLeft { wrap(value << count, ty) } else { value >> count })
            }
            Written::Binary { operator, left, right, .. } => {
                calculate(operator, self.fold(tree, context, left, ty)?, self.fold(tree, context, right, ty)?)
            }
            Written::Path(ref path) => self.fold_path(context, path),
            _ => None,
        });
        value.filter(|value| ty.range().contains(value))
    }

    /// The same for the operand of a cast or the count of a shift, which has its type from its own parts.
    fn fold_alone(&mut self, tree: &Tree, context: &Context, written: syntax::ExpressionId) -> Option<i128> {
        if let Written::Literal(Literal::Int(number, _)) = tree[written].kind {
            return Some(number);
        }
        let ty = self.stated_type(tree, context, written).unwrap_or(Type::INT).integer()?;
        self.fold(tree, context, written, ty)
    }

    /// The type that a suffix, a constant or a cast in `written` gives it.
    fn stated_type(&mut self, tree: &Tree, context: &Context, written: syntax::ExpressionId) -> Option<Type> {
        with_stack(|| match tree[written].kind {
            Written::Literal(Literal::Int(_, suffix)) => suffix.map(Type::of),
            Written::Path(ref path) => self.constant_at(context, path).map(|id| self.type_of_constant(id)),
            Written::Cast { target, .. } => {
                Some(self.quietly(|checker| checker.declared_type(tree, &mut context.clone(), target)))
            }
            Written::Unary(_, left)
            | Written::Binary { operator: BinaryOperator::ShiftLeft | BinaryOperator::ShiftRight, left, .. } => {
                self.stated_type(tree, context, left)
            }
            Written::Binary { left, right, .. } => {
                self.stated_type(tree, context, left).or_else(|| self.stated_type(tree, context, right))
            }
            _ => None,
        })
    }

    fn type_of_constant(&mut self, id: DeclarationId) -> Type {
        let constant = self.constant(id);
        self.program.constants[constant].ty
    }
}

fn wrap(value: i128, ty: Number) -> i128 {
    ty.integer(ty.wrap(value as i64))
}

fn calculate(operator: BinaryOperator, left: i128, right: i128) -> Option<i128> {
    match operator {
        BinaryOperator::Add => left.checked_add(right),
        BinaryOperator::Subtract => left.checked_sub(right),
        BinaryOperator::Multiply => left.checked_mul(right),
        BinaryOperator::Divide => left.checked_div(right),
        BinaryOperator::Remainder => left.checked_rem(right),
        BinaryOperator::BitAnd => Some(left & right),
        BinaryOperator::BitOr => Some(left | right),
        BinaryOperator::BitXor => Some(left ^ right),
        _ => None,
    }
}
