//! Turns types as they are written into types of the core.

use super::borrowed::Holder;
use super::items::{ModuleId, TypeName};
use super::properties::{Cause, Obligation};
use super::unify::Unifier;
use super::{Checker, Context, count, with_stack};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline, Feature};
use crate::source::Span;
use crate::syntax::{
    self, GenericArgument, GenericParameter, Language, Name, Path, Segment, Tree, TypeKind as Written,
};
use crate::typed::{Arrow, Bound, KnownData, ParameterId, Type, TypeKind, TypeList};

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

    /// As [`Self::declared_type`], for a parameter of a function of the kind `arrow`.
    pub(super) fn parameter_type(
        &mut self,
        tree: &Tree,
        context: &mut Context,
        written: syntax::TypeId,
        arrow: Arrow,
    ) -> Type {
        Annotation { checker: self, tree, context, unifier: None }.read_parameter(written, arrow)
    }

    /// The `forall` type that quantifies over `parameters` in `body`.
    pub(super) fn quantify(&mut self, parameters: &[ParameterId], body: Type) -> Type {
        if parameters.is_empty() {
            return body;
        }
        let binders = self.program.types.intern_binders(&self.bounds(parameters));
        self.program.types.close(parameters, binders, body)
    }

    pub(super) fn bounds(&self, parameters: &[ParameterId]) -> Vec<Bound> {
        parameters.iter().map(|&parameter| self.program.parameters[parameter].bound).collect()
    }

    /// Notes that `arguments`, which are given at `span`, must be within the bounds of `parameters`.
    pub(super) fn require_bounds(&mut self, context: &Context, parameters: &[ParameterId], types: &[Type], span: Span) {
        self.require_predicates(context.module, parameters, types, span);
        for (&parameter, &ty) in parameters.iter().zip(types) {
            self.require_bound(context, self.program.parameters[parameter].bound, Some(parameter), ty, span);
        }
    }

    pub(super) fn require_bound(
        &mut self,
        context: &Context,
        bound: Bound,
        parameter: Option<ParameterId>,
        ty: Type,
        span: Span,
    ) {
        if bound == Bound::Data || bound == Bound::Copy && context.rules.discipline != Discipline::Unrestricted {
            self.obligations.push(Obligation {
                ty,
                span,
                module: context.module,
                cause: Cause::Bounded(bound, parameter),
            });
        }
    }
}

impl Annotation<'_> {
    /// The meaning of a whole type, which must belong to the current language.
    pub fn read(&mut self, written: syntax::TypeId) -> Type {
        let ty = self.read_part(written);
        if !self.checker.modules[self.context.module].in_library {
            self.require(ty, self.tree[written].span, Cause::Native(self.context.rules));
        }
        ty
    }

    /// As [`Self::read`], where a borrow may stand unless it would lie behind a guard.
    pub fn read_parameter(&mut self, written: syntax::TypeId, arrow: Arrow) -> Type {
        self.lent(written, arrow, Self::read)
    }

    /// The location called `name`.
    pub fn location(&mut self, name: Name) -> Option<ParameterId> {
        let found = self.context.generics.iter().rfind(|&&(declared, _)| declared == name.symbol);
        found.map(|&(_, parameter)| parameter).or_else(|| {
            let text = &self.checker.symbols[name.symbol];
            let error = Diagnostic::error("unknown-type", format!("cannot find the location `{text}`"), name.span)
                .hint(format!("declare it as a parameter, `<{text}>`, or open it with the pattern `pack({text}, …)`"));
            self.checker.fail(error)
        })
    }

    pub(super) fn read_part(&mut self, written: syntax::TypeId) -> Type {
        with_stack(|| self.read_form(&self.tree[written])).unwrap_or(Type::ERROR)
    }

    fn lent(&mut self, written: syntax::TypeId, arrow: Arrow, read: fn(&mut Self, syntax::TypeId) -> Type) -> Type {
        if arrow == Arrow::Dynamic { read(self, written) } else { self.held(written, Holder::Parameter, read) }
    }

    pub(super) fn require(&mut self, ty: Type, span: Span, cause: Cause) {
        self.checker.obligations.push(Obligation { ty, span, module: self.context.module, cause });
    }

    pub(super) fn require_feature(&mut self, feature: Feature, span: Span) -> Option<()> {
        self.checker.require_feature(self.context, feature, span)
    }

    /// The type that `segment` names in an expression or pattern, where its arguments may be left out.
    pub fn owner(&mut self, module: Option<ModuleId>, segment: &Segment) -> Option<Type> {
        let name = self.checker.find_type(self.context, module, segment.name)?;
        let bounds = self.bounds(name, segment.name.span)?;
        let arguments = self.arguments_or_holes(segment, &bounds)?;
        self.apply(name, &arguments, segment.name.span)
    }

    /// An argument for each of `generics`: those of `segment` for the ones from `first` on that are written, and else a hole.
    pub fn all_arguments(&mut self, segment: &Segment, generics: &[ParameterId], first: usize) -> Option<Vec<Type>> {
        let is_written: Vec<bool> =
            (0..generics.len()).map(|at| at >= first && self.checker.is_written(generics[at])).collect();
        let written: Vec<_> = generics.iter().zip(&is_written).filter(|it| *it.1).map(|it| *it.0).collect();
        let mut written = self.arguments_or_holes(segment, &self.checker.bounds(&written))?.into_iter();
        let arguments = is_written
            .into_iter()
            .map(|is_written| if is_written { written.next() } else { self.hole(segment.name.span) });
        let arguments: Vec<Type> = arguments.collect::<Option<_>>()?;
        self.checker.require_bounds(self.context, generics, &arguments, segment.name.span);
        Some(arguments)
    }

    /// The arguments of `segment` for parameters with the bounds `wanted`. They are left to inference if none are written.
    pub fn arguments_or_holes(&mut self, segment: &Segment, wanted: &[Bound]) -> Option<Vec<Type>> {
        match segment.arguments {
            Some(_) => self.arguments(segment, wanted),
            None => wanted.iter().map(|_| self.hole(segment.name.span)).collect(),
        }
    }

    fn read_form(&mut self, syntax::Type { kind, span }: &syntax::Type) -> Option<Type> {
        match *kind {
            Written::Path(ref path) => self.path(path),
            Written::Tuple(ref parts) => {
                let parts: Vec<Type> = parts.iter().map(|&part| self.read_part(part)).collect();
                Some(self.checker.program.types.tuple(&parts))
            }
            Written::Function(None, ref written) => {
                let plain = self.context.rules.written_arrow;
                let arrow = self.checker.arrow(self.context, written.dynamic, written.impure, plain, *span);
                Some(self.function(arrow, written))
            }
            Written::Function(Some(family), ref written) => self.owned_function(family, written),
            Written::Forall { ref generics, body } => self.forall(generics, body),
            Written::Exists { location, body } => self.exists(location, body),
            Written::Object(ref path) => self.object(path, *span),
            Written::Impl(ref bounds) => {
                self.checker.anonymous_parameter(self.context, *span).or_else(|| match &bounds[..] {
                    [syntax::Bound::Trait(path)] => self.object(path, *span),
                    _ => self.checker.fail(
                        Diagnostic::error(
                            "invalid-bound",
                            "outside the parameters of a function, `impl` takes one trait",
                            *span,
                        )
                        .hint("declare a trait that has the others as its supertraits"),
                    ),
                })
            }
            Written::Bang(inner) => self.bang(inner, *span),
            Written::With(first, second) => {
                self.require_feature(Feature::WithPairs, *span)?;
                self.checker.library_module("affi");
                let sides = [first, second].map(|side| self.read_part(side));
                Some(self.checker.program.types.data(self.checker.program.special[&KnownData::With], &sides))
            }
            Written::Borrow(..) => {
                self.require_feature(Feature::Borrows, *span)?;
                self.checker.fail(super::borrowed::stored(self.context.rules, *span))
            }
            Written::Slice(element) => {
                self.require_feature(Feature::Slices, *span)?;
                let element = self.read_part(element);
                Some(self.checker.slice_type(element))
            }
            Written::Indexed { base, .. } | Written::Applied { alias: base, .. } | Written::Refined { base, .. } => {
                self.require_feature(Feature::Refinements, *span)?;
                self.checker.refinements_read += 1;
                Some(self.read_part(base))
            }
            Written::Infer => self.hole(*span),
            Written::Error => None,
        }
    }

    pub(super) fn function(&mut self, arrow: Arrow, written: &syntax::Signature) -> Type {
        let parameters: Vec<Type> =
            written.parameters.iter().map(|it| self.lent(it.ty, arrow, Self::read_part)).collect();
        let result = written.result.map_or(Type::UNIT, |result| self.held(result, Holder::Result, Self::read_part));
        if !(written.requires.is_empty() && written.ensures.is_empty() && written.promises.is_empty()) {
            self.require_feature(Feature::Refinements, written.span);
            self.checker.refinements_read += 1;
        }
        self.checker.program.types.function(arrow, &parameters, result)
    }

    fn exists(&mut self, name: Name, body: syntax::TypeId) -> Option<Type> {
        let declaration = GenericParameter { name, is_location: true, bounds: Vec::new(), default: None };
        let location = self.checker.declare_generics(self.context, &[declaration])[0];
        let body = self.read_part(body);
        self.context.generics.pop();
        Some(self.checker.program.types.hide(location, body))
    }

    fn bang(&mut self, inner: syntax::TypeId, span: Span) -> Option<Type> {
        self.require_feature(Feature::Bang, span)?;
        let ty = self.read_part(inner);
        if self.checker.program.types.arrow(ty) == Some(Arrow::Once) {
            return Some(self.checker.program.types.with_arrow(ty, Arrow::Repeatable));
        }
        self.require(ty, span, Cause::Bang);
        Some(ty)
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
        self.checker.refuse_trait_bounds(syntax::first_trait_bound(generics), "a `forall`");
        let body = self.read_part(written);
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
        let (segment, associated) = segments.split_first()?;
        let name = self.checker.find_type(self.context, module, segment.name)?;
        if let (TypeName::Simple(owner), [_, ..]) = (name, associated) {
            return associated.iter().try_fold(owner, |owner, segment| self.projection(owner, segment, path.span));
        } else if !associated.is_empty() {
            let message = format!("`{}` is not a type", self.checker.sources.text(path.span));
            let error = Diagnostic::error("unknown-type", message, path.span);
            return self
                .checker
                .fail(error.note("a type is named as `Type` or `module::Type`, and an associated one as `T::Name`"));
        }
        if let TypeName::Thawed = name {
            return self.thawed(segment);
        }
        let arguments = self.type_arguments(name, segment)?;
        let ty = self.apply(name, &arguments, path.span)?;
        if let TypeName::Data(data) = name
            && let Some(collection) = self.checker.program.data[data].known.and_then(KnownData::keyed)
        {
            self.require(arguments[0], path.span, Cause::Key(collection));
        }
        Some(self.checker.as_handle(self.context, ty))
    }

    /// The bounds of the written parameters of `name`, which is named at `span`.
    fn bounds(&mut self, name: TypeName, span: Span) -> Option<Vec<Bound>> {
        Some(match name {
            TypeName::Data(data) => {
                self.checker.read_data_bounds(data, span)?;
                let generics = &self.checker.program.data[data].generics;
                self.checker.bounds(&generics[..generics.partition_point(|&it| self.checker.is_written(it))])
            }
            TypeName::Trait(id) => {
                let name = &self.checker.program.traits.declared[id].name;
                let error = Diagnostic::error("unknown-type", format!("`{name}` is a trait, and not a type"), span);
                return self
                    .checker
                    .fail(error.hint(format!("write `dyn {name}`, or use a type parameter: `<T: {name}>`")));
            }
            TypeName::Alias(alias) => self.checker.bounds(&self.checker.aliases[alias].context.parameters()),
            TypeName::Array | TypeName::Ref => vec![Bound::Any],
            TypeName::Simple(_) | TypeName::Thawed => Vec::new(),
        })
    }

    fn thawed(&mut self, segment: &Segment) -> Option<Type> {
        let mut entries = Vec::new();
        for argument in segment.arguments.as_deref().unwrap_or_default() {
            let &GenericArgument::Thawed(location, ty) = argument else {
                let error = Diagnostic::error(
                    "type-argument-kind",
                    "`Thwd` lists locations with their types",
                    segment.name.span,
                );
                return self.checker.fail(error.hint("write `Thwd<>` or `Thwd<'r: T>`"));
            };
            let location = TypeKind::Parameter(self.location(location)?);
            entries.extend([self.checker.program.types.intern(location), self.read_part(ty)]);
        }
        let entries = self.checker.program.types.intern_list(&entries);
        Some(self.checker.program.types.intern(TypeKind::Thawed(entries)))
    }

    /// The arguments of `name`. That of a handle is a type of the language whose value it holds.
    fn type_arguments(&mut self, name: TypeName, segment: &Segment) -> Option<Vec<Type>> {
        let known = if let TypeName::Data(data) = name { self.checker.program.data[data].known } else { None };
        let language = match known.filter(|_| !self.checker.modules[self.context.module].in_library) {
            Some(KnownData::Once) => match self.handle_contents(segment) {
                Some(contents) => return Some(vec![contents]),
                None => Language::Affi,
            },
            Some(KnownData::Foreign) => Language::L3,
            _ => return self.bounds(name, segment.name.span).and_then(|bounds| self.arguments(segment, &bounds)),
        };
        let outer = std::mem::replace(&mut self.context.rules, lang::rules(language));
        let arguments = self.arguments(segment, &[Bound::Any]);
        let inner = std::mem::replace(&mut self.context.rules, outer);
        self.require(arguments.as_ref()?[0], segment.name.span, Cause::Native(inner));
        arguments
    }

    fn argument(&mut self, argument: GenericArgument, bound: Bound) -> Option<Type> {
        let (wanted, span) = match (argument, bound) {
            (GenericArgument::Location(name), Bound::Location) => {
                let location = self.location(name)?;
                return Some(self.checker.program.types.intern(TypeKind::Parameter(location)));
            }
            (GenericArgument::Type(ty), Bound::Location) if !matches!(self.tree[ty].kind, Written::Infer) => {
                ("a location, such as `'r`,", self.tree[ty].span)
            }
            (GenericArgument::Type(ty), _) => return Some(self.read_part(ty)),
            (
                GenericArgument::Location(name) | GenericArgument::Thawed(name, _) | GenericArgument::Binding(name, _),
                _,
            ) => ("a type", name.span),
        };
        self.checker.fail(Diagnostic::error("type-argument-kind", format!("{wanted} is expected here"), span))
    }

    fn arguments(&mut self, segment: &Segment, wanted: &[Bound]) -> Option<Vec<Type>> {
        let given = segment.arguments.as_deref().unwrap_or_default();
        if given.len() == wanted.len() {
            return given.iter().zip(wanted).map(|(&argument, &bound)| self.argument(argument, bound)).collect();
        }
        // Locations may all be left to inference.
        let types = wanted.iter().filter(|&&bound| bound != Bound::Location).count();
        if given.len() == types && self.unifier.is_some() {
            let mut given = given.iter();
            let arguments = wanted.iter().map(|&bound| match bound {
                Bound::Location => self.hole(segment.name.span),
                _ => self.argument(*given.next()?, bound),
            });
            return arguments.collect();
        }
        let name = &self.checker.symbols[segment.name.symbol];
        let message = format!("`{name}` takes {}", count(wanted.len(), "type argument"));
        let error = Diagnostic::error("type-argument-count", message, segment.name.span);
        let shapes: Vec<&str> = wanted.iter().map(|&bound| if bound == Bound::Location { "'r" } else { "…" }).collect();
        self.checker.fail(match given.len() {
            0 => error.label("none given").hint(format!("write `{name}<{}>`", shapes.join(", "))),
            given => error.label(format!("{given} given")),
        })
    }

    /// The `written` arguments for `generics`, and then those for the implicit ones.
    fn with_implicit(&mut self, generics: &[ParameterId], written: &[Type], span: Span) -> Option<Vec<Type>> {
        let found = match self.unifier {
            None if written.len() < generics.len() => self.checker.complete_arguments(self.context, generics, written),
            _ => (0..generics.len()).map(|at| written.get(at).copied().or_else(|| self.hole(span))).collect(),
        };
        // A bound that fails is reported as such. One that holds only by a later `impl` then has the wrong types.
        let arguments: Vec<Type> = found.iter().map(|ty| ty.unwrap_or(Type::UNIT)).collect();
        self.checker.require_bounds(self.context, generics, &arguments, span);
        Some(arguments)
    }

    fn apply(&mut self, name: TypeName, arguments: &[Type], span: Span) -> Option<Type> {
        if let TypeName::Data(data) = name {
            let arguments = self.with_implicit(&self.checker.program.data[data].generics.clone(), arguments, span)?;
            return Some(self.checker.program.types.data(data, &arguments));
        }
        let (checker, context) = (&mut *self.checker, &*self.context);
        let kind = match name {
            TypeName::Simple(ty) => return Some(ty),
            TypeName::Thawed => TypeKind::Thawed(TypeList::EMPTY),
            TypeName::Array => TypeKind::Array(arguments[0]),
            TypeName::Ref => TypeKind::Ref(arguments[0]),
            TypeName::Data(_) | TypeName::Trait(_) => return None,
            TypeName::Alias(alias) => {
                let parameters = checker.aliases[alias].context.parameters();
                checker.require_bounds(context, &parameters, arguments, span);
                let expansion = checker.expand_alias(alias, span);
                return Some(checker.program.types.substitute(expansion, &parameters, arguments));
            }
        };
        Some(checker.program.types.intern(kind))
    }
}
