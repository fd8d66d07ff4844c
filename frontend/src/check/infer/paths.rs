//! Names in expressions: variables, constants, functions and constructors, with their type arguments.

use super::{Expected, Inference, Origin};
use crate::check::items::{TypeName, Value};
use crate::check::names::private;
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{Name, Path, Segment};
use crate::typed::{
    ConstantId, DataId, DataKind, ExpressionId, FunctionId, KnownData, LocalId, Type, TypeKind, TypeList,
};

/// The item that a path names, with its type arguments.
#[derive(Clone, Copy)]
pub(super) enum Item {
    Constant(ConstantId),
    Function(FunctionId, TypeList),
    Constructor(DataId, TypeList, usize),
}

impl Inference<'_> {
    pub(super) fn path(&mut self, path: &Path, span: Span, expected: Expected) -> Option<ExpressionId> {
        if let Some(local) = self.local_named(path) {
            return self.variable(local, path.last(), span);
        }
        // The variables of a `forall` must be older than the type arguments that will stand for them.
        let (generics, inner) = self.skolemise(expected, span);
        let item = self.item(path, "value")?;
        self.item_value(item, generics, inner, span, expected)
    }

    pub(super) fn local_named(&self, path: &Path) -> Option<LocalId> {
        let [segment] = &path.segments[..] else { return None };
        let local = self.scope.find(segment.name.symbol)?;
        (!self.checker.hides_variable(&self.context, segment.name, self.locals[local].span)).then_some(local)
    }

    /// The item that `path` names. Messages call it a `what` if nothing more is known.
    pub(super) fn item(&mut self, path: &Path, what: &str) -> Option<Item> {
        match self.checker.split_module(&self.context, path)? {
            (module, [segment]) => {
                let value = match module {
                    Some(module) => self.checker.value_in_module(&self.context, module, segment.name),
                    None => self.checker.value_in_scope(&self.context, segment.name),
                };
                match value {
                    Some(value) => self.instantiate_value(value, segment),
                    None => {
                        let error = self.unknown_value(module, segment.name, what);
                        self.checker.fail(error)
                    }
                }
            }
            (module, [owner, member]) => {
                if let TypeName::Trait(id) = self.checker.find_type(&self.context, module, owner.name)? {
                    return self.trait_member(id, owner, member);
                }
                let ty = self.annotation().owner(module, owner)?;
                self.member(ty, owner.name, member)
            }
            (module, [owner, associated, member])
                if self.checker.is_capitalised(owner.name) && self.checker.is_capitalised(associated.name) =>
            {
                let ty = self.annotation().owner(module, owner)?;
                let ty = self.annotation().projection(ty, associated, owner.name.span.to(associated.name.span))?;
                self.member(ty, associated.name, member)
            }
            _ => self.checker.fail(
                Diagnostic::error("unknown-name", "this path is too long to name anything", path.span)
                    .note("the longest paths have the form `module::Type::name`"),
            ),
        }
    }

    /// `function` with the type arguments of `segment`, which are those that it does not have from its `impl`.
    pub(super) fn instantiate_function(&mut self, function: FunctionId, segment: &Segment) -> Option<TypeList> {
        let generics = self.checker.program.functions[function].generics.clone();
        let inherited = self.checker.functions[function].inherited;
        let arguments = self.annotation().all_arguments(segment, &generics, inherited)?;
        // Any integer, and nothing else, can stand for a type parameter that the library calls `Integer`.
        for (&parameter, &argument) in generics.iter().zip(&arguments) {
            let program = &self.checker.program;
            if program.functions[function].in_library
                && program.parameters[parameter].name == "Integer"
                && !self.is_trusted()
            {
                let integer = self.number_like(Type::INT, Expected::Anything);
                self.demand(integer, argument, segment.name.span, Origin::None);
            }
        }
        Some(self.types().intern_list(&arguments))
    }

    /// The name of `data` if it belongs to the library.
    pub(super) fn library_type_name(&self, data: DataId) -> Option<&str> {
        let in_library = self.checker.modules[self.checker.data[data].module].in_library;
        in_library.then_some(&self.checker.program.data[data].name)
    }

    fn variable(&mut self, local: LocalId, segment: &Segment, span: Span) -> Option<ExpressionId> {
        self.use_local(local, span);
        let ty = self.locals[local].ty;
        let (value, language) = (self.local_value(local, span), self.locals[local].language);
        if language != self.context.rules.language {
            return Some(self.foreign_variable(value, language));
        }
        if segment.arguments.is_none() {
            return Some(value);
        }
        let wanted = match self.kind(ty) {
            TypeKind::Forall(binders, _) => self.types().bounds(binders).to_vec(),
            TypeKind::Error => return None,
            _ => Vec::new(),
        };
        let arguments = self.annotation().arguments_or_holes(segment, &wanted)?;
        Some(self.instantiate_at(value, &arguments))
    }

    fn instantiate_value(&mut self, value: Value, segment: &Segment) -> Option<Item> {
        match value {
            Value::Function(declaration) => {
                let function = self.checker.function(declaration);
                Some(Item::Function(function, self.instantiate_function(function, segment)?))
            }
            Value::Constant(declaration) => {
                self.annotation().arguments_or_holes(segment, &[])?;
                Some(Item::Constant(self.checker.constant(declaration)))
            }
            Value::Imported(constant) => {
                self.annotation().arguments_or_holes(segment, &[]).map(|_| Item::Constant(constant))
            }
            Value::Constructors(all) => match all[..] {
                [(data, variant)] => Some(Item::Constructor(data, self.instantiate_data(data, segment)?, variant)),
                _ => self.checker.fail(self.ambiguous(&all, segment.name)),
            },
            Value::Error => None,
        }
    }

    fn instantiate_data(&mut self, data: DataId, segment: &Segment) -> Option<TypeList> {
        let generics = self.checker.program.data[data].generics.clone();
        let arguments = self.annotation().all_arguments(segment, &generics, 0)?;
        Some(self.types().intern_list(&arguments))
    }

    /// The constructor or method `member` of the type `ty`, which is written as `owner`.
    fn member(&mut self, ty: Type, owner: Name, member: &Segment) -> Option<Item> {
        let name = member.name;
        let kind = self.kind(ty);
        if self.checker.program.known(kind) == Some(KnownData::Universal) {
            self.require_feature(Feature::UniversalConstructors, name.span)?;
        }
        if let TypeKind::Data(data, arguments) = kind {
            let (info, declaration) = (&self.checker.data[data], &self.checker.program.data[data]);
            if let Some(&variant) = info.members.get(&name.symbol).filter(|_| declaration.kind == DataKind::Enum) {
                if !self.checker.sees(&self.context, info.module, info.public) && self.text(owner) != declaration.name {
                    let error = private("constructor", self.text(name), name.span, declaration.variants[variant].span);
                    self.checker.report(error);
                }
                if member.arguments.is_some() {
                    let written = self.instantiate_data(data, member)?;
                    let written = self.types().intern(TypeKind::Data(data, written));
                    self.demand(ty, written, name.span, Origin::Annotation(owner.span));
                }
                return Some(Item::Constructor(data, arguments, variant));
            }
            if let Some(function) = self.impl_function(data, name) {
                let arguments = self.instantiate_function(function, member)?;
                let self_type = self.checker.functions[function].context.self_type?;
                let self_type = self.apply_function_arguments(function, arguments, self_type);
                self.demand(self_type, ty, owner.span, Origin::Rule("the method is declared for that type"));
                return Some(Item::Function(function, arguments));
            }
        }
        if kind == TypeKind::Error {
            return None;
        }
        if let Some(item) = self.library_member(ty, owner, member) {
            return Some(item);
        }
        if let Some(function) = self.trait_method(ty, name) {
            return Some(Item::Function(function, self.instantiate_for(function, ty, member)?));
        }
        let error = self.unknown_member(kind, owner, name);
        self.checker.fail(error)
    }

    /// `Map::new` for `map::new`: a function that gives or takes `ty`, of the library's module that declares that type.
    fn library_member(&mut self, ty: Type, owner: Name, member: &Segment) -> Option<Item> {
        let TypeKind::Data(data, _) = self.kind(ty) else { return None };
        let home = self.checker.data[data].module;
        (self.checker.modules[home].in_library && self.context.rules.is_hub()).then_some(())?;
        (!self.is_method_of_program(ty, member.name)).then_some(())?;
        let Value::Function(declaration) = self.checker.declared_value(&self.context, home, member.name)? else {
            return None;
        };
        let function = self.checker.function(declaration);
        let (signature, types) = (self.checker.program.functions[function].signature, &self.checker.program.types);
        let is_own = |&part: &Type| matches!(types.kind(part), TypeKind::Data(found, _) if found == data);
        let own =
            types.list(signature.parameters).first().copied().into_iter().chain([signature.result]).find(is_own)?;
        let arguments = self.instantiate_function(function, member)?;
        let own = self.apply_function_arguments(function, arguments, own);
        self.demand(own, ty, owner.span, Origin::Rule("the function is declared for that type"));
        Some(Item::Function(function, arguments))
    }
}
