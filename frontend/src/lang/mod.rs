//! The languages of a `.tn` file, each a set of [`Rules`] that the one checker consults.

mod miniml;

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, Language};
use crate::typed::{Arrow, Bound, Local, Type};

/// What a language makes of the parts of the shared grammar whose meaning varies.
pub(crate) trait Rules {
    /// The language that these rules define.
    fn language(&self) -> Language;

    /// The types that need no declaration, by name.
    fn builtin_types(&self) -> &'static [(&'static str, BuiltinType)];

    /// The kind of a function type, function or closure that is written with `form`.
    fn arrow(&self, form: ArrowForm) -> Result<Arrow, Feature>;

    /// The bound of a generic parameter that is declared as `kind`.
    fn bound(&self, kind: syntax::GenericKind) -> Result<Bound, Feature>;

    /// The error, if any, for a closure that uses the outer variable `local` at `span`.
    fn capture(&self, local: &Local, span: Span) -> Option<Diagnostic>;

    /// The feature that an undeclared `name` belongs to, if any.
    fn reserved(&self, name: &str) -> Option<Feature>;

    /// The error for using `feature` at `span`.
    fn refuse(&self, feature: Feature, span: Span) -> Diagnostic;
}

/// A type, or a maker of types, that is part of a language.
#[derive(Clone, Copy, Debug)]
pub(crate) enum BuiltinType {
    /// A type without parameters.
    Simple(Type),
    /// `Array<T>`.
    Array,
    /// `Ref<T>`.
    Ref,
    /// The type of the same name in this library module.
    Library(&'static str),
}

/// How the arrow of a function is written. The default is a plain `fn` or closure.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ArrowForm {
    /// With `dyn`.
    pub dynamic: bool,
    /// With `~>`.
    pub impure: bool,
}

/// A part of the grammar that some languages lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    Bang,
    Borrows,
    Continuations,
    CopyBound,
    DynamicArrows,
    Exceptions,
    IfZero,
    Linking,
    Locations,
    Refinements,
    WithPairs,
}

impl Feature {
    /// What to call it in a message, in the plural.
    pub fn description(self) -> &'static str {
        match self {
            Self::Bang => "`!` types",
            Self::Borrows => "borrows",
            Self::Continuations => "continuations",
            Self::CopyBound => "`copy` bounds",
            Self::DynamicArrows => "`dyn` functions",
            Self::Exceptions => "exceptions",
            Self::IfZero => "`if0` expressions",
            Self::Linking => "`link` blocks and `~>` arrows",
            Self::Locations => "locations",
            Self::Refinements => "refinements",
            Self::WithPairs => "`&` pairs",
        }
    }
}

/// The rules of `language`, if it is implemented.
pub(crate) fn rules(language: Language) -> Option<&'static dyn Rules> {
    match language {
        Language::MiniMl => Some(&miniml::MiniMl),
        _ => None,
    }
}

/// The error for code at `span` in a language that has no [`rules`].
pub(crate) fn unsupported(language: Language, span: Span) -> Diagnostic {
    Diagnostic::error("unsupported", format!("the language `{}` is not supported yet", language.name()), span)
        .note("this release implements `miniml`")
}
