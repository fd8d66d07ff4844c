//! The names that a refinement can use, and the variables of the logic that stand for what it reads through them.

use std::mem::take;

use rustc_hash::FxHashMap;

use crate::logic::{Sort, Term, Terms};
use crate::source::Span;
use crate::syntax::Symbol;
use crate::typed::refinements::{Attribute, Index};
use crate::typed::{LocalId, Type};

/// What an expression in a refinement stands for.
#[derive(Clone)]
pub(super) enum Operand {
    Term(Term),
    /// The `v` of `Vec<T>{v: p}`, which is both the vector at the place and its length.
    Length(Place),
    Place(Place),
}

/// A value that is only described, or a part of one.
#[derive(Clone)]
pub(super) struct Place {
    pub root: Root,
    pub path: Vec<usize>,
    pub ty: Type,
    /// How messages write it.
    pub name: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Root {
    /// The parameters of a function or an alias, or the fields of a constructor. A path starts with the position of one.
    Inputs,
    /// The parameters as they are on return, and after them the result.
    Outputs,
    /// The value that the predicate being read is about.
    Subject,
    Local(LocalId),
    /// One of the first three, by its number, as it is seen from inside the type of a function. Each level adds three.
    Enclosing(usize),
}

/// The attributes that have been read, each of which has one variable.
#[derive(Default)]
pub(super) struct Attributes {
    found: Vec<(Root, Index, Span)>,
    variables: FxHashMap<(Root, Attribute), Term>,
}

/// The names in scope, innermost last.
pub(super) type Scope = Vec<(Symbol, Operand)>;

impl Place {
    /// The parameter or field at `position`.
    pub fn input(position: usize, ty: Type, name: &str) -> Place {
        Place { root: Root::Inputs, path: vec![position], ty, name: name.to_owned() }
    }

    /// Its field at `position`, which is called `label`.
    pub fn field(&self, position: usize, ty: Type, label: &str) -> Place {
        let path = [&self.path[..], &[position]].concat();
        Place { root: self.root, path, ty, name: format!("{}.{label}", self.name) }
    }
}

impl Attributes {
    /// The variable for `attribute` of `root`. If this is its first use, that is at `span`, and calls it `name`.
    pub fn variable(&mut self, terms: &mut Terms, key: (Root, Attribute), sort: Sort, name: &str, span: Span) -> Term {
        *self.variables.entry(key).or_insert_with_key(|(root, attribute)| {
            let variable = terms.variable(sort);
            self.found.push((*root, Index { name: name.into(), variable, attribute: attribute.clone() }, span));
            variable
        })
    }

    pub fn first_use(&self, variable: Term) -> Span {
        self.found.iter().find(|entry| entry.1.variable == variable).expect("it was made here").2
    }

    /// Those of `root`, in the order of their first uses.
    pub fn of(&self, root: Root) -> impl Iterator<Item = &Index> {
        self.found.iter().filter(move |entry| entry.0 == root).map(|entry| &entry.1)
    }

    pub fn rename_roots(&mut self, rename: impl Fn(Root) -> Root) {
        self.found.iter_mut().for_each(|entry| entry.0 = rename(entry.0));
        self.variables =
            take(&mut self.variables).into_iter().map(|((root, path), term)| ((rename(root), path), term)).collect();
    }

    /// Removes and gives those of `root`.
    pub fn take(&mut self, root: Root) -> Vec<Index> {
        let taken: Vec<Index> = self.found.extract_if(.., |entry| entry.0 == root).map(|entry| entry.1).collect();
        taken.iter().for_each(|index| _ = self.variables.remove(&(root, index.attribute.clone())));
        taken
    }

    /// Those of the variables of a body, each with the place of its first use.
    pub fn take_mentions(&mut self) -> impl Iterator<Item = (LocalId, Index, Span)> + use<> {
        take(&mut self.found).into_iter().filter_map(|(root, index, span)| match root {
            Root::Local(local) => Some((local, index, span)),
            _ => None,
        })
    }
}
