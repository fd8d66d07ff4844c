//! Works out the types of functions, constants and aliases, each when it is first needed.

use super::{AliasId, DeclarationId, Expansion, FunctionInfo, MethodOwner, ModuleId, Unchecked, library};
use crate::check::properties::{Cause, Obligation};
use crate::check::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline, Feature};
use crate::source::Span;
use crate::syntax::{self, ItemKind, Tree};
use crate::typed::{Constant, ConstantId, Function, FunctionId, KnownData, ParameterId, Signature, Type, TypeKind};

impl Checker {
    /// Reaches every item of `module`, so that all of it is checked.
    pub(in crate::check) fn define_everything(&mut self, module: ModuleId) {
        let aliases = self.aliases.iter().filter(|(_, alias)| alias.context.module == module);
        for (alias, span) in aliases.map(|(id, alias)| (id, alias.name.span)).collect::<Vec<_>>() {
            self.expand_alias(alias, span);
        }
        let declarations = self.declarations.iter().filter(|(_, declaration)| declaration.context.module == module);
        for (id, item) in declarations.map(|(id, declaration)| (id, declaration.item)).collect::<Vec<_>>() {
            if matches!(self.modules[module].tree.items[item].kind, ItemKind::Constant { .. }) {
                self.constant(id);
            } else {
                self.function(id);
            }
        }
    }

    /// The function that `id` declares, whose body will now be checked.
    pub(in crate::check) fn function(&mut self, id: DeclarationId) -> FunctionId {
        if let Some(&function) = self.function_ids.get(&id) {
            return function;
        }
        let declaration = self.declarations[id].clone();
        let module = &self.modules[declaration.context.module];
        let (tree, in_library) = (module.tree.clone(), module.in_library);
        let (written, body) = declaration.function(&tree);
        let (mut context, inherited) = self.function_context(&declaration, &tree);
        // An `extern fn` of FunLang may be impure, and then only blocks can name it.
        if body.is_none() && context.rules.has(Feature::LinkBlocks) {
            context.rules = &lang::LINK_STATE;
        }
        let (earlier, is_of_trait) = (
            self.refinements_read,
            matches!(declaration.method, Some((MethodOwner::Trait(_) | MethodOwner::Impl(..), _))),
        );
        let mut signature = self.signature(&tree, &mut context, written);
        if body.is_some() && !is_of_trait && !written.pure {
            signature = self.return_retyped(&tree, &context, written, signature);
        }
        let retyped = self.retyped_parameters(&tree, written, signature);
        if is_of_trait {
            self.refuse_refinements(earlier, written.span);
        }
        let binding = match &tree.items[declaration.item].kind {
            ItemKind::ExternFunction { definition: Some(path), .. } => {
                self.bind_untyped(&context, written, signature, path)
            }
            _ => None,
        };

        let name = &self.symbols[written.name.symbol];
        let name = match declaration.method {
            Some((owner, _)) => format!("{}::{name}", self.owner_name(owner)),
            None if body.is_none() && in_library => name.to_owned(),
            None => self.item_name(context.module, name),
        };
        let (span, language, generics) = (written.name.span, context.rules.language, context.parameters());
        let function = Function { name, span, language, in_library, generics, signature, binding, body: None };
        let function = self.program.functions.push(function);
        let (has_receiver, is_intrinsic) = (written.has_receiver, in_library && body.is_none() && !is_of_trait);
        if is_intrinsic {
            self.program.intrinsics.insert(self.program.functions[function].name.clone());
        }
        // An implementation can make a value of a type that it is not given.
        let diverges = !self.program.traits.has_open_bounds(&context.parameters()) && self.cannot_return(signature);
        let special = library::special(&self.modules[context.module].name, &self.symbols[written.name.symbol]);
        let special = special.filter(|_| in_library);
        self.functions.push(FunctionInfo {
            declaration: id,
            context,
            inherited,
            retyped,
            has_receiver,
            is_intrinsic,
            diverges,
            special,
        });
        self.function_ids.insert(id, function);
        self.unchecked.push(Unchecked::Function(function));
        declaration.method.into_iter().for_each(|(owner, index)| self.register_method(function, owner, index, written));
        function
    }

    /// The constant that `id` declares, whose body will now be checked.
    pub(in crate::check) fn constant(&mut self, id: DeclarationId) -> ConstantId {
        if let Some(&constant) = self.constant_ids.get(&id) {
            return constant;
        }
        let mut context = self.declarations[id].context.clone();
        let tree = self.modules[context.module].tree.clone();
        let (written, ty, _) = self.declarations[id].constant(&tree);
        let (span, module) = (tree[ty].span, context.module);
        let ty = self.declared_type(&tree, &mut context, ty);
        if context.rules.discipline != Discipline::Unrestricted {
            // Each mention of a table of Flux gives a copy of it.
            let is_table = context.rules.has(Feature::Refinements) && self.known(ty) == Some(KnownData::Vector);
            let ty = if is_table { self.program.types.parts(self.program.types.kind(ty))[0] } else { ty };
            self.obligations.push(Obligation { ty, span, module, cause: Cause::Constant });
        }
        let (language, in_library) = (context.rules.language, self.modules[module].in_library);
        let name = self.item_name(context.module, &self.symbols[written.symbol]);
        let constant = Constant { name, span: written.span, language, in_library, ty, body: None };
        let constant = self.program.constants.push(constant);
        self.constant_ids.insert(id, constant);
        self.unchecked.push(Unchecked::Constant(constant, id));
        constant
    }

    /// The type of a function whose type parameters are already in `context`.
    pub(in crate::check) fn signature(
        &mut self,
        tree: &Tree,
        context: &mut Context,
        written: &syntax::Signature,
    ) -> Signature {
        let arrow = self.arrow(context, written.dynamic, written.impure, context.rules.item_arrow, written.span);
        let conditions = written.requires.iter().chain(&written.promises).map(|&condition| tree[condition].span);
        let names = written.ensures.iter().map(|&(name, _)| name).chain(written.pure.then_some(written.name));
        if let Some(span) = conditions.chain(names.map(|name| name.span)).next() {
            self.require_feature(context, Feature::Refinements, span);
            self.refinements_read += 1;
        }
        let parameters: Vec<Type> = written
            .parameters
            .iter()
            .map(|parameter| self.parameter_type(tree, context, parameter.ty, arrow))
            .collect();
        let result = written.result.map_or(Type::UNIT, |result| self.result_type(tree, context, result, &parameters));
        Signature { arrow, parameters: self.program.types.intern_list(&parameters), result }
    }

    /// What the alias `id`, which is named at `span`, stands for, in terms of its own type parameters.
    pub(in crate::check) fn expand_alias(&mut self, id: AliasId, span: Span) -> Type {
        let alias = &mut self.aliases[id];
        match alias.expansion {
            Expansion::Known(ty) => {
                if alias.is_refined {
                    self.refinements_read += 1;
                }
                return ty;
            }
            Expansion::Unknown => alias.expansion = Expansion::InProgress,
            Expansion::InProgress => {
                alias.expansion = Expansion::Known(Type::ERROR);
                let message = format!("the alias `{}` contains itself", &self.symbols[alias.name.symbol]);
                let error = Diagnostic::error("alias-cycle", message, span)
                    .label("expanding this never ends")
                    .secondary(alias.name.span, "the alias is declared here")
                    .hint("declare an enum or a struct, which may be recursive");
                self.report(error);
                return Type::ERROR;
            }
        }
        let (mut context, written) = (alias.context.clone(), alias.written);
        let (earlier, earlier_refinements) = (self.obligations.len(), self.refinements_read);
        let ty = self.declared_type(&self.modules[context.module].tree.clone(), &mut context, written);
        // As in Rust, an alias need not repeat the bounds of the type that it stands for.
        let mut own = self.obligations.split_off(earlier);
        own.retain(|obligation| !self.program.types.contents(obligation.ty).parameters);
        self.obligations.extend(own);
        self.aliases[id].expansion = Expansion::Known(ty);
        self.aliases[id].is_refined = self.refinements_read > earlier_refinements;
        ty
    }

    pub(in crate::check) fn parameter_types(&mut self, parameters: &[ParameterId]) -> Vec<Type> {
        parameters.iter().map(|&parameter| self.program.types.intern(TypeKind::Parameter(parameter))).collect()
    }

    /// What stands before the `::` in the name of a method.
    fn owner_name(&self, owner: MethodOwner) -> String {
        let ty = match owner {
            MethodOwner::Data(data) => return self.program.data[data].name.clone(),
            MethodOwner::Trait(id) => return self.program.traits.declared[id].name.clone(),
            MethodOwner::Impl(id, _) => self.subject(self.program.traits.impls[id].header.goal),
        };
        match self.program.types.kind(ty) {
            TypeKind::Data(data, _) => self.program.data[data].name.clone(),
            _ => self.display(ModuleId::from_u32(0), ty),
        }
    }

    fn item_name(&self, module: ModuleId, name: &str) -> String {
        if self.library.get("prelude") == Some(&module) { name.to_owned() } else { self.modules[module].qualify(name) }
    }

    /// Whether the result is a type parameter that no parameter mentions, so that no value of it can be had.
    fn cannot_return(&mut self, signature: Signature) -> bool {
        let types = &mut self.program.types;
        let TypeKind::Parameter(result) = types.kind(signature.result) else { return false };
        let parameters = types.intern(TypeKind::Tuple(signature.parameters));
        types.substitute(parameters, &[result], &[Type::UNIT]) == parameters
    }
}
