//! `examples/tools/log_report.tn` in plain Rust.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

#[derive(Default)]
struct Totals {
    requests: i64,
    errors: i64,
    bytes: i64,
}

fn parse(line: &str) -> Option<(&str, i64, i64)> {
    let (_, rest) = line.split_once('"')?;
    let (request, rest) = rest.split_once("\" ")?;
    let path = request.split(' ').nth(1)?;
    let mut fields = rest.split(' ');
    let status = fields.next()?.parse().ok()?;
    let size = fields.next()?;
    Some((path, status, if size == "-" { 0 } else { size.parse::<u32>().ok()?.into() }))
}

/// The report on the log in `file`.
pub fn report(file: &Path) -> io::Result<String> {
    let mut reader = BufReader::new(File::open(file)?);
    let mut groups: HashMap<String, Totals> = HashMap::new();
    let (mut bytes, mut lines, mut malformed) = (Vec::new(), 0, 0);
    while reader.read_until(b'\n', &mut bytes)? > 0 {
        lines += 1;
        if let Some((path, status, size)) = parse(String::from_utf8_lossy(&bytes).trim_end_matches(['\r', '\n'])) {
            let totals = groups.entry(path.to_owned()).or_default();
            totals.requests += 1;
            totals.errors += if status >= 400 { 1 } else { 0 };
            totals.bytes += size;
        } else {
            malformed += 1;
        }
        bytes.clear();
    }
    let mut ranked: Vec<_> = groups.iter().collect();
    ranked.sort_by_key(|&(path, totals)| (-totals.requests, path));
    let mut text = format!("{lines} lines, {malformed} malformed, {} paths\n", ranked.len());
    text += " requests    errors         bytes  path\n";
    for (path, Totals { requests, errors, bytes }) in ranked.into_iter().take(10) {
        writeln!(text, "{requests:9} {errors:9} {bytes:13}  {path}").expect("a string takes any text");
    }
    Ok(text)
}
