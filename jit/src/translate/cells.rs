//! Manual cells: inline free lists, contents of changing type, and the hand-over to the collector.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use smallvec::smallvec;
use tenon_ir::{Type, Value};
use tenon_runtime::Helper;
use tenon_runtime::abi::{Header, Stub, WORD, context};

use super::{Translator, Word, Words};
use crate::cells::Family;
use crate::layout::{Class, Form, Record, Slot};

impl Translator<'_> {
    fn family(&self, pointer: Value) -> Family {
        self.plan.cells.family(self.function, pointer)
    }

    fn cell_record(&self, contents: Value) -> Record {
        Record::cell(&self.plan.layouts, self.source.values[contents])
    }

    pub(super) fn cell_new(&mut self, pointer: Value, contents: Value) -> clif::Value {
        let list = self.family(pointer).list().index();
        let detour = self.prepare_detour();
        let (cold, context) = (self.new_cold_block(), self.context());
        let first = self.load(I64, context, context::FREE_CELLS + list * WORD);
        let is_empty = self.is(first, IntCC::Equal, 0);
        self.leave_if(is_empty, cold);
        let next = self.load(I64, first, 0);
        self.store(next, context, context::FREE_CELLS + list * WORD);
        let refill = |this: &mut Self| {
            let list = this.integer(list as i64);
            this.call_stub(Stub::RefillCells, &[list])
        };
        let cell = self.finish_detour(detour, first, cold, refill, Self::allocated);

        self.count(context::CELLS_MADE);
        let record = self.cell_record(contents);
        let header = self.integer((record.header.0 | Header::MANUAL) as i64);
        self.store(header, cell, 0);
        self.clear_spare_room(self.family(pointer), cell, contents);
        self.fill_cell(cell, contents, &record.slots[0]);
        cell
    }

    pub(super) fn cell_read(&mut self, pointer: Value, result: Value) -> Words {
        let cell = self.scalar(pointer);
        self.load_value(result, cell, &self.cell_record(result).slots[0])
    }

    pub(super) fn cell_write(&mut self, pointer: Value, contents: Value) -> Words {
        let (family, record, cell) = (self.family(pointer), self.cell_record(contents), self.scalar(pointer));
        if family.traced || self.plan.program.collects_manual {
            let mut header = self.integer((record.header.0 | Header::MANUAL) as i64);
            if family.frozen {
                let thawed = self.thawed_bit(cell);
                header = self.ins().bor(header, thawed);
            }
            self.store(header, cell, 0);
        }
        self.clear_spare_room(family, cell, contents);
        self.fill_cell(cell, contents, &record.slots[0]);
        Words::new()
    }

    /// Zeroes each word that `contents` will not fill, if the family asks for that.
    fn clear_spare_room(&mut self, family: Family, cell: clif::Value, contents: Value) {
        if !family.cleared {
            return;
        }
        let slots = self.cell_record(contents).slots.remove(0);
        let is_filled = |offset| slots.iter().any(|slot| slot.offset == offset && slot.width.bytes == WORD);
        for offset in (1..=family.list().words).map(|index| index * WORD).filter(|&offset| !is_filled(offset)) {
            let zero = self.integer(0);
            self.store(zero, cell, offset);
        }
    }

    pub(super) fn cell_update(&mut self, pointer: Value, contents: Type, index: u32, field: Value) -> Words {
        let Form::Inline { variants, .. } = &self.plan.layouts[contents].form else {
            return self.cell_update_boxed(pointer, contents, index, field);
        };
        let (all, cell) = (&Record::cell(&self.plan.layouts, contents).slots[0], self.scalar(pointer));
        let slots: Vec<Slot> = variants[0][index as usize].iter().map(|&word| all[word]).collect();
        self.fill_cell(cell, field, &slots);
        Words::new()
    }

    /// Contents too large to be inline are an immutable record that others may share, so it is copied.
    fn cell_update_boxed(&mut self, pointer: Value, contents: Type, index: u32, field: Value) -> Words {
        let Form::Boxed { records } = &self.plan.layouts[contents].form else { unreachable!("it has fields") };
        let record = records[0].as_ref().expect("a variant with a field has a record");
        let (copy, cell) = (self.allocate_record(record), self.scalar(pointer));
        let original = self.load(I64, cell, WORD);
        for offset in (WORD..record.bytes).step_by(WORD) {
            let word = self.load(I64, original, offset);
            self.store(word, copy, offset);
        }
        self.initialise(&self.words[field].clone(), copy, &record.slots[index as usize]);
        self.store(copy, cell, WORD);
        self.call_stub(Stub::RememberCell, &[cell]);
        Words::new()
    }

    /// Stores `value` in the cell, and reports the cell if that gives it a young pointer, or any during a marking.
    fn fill_cell(&mut self, cell: clif::Value, value: Value, slots: &[Slot]) {
        let words = self.words[value].clone();
        self.initialise(&words, cell, slots);
        let mut nearest = None;
        for &word in words.iter().filter(|word| matches!(word, Word::Root(_))) {
            let (register, pointer) = (self.register(word), self.allocation_pointer());
            let difference = self.ins().bxor(register, pointer);
            nearest = Some(nearest.map_or(difference, |other| self.ins().umin(other, difference)));
        }
        let must_report = if let Some(nearest) = nearest {
            let bound = self.barrier_bound();
            self.ins().icmp(IntCC::UnsignedLessThan, nearest, bound)
        } else if words
            .iter()
            .zip(&self.layout(value).classes)
            .any(|(&word, &class)| self.is_marked_address(word, class))
        {
            self.is_marking()
        } else {
            return;
        };
        self.rarely(must_report, |this| _ = this.call_stub(Stub::RememberCell, &[cell]));
    }

    pub(super) fn cell_free(&mut self, pointer: Value) -> Words {
        let (family, cell, done) = (self.family(pointer), self.scalar(pointer), self.new_block());
        if family.frozen {
            let thawed = self.thawed_bit(cell);
            self.leave_if(thawed, done);
        }
        let (context, list) = (self.context(), context::FREE_CELLS + family.list().index() * WORD);
        let first = self.load(I64, context, list);
        self.store(first, cell, 0);
        self.store(cell, context, list);
        self.jump(done, &[]);
        self.switch_to(done);
        Words::new()
    }

    fn thawed_bit(&mut self, cell: clif::Value) -> clif::Value {
        let header = self.load(I64, cell, 0);
        self.ins().band_imm_s(header, Header::THAWED as i64)
    }

    pub(super) fn cell_adopt(&mut self, pointer: Value, object: Value) -> Words {
        let Form::Boxed { records } = &self.layout(object).form else { unreachable!("an object is boxed") };
        let header = self.integer(records[0].as_ref().expect("an object has a record").header.0 as i64);
        let (context, cell) = (self.context(), self.scalar(pointer));
        self.call_rust(Helper::AdoptCell, &[context, cell, header]);
        smallvec![self.word(Class::Traced, cell)]
    }

    pub(super) fn cell_freeze(&mut self, pointer: Value) -> Words {
        self.serve(Helper::FreezeCell, &[pointer]);
        let cell = self.scalar(pointer);
        smallvec![self.word(Class::Traced, cell)]
    }
}
