//! Showing values. The pieces of a compound value are gathered in a buffer and joined once.
//!
//! So that a last field can be shown by a tail call, the text that closes its parents is passed along, as a list of
//! *closers*, innermost first.

use rustc_hash::FxHashSet;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, Comparison, Primitive, Value};

use super::{Derivation, Deriver, Shape};
use crate::lower::Lowering;
use crate::lower::convert::decode;
use crate::lower::cursor::Cursor;
use crate::typed::{CONS, Helper, KnownData, Structural, Type, TypeKind};

/// An error that is made of more types than this is not worth the code to show it.
const MAX_SHOWN_TYPES: usize = 256;

/// What all derived `show` functions share.
#[derive(Clone, Copy)]
pub struct Support {
    /// `Buffer<string>`.
    pub pieces: ir::Type,
    /// A list of strings, with its constructors in the order of the prelude's.
    pub closers: ir::Type,
    /// `(pieces, closers) -> ()`: adds the closers to the pieces.
    close: ir::FunctionId,
}

/// The text around and between the fields of a variant.
struct Punctuation {
    /// What comes before each field.
    before: Vec<String>,
    end: String,
}

impl Lowering<'_> {
    /// The text of a value of a `data` type. A string is its own text.
    pub(in crate::lower) fn show(&mut self, builder: &mut Builder, ty: Type, value: Value) -> Value {
        if ty == Type::STRING {
            return value;
        }
        self.show_simple(builder, ty, value).unwrap_or_else(|| {
            let pieces = self.call_helper(builder, Helper::BufferNew, &[Type::STRING], &[]);
            self.show_into(builder, pieces, ty, value);
            self.call_helper(builder, Helper::ShowFinish, &[], &[pieces])
        })
    }

    /// `message`, followed by the text of a value of any type if that is sure to have one.
    pub(in crate::lower) fn annotate(
        &mut self,
        builder: &mut Builder,
        message: Value,
        ty: Type,
        value: Value,
    ) -> Value {
        if !self.can_always_show(ty) {
            return message;
        }
        let pieces = [message, self.string(builder, ": "), self.show(builder, ty, value)];
        builder.concatenate(&pieces)
    }

    /// Whether every part of `ty` has a text, and no value of it can contain itself.
    fn can_always_show(&mut self, ty: Type) -> bool {
        use KnownData::{Buffer, Exception, List, Map, Option, Result, Sum};
        // The caller has no bound that would tell of such an implementation.
        if self.program.holds_partial(&self.types, ty) {
            return false;
        }
        let (mut count, mut mutable) = (0, FxHashSet::default());
        let reached = self.reachable(ty, |this, ty| {
            count += 1;
            let kind = this.types.kind(ty);
            let (parts, is_mutable) = match (kind, this.known(ty)) {
                _ if count > MAX_SHOWN_TYPES => return None,
                _ if this.is_simple(ty) => (Vec::new(), false),
                _ if this.user_override(Structural::Show, ty).is_some() => {
                    this.is_portable(ty).then(|| (Vec::new(), false))?
                }
                // The answer must not change when a later entry declares an exception.
                (_, Some(Exception)) if this.is_session => (Vec::new(), false),
                (TypeKind::Tuple(_), _) => (this.types.parts(kind).to_vec(), false),
                (TypeKind::Array(_) | TypeKind::Ref(_), _) | (_, Some(Buffer | Map)) => {
                    (this.types.parts(kind).to_vec(), true)
                }
                (TypeKind::Data(data, _), None | Some(Option | Result | Sum | List | Exception)) => {
                    (this.variant_types(ty).concat(), this.program.data[data].is_mutable())
                }
                _ => return None,
            };
            mutable.extend(is_mutable.then_some(ty));
            Some(parts)
        });
        reached.is_some_and(|types| !types.iter().any(|(ty, is_recursive)| *is_recursive && mutable.contains(ty)))
    }

    /// The text that a value without parts has inside another.
    pub(in crate::lower) fn show_simple(&mut self, builder: &mut Builder, ty: Type, value: Value) -> Option<Value> {
        if let Some(number) = ty.number() {
            return Some(self.show_number(builder, number, value));
        }
        Some(match ty {
            Type::UNIT => self.string(builder, "()"),
            Type::STRING => self.primitive(builder, Primitive::StringQuote, &[value]),
            Type::BOOL | Type::WORD => {
                let value = if ty == Type::WORD { decode(builder, value) } else { value };
                let (yes, no) = (self.string(builder, "true"), self.string(builder, "false"));
                builder.select(value, yes, no)
            }
            _ => self.string(builder, self.placeholder(ty)?),
        })
    }

    /// What stands for a value that only an exception or a `Univ` can hold, and that cannot be shown.
    fn placeholder(&self, ty: Type) -> Option<&'static str> {
        match (self.types.kind(ty), self.known(ty)) {
            (TypeKind::Function(_) | TypeKind::Forall(..), _) => Some("<fn>"),
            (_, Some(KnownData::Prompt | KnownData::Once | KnownData::Foreign)) => Some("<opaque>"),
            _ => None,
        }
    }

    /// Whether [`Self::show_simple`] covers `ty`.
    fn is_simple(&self, ty: Type) -> bool {
        ty.is_scalar() || matches!(ty, Type::UNIT | Type::WORD | Type::STRING) || self.placeholder(ty).is_some()
    }

    fn show_into(&mut self, builder: &mut Builder, pieces: Value, ty: Type, value: Value) {
        if let Some(text) = self.show_simple(builder, ty, value) {
            return self.push_piece(builder, pieces, text);
        }
        let no_closers = builder.construct(self.show_support().closers, 0, &[]);
        builder.call(self.derived(Derivation::Show, ty), &[pieces, value, no_closers], ir::Type::UNIT);
    }

    fn push_piece(&mut self, builder: &mut Builder, pieces: Value, text: Value) {
        self.call_helper(builder, Helper::BufferPush, &[Type::STRING], &[pieces, text]);
    }

    pub(super) fn show_support(&mut self) -> Support {
        if let Some(support) = self.derived.showing {
            return support;
        }
        let finish = &self.program.functions[self.program.helper(Helper::ShowFinish)];
        let pieces = self.lower_list(finish.signature.parameters)[0];
        let (data, closers) = self.output.types.declare("Closers");
        let fields = [ir::Type::STRING, closers].map(|ty| ir::Field { ty, mutable: false }).to_vec();
        self.output.types.data[data].variants =
            vec![ir::Variant { name: "Nil".into(), fields: Vec::new() }, ir::Variant { name: "Cons".into(), fields }];
        let close = self.close_function(pieces, closers);
        *self.derived.showing.insert(Support { pieces, closers, close })
    }

    fn close_function(&mut self, pieces: ir::Type, closers: ir::Type) -> ir::FunctionId {
        let mut builder = Builder::new("show_closers", &[pieces, closers], ir::Type::UNIT);
        let (pieces, closers) = (builder.parameter(0), builder.parameter(1));
        let cursor = Cursor::over_list(&mut builder, closers);
        let [text, rest] = [0, 1].map(|index| builder.field(&self.output.types, cursor.current, CONS as u32, index));
        self.push_piece(&mut builder, pieces, text);
        cursor.repeat(&mut builder, rest);
        let unit = builder.unit();
        builder.ret(unit);
        self.output.functions.push(builder.finish())
    }
}

impl Deriver<'_, '_> {
    pub(super) fn show(&mut self, ty: Type) {
        let value = self.builder.parameter(1);
        match self.lowering.known(ty) {
            Some(KnownData::List) => return self.show_list(ty, value),
            // Only an exception can hold one that has no implementation.
            Some(KnownData::Iterator | KnownData::Object | KnownData::Collection(_)) => return self.close("<opaque>"),
            _ => {}
        }
        let Shape::Variants { variants, mutable } = self.shape(ty) else { return self.show_sequence(ty, value) };
        self.for_each_variant(value, &variants, |this, variant, fields| {
            let Punctuation { before, end } = this.punctuation(ty, variant, fields.len());
            for (index, (&ty, before)) in fields.iter().zip(before).enumerate() {
                this.write(&before);
                let field = this.field(value, variant, index);
                if index + 1 == fields.len() && !mutable && !this.lowering.is_simple(ty) {
                    return this.show_last(ty, field, &end);
                }
                this.show_part(ty, field);
            }
            this.close(&end);
        });
    }

    fn punctuation(&self, ty: Type, variant: usize, count: usize) -> Punctuation {
        let positional = |name: &str, end: &str| Punctuation {
            before: (0..count).map(|index| if index == 0 { format!("{name}(") } else { ", ".into() }).collect(),
            end: end.into(),
        };
        let data = match self.lowering.types.kind(ty) {
            TypeKind::Data(data, _) => &self.lowering.program.data[data],
            TypeKind::Ref(_) => return positional("ref", ")"),
            _ => return positional("", if count == 1 { ",)" } else { ")" }),
        };
        let (name, fields) = (&data.variants[variant].name, &data.variants[variant].fields);
        match data.variants[variant].has_named_fields() {
            _ if count == 0 => positional(name, name),
            false => positional(name, ")"),
            true => {
                let before = fields.iter().enumerate().map(|(index, field)| match index {
                    0 => format!("{name} {{ {}: ", field.name),
                    _ => format!(", {}: ", field.name),
                });
                Punctuation { before: before.collect(), end: " }".into() }
            }
        }
    }

    fn show_list(&mut self, ty: Type, list: Value) {
        self.write("[");
        let cursor = Cursor::over_list(&mut self.builder, list);
        let (element, rest) = (self.field(cursor.current, CONS, 0), self.field(cursor.current, CONS, 1));
        self.show_part(self.lowering.element_type(ty), element);
        let more = self.builder.block();
        self.builder.switch(rest, &[(CONS as i64, more)], cursor.exit);
        self.builder.switch_to(more);
        self.write(", ");
        cursor.repeat(&mut self.builder, rest);
        self.close("]");
    }

    fn show_sequence(&mut self, ty: Type, value: Value) {
        let is_map = self.lowering.known(ty) == Some(KnownData::Map);
        let elements = self.elements(ty, value);
        self.write(if is_map { "{" } else { "[" });
        let cursor = Cursor::count_to(&mut self.builder, |_| elements.length);
        self.write_comma_unless_first(cursor.current);
        let element = self.element(elements, cursor.current);
        if is_map {
            let types = self.lowering.types.parts(self.lowering.types.kind(elements.ty));
            let [key, value] = [0, 1].map(|index| self.field(element, 0, index));
            self.show_part(types[0], key);
            self.write(": ");
            self.show_part(types[1], value);
        } else {
            self.show_part(elements.ty, element);
        }
        cursor.increment(&mut self.builder);
        self.close(if is_map { "}" } else { "]" });
    }

    fn write_comma_unless_first(&mut self, index: Value) {
        let (zero, later, next) = (self.builder.int(0), self.builder.block(), self.builder.block());
        let is_later = self.builder.compare(Comparison::Greater, index, zero);
        self.builder.branch(is_later, later, next);
        self.builder.switch_to(later);
        self.write(", ");
        self.builder.jump(next, &[]);
        self.builder.switch_to(next);
    }

    fn write(&mut self, text: &str) {
        let (pieces, text) = (self.builder.parameter(0), self.lowering.string(&mut self.builder, text));
        self.lowering.push_piece(&mut self.builder, pieces, text);
    }

    fn show_part(&mut self, ty: Type, value: Value) {
        let pieces = self.builder.parameter(0);
        self.lowering.show_into(&mut self.builder, pieces, ty, value);
    }

    /// Leaves to show `value`, then `end`, and then the closers.
    fn show_last(&mut self, ty: Type, value: Value, end: &str) {
        let (outer, end) = (self.builder.parameter(2), self.lowering.string(&mut self.builder, end));
        let closers = self.builder.construct(self.builder.type_of(outer), CONS as u32, &[end, outer]);
        self.hand_over(ty, &[self.builder.parameter(0), value, closers]);
    }

    /// Writes `end` and the closers, and leaves.
    fn close(&mut self, end: &str) {
        let end = self.lowering.string(&mut self.builder, end);
        self.close_with(end);
    }

    pub(super) fn close_with(&mut self, end: Value) {
        let pieces = self.builder.parameter(0);
        self.lowering.push_piece(&mut self.builder, pieces, end);
        let arguments = [self.builder.parameter(0), self.builder.parameter(2)];
        self.builder.tail_call(Callee::Direct(self.lowering.show_support().close), &arguments);
    }
}
