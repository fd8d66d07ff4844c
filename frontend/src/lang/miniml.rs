//! MiniML: the base language, in which every value is collected and can be used any number of times.

use super::{ArrowForm, BuiltinType, Feature, Rules};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, GenericKind, Language};
use crate::typed::{Arrow, Bound, Local, Type};

pub(super) struct MiniMl;

impl Rules for MiniMl {
    fn language(&self) -> Language {
        Language::MiniMl
    }

    fn builtin_types(&self) -> &'static [(&'static str, BuiltinType)] {
        &[
            ("int", BuiltinType::Simple(Type::INT)),
            ("bool", BuiltinType::Simple(Type::BOOL)),
            ("float", BuiltinType::Simple(Type::FLOAT)),
            ("string", BuiltinType::Simple(Type::STRING)),
            ("Array", BuiltinType::Array),
            ("Ref", BuiltinType::Ref),
            ("Buffer", BuiltinType::Library("buffer")),
            ("Map", BuiltinType::Library("map")),
        ]
    }

    fn arrow(&self, form: ArrowForm) -> Result<Arrow, Feature> {
        match form {
            ArrowForm { dynamic: true, .. } => Err(Feature::DynamicArrows),
            ArrowForm { impure: true, .. } => Err(Feature::Linking),
            _ => Ok(Arrow::Unrestricted),
        }
    }

    fn bound(&self, kind: GenericKind) -> Result<Bound, Feature> {
        match kind {
            GenericKind::Type(None) => Ok(Bound::Any),
            GenericKind::Type(Some(syntax::Bound::Data)) => Ok(Bound::Data),
            GenericKind::Type(Some(syntax::Bound::Copy)) => Err(Feature::CopyBound),
            GenericKind::Location => Err(Feature::Locations),
        }
    }

    fn capture(&self, local: &Local, span: Span) -> Option<Diagnostic> {
        let name = &local.name;
        local.mutable.then(|| {
            Diagnostic::error("mutable-capture", format!("cannot capture the mutable variable `{name}`"), span)
                .label("used inside a closure or local function")
                .secondary(local.span, "declared `mut` here")
                .hint(format!("to share it, write `let {name} = ref(…);` and use `*{name}`"))
                .hint(format!("to capture its present value, write `let {name} = {name};` first"))
        })
    }

    fn reserved(&self, name: &str) -> Option<Feature> {
        match name {
            "reset" | "shift" | "Prompt" => Some(Feature::Continuations),
            "Exn" => Some(Feature::Exceptions),
            _ => None,
        }
    }

    fn refuse(&self, feature: Feature, span: Span) -> Diagnostic {
        let what = feature.description();
        let hint = match feature {
            Feature::Exceptions | Feature::Continuations => {
                return Diagnostic::error("unsupported", format!("{what} are not supported yet"), span);
            }
            Feature::Borrows => "pass the value itself: arrays, references and structs with a `mut` field are shared",
            Feature::Bang | Feature::CopyBound => "leave it out: every MiniML value can be used any number of times",
            Feature::DynamicArrows | Feature::WithPairs => "they belong to `lang affi`",
            Feature::IfZero => "write `if … == 0`",
            Feature::Linking => "they belong to `lang funlang`",
            Feature::Locations => "they belong to `lang l3`",
            Feature::Refinements => "they belong to `lang flux`",
        };
        Diagnostic::error("not-in-language", format!("MiniML has no {what}"), span).hint(hint)
    }
}
