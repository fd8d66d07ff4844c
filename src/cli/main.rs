//! The `tenon` command. It uses only the public API of the library.

mod bench;
mod check;
mod emit;
mod explain;
mod folders;
mod format;
mod help;
mod interruption;
mod json;
mod lsp;
mod memory;
mod options;
mod quantity;
mod repl;
mod replace;
mod report;
mod run;
mod test;

use std::path::Path;
use std::process::ExitCode;
use std::{env, io, panic};

use tenon::Grant::{BinaryOutput, Commands, Environment, Exit, ReadFiles, Time, WriteFiles};
use tenon::tooling::Blocking;
use tenon::{Config, Error, Source};

use options::Command;

fn main() -> ExitCode {
    // The library turns a panic into an internal error, so Rust's own report is shown only on request.
    let rust_report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        memory::give_up_if_refused(panic);
        if env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            rust_report(panic);
        }
    }));
    // SAFETY: no code of ours runs. A write past `ulimit -f` then gives an error, and does not end the process.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    memory::prepare_to_compile();
    let command = match options::parse(env::args_os().collect()) {
        Ok(command) => command,
        Err(answer) => return report::usage(&answer),
    };
    let outcome = panic::catch_unwind(|| match command {
        Command::Run(options) => run::run(&options),
        Command::Test(options) => test::test(&options),
        Command::Check { files, message_format } => check::check(&files, message_format),
        Command::Emit { stage, file, keep } => report::outcome(emit::emit(stage, &file, &keep)),
        Command::Bench(options) => report::outcome(memory::running(|| bench::bench(&options))),
        Command::Fmt { paths, check } => format::format(&paths, check),
        Command::Repl(options) => memory::running(|| repl::repl(&options)),
        Command::Lsp { stdio: _ } => lsp::serve(),
        Command::Explain { code } => report::outcome(explain::explain(code.as_deref())),
        Command::Completions { shell } => report::outcome(report::print(options::completions(shell))),
    });
    outcome.unwrap_or_else(|_| report::error(&Error::Internal("set RUST_BACKTRACE=1 to see where".into())))
}

/// A program on the command line may do whatever its user could.
fn trusting_config() -> Config {
    let config = Config::new().allow_imports(true).allow_io(true).allow_printing(true).interruptible(false);
    let config = [ReadFiles, WriteFiles, BinaryOutput, Environment, Time, Commands, Exit]
        .into_iter()
        .fold(config, Config::grant);
    // SAFETY: the user who names a `.tir` file vouches for it, as for any executable. The manual says so.
    unsafe { config.allow_ir(true) }
}

/// The program in `file`, where `-` is standard input.
fn read_source(file: &Path) -> Result<Source, Error> {
    if file.as_os_str() == "-" {
        Source::from_reader("<stdin>", Blocking(io::stdin()))
    } else {
        Source::from_file(file)
    }
}
