//! Turns written types into types: finds what each name stands for, and keeps locations and types apart.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::syntax::{Annotation, Name, TypeId};
use crate::rg::types::{Head, Labels, Sort, Type};
use crate::stack::with_stack;

impl Checker<'_> {
    pub(super) fn declare_typedefs(&mut self) -> Outcome<()> {
        let tree = self.tree;
        for typedef in &tree.typedefs {
            let sorts = typedef.parameters.iter().map(|&name| Sort::of(tree.text(name))).collect();
            self.typedefs.insert(typedef.name.symbol, self.types.declare(typedef.name.symbol, sorts));
        }
        for typedef in &tree.typedefs {
            let parameters: Vec<Type> = typedef.parameters.iter().map(|&name| self.declare_variable(name)).collect();
            let body = self.resolve(typedef.body, Sort::Type)?;
            self.types.define(self.typedefs[&typedef.name.symbol], &parameters, body);
            self.type_variables.clear();
        }
        self.types.finish_definitions();
        Ok(())
    }

    /// Brings a new location or type variable into scope.
    pub(super) fn declare_variable(&mut self, name: Name) -> Type {
        let variable = self.types.fresh(Some(name.symbol), Sort::of(self.tree.text(name)));
        self.type_variables.entry(name.symbol).or_default().push(variable);
        variable
    }

    pub(super) fn forget_variable(&mut self, name: Name) {
        self.type_variables.entry(name.symbol).or_default().pop();
    }

    /// What `id` stands for, which must be of this sort.
    pub(super) fn resolve(&mut self, id: TypeId, sort: Sort) -> Outcome<Type> {
        let ty = self.resolve_either(id)?;
        let found = self.types.sort(ty);
        if found == sort {
            return Ok(ty);
        }
        let message = format!("expected a {}, found the {} {}", sort.noun(), found.noun(), self.show(ty));
        Err(sort_mismatch(message, self.tree.type_span(id)))
    }

    /// The type or the location that `id` stands for.
    pub(super) fn resolve_either(&mut self, id: TypeId) -> Outcome<Type> {
        self.types.budget.spend(1);
        with_stack(|| match self.tree.types[id].0 {
            Annotation::Name(name, ref arguments) => self.resolve_name(name, arguments),
            Annotation::Quantified(quantifier, name, body) => {
                let variable = self.declare_variable(name);
                let body = self.resolve(body, Sort::Type)?;
                self.forget_variable(name);
                Ok(self.types.quantify(quantifier, variable, body))
            }
            Annotation::Record(ref fields) => self.resolve_entries(Head::Record, fields),
            Annotation::Sum(ref tags) => self.resolve_entries(Head::Sum, tags),
            Annotation::Plain(head, ref parts) => {
                let sorts: &[Sort] = if matches!(head, Head::Reference | Head::Cell) { &[Sort::Location] } else { &[] };
                self.resolve_parts(head, parts, sorts)
            }
        })
    }

    /// Parts beyond those that `sorts` describes are types.
    fn resolve_parts(&mut self, head: Head, parts: &[TypeId], sorts: &[Sort]) -> Outcome<Type> {
        let sorts = sorts.iter().copied().chain(std::iter::repeat(Sort::Type));
        let parts = parts.iter().zip(sorts).map(|(&part, sort)| self.resolve(part, sort));
        let parts = parts.collect::<Outcome<Vec<_>>>()?;
        Ok(self.types.make(head, &parts))
    }

    fn resolve_entries(&mut self, head: fn(Labels) -> Head, entries: &[(Name, TypeId)]) -> Outcome<Type> {
        let entries = entries.iter().map(|&(label, part)| Ok((label.symbol, self.resolve(part, Sort::Type)?)));
        let entries = entries.collect::<Outcome<_>>()?;
        Ok(self.types.labelled(head, entries))
    }

    fn resolve_name(&mut self, name: Name, arguments: &[TypeId]) -> Outcome<Type> {
        let text = self.tree.text(name);
        if let Some(&variable) = self.type_variables.get(&name.symbol).and_then(|variables| variables.last()) {
            if arguments.is_empty() {
                return Ok(variable);
            }
            let message = format!("`{text}` is a variable here, and takes no arguments");
            return Err(Diagnostic::error("argument-count", message, name.span).into());
        }
        let Some(&id) = self.typedefs.get(&name.symbol) else { return Err(self.unknown_type(name)) };
        let sorts = self.types.parameter_sorts(id).to_vec();
        if sorts.len() == arguments.len() {
            return self.resolve_parts(Head::Named(id), arguments, &sorts);
        }
        let plural = if sorts.len() == 1 { "" } else { "s" };
        let message = format!("`{text}` takes {} argument{plural}, but is given {}", sorts.len(), arguments.len());
        let mut error = Diagnostic::error("argument-count", message, name.span);
        if arguments.is_empty() {
            error = error.hint(format!("after `::`, write it in parentheses with its arguments: `({text}[…])`"));
        }
        Err(error.into())
    }

    fn unknown_type(&self, name: Name) -> Box<Diagnostic> {
        let text = self.tree.text(name);
        let variables = self.type_variables.iter().filter(|(_, variables)| !variables.is_empty());
        let known = variables.map(|(name, _)| name).chain(self.typedefs.keys());
        Diagnostic::error("unknown-name", format!("there is no {} called `{text}`", Sort::of(text).noun()), name.span)
            .suggest(text, known.map(|&symbol| &self.tree.symbols[symbol]))
            .into()
    }
}

pub(super) fn sort_mismatch(message: String, span: crate::source::Span) -> Box<Diagnostic> {
    let note = "a variable is a location if its name starts with a lower-case letter, and a type if not";
    Diagnostic::error("kind-mismatch", message, span).note(note).into()
}
