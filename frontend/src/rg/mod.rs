//! Rely-guarantee protocols: `.rg` files.

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceMap, Span};

/// Translates a whole `.rg` program to IR.
pub fn compile(_sources: &SourceMap, file: FileId) -> Result<tenon_ir::Program, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error("unsupported", "`.rg` files cannot be compiled", Span::new(file, 0..0))])
}
