//! The library's manual lists exactly what the library has.

use tenon_frontend::library::MODULES;

const MANUAL: &str = include_str!("../../docs/library.md");

/// The modules that programs cannot name.
const HIDDEN: &[&str] = &["intrinsic", "show"];

fn leading_name(text: &str) -> &str {
    text.split(|character: char| !character.is_alphanumeric() && character != '_').next().unwrap()
}

#[test]
fn every_function_and_constant_is_listed_once() {
    for (module, source) in MODULES.iter().filter(|(module, _)| !HIDDEN.contains(module)) {
        let declarations =
            source.lines().filter_map(|line| line.strip_prefix("pub fn ").or(line.strip_prefix("pub const ")));
        let mut declared: Vec<&str> = declarations.map(leading_name).collect();

        let section = MANUAL.split("\n## ").find(|section| leading_name(section) == *module).expect(module);
        let first_cells = section.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
        let mut listed: Vec<&str> =
            first_cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(leading_name).collect();

        declared.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, declared, "in `{module}`");
    }
}
