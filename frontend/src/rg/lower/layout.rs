//! The one type of the IR that holds any value.
//!
//! A `[]` may be anything and is shown as it is, and one expression may be checked at several types, so a value says
//! what it is. It has a variant for each tag, tuple size and list of fields in the file. What those hold is in a second
//! type, so the first is small enough for registers and an integer or a reference allocates nothing.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Type, Types, Value};

use super::guards::Guards;
use crate::rg::syntax::{Term, TermId, Tree};
use crate::syntax::Symbol;

/// What a value is.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    /// `{}`
    Empty,
    /// An integer, a boolean, a string, a reference or a closure, by its type in the IR.
    Native(Type),
    Tag(Symbol),
    Tuple(usize),
    /// The fields, as they are written.
    Record(Vec<Symbol>),
}

pub struct Layout {
    /// The type of any value.
    pub value: Type,
    /// The type of a function, and of a `<X> e`, which ignores its argument.
    pub closure: Type,
    /// The type of a reference.
    pub reference: Type,
    /// The run-time tests, if the file needs them.
    pub guards: Option<Guards>,
    /// What a tag, tuple or record holds: a variant for each number of values, and [`Layout::PENDING`].
    pub parts: Type,
    /// The variants of `value`.
    pub shapes: Vec<Shape>,
    variants: FxHashMap<Shape, u32>,
    /// The numbers of values in the variants of `parts`, in order.
    sizes: Vec<usize>,
    /// For each field, the variants that have it and its index in each.
    holders: FxHashMap<Symbol, Vec<(u32, usize)>>,
    /// For the variant of each tag, the sizes other than one that its [`payload`] is ever written with.
    spreads: FxHashMap<u32, BTreeSet<usize>>,
}

impl Shape {
    pub fn size(&self) -> usize {
        match self {
            Shape::Empty | Shape::Native(_) => 0,
            Shape::Tag(_) => 1,
            Shape::Tuple(size) => *size,
            Shape::Record(fields) => fields.len(),
        }
    }
}

impl Layout {
    /// The variant of `parts` that lists what remains to be shown: a text, a value, and the rest. Since it holds its
    /// own type, that type is the one that code generation boxes to break the cycle.
    pub const PENDING: u32 = 0;
    /// The variant of `parts` with no values. It ends such a list, and is what a tag holds in place of `{}`.
    pub const NOTHING: u32 = 1;

    pub fn new(tree: &Tree, types: &mut Types, guards: Option<Guards>) -> Self {
        let ((value_data, value), (parts_data, parts)) = (types.declare("Value"), types.declare("Parts"));
        let closure = types.function(&[value], value);
        let reference = guards.map_or(Type::POINTER, |guards| guards.reference);
        let (shapes, variants, sizes, holders, spreads) = Default::default();
        let mut layout = Layout { value, closure, reference, guards, parts, shapes, variants, sizes, holders, spreads };
        layout.add(Shape::Empty);
        for native in [Type::INT, Type::BOOL, Type::STRING, reference, closure] {
            layout.add(Shape::Native(native));
        }
        tree.verdicts().into_iter().for_each(|tag| layout.add_tag(tag, 0));
        tree.terms.values().for_each(|(term, _)| layout.add_shapes_of(tree, term));
        layout.sizes = layout.shapes.iter().map(Shape::size).collect::<BTreeSet<_>>().into_iter().collect();

        types.data[value_data].variants = layout.shapes.iter().map(|shape| layout.declaration(shape, tree)).collect();
        let sized = layout.sizes.iter().map(|&size| variant(format!("Of{size}"), &vec![value; size]));
        let pending = variant("Pending".into(), &[Type::STRING, value, parts]);
        types.data[parts_data].variants = std::iter::once(pending).chain(sized).collect();
        layout
    }

    pub fn variant(&self, shape: &Shape) -> u32 {
        self.variants[shape]
    }

    /// The variants that have `field`, each with the index of the field.
    pub fn holders(&self, field: Symbol) -> &[(u32, usize)] {
        self.holders.get(&field).map_or(&[], Vec::as_slice)
    }

    pub fn empty(&self, builder: &mut Builder) -> Value {
        builder.construct(self.value, self.variant(&Shape::Empty), &[])
    }

    /// `value` as a `ty`. One of the two types is the uniform one, or they are the same.
    pub fn convert(&self, builder: &mut Builder, value: Value, ty: Type) -> Value {
        match builder.type_of(value) {
            found if found == ty => value,
            found if found == self.value => self.unwrap(builder, value, self.variant(&Shape::Native(ty)), ty),
            found => {
                let uniform = builder.construct(self.value, self.variant(&Shape::Native(found)), &[value]);
                self.convert(builder, uniform, ty)
            }
        }
    }

    /// A tag, tuple or record of uniform values. A tag is given its [`payload`].
    pub fn compound(&self, builder: &mut Builder, shape: &Shape, values: &[Value]) -> Value {
        let parts = builder.construct(self.parts, self.sized(values.len()), values);
        builder.construct(self.value, self.variant(shape), &[parts])
    }

    /// One part of a tuple or record of this variant.
    pub fn part(&self, builder: &mut Builder, compound: Value, variant: u32, index: usize) -> Value {
        let parts = self.unwrap(builder, compound, variant, self.parts);
        field(builder, parts, self.sized(self.shapes[variant as usize].size()), index as u32, self.value)
    }

    /// What a tag of this variant holds.
    pub fn contents(&self, builder: &mut Builder, tagged: Value, variant: u32) -> Value {
        let parts = field(builder, tagged, variant, 0, self.parts);
        let sizes = || self.spreads.get(&variant).into_iter().flatten().copied();
        let cases: Vec<_> = sizes().map(|size| (self.sized(size).into(), builder.block())).collect();
        let (single, done) = (builder.block(), builder.block_with(&[self.value]));
        builder.switch(parts, &cases, single);
        for (size, (_, block)) in sizes().zip(cases) {
            builder.switch_to(block);
            let contents = match size {
                0 => self.empty(builder),
                _ => builder.construct(self.value, self.variant(&Shape::Tuple(size)), &[parts]),
            };
            builder.jump(done, &[contents]);
        }
        builder.switch_to(single);
        let contents = field(builder, parts, self.sized(1), 0, self.value);
        builder.jump(done, &[contents]);
        builder.switch_to(done);
        builder.block_parameters(done)[0]
    }

    /// Goes to a new block for each of these variants of `value`, and gives the blocks.
    ///
    /// Any other variant fails if the file has guards. If not, it is trusted not to occur, and the interpreter faults
    /// if the checker has let one through.
    pub fn dispatch(
        &self,
        builder: &mut Builder,
        value: Value,
        variants: impl IntoIterator<Item = u32>,
    ) -> Vec<ir::Block> {
        let cases: Vec<_> = variants.into_iter().map(|variant| (i64::from(variant), builder.block())).collect();
        let otherwise = builder.block();
        builder.switch(value, &cases, otherwise);
        if let Some(guards) = self.guards {
            builder.switch_to(otherwise);
            guards.fail_mistyped(builder);
        }
        cases.into_iter().map(|(_, block)| block).collect()
    }

    /// The `ty` inside a `value` that should be of this variant.
    fn unwrap(&self, builder: &mut Builder, value: Value, variant: u32, ty: Type) -> Value {
        if self.guards.is_some() {
            let blocks = self.dispatch(builder, value, [variant]);
            builder.switch_to(blocks[0]);
        }
        field(builder, value, variant, 0, ty)
    }

    fn sized(&self, size: usize) -> u32 {
        Self::NOTHING + self.sizes.partition_point(|&smaller| smaller < size) as u32
    }

    fn add_shapes_of(&mut self, tree: &Tree, term: &Term) {
        match term {
            Term::Tag(tag, contents) => self.add_tag(tag.symbol, payload(tree, contents).len()),
            Term::Case(_, arms) => arms.iter().for_each(|arm| self.add(Shape::Tag(arm.tag.symbol))),
            Term::Tuple(parts) => self.add(Shape::Tuple(parts.len())),
            Term::Untuple { binders, .. } => self.add(Shape::Tuple(binders.len())),
            Term::Record(fields) if !fields.is_empty() => {
                self.add(Shape::Record(fields.iter().map(|(name, _)| name.symbol).collect()));
            }
            _ => {}
        }
    }

    fn add_tag(&mut self, tag: Symbol, size: usize) {
        self.add(Shape::Tag(tag));
        if size != 1 {
            self.spreads.entry(self.variant(&Shape::Tag(tag))).or_default().insert(size);
        }
    }

    fn add(&mut self, shape: Shape) {
        if self.variants.contains_key(&shape) {
            return;
        }
        let variant = self.shapes.len() as u32;
        if let Shape::Record(fields) = &shape {
            for (index, &field) in fields.iter().enumerate() {
                self.holders.entry(field).or_default().push((variant, index));
            }
        }
        self.variants.insert(shape.clone(), variant);
        self.shapes.push(shape);
    }

    fn declaration(&self, shape: &Shape, tree: &Tree) -> ir::Variant {
        let (name, contents) = match *shape {
            Shape::Empty => return variant("Empty".into(), &[]),
            Shape::Native(Type::INT) => ("Int".into(), Type::INT),
            Shape::Native(Type::BOOL) => ("Boolean".into(), Type::BOOL),
            Shape::Native(Type::STRING) => ("String".into(), Type::STRING),
            Shape::Native(ty) if ty == self.reference => ("Reference".into(), ty),
            Shape::Native(closure) => ("Function".into(), closure),
            Shape::Tag(tag) => (format!("{}#", &tree.symbols[tag]), self.parts),
            Shape::Tuple(size) => (format!("Tuple{size}"), self.parts),
            Shape::Record(_) => (format!("Record{}", self.variant(shape)), self.parts),
        };
        variant(name, &[contents])
    }
}

/// The values that a tag of `contents` holds. `{}` and a tuple are spread out, which saves an allocation.
pub fn payload<'a>(tree: &'a Tree, contents: &'a TermId) -> &'a [TermId] {
    match tree.term(tree.erased(*contents)) {
        Term::Record(fields) if fields.is_empty() => &[],
        Term::Tuple(parts) if parts.len() > 1 => parts,
        _ => std::slice::from_ref(contents),
    }
}

fn field(builder: &mut Builder, value: Value, variant: u32, index: u32, ty: Type) -> Value {
    builder.emit(ir::Operation::Field { variant, index }, &[value], ty)
}

fn variant(name: String, fields: &[Type]) -> ir::Variant {
    ir::Variant { name, fields: fields.iter().map(|&ty| ir::Field { ty, mutable: false }).collect() }
}
