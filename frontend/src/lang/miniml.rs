//! MiniML: the base language, in which every value is collected and can be used any number of times.

use super::Feature::{self, *};
use super::{Discipline, Rules};
use crate::syntax::Language;
use crate::typed::{Arrow, Type};

pub(super) static MINIML: Rules = Rules {
    language: Language::MiniMl,
    title: "MiniML",
    discipline: Discipline::Unrestricted,
    features: &[
        Feature::PLAIN,
        Feature::GENERAL,
        &[Closures, Functions(Arrow::Unrestricted), Arrays, ArrayAssignment, Collections, References, MutableFields],
        &[Exceptions, Continuations, Boundaries, Handles, Universal, Externs, UntypedImports, SizedNumbers, Traits],
    ],
    preludes: &["prelude", "control", "guard", "foreign"],
    closure_arrow: Arrow::Unrestricted,
    written_arrow: Arrow::Unrestricted,
    item_arrow: Arrow::Unrestricted,
    boolean: Type::BOOL,
    rows: &[],
    closed: None,
};

/// For the argument of a `Once` that holds a resource of L3 or Flux, whose own arguments may be of either side.
pub(crate) static HANDLE_CONTENTS: Rules = Rules {
    features: &[Feature::PLAIN, &[Locations, Vectors, Handles, Traits, Exceptions, Continuations, Bang, Borrows]],
    preludes: &["prelude", "control", "guard", "foreign", "l3"],
    ..MINIML
};
