//! The diagnostics of all the open documents and their imports, by the file that each is in.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Value, json};
use tenon::Diagnostic;

use super::client::Client;
use super::disk::Watched;
use super::documents::{Documents, Locator};
use super::text::Range;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
/// The tag that makes an editor show code faded.
const UNNECESSARY: u8 = 1;

/// Every open document has an entry, so that the editor learns when it has become clean.
pub fn by_uri(documents: &Documents, client: &Client, watched: &mut Watched) -> BTreeMap<String, Vec<Value>> {
    let mut all: BTreeMap<String, Vec<Value>> = documents.keys().map(|uri| (uri.clone(), Vec::new())).collect();
    let (mut locator, mut seen) = (Locator::new(documents), HashSet::new());
    for (uri, document) in documents.iter().filter(|(_, document)| document.is_tenon()) {
        let trouble = |message: &str| {
            vec![(uri.clone(), json!({ "range": Range::default(), "severity": ERROR, "message": message }))]
        };
        let found = match document.analyse(documents, |analysis| analysis.diagnostics_watching(|it| watched.add(it))) {
            _ if document.is_out_of_step => {
                trouble("the server could not read an edit; close this file and open it again")
            }
            Ok(found) => found.iter().map(|diagnostic| convert(diagnostic, uri, client, &mut locator)).collect(),
            Err(error) => trouble(&error.to_string()),
        };
        // A file that several documents import is checked with each of them.
        for (uri, diagnostic) in found.into_iter().filter(|(uri, found)| seen.insert(format!("{uri} {found}"))) {
            all.entry(uri).or_default().push(diagnostic);
        }
    }
    all
}

/// One that has no place in a file of the user's goes at the start of the `checked` document.
fn convert(diagnostic: &Diagnostic, checked: &str, client: &Client, locator: &mut Locator) -> (String, Value) {
    let labels = diagnostic.labels();
    let location = labels.first().and_then(|(places, _)| locator.locate(places));
    let location = location.unwrap_or_else(|| json!({ "uri": checked, "range": Range::default() }));
    let mut lines = vec![diagnostic.message().to_owned()];
    let label = labels.first().map(|&(_, label)| label).filter(|label| !diagnostic.message().contains(label));
    lines.extend(label.map(str::to_owned));
    let others = labels.iter().skip(1);
    let shows_related = client.can("textDocument/publishDiagnostics/relatedInformation");
    if !shows_related {
        lines.extend(others.clone().map(|(places, message)| {
            let start = &places.start;
            format!("{}:{}:{}: {message}", start.file(), start.line(), start.column())
        }));
    }
    lines.extend(diagnostic.notes().iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.hints().iter().map(|hint| format!("help: {hint}")));
    let mut converted = json!({
        "range": location["range"],
        "severity": if diagnostic.is_error() { ERROR } else { WARNING },
        "code": diagnostic.code(),
        "source": "tenon",
        "message": lines.join("\n"),
    });
    if shows_related {
        converted["relatedInformation"] = others
            .filter_map(|(places, message)| Some(json!({ "location": locator.locate(places)?, "message": message })))
            .collect();
    }
    let tags = client.list("textDocument/publishDiagnostics/tagSupport/valueSet");
    if diagnostic.code() == "unused-variable" && tags.contains(&UNNECESSARY.into()) {
        converted["tags"] = json!([UNNECESSARY]);
    }
    (location["uri"].as_str().unwrap_or(checked).to_owned(), converted)
}
