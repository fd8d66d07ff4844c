//! The grammar of the command line.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, ValueEnum};
use tenon::{Config, Guarantee};

use crate::quantity;

/// Runs typed programs as native code.
#[derive(Parser)]
#[command(name = "tenon", version, arg_required_else_help = false)]
#[command(after_help = "`tenon FILE` is short for `tenon run FILE`. The file `-` is standard input.")]
pub enum Command {
    /// Check, compile and run a program
    #[command(override_usage = "tenon run [OPTIONS] <FILE> [ARGS]...")]
    Run(RunOptions),
    /// Report the errors and warnings in files, without running them
    Check {
        /// The files, which need no `main`
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Print what the compiler makes of a program
    Emit {
        /// How far to compile it
        stage: Stage,
        /// The program
        file: PathBuf,
        #[command(flatten)]
        keep: KeepOption,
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

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub keep: KeepOption,
    /// Run the unoptimised IR in the reference interpreter
    #[arg(long)]
    pub interpret: bool,
    /// Collect garbage very often, and verify the heap each time
    #[arg(long)]
    pub gc_stress: bool,
    /// Fail with OOM past this much heap, such as 512M
    #[arg(long, value_name = "SIZE", value_parser = quantity::size)]
    pub max_memory: Option<usize>,
    /// Fail with STACK past this much stack, such as 64M
    #[arg(long, value_name = "SIZE", value_parser = quantity::size)]
    pub max_stack: Option<usize>,
    /// Fail with TIMEOUT after running this long, such as 2s or 500ms
    #[arg(long, value_name = "TIME", value_parser = quantity::duration)]
    pub timeout: Option<Duration>,
    /// Afterwards, print times and memory statistics on standard error
    #[arg(long)]
    pub stats: bool,
    /// The program; everything after it is an argument of the program
    #[arg(required = true, trailing_var_arg = true, value_name = "FILE")]
    pub file_and_arguments: Vec<OsString>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Stage {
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

/// Reads the process's arguments. It exits after showing help, or with status 2 after a mistake.
pub fn parse(mut words: Vec<OsString>) -> Command {
    if words.get(1).is_some_and(|first| implies_run(first)) {
        words.insert(1, "run".into());
    }
    Command::parse_from(words)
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
