//! What a program and the host that embeds it need to know of each other.
//!
//! The host never sees a layout. Lowering makes glue that moves each value through the words and the stream of
//! [`tenon_ir::host`], and describes it as a [`Shape`], which the host compares once with its own type.
//!
//! A parameter whose shape [is a word](Shape::is_word) goes in the word at its position, and such a result in word 0.
//! In a call of the host, the first of those words go with the call, and the result comes back from it. Everything else
//! goes on the stream, in order.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
pub use tenon_ir::Number;

use crate::source::Span;

/// No vector or string is longer. It would not fit in the address space, unless its elements need no memory.
pub const MAX_LENGTH: i64 = (1 << 48) - 1;

/// The word in which the host names a handle's slot to the glue. No parameter uses it, nor the next.
pub const SERVICE_WORD: usize = tenon_ir::host::WORD_COUNT - 1;
/// The word in which the host gives the budget for a [survey](tenon_ir::host::HostOperation::Survey).
pub const BUDGET_WORD: usize = SERVICE_WORD - 1;
/// The most parameters of a function that crosses.
pub const MAX_PARAMETERS: usize = 12;
/// The number of the host function that drops the object whose number it is given.
pub const DROP_OBJECT: usize = 0;
/// The number of the host function that gives a free slot for a handle. It is told whether that is for a resource.
pub const CLAIM_SLOT: usize = 1;
/// The number of the first of [`Interface::imports`].
pub const FIRST_IMPORT: usize = 2;

/// What the host supplies, and what it wants.
#[derive(Clone, Debug, Default)]
pub struct Host {
    /// The names of its functions.
    pub functions: Vec<String>,
    /// The names of its types.
    pub types: Vec<String>,
    /// Whether it is taken to have every name, as by an editor, which cannot know the host.
    pub is_unknown: bool,
    /// Whether it may call the `pub` functions of the root file.
    pub wants_exports: bool,
    /// Whether it may run the `#[test]` functions of the root file.
    pub wants_tests: bool,
}

/// How a compiled program is called, and what it calls.
#[derive(Debug, Default)]
pub struct Interface {
    /// The shapes, each with its type as the program writes it.
    pub shapes: PrimaryMap<ShapeId, (Shape, String)>,
    /// Whether a shape is `u64`. The host's `u64` then stands for that, and otherwise for an `int`.
    pub has_u64: bool,
    /// The `extern` functions.
    pub imports: Vec<Import>,
    /// The `pub` functions, or why one cannot be called.
    pub exports: FxHashMap<String, Result<Export, String>>,
    /// The `#[test]` functions in source order, each with an entry that takes nothing and gives `()`.
    pub tests: Vec<(String, usize)>,
    /// The entries for the slot in [`SERVICE_WORD`], if the program has handles.
    pub slot_entries: Option<SlotEntries>,
    /// Whether a value in a slot may have a pointer to a cell that it does not own. Only a program with linear or affine
    /// host types is examined.
    pub has_aliases: bool,
    /// The names of the `extern` types, each with who ends the life of its objects.
    pub objects: Vec<(String, Ownership)>,
}

/// The positions of the entries that act on one slot of the table of handles.
#[derive(Clone, Copy, Debug)]
pub struct SlotEntries {
    /// Empties it, and drops what is affine in its value.
    pub release: usize,
    /// Surveys its value within the budget in [`BUDGET_WORD`], and leaves the result in [`SERVICE_WORD`].
    pub survey: usize,
    /// Does both, and so finds what is left that only the value may have held.
    pub abandon: usize,
}

/// Who ends the life of a host object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ownership {
    /// The collector.
    Shared,
    /// Its owner, or the collector if it is lost behind a guard.
    Guarded,
    /// Its owner. The collector cannot tell, since code that never returns forgets what is still in its scope.
    Scoped,
}

/// An `extern` function.
#[derive(Debug)]
pub struct Import {
    /// Its name, unqualified.
    pub name: String,
    /// Where the name is declared.
    pub span: Span,
    /// What it takes and gives.
    pub signature: Signature,
}

/// A `pub` function.
#[derive(Debug)]
pub struct Export {
    /// Its position among the program's entries.
    pub entry: usize,
    /// What it takes and gives.
    pub signature: Signature,
}

/// The shapes of a function's parameters and result.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Signature {
    pub parameters: Vec<ShapeId>,
    pub result: ShapeId,
}

/// A shape of an [`Interface`]. Those of a recursive type form a cycle.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ShapeId(u32);
entity_impl!(ShapeId, "shape");

/// How the values of a type cross.
#[derive(Clone, Debug)]
pub enum Shape {
    /// A word that is 0 or 1.
    Bool,
    /// A word.
    Int,
    /// A word, by its bits.
    Float,
    /// A word: an integer extended by its own sign, or the bits of an `f32`.
    Sized(Number),
    /// A text.
    String,
    /// Each part in turn.
    Tuple(Vec<ShapeId>),
    /// A word for the length, and then each element.
    Sequence(ShapeId),
    /// Each field in turn.
    Struct(Vec<(String, ShapeId)>),
    /// A word for the position of the constructor, and then its fields, whose names may be empty.
    Enum(Vec<(String, Vec<(String, ShapeId)>)>),
    /// A word by which the host knows an object of its type with this name.
    Object(String, Passing),
    /// A word: the slot in which the program keeps a value for the host.
    Handle,
    /// The same for a closure. On the way out, the upper half of the word is the entry that calls the closure whose
    /// slot is in [`SERVICE_WORD`].
    Closure(Signature),
}

/// What becomes of a host object that is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    /// Its language shares it freely, so the host chooses.
    Shared,
    /// It moves.
    Owned,
    /// It is lent for reading.
    Lent,
    /// It is lent for writing.
    LentMutably,
}

impl Shape {
    /// Whether a value is always one word.
    pub fn is_word(&self) -> bool {
        matches!(
            self,
            Self::Bool | Self::Int | Self::Float | Self::Sized(_) | Self::Object(..) | Self::Handle | Self::Closure(_)
        )
    }
}
