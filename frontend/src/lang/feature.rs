//! The parts of the grammar and the kinds of type that some languages lack, and what to say when one is used there.

use super::{Discipline, Rules};
use crate::syntax::Language;
use crate::typed::{Arrow, KnownData, Program, TypeKind};

/// Something that not every language has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    Integers,
    Floats,
    /// `u8` and its kin, casts, and `!` on integers.
    SizedNumbers,
    Strings,
    Booleans,
    Words,
    Pairs,
    Tuples,
    Sums,
    DeclaredTypes,
    Arrays,
    ArrayAssignment,
    /// A restriction: the elements of arrays are plain.
    OnlyPlainArrays,
    Collections,
    References,
    MutableFields,
    /// `s.f = e` updates a variable.
    FieldUpdates,
    Closures,
    /// Traits, and so iterators, ranges as values and `dyn` types.
    Traits,
    /// Function types of the kind that this arrow stands for.
    Functions(Arrow),
    Recursion,
    UnboundedLoops,
    Externs,
    UntypedImports,
    Boundaries,
    Handles,
    Exceptions,
    Continuations,
    Bang,
    CopyBound,
    Borrows,
    LocalBorrows,
    WithPairs,
    Locations,
    Refinements,
    Vectors,
    Slices,
    Channels,
    LinkBlocks,
    Cells,
    /// `throw` and `try` on `Univ`.
    UniversalExceptions,
    /// Values of `Univ`.
    Universal,
    /// Its constructors.
    UniversalConstructors,
    IfZero,
    /// An assignment gives 0.
    ZeroAssignments,
}

impl Feature {
    /// The plain types, which all but the paper's two smallest languages have.
    pub const PLAIN: &[Feature] = {
        use Feature::*;
        &[Integers, Floats, Strings, Booleans, Pairs, Tuples, Sums, DeclaredTypes]
    };

    /// What a language has unless it promises termination.
    pub const GENERAL: &[Feature] = &[Feature::Recursion, Feature::UnboundedLoops];

    /// What the languages with resources share.
    pub const RESOURCES: &[Feature] = &[Feature::Bang, Feature::CopyBound, Feature::Borrows, Feature::FieldUpdates];

    /// The closures of those languages.
    pub const RESOURCE_CLOSURES: &[Feature] =
        &[Feature::Closures, Feature::Functions(Arrow::Once), Feature::Functions(Arrow::Repeatable)];

    /// Flux's closures, which are Rust's.
    pub const LENDING_CLOSURES: &[Feature] = {
        use {Arrow::*, Feature::Functions};
        &[
            Feature::Closures,
            Functions(Repeatable),
            Functions(Reading),
            Functions(Writing),
            Functions(Owning),
            Functions(Consuming),
        ]
    };

    /// What a language needs to have types of this `kind`.
    pub fn of_type(program: &Program, kind: TypeKind) -> Option<Feature> {
        Some(match kind {
            TypeKind::Int => Self::Integers,
            TypeKind::Float => Self::Floats,
            TypeKind::Sized(_) => Self::SizedNumbers,
            TypeKind::String => Self::Strings,
            TypeKind::Bool => Self::Booleans,
            TypeKind::Word => Self::Words,
            TypeKind::Tuple(parts) => match program.types.list(parts).len() {
                0 => return None,
                2 => Self::Pairs,
                _ => Self::Tuples,
            },
            TypeKind::Array(_) => Self::Arrays,
            TypeKind::Ref(_) => Self::References,
            TypeKind::Function(signature) => Self::Functions(signature.arrow),
            TypeKind::Borrow(..) => Self::Borrows,
            TypeKind::Thawed(_) | TypeKind::Exists(_) => Self::Locations,
            TypeKind::Data(..) => program.known(kind).map_or(Self::DeclaredTypes, Self::of_library_type),
            _ => return None,
        })
    }

    fn of_library_type(known: KnownData) -> Feature {
        match known {
            KnownData::Option | KnownData::Result | KnownData::List => Self::DeclaredTypes,
            KnownData::Sum => Self::Sums,
            KnownData::Buffer | KnownData::Map | KnownData::Collection(_) => Self::Collections,
            KnownData::Exception => Self::Exceptions,
            KnownData::Prompt => Self::Continuations,
            KnownData::Once | KnownData::Foreign => Self::Handles,
            KnownData::With => Self::WithPairs,
            KnownData::Pointer | KnownData::Capability | KnownData::Frozen | KnownData::Distinct => Self::Locations,
            KnownData::Vector => Self::Vectors,
            KnownData::Get | KnownData::Put => Self::Channels,
            KnownData::Cell => Self::Cells,
            KnownData::Universal => Self::Universal,
            KnownData::Iterator | KnownData::Object => Self::Traits,
            KnownData::HostObject | KnownData::HostResource => Self::Externs,
        }
    }

    /// The feature that a name of some language's library belongs to.
    pub fn of_name(name: &str) -> Option<Feature> {
        Some(match name {
            "ref" | "Ref" => Self::References,
            "reset" | "shift" | "Prompt" => Self::Continuations,
            "Exn" => Self::Exceptions,
            "Once" | "Foreign" => Self::Handles,
            "bang" | "dupl" => Self::Bang,
            "with" => Self::WithPairs,
            "Own" | "Ptr" | "Cap" | "Frzn" | "Thwd" | "free" | "freeze" | "thaw" | "refreeze" => Self::Locations,
            "nat" => Self::Refinements,
            "vec" => Self::Vectors,
            "channel" | "Get" | "Put" => Self::Channels,
            "alloc" => Self::Cells,
            _ => return None,
        })
    }

    /// What to call it in a message, in the plural.
    pub fn description(self) -> &'static str {
        match self {
            Self::Integers => "integers",
            Self::Floats => "floats",
            Self::SizedNumbers => "sized numbers or casts",
            Self::Strings => "strings",
            Self::Booleans => "comparisons or ordinary booleans",
            Self::Words => "booleans of RefHL",
            Self::Pairs => "pairs",
            Self::Tuples => "tuples of this length",
            Self::Sums => "sums",
            Self::DeclaredTypes => "enums or structs",
            Self::Arrays | Self::OnlyPlainArrays => "arrays",
            Self::ArrayAssignment => "assignment to the elements of arrays",
            Self::Collections => "buffers or maps",
            Self::References => "references",
            Self::MutableFields => "`mut` fields",
            Self::FieldUpdates => "updates of fields",
            Self::Closures => "closures",
            Self::Traits => "traits, iterators or ranges as values",
            Self::Functions(Arrow::Unrestricted) => "MiniML functions as values",
            Self::Functions(Arrow::Repeatable) => "`!fn` or pure function values",
            Self::Functions(Arrow::Once) => "functions that can be called only once",
            Self::Functions(Arrow::Dynamic) => "`dyn` functions",
            Self::Functions(Arrow::Impure) => "impure functions",
            Self::Functions(Arrow::Reading | Arrow::Writing | Arrow::Owning | Arrow::Consuming) => "`Fn` traits",
            Self::Recursion => "recursion",
            Self::UnboundedLoops => "`while` or `loop`",
            Self::Externs => "`extern` items",
            Self::UntypedImports => "bindings to untyped code",
            Self::Boundaries => "blocks of other languages",
            Self::Handles => "`Once` or `Foreign` handles",
            Self::Exceptions | Self::UniversalExceptions => "exceptions",
            Self::Continuations => "continuations",
            Self::Bang => "`!` types",
            Self::CopyBound => "`copy` bounds",
            Self::Borrows => "borrows",
            Self::LocalBorrows => "variables that hold a borrow",
            Self::WithPairs => "`&` pairs",
            Self::Locations => "manual cells or locations",
            Self::Refinements => "refinements",
            Self::Vectors => "vectors",
            Self::Slices => "slices",
            Self::Channels => "channels",
            Self::LinkBlocks => "`link` blocks",
            Self::Cells => "cells of a `link` block",
            Self::Universal => "`Univ`",
            Self::UniversalConstructors => "way to make or match a `Univ`",
            Self::IfZero | Self::ZeroAssignments => "`if0`",
        }
    }

    /// What to do instead, in code that follows `rules`.
    pub fn advice(self, rules: &Rules) -> String {
        let advice = match (self, rules.language) {
            (Self::Borrows, Language::MiniMl) => {
                "pass the value itself: arrays, references and structs with a `mut` field are shared"
            }
            (Self::Bang | Self::CopyBound, _) if rules.discipline == Discipline::Unrestricted => {
                "leave it out: every value here can be used any number of times"
            }
            (Self::Exceptions, Language::FunLang) => "`throw` and `try` work on `Univ` inside `link exn { … }`",
            (Self::LinkBlocks, Language::FunLang) => "they do not nest directly: move the inner one into a function",
            (Self::References | Self::Cells | Self::Functions(Arrow::Impure), Language::FunLang) => {
                "only impure code inside `link state { … }` or `link exn { … }` can use them"
            }
            (Self::References, Language::L3) => "use a cell of the manual heap: `new(…)` gives an `Own<T>`",
            (Self::References | Self::MutableFields, _) if rules.has(Self::FieldUpdates) => {
                "keep the value in a `let mut` variable, and lend it with `&mut`"
            }
            (Self::Arrays, Language::Flux) => "use a `Vec`, which is what `[a, b]` and `[x; n]` make here",
            (Self::Functions(Arrow::Reading | Arrow::Writing | Arrow::Owning | Arrow::Consuming), _)
                if rules.has(Self::Closures) =>
            {
                "a closure's type is `fn(A) -> B`"
            }
            (Self::Recursion | Self::UnboundedLoops, _) => "every program here ends: use `iter`, or `for` over a range",
            (Self::Booleans, Language::RefLl) => "branch with `if0 e { … } else { … }`",
            (Self::IfZero, _) => "write `if … == 0`",
            (Self::Boundaries, _) => "the language is closed: compute the value outside, and pass it in",
            _ => return self.homes(),
        };
        advice.to_owned()
    }

    /// Names the languages that have it.
    fn homes(self) -> String {
        let homes = Language::ALL.into_iter().filter(|&language| super::rules(language).has(self));
        let names: Vec<String> = homes.map(|language| format!("`{}`", language.name())).collect();
        match names.len() {
            0 => "this belongs inside a `link` block of `funlang`".to_owned(),
            _ => format!("this belongs to {}", names.join(", ")),
        }
    }
}
