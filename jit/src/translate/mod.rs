//! Translates one unit from Tenon's IR to Cranelift's.
//!
//! Blocks are translated in reverse postorder, and each IR value becomes the [`Word`]s of its layout. Pointers that
//! the collector may move are *roots*; `roots` follows whether each is in a register, a stack slot or both, so that
//! only paths that really call or collect pay for a spill.

mod allocation;
mod analysis;
mod appends;
mod arithmetic;
mod arrays;
mod calls;
mod casts;
mod cells;
mod control;
mod data;
mod edges;
mod emit;
mod failures;
mod growth;
mod handlers;
mod host;
mod lanes;
mod lengths;
mod memory;
mod reciprocal;
mod roots;
mod strings;
mod switch;
mod tidy;
mod vectors;

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir as clif;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use tenon_ir::{Block, Function, FunctionId, Instruction, Operation, Site, Value};
use tenon_runtime::Helper;
use tenon_runtime::abi::Stub;

use crate::Plan;
use crate::layout::{Class, Layout};
use crate::unit::{Symbol, Unit};
use crate::vector::avx512::Kernel;
use analysis::Analysis;
pub use failures::{Point, Reason};
pub use roots::CELL_ENTRY;
use roots::{Root, Roots};
pub use tidy::tidy;

/// What the indices in a translated function stand for.
pub struct Translation {
    /// What the function's external names stand for, by their index.
    pub symbols: Vec<Symbol>,
    /// What its source locations stand for, by their bits.
    pub points: Vec<Point>,
    /// The kernels that it may call, by the headers of their loops.
    pub kernels: Vec<(Block, Kernel)>,
}

/// Fills the empty `function`, which must then go through [`tidy`](fn@tidy).
pub fn translate(plan: &Plan, unit: Unit, function: &mut clif::Function) -> Translation {
    let source = &plan.program.functions[unit.function];
    function.name = clif::UserFuncName::user(0, unit.function.as_u32());
    function.signature = calls::unit_signature(plan, unit);
    let analysis = Analysis::new(plan, source);
    let mut translator = Translator {
        plan,
        function: unit.function,
        source,
        analysis: &analysis,
        cursor: FuncCursor::new(function),
        words: SecondaryMap::with_capacity(source.values.len()),
        roots: Roots::default(),
        arrivals: SecondaryMap::new(),
        headers: FxHashMap::default(),
        reservation: None,
        handler_record: None,
        kernel_arguments: None,
        lengths: FxHashMap::default(),
        stack_checked: false,
        block: Block::ENTRY,
        position: 0,
        site: Site::NONE,
        symbols: Vec::new(),
        callees: FxHashMap::default(),
        points: Vec::new(),
    };
    translator.unit(unit);
    let Translator { symbols, points, .. } = translator;
    let kernels = analysis.vector_loops.into_iter().filter_map(|(header, it)| Some((header, it.kernel?))).collect();
    Translation { symbols, points, kernels }
}

/// One machine word of a value.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Word {
    /// Made afresh at each use, so that it takes no register in between.
    Integer(i64),
    /// Likewise; the address of code or of a static object.
    Address(Symbol),
    /// Something that the collector never changes.
    Plain(clif::Value),
    Root(Root),
}

type Words = SmallVec<[Word; 2]>;

struct Translator<'a> {
    plan: &'a Plan<'a>,
    function: FunctionId,
    source: &'a Function,
    analysis: &'a Analysis,
    cursor: FuncCursor<'a>,
    words: SecondaryMap<Value, Words>,
    roots: Roots,
    /// The edges that wait for each block to be translated.
    arrivals: SecondaryMap<Block, Vec<edges::Arrival>>,
    /// What a backward edge must supply.
    headers: FxHashMap<Block, edges::Junction>,
    reservation: Option<allocation::Reservation>,
    handler_record: Option<clif::StackSlot>,
    kernel_arguments: Option<clif::StackSlot>,
    /// The lengths of arrays that need not be loaded.
    lengths: FxHashMap<Value, lengths::Known>,
    /// Whether every path to here has compared this frame with the stack limit.
    stack_checked: bool,
    block: Block,
    /// The index in `block` of the instruction at hand; the terminator's is the last.
    position: usize,
    site: Site,
    symbols: Vec<Symbol>,
    callees: FxHashMap<(Symbol, usize), clif::FuncRef>,
    points: Vec<Point>,
}

impl<'a> Translator<'a> {
    fn unit(&mut self, unit: Unit) {
        self.prologue(unit);
        if self.plan.units.forwards(unit) {
            return self.forward(unit.function);
        }
        for &block in self.analysis.graph.order() {
            self.block = block;
            self.position = 0;
            if block != Block::ENTRY {
                self.enter();
            }
            let data = &self.source.blocks[block];
            for instruction in &data.instructions {
                self.site = instruction.site;
                let words = self.instruction(instruction);
                self.define(instruction.result, words);
                self.position += 1;
            }
            self.terminator(&data.terminator);
        }
    }

    fn instruction(&mut self, instruction: &Instruction) -> Words {
        use Operation::*;
        let (arguments, result) = (&instruction.arguments[..], instruction.result);
        match instruction.operation {
            Bool(value) => smallvec![Word::Integer(value.into())],
            Int(value) => smallvec![Word::Integer(value)],
            String(text) => smallvec![Word::Address(Symbol::String(text))],
            Float(bits) => plain(self.float(f64::from_bits(bits))),
            Arithmetic(operation, check) => plain(self.arithmetic(operation, check, arguments[0], arguments[1])),
            Wrapping(operation) => plain(self.wrapping(operation, arguments[0], arguments[1])),
            Compare(comparison) => plain(self.compare(comparison, arguments[0], arguments[1])),
            LessUnsigned => plain(self.less_unsigned(arguments[0], arguments[1])),
            Bits(operation) => plain(self.bits(operation, arguments[0])),
            Cast => self.cast(arguments[0], result),
            Fit(check) => self.fit(check, arguments[0], result),
            Reinterpret => plain(self.reinterpret(arguments[0], result)),
            Not => plain(self.not(arguments[0])),
            Select => self.select(arguments[0], arguments[1], arguments[2]),
            FloatBinary(operation) => plain(self.float_binary(operation, arguments[0], arguments[1])),
            FloatUnary(operation) => plain(self.float_unary(operation, arguments[0])),
            IntToFloat => plain(self.int_to_float(arguments[0])),
            FloatToInt => plain(self.float_to_int(arguments[0])),
            FloatBits => plain(self.float_bits(arguments[0])),
            Construct(variant) | ConstructOpen(variant) => self.construct(result, variant, &self.words_of(arguments)),
            Field { variant, index } => self.field(arguments[0], variant, index, result),
            SetField(index) => self.set_field(arguments[0], 0, index, arguments[1]),
            Fill { variant, index } => self.set_field(arguments[0], variant, index, arguments[1]),
            Tag => plain(self.tag(arguments[0])),
            ArrayNew => self.array_new(result, arguments[0]),
            ManualArrayNew => self.manual_array_new(result, arguments[0]),
            ManualArrayFree => self.serve(Helper::FreeArray, arguments),
            CellNew => plain(self.cell_new(result, arguments[0])),
            CellRead => self.cell_read(arguments[0], result),
            CellWrite => self.cell_write(arguments[0], arguments[1]),
            CellUpdate { contents, index } => self.cell_update(arguments[0], contents, index, arguments[1]),
            CellFree => self.cell_free(arguments[0]),
            CellAdopt => self.cell_adopt(arguments[0], result),
            CellFreeze => self.cell_freeze(arguments[0]),
            CellThaw => self.serve(Helper::ThawCell, arguments),
            Collect => self.collect(Stub::Collect),
            CollectYoung => self.collect(Stub::CollectYoung),
            Identical => plain(self.compare(tenon_ir::Comparison::Equal, arguments[0], arguments[1])),
            Conceal => self.conceal(arguments[0]),
            Catch(callee) => self.catch(callee, arguments, result),
            Isolate(callee) => self.isolate(callee, arguments, result),
            Throw => self.throw(arguments[0]),
            PromptNew => plain(self.count(tenon_runtime::abi::context::PROMPTS)),
            Reset | Shift(_) => unreachable!("continuations are eliminated before code is generated"),
            ArrayLength | StringLength => plain(self.length(arguments[0])),
            ArrayGet(check) => self.array_get(check, arguments[0], arguments[1], result),
            ArraySet(check) => self.array_set(check, arguments[0], arguments[1], arguments[2]),
            ArrayUnset => self.array_unset(arguments[0], arguments[1]),
            ArrayCopy => self.array_copy(arguments),
            StringByte(check) => plain(self.load_byte(check, arguments[0], arguments[1])),
            Concatenate if self.plan.appends.contains(&(self.function, result)) => self.append(arguments),
            Concatenate => self.concatenate(arguments),
            BytesNew => self.bytes_new(arguments[0]),
            BytesSet => self.store_byte(tenon_ir::Check::Proved, arguments[0], arguments[1], arguments[2]),
            BytesCopy => self.bytes_copy(arguments),
            BytesFinish => self.words[arguments[0]].clone(),
            Closure(function) => self.closure(function, arguments),
            Call(callee) => self.call(callee, arguments, result),
            GlobalGet(global) => self.global_get(global, result),
            GlobalSet(global) => self.global_set(global, arguments[0]),
            Host(operation) => self.host(operation, arguments),
            Primitive(primitive) => self.primitive(primitive, arguments),
        }
    }

    fn define(&mut self, value: Value, words: Words) {
        debug_assert_eq!(words.len(), self.layout(value).classes.len());
        if words.iter().any(|word| matches!(word, Word::Root(_))) {
            self.roots.holders.push(value);
        }
        self.words[value] = words;
    }

    fn words_of(&self, values: &[Value]) -> Vec<Words> {
        values.iter().map(|&value| self.words[value].clone()).collect()
    }

    fn layout(&self, value: Value) -> &'a Layout {
        &self.plan.layouts[self.source.values[value]]
    }

    /// Takes charge of a Cranelift value that was just made.
    fn word(&mut self, class: Class, value: clif::Value) -> Word {
        if class == Class::Traced { Word::Root(self.roots.add(value)) } else { Word::Plain(value) }
    }
}

fn plain(value: clif::Value) -> Words {
    smallvec![Word::Plain(value)]
}
