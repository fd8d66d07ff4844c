//! The modules of the front end import one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// For each top-level module, the other names at the root of the crate that it uses.
type Imports = BTreeMap<String, BTreeSet<String>>;

#[test]
fn no_module_leads_back_to_itself() {
    let mut imports = Imports::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        let used = imports.entry(module.to_owned()).or_default();
        read_names(&path, 1, used);
        used.remove(module);
    }
    imports.remove("lib");
    assert!(imports["driver"].contains("check"), "the imports were not found");
    for (module, used) in &imports {
        let hidden: Vec<_> = used.iter().filter(|&name| !imports.contains_key(name)).collect();
        assert!(hidden.is_empty(), "`{module}` must name the modules that declare {hidden:?}");
    }
    let tangled = without_layers(imports);
    assert!(tangled.is_empty(), "these modules import each other: {tangled:#?}");
}

#[test]
fn a_cycle_is_found_in_any_form_of_path() {
    let code = [
        ("a", "use crate::{b::{d, e}, c};"),
        ("b", "// See crate::a.\nfn f() { crate::c::g() }"),
        ("c", "use super::super::b::f;\nuse super::d;"),
        ("d", ""),
    ];
    let imports: Imports = code.into_iter().map(|(module, code)| (module.into(), names(code, 2))).collect();
    assert_eq!(Vec::from_iter(&imports["a"]), ["b", "c"]);
    assert_eq!(Vec::from_iter(without_layers(imports).keys()), ["b", "c"]);
}

/// Adds what the code at `path`, which is `depth` modules below the root, uses. Tests may use any module.
fn read_names(path: &Path, depth: usize, used: &mut BTreeSet<String>) {
    if path.file_stem().is_some_and(|name| name == "tests") {
        return;
    }
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            let inner = entry.unwrap().path();
            read_names(&inner, if inner.ends_with("mod.rs") { depth } else { depth + 1 }, used);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let code = fs::read_to_string(path).unwrap();
        used.extend(names(code.split("#[cfg(test)]\nmod tests {").next().unwrap(), depth));
    }
}

/// The first segments of the paths in `code` that start at the root of the crate, from `depth` modules below it.
fn names(code: &str, depth: usize) -> BTreeSet<String> {
    let code: String = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let paths = code.split("crate::").skip(1).flat_map(|rest| rest.strip_prefix('{').map_or(vec![rest], members));
    let first = |path: &str| path.trim_start().chars().take_while(|&it| it.is_alphanumeric() || it == '_').collect();
    paths.map(first).filter(|name: &String| !name.is_empty()).collect()
}

/// Where each member starts of the braced group whose `{` comes just before `rest`.
fn members(rest: &str) -> Vec<&str> {
    let (mut members, mut depth) = (vec![rest], 0);
    for (at, character) in rest.char_indices() {
        match character {
            '{' => depth += 1,
            '}' if depth == 0 => break,
            '}' => depth -= 1,
            ',' if depth == 0 => members.push(&rest[at + 1..]),
            _ => {}
        }
    }
    members
}

/// What is left once the modules that use no other, or that no other uses, are taken away until there are none.
fn without_layers(mut imports: Imports) -> Imports {
    loop {
        let is_used = |module: &String| imports.values().any(|used| used.contains(module));
        let Some((outer, _)) = imports.iter().find(|(module, used)| used.is_empty() || !is_used(module)) else {
            return imports;
        };
        let outer = outer.clone();
        imports.remove(&outer);
        imports.values_mut().for_each(|used| _ = used.remove(&outer));
    }
}
