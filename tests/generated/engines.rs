//! Compiles and runs a program through the inner crates, which can switch passes off.
//!
//! An error's first line is its kind.

use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use tenon_frontend::diagnostic::Style;
use tenon_frontend::{Keep, LoadedFile, Loader, Report};
use tenon_ir::interpret::{self, Interpreter, Stop};
use tenon_ir::{Failure, FailureCode, Program, opt};
use tenon_jit::{Code, Execution};

use crate::files;
use crate::recorder::Recorder;

const MOST_OUTPUT: usize = 16 << 10;
const INTERPRETER_LIMITS: interpret::Limits = interpret::Limits { stack: 1 << 20, memory: 16 << 20 };
const INTERPRETER_PATIENCE: Duration = Duration::from_secs(3);
/// Far more than any program needs that the interpreter could finish.
const NATIVE_BYTES: usize = 256 << 20;

/// All that a run shows.
#[derive(Debug, PartialEq)]
pub struct Run {
    pub output: String,
    /// How many cells and vectors are left, or the failure's code and message with its line.
    pub ending: Result<u64, (FailureCode, String, Option<u32>)>,
}

/// The verified IR of `source`, or inside `Ok` the reason why it is rejected.
pub fn translate(source: &str, keep: Keep) -> Result<Result<Program, String>, String> {
    Ok(compile(source, keep)?.map_err(|report| {
        let error = &report.diagnostics[0];
        format!("{}\n{}", error.code, error.render(&report.sources, Style::Plain))
    }))
}

/// As [`translate`], with all the errors.
pub fn compile(source: &str, keep: Keep) -> Result<Result<Program, Report>, String> {
    let mut files = Files(files::split(source));
    let root = files.open(files::MAIN)?;
    let request = tenon_frontend::Request { needs_main: true, keep, ..Default::default() };
    let tenon_frontend::Compilation { program, report, .. } = tenon_frontend::compile_for(root, &mut files, &request);
    let Some(program) = program else { return Ok(Err(report)) };
    tenon_ir::verify::verify(&program).map_err(|errors| format!("invalid IR after lowering\n{}", errors[0]))?;
    Ok(Ok(program))
}

/// `program` after all passes but those in `skip`.
pub fn optimise(program: &Program, skip: &[&str]) -> Result<Program, String> {
    let run = |verify| {
        let mut program = program.clone();
        opt::optimise(&mut program, &opt::Options { skip, verify, ..Default::default() }).map(|()| program)
    };
    // Verifying after every pass is slow, so it is done only to find the culprit.
    let optimised = run(false).ok().filter(|program| tenon_ir::verify::verify(program).is_ok());
    optimised
        .map_or_else(|| run(true), Ok)
        .map_err(|error| format!("invalid IR after `{}`\n{}", error.pass, error.message))
}

pub fn generate_code(program: &Program, interruptible: bool) -> Result<Arc<Code>, String> {
    let code = tenon_jit::compile(program, &tenon_jit::Options { interruptible, ..Default::default() });
    code.map(Arc::new).map_err(|error| format!("no code\n{error}"))
}

pub fn interpret(program: &Program) -> Result<Run, String> {
    let recorder = Recorder::new(MOST_OUTPUT);
    let mut interpreter = Interpreter::new(Arc::new(program.clone()), Box::new(recorder.clone()), INTERPRETER_LIMITS);
    let (flag, (_running, finished)) = (interpreter.interrupt_flag(), mpsc::channel::<()>());
    std::thread::spawn(move || {
        let _ = finished.recv_timeout(INTERPRETER_PATIENCE);
        flag.store(true, Ordering::Relaxed);
    });
    let main = program.main.expect("the program has a `main`");
    match interpreter.initialise().and_then(|()| interpreter.call(main, &[])) {
        Ok(_) => {
            // What a forgotten handle owns is no leak.
            interpreter.collect();
            Ok(finish(&recorder, program, Ok(interpreter.statistics().manual_live)))
        }
        Err(Stop::Failure(failure)) => Ok(finish(&recorder, program, Err(failure))),
        Err(Stop::Fault(fault)) => Err(format!("broken promise: {:?}\n{fault}", fault.promise)),
    }
}

/// Runs the `code` that was generated from `program`.
pub fn execute(program: &Program, code: &Arc<Code>, gc_stress: bool) -> Run {
    let recorder = Recorder::new(MOST_OUTPUT);
    let limits =
        tenon_jit::Limits { max_memory: Some(NATIVE_BYTES), max_stack: NATIVE_BYTES, gc_stress, ..Default::default() };
    let ending = Execution::new(code.clone(), limits, Box::new(recorder.clone())).and_then(|mut execution| {
        execution.run_main(&[])?;
        // SAFETY: the run has ended, and nothing here holds the address of an object.
        unsafe { (*execution.machine()).collect() };
        Ok(execution.statistics().manual_live)
    });
    finish(&recorder, program, ending)
}

/// The files of a program, by name.
struct Files(Vec<(String, String)>);

impl Files {
    fn open(&self, path: &str) -> Result<LoadedFile, String> {
        let (name, text) = self.0.iter().find(|(name, _)| name == path).ok_or("no such file")?;
        Ok(LoadedFile { identity: name.clone(), name: name.clone(), bytes: text.as_str().into() })
    }
}

impl Loader for Files {
    fn load(&mut self, _: &LoadedFile, path: &str) -> Result<LoadedFile, String> {
        self.open(path)
    }
}

fn finish(recorder: &Recorder, program: &Program, ending: Result<u64, Failure>) -> Run {
    let ending = ending.map_err(|failure| {
        // Outer frames may differ: tail calls and continuations leave some out.
        let innermost = failure.backtrace.iter().find_map(|&site| program.sites.get(site));
        (failure.code, failure.message, innermost.map(|frame| frame.line))
    });
    Run { output: recorder.output(), ending }
}
