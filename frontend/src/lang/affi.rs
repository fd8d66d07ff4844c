//! Affi: a resource is used at most once, which is checked statically or, for `dyn` parameters, by a guard.

use super::Feature::{self, *};
use super::{Discipline, Form, Row, Rules};
use crate::syntax::Language;
use crate::typed::{Arrow, Step, Type, Wrapper};

pub(super) static AFFI: Rules = Rules {
    language: Language::Affi,
    title: "Affi",
    discipline: Discipline::Affine,
    features: &[
        Feature::PLAIN,
        Feature::GENERAL,
        Feature::RESOURCES,
        Feature::RESOURCE_CLOSURES,
        &[Functions(Arrow::Dynamic), WithPairs, Arrays, ArrayAssignment, OnlyPlainArrays],
        &[LocalBorrows, Boundaries, Universal, Externs, SizedNumbers, Traits],
    ],
    preludes: &["resource", "affi", "prelude"],
    closure_arrow: Arrow::Once,
    written_arrow: Arrow::Once,
    item_arrow: Arrow::Repeatable,
    boolean: Type::BOOL,
    rows: &[
        Row::OPEN,
        &[
            Row::SHARED_ARRAYS,
            Row::new(Form::Function(Arrow::Dynamic), Form::ThunkFunction)
                .steps(Step::Function(Wrapper::ThunksToGuards), Step::Function(Wrapper::GuardsToThunks)),
            Row::handles(Form::Resource),
            Row::lent_handles(&Form::WholeResource),
            Row::LENT_ARRAYS,
        ],
    ],
    closed: None,
};
