//! Traits, `impl`s, bounds and `where` clauses.

use super::Formatter;
use super::layout::Step;
use super::lists::LastComma;
use crate::syntax::lexer::Kind;
use crate::syntax::{AssociatedType, Bound, Constraint, Impl, Trait};

impl<'a> Formatter<'a> {
    pub fn trait_item(&mut self, written: &'a Trait, constraints: &'a [Constraint]) {
        self.with_constraints(constraints, |this| {
            this.heading("trait", &written.generics);
            this.bounds_after_colon(&written.supertraits);
        });
        self.members(&written.types, &written.methods, |this, method| match method.body {
            Some(body) => this.headed_block(body, |this| this.signature(&method.signature, true)),
            None => {
                this.signature(&method.signature, false);
                this.word(";");
            }
        });
    }

    pub fn impl_item(&mut self, written: &'a Impl, constraints: &'a [Constraint]) {
        self.with_constraints(constraints, |this| {
            this.word("impl");
            this.generics(&written.generics);
            this.space();
            if let Some(path) = &written.implemented {
                this.parenthesised_before(path.span.start, |this| this.path(path));
                this.spaced("for");
            }
            this.ty(written.ty);
        });
        self.members(&written.types, &written.methods, |this, method| {
            this.optional_keyword("pub");
            this.function(&method.function);
        });
    }

    /// Writes `heading`, any `where` clause, and the white space before the braces that follow.
    pub fn with_constraints(&mut self, constraints: &'a [Constraint], heading: impl FnOnce(&mut Self)) {
        if constraints.is_empty() {
            heading(self);
            return self.before_brace();
        }
        self.begin();
        heading(self);
        self.where_clause(constraints);
        self.split(Step::Break);
        self.end();
    }

    /// The break before it belongs to the group around it.
    pub fn where_clause(&mut self, constraints: &'a [Constraint]) {
        if constraints.is_empty() {
            return;
        }
        self.steps.push(Step::Indent);
        self.split(if self.at_new_line() { Step::Line } else { Step::Break });
        self.keyword("where");
        self.begin_here();
        self.steps.push(Step::Indent);
        for (position, constraint) in constraints.iter().enumerate() {
            if position > 0 {
                self.word(",");
                self.split(Step::Break);
            }
            self.ty(constraint.subject);
            self.bounds_after_colon(&constraint.bounds);
        }
        if self.skip(Kind::Comma) {
            self.last_comma(LastComma::Never);
        }
        self.steps.push(Step::Dedent);
        self.end();
        self.steps.push(Step::Dedent);
    }

    /// `: A + B`, if there are any.
    pub fn bounds_after_colon(&mut self, bounds: &'a [Bound]) {
        if !bounds.is_empty() {
            self.keyword(":");
            self.bounds(bounds);
        }
    }

    pub fn bounds(&mut self, bounds: &'a [Bound]) {
        for (position, bound) in bounds.iter().enumerate() {
            if position > 0 {
                self.spaced("+");
            }
            match bound {
                Bound::Copy(_) | Bound::Data(_) => self.token(),
                Bound::Trait(path) => crate::stack::with_stack(|| self.path(path)),
            }
        }
    }

    /// The braces of a trait or an `impl`, whose two kinds of member come in any order.
    fn members<M>(&mut self, types: &'a [AssociatedType], methods: &'a [M], mut method: impl FnMut(&mut Self, &'a M)) {
        let (mut types, mut methods) = (types.iter(), methods.iter());
        self.lines_of(types.len() + methods.len(), |this, _| match this.at(Kind::Type) {
            true => this.associated_type(types.next().expect("the type is in the tree")),
            false => {
                this.attributes();
                method(this, methods.next().expect("the method is in the tree"));
            }
        });
    }

    fn associated_type(&mut self, written: &'a AssociatedType) {
        self.heading("type", &[]);
        self.bounds_after_colon(&written.bounds);
        if let Some(value) = written.value {
            self.equals();
            self.hanging(false, |this| this.ty(value));
        }
        self.word(";");
    }
}
