//! Every kind of source file, as editors save it and as word processors spoil it.

use crate::support::Project;

/// Programs that print 3. Each starts with a comment, which must end at any kind of line end.
const PROGRAMS: [(&str, &str); 4] = [
    ("é.tn", "// é\nfn main() -> int {\n1 + 2 }\n"),
    ("é.rg", "// é\nimport add\nadd 1 2\n"),
    ("é.stack", "// é\npush 1;\npush 2; add\n"),
    ("é.lcvm", "// é\n1 +\n2\n"),
];

fn forms(text: &str) -> [Vec<u8>; 7] {
    let marked = format!("\u{feff}{text}");
    [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn every_kind_of_file_in_every_form() {
    for (name, text) in PROGRAMS {
        for bytes in forms(text) {
            Project::new("").with(name, bytes).run(name).prints("3\n");
        }
    }
}

#[test]
fn imports_in_every_form_with_spaces_and_accents_in_their_paths() {
    let main = "import \"mes données/été 1.tn\" as data; fn main() -> string { data::text() }";
    for bytes in forms("// é\npub fn text() -> string {\n\"é\" }\n") {
        Project::new(main).with("mes données/été 1.tn", bytes).run("main.tn").prints("é\n");
    }
}

#[test]
fn a_spoilt_character_is_named() {
    for (name, text) in PROGRAMS {
        for (character, cause) in
            [("\u{a0}".as_bytes(), "no-break space"), ("“".as_bytes(), "curly quote"), (b"\xe9", "code page")]
        {
            let project = Project::new("").with(name, [text.as_bytes(), character, b" 1"].concat());
            project.run(name).ends(1, "error[").mentions(cause).mentions(":4:1");
        }
    }
}

#[test]
fn a_column_counts_characters_and_an_underline_counts_their_width() {
    let run = Project::new("fn main() { \"日本\"; oops }").run("main.tn");
    run.ends(1, "error[").mentions("main.tn:1:19").mentions(&format!("| {}^^^^", " ".repeat(20)));
}
