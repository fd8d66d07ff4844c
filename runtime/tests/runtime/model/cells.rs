//! The model's cells. It holds the manual and thawed ones by address, as frames would, so they need no global.

use proptest::prelude::*;
use tenon_runtime::Helper;
use tenon_runtime::abi::{CellList, Shape};

use super::{Model, Node, Owner, Value};
use crate::script::{GLOBALS, load};

/// What happens to one of the held cells, with the help of a global.
#[derive(Clone, Copy, Debug)]
pub enum Action {
    New(usize, Shape),
    Write(Shape),
    Read,
    Free,
    Adopt,
    Freeze,
    /// Thaws the cell in the global.
    Thaw,
}

impl Model {
    pub fn act(&mut self, action: Action, choice: usize, global: usize) {
        match (action, choice.checked_rem(self.held.len())) {
            (Action::New(words, shape), _) => {
                let list = CellList { words, managed: true };
                let address = Some(self.script.new_cell(list, 0).unwrap());
                self.held.push(self.nodes.len());
                self.nodes.push(Node { words: Vec::new(), traced: Vec::new(), owner: Owner::Cell(list), address });
                self.write(self.nodes.len() - 1, shape, global);
            }
            (Action::Thaw, _) => self.thaw(global),
            (_, None) => {}
            (Action::Write(shape), Some(index)) => self.write(self.held[index], shape, global),
            (Action::Read, Some(index)) => {
                let node = &self.nodes[self.held[index]];
                if let Some(&slot) = node.traced.first() {
                    self.set(global, node.words[slot], load(node.address.unwrap(), slot));
                }
            }
            (_, Some(index)) => self.let_go(action, index, global),
        }
    }

    fn write(&mut self, node: usize, shape: Shape, first: usize) {
        let cell = self.nodes[node].address.unwrap();
        let globals = (first..first + shape.traced).map(|global| global % GLOBALS);
        let traced: Vec<_> = globals.clone().map(|global| self.script.global(global)).collect();
        // These are often young pointers, so tracing one by mistake would change it.
        let untraced = vec![self.script.global(first); shape.untraced];
        self.script.write_cell(cell, &untraced, &traced);
        let words = (0..=shape.untraced).map(|index| Value::Word(load(cell, index)));
        self.nodes[node].words = words.chain(globals.map(|global| self.globals[global])).collect();
        self.nodes[node].traced = (1 + shape.untraced..=shape.words()).collect();
    }

    fn thaw(&mut self, global: usize) {
        if let Value::Node(node) = self.globals[global]
            && self.nodes[node].owner == Owner::Frozen
        {
            self.script.serve(Helper::ThawCell, &[self.script.global(global)]);
            self.nodes[node].owner = Owner::Thawed;
            self.held.push(node);
        }
    }

    fn let_go(&mut self, action: Action, index: usize, into: usize) {
        let node = self.held.swap_remove(index);
        let Node { owner, address, .. } = &mut self.nodes[node];
        let cell = address.unwrap();
        match (action, *owner) {
            (Action::Free, Owner::Cell(list)) => return self.script.free_cell(list, cell),
            (Action::Adopt, Owner::Cell(_)) => {
                self.script.adopt(cell);
                *owner = Owner::Collector;
            }
            _ => {
                self.script.serve(Helper::FreezeCell, &[cell]);
                *owner = Owner::Frozen;
            }
        }
        self.set(into, Value::Node(node), cell);
    }
}

pub fn actions() -> impl Strategy<Value = Action> {
    let shapes = || (0..3usize, 0..3usize).prop_map(|(untraced, traced)| Shape { untraced, traced });
    prop_oneof![
        4 => (prop_oneof![Just(4), Just(CellList::MAX_WORDS)], shapes()).prop_map(|(words, shape)| Action::New(words, shape)),
        3 => shapes().prop_map(Action::Write),
        2 => Just(Action::Read),
        2 => Just(Action::Free),
        1 => Just(Action::Adopt),
        1 => Just(Action::Freeze),
        3 => Just(Action::Thaw),
    ]
}
