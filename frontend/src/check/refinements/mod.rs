//! Reads Flux's refinements into [`Refinements`](crate::typed::refinements::Refinements).
//!
//! A written type is read here after `annotation` has read its ordinary part and reported what is wrong with that.

mod contracts;
mod formulas;
mod literals;
mod types;

use rustc_hash::FxHashMap;

use self::types::Base;
use super::items::{AliasId, DeclarationId, ModuleId, TypeName};
use super::{Checker, Context};
use crate::logic::{Term, Terms};
use crate::source::Span;
use crate::syntax::{self, ItemKind, Language, Symbol, Tree};
use crate::typed::DataId;
use crate::typed::refinements::{Annotation, Refined};

/// What is worked out once, when it is first needed. An entry is there, as a failure, while it is being worked out.
#[derive(Default)]
pub(super) struct Memo {
    aliases: FxHashMap<AliasId, Option<(Refined, Base)>>,
    literals: FxHashMap<DeclarationId, Option<Term>>,
}

/// The variables of the logic that names stand for, innermost last.
pub(super) type Indices = Vec<(Symbol, Term)>;

/// Reads the refinements of one place in the source.
pub(super) struct Reader<'a> {
    pub checker: &'a mut Checker,
    pub tree: &'a Tree,
    pub context: &'a Context,
    pub indices: Indices,
    /// In a body, the variables for the expressions that are places in locals, or their lengths. An error has none.
    pub mentions: FxHashMap<syntax::ExpressionId, Option<Term>>,
    /// The names that the refinements have used.
    pub used: Vec<Symbol>,
    /// The places of the `@n`s that may stand where they do.
    binders: Vec<Span>,
    /// How many of `indices` come from outside the type being read.
    outer: usize,
}

impl<'a> Reader<'a> {
    pub fn new(checker: &'a mut Checker, tree: &'a Tree, context: &'a Context, indices: Indices) -> Self {
        Reader {
            checker,
            tree,
            context,
            outer: indices.len(),
            indices,
            mentions: FxHashMap::default(),
            used: Vec::new(),
            binders: Vec::new(),
        }
    }

    pub fn annotation(&mut self, written: syntax::TypeId) -> Annotation {
        Annotation {
            refined: self.refined(written).map(|(refined, _)| refined).unwrap_or_default(),
            span: self.tree[written].span,
        }
    }

    fn terms(&mut self) -> &mut Terms {
        &mut self.checker.program.refinements.terms
    }
}

impl Checker {
    /// Reads the refinements of the fields, aliases and constants of the user's `module`.
    pub(super) fn read_item_refinements(&mut self, module: ModuleId) {
        let tree = self.modules[module].tree.clone();
        for item in &tree.items {
            let (ItemKind::Enum { name, .. } | ItemKind::Struct { name, .. } | ItemKind::Alias { name, .. }) =
                &item.kind
            else {
                continue;
            };
            let entry = self.modules[module].types.get(&name.symbol).filter(|entry| entry.span == name.span);
            match entry.map(|entry| entry.meaning) {
                Some(TypeName::Data(data)) if self.program.data[data].refined => {
                    self.read_fields(module, data, &tree, item)
                }
                Some(TypeName::Alias(alias)) if item.language == Language::Flux => drop(self.refined_alias(alias)),
                _ => {}
            }
        }
    }

    fn read_fields(&mut self, module: ModuleId, data: DataId, tree: &Tree, item: &syntax::Item) {
        let (generics, variants): (_, Vec<Vec<syntax::TypeId>>) = match &item.kind {
            ItemKind::Enum { generics, variants, .. } => {
                (generics, variants.iter().map(syntax::Variant::types).collect())
            }
            ItemKind::Struct { generics, fields, .. } => {
                (generics, vec![fields.iter().map(|field| field.ty).collect()])
            }
            _ => return,
        };
        let parameters = self.program.data[data].generics.clone();
        let arguments = self.parameter_types(&parameters);
        let context = Context {
            generics: generics.iter().map(|generic| generic.name.symbol).zip(parameters).collect(),
            self_type: Some(self.program.types.data(data, &arguments)),
            ..Context::of_file(module, crate::lang::rules(item.language))
        };
        for (variant, fields) in variants.into_iter().enumerate() {
            for (position, written) in fields.into_iter().enumerate() {
                let annotation = Reader::new(self, tree, &context, Vec::new()).annotation(written);
                self.program.refinements.declared.fields.insert((data, variant, position), annotation);
            }
        }
    }

    /// Reads the type of a constant, and its value if that is made of literals.
    pub(super) fn read_constant_refinements(&mut self, constant: crate::typed::ConstantId, id: DeclarationId) {
        let declaration = self.declarations[id].clone();
        let tree = self.modules[declaration.context.module].tree.clone();
        if let Some(value) = self.literal_constant(id) {
            self.program.refinements.declared.literals.insert(constant, value);
        }
        if declaration.context.rules.language == Language::Flux {
            let annotation =
                Reader::new(self, &tree, &declaration.context, Vec::new()).annotation(declaration.constant(&tree).1);
            self.program.refinements.declared.constants.insert(constant, annotation);
        }
    }

    /// The function `name` of the library's module `contract`, whose body will now be checked.
    fn contract_function(&mut self, name: &str) -> crate::typed::FunctionId {
        let module = self.library_module("contract").expect("the library has the module");
        let named = self.modules[module].values.iter().find(|(symbol, _)| &self.symbols[**symbol] == name);
        let Some(&super::items::Value::Function(declaration)) = named.map(|(_, entry)| &entry.meaning) else {
            unreachable!("the module has the function")
        };
        self.function(declaration)
    }

    /// Runs `lookup` without reporting what it finds wrong, since another lookup reports that.
    pub(super) fn quietly<T>(&mut self, lookup: impl FnOnce(&mut Self) -> T) -> T {
        let earlier = self.diagnostics.len();
        let found = lookup(self);
        self.diagnostics.truncate(earlier);
        found
    }
}
