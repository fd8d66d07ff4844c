//! Times Tenon against OCaml, Chez Scheme, C and LuaJIT on the programs of `benches/workloads`.
//!
//! `cargo bench --bench peers -- --help` lists the options. The report is Markdown on standard output.

mod chart;
mod class;
mod measure;
mod peer;
mod report;
mod workload;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use clap::{Parser, ValueEnum};

use measure::{Entry, Outcome};
use peer::Peer;
use workload::{Group, Workload};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Hello world is so short that it takes many runs to find its least time.
const HELLO_RUNS: u32 = 20;

/// Times Tenon against its peers, and checks every output
#[derive(Parser)]
#[command(name = "cargo bench --bench peers --")]
struct Options {
    /// The workloads to run [default: all]
    names: Vec<String>,
    /// How often to run each program; the least time and memory count
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Use the small inputs, as a quick check
    #[arg(long)]
    small: bool,
    /// The peers to compare with [default: those installed]
    #[arg(long, value_delimiter = ',')]
    peers: Vec<Peer>,
    /// The groups of workloads to run [default: all]
    #[arg(long, value_delimiter = ',')]
    groups: Vec<Group>,
    /// The `tenon` binary to measure [default: the one that Cargo has just built]
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_tenon"), hide_default_value = true)]
    tenon: PathBuf,
    /// Also draw a chart of the ratios
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Passed by `cargo bench`
    #[arg(long = "bench", hide = true)]
    _bench: bool,
}

/// The programs of one workload, and how they did.
struct Comparison {
    name: String,
    group: Group,
    /// By language.
    tenon: Vec<(String, Entry)>,
    peers: Vec<(Peer, Entry)>,
}

fn main() -> ExitCode {
    // `cargo test --all-targets` runs benchmarks too, but without this flag.
    if !env::args_os().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    run(&Options::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

fn run(options: &Options) -> Result<ExitCode> {
    let workloads = workload::select(&options.names, &options.groups, options.small)?;
    let peers = installed_peers(&options.peers)?;
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
    let prepare = |workload| Comparison::prepare(workload, &options.tenon, &peers, &scratch);
    let mut comparisons = workloads.iter().map(prepare).collect::<Result<Vec<_>>>()?;

    // Each round runs everything once, so that a busy spell of the machine does not fall on one program.
    for round in 1..=options.runs {
        for comparison in &mut comparisons {
            eprintln!("run {round} of {}: {}", options.runs, comparison.name);
            comparison.entries().try_for_each(Entry::run)?;
        }
    }
    let mut hello = hello_world(&options.tenon, &scratch)?;
    (0..HELLO_RUNS).try_for_each(|_| hello.run())?;

    print!("{}", report::markdown(&comparisons, &peers, &hello));
    if let Some(file) = &options.svg {
        fs::write(file, chart::svg(&report::panels(&comparisons)))?;
    }
    let mut entries = comparisons.iter_mut().flat_map(Comparison::entries).chain([&mut hello]);
    let wrong = entries.any(|entry| matches!(entry.outcome, Outcome::Wrong(_)));
    Ok(if wrong { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn installed_peers(wanted: &[Peer]) -> Result<Vec<Peer>> {
    let mut peers = Vec::new();
    for &peer in Peer::value_variants().iter().filter(|peer| wanted.is_empty() || wanted.contains(peer)) {
        match (peer.is_installed(), wanted.is_empty()) {
            (true, _) => peers.push(peer),
            (false, true) => eprintln!("{peer} is left out: `{}` is not installed", peer.tool().join(" ")),
            (false, false) => {
                return Err(format!("{peer} needs `{}`, which is not installed", peer.tool().join(" ")).into());
            }
        }
    }
    Ok(peers)
}

fn hello_world(tenon: &Path, scratch: &Path) -> Result<Entry> {
    let file = scratch.join("hello.tn");
    fs::create_dir_all(scratch)?;
    fs::write(&file, "fn main() { println(\"Hello, world!\"); }\n")?;
    Ok(Entry::tenon(tenon, &file, &[], "Hello, world!\n"))
}

impl Comparison {
    fn prepare(workload: &Workload, tenon: &Path, peers: &[Peer], scratch: &Path) -> Result<Self> {
        let Workload { name, group, input, output, .. } = workload;
        let entry = |(language, file): (String, PathBuf)| (language, Entry::tenon(tenon, &file, &[input], output));
        let tenon = workload.programs()?.into_iter().map(entry).collect();
        let mut built = Vec::new();
        for &peer in peers {
            if let Some(mut command) = peer.build(workload, &scratch.join(name))? {
                command.arg(input);
                built.push((peer, Entry::peer(command, output)));
            }
        }
        Ok(Comparison { name: name.clone(), group: *group, tenon, peers: built })
    }

    fn entries(&mut self) -> impl Iterator<Item = &mut Entry> {
        self.tenon.iter_mut().map(|(_, entry)| entry).chain(self.peers.iter_mut().map(|(_, entry)| entry))
    }
}
