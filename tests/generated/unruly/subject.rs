//! What is tested: this build, a `tenon` command, or the difference between two.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tenon_frontend::Keep;

use super::draft::Labels;
use crate::isolate::PATIENCE;
use crate::judge::{self, REJECTED, SUCCESS, TOO_LARGE, Verdict};
use crate::{engines, files};

/// The baseline faults on a program that the subject runs.
const MENDED: &str = "mended";
/// The baseline faults on a program that the subject rejects.
pub const REJECTED_FAULT: &str = "rejected-fault";

pub enum Subject {
    /// With `native`, every engine must also agree on an accepted program.
    ThisBuild {
        native: bool,
    },
    Command(String),
    /// Where the two differ counts as a fault.
    Comparison {
        command: String,
        baseline: String,
    },
}

/// What came of a program.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Trial {
    pub verdict: Verdict,
    /// If it was rejected, the ranges of the source that each error points at.
    pub errors: Vec<Labels>,
}

/// What a program does when it shows no fault.
enum Outcome {
    /// `code` is that of the first error.
    Rejected { code: String, errors: Vec<Labels> },
    /// A word for how it ended, and what a command printed.
    Ran { ending: String, output: String },
}

/// An outcome, or a fault whose first line is its kind.
type Attempt = Result<Outcome, String>;

impl Subject {
    pub fn try_on(&self, source: &str) -> Trial {
        let attempt = match self {
            Subject::ThisBuild { native } => in_process(source, *native),
            Subject::Command(command) | Subject::Comparison { command, .. } => by_command(command, source),
        };
        let verdict = attempt.as_ref().map_err(String::clone).and_then(|outcome| match self {
            Subject::Comparison { baseline, .. } => compare(outcome, &by_command(baseline, source)),
            _ => Ok(outcome.ending().into()),
        });
        Trial { verdict, errors: if let Ok(Outcome::Rejected { errors, .. }) = attempt { errors } else { Vec::new() } }
    }
}

impl Outcome {
    fn ending(&self) -> &str {
        match self {
            Outcome::Rejected { .. } => REJECTED,
            Outcome::Ran { ending, .. } => ending,
        }
    }
}

fn in_process(source: &str, native: bool) -> Attempt {
    let ending = match engines::compile(source, Keep::default())? {
        Ok(program) => judge::soundness_of(source, &program)?,
        Err(report) => {
            let main = report.sources.find(files::MAIN);
            let errors = report.diagnostics.iter().filter(|found| found.is_error()).map(|error| {
                let spans = std::iter::once(&error.primary).chain(&error.secondary).map(|label| label.span);
                spans.filter(|span| Some(span.file) == main).map(|span| span.range()).collect()
            });
            return Ok(Outcome::Rejected { code: report.diagnostics[0].code.into(), errors: errors.collect() });
        }
    };
    Ok(Outcome::Ran { ending: if native { judge::agreement(source, &[], 0)? } else { ending }, output: String::new() })
}

fn by_command(command: &str, source: &str) -> Attempt {
    let checked = invoke(command, &["check", "--message-format", "json"], source)?;
    if !checked.status.success() {
        return Ok(rejection(&String::from_utf8_lossy(&checked.stdout), source));
    }
    let (erased, kept) = (run(command, &[], source)?, run(command, &["--keep", "all"], source)?);
    if erased != kept && erased.0 != TOO_LARGE && kept.0 != TOO_LARGE {
        return Err(format!("keep-all differs\nit ends with {}, and without it with {}", kept.0, erased.0));
    }
    Ok(Outcome::Ran { ending: erased.0, output: erased.1 })
}

/// Reads the messages of `tenon check`. A program is ASCII, so a column counts bytes.
fn rejection(messages: &str, source: &str) -> Outcome {
    let line_starts: Vec<_> = std::iter::once(0).chain(source.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let offset = |line: &Value, column: &Value| {
        Some(line_starts.get(line.as_u64()? as usize - 1)? + column.as_u64()? as usize - 1)
    };
    let range = |label: &Value| {
        Some(offset(&label["line"], &label["column"])?..offset(&label["end_line"], &label["end_column"])?)
    };
    let messages = messages.lines().map(|line| serde_json::from_str::<Value>(line).expect("a message is JSON"));
    let errors: Vec<_> = messages.filter(|message| message["severity"] == "error").collect();
    let labels = |error: &Value| {
        let labels = error["labels"].as_array().into_iter().flatten();
        labels.filter(|label| label["file"] == "<stdin>").filter_map(range).collect()
    };
    Outcome::Rejected {
        code: errors[0]["code"].as_str().unwrap_or_default().into(),
        errors: errors.iter().map(labels).collect(),
    }
}

/// How an accepted program ends in the interpreter, and what it prints.
fn run(command: &str, options: &[&str], source: &str) -> Result<(String, String), String> {
    let limits = ["run", "--interpret", "--stats", "--timeout", "3s", "--max-memory", "16M", "--max-stack", "1M"];
    let Output { status, stdout, stderr } = invoke(command, &[&limits, options].concat(), source)?;
    let report = String::from_utf8_lossy(&stderr);
    let ending = match report.split(['[', ']']).nth(1) {
        _ if status.success() && report.contains("manual_live: 0\n") => SUCCESS,
        _ if status.success() => return Err("leak".into()),
        _ if status.code() == Some(1) => return Err(format!("rejected only when it is run\n{report}")),
        Some("STACK" | "OOM" | "TIMEOUT") => return Ok((TOO_LARGE.into(), String::new())),
        code => code.unwrap_or_default(),
    };
    Ok((ending.into(), String::from_utf8_lossy(&stdout).into()))
}

/// Runs `command` on `source`. Any ending but success, a rejection or a failure is a fault.
fn invoke(command: &str, arguments: &[&str], source: &str) -> Result<Output, String> {
    let mut process = Command::new(command);
    process.args(arguments).arg("-").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // SAFETY: `alarm` may be called between `fork` and `exec`. The timer outlasts `exec`, and ends a hang.
    unsafe { process.pre_exec(|| Ok(_ = libc::alarm(PATIENCE))) };
    let mut child = process.spawn().unwrap_or_else(|error| panic!("cannot start `{command}`: {error}"));
    child.stdin.take().expect("it is piped").write_all(source.as_bytes()).expect("the command reads the program");
    let output = child.wait_with_output().expect("the command ends");
    if let Some(0 | 1 | 3) = output.status.code() {
        return Ok(output);
    }
    // The kind is the message without the names and numbers that differ between programs.
    let report = String::from_utf8_lossy(&output.stderr);
    let words = report.trim_start().lines().next().unwrap_or_default().split(' ');
    let kind: Vec<_> = words.filter(|word| !word.contains(|it: char| it == '`' || it.is_ascii_digit())).collect();
    Err(format!("{}, {}\n{report}", output.status, kind.join(" ")))
}

fn compare(found: &Outcome, baseline: &Attempt) -> Verdict {
    use Outcome::*;
    let Ok(baseline) = baseline else {
        return Ok(if let Rejected { .. } = found { REJECTED_FAULT } else { MENDED }.into());
    };
    match (found, baseline) {
        (Rejected { code, .. }, Rejected { code: old, .. }) if code != old => {
            Err(format!("the first error is {code}, and the baseline's is {old}"))
        }
        (Rejected { code, .. }, Ran { .. }) => Err(format!("only the baseline accepts: {code}")),
        (Ran { .. }, Rejected { code, .. }) => Err(format!("only the baseline rejects: {code}")),
        (Ran { ending, output }, Ran { ending: old_ending, output: old_output })
            if (ending, output) != (old_ending, old_output) && ending != TOO_LARGE && old_ending != TOO_LARGE =>
        {
            Err(format!("the runs differ\n{ending}: {output:?}\n{old_ending}: {old_output:?}"))
        }
        _ => Ok(found.ending().into()),
    }
}

#[test]
fn a_comparison_reports_each_kind_of_difference() {
    let ran = |output: &str| Outcome::Ran { ending: SUCCESS.into(), output: output.into() };
    let rejected = |code: &str| Outcome::Rejected { code: code.into(), errors: Vec::new() };
    let kind = |found, baseline| compare(&found, &Ok(baseline)).unwrap_err().lines().next().unwrap().to_owned();
    assert_eq!(compare(&ran("1"), &Ok(ran("1"))).unwrap(), SUCCESS);
    assert_eq!(compare(&rejected("moved"), &Ok(rejected("moved"))).unwrap(), REJECTED);
    assert_eq!(compare(&rejected("moved"), &Err("leak".into())).unwrap(), REJECTED_FAULT);
    assert_eq!(compare(&ran("1"), &Err("leak".into())).unwrap(), MENDED);
    assert_eq!(kind(ran("1"), ran("2")), "the runs differ");
    assert_eq!(kind(rejected("moved"), ran("1")), "only the baseline accepts: moved");
    assert_eq!(kind(ran("1"), rejected("moved")), "only the baseline rejects: moved");
    assert_eq!(kind(rejected("a"), rejected("b")), "the first error is a, and the baseline's is b");
}
