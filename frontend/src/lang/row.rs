//! The rows of the tables of convertible types, and those that several languages share.

use super::{Discipline, Property};
use crate::typed::{Arrow, KnownData, Step, Type, Wrapper};

/// One side of a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// This very type, with no parts.
    Exactly(Type),
    /// A reference to this very type, with no parts.
    RefTo(Type),
    /// Any type with this property. It is its own part, as are the next two.
    Having(Property),
    Copyable,
    Resource,
    /// An iterator of the library or a `dyn` value, which is its own part too.
    Shared,
    Tuple,
    Pair,
    /// `Option`, `Result`, `Sum` or `List`.
    Container,
    /// This type of the library.
    Library(KnownData),
    Array,
    PlainArray,
    /// An array, with its element as both of two parts.
    ArrayOfTwo,
    /// `Array<int>`, with `int` as both of two parts.
    TaggedArray,
    Ref,
    Own,
    /// A borrowed vector of numbers or `bool`s.
    LentVector,
    /// A parameter `impl Fn` or `impl FnMut`.
    LentFunction,
    /// A resource of a language of this discipline, which MiniML may hold whole. It is its own part.
    Held(Discipline),
    /// A resource that no conversion takes apart. It is its own part.
    WholeResource,
    /// Any borrow of a type of that shape, with the parts of that.
    Borrowed(&'static Form),
    /// The same for a `&` borrow.
    LentForReading(&'static Form),
    /// A function, whose parts are its parameters and its result.
    Function(Arrow),
    /// A repeatable function that takes plain types, and gives one that is plain but for `Univ`.
    FirstOrderFunction,
    /// A MiniML function of thunks, whose parts are what they give and its result.
    ThunkFunction,
    /// `forall<A> fn(A, A) -> A`.
    Church,
}

impl Form {
    /// Whether all parts but the last are converted in the other direction.
    pub fn is_function(self) -> bool {
        matches!(self, Form::Function(_) | Form::LentFunction | Form::FirstOrderFunction | Form::ThunkFunction)
    }
}

/// Two shapes of type that convert to each other if their parts do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Row {
    /// The shape in the language whose table it is.
    pub guest: Form,
    /// The shape in the other language, which is usually MiniML.
    pub host: Form,
    /// How a value goes from the guest to the host, if it can.
    pub outward: Option<Step>,
    /// How it comes back, if it can.
    pub inward: Option<Step>,
    /// Whether the parts must be equal, and are left alone.
    pub has_same_parts: bool,
    /// Whether it applies only to a type that is written after `as`.
    pub needs_as: bool,
    /// Whether it applies only to a crossing that the other rows cannot make, so that it changes the meaning of none.
    pub is_fallback: bool,
}

impl Row {
    pub const PLAIN: Row = Row::new(Form::Having(Property::Plain), Form::Having(Property::Plain)).same_parts();

    pub const TUPLES: Row = Row::new(Form::Tuple, Form::Tuple).steps(Step::Fields, Step::Fields);

    pub const CONTAINERS: Row = Row::new(Form::Container, Form::Container).steps(Step::Fields, Step::Fields);

    pub const BOOL_AS_INT: Row = Row {
        needs_as: true,
        ..Row::new(Form::Exactly(Type::BOOL), Form::Exactly(Type::INT)).steps(Step::Encode, Step::Decode)
    };

    pub const FUNCTIONS: Row = Row::new(Form::Function(Arrow::Repeatable), Form::Function(Arrow::Unrestricted))
        .steps(Step::Function(Wrapper::Plain), Step::Function(Wrapper::Plain));

    pub const VECTORS: Row =
        Row::new(Form::Library(KnownData::Vector), Form::Array).steps(Step::VectorToArray, Step::ArrayToVector);
    pub const SHARED_ARRAYS: Row = Row::new(Form::PlainArray, Form::PlainArray).same_parts();

    /// What they give and take is vetted where their methods are called.
    const SHARED: Row = Row::new(Form::Shared, Form::Shared).same_parts();

    /// What is plain but for `Univ`, which other languages can hold and show.
    const EXPORTED: Row = Row::new(Form::Having(Property::Exported), Form::Having(Property::Exported)).same_parts();

    /// To lend a copyable value for reading is to pass it.
    const LENT_COPIES: Row = {
        const COPY: Form = Form::Having(Property::Checkable);
        Row::new(Form::LentForReading(&COPY), COPY).same_parts().fallback()
    };
    pub const LENT_ARRAYS: Row =
        Row::new(Form::LentForReading(&Form::PlainArray), Form::PlainArray).same_parts().fallback();

    /// What Affi, L3 and Flux all exchange.
    pub const OPEN: &[Row] = &[
        Row::PLAIN,
        Row::EXPORTED,
        Row::TUPLES,
        Row::CONTAINERS,
        Row::BOOL_AS_INT,
        Row::FUNCTIONS,
        Row::SHARED,
        Row::LENT_COPIES,
    ];

    /// All that a closed language exchanges. `Univ` can leave it and never enter.
    pub const CLOSED: &[Row] = &[
        Row::PLAIN,
        Row { inward: None, ..Row::EXPORTED },
        Row { guest: Form::FirstOrderFunction, inward: None, ..Row::FUNCTIONS },
        Row::BOOL_AS_INT,
        Row { needs_as: true, ..Row::TUPLES },
        Row { needs_as: true, ..Row::CONTAINERS },
    ];

    /// A row that holds both ways at no cost.
    pub const fn new(guest: Form, host: Form) -> Row {
        let free = Some(Step::Keep);
        Row { guest, host, outward: free, inward: free, has_same_parts: false, needs_as: false, is_fallback: false }
    }

    /// MiniML holds a resource of the shape `held` by a handle.
    pub const fn handles(held: Form) -> Row {
        Row::new(held, Form::Library(KnownData::Once)).steps(Step::Seal, Step::Redeem).same_parts()
    }

    /// MiniML lends the value of such a handle.
    pub const fn lent_handles(held: &'static Form) -> Row {
        Row::handles(Form::Borrowed(held)).only_inward(Step::LendHandle).fallback()
    }

    pub const fn fallback(self) -> Row {
        Row { is_fallback: true, ..self }
    }

    pub const fn steps(self, outward: Step, inward: Step) -> Row {
        Row { outward: Some(outward), inward: Some(inward), ..self }
    }

    pub const fn only_inward(self, inward: Step) -> Row {
        Row { outward: None, inward: Some(inward), ..self }
    }

    pub const fn same_parts(self) -> Row {
        Row { has_same_parts: true, ..self }
    }

    /// The row as it holds between two guests that both have it, if it only follows the structure of a type.
    pub fn fused(self) -> Option<Row> {
        [Row::PLAIN, Row::TUPLES, Row::CONTAINERS, Row::FUNCTIONS]
            .contains(&self)
            .then_some(Row { host: self.guest, ..self })
    }

    /// The row with its sides exchanged.
    pub fn reversed(self) -> Row {
        Row { guest: self.host, host: self.guest, outward: self.inward, inward: self.outward, ..self }
    }
}
