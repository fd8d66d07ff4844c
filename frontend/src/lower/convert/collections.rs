//! Conversions to and from lists, arrays and vectors.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Check, Comparison, FailureCode, Value};

use crate::host::MAX_LENGTH;
use crate::lower::Lowering;
use crate::lower::cursor::Cursor;
use crate::lower::tuples::for_each_variant;
use crate::typed::{CONS, Conversion, ConversionId, Step};

impl Lowering<'_> {
    pub(super) fn convert_collection(&mut self, builder: &mut Builder, conversion: &Conversion, value: Value) -> Value {
        let (parts, target) = (&conversion.parts, self.lower_type(conversion.to));
        match conversion.step {
            Step::List => {
                let reversed = self.reverse_list(builder, value, target, Some(parts[0]));
                self.reverse_list(builder, reversed, target, None)
            }
            Step::CopyArray => {
                let length = builder.array_length(value);
                let copy = builder.array_new(target, length);
                self.copy_elements(builder, parts[0], [value, copy], length)
            }
            Step::VectorToArray => {
                let [items, length] = self.open_vector(builder, value);
                let array = builder.array_new(target, length);
                self.copy_elements(builder, parts[0], [items, array], length);
                builder.manual_array_free(items);
                array
            }
            Step::ArrayToVector => {
                let length = self.vector_length_of(builder, value);
                let items = builder.manual_array_new(self.items_type(target), length);
                self.copy_elements(builder, parts[0], [value, items], length);
                builder.construct(target, 0, &[items, length])
            }
            Step::PairToArray => {
                let elements = [0, 1].map(|index| {
                    let part = builder.field(&self.output.types, value, 0, index as u32);
                    self.convert(builder, parts[index], part)
                });
                array_of_two(builder, target, elements)
            }
            Step::ArrayToPair => {
                let elements = self.first_two(builder, value);
                let elements = [0, 1].map(|index| self.convert(builder, parts[index], elements[index]));
                builder.construct(target, 0, &elements)
            }
            Step::SumToArray => self.by_side(builder, value, target, |this, builder, side| {
                let payload = builder.field(&this.output.types, value, side as u32, 0);
                let elements = [builder.int(side as i64), this.convert(builder, parts[side], payload)];
                array_of_two(builder, target, elements)
            }),
            Step::ArrayToSum => self.array_to_sum(builder, parts, value, target),
            step => unreachable!("{step:?} does not convert a collection"),
        }
    }

    /// The array and the length of a vector.
    pub(in crate::lower) fn open_vector(&mut self, builder: &mut Builder, vector: Value) -> [Value; 2] {
        [0, 1].map(|index| builder.field(&self.output.types, vector, 0, index))
    }

    /// A list of type `ty` with the elements of `list`, converted, in reverse. It takes no stack.
    fn reverse_list(
        &mut self,
        builder: &mut Builder,
        list: Value,
        ty: ir::Type,
        conversion: Option<ConversionId>,
    ) -> Value {
        let (reversed, empty) = (builder.declare(ty), builder.construct(ty, 0, &[]));
        builder.assign(reversed, empty);
        let cursor = Cursor::over_list(builder, list);
        let [element, rest] = [0, 1].map(|index| builder.field(&self.output.types, cursor.current, CONS as u32, index));
        let fields = [conversion.map_or(element, |id| self.convert(builder, id, element)), builder.read(reversed)];
        let longer = builder.construct(ty, CONS as u32, &fields);
        builder.assign(reversed, longer);
        cursor.repeat(builder, rest);
        builder.read(reversed)
    }

    fn copy_elements(
        &mut self,
        builder: &mut Builder,
        conversion: ConversionId,
        [source, target]: [Value; 2],
        length: Value,
    ) -> Value {
        let cursor = Cursor::count_to(builder, |_| length);
        let element = builder.array_get(&self.output.types, Check::Proved, source, cursor.current);
        let element = self.convert(builder, conversion, element);
        builder.array_set(Check::Proved, target, cursor.current, element);
        cursor.increment(builder);
        target
    }

    fn first_two(&mut self, builder: &mut Builder, array: Value) -> [Value; 2] {
        let (length, two) = (builder.array_length(array), builder.int(2));
        let is_enough = builder.compare(Comparison::GreaterOrEqual, length, two);
        self.require(
            builder,
            is_enough,
            FailureCode::Conversion,
            "an array of fewer than two elements is no pair or sum",
        );
        [0, 1].map(|index| {
            let index = builder.int(index);
            builder.array_get(&self.output.types, Check::Proved, array, index)
        })
    }

    fn array_to_sum(&mut self, builder: &mut Builder, parts: &[ConversionId], array: Value, target: ir::Type) -> Value {
        let [tag, payload] = self.first_two(builder, array);
        for (comparison, limit) in [(Comparison::GreaterOrEqual, 0), (Comparison::LessOrEqual, 1)] {
            let limit = builder.int(limit);
            let fits = builder.compare(comparison, tag, limit);
            self.require(builder, fits, FailureCode::Conversion, "the tag of a sum must be 0 or 1");
        }
        self.by_side(builder, tag, target, |this, builder, side| {
            let payload = this.convert(builder, parts[side], payload);
            builder.construct(target, side as u32, &[payload])
        })
    }

    /// What `make` gives for the side of a sum that `selector` holds or names.
    fn by_side(
        &mut self,
        builder: &mut Builder,
        selector: Value,
        ty: ir::Type,
        make: impl Fn(&mut Self, &mut Builder, usize) -> Value,
    ) -> Value {
        let join = builder.block_with(&[ty]);
        for_each_variant(builder, selector, 2, |builder, side| {
            let value = make(self, builder, side);
            builder.jump(join, &[value]);
        });
        builder.switch_to(join);
        builder.block_parameters(join)[0]
    }

    /// The length of `array`, which must be one that a vector can have, since proofs rely on that.
    pub(in crate::lower) fn vector_length_of(&mut self, builder: &mut Builder, array: Value) -> Value {
        let (length, limit) = (builder.array_length(array), builder.int(MAX_LENGTH));
        let fits = builder.compare(Comparison::LessOrEqual, length, limit);
        self.require(builder, fits, FailureCode::Conversion, "the array has too many elements for a vector");
        length
    }
}

fn array_of_two(builder: &mut Builder, ty: ir::Type, elements: [Value; 2]) -> Value {
    let length = builder.int(2);
    let array = builder.array_new(ty, length);
    for (index, element) in (0..).zip(elements) {
        let index = builder.int(index);
        builder.array_set(Check::Proved, array, index, element);
    }
    array
}
