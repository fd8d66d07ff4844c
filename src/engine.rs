//! The stages of compilation, in order.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use tenon_frontend::host::{Host, Interface};
use tenon_frontend::source::SourceMap;
use tenon_frontend::{Compilation, FileKind, LoadedFile, Loader, Report, Request};
use tenon_ir::Program;
use tenon_ir::text::{self, Positions};

use crate::error::catch_panic;
use crate::execution::Executable;
use crate::host::Registry;
use crate::loader::FileLoader;
use crate::module::Compiled;
use crate::watchdog::Watchdog;
use crate::{Config, Diagnostic, Error, HostFunction, HostType, Module, Source, stored};

/// The size of the stack on which the compiler runs, whatever the caller's. Only the part that is used takes memory.
const COMPILER_STACK_SIZE: usize = 64 << 20;

/// Compiles programs under one [`Config`], with the host's functions and types. Their instances have the state `S`.
pub struct Engine<S = ()> {
    config: Config,
    registry: Arc<Registry>,
    watchdog: Option<Arc<Watchdog>>,
    state: PhantomData<fn(S) -> S>,
}

/// A form of a program that [`Engine::emit`] can show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The IR before optimisation, as a `.tir` file.
    Ir,
    /// The IR after optimisation, as a `.tir` file.
    OptimisedIr,
    /// Cranelift's IR.
    Clif,
    /// Machine code.
    #[cfg(feature = "disassemble")]
    Assembly,
    /// What must be proved of the program's Flux code, as SMT-LIB. It includes what could not be proved.
    Smt,
    /// The control-flow graphs of a `.tn` program, with every move, borrow and drop written out.
    Core,
}

/// A program that the front end has accepted.
struct Accepted {
    program: Program,
    interface: Interface,
    sources: Arc<SourceMap>,
    warnings: Vec<Diagnostic>,
}

/// What a program is compiled for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Checking,
    Running,
    Calling,
    Testing,
}

impl Engine {
    /// An engine whose modules and instances all follow `config`.
    pub fn new(config: Config) -> Self {
        Self::with_state(config)
    }
}

impl<S> Engine<S> {
    /// As [`Engine::new`], for instances that each have an `S`, which host functions reach through their
    /// [`Caller`](crate::Caller).
    pub fn with_state(config: Config) -> Self {
        let watchdog = config.timeout.map(|limit| Arc::new(Watchdog::new(limit)));
        Self { config, registry: Arc::default(), watchdog, state: PhantomData }
    }

    /// Supplies `extern fn name` to the programs that are compiled from now on, in place of any earlier one.
    ///
    /// An error or a panic in `function` makes the script's call fail with `HOST`. It has at least 2 MB of stack,
    /// whatever the thread's size and however deep the script is.
    ///
    /// ```
    /// use tenon::{Engine, HostError, Instance, Source};
    ///
    /// let mut engine = Engine::default();
    /// engine.register("hex", |text: &str| -> Result<i64, HostError> { Ok(i64::from_str_radix(text, 16)?) });
    ///
    /// let wrong = Source::new("wrong.tn", "extern fn hex(text: string) -> float;");
    /// assert!(engine.compile(&wrong).unwrap_err().to_string().contains("does not match"));
    ///
    /// let source = Source::new("hex.tn", "extern fn hex(text: string) -> int; fn main(text: string) { hex(text); }");
    /// let mut instance = Instance::new(&engine.compile(&source)?)?;
    /// instance.run_main(&["ff"])?;
    /// assert!(instance.run_main(&["fg"]).unwrap_err().to_string().ends_with("invalid digit found in string [HOST]"));
    /// # Ok::<(), tenon::Error>(())
    /// ```
    pub fn register<Form>(&mut self, name: &str, function: impl HostFunction<S, Form>) -> &mut Self {
        Arc::make_mut(&mut self.registry).add_function(name, function);
        self
    }

    /// Supplies `extern type name` in the same way. See [`HostType`](trait@HostType).
    pub fn register_type<T: HostType>(&mut self, name: &str) -> &mut Self {
        Arc::make_mut(&mut self.registry).add_type::<T>(name);
        self
    }

    /// Checks a program, which needs no `main`, and gives its warnings.
    ///
    /// # Errors
    ///
    /// [`Error::Rejected`] with every error that can be found.
    pub fn check(&self, source: &Source) -> Result<Vec<Diagnostic>, Error> {
        guarded(|| Ok(self.translate(source, Purpose::Checking)?.warnings))
    }

    /// Checks a program, and compiles its `pub` functions and its `main` if it has one.
    ///
    /// # Errors
    ///
    /// [`Error::Rejected`] with every error that can be found. An `extern` that the host has not registered, or has with
    /// other types, is one.
    pub fn compile(&self, source: &Source) -> Result<Module<S>, Error> {
        self.build(source, Purpose::Calling)
    }

    /// As [`Engine::compile`], for a program that is only to be [run](crate::Instance::run_main). It must have a `main`,
    /// and nothing that this does not reach is compiled.
    ///
    /// # Errors
    ///
    /// Likewise.
    pub fn compile_main(&self, source: &Source) -> Result<Module<S>, Error> {
        self.build(source, Purpose::Running)
    }

    /// As [`Engine::compile`], for a program whose [tests](Module::tests) are to be run. Nothing else is compiled.
    ///
    /// # Errors
    ///
    /// Likewise.
    pub fn compile_tests(&self, source: &Source) -> Result<Module<S>, Error> {
        self.build(source, Purpose::Testing)
    }

    /// Compiles a program as far as `stage`, and gives it as text.
    ///
    /// ```
    /// use tenon::{Engine, Source, Stage};
    ///
    /// let text = Engine::default().emit(&Source::new("six.tn", "fn main() -> int { 2 * 3 }"), Stage::Ir)?;
    /// assert!(text.contains("main"));
    /// # Ok::<(), tenon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Engine::compile_main`].
    pub fn emit(&self, source: &Source, stage: Stage) -> Result<String, Error> {
        guarded(|| {
            match stage {
                Stage::Smt => return self.front_end_listing(source, tenon_frontend::smt),
                Stage::Core => return self.front_end_listing(source, tenon_frontend::core_listing),
                _ => {}
            }
            let mut program = self.translate(source, Purpose::Running)?.program;
            if stage != Stage::Ir {
                self.optimise(&mut program)?;
            }
            let listing = match stage {
                Stage::Ir | Stage::OptimisedIr => Ok(text::print(&program, Positions::Keep)),
                Stage::Smt | Stage::Core => unreachable!("these need no IR"),
                Stage::Clif => tenon_jit::emit_clif(&program, &self.jit_options()),
                #[cfg(feature = "disassemble")]
                Stage::Assembly => tenon_jit::emit_assembly(&program, &self.jit_options()),
            };
            listing.map_err(|error| unfit(source, &error))
        })
    }

    /// What `list` makes of a `.tn` program. A file of another kind has no such listing.
    fn front_end_listing(
        &self,
        source: &Source,
        list: fn(LoadedFile, &mut dyn Loader, &Host) -> (String, Report),
    ) -> Result<String, Error> {
        if !matches!(FileKind::of(&source.name), None | Some(FileKind::Tenon)) {
            return self.translate(source, Purpose::Checking).map(|_| String::new());
        }
        let mut loader = FileLoader::new(self.config.allow_imports);
        let (script, report) = list(loader.root(source), &mut loader, &self.registry.describe(false));
        if script.is_empty() { verdict(report).map(|_| script) } else { Ok(script) }
    }

    fn build(&self, source: &Source, purpose: Purpose) -> Result<Module<S>, Error> {
        guarded(|| {
            let Accepted { mut program, interface, sources, warnings } = self.translate(source, purpose)?;
            let main_parameters = program.main.map(|main| program.functions[main].parameter_types().collect());
            let collects_manual = program.collects_manual;
            let (sites, executable) = if self.config.interpret {
                (program.sites.clone(), Executable::Interpreted(Arc::new(program)))
            } else {
                self.optimise(&mut program)?;
                let code = tenon_jit::compile(&program, &self.jit_options()).map_err(|error| unfit(source, &error))?;
                (program.sites, Executable::Native(Arc::new(code)))
            };
            let compiled = Compiled {
                name: source.name.clone(),
                config: self.config.clone(),
                executable,
                main_parameters,
                collects_manual,
                functions: self.registry.link(&interface),
                resources: self.registry.resources(&interface),
                interface,
                registry: Arc::clone(&self.registry),
                watchdog: self.watchdog.clone(),
                sites,
                sources,
                warnings,
            };
            Ok(Module { compiled: Arc::new(compiled), state: PhantomData })
        })
    }

    /// The optimised IR of a program that is to be run, and its machine code.
    pub(crate) fn generate(&self, source: &Source) -> Result<(Program, tenon_jit::Code), Error> {
        guarded(|| {
            let mut program = self.translate(source, Purpose::Running)?.program;
            self.optimise(&mut program)?;
            let code = tenon_jit::compile(&program, &self.jit_options()).map_err(|error| unfit(source, &error))?;
            Ok((program, code))
        })
    }

    /// From a source of either kind to unoptimised IR.
    fn translate(&self, source: &Source, purpose: Purpose) -> Result<Accepted, Error> {
        let Compilation { program, interface, mut report } = if !source.is_ir() {
            let mut loader = FileLoader::new(self.config.allow_imports);
            let host = Host {
                wants_tests: purpose == Purpose::Testing,
                ..self.registry.describe(purpose == Purpose::Calling)
            };
            let request = Request { needs_main: purpose == Purpose::Running, keep: self.config.keep, host };
            tenon_frontend::compile_for(loader.root(source), &mut loader, &request)
        } else if self.config.allow_ir {
            stored::read(source)
        } else {
            return Err(Error::Usage(format!("the host program does not allow IR, such as `{}`", source.name)));
        };
        report.diagnostics.splice(..0, self.registry.check(&interface));
        let (sources, warnings) = verdict(report)?;
        let program = program.ok_or_else(|| Error::Internal("there is neither a program nor an error".into()))?;
        if self.config.verifies() {
            tenon_ir::verify::verify(&program)
                .map_err(|errors| Error::Internal(format!("after lowering: {}", errors[0])))?;
        }
        Ok(Accepted { program, interface, sources, warnings })
    }

    pub(crate) fn optimise(&self, program: &mut Program) -> Result<(), Error> {
        let options = tenon_ir::opt::Options {
            verify: self.config.verifies(),
            stack_bytes: Some(self.config.max_stack),
            ..Default::default()
        };
        tenon_ir::opt::optimise(program, &options).map_err(|error| Error::Internal(error.to_string()))
    }

    pub(crate) fn jit_options(&self) -> tenon_jit::Options {
        tenon_jit::Options {
            interruptible: self.config.interruptible || self.config.timeout.is_some(),
            perf_map: self.config.perf_map,
            ..Default::default()
        }
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new(Config::new())
    }
}

impl<S> Clone for Engine<S> {
    fn clone(&self) -> Self {
        let (registry, watchdog) = (Arc::clone(&self.registry), self.watchdog.clone());
        Self { config: self.config.clone(), registry, watchdog, state: PhantomData }
    }
}

impl<S> fmt::Debug for Engine<S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Engine").field("config", &self.config).finish_non_exhaustive()
    }
}

/// Runs the compiler on a stack of its own, and lets no panic out.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    let mut started = false;
    let outcome = catch_panic(|| {
        stacker::grow(COMPILER_STACK_SIZE, || {
            started = true;
            work()
        })
    });
    // `stacker` can report a refused mapping only by a panic.
    if started {
        outcome
    } else {
        Err(Error::Usage(
            "the system refused the memory for the compiler's stack; raise `ulimit -v` or `ulimit -d`".into(),
        ))
    }
}

/// The sources and the warnings, unless the report rejects the program.
pub(crate) fn verdict(report: Report) -> Result<(Arc<SourceMap>, Vec<Diagnostic>), Error> {
    let rejected = report.has_errors();
    let sources = Arc::new(report.sources);
    let diagnostics = report.diagnostics.into_iter().map(|found| Diagnostic::new(found, &sources)).collect();
    if rejected { Err(Error::Rejected(diagnostics)) } else { Ok((sources, diagnostics)) }
}

/// A program is past a limit of the code generator, which has no place in the source to blame.
fn unfit(source: &Source, error: &tenon_jit::Error) -> Error {
    let message = format!("cannot generate code for `{}`: {error}", source.name);
    Error::Rejected(vec![Diagnostic::unplaced("code-generation", message)])
}
