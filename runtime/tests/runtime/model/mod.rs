//! Random graphs, changed through the barrier across collections, stay the same as a model of them.

mod cells;
mod forgotten;

use std::collections::HashMap;

use proptest::prelude::*;
use proptest::test_runner::Config;
use tenon_runtime::abi::{CellList, Header, IMMEDIATE_LIMIT, Shape, Stub, WORD};
use tenon_runtime::{Helper, Settings};

use crate::script::{GLOBALS, Script, load, settings, store};

static STATIC_OBJECT: [u64; 2] = [Header::BYTES.0 | Header::STATIC, 0];

#[derive(Clone, Copy, Debug)]
enum Layout {
    Record(Shape),
    Array(Shape, usize),
    ManualArray(Shape, usize),
    Bytes(usize),
}

/// The indices are globals, but for `slot`, which is reduced to one of the object's traced slots.
#[derive(Clone, Copy, Debug)]
enum Step {
    New {
        into: usize,
        layout: Layout,
    },
    Store {
        object: usize,
        slot: usize,
        from: usize,
    },
    Load {
        object: usize,
        slot: usize,
        into: usize,
    },
    Constant {
        into: usize,
        word: u64,
    },
    Cell {
        action: cells::Action,
        choice: usize,
        global: usize,
    },
    FreeArray {
        global: usize,
    },
    Minor,
    /// In stress mode, this does one slice of a cycle.
    Young,
    Major,
}

#[derive(Clone, Copy)]
enum Value {
    Word(u64),
    Node(usize),
}

struct Node {
    /// The words from the header on, without a byte array's padding.
    words: Vec<Value>,
    traced: Vec<usize>,
    owner: Owner,
    /// Where it was made, if it must never move.
    address: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Collector,
    Cell(CellList),
    Frozen,
    Thawed,
    Array,
    /// It is an array that was freed, though others may still point to it.
    Nobody,
}

struct Model {
    script: Script,
    globals: [Value; GLOBALS],
    nodes: Vec<Node>,
    /// The manual and thawed cells.
    held: Vec<usize>,
}

impl Model {
    fn apply(&mut self, step: Step) {
        match step {
            Step::New { into, layout } => self.allocate(into, layout),
            Step::Store { object, slot, from } => {
                if let Some((node, index)) = self.slot(object, slot) {
                    self.nodes[node].words[index] = self.globals[from];
                    self.script.assign(self.script.global(object), index, self.script.global(from));
                }
            }
            Step::Load { object, slot, into } => {
                if let Some((node, index)) = self.slot(object, slot) {
                    self.set(into, self.nodes[node].words[index], load(self.script.global(object), index));
                }
            }
            Step::Constant { into, word } => self.set(into, Value::Word(word), word),
            Step::Cell { action, choice, global } => self.act(action, choice, global),
            Step::FreeArray { global } => {
                if let Value::Node(node) = self.globals[global]
                    && self.nodes[node].owner == Owner::Array
                {
                    self.nodes[node].owner = Owner::Nobody;
                    self.script.serve(Helper::FreeArray, &[self.script.global(global)]);
                }
            }
            Step::Minor => self.script.collect_minor(),
            Step::Young => self.script.stub(Stub::CollectYoung, &[]).unwrap(),
            Step::Major => {
                self.script.collect_major();
                self.check();
            }
        }
    }

    fn allocate(&mut self, into: usize, layout: Layout) {
        let (object, start, shape, count) = match layout {
            Layout::Record(shape) => (self.script.record(shape), 1, shape, 1),
            Layout::Array(shape, length) => (self.script.array(Header::array(shape), length), 2, shape, length),
            Layout::ManualArray(shape, length) => {
                (self.script.manual_array(Header::array(shape), length), 2, shape, length)
            }
            Layout::Bytes(length) => {
                (self.script.array(Header::BYTES, length), 2, Shape { untraced: 1, traced: 0 }, length / WORD)
            }
        };
        let object = object.unwrap();
        let words = (0..start).map(|index| Value::Word(load(object, index))).collect();
        let address = matches!(layout, Layout::ManualArray(..)).then_some(object);
        let owner = if address.is_some() { Owner::Array } else { Owner::Collector };
        let mut node = Node { words, traced: Vec::new(), owner, address };
        for index in start..start + count * shape.words() {
            if (index - start) % shape.words() < shape.untraced {
                // These look like young pointers, so tracing one by mistake would change it.
                let word = object + (self.nodes.len() + index) as u64;
                store(object, index, word);
                node.words.push(Value::Word(word));
            } else {
                node.traced.push(index);
                node.words.push(Value::Word(0));
            }
        }
        // Pointing at what the globals hold keeps much of the graph alive.
        for (&index, global) in node.traced.iter().rev().zip((into..GLOBALS).take(3)) {
            node.words[index] = self.globals[global];
            self.script.assign(object, index, self.script.global(global));
        }
        self.nodes.push(node);
        self.set(into, Value::Node(self.nodes.len() - 1), object);
    }

    fn slot(&self, global: usize, slot: usize) -> Option<(usize, usize)> {
        let Value::Node(node) = self.globals[global] else { return None };
        let Node { traced, owner: Owner::Collector | Owner::Array, .. } = &self.nodes[node] else { return None };
        Some((node, traced[slot.checked_rem(traced.len())?]))
    }

    fn set(&mut self, global: usize, value: Value, word: u64) {
        self.globals[global] = value;
        self.script.set_global(global, word);
    }

    /// Checks that the heap has the model's contents, with one object for each node.
    fn check(&self) {
        const COLLECTOR_BITS: u64 = 0xf0;
        let (mut addresses, mut nodes) = (HashMap::new(), HashMap::new());
        let mut pending: Vec<_> = (0..GLOBALS).map(|index| (self.globals[index], self.script.global(index))).collect();
        let arrays = (0..self.nodes.len()).filter(|&node| self.nodes[node].owner == Owner::Array);
        let manual: Vec<_> = arrays.chain(self.held.iter().copied()).collect();
        let live = manual.iter().filter(|&&node| self.nodes[node].owner != Owner::Thawed).count();
        assert_eq!(self.script.manual_live(), live as u64);
        pending.extend(manual.into_iter().map(|node| (Value::Node(node), self.nodes[node].address.unwrap())));
        while let Some((value, actual)) = pending.pop() {
            match value {
                Value::Word(expected) => assert_eq!(actual, expected),
                Value::Node(node) if self.nodes[node].owner == Owner::Nobody => {}
                Value::Node(node) if addresses.contains_key(&node) => assert_eq!(addresses[&node], actual),
                Value::Node(node) => {
                    assert_eq!(self.nodes[node].address.unwrap_or(actual), actual);
                    addresses.insert(node, actual);
                    assert_eq!(nodes.insert(actual, node), None);
                    let words = &self.nodes[node].words;
                    let Value::Word(header) = words[0] else { unreachable!("a node starts with its header") };
                    assert_eq!(load(actual, 0) & !COLLECTOR_BITS, header & !COLLECTOR_BITS);
                    pending.extend((1..words.len()).map(|index| (words[index], load(actual, index))));
                }
            }
        }
    }
}

fn layouts() -> impl Strategy<Value = Layout> {
    let shapes = |most: usize| (0..most, 0..most).prop_map(|(untraced, traced)| Shape { untraced, traced });
    let records = |most| shapes(most).prop_filter("no words", |shape| shape.words() > 0).prop_map(Layout::Record);
    let arrays = |most: usize| (shapes(3), 0..most).prop_map(|(shape, length)| Layout::Array(shape, length));
    let manual = |most: usize| (shapes(3), 0..most).prop_map(|(shape, length)| Layout::ManualArray(shape, length));
    prop_oneof![
        60 => records(4),
        10 => records(20),
        2 => records(600),
        10 => arrays(20),
        2 => arrays(400),
        1 => arrays(12_000),
        15 => manual(6),
        1 => manual(1500),
        8 => (0..100usize).prop_map(Layout::Bytes),
        1 => (0..200_000usize).prop_map(Layout::Bytes),
    ]
}

fn steps() -> impl Strategy<Value = Step> {
    let constants = prop_oneof![0..IMMEDIATE_LIMIT, Just(STATIC_OBJECT.as_ptr() as u64)];
    let accesses = || (0..GLOBALS, any::<usize>(), 0..GLOBALS);
    prop_oneof![
        40 => (0..GLOBALS, layouts()).prop_map(|(into, layout)| Step::New { into, layout }),
        30 => accesses().prop_map(|(object, slot, from)| Step::Store { object, slot, from }),
        15 => accesses().prop_map(|(object, slot, into)| Step::Load { object, slot, into }),
        5 => (0..GLOBALS, constants).prop_map(|(into, word)| Step::Constant { into, word }),
        40 => (cells::actions(), any::<usize>(), 0..GLOBALS).prop_map(|(action, choice, global)| Step::Cell { action, choice, global }),
        25 => (0..GLOBALS).prop_map(|global| Step::FreeArray { global }),
        3 => Just(Step::Minor),
        8 => Just(Step::Young),
        1 => Just(Step::Major),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 40, ..crate::seeded() })]

    #[test]
    fn the_heap_matches_its_model(steps in prop::collection::vec(steps(), 0..1800), gc_stress: bool) {
        let script = Script::new(Settings { gc_stress, ..settings() });
        let mut model = Model { script, globals: [Value::Word(0); GLOBALS], nodes: Vec::new(), held: Vec::new() };
        steps.into_iter().for_each(|step| model.apply(step));
        model.check();
    }
}
