//! The language server sends an editor only what it can show, and only about Tenon's files.

use lsp_server::Message;
use serde_json::{Value, json};

use crate::client::{Client, each, position_after, range};
use crate::support::Project;

const PROGRAM: &str = "/// Flat.\nstruct P { x: int }\nfn f(unused: $P) {}";

fn basic() -> Client {
    Client::with_capabilities(Project::new(""), json!({}))
}

#[test]
fn markdown_is_for_editors_that_ask() {
    let plain = json!({ "kind": "plaintext", "value": "struct P { x: int }\n\nlang miniml\n\nFlat." });
    assert_eq!(basic().ask_at("hover", PROGRAM)["contents"], plain);
    let item = |mut client: Client| {
        let items = client.ask_at("completion", PROGRAM);
        let item = items.as_array().unwrap().iter().find(|item| item["label"] == "P").unwrap();
        json!([item["kind"], item["documentation"]])
    };
    assert_eq!(item(basic()), json!([7, "Flat."]));
    assert_eq!(item(Client::new(Project::new(""))), json!([22, { "kind": "markdown", "value": "Flat." }]));
}

#[test]
fn symbols_are_flat_unless_they_may_nest() {
    let mut client = basic();
    let found = client.ask_at("documentSymbol", PROGRAM);
    assert_eq!((each(&found, "name"), each(&found, "containerName")), (vec!["P", "x", "f"], vec!["", "P", ""]));
    assert_eq!(found[0]["location"], json!({ "uri": client.uri("main.tn"), "range": range(1, 0, 19) }));
    assert_eq!(found[0]["kind"], 5);
}

#[test]
fn a_diagnostic_has_tags_and_related_places_only_where_they_are_shown() {
    let first = |mut client: Client, text| {
        client.open("main.tn", text);
        client.diagnostics("main.tn").remove(0)
    };
    assert_eq!(first(basic(), "fn f(unused: int) {}").get("tags"), None);
    assert_eq!(first(Client::new(Project::new("")), "fn f(unused: int) {}")["tags"], json!([1]));
    let mismatch = first(basic(), "fn f() -> int { true }");
    assert_eq!(mismatch.get("relatedInformation"), None);
    assert!(mismatch["message"].as_str().unwrap().contains("main.tn:1:11: "), "{mismatch}");
}

#[test]
fn an_editor_that_can_watch_files_is_asked_to() {
    let capabilities = json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    let mut client = Client::with_capabilities(Project::new(""), capabilities);
    let Message::Request(request) = client.receive() else { panic!("no request") };
    assert_eq!(each(&request.params["registrations"], "method"), ["workspace/didChangeWatchedFiles"]);
}

#[test]
fn the_language_decides_where_the_name_does_not() {
    let mut client = basic();
    for (name, language, text, is_checked) in [
        ("tool", "tenon", "fn  f() { x }", true),
        ("a.tn", "plaintext", "fn  f() { x }", true),
        ("tool-1.2", "plaintext", "#!/usr/bin/env tenon\nfn  f() { x }", true),
        ("sketch", "tenon-calculus", "fn  f() { x }", false),
        ("main.rs", "rust", "fn  f() { x }", false),
    ] {
        client.open_as(&client.uri(name), language, text);
        let is_formatted = client.ask("formatting", name, position_after("")) != Value::Null;
        assert_eq!((!client.diagnostics(name).is_empty(), is_formatted), (is_checked, is_checked), "{name}");
    }
}

#[test]
fn warnings_arrive_with_their_codes() {
    let mut client = basic();
    let text =
        "fn one<K: data>(key: K) -> Result<int, ()> { Ok(map::from_array([(key, 1)]).len()) }\nfn f() { one([1]); }";
    client.open("main.tn", text);
    let mut found: Vec<_> =
        client.diagnostics("main.tn").iter().map(|it| format!("{} {}", it["code"], it["severity"])).collect();
    found.sort();
    assert_eq!(found, [r#""mutable-key" 2"#, r#""unused-result" 2"#]);
}
