//! Traits and their implementations: declaring them, and checking that they fit together.
//!
//! | module | job |
//! | --- | --- |
//! | `declare` | traits, and what a bound on one implies |
//! | `bounds` | the bounds of an item, and the implicit type parameters that they bring |
//! | `paths` | the names of traits and of associated types |
//! | `impls` | `impl Trait for Type` |
//! | `methods` | the functions of traits and implementations |
//! | `conformance`, `coherence` | an implementation has its trait's signatures, and is the only one for its types |
//! | `objects` | `dyn Trait` |
//! | `errors` | why a type lacks a trait |

mod bounds;
mod coherence;
mod conformance;
mod declare;
mod errors;
mod impls;
mod methods;
mod objects;
mod paths;

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::bounds::Bounds;
pub(super) use self::errors::Need;
use super::items::{DeclarationId, ModuleId};
use super::properties::{Cause, Obligation};
use super::{Checker, Context};
use crate::resolve::{Memo, Solver};
use crate::source::Span;
use crate::syntax::Symbol;
use crate::typed::{DataId, Goal, ImplId, ParameterId, Predicate, TraitId, Type, Types};

/// What the checker knows of traits beyond their typed declarations.
#[derive(Default)]
pub(super) struct TraitTables {
    /// Parallel to [`Traits::declared`](crate::typed::Traits::declared).
    pub declared: PrimaryMap<TraitId, TraitInfo>,
    /// Parallel to [`Traits::impls`](crate::typed::Traits::impls).
    impls: PrimaryMap<ImplId, ImplInfo>,
    /// The methods of each name, by their traits and positions.
    pub by_method: FxHashMap<Symbol, Vec<(TraitId, usize)>>,
    /// The trait of each `dyn` type.
    pub objects: FxHashMap<DataId, TraitId>,
    /// The `dyn` types whose traits are yet to be found fit for that, each with a place that names it.
    unchecked_objects: Vec<(TraitId, Span)>,
    /// The type parameters that stand for an `impl Trait`.
    anonymous: FxHashSet<ParameterId>,
    memo: Memo,
    /// Stands in for the program's types while a solver has those.
    spare: Option<Types>,
}

pub(super) struct TraitInfo {
    /// That of its item.
    pub context: Context,
    /// Its position in [`Tree::items`](crate::syntax::Tree::items).
    pub item: usize,
    /// The module that sees it even if it is not `public`. In a session that is the latest entry.
    pub owner: ModuleId,
    pub public: bool,
    pub methods: Vec<DeclarationId>,
    scope: Progress<Rc<TraitScope>>,
    /// Its `dyn` type, once that is named.
    object: Option<DataId>,
}

/// What is known inside a trait.
pub(super) struct TraitScope {
    /// Its type parameters are `Self`, the written ones, and then the implicit ones.
    pub context: Context,
    /// For each input, what it is where none is written.
    defaults: Vec<Option<Type>>,
}

/// Something that is worked out when it is first needed, and cannot need itself.
#[derive(Clone)]
enum Progress<T> {
    Unknown,
    Started,
    Done(T),
}

struct ImplInfo {
    module: ModuleId,
    /// For each method of the trait, the one that is written for it.
    methods: Vec<Option<DeclarationId>>,
}

impl Checker {
    /// Asks the solver, in code that assumes `assumed`. The fields of all types must be known.
    pub(super) fn solving<T>(&mut self, assumed: &[Predicate], ask: impl FnOnce(&mut Solver) -> T) -> T {
        let spare = self.traits.spare.take().unwrap_or_default();
        let mut types = std::mem::replace(&mut self.program.types, spare);
        let mut solver = Solver::new(&self.program, &mut types, &mut self.properties, &mut self.traits.memo);
        solver.assumed = assumed;
        let answer = ask(&mut solver);
        self.traits.spare = Some(std::mem::replace(&mut self.program.types, types));
        answer
    }

    /// Asks it with a `memo` of its own, and remembers nothing. So it can be asked while items are being declared,
    /// though an obligation must then confirm the answer.
    fn solving_apart<T>(&mut self, memo: Memo, assumed: &[Predicate], ask: impl FnOnce(&mut Solver) -> T) -> T {
        let memo = std::mem::replace(&mut self.traits.memo, memo);
        let properties = std::mem::take(&mut self.properties);
        let answer = self.solving(assumed, ask);
        (self.traits.memo, self.properties) = (memo, properties);
        answer
    }

    /// Notes that `predicate` must hold at `span`.
    pub(super) fn require_predicate(&mut self, module: ModuleId, predicate: Predicate, span: Span, need: Need) {
        let types = &mut self.program.types;
        let ty = types.tuple(&[types.list(predicate.goal.inputs), types.list(predicate.outputs)].concat());
        self.obligations.push(Obligation { ty, span, module, cause: Cause::Implements(predicate.goal.id, need) });
    }

    /// Notes that the traits which bound `generics` must hold of `arguments`.
    pub(super) fn require_predicates(
        &mut self,
        module: ModuleId,
        generics: &[ParameterId],
        arguments: &[Type],
        span: Span,
    ) {
        for &predicate in self.program.traits.predicates(generics).iter() {
            let instance = self.instantiate_predicate(predicate, generics, arguments);
            self.require_predicate(module, instance, span, Need::Bound(predicate.span));
        }
    }

    /// The predicate of an obligation whose cause is [`Cause::Implements`].
    pub(super) fn unpack_predicate(&mut self, id: TraitId, packed: Type, span: Span) -> Option<Predicate> {
        let (types, declared) = (&mut self.program.types, &self.program.traits.declared[id]);
        let parts = types.parts(types.kind(packed));
        let (inputs, outputs) = parts.split_at_checked(declared.inputs)?;
        Some(Predicate {
            goal: Goal { id, inputs: types.intern_list(inputs) },
            outputs: types.intern_list(outputs),
            span,
        })
    }

    pub(super) fn instantiate_predicate(
        &mut self,
        predicate: Predicate,
        generics: &[ParameterId],
        arguments: &[Type],
    ) -> Predicate {
        let types = &mut self.program.types;
        let [inputs, outputs] = [predicate.goal.inputs, predicate.outputs]
            .map(|list| types.map_list(list, |types, ty| types.substitute(ty, generics, arguments)));
        Predicate { goal: Goal { inputs, ..predicate.goal }, outputs, ..predicate }
    }

    /// Whether a type argument is written for `parameter` in `f::<…>`.
    pub(super) fn is_written(&self, parameter: ParameterId) -> bool {
        !self.program.traits.implicit.contains(&parameter) && !self.traits.anonymous.contains(&parameter)
    }

    /// The `Self` of `goal`.
    pub(super) fn subject(&self, goal: Goal) -> Type {
        self.program.types.list(goal.inputs)[0]
    }
}
