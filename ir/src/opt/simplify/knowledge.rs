//! What is known about values at one point of a walk down the dominator tree.
//!
//! An entry names the block from which on it holds. The walk never comes back to a subtree, so an entry that does
//! not hold in the current block can be overwritten, and nothing needs undoing.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::cfg::Dominators;
use crate::opt::support::evaluate;
use crate::{
    Arithmetic, Block, Check, Comparison, Function, Instruction, Operation, Site, Strings, Type, Types, Value, Values,
    Wrapping,
};

const USUAL_LITERALS: usize = 14;

pub struct Knowledge<'a> {
    /// The function, without the instructions of the current block that are yet to be seen.
    pub function: &'a mut Function,
    pub types: &'a Types,
    pub strings: &'a mut Strings,
    /// The current block.
    pub block: Block,
    dominators: &'a Dominators,
    entries: Vec<Entry>,
    expressions: FxHashMap<Expression, (Block, Value)>,
    literals: PrimaryMap<Value, Instruction>,
    literal_values: FxHashMap<(Operation, Type), Value>,
}

/// A computation, in a form in which equal ones look the same.
#[derive(PartialEq, Eq, Hash)]
pub struct Expression(Operation, Type, Values);

/// What is known about one of the function's original values.
#[derive(Clone, Copy, Default)]
struct Entry {
    replacement: Option<Value>,
    /// The block and the index of the instruction that gives it.
    place: Option<(Block, u32)>,
    /// What a branch or a switch has found it to be.
    key: Option<(Block, i64)>,
}

impl<'a> Knowledge<'a> {
    pub fn new(
        function: &'a mut Function,
        types: &'a Types,
        strings: &'a mut Strings,
        dominators: &'a Dominators,
    ) -> Self {
        let count = function.values.len();
        Knowledge {
            function,
            types,
            strings,
            block: Block::ENTRY,
            dominators,
            entries: vec![Entry::default(); count],
            expressions: FxHashMap::with_capacity_and_hasher(count / 2, FxBuildHasher),
            literals: PrimaryMap::with_capacity(USUAL_LITERALS),
            literal_values: FxHashMap::with_capacity_and_hasher(USUAL_LITERALS, FxBuildHasher),
        }
    }

    /// Puts the literals at the start of the function.
    pub fn finish(self) {
        let literals = self.literals.into_iter().map(|(_, instruction)| instruction);
        self.function.blocks[Block::ENTRY].instructions.splice(..0, literals);
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.values[value]
    }

    /// The value to use in place of an original one.
    pub fn resolve(&self, value: Value) -> Value {
        self.entries[value.index()].replacement.unwrap_or(value)
    }

    pub fn replace(&mut self, value: Value, replacement: Value) {
        self.entries[value.index()].replacement = Some(replacement);
    }

    /// The one value of a literal. Literals are the only new values, so they are numbered on from the original ones.
    pub fn literal(&mut self, operation: Operation, ty: Type) -> Value {
        *self.literal_values.entry((operation, ty)).or_insert_with(|| {
            let result = self.function.values.push(ty);
            self.literals.push(Instruction { result, operation, arguments: Values::new(), site: Site::NONE });
            result
        })
    }

    /// Appends an instruction to the current block.
    pub fn keep(&mut self, instruction: Instruction) {
        let instructions = &mut self.function.blocks[self.block].instructions;
        self.entries[instruction.result.index()].place = Some((self.block, instructions.len() as u32));
        instructions.push(instruction);
    }

    /// The operation that gives `value`, and its operands.
    pub fn definition(&self, value: Value) -> Option<(Operation, &[Value])> {
        let instruction = match self.entries.get(value.index()) {
            Some(entry) => {
                entry.place.map(|(block, index)| &self.function.blocks[block].instructions[index as usize])?
            }
            None => &self.literals[Value::new(value.index() - self.entries.len())],
        };
        Some((instruction.operation, &instruction.arguments))
    }

    /// The truth, the number or the variant that `value` is known to have here.
    pub fn key(&self, value: Value) -> Option<i64> {
        let found = self.entries.get(value.index()).and_then(|entry| entry.key);
        match found {
            Some((block, key)) if self.dominators.dominates(block, self.block) => Some(key),
            _ => evaluate::key(self.definition(value)?.0),
        }
    }

    /// An operation that stands for `value` in [`evaluate::evaluate`].
    pub fn constant(&self, value: Value) -> Option<Operation> {
        match self.type_of(value) {
            Type::INT => self.key(value).map(Operation::Int),
            Type::BOOL => self.key(value).map(|key| Operation::Bool(key != 0)),
            Type::FLOAT | Type::STRING => self.definition(value).map(|(operation, _)| operation),
            ty if self.types.variant_count(ty) == 1 => Some(Operation::Construct(0)),
            _ => self.key(value).and_then(|key| key.try_into().ok()).map(Operation::Construct),
        }
    }

    /// Notes the key that `value` has in the blocks that the current one dominates.
    pub fn learn_key(&mut self, value: Value, key: i64) {
        if let Some(entry) = self.entries.get_mut(value.index()) {
            entry.key = Some((self.block, key));
        }
    }

    /// The value that `expression` is known to have here.
    pub fn find(&self, expression: &Expression) -> Option<Value> {
        let &(block, value) = self.expressions.get(expression)?;
        self.dominators.dominates(block, self.block).then_some(value)
    }

    /// As [`Knowledge::find`], but if there is no such value, it is `value` from now on.
    pub fn number(&mut self, expression: Expression, value: Value) -> Value {
        let known = self.expressions.entry(expression).or_insert((self.block, value));
        if !self.dominators.dominates(known.0, self.block) {
            *known = (self.block, value);
        }
        known.1
    }
}

impl Expression {
    pub fn new(operation: Operation, ty: Type, operands: &[Value]) -> Self {
        let mut operands = Values::from_slice(operands);
        // Once either the checked or the proved form has run, the other would give the same result.
        let operation = match operation {
            Operation::Arithmetic(operator, _) => Operation::Arithmetic(operator, Check::Proved),
            Operation::Fit(_) => Operation::Fit(Check::Proved),
            Operation::StringByte(_) => Operation::StringByte(Check::Proved),
            Operation::Compare(relation @ (Comparison::Greater | Comparison::GreaterOrEqual)) => {
                operands.swap(0, 1);
                let strict = relation == Comparison::Greater;
                Operation::Compare(if strict { Comparison::Less } else { Comparison::LessOrEqual })
            }
            other => other,
        };
        if commutes(operation) && operands[0] > operands[1] {
            operands.swap(0, 1);
        }
        Expression(operation, ty, operands)
    }
}

pub fn commutes(operation: Operation) -> bool {
    match operation {
        Operation::Arithmetic(operator, _) => matches!(operator, Arithmetic::Add | Arithmetic::Multiply),
        Operation::Wrapping(operator) => {
            !matches!(operator, Wrapping::Subtract | Wrapping::RotateLeft | Wrapping::RotateLeft32)
        }
        Operation::Compare(relation) => matches!(relation, Comparison::Equal | Comparison::NotEqual),
        _ => false,
    }
}
