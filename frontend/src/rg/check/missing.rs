//! Explains why a capability cannot be had.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::rg::types::{Head, Type};
use crate::source::Span;

/// How many capabilities a message lists.
const MAX_LISTED: usize = 6;

const UNSTABLE: &str =
    "another alias can change which alternative holds, so only a `focus` that fits each can take one";
const UNSTABLE_INTERSECTION: &str = "`use C in … end` picks from a `&` if `C` has a part of every alternative";

impl Checker<'_> {
    /// The error for the lack of a capability. It lists those that there are, the likeliest first.
    pub(super) fn missing(&mut self, message: String, wanted: Type, span: Span) -> Box<Diagnostic> {
        let wanted = self.types.unfold(wanted);
        let location = if self.types.head(wanted) == Head::Cell { self.types.part(wanted, 0) } else { wanted };
        let mut relevant = self.resources.held.clone();
        relevant.retain(|it| {
            it.binder.is_none() && (self.types.is_about(it.ty, location) || self.types.below(it.ty, wanted))
        });
        if let Some(error) = relevant.last().and_then(|newest| self.forbidden_capture(newest, span)) {
            return error;
        }
        let mut error = Diagnostic::error("missing-capability", message, span);
        let mut usable: Vec<Type> =
            self.search_order().into_iter().map(|index| self.resources.held[index].ty).collect();
        if let Some(likeliest) = relevant.iter().rfind(|it| it.hidden_by.is_none()) {
            usable.sort_by_key(|&ty| ty != likeliest.ty);
            let advice = match self.timing.alternative(likeliest) {
                Some(alternative) if self.types.head(alternative) == Head::Intersection => Some(UNSTABLE_INTERSECTION),
                Some(_) => Some(UNSTABLE),
                None => advice(self.types.head(likeliest.ty), self.types.head(wanted)),
            };
            error.hints.extend(advice.map(String::from));
        }
        if let Some((ty, focus)) = relevant.iter().find_map(|it| Some((it.ty, self.resources.focuses[it.hidden_by?]))) {
            error = error.secondary(focus.span, format!("this hides {} until its `defocus`", self.show(ty)));
        }
        if let Some(&last) = self.last_accesses.get(&location).filter(|&&last| relevant.is_empty() && last != span) {
            error = error.secondary(last, "it was last taken here");
        }
        error.note(self.inventory(&usable)).into()
    }

    /// The first separate capability of `wanted` that cannot be supplied.
    pub(super) fn first_missing(&mut self, wanted: Type, mut chosen: Vec<usize>) -> Type {
        let parts = self.types.capabilities(wanted);
        let missing = parts.iter().copied().find(|&part| !self.choose(part, &mut chosen));
        missing.filter(|_| parts.len() > 1).unwrap_or(wanted)
    }

    fn inventory(&self, usable: &[Type]) -> String {
        let mut listed: Vec<String> = usable.iter().take(MAX_LISTED).map(|&ty| self.show(ty)).collect();
        if usable.len() > MAX_LISTED {
            listed.push(format!("and {} more", usable.len() - MAX_LISTED));
        }
        match &listed[..] {
            [] => "no capability is held here".into(),
            [only] => format!("the only capability here is {only}"),
            _ => format!("the capabilities here are\n{}", listed.join("\n")),
        }
    }
}

/// How to get from a capability of one form to one of another that is about the same location.
fn advice(held: Head, wanted: Head) -> Option<&'static str> {
    match held {
        _ if held == wanted => None,
        Head::Step => Some("a protocol gives its state only between `focus` and `defocus`"),
        Head::Alternatives => Some("`use … in … end` checks code once for each alternative of a `(+)`"),
        Head::Intersection => Some("`use C in … end` picks the part `C` of a `&`"),
        _ => None,
    }
}
