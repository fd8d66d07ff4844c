//! Reads and runs programs for the tests.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use proptest::test_runner::{Config, RngSeed};
use tenon_ir::interpret::{Host, Interpreter, Limits, Scalar, Stop};
use tenon_ir::{Failure, Program, text};

/// A program with every item, operation and terminator.
pub const EVERYTHING: &str = include_str!("everything.tir");

pub const ROOMY: Limits = Limits { stack: 1 << 26, memory: 1 << 28 };

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Reads a whole file.
pub fn parse_file(source: &str) -> Program {
    text::parse(source, "test.tir").unwrap_or_else(|errors| panic!("{}\n{source}", errors[0]))
}

/// Reads items, which start on line 2.
pub fn parse(items: &str) -> Program {
    parse_file(&format!("tir 1\n{items}"))
}

/// A world with one argument, one line of input and one file, which records what is printed.
#[derive(Clone, Default)]
pub struct TestWorld {
    pub printed: Arc<Mutex<String>>,
    line_read: bool,
    file: Option<String>,
}

impl Host for TestWorld {
    fn print(&mut self, text: &str) -> Result<(), String> {
        self.printed.lock().unwrap().push_str(text);
        Ok(())
    }

    fn print_error(&mut self, _: &str) -> Result<(), String> {
        Err("standard error is closed".into())
    }

    fn read_line(&mut self) -> Result<Result<String, String>, String> {
        Ok(if std::mem::replace(&mut self.line_read, true) { Err(String::new()) } else { Ok("line".into()) })
    }

    fn read_all(&mut self) -> Result<Cow<'_, str>, String> {
        Ok("rest".into())
    }

    fn read_file(&mut self, path: &str) -> Result<Result<String, String>, String> {
        Ok(self.file.clone().ok_or_else(|| format!("no {path}")))
    }

    fn write_file(&mut self, _: &str, text: &str) -> Result<Result<String, String>, String> {
        self.file = Some(text.into());
        Ok(Ok(String::new()))
    }

    fn argument_count(&mut self) -> Result<i64, String> {
        Ok(1)
    }

    fn argument(&mut self, index: i64) -> Result<Cow<'_, str>, String> {
        Ok(if index == 0 { "first" } else { "" }.into())
    }

    fn clock(&mut self) -> Result<f64, String> {
        Ok(1.5)
    }
}

pub struct Instance {
    pub program: Arc<Program>,
    pub interpreter: Interpreter,
    pub world: TestWorld,
}

impl Instance {
    pub fn new(program: Program, limits: Limits) -> Self {
        let (program, world) = (Arc::new(program), TestWorld::default());
        Instance { interpreter: Interpreter::new(program.clone(), Box::new(world.clone()), limits), program, world }
    }

    pub fn call(&mut self, name: &str, arguments: &[Scalar]) -> Result<Option<Scalar>, Stop> {
        let (id, _) = self.program.functions.iter().find(|(_, function)| function.name == name).unwrap();
        self.interpreter.call(id, arguments)
    }

    pub fn int(&mut self, name: &str, argument: i64) -> i64 {
        match self.call(name, &[Scalar::Int(argument)]) {
            Ok(Some(Scalar::Int(result))) => result,
            other => panic!("expected an int, got {other:?}"),
        }
    }

    pub fn failure(&mut self, name: &str, argument: i64) -> Failure {
        match self.call(name, &[Scalar::Int(argument)]) {
            Err(Stop::Failure(failure)) => failure,
            other => panic!("expected a failure, got {other:?}"),
        }
    }

    /// The frames of a failure, as `function file:line:column`.
    pub fn frames(&self, failure: &Failure) -> Vec<String> {
        let sites = &self.program.sites;
        let frames = failure.backtrace.iter().flat_map(|&site| sites.frames(site));
        let frames = frames.map(|frame| (&sites.origins[frame.origin], frame.line, frame.column));
        frames.map(|(origin, line, column)| format!("{} {}:{line}:{column}", origin.function, origin.file)).collect()
    }
}
