//! The one declaration of each primitive.

/// Calls a macro with the table of primitives.
///
/// A row has the variant of [`Primitive`](crate::Primitive), its [`Class`](crate::Class), its name, and the
/// [`Kind`](crate::Kind) of each operand and of the result. `bytes[start..end]` is three operands. Each engine has its
/// own code for the rows of `engine`. Those of `host` are the methods of [`Host`](crate::Host).
///
/// Names and types are part of the stored form of the IR, so a row that has been released never changes.
#[macro_export]
macro_rules! with_primitives {
    ($callback:ident) => { $callback! {
        engine {
            /// Whether two strings hold the same text.
            StringEqual: Pure fn string_equal(left: Str, right: Str) -> Bool;
            /// -1, 0 or 1, by bytes.
            StringCompare: Pure fn string_compare(left: Str, right: Str) -> Int;
            /// A hash of the text. The engines need not agree on it.
            StringHash: Pure fn string_hash(text: Str) -> Int;
            /// The first byte offset, from `start` on, at which `part` occurs. It is -1 if there is none, or if
            /// `start` is outside `0..=length`.
            StringFind: Pure fn string_find(text: Str, part: Str, start: Int) -> Int;
            /// The last byte offset at which `part` occurs and ends by `end`. It is -1 if there is none, or if `end`
            /// is outside `0..=length`.
            StringFindLast: Pure fn string_rfind(text: Str, part: Str, end: Int) -> Int;
            /// The sum of 1, 2, 4 and 8 for Rust's `is_alphabetic`, `is_numeric`, `is_lowercase` and `is_uppercase`,
            /// or 0 if `code` is no character.
            CharClasses: Pure fn char_classes(code: Int) -> Int;
            /// The text in quotes, escaped as by Rust's `{:?}`.
            StringQuote: Pure fn string_quote(text: Str) -> Str;
            /// As Rust's `to_lowercase`.
            StringLowercase: Pure fn string_lowercase(text: Str) -> Str;
            /// As Rust's `to_uppercase`.
            StringUppercase: Pure fn string_uppercase(text: Str) -> Str;
            /// Whether Rust's `parse::<f64>` accepts the text.
            IsFloat: Pure fn is_float(text: Str) -> Bool;
            /// As Rust's `parse::<f64>`, or NaN.
            ParseFloat: Pure fn parse_float(text: Str) -> Float;
            /// As Rust's `parse::<f32>`, or NaN.
            ParseSingle: Pure fn parse_f32(text: Str) -> Float;
            /// In decimal.
            ShowInt: Pure fn show_int(value: Int) -> Str;
            /// In decimal, read without a sign.
            ShowUnsigned: Pure fn show_unsigned(value: Int) -> Str;
            /// As Rust's `{:?}` on the nearest `f32`.
            ShowSingle: Pure fn show_f32(value: Float) -> Str;
            /// As Rust's `{:?}`.
            ShowFloat: Pure fn show_float(value: Float) -> Str;
            /// As Rust's `{:.digits}`, with the digits clamped to `0..=65535`.
            ShowFixed: Pure fn show_fixed(value: Float, digits: Int) -> Str;
            /// As Rust's `{:.digits$e}`, with at most 65534 digits, or as `{:e}` if they are negative.
            ShowExponent: Pure fn show_exponent(value: Float, digits: Int, upper: Bool) -> Str;

            /// As Rust's `%`.
            FloatRemainder: Pure fn float_remainder(x: Float, y: Float) -> Float;
            /// As Rust's `powf`.
            Power: Pure fn float_power(x: Float, y: Float) -> Float;
            /// As Rust's `atan2`.
            ArcTangent2: Pure fn float_atan2(y: Float, x: Float) -> Float;
            /// As Rust's `sin`.
            Sine: Pure fn float_sin(x: Float) -> Float;
            /// As Rust's `cos`.
            Cosine: Pure fn float_cos(x: Float) -> Float;
            /// As Rust's `tan`.
            Tangent: Pure fn float_tan(x: Float) -> Float;
            /// As Rust's `asin`.
            ArcSine: Pure fn float_asin(x: Float) -> Float;
            /// As Rust's `acos`.
            ArcCosine: Pure fn float_acos(x: Float) -> Float;
            /// As Rust's `exp`.
            Exponential: Pure fn float_exp(x: Float) -> Float;
            /// As Rust's `ln`.
            Logarithm: Pure fn float_ln(x: Float) -> Float;
            /// As Rust's `log2`.
            Logarithm2: Pure fn float_log2(x: Float) -> Float;
            /// As Rust's `log10`.
            Logarithm10: Pure fn float_log10(x: Float) -> Float;
            /// As Rust's `round`.
            Round: Pure fn float_round(x: Float) -> Float;

            /// The first index in the range that holds the low 8 bits of `byte`, or -1.
            ArrayFindByte: Memory fn array_find_byte(bytes[start..end]: Bytes, byte: Int) -> Int;
            /// Where the longest start of the range that is UTF-8 ends.
            ArrayTextEnd: Memory fn array_text_end(bytes[start..end]: Bytes) -> Int;
            /// Fills the range with the bytes of `text` from the offset `from` on, as far as those go.
            ArrayCopyText: Memory fn array_copy_text(bytes[start..end]: BytesMut, text: Str, from: Int) -> Unit;
            /// Writes as much as fits of what `show_float` gives to the start of the range, and gives where that ends.
            ArrayShowFloat: Memory fn array_show_float(bytes[start..end]: BytesMut, value: Float) -> Int;

            /// Asks that the host [be told](crate::Host::forget_stream) when this array has been collected.
            StreamWatch: System fn stream_watch(stream: Stream) -> Unit;
            /// Tells the host of those that have been collected so far.
            StreamsRelease: System fn streams_release() -> Unit;
        }
        host {
            /// Writes to standard output.
            Print: Io fn print(text: Str) -> Unit;
            /// Writes to standard error.
            PrintError: Io fn print_error(text: Str) -> Unit;
            /// The next line of standard input without its line end, or false at the end. Bad input ends the run.
            ReadLine: Io fn read_line() -> Attempt;
            /// The rest of standard input. Bad input ends the run.
            ReadAll: Io fn read_all() -> Str;
            /// The text of a file.
            ReadFile: Io fn read_file(path: Str) -> Attempt;
            /// Replaces a file. On success the text of the result is empty.
            WriteFile: Io fn write_file(path: Str, text: Str) -> Attempt;
            /// How many arguments the program was given.
            ArgumentCount: Io fn argument_count() -> Int;
            /// One of the program's arguments, or the empty string if there is no such argument.
            Argument: Io fn argument(index: Int) -> Str;
            /// Seconds on a clock that never runs backwards.
            Clock: Io fn clock() -> Float;

            // Any of the rest that does not succeed gives false, -1 or nothing, and leaves the reason for these two.

            /// What became of the last request: 0 for success, -1 for the end of a stream or a missing variable, or
            /// else one more than the position of its `ErrorKind`. Asking resets it to 0.
            Outcome: System fn outcome() -> Int;
            /// The message of the last error.
            OutcomeMessage: System fn outcome_message() -> Str;

            /// Gives the number of a new stream on a file. The modes are read, create, append, create if new,
            /// replace on closing, and update, from 0. The standard streams have the numbers 0, 1 and 2.
            StreamOpen: System fn stream_open(path: Str, mode: Int) -> Int;
            /// Whether so many streams are open that forgotten ones should be looked for. `collections` says how far
            /// that has gone already: 0 for not at all, 1 for a minor collection, and 2 for a full one.
            StreamsCrowded: System fn streams_crowded(collections: Int) -> Bool;
            /// Reads at least one byte, unless the range is empty or the stream has ended, and gives the count.
            StreamRead: System fn stream_read(stream: Stream, bytes[start..end]: BytesMut) -> Int;
            /// The next byte. Unless `take` is set, it will be read again.
            StreamReadByte: System fn stream_read_byte(stream: Stream, take: Bool) -> Int;
            /// The next line without its LF or CRLF.
            StreamReadLine: System fn stream_read_line(stream: Stream, lossy: Bool) -> Str;
            /// The bytes before the next `delimiter`, which is skipped. If that is negative, they are those of a line.
            StreamReadUntil: System fn stream_read_until(stream: Stream, delimiter: Int) -> Bytes;
            /// How many bytes a stream on a regular file has left; 0 for any other.
            StreamRemaining: System fn stream_remaining(stream: Stream) -> Int;
            /// All that is left.
            StreamReadRest: System fn stream_read_rest(stream: Stream) -> Bytes;
            /// The same, as text.
            StreamReadText: System fn stream_read_text(stream: Stream) -> Str;
            /// Writes the whole range.
            StreamWrite: System fn stream_write(stream: Stream, bytes[start..end]: Bytes) -> Bool;
            /// Writes the low 8 bits.
            StreamWriteByte: System fn stream_write_byte(stream: Stream, byte: Int) -> Bool;
            /// Writes the text, and then a line feed if `ends_line` is set.
            StreamWriteText: System fn stream_write_text(stream: Stream, text: StrBytes, ends_line: Bool) -> Bool;
            /// Writes out what is buffered, and if `durably` is set waits until the disk has it.
            StreamFlush: System fn stream_flush(stream: Stream, durably: Bool) -> Bool;
            /// Moves to an offset from the start, the position or the end, for 0, 1 or 2, and gives the new position.
            StreamSeek: System fn stream_seek(stream: Stream, origin: Int, offset: Int) -> Int;
            /// Flushes a stream and ends it. A standard stream stays open.
            StreamClose: System fn stream_close(stream: Stream) -> Bool;

            /// A file's kind (0 to 3 for regular, folder, link and other), length and permissions, and the seconds and
            /// nanoseconds of its last change.
            PathMetadata: System fn path_metadata(path: Str, follows_links: Bool) -> Ints;
            /// The sorted names in a folder, each followed by NUL.
            PathList: System fn path_list(path: Str) -> Str;
            /// Makes a folder, and with `all` those above it too.
            PathCreateFolder: System fn path_create_folder(path: Str, all: Bool) -> Bool;
            /// Removes a folder, and with `all` what is in it too.
            PathRemoveFolder: System fn path_remove_folder(path: Str, all: Bool) -> Bool;
            /// Removes a file or a link.
            PathRemoveFile: System fn path_remove_file(path: Str) -> Bool;
            /// Moves a file or a folder.
            PathRename: System fn path_rename(from: Str, to: Str) -> Bool;
            /// Copies a file with its permissions, and gives its length.
            PathCopy: System fn path_copy(from: Str, to: Str) -> Int;
            /// Makes a symbolic link.
            PathSymlink: System fn path_symlink(target: Str, link: Str) -> Bool;
            /// What a symbolic link holds.
            PathReadLink: System fn path_read_link(path: Str) -> Str;
            /// The absolute path without links.
            PathCanonicalize: System fn path_canonicalize(path: Str) -> Str;
            /// Sets the permission bits.
            PathSetPermissions: System fn path_set_permissions(path: Str, mode: Int) -> Bool;

            /// The value of an environment variable.
            Variable: System fn variable(name: Str) -> Str;
            /// The name and the value of each, sorted, each followed by NUL.
            Variables: System fn variables() -> Str;
            /// The process's working folder.
            CurrentFolder: System fn current_folder() -> Str;
            /// Seconds since 1970 began in UTC.
            TimeOfDay: System fn time_of_day() -> Float;
            /// Waits for at least this many seconds.
            Sleep: System fn sleep(seconds: Float) -> Unit;
            /// Runs a command to its end, and gives its exit status, or 256 plus the signal that killed it. Each
            /// argument, and each name and value in `variables`, is followed by NUL. An empty `folder` is the current.
            CommandRun: System fn command_run(arguments: Str, variables: Str, folder: Str, input[start..end]: Bytes) -> Int;
            /// Takes what the last command wrote to its standard output, or to its standard error.
            CommandOutput: System fn command_output(errors: Bool) -> Bytes;
            /// Ends the run with this status.
            Exit: System fn exit(status: Int) -> Unit;
        }
    } };
}
