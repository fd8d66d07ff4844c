//! What encloses the place that is asked about: its body, its language, and the variables in scope.

use super::{Analysis, Entity, EntityKind, covers};
use crate::check::Context;
use crate::lang;
use crate::source::Span;
use crate::syntax::lexer::Kind;
use crate::syntax::{
    Arm, ExpressionId, ExpressionKind, Item, ItemKind, LinkKind, Name, PatternId, Signature, Statement,
};
use crate::typed::{Body, FunctionId, Local, Type};

impl Analysis {
    /// The position of the token at the place. A name that ends there comes before punctuation that starts there.
    pub(super) fn token(&self) -> Option<usize> {
        let first = self.tokens.partition_point(|token| token.span.end < self.offset);
        let mut touching = (first..self.tokens.len()).take_while(|&token| self.touches(self.tokens[token].span));
        touching
            .clone()
            .find(|&token| self.is_name(token))
            .or(touching.find(|&token| self.tokens[token].span.end > self.offset))
    }

    pub(super) fn is_name(&self, token: usize) -> bool {
        matches!(self.tokens[token].kind, Kind::Name | Kind::SelfValue | Kind::SelfType | Kind::Location)
    }

    pub(super) fn follows(&self, token: usize, kind: Kind) -> bool {
        token > 0 && self.tokens[token - 1].kind == kind
    }

    pub(super) fn name(&mut self, token: usize) -> Name {
        let span = self.tokens[token].span;
        Name { symbol: self.checker.symbols.intern(self.checker.sources.text(span)), span }
    }

    pub(super) fn item(&self) -> Option<&Item> {
        self.tree.items.iter().find(|item| self.touches(item.span))
    }

    /// The enclosing top-level function or method, and its body if it has one.
    fn written_function(&self) -> Option<(&Signature, Option<ExpressionId>)> {
        let is_around = |&(signature, body): &(&Signature, Option<ExpressionId>)| {
            self.touches(body.map_or(signature.span, |body| signature.span.to(self.tree[body].span)))
        };
        match &self.item()?.kind {
            ItemKind::Function(function) => Some((&function.signature, Some(function.body))),
            ItemKind::Impl(written) => {
                written.methods.iter().map(|it| (&it.function.signature, Some(it.function.body))).find(is_around)
            }
            ItemKind::Trait(written) => written.methods.iter().map(|it| (&it.signature, it.body)).find(is_around),
            _ => None,
        }
    }

    fn function(&self) -> Option<FunctionId> {
        let name = self.written_function()?.0.name.span;
        self.checker.program.functions.iter().find_map(|(id, function)| (function.span == name).then_some(id))
    }

    pub(super) fn body(&self) -> Option<&Body> {
        let program = &self.checker.program;
        match self.item()?.kind {
            ItemKind::Constant { name, .. } => {
                program.constants.values().find(|own| own.span == name.span)?.body.as_ref()
            }
            _ => program.functions[self.function()?].body.as_ref(),
        }
    }

    pub(super) fn context(&self) -> Context {
        let section = self.tree.sections.iter().rfind(|section| section.span.start < self.offset);
        let language = section.map(|section| section.language).unwrap_or_default();
        // Expressions are numbered inside out, so the first is the innermost.
        let inner = self.tree.expressions.values().find_map(|expression| match expression.kind {
            ExpressionKind::Boundary { language, body, .. } if self.touches(self.tree[body].span) => {
                Some(lang::rules(language))
            }
            ExpressionKind::Link { kind, body } if self.touches(self.tree[body].span) => {
                Some(if kind == LinkKind::State { &lang::LINK_STATE } else { &lang::LINK_EXCEPTIONS })
            }
            _ => None,
        });
        let rules = inner.unwrap_or(lang::rules(language));
        match self.function() {
            Some(function) => Context { rules, ..self.checker.functions[function].context.clone() },
            None => Context::of_file(self.root, rules),
        }
    }

    /// The variables in scope, innermost first. Those that are shadowed are among them.
    pub(super) fn variables(&self) -> Vec<&Local> {
        let mut binders = self.binders();
        binders.sort_unstable();
        let is_bound = |local: &&Local| {
            let next = binders.partition_point(|binder| binder.start <= local.span.start);
            next > 0 && covers(binders[next - 1], local.span)
        };
        let mut locals: Vec<&Local> =
            self.body().iter().flat_map(|body| body.locals.values()).filter(is_bound).collect();
        locals.sort_by_key(|local| std::cmp::Reverse(local.span));
        locals
    }

    /// The patterns, and the names of local functions, whose scope holds the place.
    fn binders(&self) -> Vec<Span> {
        let span = |pattern: PatternId| self.tree[pattern].span;
        let is_in = |body: ExpressionId| self.touches(self.tree[body].span);
        let parameters = |(signature, body): (&Signature, Option<ExpressionId>)| -> Vec<Span> {
            let all = signature.parameters.iter().map(|parameter| span(parameter.pattern));
            all.filter(|_| self.touches(signature.span) || body.is_some_and(is_in)).collect()
        };
        let of_statement = |statement: &Statement| match statement {
            Statement::Let { pattern, span: whole, .. } | Statement::Declare { pattern, span: whole, .. }
                if whole.end <= self.offset =>
            {
                vec![span(*pattern)]
            }
            Statement::Function(function) if function.signature.span.start < self.offset => {
                [parameters((&function.signature, Some(function.body))), vec![function.signature.name.span]].concat()
            }
            _ => Vec::new(),
        };
        let is_in_arm = |arm: &&Arm| is_in(arm.body) || arm.guard.is_some_and(is_in);
        // The `let`s of a condition that end before the place, if that is in the condition or in its `body`.
        let of_condition = |condition: ExpressionId, body: ExpressionId| {
            let operands = self.tree.conjuncts(condition).into_iter().map(|operand| &self.tree[operand]);
            let earlier =
                operands.filter(move |it| it.span.end < self.offset && self.offset <= self.tree[body].span.end);
            earlier.filter_map(|it| {
                if let ExpressionKind::Let { pattern, .. } = it.kind { Some(span(pattern)) } else { None }
            })
        };
        let mut binders = self.written_function().map(parameters).unwrap_or_default();
        for expression in self.tree.expressions.values().filter(|expression| self.touches(expression.span)) {
            match &expression.kind {
                ExpressionKind::Block { statements, .. } => binders.extend(statements.iter().flat_map(of_statement)),
                ExpressionKind::Closure { parameters, body, .. } if is_in(*body) => {
                    binders.extend(parameters.iter().map(|parameter| span(parameter.pattern)));
                }
                ExpressionKind::For { pattern, body, .. } if is_in(*body) => binders.push(span(*pattern)),
                ExpressionKind::Match { arms, .. } | ExpressionKind::Try { arms, .. } => {
                    binders.extend(arms.iter().filter(is_in_arm).map(|arm| span(arm.pattern)));
                    binders.extend(arms.iter().filter_map(|arm| Some(of_condition(arm.guard?, arm.body))).flatten());
                }
                ExpressionKind::If { condition, then: body, .. } | ExpressionKind::While { condition, body, .. } => {
                    binders.extend(of_condition(*condition, *body));
                }
                _ => {}
            }
        }
        binders
    }

    pub(super) fn variable(&self, local: &Local) -> Entity {
        let prefix = if local.mutable { "mut " } else { "" };
        let signature = format!("{prefix}{}: {}", local.name, self.display(local.ty));
        let (language, declared) = (Some(local.language), Some((local.span, local.span)));
        Entity { language, declared, ..Entity::new(&local.name, EntityKind::Variable, signature) }
    }

    pub(super) fn display(&self, ty: Type) -> String {
        self.checker.display(self.root, ty)
    }
}
