//! The CPU time and the peak memory of a child process.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};

/// After this much CPU time a program is taken to hang, and is killed.
const CPU_LIMIT_SECONDS: libc::rlim_t = 300;

#[derive(Clone, Copy)]
pub struct Cost {
    /// User and system CPU time.
    pub seconds: f64,
    /// Peak resident memory.
    pub megabytes: f64,
}

/// Makes `command` fit to be measured.
pub fn prepare(command: &mut Command) {
    // The hook also makes the child a real fork. One that shares this process's memory until `exec`, as it
    // otherwise would, reports this process's peak memory if that is larger than its own.
    // SAFETY: the hook makes one system call, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(limit_cpu_time) };
}

impl Cost {
    pub fn least(self, other: Cost) -> Cost {
        Cost { seconds: self.seconds.min(other.seconds), megabytes: self.megabytes.min(other.megabytes) }
    }
}

fn limit_cpu_time() -> io::Result<()> {
    let limit = libc::rlimit { rlim_cur: CPU_LIMIT_SECONDS, rlim_max: CPU_LIMIT_SECONDS };
    // SAFETY: `limit` is valid for reading.
    if unsafe { libc::setrlimit(libc::RLIMIT_CPU, &limit) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub fn wait(child: &Child) -> io::Result<(ExitStatus, Cost)> {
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
