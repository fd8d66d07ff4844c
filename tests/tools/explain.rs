//! `tenon explain`: every code has an explanation, and every example gives its code.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use crate::files;
use crate::support::{Project, Run};

/// Texts in the sources that look like codes and are not.
const NOT_CODES: [&str; 1] = ["tenon-watchdog"];
/// No example is run for these: they need a host program (two), a gigabyte, and the puzzle in the front end's tests.
const UNSHOWN: [&str; 4] = ["host-mismatch", "EXIT", "file-too-large", "match-too-complex"];

/// Each code, with the text of its section.
fn explanations() -> Vec<(String, String)> {
    let pages = files("src/cli/explain", ".md").into_iter().map(|path| fs::read_to_string(path).unwrap());
    let sections = |page: String| -> Vec<(String, String)> {
        let parts = page.split("\n## ").skip(1).map(|section| section.split_once('\n').unwrap());
        parts.map(|(code, text)| (code.into(), text.into())).collect()
    };
    pages.flat_map(sections).collect()
}

/// The strings of the compiler that start a diagnostic or are in kebab case, and the names of failures.
fn codes_in_sources() -> BTreeSet<String> {
    let mut codes = BTreeSet::new();
    for path in [files("frontend/src", ".rs"), files("src", ".rs"), files("ir/src", "failure.rs")].concat() {
        if path.iter().any(|part| part == "cli")
            || path.ends_with("tests.rs")
            || path.parent().unwrap().ends_with("tests")
        {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let pieces: Vec<&str> = text.split("#[cfg(test)]\nmod tests {").next().unwrap().split('"').collect();
        for pair in pieces.windows(2) {
            let (before, text) = (pair[0].trim_end(), pair[1]);
            let is_words =
                text.split('-').all(|word| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_lowercase()));
            let starts_diagnostic = ["error(", "warning(", "unplaced("].iter().any(|call| before.ends_with(call));
            let names_failure =
                path.ends_with("ir/src/failure.rs") && text.bytes().all(|byte| byte.is_ascii_uppercase());
            if names_failure || is_words && (starts_diagnostic || text.contains('-')) && !NOT_CODES.contains(&text) {
                codes.insert(text.to_owned());
            }
        }
    }
    codes
}

#[test]
fn the_codes_that_are_explained_are_those_of_the_sources() {
    let listing = Project::new("").run("explain").output;
    let listed: Vec<&str> = listing.lines().filter_map(|line| line.strip_prefix("    ")).collect();
    let explained: BTreeSet<String> = listed.iter().map(|&code| code.into()).collect();
    assert_eq!((explained.len(), explanations().len()), (listed.len(), listed.len()), "each is explained once");
    let found = codes_in_sources();
    let (missing, stale) = (Vec::from_iter(found.difference(&explained)), Vec::from_iter(explained.difference(&found)));
    assert!(missing.is_empty() && stale.is_empty(), "src/cli/explain lacks {missing:?}, and should lose {stale:?}");
}

/// The files and the command of the example in `text`.
fn written_example(code: &str, text: &str) -> Option<(Project, String)> {
    let (mut project, mut command) = (Project::new(""), None);
    let verb = if code.starts_with(char::is_uppercase) { "run" } else { "check" };
    for (fence, body) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        match fence.split_once(' ') {
            Some((_, name)) => project = project.with(name, body),
            None if fence == "sh" => command = Some(body.to_owned()),
            None => {
                project = project.with(format!("example.{fence}"), body);
                command = Some(format!("tenon {verb} example.{fence}"));
            }
        }
    }
    Some((project, command?))
}

/// An example that is too long, or not text enough, to be shown.
fn generated_example(code: &str) -> (Project, String) {
    let lines =
        |count: usize, line: &dyn Fn(usize, usize) -> String| (0..count).map(|n| line(n, n + 1)).collect::<String>();
    let alone = |name: &str, text: String| (Project::new("").with(name, text), format!("tenon run {name}"));
    match code {
        "invalid-encoding" => (Project::new(b"// caf\xe9\n"), "tenon check main.tn".into()),
        "nesting-limit" => alone("a.tn", format!("fn main() {{ {}1{} }}", "(".repeat(2001), ")".repeat(2001))),
        "import-depth" => {
            let link =
                |project: Project, n: usize| project.with(format!("m{n}.tn"), format!("import \"m{}.tn\";", n + 1));
            ((0..300).fold(Project::new(""), link), "tenon check m0.tn".into())
        }
        "too-large-to-prove" => alone(
            "a.tn",
            format!(
                "lang flux fn main() {{}} type T0 = nat; {}",
                lines(40, &|n, next| format!("type T{next} = (T{n}, T{n});"))
            ),
        ),
        "specialisation-limit" => {
            let chain =
                lines(18, &|n, next| format!("fn f{n}<T>() {{ f{next}::<Option<T>>(); f{next}::<List<T>>(); }}"));
            alone("a.tn", format!("{chain} fn f18<T>() {{}} fn main() {{ f0::<int>(); }}"))
        }
        "expansion-limit" => {
            let chain = lines(60, &|n, next| format!("def D{next} {{ D{n}; D{n} }}"));
            alone("a.stack", format!("def D0 {{ reset }} {chain} shift _ {{ }}; D60"))
        }
        "capture-limit" => {
            let (binders, uses) = (lines(2100, &|n, _| format!("fun x{n} {{ ")), lines(2100, &|n, _| format!(" x{n}")));
            alone("a.lcvm", binders + &uses + &"}".repeat(2100))
        }
        "code-generation" => alone("a.tn", format!("fn main({}) {{}}", lines(100, &|n, _| format!("_p{n}: int, ")))),
        _ => panic!("`{code}` has no example"),
    }
}

#[test]
fn every_example_gives_its_code_first() {
    let mut wrong = String::new();
    for (code, text) in explanations().iter().filter(|(code, _)| !UNSHOWN.contains(&code.as_str())) {
        let (project, command) = written_example(code, text).unwrap_or_else(|| generated_example(code));
        let script = command.replacen("tenon", "\"$0\"", 1);
        let run =
            Run::of(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_tenon")]).current_dir(project.path()));
        let severity = if text.trim_start().starts_with("A warning") { "warning" } else { "error" };
        // The command has no host, and says so first.
        let report = run.errors.split("\n\n").nth(usize::from(code == "extern-signature")).unwrap_or_default();
        let opening = if code == "ERROR" { "error: ".into() } else { format!("{severity}[{code}]") };
        if !report.starts_with(&opening) {
            wrong += &format!("the example of `{code}` gives:\n{:.600}\n", run.errors);
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn a_code_may_be_pasted_or_misspelt() {
    let project = Project::new("");
    let explanation = project.run("explain STACK").output;
    assert!(explanation.starts_with("STACK\n\nCalls") && explanation.contains("\n    tenon run --max-stack"));
    project.run("explain error[STACK]:").prints(&explanation);
    project.run("explain stack").prints(&explanation);
    project.run("explain type-mismach").ends(2, "error: there is no code").mentions("did you mean `type-mismatch`?");
    project.run("explain mismatch").ends(2, "error: ").mentions("`type-mismatch`").mentions("`kind-mismatch`");
}
