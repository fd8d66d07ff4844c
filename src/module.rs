//! A compiled program.

use std::fmt;
use std::sync::Arc;

use tenon_frontend::source::SourceMap;
use tenon_ir::{Sites, Type};

use crate::execution::Executable;
use crate::{Config, Diagnostic};

/// A compiled program, from which [`Instance`](crate::Instance)s are made.
///
/// Clones are cheap and share the code, which is freed with the last of them and of their instances.
#[derive(Clone)]
pub struct Module(pub(crate) Arc<Compiled>);

/// What the clones of a [`Module`] share.
pub(crate) struct Compiled {
    pub(crate) name: String,
    pub(crate) config: Config,
    pub(crate) executable: Executable,
    /// The types of the parameters of `main`, if there is one.
    pub(crate) main_parameters: Option<Vec<Type>>,
    pub(crate) sites: Sites,
    pub(crate) sources: Arc<SourceMap>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Module {
    /// What the compiler found suspicious, in source order.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }
}

impl fmt::Debug for Module {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Module").field("name", &self.0.name).finish_non_exhaustive()
    }
}
