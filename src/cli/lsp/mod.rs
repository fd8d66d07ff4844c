//! `tenon lsp`: a language server on standard input and output. This file is its life cycle.

mod diagnostics;
mod documents;
mod requests;
mod text;
mod transport;

use std::io;
use std::process::ExitCode;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use self::documents::{Document, Documents};
use self::requests::Target;
use self::text::{Position, Range, Text};

/// Serves one editor. As the protocol asks, the status is 1 unless it requested a shutdown first.
pub fn serve() -> ExitCode {
    let mut server = Server::default();
    // Once a stream has failed there is nobody to tell.
    let _ = server.run();
    if server.phase == Phase::ShutDown { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[derive(Default)]
struct Server {
    phase: Phase,
    documents: Documents,
    /// Whether anything has changed since diagnostics were published.
    is_stale: bool,
    /// The URIs for which they were.
    published: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Starting,
    Serving,
    ShutDown,
}

/// All that the server reads of any message about a document.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parameters {
    text_document: Identifier,
    #[serde(default)]
    position: Position,
    #[serde(default)]
    content_changes: Vec<Change>,
}

#[derive(Deserialize)]
struct Identifier {
    uri: String,
    version: Option<i64>,
    text: Option<String>,
}

#[derive(Deserialize)]
struct Change {
    range: Option<Range>,
    text: String,
}

impl Server {
    fn run(&mut self) -> io::Result<()> {
        let incoming = transport::listen()?;
        loop {
            // Edits that arrive faster than they can be checked are checked once, after the last of them.
            let waiting = incoming.try_recv().ok();
            if !matches!(&waiting, Some(Ok(Message::Notification(next))) if next.method == "textDocument/didChange") {
                self.publish()?;
            }
            match waiting.or_else(|| incoming.recv().ok()) {
                None => return Ok(()),
                Some(Ok(Message::Notification(notification))) if notification.method == "exit" => return Ok(()),
                Some(Ok(Message::Notification(notification))) => self.notice(notification),
                Some(Ok(Message::Request(Request { id, method, params }))) => {
                    transport::send(match self.answer(&method, params) {
                        Ok(result) => Response::new_ok(id, result),
                        Err((code, message)) => Response::new_err(id, code as i32, message),
                    })?;
                }
                Some(Ok(Message::Response(_))) => {}
                Some(Err(error)) => transport::refuse(&error)?,
            }
        }
    }

    fn answer(&mut self, method: &str, parameters: Value) -> Result<Value, (ErrorCode, String)> {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Serving;
                let server = json!({ "name": "tenon", "version": env!("CARGO_PKG_VERSION") });
                Ok(json!({ "capabilities": requests::capabilities(), "serverInfo": server }))
            }
            (Phase::Starting, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".into())),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server has shut down".into())),
            (_, "initialize") => Err((ErrorCode::InvalidRequest, "the server is initialised already".into())),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            _ => self.answer_about_document(method, parameters),
        }
    }

    fn answer_about_document(&self, method: &str, parameters: Value) -> Result<Value, (ErrorCode, String)> {
        let handler =
            requests::handler(method).ok_or((ErrorCode::MethodNotFound, format!("there is no `{method}`")))?;
        let Parameters { text_document, position, .. } =
            serde_json::from_value(parameters).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        let Some(document) = self.documents.get(&text_document.uri) else { return Ok(Value::Null) };
        handler(&Target { documents: &self.documents, document, position })
            .map_err(|error| (ErrorCode::InternalError, error.to_string()))
    }

    /// A notification has no answer, so one that makes no sense is ignored.
    fn notice(&mut self, Notification { method, params }: Notification) {
        if self.phase != Phase::Serving {
            return;
        }
        self.is_stale |= matches!(&*method, "workspace/didChangeWatchedFiles" | "textDocument/didSave");
        let Ok(Parameters { text_document, content_changes, .. }) = serde_json::from_value(params) else { return };
        let Identifier { uri, version, text } = text_document;
        match (&*method, self.documents.get_mut(&uri), text) {
            ("textDocument/didOpen", _, Some(text)) => {
                self.documents.insert(uri.clone(), Document::new(&uri, version.unwrap_or(0), text));
            }
            ("textDocument/didClose", ..) => drop(self.documents.remove(&uri)),
            ("textDocument/didChange", Some(document), _) => {
                document.version = version.unwrap_or(document.version);
                for Change { range, text } in content_changes {
                    match range {
                        Some(range) => document.text.replace(range, &text),
                        None => document.text = Text::new(text),
                    }
                }
            }
            _ => return,
        }
        self.is_stale = true;
    }

    /// Checks all the open documents, since any may import the one that changed.
    fn publish(&mut self) -> io::Result<()> {
        if !std::mem::take(&mut self.is_stale) {
            return Ok(());
        }
        let mut all = diagnostics::by_uri(&self.documents);
        for uri in std::mem::replace(&mut self.published, all.keys().cloned().collect()) {
            all.entry(uri).or_default();
        }
        for (uri, diagnostics) in all {
            let mut parameters = json!({ "uri": uri, "diagnostics": diagnostics });
            if let Some(document) = self.documents.get(&uri) {
                parameters["version"] = document.version.into();
            }
            transport::send(Notification::new("textDocument/publishDiagnostics".into(), parameters))?;
        }
        Ok(())
    }
}
