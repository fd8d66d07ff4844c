//! Runs another program to its end, feeding it its input and capturing its output.

use std::env;
use std::ffi::OsStr;
use std::io::{self, ErrorKind, PipeReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use super::deadline::{Deadline, interest};
use super::{names, text};

/// Added to the number of a signal that has killed the command.
const SIGNALLED: i64 = 256;

/// The command that the operands of the primitive `command_run` describe.
pub(super) fn prepare(arguments: &str, variables: &str, folder: &str) -> io::Result<Command> {
    let words = |packed: &str| packed.split_terminator('\0').map(names::to_system).collect::<io::Result<Vec<_>>>();
    let arguments = words(arguments)?;
    let (program, arguments) = arguments.split_first().ok_or_else(|| invalid("the command is empty"))?;
    let (variables, start) = (words(variables)?, names::to_path(folder)?);
    let search_path = variables.as_chunks().0.iter().rfind(|[name, _]| name == "PATH").map(|[_, value]| value);
    let mut command = Command::new(search_path.map_or(Ok(program.into()), |path| locate(program, path, &start))?);
    command.arg0(program).args(arguments);
    for [name, value] in variables.as_chunks().0 {
        if name.is_empty() || name.as_encoded_bytes().contains(&b'=') {
            return Err(invalid("the name of an environment variable is empty or holds `=`"));
        }
        command.env(name, value);
    }
    if !folder.is_empty() {
        command.current_dir(start);
    }
    Ok(command)
}

/// Finds `program` in a `PATH` of its own. Rust would leave that to `execvp`, which gives a file without `#!` to a shell.
fn locate(program: &OsStr, path: &OsStr, start: &Path) -> io::Result<PathBuf> {
    if program.as_encoded_bytes().contains(&b'/') {
        return Ok(program.into());
    }
    let is_program =
        |file: &PathBuf| start.join(file).metadata().is_ok_and(|it| it.is_file() && it.mode() & 0o111 != 0);
    let mut files = env::split_paths(path).map(|folder| Path::new(".").join(folder).join(program));
    files.find(is_program).ok_or_else(|| io::Error::from_raw_os_error(libc::ENOENT))
}

/// Gives the status, and the two outputs, which may take `limit` bytes together. On an error the command is killed.
pub(super) fn run(
    mut command: Command,
    input: &[u8],
    limit: usize,
    deadline: &Deadline,
) -> io::Result<(i64, [Vec<u8>; 2])> {
    let stdin = if input.is_empty() { Stdio::null() } else { Stdio::piped() };
    let mut child = command.stdin(stdin).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let finished =
        exchange(&mut child, input, limit, deadline).and_then(|outputs| Ok((wait(&mut child, deadline)?, outputs)));
    let (status, outputs) = finished.inspect_err(|_| _ = child.kill().and_then(|()| child.wait()))?;
    Ok((status.code().map_or_else(|| SIGNALLED + i64::from(status.signal().unwrap_or(0)), i64::from), outputs))
}

/// Serves whichever pipe is ready, since the command may wait on any, until it has closed them all.
fn exchange(child: &mut Child, mut input: &[u8], limit: usize, deadline: &Deadline) -> io::Result<[Vec<u8>; 2]> {
    let mut feed = child.stdin.take();
    let mut pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)]
        .map(|it| it.map(PipeReader::from));
    let (mut outputs, mut block) = ([Vec::new(), Vec::new()], vec![0; 64 << 10]);
    while feed.is_some() || pipes.iter().any(Option::is_some) {
        let [first, second] = pipes.each_ref().map(|pipe| interest(pipe.as_ref(), libc::POLLIN));
        let mut requests = [first, second, interest(feed.as_ref(), libc::POLLOUT)];
        deadline.wait_for(&mut requests)?;
        for (index, pipe) in pipes.iter_mut().enumerate().filter(|(index, _)| requests[*index].revents != 0) {
            let count = pipe.as_ref().map_or(Ok(0), |mut pipe| pipe.read(&mut block))?;
            outputs[index].try_reserve(count)?;
            outputs[index].extend_from_slice(&block[..count]);
            text::check_size(outputs[0].len() + outputs[1].len(), count, limit)?;
            pipe.take_if(|_| count == 0);
        }
        if let Some(pipe) = feed.as_mut().filter(|_| requests[2].revents != 0) {
            // A pipe that is ready takes this much without waiting.
            match pipe.write(&input[..input.len().min(libc::PIPE_BUF)]) {
                Ok(count) => input = &input[count..],
                // A command need not read all its input.
                Err(error) if error.kind() == ErrorKind::BrokenPipe => input = &[],
                Err(error) => return Err(error),
            }
            feed.take_if(|_| input.is_empty());
        }
    }
    Ok(outputs)
}

/// A command usually ends just after its pipes close, so the pauses start short.
fn wait(child: &mut Child, deadline: &Deadline) -> io::Result<ExitStatus> {
    let mut pause = Duration::from_micros(20);
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        deadline.sleep(pause)?;
        pause = (pause * 2).min(Duration::from_millis(5));
    }
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, message)
}
