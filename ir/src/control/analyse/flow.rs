//! Walks the program from its roots, to learn where values flow and what each instance calls.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::classes::{Class, Classes, Part};
use super::instances::{Instance, Instances};
use crate::cfg::Graph;
use crate::{Block, Callee, FunctionId, Global, Instruction, Operation, Program, Prompting, Terminator, Type, Value};

/// What the walk found. Its classes are members, which [`Classes::find`] has yet to resolve.
pub struct Flow {
    pub classes: Classes,
    pub instances: Instances,
    /// In the order of [`Program::roots`].
    pub roots: Vec<Instance>,
    pub globals: PrimaryMap<Global, Class>,
    pub exception: Class,
    /// The instance that each direct call and each closure names.
    pub names: FxHashMap<(Instance, Place), Instance>,
    pub calls: Vec<Call>,
    /// What is called behind a barrier.
    pub isolated: Vec<Target>,
    /// The code of each closure that is made, and the closure.
    pub closures: Vec<(Instance, Class)>,
    pub resets: Vec<Reset>,
    pub shifts: Vec<Shift>,
    pub throws: Vec<Instance>,
}

/// An instruction by its result, or a tail call by its block.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Instruction(Value),
    End(Block),
}

/// What can be called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    Function(Instance),
    Closures(Class),
}

/// A call through which control effects can pass, so not one behind a barrier.
pub struct Call {
    pub caller: Instance,
    pub target: Target,
    pub kind: CallKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CallKind {
    Plain,
    Catch,
    Reset,
    Shift,
}

pub struct Reset {
    pub instance: Instance,
    pub prompt: Class,
    pub body: Class,
}

pub struct Shift {
    pub instance: Instance,
    pub prompting: Prompting,
    pub prompt: Class,
    pub body: Class,
    pub continuation: Class,
}

impl Flow {
    pub fn new(program: &Program) -> Self {
        let (mut classes, mut instances) = (Classes::default(), Instances::new(program));
        let mut flow = Flow {
            roots: program.roots().map(|root| instances.shared(program, &mut classes, root)).collect(),
            globals: program.globals.values().map(|global| classes.add(global.ty)).collect(),
            exception: classes.add(program.exception.unwrap_or(Type::UNIT)),
            classes,
            instances,
            names: FxHashMap::default(),
            calls: Vec::new(),
            isolated: Vec::new(),
            closures: Vec::new(),
            resets: Vec::new(),
            shifts: Vec::new(),
            throws: Vec::new(),
        };
        // Instances are appended, and are visited in their turn.
        let mut next = 0;
        while next < flow.instances.all.len() {
            Walk { program, flow: &mut flow, instance: Instance::new(next) }.function();
            next += 1;
        }
        flow
    }

    /// What a call, a reset or a shift in `instance` calls.
    pub fn target(&self, instance: Instance, place: Place, operation: Operation, arguments: &[Value]) -> Target {
        let closure = match operation.callee() {
            Some(Callee::Direct(_)) => return Target::Function(self.names[&(instance, place)]),
            Some(Callee::Closure) => arguments[0],
            None => arguments[1],
        };
        Target::Closures(self.classes.find(self.instances.all[instance].class(closure)))
    }

    /// The classes of the parameters of `instance`, and of its result.
    pub fn signature(&self, program: &Program, instance: Instance) -> (Vec<Class>, Class) {
        let data = &self.instances.all[instance];
        (program.functions[data.function].parameters().iter().map(|&value| data.class(value)).collect(), data.result)
    }
}

struct Walk<'a> {
    program: &'a Program,
    flow: &'a mut Flow,
    instance: Instance,
}

impl Walk<'_> {
    fn function(&mut self) {
        let data = &self.flow.instances.all[self.instance];
        let (function, result) = (&self.program.functions[data.function], data.result);
        for &block in Graph::new(function).order() {
            let data = &function.blocks[block];
            data.instructions.iter().for_each(|instruction| self.instruction(instruction));
            for edge in data.terminator.edges() {
                self.unify_all(
                    &self.classes_of(&edge.arguments),
                    &self.classes_of(&function.blocks[edge.block].parameters),
                );
            }
            match &data.terminator {
                Terminator::Return(value) => self.flow.classes.unify(self.class(*value), result),
                Terminator::TailCall { callee, arguments, .. } => {
                    let target = self.call(Place::End(block), *callee, &self.classes_of(arguments), result);
                    self.record(target, CallKind::Plain);
                }
                _ => {}
            }
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let (operands, result) = (self.classes_of(&instruction.arguments), self.class(instruction.result));
        let place = Place::Instruction(instruction.result);
        match instruction.operation {
            Operation::Closure(function) => self.closure(place, function, &operands, result),
            Operation::Call(callee) => {
                let target = self.call(place, callee, &operands, result);
                self.record(target, CallKind::Plain);
            }
            Operation::Isolate(callee) => {
                let target = self.call(place, callee, &operands, result);
                self.flow.isolated.push(target);
            }
            Operation::Catch(callee) => self.catch(place, callee, &operands, result),
            Operation::Throw => {
                self.flow.classes.unify(operands[0], self.flow.exception);
                self.flow.throws.push(self.instance);
            }
            Operation::Reset => {
                self.flow.classes.link(operands[0], Part::Answer, result);
                let target = self.call(place, Callee::Closure, &operands[1..], result);
                self.record(target, CallKind::Reset);
                self.flow.resets.push(Reset { instance: self.instance, prompt: operands[0], body: operands[1] });
            }
            Operation::Shift(prompting) => self.shift(prompting, operands[0], operands[1], result),
            operation => self.data(operation, &operands, result),
        }
    }

    /// An operation that can only move values about.
    fn data(&mut self, operation: Operation, operands: &[Class], result: Class) {
        let classes = &mut self.flow.classes;
        match operation {
            Operation::Select => operands[1..].iter().for_each(|&operand| classes.unify(operand, result)),
            Operation::Conceal | Operation::Host(crate::host::HostOperation::Attach) => {
                classes.unify(operands[0], result)
            }
            Operation::Identical => classes.unify(operands[0], operands[1]),
            Operation::Construct(variant) | Operation::ConstructOpen(variant) => {
                (0..)
                    .zip(operands)
                    .for_each(|(index, &field)| classes.link(result, Part::Field(variant, index), field));
            }
            Operation::Field { variant, index } => classes.link(operands[0], Part::Field(variant, index), result),
            Operation::Fill { variant, index } => classes.link(operands[0], Part::Field(variant, index), operands[1]),
            Operation::SetField(index) => classes.link(operands[0], Part::Field(0, index), operands[1]),
            Operation::ArrayGet(_) => classes.link(operands[0], Part::Element, result),
            Operation::ArraySet(_) => classes.link(operands[0], Part::Element, operands[2]),
            Operation::GlobalGet(global) => classes.unify(self.flow.globals[global], result),
            Operation::GlobalSet(global) => classes.unify(self.flow.globals[global], operands[0]),
            Operation::CellNew => self.store(result, operands[0]),
            Operation::CellRead => self.store(operands[0], result),
            Operation::CellWrite => self.store(operands[0], operands[1]),
            Operation::CellUpdate { contents, index } => {
                let contents = classes.add(contents);
                classes.link(contents, Part::Field(0, index), operands[1]);
                self.store(operands[0], contents);
            }
            Operation::CellAdopt => {
                let contents = self.add_first_field(result);
                self.store(operands[0], contents);
            }
            _ => {}
        }
    }

    fn store(&mut self, pointer: Class, contents: Class) {
        self.flow.classes.link(pointer, Part::Contents(self.flow.classes.ty(contents)), contents);
    }

    fn add_first_field(&mut self, whole: Class) -> Class {
        let field = self.program.types.field(self.flow.classes.ty(whole), 0, 0).expect("the program verifies");
        let field = self.flow.classes.add(field.ty);
        self.flow.classes.link(whole, Part::Field(0, 0), field);
        field
    }

    fn closure(&mut self, place: Place, function: FunctionId, captures: &[Class], closure: Class) {
        let code = self.name(place, function);
        let (parameters, result) = self.flow.signature(self.program, code);
        self.unify_all(captures, &parameters);
        self.apply(closure, &parameters[captures.len()..], result);
        self.flow.closures.push((code, closure));
    }

    fn call(&mut self, place: Place, callee: Callee, operands: &[Class], result: Class) -> Target {
        let Callee::Direct(function) = callee else {
            self.apply(operands[0], &operands[1..], result);
            return Target::Closures(operands[0]);
        };
        let instance = self.name(place, function);
        let (parameters, returned) = self.flow.signature(self.program, instance);
        self.unify_all(operands, &parameters);
        self.flow.classes.unify(returned, result);
        Target::Function(instance)
    }

    fn catch(&mut self, place: Place, callee: Callee, operands: &[Class], outcome: Class) {
        let returned = self.add_first_field(outcome);
        self.flow.classes.link(outcome, Part::Field(1, 0), self.flow.exception);
        let target = self.call(place, callee, operands, returned);
        self.record(target, CallKind::Catch);
    }

    fn shift(&mut self, prompting: Prompting, prompt: Class, body: Class, result: Class) {
        let classes = &mut self.flow.classes;
        let (parameters, answer) = self.program.types.signature(classes.ty(body)).expect("the program verifies");
        let (continuation, answer) = (classes.add(parameters[0]), classes.add(answer));
        classes.link(prompt, Part::Answer, answer);
        self.apply(body, &[continuation], answer);
        self.apply(continuation, &[result], answer);
        self.record(Target::Closures(body), CallKind::Shift);
        self.flow.shifts.push(Shift { instance: self.instance, prompting, prompt, body, continuation });
    }

    fn apply(&mut self, closure: Class, arguments: &[Class], result: Class) {
        for (index, &argument) in arguments.iter().enumerate() {
            self.flow.classes.link(closure, Part::Parameter(index), argument);
        }
        self.flow.classes.link(closure, Part::Result, result);
    }

    fn name(&mut self, place: Place, function: FunctionId) -> Instance {
        let named = self.flow.instances.named(self.program, &mut self.flow.classes, self.instance, function);
        self.flow.names.insert((self.instance, place), named);
        named
    }

    fn record(&mut self, target: Target, kind: CallKind) {
        self.flow.calls.push(Call { caller: self.instance, target, kind });
    }

    fn unify_all(&mut self, left: &[Class], right: &[Class]) {
        left.iter().zip(right).for_each(|(&left, &right)| self.flow.classes.unify(left, right));
    }

    fn class(&self, value: Value) -> Class {
        self.flow.instances.all[self.instance].class(value)
    }

    fn classes_of(&self, values: &[Value]) -> Vec<Class> {
        values.iter().map(|&value| self.class(value)).collect()
    }
}
