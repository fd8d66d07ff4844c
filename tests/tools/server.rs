//! The language server's life cycle, documents and diagnostics.

use std::fs;
use std::io::{BufRead, Read};

use serde_json::{Value, json};

use crate::client::{Client, position_after, range};
use crate::files;
use crate::support::Project;

#[test]
fn the_life_cycle() {
    let mut client = Client::start(Project::new(""));
    assert_eq!(client.request("shutdown", Value::Null).unwrap_err().code, -32002);
    assert_eq!(client.request("initialize", json!({})).unwrap()["capabilities"]["hoverProvider"], true);
    assert_eq!(client.request("textDocument/moniker", json!({})).unwrap_err().code, -32601);
    assert_eq!(client.request("textDocument/hover", json!(7)).unwrap_err().code, -32602);
    assert_eq!(client.request("shutdown", Value::Null).unwrap(), Value::Null);
    assert_eq!(client.request("textDocument/hover", json!({})).unwrap_err().code, -32600);
    assert_eq!(client.exit(), Some(0));
    assert_eq!(Client::new(Project::new("")).exit(), Some(1));
}

#[test]
fn broken_messages_are_answered_and_survived() {
    let mut client = Client::new(Project::new(""));
    for (body, code) in [(&b"{\xff"[..], -32700), (b"[1]", -32600), (&[b'['; 5000], -32700)] {
        client.send(&[format!("noise\ncontent-length: {}\r\nOther: 1\r\n\r\n", body.len()).as_bytes(), body].concat());
        let mut header = String::new();
        client.output.read_line(&mut header).and(client.output.read_line(&mut header)).unwrap();
        let length = header.trim().rsplit(' ').next().unwrap().parse().unwrap();
        let answer: Value = serde_json::from_reader(client.output.by_ref().take(length)).unwrap();
        assert_eq!(answer["error"]["code"], code);
    }
    client.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    client.change("never opened.tn", json!([{ "text": "" }]));
    assert_eq!(client.ask("hover", "never opened.tn", position_after("")), Value::Null);
    let endless = Project::new("").run_with_input("lsp", "Content-Length: 99999999999999999\r\n\r\n{}");
    assert_eq!((endless.status, &*endless.errors), (1, ""));
}

#[test]
fn diagnostics_follow_edits_in_utf16_columns() {
    let mut client = Client::new(Project::new(""));
    client.open("é a.tn", "// 😀\r\nfn f() -> int { \"😀é\"; true }\r\n");
    let found = client.diagnostics("é a.tn");
    assert_eq!((&found[0]["code"], &found[0]["range"], found.len()), (&json!("type-mismatch"), &range(1, 23, 27), 1));
    assert_eq!(
        found[0]["relatedInformation"][0]["location"],
        json!({ "uri": client.uri("é a.tn"), "range": range(1, 10, 13) })
    );
    client.change(
        "é a.tn",
        json!([{ "range": range(1, 23, 27), "text": "1" }, { "range": range(1, 5, 5), "text": "x: int" }]),
    );
    let found = client.diagnostics("é a.tn");
    assert_eq!((&found[0]["severity"], &found[0]["range"], found.len()), (&json!(2), &range(1, 5, 6), 1));
    client.change("é a.tn", json!([{ "text": "fn f() { 1 + }" }]));
    assert_eq!(client.diagnostics("é a.tn")[0]["message"], "expected an expression, found `}`");
    client.change("é a.tn", json!([{ "text": "" }, { "range": range(9, 9, 0), "text": "fn f() {}" }]));
    assert!(client.diagnostics("é a.tn").is_empty());
}

#[test]
fn imports_come_from_unsaved_buffers_before_the_disk() {
    let mut client = Client::new(Project::new("").with("lib/text.tn", "pub fn size() -> int { true }"));
    client.open("main.tn", "import \"lib/text.tn\"; fn f() -> int { text::size() }");
    assert_eq!((client.diagnostics("main.tn").len(), client.diagnostics("lib/text.tn").len()), (0, 1));
    client.open("lib/text.tn", "import \"../new.tn\"; pub fn size() -> bool { new::YES }");
    client.open("new.tn", "pub const YES: bool = true;");
    assert_eq!((client.diagnostics("main.tn").len(), client.diagnostics("lib/text.tn").len()), (1, 0));
    for name in ["lib/text.tn", "main.tn"] {
        client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri(name) } }));
    }
    assert_eq!((client.diagnostics("main.tn").len(), client.diagnostics("lib/text.tn").len()), (0, 0));
}

#[test]
fn a_script_for_a_host_is_checked_as_if_it_had_one() {
    let mut client = Client::new(Project::new(""));
    client.open("main.tn", "extern type Row; extern fn next() -> Row; pub fn first() -> Row { next() }");
    assert!(client.diagnostics("main.tn").is_empty());
    client.open("main.tn", "lang flux extern fn size() -> int; pub fn f() -> int { 1 / size() }");
    assert_eq!(client.diagnostics("main.tn")[0]["code"], "unproved-divisor");
}

#[test]
fn other_kinds_of_file_get_diagnostics_only() {
    let mut client = Client::new(Project::new(""));
    client.open("a.rg", "defocus");
    assert_eq!(client.diagnostics("a.rg")[0]["code"], "no-focus");
    assert_eq!(client.ask("formatting", "a.rg", position_after("")), Value::Null);
    assert_eq!(client.ask("completion", "a.rg", position_after("")), json!([]));
}

#[test]
fn formatting_replaces_the_whole_document() {
    let mut client = Client::new(Project::new(""));
    let edit = json!({ "range": range(0, 0, 12), "newText": "fn f() { \"😀\" }\n" });
    assert_eq!(client.ask_at("formatting", "$fn f(){\"😀\"}"), json!([edit]));
    assert_eq!(client.ask_at("formatting", "$fn f() {}\n"), json!([]));
    assert_eq!(client.ask_at("formatting", "$fn f( {"), Value::Null);
}

/// Cuts a piece out of real programs, as typing does, and asks everything there. `TENON_EDITS` makes it try more.
#[test]
fn half_written_programs_never_cause_an_internal_error() {
    let edits = std::env::var("TENON_EDITS").map_or(60, |count| count.parse().unwrap());
    let programs = [files("tests/cases", ".tn"), files("examples", ".tn")].concat();
    let (mut client, mut seed, mut faults) = (Client::new(Project::new("")), 1_usize, Vec::new());
    let mut random = |limit: usize| {
        seed = seed * 48271 % 2147483647;
        seed % limit
    };
    for _ in 0..edits {
        let program = String::from_utf8_lossy(&fs::read(&programs[random(programs.len())]).unwrap()).into_owned();
        let start = program.floor_char_boundary(random(program.len() + 1));
        let end = program.floor_char_boundary(start + [0, 1, 3, 20, usize::MAX / 2][random(5)]);
        let text = [&program[..start], ["", "", ".", "::", "(", "x"][random(6)], &program[end..]].concat();
        client.open("main.tn", &text);
        for method in ["hover", "completion", "documentSymbol", "formatting"] {
            let position = position_after(&text[..text.floor_char_boundary(start + random(3))]);
            let parameters = json!({ "textDocument": { "uri": client.uri("main.tn") }, "position": position });
            let answer = client.request(&format!("textDocument/{method}"), parameters);
            faults.extend(answer.err().map(|error| format!("{method} at {position}: {} in\n{text}", error.message)));
        }
        let uncoded = client.diagnostics("main.tn").into_iter().filter(|found| found["code"].is_null());
        faults.extend(uncoded.map(|found| format!("{} in\n{text}", found["message"])));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
