//! Keeps pointers where the collector can find and move them.
//!
//! At a safepoint every live root is in a stack slot that the stack map lists, and afterwards no earlier register
//! copy is used again. Cranelift's own scheme spills at the definition and reloads at every use. Here a root is
//! stored at the first call that it must survive and loaded when it is next used, and an allocation stores and
//! reloads only on its slow path.
//!
//! Cells never move, and their addresses are no roots. But a call that may reach the host lists copies of the live ones,
//! as does every safepoint of a program whose manual heap is collected.

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tenon_ir::Value;
use tenon_runtime::abi::WORD;

use super::emit::Registers;
use super::{Translator, Word, Words};
use crate::layout::Class;

/// The type by which a stack map tells the address of a cell from a root. Only its size matters.
pub const CELL_ENTRY: clif::Type = F64;
/// More roots than this cannot all be in machine registers, so a slow path does not bring them back.
const MOST_RELOADED: usize = 12;

/// A traced word that may point into the heap. Several values may share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Root(u32);

/// Where a root is at some point of the code: in at least one of the two.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub register: Option<clif::Value>,
    pub slot: Option<Slot>,
}

/// One of the frame's slots for roots.
pub type Slot = usize;

pub type Places = FxHashMap<Root, Place>;

#[derive(Default)]
pub struct Roots {
    /// Where each root is at the point being translated. Dead ones may linger.
    pub places: Places,
    /// The values that hold those roots.
    pub holders: Vec<Value>,
    /// Words that no value holds yet, and that must survive an allocation all the same.
    pub unheld: Words,
    slots: Vec<clif::StackSlot>,
    /// For copies of the addresses of cells.
    cell_slots: Vec<clif::StackSlot>,
    /// The slot that each root last had. Taking it again lets paths agree where they meet.
    favourites: Vec<Option<Slot>>,
}

/// The slow path of an allocation, between [`Translator::prepare_detour`] and [`Translator::finish_detour`].
pub struct Detour {
    /// The roots that are in registers, and their slots for the time of the call.
    displaced: Vec<(Root, Slot)>,
    slots: Vec<Slot>,
}

impl Roots {
    pub fn add(&mut self, register: clif::Value) -> Root {
        let root = Root(self.favourites.len() as u32);
        self.favourites.push(None);
        self.places.insert(root, Place { register: Some(register), slot: None });
        root
    }

    fn place(&mut self, root: Root) -> &mut Place {
        self.places.get_mut(&root).expect("a root that is used is live")
    }

    /// Slots for those of `roots` that have none, apart from the slots of all live roots.
    pub fn choose_slots(&mut self, roots: &[Root]) -> Vec<(Root, Slot)> {
        let mut taken = vec![false; self.slots.len() + roots.len()];
        self.places.values().filter_map(|place| place.slot).for_each(|slot| taken[slot] = true);
        let mut lowest = 0;
        let unsaved = roots.iter().filter(|root| self.places[root].slot.is_none());
        let choices = unsaved.map(|&root| {
            let favourite = &mut self.favourites[root.0 as usize];
            while taken[lowest] {
                lowest += 1;
            }
            let slot = favourite.filter(|&slot| !taken[slot]).unwrap_or(lowest);
            (taken[slot], *favourite) = (true, Some(slot));
            (root, slot)
        });
        choices.collect()
    }
}

impl Translator<'_> {
    pub(super) fn root_register(&mut self, root: Root) -> clif::Value {
        let place = *self.roots.place(root);
        place.register.unwrap_or_else(|| {
            let register = self.load_slot(place.slot.expect("a root is somewhere"));
            self.roots.place(root).register = Some(register);
            register
        })
    }

    /// The distinct roots of `values`, in a fixed order.
    pub(super) fn roots_of(&self, values: impl Iterator<Item = Value>) -> Vec<Root> {
        let words = values.flat_map(|value| &self.words[value]).chain(&self.roots.unheld);
        let mut roots: Vec<Root> =
            words.filter_map(|word| if let Word::Root(root) = word { Some(*root) } else { None }).collect();
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    /// Forgets the roots that nothing needs from `position` on, and returns the others.
    pub(super) fn live_roots(&mut self, position: usize) -> Vec<Root> {
        self.roots.holders.retain(|&value| self.analysis.is_needed(value, self.block, position));
        let live = self.roots_of(self.roots.holders.iter().copied());
        self.roots.places.retain(|root, _| live.binary_search(root).is_ok());
        live
    }

    /// Moves `roots` out of their registers and into slots.
    pub(super) fn evict(&mut self, roots: &[Root]) {
        for (root, slot) in self.roots.choose_slots(roots) {
            self.store_root(root, slot);
            self.roots.place(root).slot = Some(slot);
        }
        roots.iter().for_each(|&root| self.roots.place(root).register = None);
    }

    /// Emits a call that may collect. Its operands must be in registers already.
    pub(super) fn safepoint(&mut self, call: impl FnOnce(&mut Self) -> clif::Inst) -> clif::Inst {
        let live = self.live_roots(self.position + 1);
        self.evict(&live);
        let addresses = if self.lists_cells() { self.cell_addresses(&[]) } else { Vec::new() };
        let call = self.listing_cells(&addresses, call);
        let slots: SmallVec<[Slot; 8]> = live.iter().filter_map(|root| self.roots.places[root].slot).collect();
        self.record_stack_map(call, &slots);
        call
    }

    /// As [`Translator::safepoint`], in the middle of the current instruction, whose operands stay alive.
    pub(super) fn allocating_call(&mut self, call: impl FnOnce(&mut Self) -> clif::Inst) {
        let live = self.live_roots(self.position);
        self.evict(&live);
        let addresses = if self.plan.program.collects_manual { self.addresses_in_hand() } else { Vec::new() };
        let call = self.listing_cells(&addresses, call);
        let slots: SmallVec<[Slot; 8]> = live.iter().filter_map(|root| self.roots.places[root].slot).collect();
        self.record_stack_map(call, &slots);
    }

    /// Plans a slow path that keeps the current instruction's operands alive. Comes before the branch to it.
    pub(super) fn prepare_detour(&mut self) -> Detour {
        let live = self.live_roots(self.position);
        let mut held: Vec<Root> =
            live.iter().copied().filter(|root| self.roots.places[root].register.is_some()).collect();
        let oldest: Vec<Root> = held.drain(..held.len().saturating_sub(MOST_RELOADED)).collect();
        self.evict(&oldest);
        let mut displaced = self.roots.choose_slots(&held);
        let kept = live.iter().filter_map(|root| self.roots.places[root].slot);
        let slots = kept.chain(displaced.iter().map(|&(_, slot)| slot)).collect();
        displaced.extend(held.iter().filter_map(|root| Some((*root, self.roots.places[root].slot?))));
        Detour { displaced, slots }
    }

    /// Ends the fast path, which has made `object`, and emits the slow one in `cold`: a call of the stub with its
    /// arguments, after which `fetch` finds the object. Both go on in a new block, where the result is the object.
    pub(super) fn finish_detour(
        &mut self,
        detour: Detour,
        object: clif::Value,
        cold: clif::Block,
        stub: impl FnOnce(&mut Self) -> clif::Inst,
        fetch: impl FnOnce(&mut Self) -> clif::Value,
    ) -> clif::Value {
        let join = self.new_block();
        let mut fast: Registers = detour.displaced.iter().map(|&(root, _)| self.root_register(root)).collect();
        fast.push(object);
        self.jump(join, &fast);

        self.switch_to(cold);
        for &(root, slot) in &detour.displaced {
            if self.roots.place(root).slot.is_none() {
                self.store_root(root, slot);
            }
        }
        let addresses = if self.plan.program.collects_manual { self.addresses_in_hand() } else { Vec::new() };
        let call = self.listing_cells(&addresses, stub);
        self.record_stack_map(call, &detour.slots);
        let mut slow: Registers = detour.displaced.iter().map(|&(_, slot)| self.load_slot(slot)).collect();
        slow.push(fetch(self));
        self.jump(join, &slow);

        self.switch_to(join);
        for &(root, _) in &detour.displaced {
            self.roots.place(root).register = Some(self.add_parameter(join, I64));
        }
        self.add_parameter(join, I64)
    }

    /// Whether the runtime may look for cells during the instruction at hand, which is a safepoint.
    fn lists_cells(&self) -> bool {
        let instruction = self.source.blocks[self.block].instructions.get(self.position);
        let reaches_host = self.plan.host_callers.as_ref().zip(instruction);
        self.plan.program.collects_manual
            || reaches_host.is_some_and(|(callers, it)| callers.may_reach_host(it.operation))
    }

    /// The addresses of cells in `operands`, and in the values that outlive the instruction at hand.
    fn cell_addresses(&self, operands: &[Value]) -> Vec<clif::Value> {
        let values = self.analysis.addresses_across(self.block, self.position).chain(operands.iter().copied());
        let words = values.flat_map(|value| self.layout(value).classes.iter().zip(&self.words[value]));
        let mut addresses: Vec<clif::Value> = words
            .filter_map(|pair| if let (Class::Address, &Word::Plain(address)) = pair { Some(address) } else { None })
            .collect();
        addresses.sort_unstable();
        addresses.dedup();
        addresses
    }

    /// The same while the instruction is under way. Any whole word that no value holds yet may be an address too.
    fn addresses_in_hand(&self) -> Vec<clif::Value> {
        let instruction = self.source.blocks[self.block].instructions.get(self.position);
        let mut addresses = self.cell_addresses(instruction.map_or(&[], |instruction| &instruction.arguments));
        addresses.extend(self.roots.unheld.iter().filter_map(|word| match *word {
            Word::Plain(word) if self.cursor.func.dfg.value_type(word) == I64 => Some(word),
            _ => None,
        }));
        addresses
    }

    /// Emits `call`, with copies of `addresses` in slots that its stack map lists.
    fn listing_cells(&mut self, addresses: &[clif::Value], call: impl FnOnce(&mut Self) -> clif::Inst) -> clif::Inst {
        for (index, &address) in addresses.iter().enumerate() {
            let slot = nth_slot(self.cursor.func, &mut self.roots.cell_slots, index);
            self.ins().stack_store(I64, address, slot, 0);
        }
        let call = call(self);
        for &slot in &self.roots.cell_slots[..addresses.len()] {
            let entry = clif::UserStackMapEntry { ty: CELL_ENTRY, slot, offset: 0 };
            self.cursor.func.dfg.append_user_stack_map_entry(call, entry);
        }
        call
    }

    fn store_root(&mut self, root: Root, slot: Slot) {
        let register = self.root_register(root);
        self.store_slot(slot, register);
    }

    pub(super) fn store_slot(&mut self, slot: Slot, register: clif::Value) {
        let slot = self.stack_slot(slot);
        self.ins().stack_store(I64, register, slot, 0);
    }

    fn load_slot(&mut self, slot: Slot) -> clif::Value {
        let slot = self.stack_slot(slot);
        self.ins().stack_load(I64, I64, slot, 0)
    }

    fn stack_slot(&mut self, slot: Slot) -> clif::StackSlot {
        nth_slot(self.cursor.func, &mut self.roots.slots, slot)
    }

    fn record_stack_map(&mut self, call: clif::Inst, slots: &[Slot]) {
        for &slot in slots {
            let entry = clif::UserStackMapEntry { ty: I64, slot: self.stack_slot(slot), offset: 0 };
            self.cursor.func.dfg.append_user_stack_map_entry(call, entry);
        }
    }
}

/// One of `slots`, each of a word, which are made as they are needed.
fn nth_slot(function: &mut clif::Function, slots: &mut Vec<clif::StackSlot>, index: usize) -> clif::StackSlot {
    while slots.len() <= index {
        let data = clif::StackSlotData::new(clif::StackSlotKind::ExplicitSlot, WORD as u32, WORD.ilog2() as u8);
        slots.push(function.create_sized_stack_slot(data));
    }
    slots[index]
}
