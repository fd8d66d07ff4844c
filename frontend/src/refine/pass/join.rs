//! Where paths meet. Integers and booleans are joined exactly, and the types of elements are inferred.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::changes::Changes;
use super::enums::Measured;
use super::values::{Value, Vector};
use super::{Demand, Pass, State};
use crate::logic::{Environment, Sort, Term};
use crate::refine::explain::Reason;
use crate::typed::Type;
use crate::typed::refinements::{Predicate, Refined};

/// The end of a path, and the value that it gives.
pub(super) type End = (State, Value);

impl Pass<'_> {
    /// Goes on from where `ends` meet, with the first `depth` variables, and gives the value that they agree on.
    pub(super) fn join(&mut self, depth: usize, mut ends: Vec<End>, ty: Type) -> Value {
        ends.retain(|(state, _)| state.is_live);
        ends.iter_mut().for_each(|(state, _)| state.variables.truncate(depth));
        if ends.len() <= 1 {
            let (state, value) = ends.pop().unwrap_or((self.nowhere(), Value::ANY));
            self.state = state;
            return value;
        }
        let (unfolded, revealed) = (self.join_unfolded(&mut ends), self.revealed_on_all(&ends));
        self.state = State { unfolded, revealed, ..ends[0].0.clone() };
        if ends.iter().any(|(state, _)| state.calls != self.state.calls) {
            self.note_call();
        }
        self.counts.work += self.state.variables.cost() * ends.len();
        let mut paths: Vec<Environment> = ends.iter().map(|(state, _)| state.environment).collect();
        let column = |position: usize| -> Vec<Value> {
            ends.iter().map(|(state, _)| state.variables[position].1.clone()).collect()
        };
        let changed: BTreeSet<usize> =
            ends.iter().flat_map(|(state, _)| self.state.variables.differences(&state.variables)).collect();
        self.counts.work += changed.len() * ends.len();
        let results: Vec<Value> = ends.iter().map(|(_, value)| value.clone()).collect();

        // The terms come first, so that the types of elements can mention them.
        for &position in &changed {
            let (local, joined) = (self.state.variables[position].0, self.join_terms(&column(position), &mut paths));
            self.state.variables[position].1 = self.hold(local, joined);
        }
        let mut result = self.join_terms(&results, &mut paths);
        for &position in &changed {
            let (local, mut joined) = self.state.variables[position].clone();
            self.join_types(&mut joined, &column(position), self.body.locals[local].ty, &paths);
            self.state.variables[position].1 = joined;
        }
        self.join_types(&mut result, &results, ty, &paths);
        self.state.environment = self.constraints.join(&paths);
        result
    }

    /// A value whose terms equal, on each path, those of that path's value. Its refinements are yet to be joined.
    fn join_terms(&mut self, values: &[Value], paths: &mut [Environment]) -> Value {
        if values.iter().all(|value| *value == values[0]) {
            return values[0].clone();
        }
        if let Some(terms) = all(values, |value| if let Value::Scalar(term) = value { Some(*term) } else { None }) {
            return Value::Scalar(self.join_term(&terms, paths));
        }
        if let Some(lengths) = all(values, |value| if let Value::Text(term) = value { Some(*term) } else { None }) {
            return Value::Text(self.join_term(&lengths, paths));
        }
        if let Some(vectors) = vectors(values) {
            let length = self.join_term(&vectors.iter().map(|vector| vector.length).collect::<Vec<_>>(), paths);
            return Value::Vector(Rc::new(Vector { length, ..vectors[0].clone() }));
        }
        if let Some(all) = measured(values) {
            let join = |&(measure, _): &(_, Term)| {
                let terms: Vec<Term> = all.iter().map(|value| value.get(measure)).collect::<Option<_>>()?;
                Some((measure, self.join_term(&terms, paths)))
            };
            let measures = all[0].measures.iter().filter_map(join).collect();
            return self.measured(measures, all[0].arguments.clone());
        }
        if let Some(columns) = columns(values) {
            return Value::record(columns.iter().map(|column| self.join_terms(column, paths)).collect());
        }
        if let Some(borrows) = all(values, |value| if let Value::Lent(targets) = value { Some(targets) } else { None })
        {
            let numbers: Vec<Term> = (0..borrows.len()).map(|number| self.terms.int(number as i128)).collect();
            let (choice, mut targets) = (self.join_term(&numbers, paths), Vec::new());
            for (number, borrow) in numbers.into_iter().zip(borrows) {
                let is_chosen = self.terms.equal(choice, number);
                targets
                    .extend(borrow.iter().map(|(inner, target)| (self.terms.all([is_chosen, *inner]), target.clone())));
            }
            return Value::Lent(Rc::new(targets));
        }
        Value::ANY
    }

    fn join_term(&mut self, terms: &[Term], paths: &mut [Environment]) -> Term {
        if terms.iter().all(|&term| term == terms[0]) {
            return terms[0];
        }
        let sort: Sort = self.terms.sort(terms[0]);
        let joined = self.terms.variable(sort);
        for (path, &term) in paths.iter_mut().zip(terms) {
            let equation = Predicate::exactly(term).of(self.terms, joined, joined);
            *path = self.constraints.assume(*path, equation);
        }
        joined
    }

    /// Gives `joined` refinements that cover those of `values`.
    fn join_types(&mut self, joined: &mut Value, values: &[Value], ty: Type, paths: &[Environment]) {
        if values.iter().all(|value| *value == values[0]) {
            return;
        }
        let demand = Demand::new(Reason::Flow, self.body.codes[self.body.root()].span);
        match (joined, vectors(values), columns(values)) {
            (Value::Vector(joined), Some(vectors), _) => {
                let (joined, ty) = (Rc::make_mut(joined), self.part_types(ty)[0]);
                let seeds: Vec<Refined> = vectors.iter().map(|vector| vector.element.clone()).collect();
                joined.element = self.template(&seeds, ty, &Changes::default());
                joined.is_declared =
                    vectors.iter().all(|vector| vector.is_declared && vector.element == joined.element);
                for (vector, &path) in vectors.iter().zip(paths) {
                    self.state.environment = path;
                    self.check_elements(vector.length, &vector.element, &joined.element, ty, demand);
                }
                join_seen(joined, &vectors);
            }
            (Value::Record(fields), _, Some(columns)) => {
                for ((field, column), ty) in Rc::make_mut(fields).iter_mut().zip(&columns).zip(self.field_types(ty, 0))
                {
                    self.join_types(field, column, ty, paths);
                }
            }
            (Value::Packed(refined), ..) => *refined = self.join_packed(values, ty, paths, demand),
            (Value::Measured(joined), ..) => {
                Rc::make_mut(joined).arguments = self.join_packed(values, ty, paths, demand)
            }
            _ => {}
        }
    }

    /// A refinement that holds of all of `values`.
    fn join_packed(&mut self, values: &[Value], ty: Type, paths: &[Environment], demand: Demand) -> Refined {
        let seed = |value: &Value| match value {
            Value::Packed(seed) => seed.clone(),
            Value::Measured(measured) => measured.arguments.clone(),
            _ => Refined::Any,
        };
        let refined = self.template(&values.iter().map(seed).collect::<Vec<_>>(), ty, &Changes::default());
        for (value, &path) in values.iter().zip(paths) {
            self.state.environment = path;
            self.check(value, &refined, ty, demand);
        }
        refined
    }
}

/// Keeps the elements that are the same on every path, or else the rows whose lengths are.
fn join_seen(joined: &mut Vector, vectors: &[&Vector]) {
    let mut same = joined.seen.clone();
    same.retain(|seen| vectors.iter().all(|vector| vector.seen.contains(seen)));
    let row = |seen: &super::values::Seen| {
        if let Value::Vector(row) = &seen.value { Some((seen.index, row.length)) } else { None }
    };
    joined.seen.retain(|seen| {
        !same.contains(seen) && vectors.iter().all(|vector| vector.seen.iter().any(|other| row(other) == row(seen)))
    });
    joined.forget(true);
    joined.seen.extend(same);
}

fn all<'a, T>(values: &'a [Value], select: impl Fn(&'a Value) -> Option<T>) -> Option<Vec<T>> {
    values.iter().map(select).collect()
}

fn vectors(values: &[Value]) -> Option<Vec<&Vector>> {
    all(values, |value| if let Value::Vector(vector) = value { Some(&**vector) } else { None })
}

fn measured(values: &[Value]) -> Option<Vec<&Measured>> {
    all(values, |value| if let Value::Measured(measured) = value { Some(&**measured) } else { None })
}

/// If the values are records, each field of them all.
fn columns(values: &[Value]) -> Option<Vec<Vec<Value>>> {
    let records = all(values, |value| if let Value::Record(fields) = value { Some(fields) } else { None })?;
    Some(
        (0..records[0].len()).map(|position| records.iter().map(|fields| fields[position].clone()).collect()).collect(),
    )
}
