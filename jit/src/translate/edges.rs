//! Carries values and roots along the edges between blocks.
//!
//! A forward edge is left open until its target is translated. By then every path is known, so they can agree on
//! where each root is. A loop header decides from the edges that enter it, and its backward edges conform.

use cranelift_codegen::ir as clif;
use cranelift_codegen::ir::types::I64;
use tenon_ir::{Edge, Value, Values};

use super::emit::register_type;
use super::roots::{Place, Places, Root};
use super::{Translator, Words};
use crate::vector::VectorLoop;

/// An edge that waits for its target.
#[derive(Clone)]
pub struct Arrival {
    /// The Cranelift block that it leaves, which has no terminator yet.
    from: clif::Block,
    arguments: Values,
    places: Places,
    /// The values with roots that the target needs, apart from the arguments.
    holders: Vec<Value>,
    stack_checked: bool,
    /// Whether it leads from code that seldom runs back to the rest.
    is_unlikely: bool,
}

/// What a block with several predecessors expects of them.
#[derive(Clone)]
pub struct Junction {
    block: clif::Block,
    /// The live roots, in ascending order.
    roots: Vec<Passage>,
    stack_checked: bool,
}

/// How one root gets through a [`Junction`].
#[derive(Clone, Copy)]
struct Passage {
    root: Root,
    /// Where every path leaves it.
    place: Place,
    /// Whether it is also passed as a parameter of the Cranelift block.
    is_parameter: bool,
}

impl Translator<'_> {
    /// Takes `edge` from the end of the Cranelift block `from`. The state of the translation stays as it was.
    pub(super) fn take_edge(&mut self, edge: &Edge, from: clif::Block) {
        let (places, stack_checked) = (self.roots.places.clone(), self.stack_checked);
        if self.analysis.graph.is_backward(self.block, edge.block) {
            self.switch_to(from);
            self.poll();
            self.conform(&self.headers[&edge.block].clone(), &edge.arguments, None);
            (self.roots.places, self.stack_checked) = (places, stack_checked);
        } else {
            let passes = |&value: &Value| self.analysis.is_needed(value, edge.block, 0);
            let holders = self.roots.holders.iter().copied().filter(passes).collect();
            let is_unlikely = self.analysis.is_unlikely(self.block) && !self.analysis.is_unlikely(edge.block);
            let arguments = edge.arguments.clone();
            let arrival = Arrival { from, arguments, places, holders, stack_checked, is_unlikely };
            self.arrivals[edge.block].push(arrival);
        }
    }

    /// Starts the translation of the current block.
    pub(super) fn enter(&mut self) {
        let mut arrivals = std::mem::take(&mut self.arrivals[self.block]);
        let edge_count = self.analysis.graph.predecessors(self.block).len();
        if edge_count == 1 {
            return self.continue_from(arrivals.remove(0));
        }
        let is_header = arrivals.len() < edge_count;
        let holders = arrivals[0].holders.clone();
        let junction = if is_header { self.plan_header(&arrivals) } else { self.plan_join(&arrivals) };
        let has_one_entry = arrivals.len() == 1;
        for arrival in arrivals {
            let arguments = self.resume(arrival);
            if has_one_entry {
                self.keep_lengths();
            }
            let vector_loop = self.analysis.vector_loops.get(&self.block);
            self.conform(&junction, &arguments, vector_loop);
        }
        self.start(&junction, holders);
        if is_header {
            self.headers.insert(self.block, junction);
        }
    }

    /// Keeps a root's slot if all paths have it there, and otherwise, or if all likely paths have one, its register.
    fn plan_join(&mut self, arrivals: &[Arrival]) -> Junction {
        let agree = |root: Root| {
            let first = arrivals[0].places[&root];
            let places = || arrivals.iter().map(|arrival| arrival.places[&root]);
            let slot = first.slot.filter(|_| places().all(|place| place.slot == first.slot));
            let register = first.register.filter(|_| places().all(|place| place.register == first.register));
            let is_at_hand = |it: &Arrival| it.places[&root].register.is_some() || it.is_unlikely;
            let is_parameter = register.is_none() && (slot.is_none() || arrivals.iter().all(is_at_hand));
            Passage { root, place: Place { register, slot }, is_parameter }
        };
        let roots = self.roots_of(arrivals[0].holders.iter().copied()).into_iter().map(agree).collect();
        Junction { block: self.new_block(), roots, stack_checked: arrivals.iter().all(|arrival| arrival.stack_checked) }
    }

    /// A loop without calls carries the roots that it uses in registers. All others are stored once, before it.
    fn plan_header(&mut self, arrivals: &[Arrival]) -> Junction {
        let mut junction = self.plan_join(arrivals);
        let quiet = self.analysis.is_quiet_loop(self.block);
        let used =
            arrivals[0].holders.iter().copied().filter(|&value| quiet && self.analysis.loop_uses(self.block, value));
        let carried = self.roots_of(used);
        for passage in &mut junction.roots {
            passage.place.register = None;
            passage.is_parameter = carried.binary_search(&passage.root).is_ok();
        }
        self.roots.places = junction.roots.iter().map(|passage| (passage.root, passage.place)).collect();
        let stored: Vec<Root> =
            junction.roots.iter().filter(|passage| !passage.is_parameter).map(|passage| passage.root).collect();
        for (root, slot) in self.roots.choose_slots(&stored) {
            let index = junction.roots.binary_search_by_key(&root, |passage| passage.root).expect("the root is live");
            junction.roots[index].place.slot = Some(slot);
        }
        junction.stack_checked |= !quiet;
        junction
    }

    /// Ends the current Cranelift block with a jump to `junction`, after putting everything where that expects it.
    ///
    /// On the way into a `vector_loop`, it first runs most of the rounds.
    fn conform(&mut self, junction: &Junction, arguments: &[Value], vector_loop: Option<&VectorLoop>) {
        if junction.stack_checked {
            self.check_stack();
        }
        let mut registers = self.registers(arguments);
        if let Some(vector_loop) = vector_loop {
            registers = self.run_on_vectors(vector_loop, registers);
        }
        let mut stores = Vec::new();
        for &Passage { root, place, is_parameter } in &junction.roots {
            if is_parameter {
                registers.push(self.root_register(root));
            }
            if let Some(slot) = place.slot.filter(|_| self.roots.places[&root].slot != place.slot) {
                stores.push((slot, self.root_register(root)));
            }
        }
        // Only after every load, since a slot may pass from one root to another.
        stores.into_iter().for_each(|(slot, register)| self.store_slot(slot, register));
        self.jump(junction.block, &registers);
    }

    fn start(&mut self, junction: &Junction, holders: Vec<Value>) {
        self.switch_to(junction.block);
        self.roots.places.clear();
        self.roots.holders = holders;
        self.stack_checked = junction.stack_checked;
        for &parameter in &self.source.blocks[self.block].parameters {
            let words = self.parameter_words(junction.block, parameter);
            self.define(parameter, words);
        }
        for &Passage { root, mut place, is_parameter } in &junction.roots {
            if is_parameter {
                place.register = Some(self.add_parameter(junction.block, I64));
            }
            self.roots.places.insert(root, place);
        }
    }

    /// Gives `block` a parameter for each word of `value`.
    pub(super) fn parameter_words(&mut self, block: clif::Block, value: Value) -> Words {
        let classes = self.layout(value).classes.iter();
        let words = classes.map(|&class| {
            let register = self.add_parameter(block, register_type(class));
            self.word(class, register)
        });
        words.collect()
    }

    /// Goes on in the Cranelift block of the only edge.
    fn continue_from(&mut self, arrival: Arrival) {
        let arguments = self.resume(arrival);
        let words = self.words_of(&arguments);
        for (&parameter, words) in self.source.blocks[self.block].parameters.iter().zip(words) {
            self.define(parameter, words);
        }
    }

    fn resume(&mut self, arrival: Arrival) -> Values {
        self.switch_to(arrival.from);
        (self.roots.places, self.roots.holders) = (arrival.places, arrival.holders);
        self.stack_checked = arrival.stack_checked;
        arrival.arguments
    }
}
