//! The Rust types that cross to and from a script.

mod containers;
mod matcher;
mod parameter;
mod scalars;
mod wire;

pub(crate) use matcher::short_name;
pub use matcher::{Fit, Matcher};
pub use parameter::{Parameter, Parameters};
use tenon_frontend::host::ShapeId;
pub use wire::{Crossing, Wire};

/// Calls a macro with each list of type names and positions, up to the most parameters of a function that crosses.
macro_rules! for_each_arity {
    ($define:ident) => {
        for_each_arity!($define [] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
    };
    ($define:ident [$($done:tt)*]) => {
        $define!($($done)*);
    };
    ($define:ident [$($done:tt)*] $name:ident $position:tt $($rest:tt)*) => {
        $define!($($done)*);
        for_each_arity!($define [$($done)* $name $position] $($rest)*);
    };
}
pub(crate) use for_each_arity;

/// A Rust type that a script can be given, and can give back.
///
/// | Rust | script |
/// | --- | --- |
/// | `bool`, `f64`, `f32`, `String` | `bool`, `float`, `f32`, `string` |
/// | `i64` and the other integers | the type of the same name, or `int`, where a number that does not fit fails with `CONV`. In a module that exchanges a `u64`, `u64` is only that |
/// | tuples of up to 12, `Option`, `Result` | the same |
/// | `Vec<T>` | `Array<T>`, `List<T>` or Flux's `Vec<T>`, copied |
/// | `Box<T>` | `T` |
/// | `#[derive(Value)]` | a struct or an enum with the same fields or constructors, in the same order |
/// | [`#[derive(HostType)]`](crate::HostType) | an `extern type` |
/// | [`Closure`](crate::Closure) | a function |
/// | [`Handle`](crate::Handle) | anything else, such as a `Ref`, a `Map` or a struct with a `mut` field |
///
/// ```
/// use tenon::{Engine, Instance, Source, Value};
///
/// #[derive(Value, Debug, PartialEq)]
/// enum Shape {
///     Dot,
///     Circle(f64),
/// }
///
/// let module = Engine::default().compile(&Source::new("shapes.tn", "
///     pub enum Shape { Dot, Circle(float) }
///     pub fn grow(shape: Shape) -> Shape { match shape { Dot => Circle(1.0), Circle(r) => Circle(2.0 * r) } }
/// "))?;
/// let grow = module.function::<(Shape,), Shape>("grow")?;
/// assert_eq!(grow.call(&mut Instance::new(&module)?, (Shape::Dot,))?, Shape::Circle(1.0));
/// # Ok::<(), tenon::Error>(())
/// ```
///
/// # Safety
///
/// Only Tenon and its derives may implement it. Its items are hidden, and may change in any release.
#[diagnostic::on_unimplemented(
    note = "add `#[derive(tenon::Value)]` to copy it, or `#[derive(tenon::HostType)]` to keep it opaque"
)]
pub unsafe trait Value: Sized + 'static {
    /// Whether each shape that it fits is a word.
    #[doc(hidden)]
    const IS_WORD: bool = false;
    /// Whether it is a word whose bytes cross as they are.
    #[doc(hidden)]
    const IS_RAW: bool = false;

    /// Whether `put` and `take` agree with the glue for `shape`.
    #[doc(hidden)]
    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit;
    #[doc(hidden)]
    fn put(self, wire: &mut Wire) -> Crossing<()>;
    #[doc(hidden)]
    fn take(wire: &mut Wire) -> Crossing<Self>;
}
