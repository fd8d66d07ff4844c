//! What the host supplies to scripts: functions and types.

mod caller;
mod function;
mod registry;

use std::error::Error;
use std::fmt;

pub use caller::{AsInstance, Caller};
pub use function::{HostFunction, HostResult};
pub(crate) use registry::Registry;

use crate::Value;

/// A Rust type that scripts hold as an opaque `extern type`. Derive it, and
/// [register](crate::Engine::register_type) it.
///
/// | the script declares it in | an object is | passed as |
/// | --- | --- | --- |
/// | `l3` | linear: the script must give it back to the host | `T`, `&T` or `&mut T`, as the script declares |
/// | `affi`, `flux` | affine: dropped at the end of its scope | the same |
/// | `miniml` and the others | shared, and dropped when it is collected | any of the three, checked as it is used |
///
/// Each object is dropped exactly once: as above, or by the failure that ends the call which holds it, or with the
/// instance.
///
/// ```
/// use tenon::{Engine, HostType, Instance, Source};
///
/// #[derive(HostType)]
/// struct Letter(String);
///
/// let mut engine = Engine::default();
/// engine.register_type::<Letter>("Letter");
/// engine.register("draft", || Letter(String::new()));
/// engine.register("append", |letter: &mut Letter, text: &str| letter.0.push_str(text));
/// engine.register("post", |letter: Letter| letter.0.len());
///
/// let declarations = r#"lang l3
///     extern type Letter;
///     extern fn draft() -> Letter;
///     extern fn append(letter: &mut Letter, text: string);
///     extern fn post(letter: Letter) -> int;
///     pub fn greet() -> int { let mut letter = draft(); append(&mut letter, "hello");"#;
/// assert!(engine.compile(&Source::new("lost.tn", format!("{declarations} 0 }}"))).is_err());
///
/// let module = engine.compile(&Source::new("sent.tn", format!("{declarations} post(letter) }}")))?;
/// assert_eq!(module.function::<(), i64>("greet")?.call(&mut Instance::new(&module)?, ())?, 5);
/// # Ok::<(), tenon::Error>(())
/// ```
pub trait HostType: Value + Send {}

/// The error with which a host function ends the script's call. Any error or message converts to it, so `?` works.
///
/// The call fails with `HOST`, and has the error as its [`source`](Error::source). But if it is the failure of a call
/// back into the same instance, that failure goes on unchanged.
pub struct HostError(Box<dyn Error + Send + Sync>);

impl HostError {
    pub(crate) fn into_inner(self) -> Box<dyn Error + Send + Sync> {
        self.0
    }
}

impl<E: Into<Box<dyn Error + Send + Sync>>> From<E> for HostError {
    #[cold]
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl fmt::Debug for HostError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, formatter)
    }
}

impl fmt::Display for HostError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, formatter)
    }
}
