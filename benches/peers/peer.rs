//! How each peer is built and run, as `benches/workloads/README.md` lays down.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fmt, fs};

use clap::ValueEnum;

use crate::Result;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Peer {
    Ocaml,
    Chez,
    C,
    Luajit,
}

impl Peer {
    /// The program that builds or runs it.
    pub fn tool(self) -> &'static str {
        match self {
            Peer::Ocaml => "ocamlopt",
            Peer::Chez => "scheme",
            Peer::C => "gcc",
            Peer::Luajit => "luajit",
        }
    }

    fn source(self) -> &'static str {
        match self {
            Peer::Ocaml => "peer.ml",
            Peer::Chez => "peer.ss",
            Peer::C => "peer.c",
            Peer::Luajit => "peer.lua",
        }
    }

    pub fn is_installed(self) -> bool {
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|path| path.join(self.tool()).is_file())
    }

    /// Builds the peer's program in `scratch`, if the workload has one, and returns the command that runs it.
    pub fn build(self, workload: &Path, scratch: &Path) -> Result<Option<Command>> {
        let source = workload.join(self.source());
        if !source.exists() {
            return Ok(None);
        }
        fs::create_dir_all(scratch)?;
        fs::write(scratch.join(self.source()), fs::read(source)?)?;
        let mut command = Command::new(self.tool());
        match self {
            Peer::Ocaml => {
                self.compile(scratch, &["-inline", "200", "-o", "peer-ml", "peer.ml"], "")?;
                command = Command::new(scratch.join("peer-ml"));
            }
            Peer::C => {
                self.compile(scratch, &["-O2", "-ffp-contract=off", "-o", "peer-c", "peer.c", "-lm"], "")?;
                command = Command::new(scratch.join("peer-c"));
            }
            Peer::Chez => {
                // The prompt would carry on after an error, and exit with success.
                let script = "(reset-handler abort) (optimize-level 2) (compile-program \"peer.ss\")";
                self.compile(scratch, &["-q"], script)?;
                command.arg("--program").arg(scratch.join("peer.so"));
            }
            Peer::Luajit => _ = command.arg(scratch.join("peer.lua")),
        }
        Ok(Some(command))
    }

    fn compile(self, directory: &Path, arguments: &[&str], input: &str) -> Result<()> {
        let mut command = Command::new(self.tool());
        command.args(arguments).current_dir(directory);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        child.stdin.take().expect("it is piped").write_all(input.as_bytes())?;
        let output = child.wait_with_output()?;
        if output.status.success() {
            return Ok(());
        }
        let messages = [output.stdout, output.stderr].concat();
        let source = directory.join(self.source());
        Err(format!("{self} cannot build {}:\n{}", source.display(), String::from_utf8_lossy(&messages)).into())
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Peer::Ocaml => "OCaml",
            Peer::Chez => "Chez",
            Peer::C => "C",
            Peer::Luajit => "LuaJIT",
        })
    }
}
