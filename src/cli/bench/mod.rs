//! `tenon bench`: what a program's types buy, measured by keeping at run time what they let the compiler erase.

mod chart;
mod measure;
mod statistics;
mod streams;
mod summary;
mod table;

use std::fs;

use tenon::tooling::Footprint;
use tenon::{Engine, Error, Guarantee, Module, Source, Stage};

use self::summary::Summary;
use crate::options::BenchOptions;
use crate::report::{self, cannot};
use crate::trusting_config;

const GUARANTEES: [(&str, Guarantee); 3] =
    [("caps", Guarantee::Capabilities), ("guards", Guarantee::Guards), ("bounds", Guarantee::Bounds)];

/// The options that are easily written last, where they are not read.
const OWN_OPTIONS: [&str; 3] = ["--json", "--runs", "--svg"];

/// The program, compiled with some guarantees kept.
struct Variant {
    name: &'static str,
    module: Module,
    footprint: Footprint,
    /// Whether its machine code differs from that of the erased variant.
    differs: bool,
    /// The position of an earlier variant that differs in just the same way. Timing both could give two verdicts.
    twin: Option<usize>,
}

pub fn bench(options: &BenchOptions) -> Result<(), Error> {
    let (source, arguments) = options.program.read()?;
    let is_own = |argument: &&&str| OWN_OPTIONS.iter().any(|&option| argument.split('=').next() == Some(option));
    if let Some(option) = arguments.iter().find(is_own) {
        report::write(&format!("note: `{option}` comes after the file, so it is an argument of the program\n"));
    }
    let variants = variants(options, &source)?;
    let samples = measure::measure(&variants, &arguments, options.runs)?;
    let unchanged =
        GUARANTEES.iter().map(|&(name, _)| name).filter(|&name| variants.iter().all(|own| own.name != name));
    let file = options.program.file().display().to_string();
    let summary = Summary::new(file, &arguments, unchanged.collect(), &variants, &samples);
    report::print(if options.json { summary.to_json() } else { table::render(&summary) })?;
    match &options.svg {
        Some(path) => fs::write(path, chart::render(&summary)).map_err(|error| cannot("write", path, &error)),
        None => Ok(()),
    }
}

/// The erased variant, one for each guarantee whose keeping changes the code, and one with all kept.
fn variants(options: &BenchOptions, source: &Source) -> Result<Vec<Variant>, Error> {
    let erasing = options.limits.apply(trusting_config());
    let keeping_all = GUARANTEES.iter().fold(erasing.clone(), |config, &(_, guarantee)| config.keep(guarantee));
    let keeping_one = GUARANTEES.map(|(name, guarantee)| (name, erasing.clone().keep(guarantee)));
    let (mut variants, mut listings) = (Vec::new(), Vec::new());
    for (name, config) in [("erased", erasing)].into_iter().chain(keeping_one).chain([("all", keeping_all)]) {
        let engine = Engine::new(config);
        let code = engine.emit(source, Stage::Assembly)?;
        let differs = listings.first().is_some_and(|erased| *erased != code);
        let twin = listings.iter().position(|earlier| differs && *earlier == code);
        if differs || matches!(name, "erased" | "all") {
            let (module, footprint) = (engine.compile_main(source)?, Footprint::of(&engine, source)?);
            variants.push(Variant { name, module, footprint, differs, twin });
            listings.push(code);
        }
    }
    Ok(variants)
}
