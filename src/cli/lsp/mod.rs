//! `tenon lsp`: a language server on standard input and output. This file is its life cycle.

mod client;
mod diagnostics;
mod disk;
mod documents;
mod parameters;
mod requests;
mod text;
mod transport;
mod units;
mod uri;

use std::process::ExitCode;
use std::sync::mpsc::RecvTimeoutError;
use std::{io, mem};

use lsp_server::{ErrorCode, Notification, Response};
use serde_json::{Value, json};

use self::client::Client;
use self::disk::Watched;
use self::documents::{Document, Documents};
use self::parameters::{About, Edit, Identifier};
use self::requests::Target;
use self::transport::Received;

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
    client: Client,
    documents: Documents,
    watched: Watched,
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

impl Server {
    fn run(&mut self) -> io::Result<()> {
        let incoming = transport::listen()?;
        loop {
            // Edits that arrive faster than they can be checked are checked once, after the last of them.
            let waiting = incoming.try_recv().ok();
            if !matches!(&waiting, Some(Ok(next)) if next.method.as_deref() == Some("textDocument/didChange")) {
                self.publish()?;
            }
            let message = match waiting.map_or_else(|| incoming.recv_timeout(disk::POLL_INTERVAL), Ok) {
                Ok(Ok(message)) => message,
                Ok(Err(error)) => {
                    transport::refuse(&error)?;
                    continue;
                }
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            };
            match (message.id.clone(), message.method.as_deref()) {
                (None, Some("exit")) => return Ok(()),
                (None, Some(method)) if self.phase == Phase::Serving => self.notice(method, &message)?,
                (Some(id), Some(method)) => {
                    self.publish()?;
                    transport::send(match self.answer(method, &message) {
                        Ok(result) => Response::new_ok(id, result),
                        Err((code, message)) => Response::new_err(id, code as i32, message),
                    })?;
                }
                _ => {}
            }
        }
    }

    fn answer(&mut self, method: &str, message: &Received) -> Result<Value, (ErrorCode, String)> {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Serving;
                self.client = message.parameters().unwrap_or_default();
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
            _ => self.answer_about_document(method, message),
        }
    }

    fn answer_about_document(&self, method: &str, message: &Received) -> Result<Value, (ErrorCode, String)> {
        let handler =
            requests::handler(method).ok_or((ErrorCode::MethodNotFound, format!("there is no `{method}`")))?;
        let About { text_document: Identifier { uri }, position } =
            message.parameters().map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        let Some(document) = self.documents.get(&uri).filter(|it| it.is_tenon()) else { return Ok(Value::Null) };
        handler(&Target { client: &self.client, documents: &self.documents, uri: &uri, document, position })
            .map_err(|error| (ErrorCode::InternalError, error.to_string()))
    }

    /// A notification has no answer, so one that makes no sense is ignored.
    fn notice(&mut self, method: &str, message: &Received) -> io::Result<()> {
        let uri = message.parameters().ok().map(|about: About| about.text_document.uri);
        let edit = || message.parameters::<Edit>().ok();
        match (method, uri) {
            ("initialized", _) if self.client.can("workspace/didChangeWatchedFiles/dynamicRegistration") => {
                return transport::send(requests::watch_files());
            }
            ("textDocument/didOpen", Some(uri)) => {
                let document = edit().and_then(|edit| Document::new(&uri, edit.text_document));
                self.documents.extend(document.map(|document| (uri, document)));
            }
            ("textDocument/didChange", Some(uri)) => {
                self.documents.entry(uri).and_modify(|document| document.apply(edit()));
            }
            ("textDocument/didClose", Some(uri)) => drop(self.documents.remove(&uri)),
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {}
            _ => return Ok(()),
        }
        self.is_stale = true;
        Ok(())
    }

    /// Checks all the open documents if anything has changed, since any may import that.
    fn publish(&mut self) -> io::Result<()> {
        if self.phase != Phase::Serving || !(mem::take(&mut self.is_stale) || self.watched.has_changed()) {
            return Ok(());
        }
        self.watched = Watched::default();
        let all = diagnostics::by_uri(&self.documents, &self.client, &mut self.watched);
        let mut cleared = mem::replace(&mut self.published, all.keys().cloned().collect());
        cleared.retain(|uri| !all.contains_key(uri));
        // Those go first, since the editor may take one for another spelling of a URI that still has diagnostics.
        for (uri, diagnostics) in cleared.into_iter().map(|uri| (uri, Vec::new())).chain(all) {
            let mut parameters = json!({ "uri": uri, "diagnostics": diagnostics });
            if let Some(document) = self.documents.get(&uri) {
                parameters["version"] = document.version.into();
            }
            transport::send(Notification::new("textDocument/publishDiagnostics".into(), parameters))?;
        }
        Ok(())
    }
}
