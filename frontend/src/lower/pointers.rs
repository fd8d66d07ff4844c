//! Pointers: the values of the mutable borrows whose place is known only at run time.
//!
//! A value has no address, so a pointer is a variant of one enum, and stands for a [`Route`]. One into a vector holds
//! the array and the index, and one into a cell the cell. Any other says which of the routes into its function's own variables is meant, by a
//! number. The first numbers are the [`Lowering::lent_routes`], on which a function agrees with its callers.

use rustc_hash::{FxHashMap, FxHashSet};
use tenon_ir as ir;

use super::Lowering;
use crate::typed::{DataKind, KnownData, Type, TypeKind};

/// The fields that lead to a part of a value, each with the type that has it.
pub(super) type Path = Vec<(Type, usize)>;

/// Where a mutable borrow may point.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Route<Root> {
    pub base: Base<Root>,
    pub path: Path,
    /// The type of what it lends.
    pub ty: Type,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Base<Root> {
    /// A variable or a parameter.
    Frame(Root),
    /// An element, of this type, of any vector.
    Element(Type),
    /// Any variable of this type that a closure may change, and that therefore lives in a `Ref`.
    Boxed(Type),
    /// What is in the cell of any `Own` of this type.
    Cell(Type),
}

/// A variant of the type of pointers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Variant {
    Frame(usize),
    Element(Type, Path),
    Boxed(Type, Path),
    Cell(Type, Path),
}

#[derive(Default)]
pub(super) struct Pointers {
    ty: Option<(ir::Data, ir::Type)>,
    variants: FxHashMap<Variant, u32>,
}

impl Lowering<'_> {
    pub(super) fn pointer_type(&mut self) -> ir::Type {
        if self.pointers.ty.is_none() {
            self.pointers.ty = Some(self.output.types.declare("Borrow"));
            self.pointer_variant(Variant::Frame(0));
        }
        self.pointers.ty.expect("it has just been declared").1
    }

    pub(super) fn pointer_variant(&mut self, variant: Variant) -> u32 {
        self.pointer_type();
        if let Some(&known) = self.pointers.variants.get(&variant) {
            return known;
        }
        let (name, fields) = match variant {
            Variant::Frame(_) => ("Frame", Vec::new()),
            Variant::Boxed(contents, _) => ("Boxed", vec![self.box_type(contents)]),
            Variant::Cell(owner, _) => {
                let pointer = self.types.parts(self.types.kind(owner))[1];
                ("Cell", vec![self.lower_type(pointer)])
            }
            Variant::Element(element, _) => {
                let element = self.lower_type(element);
                ("Element", vec![self.output.types.array(element), ir::Type::INT])
            }
        };
        let variants = &mut self.output.types.data[self.pointers.ty.expect("it is declared").0].variants;
        let (number, fields) =
            (variants.len(), fields.into_iter().map(|ty| ir::Field { ty, mutable: false }).collect());
        variants.push(ir::Variant { name: format!("{name}{number}"), fields });
        self.pointers.variants.insert(variant, number as u32);
        number as u32
    }

    pub(super) fn box_type(&mut self, contents: Type) -> ir::Type {
        let ty = self.types.intern(TypeKind::Ref(contents));
        self.lower_type(ty)
    }

    /// The IR type of a `ty` that is a result, a part of another value or a block's parameter.
    pub(super) fn lower_held(&mut self, ty: Type) -> ir::Type {
        if self.comes_back(ty) { self.pointer_type() } else { self.lower_type(ty) }
    }

    /// The types of what the pointers in a value of type `ty` lend, each once.
    pub(super) fn pointees(&mut self, ty: Type) -> Vec<Type> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match self.types.kind(ty) {
                _ if !self.types.contents(ty).mutable_borrows || !seen.insert(ty) => {}
                TypeKind::Borrow(_, lent) => found.extend(self.comes_back(ty).then_some(lent)),
                kind => pending.extend(self.types.parts(kind)),
            }
        }
        found
    }

    /// Where the `result` of a function may point, by its types alone. A root is a position among the `parameters`.
    pub(super) fn lent_routes(&mut self, parameters: &[Type], result: Type) -> Vec<Route<usize>> {
        let (targets, mut routes, mut elements) = (self.pointees(result), Vec::new(), FxHashSet::default());
        let mut pending = Vec::new();
        for (position, &ty) in parameters.iter().enumerate().filter(|_| !targets.is_empty()) {
            let is_lent = self.types.contents(ty).mutable_borrows;
            pending.extend(is_lent.then(|| Route {
                base: Base::Frame(position),
                path: Path::new(),
                ty: self.types.lent(ty),
            }));
        }
        while let Some(route) = pending.pop().filter(|_| self.count_copy()) {
            let is_vector = self.known(route.ty) == Some(KnownData::Vector);
            pending.extend(self.cell_route(route.ty).filter(|cell| elements.insert(cell.base)));
            if is_vector && elements.insert(Base::Element(self.element_type(route.ty))) {
                let ty = self.element_type(route.ty);
                pending.push(Route { base: Base::Element(ty), path: Path::new(), ty });
            }
            let fields = self.lendable_fields(route.ty).into_iter().enumerate();
            pending.extend(fields.filter_map(|(position, ty)| route.extended(&[(route.ty, position)], ty)));
            routes.extend(targets.contains(&route.ty).then_some(route));
        }
        routes
    }

    /// The route to the contents of `owner`, if that is what an `Own` is erased to.
    pub(super) fn cell_route<Root>(&mut self, owner: Type) -> Option<Route<Root>> {
        let TypeKind::Tuple(parts) = self.types.kind(owner) else { return None };
        let [capability, pointer] = self.types.list(parts)[..] else { return None };
        let kinds = [capability, pointer].map(|part| self.known(part));
        (kinds == [Some(KnownData::Capability), Some(KnownData::Pointer)]).then_some(())?;
        let contents = self.types.parts(self.types.kind(capability))[1];
        Some(Route { base: Base::Cell(owner), path: Path::new(), ty: self.erase(contents) })
    }

    /// The types of the fields of `ty` that can be lent for writing.
    fn lendable_fields(&mut self, ty: Type) -> Vec<Type> {
        let has_fields = match self.types.kind(ty) {
            TypeKind::Data(data, _) => {
                let data = &self.program.data[data];
                data.kind == DataKind::Struct && data.known.is_none() && !data.is_mutable()
            }
            kind => matches!(kind, TypeKind::Tuple(_)),
        };
        let fields = if has_fields { self.variant_types(ty).remove(0) } else { Vec::new() };
        fields.into_iter().map(|field| self.erase(field)).collect()
    }
}

impl<Root: Copy> Route<Root> {
    /// The route that goes on by `path` to a `ty`, unless it passes a type twice: such a type has no values.
    pub fn extended(&self, path: &[(Type, usize)], ty: Type) -> Option<Self> {
        let repeats = path.iter().any(|step| self.path.iter().any(|earlier| earlier.0 == step.0));
        (!repeats).then(|| Route { base: self.base, path: [&self.path, path].concat(), ty })
    }
}
