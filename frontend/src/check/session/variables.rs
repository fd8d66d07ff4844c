//! The variables that last from one entry to the next.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Checker;
use crate::check::infer::entry::EntryBody;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{ExpressionKind, Language, PatternKind, Symbol, Tree};
use crate::typed::Local;

/// One value of a variable. An entry that names the variable makes it anew, so a failure leaves the old one.
#[derive(Clone)]
pub(in crate::check) struct Variable {
    pub name: Symbol,
    pub number: usize,
    pub local: Local,
}

#[derive(Default)]
pub(in crate::check) struct Variables {
    visible: FxHashMap<Symbol, Variable>,
    /// For each resource that is gone, where it went and what to say there.
    gone: FxHashMap<Symbol, (Span, &'static str)>,
    /// See [`EntryBody::defaulted`].
    defaulted: FxHashSet<Span>,
    count: usize,
}

impl Variables {
    pub(super) fn all(&self) -> impl Iterator<Item = &Variable> {
        self.visible.values()
    }

    /// Those that `tree` may use or shadow, oldest first.
    pub(super) fn named_in(&self, tree: &Tree, is_redeclared: impl Fn(Symbol) -> bool) -> Vec<Variable> {
        let used = tree.expressions.values().filter_map(|expression| match &expression.kind {
            ExpressionKind::Path(path) => Some(path.last().name.symbol),
            _ => None,
        });
        let bound = tree.patterns.values().filter_map(|pattern| match pattern.kind {
            PatternKind::Binding { name, .. } => Some(name.symbol),
            _ => None,
        });
        let names: FxHashSet<Symbol> = used.chain(bound).filter(|&name| !is_redeclared(name)).collect();
        let mut named: Vec<Variable> = names.iter().filter_map(|name| self.visible.get(name)).cloned().collect();
        named.sort_by_key(|variable| variable.number);
        named
    }

    pub(super) fn succeed(&mut self, entry: &EntryBody, is_redeclared: impl Fn(Symbol) -> bool) {
        self.visible.retain(|&name, variable| !is_redeclared(name) && !entry.replaced.contains(&variable.number));
        self.gone.extend(entry.moved.iter().map(|&(name, span)| (name, (span, "moved here"))));
        self.defaulted.extend(&entry.defaulted);
        for (name, local) in &entry.outputs {
            if let Some(name) = *name {
                self.gone.remove(&name);
                self.visible.insert(name, Variable { name, number: self.count, local: local.clone() });
            }
            self.count += 1;
        }
    }

    pub(super) fn fail(&mut self, entry: &EntryBody) {
        for &(ref variable, span) in &entry.at_risk {
            self.visible.remove(&variable.name);
            self.gone.insert(variable.name, (span, "lost when this entry failed"));
        }
        self.count += entry.outputs.len();
    }

    /// The numbers of those that are gone if `entry` succeeds, and if it fails.
    pub(super) fn spent(&self, entry: &EntryBody) -> [Vec<usize>; 2] {
        let lost = entry.at_risk.iter().map(|(variable, _)| variable.number);
        let outputs = self.count..self.count + entry.outputs.len();
        let shadowed = outputs.clone().zip(&entry.outputs).filter(|(_, (name, _))| name.is_none());
        let replaced = entry.replaced.iter().copied().chain(shadowed.map(|(number, _)| number));
        [replaced.collect(), lost.chain(outputs).collect()]
    }

    /// The number that each of the outputs of `entry` had before, if it neither declares nor moves a variable.
    pub(super) fn renewed(&self, entry: &EntryBody) -> Option<Vec<usize>> {
        let earlier = entry.outputs.iter().map(|(name, local)| {
            let variable = self.visible.get(name.as_ref()?)?;
            (variable.local.span == local.span && variable.local.ty == local.ty).then_some(variable.number)
        });
        earlier.collect::<Option<Vec<_>>>().filter(|numbers| numbers.len() == entry.replaced.len())
    }

    /// Says where the `()` in a mismatch may come from, if `entry` names a variable whose type was left open.
    pub(super) fn explain_defaults(&self, checker: &mut Checker, entry: &EntryBody) {
        let named = self.all().filter(|variable| entry.inputs.contains(&variable.number));
        let defaulted = named.filter(|variable| self.defaulted.contains(&variable.local.span));
        let Some(Variable { name, .. }) = defaulted.min_by_key(|variable| variable.number) else { return };
        let name = &checker.symbols[*name];
        let mismatches = checker.diagnostics.iter_mut().filter(|error| error.code == "type-mismatch");
        for error in mismatches.filter(|error| error.primary.message.contains("()")) {
            error.hints.push(format!(
                "what its entry left open in the type of `{name}` became `()`; write the type, as in `let {name}: … = …`"
            ));
        }
    }

    /// Rewords the errors about unknown names that are, or were, variables.
    pub(super) fn explain(&self, checker: &mut Checker, language: Language) {
        for error in checker.diagnostics.iter_mut().filter(|error| error.code == "unknown-name") {
            let (span, text) = (error.primary.span, checker.sources.text(error.primary.span));
            let Some(name) = checker.symbols.get(text) else { continue };
            if let Some(Variable { local, .. }) = self.visible.get(&name) {
                error.hints = vec![if local.is_resource && local.language != language {
                    format!("it is a resource of `{0}`: switch to that with `lang {0}`", local.language.name())
                } else {
                    "an item cannot see the session's variables: use a closure or a `const`".into()
                }];
            } else if let Some(&(place, label)) = self.gone.get(&name) {
                let moved = Diagnostic::error("moved", format!("`{text}` is used after it was moved"), span);
                *error = moved.label("used again here").secondary(place, label);
            }
        }
    }
}
