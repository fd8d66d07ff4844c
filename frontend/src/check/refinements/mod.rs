//! Reads Flux's refinements into [`Refinements`](crate::typed::refinements::Refinements).
//!
//! A written type is read here after `annotation` has read its ordinary part and reported what is wrong with that.

mod calls;
mod contracts;
mod fields;
mod formulas;
mod function_types;
mod functions;
mod literals;
mod places;
mod scope;
mod types;

use rustc_hash::{FxHashMap, FxHashSet};

use self::scope::{Attributes, Operand, Scope};
use super::items::{AliasId, DeclarationId, ModuleId, TypeName};
use super::{Checker, Context};
use crate::logic::{Term, Terms};
use crate::source::Span;
use crate::syntax::{self, ItemKind, Language, Symbol, Tree};
use crate::typed::refinements::{Annotation, Mention};
use crate::typed::{FunctionId, LocalId, Type};

/// What is worked out once, when it is first needed. An entry is there, as a failure, while it is being worked out.
#[derive(Default)]
pub(super) struct Memo {
    aliases: FxHashMap<AliasId, Option<types::Expansion>>,
    literals: FxHashMap<DeclarationId, Option<Term>>,
    pure: FxHashMap<FunctionId, Option<functions::Pure>>,
    /// The `pure fn`s whose reading has begun. One that has no entry above is still being read.
    unfinished: FxHashSet<FunctionId>,
}

/// The variables of the logic that names stand for, innermost last.
pub(super) type Indices = Vec<(Symbol, Term)>;

/// Finds the variable of a body that a path names, and its type as far as that is known.
pub(super) type Locals<'a> = &'a mut dyn FnMut(&mut Checker, &syntax::Path) -> Option<(LocalId, Type)>;

/// Reads the refinements of one place in the source.
pub(super) struct Reader<'a> {
    pub checker: &'a mut Checker,
    pub tree: &'a Tree,
    pub context: &'a Context,
    /// The names that the refinements have used.
    pub used: Vec<Symbol>,
    scope: Scope,
    /// How many names of `scope` come from outside the type being read. The variables of a body hide them.
    outer: usize,
    locals: Option<Locals<'a>>,
    attributes: Attributes,
    /// The places of the `@n`s that may stand where they do. That of a parameter makes its type exactly an index.
    binders: FxHashMap<Span, Option<Term>>,
    subject: Subject,
    /// The number of parameters, if a predicate after `ensures` is being read.
    arity: usize,
    /// Whether this is inside `old(…)`.
    is_old: bool,
}

/// What is being read, where that explains why a name is unknown.
#[derive(Default)]
enum Subject {
    #[default]
    Other,
    /// The type of one of the fields that have these names.
    Field(Vec<Symbol>),
    /// An arm of a measure.
    Measure,
}

impl<'a> Reader<'a> {
    pub fn new(checker: &'a mut Checker, tree: &'a Tree, context: &'a Context) -> Self {
        let (used, scope, outer, locals, attributes, binders, subject, arity, is_old) = Default::default();
        Reader { checker, tree, context, used, scope, outer, locals, attributes, binders, subject, arity, is_old }
    }

    /// The same reader for a place in a body, where `indices` and `locals` are in scope.
    pub fn in_body(self, indices: &Indices, locals: Locals<'a>) -> Self {
        let scope = indices.iter().map(|&(name, term)| (name, Operand::Term(term))).collect();
        Reader { scope, outer: indices.len(), locals: Some(locals), ..self }
    }

    /// What has been named of the variables of the body, each with the variable of the logic that stands for it.
    pub fn mentions(mut self) -> Vec<(Term, Mention)> {
        let mentions = self.attributes.take_mentions();
        mentions
            .map(|(local, index, span)| (index.variable, Mention { local, attribute: index.attribute, span }))
            .collect()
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
    /// Reads the refinements of the measures, fields and aliases of the user's `module`.
    pub(super) fn read_item_refinements(&mut self, module: ModuleId) {
        let tree = self.modules[module].tree.clone();
        self.read_measures(module);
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

    /// Reads the type of a constant, and its value if that is made of literals.
    pub(super) fn read_constant_refinements(&mut self, constant: crate::typed::ConstantId, id: DeclarationId) {
        let declaration = self.declarations[id].clone();
        let tree = self.modules[declaration.context.module].tree.clone();
        if let Some(value) = self.literal_constant(id) {
            self.program.refinements.declared.literals.insert(constant, value);
        }
        if declaration.context.rules.language == Language::Flux {
            let annotation = Reader::new(self, &tree, &declaration.context).annotation(declaration.constant(&tree).1);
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
