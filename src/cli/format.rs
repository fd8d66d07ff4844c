//! `tenon fmt`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use tenon::tooling::{self, Blocking};
use tenon::{Error, Source};

use crate::folders;
use crate::replace::replace;
use crate::report::{self, cannot};

/// As much of a file as is read, which is just past the compiler's limit.
const MAX_BYTES: u64 = (1 << 30) + 1;

/// Formats files in place, or with `check` only names those that would change. The worst outcome gives the status.
pub fn format(paths: &[PathBuf], check: bool) -> ExitCode {
    let mut status = 0;
    for path in folders::files(paths) {
        status = status.max(match path.and_then(|path| format_file(&path, check)) {
            Ok(differs) => u8::from(check && differs),
            Err(error) => {
                report::error(&error);
                report::status(&error)
            }
        });
    }
    ExitCode::from(status)
}

/// Says whether the file was in another layout.
fn format_file(path: &Path, check: bool) -> Result<bool, Error> {
    let is_piped = path.as_os_str() == "-";
    let name = if is_piped { "<stdin>".into() } else { path.display().to_string() };
    let original = if is_piped { read(Blocking(io::stdin())) } else { open(path).and_then(read) };
    let original = original.map_err(|error| cannot("read", name.as_ref(), &error))?;
    if path.extension().is_some_and(|ending| ending != "tn") && Source::from_file(path).is_err() {
        return Err(Error::Usage(format!("cannot format `{name}`: only `.tn` files have a formatter")));
    }
    let formatted = tooling::format(&Source::new(&name, original.as_slice()))?;
    let differs = formatted != original;
    match (check, is_piped) {
        (true, _) if differs => {
            report::print(format!("{name}:{}: not formatted\n", first_difference(&original, &formatted)))?
        }
        (false, true) => report::print(formatted)?,
        (false, false) if differs => {
            replace(path, &original, &formatted).map_err(|error| cannot("write", path, &error))?
        }
        _ => {}
    }
    Ok(differs)
}

/// Refuses pipes and devices, which cannot be replaced.
fn open(path: &Path) -> io::Result<File> {
    if fs::metadata(path)?.is_file() { File::open(path) } else { Err(io::Error::other("it is not a regular file")) }
}

fn read(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The number of the first line in which two texts differ.
pub fn first_difference(first: &[u8], second: &[u8]) -> usize {
    1 + first.iter().zip(second).take_while(|(left, right)| left == right).filter(|&(&byte, _)| byte == b'\n').count()
}
