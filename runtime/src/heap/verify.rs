//! The check that stress mode makes before each collection: every traced word that the roots reach is an immediate or
//! points at a static or live object, and the collector knows of every place that holds a young pointer.
//!
//! It relies on dead memory having been poisoned, so that a freed cell has no header. Manual cells and arrays
//! are roots, and a word may hold the address of a manual array that has been freed.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Heap;
use super::addresses::AddressSet;
use super::manual::{Cells, Slabs};
use super::object::{HEADER_MARK, LARGE, Object, array_bytes};
use super::page::{CHUNK_BYTES, PAGE_BYTES, Page, cell_bytes};
use crate::abi::{Header, IMMEDIATE_LIMIT, Kind, REGION_BYTES, WORD};
use crate::stack::Stack;

/// The work of poisoning a page, as a number of slots.
const WORK_PER_PAGE: usize = 32;
/// No program's memory is at or above this address.
const ADDRESS_LIMIT: usize = 1 << 47;

/// Gives the work that the check took, or the first fault.
///
/// # Safety
/// The script must be at a safepoint. A wild pointer outside the heap is read, to see whether it is static.
pub unsafe fn verify(heap: &Heap, stack: &Stack) -> Result<usize, String> {
    let mut verifier = Verifier::new(heap);
    heap.globals().for_each(|slot| verifier.check_slot(slot, "a global", true));
    for frame in stack.frames() {
        verifier.work += 1;
        stack.roots(frame).for_each(|slot| verifier.check_slot(slot, "a frame", !frame.scanned));
    }
    heap.manual.cells.roots().for_each(|cell| verifier.check_manual_cell(cell));
    verifier.unscanned.extend(heap.manual.arrays.roots());
    while let Some(object) = verifier.unscanned.pop() {
        let young = verifier.young.contains(&object.address());
        object.for_each_slot(|slot| verifier.check_slot(slot, "an object", young));
    }
    verifier.fault.map_or(Ok(verifier.work), Err)
}

struct Verifier<'heap> {
    region: usize,
    young: Range<usize>,
    chunks: FxHashSet<usize>,
    /// By address over [`PAGE_BYTES`].
    pages: FxHashMap<usize, Page>,
    large: FxHashSet<usize>,
    cells: &'heap Cells,
    /// The slabs of manual arrays and their sizes, by start.
    slabs: BTreeMap<usize, (&'heap Slabs, usize)>,
    remembered: FxHashSet<*mut usize>,
    seen: AddressSet,
    unscanned: Vec<Object>,
    work: usize,
    fault: Option<String>,
}

impl<'heap> Verifier<'heap> {
    fn new(heap: &'heap Heap) -> Self {
        let pages = heap.old.small.pages();
        let large: FxHashSet<_> = heap.old.large.objects().collect();
        let mut remembered = FxHashSet::default();
        let mut remember = |slot| _ = remembered.insert(slot);
        let slots = heap.remembered.for_each(&mut remember)
            + heap.manual.for_each_remembered_slot(&heap.remembered_cells, remember);
        let slabs: BTreeMap<_, _> = heap.manual.arrays.slabs().collect();
        Verifier {
            region: heap.nursery.used().start / REGION_BYTES,
            young: heap.nursery.used(),
            chunks: heap.old.small.pool.chunks().collect(),
            pages: pages.iter().map(|&page| (page.start / PAGE_BYTES, page)).collect(),
            work: slots
                + large.len()
                + slabs.len()
                + (pages.len() + heap.manual.root_bytes() / PAGE_BYTES) * WORK_PER_PAGE,
            cells: &heap.manual.cells,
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

    fn check_manual_cell(&mut self, cell: Object) {
        if let Err(fault) = self.check_pointer(cell.address()) {
            self.fault.get_or_insert(format!("{:#x}, a manual cell, {fault}", cell.address()));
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
        if header.0 & (1 | Header::STATIC | LARGE | HEADER_MARK) != 1 | flags {
            return Err("is not a live object");
        }
        if object.is_manual() && self.cells.list_at(address).is_none() {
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
        } else if let Some(list) = self.cells.list_at(address) {
            if list.managed { Ok((0, list.cell_bytes())) } else { Err("is a cell that the collector ignores") }
        } else if self.large.contains(&address) {
            Ok((LARGE, usize::MAX))
        } else if address / REGION_BYTES == self.region || self.chunks.contains(&(address & !(CHUNK_BYTES - 1))) {
            Err("is in free space")
        } else {
            Ok((Header::STATIC, usize::MAX))
        }
    }
}
