//! `tenon emit`.

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use tenon::{Engine, Error};

use crate::options::{KeepOption, Stage};
use crate::{read_source, report, trusting_config};

/// Prints a program as it is at some stage of compilation.
pub fn emit(stage: Stage, file: &Path, keep: &KeepOption) -> ExitCode {
    let stage = match stage {
        Stage::Ir => tenon::Stage::Ir,
        Stage::Opt => tenon::Stage::OptimisedIr,
        Stage::Clif => tenon::Stage::Clif,
        Stage::Asm => tenon::Stage::Assembly,
        Stage::Smt => tenon::Stage::Smt,
    };
    let text = read_source(file).and_then(|source| Engine::new(keep.apply(trusting_config())).emit(&source, stage));
    match text.and_then(|text| print(&text)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => report::error(&error),
    }
}

fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Usage(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}
