//! An editor, as far as the language server can tell.

use std::collections::HashMap;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

use crate::support::Project;

pub struct Client {
    pub project: Project,
    pub output: BufReader<ChildStdout>,
    server: Child,
    input: ChildStdin,
    /// The latest that were published for each URI.
    diagnostics: HashMap<String, Value>,
}

impl Client {
    /// A server that has not been initialised.
    pub fn start(project: Project) -> Self {
        let mut server = project.command("lsp").stdin(Stdio::piped()).stderr(Stdio::inherit()).spawn().unwrap();
        let (input, output) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        Self { project, output, server, input, diagnostics: HashMap::new() }
    }

    /// An editor that can show all that the server has.
    pub fn new(project: Project) -> Self {
        let kinds = json!({ "valueSet": Vec::from_iter(1..=26) });
        let document = json!({
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "completion": { "completionItem": { "documentationFormat": ["markdown"] }, "completionItemKind": kinds },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds },
            "publishDiagnostics": { "relatedInformation": true, "tagSupport": { "valueSet": [1, 2] } },
        });
        Self::with_capabilities(project, json!({ "textDocument": document }))
    }

    pub fn with_capabilities(project: Project, capabilities: Value) -> Self {
        let mut client = Self::start(project);
        client.request("initialize", json!({ "capabilities": capabilities })).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        let folder = self.project.path().canonicalize().unwrap();
        format!("file://{}/{}", folder.display(), name.replace(' ', "%20").replace('é', "%C3%A9"))
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    pub fn receive(&mut self) -> Message {
        Message::read(&mut self.output).unwrap().expect("the server is running")
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        Message::from(Notification::new(method.into(), parameters)).write(&mut self.input).unwrap();
    }

    pub fn request(&mut self, method: &str, parameters: Value) -> Result<Value, ResponseError> {
        Message::from(Request::new(1.into(), method.into(), parameters)).write(&mut self.input).unwrap();
        loop {
            match self.receive() {
                Message::Response(response) => return response.response_result,
                Message::Notification(Notification { params, .. }) => {
                    self.diagnostics.insert(params["uri"].as_str().unwrap().into(), params["diagnostics"].clone());
                }
                Message::Request(request) => panic!("unexpected {request:?}"),
            }
        }
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.open_as(&self.uri(name), "tenon", text);
    }

    pub fn open_as(&mut self, uri: &str, language: &str, text: &str) {
        let document = json!({ "uri": uri, "languageId": language, "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, name: &str, changes: Value) {
        let document = json!({ "uri": self.uri(name), "version": 2 });
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str, name: &str, position: Value) -> Value {
        let parameters = json!({ "textDocument": { "uri": self.uri(name) }, "position": position });
        self.request(&format!("textDocument/{method}"), parameters).unwrap()
    }

    /// Opens `marked` as `main.tn`, and asks about the place of its `$`.
    #[track_caller]
    pub fn ask_at(&mut self, method: &str, marked: &str) -> Value {
        self.open("main.tn", &marked.replace('$', ""));
        self.ask(method, "main.tn", position_after(marked.split('$').next().unwrap()))
    }

    /// Those of the latest edits, which the server publishes before it answers anything.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.request("nothing", Value::Null).unwrap_err();
        self.diagnostics[&self.uri(name)].as_array().unwrap().clone()
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

pub fn position_after(text: &str) -> Value {
    json!({ "line": text.matches('\n').count(), "character": text.rsplit('\n').next().unwrap().encode_utf16().count() })
}

pub fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

/// The field `key` of each of `objects`.
pub fn each<'a>(objects: &'a Value, key: &str) -> Vec<&'a str> {
    objects.as_array().unwrap().iter().map(|object| object[key].as_str().unwrap()).collect()
}
