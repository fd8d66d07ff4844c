//! A manual heap that is collected: cells that point to each other by address, are relinked during cycles, and are
//! forgotten. Each owns a collected record, directly or through a manual array.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::Config;
use tenon_runtime::Settings;
use tenon_runtime::abi::{CellList, Header, Shape, Stub};

use crate::limits::POINTERS;
use crate::script::{Script, load, settings, store};

const LIST: CellList = CellList { words: 4, managed: true };
/// The roots are every so many elements of an array of addresses, so that it is scanned in several slices.
const ROOTS: usize = 6;
const SPACING: usize = 300;

/// The numbers are roots, but for `link`.
#[derive(Clone, Copy, Debug)]
enum Step {
    New { into: usize, has_array: bool },
    Link { cell: usize, link: usize, to: usize },
    Follow { cell: usize, link: usize, into: usize },
    Forget(usize),
    Minor,
    Major,
}

struct Node {
    address: u64,
    links: [Option<usize>; 2],
    has_array: bool,
}

struct Model {
    script: Script,
    roots: [Option<usize>; ROOTS],
    nodes: Vec<Node>,
}

impl Model {
    fn apply(&mut self, step: Step) {
        match step {
            Step::New { into, has_array } => self.make(into, has_array),
            Step::Link { cell, link, to } => {
                if let Some(node) = self.roots[cell] {
                    self.nodes[node].links[link] = self.roots[to];
                    self.write(node, load(self.nodes[node].address, 4));
                }
            }
            Step::Follow { cell, link, into } => {
                self.set_root(into, self.roots[cell].and_then(|node| self.nodes[node].links[link]));
            }
            Step::Forget(root) => self.set_root(root, None),
            Step::Minor => self.script.stub(Stub::CollectYoung, &[]).unwrap(),
            Step::Major => {
                self.script.collect_major();
                let live = self.check();
                assert_eq!(self.script.manual_live(), live);
            }
        }
    }

    fn make(&mut self, into: usize, has_array: bool) {
        let node = self.nodes.len();
        self.script.push(1, node as u64).unwrap();
        if has_array {
            let array = self.script.manual_array(POINTERS, 1).unwrap();
            self.script.assign(array, 2, self.script.global(1));
            self.script.set_global(1, array);
        }
        let address = self.script.new_cell(LIST, 0).unwrap();
        self.nodes.push(Node { address, links: [self.roots[into], None], has_array });
        self.write(node, self.script.global(1));
        self.script.set_global(1, 0);
        self.set_root(into, Some(node));
    }

    fn address(&self, node: Option<usize>) -> u64 {
        node.map_or(0, |node| self.nodes[node].address)
    }

    fn write(&mut self, node: usize, owned: u64) {
        let [first, second] = self.nodes[node].links.map(|link| self.address(link));
        self.script.write_cell(self.nodes[node].address, &[node as u64, first, second], &[owned]);
    }

    fn set_root(&mut self, root: usize, node: Option<usize>) {
        self.roots[root] = node;
        let (array, address) = (self.script.global(0), self.address(node));
        if self.script.is_marking() && !self.script.is_young(array) {
            self.script.stub(Stub::RememberCell, &[address]).unwrap();
        }
        store(array, 2 + root * SPACING, address);
    }

    /// Checks what the roots reach, and counts its cells and arrays.
    fn check(&self) -> u64 {
        let (mut seen, mut pending) = (BTreeSet::new(), self.roots.to_vec());
        while let Some(next) = pending.pop() {
            let Some(node) = next.filter(|&node| seen.insert(node)) else { continue };
            let Node { address, links, has_array } = self.nodes[node];
            let words = [node as u64, self.address(links[0]), self.address(links[1])];
            assert_eq!([1, 2, 3].map(|index| load(address, index)), words);
            let record = if has_array { load(load(address, 4), 2) } else { load(address, 4) };
            assert_eq!(load(record, 1), node as u64);
            pending.extend(links);
        }
        seen.iter().map(|&node| if self.nodes[node].has_array { 2 } else { 1 }).sum()
    }
}

fn steps() -> impl Strategy<Value = Step> {
    let accesses = || (0..ROOTS, 0..2usize, 0..ROOTS);
    prop_oneof![
        30 => (0..ROOTS, any::<bool>()).prop_map(|(into, has_array)| Step::New { into, has_array }),
        40 => accesses().prop_map(|(cell, link, to)| Step::Link { cell, link, to }),
        40 => accesses().prop_map(|(cell, link, into)| Step::Follow { cell, link, into }),
        3 => (0..ROOTS).prop_map(Step::Forget),
        20 => Just(Step::Minor),
        1 => Just(Step::Major),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 30, ..crate::seeded() })]

    #[test]
    fn exactly_the_forgotten_cells_are_freed(steps in prop::collection::vec(steps(), 0..600)) {
        let mut script = Script::new(Settings { gc_stress: true, collects_manual: true, ..settings() });
        let roots = script.array(Header::array(Shape { untraced: 1, traced: 0 }), ROOTS * SPACING).unwrap();
        (0..ROOTS * SPACING).for_each(|index| store(roots, 2 + index, 0));
        script.set_global(0, roots);
        let mut model = Model { script, roots: [None; ROOTS], nodes: Vec::new() };
        for step in steps.into_iter().chain([Step::Major]) {
            model.apply(step);
            model.check();
        }
    }
}
