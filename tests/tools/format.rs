//! `tenon fmt`. The layout itself is tested in the front end.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use crate::support::{Project, Run};

const UNTIDY: &str = "fn main(){let é=1;// one\nprintln(\"{é}\")}";
const TIDY: &str = "fn main() {\n    let é = 1; // one\n    println(\"{é}\")\n}\n";

fn contents(project: &Project, name: &str) -> String {
    fs::read_to_string(project.path().join(name)).unwrap()
}

#[test]
fn check_reports_and_changes_nothing() {
    let project = Project::new(UNTIDY).with("tidy.tn", TIDY);
    let run = project.run("fmt --check main.tn tidy.tn");
    assert_eq!((run.status, &*run.output), (1, "main.tn:1: not formatted\n"));
    assert_eq!(contents(&project, "main.tn"), UNTIDY);
    project.run("fmt main.tn").prints("");
    assert_eq!(contents(&project, "main.tn"), TIDY);
    project.run("fmt --check main.tn").prints("");
}

#[test]
fn a_file_with_syntax_errors_is_untouched_and_the_others_are_formatted() {
    let project = Project::new(UNTIDY).with("broken.tn", "fn  f( {");
    project.run("fmt broken.tn main.tn").ends(1, "error[").mentions("broken.tn:1:");
    assert_eq!([contents(&project, "broken.tn"), contents(&project, "main.tn")], ["fn  f( {", TIDY]);
}

#[test]
fn a_file_is_replaced_whole_and_keeps_its_permissions_and_links() {
    let project = Project::new(UNTIDY);
    let path = project.path().join("main.tn");
    fs::set_permissions(&path, Permissions::from_mode(0o750)).unwrap();
    symlink("main.tn", project.path().join("link.tn")).unwrap();
    let old = fs::File::open(&path).unwrap();
    project.run("fmt link.tn").prints("");
    assert_eq!(std::io::read_to_string(old).unwrap(), UNTIDY, "a reader never sees a mixture");
    assert_eq!(contents(&project, "main.tn"), TIDY);
    let written = fs::metadata(&path).unwrap();
    assert_eq!(written.mode() & 0o777, 0o750);
    assert!(project.path().join("link.tn").is_symlink());
    assert_eq!(fs::read_dir(project.path()).unwrap().count(), 2);
    project.run("fmt main.tn").prints("");
    assert_eq!(fs::metadata(&path).unwrap().ino(), written.ino(), "a tidy file is not written");
}

#[test]
fn encodings_and_line_ends_are_kept() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let project = Project::new(encode(UNTIDY));
        project.run("fmt main.tn").prints("");
        assert_eq!(fs::read(project.path().join("main.tn")).unwrap(), encode(TIDY));
    }
}

#[test]
fn folders_are_searched_and_standard_input_is_printed() {
    let project = Project::new(TIDY).with("a/b/c.tn", UNTIDY).with(".git/d.tn", UNTIDY).with("a/e.rg", "1");
    assert_eq!(project.run("fmt --check .").output, "./a/b/c.tn:1: not formatted\n");
    project.run_with_input("fmt -", UNTIDY).prints(TIDY);
}

#[test]
fn the_examples_are_formatted() {
    Run::of(Project::new("").command("fmt --check examples").current_dir(env!("CARGO_MANIFEST_DIR"))).prints("");
}

#[test]
fn what_cannot_be_formatted_is_wrong_usage() {
    let project = Project::new(UNTIDY).with("pipe.rg", "1");
    project.run("fmt missing.tn").ends(2, "error: cannot read `missing.tn`: no such file");
    project.run("fmt pipe.rg").ends(2, "error: cannot format `pipe.rg`");
    fs::set_permissions(project.path().join("main.tn"), Permissions::from_mode(0o444)).unwrap();
    project.run("fmt main.tn").ends(2, "error: cannot write `main.tn`: it is read-only");
}

#[test]
fn hard_links_stay_one_file() {
    let project = Project::new(UNTIDY.replace(' ', &" ".repeat(50)));
    fs::hard_link(project.path().join("main.tn"), project.path().join("twin.tn")).unwrap();
    project.run("fmt main.tn").prints("");
    assert_eq!(contents(&project, "twin.tn").split_whitespace().count(), TIDY.split_whitespace().count());
    assert_eq!(contents(&project, "twin.tn"), contents(&project, "main.tn"));
    project.run("fmt --check twin.tn").prints("");
}

#[test]
fn a_file_keeps_its_owner() {
    let project = Project::new(UNTIDY);
    let path = project.path().join("main.tn");
    // Only root can give a file away. For another user, the owner that must stay is that user.
    _ = chown(&path, Some(1234), Some(5678));
    let owner = || fs::metadata(&path).map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    project.run("fmt main.tn").prints("");
    assert_eq!((owner(), contents(&project, "main.tn")), (before, TIDY.into()));
}

#[test]
fn idle_semicolons_and_leading_bars_are_dropped() {
    let project = Project::new("");
    project.run_with_input("fmt -", "fn main() { 1;; }").prints("fn main() { 1; }\n");
    assert!(!project.run_with_input("fmt -", "fn f() { match 1 { | 1 => {} _ => {} } }").output.contains('|'));
}

#[test]
fn a_script_is_formatted_whatever_its_name() {
    let project = Project::new("").with("tool-1.2", UNTIDY).with("notes.txt", UNTIDY);
    project.run("fmt tool-1.2").prints("");
    assert_eq!(contents(&project, "tool-1.2"), TIDY);
    project.run("fmt notes.txt").ends(2, "error: cannot format `notes.txt`");
}
