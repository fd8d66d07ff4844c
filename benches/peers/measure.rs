//! Runs one program as a whole process, checks what it prints, and keeps its least CPU time and peak memory.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

use crate::Result;

/// After this much CPU time a program is taken to hang, and is killed.
const CPU_LIMIT_SECONDS: libc::rlim_t = 300;
/// How much of a stream is read. The rest of a runaway output would swell this process, and so its children.
const READ_LIMIT: u64 = 1 << 16;
/// The exit status of `tenon` for a program that does not compile.
const REJECTED: i32 = 1;

#[derive(Clone, Copy)]
pub struct Cost {
    /// User and system CPU time.
    pub seconds: f64,
    /// Peak resident memory.
    pub megabytes: f64,
}

pub enum Outcome {
    NotRun,
    Measured(Cost),
    /// Tenon does not accept the program, for this reason.
    Rejected(String),
    /// A run failed or printed the wrong thing.
    Wrong(String),
}

/// A program to be measured.
pub struct Entry {
    command: Command,
    expected: String,
    is_tenon: bool,
    pub outcome: Outcome,
}

impl Entry {
    pub fn tenon(tenon: &Path, file: &Path, arguments: &[&str], expected: &str) -> Self {
        let mut command = Command::new(tenon);
        command.arg("run").arg(file).args(arguments);
        Entry { is_tenon: true, ..Entry::peer(command, expected) }
    }

    pub fn peer(mut command: Command, expected: &str) -> Self {
        // The hook also makes the child a real fork. One that shares this process's memory until `exec`, as it
        // otherwise would, reports this process's peak memory if that is larger than its own.
        // SAFETY: the hook makes one system call, and neither allocates nor takes a lock.
        unsafe { command.pre_exec(limit_cpu_time) };
        Entry { command, expected: expected.into(), is_tenon: false, outcome: Outcome::NotRun }
    }

    pub fn cost(&self) -> Option<Cost> {
        if let Outcome::Measured(cost) = self.outcome { Some(cost) } else { None }
    }

    /// Runs the program once more, unless it has gone wrong.
    pub fn run(&mut self) -> Result<()> {
        if matches!(self.outcome, Outcome::Rejected(_) | Outcome::Wrong(_)) {
            return Ok(());
        }
        let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
        let child = self.command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(errors.try_clone()?).spawn();
        let child = child.map_err(|error| format!("cannot run {}: {error}", self.command.get_program().display()))?;
        let (status, cost) = wait(&child)?;
        let (output, errors) = (contents(output)?, contents(errors)?);
        let reason = errors.lines().next().unwrap_or("no message");
        self.outcome = match status.code() {
            Some(0) if output == self.expected => Outcome::Measured(self.cost().map_or(cost, |best| best.least(cost))),
            Some(0) => Outcome::Wrong(format!("printed {:?} instead of {:?}", start_of(&output), self.expected)),
            Some(REJECTED) if self.is_tenon => Outcome::Rejected(reason.into()),
            _ => Outcome::Wrong(format!("{status}: {reason}")),
        };
        Ok(())
    }
}

impl Cost {
    fn least(self, other: Cost) -> Cost {
        Cost { seconds: self.seconds.min(other.seconds), megabytes: self.megabytes.min(other.megabytes) }
    }
}

fn limit_cpu_time() -> io::Result<()> {
    let limit = libc::rlimit { rlim_cur: CPU_LIMIT_SECONDS, rlim_max: CPU_LIMIT_SECONDS };
    // SAFETY: `limit` is valid for reading.
    if unsafe { libc::setrlimit(libc::RLIMIT_CPU, &limit) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

fn wait(child: &Child) -> io::Result<(ExitStatus, Cost)> {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are valid for writing, and nothing else waits for the child.
    if unsafe { libc::wait4(child.id().cast_signed(), &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let seconds = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    Ok((ExitStatus::from_raw(status), Cost { seconds, megabytes: usage.ru_maxrss as f64 / 1024.0 }))
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(READ_LIMIT).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

fn start_of(text: &str) -> &str {
    &text[..text.floor_char_boundary(400)]
}
