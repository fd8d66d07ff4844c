//! The functions that print a value. What remains to be printed is a list on the heap, so any depth takes no stack.

use tenon_ir::builder::Builder;
use tenon_ir::{Callee, Primitive, Type, Value};

use super::layout::{Layout, Shape};
use super::{Job, Lowering};

const CLOSER: &str = "}";

impl Lowering<'_> {
    /// `fn(value)`, which does not quote a string.
    pub(super) fn line_printer(&mut self) -> Builder {
        let mut builder = Builder::new("print_line", &[self.layout.value], Type::UNIT);
        let (value, plain, other) = (builder.parameter(0), builder.block(), builder.block());
        builder.switch(value, &[(self.layout.variant(&Shape::Native(Type::STRING)).into(), plain)], other);
        builder.switch_to(plain);
        let text = self.layout.convert(&mut builder, value, Type::STRING);
        self.print(&mut builder, text);
        let done = builder.block();
        builder.jump(done, &[]);

        builder.switch_to(other);
        let nothing = builder.construct(self.layout.parts, Layout::NOTHING, &[]);
        builder.call(self.function(Job::Print), &[value, nothing], Type::UNIT);
        builder.jump(done, &[]);

        builder.switch_to(done);
        let line_end = self.string(&mut builder, "\n");
        let unit = self.print(&mut builder, line_end);
        builder.ret(unit);
        builder
    }

    /// `fn(value, pending)`. It prints the text that the value starts with, and makes the rest of it pending.
    pub(super) fn printer(&mut self) -> Builder {
        let mut builder = Builder::new("print_value", &[self.layout.value, self.layout.parts], Type::UNIT);
        let (value, pending) = (builder.parameter(0), builder.parameter(1));
        let done = builder.block_with(&[Type::STRING, self.layout.parts]);
        let shapes = self.layout.shapes.clone();
        let (empty, mut blocks) = (builder.block(), Vec::new());
        for variant in 1..shapes.len() {
            blocks.push((variant as i64, builder.block()));
        }
        builder.switch(value, &blocks, empty);
        for ((variant, block), shape) in [(0, empty)].into_iter().chain(blocks).zip(&shapes) {
            builder.switch_to(block);
            let text = self.opening(&mut builder, value, shape);
            let pending = self.postpone_parts(&mut builder, value, variant as u32, pending);
            builder.jump(done, &[text, pending]);
        }
        builder.switch_to(done);
        let (text, pending) = (builder.block_parameters(done)[0], builder.block_parameters(done)[1]);
        self.print(&mut builder, text);
        builder.tail_call(Callee::Direct(self.function(Job::Resume)), &[pending]);
        builder
    }

    /// `fn(pending)`. An entry whose text is [`CLOSER`] has no value after it.
    pub(super) fn resumer(&mut self) -> Builder {
        let mut builder = Builder::new("print_pending", &[self.layout.parts], Type::UNIT);
        let pending = builder.parameter(0);
        let [done, more, closing, introducing] = [(); 4].map(|()| builder.block());
        builder.switch(pending, &[(Layout::PENDING.into(), more)], done);
        builder.switch_to(done);
        let unit = builder.unit();
        builder.ret(unit);

        builder.switch_to(more);
        let [text, value, rest] =
            [0, 1, 2].map(|index| builder.field(&self.output.types, pending, Layout::PENDING, index));
        self.print(&mut builder, text);
        let closer = self.string(&mut builder, CLOSER);
        let closes = builder.primitive(Primitive::StringEqual, &[text, closer]);
        builder.branch(closes, closing, introducing);
        builder.switch_to(closing);
        builder.tail_call(Callee::Direct(self.function(Job::Resume)), &[rest]);
        builder.switch_to(introducing);
        builder.tail_call(Callee::Direct(self.function(Job::Print)), &[value, rest]);
        builder
    }

    fn opening(&mut self, builder: &mut Builder, value: Value, shape: &Shape) -> Value {
        let mut formatted = |ty, primitive| {
            let native = self.layout.convert(builder, value, ty);
            builder.primitive(primitive, &[native])
        };
        match *shape {
            Shape::Native(Type::INT) => formatted(Type::INT, Primitive::ShowInt),
            Shape::Native(Type::STRING) => formatted(Type::STRING, Primitive::StringQuote),
            Shape::Native(Type::BOOL) => {
                let truth = self.layout.convert(builder, value, Type::BOOL);
                let [yes, no] = ["true", "false"].map(|text| self.string(builder, text));
                builder.select(truth, yes, no)
            }
            Shape::Native(ty) if ty == self.layout.reference => self.string(builder, "<loc>"),
            Shape::Native(_) => self.string(builder, "<fun>"),
            Shape::Empty => self.string(builder, "{}"),
            Shape::Tag(tag) => self.string(builder, &self.module.tree.symbols[tag]),
            Shape::Tuple(_) | Shape::Record(_) => self.string(builder, "{"),
        }
    }

    /// `pending`, with the parts of `value` before it, each after the text that introduces it.
    fn postpone_parts(&mut self, builder: &mut Builder, value: Value, variant: u32, mut pending: Value) -> Value {
        let shape = self.layout.shapes[variant as usize].clone();
        if let Shape::Tag(_) = shape {
            let contents = self.layout.contents(builder, value, variant);
            return self.postpone(builder, "#", contents, pending);
        }
        if shape.size() > 0 {
            pending = self.postpone(builder, CLOSER, value, pending);
        }
        for index in (0..shape.size()).rev() {
            let mut text = String::from(if index == 0 { "" } else { ", " });
            if let Shape::Record(fields) = &shape {
                text += &format!("{} = ", &self.module.tree.symbols[fields[index]]);
            }
            let part = self.layout.part(builder, value, variant, index);
            pending = self.postpone(builder, &text, part, pending);
        }
        pending
    }

    fn postpone(&mut self, builder: &mut Builder, text: &str, value: Value, pending: Value) -> Value {
        let text = self.string(builder, text);
        builder.construct(self.layout.parts, Layout::PENDING, &[text, value, pending])
    }

    fn print(&mut self, builder: &mut Builder, text: Value) -> Value {
        builder.primitive(Primitive::Print, &[text])
    }
}
