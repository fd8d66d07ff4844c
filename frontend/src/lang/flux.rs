//! Flux: affine vectors and borrows, over which a later pass proves refinements.

use super::Feature::{self, *};
use super::{Discipline, Form, Property, Row, Rules};
use crate::syntax::Language;
use crate::typed::{Arrow, Step, Type, Wrapper};

pub(super) static FLUX: Rules = Rules {
    language: Language::Flux,
    title: "Flux",
    discipline: Discipline::Affine,
    features: &[
        Feature::PLAIN,
        Feature::GENERAL,
        Feature::RESOURCES,
        Feature::LENDING_CLOSURES,
        &[Refinements, Vectors, Slices, LocalBorrows, Boundaries, Universal, Externs, SizedNumbers, Traits],
    ],
    preludes: &["resource", "prelude"],
    closure_arrow: Arrow::Repeatable,
    written_arrow: Arrow::Repeatable,
    item_arrow: Arrow::Repeatable,
    boolean: Type::BOOL,
    rows: &[
        Row::OPEN,
        &[
            Row::VECTORS,
            Row::new(Form::Having(Property::Checkable), Form::Having(Property::Checkable)).same_parts(),
            Row::new(Form::LentVector, Form::Array).only_inward(Step::Lend).same_parts(),
            Row::new(Form::LentFunction, Form::Function(Arrow::Unrestricted))
                .only_inward(Step::Function(Wrapper::Plain)),
            Row::handles(Form::Held(Discipline::Affine)).fallback(),
            Row::lent_handles(&Form::Held(Discipline::Affine)),
        ],
    ],
    closed: None,
};
