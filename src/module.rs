//! A compiled program.

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use tenon_frontend::host::{Interface, Ownership};
use tenon_frontend::source::SourceMap;
use tenon_ir::{Sites, Type};

use crate::execution::Executable;
use crate::host::Registry;
use crate::watchdog::Watchdog;
use crate::{Config, Diagnostic, Error, Function, Parameters, Value};

/// A compiled program, from which [`Instance`](crate::Instance)s with the state `S` are made. It is `Send` and `Sync`.
///
/// Clones are cheap and share the code, which is freed with the last of them, their instances and their functions.
pub struct Module<S = ()> {
    pub(crate) compiled: Arc<Compiled>,
    pub(crate) state: PhantomData<fn(S) -> S>,
}

/// What the clones of a [`Module`] share.
pub(crate) struct Compiled {
    pub(crate) name: String,
    pub(crate) config: Config,
    pub(crate) executable: Executable,
    /// The types of the parameters of `main`, if there is one.
    pub(crate) main_parameters: Option<Vec<Type>>,
    /// Whether the collector frees what the program forgets of the manual heap.
    pub(crate) collects_manual: bool,
    pub(crate) interface: Interface,
    /// The host functions that the program calls, which `registry` keeps alive.
    pub(crate) functions: Arc<[tenon_runtime::HostFunction]>,
    pub(crate) registry: Arc<Registry>,
    /// The host's types that the program declares as resources.
    pub(crate) resources: Vec<(TypeId, Ownership)>,
    pub(crate) watchdog: Option<Arc<Watchdog>>,
    pub(crate) sites: Sites,
    pub(crate) sources: Arc<SourceMap>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Compiled {
    #[inline]
    pub(crate) fn ownership_of(&self, ty: TypeId) -> Ownership {
        self.resources.iter().find(|resource| resource.0 == ty).map_or(Ownership::Shared, |resource| resource.1)
    }

    pub(crate) fn has_scoped_objects(&self) -> bool {
        self.resources.iter().any(|resource| resource.1 == Ownership::Scoped)
    }
}

impl<S> Module<S> {
    /// The `pub` function `name` of the program's main file, which takes the tuple `A` and gives `R`.
    ///
    /// ```
    /// use tenon::{Engine, Function, Instance, Source};
    ///
    /// let source = Source::new("text.tn", "pub fn initial(name: string) -> Option<int> { name.chars().first() }");
    /// let module = Engine::default().compile(&source)?;
    /// assert!(module.function::<(i64,), i64>("initial").is_err());
    ///
    /// let initial: Function<(&str,), Option<u32>> = module.function("initial")?;
    /// assert_eq!(initial.call(&mut Instance::new(&module)?, ("Ada",))?, Some('A'.into()));
    /// # Ok::<(), tenon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if there is none, it has other types, or the host cannot call it, as when it is generic.
    pub fn function<A: Parameters, R: Value>(&self, name: &str) -> Result<Function<A, R>, Error> {
        Function::new(&self.compiled, name)
    }

    /// The `#[test]` functions of the program's main file with their names, in source order. A test that gives an `Err`
    /// fails with `PANIC`. There are none unless the module is from [`Engine::compile_tests`](crate::Engine::compile_tests).
    ///
    /// ```
    /// use tenon::{Engine, Instance, Source};
    ///
    /// let source = Source::new("sums.tn", "#[test] fn adds() { assert_eq(1 + 1, 2); }");
    /// let module = Engine::default().compile_tests(&source)?;
    /// for (name, test) in module.tests() {
    ///     assert!(test.call(&mut Instance::new(&module)?, ()).is_ok(), "{name} failed");
    /// }
    /// # Ok::<(), tenon::Error>(())
    /// ```
    pub fn tests(&self) -> impl Iterator<Item = (&str, Function<(), ()>)> {
        self.compiled
            .interface
            .tests
            .iter()
            .map(|(name, entry)| (name.as_str(), Function::test(&self.compiled, *entry)))
    }

    /// What the compiler found suspicious, in source order.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.compiled.warnings
    }
}

impl<S> Clone for Module<S> {
    fn clone(&self) -> Self {
        Self { compiled: Arc::clone(&self.compiled), state: PhantomData }
    }
}

impl<S> fmt::Debug for Module<S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Module").field("name", &self.compiled.name).finish_non_exhaustive()
    }
}
