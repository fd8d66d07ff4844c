//! The language of each expression of a body, and what that demands of its final type.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use smallvec::SmallVec;

use crate::check::Checker;
use crate::check::items::ModuleId;
use crate::check::properties::{Cause, Obligation};
use crate::lang::{self, Discipline, Feature, Property, Rules};
use crate::typed::{Bound, Expression, ExpressionId, ExpressionKind, Pattern, PatternId, TypeList};

type Expressions = PrimaryMap<ExpressionId, Expression>;
type Patterns = PrimaryMap<PatternId, Pattern>;

/// The rules that each expression follows, which differ from its body's inside a boundary or a `link` block.
pub(super) struct Dialects {
    of: SecondaryMap<ExpressionId, Dialect>,
    /// Each of them once.
    all: SmallVec<[&'static Rules; 2]>,
}

#[derive(Clone, Copy)]
struct Dialect {
    rules: &'static Rules,
    /// Whether its type may be one of another language.
    is_exempt: bool,
}

impl Dialects {
    /// For a body that follows `rules`.
    pub fn new(rules: &'static Rules) -> Self {
        Self { of: SecondaryMap::with_default(Dialect { rules, is_exempt: false }), all: SmallVec::new() }
    }

    pub fn record(&mut self, id: ExpressionId, rules: &'static Rules) {
        if self.of[id].rules != rules {
            self.of[id].rules = rules;
        }
        if !self.all.contains(&rules) {
            self.all.push(rules);
        }
    }

    /// Lets `id` have a type that its language lacks, since no code of that language gets hold of its value.
    pub fn exempt(&mut self, id: ExpressionId) {
        self.of[id].is_exempt = true;
    }

    pub fn rules(&self, id: ExpressionId) -> &'static Rules {
        self.of[id].rules
    }

    /// Whether any of the code has `feature`.
    pub fn has(&self, feature: Feature) -> bool {
        self.all.iter().any(|rules| rules.has(feature))
    }

    /// Requires the type of each expression, and each type argument, to belong to its language.
    pub fn require_native_types(&self, checker: &mut Checker, module: ModuleId, expressions: &Expressions) {
        for (id, &Expression { ref kind, ty, span }) in expressions {
            let Dialect { rules, is_exempt } = self.of[id];
            let arguments = match *kind {
                ExpressionKind::Function(_, list)
                | ExpressionKind::Instantiate(_, list)
                | ExpressionKind::Intrinsic(_, list, _) => list,
                _ => TypeList::EMPTY,
            };
            for ty in checker.program.types.list(arguments).iter().copied().chain((!is_exempt).then_some(ty)) {
                if !checker.properties.has(&checker.program, Property::Native(rules), ty) {
                    checker.obligations.push(Obligation { ty, span, module, cause: Cause::Native(rules) });
                }
            }
        }
    }

    /// Keeps the values of a type parameter, which may be resources, from blocks of languages that are less strict.
    ///
    /// Every pattern takes apart the value of an expression or a parameter, so those are all that need looking at.
    pub fn protect_type_parameters(
        &self,
        checker: &mut Checker,
        module: ModuleId,
        expressions: &Expressions,
        patterns: &Patterns,
    ) {
        let program = &checker.program;
        for (id, &Expression { ref kind, ty, span }) in expressions {
            let Dialect { rules, is_exempt } = self.of[id];
            let mut require_at = |ty, discipline, span| {
                if discipline != Discipline::Linear && program.types.contents(ty).parameters {
                    checker.obligations.push(Obligation { ty, span, module, cause: Cause::Held(discipline) });
                }
            };
            if let ExpressionKind::Closure(closure) = kind {
                for parameter in closure.parameters.iter().map(|&parameter| &patterns[parameter]) {
                    require_at(parameter.ty, lang::rules(closure.language).discipline, parameter.span);
                }
            }
            let mut require = |ty, discipline| require_at(ty, discipline, span);
            if !is_exempt {
                require(ty, rules.discipline);
            }
            // A function can work on values that its caller has only inside handles.
            match *kind {
                ExpressionKind::Function(function, arguments) | ExpressionKind::Intrinsic(function, arguments, _) => {
                    let function = &program.functions[function];
                    let stricter = rules.discipline.max(lang::rules(function.language).discipline);
                    for (&parameter, &ty) in function.generics.iter().zip(program.types.list(arguments).iter()) {
                        let may_copy = program.parameters[parameter].bound == Bound::Copy;
                        require(ty, if may_copy { rules.discipline } else { stricter });
                    }
                }
                // A polymorphic value never crosses, so its code is of this language.
                ExpressionKind::Instantiate(_, arguments) => {
                    program.types.list(arguments).iter().for_each(|&ty| require(ty, rules.discipline));
                }
                _ => {}
            }
        }
    }
}
