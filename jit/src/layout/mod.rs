//! How the values of each type are held: as a short list of machine words, in registers and in their parents alike.
//!
//! Tuples, small structs and small enums that are not recursive are *inline*: they are the words of their fields.
//! The rest are one traced word, which is an immediate for a variant without fields and otherwise points to a record.
//! In memory, a word takes only the bytes that its values need.

mod cycles;
mod record;
mod roomy;
mod width;

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::{SmallVec, smallvec};
use tenon_ir::{Number, Program, Type, TypeKind, Types};
use tenon_runtime::abi::{CellList, IMMEDIATE_LIMIT};

pub use record::{Body, Element, Record};
pub use width::{Slot, Width};

/// Larger values are boxed. This also bounds the words of a type that doubles again and again.
const MOST_TUPLE_WORDS: usize = 16;
const MOST_STRUCT_WORDS: usize = 8;
const MOST_ENUM_WORDS: usize = 4;
/// The limit for values that have to do with the manual heap, which should leave the collector no work.
pub const MOST_WORDS: usize = CellList::MAX_WORDS;

/// What a word holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Integer,
    /// The address of a manual cell, or a number that an enum keeps in its place. The collector ignores it.
    Address,
    Float,
    /// An `f32`.
    Single,
    /// An immediate, or a pointer that the collector follows and may change.
    Traced,
}

pub type Classes = SmallVec<[Class; 4]>;

/// For each field of a variant, the positions of its words among those of the whole.
pub type Placement = Vec<SmallVec<[usize; 2]>>;

/// The representation of one type.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub classes: Classes,
    /// How much of each word is stored.
    pub widths: SmallVec<[Width; 4]>,
    pub form: Form,
    niche: Option<Niche>,
}

/// A word that never holds a number in `first..IMMEDIATE_LIMIT`, so that an enclosing enum can use those as tags.
#[derive(Clone, Copy, Debug)]
struct Niche {
    word: usize,
    first: u64,
}

/// How variants and fields are found.
#[derive(Clone, Debug, Default)]
pub enum Form {
    /// There are none.
    #[default]
    Opaque,
    /// Inline. Words that a variant does not use are zero.
    Inline { tagging: Tagging, variants: Vec<Placement> },
    /// One traced word. A variant without a record is the immediate that equals its index.
    Boxed { records: Vec<Option<Record>> },
}

/// How the variants of an inline type are told apart.
#[derive(Clone, Copy, Debug)]
pub enum Tagging {
    /// There is at most one.
    None,
    /// The first word is the variant's index.
    Word,
    /// Only `payload` has fields. The others, in order, are the numbers from `first` on in one of its words.
    Niche { payload: u32, word: usize, first: u64 },
}

/// The layouts of all the types of a program.
pub struct Layouts(SecondaryMap<Type, Layout>);

impl Layouts {
    pub fn new(program: &Program) -> Self {
        let types = &program.types;
        let (recursive, roomy) = (cycles::types_to_box(types), roomy::roomy_types(program));
        let mut planner = Planner { types, recursive, roomy, done: SecondaryMap::new() };
        let mut layouts = SecondaryMap::with_capacity(types.iter().len());
        for (ty, _) in types.iter() {
            layouts[ty] = planner.plan(ty).clone();
        }
        // A record can hold its own type, so records come after every type has its words.
        let mut layouts = Layouts(layouts);
        for (ty, _) in types.iter() {
            if matches!(layouts[ty].form, Form::Boxed { .. }) {
                layouts.0[ty].form = Form::Boxed { records: layouts.records(types, ty) };
            }
        }
        layouts
    }

    fn records(&self, types: &Types, ty: Type) -> Vec<Option<Record>> {
        let count = types.variant_count(ty);
        let record = |variant| Record::variant(self, variant, count, types.fields(ty, variant).map(|field| field.ty));
        (0..count as u32).map(|variant| (!is_immediate(types, ty, variant)).then(|| record(variant))).collect()
    }
}

impl std::ops::Index<Type> for Layouts {
    type Output = Layout;

    fn index(&self, ty: Type) -> &Layout {
        &self.0[ty]
    }
}

impl Layout {
    /// Whether the collector must know about values of this type.
    pub fn is_traced(&self) -> bool {
        self.classes.contains(&Class::Traced)
    }

    /// How many bytes a value takes in memory, without padding.
    pub fn bytes(&self) -> usize {
        self.widths.iter().map(|width| width.bytes).sum()
    }

    fn word(class: Class, first_unused: Option<u64>) -> Self {
        Layout::narrow(class, Width::WHOLE, first_unused)
    }

    fn narrow(class: Class, width: Width, first_unused: Option<u64>) -> Self {
        Layout {
            classes: smallvec![class],
            widths: smallvec![width],
            form: Form::Opaque,
            niche: first_unused.map(|first| Niche { word: 0, first }),
        }
    }
}

impl Tagging {
    /// The word that marks `variant` and the number that it then holds, unless the variant needs no mark.
    pub fn mark(self, variant: u32) -> Option<(usize, i64)> {
        match self {
            Tagging::None => None,
            Tagging::Word => Some((0, variant.into())),
            Tagging::Niche { payload, .. } if payload == variant => None,
            Tagging::Niche { payload, word, first } => {
                Some((word, first as i64 + i64::from(variant) - i64::from(variant > payload)))
            }
        }
    }
}

fn is_immediate(types: &Types, ty: Type, variant: u32) -> bool {
    u64::from(variant) < IMMEDIATE_LIMIT && types.field(ty, variant, 0).is_none()
}

/// Chooses the words of each type, after those of its fields.
struct Planner<'a> {
    types: &'a Types,
    recursive: EntitySet<Type>,
    roomy: EntitySet<Type>,
    done: SecondaryMap<Type, Option<Layout>>,
}

impl Planner<'_> {
    fn plan(&mut self, ty: Type) -> &Layout {
        if self.done[ty].is_none() {
            self.done[ty] = Some(stacker::maybe_grow(32 << 10, 1 << 20, || self.choose(ty)));
        }
        self.done[ty].as_ref().expect("just planned")
    }

    fn choose(&mut self, ty: Type) -> Layout {
        match self.types.kind(ty) {
            TypeKind::Bool => Layout::narrow(Class::Integer, Width::below(2), Some(2)),
            TypeKind::Int | TypeKind::Prompt(_) => Layout::word(Class::Integer, None),
            TypeKind::Sized(Number::F32) => Layout::narrow(Class::Single, Width::of(Number::F32), None),
            TypeKind::Sized(Number::U8) => Layout::narrow(Class::Integer, Width::of(Number::U8), Some(256)),
            TypeKind::Sized(number) => Layout::narrow(Class::Integer, Width::of(*number), None),
            TypeKind::Pointer => Layout::word(Class::Address, Some(0)),
            TypeKind::Float => Layout::word(Class::Float, None),
            TypeKind::String | TypeKind::Frozen | TypeKind::Bytes | TypeKind::Array(_) | TypeKind::Function { .. } => {
                Layout::word(Class::Traced, Some(0))
            }
            TypeKind::Tuple(_) | TypeKind::Data(_) => self.inline(ty).unwrap_or_else(|| self.boxed(ty)),
        }
    }

    fn boxed(&self, ty: Type) -> Layout {
        let last =
            (0..self.types.variant_count(ty) as u32).rev().find(|&variant| is_immediate(self.types, ty, variant));
        let first_unused = last.map_or(0, |variant| u64::from(variant) + 1);
        Layout { form: Form::Boxed { records: Vec::new() }, ..Layout::word(Class::Traced, Some(first_unused)) }
    }

    fn inline(&mut self, ty: Type) -> Option<Layout> {
        if self.recursive.contains(ty) || self.types.is_object(ty) {
            return None;
        }
        let count = self.types.variant_count(ty) as u32;
        let (layout, most) = match self.types.kind(ty) {
            TypeKind::Tuple(_) => (self.product(ty, 0), MOST_TUPLE_WORDS),
            _ if count <= 1 => (self.product(ty, 0), MOST_STRUCT_WORDS),
            _ => (self.niched(ty, count).unwrap_or_else(|| self.tagged(ty, count)), MOST_ENUM_WORDS),
        };
        let most = if self.roomy.contains(ty) { MOST_WORDS } else { most };
        (layout.classes.len() <= most).then_some(layout)
    }

    /// The fields of one variant, side by side.
    fn product(&mut self, ty: Type, variant: u32) -> Layout {
        let (mut whole, mut placement) = (Layout::default(), Placement::new());
        for field in self.types.fields(ty, variant) {
            let (part, start) = (self.plan(field.ty), whole.classes.len());
            whole.niche = whole.niche.or(part.niche.map(|inner| Niche { word: start + inner.word, ..inner }));
            whole.classes.extend_from_slice(&part.classes);
            whole.widths.extend_from_slice(&part.widths);
            placement.push((start..whole.classes.len()).collect());
        }
        Layout { form: Form::Inline { tagging: Tagging::None, variants: vec![placement] }, ..whole }
    }

    /// An enum with one variant that has fields, if a word of those has room for the other variants.
    fn niched(&mut self, ty: Type, count: u32) -> Option<Layout> {
        let mut with_fields = (0..count).filter(|&variant| self.types.field(ty, variant, 0).is_some());
        let (payload, None) = (with_fields.next()?, with_fields.next()) else { return None };
        let Layout { classes, mut widths, niche, form: Form::Inline { variants: mut only, .. } } =
            self.product(ty, payload)
        else {
            unreachable!("a product is inline")
        };
        let Niche { word, first } = niche?;
        let rest = Niche { word, first: first + u64::from(count - 1) };
        widths[word] = widths[word].join(Width::below(rest.first));
        let mut variants = vec![Placement::new(); count as usize];
        variants[payload as usize] = only.remove(0);
        let form = Form::Inline { tagging: Tagging::Niche { payload, word, first }, variants };
        (rest.first <= IMMEDIATE_LIMIT).then_some(Layout { classes, widths, form, niche: Some(rest) })
    }

    /// A tag, and then words that the variants share class by class.
    fn tagged(&mut self, ty: Type, count: u32) -> Layout {
        let mut whole = Layout::narrow(Class::Integer, Width::below(count.into()), Some(count.into()));
        let variants = (0..count).map(|variant| self.overlay(ty, variant, &mut whole)).collect();
        Layout { form: Form::Inline { tagging: Tagging::Word, variants }, ..whole }
    }

    fn overlay(&mut self, ty: Type, variant: u32, shared: &mut Layout) -> Placement {
        let mut next = [1; 5];
        let mut place = |(&class, &width): (&Class, &Width)| {
            let found = (next[class as usize]..shared.classes.len()).find(|&word| shared.classes[word] == class);
            let word = found.unwrap_or_else(|| {
                shared.classes.push(class);
                shared.widths.push(width);
                shared.classes.len() - 1
            });
            shared.widths[word] = shared.widths[word].join(width);
            next[class as usize] = word + 1;
            word
        };
        let fields = self.types.fields(ty, variant);
        let words = |field: tenon_ir::Field| {
            let part = self.plan(field.ty);
            part.classes.iter().zip(&part.widths).map(&mut place).collect()
        };
        fields.map(words).collect()
    }
}
