//! The primitives that go to the [`Host`].

use std::panic::{self, AssertUnwindSafe};

use super::Services;
use super::text::Text;
use crate::context::Context;
use crate::{Host, Reason};

pub unsafe extern "sysv64" fn print(context: &Context, text: Text) {
    // SAFETY: generated code made the call.
    unsafe { serve(context, |services| services.host.print(&text.decode())) }
}

pub unsafe extern "sysv64" fn print_error(context: &Context, text: Text) {
    // SAFETY: generated code made the call.
    unsafe { serve(context, |services| services.host.print_error(&text.decode())) }
}

pub unsafe extern "sysv64" fn read_line(context: &Context) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { attempt(context, |host| Ok(host.read_line()?.ok_or_else(String::new))) }
}

pub unsafe extern "sysv64" fn read_all(context: &Context) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { serve(context, |services| services.host.read_all().map(|text| services.give(text))) }
}

pub unsafe extern "sysv64" fn read_file(context: &Context, path: Text) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { attempt(context, |host| Ok(host.read_file(&path.decode()))) }
}

pub unsafe extern "sysv64" fn write_file(context: &Context, path: Text, text: Text) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { attempt(context, |host| Ok(host.write_file(&path.decode(), &text.decode()).map(|()| String::new()))) }
}

pub unsafe extern "sysv64" fn argument_count(context: &Context) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { serve(context, |services| Ok(services.host.arguments().len() as i64)) }
}

pub unsafe extern "sysv64" fn argument(context: &Context, index: i64) -> i64 {
    let action = |services: &mut Services| {
        let argument = usize::try_from(index).ok().and_then(|index| services.host.arguments().get(index));
        Ok(services.give(argument.cloned().unwrap_or_default()))
    };
    // SAFETY: generated code made the call.
    unsafe { serve(context, action) }
}

pub unsafe extern "sysv64" fn clock(context: &Context) -> f64 {
    // SAFETY: generated code made the call.
    unsafe { serve(context, |services| Ok(services.host.clock())) }
}

/// A text, or the reason why there is none.
type Attempt = Result<String, String>;

/// Like [`serve`], for an action whose result is an attempt.
unsafe fn attempt(context: &Context, action: impl FnOnce(&mut dyn Host) -> Result<Attempt, String>) -> i64 {
    let action = |services: &mut Services| {
        Ok(match action(&mut *services.host)? {
            Ok(text) => services.give(text),
            Err(reason) => !services.give(reason),
        })
    };
    // SAFETY: the caller is a primitive.
    unsafe { serve(context, action) }
}

/// Runs an action. If it fails or panics, this leaves a failure pending, and gives zero and the empty text.
unsafe fn serve<T: Default>(context: &Context, action: impl FnOnce(&mut Services) -> Result<T, String>) -> T {
    // SAFETY: the caller is a primitive, which generated code called.
    let services = &mut unsafe { context.machine() }.services;
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| action(services)));
    let outcome =
        outcome.unwrap_or_else(|payload| Err(format!("the host panicked: {}", crate::panic_message(payload))));
    outcome.unwrap_or_else(|message| {
        services.fail(context, Reason::Host(message));
        T::default()
    })
}
