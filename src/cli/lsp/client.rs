//! What the editor says that it can do. It is sent nothing else.

use serde::Deserialize;
use serde_json::{Value, json};

/// The parameters of `initialize`.
#[derive(Default, Deserialize)]
pub struct Client {
    capabilities: Value,
}

impl Client {
    /// Whether the flag at a path such as `workspace/applyEdit` is set.
    pub fn can(&self, path: &str) -> bool {
        self.capabilities.pointer(&format!("/{path}")) == Some(&Value::Bool(true))
    }

    /// The list at `path`, which is empty if there is none.
    pub fn list(&self, path: &str) -> &[Value] {
        self.capabilities.pointer(&format!("/{path}")).and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }

    /// Text in the first format that is listed at `path`. A bare string as a hover would be taken for Markdown.
    pub fn markup(&self, path: &str, text: impl FnOnce(bool) -> String) -> Value {
        let is_markdown = self.list(path).first().is_some_and(|format| format == "markdown");
        json!({ "kind": if is_markdown { "markdown" } else { "plaintext" }, "value": text(is_markdown) })
    }

    /// The `best` kind of symbol or completion if it is listed at `path`, or else one that every client knows.
    pub fn kind(&self, path: &str, [best, basic]: [u8; 2]) -> u8 {
        if self.list(path).contains(&best.into()) { best } else { basic }
    }
}
