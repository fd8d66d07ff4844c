//! The value of a hole in a string, written in its format.

use tenon_ir::{Primitive, Value};

use super::FunctionLowering;
use crate::core::Operand;
use crate::lower::numbers::widen;
use crate::lower::traits::Operation;
use crate::syntax::{Alignment, Format, Notation};
use crate::typed::{Helper, Type};

impl FunctionLowering<'_, '_> {
    pub(super) fn show(&mut self, operand: Operand, format: Format) -> Value {
        let (ty, value) = (self.operand_type(operand), self.value(operand));
        self.locate(operand.span);
        // A number and a string cannot have a `Show` of their own, so it never meets a notation.
        let own = self.overridden(Operation::Text, self.item.body.type_of(operand), &[value]);
        let mut text = own.unwrap_or_else(|| self.notate(self.lowering.types.lent(ty), value, format));
        let (lowering, builder) = (&mut *self.lowering, &mut self.builder);
        if format.decorates() {
            let width = format.width.filter(|_| format.zeros).unwrap_or(0);
            let (plus, prefix) = (builder.bool(format.plus), lowering.string(builder, format.prefix()));
            let arguments = [text, plus, prefix, builder.int(width.into())];
            text = lowering.call_helper(builder, Helper::Decorate, &[], &arguments);
        }
        let Some(width) = format.padding() else { return text };
        let halves_before = match format.alignment {
            None | Some(Alignment::Left) => 0,
            Some(Alignment::Centre) => 1,
            Some(Alignment::Right) => 2,
        };
        let fill = lowering.string(builder, &format.fill.unwrap_or(' ').to_string());
        let arguments = [text, fill, builder.int(width.into()), builder.int(halves_before)];
        lowering.call_helper(builder, Helper::Pad, &[], &arguments)
    }

    /// The text of `value` in the notation and precision of `format`.
    fn notate(&mut self, ty: Type, value: Value, format: Format) -> Value {
        let (lowering, builder) = (&mut *self.lowering, &mut self.builder);
        match (format.notation, format.precision) {
            (Notation::Radix { bits, upper }, _) => {
                let size = builder.int(ty.number().expect("it is an integer").bits().into());
                let arguments = [widen(builder, value), size, builder.int(bits.into()), builder.bool(upper)];
                lowering.call_helper(builder, Helper::Radix, &[], &arguments)
            }
            (Notation::Exponent { upper }, precision) => {
                let (digits, upper) = (builder.int(precision.map_or(-1, i64::from)), builder.bool(upper));
                if ty.integer().is_some() {
                    let decimal = lowering.show(builder, ty, value);
                    return lowering.call_helper(builder, Helper::Exponent, &[], &[decimal, digits, upper]);
                }
                let wide = if ty == Type::FLOAT || precision.is_some() {
                    widen(builder, value)
                } else {
                    // The `float` that has the same shortest digits as this `f32`.
                    let shortest = lowering.show(builder, ty, value);
                    lowering.primitive(builder, Primitive::ParseFloat, &[shortest])
                };
                lowering.primitive(builder, Primitive::ShowExponent, &[wide, digits, upper])
            }
            (_, Some(digits)) => {
                let arguments = [widen(builder, value), builder.int(digits.into())];
                lowering.primitive(builder, Primitive::ShowFixed, &arguments)
            }
            (Notation::Quoted, None) if ty == Type::STRING => {
                lowering.primitive(builder, Primitive::StringQuote, &[value])
            }
            (_, None) => lowering.show(builder, ty, value),
        }
    }
}
