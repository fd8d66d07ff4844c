//! Into the dynamic type, and out of it through a check.

use tenon_ir::{Block, Check, FailureCode, FunctionId, Type, Value};

use super::{Emitter, Head, Known, Shape};
use crate::untyped::Tree;

/// The variants of `Value`, in the order in which `support/value.tir` declares them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    Int,
    Unit,
    Pair,
    Left,
    Right,
    Function,
    Array,
    Thunk,
    Location,
}

/// Who needs what kind of value, and how the run fails if it gets another.
#[derive(Clone, Copy)]
pub struct Demand {
    pub code: FailureCode,
    who: &'static str,
    what: &'static str,
}

impl Demand {
    /// That of a construct of the language.
    pub fn operand(who: &'static str, what: &'static str) -> Self {
        Self { code: FailureCode::Type, who, what }
    }

    /// That of a conversion.
    pub fn typed(what: &'static str) -> Self {
        Self { code: FailureCode::Conversion, who: "typed code", what }
    }

    pub fn message(self) -> String {
        format!("{} needs {}", self.who, self.what)
    }
}

impl Emitter<'_, '_> {
    /// `value` as one SSA value of the dynamic type.
    pub fn dynamic(&mut self, value: &Known) -> Value {
        let Some(head) = self.head(value) else {
            return match value.shape {
                Shape::INT => self.tagged(Tag::Int, &value.leaves),
                Shape::LOCATION => self.tagged(Tag::Location, &value.leaves),
                _ => value.leaves[0],
            };
        };
        let (tag, object) = match head {
            Head::Unit => return self.tagged(Tag::Unit, &[]),
            Head::Array => return self.dynamic_array(&self.parts(value)),
            Head::Closure(_) | Head::Fix => return self.dynamic_closure(value),
            Head::Pair => (Tag::Pair, "Pair"),
            Head::Left => (Tag::Left, "Box"),
            Head::Right => (Tag::Right, "Box"),
        };
        let fields = self.parts(value).iter().map(|part| self.dynamic(part)).collect();
        let object = self.object(object, fields);
        self.tagged(tag, &[object])
    }

    fn tagged(&mut self, tag: Tag, fields: &[Value]) -> Value {
        self.work += 1;
        self.builder.construct(self.unit.ty("Value"), tag as u32, fields)
    }

    fn object(&mut self, ty: &str, mut fields: Vec<Value>) -> Value {
        fields.push(self.builder.unit());
        self.builder.construct(self.unit.ty(ty), 0, &fields)
    }

    fn dynamic_array(&mut self, elements: &[Known]) -> Value {
        let length = self.builder.int(elements.len() as i64);
        let array = self.support("array_of", &[length]);
        for (element, slot) in elements.iter().zip(1..) {
            let (element, slot) = (self.dynamic(element), self.builder.int(slot));
            self.builder.array_set(Check::Proved, array, slot, element);
        }
        self.tagged(Tag::Array, &[array])
    }

    fn dynamic_closure(&mut self, closure: &Known) -> Value {
        let mut held = Vec::new();
        if matches!(&self.unit.module.tree, Tree::StackLang(tree) if tree.inspects) {
            let leaves = self.unit.shapes.leaves(closure.shape).iter().zip(&closure.leaves);
            held.extend(
                leaves.filter(|&(&leaf, _)| leaf != Shape::INT).map(|(&leaf, &value)| Known::leaf(leaf, value)),
            );
        }
        let entry = self.unit.entry(closure.shape);
        self.callable(entry, &closure.leaves, &held)
    }

    /// A dynamic function or thunk, in which `getlocs` finds `held`.
    pub(super) fn callable(&mut self, entry: FunctionId, captures: &[Value], held: &[Known]) -> Value {
        if matches!(self.unit.module.tree, Tree::Lcvm(_)) {
            let value = self.unit.ty("Value");
            let closure = self.builder.closure(self.unit.program.types.function(&[value], value), entry, captures);
            return self.tagged(Tag::Function, &[closure]);
        }
        let held = match held {
            [] => self.tagged(Tag::Unit, &[]),
            [only] => self.dynamic(only),
            _ => self.dynamic_array(held),
        };
        let machine = self.unit.ty("Machine");
        let closure = self.builder.closure(self.unit.program.types.function(&[machine], Type::UNIT), entry, captures);
        let thunk = self.object("Thunk", vec![closure, held]);
        self.tagged(Tag::Thunk, &[thunk])
    }

    /// A block for each of `tags`, to which control goes if the dynamic `value` has it. Any other fails.
    fn dispatch<const N: usize>(&mut self, value: Value, tags: [Tag; N], demand: Demand) -> [Block; N] {
        let (cases, wrong) = (tags.map(|tag| (tag as i64, self.builder.block())), self.builder.block());
        self.builder.switch(value, &cases, wrong);
        self.builder.switch_to(wrong);
        let expectation = self.string(&demand.message());
        let message = self.support("describe", &[expectation, value]);
        self.builder.fail(demand.code, message);
        cases.map(|(_, block)| block)
    }

    /// `value` in the dynamic type, once it is known to have `tag`.
    pub fn check(&mut self, value: &Known, tag: Tag, demand: Demand) -> Value {
        let value = self.dynamic(value);
        let [right] = self.dispatch(value, [tag], demand);
        self.builder.switch_to(right);
        value
    }

    /// What `value`, which must have `tag`, holds.
    pub fn payload(&mut self, value: &Known, tag: Tag, demand: Demand) -> Value {
        if let (Shape::INT, Tag::Int) | (Shape::LOCATION, Tag::Location) = (value.shape, tag) {
            return value.leaves[0];
        }
        let value = self.check(value, tag, demand);
        self.field(value, tag as u32, 0)
    }

    /// The `int` that `who` needs `value` to be.
    pub fn integer(&mut self, value: &Known, who: &'static str) -> Value {
        self.payload(value, Tag::Int, Demand::operand(who, "an integer"))
    }

    /// The location that `who` needs `value` to be.
    pub fn location(&mut self, value: &Known, who: &'static str) -> Value {
        self.payload(value, Tag::Location, Demand::operand(who, "a location"))
    }

    /// `value`, which must be a function or a thunk as `tag` says.
    pub fn require_callable(&mut self, value: &Known, tag: Tag, demand: Demand) -> Known {
        match self.head(value) {
            Some(Head::Closure(_) | Head::Fix) => value.clone(),
            _ => Known::leaf(Shape::DYNAMIC, self.check(value, tag, demand)),
        }
    }

    /// One half of an LCVM pair.
    pub fn project(&mut self, pair: &Known, index: usize, demand: Demand) -> Known {
        if self.head(pair) == Some(Head::Pair) {
            return self.parts(pair).swap_remove(index);
        }
        let pair = self.payload(pair, Tag::Pair, demand);
        Known::leaf(Shape::DYNAMIC, self.field(pair, 0, index as u32))
    }

    /// For `inl` and for `inr`, unless it cannot be that one, where control goes and what the value holds.
    pub fn cases(&mut self, sum: &Known, demand: Demand) -> [Option<(Block, Known)>; 2] {
        if let Some(head @ (Head::Left | Head::Right)) = self.head(sum) {
            let case = || (self.builder.current_block(), self.parts(sum).remove(0));
            return [Head::Left, Head::Right].map(|side| (side == head).then(case));
        }
        let sum = self.dynamic(sum);
        let [left, right] = self.dispatch(sum, [Tag::Left, Tag::Right], demand);
        [(Tag::Left, left), (Tag::Right, right)].map(|(tag, block)| {
            self.builder.switch_to(block);
            let boxed = self.field(sum, tag as u32, 0);
            Some((block, Known::leaf(Shape::DYNAMIC, self.field(boxed, 0, 0))))
        })
    }
}
