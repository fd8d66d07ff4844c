//! Chains of operators and of method calls, which break before every link or before none.

use super::Formatter;
use super::layout::Step;
use crate::syntax::{ExpressionId, ExpressionKind};

impl Formatter<'_> {
    /// `a + b - c`: the operators of one precedence.
    pub fn operators(&mut self, last: ExpressionId) {
        let parts = |id: ExpressionId| match self.tree[id].kind {
            ExpressionKind::Binary { operator, left, right, .. } => Some((operator.precedence(), left, right)),
            _ => None,
        };
        let (precedence, mut first, last_operand) = parts(last).expect("it is a binary expression");
        let mut operands = vec![last_operand];
        while let Some((_, left, right)) =
            parts(first).filter(|link| link.0 == precedence && self.parentheses(first) == 0)
        {
            operands.push(right);
            first = left;
        }
        let group = self.begin();
        self.expression(first);
        self.steps.push(Step::Indent);
        for &operand in operands.iter().rev() {
            self.split(Step::Break);
            self.token();
            self.space();
            self.expression(operand);
        }
        if self.is_block_like(last_operand) {
            self.hug(group);
        }
        self.end();
    }

    /// `a.b.c(x)[i].d()`: calls, fields and indices. It can break only if it calls two methods or more.
    pub fn postfixes(&mut self, last: ExpressionId) {
        let (root, links) = self.links(last);
        let is_method = |id: ExpressionId| matches!(self.tree[id].kind, ExpressionKind::MethodCall { .. });
        let calls = links.iter().filter(|&&link| is_method(link)).count();
        let first_method = links.iter().position(|&link| is_method(link));
        let Some(first_method) = first_method.filter(|_| calls > 1) else {
            self.expression(root);
            return links.into_iter().for_each(|link| self.link(link));
        };
        let group = self.begin();
        self.expression(root);
        links[..first_method].iter().for_each(|&link| self.link(link));
        self.steps.push(Step::Indent);
        for &link in &links[first_method..] {
            if matches!(self.tree[link].kind, ExpressionKind::MethodCall { .. }) {
                self.split(Step::TightBreak);
            }
            self.link(link);
        }
        if let ExpressionKind::MethodCall { arguments, .. } = &self.tree[last].kind
            && arguments.last().is_some_and(|&argument| self.is_block_like(argument))
        {
            self.hug(group);
        }
        self.end();
    }

    /// What the chain that ends in `last` starts with, and its links in source order.
    fn links(&self, last: ExpressionId) -> (ExpressionId, Vec<ExpressionId>) {
        use ExpressionKind::*;
        let (mut root, mut links) = (last, Vec::new());
        while let Call { callee: base, .. }
        | MethodCall { receiver: base, .. }
        | Field { base, .. }
        | TupleField { base, .. }
        | Propagate { operand: base, .. }
        | Index { base, .. } = self.tree[root].kind
            && (root == last || self.parentheses(root) == 0)
        {
            links.push(root);
            root = base;
        }
        links.reverse();
        (root, links)
    }

    fn link(&mut self, link: ExpressionId) {
        match &self.tree[link].kind {
            ExpressionKind::Call { arguments, .. } => self.arguments(arguments),
            ExpressionKind::Index { index, .. } => self.index(*index),
            ExpressionKind::Propagate { .. } => self.word("?"),
            ExpressionKind::MethodCall { method, arguments, .. } => {
                self.word(".");
                self.segment(method);
                self.arguments(arguments);
            }
            _ => {
                self.word(".");
                self.token();
            }
        }
    }
}
