//! The refinements of written types.

use std::rc::Rc;

use super::Reader;
use super::calls::Argument;
use super::scope::{Operand, Place, Root};
use crate::check::items::{AliasId, TypeName};
use crate::check::{Checker, duplicate};
use crate::diagnostic::Diagnostic;
use crate::logic::{Node, Operator, Sort, Term};
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::{self, GenericArgument, IndexArgument, Name, Path, TypeKind as Written};
use crate::typed::refinements::{Attribute, Index, Predicate, Refined, Relation};
use crate::typed::{DataKind, KnownData, Type};

const INDICES: &str =
    "the indices of a struct are its integers, booleans and vectors, and those of an enum are its measures";

/// What an alias stands for, in terms of its own type parameters and of the attributes of its values.
#[derive(Clone)]
pub(super) struct Expansion {
    refined: Refined,
    base: Base,
    values: Vec<Type>,
    indices: Vec<Index>,
}

/// What a refinement of a type would be about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Base {
    Scalar(Sort),
    Vector,
    Other,
}

impl Reader<'_> {
    /// The refinement of a type, unless something is wrong with it.
    pub(super) fn refined(&mut self, written: syntax::TypeId) -> Option<(Refined, Base)> {
        let span = self.tree[written].span;
        with_stack(|| match self.tree[written].kind {
            Written::Path(ref path) => self.named(path, &[]),
            Written::Applied { alias, ref arguments } => {
                let Written::Path(path) = &self.tree[alias].kind else { unreachable!("only a name takes values") };
                let arguments = self.arguments(arguments)?;
                self.named(path, &arguments)
            }
            Written::Tuple(ref parts) => Some((Refined::parts(self.all_refined(parts.iter().copied())?), Base::Other)),
            Written::Bang(inner) | Written::Borrow(_, inner) | Written::Forall { body: inner, .. } => {
                self.refined(inner)
            }
            Written::Slice(element) => Some((Refined::vector(Predicate::TRUE, self.refined(element)?.0), Base::Vector)),
            Written::Function(_, ref signature) => Some((self.function_type(signature), Base::Other)),
            Written::Indexed { base, ref indices } => self.with_indices(base, indices, span),
            Written::Refined { base, binder, predicate } => self.with_predicate(base, binder, predicate),
            _ => Some((Refined::Any, Base::Other)),
        })
        .and_then(|found| self.within_limit(found, span))
    }

    fn all_refined(&mut self, written: impl Iterator<Item = syntax::TypeId>) -> Option<Vec<Refined>> {
        let parts: Vec<_> = written.map(|part| Some((self.refined(part)?.0, self.lends_place(part)))).collect();
        parts
            .into_iter()
            .map(|part| part.map(|(it, is_lent)| if is_lent { Refined::Lent(it.into()) } else { it }))
            .collect()
    }

    /// See [`Types::lends_place`](crate::typed::Types::lends_place).
    fn lends_place(&self, written: syntax::TypeId) -> bool {
        matches!(self.tree[written].kind, Written::Borrow(kind, lent)
            if kind != syntax::BorrowKind::Shared && !matches!(self.tree[lent].kind, Written::Function(Some(_), _)))
    }

    /// `base[indices]`, which is written at `span`.
    fn with_indices(
        &mut self,
        written: syntax::TypeId,
        indices: &[IndexArgument],
        span: Span,
    ) -> Option<(Refined, Base)> {
        let (refined, base) = self.refined(written)?;
        let attributes = match base {
            Base::Scalar(sort) => vec![(Attribute::default(), sort)],
            Base::Vector => vec![(Attribute::default(), Sort::Int)],
            Base::Other => self.ordinary(written).map(|ty| self.indices_of(ty))?,
        };
        if attributes.is_empty() {
            return self.checker.fail(unrefinable(self.tree[written].span));
        } else if attributes.len() < indices.len() {
            let has =
                if attributes.len() == 1 { "1 index".to_owned() } else { format!("{} indices", attributes.len()) };
            let error = Diagnostic::error("unrefinable-type", format!("this type has only {has}"), span);
            return self.checker.fail(error.label(format!("{} given", indices.len())).note(INDICES));
        }
        let mut exact = Vec::new();
        for (&index, (attribute, sort)) in indices.iter().zip(attributes) {
            exact.extend(self.index(index, sort)?.map(|term| (attribute, term)));
        }
        Some(match exact[..] {
            [(_, index)] if base != Base::Other => (self.indexed(&refined, base, index), base),
            _ => (refined.related(Relation::exactly(exact)), base),
        })
    }

    /// What an index must equal, if anything.
    fn index(&mut self, written: IndexArgument, sort: Sort) -> Option<Option<Term>> {
        match written {
            IndexArgument::Any => Some(None),
            IndexArgument::Value(value) => self.formula(value, sort).map(Some),
            IndexArgument::Binder(name) => self.binders.get(&name.span).copied().or_else(|| {
                let text = &self.checker.symbols[name.symbol];
                let error = Diagnostic::error("misplaced-index", "an index cannot be named here", name.span)
                    .note("`[@n]` names the value or length of a whole parameter or field, or of a part of a tuple")
                    .hint(format!("name it on another parameter and write `[{text}]` here"));
                self.checker.fail(error)
            }),
        }
    }

    /// `base{binder: predicate}`
    fn with_predicate(
        &mut self,
        written: syntax::TypeId,
        binder: Name,
        predicate: syntax::ExpressionId,
    ) -> Option<(Refined, Base)> {
        let (refined, base) = self.refined(written)?;
        let name = self.checker.symbols[binder.symbol].to_owned();
        let place = |ty| Place { root: Root::Subject, path: Vec::new(), ty, name };
        let subject = match base {
            Base::Scalar(sort) => Operand::Term(self.checker.program.refinements.declared.subject(sort)),
            Base::Vector => Operand::Length(place(self.ordinary(written)?)),
            Base::Other => Operand::Place(place(self.compound(written)?)),
        };
        self.scope.push((binder.symbol, subject));
        let formula = self.formula(predicate, Sort::Bool);
        self.scope.pop();
        let (subjects, formula) = (self.attributes.take(Root::Subject).into(), formula?);
        if base != Base::Other {
            return Some((self.restricted(&refined, base, formula), base));
        }
        let relation = self.relation(subjects, formula);
        Some((refined.related(relation), base))
    }

    /// The equations of `formula` are kept apart, so that an attribute can be the very term that it equals.
    fn relation(&mut self, subjects: Rc<[Index]>, formula: Term) -> Relation {
        let terms = self.terms();
        let (mut exact, mut rest) = (Vec::new(), Vec::new());
        let subject = |term| subjects.iter().find(|subject| subject.variable == term);
        for conjunct in terms.conjuncts(&[formula]) {
            let sides = match terms.node(conjunct) {
                Node::Binary(Operator::Equal | Operator::Iff, left, right) => vec![(left, right), (right, left)],
                _ => Vec::new(),
            };
            let is_outside = |term| terms.variables(&[term]).into_iter().all(|variable| subject(variable).is_none());
            match sides
                .into_iter()
                .find_map(|(side, other)| Some((subject(side)?, other)).filter(|_| is_outside(other)))
            {
                Some((subject, term)) => exact.push((subject.attribute.clone(), term)),
                None => rest.push(conjunct),
            }
        }
        Relation { exact, subjects, predicate: Predicate { formula: terms.all(rest), ..Predicate::TRUE } }
    }

    /// The ordinary part of a type, which has been read before and is not reported again.
    pub(super) fn ordinary(&mut self, written: syntax::TypeId) -> Option<Type> {
        let (tree, mut context, obligations) = (self.tree, self.context.clone(), self.checker.obligations.len());
        let ty = self.checker.quietly(|checker| checker.declared_type(tree, &mut context, written));
        self.checker.obligations.truncate(obligations);
        (ty != Type::ERROR).then(|| self.checker.program.types.lent(ty))
    }

    /// The same for one that is neither a scalar nor a vector, if its values have attributes.
    fn compound(&mut self, written: syntax::TypeId) -> Option<Type> {
        let (ty, span) = (self.ordinary(written)?, self.tree[written].span);
        let is_data = [DataKind::Struct, DataKind::Enum].into_iter().any(|kind| self.transparent(ty, kind).is_some());
        if !is_data && ty != Type::STRING && self.tuple_parts(ty).is_empty() {
            return self.checker.fail(unrefinable(span));
        }
        if self.checker.program.types.contents(ty).errors && self.checker.diagnostics.iter().all(|it| !it.is_error()) {
            let error = Diagnostic::error("missing-type", "`_` cannot stand in a type that has a predicate", span);
            return self.checker.fail(error.label("write the type out"));
        }
        Some(ty)
    }

    /// `refined`, for the value or length `index` alone.
    pub(super) fn indexed(&mut self, refined: &Refined, base: Base, index: Term) -> Refined {
        let (mut predicate, sort) = (refined.predicate(), self.terms().sort(index));
        if let Some(earlier) = predicate.exact.replace(index).filter(|&earlier| earlier != index) {
            let subject = self.checker.program.refinements.declared.subject(sort);
            let equation = self.terms().equal(subject, earlier);
            predicate.formula = self.terms().all([equation, predicate.formula]);
        }
        with_predicate(refined, base, predicate)
    }

    fn restricted(&mut self, refined: &Refined, base: Base, formula: Term) -> Refined {
        let mut predicate = refined.predicate();
        predicate.formula = self.terms().all([predicate.formula, formula]);
        with_predicate(refined, base, predicate)
    }

    fn named(&mut self, path: &Path, values: &[Argument]) -> Option<(Refined, Base)> {
        let segment = path.last();
        if path.segments.iter().rev().skip(1).any(|owner| self.checker.is_capitalised(owner.name)) {
            // An associated type has no refinement.
            return Some((Refined::Any, Base::Other));
        }
        let name = self.type_name(path, segment)?;
        let mut arguments = self.all_refined(type_arguments(segment))?;
        if !matches!(name, TypeName::Alias(_)) && !values.is_empty() {
            let message = format!("`{}` takes no values", self.checker.sources.text(path.span));
            let error = Diagnostic::error("argument-count", message, path.span);
            return self.checker.fail(error.note("only an alias can, and the indices of a type stand in `[…]`"));
        }
        Some(match name {
            TypeName::Simple(Type::INT) if &self.checker.symbols[segment.name.symbol] == "nat" => {
                let (zero, subject) =
                    (self.terms().int(0), self.checker.program.refinements.declared.subject(Sort::Int));
                let (formula, base) =
                    (self.terms().binary(Operator::LessEqual, zero, subject), Base::Scalar(Sort::Int));
                self.expect_tests(false);
                (self.restricted(&Refined::Any, base, formula), base)
            }
            TypeName::Simple(ty) if ty.integer().is_some() => (Refined::Any, Base::Scalar(Sort::Int)),
            TypeName::Simple(Type::BOOL) => (Refined::Any, Base::Scalar(Sort::Bool)),
            TypeName::Simple(Type::ERROR) => return None,
            TypeName::Simple(ty) => match Refined::bare(&self.checker.program, ty) {
                Some(refined) => (refined, Base::Other),
                None => return self.checker.fail(too_large(path.span)),
            },
            TypeName::Data(data) if self.checker.program.data[data].known == Some(KnownData::Vector) => {
                (Refined::vector(Predicate::TRUE, arguments.pop()?), Base::Vector)
            }
            TypeName::Data(data) if self.checker.program.data[data].known == Some(KnownData::Iterator) => {
                if arguments.iter().any(Refined::is_restrictive) {
                    let error =
                        Diagnostic::error("unrefinable-type", "what an iterator gives cannot be refined", path.span);
                    return self.checker.fail(error.hint("write the plain type, and test each element"));
                }
                (Refined::Any, Base::Other)
            }
            TypeName::Data(_) => (Refined::parts(arguments), Base::Other),
            TypeName::Alias(alias) => self.expand_alias(alias, &arguments, values, path.span)?,
            _ => (Refined::Any, Base::Other),
        })
    }

    /// The written type arguments of `segment`, if one of them says anything.
    pub fn refined_arguments(&mut self, segment: &syntax::Segment) -> Option<Vec<Refined>> {
        let arguments: Vec<_> = type_arguments(segment).map(|written| self.annotation(written).refined).collect();
        arguments.iter().any(Refined::is_restrictive).then_some(arguments)
    }

    /// The enum or struct that `owner`, a segment of `path`, names, if one of its type arguments says anything.
    pub fn refined_owner(&mut self, path: &Path, owner: &syntax::Segment) -> Option<Refined> {
        let arguments = self.refined_arguments(owner)?;
        let TypeName::Alias(alias) = self.type_name(path, owner)? else { return Some(Refined::parts(arguments)) };
        let found = self.expand_alias(alias, &arguments, &[], path.span)?;
        Some(self.within_limit(found, path.span)?.0)
    }

    fn type_name(&mut self, path: &Path, segment: &syntax::Segment) -> Option<TypeName> {
        let context = self.context;
        self.checker.quietly(|checker| {
            let (module, _) = checker.split_module(context, path)?;
            checker.find_type(context, module, segment.name)
        })
    }

    fn expand_alias(
        &mut self,
        alias: AliasId,
        arguments: &[Refined],
        values: &[Argument],
        span: Span,
    ) -> Option<(Refined, Base)> {
        let expansion = self.checker.refined_alias(alias)?;
        let declaration = &self.checker.aliases[alias];
        let (name, generics) =
            (self.checker.symbols[declaration.name.symbol].to_owned(), declaration.context.parameters());
        self.check_arguments(&name, (&generics, &expansion.values), values, span)?;
        let pairs = self.bind(&expansion.indices, values, span)?;
        let refined = expansion.refined.substitute(self.terms(), &pairs);
        for term in refined.terms().into_iter().filter(|_| !pairs.is_empty()) {
            self.written_out(term, span)?;
        }
        Some((refined.instantiate(&generics, arguments), expansion.base))
    }

    fn alias(&mut self, values: &[(Name, Option<syntax::TypeId>)], written: syntax::TypeId) -> Option<Expansion> {
        let mut types = Vec::new();
        for (position, &(name, ty)) in values.iter().enumerate() {
            let text = self.checker.symbols[name.symbol].to_owned();
            if let Some((first, _)) = values[..position].iter().find(|(other, _)| other.symbol == name.symbol) {
                return self.checker.fail(duplicate("parameter", &text, name.span, first.span));
            }
            if let Some(ty) = ty.filter(|&ty| self.annotation(ty).refined.is_restrictive()) {
                let message = "the parameter of an alias cannot be refined";
                let error = Diagnostic::error("invalid-refinement", message, self.tree[ty].span);
                return self.checker.fail(error.hint("give it the plain type, and state the condition after the `=`"));
            }
            let ty = ty.map_or(Type::INT, |ty| self.checker.declared_type(self.tree, &mut self.context.clone(), ty));
            self.scope.push((name.symbol, Operand::Place(Place::input(position, ty, &text))));
            types.push(ty);
        }
        let (refined, base) = self.refined(written)?;
        Some(Expansion { refined, base, values: types, indices: self.attributes.take(Root::Inputs) })
    }

    fn within_limit(&mut self, found: (Refined, Base), span: Span) -> Option<(Refined, Base)> {
        if found.0.size() <= Refined::SIZE_LIMIT { Some(found) } else { self.checker.fail(too_large(span)) }
    }
}

impl Checker {
    pub(super) fn refined_alias(&mut self, id: AliasId) -> Option<Expansion> {
        if let Some(known) = self.refinements.aliases.get(&id) {
            return known.clone();
        }
        self.refinements.aliases.insert(id, None);
        let (context, written) = (self.aliases[id].context.clone(), self.aliases[id].written);
        let tree = self.modules[context.module].tree.clone();
        let values = self.aliases[id].values.clone();
        let found = Reader::new(self, &tree, &context).alias(&values, written);
        self.refinements.aliases.insert(id, found.clone());
        found
    }
}

fn type_arguments(segment: &syntax::Segment) -> impl Iterator<Item = syntax::TypeId> {
    let arguments = segment.arguments.iter().flatten();
    arguments.filter_map(|argument| if let GenericArgument::Type(ty) = *argument { Some(ty) } else { None })
}

fn with_predicate(refined: &Refined, base: Base, predicate: Predicate) -> Refined {
    if base == Base::Vector { Refined::vector(predicate, refined.part(0)) } else { Refined::scalar(predicate) }
}

fn unrefinable(span: Span) -> Diagnostic {
    Diagnostic::error("unrefinable-type", "this type cannot be refined", span)
        .note("a refinement is about a `bool`, an integer, a length, a field or a measure")
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error("too-large-to-prove", "this type is too large for Flux", span)
        .note(format!("with its aliases written out, it may have {} refined or generic parts", Refined::SIZE_LIMIT))
}
