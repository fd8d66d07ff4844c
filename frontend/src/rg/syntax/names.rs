//! The variables in scope while parsing, and those that each function takes from outside.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Binder;
use crate::syntax::Symbol;

#[derive(Default)]
pub struct Names {
    /// For each name, its binders from the outermost to the innermost.
    visible: FxHashMap<Symbol, Vec<Binder>>,
    /// For each enclosing function, the first binder inside it and the earlier ones that it names.
    functions: Vec<(Binder, BTreeSet<Binder>)>,
}

impl Names {
    pub fn show(&mut self, symbol: Symbol, binder: Binder) {
        self.visible.entry(symbol).or_default().push(binder);
    }

    pub fn hide(&mut self, symbol: Symbol) {
        self.visible.entry(symbol).or_default().pop();
    }

    /// The binder that a use of `symbol` refers to.
    pub fn resolve(&mut self, symbol: Symbol) -> Option<Binder> {
        let binder = *self.visible.get(&symbol)?.last()?;
        self.mention(binder);
        Some(binder)
    }

    pub fn enter_function(&mut self, first: Binder) {
        self.functions.push((first, BTreeSet::new()));
    }

    /// The free variables of the function that ends.
    pub fn leave_function(&mut self) -> Vec<Binder> {
        let (_, free) = self.functions.pop().expect("a function has been entered");
        free.into_iter().inspect(|&binder| self.mention(binder)).collect()
    }

    fn mention(&mut self, binder: Binder) {
        if let Some((first, free)) = self.functions.last_mut()
            && binder < *first
        {
            free.insert(binder);
        }
    }
}
