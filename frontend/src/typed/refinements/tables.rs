//! The refinements that a program writes, in tables beside the typed tree.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Attribute, Index, Measures, Refined};
use crate::logic::{Sort, Term, Terms};
use crate::source::Span;
use crate::typed::{ConstantId, DataId, ExpressionId, FunctionId, LocalId, ParameterId, PatternId, Program};

/// The refinements of a program. Whatever has no entry is unrefined.
#[derive(Debug)]
pub struct Refinements {
    pub(crate) terms: Terms,
    pub(crate) declared: Declared,
    pub(crate) entries: FxHashMap<FunctionId, FunctionId>,
}

#[derive(Debug)]
pub(crate) struct Declared {
    /// The variables that predicates are about: an integer and a boolean.
    subjects: [Term; 2],
    /// The signatures of Flux's functions.
    pub contracts: FxHashMap<FunctionId, Rc<Contract>>,
    /// The fields of refined enums and structs, by constructor and position.
    pub fields: FxHashMap<(DataId, usize, usize), Annotation>,
    /// For each of those whose type names earlier fields, the attributes of the fields that it names.
    pub dependencies: FxHashMap<(DataId, usize, usize), Vec<Index>>,
    /// The fields of structs that a type or a signature names. Inference follows only these.
    pub named_fields: FxHashSet<(DataId, usize)>,
    pub measures: Measures,
    /// The types of Flux's constants.
    pub constants: FxHashMap<ConstantId, Annotation>,
    /// The values of the constants, of any language, that are made of literals.
    pub literals: FxHashMap<ConstantId, Term>,
    pub bodies: FxHashMap<Owner, Annotations>,
    /// The functions of Flux that the host or untyped code supplies.
    pub externs: FxHashSet<FunctionId>,
    /// Those that are marked `#[no_overflow]`.
    pub no_overflow: FxHashSet<FunctionId>,
    /// The library's `contract::fail`, if the user has written a refinement.
    pub failure: Option<FunctionId>,
    /// Its `widen`, `calculate` and `compare`, if one of those refinements does arithmetic.
    pub exact: Option<[FunctionId; 3]>,
    /// Its `narrow`, if there is a measure.
    pub narrow: Option<FunctionId>,
    /// Its `length`, if a refinement names the length of a string.
    pub length: Option<FunctionId>,
}

/// An item that has a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Owner {
    Function(FunctionId),
    Constant(ConstantId),
}

/// A type as it is written. That of a borrow describes what is lent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Annotation {
    pub refined: Refined,
    pub span: Span,
}

/// The refinements of a signature, in terms of its indices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Contract {
    pub generics: Vec<ParameterId>,
    /// What it names of the parameters, as they are on entry.
    pub indices: Vec<Index>,
    pub parameters: Vec<Annotation>,
    pub requires: Vec<(Term, Span)>,
    pub result: Annotation,
    /// The types that `ensures` gives, each with the position of its parameter.
    pub ensures: Vec<(usize, Annotation)>,
    /// The predicates after `ensures`.
    pub promises: Vec<(Term, Span)>,
    /// What those name of the values on return: of the parameters that are lent for writing, and after all parameters,
    /// of the result.
    pub outcomes: Vec<Index>,
}

/// The refinements inside one body.
#[derive(Debug, Default)]
pub(crate) struct Annotations {
    pub lets: FxHashMap<PatternId, Annotation>,
    /// By the loop's condition.
    pub invariants: FxHashMap<ExpressionId, Vec<(Term, Span)>>,
    /// The signatures of local functions, by their bodies.
    pub functions: FxHashMap<ExpressionId, Contract>,
    /// The types to which blocks of other languages are converted, by their `Convert`.
    pub targets: FxHashMap<ExpressionId, Annotation>,
    /// Written type arguments, by the call or the construction that they belong to.
    pub arguments: FxHashMap<ExpressionId, Vec<Annotation>>,
    /// The variables that stand for what a local holds when the refinement is reached.
    pub mentions: FxHashMap<Term, Mention>,
}

/// An attribute of a local.
#[derive(Clone, Debug)]
pub(crate) struct Mention {
    pub local: LocalId,
    pub attribute: Attribute,
    pub span: Span,
}

impl Default for Refinements {
    fn default() -> Self {
        let mut terms = Terms::default();
        let declared = Declared {
            subjects: [Sort::Int, Sort::Bool].map(|sort| terms.variable(sort)),
            contracts: FxHashMap::default(),
            fields: FxHashMap::default(),
            dependencies: FxHashMap::default(),
            named_fields: FxHashSet::default(),
            measures: Measures::default(),
            constants: FxHashMap::default(),
            literals: FxHashMap::default(),
            bodies: FxHashMap::default(),
            externs: FxHashSet::default(),
            no_overflow: FxHashSet::default(),
            failure: None,
            exact: None,
            narrow: None,
            length: None,
        };
        Refinements { terms, declared, entries: FxHashMap::default() }
    }
}

impl Refinements {
    /// What a caller outside Flux must call in place of `function`: one of the same type that tests the arguments first.
    pub fn checked_entry(&self, function: FunctionId) -> FunctionId {
        self.entries.get(&function).copied().unwrap_or(function)
    }
}

impl Declared {
    /// The type of a field, in terms of the type parameters of `data`, unless it is too large to show them all.
    pub fn field(&self, program: &Program, data: DataId, variant: usize, position: usize) -> Option<Annotation> {
        let field = &program.data[data].variants[variant].fields[position];
        let written = self.fields.get(&(data, variant, position)).cloned();
        let written =
            written.or_else(|| Some(Annotation { span: field.span, refined: Refined::bare(program, field.ty)? }))?;
        // Type arguments are covariant, so a function in a field must do without what they say.
        let has_functions = program.types.contents(field.ty).functions;
        Some(Annotation {
            refined: if has_functions { written.refined.with_plain_functions() } else { written.refined },
            ..written
        })
    }

    /// What the type of a field names of the earlier ones.
    pub fn dependencies(&self, data: DataId, variant: usize, position: usize) -> &[Index] {
        self.dependencies.get(&(data, variant, position)).map_or(&[], Vec::as_slice)
    }

    /// The `v` of `int{v: p}` or `bool{v: p}`, which is the same variable in every predicate.
    pub fn subject(&self, sort: Sort) -> Term {
        self.subjects[usize::from(sort == Sort::Bool)]
    }
}

impl Contract {
    /// One that says only what these types do.
    pub fn plain(generics: Vec<ParameterId>, parameters: Vec<Annotation>, result: Annotation) -> Contract {
        let (indices, requires, ensures, promises, outcomes) = Default::default();
        Contract { generics, indices, parameters, requires, result, ensures, promises, outcomes }
    }

    /// The type of the parameter at `position` when the call has returned.
    pub fn afterwards(&self, position: usize) -> &Annotation {
        let ensured = self.ensures.iter().find(|(parameter, _)| *parameter == position);
        ensured.map_or(&self.parameters[position], |(_, annotation)| annotation)
    }

    /// The types of the parameters and the result, and those after `ensures`.
    pub fn annotations_mut(&mut self) -> impl Iterator<Item = &mut Annotation> {
        let ensured = self.ensures.iter_mut().map(|(_, annotation)| annotation);
        self.parameters.iter_mut().chain([&mut self.result]).chain(ensured)
    }

    /// The same types, to be read.
    pub fn annotations(&self) -> impl Iterator<Item = &Annotation> {
        self.parameters.iter().chain([&self.result]).chain(self.ensures.iter().map(|(_, annotation)| annotation))
    }

    /// Replaces each of `generics` by its argument. Of any other type parameter nothing is known.
    pub fn instantiate(&mut self, generics: &[ParameterId], arguments: &[Refined]) {
        self.annotations_mut().for_each(|it| it.refined = it.refined.instantiate(generics, arguments));
    }

    /// Replaces every term.
    pub fn map_terms(&mut self, replace: &mut impl FnMut(Term) -> Term) {
        self.requires.iter_mut().chain(&mut self.promises).for_each(|(condition, _)| *condition = replace(*condition));
        for annotation in self.annotations_mut() {
            annotation.refined = annotation.refined.map(replace, &Refined::Parameter);
        }
    }
}
