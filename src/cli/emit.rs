//! `tenon emit`.

use std::path::Path;

use tenon::{Engine, Error};

use crate::options::{KeepOption, Stage};
use crate::{read_source, report, trusting_config};

/// Prints a program as it is at some stage of compilation.
pub fn emit(stage: Stage, file: &Path, keep: &KeepOption) -> Result<(), Error> {
    let stage = match stage {
        Stage::Core => tenon::Stage::Core,
        Stage::Ir => tenon::Stage::Ir,
        Stage::Opt => tenon::Stage::OptimisedIr,
        Stage::Clif => tenon::Stage::Clif,
        Stage::Asm => tenon::Stage::Assembly,
        Stage::Smt => tenon::Stage::Smt,
    };
    report::print(Engine::new(keep.apply(trusting_config())).emit(&read_source(file)?, stage)?)
}
