//! The types of handles as MiniML writes them, and why a resource cannot have one.
//!
//! `Table<K, V>` in MiniML is short for `Once<Table<K, V>>`, if `Table` is a resource of another language.

use super::annotation::Annotation;
use super::items::{ModuleId, TypeName};
use super::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline, Properties, Property, Rules};
use crate::syntax::{self, GenericArgument, Language, Segment};
use crate::typed::{Arrow, KnownData, Type, TypeKind};

impl Checker {
    /// What the type `ty` means where `context` names it.
    pub(super) fn as_handle(&mut self, context: &Context, ty: Type) -> Type {
        let is_foreign = match self.program.types.kind(ty) {
            TypeKind::Data(data, _) => {
                lang::rules(self.program.data[data].language).discipline > Discipline::Unrestricted
            }
            kind => matches!(kind, TypeKind::Exists(_)),
        };
        let is_short = is_foreign && context.rules.is_hub() && context.shortens_handles;
        if !is_short || self.modules[context.module].in_library || !self.is_held(ty) {
            return ty;
        }
        self.library_module("guard");
        self.program.types.data(self.program.special[&KnownData::Once], &[ty])
    }

    /// Some fields may be yet to be declared, so nothing that is found out here is kept.
    pub(super) fn is_held(&self, ty: Type) -> bool {
        let mut properties = Properties::default();
        self.program.is_held_whole(ty, |part| !properties.has(&self.program, Property::Unrestricted, part))
    }

    /// Adds to `error` why the resource `ty`, of a language with these `rules`, has no handle.
    pub(super) fn explain_unholdable(
        &self,
        module: ModuleId,
        rules: &Rules,
        ty: Type,
        error: Diagnostic,
    ) -> Diagnostic {
        let Some(culprit) = self.program.unholdable_part(ty, rules.discipline) else { return error };
        let (kind, part) = (self.program.types.kind(culprit.ty), self.display(module, culprit.ty));
        let reason = match kind {
            TypeKind::Borrow(..) => "is a borrow, which would outlive its loan",
            TypeKind::Thawed(_) => "is the thaw token, which must be returned",
            TypeKind::Function(_) if rules.discipline == Discipline::Affine => {
                "is a function, whose refinements the type of a handle would lose"
            }
            TypeKind::Function(_) => "is a linear closure, which must be called",
            TypeKind::Parameter(_) => "could stand for a linear closure or host object, which must be used",
            _ => "is a linear host object, which must be given back",
        };
        let error =
            error.note(format!("MiniML holds a resource by a handle, which it may forget; but `{part}` {reason}"));
        let error = match culprit.field.filter(|&field| !self.is_in_library(field)) {
            Some(field) => error.secondary(field, format!("this holds `{part}`")),
            None => error,
        };
        match kind {
            TypeKind::Function(signature)
                if signature.arrow == Arrow::Once && rules.discipline == Discipline::Linear =>
            {
                error.hint("if it captures no resource, write its type as `!fn`")
            }
            TypeKind::Parameter(_) => error.hint(format!("declare it as `{part}: copy`")),
            _ => error,
        }
    }
}

impl Annotation<'_> {
    /// The argument of the `Once` in `segment`, if that names a resource of L3 or Flux. Any other is read as Affi's.
    pub(super) fn handle_contents(&mut self, segment: &Segment) -> Option<Type> {
        let [GenericArgument::Type(written)] = segment.arguments.as_deref()?[..] else { return None };
        let outer = (self.context.rules, self.context.shortens_handles);
        (self.context.rules, self.context.shortens_handles) = (&lang::HANDLE_CONTENTS, false);
        let contents = self.names_manual_resource(written).then(|| self.read_part(written));
        (self.context.rules, self.context.shortens_handles) = outer;
        contents
    }

    fn names_manual_resource(&mut self, written: syntax::TypeId) -> bool {
        let syntax::TypeKind::Path(path) = &self.tree[written].kind else { return false };
        // An unknown name is reported when the type is read.
        let earlier = self.checker.diagnostics.len();
        let found = self
            .checker
            .split_module(self.context, path)
            .and_then(|(module, segments)| self.checker.find_type(self.context, module, segments.first()?.name));
        self.checker.diagnostics.truncate(earlier);
        let is_manual = |language| matches!(language, Language::L3 | Language::Flux);
        let program = &self.checker.program;
        let generic = match found {
            Some(TypeName::Data(data)) if is_manual(program.data[data].language) => {
                // The heading of an `impl` is read before any field.
                if program.data[data].variants.iter().all(|variant| variant.fields.is_empty()) {
                    return true;
                }
                let arguments = vec![Type::UNIT; program.data[data].generics.len()];
                self.checker.program.types.data(data, &arguments)
            }
            Some(TypeName::Alias(alias)) if is_manual(self.checker.aliases[alias].context.rules.language) => {
                let parameters = self.checker.aliases[alias].context.parameters();
                let expansion = self.checker.expand_alias(alias, path.span);
                self.checker.program.types.substitute(expansion, &parameters, &vec![Type::UNIT; parameters.len()])
            }
            _ => return false,
        };
        // Affi can fill a plain type with resources of its own.
        !Properties::default().has(&self.checker.program, Property::Copy, generic)
    }
}
