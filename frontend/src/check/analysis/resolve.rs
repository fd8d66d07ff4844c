//! Finds what the token at a place refers to.
//!
//! The typed body knows best, since it has methods, fields and shadowing worked out. Where it has nothing, as in a
//! type or in code that was given up after an error, the name is looked up as the checker would.

use super::{Analysis, Entity, EntityKind, covers};
use crate::check::items::{ModuleId, TypeName, Value};
use crate::check::uses::Namespace;
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::lexer::Kind;
use crate::syntax::{ItemKind, Name};
use crate::typed::{Body, ConstantId, ExpressionKind, PatternKind, Type, TypeKind, Variant};

/// What the names before a `::` stand for.
#[derive(Clone, Copy)]
pub(super) enum Qualifier {
    Module(ModuleId),
    Type(TypeName),
}

impl Analysis {
    pub(super) fn describe(&mut self) -> Option<(Span, Entity)> {
        let token = self.token()?;
        let span = self.tokens[token].span;
        if let Some(ItemKind::Import { path_span, alias, .. }) = self.item().map(|item| &item.kind) {
            let named_at = alias.map_or(*path_span, |alias| alias.span);
            let mut imports = self.checker.modules[self.root].imports.values();
            let &(module, _) = imports.find(|&&(_, name)| name == named_at)?;
            return Some((path_span.to(named_at), self.module(module?)));
        }
        if !self.is_name(token) {
            return self.expression(span);
        }
        let entity = self.checker.declared_at(span).or_else(|| self.in_body(token)).or_else(|| self.by_name(token));
        entity.map(|entity| (span, entity))
    }

    /// The type of the innermost expression around `token`.
    fn expression(&self, token: Span) -> Option<(Span, Entity)> {
        let around = self.body()?.expressions.values().filter(|expression| covers(expression.span, token));
        let innermost = around.min_by_key(|expression| expression.span.range().len())?;
        let entity = Entity::new("", EntityKind::Expression, self.display(innermost.ty));
        let language = Some(self.context().rules.language);
        (innermost.ty != Type::ERROR).then_some((innermost.span, Entity { language, ..entity }))
    }

    /// What the innermost expression or pattern around `token` that mentions its name means by it.
    fn in_body(&self, token: usize) -> Option<Entity> {
        let (body, span, word) = (self.body()?, self.tokens[token].span, self.text(token));
        if self.tokens[token + 1].kind == Kind::ColonColon && self.tokens[token + 2].kind != Kind::Less {
            return None;
        }
        if let Some(local) = body.locals.values().find(|local| covers(local.span, span) && *local.name == *word) {
            return Some(self.variable(local));
        }
        let expressions = body.expressions.values().filter(|expression| covers(expression.span, span));
        let expressions = expressions.map(|found| (found.span, self.in_expression(body, &found.kind, found.ty, token)));
        let patterns = body.patterns.values().filter(|pattern| covers(pattern.span, span));
        let patterns = patterns.map(|found| (found.span, self.in_pattern(body, &found.kind, found.ty, token)));
        let named = expressions.chain(patterns).filter_map(|(span, entity)| Some((span, entity?)));
        named.min_by_key(|(span, _)| span.range().len()).map(|(_, entity)| entity)
    }

    fn in_expression(&self, body: &Body, kind: &ExpressionKind, ty: Type, token: usize) -> Option<Entity> {
        match *kind {
            ExpressionKind::Local(local) => {
                Some(self.variable(&body.locals[local])).filter(|entity| entity.name == self.text(token))
            }
            ExpressionKind::Constant(id) => Some(self.constant(id)).filter(|entity| entity.name == self.text(token)),
            ExpressionKind::Function(id, _) | ExpressionKind::Intrinsic(id, ..) => {
                self.if_named(self.checker.program.functions[id].span, token)
            }
            ExpressionKind::Construct(variant, _) => self.in_variant(self.variant(ty, variant)?, token),
            ExpressionKind::Struct { variant, .. } => self.in_variant(self.variant(ty, variant)?, token),
            ExpressionKind::Field(base, position) if self.follows(token, Kind::Dot) => {
                let field = self.variant(body.expressions[base].ty, 0)?.fields.get(position)?;
                self.if_named(field.span, token)
            }
            _ => None,
        }
    }

    fn in_pattern(&self, body: &Body, kind: &PatternKind, ty: Type, token: usize) -> Option<Entity> {
        match *kind {
            PatternKind::Binding(local) => self.in_expression(body, &ExpressionKind::Local(local), ty, token),
            PatternKind::Variant { variant, .. } => self.in_variant(self.variant(ty, variant)?, token),
            _ => None,
        }
    }

    fn variant(&self, ty: Type, position: usize) -> Option<&Variant> {
        let TypeKind::Data(data, _) = self.checker.program.types.kind(ty) else { return None };
        self.checker.program.data[data].variants.get(position)
    }

    /// The constructor, or the field before a `:`, that `token` names.
    fn in_variant(&self, variant: &Variant, token: usize) -> Option<Entity> {
        if self.tokens[token + 1].kind != Kind::Colon {
            return self.if_named(variant.span, token);
        }
        self.if_named(variant.fields.iter().find(|field| field.name == self.text(token))?.span, token)
    }

    fn if_named(&self, declared: Span, token: usize) -> Option<Entity> {
        let is_named = self.checker.sources.text(declared) == self.text(token);
        is_named.then(|| self.checker.declared_at(declared))?
    }

    fn by_name(&mut self, token: usize) -> Option<Entity> {
        let (context, name) = (self.context(), self.name(token));
        if self.follows(token, Kind::Dot) {
            return self.members_after_dot(token)?.into_iter().find(|member| member.name == self.text(token));
        }
        if let Some(owner) = self.owner_token(token) {
            let qualifier = self.qualifier(owner)?;
            return self.members(qualifier).into_iter().find(|member| member.name == self.text(token));
        }
        if self.tokens[token + 1].kind == Kind::ColonColon
            && let Some(Qualifier::Module(module)) = self.qualifier(token)
        {
            return Some(self.module(module));
        }
        if let Some(local) = self.variables().into_iter().find(|local| *local.name == *self.text(token)) {
            return Some(self.variable(local));
        }
        if let Some(meaning) = self.checker.type_in_scope(&context, name) {
            return self.type_entity(meaning, name);
        }
        let value = self.checker.value_in_scope(&context, name)?;
        self.value(&value)
    }

    /// What the path that ends in `token` stands for, as the start of a longer one.
    pub(super) fn qualifier(&mut self, token: usize) -> Option<Qualifier> {
        let (context, name) = (self.context(), self.is_name(token).then(|| self.name(token))?);
        let module = match self.owner_token(token).map(|owner| with_stack(|| self.qualifier(owner))) {
            Some(Some(Qualifier::Module(module))) => Some(module),
            Some(_) => return None,
            None => None,
        };
        match module {
            _ if self.checker.is_capitalised(name) => {
                self.checker.find_type(&context, module, name).map(Qualifier::Type)
            }
            Some(outer) => {
                self.checker.reexported(&context, outer, name, Namespace::Modules)?.module().map(Qualifier::Module)
            }
            None => self.checker.find_module(&context, name).map(Qualifier::Module),
        }
    }

    /// The token before the `::` that `token` follows, directly or as in `use list::{map, fold}`.
    pub(super) fn owner_token(&self, token: usize) -> Option<usize> {
        let encloses = |&opener: &usize| self.tokens[opener].partner as usize > token;
        let start = match self.follows(token, Kind::OpenBrace) || self.follows(token, Kind::Comma) {
            true => (0..token).rfind(encloses).filter(|&opener| self.tokens[opener].kind == Kind::OpenBrace)?,
            false => token,
        };
        start.checked_sub(2).filter(|_| self.follows(start, Kind::ColonColon))
    }

    pub(super) fn module(&self, module: ModuleId) -> Entity {
        let module = &self.checker.modules[module];
        let start = Span::new(module.file, 0..0);
        let entity = Entity::new(&module.name, EntityKind::Module, format!("module {}", module.name));
        Entity { declared: (!module.in_library).then_some((start, start)), ..entity }
    }

    pub(super) fn type_entity(&self, meaning: TypeName, name: Name) -> Option<Entity> {
        let (program, text) = (&self.checker.program, &self.checker.symbols[name.symbol]);
        let plain = || Entity::new(text, EntityKind::Type, text);
        match meaning {
            TypeName::Data(data) => self.checker.declared_at(program.data[data].span),
            TypeName::Trait(id) => self.checker.declared_at(program.traits.declared[id].span),
            TypeName::Alias(alias) => self.checker.declared_at(self.checker.aliases[alias].name.span),
            TypeName::Simple(ty) => match program.types.kind(ty) {
                TypeKind::Data(data, _) => self.type_entity(TypeName::Data(data), name),
                TypeKind::Parameter(parameter) => {
                    let span = program.parameters[parameter].span;
                    Some(Entity { declared: Some((span, span)), ..plain() })
                }
                _ => Some(plain()),
            },
            _ => Some(plain()),
        }
    }

    pub(super) fn value(&self, value: &Value) -> Option<Entity> {
        let checker = &self.checker;
        let written = |id| {
            let declaration = &checker.declarations[id];
            (declaration, &checker.modules[declaration.context.module].tree)
        };
        let name = match *value {
            Value::Function(id) => written(id).0.function(written(id).1).0.name.span,
            Value::Constant(id) => written(id).0.constant(written(id).1).0.span,
            Value::Imported(constant) => return Some(self.constant(constant)),
            Value::Constructors(ref all) => {
                all.first().map(|&(data, at)| checker.program.data[data].variants[at].span)?
            }
            Value::Error => return None,
        };
        checker.declared_at(name)
    }

    /// The field of an `.rg` file has no declaration in a tree, so its type is shown.
    fn constant(&self, id: ConstantId) -> Entity {
        let constant = &self.checker.program.constants[id];
        self.checker.declared_at(constant.span).unwrap_or_else(|| {
            let name = constant.name.rsplit("::").next().unwrap_or_default();
            let entity = Entity::new(name, EntityKind::Constant, format!("{name}: {}", self.display(constant.ty)));
            Entity { declared: Some((constant.span, constant.span)), ..entity }
        })
    }
}
