//! What the server reads of the messages about a document.

use serde::Deserialize;

use super::text::{Position, Range};
use super::units::Units;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct About {
    pub text_document: Identifier,
    #[serde(default)]
    pub position: Position,
}

#[derive(Deserialize)]
pub struct Identifier {
    pub uri: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Edit {
    pub text_document: Item,
    #[serde(default)]
    pub content_changes: Vec<Change>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Item {
    pub version: Option<i64>,
    pub language_id: Option<String>,
    pub text: Option<Units>,
}

#[derive(Deserialize)]
pub struct Change {
    pub range: Option<Range>,
    pub text: Units,
}
