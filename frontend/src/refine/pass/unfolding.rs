//! Structs whose fields break their declared types for a while.
//!
//! A write to a field of an owned or `&strg` struct *unfolds* that field, and those whose types name it. They are
//! *folded*, by a proof of their types, before the struct is next used whole. Until then code sees only the values that
//! the fields really have. A struct that is never used whole again, such as one that is dropped, is never folded.
//!
//! A field that is not listed in [`State::unfolded`](super::State::unfolded) has its declared type. One that is listed lies
//! in a [`Value::Record`], since a packed struct would be taken to be sound.

use std::rc::Rc;

use super::changes::Part;
use super::join::End;
use super::places::{Step, Target};
use super::values::Value;
use super::{Demand, Pass, State, shapes::Shape};
use crate::core::Local;
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::typed::refinements::Refined;
use crate::typed::{BorrowKind, DataId, TypeKind};

/// A field that may not have its declared type.
#[derive(Clone)]
pub(super) struct Unfolded {
    local: Local,
    /// From the variable to the struct.
    path: Vec<usize>,
    field: usize,
    /// The last write that may have broken it.
    span: Span,
}

impl PartialEq for Unfolded {
    fn eq(&self, other: &Self) -> bool {
        (self.local, &self.path, self.field) == (other.local, &other.path, other.field)
    }
}

impl Pass<'_> {
    fn is_mutable_borrow(&self, local: Local) -> bool {
        matches!(self.program.types.kind(self.ty(local)), TypeKind::Borrow(BorrowKind::Mutable, _))
    }

    /// The fields on the way to `target` that a write may unfold: those outside any `&mut`, and outside any vector.
    ///
    /// The code reaches it from `root`, by its last `written` steps.
    pub(super) fn unfoldable(&self, target: &Target, root: Local, written: usize) -> Vec<usize> {
        let outside = match () {
            _ if self.is_mutable_borrow(target.local) || self.bounds.contains_key(&target.local) => 0,
            _ if self.is_mutable_borrow(root) => target.steps.len().saturating_sub(written),
            _ => target.steps.len(),
        };
        fields_of(&target.steps[..outside])
    }

    /// Writes to `target` in `whole`, the value of its variable, and unfolds the fields along `path`.
    pub(super) fn write_unfolding(
        &mut self,
        whole: &mut Value,
        target: &Target,
        path: &[usize],
        write: (&Value, Span),
    ) -> Value {
        let (local, rest) = (target.local, &target.steps[path.len()..]);
        let replaced = fields_of(&target.steps);
        if replaced.len() == target.steps.len() {
            self.state.unfolded.retain(|it| it.local != local || !it.path.starts_with(&replaced));
        }
        let Some((field, ty)) = self.descend(whole, self.ty(local), path) else { return Value::ANY };
        let old = (!path.is_empty()).then(|| field.clone());
        let part = self.follow(field, ty, rest, Some(write));
        if old.is_some_and(|old| !has_same_type(&old, field)) {
            self.keep_elements(whole, local, path, write.1);
            self.unfold(whole, local, path, write.1);
        }
        part
    }

    /// The elements of a vector in the field at `path` keep their declared type at once, unless it names another field.
    fn keep_elements(&mut self, whole: &mut Value, local: Local, path: &[usize], span: Span) {
        let Some((&position, outer)) = path.split_last() else { return };
        let Some((Value::Record(fields), ty)) = self.descend(whole, self.ty(local), outer) else { return };
        if let (Value::Vector(vector), Shape::Struct(data, _)) = (&fields[position], self.shape(ty))
            && !self.has_dependent_elements(data, position)
        {
            let (declared, field) = (self.declared_field(data, 0, position), self.field_types(ty, 0)[position]);
            let (expected, demand) = (declared.refined.part(0).instantiate(&[], &[]), Demand::new(Reason::Field, span));
            if expected != Refined::Any {
                self.check_elements(
                    vector.length,
                    &vector.element,
                    &expected,
                    self.part_types(field)[0],
                    demand.by(declared.span),
                );
                self.adopt_field(Rc::make_mut(fields).as_mut_slice(), ty, position);
            }
        }
    }

    fn has_dependent_elements(&mut self, data: DataId, position: usize) -> bool {
        let dependencies = self.declared.dependencies(data, 0, position);
        !dependencies.is_empty() && {
            let named = self.declared_field(data, 0, position).refined.part(0).variables(self.terms);
            dependencies.iter().any(|index| named.contains(&index.variable))
        }
    }

    /// The field at `position` of the struct `data`, and those whose types name it.
    pub(super) fn affected(&self, data: DataId, position: usize) -> Vec<usize> {
        let end =
            if self.declared.dependencies.is_empty() { 0 } else { self.program.data[data].variants[0].fields.len() };
        let names_it = |&other: &usize| {
            self.declared.dependencies(data, 0, other).iter().any(|it| it.attribute.path[0] == position)
        };
        [position].into_iter().chain((position + 1..end).filter(names_it)).collect()
    }

    /// Unfolds what a write at `span` to the field at `path` of `whole`, the value of `local`, may break.
    fn unfold(&mut self, whole: &mut Value, local: Local, path: &[usize], span: Span) {
        let (mut value, mut ty) = (whole, self.ty(local));
        for (depth, &position) in path.iter().enumerate() {
            let Value::Record(fields) = value else { return };
            let fields = Rc::make_mut(fields);
            if let Shape::Struct(data, _) = self.shape(ty)
                && self.program.data[data].refined
            {
                for field in self.affected(data, position) {
                    if let Value::Vector(vector) = &mut fields[field]
                        && self.has_dependent_elements(data, field)
                    {
                        Rc::make_mut(vector).is_declared = false;
                    }
                    let unfolded = Unfolded { local, path: path[..depth].to_vec(), field, span };
                    self.counts.work += self.state.unfolded.len();
                    self.state.unfolded.retain(|other| *other != unfolded);
                    self.state.unfolded.push(unfolded);
                }
            }
            (value, ty) = (&mut fields[position], self.field_types(ty, 0)[position]);
        }
    }

    /// Unfolds what a write to the `part` of the variable at `position` may break, before that write is made.
    pub(super) fn unfold_ahead(&mut self, position: usize, part: &[Part], span: Span) {
        let (local, mut value) = self.state.variables[position].clone();
        if !part.contains(&Part::Element) && !self.is_mutable_borrow(local) && !self.bounds.contains_key(&local) {
            let field = |part: &Part| if let Part::Field(position) = *part { Some(position) } else { None };
            self.unfold(&mut value, local, &part.iter().map_while(field).collect::<Vec<_>>(), span);
            self.state.variables[position].1 = value;
        }
    }

    pub(super) fn is_unfolded(&self, local: Local, path: &[usize], field: usize) -> bool {
        self.state.unfolded.iter().any(|it| (it.local, &it.path[..], it.field) == (local, path, field))
    }

    /// Folds the structs at and inside `steps` of `local`, which is used whole, at `site` if that is known.
    pub(super) fn fold(&mut self, local: Local, steps: &[Step], site: Option<Span>) {
        if !self.state.unfolded.is_empty() && steps.iter().all(|step| matches!(step, Step::Field(_))) {
            let path = fields_of(steps);
            self.fold_where(|it| it.local == local && it.path.starts_with(&path), site);
        }
    }

    /// Folds the fields that are `chosen`.
    pub(super) fn fold_where(&mut self, chosen: impl Fn(&Unfolded) -> bool, site: Option<Span>) {
        let due: Vec<Unfolded> = self.state.unfolded.extract_if(.., |it| chosen(it)).collect();
        for Unfolded { local, path, field, span } in due {
            let Some(position) = self.position(local) else { continue };
            let mut whole = self.state.variables[position].1.clone();
            if let Some((Value::Record(fields), ty)) = self.descend(&mut whole, self.ty(local), &path)
                && let Shape::Struct(data, _) = self.shape(ty)
            {
                // A relation is often mended by a later write, so no one write is to blame.
                let is_related = !self.declared.dependencies(data, 0, field).is_empty();
                let demand = match site.filter(|_| is_related) {
                    Some(site) => Demand::new(Reason::Fold, site),
                    None => Demand::new(Reason::Field, span),
                };
                self.require_field(fields, ty, field, demand);
                // A struct in the field may still be unfolded, so it is left as it is.
                if let Value::Vector(_) = fields[field] {
                    self.adopt_field(Rc::make_mut(fields).as_mut_slice(), ty, field);
                }
            }
            self.state.variables[position].1 = whole;
        }
    }

    /// Does `read` without folding the fields that are `spared`.
    pub(super) fn sparing<T>(
        &mut self,
        spared: impl Fn(Local, &[usize]) -> bool,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let kept: Vec<Unfolded> = self.state.unfolded.extract_if(.., |it| spared(it.local, &it.path)).collect();
        let value = read(self);
        self.state.unfolded.extend(kept);
        value
    }

    /// The fields that are unfolded where `ends` meet. One in a struct that is packed on another path is folded first.
    pub(super) fn join_unfolded(&mut self, ends: &mut [End]) -> Vec<Unfolded> {
        let mut all: Vec<Unfolded> = Vec::new();
        for unfolded in ends.iter().flat_map(|(state, _)| &state.unfolded) {
            self.counts.work += all.len();
            all.extend((!all.contains(unfolded)).then(|| unfolded.clone()));
        }
        all.retain(|unfolded| ends.iter().all(|(state, _)| self.is_open(state, unfolded)));
        for (state, _) in ends.iter_mut().filter(|(state, _)| !state.unfolded.is_empty()) {
            std::mem::swap(&mut self.state, state);
            self.fold_where(|unfolded| !all.contains(unfolded), None);
            std::mem::swap(&mut self.state, state);
        }
        all
    }

    /// Whether the struct of `unfolded` is in scope in `state`, and is unpacked there.
    fn is_open(&self, state: &State, unfolded: &Unfolded) -> bool {
        let variable = self.positions.get(&unfolded.local).and_then(|&position| state.variables.get(position));
        let whole = variable.filter(|variable| variable.0 == unfolded.local).map(|variable| &variable.1);
        let Some(whole) = whole else { return false };
        let field = unfolded.path.iter().chain([&unfolded.field]).try_fold(whole, |value, &position| match value {
            Value::Record(fields) => fields.get(position),
            _ => None,
        });
        field.is_some()
    }
}

/// The positions of the fields with which `steps` begin.
fn fields_of(steps: &[Step]) -> Vec<usize> {
    steps.iter().map_while(|step| if let Step::Field(position) = *step { Some(position) } else { None }).collect()
}

/// Whether every refinement that holds of `old` holds of `new`, plainly.
pub(super) fn has_same_type(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Vector(old), Value::Vector(new)) => {
            (old.length, &old.element, old.is_declared) == (new.length, &new.element, new.is_declared)
        }
        (Value::Record(old), Value::Record(new)) => {
            old.iter().zip(new.iter()).all(|(old, new)| has_same_type(old, new))
        }
        // Two packed values need not have the same attributes.
        (Value::Packed(_), _) => false,
        _ => old == new,
    }
}
