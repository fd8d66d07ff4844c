//! Reads a `.tir` file, and reports on it as the front end does on source.

use tenon_frontend::diagnostic::Diagnostic;
use tenon_frontend::source::{SourceMap, Span};
use tenon_frontend::{Compilation, Report};
use tenon_ir::text::{self, Stage};

use crate::Source;

/// Parses and verifies the text form of the IR.
pub(crate) fn read(source: &Source) -> Compilation {
    let mut sources = SourceMap::default();
    let parsed = sources.add_bytes(&source.name, &source.bytes).map_err(|error| vec![*error]);
    let parsed = parsed.and_then(|file| {
        text::parse(sources[file].text(), &source.name).map_err(|errors| {
            let describe = |error: text::Error| {
                let code = match error.stage {
                    Stage::Parse => "ir-syntax",
                    Stage::Verify => "invalid-ir",
                };
                Diagnostic::error(code, error.message, Span::new(file, error.span))
            };
            errors.into_iter().map(describe).collect()
        })
    });
    let (program, diagnostics) = match parsed {
        Ok(program) => (Some(program), Vec::new()),
        Err(diagnostics) => (None, diagnostics),
    };
    Compilation { program, interface: Default::default(), report: Report { sources, diagnostics } }
}
