//! Writes types as the user would.

use super::Checker;
use super::items::{ModuleId, TypeName};
use crate::typed::{Binders, Bound, DataId, Type, TypeKind};

/// About how many bytes of a type are shown. The rest becomes `…`, which also bounds the time and the recursion.
const MAX_LENGTH: usize = 160;

impl Checker {
    /// `ty` as it would be written in `module`. What is not known is `_`.
    pub(super) fn display(&self, module: ModuleId, ty: Type) -> String {
        let mut printer = Printer { checker: self, module, text: String::new(), binders: Vec::new() };
        printer.ty(ty);
        printer.text
    }

    /// The name of `data`, qualified unless that is how `module` would name it.
    pub(super) fn data_name(&self, module: ModuleId, data: DataId) -> String {
        let (name, home) = (&self.program.data[data].name, &self.modules[self.data[data].module]);
        let viewer = &self.modules[module];
        match self.symbols.get(name).and_then(|name| viewer.types.get(&name)) {
            Some(entry) if matches!(entry.meaning, TypeName::Data(own) if own == data) => name.clone(),
            None if home.in_library => name.clone(),
            _ => {
                let aliases = viewer.imports.iter().filter(|(_, (target, _))| *target == Some(self.data[data].module));
                let alias = aliases.map(|(&alias, _)| &self.symbols[alias]).min();
                alias.map_or_else(|| home.qualify(name), |alias| format!("{alias}::{name}"))
            }
        }
    }
}

/// The name that variable number `position` of a `forall` goes by, since its own is not kept.
pub(super) fn quantified_name(position: usize) -> String {
    match u8::try_from(position) {
        Ok(letter @ 0..26) => char::from(b'A' + letter).to_string(),
        _ => format!("A{position}"),
    }
}

struct Printer<'a> {
    checker: &'a Checker,
    module: ModuleId,
    text: String,
    /// For each enclosing `forall`, the positions of the names of its variables.
    binders: Vec<std::ops::Range<usize>>,
}

impl Printer<'_> {
    fn ty(&mut self, ty: Type) {
        if self.text.len() > MAX_LENGTH {
            return self.text.push('…');
        }
        let program = &self.checker.program;
        match program.types.kind(ty) {
            TypeKind::Bool => self.text.push_str("bool"),
            TypeKind::Int => self.text.push_str("int"),
            TypeKind::Float => self.text.push_str("float"),
            TypeKind::String => self.text.push_str("string"),
            TypeKind::Bytes => self.text.push_str("Bytes"),
            TypeKind::Variable(_) | TypeKind::Error => self.text.push('_'),
            TypeKind::Parameter(parameter) => self.text.push_str(&program.parameters[parameter].name),
            TypeKind::Array(element) => self.list("Array<", &[element], ">"),
            TypeKind::Ref(contents) => self.list("Ref<", &[contents], ">"),
            TypeKind::Tuple(parts) => {
                let parts = program.types.list(parts);
                self.list("(", &parts, if parts.len() == 1 { ",)" } else { ")" });
            }
            TypeKind::Data(data, arguments) => {
                self.text.push_str(&self.checker.data_name(self.module, data));
                let arguments = program.types.list(arguments);
                if !arguments.is_empty() {
                    self.list("<", &arguments, ">");
                }
            }
            TypeKind::Function(signature) => {
                self.list("fn(", &program.types.list(signature.parameters), ")");
                if signature.result != Type::UNIT {
                    self.list(" -> ", &[signature.result], "");
                }
            }
            TypeKind::Forall(binders, body) => self.forall(binders, body),
            TypeKind::Quantified { depth, index } => {
                let first = self.binders.iter().rev().nth(depth as usize).map_or(0, |names| names.start);
                self.text.push_str(&quantified_name(first + index as usize));
            }
        }
    }

    fn list(&mut self, open: &str, members: &[Type], close: &str) {
        self.text.push_str(open);
        for (position, &member) in members.iter().enumerate() {
            if position > 0 {
                self.text.push_str(", ");
            }
            if self.text.len() > MAX_LENGTH {
                self.text.push('…');
                break;
            }
            self.ty(member);
        }
        self.text.push_str(close);
    }

    fn forall(&mut self, binders: Binders, body: Type) {
        let bounds = self.checker.program.types.bounds(binders);
        let first = self.binders.last().map_or(0, |names| names.end);
        let variables = bounds.iter().enumerate().map(|(index, bound)| match bound {
            Bound::Any => quantified_name(first + index),
            Bound::Data => quantified_name(first + index) + ": data",
        });
        self.text.push_str(&format!("forall<{}> ", variables.collect::<Vec<_>>().join(", ")));
        self.binders.push(first..first + bounds.len());
        self.ty(body);
        self.binders.pop();
    }
}
