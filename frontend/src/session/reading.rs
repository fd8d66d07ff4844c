//! Decides whether an entry goes on in the next line.

use crate::diagnostic::Diagnostic;
use crate::source::SourceMap;
use crate::syntax::{self, Language, Symbols};

/// Whether `text` can be judged as it is: either it parses, or no further text would mend it.
pub fn is_complete(text: &str) -> bool {
    let mut sources = SourceMap::default();
    let Ok(file) = sources.add_bytes("", text.as_bytes()) else { return true };
    let (_, _, errors) = syntax::parse_entry(&sources, file, &mut Symbols::default(), Language::default());
    let is_unfinished = |error: &Diagnostic| match error.code {
        "unclosed-comment" | "unclosed-string" => true,
        "unclosed-delimiter" => error.secondary.iter().all(|label| !label.message.starts_with("expected")),
        // Only the end has no width.
        "unexpected-token" => error.primary.span.range().is_empty(),
        _ => false,
    };
    let is_beyond_repair = |error: &Diagnostic| error.code.ends_with("-delimiter") && !is_unfinished(error);
    let is_open = |error: &Diagnostic| error.code.starts_with("unclosed-") && is_unfinished(error);
    // A mistake between open brackets waits for them to close, so that the rest is not taken for new entries.
    errors.iter().any(is_beyond_repair) || !(errors.iter().any(is_open) || errors.first().is_some_and(is_unfinished))
}
