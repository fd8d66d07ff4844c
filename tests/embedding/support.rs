//! What the tests share: the three ways to run a script, and host objects that record their ends.

use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use tenon::{
    Caller, Config, Engine, Error, Failure, HostError, HostType, Instance, Module, Parameters, Source, Style, Value,
};

/// Native code, native code that collects all the time, and the interpreter.
pub fn modes(config: Config) -> [Config; 3] {
    [config.clone(), config.clone().gc_stress(true), config.interpret(true)]
}

/// A module and one instance of it.
pub struct Script<S = ()> {
    pub module: Module<S>,
    pub instance: Instance<S>,
}

impl<S: Default> Script<S> {
    #[track_caller]
    pub fn new(engine: &Engine<S>, program: &str) -> Self {
        let module = engine.compile(&Source::new("test.tn", program));
        let module = module.unwrap_or_else(|error| panic!("{}", error.render(Style::Plain)));
        Self { instance: Instance::with_state(&module, S::default()).unwrap(), module }
    }

    #[track_caller]
    pub fn call<A: Parameters, R: Value>(&mut self, name: &str, arguments: A::Passed<'_>) -> Result<R, Error> {
        self.module.function::<A, R>(name).unwrap().call(&mut self.instance, arguments)
    }

    /// Calls a function that takes nothing.
    #[track_caller]
    pub fn run<R: Value>(&mut self, name: &str) -> Result<R, Error> {
        self.call::<(), R>(name, ())
    }
}

/// The script in each mode, with the host items that `register` adds.
#[track_caller]
pub fn scripts_with<S: Default>(config: Config, register: impl Fn(&mut Engine<S>), program: &str) -> [Script<S>; 3] {
    modes(config).map(|config| {
        let mut engine = Engine::with_state(config);
        register(&mut engine);
        Script::new(&engine, program)
    })
}

#[track_caller]
pub fn scripts(program: &str) -> [Script; 3] {
    scripts_with(Config::new(), |_| (), program)
}

#[track_caller]
pub fn failure<T: Debug>(outcome: Result<T, Error>) -> Failure {
    match outcome {
        Err(Error::Failed(failure)) => failure,
        other => panic!("expected a failure, not {other:?}"),
    }
}

#[track_caller]
pub fn refusal<T: Debug>(outcome: Result<T, Error>) -> String {
    match outcome {
        Err(Error::Usage(message)) => message,
        other => panic!("expected a refusal, not {other:?}"),
    }
}

/// What has happened, in order.
#[derive(Clone, Debug, Default)]
pub struct Log(Arc<Mutex<Vec<String>>>);

/// An object that logs its drop.
#[derive(Debug, HostType)]
pub struct File {
    pub name: String,
    log: Log,
}

impl Log {
    pub fn add(&self, event: impl Into<String>) {
        self.0.lock().unwrap().push(event.into());
    }

    /// The events since the last time, joined by spaces.
    pub fn take(&self) -> String {
        std::mem::take(&mut *self.0.lock().unwrap()).join(" ")
    }

    pub fn open(&self, name: &str) -> File {
        File { name: name.into(), log: self.clone() }
    }
}

impl Drop for File {
    fn drop(&mut self) {
        self.log.add(format!("~{}", self.name));
    }
}

/// Registers `File` and the functions that [`with_files`] declares.
pub fn register_files(engine: &mut Engine<Log>) {
    engine
        .register_type::<File>("File")
        .register("open", |caller: &mut Caller<Log>, name: &str| caller.state().open(name))
        .register("name", |file: &File| file.name.clone())
        .register("rename", |file: &mut File, name: String| file.name = name)
        .register("close", |file: File| file.log.add("close"))
        .register("note", |caller: &mut Caller<Log>, event: String| caller.state().add(event))
        .register("refuse", || -> Result<(), HostError> { Err("refused".into()) })
        .register("attempt", |caller: &mut Caller<Log>, name: &str| attempt(caller, name));
}

/// Calls the script's function `name`, and gives the code of its failure or else "ok".
fn attempt(caller: &mut Caller<Log>, name: &str) -> String {
    let function = caller.function::<(), ()>(name).unwrap();
    function.call(caller, ()).map_or_else(|error| failure::<()>(Err(error)).code().into(), |()| "ok".into())
}

/// `program` in `language`, after the declarations of the files.
pub fn with_files(language: &str, program: &str) -> String {
    let (shared, mutable) = if language == "miniml" { ("", "") } else { ("&", "&mut ") };
    format!(
        "lang {language}
        extern type File; extern fn open(name: string) -> File; extern fn close(file: File);
        extern fn name(file: {shared}File) -> string; extern fn rename(file: {mutable}File, name: string);
        extern fn note(event: string); extern fn refuse(); extern fn attempt(name: string) -> string;
        {program}"
    )
}

#[track_caller]
pub fn file_scripts(language: &str, program: &str) -> [Script<Log>; 3] {
    scripts_with(Config::new(), register_files, &with_files(language, program))
}

impl Script<Log> {
    pub fn events(&self) -> String {
        self.instance.state().take()
    }
}
