//! `throw`, `try` and FunLang's `link` blocks.

use super::crossings::Crossing;
use super::scope::FrameKind;
use super::{Expected, Inference, Origin};
use crate::check::items::Value;
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::syntax::{self, LinkKind};
use crate::typed::{
    Arm, ERR, ExpressionId, ExpressionKind, Helper, KnownData, OK, Pattern, PatternId, PatternKind, Type, Wrapper,
};

impl Inference<'_> {
    pub(super) fn throw(
        &mut self,
        value: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let Some((ty, linked)) = self.thrown_type(span) else {
            self.diverges = true;
            return None;
        };
        let mut value = self.check(value, ty, Origin::Rule("only an exception can be thrown"));
        if let Some(variant) = linked {
            let ty = self.checker.special_type("control", KnownData::Exception);
            value = self.push_exempt(ExpressionKind::Construct(variant, vec![value]), ty, span);
        }
        Some(self.jump(ExpressionKind::Throw(value), span, expected))
    }

    pub(super) fn try_catch(
        &mut self,
        body: syntax::ExpressionId,
        arms: &[syntax::Arm],
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let (ty, linked) = self.thrown_type(span)?;
        let mut join = self.begin_join(expected, "the body of the `try`");
        let body = self.join_branch(&mut join, body);
        let mut arms = self.arms(arms, (ty, Origin::Rule("the arms of a `catch` match exceptions")), false, &mut join);
        if let Some(variant) = linked {
            arms.iter_mut().for_each(|arm| arm.pattern = self.linked_pattern(variant, arm.pattern));
        }
        Some(self.end_join(&join, ExpressionKind::Try(body, arms), span))
    }

    pub(super) fn link(
        &mut self,
        kind: LinkKind,
        body: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        self.require_feature(Feature::LinkBlocks, span)?;
        self.checker.require_helper(Helper::EnterBlock);
        self.checker.require_helper(Helper::LeaveBlock);
        let (rules, wrapper) = match kind {
            LinkKind::State => (&lang::LINK_STATE, Wrapper::StateBlock),
            LinkKind::Exceptions => (&lang::LINK_EXCEPTIONS, Wrapper::ExceptionBlock),
        };
        let outer = self.context.rules;
        let value = self.under(rules, |this| {
            let result = (Type::ERROR, Origin::None);
            let (mut body, _) = this.framed(FrameKind::Link, result, |this| this.expression(body, Expected::Whole));
            if kind == LinkKind::Exceptions {
                body = this.catch_all(body, span);
            }
            this.push(ExpressionKind::Link(body), this.expressions[body].ty, span)
        });
        let ty = self.expand(self.expressions[value].ty);
        let lowered = self.checker.planner(outer, outer, &[], false).lowered(ty, wrapper);
        self.anticipate(lowered, expected);
        Some(self.convert_later(value, lowered, Crossing::Lowering(outer, wrapper)))
    }

    /// `try { Ok(body) } catch { thrown => Err(thrown) }`.
    fn catch_all(&mut self, body: ExpressionId, span: Span) -> ExpressionId {
        let (universal, variant) = self.universal();
        let ty = self.checker.program.outcome(self.expressions[body].ty);
        let returned = self.push(ExpressionKind::Construct(OK, vec![body]), ty, span);
        let local = self.new_local("_thrown".into(), false, universal, span);
        let pattern = self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty: universal, span });
        let thrown = self.push(ExpressionKind::Local(local), universal, span);
        let body = self.push(ExpressionKind::Construct(ERR, vec![thrown]), ty, span);
        let arm = Arm { pattern: self.linked_pattern(variant, pattern), guard: None, body };
        self.push(ExpressionKind::Try(returned, vec![arm]), ty, span)
    }

    fn linked_pattern(&mut self, variant: usize, pattern: PatternId) -> PatternId {
        let (ty, span) = (self.checker.special_type("control", KnownData::Exception), self.patterns[pattern].span);
        self.patterns.push(Pattern { kind: PatternKind::Variant { variant, fields: vec![pattern] }, ty, span })
    }

    /// What `throw` takes here, and the constructor of `Exn` that carries it if it is not an `Exn` itself.
    fn thrown_type(&mut self, span: Span) -> Option<(Type, Option<usize>)> {
        if self.context.rules.has(Feature::UniversalExceptions) {
            let (universal, variant) = self.universal();
            return Some((universal, Some(variant)));
        }
        self.require_feature(Feature::Exceptions, span)?;
        Some((self.checker.special_type("control", KnownData::Exception), None))
    }

    /// `Univ`, and the constructor of `Exn` that carries one.
    fn universal(&mut self) -> (Type, usize) {
        self.checker.prelude();
        let ty = self.checker.special_type("funlang", KnownData::Universal);
        let Value::Constructors(linked) = self.checker.library_value("funlang", "Linked") else {
            unreachable!("it is an exception")
        };
        self.checker.program.linked_exception = linked[0].1;
        (ty, linked[0].1)
    }
}
