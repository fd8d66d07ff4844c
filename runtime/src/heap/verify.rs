//! The check that stress mode makes before each collection: every traced word that the roots reach is an immediate or
//! points at a static or live object, and the collector knows of every place that holds a young pointer.
//! While a marking is in progress, no black object may point to a white one except from a remembered place. When it
//! ends, nothing that the roots reach may be white.
//!
//! It relies on dead memory having been poisoned, so that a freed cell has no header. Manual cells and arrays
//! are roots, and a word may hold the address of a manual array that has been freed.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Heap;
use super::addresses::AddressSet;
use super::colours::Colours;
use super::manual::Slabs;
use super::object::{HEADER_MARK, LARGE, Object, array_bytes};
use super::page::{CHUNK_BYTES, PAGE_BYTES, Page, cell_bytes};
use crate::Reason;
use crate::abi::{Header, IMMEDIATE_LIMIT, Kind, REGION_BYTES, WORD};
use crate::stack::Stack;

/// The work of poisoning a page, as a number of slots.
const WORK_PER_PAGE: usize = 32;
/// No program's memory is at or above this address.
const ADDRESS_LIMIT: usize = 1 << 47;

/// Gives the work that the check took, or the first fault. `is_marked` says that a marking is about to end.
///
/// # Safety
/// The script must be at a safepoint. A wild pointer outside the heap is read, to see whether it is static.
pub unsafe fn verify(heap: &Heap, stack: &Stack, is_marked: bool) -> Result<usize, Reason> {
    let mut verifier = Verifier::new(heap, is_marked);
    verifier.work += heap.manual.cells.verify_and_poison().map_err(corrupt)?;
    heap.globals().for_each(|slot| verifier.check_slot(slot, "a global", true));
    for frame in stack.frames() {
        verifier.work += 1;
        stack.roots(frame).for_each(|slot| verifier.check_slot(slot, "a frame", !frame.scanned));
    }
    verifier.check_manual_roots();
    while let Some(object) = verifier.unscanned.pop() {
        let young = verifier.young.contains(&object.address());
        object.for_each_slot(|slot| verifier.check_slot(slot, "an object", young));
        verifier.check_colour(object);
    }
    verifier.fault.map_or(Ok(verifier.work), |fault| Err(corrupt(fault)))
}

fn corrupt(fault: String) -> Reason {
    Reason::Host(format!("internal error: the heap is corrupt: {fault}"))
}

struct Verifier<'heap> {
    heap: &'heap Heap,
    /// Present while a marking is in progress.
    colours: Option<Colours<'heap>>,
    is_marked: bool,
    region: usize,
    young: Range<usize>,
    chunks: FxHashSet<usize>,
    /// By address over [`PAGE_BYTES`].
    pages: FxHashMap<usize, Page>,
    large: FxHashSet<usize>,
    /// The slabs of manual arrays and their sizes, by start.
    slabs: BTreeMap<usize, (&'heap Slabs, usize)>,
    remembered: FxHashSet<*mut usize>,
    seen: AddressSet,
    unscanned: Vec<Object>,
    work: usize,
    fault: Option<String>,
}

impl<'heap> Verifier<'heap> {
    fn new(heap: &'heap Heap, is_marked: bool) -> Self {
        let pages = heap.old.small.page_count();
        let large: FxHashSet<_> = heap.old.large.objects().collect();
        let mut remembered = FxHashSet::default();
        let mut remember = |slot| _ = remembered.insert(slot);
        let slots = heap.remembered.for_each(&mut remember)
            + heap.manual.for_each_remembered_slot(&heap.remembered_cells, remember);
        let slabs: BTreeMap<_, _> = heap.manual.arrays.slabs().collect();
        Verifier {
            heap,
            colours: heap.is_marking().then(|| Colours::new(heap)),
            is_marked,
            region: heap.nursery.used().start / REGION_BYTES,
            young: heap.nursery.used(),
            chunks: heap.old.small.pool.chunks().collect(),
            pages: heap.old.small.pages().map(|page| (page.start / PAGE_BYTES, page)).collect(),
            work: slots + large.len() + slabs.len() + (pages + heap.manual.root_bytes() / PAGE_BYTES) * WORK_PER_PAGE,
            slabs,
            large,
            remembered,
            seen: AddressSet::default(),
            unscanned: Vec::new(),
            fault: None,
        }
    }

    /// `scanned` says whether a minor collection will find the slot without its being remembered.
    fn check_slot(&mut self, slot: *mut usize, owner: &str, scanned: bool) {
        self.work += 1;
        // SAFETY: the slot is a root, or is in an object that has been checked.
        let word = unsafe { *slot };
        if (word as u64) < IMMEDIATE_LIMIT || self.fault.is_some() {
            return;
        }
        let outcome = if self.young.contains(&word) && !scanned && !self.remembered.contains(&slot) {
            Err("is young but not remembered")
        } else {
            self.check_pointer(word)
        };
        self.fault = outcome.err().map(|fault| format!("{word:#x}, in {owner} at {slot:p}, {fault}"));
    }

    fn check_manual_roots(&mut self) {
        let manual = &self.heap.manual;
        // Those that are collected may be garbage, which is valid all the same until the marking has ended.
        let is_excused = |verifier: &Self, object| {
            let is_white = verifier.colours.as_ref().is_some_and(|colours| colours.is_white(object));
            manual.is_dead(object) || verifier.is_marked && is_white
        };
        for cell in manual.cells.managed().filter(|cell| cell.is_manual()) {
            if !is_excused(self, cell)
                && let Err(fault) = self.check_pointer(cell.address())
            {
                self.fault.get_or_insert(format!("{:#x}, a manual cell, {fault}", cell.address()));
            }
        }
        for array in manual.arrays.roots() {
            if !is_excused(self, array) {
                self.unscanned.push(array);
            }
        }
    }

    /// Checks the marking invariant for an object whose slots have been checked.
    fn check_colour(&mut self, object: Object) {
        let Some(colours) = self.colours.as_ref().filter(|_| self.fault.is_none()) else { return };
        let address = object.address();
        if self.is_marked && colours.is_white(object) {
            self.fault = Some(format!("{address:#x} is reachable but not marked"));
        } else if let Some(target) = colours.hidden_by(object, &self.remembered) {
            self.fault = Some(format!("{target:#x}, in a scanned object at {address:#x}, is hidden from the marker"));
        }
    }

    fn check_pointer(&mut self, address: usize) -> Result<(), &'static str> {
        if !address.is_multiple_of(WORD) || address >= ADDRESS_LIMIT {
            return Err("is not an address");
        }
        if !self.seen.insert(address) {
            return Ok(());
        }
        self.work += 1;
        if let Some((start, (slabs, bytes))) = self.slabs.range(..=address).next_back()
            && address - start < *bytes
        {
            return if slabs.has_cell_at(address - start) { Ok(()) } else { Err("is not the start of an array") };
        }
        let (flags, room) = self.locate(address)?;
        // SAFETY: the address is in the heap or is taken for a static object's. Only a checked object is scanned.
        let object = unsafe { Object::at(address) };
        let header = object.header();
        let own_bits = if flags == LARGE || object.is_manual() { 0 } else { HEADER_MARK };
        if header.0 & (1 | Header::STATIC | LARGE | own_bits) != 1 | flags {
            return Err("is not a live object");
        }
        if object.is_manual() && self.heap.manual.cells.list_at(address).is_none() {
            return Err("is manual, but not on the manual heap");
        }
        let bytes = match header.kind() {
            Kind::Record | Kind::WideRecord => Some(object.words() * WORD),
            Kind::Array | Kind::Bytes => array_bytes(header, object.length()),
        };
        if bytes.is_none_or(|bytes| bytes > room) {
            return Err("is an object that overruns its space");
        }
        if flags != Header::STATIC {
            self.unscanned.push(object);
        }
        Ok(())
    }

    /// The flags that an object at an address must have, and the most bytes that it can take.
    fn locate(&self, address: usize) -> Result<(u64, usize), &'static str> {
        if self.young.contains(&address) {
            Ok((0, self.young.end - address))
        } else if let Some(page) = self.pages.get(&(address / PAGE_BYTES)) {
            let bytes = cell_bytes(page.class);
            let is_cell = page.cells().contains(&address) && (address - page.start).is_multiple_of(bytes);
            if is_cell { Ok((0, bytes)) } else { Err("is not the start of a cell") }
        } else if let Some(list) = self.heap.manual.cells.list_at(address) {
            if list.managed { Ok((0, list.cell_bytes())) } else { Err("is a cell that the collector ignores") }
        } else if self.large.contains(&address) {
            Ok((LARGE, usize::MAX))
        } else if address / REGION_BYTES == self.region || self.chunks.contains(&(address & !(CHUNK_BYTES - 1))) {
            Err("is in free space, so it is not a live object")
        } else {
            Ok((Header::STATIC, usize::MAX))
        }
    }
}
