//! What refinements say of the insides of structs, tuples and enums.

use std::rc::Rc;

use super::Predicate;
use crate::logic::Term;
use crate::typed::{FunctionId, KnownData, Program, Type, TypeKind};

/// The way from a value to an integer or a boolean of the logic, as in `g.rows`, `g.cells.len()` or `t.left.height()`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Attribute {
    /// The positions of fields. A vector or a string at its end stands for its length.
    pub path: Vec<usize>,
    /// The measure that is taken of the enum at the end.
    pub measure: Option<FunctionId>,
}

/// A variable of the logic that stands for an attribute.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Index {
    pub name: Box<str>,
    pub variable: Term,
    /// Where there are several values, such as parameters or fields, its path starts with the position of one.
    pub attribute: Attribute,
}

/// Conditions on the attributes of one value, which all hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Relation {
    /// What some of them equal.
    pub exact: Vec<(Attribute, Term)>,
    /// The variables by which `predicate` names them. They are bound here, and are the values of its unknown.
    pub subjects: Rc<[Index]>,
    pub predicate: Predicate,
}

/// A term, as a function of the attributes of some values.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub indices: Vec<Index>,
    pub term: Term,
}

impl Attribute {
    /// The integer or boolean, or the length, at `path`.
    pub fn at(path: Vec<usize>) -> Attribute {
        Attribute { path, measure: None }
    }

    /// The position of the first field on the way, and the attribute of that field.
    pub fn split(&self) -> Option<(usize, Attribute)> {
        let (&first, rest) = self.path.split_first()?;
        Some((first, Attribute { path: rest.to_vec(), measure: self.measure }))
    }

    /// How messages write it, for a value of the type `ty` that is called `name`.
    pub fn describe(&self, program: &mut Program, ty: Type, name: &str) -> String {
        let (mut text, mut ty) = (name.to_owned(), program.types.lent(ty));
        for &position in &self.path {
            text = match program.types.kind(ty) {
                TypeKind::Data(data, _) => format!("{text}.{}", program.data[data].variants[0].fields[position].name),
                _ => format!("{text}.{position}"),
            };
            ty = program.part_types(ty, 0).get(position).copied().unwrap_or(Type::ERROR);
        }
        let has_length = ty == Type::STRING || program.known(program.types.kind(ty)) == Some(KnownData::Vector);
        match self.measure.map(|measure| &program.functions[measure].name) {
            Some(measure) => match measure.rsplit_once("::") {
                Some((owner, method)) if owner.starts_with(char::is_uppercase) => format!("{text}.{method}()"),
                _ => format!("{measure}({text})"),
            },
            None if has_length => text + ".len()",
            None => text,
        }
    }

    /// The same attribute, of a value that holds this one at `path`.
    pub fn under(&self, path: &[usize]) -> Attribute {
        Attribute { path: [path, &self.path].concat(), measure: self.measure }
    }
}

impl Index {
    /// The position of the parameter or field that it belongs to, and its attribute of that.
    pub fn source(&self) -> (usize, Attribute) {
        self.attribute.split().expect("it is of one of several values")
    }
}

impl Relation {
    pub fn exactly(exact: Vec<(Attribute, Term)>) -> Relation {
        Relation { exact, subjects: Rc::new([]), predicate: Predicate::TRUE }
    }

    /// The attributes that it is about, each with a term of its sort.
    pub fn attributes(&self) -> impl Iterator<Item = (&Attribute, Term)> {
        let exact = self.exact.iter().map(|(attribute, term)| (attribute, *term));
        exact.chain(self.subjects.iter().map(|subject| (&subject.attribute, subject.variable)))
    }

    pub(super) fn map(&self, replace: &mut impl FnMut(Term) -> Term) -> Relation {
        Relation {
            exact: self.exact.iter().map(|(attribute, term)| (attribute.clone(), replace(*term))).collect(),
            subjects: self.subjects.clone(),
            predicate: self.predicate.map(replace),
        }
    }
}
