//! The services that the runtime offers to generated code. The rest of the library is written over them.

use crate::{Type, Types};

/// What a [`Primitive`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrimitiveResult {
    /// A value of this type.
    Plain(Type),
    /// A `(bool, string)`: true and the text, or false and the reason why there is none.
    Attempt,
}

impl PrimitiveResult {
    /// The type that it stands for.
    pub fn intern(self, types: &mut Types) -> Type {
        match self {
            PrimitiveResult::Plain(ty) => ty,
            PrimitiveResult::Attempt => types.tuple(&[Type::BOOL, Type::STRING]),
        }
    }
}

macro_rules! primitives {
    ($($(#[$doc:meta])* $variant:ident $name:literal ($($parameter:ident),*) -> $result:ident, $pure:literal;)*) => {
        /// A service of the runtime. Each is safe on any operands of the right types.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Primitive {
            $($(#[$doc])* $variant,)*
        }

        impl Primitive {
            /// Every primitive.
            pub const ALL: &[Primitive] = &[$(Primitive::$variant),*];

            /// Its name in the text form and in the library.
            pub fn name(self) -> &'static str {
                match self { $(Primitive::$variant => $name,)* }
            }

            /// The types of its operands.
            pub fn parameters(self) -> &'static [Type] {
                match self { $(Primitive::$variant => &[$(Type::$parameter),*],)* }
            }

            /// What it gives.
            pub fn result(self) -> PrimitiveResult {
                match self { $(Primitive::$variant => primitives!(@result $result),)* }
            }

            /// Whether it has no effect, and its result depends only on its operands.
            pub fn is_pure(self) -> bool {
                match self { $(Primitive::$variant => $pure,)* }
            }
        }
    };
    (@result ATTEMPT) => { PrimitiveResult::Attempt };
    (@result $ty:ident) => { PrimitiveResult::Plain(Type::$ty) };
}

primitives! {
    /// Whether two strings hold the same text.
    StringEqual "string_equal" (STRING, STRING) -> BOOL, true;
    /// -1, 0 or 1, by bytes.
    StringCompare "string_compare" (STRING, STRING) -> INT, true;
    /// A hash of the text. The interpreter and the runtime need not agree on it.
    StringHash "string_hash" (STRING) -> INT, true;
    /// The first byte offset, from the given one on, at which the second string occurs in the first. It is -1 if
    /// there is none, or if the given offset is outside `0..=length`.
    StringFind "string_find" (STRING, STRING, INT) -> INT, true;
    /// The text in quotes, escaped as by Rust's `{:?}`.
    StringQuote "string_quote" (STRING) -> STRING, true;
    /// As Rust's `to_lowercase`.
    StringLowercase "string_lowercase" (STRING) -> STRING, true;
    /// As Rust's `to_uppercase`.
    StringUppercase "string_uppercase" (STRING) -> STRING, true;
    /// Whether Rust's `parse::<f64>` accepts the text.
    IsFloat "is_float" (STRING) -> BOOL, true;
    /// As Rust's `parse::<f64>`, or NaN.
    ParseFloat "parse_float" (STRING) -> FLOAT, true;
    /// In decimal.
    ShowInt "show_int" (INT) -> STRING, true;
    /// In decimal, read without a sign.
    ShowUnsigned "show_unsigned" (INT) -> STRING, true;
    /// As Rust's `{:?}` on the nearest `f32`.
    ShowSingle "show_f32" (FLOAT) -> STRING, true;
    /// As Rust's `parse::<f32>`, or NaN.
    ParseSingle "parse_f32" (STRING) -> FLOAT, true;
    /// As Rust's `{:?}`.
    ShowFloat "show_float" (FLOAT) -> STRING, true;
    /// As Rust's `{:.digits}`, with the digits clamped to `0..=65535`.
    ShowFixed "show_fixed" (FLOAT, INT) -> STRING, true;
    /// As Rust's `{:.digits$e}`, with at most 65534 digits, or as `{:e}` if they are negative. With true, as `{:E}`.
    ShowExponent "show_exponent" (FLOAT, INT, BOOL) -> STRING, true;

    /// As Rust's `%`.
    FloatRemainder "float_remainder" (FLOAT, FLOAT) -> FLOAT, true;
    /// As Rust's `powf`.
    Power "float_power" (FLOAT, FLOAT) -> FLOAT, true;
    /// As Rust's `atan2`.
    ArcTangent2 "float_atan2" (FLOAT, FLOAT) -> FLOAT, true;
    /// As Rust's `sin`.
    Sine "float_sin" (FLOAT) -> FLOAT, true;
    /// As Rust's `cos`.
    Cosine "float_cos" (FLOAT) -> FLOAT, true;
    /// As Rust's `tan`.
    Tangent "float_tan" (FLOAT) -> FLOAT, true;
    /// As Rust's `asin`.
    ArcSine "float_asin" (FLOAT) -> FLOAT, true;
    /// As Rust's `acos`.
    ArcCosine "float_acos" (FLOAT) -> FLOAT, true;
    /// As Rust's `exp`.
    Exponential "float_exp" (FLOAT) -> FLOAT, true;
    /// As Rust's `ln`.
    Logarithm "float_ln" (FLOAT) -> FLOAT, true;
    /// As Rust's `log2`.
    Logarithm2 "float_log2" (FLOAT) -> FLOAT, true;
    /// As Rust's `log10`.
    Logarithm10 "float_log10" (FLOAT) -> FLOAT, true;
    /// As Rust's `round`.
    Round "float_round" (FLOAT) -> FLOAT, true;

    /// Writes to standard output. Fails with `HOST` if it cannot.
    Print "print" (STRING) -> UNIT, false;
    /// Writes to standard error. Fails with `HOST` if it cannot.
    PrintError "print_error" (STRING) -> UNIT, false;
    /// The next line of standard input without its line end, or false at the end. Fails with `HOST` on bad input.
    ReadLine "read_line" () -> ATTEMPT, false;
    /// The rest of standard input. Fails with `HOST` on bad input.
    ReadAll "read_all" () -> STRING, false;
    /// The text of the file at a path.
    ReadFile "read_file" (STRING) -> ATTEMPT, false;
    /// Replaces the file at a path with a text. On success the text of the result is empty.
    WriteFile "write_file" (STRING, STRING) -> ATTEMPT, false;
    /// How many arguments the program was given.
    ArgumentCount "argument_count" () -> INT, false;
    /// One of the program's arguments, or the empty string if there is no such argument.
    Argument "argument" (INT) -> STRING, false;
    /// Seconds on a clock that never runs backwards.
    Clock "clock" () -> FLOAT, false;
}
