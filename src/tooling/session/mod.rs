//! An interactive session: entries that run one after another, and share their items and variables.

mod detach;
mod native;

use std::fmt;
use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tenon_frontend::session::{self, Cleanup, Entry};
use tenon_frontend::source::SourceMap;
use tenon_ir::interpret::{Interpreter, Stop};
use tenon_ir::{FailureCode, Program, Sites};

use self::native::NativeEntry;
use crate::engine::{guarded, verdict};
use crate::execution::interpreter_limits;
use crate::interrupt::Control;
use crate::loader::FileLoader;
use crate::watchdog::Watchdog;
use crate::world::SharedWorld;
use crate::{Config, Diagnostic, Error, Failure, InterruptHandle, Source};

/// Runs entries, each a mixture of items and statements.
///
/// An entry that shares only numbers, booleans and short strings with the others is compiled to native code, unless
/// [`Config::interpret`] is set. The others run in the reference interpreter.
///
/// What one entry declares, the next can use. The value of a last expression without a `;` is printed. An entry that
/// is rejected changes nothing. One that fails declares nothing, and loses the resources that it moves or changes.
///
/// ```
/// use tenon::{Config, Error, tooling::Session};
///
/// let mut session = Session::new(Config::new());
/// session.evaluate("lang l3")?;
/// session.evaluate("let cell = new(0.5)")?;
/// assert_eq!(session.type_of("cell")?, "Own<float>");
/// session.evaluate("let half = free(cell)")?;
/// assert!(matches!(session.evaluate("free(cell)"), Err(Error::Rejected(_))));
/// assert_eq!(session.complete("half.sq")?, ["sqrt"]);
/// # Ok::<(), Error>(())
/// ```
pub struct Session {
    config: Config,
    entries: session::Session,
    /// How many entries have been typed, rejected ones too.
    count: usize,
    interpreter: Interpreter,
    world: SharedWorld,
    control: Arc<Control>,
}

impl Session {
    /// An empty session in MiniML, with the permissions and limits of `config`. The timeout is for each entry.
    pub fn new(config: Config) -> Self {
        let control = Arc::new(Control::new(config.timeout.map(|limit| Arc::new(Watchdog::new(limit)))));
        let world = SharedWorld::new(&config, &control);
        let interpreter = Interpreter::new(Arc::default(), Box::new(world.clone()), interpreter_limits(&config));
        Self { config, entries: session::Session::default(), count: 0, interpreter, world, control }
    }

    /// Whether `text` is a whole entry, right or wrong. If not, it goes on in the next line.
    pub fn is_complete(text: &str) -> bool {
        session::is_complete(text)
    }

    /// The name of the language in which the next entry starts. The entry `lang NAME` changes it.
    pub fn language(&self) -> &'static str {
        self.entries.language().name()
    }

    /// Checks and runs an entry, and gives its warnings.
    ///
    /// # Errors
    ///
    /// [`Error::Rejected`] or [`Error::Failed`]. The session goes on after either.
    pub fn evaluate(&mut self, text: &str) -> Result<Vec<Diagnostic>, Error> {
        self.count += 1;
        let mut loader = self.loader();
        let file = loader.root(&Source::new(format!("<entry {}>", self.count), text));
        self.add(Entry::Typed(file), loader)
    }

    /// Declares the items of a `.tn` file, private ones too, evaluates its constants, and gives its warnings.
    ///
    /// # Errors
    ///
    /// As [`Session::evaluate`], and [`Error::Usage`] for a file of another kind.
    pub fn load(&mut self, source: &Source) -> Result<Vec<Diagnostic>, Error> {
        if !source.is_tenon() {
            let message = format!("only `.tn` files can be loaded; try `import \"{}\";`", source.name);
            return Err(Error::Usage(message));
        }
        let mut loader = self.loader();
        self.add(Entry::File(loader.root(source)), loader)
    }

    /// The type of an expression, which is not run. A function's name gives its signature.
    ///
    /// # Errors
    ///
    /// [`Error::Rejected`] if it has none.
    pub fn type_of(&self, text: &str) -> Result<String, Error> {
        guarded(|| {
            let mut loader = self.loader();
            let (ty, report) = self.entries.type_of(loader.root(&Source::new("<type>", text)), &mut loader);
            verdict(report).map(|_| ty)
        })
    }

    /// The names that complete the word that `text` ends in, in alphabetical order.
    ///
    /// # Errors
    ///
    /// Only [`Error::Internal`].
    pub fn complete(&self, text: &str) -> Result<Vec<String>, Error> {
        guarded(|| Ok(self.entries.complete(text)))
    }

    /// Sends the entries' values, and what they print, to `writer`.
    pub fn set_output(&mut self, writer: impl Write + Send + 'static) {
        self.world.borrow().set_output(Box::new(writer));
    }

    /// Makes `reader` the entries' standard input.
    pub fn set_input(&mut self, reader: impl Read + Send + 'static) {
        self.world.borrow().set_input(Box::new(reader));
    }

    /// A handle with which any thread can stop the entry that is running.
    pub fn interrupt_handle(&self) -> InterruptHandle {
        InterruptHandle(Arc::clone(&self.control))
    }

    /// A handle with which any thread can flush what an entry has printed.
    pub fn output_handle(&self) -> crate::OutputHandle {
        self.world.borrow().output_handle()
    }

    fn loader(&self) -> FileLoader {
        FileLoader::new(self.config.allow_imports)
    }

    fn add(&mut self, entry: Entry, mut loader: FileLoader) -> Result<Vec<Diagnostic>, Error> {
        let (program, pending, sources, warnings) = guarded(|| {
            let (compiled, report) = self.entries.compile(entry, &mut loader);
            let (sources, warnings) = verdict(report)?;
            let (program, pending) = compiled.expect("an entry without errors is compiled");
            if self.config.verifies() {
                tenon_ir::verify::verify(&program).map_err(|errors| Error::Internal(errors[0].to_string()))?;
            }
            Ok((Arc::new(program), pending, sources, warnings))
        })?;
        if pending.library.is_some() {
            let library = Arc::new(Program { initialiser: pending.library, ..Program::clone(&program) });
            let outcome = guarded(|| Ok(self.interpreter.continue_with(library)));
            self.judge(outcome, &program.sites, &sources)?;
        }
        let mut native = guarded(|| self.compile_natively(&program))?;
        let flag = self.interpreter.interrupt_flag();
        self.control.set_alarm(match &native {
            Some(native) => native.alarm(),
            None => Box::new(move || flag.store(true, Ordering::SeqCst)),
        });
        self.control.begin_call()?;
        let outcome = guarded(|| match &mut native {
            Some(native) => Ok(native.run(&mut self.interpreter)),
            None => Ok(self.interpreter.continue_with(Arc::clone(&program))),
        });
        self.control.end_call();
        let outcome = self.judge(outcome, native.as_ref().map_or(&program.sites, |native| &native.sites), &sources);
        for cleanup in self.entries.commit(pending, &program, outcome.is_err()) {
            match cleanup {
                Cleanup::Unset(global) => self.interpreter.unset(global),
                Cleanup::Move { from, to } => self.interpreter.transfer(from, to),
                Cleanup::Reclaim => _ = self.interpreter.reclaim(),
            }
        }
        outcome.map(|()| warnings)
    }

    fn compile_natively(&self, program: &Program) -> Result<Option<NativeEntry>, Error> {
        let detached = if self.config.interpret { None } else { detach::detach(program, &self.interpreter) };
        detached.map_or(Ok(None), |detached| NativeEntry::compile(detached, &self.config, &self.world))
    }

    /// What became of a run, once its output is written.
    fn judge(
        &self,
        outcome: Result<Result<(), Stop>, Error>,
        sites: &Sites,
        sources: &Arc<SourceMap>,
    ) -> Result<(), Error> {
        let ending = self.world.take_ending();
        let seen = match outcome? {
            Ok(()) => None,
            Err(Stop::Failure(failure)) => Some(failure),
            Err(Stop::Fault(fault)) => return Err(Error::Internal(fault.to_string())),
        };
        let Some((mut failure, cause)) = ending.blame(seen) else { return Ok(()) };
        if failure.code == FailureCode::Timeout && self.control.was_interrupted() {
            failure.message = "the entry was interrupted".into();
        }
        Err(Error::Failed(Failure::placed(failure, cause, sites, sources, &self.control)))
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Session").field("language", &self.language()).finish_non_exhaustive()
    }
}
