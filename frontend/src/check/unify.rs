//! Type variables and unification, for one body.
//!
//! Every variable and every local type parameter has a *rank*, at first the time of its making. A variable may only
//! stand for a type whose parameters are no younger than itself, which keeps the parameters of a polymorphic closure
//! inside it; when it is bound, the variables of that type take on its rank. Each type remembers a bound on the ranks
//! inside it, so that binding a young variable to an old type, the usual case, needs no walk over the type.
//!
//! The type of a literal such as `1` or `2.5` is a *numeric* variable, which only a type of integers, or only one of
//! floats, can bind.

use rustc_hash::{FxHashMap, FxHashSet};

use super::with_stack;
use crate::typed::{ParameterId, Type, TypeKind, Types};

/// Why two types cannot be made equal.
#[derive(Clone, Copy, Debug)]
pub(super) enum Conflict {
    /// They differ.
    Mismatch,
    /// A type would contain itself.
    Infinite,
    /// A type parameter would be used outside its closure.
    Escape(ParameterId),
    /// A variable would stand for a `forall` that is not written out as a type argument.
    Polymorphic,
    /// A variable would stand for a borrow.
    Borrow,
}

#[derive(Default)]
pub(super) struct Unifier {
    variables: Vec<Variable>,
    /// The type parameters of the item itself have rank 0 and are not listed.
    parameter_ranks: FxHashMap<ParameterId, u32>,
    summaries: FxHashMap<Type, Summary>,
    /// The pairs that are known to be equal, so that shared parts are compared once.
    equal: FxHashSet<(Type, Type)>,
    /// How to take back the current unification.
    trail: Vec<Undo>,
    clock: u32,
}

#[derive(Clone, Copy)]
struct Variable {
    value: Option<Type>,
    rank: u32,
    /// For a numeric variable, the type that it is unless something decides otherwise: `int` or `float`.
    fallback: Option<Type>,
}

#[derive(Clone, Copy)]
struct Summary {
    /// No rank inside the type is greater.
    rank: u32,
    /// When the type was last walked.
    time: u32,
}

/// How to look a variable up, and what to put for one that stays open.
type Filling = (fn(&mut Unifier, &Types, Type) -> Type, Option<Type>);

enum Undo {
    Variable(u32, Variable),
    Summary(Type),
    Equal(Type, Type),
}

impl Unifier {
    pub fn fresh(&mut self, types: &mut Types) -> Type {
        let rank = self.tick();
        self.fresh_at(types, rank)
    }

    /// A variable that may mention only the parameters that there were at the time `rank`.
    pub fn fresh_at(&mut self, types: &mut Types, rank: u32) -> Type {
        self.variables.push(Variable { value: None, rank, fallback: None });
        types.intern(TypeKind::Variable(self.variables.len() as u32 - 1))
    }

    /// A numeric variable for the types that are like `fallback`, which is `int` or `float`.
    pub fn fresh_number(&mut self, types: &mut Types, fallback: Type) -> Type {
        self.variables.push(Variable { value: None, rank: 0, fallback: Some(fallback) });
        types.intern(TypeKind::Variable(self.variables.len() as u32 - 1))
    }

    /// As [`Self::resolve`], but a numeric variable counts as its fallback, without being bound to it.
    pub fn approximate(&mut self, types: &Types, ty: Type) -> Type {
        let ty = self.resolve(types, ty);
        self.fallback(types, ty).unwrap_or(ty)
    }

    /// Binds each numeric variable that is still open to its fallback.
    pub fn settle_numbers(&mut self) {
        self.variables.iter_mut().for_each(|variable| variable.value = variable.value.or(variable.fallback));
    }

    pub fn now(&mut self) -> u32 {
        self.tick()
    }

    /// Begins the scope of `parameter`, which no variable made so far may mention.
    pub fn introduce(&mut self, parameter: ParameterId) {
        let rank = self.tick();
        self.parameter_ranks.insert(parameter, rank);
    }

    /// `ty`, or what it stands for if it is a bound variable.
    pub fn resolve(&mut self, types: &Types, ty: Type) -> Type {
        let mut end = ty;
        while let Some((_, value)) = self.binding(types, end) {
            end = value;
        }
        let mut step = ty;
        while let Some((variable, value)) = self.binding(types, step).filter(|&(_, value)| value != end) {
            self.update(variable, |state| state.value = Some(end));
            step = value;
        }
        end
    }

    /// Makes two types equal, or else changes nothing. Adds the variables that it binds to `bound`.
    pub fn unify(&mut self, types: &Types, left: Type, right: Type, bound: &mut Vec<u32>) -> Result<(), Conflict> {
        self.trail.clear();
        let outcome = self.equate(types, left, right, false);
        while let Some(undo) = self.trail.pop() {
            match (undo, outcome) {
                (Undo::Variable(variable, _), Ok(())) => bound.push(variable),
                (_, Ok(())) => {}
                (Undo::Variable(variable, state), Err(_)) => self.variables[variable as usize] = state,
                (Undo::Summary(ty), Err(_)) => drop(self.summaries.remove(&ty)),
                (Undo::Equal(left, right), Err(_)) => drop(self.equal.remove(&(left, right))),
            }
        }
        bound.retain(|&variable| self.variables[variable as usize].value.is_some());
        outcome
    }

    /// `ty` with all bound variables replaced, and the others by `default` if there is one.
    pub fn expand(
        &mut self,
        types: &mut Types,
        ty: Type,
        default: Option<Type>,
        seen: &mut FxHashMap<Type, Type>,
    ) -> Type {
        self.fill(types, ty, (Self::resolve, default), seen)
    }

    /// `ty` with all bound variables replaced, and the numeric ones by their fallbacks.
    pub fn expand_approximately(&mut self, types: &mut Types, ty: Type) -> Type {
        self.fill(types, ty, (Self::approximate, None), &mut FxHashMap::default())
    }

    fn fill(&mut self, types: &mut Types, ty: Type, way: Filling, seen: &mut FxHashMap<Type, Type>) -> Type {
        let (resolve, default) = way;
        let ty = resolve(self, types, ty);
        if !types.contents(ty).variables {
            return ty;
        }
        if let TypeKind::Variable(_) = types.kind(ty) {
            return default.unwrap_or(ty);
        }
        if let Some(&result) = seen.get(&ty) {
            return result;
        }
        let result = types.map_parts(ty, |types, part| self.fill(types, part, way, seen));
        seen.insert(ty, result);
        result
    }

    /// `in_argument` says that the types are type arguments, where any `forall` must have been written out.
    fn equate(&mut self, types: &Types, left: Type, right: Type, in_argument: bool) -> Result<(), Conflict> {
        let (left, right) = (self.resolve(types, left), self.resolve(types, right));
        if left == right {
            return Ok(());
        }
        let (left_kind, right_kind) = (types.kind(left), types.kind(right));
        let in_argument = match (left_kind, right_kind) {
            (TypeKind::Variable(a), TypeKind::Variable(b)) if self.suit(types, left, right) => {
                // A numeric variable outlasts any other, and otherwise the older does.
                let order = |variable: u32| (self.variables[variable as usize].fallback.is_none(), variable);
                let (variable, value) = if order(a) > order(b) { (a, right) } else { (b, left) };
                return self.bind(types, variable, value);
            }
            (TypeKind::Variable(_), _) | (_, TypeKind::Variable(_)) if !self.suit(types, left, right) => {
                // A literal keeps its type amid errors.
                return if left == Type::ERROR || right == Type::ERROR { Ok(()) } else { Err(Conflict::Mismatch) };
            }
            (TypeKind::Variable(_), TypeKind::Forall(..)) | (TypeKind::Forall(..), TypeKind::Variable(_))
                if !in_argument =>
            {
                return Err(Conflict::Polymorphic);
            }
            (TypeKind::Variable(_), TypeKind::Borrow(..)) | (TypeKind::Borrow(..), TypeKind::Variable(_)) => {
                return Err(Conflict::Borrow);
            }
            (TypeKind::Variable(variable), _) => return self.bind(types, variable, right),
            (_, TypeKind::Variable(variable)) => return self.bind(types, variable, left),
            (TypeKind::Error, _) | (_, TypeKind::Error) => return Ok(()),
            (TypeKind::Array(_), TypeKind::Array(_)) | (TypeKind::Ref(_), TypeKind::Ref(_)) => true,
            (TypeKind::Data(a, _), TypeKind::Data(b, _)) if a == b => true,
            (TypeKind::Borrow(a, _), TypeKind::Borrow(b, _)) if a == b => true,
            (TypeKind::Thawed(_), TypeKind::Thawed(_)) | (TypeKind::Exists(_), TypeKind::Exists(_)) => true,
            (TypeKind::Tuple(_), TypeKind::Tuple(_)) => in_argument,
            (TypeKind::Function(a), TypeKind::Function(b)) if a.arrow == b.arrow => in_argument,
            (TypeKind::Forall(a, _), TypeKind::Forall(b, _)) if a == b => in_argument,
            _ => return Err(Conflict::Mismatch),
        };
        if self.equal.contains(&(left, right)) {
            return Ok(());
        }
        let (left_parts, mut right_parts) = (types.parts(left_kind), types.parts(right_kind));
        if left_parts.len() != right_parts.len() {
            return Err(Conflict::Mismatch);
        }
        if let TypeKind::Thawed(_) = left_kind {
            self.align_thawed(types, &left_parts, &mut right_parts);
        }
        let may_hold_borrow = matches!(left_kind, TypeKind::Tuple(_) | TypeKind::Data(..));
        for (left, right) in left_parts.into_iter().zip(right_parts) {
            match with_stack(|| self.equate(types, left, right, in_argument)) {
                Err(Conflict::Borrow) if may_hold_borrow => self.bind_to_borrow(types, left, right)?,
                outcome => outcome?,
            }
        }
        self.equal.insert((left, right));
        self.trail.push(Undo::Equal(left, right));
        Ok(())
    }

    /// Lets a variable stand for a borrow that is a part of another type. Where that may be is checked afterwards.
    fn bind_to_borrow(&mut self, types: &Types, left: Type, right: Type) -> Result<(), Conflict> {
        let (left, right) = (self.resolve(types, left), self.resolve(types, right));
        match (types.kind(left), types.kind(right)) {
            (TypeKind::Variable(variable), _) => self.bind(types, variable, right),
            (_, TypeKind::Variable(variable)) => self.bind(types, variable, left),
            _ => Err(Conflict::Borrow),
        }
    }

    /// Whether two resolved types can be equal, as far as any numeric variable among them is concerned.
    fn suit(&self, types: &Types, left: Type, right: Type) -> bool {
        [(left, right), (right, left)].into_iter().all(|(variable, other)| {
            let Some(fallback) = self.fallback(types, variable) else { return true };
            match self.fallback(types, other).unwrap_or(other).number() {
                Some(number) => number.is_float() == (fallback == Type::FLOAT),
                None => matches!(types.kind(other), TypeKind::Variable(_)),
            }
        })
    }

    fn fallback(&self, types: &Types, ty: Type) -> Option<Type> {
        let TypeKind::Variable(variable) = types.kind(ty) else { return None };
        self.variables[variable as usize].fallback
    }

    /// Reorders the entries of the thaw token `right`, so that each stands where `left` has the same location.
    fn align_thawed(&mut self, types: &Types, left: &[Type], right: &mut [Type]) {
        for wanted in (0..left.len()).step_by(2) {
            let location = self.resolve(types, left[wanted]);
            if let Some(found) = (0..right.len()).step_by(2).find(|&at| self.resolve(types, right[at]) == location) {
                right.swap(wanted, found);
                right.swap(wanted + 1, found + 1);
            }
        }
    }

    fn bind(&mut self, types: &Types, variable: u32, value: Type) -> Result<(), Conflict> {
        if types.contents(value).loose > 0 {
            return Err(Conflict::Mismatch);
        }
        self.tick();
        self.lower_ranks(types, value, variable)?;
        self.update(variable, |state| state.value = Some(value));
        Ok(())
    }

    /// Checks that `variable` can stand for `ty`, and lowers the ranks in `ty` to its own. Gives a bound on them.
    fn lower_ranks(&mut self, types: &Types, ty: Type, variable: u32) -> Result<u32, Conflict> {
        let ty = self.resolve(types, ty);
        let (contents, limit) = (types.contents(ty), self.variables[variable as usize].rank);
        match types.kind(ty) {
            _ if !contents.variables && !contents.parameters => Ok(0),
            TypeKind::Variable(other) if other == variable => Err(Conflict::Infinite),
            TypeKind::Variable(other) => {
                self.update(other, |state| state.rank = state.rank.min(limit));
                Ok(self.variables[other as usize].rank)
            }
            TypeKind::Parameter(parameter) => {
                let rank = self.parameter_ranks.get(&parameter).copied().unwrap_or(0);
                if rank > limit { Err(Conflict::Escape(parameter)) } else { Ok(rank) }
            }
            kind => {
                if let Some(known) =
                    self.summaries.get(&ty).filter(|known| known.rank < limit || known.time == self.clock)
                {
                    return Ok(known.rank);
                }
                let mut rank = 0;
                for part in types.parts(kind) {
                    rank = rank.max(with_stack(|| self.lower_ranks(types, part, variable))?);
                }
                self.summaries.insert(ty, Summary { rank, time: self.clock });
                self.trail.push(Undo::Summary(ty));
                Ok(rank)
            }
        }
    }

    /// The variable that `ty` is and its value, if it is a bound variable.
    fn binding(&self, types: &Types, ty: Type) -> Option<(u32, Type)> {
        let TypeKind::Variable(variable) = types.kind(ty) else { return None };
        Some((variable, self.variables[variable as usize].value?))
    }

    fn update(&mut self, variable: u32, change: impl FnOnce(&mut Variable)) {
        let state = &mut self.variables[variable as usize];
        self.trail.push(Undo::Variable(variable, *state));
        change(state);
    }

    fn tick(&mut self) -> u32 {
        self.clock += 1;
        self.clock
    }
}
