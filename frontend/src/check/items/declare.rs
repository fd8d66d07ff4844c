//! Enters the items of a module under their names, so that they can see each other in any order.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::{
    Alias, DataBounds, DataInfo, Declaration, Entry, Expansion, MethodOwner, ModuleId, TypeName, Value, library,
};
use crate::check::traits::Bounds;
use crate::check::{Checker, Context, duplicate};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::syntax::{self, GenericParameter, Item, ItemKind, Name, Tree};
use crate::typed::{
    Bound, Data, DataId, DataKind, Field, KnownData, ParameterId, Type, TypeKind, TypeParameter, Variant,
};

impl Checker {
    /// Declares every name of `module`, and works out the fields of its types.
    pub(in crate::check) fn declare_module(&mut self, module: ModuleId) {
        let tree = self.modules[module].tree.clone();
        let mut declared = Vec::new();
        for (position, item) in tree.items.iter().enumerate() {
            let mut context = item_context(module, item);
            let Some(data) = self.declare_item(&mut context, position, item) else { continue };
            if !item.constraints.is_empty() || syntax::first_trait_bound(item.generics()).is_some() {
                self.data[data].bounds = Some(DataBounds::Unread(context.clone(), position));
            }
            declared.push((data, context, item));
        }
        self.resolve_uses(module, &tree);
        // The type of a field may follow from an implementation.
        for (position, item) in tree.items.iter().enumerate() {
            self.declare_impl(&item_context(module, item), &tree, position);
        }
        // MiniML's come last, since what the name of another language's type means there depends on its fields.
        declared.sort_by_key(|(_, context, _)| context.rules.is_hub());
        for (data, mut context, item) in declared {
            self.read_data_bounds(data, item.span);
            if let Some(DataBounds::Read(bounded)) = &self.data[data].bounds {
                context = bounded.clone();
            }
            self.define_fields(data, context, &tree, item);
        }
        for (position, item) in tree.items.iter().enumerate() {
            if let ItemKind::Exception(variant) = &item.kind {
                self.declare_exception(item_context(module, item), &tree, variant, item.public);
            }
            self.declare_methods(item_context(module, item), &tree, position);
        }
        self.check_use_clashes(module);
    }

    /// Brings new type parameters into the scope of `context`.
    pub(in crate::check) fn declare_generics(
        &mut self,
        context: &mut Context,
        generics: &[GenericParameter],
    ) -> Vec<ParameterId> {
        let mut seen = FxHashMap::default();
        let mut parameters = Vec::new();
        for generic @ &GenericParameter { name: Name { symbol, span }, .. } in generics {
            if let Some(first) = seen.insert(symbol, span) {
                self.report(duplicate("type parameter", &self.symbols[symbol], span, first));
            }
            let bound = self.bound(context, generic);
            let (name, language) = (self.symbols[symbol].to_owned(), context.rules.language);
            let parameter = self.program.parameters.push(TypeParameter { name, bound, language, span });
            context.generics.push((symbol, parameter));
            parameters.push(parameter);
        }
        parameters
    }

    /// Which of `data` and `copy` bounds `generic`, if either does. `data` implies `copy`.
    fn bound(&mut self, context: &Context, generic: &GenericParameter) -> Bound {
        let (bound, needed) = match &generic.bounds[..] {
            _ if generic.is_location => (Bound::Location, Feature::Locations),
            all if all.iter().any(|it| matches!(it, syntax::Bound::Data(_))) => return Bound::Data,
            all if all.iter().any(|it| matches!(it, syntax::Bound::Copy(_))) => (Bound::Copy, Feature::CopyBound),
            _ => return Bound::Any,
        };
        self.require_feature(context, needed, generic.name.span);
        bound
    }

    /// Reads the bounds of `data`, which is named at `span`, unless that is done. They may bring implicit parameters.
    pub(in crate::check) fn read_data_bounds(&mut self, data: DataId, span: Span) -> Option<()> {
        let Some(state @ (DataBounds::Unread(..) | DataBounds::Started)) = &mut self.data[data].bounds else {
            return Some(());
        };
        let DataBounds::Unread(mut context, position) = std::mem::replace(state, DataBounds::Started) else {
            let message = format!("the bounds of `{}` depend on that type itself", self.program.data[data].name);
            return self.fail(Diagnostic::error("trait-cycle", message, span).hint("move the bounds to its `impl`s"));
        };
        let tree = self.modules[context.module].tree.clone();
        let (item, mut bounds) = (&tree.items[position], Bounds::new(self, &tree));
        bounds.add_generics(item.generics(), &self.parameter_types(&context.parameters()));
        bounds.add_constraints(&item.constraints);
        crate::stack::with_stack(|| self.finish_bounds(&mut context, &mut bounds));
        self.program.data[data].generics = context.parameters();
        self.data[data].bounds = Some(DataBounds::Read(context));
        Some(())
    }

    /// Declares the names of `item`, and gives the enum or struct that it is, if any.
    fn declare_item(&mut self, context: &mut Context, position: usize, item: &Item) -> Option<DataId> {
        match &item.kind {
            ItemKind::Function(syntax::Function { signature, .. }) | ItemKind::ExternFunction { signature, .. } => {
                if matches!(item.kind, ItemKind::ExternFunction { definition: None, .. })
                    && !self.modules[context.module].in_library
                    && self.require_feature(context, Feature::Externs, signature.span).is_some()
                {
                    self.require_host_item("function", signature.name);
                }
                let id = self.declarations.push(Declaration { context: context.clone(), item: position, method: None });
                self.declare_value(context.module, signature.name, item.public, Value::Function(id));
            }
            ItemKind::Constant { name, .. } => {
                let id = self.declarations.push(Declaration { context: context.clone(), item: position, method: None });
                self.declare_value(context.module, *name, item.public, Value::Constant(id));
            }
            ItemKind::Enum { name, generics, variants } => {
                let data = self.declare_data(context, *name, generics, DataKind::Enum, item.public);
                variants.iter().for_each(|variant| self.declare_constructor(data, variant.name));
                return Some(data);
            }
            ItemKind::Struct { name, generics, opaque, .. } => {
                let data = self.declare_data(context, *name, generics, DataKind::Struct, item.public);
                self.program.data[data].opaque = *opaque || self.modules[context.module].in_library;
                return Some(data);
            }
            ItemKind::Alias { name, generics, values, ty } => {
                self.declare_generics(context, generics);
                // A generic alias need not be a type of its own language, and other languages may use it.
                context.shortens_handles = generics.is_empty();
                self.refuse_trait_bounds(syntax::first_trait_bound(generics), "an alias");
                let alias = Alias {
                    name: *name,
                    context: context.clone(),
                    values: values.clone(),
                    written: *ty,
                    expansion: Expansion::Unknown,
                    is_refined: false,
                };
                let alias = self.aliases.push(alias);
                self.declare_type(context.module, *name, item.public, TypeName::Alias(alias));
            }
            ItemKind::Trait(written) => {
                let id = self.declare_trait(context, position, item);
                self.declare_type(context.module, written.name, item.public, TypeName::Trait(id));
            }
            ItemKind::ExternType { name } => {
                if self.require_feature(context, Feature::Externs, item.span).is_some() {
                    self.require_host_item("type", *name);
                }
                self.declare_host_type(context, *name, item.public);
            }
            ItemKind::Exception(_) | ItemKind::Impl { .. } | ItemKind::Import { .. } | ItemKind::Use(_) => {}
        }
        None
    }

    fn declare_type(&mut self, module: ModuleId, name: Name, public: bool, meaning: TypeName) {
        let entry = self.modules[module].types.entry(name.symbol).or_insert(Entry { meaning, public, span: name.span });
        if entry.span != name.span {
            self.diagnostics.push(duplicate("type", &self.symbols[name.symbol], name.span, entry.span));
        }
    }

    fn declare_value(&mut self, module: ModuleId, name: Name, public: bool, meaning: Value) {
        let Some(entry) = self.modules[module].values.get_mut(&name.symbol) else {
            self.modules[module].values.insert(name.symbol, Entry { meaning, public, span: name.span });
            return;
        };
        let what = match (&mut entry.meaning, meaning) {
            (Value::Constructors(earlier), Value::Constructors(new)) => {
                earlier.extend(new);
                entry.public |= public;
                return;
            }
            (Value::Function(_), _) => "function",
            (Value::Constant(_), Value::Constant(_)) => "constant",
            _ => "name",
        };
        self.diagnostics.push(duplicate(what, &self.symbols[name.symbol], name.span, entry.span));
    }

    pub(in crate::check) fn declare_data(
        &mut self,
        context: &mut Context,
        name: Name,
        generics: &[GenericParameter],
        kind: DataKind,
        public: bool,
    ) -> DataId {
        let generics = self.declare_generics(context, generics);
        let (text, span, module) = (self.symbols[name.symbol].to_owned(), name.span, context.module);
        let known = library::known_data(&self.modules[module].name, &text).filter(|_| self.modules[module].in_library);
        let variants = match kind {
            // A constructor that no pattern can name, so that only `_` covers every exception.
            DataKind::Enum if known == Some(KnownData::Exception) => {
                vec![Variant { name: "_".into(), span, fields: Vec::new() }]
            }
            DataKind::Enum => Vec::new(),
            DataKind::Struct => vec![Variant { name: text.clone(), span, fields: Vec::new() }],
        };
        self.require_feature(context, Feature::DeclaredTypes, span);
        let language = context.rules.language;
        let data = self.program.data.push(Data {
            name: text,
            span,
            language,
            generics,
            kind,
            variants,
            refined: false,
            opaque: false,
            known,
        });
        if known.is_some() && self.modules[module].name == "slices" {
            self.program.slice = Some(data);
        } else {
            self.program.special.extend(known.map(|known| (known, data)));
        }
        self.data.push(DataInfo::new(module, public));
        self.declare_type(module, name, public, TypeName::Data(data));
        data
    }

    fn declare_constructor(&mut self, data: DataId, name: Name) {
        let variants = &mut self.program.data[data].variants;
        let position = variants.len();
        variants.push(Variant { name: self.symbols[name.symbol].to_owned(), span: name.span, fields: Vec::new() });
        let first = *self.data[data].members.entry(name.symbol).or_insert(position);
        if first == position {
            let DataInfo { module, public, .. } = self.data[data];
            self.declare_value(module, name, public, Value::Constructors(smallvec![(data, position)]));
        } else {
            self.diagnostics.push(duplicate("constructor", &variants[first].name, name.span, variants[first].span));
        }
    }

    fn declare_exception(&mut self, mut context: Context, tree: &Tree, written: &syntax::Variant, public: bool) {
        let (name, module) = (written.name, context.module);
        if self.require_feature(&context, Feature::Exceptions, written.span).is_none() {
            return self.declare_value(module, name, public, Value::Error);
        }
        self.library_module("control");
        let data = self.program.special[&KnownData::Exception];
        if let Some(Entry { meaning: Value::Constructors(earlier), span, .. }) =
            self.modules[module].values.get(&name.symbol)
            && earlier.iter().any(|&(owner, _)| owner == data)
        {
            return self.report(duplicate("exception", &self.symbols[name.symbol], name.span, *span));
        }
        // Reading the fields may load a module that declares exceptions, so the position is taken first.
        let variants = &mut self.program.data[data].variants;
        let constructor = (data, variants.len());
        variants.push(Variant { name: self.symbols[name.symbol].to_owned(), span: name.span, fields: Vec::new() });
        self.program.data[data].variants[constructor.1].fields =
            self.variant_fields(tree, &mut context, constructor, written);
        self.declare_value(module, name, public, Value::Constructors(smallvec![constructor]));
    }

    /// The fields of `written`, which is the constructor of `data` at `variant`.
    fn variant_fields(
        &mut self,
        tree: &Tree,
        context: &mut Context,
        (data, variant): (DataId, usize),
        written: &syntax::Variant,
    ) -> Vec<Field> {
        let fields = written.types().into_iter().map(|written| {
            let ty = self.declared_type(tree, context, written);
            Field { name: String::new(), span: tree[written].span, mutable: false, ty }
        });
        let mut fields: Vec<Field> = fields.collect();
        for (position, &syntax::Field { name: Name { symbol, span }, .. }) in written.named_fields().iter().enumerate()
        {
            (fields[position].name, fields[position].span) = (self.symbols[symbol].to_owned(), span);
            let first = *self.data[data].variant_fields.entry((variant, symbol)).or_insert(position);
            if first != position {
                self.report(duplicate("field", &fields[first].name, span, fields[first].span));
            }
        }
        fields
    }

    fn define_fields(&mut self, data: DataId, mut context: Context, tree: &Tree, item: &Item) {
        let arguments = self.parameter_types(&context.parameters());
        let arguments = self.program.types.intern_list(&arguments);
        context.self_type = Some(self.program.types.intern(TypeKind::Data(data, arguments)));
        let earlier_refinements = self.refinements_read;
        match &item.kind {
            ItemKind::Enum { variants, .. } => {
                for (position, variant) in variants.iter().enumerate() {
                    self.program.data[data].variants[position].fields =
                        self.variant_fields(tree, &mut context, (data, position), variant);
                }
            }
            ItemKind::Struct { fields, .. } => {
                for field in fields {
                    if field.mutable {
                        self.require_feature(&context, Feature::MutableFields, field.name.span);
                    }
                    let ty = self.declared_type(tree, &mut context, field.ty);
                    self.declare_field(data, field, ty);
                }
            }
            _ => unreachable!("only enums and structs have fields"),
        }
        self.program.data[data].refined = self.refinements_read > earlier_refinements;
    }

    fn declare_field(&mut self, data: DataId, field: &syntax::Field, ty: Type) {
        let Name { symbol, span } = field.name;
        let fields = &mut self.program.data[data].variants[0].fields;
        let first = *self.data[data].members.entry(symbol).or_insert(fields.len());
        match fields.get(first) {
            Some(first) => self.diagnostics.push(duplicate("field", &first.name, span, first.span)),
            None => fields.push(Field { name: self.symbols[symbol].to_owned(), span, mutable: field.mutable, ty }),
        }
    }

    fn declare_methods(&mut self, mut context: Context, tree: &Tree, position: usize) {
        let item = &tree.items[position];
        let ItemKind::Impl(syntax::Impl { implemented: None, ty, methods, .. }) = &item.kind else { return };
        let mut bounds = Bounds::new(self, tree);
        self.enter_impl(&mut context, &mut bounds, item);
        self.finish_bounds(&mut context, &mut bounds);
        let self_type = context.self_type.expect("an `impl` has a type");
        let Some(data) = self.implemented(&context, self_type, tree[*ty].span) else { return };
        for (index, method) in methods.iter().enumerate() {
            let Name { symbol, span } = method.function.signature.name;
            let declaration = Declaration {
                context: context.clone(),
                item: position,
                method: Some((MethodOwner::Data(data), index)),
            };
            let entry = Entry { meaning: self.declarations.push(declaration), public: method.public, span };
            match self.data[data].methods.get(&symbol) {
                // An entry of a session replaces the methods of earlier ones.
                Some(first) if first.span.file == span.file => {
                    self.report(duplicate("method", &self.symbols[symbol], span, first.span));
                }
                _ => drop(self.data[data].methods.insert(symbol, entry)),
            }
        }
    }

    /// The enum or struct to which an `impl` of `ty` adds methods.
    fn implemented(&mut self, context: &Context, ty: Type, span: Span) -> Option<DataId> {
        match self.program.types.kind(ty) {
            TypeKind::Data(data, _) if self.data[data].module == context.module => Some(data),
            TypeKind::Error => None,
            _ => {
                let message = format!("cannot add methods to `{}`", self.display(context.module, ty));
                let error = Diagnostic::error("foreign-impl", message, span)
                    .label("not an enum or struct of this file")
                    .hint("declare a trait with the methods and implement that, or write plain functions");
                self.fail(error)
            }
        }
    }
}

fn item_context(module: ModuleId, item: &Item) -> Context {
    Context::of_file(module, lang::rules(item.language))
}
