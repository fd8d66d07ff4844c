//! Scripts as they are installed: under any name, and behind links.

use std::os::unix::fs::symlink;

use crate::support::Project;

#[test]
fn a_version_is_no_extension_and_a_shebang_excuses_any() {
    let program = "fn main() -> int { 7 }";
    let project =
        Project::new("").with("tool-1.2", program).with("my.tool", format!("#!/usr/bin/env tenon\n{program}"));
    project.run("tool-1.2").prints("7\n");
    project.run("my.tool").prints("7\n");
}

#[test]
fn the_imports_of_a_linked_script_are_blamed_where_they_are() {
    let project = Project::new("")
        .with("real/main.tn", "import \"util.tn\"; fn main() -> int { util::one() }")
        .with("real/util.tn", "pub fn one() -> int { true }")
        .with("bin/util.tn", "// Another file of that name.");
    symlink("../real/main.tn", project.path().join("bin/tool")).unwrap();
    symlink("bin/tool", project.path().join("alias")).unwrap();
    for script in ["bin/tool", "alias"] {
        project.run(script).ends(1, "error[type-mismatch]").mentions("--> bin/../real/util.tn:1:");
    }
}

#[test]
fn a_link_without_an_extension_has_the_language_of_its_target() {
    let project = Project::new("").with("seven.lcvm", "7");
    symlink("seven.lcvm", project.path().join("tool")).unwrap();
    project.run("tool").prints("7\n");
}
