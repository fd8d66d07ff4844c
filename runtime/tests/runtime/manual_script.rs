//! The operations of the manual heap, done as generated code does them.

use tenon_runtime::abi::{CellList, Header, Shape, Stub, WORD, context};
use tenon_runtime::{Helper, Routine, Stop};

use crate::script::{Script, load, store};
use crate::stand_ins;

impl Script {
    /// Makes a cell that holds one untraced word.
    pub fn new_cell(&mut self, list: CellList, number: u64) -> Result<u64, Stop> {
        let mut cell = load(self.region, head(list));
        if cell == 0 {
            self.stub(Stub::RefillCells, &[list.index() as u64])?;
            cell = load(self.region, context::ALLOCATED / WORD);
        } else {
            store(self.region, head(list), load(cell, 0));
        }
        store(self.region, context::CELLS_MADE / WORD, load(self.region, context::CELLS_MADE / WORD) + 1);
        store(cell, 0, Header::MANUAL);
        self.write_cell(cell, &[number], &[]);
        Ok(cell)
    }

    /// Replaces a cell's contents, whatever their shape was.
    pub fn write_cell(&mut self, cell: u64, untraced: &[u64], traced: &[u64]) {
        let header = Header::record(0, Shape { untraced: untraced.len(), traced: traced.len() });
        store(cell, 0, header.0 | load(cell, 0) & (Header::MANUAL | Header::THAWED));
        untraced.iter().chain(traced).zip(1..).for_each(|(&word, index)| store(cell, index, word));
        if traced.iter().any(|&word| self.must_report(word)) {
            self.stub(Stub::RememberCell, &[cell]).unwrap();
        }
    }

    pub fn free_cell(&mut self, list: CellList, cell: u64) {
        if load(cell, 0) & Header::THAWED == 0 {
            store(cell, 0, load(self.region, head(list)));
            store(self.region, head(list), cell);
        }
    }

    pub fn adopt(&mut self, cell: u64) {
        self.serve(Helper::AdoptCell, &[cell, load(cell, 0) & !(Header::MANUAL | Header::THAWED)]);
    }

    pub fn manual_array(&mut self, header: Header, length: usize) -> Result<u64, Stop> {
        self.stub(Stub::AllocateManualArray, &[header.0, length as u64])?;
        Ok(load(self.region, context::ALLOCATED / WORD))
    }

    /// Calls one of the runtime's functions that give nothing.
    pub fn serve(&mut self, helper: Helper, arguments: &[u64]) {
        self.run(stand_ins::call_primitive, Routine::from(helper).address, arguments).unwrap();
    }

    pub fn manual_live(&self) -> u64 {
        self.machine.statistics().manual_live
    }
}

fn head(list: CellList) -> usize {
    context::FREE_CELLS / WORD + list.index()
}
