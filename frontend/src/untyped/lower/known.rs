//! Values by their shapes: building them, taking them apart, and merging those of several paths.

use tenon_ir::{Block, Comparison, Type, Value, Values};

use super::shape::MOST_LEAVES;
use super::{Code, Emitter, Flow, Head, Shape, Stop, Unit};
use crate::stack::with_stack;
use crate::untyped::Body;

/// Data with more nodes than this is made dynamic once, rather than wherever it is needed so.
const MOST_WEIGHT: u32 = 24;

/// A value of the program being compiled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Known {
    pub shape: Shape,
    /// An SSA value for each leaf of the shape.
    pub leaves: Values,
}

/// A path that is waiting to be merged with others.
pub struct Arm {
    block: Block,
    values: Vec<Known>,
}

impl Known {
    pub fn leaf(shape: Shape, value: Value) -> Self {
        Self { shape, leaves: [value].into_iter().collect() }
    }
}

impl Unit<'_> {
    /// The type of the support code that is called `name`.
    pub(super) fn ty(&mut self, name: &str) -> Type {
        self.support.ty(self.program, name)
    }

    pub(super) fn leaf_types(&mut self, shapes: &[Shape]) -> Vec<Type> {
        let leaves: Vec<Shape> = shapes.iter().flat_map(|&shape| self.shapes.leaves(shape)).copied().collect();
        let leaf_type = |leaf| match leaf {
            Shape::INT => Type::INT,
            Shape::LOCATION => self.ty("Location"),
            _ => self.ty("Value"),
        };
        leaves.into_iter().map(leaf_type).collect()
    }

    /// The type that [`Emitter::pack`] gives for values of these shapes.
    pub(super) fn packed_type(&mut self, shapes: &[Shape]) -> Type {
        match self.leaf_types(shapes)[..] {
            [only] => only,
            ref types => self.program.types.tuple(types),
        }
    }
}

impl Emitter<'_, '_> {
    pub fn int(&mut self, number: i64) -> Known {
        let value = self.builder.int(number);
        self.constants.insert(value, number);
        Known::leaf(Shape::INT, value)
    }

    /// The literal that an `int` is, if it is one.
    pub fn constant(&self, value: Value) -> Option<i64> {
        self.constants.get(&value).copied()
    }

    /// 0 if a `bool` is true, and otherwise 1.
    pub fn truth(&mut self, condition: Value) -> Known {
        let (yes, no) = (self.builder.int(0), self.builder.int(1));
        let value = self.builder.select(condition, yes, no);
        self.truths.insert(value, condition);
        Known::leaf(Shape::INT, value)
    }

    pub fn is_zero(&mut self, value: Value) -> Value {
        self.truths.get(&value).copied().unwrap_or_else(|| {
            let zero = self.builder.int(0);
            self.builder.compare(Comparison::Equal, value, zero)
        })
    }

    /// The blocks that control goes to if an `int` is 0 and if it is not, unless it cannot.
    pub fn branch_on_zero(&mut self, value: Value) -> [Option<Block>; 2] {
        if let Some(number) = self.constant(value) {
            return [number == 0, number != 0].map(|taken| taken.then(|| self.builder.current_block()));
        }
        let (condition, zero, other) = (self.is_zero(value), self.builder.block(), self.builder.block());
        self.builder.branch(condition, zero, other);
        [Some(zero), Some(other)]
    }

    /// The value with this head and these parts.
    pub fn node(&mut self, head: Head, mut parts: Vec<Known>) -> Known {
        self.work += parts.len();
        let is_wide = |parts: &[Known]| parts.iter().map(|part| part.leaves.len()).sum::<usize>() > MOST_LEAVES;
        // It is better to forget a closure's widest captures than what code it runs.
        for widest in [MOST_LEAVES / 4, 1] {
            if matches!(head, Head::Closure(_)) && is_wide(&parts) {
                for part in parts.iter_mut().filter(|part| part.leaves.len() > widest) {
                    *part = Known::leaf(Shape::DYNAMIC, self.dynamic(part));
                }
            }
        }
        let shape = self.unit.shapes.intern(head, parts.iter().map(|part| part.shape));
        let value = Known { shape, leaves: parts.iter().flat_map(|part| part.leaves.iter().copied()).collect() };
        if is_wide(&parts) || self.unit.shapes.weight(shape) > MOST_WEIGHT {
            return Known::leaf(Shape::DYNAMIC, self.dynamic(&value));
        }
        value
    }

    /// The closure of code that has no free variables.
    pub(in crate::untyped) fn closed(&mut self, body: Body) -> Known {
        self.node(Head::Closure(Code { body, start: 0 }), Vec::new())
    }

    pub fn head(&self, value: &Known) -> Option<Head> {
        self.unit.shapes.node(value.shape).map(|(head, _)| head)
    }

    /// The parts of `value`, of which a leaf has none.
    pub fn parts(&self, value: &Known) -> Vec<Known> {
        self.unit.shapes.node(value.shape).map_or(Vec::new(), |(_, parts)| self.split(&value.leaves, &parts))
    }

    /// Shares out the first of `leaves` among `shapes`.
    pub(super) fn split(&self, leaves: &[Value], shapes: &[Shape]) -> Vec<Known> {
        let mut leaves = leaves.iter().copied();
        let known =
            |&shape| Known { shape, leaves: leaves.by_ref().take(self.unit.shapes.leaves(shape).len()).collect() };
        shapes.iter().map(known).collect()
    }

    /// One value that holds all of `leaves`.
    pub(super) fn pack(&mut self, leaves: &[Value]) -> Value {
        if let [only] = *leaves { only } else { self.builder.tuple(&mut self.unit.program.types, leaves) }
    }

    pub(super) fn unpack(&mut self, packed: Value, shapes: &[Shape]) -> Vec<Known> {
        let leaves = match shapes.iter().map(|&shape| self.unit.shapes.leaves(shape).len() as u32).sum() {
            1 => vec![packed],
            count => (0..count).map(|index| self.field(packed, 0, index)).collect(),
        };
        self.split(&leaves, shapes)
    }

    /// The leaves of `values` as seen at `shapes`, which cover theirs.
    pub(super) fn coerce_each<'k>(
        &mut self,
        values: impl IntoIterator<Item = &'k Known>,
        shapes: &[Shape],
    ) -> Vec<Value> {
        let mut leaves = Vec::new();
        for (value, &shape) in values.into_iter().zip(shapes) {
            match self.unit.shapes.node(shape) {
                _ if value.shape == shape => leaves.extend(&value.leaves),
                Some((_, shapes)) => leaves.extend(with_stack(|| self.coerce_each(&self.parts(value), &shapes))),
                None => leaves.push(self.dynamic(value)),
            }
        }
        leaves
    }

    /// Moves the first of `values` to the machine until there is one for each of `shapes`, and coerces those.
    pub(super) fn conform(&mut self, values: Vec<Known>, shapes: &[Shape]) -> Vec<Value> {
        let (extra, kept) = values.split_at(values.len() - shapes.len());
        self.spill(extra).expect("the counts differ only in a function that has the machine");
        self.coerce_each(kept, shapes)
    }

    pub fn require_machine(&self) -> Flow<Value> {
        self.machine.ok_or(Stop::Needs(super::Need::Machine))
    }

    /// Pushes `values` on the operand stack in memory.
    pub fn spill(&mut self, values: &[Known]) -> Flow<()> {
        for value in values {
            let operands = [self.require_machine()?, self.dynamic(value)];
            self.support("push", &operands);
        }
        Ok(())
    }

    /// Sets the current path aside, with what it gives, unless it has ended.
    pub fn arm(&self, flow: Flow<Vec<Known>>) -> Flow<Option<Arm>> {
        match flow {
            Ok(values) => Ok(Some(Arm { block: self.builder.current_block(), values })),
            Err(Stop::Ended) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    /// Goes on where `arms` meet. If they give different numbers of operands, the deepest go to the machine.
    pub fn merge(&mut self, mut arms: Vec<Arm>) -> Flow<Vec<Known>> {
        let count = arms.iter().map(|arm| arm.values.len()).min().ok_or(Stop::Ended)?;
        for arm in &mut arms {
            self.builder.switch_to(arm.block);
            let kept = arm.values.split_off(arm.values.len() - count);
            self.spill(&std::mem::replace(&mut arm.values, kept))?;
        }
        let mut merged = arms[0].values.clone();
        if arms.len() == 1 {
            return Ok(merged);
        }
        let differing: Vec<usize> =
            (0..count).filter(|&at| arms.iter().any(|arm| arm.values[at] != merged[at])).collect();
        let shapes = &mut self.unit.shapes;
        let join =
            |&at: &usize| arms.iter().fold(merged[at].shape, |shape, arm| shapes.join(shape, arm.values[at].shape));
        let shapes: Vec<Shape> = differing.iter().map(join).collect();
        let meeting = self.builder.block_with(&self.unit.leaf_types(&shapes));
        for arm in &arms {
            self.builder.switch_to(arm.block);
            let leaves = self.coerce_each(differing.iter().map(|&at| &arm.values[at]), &shapes);
            self.builder.jump(meeting, &leaves);
        }
        self.builder.switch_to(meeting);
        for (at, value) in differing.into_iter().zip(self.split(self.builder.block_parameters(meeting), &shapes)) {
            merged[at] = value;
        }
        Ok(merged)
    }

    /// Runs `arm` in each of `blocks` that there is, with its position, and merges the values.
    pub fn choose(
        &mut self,
        blocks: impl IntoIterator<Item = Option<Block>>,
        mut arm: impl FnMut(&mut Self, usize) -> Flow<Known>,
    ) -> Flow<Known> {
        let mut arms = Vec::new();
        for (position, block) in blocks.into_iter().enumerate() {
            let Some(block) = block else { continue };
            self.builder.switch_to(block);
            let flow = arm(self, position);
            arms.extend(self.arm(flow.map(|value| vec![value]))?);
        }
        Ok(self.merge(arms)?.remove(0))
    }
}
