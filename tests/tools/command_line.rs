//! Messages as JSON, help and completions.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Project, Run};

const COMMANDS: [&str; 9] = ["run", "test", "check", "emit", "bench", "fmt", "lsp", "explain", "completions"];

#[test]
fn messages_as_json() {
    let project = Project::new("fn f(unused: int) {}\nfn g() -> int { \"é\" }");
    let run = project.run("check --message-format json main.tn");
    assert_eq!((run.status, &*run.errors), (1, ""));
    let lines: Vec<Value> = run.output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let fields =
        |line: &Value| json!(["severity", "code", "file", "line", "column", "end_column"].map(|key| &line[key]));
    assert_eq!(
        lines.iter().map(fields).collect::<Vec<_>>(),
        [
            json!(["error", "type-mismatch", "main.tn", 2, 17, 20]),
            json!(["warning", "unused-variable", "main.tn", 1, 6, 12])
        ]
    );
    assert_eq!(lines[0]["labels"][1]["column"], 11);
    assert_eq!(lines[1]["hints"], json!(["if that is intended, call it `_unused`"]));
    assert!(project.run("check main.tn").errors.starts_with(lines[0]["rendered"].as_str().unwrap()));
    Project::new("fn f() {}").run("check --message-format json main.tn").prints("");
}

#[test]
fn every_page_of_help_has_examples() {
    let project = Project::new("");
    for command in COMMANDS.into_iter().chain([""]) {
        let run = project.run(&format!("{command} --help"));
        assert!(run.status == 0 && run.output.contains("\nExamples:\n  "), "{run:#?}");
    }
}

#[test]
fn completions_know_every_command() {
    let project = Project::new("");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = project.run(&format!("completions {shell}")).output;
        assert!(COMMANDS.iter().chain(&["max-memory"]).all(|word| script.contains(word)), "{shell}");
    }
    project.run("completions dos").ends(2, "error:");
}

#[test]
fn bash_completes_a_code() {
    let script = Project::new("").run("completions bash").output;
    let ask = r#"COMP_WORDS=(tenon explain OVER); COMP_CWORD=2; _tenon tenon OVER explain; echo "${COMPREPLY[@]}""#;
    Run::of(Command::new("bash").args(["-c", &format!("{script}\n{ask}")])).prints("OVERFLOW\n");
}
