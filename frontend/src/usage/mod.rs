//! The usage checker.

use crate::diagnostic::Diagnostic;
use crate::source::SourceMap;
use crate::syntax::Language;
use crate::typed::{Body, Program, Properties, Type};

pub(crate) fn check(
    _program: &Program,
    _properties: &mut Properties,
    _sources: &SourceMap,
    _language: Language,
    _body: &Body,
    _display: &dyn Fn(Type) -> String,
) -> Vec<Diagnostic> {
    Vec::new()
}
