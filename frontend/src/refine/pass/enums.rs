//! The values of enums: their measures, which a constructor establishes, and their fields, which a `match` reveals.
//!
//! A measure is an unbounded integer that no code need ever compute, so nothing may take it to fit in an `int`.

use std::rc::Rc;

use super::join::End;
use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::core::{Case, Local, Mode, Operand};
use crate::logic::{Sort, Term};
use crate::refine::explain::Reason;
use crate::resolve::is_instance;
use crate::source::Span;
use crate::typed::refinements::{Attribute, Definition, Measures, Refined};
use crate::typed::{Comparison, FunctionId, Type};

/// A value of an enum that has measures.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Measured {
    pub measures: Vec<(FunctionId, Term)>,
    /// What is known of its type arguments.
    pub arguments: Refined,
}

/// The fields of a local that never changes, on the paths where it has been seen to hold `variant`. They are kept
/// because each is read by a statement of its own, and they may name each other.
pub(super) struct Revealed {
    whole: Local,
    variant: usize,
    fields: Rc<Vec<Value>>,
    /// The position of what had been revealed before on those paths.
    previous: Option<usize>,
}

impl Measured {
    pub fn get(&self, measure: FunctionId) -> Option<Term> {
        self.measures.iter().find(|entry| entry.0 == measure).map(|entry| entry.1)
    }
}

/// The term that `refined` says a value's `measure` is.
pub(super) fn exact_measure(refined: &Refined, measure: FunctionId) -> Option<Term> {
    let wanted = Attribute { path: Vec::new(), measure: Some(measure) };
    refined.relations().flat_map(|relation| &relation.exact).find(|entry| entry.0 == wanted).map(|entry| entry.1)
}

impl Pass<'_> {
    pub(super) fn measures_of(&self, ty: Type) -> Vec<FunctionId> {
        let (Shape::Enum(data, _), program) = (self.shape(ty), &*self.program) else { return Vec::new() };
        let applies = |&measure: &FunctionId| {
            let (generics, domain) = (&program.functions[measure].generics, Measures::domain(program, measure));
            is_instance(&program.types, generics, domain, program.types.lent(ty))
        };
        self.declared.measures.of_enum(data).iter().copied().filter(applies).collect()
    }

    /// The value of an enum that has these `measures`.
    pub(super) fn measured(&mut self, measures: Vec<(FunctionId, Term)>, arguments: Refined) -> Value {
        if measures.is_empty() {
            return Value::Packed(arguments);
        }
        self.ghosts.extend(measures.iter().map(|entry| entry.1));
        Value::Measured(Rc::new(Measured { measures, arguments }))
    }

    /// A new value of an enum. The caller assumes the relations of `refined`.
    pub(super) fn unpack_enum(&mut self, refined: &Refined, ty: Type) -> Value {
        let measures = self.measures_of(ty);
        let term = |measure| {
            let fresh = || self.terms.variable(Measures::sort(self.program, measure));
            (measure, exact_measure(refined, measure).unwrap_or_else(fresh))
        };
        let measures = measures.into_iter().map(term).collect();
        let value = self.measured(measures, refined.unrelated().clone());
        let fact = self.invariants(&value, ty);
        self.assume(fact);
        value
    }

    /// The value that the constructor `variant` makes of `fields`, which have their types.
    pub(super) fn construct_enum(
        &mut self,
        ty: Type,
        variant: usize,
        fields: &mut [Value],
        arguments: Refined,
    ) -> Value {
        let mut measures = self.cases(ty, variant, fields);
        measures.iter_mut().for_each(|entry| entry.1 = self.shorten(entry.1));
        self.measured(measures, arguments)
    }

    /// The measures of the value that `variant` makes of `fields`.
    fn cases(&mut self, ty: Type, variant: usize, fields: &mut [Value]) -> Vec<(FunctionId, Term)> {
        let (declared, mut cases) = (self.declared, Vec::new());
        for measure in self.measures_of(ty) {
            let types = self.field_types(ty, variant);
            cases.push((measure, self.evaluate(&declared.measures.cases[&measure][variant], fields, &types)));
        }
        cases
    }

    fn evaluate(&mut self, definition: &Definition, values: &mut [Value], types: &[Type]) -> Term {
        let pairs = self.bind(&definition.indices, values, types);
        self.terms.substitute(definition.term, pairs)
    }

    /// What holds of the measures of `value` as of every other: their types, and the value of one that never differs.
    pub(super) fn invariants(&mut self, value: &Value, ty: Type) -> Term {
        let (Value::Measured(measured), declared) = (value, self.declared) else { return Term::TRUE };
        let invariants = measured.measures.iter().filter_map(|entry| declared.measures.invariants.get(&entry.0));
        let mut facts: Vec<Term> = invariants.map(|it| self.evaluate(it, &mut [value.clone()], &[ty])).collect();
        for &(measure, term) in &measured.measures {
            let cases = &declared.measures.cases[&measure];
            let is_constant = cases.iter().all(|case| case.term == cases[0].term && case.indices.is_empty());
            facts.extend(cases.first().filter(|_| is_constant).map(|case| self.terms.equal(term, case.term)));
        }
        self.terms.all(facts)
    }

    /// If `function` is a measure, proves its result's type, which is at `span`, by induction on its argument.
    ///
    /// Its code cannot show this, since there the type is already assumed of the argument.
    pub(super) fn prove_measure(&mut self, function: FunctionId, span: Span) {
        let Some(invariant) = self.declared.measures.invariants.get(&function) else { return };
        let (ty, outer) = (Measures::domain(self.program, function), self.state.environment);
        for variant in 0..self.variant_count(ty) {
            let mut fields = self.unpack_fields(&Refined::Any, ty, variant);
            self.name_fields(&fields, ty, variant);
            let value = self.construct_enum(ty, variant, &mut fields, Refined::Any);
            let goal = self.evaluate(invariant, &mut [value], &[ty]);
            self.require(goal, Demand::new(Reason::Measure, span));
            self.state.environment = outer;
        }
    }

    fn name_fields(&mut self, fields: &[Value], ty: Type, variant: usize) {
        let Shape::Enum(data, _) = self.shape(ty) else { return };
        for (position, (field, field_type)) in fields.iter().zip(self.field_types(ty, variant)).enumerate() {
            let declared = &self.program.data[data].variants[variant];
            let name = match &*declared.fields[position].name {
                "" => format!("{}.{position}", declared.name),
                name => name.to_owned(),
            };
            self.name(field, field_type, name);
        }
    }

    fn variant_count(&self, ty: Type) -> usize {
        if let Shape::Enum(data, _) = self.shape(ty) { self.program.data[data].variants.len() } else { 0 }
    }

    /// Whether the fields of `variant`, in a value of which `whole` is known, must be unpacked together.
    pub(super) fn are_related(&self, whole: &Refined, ty: Type, variant: usize) -> bool {
        let has_dependencies = |data| {
            let count = self.program.data[data].variants[variant].fields.len();
            !self.declared.dependencies.is_empty()
                && (0..count).any(|at| !self.declared.dependencies(data, variant, at).is_empty())
        };
        matches!(whole, Refined::Related(..))
            || matches!(self.shape(ty), Shape::Struct(data, _) | Shape::Enum(data, _) if has_dependencies(data))
            || !self.measures_of(ty).is_empty()
    }

    /// The fields of `whole`, which holds `variant`.
    pub(super) fn reveal(&mut self, whole: Local, variant: usize) -> Rc<Vec<Value>> {
        if let Some(revealed) = self.find_revealed(|it| (it.whole, it.variant) == (whole, variant)) {
            return revealed.fields.clone();
        }
        let ty = self.ty(whole);
        let fields = match self.open(self.held(whole), ty) {
            Value::Record(fields) => fields,
            Value::Packed(refined) => Rc::new(self.unpack_fields(&refined, ty, variant)),
            Value::Measured(measured) => {
                let mut fields = self.unpack_fields(&measured.arguments, ty, variant);
                for (measure, case) in self.cases(ty, variant, &mut fields) {
                    let equation = measured.get(measure).map_or(Term::TRUE, |term| self.terms.equal(term, case));
                    self.assume(equation);
                }
                Rc::new(fields)
            }
            _ => Rc::new(vec![Value::ANY; self.field_types(ty, variant).len()]),
        };
        self.remember(whole, variant, fields.clone());
        fields
    }

    /// Notes that `whole` holds `variant` with these `fields`, unless it can change.
    pub(super) fn remember(&mut self, whole: Local, variant: usize, fields: Rc<Vec<Value>>) {
        let local = &self.body.locals[whole];
        if !local.is_mutable() && local.mode != Mode::Mutable {
            let previous = self.state.revealed.replace(self.revealed.len());
            self.revealed.push(Revealed { whole, variant, fields, previous });
        }
    }

    fn find_revealed(&mut self, is_wanted: impl Fn(&Revealed) -> bool) -> Option<&Revealed> {
        let positions = std::iter::successors(self.state.revealed, |&position| self.revealed[position].previous);
        positions.map(|position| &self.revealed[position]).inspect(|_| self.counts.work += 1).find(|it| is_wanted(it))
    }

    /// The result of a `comparison` by the structure of its `operands`, which are of an enum that has measures.
    pub(super) fn compare_enums(&mut self, comparison: Comparison, operands: [Operand; 2]) -> Value {
        let (Comparison::Equal | Comparison::NotEqual, [Value::Measured(left), Value::Measured(right)]) =
            (comparison, operands.map(|operand| self.value(operand)))
        else {
            return Value::ANY;
        };
        let is_equal = self.terms.variable(Sort::Bool);
        let unequal = self.split(is_equal);
        for &(measure, term) in &left.measures {
            let equation = right.get(measure).map_or(Term::TRUE, |other| self.terms.equal(term, other));
            self.assume(equation);
        }
        let equal = std::mem::replace(&mut self.state, unequal);
        // A value that differs from a constructor without fields has another constructor.
        for [one, other] in [operands, [operands[1], operands[0]]] {
            let bare = self.find_revealed(|it| Some(it.whole) == one.local() && it.fields.is_empty());
            if let Some((variant, other)) = bare.map(|it| it.variant).zip(other.local()) {
                self.reveal_others(other, [Case::Variant(variant)].iter());
            }
        }
        let (depth, unequal) = (equal.variables.len(), self.suspend());
        self.join(depth, vec![(equal, Value::ANY), (unequal, Value::ANY)], Type::UNIT);
        Value::Scalar(if comparison == Comparison::Equal { is_equal } else { self.terms.not(is_equal) })
    }

    /// Notes what it means for the measures of `whole` that it fits `case`.
    pub(super) fn reveal_case(&mut self, whole: Local, case: &Case) {
        if let (&Case::Variant(variant), Value::Measured(_)) = (case, self.held(whole)) {
            self.reveal(whole, variant);
        }
    }

    /// The same, if it fits none of `cases`.
    pub(super) fn reveal_others<'c>(&mut self, whole: Local, cases: impl Iterator<Item = &'c Case>) {
        let Value::Measured(_) = self.held(whole) else { return };
        let mut is_left = vec![true; self.variant_count(self.ty(whole))];
        for case in cases {
            let &Case::Variant(variant) = case else { return };
            is_left[variant] = false;
        }
        let (before, mut ends) = (self.fork(), Vec::new());
        for variant in (0..is_left.len()).filter(|&variant| is_left[variant]) {
            self.state = before.clone();
            self.reveal(whole, variant);
            ends.push((self.fork(), Value::ANY));
        }
        self.join(before.variables.len(), ends, Type::UNIT);
    }

    /// What has been revealed on all of these paths.
    pub(super) fn revealed_on_all(&self, ends: &[End]) -> Option<usize> {
        let common = |mut first: Option<usize>, mut second: Option<usize>| {
            while first != second {
                let later = if first > second { &mut first } else { &mut second };
                *later = later.and_then(|position| self.revealed[position].previous);
            }
            first
        };
        ends.iter().map(|(state, _)| state.revealed).reduce(common).flatten()
    }
}
