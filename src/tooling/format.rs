//! Formats a source, and gives it back in the encoding that it came in.

use tenon_frontend::source::SourceMap;
use tenon_frontend::{FileKind, Report};

use crate::engine::{guarded, verdict};
use crate::{Error, Source};

/// The contents of a `.tn` source in the standard layout. Its encoding and its kind of line end stay as they are.
///
/// # Errors
///
/// [`Error::Rejected`] if it has syntax errors, and [`Error::Usage`] if it is another kind of file.
pub fn format(source: &Source) -> Result<Vec<u8>, Error> {
    if !source.is_tenon() {
        return Err(Error::Usage(format!("cannot format `{}`: only `.tn` files have a formatter", source.name)));
    }
    guarded(|| {
        let mut sources = SourceMap::default();
        let file = sources.add_bytes(&source.name, &source.bytes).map_err(|error| vec![*error]);
        let (text, diagnostics) = match file.and_then(|file| tenon_frontend::format::format(&sources, file)) {
            Ok(text) => (text, Vec::new()),
            Err(errors) => (String::new(), errors),
        };
        verdict(Report { sources, diagnostics })?;
        Ok(encode_like(&source.bytes, &text))
    })
}

impl Source {
    /// Whether it is in the `.tn` grammar, as a file of no known kind is taken to be.
    pub(super) fn is_tenon(&self) -> bool {
        matches!(FileKind::of(&self.name), None | Some(FileKind::Tenon))
    }
}

fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (mark, encode): (_, fn(&str) -> Vec<u8>) = match original {
        [0xff, 0xfe, ..] => ("\u{feff}", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        [0xfe, 0xff, ..] => ("\u{feff}", |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        [0xef, 0xbb, 0xbf, ..] => ("\u{feff}", |text| text.into()),
        _ => ("", |text| text.into()),
    };
    let (feed, carriage_return) = (encode("\n"), encode("\r"));
    let mut first_line = original.chunks(feed.len()).take_while(|&unit| unit != feed);
    let line_end = if first_line.any(|unit| unit == carriage_return) { "\r\n" } else { "\n" };
    encode(&format!("{mark}{}", text.replace('\n', line_end)))
}
