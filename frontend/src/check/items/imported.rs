//! Imported files that are not `.tn`, and the `extern fn`s that give untyped definitions a type.

use std::rc::Rc;

use super::{Entry, ModuleId, Value};
use crate::check::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::{FileId, Span};
use crate::syntax::{self, Language, Path, Tree};
use crate::typed::{Arrow, Constant, KnownData, Protocols, Signature, Type, TypeKind, UntypedBinding};
use crate::{rg, untyped};

/// How many parts the type of an `extern fn` may have, counting repeated ones each time.
const MAX_BOUND_TYPE_SIZE: usize = 10_000;

impl Checker {
    /// Checks an `.rg` file that is imported at `span`, and makes a constant of each field that it exports.
    pub(super) fn protocol_module(&mut self, name: &str, file: FileId, span: Span) -> Option<ModuleId> {
        let checked = rg::check(&self.sources, file).map_err(|errors| self.diagnostics.extend(errors)).ok()?;
        if let Some(error) = checked.import_error(span) {
            return self.fail(error);
        }
        let module = self.add_module(name, file, Tree::default());
        let constants = checked.fields().iter().map(|field| {
            let parameters: Vec<Type> = field.parameters.iter().map(|&parameter| scalar(parameter)).collect();
            let ty = match scalar(field.result) {
                value if parameters.is_empty() => value,
                result => self.program.types.function(Arrow::Unrestricted, &parameters, result),
            };
            let (name, span, language) = (self.modules[module].qualify(&field.name), field.span, Language::MiniMl);
            let constant =
                self.program.constants.push(Constant { name, span, language, in_library: false, ty, body: None });
            let entry = Entry { meaning: Value::Imported(constant), public: true, span };
            self.modules[module].values.insert(self.symbols.intern(&field.name), entry);
            constant
        });
        let constants = constants.collect();
        self.program.protocols.push(Protocols { module: checked, constants });
        Some(module)
    }

    pub(super) fn untyped_module(&mut self, name: &str, file: FileId, target: untyped::Target) -> Option<ModuleId> {
        let parsed =
            untyped::parse(target, &self.sources, file).map_err(|errors| self.diagnostics.extend(errors)).ok()?;
        let module = self.add_module(name, file, Tree::default());
        self.modules[module].untyped = Some(self.program.untyped.len());
        self.program.untyped.push(Rc::new(parsed));
        Some(module)
    }

    /// The definition `path`, to which the `extern fn` that is `written` gives the type `signature`.
    pub(super) fn bind_untyped(
        &mut self,
        context: &Context,
        written: &syntax::Signature,
        signature: Signature,
        path: &Path,
    ) -> Option<UntypedBinding> {
        self.require_feature(context, Feature::UntypedImports, path.span)?;
        self.check_bound_type(context.module, written, signature)?;
        let (module, segments) = self.split_module(context, path)?;
        let (Some(index), [segment]) = (module.and_then(|module| self.modules[module].untyped), segments) else {
            let error = Diagnostic::error("unknown-name", "this is not a definition of an untyped file", path.span);
            return self.fail(error.hint("after `import \"lib.stack\";` or `import \"lib.lcvm\";`, write `lib::NAME`"));
        };
        let (file, name) = (&self.program.untyped[index], &self.symbols[segment.name.symbol]);
        let Some(definition) = file.definition(name) else {
            let error =
                Diagnostic::error("unknown-name", format!("cannot find the definition `{name}`"), segment.name.span);
            return self.fail(self.suggest(
                error,
                name,
                file.definitions().iter().map(|definition| definition.name.as_str()),
            ));
        };
        Some(UntypedBinding { module: index, definition: definition.clone() })
    }

    fn check_bound_type(&mut self, module: ModuleId, written: &syntax::Signature, signature: Signature) -> Option<()> {
        let (mut waiting, mut size) = (self.program.types.parts(TypeKind::Function(signature)), 0);
        let mut reason = written.generics.first().map(|_| "it is generic".to_owned());
        while let (Some(ty), None) = (waiting.pop(), &reason) {
            let kind = self.program.types.kind(ty);
            let parts = self.program.types.parts(kind);
            let crosses = match kind {
                TypeKind::Int | TypeKind::Bool | TypeKind::Function(_) | TypeKind::Error => true,
                TypeKind::Tuple(_) => matches!(parts.len(), 0 | 2),
                _ => self.program.known(kind) == Some(KnownData::Sum),
            };
            size += 1;
            reason = match crosses {
                false => Some(format!("it involves `{}`", self.display(module, ty))),
                true => (size > MAX_BOUND_TYPE_SIZE)
                    .then(|| format!("it has more than {MAX_BOUND_TYPE_SIZE} parts, which is the limit")),
            };
            waiting.extend(parts);
        }
        let Some(reason) = reason else { return Some(()) };
        let error =
            Diagnostic::error("not-convertible", "untyped code cannot be given this type", written.span).label(reason);
        self.fail(error.note("only `()`, `int`, `bool`, pairs, `Sum` and functions cross to untyped code"))
    }
}

fn scalar(scalar: rg::Scalar) -> Type {
    match scalar {
        rg::Scalar::Int => Type::INT,
        rg::Scalar::Bool => Type::BOOL,
        rg::Scalar::String => Type::STRING,
    }
}
