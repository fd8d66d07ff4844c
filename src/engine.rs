//! The stages of compilation, in order.

use std::sync::Arc;

use tenon_frontend::source::SourceMap;
use tenon_frontend::{Compilation, FileKind, Report};
use tenon_ir::Program;
use tenon_ir::text::{self, Positions};

use crate::error::catch_panic;
use crate::execution::Executable;
use crate::loader::FileLoader;
use crate::module::Compiled;
use crate::{Config, Diagnostic, Error, Module, Source, stored};

/// The size of the stack on which the compiler runs, whatever the caller's. Only the part that is used takes memory.
const COMPILER_STACK_SIZE: usize = 64 << 20;

/// Compiles programs under one [`Config`].
#[derive(Clone, Debug, Default)]
pub struct Engine {
    config: Config,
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
}

/// A program that the front end has accepted.
struct Accepted {
    program: Program,
    sources: Arc<SourceMap>,
    warnings: Vec<Diagnostic>,
}

impl Engine {
    /// An engine whose modules and instances all follow `config`.
    pub fn new(config: Config) -> Self {
        Self { config }
    }

    /// Checks a program, which needs no `main`, and gives its warnings.
    ///
    /// # Errors
    ///
    /// [`Error::Rejected`] with every error that can be found.
    pub fn check(&self, source: &Source) -> Result<Vec<Diagnostic>, Error> {
        guarded(|| {
            if source.is_ir() {
                return Ok(self.translate(source)?.warnings);
            }
            let mut loader = FileLoader::new(self.config.allow_imports);
            let (_, warnings) = verdict(tenon_frontend::check(loader.root(source), &mut loader))?;
            Ok(warnings)
        })
    }

    /// Checks and compiles a program.
    ///
    /// # Errors
    ///
    /// [`Error::Rejected`] with every error that can be found.
    pub fn compile(&self, source: &Source) -> Result<Module, Error> {
        guarded(|| {
            let Accepted { mut program, sources, warnings } = self.translate(source)?;
            let main_parameters = program.main.map(|main| program.functions[main].parameter_types().collect());
            let (sites, executable) = if self.config.interpret {
                (program.sites.clone(), Executable::Interpreted(Arc::new(program)))
            } else {
                self.optimise(&mut program)?;
                let code = tenon_jit::compile(&program, &self.jit_options()).map_err(|error| unfit(source, &error))?;
                (program.sites, Executable::Native(Arc::new(code)))
            };
            let (name, config) = (source.name.clone(), self.config.clone());
            Ok(Module(Arc::new(Compiled { name, config, executable, main_parameters, sites, sources, warnings })))
        })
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
    /// As [`Engine::compile`].
    pub fn emit(&self, source: &Source, stage: Stage) -> Result<String, Error> {
        guarded(|| {
            if stage == Stage::Smt {
                return self.claims(source);
            }
            let mut program = self.translate(source)?.program;
            if stage != Stage::Ir {
                self.optimise(&mut program)?;
            }
            let listing = match stage {
                Stage::Ir | Stage::OptimisedIr => Ok(text::print(&program, Positions::Keep)),
                Stage::Smt => unreachable!("the claims need no IR"),
                Stage::Clif => tenon_jit::emit_clif(&program, &self.jit_options()),
                #[cfg(feature = "disassemble")]
                Stage::Assembly => tenon_jit::emit_assembly(&program, &self.jit_options()),
            };
            listing.map_err(|error| unfit(source, &error))
        })
    }

    /// The claims of a `.tn` program as SMT-LIB. A file of another kind has none.
    fn claims(&self, source: &Source) -> Result<String, Error> {
        if !matches!(FileKind::of(&source.name), None | Some(FileKind::Tenon)) {
            return self.translate(source).map(|_| String::new());
        }
        let mut loader = FileLoader::new(self.config.allow_imports);
        let (script, report) = tenon_frontend::smt(loader.root(source), &mut loader);
        if script.is_empty() { verdict(report).map(|_| script) } else { Ok(script) }
    }

    /// From a source of either kind to unoptimised IR.
    fn translate(&self, source: &Source) -> Result<Accepted, Error> {
        let Compilation { program, report } = if !source.is_ir() {
            let mut loader = FileLoader::new(self.config.allow_imports);
            tenon_frontend::compile_keeping(loader.root(source), &mut loader, self.config.keep)
        } else if self.config.allow_ir {
            stored::read(source)
        } else {
            return Err(Error::Usage(format!("the host program does not allow IR, such as `{}`", source.name)));
        };
        let (sources, warnings) = verdict(report)?;
        let program = program.ok_or_else(|| Error::Internal("there is neither a program nor an error".into()))?;
        if self.config.verifies() {
            tenon_ir::verify::verify(&program)
                .map_err(|errors| Error::Internal(format!("after lowering: {}", errors[0])))?;
        }
        Ok(Accepted { program, sources, warnings })
    }

    fn optimise(&self, program: &mut Program) -> Result<(), Error> {
        let options = tenon_ir::opt::Options { verify: self.config.verifies(), ..Default::default() };
        tenon_ir::opt::optimise(program, &options).map_err(|error| Error::Internal(error.to_string()))
    }

    fn jit_options(&self) -> tenon_jit::Options {
        tenon_jit::Options { interruptible: self.config.timeout.is_some() }
    }
}

/// Runs the compiler on a stack of its own, and lets no panic out.
fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_panic(|| stacker::grow(COMPILER_STACK_SIZE, work))
}

/// The sources and the warnings, unless the report rejects the program.
fn verdict(report: Report) -> Result<(Arc<SourceMap>, Vec<Diagnostic>), Error> {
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
