//! Times the programs of `examples/tools` against the tools that they imitate, and checks that they print the same.
//!
//! `cargo bench --bench tools` needs `gcc`, `gzip`, `jq`, `wc`, and 3 GB of disk. The report is Markdown.

#[path = "../support/cost.rs"]
mod cost;
mod inputs;
mod log_report;

use std::env;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Parser;

use cost::Cost;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const MEGABYTE: usize = 1_000_000;

/// Times the example tools against the real ones
#[derive(Parser)]
#[command(name = "cargo bench --bench tools --")]
struct Options {
    /// The tools to run [default: all]
    names: Vec<String>,
    /// How often to run each program; the least time and memory count
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The `tenon` binary to measure [default: the one that Cargo has just built]
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_tenon"), hide_default_value = true)]
    tenon: PathBuf,
    /// Be the peer of `log_report`
    #[arg(long, value_name = "FILE", hide = true)]
    report: Option<PathBuf>,
    /// Passed by `cargo bench`, and not by `cargo test --all-targets`
    #[arg(long, hide = true)]
    bench: bool,
}

/// One tool on one input.
struct Race {
    tool: &'static str,
    input: &'static str,
    /// Whether the input is named as the last argument. It is on standard input in any case.
    is_named: bool,
    peer_name: &'static str,
    peer: Vec<String>,
}

fn main() -> Result<()> {
    if !env::args_os().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let options = Options::parse();
    if let Some(file) = &options.report {
        return Ok(io::stdout().write_all(log_report::report(file)?.as_bytes())?);
    }
    let tenon = fs::canonicalize(&options.tenon)?;
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    env::set_current_dir(&scratch)?;
    prepare(&tenon)?;
    println!("| program | input | peer | ms | the peer's | ratio | MB | the peer's |\n|{}", " --- |".repeat(8));
    for race in races()?.iter().filter(|race| options.names.is_empty() || options.names.contains(&race.tool.into())) {
        let ([own, peer], size) =
            (race.run(&tenon, options.runs)?, fs::metadata(race.input)?.len() as usize / MEGABYTE);
        let times = format!("{:.0} | {:.0} | {:.2}", own.seconds * 1e3, peer.seconds * 1e3, own.seconds / peer.seconds);
        let memory = format!("{:.0} | {:.0}", own.megabytes, peer.megabytes);
        println!("| `{}.tn` | `{}`, {size} MB | {} | {times} | {memory} |", race.tool, race.input, race.peer_name);
    }
    Ok(())
}

/// Makes the inputs and the C peer.
fn prepare(tenon: &Path) -> Result<()> {
    let create = |name| File::create(name).map(BufWriter::new);
    let (mut log, mut json) = (create("log")?, create("json")?);
    inputs::log(&mut log, 200 * MEGABYTE).and_then(|()| log.flush())?;
    inputs::json(&mut json, 50 * MEGABYTE).and_then(|()| json.flush())?;
    let script = "gcc -O2 -o sha256sum \"$1/benches/tools/sha256sum.c\" && gzip -k log && gzip -c \"$2\" > one.gz \
                  && cat log.gz log.gz log.gz log.gz log.gz > logs.gz && for _ in $(seq 10); do cat one.gz; done > code.gz";
    let status = Command::new("sh").args(["-c", script, "sh", ROOT]).arg(tenon).status()?;
    if status.success() { Ok(()) } else { Err("the inputs could not be made".into()) }
}

fn races() -> Result<Vec<Race>> {
    let own = env::current_exe()?.display().to_string();
    let race = |tool, input, is_named, peer_name, peer: &[&str]| Race {
        tool,
        input,
        is_named,
        peer_name,
        peer: peer.iter().map(|&word| word.into()).collect(),
    };
    Ok(vec![
        race("sha256sum", "log", true, "C at `-O2`", &["./sha256sum"]),
        race("gunzip", "logs.gz", false, "`gzip -d`", &["gzip", "-d"]),
        race("gunzip", "code.gz", false, "`gzip -d`", &["gzip", "-d"]),
        race("wc", "log", false, "`LC_ALL=C wc`", &["wc"]),
        race("json_format", "json", false, "`jq .`", &["jq", "."]),
        race("log_report", "log", true, "Rust", &[&own, "--bench", "--report"]),
    ])
}

impl Race {
    /// The least costs of Tenon's program and of its peer, which take turns.
    fn run(&self, tenon: &Path, runs: u32) -> Result<[Cost; 2]> {
        let program = format!("{ROOT}/examples/tools/{}.tn", self.tool);
        let round = || -> Result<[Cost; 2]> {
            let own = self.measure(tenon.as_os_str(), &["run".into(), program.clone()], "own.out")?;
            Ok([own, self.measure(self.peer[0].as_ref(), &self.peer[1..], "peer.out")?])
        };
        let mut least = round()?;
        // `wc` pads its numbers by the size of the file.
        let mut comparison = Command::new(if self.tool == "wc" { "diff" } else { "cmp" });
        if !comparison.args((self.tool == "wc").then_some("-w")).args(["own.out", "peer.out"]).status()?.success() {
            return Err(format!("`{}` and its peer disagree", self.tool).into());
        }
        for _ in 1..runs {
            let costs = round()?;
            least = [0, 1].map(|side| least[side].least(costs[side]));
        }
        Ok(least)
    }

    fn measure(&self, program: &OsStr, arguments: &[String], output: &str) -> Result<Cost> {
        let mut command = Command::new(program);
        cost::prepare(command.args(arguments).args(self.is_named.then_some(self.input)).env("LC_ALL", "C"));
        let child = command.stdin(File::open(self.input)?).stdout(File::create(output)?).spawn();
        let (status, cost) = cost::wait(&child.map_err(|error| format!("cannot run {}: {error}", program.display()))?)?;
        if status.success() { Ok(cost) } else { Err(format!("{}: {status}", program.display()).into()) }
    }
}
