//! Compiles programs, and runs them in the reference interpreter.

use std::path::Path;
use std::sync::{Arc, Mutex};

use tenon_frontend::diagnostic::Style;
use tenon_frontend::rg;
use tenon_frontend::source::SourceMap;
use tenon_ir::Program;
use tenon_ir::interpret::{Host, Interpreter, Limits, Stop};
use tenon_ir::verify::verify;

pub const ROOMY: Limits = Limits { stack: 1 << 20, memory: 1 << 26 };

/// The name and the text of each `.rg` file in a folder of the project, in order.
pub fn programs(folder: &str) -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "rg"));
    paths.sort();
    let read = |path: &Path| (path.file_name().unwrap().display().to_string(), std::fs::read_to_string(path).unwrap());
    paths.iter().map(|path| read(path)).collect()
}

/// Whether a case expects an error.
pub fn is_rejected(text: &str) -> bool {
    text.contains("//! reject") || text.contains("//~ error")
}

/// The verified IR of a program, or its rendered error.
pub fn compile(name: &str, text: &str) -> Result<Program, String> {
    let mut sources = SourceMap::default();
    let file = sources.add(name, text);
    let program = rg::compile(&sources, file).map_err(|errors| errors[0].render(&sources, Style::Plain))?;
    verify(&program).unwrap_or_else(|errors| panic!("{}\n{text}", errors[0]));
    Ok(program)
}

/// A checked file, lowered into a program of which it is the initialiser.
pub fn import(text: &str) -> (rg::Module, rg::Exports, Program) {
    let mut sources = SourceMap::default();
    let file = sources.add("library.rg", text);
    let module =
        rg::check(&sources, file).unwrap_or_else(|errors| panic!("{}", errors[0].render(&sources, Style::Plain)));
    let mut program = Program::default();
    let exports = module.lower(&sources, &mut program);
    program.initialiser = Some(exports.initialiser);
    verify(&program).unwrap_or_else(|errors| panic!("{}", errors[0]));
    (module, exports, program)
}

pub fn instance(program: Program, limits: Limits) -> (Interpreter, Output) {
    let output = Output::default();
    (Interpreter::new(Arc::new(program), Box::new(output.clone()), limits), output)
}

/// What a program prints.
pub fn run(program: Program) -> Result<String, Stop> {
    let main = program.main.unwrap();
    let (mut interpreter, output) = instance(program, ROOMY);
    interpreter.call(main, &[]).map(|_| output.text())
}

/// A world with nothing but standard output, which is all that an `.rg` program can reach.
#[derive(Clone, Default)]
pub struct Output(Arc<Mutex<String>>);

impl Output {
    pub fn text(&self) -> String {
        self.0.lock().unwrap().clone()
    }
}

impl Host for Output {
    fn print(&mut self, text: &str) -> Result<(), String> {
        self.0.lock().unwrap().push_str(text);
        Ok(())
    }
}
