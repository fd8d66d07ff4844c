//! The library's types and functions that the compiler knows by name.

/// The position of `Cons` among the constructors of the prelude's list.
pub const CONS: usize = 1;
/// That of `None`.
pub const NONE: usize = 0;
/// That of `Some`.
pub const SOME: usize = 1;
/// That of `Ok`.
pub const OK: usize = 0;
/// That of `Err`.
pub const ERR: usize = 1;

/// The types that the language treats specially: the library's, and the host's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum KnownData {
    /// The prelude's `Option<T>`.
    Option,
    /// The prelude's `Result<T, E>`.
    Result,
    /// The prelude's `Sum<A, B>`.
    Sum,
    /// The prelude's `List<T>`: `Nil`, then `Cons(T, List<T>)`.
    List,
    /// `Buffer<T>`.
    Buffer,
    /// `Map<K, V>`.
    Map,
    /// Any other collection. Its module says how it is shown, compared and hashed, and nothing else reads its fields.
    Collection(Collection),
    /// `Exn`, with a constructor for each `exception` of the program.
    Exception,
    /// `Prompt<A>`.
    Prompt,
    /// `Once<T>`, which is also the guard of a `dyn` parameter.
    Once,
    /// `Foreign<T>`.
    Foreign,
    /// `A & B`.
    With,
    /// `Ptr<'r>`.
    Pointer,
    /// `Cap<'r, T>`.
    Capability,
    /// `Frzn<'r, T>`.
    Frozen,
    /// `Distinct<'a, 'b>`.
    Distinct,
    /// `Vec<T>`: a manual array, and how many of its elements are set.
    Vector,
    /// `Get<T>`.
    Get,
    /// `Put<T>`.
    Put,
    /// FunLang's `Ref<T>`.
    Cell,
    /// FunLang's `Univ`.
    Universal,
    /// An iterator, a range, a slice, a reader or a writer of the library: a shared object that every open language can hold.
    Iterator,
    /// A `dyn` type.
    Object,
    /// An `extern type` of a language without resources.
    HostObject,
    /// Any other `extern type`.
    HostResource,
}

/// What the first type argument of a collection stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collection {
    /// Keys, by which values are found.
    Map,
    /// Elements that are their own keys.
    Set,
    /// Elements that are not looked up, if anything.
    Unkeyed,
}

impl KnownData {
    /// What kind of collection it is, if it finds things by its first type argument.
    pub fn keyed(self) -> Option<Collection> {
        match self {
            KnownData::Map => Some(Collection::Map),
            KnownData::Collection(collection) => Some(collection).filter(|&it| it != Collection::Unkeyed),
            _ => None,
        }
    }
}

/// A library function that lowering calls although the source does not name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    /// `buffer::at`, present if the program has the type `Buffer`.
    BufferAt,
    /// `buffer::len`, present if the program has the type `Buffer`.
    BufferLength,
    /// `buffer::set`, present if an element of a buffer is assigned.
    BufferSet,
    /// `map::entries`, present if the program has the type `Map`.
    MapEntries,
    /// `buffer::new`, present when [`Helper::ShowFinish`] is.
    BufferNew,
    /// `buffer::push`, present when [`Helper::ShowFinish`] is.
    BufferPush,
    /// `show::finish`, present if a string or `main` shows a type other than `()`, `bool`, `int`, `float` and `string`.
    ShowFinish,
    /// `error::to_text`, present if the program has the type `Error` and a host.
    ErrorToText,
    /// `error::from_text`, present when [`Helper::ErrorToText`] is.
    ErrorFromText,
    /// `error::report`, present if `main` gives a `Result` of the library's `Error`.
    ReportError,
    /// `format::pad`, present if a format has [padding](crate::syntax::Format::padding).
    Pad,
    /// `format::decorate`, present if a format [decorates](crate::syntax::Format::decorates) a number.
    Decorate,
    /// `format::radix`, present if a format has a radix.
    Radix,
    /// `format::exponent`, present if a format gives an integer an exponent.
    Exponent,
    /// `guard::seal`. The three for guards are present if the program has code in Affi, or a conversion needs them.
    Seal,
    /// `guard::force`.
    Force,
    /// `guard::peek`.
    Peek,
    /// `guard::lend`. The four for loans are present if a conversion lends a handle.
    Lend,
    /// `guard::end_loan`.
    EndLoan,
    /// `guard::lend_mutably`.
    LendMutably,
    /// `guard::give_back`.
    GiveBack,
    /// `foreign::church_encode`, present if a conversion needs it.
    ChurchEncode,
    /// `foreign::church_decode`, present if a conversion needs it.
    ChurchDecode,
    /// `link::enter`, present if the program has a `link` block.
    EnterBlock,
    /// `link::leave`, present if the program has a `link` block.
    LeaveBlock,
    /// `token::claim`, present if `main` takes the thaw token.
    ClaimToken,
    /// `vec::check`. The three for vectors are present if the program has the type `Vec`.
    VectorCheck,
    /// `vec::detach`.
    VectorDetach,
    /// `vec::give_back`.
    VectorGiveBack,
}
