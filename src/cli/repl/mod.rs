//! `tenon repl`: reads entries from a terminal or a pipe, and runs each in one session.

mod commands;
mod completion;
mod lines;
mod paste;
mod streams;

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::rc::Rc;
use std::thread;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use tenon::tooling::Session;
use tenon::{Error, InterruptHandle};

use self::lines::{Line, Lines};
use crate::options::ReplOptions;
use crate::{interruption, report, trusting_config};

/// Runs until the input ends or an entry exits, whatever becomes of the entries.
pub fn repl(options: &ReplOptions) -> ExitCode {
    let mut session = Session::new(options.limits.apply(trusting_config()));
    session.set_input(streams::line_by_line());
    interrupt_on_signal(session.interrupt_handle());
    interruption::watch(&[SIGTERM, SIGHUP], session.output_handle());
    let session = Rc::new(RefCell::new(session));
    let ended = Lines::open(&session).and_then(|mut lines| {
        let mut next =
            options.files.iter().try_for_each(|file| conclude(commands::load(&mut session.borrow_mut(), file)));
        loop {
            if let ControlFlow::Break(status) = next {
                return Ok(status);
            }
            let language = session.borrow().language();
            let Some(entry) = read_entry(&mut lines, language)? else { return Ok(ExitCode::SUCCESS) };
            next = obey(&mut session.borrow_mut(), &mut lines, &entry);
        }
    });
    ended.unwrap_or_else(|error| report::error(&error))
}

/// Runs what was typed or pasted, and says whether the session is over.
///
/// Pasted text is one entry if it can be, since its items may name each other in any order.
fn obey(session: &mut Session, lines: &mut Lines, text: &str) -> ControlFlow<ExitCode> {
    let parts = || paste::entries(text);
    let has_commands = text.lines().any(paste::is_command) && parts().iter().any(|part| paste::is_command(part));
    let whole = (!has_commands).then(|| run(session, lines, text));
    match whole {
        Some(outcome) if !lacks_separator(&outcome) || parts().len() < 2 => conclude(outcome),
        _ => parts().iter().try_for_each(|part| conclude(run(session, lines, part))),
    }
}

fn lacks_separator(outcome: &commands::Outcome) -> bool {
    matches!(outcome, Err(Error::Rejected(errors)) if errors.iter().any(|error| error.code() == "missing-separator"))
}

fn run(session: &mut Session, lines: &mut Lines, entry: &str) -> commands::Outcome {
    let outcome = match entry.trim().strip_prefix(':') {
        Some(command) => commands::run(session, command),
        None => session.evaluate(entry).map(ControlFlow::Continue).map_err(|error| commands::suggest(entry, error)),
    };
    lines.end_output();
    outcome
}

/// Reports on an entry or a command, and says whether the session is over.
fn conclude(outcome: commands::Outcome) -> ControlFlow<ExitCode> {
    match outcome {
        Ok(ControlFlow::Continue(warnings)) => report::diagnostics(&warnings),
        Ok(ControlFlow::Break(())) => return ControlFlow::Break(ExitCode::SUCCESS),
        Err(error) if report::is_closed_pipe(&error) => return ControlFlow::Break(ExitCode::SUCCESS),
        Err(error) => match report::exit_status(&error) {
            Some(status) => return ControlFlow::Break(status.into()),
            None => drop(report::error(&error)),
        },
    }
    ControlFlow::Continue(())
}

/// The lines up to the end of the next entry or command. The end of the input cuts one short.
fn read_entry(lines: &mut Lines, language: &str) -> Result<Option<String>, Error> {
    let mut entry = String::new();
    loop {
        let prompt = if entry.is_empty() { format!("{language}> ") } else { format!("{:>1$}| ", "", language.len()) };
        match lines.read(&prompt)? {
            Line::Text(line) if entry.is_empty() && line.trim().is_empty() => {}
            Line::Text(line) => {
                entry = entry + &line + "\n";
                if paste::is_command(&entry) || Session::is_complete(&entry) {
                    break;
                }
            }
            Line::Cancelled => entry.clear(),
            Line::End if entry.is_empty() => return Ok(None),
            Line::End => break,
        }
    }
    lines.remember(entry.trim_end());
    Ok(Some(entry))
}

/// Makes Ctrl-C stop the running entry instead of the process.
fn interrupt_on_signal(handle: InterruptHandle) {
    if let Ok(mut signals) = Signals::new([SIGINT]) {
        thread::spawn(move || signals.forever().for_each(|_| _ = handle.interrupt()));
    }
}
