//! Files' URIs. An editor knows a folder by its own spelling, which may pass through links and leave letters unescaped.

use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn path_of(uri: &str) -> Option<String> {
    let path = uri.strip_prefix("file:")?;
    let path = path.strip_prefix("//localhost").or(path.strip_prefix("//")).unwrap_or(path);
    Some(percent_decode_str(path).decode_utf8().ok()?.into_owned())
}

/// The URI of the file at `path`, spelt like the nearest of the `known` ones as far as the two have folders in common.
pub fn uri_of<'a>(path: &Path, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let path = without_parents(path)?;
    let folders = known.flat_map(|uri| uri.match_indices('/').map(|(at, _)| &uri[..=at]));
    let splits = ["file:///"].into_iter().chain(folders).filter_map(|folder| {
        let rest = path.strip_prefix(path_of(folder)?).ok().filter(|rest| rest.is_relative())?;
        Some((folder, rest.as_os_str().as_encoded_bytes()))
    });
    let (folder, rest) = splits.min_by_key(|(_, rest)| rest.len())?;
    Some(format!("{folder}{}", percent_encode(rest, ESCAPED)))
}

/// An absolute path to the same file without `..`. Links are resolved only if one of those leads out of a link.
fn without_parents(path: &Path) -> Option<PathBuf> {
    let (real, mut plain) = (path.canonicalize().ok()?, PathBuf::new());
    for component in path.components() {
        match component {
            Component::ParentDir => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    Some(if plain.is_absolute() && plain.canonicalize().is_ok_and(|found| found == real) { plain } else { real })
}
