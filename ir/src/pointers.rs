//! Unites the places between which a pointer to a cell can flow. Strings can be followed in the same way.
//!
//! The analysis ignores direction, as in "Points-to Analysis in Almost Linear Time". Each value has a node for each
//! pointer in it or in its tuples. Memory and closures have nodes by type: one set for a field of a declared type,
//! say, whichever value of that type it is in.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::cfg::Graph;
use crate::{Callee, FunctionId, Global, Instruction, Operation, Program, Terminator, Type, TypeKind, Value};

/// A tuple with more pointers than this has one node for them all.
const MOST_NODES: usize = 32;

/// Something that holds a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Value(FunctionId, Value),
    Returned(FunctionId),
    Global(Global),
    Field(Type, u32, u32),
    /// The elements of arrays, or the contents of cells, of this type.
    Stored(Type),
    Argument(Type, usize),
    Result(Type),
    Thrown,
}

type Nodes = Range<usize>;

/// The sets of pointers that may be the same.
pub struct Families<'a> {
    program: &'a Program,
    /// Whether an operation may make one of the things that are followed, other than `cell_new`.
    has_sources: bool,
    /// How many nodes a value of each type has.
    counts: SecondaryMap<Type, usize>,
    starts: FxHashMap<Place, usize>,
    parents: Vec<usize>,
}

impl<'a> Families<'a> {
    /// Analyses a program that has no continuations.
    pub fn new(program: &'a Program) -> Self {
        Self::following(program, &TypeKind::Pointer)
    }

    /// As [`Self::new`], for strings in place of pointers.
    pub fn of_strings(program: &'a Program) -> Self {
        Self::following(program, &TypeKind::String)
    }

    fn following(program: &'a Program, followed: &TypeKind) -> Self {
        let mut counts = SecondaryMap::new();
        for (ty, kind) in program.types.iter() {
            counts[ty] = match kind {
                _ if kind == followed => 1,
                TypeKind::Tuple(parts) => {
                    Some(parts.iter().map(|&part| counts[part]).sum()).filter(|&sum| sum <= MOST_NODES).unwrap_or(1)
                }
                _ => 0,
            };
        }
        let mut families = Families {
            program,
            has_sources: *followed != TypeKind::Pointer,
            counts,
            starts: FxHashMap::default(),
            parents: Vec::new(),
        };
        for (id, function) in &program.functions {
            for block in Graph::new(function).order().iter().map(|&block| &function.blocks[block]) {
                block.instructions.iter().for_each(|instruction| families.instruction(id, instruction));
                families.terminator(id, &block.terminator);
            }
        }
        families
    }

    /// A number that two pointers share if they may be the same.
    pub fn family(&mut self, function: FunctionId, pointer: Value) -> usize {
        let node = self.value(function, pointer).start;
        self.find(node)
    }

    fn instruction(&mut self, id: FunctionId, instruction: &Instruction) {
        let Instruction { result, ref arguments, operation, .. } = *instruction;
        let type_of = |value: Value| self.program.functions[id].values[value];
        match operation {
            Operation::Select | Operation::Conceal => {
                let choices = &arguments[usize::from(operation == Operation::Select)..];
                choices.iter().for_each(|&choice| self.connect(id, choice, Place::Value(id, result)));
            }
            Operation::Construct(variant) | Operation::ConstructOpen(variant) => {
                for (index, &field) in (0..).zip(arguments) {
                    self.connect_field(id, field, (Place::Value(id, result), type_of(result)), variant, index);
                }
            }
            Operation::Field { variant, index } => {
                self.connect_field(id, result, (Place::Value(id, arguments[0]), type_of(arguments[0])), variant, index);
            }
            Operation::Fill { variant, index } => {
                self.connect_field(
                    id,
                    arguments[1],
                    (Place::Value(id, arguments[0]), type_of(arguments[0])),
                    variant,
                    index,
                );
            }
            Operation::SetField(index) => self.connect(id, arguments[1], Place::Field(type_of(arguments[0]), 0, index)),
            Operation::CellUpdate { contents, index } => {
                self.connect_field(id, arguments[1], (Place::Stored(contents), contents), 0, index);
            }
            Operation::ArrayGet(_) | Operation::CellRead => self.connect(id, result, Place::Stored(type_of(result))),
            Operation::ArraySet(_) | Operation::CellNew | Operation::CellWrite => {
                let stored = arguments[arguments.len() - 1];
                self.connect(id, stored, Place::Stored(type_of(stored)));
            }
            Operation::CellAdopt => {
                let contents = self.field_type(type_of(result), 0, 0);
                self.connect_places(contents, Place::Stored(contents), Place::Field(type_of(result), 0, 0));
            }
            Operation::GlobalGet(global) => self.connect(id, result, Place::Global(global)),
            Operation::GlobalSet(global) => self.connect(id, arguments[0], Place::Global(global)),
            Operation::Closure(body) => self.closure(id, body, arguments, type_of(result)),
            Operation::Call(callee) | Operation::Isolate(callee) => {
                let returned = self.call(id, callee, arguments);
                self.connect(id, result, returned);
            }
            Operation::Catch(callee) => {
                let outcome = type_of(result);
                for (variant, source) in [(0, self.call(id, callee, arguments)), (1, Place::Thrown)] {
                    self.connect_places(
                        self.field_type(outcome, variant, 0),
                        source,
                        Place::Field(outcome, variant, 0),
                    );
                }
            }
            Operation::Throw => self.connect(id, arguments[0], Place::Thrown),
            _ if self.has_sources => {}
            _ => assert_eq!(self.counts[type_of(result)], 0, "{operation:?} gives a pointer from nowhere"),
        }
    }

    fn terminator(&mut self, id: FunctionId, terminator: &Terminator) {
        let function = &self.program.functions[id];
        for edge in terminator.edges() {
            for (&argument, &parameter) in edge.arguments.iter().zip(&function.blocks[edge.block].parameters) {
                self.connect(id, argument, Place::Value(id, parameter));
            }
        }
        match terminator {
            Terminator::Return(value) => self.connect(id, *value, Place::Returned(id)),
            Terminator::TailCall { callee, arguments, .. } => {
                let returned = self.call(id, *callee, arguments);
                self.connect_places(function.result, returned, Place::Returned(id));
            }
            _ => {}
        }
    }

    /// Passes the arguments, and gives the place of the result.
    fn call(&mut self, id: FunctionId, callee: Callee, arguments: &[Value]) -> Place {
        match callee {
            Callee::Direct(target) => {
                for (&argument, &parameter) in arguments.iter().zip(self.program.functions[target].parameters()) {
                    self.connect(id, argument, Place::Value(target, parameter));
                }
                Place::Returned(target)
            }
            Callee::Closure => {
                let ty = self.program.functions[id].values[arguments[0]];
                for (index, &argument) in arguments[1..].iter().enumerate() {
                    self.connect(id, argument, Place::Argument(ty, index));
                }
                Place::Result(ty)
            }
        }
    }

    fn closure(&mut self, id: FunctionId, body: FunctionId, captures: &[Value], ty: Type) {
        let (function, returned) = (&self.program.functions[body], self.call(id, Callee::Direct(body), captures));
        for (index, &parameter) in function.parameters()[captures.len()..].iter().enumerate() {
            self.connect(body, parameter, Place::Argument(ty, index));
        }
        self.connect_places(function.result, returned, Place::Result(ty));
    }

    /// Connects `value` with a field of what is in `whole`.
    fn connect_field(&mut self, id: FunctionId, value: Value, (whole, ty): (Place, Type), variant: u32, index: u32) {
        let TypeKind::Tuple(parts) = self.program.types.kind(ty) else {
            return self.connect(id, value, Place::Field(ty, variant, index));
        };
        let nodes = self.value(id, value);
        if !nodes.is_empty() {
            let whole = self.nodes(whole, ty);
            let before: usize = parts[..index as usize].iter().map(|&part| self.counts[part]).sum();
            // A tuple with one node has it for every part.
            nodes.zip(whole.cycle().skip(before)).for_each(|(left, right)| self.unite(left, right));
        }
    }

    fn connect(&mut self, id: FunctionId, value: Value, place: Place) {
        self.connect_places(self.program.functions[id].values[value], Place::Value(id, value), place);
    }

    fn connect_places(&mut self, ty: Type, left: Place, right: Place) {
        self.nodes(left, ty).zip(self.nodes(right, ty)).for_each(|(left, right)| self.unite(left, right));
    }

    fn field_type(&self, ty: Type, variant: u32, index: u32) -> Type {
        self.program.types.field(ty, variant, index).expect("the program verifies").ty
    }

    fn value(&mut self, id: FunctionId, value: Value) -> Nodes {
        self.nodes(Place::Value(id, value), self.program.functions[id].values[value])
    }

    fn nodes(&mut self, place: Place, ty: Type) -> Nodes {
        let count = self.counts[ty];
        if count == 0 {
            return 0..0;
        }
        let start = *self.starts.entry(place).or_insert_with(|| {
            let start = self.parents.len();
            self.parents.extend(start..start + count);
            start
        });
        start..start + count
    }

    fn find(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }

    fn unite(&mut self, left: usize, right: usize) {
        let (left, right) = (self.find(left), self.find(right));
        self.parents[left.max(right)] = left.min(right);
    }
}
