//! FunLang: pure functions, which may use state and exceptions inside `link` blocks.

use super::Feature::{self, *};
use super::{Discipline, Row, Rules};
use crate::syntax::Language;
use crate::typed::{Arrow, Type};

const PURE: &[Feature] =
    &[Closures, Functions(Arrow::Repeatable), Universal, UniversalConstructors, Externs, UntypedImports];

const LINKED: &[Feature] = &[Cells, Functions(Arrow::Impure)];

pub(super) static FUNLANG: Rules = Rules {
    title: "pure FunLang",
    features: &[Feature::PLAIN, Feature::GENERAL, PURE, &[LinkBlocks]],
    preludes: &["funlang", "prelude"],
    closure_arrow: Arrow::Repeatable,
    ..COMMON
};

/// The rules inside `link state { … }`.
pub(crate) static LINK_STATE: Rules = COMMON;

/// The rules inside `link exn { … }`.
pub(crate) static LINK_EXCEPTIONS: Rules = Rules {
    title: "a `link exn` block",
    features: &[Feature::PLAIN, Feature::GENERAL, PURE, LINKED, &[UniversalExceptions]],
    ..COMMON
};

const COMMON: Rules = Rules {
    language: Language::FunLang,
    title: "a `link state` block",
    discipline: Discipline::Unrestricted,
    features: &[Feature::PLAIN, Feature::GENERAL, PURE, LINKED],
    preludes: &["link", "funlang", "prelude"],
    closure_arrow: Arrow::Impure,
    written_arrow: Arrow::Repeatable,
    item_arrow: Arrow::Repeatable,
    boolean: Type::BOOL,
    rows: &[Row::CLOSED],
    closed: Some(&["int", "float", "string", "min", "max", "panic", "assert", "assert_eq", "assert_ne"]),
};
