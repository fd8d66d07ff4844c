//! Tells Linux's `perf` the names of generated functions, through the file that it reads for a process.

use std::fs::OpenOptions;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;

use crate::generate::Piece;
use crate::link::Image;
use crate::{Error, Plan};

/// Adds the functions of an image that is mapped at `base`.
pub fn append(plan: &Plan, pieces: &[Piece], image: &Image, base: usize) -> Result<(), Error> {
    let line = |piece: &Piece| {
        format!("{:x} {:x} {}\n", base + image.start(piece.unit), piece.bytes.len(), plan.name(piece.unit))
    };
    let lines: String = pieces.iter().map(line).collect();
    let path = format!("/tmp/perf-{}.map", std::process::id());
    // The folder is shared, so the name may be someone else's link.

    let file = OpenOptions::new().create(true).append(true).custom_flags(libc::O_NOFOLLOW).open(&path);
    file.and_then(|mut file| file.write_all(lines.as_bytes()))
        .map_err(|error| Error(format!("cannot write `{path}`: {error}")))
}
