//! RefHL and RefLL: two small languages that share mutable cells with no proxy.

use super::Feature::{self, *};
use super::{Discipline, Form, Row, Rules};
use crate::syntax::Language;
use crate::typed::{Arrow, KnownData, Step, Type, Wrapper};

const SHARED: &[Feature] = &[Closures, Functions(Arrow::Repeatable), References, Boundaries];

const HIGH: Rules = Rules {
    language: Language::RefHl,
    title: "RefHL",
    discipline: Discipline::Unrestricted,
    features: &[Feature::GENERAL, SHARED, &[Words, Pairs, Sums]],
    preludes: &["refs", "prelude"],
    closure_arrow: Arrow::Repeatable,
    written_arrow: Arrow::Repeatable,
    item_arrow: Arrow::Repeatable,
    boolean: Type::WORD,
    rows: &[&[
        Row::PLAIN,
        Row::new(Form::Exactly(Type::WORD), Form::Exactly(Type::BOOL)).steps(Step::Decode, Step::Encode),
        Row { guest: Form::Exactly(Type::WORD), ..Row::BOOL_AS_INT.steps(Step::Normalise, Step::Keep) },
        Row::TUPLES,
        Row::CONTAINERS,
        Row::FUNCTIONS,
    ]],
    closed: None,
};

pub(super) static REFHL: Rules = HIGH;

pub(super) static REFLL: Rules = Rules {
    language: Language::RefLl,
    title: "RefLL",
    features: &[Feature::GENERAL, SHARED, &[Integers, Arrays, IfZero, ZeroAssignments]],
    boolean: Type::BOOL,
    rows: &[&[
        Row::PLAIN,
        Row::new(Form::RefTo(Type::INT), Form::RefTo(Type::INT)),
        Row::new(Form::Array, Form::Array).steps(Step::CopyArray, Step::CopyArray),
        Row::FUNCTIONS,
    ]],
    ..HIGH
};

/// What RefHL exchanges with RefLL.
pub(crate) static SHARED_CELL_ROWS: &[Row] = &[
    Row::PLAIN,
    Row::new(Form::Exactly(Type::WORD), Form::Exactly(Type::INT)),
    Row::new(Form::RefTo(Type::WORD), Form::RefTo(Type::INT)),
    Row::new(Form::Pair, Form::ArrayOfTwo).steps(Step::PairToArray, Step::ArrayToPair),
    Row::new(Form::Library(KnownData::Sum), Form::TaggedArray).steps(Step::SumToArray, Step::ArrayToSum),
    Row::new(Form::Function(Arrow::Repeatable), Form::Function(Arrow::Repeatable))
        .steps(Step::Function(Wrapper::Plain), Step::Function(Wrapper::Plain)),
];
