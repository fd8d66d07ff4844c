//! Readers, paths and the decoding of text, against Rust's own.

use std::fmt::Write;
use std::io::{BufRead, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use crate::support::{ENGINES, Project};

/// Every sequence of up to `length` of the pieces.
fn sequences(pieces: &[&[u8]], length: usize) -> Vec<Vec<u8>> {
    let shorter = if length == 0 { Vec::new() } else { sequences(pieces, length - 1) };
    let longer = pieces.iter().flat_map(|piece| shorter.iter().map(move |rest| [piece, &rest[..]].concat()));
    longer.chain([Vec::new()]).collect()
}

#[track_caller]
fn agrees(project: &Project, input: &[u8], expected: &str) {
    for engine in ENGINES {
        let run = project.run_with_input(&format!("{engine} main.tn"), input);
        let difference = run.output.lines().zip(expected.lines()).find(|(found, wanted)| found != wanted);
        assert_eq!((difference, run.output.len(), &*run.errors), (None, expected.len(), ""));
    }
}

#[test]
fn paths_are_taken_apart_as_by_rust() {
    let project = Project::new(
        r#"fn main() { while let Some(p) = io::read_line() {
            print("{p:?} {path::parent(p)} {path::file_name(p)} {path::file_stem(p)} {path::extension(p)} ");
            println("{path::components(p)} {path::join(p, "z"):?}");
        } }"#,
    );
    let (paths, mut expected) = (sequences(&[b"/", b".", b"a"], 6), String::new());
    for bytes in &paths {
        let path = Path::new(str::from_utf8(bytes).unwrap());
        let (parent, name, stem, extension) = (path.parent(), path.file_name(), path.file_stem(), path.extension());
        let (parts, joined) = (Vec::from_iter(path), path.join("z"));
        writeln!(expected, "{path:?} {parent:?} {name:?} {stem:?} {extension:?} {parts:?} {joined:?}").unwrap();
    }
    agrees(&project, &[paths.join(&b'\n'), b"\n".into()].concat(), &expected);
}

#[test]
fn bytes_become_text_as_in_rust() {
    let project = Project::new(
        r#"fn main() { for line in io::stdin().byte_lines() {
            let bytes = line.unwrap();
            println("{string::from_utf8(bytes).err()} {string::from_utf8_lossy(bytes).as_bytes()}");
        } }"#,
    );
    let pieces = b"a\x80\x90\xa0\xc2\xe0\xed\xf0\xf4".chunks(1).collect::<Vec<_>>();
    let (texts, mut expected) = (sequences(&pieces, 4), String::new());
    for bytes in &texts {
        let error = str::from_utf8(bytes).err().map(|error| format!("invalid UTF-8 at byte {}", error.valid_up_to()));
        writeln!(expected, "{error:?} {:?}", String::from_utf8_lossy(bytes).as_bytes()).unwrap();
    }
    agrees(&project, &[texts.join(&b'\n'), b"\n".into()].concat(), &expected);
}

#[test]
fn a_reader_agrees_with_a_cursor() {
    let mut state = 1u64;
    let mut random = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    };
    // Lines shorter and longer than the buffer, and than half of it.
    let mut data = Vec::new();
    while data.len() < 600_000 {
        let longest = [3, 200, 200, 200, 40_000, 150_000][random(6)];
        data.extend((0..random(longest)).map(|_| b"abc\r\xe9"[random(5)]).chain([b'\n']));
    }
    let (mut model, mut requests, mut expected) = (Cursor::new(&data), String::new(), String::new());
    for _ in 0..400 {
        let (request, longest, mut found) = (random(7), [10, 5000, 100_000][random(3)], Vec::new());
        let size = if request == 4 { random(data.len()) } else { random(longest) };
        match request {
            0 => _ = model.by_ref().take(1).read_to_end(&mut found),
            1 => _ = model.by_ref().take(size as u64).read_to_end(&mut found),
            2 => {
                model.read_until(b'c', &mut found).unwrap();
                found.pop_if(|last| *last == b'c');
            }
            3 => _ = model.seek(SeekFrom::Current(-(size as i64))),
            4 => model.set_position(size as u64),
            _ => {
                model.read_until(b'\n', &mut found).unwrap();
                found.pop_if(|last| *last == b'\n').and_then(|_| found.pop_if(|last| *last == b'\r'));
            }
        }
        if request == 6 {
            found = String::from_utf8_lossy(&found).into_owned().into();
        }
        writeln!(requests, "{request} {size}").unwrap();
        writeln!(expected, "{} {:?} {:?} {}", found.len(), found.first(), found.last(), model.position()).unwrap();
    }
    let project = Project::new(
        r#"fn main() -> Result<(), Error> {
            let reader = fs::open("data")?;
            while let Some(line) = io::read_line() {
                let numbers = line.split(" ").map(|word| word.parse_int().unwrap());
                let size = numbers[1];
                let found: Array<u8> = match numbers[0] {
                    0 => reader.read_byte()?.map(|byte| [byte]).unwrap_or([]),
                    1 => {
                        let (block, mut filled) = ([0u8; size], 0);
                        loop {
                            let count = reader.read_range(block, filled, size)?;
                            if count == 0 { break block.slice(0, filled); }
                            filled += count;
                        }
                    }
                    2 => reader.read_until(b'c')?.unwrap_or([]),
                    3 => { let _ = reader.seek(SeekFrom::Current(-size)); [] }
                    4 => { reader.seek(SeekFrom::Start(size))?; [] }
                    5 => reader.read_line_bytes()?.unwrap_or([]),
                    _ => reader.read_line_lossy()?.unwrap_or("").as_bytes(),
                };
                println("{found.len()} {found.first()} {found.last()} {reader.seek(SeekFrom::Current(0))?}");
            }
            Ok(())
        }"#,
    );
    agrees(&project.with("data", &data), requests.as_bytes(), &expected);
}
