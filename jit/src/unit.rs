//! The pieces of machine code that a program needs, and the names by which they refer to each other.

use rustc_hash::FxHashSet;
use tenon_ir::{Block, Callee, FunctionId, Operation, Primitive, Program, StringId, Terminator};
use tenon_runtime::Helper;
use tenon_runtime::abi::Stub;

/// One function, as one kind of caller enters it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unit {
    pub function: FunctionId,
    pub entry: Entry,
}

/// Where a [`Unit`] finds its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    /// In registers, and then on the stack.
    Direct,
    /// The first `captures` in a closure, which is passed after the others.
    Closure { captures: usize },
    /// In the context's exchange area.
    Host,
}

/// Something whose address the linker fills in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Unit(Unit),
    Runtime(Routine),
    /// The static object of a string literal.
    String(StringId),
    /// The static closure of a function that captures nothing.
    Closure(FunctionId),
    /// The kernel of the vector loop with this header, which is part of the unit that calls it.
    Kernel(Block),
}

/// Code of the runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Stub(Stub),
    Rust(Service),
}

/// One of the runtime's functions that are written in Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Service {
    Primitive(Primitive),
    Helper(Helper),
}

impl Service {
    /// Its name, address and signature.
    pub fn routine(self) -> tenon_runtime::Routine {
        match self {
            Service::Primitive(primitive) => primitive.into(),
            Service::Helper(helper) => helper.into(),
        }
    }
}

impl From<Primitive> for Service {
    fn from(primitive: Primitive) -> Self {
        Service::Primitive(primitive)
    }
}

impl From<Helper> for Service {
    fn from(helper: Helper) -> Self {
        Service::Helper(helper)
    }
}

/// Every unit that the program's roots reach.
pub struct Units {
    pub all: Vec<Unit>,
    known: FxHashSet<Unit>,
}

impl Unit {
    pub fn direct(function: FunctionId) -> Self {
        Unit { function, entry: Entry::Direct }
    }

    pub fn closure(function: FunctionId, captures: usize) -> Self {
        Unit { function, entry: Entry::Closure { captures } }
    }

    pub fn host(function: FunctionId) -> Self {
        Unit { function, entry: Entry::Host }
    }
}

impl Units {
    pub fn new(program: &Program) -> Self {
        let mut units = Units { all: Vec::new(), known: FxHashSet::default() };
        program.roots().for_each(|root| units.add(Unit::host(root)));
        let mut scanned = FxHashSet::default();
        let mut next = 0;
        while let Some(&Unit { function, .. }) = units.all.get(next) {
            if scanned.insert(function) {
                units.scan(program, function);
            }
            next += 1;
        }
        units
    }

    /// Whether `unit` only passes its arguments on to the function's direct entry, which holds the body.
    pub fn forwards(&self, unit: Unit) -> bool {
        unit.entry != Entry::Direct && self.known.contains(&Unit::direct(unit.function))
    }

    fn add(&mut self, unit: Unit) {
        if self.known.insert(unit) {
            self.all.push(unit);
        }
    }

    fn scan(&mut self, program: &Program, function: FunctionId) {
        let function = &program.functions[function];
        for block in tenon_ir::cfg::Graph::new(function).order().iter().map(|&block| &function.blocks[block]) {
            for instruction in &block.instructions {
                if let Some(Callee::Direct(callee)) = instruction.operation.callee() {
                    self.add(Unit::direct(callee));
                } else if let Operation::Closure(body) = instruction.operation {
                    self.add(Unit::closure(body, instruction.arguments.len()));
                }
            }
            if let Terminator::TailCall { callee: Callee::Direct(callee), .. } = block.terminator {
                self.add(Unit::direct(callee));
            }
        }
    }
}
