//! Writes types for messages, in the syntax of the source.

use super::{Head, Quantifier, Sort, Type, Types};
use crate::syntax::Symbols;

/// Beyond this many bytes a type is cut short.
const MAX_LENGTH: usize = 240;

/// The levels of the grammar, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Type,
    Step,
    Arrow,
    Stack,
    Atom,
}

impl Types {
    /// `ty` as it could be written. A `!` that purifying would add is left out.
    pub fn display(&self, ty: Type, symbols: &Symbols) -> String {
        let mut writer = Writer { types: self, symbols, text: String::new(), bound: Vec::new(), cut: false };
        writer.write(ty, Level::Type);
        writer.text
    }
}

struct Writer<'a> {
    types: &'a Types,
    symbols: &'a Symbols,
    text: String,
    /// The names of the enclosing binders, from the outermost.
    bound: Vec<String>,
    cut: bool,
}

impl Writer<'_> {
    fn push(&mut self, text: &str) {
        if !self.cut {
            self.cut = self.text.len() + text.len() > MAX_LENGTH;
            self.text.push_str(if self.cut { "…" } else { text });
        }
    }

    fn write(&mut self, ty: Type, place: Level) {
        if self.cut {
            return;
        }
        let enclosed = self.level(ty) < place;
        self.push(if enclosed { "(" } else { "" });
        crate::stack::with_stack(|| self.form(ty));
        self.push(if enclosed { ")" } else { "" });
    }

    fn level(&self, ty: Type) -> Level {
        match self.types.head(ty) {
            Head::Quantified(..) | Head::Alternatives | Head::Intersection => Level::Type,
            Head::Step | Head::Then => Level::Step,
            Head::Function => Level::Arrow,
            Head::Named(_) if !self.types.parts(ty).is_empty() => Level::Arrow,
            Head::Stack | Head::Star | Head::Sum(_) => Level::Stack,
            _ => Level::Atom,
        }
    }

    fn form(&mut self, ty: Type) {
        let (types, symbols) = (self.types, self.symbols);
        let parts = types.parts(ty);
        match types.head(ty) {
            Head::Int => self.push("int"),
            Head::Boolean => self.push("boolean"),
            Head::String => self.push("string"),
            Head::None => self.push("none"),
            Head::Variable(variable) => self.push(types.variables[variable].0.map_or("_", |name| &symbols[name])),
            Head::Bound(index) => self.push(&self.bound.iter().rev().nth(index as usize).cloned().unwrap_or_default()),
            Head::Probe(_) => self.push("_"),
            Head::Named(id) => {
                self.push(&symbols[types.definitions[id].name]);
                if !parts.is_empty() {
                    self.list("[", &parts, ", ", Level::Type, "]");
                }
            }
            Head::Pure if types.is_primitive(parts[0]) => self.form(parts[0]),
            Head::Pure => self.list("!", &parts, "", Level::Atom, ""),
            Head::Reference => self.list("ref ", &parts, "", Level::Atom, ""),
            Head::Cell => self.list("rw ", &parts, " ", Level::Atom, ""),
            Head::Function => self.list("", &parts, " -o ", Level::Stack, ""),
            Head::Stack => {
                self.write(parts[0], Level::Stack);
                self.list(" :: ", &parts[1..], "", Level::Atom, "");
            }
            Head::Star => self.list("", &parts, " * ", Level::Atom, ""),
            Head::Alternatives => self.list("", &parts, " (+) ", Level::Arrow, ""),
            Head::Intersection => self.list("", &parts, " & ", Level::Arrow, ""),
            Head::Tuple => self.list("[", &parts, ", ", Level::Type, "]"),
            Head::Record(_) => {
                self.push("[");
                self.entries(ty, " : ", ", ", Level::Type);
                self.push("]");
            }
            Head::Sum(_) => self.entries(ty, "#", " + ", Level::Atom),
            Head::Quantified(quantifier, sort) => self.quantified(ty, quantifier, sort),
            Head::Step => {
                self.list("", &parts[..2], " => ", Level::Arrow, "");
                if parts[2] != Type::NONE {
                    self.list(" ; ", &parts[2..], "", Level::Step, "");
                }
            }
            Head::Then => self.list("", &parts, " ; ", Level::Arrow, ""),
        }
    }

    fn list(&mut self, opener: &str, parts: &[Type], separator: &str, place: Level, closer: &str) {
        for (index, &part) in parts.iter().enumerate() {
            self.push(if index == 0 { opener } else { separator });
            self.write(part, place);
        }
        self.push(closer);
    }

    fn entries(&mut self, ty: Type, mark: &str, separator: &str, place: Level) {
        for (index, (label, part)) in self.types.entries(ty).into_iter().enumerate() {
            self.push(if index == 0 { "" } else { separator });
            self.push(&format!("{}{mark}", &self.symbols[label]));
            self.write(part, place);
        }
    }

    fn quantified(&mut self, ty: Type, quantifier: Quantifier, sort: Sort) {
        let usual = if sort == Sort::Location { "t" } else { "X" };
        let mut name = self.types.bound_names.get(&ty).map_or(usual, |&name| &self.symbols[name]).to_owned();
        while self.bound.contains(&name) {
            name.push('_');
        }
        self.push(if quantifier == Quantifier::Forall { "forall " } else { "exists " });
        self.push(&format!("{name}."));
        self.bound.push(name);
        self.write(self.types.part(ty, 0), Level::Type);
        self.bound.pop();
    }
}
