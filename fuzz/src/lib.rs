//! What must hold of any input: it gets an error that can be shown, or else IR that verifies.

use tenon_frontend::diagnostic::Style;
use tenon_frontend::{Compilation, LoadedFile, Loader};
use tenon_ir::text::{self, Positions};

/// Compiles `bytes` as a file called `name`.
pub fn compile(name: &str, bytes: &[u8]) {
    let root = LoadedFile { identity: name.into(), name: name.into(), bytes: bytes.into() };
    let Compilation { program, report, .. } = tenon_frontend::compile(root, &mut NoImports);
    for diagnostic in &report.diagnostics {
        assert!(diagnostic.render(&report.sources, Style::Plain).contains(diagnostic.code));
    }
    assert_eq!(program.is_none(), report.has_errors(), "there must be either a program or an error");
    if let Some(Err(errors)) = program.as_ref().map(tenon_ir::verify::verify) {
        panic!("the IR does not verify: {}", errors[0]);
    }
}

/// Reads `bytes` as IR, which verifies it. What is accepted must also survive being printed and read again.
pub fn read_ir(bytes: &[u8]) {
    let Ok(source) = str::from_utf8(bytes) else { return };
    match text::parse(source, "input.tir") {
        Ok(program) => {
            if let Err(errors) = text::parse(&text::print(&program, Positions::Keep), "printed.tir") {
                panic!("the printed IR cannot be read: {}", errors[0]);
            }
        }
        Err(errors) => assert!(source.get(errors[0].span.clone()).is_some(), "the error is not in the text"),
    }
}

struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _: &LoadedFile, _: &str) -> Result<LoadedFile, String> {
        Err("no such file".into())
    }
}
