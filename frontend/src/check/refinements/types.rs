//! The refinements of written types.

use super::Reader;
use crate::check::Checker;
use crate::check::items::{AliasId, TypeName};
use crate::diagnostic::Diagnostic;
use crate::logic::{Operator, Sort, Term};
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::{self, GenericArgument, Path, TypeKind as Written};
use crate::typed::refinements::{Predicate, Refined};
use crate::typed::{KnownData, Type};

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
            Written::Path(ref path) => self.named(path),
            Written::Tuple(ref parts) => Some((Refined::parts(self.all_refined(parts.iter().copied())?), Base::Other)),
            Written::Bang(inner) | Written::Borrow(_, inner) => self.refined(inner),
            Written::Indexed { base, index } => {
                let (refined, base, sort) = self.refinable(base)?;
                let index = self.formula(index, sort)?;
                Some((self.indexed(&refined, base, index), base))
            }
            Written::IndexBinder { base, name } if self.binders.contains(&name.span) => {
                self.refinable(base).map(|(refined, base, _)| (refined, base))
            }
            Written::IndexBinder { name, .. } => {
                let error = Diagnostic::error("misplaced-index", "an index cannot be named here", name.span)
                    .note("`[@n]` names the value or length of a whole parameter, or of a part of a tuple")
                    .hint(format!(
                        "name it on another parameter and write `[{}]` here",
                        &self.checker.symbols[name.symbol]
                    ));
                self.checker.fail(error)
            }
            Written::Refined { base, binder, predicate } => {
                let (refined, base, sort) = self.refinable(base)?;
                self.indices.push((binder.symbol, self.checker.program.refinements.declared.subject(sort)));
                let formula = self.formula(predicate, Sort::Bool);
                self.indices.pop();
                Some((self.restricted(&refined, base, formula?), base))
            }
            _ => Some((Refined::Any, Base::Other)),
        })
        .and_then(|found| self.within_limit(found, span))
    }

    fn all_refined(&mut self, written: impl Iterator<Item = syntax::TypeId>) -> Option<Vec<Refined>> {
        let parts: Vec<_> = written.map(|part| self.refined(part)).collect();
        parts.into_iter().map(|part| Some(part?.0)).collect()
    }

    fn refinable(&mut self, written: syntax::TypeId) -> Option<(Refined, Base, Sort)> {
        match self.refined(written)? {
            (refined, base @ Base::Scalar(sort)) => Some((refined, base, sort)),
            (refined, Base::Vector) => Some((refined, Base::Vector, Sort::Int)),
            (_, Base::Other) => {
                let error =
                    Diagnostic::error("unrefinable-type", "this type cannot be refined", self.tree[written].span);
                self.checker.fail(
                    error.note(
                        "only a `bool`, an integer other than a `u64` and the length of a `Vec` have refinements",
                    ),
                )
            }
        }
    }

    /// `refined`, for the value or length `index` alone.
    pub(super) fn indexed(&mut self, refined: &Refined, base: Base, index: Term) -> Refined {
        let (mut predicate, sort) = (refined.predicate(), self.terms().sort(index));
        if let Some(earlier) = predicate.exact.replace(index) {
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

    fn named(&mut self, path: &Path) -> Option<(Refined, Base)> {
        let segment = path.last();
        if path.segments.iter().rev().skip(1).any(|owner| self.checker.is_capitalised(owner.name)) {
            // An associated type has no refinement.
            return Some((Refined::Any, Base::Other));
        }
        let name = self.type_name(path, segment)?;
        let mut arguments = self.all_refined(type_arguments(segment))?;
        Some(match name {
            TypeName::Simple(Type::INT) if &self.checker.symbols[segment.name.symbol] == "nat" => {
                let (zero, subject) =
                    (self.terms().int(0), self.checker.program.refinements.declared.subject(Sort::Int));
                let (formula, base) =
                    (self.terms().binary(Operator::LessEqual, zero, subject), Base::Scalar(Sort::Int));
                self.expect_tests(false);
                (self.restricted(&Refined::Any, base, formula), base)
            }
            TypeName::Simple(ty) if ty.fits_int() => (Refined::Any, Base::Scalar(Sort::Int)),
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
            TypeName::Alias(alias) => self.expand_alias(alias, &arguments)?,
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
        let found = self.expand_alias(alias, &arguments)?;
        Some(self.within_limit(found, path.span)?.0)
    }

    fn type_name(&mut self, path: &Path, segment: &syntax::Segment) -> Option<TypeName> {
        let context = self.context;
        self.checker.quietly(|checker| {
            let (module, _) = checker.split_module(context, path)?;
            checker.find_type(context, module, segment.name)
        })
    }

    fn expand_alias(&mut self, alias: AliasId, arguments: &[Refined]) -> Option<(Refined, Base)> {
        let (refined, base) = self.checker.refined_alias(alias)?;
        Some((refined.instantiate(&self.checker.aliases[alias].context.parameters(), arguments), base))
    }

    fn within_limit(&mut self, found: (Refined, Base), span: Span) -> Option<(Refined, Base)> {
        if found.0.size() <= Refined::SIZE_LIMIT { Some(found) } else { self.checker.fail(too_large(span)) }
    }
}

impl Checker {
    /// What the alias `id` stands for, in terms of its own type parameters.
    pub(super) fn refined_alias(&mut self, id: AliasId) -> Option<(Refined, Base)> {
        if let Some(known) = self.refinements.aliases.get(&id) {
            return known.clone();
        }
        self.refinements.aliases.insert(id, None);
        let (context, written) = (self.aliases[id].context.clone(), self.aliases[id].written);
        let tree = self.modules[context.module].tree.clone();
        let found = Reader::new(self, &tree, &context, Vec::new()).refined(written);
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

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error("too-large-to-prove", "this type is too large for Flux", span)
        .note(format!("with its aliases written out, it may have {} refined or generic parts", Refined::SIZE_LIMIT))
}
