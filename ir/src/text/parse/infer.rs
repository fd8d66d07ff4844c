//! Completes a function with what the text leaves out: the types of results, and the indices of named variants.
//!
//! Blocks are visited so that definitions come before their uses, whatever their order in the text. Where the code
//! makes no sense a result gets the unit type, and the verifier then says what is wrong.

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Parser;
use super::cursor::{Name, Parsed};
use crate::cfg::Graph;
use crate::text::lex::Location;
use crate::{Block, BlockData, Callee, Edge, Function, Instruction, Operation, Program, Terminator, Type, Value};

/// The key of an arm of a `switch`, as it is written.
pub(super) enum Key<'t> {
    Number(i64, Location),
    Variant(Name<'t>),
    Other(Location),
}

/// What reading a function has left open.
#[derive(Default)]
pub(super) struct Unresolved<'t> {
    /// The values whose types are known.
    pub typed: EntitySet<Value>,
    /// The variant that a `field` names, by its result.
    pub field_variants: FxHashMap<Value, Name<'t>>,
    /// The place of each `switch`, and a key for each of its edges.
    pub switches: FxHashMap<Block, (Location, Vec<Key<'t>>)>,
}

impl Unresolved<'_> {
    /// Completes the reachable blocks, and empties the others, which the verifier does not look at.
    pub(super) fn resolve(mut self, parser: &mut Parser, function: &mut Function) -> Parsed<()> {
        let graph = Graph::new(function);
        for &block in graph.order() {
            let mut data = std::mem::take(&mut function.blocks[block]);
            for instruction in &mut data.instructions {
                self.instruction(parser, function, instruction)?;
            }
            if let Terminator::Switch { value, keys, edges } = &mut data.terminator {
                let (location, written) = &self.switches[&block];
                let ty = self.known_type(function, *value, *location)?;
                (*keys, *edges) = arms(parser, ty, *location, written.iter().zip(edges.drain(..)))?;
            }
            function.blocks[block] = data;
        }
        for (_, data) in function.blocks.iter_mut().filter(|(block, _)| !graph.is_reachable(*block)) {
            *data = BlockData::default();
        }
        Ok(())
    }

    fn instruction(
        &mut self,
        parser: &mut Parser,
        function: &mut Function,
        instruction: &mut Instruction,
    ) -> Parsed<()> {
        if let Operation::Field { variant, .. } | Operation::Fill { variant, .. } = &mut instruction.operation
            && let Some(&name) = self.field_variants.get(&instruction.result)
            && let Some(&value) = instruction.arguments.first()
        {
            *variant = parser.variant(self.known_type(function, value, name.location)?, name)?;
        }
        if self.typed.insert(instruction.result) {
            let operands: Vec<Type> = instruction.arguments.iter().map(|&value| function.values[value]).collect();
            let ty = result_type(&mut parser.program, instruction.operation, &operands);
            function.values[instruction.result] = ty.unwrap_or(Type::UNIT);
        }
        Ok(())
    }

    fn known_type(&self, function: &Function, value: Value, location: Location) -> Parsed<Type> {
        let known = self.typed.contains(value).then(|| function.values[value]);
        known.ok_or_else(|| location.error("the operand is not defined on every path that leads here"))
    }
}

/// The keys in order and their edges, and then the edge for everything else.
fn arms<'a>(
    parser: &Parser,
    ty: Type,
    switch: Location,
    written: impl Iterator<Item = (&'a Key<'a>, Edge)>,
) -> Parsed<(Vec<i64>, Vec<Edge>)> {
    let mut arms = Vec::new();
    let mut other = None;
    for (key, edge) in written {
        let (key, location) = match *key {
            Key::Number(key, location) => (Some(key), location),
            Key::Variant(name) => (Some(parser.variant(ty, name)?.into()), name.location),
            Key::Other(location) => (None, location),
        };
        match key {
            _ if other.is_some() => return Err(location.error("no arm can follow `_`")),
            Some(key) => arms.push((key, edge)),
            None => other = Some(edge),
        }
    }
    // An arm for each variant: the last needs no key.
    let variants = parser.program.types.variant_count(ty);
    let named: FxHashSet<i64> = arms.iter().map(|&(key, _)| key).collect();
    if other.is_none() && arms.len() == variants && (0..).take(variants).all(|key| named.contains(&key)) {
        other = arms.pop().map(|(_, edge)| edge);
    }
    let other = other.ok_or_else(|| switch.error("a `switch` needs an arm for each variant, or a last arm `_`"))?;
    arms.sort_by_key(|&(key, _)| key);
    let (keys, mut edges): (Vec<i64>, Vec<Edge>) = arms.into_iter().unzip();
    edges.push(other);
    Ok((keys, edges))
}

fn result_type(program: &mut Program, operation: Operation, operands: &[Type]) -> Option<Type> {
    use Operation::*;
    let types = &mut program.types;
    Some(match operation {
        Bool(_) | Compare(_) | LessUnsigned | Not | Identical => Type::BOOL,
        Int(_) | Arithmetic(..) | Wrapping(_) | Bits(_) | FloatToInt | FloatBits => Type::INT,
        Tag | ArrayLength | StringLength | StringByte(_) => Type::INT,
        Float(_) | FloatBinary(_) | FloatUnary(_) | IntToFloat => Type::FLOAT,
        String(_) | Concatenate | BytesFinish => Type::STRING,
        BytesNew => Type::BYTES,
        SetField(_) | Fill { .. } | ArraySet(_) | ArrayUnset | BytesSet | BytesCopy | GlobalSet(_) => Type::UNIT,
        ManualArrayFree | CellWrite | CellUpdate { .. } | CellFree | CellThaw | Collect | Throw => Type::UNIT,
        ArrayCopy | CollectYoung => Type::UNIT,
        CellNew => Type::POINTER,
        CellFreeze => Type::FROZEN,
        Conceal => *operands.first()?,
        Select => *operands.get(1)?,
        Construct(_) | ConstructOpen(_) => types.tuple(operands),
        Field { variant, index } => types.field(*operands.first()?, variant, index)?.ty,
        ArrayNew | ManualArrayNew | CellRead | CellAdopt | Catch(_) | PromptNew => return None,
        Cast | Fit(_) | Reinterpret => return None,
        ArrayGet(_) => types.element(*operands.first()?)?,
        Closure(function) => {
            let function = &program.functions[function];
            let rest: Vec<Type> = function.parameter_types().skip(operands.len()).collect();
            types.function(&rest, function.result)
        }
        Call(Callee::Direct(function)) | Isolate(Callee::Direct(function)) => program.functions[function].result,
        Call(Callee::Closure) | Isolate(Callee::Closure) => types.signature(*operands.first()?)?.1,
        Reset => types.answer(*operands.first()?)?,
        Shift(_) => types.resumed_with(*operands.get(1)?)?,
        GlobalGet(global) => program.globals[global].ty,
        Host(operation) => operation.result(operands)?,
        Primitive(primitive) => Type::of_kind(primitive.result()),
    })
}
