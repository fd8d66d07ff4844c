//! λ-chan: one-shot channels and no recursion, so that every program ends.

use super::Feature::{self, Channels};
use super::{Discipline, Row, Rules};
use crate::syntax::Language;
use crate::typed::{Arrow, Type};

pub(super) static CHAN: Rules = Rules {
    language: Language::Chan,
    title: "`chan`",
    discipline: Discipline::Affine,
    features: &[Feature::PLAIN, Feature::RESOURCES, Feature::RESOURCE_CLOSURES, &[Channels]],
    preludes: &["resource", "chan", "prelude"],
    closure_arrow: Arrow::Once,
    written_arrow: Arrow::Once,
    item_arrow: Arrow::Repeatable,
    boolean: Type::BOOL,
    rows: &[Row::CLOSED],
    closed: Some(&[
        "int",
        "float",
        "string",
        "min",
        "max",
        "panic",
        "assert",
        "assert_eq",
        "assert_ne",
        "print",
        "println",
        "eprint",
        "eprintln",
    ]),
};
