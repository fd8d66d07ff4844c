//! How each peer is built and run, as `benches/workloads/README.md` lays down.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fmt, fs};

use clap::ValueEnum;

use crate::Result;
use crate::workload::{Group, Workload};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Peer {
    Ocaml,
    Ocaml5,
    Chez,
    C,
    CNative,
    Luajit,
}

impl Peer {
    /// The command that builds or runs it.
    pub fn tool(self) -> &'static [&'static str] {
        match self {
            Peer::Ocaml => &["ocamlopt"],
            Peer::Ocaml5 => &["micromamba", "run", "-n", "ocaml5", "ocamlopt"],
            Peer::Chez => &["scheme"],
            Peer::C | Peer::CNative => &["gcc"],
            Peer::Luajit => &["luajit"],
        }
    }

    fn source(self) -> &'static str {
        match self {
            Peer::Ocaml | Peer::Ocaml5 => "peer.ml",
            Peer::Chez => "peer.ss",
            Peer::C | Peer::CNative => "peer.c",
            Peer::Luajit => "peer.lua",
        }
    }

    fn command(self) -> Command {
        let mut command = Command::new(self.tool()[0]);
        command.args(&self.tool()[1..]);
        command
    }

    pub fn is_installed(self) -> bool {
        let flag = if self == Peer::Luajit { "-v" } else { "--version" };
        self.command().arg(flag).output().is_ok_and(|output| output.status.success())
    }

    /// Builds the peer's program in `scratch`, if the workload has one, and returns the command that runs it.
    pub fn build(self, workload: &Workload, scratch: &Path) -> Result<Option<Command>> {
        let source = workload.directory.join(self.source());
        let needs_ocaml_5 = matches!(workload.group, Group::Effects | Group::Apps);
        if !source.exists() || (self == Peer::Ocaml && needs_ocaml_5) {
            return Ok(None);
        }
        // Two peers share each of `peer.ml` and `peer.c`.
        let scratch = &scratch.join(self.to_string().replace(' ', ""));
        fs::create_dir_all(scratch)?;
        fs::write(scratch.join(self.source()), fs::read(source)?)?;
        let mut command = Command::new(scratch.join("peer"));
        match self {
            Peer::Ocaml | Peer::Ocaml5 => self.compile(scratch, &["-inline", "200", "-o", "peer", "peer.ml"], "")?,
            Peer::C | Peer::CNative => {
                let level: &[&str] = if self == Peer::C { &["-O2"] } else { &["-O3", "-march=native"] };
                self.compile(scratch, &[level, &["-ffp-contract=off", "-o", "peer", "peer.c", "-lm"]].concat(), "")?;
            }
            Peer::Chez => {
                // The prompt would carry on after an error, and exit with success.
                let script = "(reset-handler abort) (optimize-level 2) (compile-program \"peer.ss\")";
                self.compile(scratch, &["-q"], script)?;
                command = self.command();
                command.arg("--program").arg(scratch.join("peer.so"));
            }
            Peer::Luajit => {
                command = self.command();
                command.arg(scratch.join("peer.lua"));
            }
        }
        Ok(Some(command))
    }

    fn compile(self, directory: &Path, arguments: &[&str], input: &str) -> Result<()> {
        let mut command = self.command();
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
            Peer::Ocaml => "OCaml 4",
            Peer::Ocaml5 => "OCaml 5",
            Peer::Chez => "Chez",
            Peer::C => "C -O2",
            Peer::CNative => "C -O3",
            Peer::Luajit => "LuaJIT",
        })
    }
}
