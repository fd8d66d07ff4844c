//! Writes one function, with its blocks in reverse postorder.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{Printer, applied};
use crate::cfg::Graph;
use crate::text::spelling::{self, check_mut, operation_name, required_annotation, terminator_name};
use crate::{Block, Callee, Check, Edge, Function, FunctionId, Instruction, Operation, Site, Terminator, Type, Value};

struct Body<'a, 'p> {
    printer: &'a mut Printer<'p>,
    function: &'p Function,
    graph: &'a Graph,
    used: EntitySet<Value>,
    numbers: SecondaryMap<Value, Option<u32>>,
    next_number: u32,
}

pub(super) fn function(printer: &mut Printer, id: FunctionId) -> String {
    let function = &printer.program.functions[id];
    let graph = Graph::new(function);
    let mut used = EntitySet::new();
    for block in graph.order().iter().map(|&block| &function.blocks[block]) {
        used.extend(block.instructions.iter().flat_map(|instruction| &instruction.arguments).copied());
        used.extend(block.terminator.uses());
    }
    let mut body = Body { printer, function, graph: &graph, used, numbers: SecondaryMap::new(), next_number: 0 };
    let mut text = body.signature(id);
    for &block in graph.order() {
        if block != Block::ENTRY {
            text += &format!("{}:\n", applied(&body.label(block), &body.parameters(block)));
        }
        for instruction in &function.blocks[block].instructions {
            text += &format!("    {}\n", body.instruction(instruction));
        }
        text += &format!("    {}\n", body.terminator(&function.blocks[block].terminator));
    }
    text + "}\n"
}

impl Body<'_, '_> {
    fn signature(&mut self, id: FunctionId) -> String {
        let parameters = self.parameters(Block::ENTRY).join(", ");
        let result = match self.function.result {
            Type::UNIT => String::new(),
            result => format!(" -> {}", self.printer.types.spell(result)),
        };
        let hint = if self.function.inline { " inline" } else { "" };
        format!("fn {}({parameters}){result}{hint} {{\n", self.printer.functions[id])
    }

    fn label(&self, block: Block) -> String {
        format!("b{}", self.graph.rank(block) - 1)
    }

    fn value(&mut self, value: Value) -> String {
        let number = self.numbers[value].get_or_insert_with(|| {
            self.next_number += 1;
            self.next_number - 1
        });
        format!("v{number}")
    }

    fn values(&mut self, values: &[Value]) -> Vec<String> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn annotated(&mut self, value: Value) -> String {
        format!("{}: {}", self.value(value), self.printer.types.spell(self.function.values[value]))
    }

    fn parameters(&mut self, block: Block) -> Vec<String> {
        self.function.blocks[block].parameters.iter().map(|&value| self.annotated(value)).collect()
    }

    fn site(&mut self, site: Site) -> String {
        self.printer.sites.as_mut().and_then(|sites| sites.suffix(site)).unwrap_or_default()
    }

    fn instruction(&mut self, instruction: &Instruction) -> String {
        use Operation::*;
        let result = instruction.result;
        if let Some(literal) = self.literal(instruction) {
            return format!("{} = {literal}", self.value(result));
        }
        let binding = match instruction.operation {
            operation if required_annotation(operation).is_some() => self.annotated(result) + " = ",
            _ if self.function.values[result] == Type::UNIT && !self.used.contains(result) => "".into(),
            // The reader cannot tell these types from the line alone.
            Select
            | Field { .. }
            | ArrayGet(_)
            | Closure(_)
            | Call(_)
            | Isolate(_)
            | Reset
            | Shift(_)
            | GlobalGet(_) => self.annotated(result) + " = ",
            _ => self.value(result) + " = ",
        };
        let head = self.head(instruction);
        let operands = self.values(&instruction.arguments);
        let operation = match instruction.operation {
            Construct(_) | GlobalGet(_) => applied(&head, &operands),
            _ => format!("{head}({})", operands.join(", ")),
        };
        binding + &operation + &self.site(instruction.site)
    }

    /// A literal cannot fail, so it needs no position.
    fn literal(&self, instruction: &Instruction) -> Option<String> {
        match instruction.operation {
            Operation::Bool(value) => Some(value.to_string()),
            Operation::Int(value) => Some(value.to_string()),
            Operation::Float(bits) => Some(spelling::float(bits)),
            Operation::String(id) => Some(format!("{:?}", self.printer.program.strings.text(id))),
            Operation::Construct(0) if self.function.values[instruction.result] == Type::UNIT => Some("()".into()),
            _ => None,
        }
    }

    /// The name of the operation, and what comes between that and its operands.
    fn head(&mut self, instruction: &Instruction) -> String {
        let mut operation = instruction.operation;
        let name = operation_name(operation);
        if check_mut(&mut operation) == Some(&mut Check::Proved) {
            return format!("{name}.proved");
        }
        let Printer { types, functions, globals, .. } = &mut *self.printer;
        match operation {
            Operation::Construct(variant) | Operation::ConstructOpen(variant) => {
                let ty = self.function.values[instruction.result];
                let variant = types.variant(ty, variant.into());
                variant.map_or_else(|| name.into(), |variant| format!("{name} {}.{variant}", types.spell(ty)))
            }
            Operation::Field { variant, index } | Operation::Fill { variant, index } => {
                let ty = instruction.arguments.first().map(|&value| self.function.values[value]);
                match ty.and_then(|ty| types.variant(ty, variant.into())) {
                    Some(variant) => format!("{name} {variant}.{index}"),
                    None => format!("{name} {index}"),
                }
            }
            Operation::SetField(index) => format!("{name} {index}"),
            Operation::CellUpdate { contents, index } => format!("{name}<{}> {index}", types.spell(contents)),
            Operation::GlobalGet(id) | Operation::GlobalSet(id) => format!("{name} {}", globals[id]),
            _ => operation.function().map_or_else(|| name.into(), |id| format!("{name} {}", functions[id])),
        }
    }

    fn terminator(&mut self, terminator: &Terminator) -> String {
        let name = terminator_name(terminator);
        match terminator {
            Terminator::Jump(edge) => format!("{name} {}", self.edge(edge)),
            Terminator::Branch(condition, [then, otherwise]) => {
                format!("{name} {}, {}, {}", self.value(*condition), self.edge(then), self.edge(otherwise))
            }
            Terminator::Switch { value, keys, edges } => {
                format!("{name} {} {{ {} }}", self.value(*value), self.arms(*value, keys, edges).join(", "))
            }
            Terminator::Return(value) => format!("{name} {}", self.value(*value)),
            Terminator::TailCall { callee, arguments, site } => {
                let callee = match callee {
                    Callee::Direct(id) => format!(" {}", self.printer.functions[*id]),
                    Callee::Closure => String::new(),
                };
                format!("{name}{callee}({}){}", self.values(arguments).join(", "), self.site(*site))
            }
            Terminator::Fail { code, message, site } => {
                format!("{name} {code}({}){}", self.value(*message), self.site(*site))
            }
            Terminator::Unreachable => name.into(),
        }
    }

    fn edge(&mut self, edge: &Edge) -> String {
        applied(&self.label(edge.block), &self.values(&edge.arguments))
    }

    fn arms(&mut self, value: Value, keys: &[i64], edges: &[Edge]) -> Vec<String> {
        let ty = self.function.values[value];
        let Printer { program, types, .. } = &mut *self.printer;
        // If only one variant is left for the last edge, it is named.
        let missing = (0..).zip(keys).take_while(|&(index, &key)| index == key).count() as i64;
        let last = types.variant(ty, missing).filter(|_| keys.len() + 1 == program.types.variant_count(ty));
        let mut keys: Vec<String> =
            keys.iter().map(|&key| types.variant(ty, key).unwrap_or_else(|| key.to_string())).collect();
        keys.push(last.unwrap_or_else(|| "_".into()));
        keys.iter().zip(edges).map(|(key, edge)| format!("{key}: {}", self.edge(edge))).collect()
    }
}
