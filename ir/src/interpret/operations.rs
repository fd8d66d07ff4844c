//! The meaning of each instruction that stays in its frame.

use std::ops::Range;

use super::arithmetic::{self, violation};
use super::heap::{Datum, Object, Packed, ill_typed};
use super::machine::Machine;
use super::primitives::Bytes;
use super::stop::Step;
use super::{Promise, State};
use crate::{Cause, Check, Global, Instruction, Operation, Type};

impl Machine<'_> {
    pub(super) fn evaluate(&mut self, instruction: &Instruction) -> Step<Datum> {
        let (operation, arguments) = (instruction.operation, &instruction.arguments[..]);
        let operand = |index: usize| self.get(arguments[index]);
        let int = |index| operand(index).int();
        let float = |index| operand(index).float();
        let number = |value| self.function.values[value].number().expect("the value is a number");
        let all = || arguments.iter().map(|&argument| self.get(argument)).collect();
        Ok(match operation {
            Operation::Bool(value) => Datum::Bool(value),
            Operation::Int(value) => value.into(),
            Operation::Float(bits) => f64::from_bits(bits).into(),
            Operation::String(id) => Datum::Literal(Packed(id)),

            Operation::Arithmetic(operator, check) => arithmetic::integer(operator, check, int(0), int(1))?.into(),
            Operation::Wrapping(operator) => arithmetic::wrapping(operator, int(0), int(1)).into(),
            Operation::Compare(comparison) => Datum::Bool(arithmetic::compare(comparison, operand(0), operand(1))),
            Operation::Not => Datum::Bool(!operand(0).bool()),
            Operation::Select => operand(if operand(0).bool() { 1 } else { 2 }),
            Operation::Identical => Datum::Bool(operand(0).is(operand(1))),
            Operation::Conceal => operand(0),
            Operation::FloatBinary(operator) => arithmetic::float_binary(operator, float(0), float(1)).into(),
            Operation::FloatUnary(operator) => arithmetic::float_unary(operator, float(0)).into(),
            Operation::IntToFloat => (int(0) as f64).into(),
            Operation::FloatToInt => arithmetic::float_to_int(float(0))?.into(),
            Operation::FloatBits => float(0).to_bits().cast_signed().into(),
            Operation::LessUnsigned => Datum::Bool(int(0).cast_unsigned() < int(1).cast_unsigned()),
            Operation::Bits(operator) => arithmetic::bits(operator, int(0)).into(),
            Operation::Cast => {
                let to = number(instruction.result);
                arithmetic::number(to, number(arguments[0]).cast(arithmetic::word(operand(0)), to))
            }
            Operation::Fit(check) => arithmetic::fit(check, int(0), number(instruction.result))?.into(),
            Operation::Reinterpret => {
                let to = number(instruction.result);
                arithmetic::number(to, to.reinterpret(arithmetic::word(operand(0))))
            }

            Operation::Construct(variant) | Operation::ConstructOpen(variant) if arguments.is_empty() => {
                Datum::Constant(Packed(variant))
            }
            Operation::Construct(variant) | Operation::ConstructOpen(variant) => {
                self.allocate(Object::Record { variant, fields: all() })
            }
            Operation::Field { variant, .. } | Operation::Fill { variant, .. }
                if self.variant(operand(0)) != variant =>
            {
                Err(Promise::Variant)?
            }
            Operation::Field { index, .. } => self.state.heap[operand(0)].contents()[index as usize],
            Operation::SetField(index) | Operation::Fill { index, .. } => {
                self.store(operand(0), index as usize, operand(1))
            }
            Operation::Tag => i64::from(self.variant(operand(0))).into(),

            Operation::ArrayNew => self.sequence(int(0), Datum::Unset, Object::Array)?,
            Operation::ArrayLength => (self.length(operand(0))? as i64).into(),
            Operation::ArrayGet(check) => {
                let index = self.element(check, operand(0), int(1))?;
                self.state.heap[operand(0)].contents()[index].if_set().ok_or(Promise::ElementSet)?
            }
            Operation::ArraySet(check) => self.store(operand(0), self.element(check, operand(0), int(1))?, operand(2)),
            Operation::ArrayUnset => {
                self.store(operand(0), self.element(Check::Proved, operand(0), int(1))?, Datum::Unset)
            }
            Operation::ArrayCopy => self.copy_elements((operand(0), int(1)), (operand(2), int(3)), int(4))?,
            Operation::ManualArrayNew => {
                let array = self.sequence(int(0), Datum::Unset, Object::Array)?;
                self.state.manual.keep_array(array)
            }
            Operation::ManualArrayFree
            | Operation::CellNew
            | Operation::CellRead
            | Operation::CellWrite
            | Operation::CellUpdate { .. }
            | Operation::CellFree
            | Operation::CellAdopt
            | Operation::CellFreeze
            | Operation::CellThaw => self.manual(instruction)?,
            Operation::Collect | Operation::CollectYoung => self.collect(0).map(|()| Datum::UNIT)?,

            Operation::StringLength => (self.text(operand(0)).len() as i64).into(),
            Operation::StringByte(check) => {
                let bytes = self.text(operand(0)).as_bytes();
                i64::from(bytes[in_range(check, int(1), bytes.len())?]).into()
            }
            Operation::Concatenate => self.concatenate(arguments)?,
            Operation::BytesNew => self.sequence(int(0), None, Object::Bytes)?,
            Operation::BytesSet => self.set_byte(operand(0), int(1), int(2) as u8)?,
            Operation::BytesCopy if self.function.values[arguments[2]] == Type::BYTE_ARRAY => {
                let source = Bytes(operand(2), span(int(3), int(4), self.length(operand(2))?)?);
                let copied: Vec<u8> = source.elements(&self.state.heap).collect::<Step<_>>()?;
                self.copy_bytes(operand(0), int(1), &copied)?
            }
            Operation::BytesCopy => {
                let source = self.text(operand(2)).as_bytes();
                let copied = source[span(int(3), int(4), source.len())?].to_vec();
                self.copy_bytes(operand(0), int(1), &copied)?
            }
            Operation::BytesFinish => self.finish_bytes(operand(0))?,

            Operation::Closure(function) => self.allocate(Object::Closure { function, captures: all() }),
            Operation::Call(_)
            | Operation::Catch(_)
            | Operation::Isolate(_)
            | Operation::Reset
            | Operation::Shift(_) => {
                unreachable!("the machine transfers control itself")
            }
            // The machine has found no handler.
            Operation::Throw => Datum::UNIT,
            Operation::PromptNew => {
                self.state.prompts += 1;
                self.state.prompts.into()
            }
            Operation::GlobalGet(global) => self.state.globals[global].if_set().ok_or(Promise::GlobalSet)?,
            Operation::GlobalSet(global) => self.set_global(global, operand(0))?,
            Operation::Host(operation) => self.host(operation, arguments)?,
            Operation::Primitive(primitive) => self.primitive(primitive, arguments)?,
        })
    }

    fn manual(&mut self, Instruction { result, operation, arguments, .. }: &Instruction) -> Step<Datum> {
        let (subject, stored) = (arguments[0], arguments[arguments.len() - 1]);
        let [result, stored_type]: [Type; 2] = [*result, stored].map(|value| self.function.values[value]);
        let (subject, stored) = (self.get(subject), self.get(stored));
        let State { heap, manual, .. } = self.state;
        match *operation {
            Operation::CellNew => return Ok(manual.cell_new(heap, stored, stored_type)),
            Operation::CellRead => return Ok(manual.read(heap, subject, result)?),
            Operation::CellFreeze => return Ok(manual.freeze(subject)?),
            Operation::CellAdopt => {
                let field = self.program.types.field(result, 0, 0).unwrap_or_else(|| ill_typed());
                return Ok(manual.adopt(subject, field.ty)?);
            }
            Operation::CellWrite => manual.write(heap, subject, stored, stored_type)?,
            Operation::CellUpdate { contents, index } => {
                let mut fields: Box<[Datum]> = heap[manual.read(heap, subject, contents)?].contents().into();
                fields[index as usize] = stored;
                let updated = heap.allocate(Object::Record { variant: 0, fields });
                manual.write(heap, subject, updated, contents)?;
            }
            Operation::CellFree => manual.free(subject)?,
            Operation::CellThaw => manual.thaw(heap, subject)?,
            Operation::ManualArrayFree => manual.free_array(heap, subject)?,
            other => unreachable!("{other:?} does not concern the manual heap"),
        }
        Ok(Datum::UNIT)
    }

    pub(super) fn text(&self, string: Datum) -> &str {
        self.state.heap.text(self.program, string)
    }

    pub(super) fn variant(&self, constructed: Datum) -> u32 {
        if let Datum::Constant(Packed(variant)) = constructed {
            return variant;
        }
        if let Object::Record { variant, .. } = self.state.heap[constructed] { variant } else { ill_typed() }
    }

    pub(super) fn allocate(&mut self, object: Object) -> Datum {
        self.state.heap.allocate(object)
    }

    fn store(&mut self, object: Datum, index: usize, contents: Datum) -> Datum {
        self.state.heap[object].contents_mut()[index] = contents;
        Datum::UNIT
    }

    fn element(&self, check: Check, array: Datum, index: i64) -> Step<usize> {
        in_range(check, index, self.length(array)?)
    }

    pub(super) fn length(&self, array: Datum) -> Step<usize> {
        if let Object::Array(elements) = &self.state.heap[array] {
            Ok(elements.len())
        } else {
            Err(Promise::ArrayLive.into())
        }
    }

    /// An object of `length` copies of `unset`, if there is room for it.
    pub(super) fn sequence<T: Clone>(&mut self, length: i64, unset: T, object: fn(Box<[T]>) -> Object) -> Step<Datum> {
        let length = usize::try_from(length).map_err(|_| Cause::NegativeLength(length))?;
        self.make_room(length.saturating_mul(size_of::<T>()))?;
        let mut contents = Vec::new();
        contents.try_reserve_exact(length).map_err(|_| Cause::MemoryRefused)?;
        contents.resize(length, unset);
        Ok(self.allocate(object(contents.into())))
    }

    fn copy_elements(&mut self, (target, at): (Datum, i64), (source, from): (Datum, i64), count: i64) -> Step<Datum> {
        let (to, from) = (span(at, count, self.length(target)?)?, span(from, count, self.length(source)?)?);
        let copied = self.state.heap[source].contents()[from].to_vec();
        self.state.heap[target].contents_mut()[to].copy_from_slice(&copied);
        Ok(Datum::UNIT)
    }

    fn unfinished(&mut self, bytes: Datum) -> Step<&mut [Option<u8>]> {
        if let Object::Bytes(bytes) = &mut self.state.heap[bytes] { Ok(bytes) } else { Err(Promise::BytesFinal.into()) }
    }

    fn set_byte(&mut self, bytes: Datum, index: i64, byte: u8) -> Step<Datum> {
        let bytes = self.unfinished(bytes)?;
        bytes[in_range(Check::Proved, index, bytes.len())?] = Some(byte);
        Ok(Datum::UNIT)
    }

    fn copy_bytes(&mut self, bytes: Datum, at: i64, source: &[u8]) -> Step<Datum> {
        let bytes = self.unfinished(bytes)?;
        let range = span(at, source.len() as i64, bytes.len())?;
        for (target, &byte) in bytes[range].iter_mut().zip(source) {
            *target = Some(byte);
        }
        Ok(Datum::UNIT)
    }

    /// Turns the object into a string where it is, so that a later write can be told.
    fn finish_bytes(&mut self, bytes: Datum) -> Step<Datum> {
        let object = &mut self.state.heap[bytes];
        if let Object::Bytes(contents) = object {
            let written = contents.iter().copied().collect::<Option<Vec<u8>>>().ok_or(Promise::BytesWritten)?;
            *object = Object::String(String::from_utf8(written).map_err(|_| Promise::BytesText)?.into());
        }
        Ok(bytes)
    }

    fn set_global(&mut self, global: Global, contents: Datum) -> Step<Datum> {
        if !self.initialising || self.state.globals[global].if_set().is_some() {
            return Err(Promise::GlobalOnce.into());
        }
        self.state.globals[global] = contents;
        Ok(Datum::UNIT)
    }
}

fn in_range(check: Check, index: i64, length: usize) -> Step<usize> {
    let valid = usize::try_from(index).ok().filter(|&index| index < length);
    valid.ok_or_else(|| violation(check, Cause::Index { index, length: length as i64 }))
}

fn span(start: i64, count: i64, length: usize) -> Result<Range<usize>, Promise> {
    match (usize::try_from(start), usize::try_from(count)) {
        (Ok(start), Ok(count)) if start <= length && count <= length - start => Ok(start..start + count),
        _ => Err(Promise::BytesRange),
    }
}
