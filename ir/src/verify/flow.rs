//! Walks a function's reachable steps, and checks that each value has one definition, which dominates its uses.

use cranelift_entity::SecondaryMap;

use super::typing::Typing;
use super::{Checked, Error, Place, Problem, Role, require};
use crate::cfg::{Dominators, Graph};
use crate::text::spelling::{operation_name, terminator_name};
use crate::{Block, Function, FunctionId, Instruction, Program, Terminator, Value};

struct Flow<'p> {
    function: &'p Function,
    typing: Typing<'p>,
    dominators: Dominators,
    /// The block of each definition so far. Dominators are visited first, so a later definition is of no use.
    definitions: SecondaryMap<Value, Option<Block>>,
}

/// Finds the first error in a function.
pub(super) fn check(program: &Program, id: FunctionId) -> Result<(), Error> {
    let function = &program.functions[id];
    let graph = Graph::new(function);
    let mut flow = Flow {
        function,
        typing: Typing { program, function },
        dominators: Dominators::new(&graph),
        definitions: SecondaryMap::with_capacity(function.values.len()),
    };
    for &block in graph.order() {
        let data = &function.blocks[block];
        let error = |index, name, problem| Error {
            place: Place::Step { function: id, block, index },
            subject: format!("`{name}` of the function `{}`", function.name),
            problem,
        };
        for &parameter in &data.parameters {
            flow.define(block, parameter).map_err(|problem| function_error(program, id, problem))?;
        }
        for (index, instruction) in data.instructions.iter().enumerate() {
            flow.instruction(block, instruction)
                .map_err(|problem| error(index, operation_name(instruction.operation), problem))?;
        }
        flow.terminator(block, &data.terminator)
            .map_err(|problem| error(data.instructions.len(), terminator_name(&data.terminator), problem))?;
    }
    Ok(())
}

/// An error in a function as a whole.
pub(super) fn function_error(program: &Program, id: FunctionId, problem: Problem) -> Error {
    Error { place: Place::Function(id), subject: format!("the function `{}`", program.functions[id].name), problem }
}

impl Flow<'_> {
    fn instruction(&mut self, block: Block, instruction: &Instruction) -> Checked {
        self.uses(block, &instruction.arguments, Role::Operand)?;
        self.define(block, instruction.result)?;
        self.typing.instruction(instruction)
    }

    fn terminator(&self, block: Block, terminator: &Terminator) -> Checked {
        self.uses(block, terminator.operands(), Role::Operand)?;
        for (number, edge) in terminator.edges().iter().enumerate() {
            require(edge.block != Block::ENTRY, Problem::EdgeToEntry)?;
            self.uses(block, &edge.arguments, |index| Role::Argument(number, index))?;
        }
        self.typing.terminator(terminator)
    }

    fn define(&mut self, block: Block, value: Value) -> Checked {
        require(self.function.values.is_valid(value), Problem::OutOfRange("value"))?;
        require(self.definitions[value].replace(block).is_none(), Problem::Redefined)
    }

    fn uses(&self, block: Block, values: &[Value], role: impl Fn(usize) -> Role) -> Checked {
        let is_defined = |value| self.definitions[value].is_some_and(|home| self.dominators.dominates(home, block));
        let undefined = values.iter().position(|&value| !is_defined(value));
        undefined.map_or(Ok(()), |index| Err(Problem::Undefined(role(index))))
    }
}
