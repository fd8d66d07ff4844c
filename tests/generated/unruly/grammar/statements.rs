//! Blocks and their statements.

use super::scope::Place;
use super::types::{Language, Loan, Type};
use super::{DEPTH, FIRST_STATEMENT_TASTE, Generator, Production};
use crate::unruly::draft::part;

const STATEMENTS: &[(usize, Production)] = &[
    (1, Generator::conditional),
    (4, Generator::tested),
    (5, Generator::matching),
    (5, Generator::endless_loop),
    (1, Generator::while_loop),
    (1, Generator::for_loop),
    (2, Generator::boundary),
    (6, Generator::call_statement),
    (1, Generator::construction),
    (5, Generator::repetition),
    (3, Generator::if_let),
    (1, Generator::while_let),
    (1, Generator::labelled_block),
    (1, Generator::writing),
    (5, Generator::trait_statement),
    (3, Generator::iteration),
    (2, Generator::holding),
    (3, Generator::linear_vector),
    (5, Generator::borrowing),
];

const CROSSINGS: &[(usize, Production)] = &[(2, Generator::boundary), (1, Generator::call_statement)];

impl Generator {
    pub(super) fn block_expression(&mut self, ty: &Type) -> Option<String> {
        Some(format!("({})", self.block(ty)))
    }

    pub(super) fn block(&mut self, ty: &Type) -> String {
        self.scoped(|this| this.body(this.variables.len(), ty))
    }

    /// A block that ends by observing the variables from `first` on.
    pub(super) fn body(&mut self, first: usize, ty: &Type) -> String {
        let count = if self.is_exhausted() { 0 } else { self.random.pick(&[0, 1, 1, 2, 2, 3]) };
        format!("{{\n{}}}", self.sequence(count, &mut |this| this.ending(first, ty)))
    }

    /// `count` statements, and then what `end` writes.
    pub(super) fn sequence(&mut self, count: usize, end: &mut dyn FnMut(&mut Self) -> String) -> String {
        let Some(count) = count.checked_sub(1).filter(|_| self.fuel > 0) else { return end(self) };
        let statement = match self.random.below(if self.depth == 0 { 5 } else { 14 }) {
            0 if self.random.one_in(4) => self.let_else(),
            0 => self.definition(),
            1 | 2 if self.context.focus.is_none() || self.random.one_in(4) => self.loan(),
            _ => self.statement(),
        };
        statement + &self.sequence(count, end)
    }

    /// The end of a block of type `ty`, which observes the variables from `first` on.
    pub(super) fn ending(&mut self, first: usize, ty: &Type) -> String {
        if self.random.one_in(25) {
            return format!("{}{}\n", part(&format!("{};\n", self.jump()), ""), self.ending(first, ty));
        }
        if *ty == Type::Unit {
            return self.observe_variables(first, true);
        }
        if ty.is_borrow() || first == self.variables.len() {
            return format!("{}{}\n", self.observe_variables(first, true), self.make(ty));
        }
        let (name, value) = (self.name("result"), self.make(ty));
        format!("let {name} = {value};\n{}{name}\n", self.observe_variables(first, true))
    }

    /// The deeper a statement is, the likelier it is to be a mere effect.
    pub(super) fn statement(&mut self) -> String {
        // MiniML has no rules of its own to break.
        if self.language() == Language::MiniML && !self.is_exhausted() && self.random.one_in(2) {
            return self.statement_from(CROSSINGS, FIRST_STATEMENT_TASTE);
        }
        if self.random.below(DEPTH + 2) < self.depth + 2 {
            return self.effect();
        }
        self.statement_from(STATEMENTS, FIRST_STATEMENT_TASTE)
    }

    pub(super) fn statement_from(&mut self, productions: &[(usize, Production)], first_taste: usize) -> String {
        let statement = self.produce(productions, first_taste, &Type::Unit).expect("some statements always apply");
        part(&format!("{};\n", statement.trim_end_matches(';')), "")
    }

    pub(super) fn definition(&mut self) -> String {
        let ty = self.any_type();
        if let Type::Pair(first, second) = &ty
            && ty.is_in(self.language())
            && self.random.one_in(3)
        {
            let value = self.make(&ty);
            let [first, second] =
                [first, second].map(|ty| if self.random.one_in(4) { "_".into() } else { self.bind(ty) });
            return part(&format!("let ({first}, {second}) = {value};\n"), "");
        }
        // Only a call can give a value of another language's type parameter.
        let value = if ty.is_in(self.language()) { None } else { self.produce(&[(1, Self::call)], 0, &ty) };
        let value = value.unwrap_or_else(|| self.make(&ty));
        self.define(&ty, &value)
    }

    fn define(&mut self, ty: &Type, value: &str) -> String {
        let is_annotated = ty.is_in(self.language()) && (ty.is_borrow() || self.random.one_in(2));
        let annotation = if is_annotated { format!(": {}", self.annotation(ty)) } else { String::new() };
        part(&format!("let {}{annotation} = {value};\n", self.bind(ty)), "")
    }

    /// Keeps a borrow in a variable. Outside Flux only a pattern can, and only a shared one.
    fn loan(&mut self) -> String {
        let language = self.language();
        let is_any = self.random.one_in(4);
        // A broken loan shows only on what can be changed, and looked at through a borrow.
        let fits = |Place { ty, is_mutable, .. }: &Place| {
            let is_opaque = matches!(ty, Type::Parameter(_) | Type::Function(_) | Type::Lazy(_));
            (language == Language::Flux && is_any || ty.binds_by_borrow(language))
                && (is_any || *is_mutable && !is_opaque)
        };
        let Some(place) = self.place(fits) else { return self.definition() };
        self.context.focus = Some(place.text.clone());
        if language != Language::Flux {
            let body = self.scoped(|this| {
                let (first, pattern) = (this.variables.len(), this.bind(&Type::Borrow(Loan::Shared, place.ty.into())));
                let count = 2 + this.random.below(2);
                format!("{pattern} => {{\n{}}}", this.sequence(count, &mut |this| this.ending(first, &Type::Unit)))
            });
            return part(&format!("match &{} {{\n{body}\n}};\n", place.text), "");
        }
        let ty = Type::Borrow(self.any_loan(place.is_mutable), place.ty.into());
        let value = if self.random.one_in(2) { self.simplest(&ty) } else { self.make(&ty) };
        self.define(&ty, &value)
    }

    pub(super) fn any_loan(&mut self, is_mutable: bool) -> Loan {
        let loans: &[Loan] = match self.language() {
            _ if !is_mutable => &[Loan::Shared],
            Language::Flux => &[Loan::Shared, Loan::Mutable, Loan::Strong],
            _ => &[Loan::Shared, Loan::Mutable],
        };
        self.random.pick(loans)
    }

    pub(super) fn call_statement(&mut self, _: &Type) -> Option<String> {
        let ty = if self.random.one_in(2) { Type::Int } else { self.any_type() };
        let call = self.call(&ty)?;
        Some(self.observe_value(&call, &ty))
    }

    fn construction(&mut self, _: &Type) -> Option<String> {
        let ty = Some(self.any_type()).filter(|ty| ty.is_in(self.language()))?;
        let value = self.construct(&ty)?;
        Some(self.observe_value(&value, &ty))
    }

    fn repetition(&mut self, _: &Type) -> Option<String> {
        (self.language() != Language::Flux).then(|| format!("let _ = {}", self.repeat(&Type::Int)))
    }
}
