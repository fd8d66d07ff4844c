//! Files and the items in them: loading, declaring names, and working out the types that items declare.

mod declare;
mod define;
mod entry;
mod extensions;
mod imported;
mod library;
mod load;
mod test_functions;
mod uses;

use std::rc::Rc;

use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Context;
use super::uses::{Namespace, Route, UseBlocks, Uses};
use crate::source::{FileId, Span};
use crate::syntax::{self, ItemKind, Name, Symbol, Tree};
use crate::typed::{Comparison, ConstantId, DataId, FunctionId, ImplId, ParameterId, TraitId, Type};

pub(super) use library::{PUBLIC_MODULES, library_home, library_names};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ModuleId(u32);
entity_impl!(ModuleId, "module");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct DeclarationId(u32);
entity_impl!(DeclarationId, "declaration");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct AliasId(u32);
entity_impl!(AliasId, "alias");

/// A file and the names that it declares.
pub(super) struct Module {
    /// What qualifies its items in messages and backtraces; empty for the root.
    pub name: String,
    pub file: FileId,
    pub tree: Rc<Tree>,
    /// The bodies that the tree lacks so far.
    deferred: syntax::Deferred,
    pub in_library: bool,
    /// Where its syntax errors start, in order.
    pub syntax_errors: Vec<u32>,
    /// Whether all its items were understood, but for syntax errors inside the bodies of functions.
    pub is_intact: bool,
    /// For a `.stack` or `.lcvm` file, its position in [`Program::untyped`](crate::typed::Program::untyped).
    pub untyped: Option<usize>,
    /// An import that failed has no module.
    pub imports: FxHashMap<Symbol, (Option<ModuleId>, Span)>,
    pub types: FxHashMap<Symbol, Entry<TypeName>>,
    pub values: FxHashMap<Symbol, Entry<Value>>,
    pub uses: Uses,
    pub use_blocks: UseBlocks,
}

/// What a name means in a module.
#[derive(Clone)]
pub(super) struct Entry<T> {
    pub meaning: T,
    pub public: bool,
    pub span: Span,
}

/// What the name of a type stands for, before it is given arguments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TypeName {
    Data(DataId),
    Alias(AliasId),
    Trait(TraitId),
    Array,
    Ref,
    /// `Thwd<…>`.
    Thawed,
    /// A type that takes no arguments.
    Simple(Type),
}

/// What the name of a value stands for.
#[derive(Clone, PartialEq)]
pub(super) enum Value {
    Function(DeclarationId),
    Constant(DeclarationId),
    /// A field of an `.rg` file.
    Imported(ConstantId),
    /// The constructors of this name, each as its enum and position.
    Constructors(SmallVec<[(DataId, usize); 1]>),
    /// An item that was reported as wrong.
    Error,
}

/// A function, method or constant, which enters the typed tree only once it is reached.
#[derive(Clone)]
pub(super) struct Declaration {
    /// For a method, that of its `impl`.
    pub context: Context,
    /// Its position in [`Tree::items`].
    pub item: usize,
    /// For a method, what it belongs to, and its position among the methods of its item.
    pub method: Option<(MethodOwner, usize)>,
}

/// What a method belongs to.
#[derive(Clone, Copy)]
pub(super) enum MethodOwner {
    /// An `impl` without a trait.
    Data(DataId),
    Trait(TraitId),
    /// An implementation, for the trait's method at this position.
    Impl(ImplId, usize),
}

/// A `type` item.
pub(super) struct Alias {
    pub name: Name,
    /// Holds its type parameters.
    pub context: Context,
    /// Its value parameters, with their types where those are written.
    pub values: Vec<(Name, Option<syntax::TypeId>)>,
    pub written: syntax::TypeId,
    pub expansion: Expansion,
    /// Whether it stands for a refined type. It is known once the alias is expanded.
    pub is_refined: bool,
}

/// How far the meaning of an alias is known.
#[derive(Clone, Copy)]
pub(super) enum Expansion {
    Unknown,
    InProgress,
    Known(Type),
}

/// What the checker knows of an enum or struct beyond its typed declaration.
pub(super) struct DataInfo {
    pub module: ModuleId,
    pub public: bool,
    /// The position of each constructor of an enum, or of each field of a struct.
    pub members: FxHashMap<Symbol, usize>,
    /// The position of each named field of a constructor, by the position of that.
    pub variant_fields: FxHashMap<(usize, Symbol), usize>,
    pub methods: FxHashMap<Symbol, Entry<DeclarationId>>,
    /// How far its bounds are read, if it has any by traits.
    pub bounds: Option<DataBounds>,
}

/// The bounds of an enum or struct, which may bring it more type parameters.
pub(super) enum DataBounds {
    /// With the context of its item, which is at this position.
    Unread(Context, usize),
    Started,
    Read(Context),
}

impl DataInfo {
    pub fn new(module: ModuleId, public: bool) -> Self {
        Self {
            module,
            public,
            members: FxHashMap::default(),
            variant_fields: FxHashMap::default(),
            methods: FxHashMap::default(),
            bounds: None,
        }
    }
}

/// What the checker knows of a function beyond its typed declaration.
pub(super) struct FunctionInfo {
    pub declaration: DeclarationId,
    /// That of its body.
    pub context: Context,
    /// How many of its type parameters belong to its `impl`.
    pub inherited: usize,
    pub has_receiver: bool,
    pub is_intrinsic: bool,
    /// Whether its type shows that it cannot return, as that of `panic` does.
    pub diverges: bool,
    /// The positions of the `&strg` parameters whose types it changes.
    pub retyped: Vec<usize>,
    pub special: Option<Special>,
}

/// A library function with a typing rule of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Special {
    Bang,
    With,
    Thaw,
    Refreeze,
    Assert,
    /// `assert_eq` or `assert_ne`.
    AssertComparison(Comparison),
    Same,
}

/// An item whose body is still to be checked.
#[derive(Clone, Copy)]
pub(super) enum Unchecked {
    Function(FunctionId),
    Constant(ConstantId, DeclarationId),
}

impl Module {
    /// What the item `name` of this module is called elsewhere.
    pub fn qualify(&self, name: &str) -> String {
        if self.name.is_empty() { name.to_owned() } else { format!("{}::{name}", self.name) }
    }

    /// Whether this entry of a session, and not an earlier one, declares a value as `name` or uses one by that name.
    pub fn renames(&self, name: Symbol) -> bool {
        let used = self.uses.get(&(name, Namespace::Values)).into_iter().flatten();
        let used = used.filter(|it| it.route == Route::Named).map(|it| it.span);
        used.chain(self.values.get(&name).map(|it| it.span)).any(|span| span.file == self.file)
    }

    /// Whether a syntax error was reported inside `span`.
    pub fn has_syntax_error(&self, span: Span) -> bool {
        let next = self.syntax_errors.partition_point(|&start| start < span.start);
        self.syntax_errors.get(next).is_some_and(|&start| start <= span.end)
    }
}

impl Declaration {
    /// The signature and body of a function as they are written. An `extern fn` has no body, nor need a trait's method.
    pub fn function<'tree>(&self, tree: &'tree Tree) -> (&'tree syntax::Signature, Option<syntax::ExpressionId>) {
        let function = match (&tree.items[self.item].kind, self.method) {
            (ItemKind::Function(function), _) => function,
            (ItemKind::Impl(written), Some((_, position))) => &written.methods[position].function,
            (ItemKind::Trait(written), Some((_, position))) => {
                return (&written.methods[position].signature, written.methods[position].body);
            }
            (ItemKind::ExternFunction { signature, .. }, _) => return (signature, None),
            _ => unreachable!("the declaration is of a function"),
        };
        (&function.signature, Some(function.body))
    }

    /// The name, type and value of a constant as they are written.
    pub fn constant(&self, tree: &Tree) -> (Name, syntax::TypeId, syntax::ExpressionId) {
        match tree.items[self.item].kind {
            ItemKind::Constant { name, ty, value } => (name, ty, value),
            _ => unreachable!("the declaration is of a constant"),
        }
    }
}

impl Context {
    /// The type parameters in scope, outermost first.
    pub(super) fn parameters(&self) -> Vec<ParameterId> {
        self.generics.iter().map(|&(_, parameter)| parameter).collect()
    }
}
