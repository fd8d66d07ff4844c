//! Writes types as the user would.

use super::Checker;
use super::items::{ModuleId, TypeName};
use crate::syntax::{Language, Section};
use crate::typed::{Arrow, Binders, BorrowKind, Bound, DataId, KnownData, Signature, Type, TypeKind};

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
        if let Some(used) = self.used_name_of(module, TypeName::Data(data)) {
            return used.to_owned();
        }
        match self.symbols.get(name).and_then(|name| viewer.types.get(&name)) {
            Some(entry) if matches!(entry.meaning, TypeName::Data(own) if own == data) => name.clone(),
            None if home.in_library => name.clone(),
            Some(shadow)
                if self.data[data].module == module && shadow.span.file != self.program.data[data].span.file =>
            {
                format!("{name} (of {})", self.sources[self.program.data[data].span.file].name())
            }
            _ => {
                let aliases = viewer.imports.iter().filter(|(_, (target, _))| *target == Some(self.data[data].module));
                let alias = aliases.map(|(&alias, _)| &self.symbols[alias]).min();
                alias.map_or_else(|| home.qualify(name), |alias| format!("{alias}::{name}"))
            }
        }
    }
}

/// The name that variable number `position` of a `forall` goes by, since its own is not kept.
pub(super) fn quantified_name(position: usize, bound: Bound) -> String {
    let name = match u8::try_from(position) {
        Ok(letter @ 0..26) => char::from(b'A' + letter).to_string(),
        _ => format!("A{position}"),
    };
    if bound == Bound::Location { format!("'{}", name.to_lowercase()) } else { name }
}

struct Printer<'a> {
    checker: &'a Checker,
    module: ModuleId,
    text: String,
    /// For each enclosing `forall` or `exists`, the names of its variables.
    binders: Vec<Vec<String>>,
}

impl Printer<'_> {
    fn ty(&mut self, ty: Type) {
        if self.text.len() > MAX_LENGTH {
            return self.text.push('…');
        }
        let program = &self.checker.program;
        match program.types.kind(ty) {
            TypeKind::Bool | TypeKind::Word => self.text.push_str("bool"),
            TypeKind::Int => self.text.push_str("int"),
            TypeKind::Float => self.text.push_str("float"),
            TypeKind::String => self.text.push_str("string"),
            TypeKind::Sized(number) => self.text.push_str(number.name()),
            TypeKind::Bytes => self.text.push_str("Bytes"),
            TypeKind::Variable(_) | TypeKind::Error => self.text.push('_'),
            TypeKind::Parameter(parameter) => self.text.push_str(&program.parameters[parameter].name),
            TypeKind::Array(element) => self.list("Array<", &[element], ">"),
            TypeKind::Ref(contents) => self.list("Ref<", &[contents], ">"),
            TypeKind::Tuple(parts) => {
                let parts = program.types.list(parts);
                self.list("(", &parts, if parts.len() == 1 { ",)" } else { ")" });
            }
            TypeKind::Borrow(BorrowKind::Shared, lent) => self.list("&", &[lent], ""),
            TypeKind::Borrow(BorrowKind::Mutable, lent) => self.list("&mut ", &[lent], ""),
            TypeKind::Borrow(BorrowKind::Strong, lent) => self.list("&strg ", &[lent], ""),
            TypeKind::Thawed(entries) => self.thawed(&program.types.list(entries)),
            TypeKind::Exists(body) => self.exists(ty, body),
            kind if program.is_slice(kind) => self.list("[", &program.types.parts(kind), "]"),
            kind if program.known(kind) == Some(KnownData::With) => {
                let sides = program.types.parts(kind);
                self.list("(", &sides[..1], " & ");
                self.list("", &sides[1..], ")");
            }
            TypeKind::Data(data, arguments) if self.checker.traits.objects.contains_key(&data) => {
                self.object(data, &program.types.list(arguments));
            }
            TypeKind::Data(data, arguments) => {
                self.text.push_str(&self.checker.data_name(self.module, data));
                let written = program.data[data].generics.partition_point(|&it| self.checker.is_written(it));
                if written > 0 {
                    self.list("<", &program.types.list(arguments)[..written], ">");
                }
            }
            TypeKind::Function(signature) => self.function(signature),
            TypeKind::Forall(binders, body) => self.forall(binders, body),
            TypeKind::Quantified { depth, index } => {
                let name = self.binders.iter().rev().nth(depth as usize).and_then(|names| names.get(index as usize));
                self.text.push_str(name.map_or("_", String::as_str));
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

    fn object(&mut self, data: DataId, arguments: &[Type]) {
        let program = &self.checker.program;
        let declared = &program.traits.declared[self.checker.traits.objects[&data]];
        self.text.push_str(&format!("dyn {}", declared.name));
        for (position, (&parameter, &ty)) in program.data[data].generics.iter().zip(arguments).enumerate() {
            let name = if position + 1 < declared.inputs {
                String::new()
            } else {
                format!("{} = ", program.parameters[parameter].name)
            };
            self.list(
                &format!("{}{name}", if position == 0 { "<" } else { ", " }),
                &[ty],
                if position + 1 == arguments.len() { ">" } else { "" },
            );
        }
    }

    fn function(&mut self, signature: Signature) {
        let sections = &self.checker.modules[self.module].tree.sections;
        // These languages have no other kind of function, and write no `!`.
        let has_no_bang = |section: &Section| {
            matches!(section.language, Language::FunLang | Language::RefHl | Language::RefLl)
                || sections.iter().all(|section| section.language == Language::Flux)
        };
        let open = match signature.arrow {
            Arrow::Dynamic => "dyn fn(",
            Arrow::Reading | Arrow::Owning => "impl Fn(",
            Arrow::Writing => "impl FnMut(",
            Arrow::Consuming => "impl FnOnce(",
            Arrow::Repeatable if !sections.iter().any(has_no_bang) => "!fn(",
            _ => "fn(",
        };
        self.list(open, &self.checker.program.types.list(signature.parameters), ")");
        if signature.arrow == Arrow::Impure {
            self.list(" ~> ", &[signature.result], "");
        } else if signature.result != Type::UNIT {
            self.list(" -> ", &[signature.result], "");
        }
    }

    fn thawed(&mut self, entries: &[Type]) {
        self.text.push_str("Thwd<");
        for (position, entry) in entries.chunks(2).enumerate().take(MAX_LENGTH) {
            self.list(if position == 0 { "" } else { ", " }, &entry[..1], ": ");
            self.ty(entry[1]);
        }
        self.text.push('>');
    }

    fn exists(&mut self, ty: Type, body: Type) {
        if let Some(contents) = self.checker.program.owned(ty) {
            return self.list("Own<", &[contents], ">");
        }
        let names = self.names(&[Bound::Location]);
        self.text.push_str(&format!("exists {}. ", names[0]));
        self.under(names, body);
    }

    fn forall(&mut self, binders: Binders, body: Type) {
        let bounds = self.checker.program.types.bounds(binders);
        let names = self.names(&bounds);
        let variables = names.iter().zip(&*bounds).map(|(name, bound)| match bound {
            Bound::Any | Bound::Location => name.clone(),
            Bound::Copy => format!("{name}: copy"),
            Bound::Data => format!("{name}: data"),
        });
        self.text.push_str(&format!("forall<{}> ", variables.collect::<Vec<_>>().join(", ")));
        self.under(names, body);
    }

    /// Names for the variables of a new binder.
    fn names(&self, bounds: &[Bound]) -> Vec<String> {
        let first: usize = self.binders.iter().map(Vec::len).sum();
        (first..).zip(bounds).map(|(position, &bound)| quantified_name(position, bound)).collect()
    }

    fn under(&mut self, names: Vec<String>, body: Type) {
        self.binders.push(names);
        self.ty(body);
        self.binders.pop();
    }
}
