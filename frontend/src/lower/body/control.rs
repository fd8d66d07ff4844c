//! Blocks and their terminators.
//!
//! A counter is tested at the head of its loop and stepped only where a test has shown that there is room. So it never
//! overflows, and the optimiser finds its bounds in the conditions that dominate the body.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use tenon_ir::{self as ir, Arithmetic, Comparison, FailureCode, Number, Value};

use super::FunctionLowering;
use crate::core::{Atom, Block, BlockData, Case, Count, Local, Operand, Rvalue, Statement, Terminator};
use crate::lower::convert::decode;
use crate::lower::cursor::step;
use crate::lower::numbers;
use crate::typed::Type;

/// Where the edges to each block of the core go.
#[derive(Default)]
pub(super) struct Targets {
    /// Absent until an edge needs it. For the head of a counted loop that has been entered, the block that steps the counter.
    blocks: SecondaryMap<Block, Option<ir::Block>>,
    /// That of the current block.
    handler: Option<Block>,
}

impl<'a> FunctionLowering<'_, 'a> {
    pub(super) fn blocks(&mut self) {
        for (block, data) in &self.code.blocks {
            if block == Block::ENTRY || self.enter(block, data) {
                self.targets.handler = data.handler;
                self.run(block, data);
            }
        }
    }

    /// Goes on in `block`, and says whether anything leads to it.
    fn enter(&mut self, block: Block, data: &BlockData) -> bool {
        let Some(target) = self.targets.blocks[block] else { return false };
        self.builder.switch_to(target);
        for (index, &parameter) in data.parameters.iter().enumerate() {
            self.bind(parameter, self.builder.block_parameters(target)[index]);
        }
        true
    }

    fn run(&mut self, block: Block, data: &'a BlockData) {
        for (position, statement) in data.statements.iter().enumerate() {
            match statement {
                Statement::Define(result, Rvalue::Call(call)) if call.is_tail => {
                    let Some(value) = self.tail_call(*result, call, &data.statements[position + 1..]) else { return };
                    self.bind(*result, value);
                }
                // What follows would use a value that does not exist, and lead to blocks that are alive.
                Statement::Define(_, Rvalue::Unreachable) => return self.builder.unreachable(),
                _ => self.statement(statement),
            }
        }
        self.terminator(block, &data.terminator);
    }

    fn target(&mut self, block: Block) -> ir::Block {
        self.targets.blocks[block].unwrap_or_else(|| {
            let data = &self.code.blocks[block];
            let mut types: Vec<_> = data.parameters.iter().map(|&local| self.lowered_type_of(local)).collect();
            types.extend(matches!(data.terminator, Terminator::Count(_)).then_some(ir::Type::INT));
            *self.targets.blocks[block].insert(self.builder.block_with(&types))
        })
    }

    /// Where an exception goes from the current block, if it stays in this function.
    pub(super) fn handler(&mut self) -> Option<ir::Block> {
        self.targets.handler.map(|handler| self.target(handler))
    }

    fn terminator(&mut self, block: Block, terminator: &Terminator) {
        match *terminator {
            Terminator::Goto { target, ref arguments, .. } => self.goto(block, target, arguments),
            Terminator::Branch(Operand { atom: Atom::Bool(holds) | Atom::Word(holds), .. }, [then, otherwise]) => {
                self.goto(block, if holds { then } else { otherwise }, &[]);
            }
            Terminator::Branch(condition, targets) => {
                let condition = self.value(condition);
                let (condition, [then, otherwise]) = (self.truth(condition), targets.map(|it| self.target(it)));
                self.builder.branch(condition, then, otherwise);
            }
            Terminator::Switch { value, ref cases, otherwise } => self.switch(value, cases, otherwise),
            Terminator::Count(ref count) => self.count(block, count),
            Terminator::Return(value) => {
                let value = self.held_value(value);
                self.return_with_lent(value);
            }
            Terminator::Throw(operand) => {
                let exception = self.value(operand);
                self.locate(operand.span);
                match self.handler() {
                    Some(handler) => self.builder.jump(handler, &[exception]),
                    None => self.lowering.throw(&mut self.builder, exception),
                }
            }
            Terminator::NoMatch(span) => {
                self.locate(span);
                let message = self.string("a guard changed the value that was being matched, and no arm fits");
                self.builder.fail(FailureCode::Panic, message);
            }
            Terminator::Unreachable => self.builder.unreachable(),
        }
    }

    fn goto(&mut self, source: Block, target: Block, arguments: &[Operand]) {
        let data = &self.code.blocks[target];
        let mut values: ir::Values = arguments.iter().map(|&argument| self.held_value(argument)).collect();
        if let Terminator::Count(count) = &data.terminator
            && target > source
        {
            values.push(self.wide_value(if count.reversed { count.end } else { count.start }));
        }
        let target = self.target(target);
        self.builder.jump(target, &values);
    }

    /// `condition` as a `bool`. A word is true if it is 0.
    pub(super) fn truth(&mut self, condition: Value) -> Value {
        if self.builder.type_of(condition) == ir::Type::INT { decode(&mut self.builder, condition) } else { condition }
    }

    fn count(&mut self, block: Block, count: &Count) {
        let (head, exit) = (self.target(block), self.target(count.exit));
        let current = self.builder.block_parameters(head)[0];
        let number = self.type_of(count.counter).integer().expect("a counter is an integer");
        let (up, down) = match number {
            Number::U64 => (Arithmetic::AddUnsigned, Arithmetic::SubtractUnsigned),
            _ => (Arithmetic::Add, Arithmetic::Subtract),
        };
        let (low, high, direction) = match count.reversed {
            true => (self.wide_value(count.start), current, down),
            false => (current, self.wide_value(count.end), up),
        };
        let comparison = if count.inclusive { Comparison::LessOrEqual } else { Comparison::Less };
        self.require(comparison, number, [low, high], exit);
        let early = (count.reversed && !count.inclusive).then(|| step(&mut self.builder, direction, current));
        let counter = self.builder.cast(early.unwrap_or(current), ir::Type::of(number));
        self.bind(count.counter, counter);
        self.targets.blocks[count.body] = Some(self.builder.current_block());

        let latch = *self.targets.blocks[block].insert(self.builder.block());
        self.builder.switch_to(latch);
        if count.inclusive {
            self.require(Comparison::Less, number, [low, high], exit);
        }
        let next = early.unwrap_or_else(|| step(&mut self.builder, direction, current));
        self.builder.jump(head, &[next]);
    }

    fn wide_value(&mut self, operand: Operand) -> Value {
        let value = self.value(operand);
        numbers::widen(&mut self.builder, value)
    }

    /// Goes to `otherwise` unless the comparison holds.
    fn require(&mut self, comparison: Comparison, number: Number, operands: [Value; 2], otherwise: ir::Block) {
        let (holds, next) = (numbers::compare(&mut self.builder, comparison, number, operands), self.builder.block());
        self.builder.branch(holds, next, otherwise);
        self.builder.switch_to(next);
    }

    fn switch(&mut self, value: Local, cases: &[(Case, Block)], otherwise: Block) {
        let (value, otherwise) = (self.read_local(value, self.local(value).span), self.target(otherwise));
        let (mut numbers, mut texts) = (Vec::new(), BTreeMap::<usize, Vec<_>>::new());
        for (case, block) in cases {
            let target = self.target(*block);
            match case {
                Case::Variant(variant) => numbers.push((*variant as i64, target)),
                Case::Int(number) => numbers.push((*number, target)),
                Case::String(text) => texts.entry(text.len()).or_default().push((&**text, target)),
            }
        }
        if texts.is_empty() {
            let value = numbers::widen(&mut self.builder, value);
            self.builder.switch(value, &numbers, otherwise)
        } else {
            self.switch_on_text(value, texts, otherwise)
        }
    }

    /// Switches on the length, and then compares with each text of that length.
    fn switch_on_text(&mut self, value: Value, texts: BTreeMap<usize, Vec<(&str, ir::Block)>>, otherwise: ir::Block) {
        let cases: Vec<_> = texts.keys().map(|&length| (length as i64, self.builder.block())).collect();
        let length = self.builder.string_length(value);
        self.builder.switch(length, &cases, otherwise);
        for (candidates, (_, mut block)) in texts.into_values().zip(cases) {
            for (index, &(text, target)) in candidates.iter().enumerate() {
                self.builder.switch_to(block);
                block = if index + 1 == candidates.len() { otherwise } else { self.builder.block() };
                let expected = self.string(text);
                let equal = self.lowering.compare(&mut self.builder, Comparison::Equal, Type::STRING, value, expected);
                self.builder.branch(equal, target, block);
            }
        }
    }
}
