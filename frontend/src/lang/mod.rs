//! The languages of a `.tn` file, each a set of [`Rules`] that the one checker consults.

mod affi;
mod chan;
mod feature;
mod fields;
mod flux;
mod funlang;
mod holding;
mod l3;
mod miniml;
mod properties;
mod refs;
mod row;

use std::hash::{Hash, Hasher};

pub(crate) use feature::Feature;
pub(crate) use funlang::{LINK_EXCEPTIONS, LINK_STATE};
pub(crate) use miniml::HANDLE_CONTENTS;
use properties::Verdict;
pub(crate) use properties::{Culprit, Properties, Property};
pub(crate) use refs::SHARED_CELL_ROWS;
pub(crate) use row::{Form, Row};

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{Arrow, KnownData, Program, Type, TypeKind};

/// What a language, or a kind of block in one, makes of the shared grammar.
pub(crate) struct Rules {
    pub language: Language,
    /// What messages call such code.
    pub title: &'static str,
    pub discipline: Discipline,
    /// The parts of the grammar and the kinds of type that it has, in groups.
    pub features: &'static [&'static [Feature]],
    /// The library modules whose items it sees without a path. The first that has a name wins.
    pub preludes: &'static [&'static str],
    /// The kind of a closure literal that nothing guides.
    pub closure_arrow: Arrow,
    /// The kind of a type that is written `fn(…) -> …`.
    pub written_arrow: Arrow,
    /// The kind of a named function or a constructor.
    pub item_arrow: Arrow,
    /// What `bool` means.
    pub boolean: Type,
    /// What it exchanges with MiniML, in groups. The first row that fits gives a type's default.
    pub rows: &'static [&'static [Row]],
    /// For a closed language, the only functions of others that it may name: modules, or functions of the prelude.
    pub closed: Option<&'static [&'static str]>,
}

/// How often a resource may be used. A stricter discipline is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Discipline {
    /// Nothing is a resource.
    Unrestricted,
    /// At most once.
    Affine,
    /// Exactly once.
    Linear,
}

/// The rules for the items of `language`.
pub(crate) fn rules(language: Language) -> &'static Rules {
    match language {
        Language::MiniMl => &miniml::MINIML,
        Language::Affi => &affi::AFFI,
        Language::L3 => &l3::L3,
        Language::Flux => &flux::FLUX,
        Language::FunLang => &funlang::FUNLANG,
        Language::Chan => &chan::CHAN,
        Language::RefHl => &refs::REFHL,
        Language::RefLl => &refs::REFLL,
    }
}

impl Rules {
    pub fn has(&self, feature: Feature) -> bool {
        self.features.iter().any(|group| group.contains(&feature))
    }

    /// Whether all others convert through this language.
    pub fn is_hub(&self) -> bool {
        self.language == Language::MiniMl
    }

    /// The library module that it calls `vec`. Flux's has preconditions, which only Flux proves.
    pub fn vector_module(&self) -> &'static str {
        if self.has(Feature::Locations) { "l3_vec" } else { "vec" }
    }

    /// The error for using `feature` at `span`.
    pub fn refuse(&self, feature: Feature, span: Span) -> Diagnostic {
        let message = format!("{} has no {}", self.title, feature.description());
        Diagnostic::error("not-in-language", message, span).hint(feature.advice(self))
    }

    /// Whether the outermost layer of a type belongs to this language.
    fn admits(&self, program: &Program, kind: TypeKind) -> Verdict {
        if Feature::of_type(program, kind).is_some_and(|needed| !self.has(needed)) {
            return Verdict::Lacks;
        }
        match kind {
            TypeKind::Array(_) if self.has(Feature::OnlyPlainArrays) => Verdict::PlainParts,
            TypeKind::Data(id, _) => {
                let data = &program.data[id];
                match data.known {
                    // What they hold is of another language, and was checked where it was made.
                    Some(KnownData::Once | KnownData::Foreign) => Verdict::Has,
                    Some(KnownData::HostObject | KnownData::HostResource) if data.language != self.language => {
                        Verdict::Lacks
                    }
                    Some(_) => Verdict::Parts,
                    None if data.language == self.language => Verdict::Parts,
                    None if data.is_mutable() => Verdict::Lacks,
                    None if self.is_hub() => Verdict::Declared(Property::Checkable),
                    None if data.refined => Verdict::Lacks,
                    None => Verdict::Declared(Property::Plain),
                }
            }
            _ => Verdict::Parts,
        }
    }
}

impl PartialEq for Rules {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Rules {}

impl Hash for Rules {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.language.hash(state);
    }
}
