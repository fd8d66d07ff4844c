//! The grammar of the command line.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use clap::{Args, CommandFactory, Parser, ValueEnum, ValueHint};
use clap_complete::Shell;
use tenon::{Config, Error, Guarantee, Source};

use crate::{explain, help, quantity, read_source};

/// Runs typed programs as native code.
#[derive(Parser)]
#[command(name = "tenon", version, arg_required_else_help = false, after_help = help::TENON)]
pub enum Command {
    /// Check, compile and run a program
    #[command(override_usage = "tenon run [OPTIONS] <FILE> [ARGS]...", after_help = help::RUN)]
    Run(RunOptions),
    /// Run the #[test] functions of a file or a folder
    #[command(after_help = help::TEST)]
    Test(TestOptions),
    /// Type in code and see its results
    #[command(after_help = help::REPL)]
    Repl(ReplOptions),
    /// Report the errors and warnings in files, without running them
    #[command(after_help = help::CHECK)]
    Check {
        /// The files, which need no `main`
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// How to print them
        #[arg(long, value_name = "FORMAT", default_value = "human")]
        message_format: MessageFormat,
    },
    /// Print what the compiler makes of a program
    #[command(after_help = help::EMIT)]
    Emit {
        /// How far to compile it
        stage: Stage,
        /// The program
        file: PathBuf,
        #[command(flatten)]
        keep: KeepOption,
    },
    /// Measure a program with its static guarantees erased and kept
    #[command(override_usage = "tenon bench [OPTIONS] <FILE> [ARGS]...", after_help = help::BENCH)]
    Bench(BenchOptions),
    /// Rewrite .tn files in the standard layout
    #[command(after_help = help::FORMAT)]
    Fmt {
        /// Files, or folders to search
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Change nothing; name the files that would change, and exit with 1 if there are any
        #[arg(long)]
        check: bool,
    },
    /// Serve an editor, by the Language Server Protocol on standard input and output
    #[command(after_help = help::LSP)]
    Lsp {
        /// Some clients pass this to ask for the only transport that there is.
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Explain the code of an error, a warning or a failure
    #[command(after_help = help::EXPLAIN)]
    Explain {
        /// What a report has in brackets; without it, all the codes are listed
        code: Option<String>,
    },
    /// Print a script that makes a shell complete tenon's commands and options
    #[command(after_help = help::COMPLETIONS)]
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Args)]
pub struct KeepOption {
    /// Keep at run time what the types allow to be erased
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    keep: Vec<Kept>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kept {
    /// Capabilities in l3
    Caps,
    /// A guard on every resource in affi
    Guards,
    /// The checks of indices and divisors in flux
    Bounds,
    /// All three
    All,
}

impl KeepOption {
    pub fn apply(&self, config: Config) -> Config {
        let guarantees = self.keep.iter().flat_map(|kept| match kept {
            Kept::Caps => &[Guarantee::Capabilities][..],
            Kept::Guards => &[Guarantee::Guards],
            Kept::Bounds => &[Guarantee::Bounds],
            Kept::All => &[Guarantee::Capabilities, Guarantee::Guards, Guarantee::Bounds],
        });
        guarantees.copied().fold(config, Config::keep)
    }
}

// How code is run. A doc comment here would replace that of each command.
#[derive(Args)]
pub struct Execution {
    #[command(flatten)]
    keep: KeepOption,
    /// Run the unoptimised IR in the reference interpreter
    #[arg(long)]
    interpret: bool,
    /// Collect garbage very often, and verify the heap each time
    #[arg(long)]
    gc_stress: bool,
    #[command(flatten)]
    limits: Limits,
}

impl Execution {
    pub fn apply(&self, config: Config) -> Config {
        self.limits.apply(self.keep.apply(config).interpret(self.interpret).gc_stress(self.gc_stress))
    }
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub execution: Execution,
    /// Let `perf` name the program's functions, through /tmp/perf-PID.map
    #[arg(long)]
    pub perf_map: bool,
    /// Afterwards, print times and memory statistics on standard error
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub program: Program,
}

#[derive(Args)]
pub struct TestOptions {
    /// A file, or a folder to search
    #[arg(default_value = ".")]
    pub path: PathBuf,
    /// Run only the tests whose names contain this
    #[arg(value_hint = ValueHint::Other)]
    pub filter: Option<String>,
    /// Show what tests print as they run, and not only when they fail
    #[arg(long, alias = "nocapture")]
    pub no_capture: bool,
    #[command(flatten)]
    pub execution: Execution,
}

#[derive(Args)]
pub struct ReplOptions {
    #[command(flatten)]
    pub limits: Limits,
    /// Files to load first
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
pub struct BenchOptions {
    /// Time each variant this often [default: 10 to 200, for about three seconds in all]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub runs: Option<u32>,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
    /// Also draw the results as a chart
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub program: Program,
}

#[derive(Args)]
pub struct Limits {
    /// Fail with OOM past this much heap, such as 512M
    #[arg(long, value_name = "SIZE", value_parser = quantity::size)]
    max_memory: Option<usize>,
    /// Fail with STACK past this much stack, such as 64M
    #[arg(long, value_name = "SIZE", value_parser = quantity::size)]
    max_stack: Option<usize>,
    /// Aim to keep each pause of the collector within this time, such as 2ms (by default 8ms)
    #[arg(long, value_name = "TIME", value_parser = quantity::duration)]
    max_pause: Option<Duration>,
    /// Fail with TIMEOUT after running this long, such as 2s or 500ms
    #[arg(long, value_name = "TIME", value_parser = quantity::duration)]
    timeout: Option<Duration>,
}

impl Limits {
    pub fn apply(&self, config: Config) -> Config {
        let config = self.max_memory.into_iter().fold(config, Config::max_memory);
        let config = self.max_stack.into_iter().fold(config, Config::max_stack);
        let config = self.max_pause.into_iter().fold(config, Config::max_pause);
        self.timeout.into_iter().fold(config, Config::timeout)
    }
}

#[derive(Args)]
pub struct Program {
    /// The program; everything after it is an argument of the program
    #[arg(required = true, trailing_var_arg = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    file_and_arguments: Vec<OsString>,
}

impl Program {
    pub fn file(&self) -> &Path {
        Path::new(&self.file_and_arguments[0])
    }

    /// Its source and its arguments.
    pub fn read(&self) -> Result<(Source, Vec<&str>), Error> {
        let refuse = |number, argument| Error::Usage(format!("argument {number} is not valid UTF-8: {argument:?}"));
        let arguments = self.file_and_arguments.iter().enumerate().skip(1);
        let arguments = arguments.map(|(number, argument)| argument.to_str().ok_or_else(|| refuse(number, argument)));
        let arguments = arguments.collect::<Result<_, _>>()?;
        Ok((read_source(self.file())?, arguments))
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum MessageFormat {
    /// Labelled source, on standard error
    Human,
    /// One object on each line of standard output
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Stage {
    /// The control-flow graphs that the checkers read, with every move, borrow and drop
    Core,
    /// The IR before optimisation
    Ir,
    /// The IR after optimisation
    Opt,
    /// Cranelift's IR
    Clif,
    /// Machine code
    Asm,
    /// What must be proved of the Flux code, as SMT-LIB
    Smt,
}

/// Reads the process's arguments. A request for help or the version counts as an error.
pub fn parse(mut words: Vec<OsString>) -> Result<Command, clap::Error> {
    if words.get(1).is_some_and(|first| implies_run(first)) {
        words.insert(1, "run".into());
    }
    Command::try_parse_from(words)
}

/// The completion script for `shell`. Only here are the codes part of the grammar, so that no other command reads them.
pub fn completions(shell: Shell) -> Vec<u8> {
    let codes = PossibleValuesParser::new(explain::entries().map(|(code, _)| code));
    let mut grammar = Command::command()
        .mut_subcommand("explain", |command| command.mut_arg("code", |code| code.value_parser(codes)));
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut grammar, "tenon", &mut script);
    script
}

/// Whether the first word is a file or an option of `run`. Any other word is a command, or a misspelling of one.
fn implies_run(first: &OsStr) -> bool {
    let word = first.to_string_lossy();
    match word.as_ref() {
        "help" | "-h" | "--help" | "-V" | "--version" => false,
        _ if word.starts_with('-') || word.contains(['.', '/']) => true,
        _ => !<Command as clap::Subcommand>::has_subcommand(&word) && Path::new(first).is_file(),
    }
}
