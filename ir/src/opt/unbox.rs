//! Splits a block parameter that holds a tuple, or a known variant of an immutable type, into its fields.
//!
//! The edges take the value apart and the block puts it together again. Simplification cancels both against the
//! constructions and reads around them.

use cranelift_entity::SecondaryMap;

use super::Context;
use super::support::{Definition, Definitions, Incoming, add_forwarder, make};
use crate::{Block, BlockData, Effect, Function, Instruction, Operation, Site, Terminator, Types, Value, Values};

/// More fields than this would not stay in registers.
const MOST_FIELDS: usize = 8;

/// For each parameter that is to be split, the variant that it holds.
type Variants = SecondaryMap<Value, Option<u32>>;

pub fn run(function: &mut Function, context: &Context) -> bool {
    let types = context.types;
    let is_constructed = |&value: &Value| types.variant_count(function.values[value]) > 0;
    if !function.blocks.values().skip(1).any(|data| data.parameters.iter().any(is_constructed)) {
        return false;
    }
    let analysis =
        Analysis { function, types, definitions: Definitions::new(function), incoming: Incoming::new(function) };
    let mut variants = analysis.candidates();
    analysis.drop_escaping(&mut variants);
    let incoming = analysis.incoming;
    let mut changed = false;
    for block in function.blocks.keys() {
        if function.blocks[block].parameters.iter().any(|&parameter| variants[parameter].is_some()) {
            split(function, types, block, incoming.to(block), &variants);
            changed = true;
        }
    }
    changed
}

struct Analysis<'a> {
    function: &'a Function,
    types: &'a Types,
    definitions: Definitions,
    incoming: Incoming,
}

impl Analysis<'_> {
    /// The parameters of a known variant that some edge supplies with a new value.
    fn candidates(&self) -> Variants {
        let mut variants = Variants::new();
        for (block, data) in self.function.blocks.iter().skip(1) {
            for (index, &parameter) in data.parameters.iter().enumerate() {
                let built = self.arguments(block, index).map(|value| self.constructed(value).or(variants[value]));
                let Some(variant) = built.clone().flatten().next() else { continue };
                let ty = self.function.values[parameter];
                let is_known = self.types.variant_count(ty) == 1
                    || { built }.all(|other| other == Some(variant))
                    || self.is_read_at_once(data, parameter, variant);
                if is_known && self.types.fields(ty, variant).count() <= MOST_FIELDS && !self.types.is_object(ty) {
                    variants[parameter] = Some(variant);
                }
            }
        }
        variants
    }

    fn arguments(&self, block: Block, index: usize) -> impl Iterator<Item = Value> + Clone {
        self.incoming.edges(self.function, block).map(move |edge| edge.arguments[index])
    }

    fn constructed(&self, value: Value) -> Option<u32> {
        match self.definitions.instruction(self.function, value)? {
            Instruction { operation: Operation::Construct(variant), arguments, .. } if !arguments.is_empty() => {
                Some(*variant)
            }
            _ => None,
        }
    }

    /// Whether the block is sure to read a field of this variant, which shows that the parameter holds it.
    fn is_read_at_once(&self, data: &BlockData, parameter: Value, variant: u32) -> bool {
        let passes = |instruction: &&Instruction| instruction.effect(self.function, self.types) == Effect::None;
        data.instructions.iter().take_while(passes).any(|instruction| {
            matches!(instruction.operation, Operation::Field { variant: read, .. } if read == variant)
                && instruction.arguments[0] == parameter
        })
    }

    /// Keeps whole the parameters that are needed whole, since building them again could allocate.
    fn drop_escaping(&self, variants: &mut Variants) {
        let mut escaping: Vec<Value> = Vec::new();
        for data in self.function.blocks.values() {
            for instruction in &data.instructions {
                if !matches!(instruction.operation, Operation::Field { .. } | Operation::Tag) {
                    escaping.extend(&instruction.arguments);
                }
            }
            if !matches!(data.terminator, Terminator::Switch { .. }) {
                escaping.extend(data.terminator.operands());
            }
            for edge in data.terminator.edges() {
                let pairs = self.function.blocks[edge.block].parameters.iter().zip(&edge.arguments);
                escaping.extend(pairs.filter(|(parameter, _)| variants[**parameter].is_none()).map(|(_, value)| value));
            }
        }
        while let Some(value) = escaping.pop() {
            if let (block, Definition::Parameter(index)) = self.definitions.place(value)
                && variants[value].take().is_some()
            {
                escaping.extend(self.arguments(block, index as usize));
            }
        }
    }
}

fn split(function: &mut Function, types: &Types, block: Block, edges: &[(Block, usize)], variants: &Variants) {
    let wholes = function.blocks[block].parameters.clone();
    for &(source, index) in edges {
        // The variant may be known only along this edge, so the fields are read in a block of their own.
        let reader = add_forwarder(function, block);
        function.blocks[source].terminator.edges_mut()[index].block = reader;
        let mut arguments = Values::new();
        for (&whole, value) in wholes.iter().zip(function.blocks[reader].parameters.clone()) {
            let Some(variant) = variants[whole] else {
                arguments.push(value);
                continue;
            };
            for (field, index) in types.fields(function.values[whole], variant).zip(0..) {
                let read = make(function, field.ty, Operation::Field { variant, index }, &[value]);
                arguments.push(read.result);
                function.blocks[reader].instructions.push(read);
            }
        }
        function.blocks[reader].terminator.edges_mut()[0].arguments = arguments;
    }
    let (mut parameters, mut rebuilt) = (Values::new(), Vec::new());
    for result in wholes {
        let Some(variant) = variants[result] else {
            parameters.push(result);
            continue;
        };
        let fields = types.fields(function.values[result], variant);
        let arguments: Values = fields.map(|field| function.values.push(field.ty)).collect();
        parameters.extend_from_slice(&arguments);
        rebuilt.push(Instruction { result, operation: Operation::Construct(variant), arguments, site: Site::NONE });
    }
    function.blocks[block].parameters = parameters;
    function.blocks[block].instructions.splice(..0, rebuilt);
}
