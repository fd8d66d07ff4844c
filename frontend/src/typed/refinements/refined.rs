//! Refinements of types. Each follows the shape of an ordinary type, which is kept elsewhere.

use std::rc::Rc;

use super::{Annotation, Contract, Relation};
use crate::logic::{Term, Terms, Unknown};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{KnownData, ParameterId, Program, Type, TypeKind};

/// What is known of the values of a type, beyond the refined fields that it declares.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Refined {
    /// Nothing.
    #[default]
    Any,
    /// There are none, as in an empty vector.
    Never,
    /// Whatever is known of a type argument.
    Parameter(ParameterId),
    /// An `int` or a `bool`.
    Scalar(Predicate),
    /// A vector's length and elements.
    Vector(Predicate, Rc<Refined>),
    /// The parts of a tuple, or the type arguments of an enum or struct.
    Parts(Rc<Vec<Refined>>),
    /// A struct, a tuple, an enum or a string whose attributes are so related, and what else is known of it.
    Related(Rc<Relation>, Rc<Refined>),
    /// A function. One of which nothing is known cannot be called, so forgetting this is as safe as any other.
    Function(Rc<Contract>),
    /// A mutable borrow inside a tuple or an `Option`, whose place has and must keep this type. One of which nothing is
    /// known cannot be taken out.
    Lent(Rc<Refined>),
}

/// Conditions on an integer or a boolean, which all hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Predicate {
    /// What it equals.
    pub exact: Option<Term>,
    /// A formula in which [`Declared::subject`](super::Declared::subject) stands for it.
    pub formula: Term,
    /// An inferred predicate, and the arguments that follow the value itself.
    pub unknown: Option<(Unknown, Rc<Vec<Term>>)>,
}

impl Predicate {
    pub const TRUE: Predicate = Predicate { exact: None, formula: Term::TRUE, unknown: None };

    pub fn exactly(term: Term) -> Predicate {
        Predicate { exact: Some(term), ..Predicate::TRUE }
    }

    /// The written conditions, said of `value` in place of `subject`.
    pub fn of(&self, terms: &mut Terms, subject: Term, value: Term) -> Term {
        let equation = self.exact.filter(|&exact| exact != value).map(|exact| terms.equal(value, exact));
        let formula = terms.substitute(self.formula, [(subject, value)]);
        terms.all(equation.into_iter().chain([formula]))
    }

    pub(super) fn map(&self, replace: &mut impl FnMut(Term) -> Term) -> Predicate {
        let unknown = self.unknown.as_ref();
        Predicate {
            unknown: unknown
                .map(|(unknown, terms)| (*unknown, Rc::new(terms.iter().map(|&term| replace(term)).collect()))),
            exact: self.exact.map(&mut *replace),
            formula: replace(self.formula),
        }
    }
}

impl Refined {
    /// The most parts that a written refinement may have.
    pub const SIZE_LIMIT: usize = 1000;

    /// Shows only where the type parameters, the functions and the mutable borrows are in `ty`, unless one is where that
    /// cannot be shown.
    pub fn bare(program: &Program, ty: Type) -> Option<Refined> {
        Refined::bare_within(program, ty, &mut { Refined::SIZE_LIMIT })
    }

    fn bare_within(program: &Program, ty: Type, budget: &mut usize) -> Option<Refined> {
        let contents = program.types.contents(ty);
        if !contents.parameters && !contents.functions && !contents.mutable_borrows {
            return Some(Refined::Any);
        }
        *budget = budget.checked_sub(1)?;
        let kind = program.types.kind(ty);
        let parts = program
            .types
            .parts(kind)
            .into_iter()
            .map(|part| with_stack(|| Refined::bare_within(program, part, budget)));
        let mut parts: Vec<Refined> = parts.collect::<Option<_>>()?;
        if let TypeKind::Tuple(_) | TypeKind::Data(..) = kind {
            let lent = parts.iter_mut().zip(program.types.parts(kind)).filter(|(_, ty)| program.types.lends_place(*ty));
            lent.for_each(|(part, _)| *part = Refined::Lent(part.clone().into()));
        }
        match kind {
            TypeKind::Parameter(parameter) => Some(Refined::Parameter(parameter)),
            TypeKind::Borrow(..) | TypeKind::Forall(..) => parts.pop(),
            TypeKind::Function(_) => {
                let mut parts: Vec<_> =
                    parts.into_iter().map(|refined| Annotation { refined, span: Span::NOWHERE }).collect();
                let result = parts.pop()?;
                Some(Refined::Function(Contract::plain(Vec::new(), parts, result).into()))
            }
            _ if program.known(kind) == Some(KnownData::Vector) => Some(Refined::vector(Predicate::TRUE, parts.pop()?)),
            _ if matches!(program.known(kind), Some(KnownData::Iterator | KnownData::Object)) => Some(Refined::Any),
            TypeKind::Tuple(_) | TypeKind::Data(..) => Some(Refined::parts(parts)),
            _ => None,
        }
    }

    pub fn scalar(predicate: Predicate) -> Refined {
        if predicate == Predicate::TRUE { Refined::Any } else { Refined::Scalar(predicate) }
    }

    pub fn vector(length: Predicate, element: Refined) -> Refined {
        if length == Predicate::TRUE && element == Refined::Any {
            element
        } else {
            Refined::Vector(length, Rc::new(element))
        }
    }

    pub fn parts(parts: Vec<Refined>) -> Refined {
        if parts.iter().all(|part| *part == Refined::Any) { Refined::Any } else { Refined::Parts(Rc::new(parts)) }
    }

    /// What a mutable borrow with this refinement lends.
    pub fn lent(self) -> Refined {
        if let Refined::Lent(inner) = self { Refined::clone(&inner) } else { self }
    }

    /// The contracts of the functions in it, but not of those inside these.
    pub fn contracts(&self) -> Vec<Rc<Contract>> {
        let mut contracts = Vec::new();
        self.visit(&mut |part| {
            contracts.extend(if let Refined::Function(contract) = part { Some(contract.clone()) } else { None })
        });
        contracts
    }

    /// The same, but with nothing known of the type parameters inside its functions.
    pub fn with_plain_functions(&self) -> Refined {
        with_stack(|| match self {
            Refined::Function(_) => self.instantiate(&[], &[]),
            Refined::Vector(length, element) => Refined::vector(length.clone(), element.with_plain_functions()),
            Refined::Parts(parts) => Refined::parts(parts.iter().map(Refined::with_plain_functions).collect()),
            Refined::Related(relation, inner) => {
                Refined::Related(relation.clone(), inner.with_plain_functions().into())
            }
            _ => self.clone(),
        })
    }

    /// Whether `parameter` occurs in it, even inside a function.
    pub fn mentions(&self, parameter: ParameterId) -> bool {
        self.map(&mut |term| term, &|id| if id == parameter { Refined::Any } else { Refined::Parameter(id) }) != *self
    }

    /// This, and `relation` too.
    pub fn related(self, relation: Relation) -> Refined {
        if self == Refined::Never || relation.exact.is_empty() && relation.predicate == Predicate::TRUE {
            return self;
        }
        Refined::Related(Rc::new(relation), Rc::new(self))
    }

    /// The conditions on the value's own attributes.
    pub fn relations(&self) -> impl Iterator<Item = &Relation> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let Refined::Related(relation, inner) = rest else { return None };
            rest = inner;
            Some(&**relation)
        })
    }

    /// Whether it or any refinement within it has one.
    pub fn has_relations(&self) -> bool {
        let mut found = false;
        self.visit(&mut |part| found |= matches!(part, Refined::Related(..)));
        found
    }

    /// All but the relations of the value itself.
    pub fn unrelated(&self) -> &Refined {
        let mut rest = self;
        while let Refined::Related(_, inner) = rest {
            rest = inner;
        }
        rest
    }

    /// The conditions on the integer or boolean itself, or on the vector's length.
    pub fn predicate(&self) -> Predicate {
        match self {
            Refined::Scalar(predicate) | Refined::Vector(predicate, _) => predicate.clone(),
            Refined::Never => Predicate { formula: Term::FALSE, ..Predicate::TRUE },
            _ => Predicate::TRUE,
        }
    }

    /// A part of a tuple, a type argument, or for any `position` the elements of a vector.
    pub fn part(&self, position: usize) -> Refined {
        match self.unrelated() {
            Refined::Parts(parts) => parts.get(position).cloned().unwrap_or_default(),
            Refined::Vector(_, element) => Refined::clone(element),
            Refined::Never => Refined::Never,
            _ => Refined::Any,
        }
    }

    /// The refinements directly inside.
    pub fn children(&self) -> &[Refined] {
        match self.unrelated() {
            Refined::Parts(parts) => parts,
            Refined::Vector(_, element) | Refined::Lent(element) => std::slice::from_ref(element),
            _ => &[],
        }
    }

    /// Calls `visit` on this refinement and all within it.
    pub fn visit(&self, visit: &mut impl FnMut(&Refined)) {
        visit(self);
        self.children().iter().for_each(|child| with_stack(|| child.visit(visit)));
    }

    /// The terms that are written in it.
    pub fn terms(&self) -> Vec<Term> {
        let mut terms = Vec::new();
        self.visit(&mut |part| terms.extend(part.predicate().exact.into_iter().chain([part.predicate().formula])));
        self.visit(&mut |part| {
            for relation in part.relations() {
                terms.extend(relation.exact.iter().map(|exact| exact.1).chain([relation.predicate.formula]));
            }
        });
        for contract in self.contracts() {
            terms.extend(contract.annotations().flat_map(|it| with_stack(|| it.refined.terms())));
            terms.extend(contract.requires.iter().chain(&contract.promises).map(|condition| condition.0));
        }
        terms.retain(|&term| term != Term::TRUE);
        terms
    }

    /// The variables of those terms, but for the subjects of its relations.
    pub fn variables(&self, terms: &Terms) -> Vec<Term> {
        let mut variables = terms.variables(&self.terms());
        let mut contracts = self.contracts();
        while let Some(contract) = contracts.pop() {
            variables.retain(|&variable| {
                contract.indices.iter().chain(&contract.outcomes).all(|it| it.variable != variable)
            });
            for annotation in contract.annotations() {
                contracts.extend(annotation.refined.contracts());
                annotation.refined.visit(&mut |part| {
                    let subjects: Vec<_> = part.relations().flat_map(|relation| relation.subjects.iter()).collect();
                    variables.retain(|&variable| subjects.iter().all(|subject| subject.variable != variable));
                });
            }
        }
        self.visit(&mut |part| {
            for relation in part.relations() {
                variables.retain(|&variable| relation.subjects.iter().all(|subject| subject.variable != variable));
            }
        });
        variables
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |part| size += 1 + part.relations().count());
        for contract in self.contracts() {
            size += contract.annotations().map(|it| with_stack(|| it.refined.size())).sum::<usize>();
        }
        size
    }

    /// Whether it says anything, whatever its type parameters stand for.
    pub fn is_restrictive(&self) -> bool {
        let mut found = false;
        self.visit(&mut |part| found |= part.predicate() != Predicate::TRUE);
        found || self.has_relations()
    }

    /// Replaces the terms and the type parameters. What replaces a parameter is left as it is.
    pub fn map(&self, term: &mut impl FnMut(Term) -> Term, parameter: &impl Fn(ParameterId) -> Refined) -> Refined {
        with_stack(|| match self {
            Refined::Any | Refined::Never => self.clone(),
            Refined::Parameter(id) => parameter(*id),
            Refined::Lent(inner) => Refined::Lent(inner.map(term, parameter).into()),
            Refined::Function(contract) => {
                let mut contract = Contract::clone(contract);
                contract.requires.iter_mut().chain(&mut contract.promises).for_each(|it| it.0 = term(it.0));
                contract.annotations_mut().for_each(|it| it.refined = it.refined.map(term, parameter));
                Refined::Function(contract.into())
            }
            Refined::Scalar(predicate) => Refined::scalar(predicate.map(term)),
            Refined::Vector(length, element) => Refined::vector(length.map(term), element.map(term, parameter)),
            Refined::Parts(parts) => Refined::parts(parts.iter().map(|part| part.map(term, parameter)).collect()),
            Refined::Related(relation, inner) => inner.map(term, parameter).related(relation.map(term)),
        })
    }

    /// Replaces each of `generics` by its argument. Of any other type parameter nothing is known.
    pub fn instantiate(&self, generics: &[ParameterId], arguments: &[Refined]) -> Refined {
        let argument = |id| generics.iter().position(|&generic| generic == id).and_then(|at| arguments.get(at));
        self.map(&mut |term| term, &|id| argument(id).cloned().unwrap_or_default())
    }

    /// The type of a field that is declared so, in a value of which `whole` is known.
    pub fn within(&self, generics: &[ParameterId], whole: &Refined) -> Refined {
        self.instantiate(generics, &(0..generics.len()).map(|position| whole.part(position)).collect::<Vec<_>>())
    }

    /// Replaces the first term of each pair by the second.
    pub fn substitute(&self, terms: &mut Terms, pairs: &[(Term, Term)]) -> Refined {
        self.map(&mut |term| terms.substitute(term, pairs.iter().copied()), &Refined::Parameter)
    }
}
