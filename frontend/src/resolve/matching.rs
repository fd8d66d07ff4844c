//! Matches types against patterns, whose variables are the type parameters of one item.

use rustc_hash::FxHashSet;

use crate::stack::with_stack;
use crate::typed::{ParameterId, Substitution, Type, TypeKind, TypeList, Types};

/// What some type parameters stand for, as far as that is known.
pub(crate) struct Bindings<'a> {
    pub generics: &'a [ParameterId],
    arguments: Vec<Option<Type>>,
    /// Whether a match depends on what inference has yet to find.
    pub(super) is_uncertain: bool,
    /// The pairs that have been compared, so that shared parts are compared once.
    seen: FxHashSet<(Type, Type, Side)>,
}

/// What the left type of a comparison is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Pattern,
    /// The value of a parameter, in which a parameter of the same item stands only for itself.
    Value,
}

impl<'a> Bindings<'a> {
    pub fn new(generics: &'a [ParameterId]) -> Self {
        Self { generics, arguments: vec![None; generics.len()], is_uncertain: false, seen: FxHashSet::default() }
    }

    /// With `given` for the first of `generics`.
    pub fn starting_with(generics: &'a [ParameterId], given: &[Type]) -> Self {
        let mut bindings = Self::new(generics);
        bindings.arguments.iter_mut().zip(given).for_each(|(slot, &ty)| *slot = Some(ty));
        bindings
    }

    pub fn get(&self, position: usize) -> Option<Type> {
        self.arguments[position]
    }

    /// An argument for each parameter, which is `default` where none is known.
    pub fn arguments(&self, default: Type) -> Vec<Type> {
        self.arguments.iter().map(|argument| argument.unwrap_or(default)).collect()
    }

    /// Binds what makes `patterns` equal to `subjects`. Otherwise gives the position of the first that differ.
    pub fn match_list(&mut self, types: &Types, patterns: TypeList, subjects: TypeList) -> Result<(), usize> {
        let (patterns, subjects) = (types.list(patterns), types.list(subjects));
        let mut pairs = patterns.iter().zip(&*subjects);
        pairs.position(|(&pattern, &subject)| !self.fits(types, pattern, subject, Side::Pattern)).map_or(Ok(()), Err)
    }

    /// `list` with arguments for the parameters. Only erasure leaves one without, and it is then a location.
    pub fn apply(&self, types: &mut Types, list: TypeList) -> TypeList {
        let mut substitution = Substitution::new(types, self.generics, &self.arguments(Type::UNIT));
        types.map_list(list, |types, ty| substitution.apply(types, ty))
    }

    /// `ty` with the arguments that are known.
    pub(super) fn apply_partly(&self, types: &mut Types, ty: Type) -> Type {
        let (generics, arguments): (Vec<_>, Vec<_>) = self.pairs().unzip();
        types.substitute(ty, &generics, &arguments)
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (ParameterId, Type)> {
        self.generics.iter().zip(&self.arguments).filter_map(|(&parameter, &argument)| Some((parameter, argument?)))
    }

    /// Whether every parameter in `list` has its argument.
    pub(super) fn covers(&self, types: &Types, list: TypeList) -> bool {
        let is_missing = |parameter| self.position(parameter).is_some_and(|at| self.arguments[at].is_none());
        !types.parameters_in(&types.list(list)).into_iter().any(is_missing)
    }

    fn position(&self, parameter: ParameterId) -> Option<usize> {
        self.generics.iter().position(|&own| own == parameter)
    }

    fn fits(&mut self, types: &Types, left: Type, right: Type, side: Side) -> bool {
        let kinds = (types.kind(left), types.kind(right));
        if let (TypeKind::Parameter(parameter), Side::Pattern) = (kinds.0, side)
            && let Some(position) = self.position(parameter)
        {
            // The variable of a `forall` cannot leave it.
            if types.contents(right).loose > 0 {
                return false;
            }
            let bound = *self.arguments[position].get_or_insert(right);
            return self.fits(types, bound, right, Side::Value);
        }
        match kinds {
            _ if left == right && (side == Side::Value || !types.contents(left).parameters) => return true,
            (TypeKind::Error, _) | (_, TypeKind::Error) => return true,
            (TypeKind::Variable(_), _) | (_, TypeKind::Variable(_)) => {
                self.is_uncertain = true;
                return true;
            }
            (left, right) if !have_one_form(left, right) => return false,
            _ if !self.seen.insert((left, right, side)) => return true,
            _ => {}
        }
        let (left, right) = (types.parts(kinds.0), types.parts(kinds.1));
        left.len() == right.len()
            && left.into_iter().zip(right).all(|(a, b)| with_stack(|| self.fits(types, a, b, side)))
    }
}

/// Whether some arguments for `generics` make `pattern` equal to `subject`.
pub(crate) fn is_instance(types: &Types, generics: &[ParameterId], pattern: Type, subject: Type) -> bool {
    Bindings::new(generics).fits(types, pattern, subject, Side::Pattern)
}

/// Whether two types are equal if their parts are.
fn have_one_form(left: TypeKind, right: TypeKind) -> bool {
    use TypeKind::*;
    match (left, right) {
        (Tuple(_), Tuple(_)) | (Array(_), Array(_)) | (Ref(_), Ref(_)) => true,
        (Thawed(_), Thawed(_)) | (Exists(_), Exists(_)) => true,
        (Data(a, _), Data(b, _)) => a == b,
        (Borrow(a, _), Borrow(b, _)) => a == b,
        (Forall(a, _), Forall(b, _)) => a == b,
        (Function(a), Function(b)) => a.arrow == b.arrow,
        _ => left == right,
    }
}
