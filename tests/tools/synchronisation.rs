//! The language server stays in step with the editor's text, its names for files, and the disk.

use std::fs;
use std::os::unix::fs::symlink;

use lsp_server::Message;
use serde_json::{Value, json};

use crate::client::{Client, position_after, range};
use crate::support::Project;

const IMPORTER: &str = "import \"../lib/util.tn\"; fn f() -> int { util::one() }";
const BROKEN: &str = "pub fn one() -> int { true }";

/// Replaces part of the first line of `main.tn` by a JSON string's contents, which need not be Unicode.
fn edit(client: &mut Client, start: u32, end: u32, text: &[u8]) {
    let changes = json!([{ "range": range(0, start, end), "text": "$$" }]);
    let parameters = json!({ "textDocument": { "uri": client.uri("main.tn") }, "contentChanges": changes });
    let message = json!({ "method": "textDocument/didChange", "params": parameters }).to_string();
    let (before, after) = message.split_once("$$").unwrap();
    let body = [before.as_bytes(), text, after.as_bytes()].concat();
    client.send(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), &body].concat());
}

fn formatted(client: &mut Client) -> Value {
    client.ask("formatting", "main.tn", position_after(""))[0]["newText"].clone()
}

/// The next URI that is published, and how many diagnostics it has.
fn published(client: &mut Client) -> (String, usize) {
    let Message::Notification(notification) = client.receive() else { panic!("no notification") };
    (notification.params["uri"].as_str().unwrap().into(), notification.params["diagnostics"].as_array().unwrap().len())
}

#[test]
fn edits_may_split_a_surrogate_pair() {
    let mut client = Client::new(Project::new(""));
    client.open("main.tn", "fn  f() {} // ");
    edit(&mut client, 14, 14, br"a\ud83c");
    assert_eq!(formatted(&mut client), Value::Null, "the half would be lost");
    edit(&mut client, 16, 16, br"\udf0d!");
    assert_eq!(formatted(&mut client), "fn f() {} // a🌍!\n");
    edit(&mut client, 16, 17, br"\udf0e");
    assert_eq!(formatted(&mut client), "fn f() {} // a🌎!\n");
    edit(&mut client, 14, 14, b"\xe9");
    assert_eq!(formatted(&mut client), Value::Null, "the byte would be lost");
    edit(&mut client, 14, 16, b"");
    assert_eq!(formatted(&mut client), "fn f() {} // 🌎!\n");
}

#[test]
fn a_document_is_not_formatted_after_an_edit_that_could_not_be_read() {
    let mut client = Client::new(Project::new(""));
    client.open("main.tn", "fn  f() {}");
    client.change("main.tn", json!([{ "range": "the start", "text": "fn g() {}" }]));
    assert_eq!(formatted(&mut client), Value::Null);
    assert!(client.diagnostics("main.tn")[0]["message"].as_str().unwrap().contains("open it again"));
    client.change("main.tn", json!([{ "text": "fn  g() {}" }]));
    assert_eq!(formatted(&mut client), "fn g() {}\n");
}

#[test]
fn imports_are_named_as_the_editor_names_their_folder() {
    let project = Project::new("").with("josé/lib/util.tn", BROKEN).with("josé/bin/main.tn", "");
    symlink("josé", project.path().join("link")).unwrap();
    let mut client = Client::new(project);
    for folder in ["josé", "jos%c3%a9", "link"] {
        let folder = client.uri("") + folder;
        let document = json!({ "uri": format!("{folder}/bin/main.tn") });
        client.open_as(document["uri"].as_str().unwrap(), "tenon", IMPORTER);
        let position = position_after(IMPORTER.trim_end_matches("ne() }"));
        let found =
            client.request("textDocument/definition", json!({ "textDocument": document, "position": position }));
        assert_eq!(found.unwrap()["uri"], format!("{folder}/lib/util.tn"));
        client.notify("textDocument/didClose", json!({ "textDocument": document }));
    }
}

#[test]
fn an_old_spelling_is_cleared_before_the_new_one_is_published() {
    let mut client = Client::new(Project::new("").with("lib/util.tn", BROKEN).with("bin/main.tn", ""));
    client.open("bin/main.tn", IMPORTER);
    assert_eq!(client.diagnostics("lib/util.tn").len(), 1);
    client.open("lib/%75til.tn", BROKEN);
    let expected = [("lib/util.tn", 0), ("bin/main.tn", 0), ("lib/%75til.tn", 1)];
    assert_eq!(expected.map(|_| published(&mut client)), expected.map(|(name, count)| (client.uri(name), count)));
}

#[test]
fn imports_are_followed_on_disk_without_a_word_from_the_editor() {
    let mut client = Client::new(Project::new("").with("bin/main.tn", "").with("lib/new", "pub fn one() -> int { 1 }"));
    let (uri, import) = (client.uri("bin/main.tn"), client.project.path().join("lib/util.tn"));
    client.open("bin/main.tn", IMPORTER);
    assert_eq!(published(&mut client), (uri.clone(), 1));
    fs::rename(import.with_file_name("new"), &import).unwrap();
    assert_eq!(published(&mut client), (uri, 0));
    fs::write(&import, "pub fn one() -> bool { true }").unwrap();
    assert_eq!(client.diagnostics("bin/main.tn")[0]["code"], "type-mismatch");
}
