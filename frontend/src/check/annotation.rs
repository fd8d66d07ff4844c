//! Turns types as they are written into types of the core.

use super::items::{ModuleId, TypeName};
use super::properties::{Cause, Obligation};
use super::unify::Unifier;
use super::{Checker, Context, count, with_stack};
use crate::diagnostic::Diagnostic;
use crate::lang::{ArrowForm, Feature};
use crate::source::Span;
use crate::syntax::{self, GenericArgument, GenericParameter, Path, Segment, Tree, TypeKind as Written};
use crate::typed::{Bound, KnownData, ParameterId, Signature, Type, TypeKind};

/// Reads the written types of one place in the source.
pub(super) struct Annotation<'a> {
    pub checker: &'a mut Checker,
    pub tree: &'a Tree,
    pub context: &'a mut Context,
    /// Supplies the types that are left to inference, where that is allowed.
    pub unifier: Option<&'a mut Unifier>,
}

impl Checker {
    /// The meaning of `written` in a declaration, where nothing is inferred.
    pub(super) fn declared_type(&mut self, tree: &Tree, context: &mut Context, written: syntax::TypeId) -> Type {
        Annotation { checker: self, tree, context, unifier: None }.read(written)
    }

    /// The `forall` type that quantifies over `parameters` in `body`.
    pub(super) fn quantify(&mut self, parameters: &[ParameterId], body: Type) -> Type {
        if parameters.is_empty() {
            return body;
        }
        let bounds: Vec<Bound> = parameters.iter().map(|&parameter| self.program.parameters[parameter].bound).collect();
        let binders = self.program.types.intern_binders(&bounds);
        self.program.types.close(parameters, binders, body)
    }

    /// Notes that `arguments`, which are given at `span`, must be within the bounds of `parameters`.
    pub(super) fn require_bounds(&mut self, module: ModuleId, parameters: &[ParameterId], types: &[Type], span: Span) {
        for (&parameter, &ty) in parameters.iter().zip(types) {
            if self.program.parameters[parameter].bound == Bound::Data {
                self.obligations.push(Obligation { ty, span, module, cause: Cause::Parameter(parameter) });
            }
        }
    }
}

impl Annotation<'_> {
    pub fn read(&mut self, written: syntax::TypeId) -> Type {
        with_stack(|| self.read_form(&self.tree[written])).unwrap_or(Type::ERROR)
    }

    /// The type that `segment` names in an expression or pattern, where its arguments may be left out.
    pub fn owner(&mut self, module: Option<ModuleId>, segment: &Segment) -> Option<Type> {
        let name = self.checker.find_type(self.context, module, segment.name)?;
        let arguments = self.arguments_or_holes(segment, self.arity(name))?;
        Some(self.apply(name, &arguments, segment.name.span))
    }

    /// The `wanted` type arguments of `segment`, which are left to inference if none are written.
    pub fn arguments_or_holes(&mut self, segment: &Segment, wanted: usize) -> Option<Vec<Type>> {
        match segment.arguments {
            Some(_) => self.arguments(segment, wanted),
            None => (0..wanted).map(|_| self.hole(segment.name.span)).collect(),
        }
    }

    fn read_form(&mut self, written: &syntax::Type) -> Option<Type> {
        let feature = match &written.kind {
            Written::Path(path) => return self.path(path),
            Written::Tuple(parts) => {
                let parts = self.read_all(parts);
                return Some(self.checker.program.types.tuple(&parts));
            }
            &Written::Function { dynamic, impure, ref parameters, result } => {
                let arrow = self.checker.arrow(self.context, ArrowForm { dynamic, impure }, written.span);
                let parameters = self.read_all(parameters);
                let result = result.map_or(Type::UNIT, |result| self.read(result));
                let types = &mut self.checker.program.types;
                let parameters = types.intern_list(&parameters);
                return Some(types.intern(TypeKind::Function(Signature { arrow, parameters, result })));
            }
            Written::Forall { generics, body } => return self.forall(generics, *body),
            Written::Infer => return self.hole(written.span),
            Written::Error => return None,
            Written::Exists { .. } => Feature::Locations,
            Written::Bang(_) => Feature::Bang,
            Written::With(..) => Feature::WithPairs,
            Written::Borrow(..) => Feature::Borrows,
            Written::Indexed { .. } | Written::IndexBinder { .. } | Written::Refined { .. } => Feature::Refinements,
        };
        self.checker.fail(self.context.rules.refuse(feature, written.span))
    }

    fn read_all(&mut self, written: &[syntax::TypeId]) -> Vec<Type> {
        written.iter().map(|&part| self.read(part)).collect()
    }

    fn hole(&mut self, span: Span) -> Option<Type> {
        match &mut self.unifier {
            Some(unifier) => Some(unifier.fresh(&mut self.checker.program.types)),
            None => self.checker.fail(
                Diagnostic::error("missing-type", "`_` cannot stand for a type in a declaration", span)
                    .label("write the type out")
                    .note("types are inferred only inside the bodies of functions"),
            ),
        }
    }

    fn forall(&mut self, generics: &[GenericParameter], written: syntax::TypeId) -> Option<Type> {
        let outer = self.context.generics.len();
        let parameters = self.checker.declare_generics(self.context, generics);
        let body = self.read(written);
        self.context.generics.truncate(outer);
        match self.checker.program.types.kind(body) {
            TypeKind::Function(_) => Some(self.checker.quantify(&parameters, body)),
            TypeKind::Error => None,
            _ => self.checker.fail(
                Diagnostic::error("forall-body", "only a function can be polymorphic", self.tree[written].span)
                    .label("not a function type")
                    .hint("write `forall<…> fn(…) -> …`"),
            ),
        }
    }

    fn path(&mut self, path: &Path) -> Option<Type> {
        let (module, segments) = self.checker.split_module(self.context, path)?;
        let [segment] = segments else {
            let message = format!("`{}` is not a type", self.checker.sources.text(path.span));
            let error = Diagnostic::error("unknown-type", message, path.span);
            return self.checker.fail(error.note("a type is named as `Type` or `module::Type`"));
        };
        let name = self.checker.find_type(self.context, module, segment.name)?;
        let arguments = self.arguments(segment, self.arity(name))?;
        let ty = self.apply(name, &arguments, path.span);
        if matches!(name, TypeName::Data(data) if self.checker.program.data[data].known == Some(KnownData::Map)) {
            let (span, module) = (path.span, self.context.module);
            self.checker.obligations.push(Obligation { ty: arguments[0], span, module, cause: Cause::MapKey });
        }
        Some(ty)
    }

    fn arity(&self, name: TypeName) -> usize {
        match name {
            TypeName::Data(data) => self.checker.program.data[data].generics.len(),
            TypeName::Alias(alias) => self.checker.aliases[alias].context.generics.len(),
            TypeName::Array | TypeName::Ref => 1,
            TypeName::Simple(_) => 0,
        }
    }

    fn arguments(&mut self, segment: &Segment, wanted: usize) -> Option<Vec<Type>> {
        let given = segment.arguments.as_deref().unwrap_or_default();
        let arguments = given.iter().map(|argument| match *argument {
            GenericArgument::Type(ty) => Some(self.read(ty)),
            GenericArgument::Location(name) | GenericArgument::Thawed(name, _) => {
                self.checker.fail(self.context.rules.refuse(Feature::Locations, name.span))
            }
        });
        let arguments: Vec<Type> = arguments.collect::<Option<_>>()?;
        if arguments.len() == wanted {
            return Some(arguments);
        }
        let name = &self.checker.symbols[segment.name.symbol];
        let message = format!("`{name}` takes {}", count(wanted, "type argument"));
        let error = Diagnostic::error("type-argument-count", message, segment.name.span);
        self.checker.fail(match given.len() {
            0 => error.label("none given").hint(format!("write `{name}<{}>`", vec!["…"; wanted].join(", "))),
            given => error.label(format!("{given} given")),
        })
    }

    fn apply(&mut self, name: TypeName, arguments: &[Type], span: Span) -> Type {
        let (checker, module) = (&mut *self.checker, self.context.module);
        let kind = match name {
            TypeName::Simple(ty) => return ty,
            TypeName::Array => TypeKind::Array(arguments[0]),
            TypeName::Ref => TypeKind::Ref(arguments[0]),
            TypeName::Data(data) => {
                checker.require_bounds(module, &checker.program.data[data].generics.clone(), arguments, span);
                TypeKind::Data(data, checker.program.types.intern_list(arguments))
            }
            TypeName::Alias(alias) => {
                let parameters = checker.aliases[alias].context.parameters();
                checker.require_bounds(module, &parameters, arguments, span);
                let expansion = checker.expand_alias(alias, span);
                return checker.program.types.substitute(expansion, &parameters, arguments);
            }
        };
        checker.program.types.intern(kind)
    }
}
