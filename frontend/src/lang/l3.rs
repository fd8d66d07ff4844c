//! L3: a resource is used exactly once, and a capability lets a manual cell change its type.

use super::Feature::{self, *};
use super::{Discipline, Form, Row, Rules};
use crate::syntax::Language;
use crate::typed::{Arrow, KnownData, Step, Type};

pub(super) static L3: Rules = Rules {
    language: Language::L3,
    title: "L3",
    discipline: Discipline::Linear,
    features: &[
        Feature::PLAIN,
        Feature::GENERAL,
        Feature::RESOURCES,
        Feature::RESOURCE_CLOSURES,
        &[
            Locations,
            LocalBorrows,
            Vectors,
            Arrays,
            ArrayAssignment,
            OnlyPlainArrays,
            Boundaries,
            Universal,
            Externs,
            SizedNumbers,
            Traits,
        ],
    ],
    preludes: &["resource", "l3", "prelude"],
    closure_arrow: Arrow::Once,
    written_arrow: Arrow::Once,
    item_arrow: Arrow::Repeatable,
    boolean: Type::BOOL,
    rows: &[
        Row::OPEN,
        &[
            Row::SHARED_ARRAYS,
            Row::LENT_ARRAYS,
            Row::handles(Form::Held(Discipline::Linear)).fallback(),
            Row::lent_handles(&Form::Held(Discipline::Linear)),
            Row::VECTORS.fallback(),
            Row::new(Form::Own, Form::Ref).steps(Step::Adopt, Step::CopyToCell),
            Row::new(Form::Copyable, Form::Library(KnownData::Foreign)).same_parts(),
            Row::new(Form::Exactly(Type::BOOL), Form::Church).steps(Step::ChurchEncode, Step::ChurchDecode),
        ],
    ],
    closed: None,
};
