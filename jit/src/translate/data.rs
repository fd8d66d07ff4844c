//! Makes and takes apart tuples, variants, objects and closures.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use smallvec::smallvec;
use tenon_ir::{FunctionId, Value};
use tenon_runtime::abi::{Header, IMMEDIATE_LIMIT};

use super::emit::register_type;
use super::{Translator, Word, Words};
use crate::layout::{Class, Form, Record, Slot, Tagging};
use crate::unit::{Symbol, Unit};

impl<'a> Translator<'a> {
    pub(super) fn construct(&mut self, result: Value, variant: u32, fields: &[Words]) -> Words {
        let layout = self.layout(result);
        match &layout.form {
            Form::Inline { tagging, variants } => {
                let mut words: Vec<Option<Word>> = vec![None; layout.classes.len()];
                for (field, positions) in fields.iter().zip(&variants[variant as usize]) {
                    positions.iter().zip(field).for_each(|(&at, &word)| words[at] = Some(word));
                }
                if let Some((at, mark)) = tagging.mark(variant) {
                    words[at] = Some(Word::Integer(mark));
                }
                words
                    .into_iter()
                    .zip(&layout.classes)
                    .map(|(word, &class)| word.unwrap_or_else(|| self.zero(class)))
                    .collect()
            }
            Form::Boxed { records } => {
                let Some(record) = &records[variant as usize] else { return smallvec![Word::Integer(variant.into())] };
                self.record(
                    record,
                    Record::has_tag_word(records.len()).then_some(Word::Integer(variant.into())),
                    fields,
                )
            }
            Form::Opaque => unreachable!("only tuples and declared types are constructed"),
        }
    }

    fn zero(&mut self, class: Class) -> Word {
        match class {
            Class::Float => Word::Plain(self.float(0.0)),
            Class::Single => Word::Plain(self.ins().f32const(0.0)),
            _ => Word::Integer(0),
        }
    }

    pub(super) fn closure(&mut self, function: FunctionId, captures: &[Value]) -> Words {
        match self.record_of(&self.source.blocks[self.block].instructions[self.position]) {
            None => smallvec![Word::Address(Symbol::Closure(function))],
            Some(record) => {
                let code = Word::Address(Symbol::Unit(Unit::closure(function, captures.len())));
                self.record(&record, Some(code), &self.words_of(captures))
            }
        }
    }

    fn record(&mut self, record: &Record, first_word: Option<Word>, fields: &[Words]) -> Words {
        let object = self.allocate_record(record);
        if let Some(word) = first_word {
            let register = self.register(word);
            self.store(register, object, Record::FIRST_WORD);
        }
        for (field, slots) in fields.iter().zip(&record.slots) {
            self.initialise(field, object, slots);
        }
        smallvec![self.word(Class::Traced, object)]
    }

    pub(super) fn field(&mut self, whole: Value, variant: u32, index: u32, result: Value) -> Words {
        if let Form::Inline { variants, .. } = &self.layout(whole).form {
            return variants[variant as usize][index as usize].iter().map(|&at| self.words[whole][at]).collect();
        }
        let object = self.scalar(whole);
        self.load_value(result, object, self.field_slots(whole, variant, index))
    }

    pub(super) fn set_field(&mut self, whole: Value, variant: u32, index: u32, contents: Value) -> Words {
        let object = self.scalar(whole);
        self.assign(contents, object, self.field_slots(whole, variant, index));
        Words::new()
    }

    fn field_slots(&self, whole: Value, variant: u32, index: u32) -> &'a [Slot] {
        let Form::Boxed { records } = &self.layout(whole).form else { unreachable!("the value is boxed") };
        &records[variant as usize].as_ref().expect("a variant with a field has a record").slots[index as usize]
    }

    /// The same words, which Cranelift cannot tell from others. A cast to the same type costs no instruction.
    pub(super) fn conceal(&mut self, value: Value) -> Words {
        let registers = self.registers(&[value]);
        let classes = self.layout(value).classes.iter();
        let hide = |(&class, register)| {
            let hidden = self.ins().bitcast(register_type(class), MemFlagsData::new(), register);
            self.word(class, hidden)
        };
        classes.zip(registers).map(hide).collect()
    }

    pub(super) fn tag(&mut self, value: Value) -> clif::Value {
        match &self.layout(value).form {
            Form::Opaque | Form::Inline { tagging: Tagging::None, .. } => self.integer(0),
            Form::Inline { tagging: Tagging::Word, .. } => self.scalar(value),
            &Form::Inline { tagging: Tagging::Niche { payload, word, first }, ref variants } => {
                let word = self.register(self.words[value][word]);
                self.niche_tag(word, payload.into(), first as i64, variants.len() as i64)
            }
            Form::Boxed { records } => self.boxed_tag(value, records),
        }
    }

    fn niche_tag(&mut self, word: clif::Value, payload: i64, first: i64, count: i64) -> clif::Value {
        let ordinal = self.ins().iadd_imm_s(word, -first);
        let after_payload = self.is(ordinal, IntCC::UnsignedGreaterThanOrEqual, payload);
        let skip = self.ins().uextend(I64, after_payload);
        let (marked, payload) = (self.ins().iadd(ordinal, skip), self.integer(payload));
        let is_marked = self.is(ordinal, IntCC::UnsignedLessThan, count - 1);
        self.ins().select(is_marked, marked, payload)
    }

    fn boxed_tag(&mut self, value: Value, records: &[Option<Record>]) -> clif::Value {
        let word = self.scalar(value);
        if records.iter().all(Option::is_some) {
            return self.record_tag(word, records.len());
        }
        let is_immediate = self.is(word, IntCC::UnsignedLessThan, IMMEDIATE_LIMIT as i64);
        let mut pointers = records.iter().enumerate().filter(|(_, record)| record.is_some());
        if let (Some((only, _)), None) = (pointers.next(), pointers.next()) {
            let only = self.integer(only as i64);
            return self.ins().select(is_immediate, word, only);
        }
        let (pointer, done) = (self.new_block(), self.new_block());
        self.ins().brif(is_immediate, done, &[word.into()], pointer, &[]);
        self.switch_to(pointer);
        let tag = self.record_tag(word, records.len());
        self.jump(done, &[tag]);
        self.switch_to(done);
        self.add_parameter(done, I64)
    }

    /// The variant of a record of an enum with this many variants.
    pub(super) fn record_tag(&mut self, object: clif::Value, variant_count: usize) -> clif::Value {
        if Record::has_tag_word(variant_count) {
            self.load(I64, object, Record::FIRST_WORD)
        } else {
            self.ins().uload8(I64, MemFlagsData::trusted(), object, Header::TAG_OFFSET as i32)
        }
    }
}
