//! Shows diagnostics and run-time failures as rustc would, with the source that they point at.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Label, Severity};
use crate::source::{FileId, Position, SourceFile, SourceMap, Span};

/// Whether rendered text has terminal escapes for colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// No escapes.
    Plain,
    /// ANSI colours.
    Coloured,
}

impl Diagnostic {
    /// The message with its labelled source, without a final line end.
    pub fn render(&self, sources: &SourceMap, style: Style) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let snippets = self.files().into_iter().map(|file| {
            let primary = std::iter::once((AnnotationKind::Primary, &self.primary));
            let labels = primary.chain(self.secondary.iter().map(|label| (AnnotationKind::Context, label)));
            snippet(&sources[file], &labels.filter(|(_, label)| label.span.file == file).collect::<Vec<_>>())
        });
        let group = Group::with_title(level.primary_title(&self.message).id(self.code))
            .elements(snippets)
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(self.hints.iter().map(|hint| Level::HELP.message(hint)));
        style.render(group)
    }

    /// The files that it points into, the blamed one first.
    fn files(&self) -> Vec<FileId> {
        let mut files = vec![self.primary.span.file];
        for label in &self.secondary {
            if !files.contains(&label.span.file) {
                files.push(label.span.file);
            }
        }
        files
    }
}

/// A run-time failure at a position of the file called `name`, without a final line end. The line is shown if
/// `sources` has it.
pub fn render_failure(
    code: &str,
    message: &str,
    (name, position): (&str, Position),
    sources: &SourceMap,
    style: Style,
) -> String {
    let title = Level::ERROR.primary_title(message).id(code);
    let Some(span) = sources.find(name).and_then(|file| word_at(sources, file, position)) else {
        let origin = Origin::path(name).line(position.line as usize).char_column(position.column as usize);
        return style.render(title.element(origin));
    };
    let label = Label { span, message: String::new() };
    style.render(title.element(snippet(&sources[span.file], &[(AnnotationKind::Primary, &label)])))
}

/// The word that starts at `position`, or else the one character there.
fn word_at(sources: &SourceMap, file: FileId, position: Position) -> Option<Span> {
    let start = sources[file].offset(position)?;
    let rest = &sources[file].text()[start..];
    let word = rest.len() - rest.trim_start_matches(unicode_ident::is_xid_continue).len();
    let character = rest.chars().next().filter(|&next| next != '\n').map_or(0, char::len_utf8);
    Some(Span::new(file, start..start + word.max(character)))
}

/// Holds only the lines from the first label to the last, so that a message's cost does not grow with its file.
fn snippet<'a>(file: &'a SourceFile, labels: &[(AnnotationKind, &'a Label)]) -> Snippet<'a, Annotation<'a>> {
    let whole = labels.iter().map(|(_, label)| label.span).reduce(Span::to).expect("the file has a label");
    let [first, last] = [whole.start, whole.end].map(|offset| file.position(offset as usize).line);
    let line = |number| file.line(number).expect("the line holds a span");
    let start = line(first).start;
    let annotations = labels.iter().map(|&(kind, label)| {
        let range = label.span.range();
        let message = Some(label.message.as_str()).filter(|message| !message.is_empty());
        kind.span(range.start - start..range.end - start).label(message)
    });
    Snippet::source(&file.text()[start..line(last).end])
        .path(file.name())
        .line_start(first as usize)
        .annotations(annotations)
}

impl Style {
    fn render(self, group: Group<'_>) -> String {
        let renderer = match self {
            Style::Plain => Renderer::plain(),
            Style::Coloured => Renderer::styled(),
        };
        renderer.render(&[group])
    }
}
