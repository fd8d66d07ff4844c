//! Expressions, within one function of the IR.

use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::{Block, Origin, Type, Value};

use super::Lowering;
use super::layout::{Shape, payload};
use crate::rg::syntax::{Arm, Binder, Name, Term, TermId, Tree};
use crate::stack::with_stack;

pub(super) struct Body<'a, 'b> {
    pub lowering: &'b mut Lowering<'a>,
    pub builder: Builder,
    pub origin: Origin,
    pub variables: FxHashMap<Binder, Value>,
}

/// Where the value of an expression goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    /// It is the function's result, so a call can leave the function.
    Tail,
    Inner,
}

/// What happens to a cell after it has been read.
#[derive(Clone, Copy)]
enum Access {
    Read,
    Write(TermId),
    Delete,
}

impl<'a> Body<'a, '_> {
    /// Makes `id` the result of the function.
    pub fn finish(mut self, id: TermId) -> Builder {
        self.leave(id, None);
        self.builder
    }

    pub fn tree(&self) -> &'a Tree {
        &self.lowering.module.tree
    }

    /// The value of `id`, as a `ty`.
    pub fn value(&mut self, id: TermId, ty: Type) -> Value {
        let value = self.operand(id);
        self.convert(value, ty)
    }

    /// The value of `id`, which is blamed if a guard on it fails.
    fn operand(&mut self, id: TermId) -> Value {
        let value = self.term(id, Position::Inner);
        if self.lowering.layout.guards.is_some() {
            self.locate(id);
        }
        value
    }

    pub fn uniform(&mut self, id: TermId) -> Value {
        self.value(id, self.lowering.layout.value)
    }

    pub fn convert(&mut self, value: Value, ty: Type) -> Value {
        self.lowering.layout.convert(&mut self.builder, value, ty)
    }

    pub fn empty(&mut self) -> Value {
        self.lowering.layout.empty(&mut self.builder)
    }

    /// Blames what is emitted next on `id`.
    pub fn locate(&mut self, id: TermId) {
        self.builder.set_site(self.lowering.site(self.origin, self.tree().span(id)));
    }

    /// The value of `id`, in the uniform type or a native one.
    pub fn term(&mut self, id: TermId, position: Position) -> Value {
        with_stack(|| match *self.tree().term(id) {
            Term::Integer(number) => self.builder.int(number),
            Term::Boolean(truth) => self.builder.bool(truth),
            Term::String(ref text) => self.lowering.string(&mut self.builder, text),
            Term::Variable(_, Some(binder)) if self.variables.contains_key(&binder) => self.variables[&binder],
            Term::Variable(..) | Term::Function(_) | Term::Call(..) | Term::Instantiate(..) => self.apply(id, position),
            Term::Record(ref fields) => self.record(fields),
            Term::Tuple(ref parts) => self.compound(&Shape::Tuple(parts.len()), parts),
            Term::Tag(tag, ref contents) => self.compound(&Shape::Tag(tag.symbol), payload(self.tree(), contents)),
            Term::Select(record, field) => {
                let record = self.uniform(record);
                self.lowering.select(&mut self.builder, record, field.symbol)
            }
            Term::New(contents) => self.new_cell(id, contents),
            Term::Read(reference) => self.access(id, reference, Access::Read),
            Term::Assign(reference, contents) => self.access(id, reference, Access::Write(contents)),
            Term::Delete(reference) => self.access(id, reference, Access::Delete),
            Term::Let { binder, value, body } | Term::Open { binder, pack: value, body, .. } => {
                self.bind_term(binder, value);
                self.term(body, position)
            }
            Term::Untuple { ref binders, tuple, body } => {
                self.untuple(binders, tuple);
                self.term(body, position)
            }
            Term::Sequence(ref statements, last) => {
                for &statement in statements {
                    self.term(statement, Position::Inner);
                }
                self.term(last, position)
            }
            Term::Case(operand, ref arms) => self.case(operand, arms, position),
            Term::Stack(..) | Term::Pack { .. } | Term::Use(..) => self.term(self.tree().erased(id), position),
            Term::Share(..) | Term::Focus(_) | Term::Defocus => self.empty(),
        })
    }

    /// Gives the value of `id` to the block `join`, or else returns it.
    fn leave(&mut self, id: TermId, join: Option<Block>) {
        let value = self.term(id, if join.is_some() { Position::Inner } else { Position::Tail });
        let value = self.convert(value, self.lowering.layout.value);
        match join {
            Some(join) => self.builder.jump(join, &[value]),
            None => self.builder.ret(value),
        }
    }

    fn bind_term(&mut self, binder: Binder, id: TermId) {
        match self.routine(id, Some(self.tree().binder_text(binder))) {
            Some(routine) => self.lowering.known.extend([(binder, routine)]),
            None => {
                let value = self.operand(id);
                self.bind(binder, value);
            }
        }
    }

    fn bind(&mut self, binder: Binder, value: Value) {
        let value = self.convert(value, self.lowering.binder_type(binder));
        self.variables.insert(binder, value);
    }

    fn untuple(&mut self, binders: &[Binder], tuple: TermId) {
        let (tuple, variant) = (self.uniform(tuple), self.lowering.layout.variant(&Shape::Tuple(binders.len())));
        for (index, &binder) in binders.iter().enumerate() {
            let part = self.lowering.layout.part(&mut self.builder, tuple, variant, index);
            self.bind(binder, part);
        }
    }

    fn compound(&mut self, shape: &Shape, parts: &[TermId]) -> Value {
        let values: Vec<Value> = parts.iter().map(|&part| self.uniform(part)).collect();
        self.lowering.layout.compound(&mut self.builder, shape, &values)
    }

    fn record(&mut self, fields: &[(Name, TermId)]) -> Value {
        if fields.is_empty() {
            return self.empty();
        }
        let mut values = Vec::new();
        for &(name, field) in fields {
            let value = match self.routine(field, Some(self.tree().text(name))) {
                Some(routine) => self.call_routine(routine, &[], Position::Inner),
                None => self.term(field, Position::Inner),
            };
            values.push(self.convert(value, self.lowering.layout.value));
        }
        let shape = Shape::Record(fields.iter().map(|(name, _)| name.symbol).collect());
        self.lowering.layout.compound(&mut self.builder, &shape, &values)
    }

    fn new_cell(&mut self, id: TermId, contents: TermId) -> Value {
        let contents = self.uniform(contents);
        self.locate(id);
        let cell = self.builder.cell_new(contents);
        self.lowering.layout.guards.map_or(cell, |guards| guards.reference_to(&mut self.builder, cell))
    }

    /// Gives what the cell held.
    fn access(&mut self, id: TermId, reference: TermId, access: Access) -> Value {
        let reference = self.value(reference, self.lowering.layout.reference);
        let replacement = if let Access::Write(contents) = access { Some(self.uniform(contents)) } else { None };
        self.locate(id);
        let guards = self.lowering.layout.guards;
        let cell = guards.map_or(reference, |guards| guards.live_pointer(&mut self.builder, reference));
        let contents = self.builder.cell_read(cell, self.lowering.layout.value);
        if let Some(replacement) = replacement {
            self.builder.cell_write(cell, replacement);
        }
        if let Access::Delete = access {
            self.builder.cell_free(cell);
            if let Some(guards) = guards {
                guards.mark_deleted(&mut self.builder, reference);
            }
        }
        contents
    }

    /// An arm that was never checked is never reached, and is left out.
    fn case(&mut self, operand: TermId, arms: &[Arm], position: Position) -> Value {
        let tagged = self.uniform(operand);
        let (layout, checked) = (&self.lowering.layout, &self.lowering.module.facts.natives);
        let arms = arms.iter().filter(|arm| checked.contains_key(&arm.binder));
        let arms: Vec<_> = arms.map(|arm| (arm, layout.variant(&Shape::Tag(arm.tag.symbol)))).collect();
        let done = self.builder.block_with(&[layout.value]);
        let blocks = layout.dispatch(&mut self.builder, tagged, arms.iter().map(|&(_, variant)| variant));
        for (block, (arm, variant)) in blocks.into_iter().zip(arms) {
            self.builder.switch_to(block);
            let contents = self.lowering.layout.contents(&mut self.builder, tagged, variant);
            self.bind(arm.binder, contents);
            self.leave(arm.body, (position == Position::Inner).then_some(done));
        }
        self.builder.switch_to(done);
        self.builder.block_parameters(done)[0]
    }
}
