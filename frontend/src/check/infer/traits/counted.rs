//! The loops over iterators that Flux must see through, since it proves indices from their counters.
//!
//! | written | becomes |
//! | --- | --- |
//! | `for x in v.iter()` | `for x in v` |
//! | the same with `.rev()` or `.enumerate()` | `for i in 0..v.len()`, with `v[i]` |
//! | the same with `iter_mut` | that, with `&mut v[i]` |
//! | `for i in (a..b).step_by(k)` | a `while` whose counter starts at `a` and rises |

use crate::check::infer::{Expected, Inference, Origin};
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written};
use crate::typed::{
    BinaryOperator, BorrowKind, Comparison, ExpressionId, ExpressionKind, KnownData, LocalId, Pattern, PatternId,
    PatternKind, Sequence, Statement, Type, TypeKind,
};

/// A loop that is ready but for its pattern and its body.
pub(in crate::check::infer) struct Counted {
    before: Vec<Statement>,
    head: Head,
    /// What each round does before it binds the pattern to `element`.
    opening: Vec<Statement>,
    element: ExpressionId,
    /// The position that `enumerate` pairs it with.
    number: Option<ExpressionId>,
}

enum Head {
    For(PatternId, Sequence),
    While(ExpressionId),
}

impl Inference<'_> {
    /// The vector that `iterable` is the `iter()` of, if it is written as a variable or a field of one.
    pub(in crate::check::infer) fn iterated_vector(&mut self, iterable: syntax::ExpressionId) -> Option<ExpressionId> {
        self.vector_before(iterable, "iter", &mut None)
    }

    /// The vector that `iterable` calls `method` on. It is a variable, a field of one or a slice, which is put in a
    /// variable by a statement if there is a list for that.
    fn vector_before(
        &mut self,
        iterable: syntax::ExpressionId,
        method: &str,
        before: &mut Option<Vec<Statement>>,
    ) -> Option<ExpressionId> {
        let mut root = self.receiver_of(iterable, method, 0).filter(|_| self.context.rules.has(Feature::Vectors))?;
        let written = root;
        let is_slice = matches!(self.tree[root].kind, Written::Index { index, .. } if matches!(self.tree[index].kind, Written::Range { .. }));
        if is_slice || method == "iter_mut" && matches!(self.tree[root].kind, Written::Index { .. }) {
            let (vector, span) = (self.through_borrow(written).0, self.tree[written].span);
            let (kind, ty) = (self.kind(self.expressions[vector].ty), self.expressions[vector].ty);
            (self.checker.program.known(kind) == Some(KnownData::Vector)).then_some(())?;
            let Some(before) = before else { return Some(vector) };
            let borrow =
                self.lend(if method == "iter" { BorrowKind::Shared } else { BorrowKind::Mutable }, vector, span);
            let variable = self.hoist(borrow, false, before);
            return Some(self.push(ExpressionKind::Dereference(variable), ty, span));
        }
        while let Written::Field { base, .. } | Written::TupleField { base, .. } = self.tree[root].kind {
            root = base;
        }
        matches!(&self.tree[root].kind, Written::Path(path) if self.local_named(path).is_some()).then_some(())?;
        let (vector, _) = self.through_borrow(written);
        let (ty, span) = (self.expressions[vector].ty, self.tree[written].span);
        let kind = self.kind(ty);
        (self.checker.program.known(kind) == Some(KnownData::Vector)).then_some(())?;
        // The body may make a variable hold another borrow, and the loop goes on with the first.
        let Written::Path(path) = &self.tree[root].kind else { unreachable!("it is a variable") };
        let local = self.local_named(path)?;
        let is_rebindable = self.locals[local].mutable && self.holds_borrow(self.locals[local].ty);
        let Some(before) = before.as_mut().filter(|_| is_rebindable) else { return Some(vector) };
        let borrow = self.lend(if method == "iter" { BorrowKind::Shared } else { BorrowKind::Mutable }, vector, span);
        let variable = self.hoist(borrow, false, before);
        Some(self.push(ExpressionKind::Dereference(variable), ty, span))
    }

    /// The vector that `iterable` is the `into_iter()` of, if that is written as a variable which is a borrow.
    fn lent_before_into_iter(&mut self, iterable: syntax::ExpressionId) -> Option<ExpressionId> {
        let written = self.receiver_of(iterable, "into_iter", 0)?;
        matches!(&self.tree[written].kind, Written::Path(path) if self.local_named(path).is_some()).then_some(())?;
        let (vector, is_borrow) = self.through_borrow(written);
        is_borrow.then_some(())?;
        self.consumed_element(vector, self.method_called(iterable)).map(|_| vector)
    }

    /// The loop over `iterable`, if it is written in one of those ways. Where its types rule that out, the iterator.
    pub(in crate::check::infer) fn counted(
        &mut self,
        iterable: syntax::ExpressionId,
    ) -> Option<Result<Counted, ExpressionId>> {
        self.context.rules.has(Feature::Refinements).then_some(())?;
        self.stepped(iterable).or_else(|| self.indexed(iterable).map(Ok))
    }

    /// The loop that runs `body` with `pattern` bound to each element of `counted`.
    pub(in crate::check::infer) fn count(
        &mut self,
        counted: Counted,
        pattern: PatternId,
        body: ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let Counted { before, head, mut opening, element, number } = counted;
        match (number, self.patterns[pattern].kind.clone()) {
            (None, _) => opening.push(Statement::Let(pattern, self.lend_element(element))),
            (Some(number), PatternKind::Tuple(parts)) if parts.len() == 2 => {
                opening
                    .extend([Statement::Let(parts[0], number), Statement::Let(parts[1], self.lend_element(element))]);
            }
            (Some(number), _) => {
                let pair = self.push(ExpressionKind::Tuple(vec![number, element]), self.patterns[pattern].ty, span);
                opening.push(Statement::Let(pattern, pair));
            }
        }
        let body = self.push(ExpressionKind::Block(opening, body), Type::UNIT, self.expressions[body].span);
        let repeated = match head {
            Head::For(counter, sequence) => ExpressionKind::For(counter, sequence, body),
            Head::While(condition) => ExpressionKind::While(condition, body),
        };
        let repeated = self.push(repeated, Type::UNIT, span);
        self.push(ExpressionKind::Block(before, repeated), Type::UNIT, span)
    }

    /// The type of what `counted` gives, and whether the pattern `written` borrows the resources in that.
    pub(in crate::check::infer) fn counted_element(
        &mut self,
        counted: &Counted,
        written: syntax::PatternId,
    ) -> (Type, bool) {
        let ty = self.expressions[counted.element].ty;
        let is_split = counted.number.is_none() || matches!(self.tree[written].kind, syntax::PatternKind::Tuple(_));
        (
            if counted.number.is_some() { self.types().tuple(&[Type::INT, ty]) } else { ty },
            is_split && self.is_resource(ty),
        )
    }

    fn lend_element(&mut self, element: ExpressionId) -> ExpressionId {
        let (ty, span) = (self.expressions[element].ty, self.expressions[element].span);
        if self.is_resource(ty) { self.lend(BorrowKind::Shared, element, span) } else { element }
    }

    /// `receiver`, if `written` is `receiver.name(…)` with that many arguments.
    pub(super) fn receiver_of(
        &self,
        written: syntax::ExpressionId,
        name: &str,
        count: usize,
    ) -> Option<syntax::ExpressionId> {
        let Written::MethodCall { receiver, method, arguments } = &self.tree[written].kind else { return None };
        (self.text(method.name) == name && method.arguments.is_none() && arguments.len() == count).then_some(*receiver)
    }

    fn indexed(&mut self, iterable: syntax::ExpressionId) -> Option<Counted> {
        let (reversed, span) = (self.receiver_of(iterable, "rev", 0), self.tree[iterable].span);
        let numbered = self.receiver_of(reversed.unwrap_or(iterable), "enumerate", 0);
        let (source, mut before) = (numbered.or(reversed).unwrap_or(iterable), Some(Vec::new()));
        let is_mutable = self.receiver_of(source, "iter_mut", 0).is_some() && !self.declares_method("iter_mut");
        (is_mutable || source != iterable).then_some(())?;
        let method = if is_mutable { "iter_mut" } else { "iter" };
        let vector = self.vector_before(source, method, &mut before).or_else(|| self.lent_before_into_iter(source))?;
        let (kind, counter) = (self.kind(self.expressions[vector].ty), self.counter(false, span));
        let ty = self.types().parts(kind)[0];
        let module = if self.checker.program.is_slice(kind) { "slices" } else { "vec" };
        let length = self.library_callee(module, "len", &[ty], span)?;
        let (start, end) =
            (self.push(ExpressionKind::Int(0), Type::INT, span), self.call_with(length, &[vector], span));
        let index = self.local_value(counter.0, span);
        let element = self.push(ExpressionKind::Index(vector, index), ty, span);
        let element = if is_mutable { self.lend(BorrowKind::Mutable, element, span) } else { element };
        let number = numbered.map(|_| self.local_value(counter.0, span));
        let head = Head::For(counter.1, Sequence::Range { start, end, inclusive: false, reversed: reversed.is_some() });
        Some(Counted { before: before?, head, opening: Vec::new(), element, number })
    }

    /// Whether a trait of the program has a method called `name`.
    fn declares_method(&self, name: &str) -> bool {
        let program = &self.checker.program;
        program.traits.methods.keys().any(|&method| program.functions[method].name.rsplit("::").next() == Some(name))
    }

    fn stepped(&mut self, iterable: syntax::ExpressionId) -> Option<Result<Counted, ExpressionId>> {
        let (range, span) = (self.receiver_of(iterable, "step_by", 1)?, self.tree[iterable].span);
        let Written::Range { start: Some(start), end: Some(end), inclusive: false } = self.tree[range].kind else {
            return None;
        };
        let Written::MethodCall { ref arguments, .. } = self.tree[iterable].kind else { unreachable!("it is a call") };
        let (step, ty) = (arguments[0], self.number_like(Type::INT, Expected::Anything));
        let [start, end] = [start, end].map(|end| self.check(end, ty, Origin::Rule("a range is of integers")));
        let step = self.check(step, Type::INT, Origin::Rule("a step is an `int`"));
        self.settle_numbers_in(ty);
        if self.kind(ty) != TypeKind::Int {
            let callee = self.library_callee("range", "stepped", &[ty], span)?;
            return Some(Err(self.call_with(callee, &[start, end, step], span)));
        }
        let (next, check) = (self.counter(true, span), self.library_callee("stride", "checked", &[], span)?);
        let mut before = vec![Statement::Let(next.1, start)];
        let end = self.hoist(end, false, &mut before);
        let step = self.call_with(check, &[step], span);
        let step = self.hoist(step, false, &mut before);
        let [tested, read, place] = [(); 3].map(|()| self.local_value(next.0, span));
        let condition =
            self.push(ExpressionKind::Binary(BinaryOperator::Compare(Comparison::Less), tested, end), Type::BOOL, span);

        let mut opening = Vec::new();
        let (element, after) =
            (self.hoist(read, false, &mut opening), self.library_callee("stride", "after", &[], span)?);
        let value = self.call_with(after, &[element, step, end], span);
        opening.push(Statement::Expression(self.push(
            ExpressionKind::Assign { place, operator: None, value },
            Type::UNIT,
            span,
        )));
        Some(Ok(Counted { before, head: Head::While(condition), opening, element, number: None }))
    }

    fn counter(&mut self, mutable: bool, span: Span) -> (LocalId, PatternId) {
        let local = self.new_local("_counter".into(), mutable, Type::INT, span);
        (local, self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty: Type::INT, span }))
    }
}
