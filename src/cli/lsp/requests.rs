//! The answers to requests about a document.

use serde_json::{Value, json};
use tenon::Error;
use tenon::tooling::{self, Entity, EntityKind};

use super::documents::{Document, Documents, Locator};
use super::text::{Position, Text};

/// A request's document, and its position if it has one.
pub struct Target<'a> {
    pub documents: &'a Documents,
    pub document: &'a Document,
    pub position: Position,
}

type Handler = fn(&Target) -> Result<Value, Error>;

/// What the server says that it can do.
pub fn capabilities() -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": { "triggerCharacters": [".", ":"] },
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
    })
}

pub fn handler(method: &str) -> Option<Handler> {
    Some(match method.strip_prefix("textDocument/")? {
        "hover" => hover,
        "definition" => definition,
        "completion" => completion,
        "documentSymbol" => symbols,
        "formatting" => formatting,
        _ => return None,
    })
}

fn hover(target: &Target) -> Result<Value, Error> {
    let (line, column) = target.document.text.line_and_column(target.position);
    let found = target.document.analyse(target.documents, |analysis| analysis.describe(line, column))?;
    let Some((mention, entity)) = found else { return Ok(Value::Null) };
    let mut paragraphs = vec![format!("```tenon\n{}\n```", entity.signature)];
    paragraphs.extend(entity.language.map(|language| format!("`lang {language}`")));
    paragraphs.extend(Some(entity.documentation).filter(|text| !text.is_empty()));
    Ok(json!({ "contents": markdown(&paragraphs.join("\n\n")), "range": target.document.text.range(&mention) }))
}

fn definition(target: &Target) -> Result<Value, Error> {
    let (line, column) = target.document.text.line_and_column(target.position);
    let found = target.document.analyse(target.documents, |analysis| analysis.describe(line, column))?;
    Ok(found.and_then(|(_, entity)| Locator::new(target.documents).locate(&entity.definition?)).into())
}

fn completion(target: &Target) -> Result<Value, Error> {
    let (line, column) = target.document.text.line_and_column(target.position);
    let entities = target.document.analyse(target.documents, |analysis| analysis.complete(line, column))?;
    let item = |(rank, entity): (usize, Entity)| {
        json!({
            "label": entity.name,
            "kind": numbers(entity.kind).completion,
            "detail": entity.signature,
            "documentation": markdown(&entity.documentation),
            "sortText": format!("{rank:06}"),
        })
    };
    Ok(entities.into_iter().enumerate().map(item).collect())
}

fn symbols(target: &Target) -> Result<Value, Error> {
    let items = target.document.analyse(target.documents, |analysis| analysis.outline())?;
    Ok(items.iter().filter_map(|item| symbol(item, &target.document.text)).collect())
}

fn symbol(entity: &Entity, text: &Text) -> Option<Value> {
    Some(json!({
        "name": entity.name,
        "detail": entity.language,
        "kind": numbers(entity.kind).symbol,
        "range": text.range(entity.extent.as_ref()?),
        "selectionRange": text.range(entity.definition.as_ref()?),
        "children": entity.members.iter().filter_map(|member| symbol(member, text)).collect::<Vec<_>>(),
    }))
}

/// A document that cannot be formatted is left alone without complaint, since many editors format at each save.
fn formatting(&Target { document, .. }: &Target) -> Result<Value, Error> {
    match tooling::format(&document.source()) {
        Ok(formatted) if formatted == document.text.as_str().as_bytes() => Ok(json!([])),
        Ok(formatted) => {
            Ok(json!([{ "range": document.text.whole(), "newText": String::from_utf8_lossy(&formatted) }]))
        }
        Err(Error::Rejected(_) | Error::Usage(_)) => Ok(Value::Null),
        Err(error) => Err(error),
    }
}

fn markdown(text: &str) -> Value {
    json!({ "kind": "markdown", "value": text })
}

/// The protocol's `CompletionItemKind` and `SymbolKind`.
struct KindNumbers {
    completion: u8,
    symbol: u8,
}

fn numbers(kind: EntityKind) -> KindNumbers {
    let (completion, symbol) = match kind {
        EntityKind::Module => (9, 2),
        EntityKind::Function => (3, 12),
        EntityKind::Method => (2, 6),
        EntityKind::Constant => (21, 14),
        EntityKind::Enum => (13, 10),
        EntityKind::Struct => (22, 23),
        EntityKind::Type => (7, 5),
        EntityKind::Impl => (7, 19),
        EntityKind::Constructor => (20, 22),
        EntityKind::Field => (5, 8),
        EntityKind::Keyword => (14, 20),
        _ => (6, 13),
    };
    KindNumbers { completion, symbol }
}
