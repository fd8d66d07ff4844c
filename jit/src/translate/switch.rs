//! Chooses a block by an integer or by a value's variant.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, Opcode};
use tenon_ir::Value;
use tenon_runtime::abi::IMMEDIATE_LIMIT;

use super::Translator;
use crate::layout::{Form, Record, Tagging};
use crate::marks::Mark;

/// Up to this many keys are tried one by one.
const MOST_COMPARISONS: usize = 3;
/// Up to this many, a binary search is quicker than an indirect jump.
const MOST_SEARCHED: usize = 12;
const MOST_SEARCHED_IN_LOOP: usize = 4;
/// A jump table may have this many entries for each key.
const TABLE_SPARSENESS: u64 = 4;

type Case = (i64, clif::Block);

impl Translator<'_> {
    /// Goes to the start for the key that `value` has, or else to the last one.
    pub(super) fn switch(&mut self, value: Value, keys: &[i64], starts: &[clif::Block]) {
        let cases: Vec<Case> = keys.iter().copied().zip(starts.iter().copied()).collect();
        let default = starts[keys.len()];
        match &self.layout(value).form {
            Form::Opaque | Form::Inline { tagging: Tagging::Word, .. } => {
                let word = self.scalar(value);
                self.dispatch(word, &cases, default);
            }
            Form::Inline { tagging: Tagging::None, .. } => self.jump(target(&cases, default, 0), &[]),
            &Form::Inline { tagging: tagging @ Tagging::Niche { payload, word, .. }, ref variants } => {
                let with_payload = target(&cases, default, payload.into());
                let case = |variant: u32| Some((tagging.mark(variant)?.1, target(&cases, default, variant.into())));
                let marked: Vec<Case> =
                    (0..variants.len() as u32).filter_map(case).filter(|case| case.1 != with_payload).collect();
                let word = self.register(self.words[value][word]);
                self.dispatch(word, &marked, with_payload);
            }
            Form::Boxed { records } => self.switch_boxed(value, records, &cases, default),
        }
    }

    fn switch_boxed(&mut self, value: Value, records: &[Option<Record>], cases: &[Case], default: clif::Block) {
        let all = (0..records.len() as i64).map(|variant| (variant, target(cases, default, variant)));
        let (pointers, immediates): (Vec<Case>, Vec<Case>) = all.partition(|case| records[case.0 as usize].is_some());
        let word = self.scalar(value);
        let Some(&(_, last)) = pointers.last() else { return self.dispatch_among(word, immediates, default) };
        if pointers.iter().all(|case| case.1 == last) {
            let others: Vec<Case> = immediates.into_iter().filter(|case| case.1 != last).collect();
            return self.dispatch(word, &others, last);
        }
        if !immediates.is_empty() {
            let (immediate, pointer) = (self.new_block(), self.new_block());
            let is_immediate = self.is(word, IntCC::UnsignedLessThan, IMMEDIATE_LIMIT as i64);
            self.branch(is_immediate, immediate, pointer);
            self.switch_to(immediate);
            self.dispatch_among(word, immediates, default);
            self.switch_to(pointer);
        }
        let tag = self.record_tag(word, records.len());
        self.dispatch_among(tag, pointers, default);
    }

    /// As [`Self::dispatch`], where `word` is known to be one of the keys.
    fn dispatch_among(&mut self, word: clif::Value, mut cases: Vec<Case>, default: clif::Block) {
        let default = if cases.iter().any(|case| case.1 == default) {
            default
        } else {
            cases.last().map_or(default, |case| case.1)
        };
        cases.retain(|case| case.1 != default);
        self.dispatch(word, &cases, default);
    }

    fn dispatch(&mut self, word: clif::Value, cases: &[Case], default: clif::Block) {
        if cases.len() <= MOST_COMPARISONS {
            for &(key, block) in cases {
                let equal = self.is(word, IntCC::Equal, key);
                self.leave_if(equal, block);
            }
            return self.jump(default, &[]);
        }
        let span = cases[cases.len() - 1].0.abs_diff(cases[0].0);
        // In a loop without calls each arm gets a jump of its own, which is easier to predict.
        let is_threaded = self.analysis.innermost_loop(self.block).is_some_and(|it| self.analysis.is_quiet_loop(it));
        let most = if is_threaded { MOST_SEARCHED_IN_LOOP } else { MOST_SEARCHED };
        if cases.len() > most && span < cases.len() as u64 * TABLE_SPARSENESS {
            return self.jump_table(word, cases, span as i64, default);
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let (below, above) = (self.new_block(), self.new_block());
        let is_below = self.is(word, IntCC::SignedLessThan, high[0].0);
        self.branch(is_below, below, above);
        for (block, half) in [(below, low), (above, high)] {
            self.switch_to(block);
            self.dispatch(word, half, default);
        }
    }

    /// Whether `word` is known to be a natural number of at most 16 bits, as a tag or an opcode is.
    fn is_small(&self, word: clif::Value) -> bool {
        let is_mask = |value| self.known_integer(value).is_some_and(|mask| u16::try_from(mask).is_ok());
        match self.definition(word) {
            Some(InstructionData::Unary { opcode: Opcode::Uextend, arg }) => self.type_of(arg).bits() <= 16,
            Some(InstructionData::Binary { opcode: Opcode::Band, args }) => args.into_iter().any(is_mask),
            other => other.is_some_and(|step| matches!(step.opcode(), Opcode::Uload8 | Opcode::Uload16)),
        }
    }

    fn jump_table(&mut self, word: clif::Value, cases: &[Case], span: i64, default: clif::Block) {
        let first = cases[0].0;
        let index = self.ins().iadd_imm_s(word, first.wrapping_neg());
        // The table's own check sees only 32 bits, which is enough for one small number less another.
        if !self.is_small(word) || u16::try_from(first).is_err() {
            let outside = self.is(index, IntCC::UnsignedGreaterThan, span);
            self.leave_if(outside, default);
        }
        let index = self.ins().ireduce(I32, index);
        let graph = &mut self.cursor.func.dfg;
        let entries: Vec<_> =
            (0..=span).map(|offset| graph.block_call(target(cases, default, first + offset), &[])).collect();
        let table = clif::JumpTableData::new(graph.block_call(default, &[]), &entries);
        let table = self.cursor.func.create_jump_table(table);
        let jump = self.ins().br_table(index, table);
        if self.analysis.innermost_loop(self.block).is_some() {
            self.cursor.func.set_srcloc(jump, Mark::Table.location());
        }
    }
}

fn target(cases: &[Case], default: clif::Block, key: i64) -> clif::Block {
    cases.binary_search_by_key(&key, |case| case.0).map_or(default, |index| cases[index].1)
}
