//! The answers to requests about a document.

use lsp_server::Request;
use serde_json::{Value, json};
use tenon::Error;
use tenon::tooling::{self, Entity, EntityKind};

use super::client::Client;
use super::documents::{Document, Documents, Locator};
use super::text::Position;

/// A request's document, and its position if it has one.
pub struct Target<'a> {
    pub client: &'a Client,
    pub documents: &'a Documents,
    pub uri: &'a str,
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

/// Asks the editor to say when a file changes on disk.
pub fn watch_files() -> Request {
    let method = "workspace/didChangeWatchedFiles";
    let options = json!({ "watchers": [{ "globPattern": "**/*.{tn,rg,stack,lcvm}" }] });
    let registrations = json!({ "registrations": [{ "id": method, "method": method, "registerOptions": options }] });
    Request::new(0.into(), "client/registerCapability".into(), registrations)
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
    let contents = target.client.markup("textDocument/hover/contentFormat", |is_markdown| {
        let (open, close, quote) = if is_markdown { ("```tenon\n", "\n```", "`") } else { ("", "", "") };
        let mut paragraphs = vec![format!("{open}{}{close}", entity.signature)];
        paragraphs.extend(entity.language.map(|language| format!("{quote}lang {language}{quote}")));
        paragraphs.extend(Some(entity.documentation).filter(|text| !text.is_empty()));
        paragraphs.join("\n\n")
    });
    Ok(json!({ "contents": contents, "range": target.document.text.range(&mention) }))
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
        let (kinds, formats) = (
            "textDocument/completion/completionItemKind/valueSet",
            "textDocument/completion/completionItem/documentationFormat",
        );
        let documentation = match target.client.list(formats) {
            [] => entity.documentation.into(),
            _ => target.client.markup(formats, |_| entity.documentation),
        };
        json!({
            "label": entity.name,
            "kind": target.client.kind(kinds, numbers(entity.kind).completion),
            "detail": entity.signature,
            "documentation": documentation,
            "sortText": format!("{rank:06}"),
        })
    };
    Ok(entities.into_iter().enumerate().map(item).collect())
}

fn symbols(target: &Target) -> Result<Value, Error> {
    let items = target.document.analyse(target.documents, |analysis| analysis.outline())?;
    if target.client.can("textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") {
        return Ok(items.iter().filter_map(|item| nested_symbol(item, target)).collect());
    }
    let flattened = items.iter().flat_map(|item| {
        let members = item.members.iter().map(|member| flat_symbol(member, Some(&item.name), target));
        [flat_symbol(item, None, target)].into_iter().chain(members)
    });
    Ok(flattened.flatten().collect())
}

fn nested_symbol(entity: &Entity, target: &Target) -> Option<Value> {
    let text = &target.document.text;
    Some(json!({
        "name": entity.name,
        "detail": entity.language,
        "kind": symbol_kind(entity, target.client),
        "range": text.range(entity.extent.as_ref()?),
        "selectionRange": text.range(entity.definition.as_ref()?),
        "children": entity.members.iter().filter_map(|member| nested_symbol(member, target)).collect::<Vec<_>>(),
    }))
}

fn flat_symbol(entity: &Entity, container: Option<&str>, target: &Target) -> Option<Value> {
    Some(json!({
        "name": entity.name,
        "kind": symbol_kind(entity, target.client),
        "location": { "uri": target.uri, "range": target.document.text.range(entity.extent.as_ref()?) },
        "containerName": container.unwrap_or_default(),
    }))
}

fn symbol_kind(entity: &Entity, client: &Client) -> u8 {
    client.kind("textDocument/documentSymbol/symbolKind/valueSet", numbers(entity.kind).symbol)
}

/// A document that cannot be formatted is left alone without complaint, since many editors format at each save.
fn formatting(&Target { document, .. }: &Target) -> Result<Value, Error> {
    // The answer replaces all that the editor holds, so the server must hold exactly that.
    if document.is_out_of_step || !document.text.is_unicode() {
        return Ok(Value::Null);
    }
    match tooling::format(&document.source()) {
        Ok(formatted) if formatted == document.text.as_str().as_bytes() => Ok(json!([])),
        Ok(formatted) => {
            Ok(json!([{ "range": document.text.whole(), "newText": String::from_utf8_lossy(&formatted) }]))
        }
        Err(Error::Rejected(_) | Error::Usage(_)) => Ok(Value::Null),
        Err(error) => Err(error),
    }
}

/// The protocol's `CompletionItemKind` and `SymbolKind`: the one that fits best, and one of its first version.
struct KindNumbers {
    completion: [u8; 2],
    symbol: [u8; 2],
}

fn numbers(kind: EntityKind) -> KindNumbers {
    let (completion, symbol) = match kind {
        EntityKind::Module => ([9, 9], [2, 2]),
        EntityKind::Function => ([3, 3], [12, 12]),
        EntityKind::Method => ([2, 2], [6, 6]),
        EntityKind::Constant => ([21, 12], [14, 14]),
        EntityKind::Enum => ([13, 13], [10, 10]),
        EntityKind::Struct => ([22, 7], [23, 5]),
        EntityKind::Type => ([7, 7], [5, 5]),
        EntityKind::Trait => ([8, 8], [11, 11]),
        EntityKind::Impl => ([7, 7], [19, 3]),
        EntityKind::Constructor => ([20, 4], [22, 9]),
        EntityKind::Field => ([5, 5], [8, 8]),
        EntityKind::Keyword => ([14, 14], [20, 13]),
        _ => ([6, 6], [13, 13]),
    };
    KindNumbers { completion, symbol }
}
