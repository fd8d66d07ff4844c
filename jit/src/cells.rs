//! Decides how large each manual cell is, and whether the collector needs to know about it.
//!
//! A strong update may give a cell contents of any type, and the code that frees it knows only the last. So pointers
//! that can flow to one place form a *family*, and every cell of a family has room for all that is written through
//! any of its pointers.

use rustc_hash::FxHashMap;
use tenon_ir::host::HostOperation;
use tenon_ir::pointers::Families;
use tenon_ir::{FunctionId, Operation, Program, Value};
use tenon_runtime::abi::{CellList, WORD};

use crate::layout::Layouts;

/// What can happen to the cells of one family.
#[derive(Clone, Copy, Debug, Default)]
pub struct Family {
    words: usize,
    adopted: bool,
    /// Whether one may hold a traced word, so that its header must always describe its contents.
    pub traced: bool,
    /// Whether one may be frozen, and so be found thawed.
    pub frozen: bool,
    /// Whether the room that the contents leave is cleared. A stale address there would keep a lost cell, which matters
    /// if that may hold an object of the host's.
    pub cleared: bool,
}

/// The family of each pointer that a cell is made or used through.
pub struct Cells(FxHashMap<(FunctionId, Value), Family>);

impl Family {
    pub fn list(self) -> CellList {
        CellList { words: self.words.max(1), managed: self.traced || self.adopted || self.frozen }
    }
}

impl Cells {
    pub fn new(program: &Program, layouts: &Layouts) -> Self {
        let uses = cell_uses(program, layouts);
        if uses.is_empty() {
            return Cells(FxHashMap::default());
        }
        let mut flow = Families::new(program);
        let mut families: FxHashMap<usize, Family> = FxHashMap::default();
        let cleared = has_host_objects(program);
        for &((function, pointer), used) in &uses {
            let family = families.entry(flow.family(function, pointer)).or_default();
            family.words = family.words.max(used.words);
            family.adopted |= used.adopted;
            family.traced |= used.traced;
            family.frozen |= used.frozen;
            family.cleared = cleared;
        }
        Cells(uses.iter().map(|&(key, _)| (key, families[&flow.family(key.0, key.1)])).collect())
    }

    pub fn family(&self, function: FunctionId, pointer: Value) -> Family {
        self.0[&(function, pointer)]
    }
}

fn has_host_objects(program: &Program) -> bool {
    let blocks = program.functions.values().flat_map(|function| function.blocks.values());
    blocks.flat_map(|block| &block.instructions).any(|it| matches!(it.operation, Operation::Host(HostOperation::Wrap)))
}

/// What each instruction asks of the cell behind its pointer.
fn cell_uses(program: &Program, layouts: &Layouts) -> Vec<((FunctionId, Value), Family)> {
    let mut uses = Vec::new();
    for (id, function) in &program.functions {
        let holding = |value: Value| {
            let layout = &layouts[function.values[value]];
            Family { words: layout.bytes().div_ceil(WORD), traced: layout.is_traced(), ..Family::default() }
        };
        for instruction in function.blocks.values().flat_map(|block| &block.instructions) {
            let arguments = &instruction.arguments;
            let (pointer, used) = match instruction.operation {
                Operation::CellNew => (instruction.result, holding(arguments[0])),
                Operation::CellWrite => (arguments[0], holding(arguments[1])),
                Operation::CellFree => (arguments[0], Family::default()),
                Operation::CellAdopt => (arguments[0], Family { adopted: true, ..Family::default() }),
                Operation::CellFreeze => (arguments[0], Family { frozen: true, ..Family::default() }),
                _ => continue,
            };
            uses.push(((id, pointer), used));
        }
    }
    uses
}
