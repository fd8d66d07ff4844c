//! The items that involve an embedding program: its `extern` functions and types, and the functions that it may call.

use rustc_hash::FxHashSet;

use super::items::{ModuleId, Value};
use super::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::lang::Discipline;
use crate::source::Span;
use crate::syntax::{ItemKind, Name};
use crate::typed::{Arrow, DataKind, Field, FunctionId, KnownData, Type, TypeKind, Variant};

impl Checker {
    /// Declares `extern type name`. It holds the host's token, in a constructor that no program can name.
    pub(super) fn declare_host_type(&mut self, context: &mut Context, name: Name, public: bool) {
        let id = self.declare_data(context, name, &[], DataKind::Enum, public);
        let is_shared = context.rules.discipline == Discipline::Unrestricted;
        let data = &mut self.program.data[id];
        let token = Field { name: String::new(), span: name.span, mutable: false, ty: Type::BYTES };
        data.variants.push(Variant { name: data.name.clone(), span: name.span, fields: vec![token] });
        data.known = Some(if is_shared { KnownData::HostObject } else { KnownData::HostResource });
        self.program.has_affine_host_types |= context.rules.discipline == Discipline::Affine;
    }

    /// Reports an `extern` function or type that the host lacks.
    pub(super) fn require_host_item(&mut self, what: &str, name: Name) {
        let (text, known) =
            (&self.symbols[name.symbol], if what == "type" { &self.host.types } else { &self.host.functions });
        if !self.host.is_unknown && !known.iter().any(|known| known == text) {
            let error = Diagnostic::error("no-host", format!("no host supplies the {what} `{text}`"), name.span)
                .label("declared `extern`")
                .note("`extern` items come from a program that embeds Tenon");
            self.report(self.suggest(error, text, known.iter().map(String::as_str)));
        }
    }

    /// Checks the signatures of the `extern` functions, and lists the `pub` ones of `root` if the host wants them.
    pub(super) fn check_host_items(&mut self, root: ModuleId) {
        let mut clean = FxHashSet::default();
        let imports = self.program.functions.keys().filter(|&function| self.is_import(function));
        self.program.imports = imports.collect();
        for function in self.program.imports.clone() {
            if let Some(obstacle) = self.obstacle(function, &mut clean) {
                let declaration = &self.program.functions[function];
                self.report(unsuitable(&declaration.name, obstacle, declaration.span));
            }
        }
        let entries = self.modules[root].values.values().filter(|entry| entry.public && self.host.wants_exports);
        let declared = entries
            .filter_map(|entry| if let Value::Function(id) = entry.meaning { Some((entry.span, id)) } else { None });
        let mut declared: Vec<_> = declared.collect();
        declared.sort_by_key(|&(span, _)| span);
        for (_, declaration) in declared {
            let function = self.function(declaration);
            let obstacle = self.obstacle(function, &mut clean);
            self.program.exports.push((function, obstacle));
        }
    }

    fn is_import(&self, function: FunctionId) -> bool {
        let declaration = &self.declarations[self.functions[function].declaration];
        let module = &self.modules[declaration.context.module];
        !module.in_library
            && matches!(module.tree.items[declaration.item].kind, ItemKind::ExternFunction { definition: None, .. })
    }

    /// Why `function` cannot be called by the host, or be supplied by it.
    fn obstacle(&self, function: FunctionId, clean: &mut FxHashSet<Type>) -> Option<&'static str> {
        let function = &self.program.functions[function];
        if !function.generics.is_empty() {
            Some("it is generic")
        } else if function.signature.arrow == Arrow::Dynamic {
            Some("it is `dyn`")
        } else if let Some(obstacle) = self.unlendable(function.signature) {
            Some(obstacle)
        } else {
            let parts = self.program.types.parts(TypeKind::Function(function.signature)).to_vec();
            self.mentions_token(parts, clean).then_some("it mentions the thaw token")
        }
    }

    /// Why the borrows in `signature` cannot pass between the program and its host.
    fn unlendable(&self, signature: crate::typed::Signature) -> Option<&'static str> {
        let (program, types) = (&self.program, &self.program.types);
        let is_unlendable =
            |&ty: &Type| types.contents(types.lent(ty)).borrows || program.is_unsized(types.kind(types.lent(ty)));
        if types.contents(signature.result).borrows {
            Some("it returns a borrow")
        } else {
            types
                .list(signature.parameters)
                .iter()
                .any(is_unlendable)
                .then_some("it takes a slice, or a borrow inside another type")
        }
    }

    /// Whether the thaw token is anywhere in `waiting`, fields included. It is in none of the `clean` types.
    fn mentions_token(&self, mut waiting: Vec<Type>, clean: &mut FxHashSet<Type>) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(ty) = waiting.pop() {
            if clean.contains(&ty) || !seen.insert(ty) {
                continue;
            }
            let kind = self.program.types.kind(ty);
            waiting.extend(self.program.types.parts(kind));
            match kind {
                TypeKind::Thawed(_) => return true,
                TypeKind::Data(data, _) => {
                    let fields = self.program.data[data].variants.iter().flat_map(|variant| &variant.fields);
                    waiting.extend(fields.map(|field| field.ty));
                }
                _ => {}
            }
        }
        clean.extend(seen);
        false
    }
}

/// The error for an `extern` function that no host could supply.
pub(crate) fn unsuitable(name: &str, obstacle: &str, span: Span) -> Diagnostic {
    Diagnostic::error("extern-signature", format!("the host cannot supply `{name}`: {obstacle}"), span)
        .label("declared `extern`")
}
