//! The services that generated code calls as `extern "sysv64" fn(context, operands…)`.
//!
//! None of them allocates on the heap. One that gives a string leaves its text with the machine and gives the length,
//! or the length's complement if it is a failed attempt. Generated code then makes a string and calls `take_text`.
//! The [conversions](conversion) of a whole string differ, since their results can be of any size.
//!
//! Each is safe to call only from generated code, with its machine's context and with operands of the right types.

mod append;
mod conversion;
mod embedding;
mod io;
mod manual;
mod math;
mod text;

use std::collections::VecDeque;
use std::fmt;
use std::io::Write;

use crate::context::Context;
use crate::{Host, Reason};

/// A text buffer with more room than this is freed after use.
const MAX_KEPT_TEXT_BYTES: usize = 64 << 10;
/// A longer text is moved to the heap in pieces of this size, so that it is never held twice.
const MOVED_BYTES: usize = 4 << 20;

/// The code of the primitive with a name, or of `copy_bytes(destination, source, count)`,
/// `take_text(context, destination)`, `take_converted(context, destination, source)`,
/// `adopt_cell(context, cell, header)`, `freeze_cell(context, cell)`, `thaw_cell(context, cell)` or
/// `free_array(context, array)`, or of a function of the modules `append` and `embedding`.
pub fn primitive_address(name: &str) -> Option<*const u8> {
    Some(match name {
        "copy_bytes" => copy_bytes as _,
        "append_capacity" => append::capacity as _,
        "append" => append::append as _,
        "take_text" => take_text as _,
        "take_converted" => conversion::take as _,
        "adopt_cell" => manual::adopt_cell as _,
        "freeze_cell" => manual::freeze_cell as _,
        "thaw_cell" => manual::thaw_cell as _,
        "free_array" => manual::free_array as _,
        "send_word" => embedding::send_word as _,
        "receive_word" => embedding::receive_word as _,
        "send_bytes" => embedding::send_bytes as _,
        "receive_bytes" => embedding::receive_bytes as _,
        "attachment_bytes" => embedding::attachment_bytes as _,
        "attach" => embedding::attach as _,
        "attached" => embedding::attached as _,
        "survey" => embedding::survey as _,
        "watch" => embedding::watch as _,
        "string_equal" => text::equal as _,
        "string_compare" => text::compare as _,
        "string_hash" => text::hash as _,
        "string_find" => text::find as _,
        "string_quote" => conversion::quote as _,
        "string_lowercase" => conversion::lowercase as _,
        "string_uppercase" => conversion::uppercase as _,
        "is_float" => text::is_float as _,
        "parse_float" => text::parse_float as _,
        "show_int" => text::show_int as _,
        "show_unsigned" => text::show_unsigned as _,
        "show_f32" => text::show_f32 as _,
        "parse_f32" => text::parse_f32 as _,
        "show_float" => text::show_float as _,
        "show_exponent" => text::show_exponent as _,
        "show_fixed" => text::show_fixed as _,
        "float_remainder" => math::remainder as _,
        "float_power" => math::powf as _,
        "float_atan2" => math::atan2 as _,
        "float_sin" => math::sin as _,
        "float_cos" => math::cos as _,
        "float_tan" => math::tan as _,
        "float_asin" => math::asin as _,
        "float_acos" => math::acos as _,
        "float_exp" => math::exp as _,
        "float_ln" => math::ln as _,
        "float_log2" => math::log2 as _,
        "float_log10" => math::log10 as _,
        "float_round" => math::round as _,
        "print" => io::print as _,
        "print_error" => io::print_error as _,
        "read_line" => io::read_line as _,
        "read_all" => io::read_all as _,
        "read_file" => io::read_file as _,
        "write_file" => io::write_file as _,
        "argument_count" => io::argument_count as _,
        "argument" => io::argument as _,
        "clock" => io::clock as _,
        _ => return None,
    })
}

/// A machine's state for the primitives.
pub struct Services {
    pub host: Box<dyn Host>,
    /// What the script and the host are sending each other.
    pub stream: VecDeque<u8>,
    /// The last string result.
    text: Vec<u8>,
    /// What makes that result instead, if it was too long to keep.
    conversion: Option<conversion::Conversion>,
    /// The pending failure.
    failure: Option<Reason>,
}

impl Services {
    pub fn new(host: Box<dyn Host>) -> Services {
        Services { host, stream: VecDeque::new(), text: Vec::new(), conversion: None, failure: None }
    }

    /// A host function that fails leaves nothing here, since the host knows why.
    pub fn take_failure(&mut self) -> Reason {
        self.failure.take().unwrap_or_else(|| Reason::Host("a host function failed".into()))
    }

    /// Leaves a failure pending, and the empty text.
    #[cold]
    fn fail(&mut self, context: &Context, reason: Reason) {
        self.failure = Some(reason);
        self.text.clear();
        context.pending.set(1);
    }

    fn give(&mut self, text: String) -> i64 {
        self.text = text.into_bytes();
        self.text.len() as i64
    }

    fn give_formatted(&mut self, text: fmt::Arguments) -> i64 {
        self.text.clear();
        // Writing to a vector cannot fail.
        let _ = self.text.write_fmt(text);
        self.text.len() as i64
    }
}

unsafe extern "sysv64" fn copy_bytes(destination: *mut u8, source: *const u8, count: usize) {
    // SAFETY: generated code has checked both ranges, which may overlap.
    unsafe { destination.copy_from(source, count) }
}

unsafe extern "sysv64" fn take_text(context: &Context, destination: *mut u8) {
    // SAFETY: generated code made the call.
    let text = &mut unsafe { context.machine() }.services.text;
    // SAFETY: generated code has made a string of the length that the last primitive gave.
    unsafe {
        if text.capacity() > MAX_KEPT_TEXT_BYTES {
            return move_text(std::mem::take(text), destination);
        }
        destination.copy_from_nonoverlapping(text.as_ptr(), text.len());
    }
}

/// # Safety
/// `destination` must have room for the text.
#[cold]
unsafe fn move_text(mut text: Vec<u8>, destination: *mut u8) {
    while !text.is_empty() {
        let start = text.len().saturating_sub(MOVED_BYTES);
        // SAFETY: as the caller promises.
        unsafe { destination.add(start).copy_from_nonoverlapping(text[start..].as_ptr(), text.len() - start) };
        text.truncate(start);
        text.shrink_to_fit();
    }
}
