//! Expressions.

use super::Formatter;
use super::layout::Step;
use super::lists::List;
use crate::stack::with_stack;
use crate::syntax::lexer::Kind;
use crate::syntax::{ClosureParameter, ExpressionId, ExpressionKind, Name, TypeId};

/// The most bytes in an element of an array that shares its line with others.
const SHORT_ELEMENT: usize = 12;

impl<'a> Formatter<'a> {
    pub fn expression(&mut self, id: ExpressionId) {
        let parentheses = self.parentheses(id);
        (0..parentheses).for_each(|_| self.word("("));
        with_stack(|| self.form(id));
        (0..parentheses).for_each(|_| self.word(")"));
    }

    /// How many pairs of parentheses are written around `id`.
    pub fn parentheses(&self, id: ExpressionId) -> usize {
        let expression = &self.tree[id];
        self.parentheses_around(expression.span) - usize::from(matches!(expression.kind, ExpressionKind::Tuple(_)))
    }

    fn form(&mut self, id: ExpressionId) {
        use ExpressionKind::*;
        match self.tree[id].kind {
            Literal(_) | Interpolation(_) | Error => self.literal(),
            Path(ref path) => self.path(path),
            Tuple(ref parts) => self.expression_list(List::tuple(parts.len()), parts),
            Array(ref elements) => self.array(elements),
            Repeat { element, length } => {
                self.word("[");
                self.expression(element);
                self.keyword(";");
                self.expression(length);
                self.word("]");
            }
            Struct { ref path, ref fields, base } => {
                self.path(path);
                self.space();
                self.fields(fields, base);
            }
            Unary(_, operand) => {
                self.token();
                self.expression(operand);
            }
            Borrow(kind, operand) => {
                self.borrow(kind);
                self.expression(operand);
            }
            Cast { operand, target } => {
                self.expression(operand);
                self.spaced("as");
                self.ty(target);
            }
            Binary { .. } => self.operators(id),
            Assign { place, value, .. } => {
                self.expression(place);
                self.space();
                self.token();
                self.right_side(value);
            }
            Destructure { pattern, value } => {
                self.pattern(pattern);
                self.equals();
                self.right_side(value);
            }
            Let { pattern, value } => {
                self.keyword("let");
                self.pattern(pattern);
                self.spaced("=");
                self.expression(value);
            }
            Range { start, end, .. } => {
                start.into_iter().for_each(|start| self.expression(start));
                self.token();
                end.into_iter().for_each(|end| self.expression(end));
            }
            Call { .. } | MethodCall { .. } | Field { .. } | TupleField { .. } | Index { .. } | Propagate { .. } => {
                self.postfixes(id)
            }
            Closure { ref parameters, result, body, .. } => self.closure(parameters, result, body),
            Block { .. } => self.block(id),
            If { .. } | IfZero { .. } => self.conditional(id),
            Match { scrutinee, ref arms } => {
                self.keyword("match");
                self.head(scrutinee);
                self.arms(arms);
            }
            While { condition, ref invariants, body, .. } => {
                self.headed_block(body, |this| this.while_heading(condition, invariants))
            }
            For { pattern, iterable, body, .. } => self.headed_block(body, |this| {
                this.label();
                this.keyword("for");
                this.pattern(pattern);
                this.spaced("in");
                this.head(iterable);
            }),
            Try { body, ref arms } => self.try_catch(body, arms),
            Loop { body, .. } | Labelled { body, .. } | Link { body, .. } => self.keyword_block(body, None),
            Boundary { body, target, .. } => self.keyword_block(body, target),
            Break { label, value } => self.jump(label, value),
            Continue(label) => self.jump(label, None),
            Return(value) => self.jump(None, value),
            Throw(value) => self.jump(None, Some(value)),
            Pack { value, .. } => self.pack(|this| this.expression(value)),
        }
    }

    /// The value after `=` or `=>`.
    pub fn right_side(&mut self, value: ExpressionId) {
        let opens_block = self.is_block_like(value) || self.is_aggregate(value);
        self.hanging(opens_block, |this| this.expression(value));
    }

    pub fn arguments(&mut self, arguments: &[ExpressionId]) {
        self.expression_list(List { hugs: self.hug_last(arguments), ..List::default() }, arguments);
    }

    /// Whether the last of `arguments` may spread over lines while the others stay where they are.
    fn hug_last(&self, arguments: &[ExpressionId]) -> bool {
        match *arguments {
            [only] => self.is_block_like(only) || self.is_aggregate(only) || self.is_single_call(only),
            [.., last] => self.is_block_like(last),
            [] => false,
        }
    }

    /// Whether `id` is a string of several lines or ends in its only block, as `|| f(|x| { … })` does too.
    pub fn is_block_like(&self, mut id: ExpressionId) -> bool {
        use ExpressionKind::*;
        let mut in_closure = false;
        while self.parentheses(id) == 0 {
            match self.tree[id].kind {
                Closure { body, .. } => (id, in_closure) = (body, true),
                Call { ref arguments, .. } | MethodCall { ref arguments, .. }
                    if in_closure && self.is_single_call(id) =>
                {
                    id = arguments[arguments.len() - 1];
                }
                Block { .. } | Match { .. } | Loop { .. } | For { .. } | While { .. } | Link { .. } => return true,
                Labelled { .. } => return true,
                Boundary { target, .. } => return target.is_none(),
                Literal(_) | Interpolation(_) => return self.text[self.tree[id].span.range()].contains('\n'),
                _ => break,
            }
        }
        false
    }

    fn is_aggregate(&self, id: ExpressionId) -> bool {
        use ExpressionKind::*;
        self.parentheses(id) == 0 && matches!(self.tree[id].kind, Struct { .. } | Array(_) | Tuple(_))
    }

    fn is_single_call(&self, id: ExpressionId) -> bool {
        let (ExpressionKind::Call { callee: first, ref arguments }
        | ExpressionKind::MethodCall { receiver: first, ref arguments, .. }) = self.tree[id].kind
        else {
            return false;
        };
        self.parentheses(id) == 0 && !arguments.is_empty() && matches!(self.tree[first].kind, ExpressionKind::Path(_))
    }

    fn expression_list(&mut self, list: List, elements: &[ExpressionId]) {
        self.list_as(list, elements.len(), |this, position| this.expression(elements[position]));
    }

    fn array(&mut self, elements: &[ExpressionId]) {
        let fills = elements.iter().map(|&element| &self.tree[element]).all(|element| {
            matches!(element.kind, ExpressionKind::Literal(_) | ExpressionKind::Path(_))
                && element.span.range().len() <= SHORT_ELEMENT
        });
        self.expression_list(List { fills, ..List::default() }, elements);
    }

    /// `[index]`
    pub fn index(&mut self, index: ExpressionId) {
        self.word("[");
        self.expression(index);
        self.word("]");
    }

    fn fields(&mut self, fields: &[(Name, ExpressionId)], base: Option<ExpressionId>) {
        let length = fields.len() + usize::from(base.is_some());
        self.list_as(List::fields(base.is_some()), length, |this, position| {
            this.token();
            match fields.get(position) {
                Some(&(name, value)) if this.tree[value].span == name.span => {}
                Some(&(_, value)) => {
                    this.keyword(":");
                    this.expression(value);
                }
                None => this.expression(base.expect("the base was counted")),
            }
        });
    }

    fn closure(&mut self, parameters: &[ClosureParameter], result: Option<TypeId>, body: ExpressionId) {
        self.optional_keyword("move");
        self.optional_keyword("dyn");
        self.word("|");
        for (position, parameter) in parameters.iter().enumerate() {
            if position > 0 {
                self.keyword(",");
            }
            self.pattern(parameter.pattern);
            self.annotation(parameter.ty);
        }
        self.skip(Kind::Comma);
        self.word("|");
        self.result_type(result);
        self.space();
        self.expression(body);
    }

    /// `loop { … }`, `link state { … }` or `l3 { … } as T`.
    fn keyword_block(&mut self, body: ExpressionId, target: Option<TypeId>) {
        self.label();
        while !self.at(Kind::OpenBrace) {
            self.token();
            self.split(Step::Space);
        }
        self.block(body);
        if let Some(target) = target {
            self.spaced("as");
            self.ty(target);
        }
    }

    fn jump(&mut self, label: Option<Name>, value: Option<ExpressionId>) {
        self.token();
        if label.is_some() {
            self.space();
            self.token();
        }
        if let Some(value) = value {
            self.space();
            self.expression(value);
        }
    }
}
