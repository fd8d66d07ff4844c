//! The operations through which a program and the host that embeds it call each other.
//!
//! They share [`WORD_COUNT`] *words*, and a *stream* of bytes that is read in the order in which it was written. On
//! the stream a word takes eight bytes, and a text is its length as a word and then its bytes.

use crate::Type;

/// How many words a program shares with its host.
pub const WORD_COUNT: usize = 16;
/// How many words go with a call of the host, which in native code is in registers.
pub const CALL_WORDS: usize = 4;
/// What a [survey](HostOperation::Survey) sends before it enters the first cell. No object of the host's has this number.
pub const BEHIND_CELLS: u64 = 0;

/// An operation that involves the host. Whatever takes from the stream trusts that the host has put that there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HostOperation {
    /// `(index: int) -> int`: reads a shared word. The index is taken modulo [`WORD_COUNT`].
    Get,
    /// `(index: int, int) -> ()`: writes one.
    Set,
    /// `(int, int, int, int, int) -> int`: gives [`CALL_WORDS`] words to the host's function with the first number,
    /// which may run any entry point, and gives a word back. Trusted: there is one. Fails with `HOST`.
    Call,
    /// `(int) -> float`: the float with this encoding.
    Float,
    /// `(int) -> ()`. Like all that send, it fails with `OOM` if the stream outgrows the limit on memory.
    SendWord,
    /// `() -> int`.
    ReceiveWord,
    /// `(string) -> ()`.
    SendText,
    /// `() -> string`.
    ReceiveText,
    /// `(Array<T>) -> ()` for `int` or `float`: sends a word for each element.
    SendElements,
    /// `(Array<T>) -> ()` for `int` or `float`: sets each element to a word.
    ReceiveElements,
    /// `(int) -> bytes`: a *token* that holds the number. The host is told the number once the token is garbage.
    Wrap,
    /// `(bytes) -> int`: the number in a token. Trusted: it is one.
    Unwrap,
    /// `(closure, fn()) -> closure`: the same closure, carrying the second, which drops the host's objects in it.
    Attach,
    /// `(closure, fn()) -> fn()`: what the closure carries, or else the second operand.
    Attached,
    /// `(Array<T>, budget: int) -> int`: searches about that many words of what the array reaches, nearest first. It
    /// sends the number in each token that it finds, and counts the manual cells and arrays. The tokens that it reaches
    /// only through a cell come last, after [`BEHIND_CELLS`].
    Survey,
}

impl HostOperation {
    /// Its name in listings.
    pub fn name(self) -> &'static str {
        match self {
            Self::Get => "host_get",
            Self::Set => "host_set",
            Self::Call => "host_call",
            Self::Float => "host_float",
            Self::SendWord => "host_send_word",
            Self::ReceiveWord => "host_receive_word",
            Self::SendText => "host_send_text",
            Self::ReceiveText => "host_receive_text",
            Self::SendElements => "host_send_elements",
            Self::ReceiveElements => "host_receive_elements",
            Self::Wrap => "host_wrap",
            Self::Unwrap => "host_unwrap",
            Self::Attach => "host_attach",
            Self::Attached => "host_attached",
            Self::Survey => "host_survey",
        }
    }

    /// The types of its operands, unless it takes an array or a closure.
    pub fn parameters(self) -> Option<&'static [Type]> {
        Some(match self {
            Self::Get | Self::Float | Self::SendWord | Self::Wrap => &[Type::INT],
            Self::Call => &[Type::INT; 1 + CALL_WORDS],
            Self::Set => &[Type::INT, Type::INT],
            Self::ReceiveWord | Self::ReceiveText => &[],
            Self::SendText => &[Type::STRING],
            Self::Unwrap => &[Type::BYTES],
            Self::SendElements | Self::ReceiveElements | Self::Attach | Self::Attached | Self::Survey => return None,
        })
    }

    /// The type of its result, given those of its operands.
    pub fn result(self, operands: &[Type]) -> Option<Type> {
        Some(match self {
            Self::Get | Self::Call | Self::ReceiveWord | Self::Unwrap | Self::Survey => Type::INT,
            Self::Float => Type::FLOAT,
            Self::ReceiveText => Type::STRING,
            Self::Wrap => Type::BYTES,
            Self::Attach => *operands.first()?,
            Self::Attached => *operands.get(1)?,
            Self::Set | Self::SendWord | Self::SendText | Self::SendElements | Self::ReceiveElements => Type::UNIT,
        })
    }
}
