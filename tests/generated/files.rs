//! Splits a program into files that import each other. It stays one text until then, for mutation and shrinking.

use std::collections::{BTreeSet, HashMap};

use crate::text::words;

/// The line that ends a file. An item may name only those in its own file and in earlier ones.
pub const BREAK: &str = "// end of file\n";
pub const MAIN: &str = "main.tn";

const ITEM_KEYWORDS: &[&str] = &["fn ", "const ", "enum ", "struct ", "opaque struct ", "exception ", "trait "];

/// The name and the text of each file. Each imports all those before it, and the last is [`MAIN`].
pub fn split(program: &str) -> Vec<(String, String)> {
    let mut parts: Vec<&str> = program.split(BREAK).collect();
    let last = parts.pop().expect("a split has a part");
    let (mut files, mut imports, mut modules) = (Vec::new(), String::new(), HashMap::new());
    for (index, part) in parts.into_iter().enumerate() {
        let module = format!("part{index}");
        files.push((format!("{module}.tn"), imports.clone() + &publish(&link(part, &modules))));
        imports += &format!("import \"{module}.tn\";\n");
        modules.extend(part.lines().flat_map(defined_names).map(|name| (name, module.clone())));
    }
    files.push((MAIN.into(), imports + &link(last, &modules)));
    files
}

/// Only items start in the first column.
fn is_item(line: &str) -> bool {
    ITEM_KEYWORDS.iter().any(|keyword| line.starts_with(keyword))
}

fn publish(text: &str) -> String {
    text.lines().map(|line| format!("{}{line}\n", if is_item(line) { "pub " } else { "" })).collect()
}

/// The name of the item that `line` starts, and those of its constructors. A single letter is a type parameter.
fn defined_names(line: &str) -> Vec<&str> {
    if !is_item(line) {
        return Vec::new();
    }
    let names = words(line).into_iter().map(|word| &line[word]).skip_while(|&word| word == "opaque").skip(1);
    let is_constructor = |name: &str| line.starts_with("enum ") && name.starts_with(char::is_uppercase);
    let own = names.enumerate().filter(|&(position, name)| position == 0 || is_constructor(name));
    own.map(|(_, name)| name).filter(|&name| name.len() > 1 && name != "Own").collect()
}

/// Lets `text` name the items of `modules`, in one of three ways that its length chooses.
fn link(text: &str, modules: &HashMap<&str, String>) -> String {
    let named = words(text).into_iter().filter_map(|word| modules.get_key_value(&text[word]));
    let uses: BTreeSet<String> = match text.len() % 3 {
        0 => return qualify(text, modules),
        1 => named.map(|(_, module)| format!("use {module}::*;\n")).collect(),
        _ => named.map(|(name, module)| format!("use {module}::{name};\n")).collect(),
    };
    uses.into_iter().collect::<String>() + text
}

fn qualify(text: &str, modules: &HashMap<&str, String>) -> String {
    let mut qualified = text.to_owned();
    for word in words(text).into_iter().rev() {
        if let Some(module) = modules.get(&text[word.clone()]) {
            qualified.insert_str(word.start, &format!("{module}::"));
        }
    }
    qualified
}

#[test]
fn later_files_import_earlier_ones() {
    let files = split(&["enum Shape<A> { Dot, Line(A) }\n", "fn f1() { Dot; }\n", "fn main() { f1() }\n"].join(BREAK));
    assert_eq!(files[1], ("part1.tn".into(), "import \"part0.tn\";\nuse part0::Dot;\npub fn f1() { Dot; }\n".into()));
    assert_eq!(files[2].1, "import \"part0.tn\";\nimport \"part1.tn\";\nuse part1::*;\nfn main() { f1() }\n");
    assert_eq!(
        split(&["fn f1() {}\n", "fn main() { f1(); }\n\n"].join(BREAK))[1].1,
        "import \"part0.tn\";\nfn main() { part0::f1(); }\n\n"
    );
}
