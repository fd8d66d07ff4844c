//! The untyped targets: StackLang and LCVM.

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceMap, Span};

/// One of the untyped languages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// `.stack` files.
    StackLang,
    /// `.lcvm` files.
    Lcvm,
}

/// Translates a whole untyped program to IR.
pub fn compile(_target: Target, _sources: &SourceMap, file: FileId) -> Result<tenon_ir::Program, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error("unsupported", "untyped files cannot be compiled", Span::new(file, 0..0))])
}
