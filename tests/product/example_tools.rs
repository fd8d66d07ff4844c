//! The programs of `examples/tools`, against the real tools on real files.

#[path = "../../benches/tools/inputs.rs"]
mod inputs;
#[path = "../../benches/tools/log_report.rs"]
mod log_report;

use std::env;
use std::fs::{self, File};
use std::process::{Command, Output};

use crate::support::Project;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn real_file(name: &str) -> Vec<u8> {
    fs::read(format!("{ROOT}/{name}")).unwrap()
}

/// The start of an executable.
fn machine_code() -> Vec<u8> {
    let mut bytes = fs::read(env!("CARGO_BIN_EXE_tenon")).unwrap();
    bytes.truncate(3_000_000);
    bytes
}

fn feed(project: &Project, command: &mut Command, input: &[u8]) -> std::io::Result<Output> {
    let path = project.path().join("input");
    fs::write(&path, input)?;
    command.current_dir(project.path()).env("LC_ALL", "C").stdin(File::open(path)?).output()
}

fn ours(project: &Project, tool: &str, arguments: &[&str], input: &[u8]) -> Output {
    let program = format!("{ROOT}/examples/tools/{tool}.tn");
    feed(project, project.command("run").arg(program).args(arguments), input).unwrap()
}

/// What the real tool does, if it is installed.
fn theirs(project: &Project, tool: &str, arguments: &[&str], input: &[u8]) -> Option<Output> {
    let output = feed(project, Command::new(tool).args(arguments), input);
    assert!(output.is_ok() || env::var_os("TENON_REQUIRE_TOOLS").is_none(), "`{tool}` is not installed");
    output.inspect_err(|_| eprintln!("skipped, since `{tool}` is not installed")).ok()
}

#[track_caller]
fn assert_refused(output: &Output) {
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(3) && errors.starts_with("error: "), "{}: {errors}", output.status);
}

#[test]
fn sha256sum_prints_what_coreutils_prints() {
    let (code, mut project) = (machine_code(), Project::new(""));
    let lengths = [0, 1, 55, 56, 63, 64, 119, 120, 65_527, 65_528, 65_535, 65_536, 65_537, code.len()];
    let mut names: Vec<String> = lengths.iter().map(usize::to_string).collect();
    names.extend(["a b", "é\\x", "line\nfeed"].map(String::from));
    for (name, &length) in names.iter().zip(lengths.iter().cycle()) {
        project = project.with(name, &code[..length]);
    }
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    for arguments in [&names[..], &[], &["1", "missing", ".", "-"]] {
        let Some(wanted) = theirs(&project, "sha256sum", arguments, b"abc") else { return };
        let found = ours(&project, "sha256sum", arguments, b"abc");
        assert_eq!(String::from_utf8_lossy(&found.stdout), String::from_utf8_lossy(&wanted.stdout));
        let complaints = |output: &Output| String::from_utf8_lossy(&output.stderr).lines().count();
        assert_eq!((found.status, complaints(&found)), (wanted.status, complaints(&wanted)));
    }
}

#[test]
fn gunzip_undoes_gzip() {
    let project = Project::new("");
    let mut random = fastrand::Rng::with_seed(3);
    let noise: Vec<u8> = (0..400_000).map(|_| random.u8(..)).collect();
    let (mut members, mut all) = (Vec::new(), Vec::<u8>::new());
    for plain in [Vec::new(), b"abc".into(), vec![0; 1_000_000], noise, real_file("Cargo.lock"), machine_code()] {
        for level in ["-1", "-9"] {
            let Some(packed) = theirs(&project, "gzip", &[level, "-c", "input"], &plain) else { return };
            members.extend(packed.stdout);
            all.extend(&plain);
        }
    }
    // Tapes are padded with zeros.
    members.extend([0; 100]);
    let found = ours(&project, "gunzip", &[], &members);
    assert!(found.status.success() && found.stdout == all, "{}", String::from_utf8_lossy(&found.stderr));
}

#[test]
fn gunzip_refuses_what_is_cut_or_damaged() {
    let (project, plain) = (Project::new(""), real_file("README.md"));
    let Some(Output { stdout: packed, .. }) = theirs(&project, "gzip", &[], &plain) else { return };
    for length in [0, 1, 10, 30, packed.len() / 2, packed.len() - 9, packed.len() - 1] {
        let found = ours(&project, "gunzip", &[], &packed[..length]);
        assert_refused(&found);
        assert!(plain.starts_with(&found.stdout));
    }
    for at in [0, 2, 10, 12, 40, packed.len() / 2, packed.len() - 5, packed.len() - 1] {
        let mut damaged = packed.clone();
        damaged[at] ^= 0x56;
        assert_refused(&ours(&project, "gunzip", &[], &damaged));
    }
    assert_refused(&ours(&project, "gunzip", &[], &[&packed[..], b"\0junk"].concat()));
}

#[test]
fn wc_counts_bytes_of_any_encoding() {
    let project = Project::new("");
    let counts = |output: Output| -> Vec<u64> {
        String::from_utf8(output.stdout).unwrap().split_whitespace().map(|count| count.parse().unwrap()).collect()
    };
    let text = real_file("Cargo.lock").repeat(5);
    for input in [&b""[..], b"no line end", b"caf\xe9 \tna\xc3\xafve\r\n\x0b\x0c x\n", &text] {
        let Some(wanted) = theirs(&project, "wc", &[], input) else { return };
        assert_eq!(counts(ours(&project, "wc", &[], input)), counts(wanted));
    }
    // Versions of `wc` differ on whether unprintable bytes alone make a word.
    let code = machine_code();
    let (found, Some(wanted)) = (counts(ours(&project, "wc", &[], &code)), theirs(&project, "wc", &["-lc"], &code))
    else {
        return;
    };
    assert_eq!(vec![found[0], found[2]], counts(wanted));
}

#[test]
fn json_format_prints_what_jq_prints() {
    let (project, mut records) = (Project::new(""), Vec::new());
    inputs::json(&mut records, 200_000).unwrap();
    for input in
        [records, real_file("editors/vscode/package.json"), real_file("editors/vscode/syntaxes/tenon.tmLanguage.json")]
    {
        let Some(wanted) = theirs(&project, "jq", &["."], &input) else { return };
        let found = ours(&project, "json_format", &[], &input);
        assert!(wanted.status.success() && found.status.success());
        assert_eq!(String::from_utf8(found.stdout), String::from_utf8(wanted.stdout));
    }
    assert_refused(&ours(&project, "json_format", &[], b"{\"a\": [1, 2}"));
    let latin = ours(&project, "json_format", &[], b"\"caf\xe9\"");
    assert!(latin.status.code() == Some(3) && String::from_utf8_lossy(&latin.stderr).contains("line 1"), "{latin:?}");
    let wide: Vec<u8> = "\u{feff}\"é\"\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(ours(&project, "json_format", &[], &wide).stdout, "\"é\"\n".as_bytes());
}

#[test]
fn log_report_agrees_with_rust() {
    let mut log = b"1 - - [x] \"GET /caf\xe9 HTTP/1.1\" 404 7\r\n".repeat(5000);
    inputs::log(&mut log, 3_000_000).unwrap();
    let project = Project::new("").with("access.log", log);
    let found = ours(&project, "log_report", &["access.log"], b"");
    let wanted = log_report::report(&project.path().join("access.log")).unwrap();
    assert!(wanted.contains("     5000      5000         35000  /caf\u{fffd}\n"), "{wanted}");
    assert_eq!(String::from_utf8(found.stdout).unwrap(), wanted);
    assert_refused(&ours(&project, "log_report", &["missing.log"], b""));
}
