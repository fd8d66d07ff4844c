//! Where the lines come from: a line editor with a history on a terminal, and otherwise plain standard input.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, IsTerminal};
use std::path::PathBuf;
use std::rc::Rc;
use std::{env, fs};

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};
use tenon::Error;
use tenon::tooling::Session;

use super::completion::Completion;
use super::streams;
use crate::report;

const HISTORY_LENGTH: usize = 1000;

pub enum Lines {
    Terminal { editor: Box<Editor<Completion, FileHistory>>, history: Option<PathBuf> },
    Pipe,
}

pub enum Line {
    /// Without its line end.
    Text(String),
    /// Ctrl-C.
    Cancelled,
    End,
}

impl Lines {
    pub fn open(session: &Rc<RefCell<Session>>) -> Result<Self, Error> {
        if !io::stdin().is_terminal() {
            return Ok(Self::Pipe);
        }
        let config = Config::builder().completion_type(CompletionType::List).behavior(Behavior::PreferTerm);
        let config = config.max_history_size(HISTORY_LENGTH).map_err(unreadable)?.build();
        let mut editor = Box::new(Editor::with_config(config).map_err(unreadable)?);
        editor.set_helper(Some(Completion(Rc::clone(session))));
        let history = history_file();
        // A session is still of use without its history.
        history.iter().for_each(|file| _ = editor.load_history(file));
        report::write(concat!("Tenon ", env!("CARGO_PKG_VERSION"), ". Type :help for help, and Ctrl-D to leave.\n"));
        Ok(Self::Terminal { editor, history })
    }

    pub fn read(&mut self, prompt: &str) -> Result<Line, Error> {
        let Self::Terminal { editor, .. } = self else {
            let mut line = Vec::new();
            let count = BufReader::new(streams::line_by_line()).read_until(b'\n', &mut line).map_err(unreadable)?;
            if str::from_utf8(&line).is_err() {
                let shown = line.trim_ascii().escape_ascii();
                report::write(&format!(
                    "warning: the line `{shown}` is not valid UTF-8; U+FFFD replaces what is not\n"
                ));
            }
            let text = String::from_utf8_lossy(&line).trim_end_matches(['\n', '\r']).to_owned();
            return Ok(if count == 0 { Line::End } else { Line::Text(text) });
        };
        match editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(unreadable(error)),
        }
    }

    pub fn remember(&mut self, entry: &str) {
        if let Self::Terminal { editor, history } = self {
            _ = editor.add_history_entry(entry);
            history.iter().for_each(|file| _ = editor.append_history(file));
        }
    }

    /// Moves on from a line that an entry has left unfinished, which the next prompt would erase.
    pub fn end_output(&mut self) {
        if let Self::Terminal { editor, .. } = self
            && io::stdout().is_terminal()
            && let Some((columns, _)) = editor.dimensions()
        {
            // The spaces wrap unless they start in the first column.
            _ = report::print(" ".repeat(columns.into()) + "\r");
        }
    }
}

/// Where the XDG Base Directory Specification puts it. Its folder is made if need be.
fn history_file() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = chosen.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("tenon");
    fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::Usage(format!("cannot read the input: {error}"))
}
