//! What messages call the terms of the logic.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::Term;
use crate::source::{SourceMap, Span};

/// The longest source text that is used as a name.
pub(super) const NAME_LIMIT: usize = 32;

/// What a term is called.
#[derive(Clone)]
pub(super) enum Name {
    /// After the variable that holds it.
    Variable(String),
    /// After the expression that gave it, with a suffix.
    Source(Span, &'static str),
}

/// All the names of each term, with the times at which they were given. Vectors of one length share a term.
#[derive(Default)]
pub(super) struct Names {
    names: FxHashMap<Term, Vec<(Name, usize)>>,
    pub clock: usize,
    /// The variables that stand for results of which the prover knows only some facts.
    pub approximations: FxHashSet<Term>,
    /// Those for the fields and measures of which a call has promised nothing, each with the borrow that it took.
    pub forgotten: Vec<(Term, Span)>,
}

/// The place and the time of a message.
#[derive(Clone, Copy)]
pub(super) struct Viewpoint<'a> {
    pub sources: &'a SourceMap,
    /// The source that it points at.
    pub text: &'a str,
    pub time: usize,
}

impl Name {
    fn text(&self, sources: &SourceMap) -> String {
        match self {
            Name::Variable(name) => name.clone(),
            Name::Source(span, suffix) => abridged(sources.text(*span)) + suffix,
        }
    }
}

pub(super) fn abridged(text: &str) -> String {
    if text.len() <= NAME_LIMIT && !text.contains(['\n', '\r']) {
        return text.to_owned();
    }
    format!("({}…)", text.split(|next| !is_word(next)).next().unwrap_or_default())
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl Viewpoint<'_> {
    /// Where the source first mentions the value or the vector that is called `name`.
    fn mention(self, name: &str) -> Option<usize> {
        let stem = name.trim_end_matches(".len()");
        let is_whole =
            |&at: &usize| !self.text[..at].ends_with(is_word) && !self.text[at + stem.len()..].starts_with(is_word);
        self.text.match_indices(stem).map(|(at, _)| at).find(is_whole)
    }
}

impl Names {
    pub fn offer(&mut self, term: Term, name: Name) {
        self.clock += 1;
        self.names.entry(term).or_default().push((name, self.clock));
    }

    /// The first variable that held `term` by `time`, or else the first name that it was ever given.
    fn best(&self, term: Term, time: usize) -> Option<&(Name, usize)> {
        let all = self.names.get(&term)?;
        all.iter().find(|(name, given)| matches!(name, Name::Variable(_)) && *given <= time).or(all.first())
    }

    pub fn text(&self, sources: &SourceMap, term: Term) -> Option<String> {
        Some(self.best(term, usize::MAX)?.0.text(sources))
    }

    /// The borrow after which nothing was known of what is called `name`, if there is one.
    pub fn forgotten_at(&self, sources: &SourceMap, name: &str) -> Option<Span> {
        let is_named = |&&(term, _): &&(Term, Span)| self.text(sources, term).is_some_and(|text| text == name);
        self.forgotten.iter().find(is_named).map(|&(_, span)| span)
    }

    /// When `term` was given the name that it has at `time`.
    pub fn given(&self, term: Term, time: usize) -> Option<usize> {
        Some(self.best(term, time)?.1)
    }

    /// The name of `term` in a message. A length is that of the vector which the message points at, if it can be.
    pub fn seen_from(&self, viewpoint: Viewpoint, term: Term) -> Option<String> {
        let usual = self.best(term, viewpoint.time)?.0.text(viewpoint.sources);
        let earlier = self.names[&term].iter().filter(|(_, given)| *given <= viewpoint.time);
        let lengths = earlier.map(|(name, _)| name.text(viewpoint.sources)).filter(|name| name.ends_with(".len()"));
        let mentioned = lengths.filter_map(|name| Some((viewpoint.mention(&name)?, name))).min();
        Some(mentioned.filter(|_| usual.ends_with(".len()")).map_or(usual, |(_, name)| name))
    }

    /// How code at the `viewpoint` could name `term`: by a variable that has been given no other value since.
    pub fn in_code(&self, viewpoint: Viewpoint, term: Term) -> Option<&str> {
        let variables = |term| {
            self.names.get(&term).into_iter().flatten().filter_map(|(name, given)| match name {
                Name::Variable(name) if *given <= viewpoint.time => Some((name.as_str(), *given)),
                _ => None,
            })
        };
        let is_current = |&(name, given): &(&str, usize)| {
            !self.names.keys().flat_map(|&other| variables(other)).any(|later| later.0 == name && later.1 > given)
        };
        // An index of the signature is no variable, but it comes first.
        let mut all: Vec<(&str, usize)> = variables(term).collect();
        all.sort_by_key(|&(name, given)| (viewpoint.mention(name).is_none(), usize::MAX - given));
        all.into_iter().find(is_current).map(|(name, _)| name).filter(|&name| name != "element")
    }
}
