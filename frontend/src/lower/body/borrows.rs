//! Borrows, which need no addresses.
//!
//! A shared borrow is a copy of the value. A mutable one is copied in as an argument, and comes back beside the result
//! to be stored where it came from; the usage checker has seen to it that nothing looks at that place meanwhile. A
//! local that holds a mutable borrow is another name for a place.

use std::rc::Rc;

use tenon_ir::{self as ir, Block, Value};

use super::place::Place;
use super::{Binding, FunctionLowering};
use crate::core::{Local, Operand, Rvalue};
use crate::lower::tuples::variant_blocks;
use crate::stack::with_stack;

impl<'a> FunctionLowering<'_, 'a> {
    /// The place that `borrow` lends for writing.
    pub(super) fn lent_place(&mut self, borrow: Operand) -> Place {
        self.local_place(borrow.local().expect("a borrow is no literal"), borrow.span)
    }

    /// Binds a parameter that is a mutable borrow.
    pub(super) fn bind_lent(&mut self, local: Local, value: Value) {
        let (ty, variable) = (self.type_of(local), self.builder.declare(self.builder.type_of(value)));
        self.builder.assign(variable, value);
        self.lent.extend(self.lowering.comes_back(ty).then_some(variable));
        self.locals.insert(local, Binding::Mutable(variable));
        self.track_moves(local);
    }

    /// Returns `value`, with what was lent.
    pub(super) fn return_with_lent(&mut self, mut value: Value) {
        if !self.lent.is_empty() {
            let lent = self.lent.clone().into_iter().map(|variable| self.builder.read(variable));
            let parts: ir::Values = [value].into_iter().chain(lent).collect();
            value = self.builder.tuple(&mut self.lowering.output.types, &parts);
        }
        self.builder.ret(value);
    }

    /// Makes `local` another name for the place that `value` lends.
    pub(super) fn define_alias(&mut self, local: Local, value: &'a Rvalue) {
        let place = match *value {
            Rvalue::Borrow { ref place, .. } => self.place(place),
            Rvalue::Use(borrow) | Rvalue::Ascribe(borrow, _) => self.lent_place(borrow),
            // Nothing else gives a borrow, so this never finishes.
            _ => {
                let value = self.compute(local, value);
                self.builder.unreachable();
                Place::Variable(self.builder.declare(self.builder.type_of(value)))
            }
        };
        self.locals.insert(local, Binding::Alias(place.into()));
        self.track_moves(local);
    }

    /// What `work` gives for the one of `places` that `selector` picks.
    pub(super) fn choose(
        &mut self,
        selector: Value,
        places: &[Place],
        work: impl Fn(&mut Self, &Place) -> Value,
    ) -> Value {
        let mut join = None;
        // A choice among choices can double with each `let`.
        let places = if self.lowering.count_copy() { places } else { &places[..1] };
        for (block, place) in variant_blocks(&mut self.builder, selector, places.len()).into_iter().zip(places) {
            self.builder.switch_to(block);
            let value = work(self, place);
            let target = *join.get_or_insert_with(|| self.builder.block_with(&[self.builder.type_of(value)]));
            self.builder.jump(target, &[value]);
        }
        let join = join.expect("a choice has places");
        self.builder.switch_to(join);
        self.builder.block_parameters(join)[0]
    }

    /// Goes on where all of `lenders` lead, with the place that was lent on the way there.
    pub(super) fn join_lenders(&mut self, mut lenders: Vec<(Block, Place)>) -> Place {
        if lenders.len() == 1 {
            let (block, place) = lenders.remove(0);
            self.builder.switch_to(block);
            return place;
        }
        // The operands of a place are computed in its own branch, so each is passed on, and is 0 from the others.
        let join = self.builder.block();
        let operands: Vec<Vec<Value>> = lenders.iter().map(|(_, place)| self.operands(place)).collect();
        let variables: Vec<_> = (0..=operands.iter().map(Vec::len).max().unwrap_or(0))
            .map(|_| self.builder.declare(ir::Type::INT))
            .collect();
        for (selector, ((block, _), operands)) in (0..).zip(lenders.iter().zip(&operands)) {
            self.builder.switch_to(*block);
            let (selector, zero) = (self.builder.int(selector), self.builder.int(0));
            let values = [selector].into_iter().chain(operands.iter().copied()).chain(std::iter::repeat(zero));
            variables.iter().zip(values).for_each(|(&variable, value)| self.builder.assign(variable, value));
            self.builder.jump(join, &[]);
        }
        self.builder.switch_to(join);
        let values: Vec<Value> = variables.into_iter().map(|variable| self.builder.read(variable)).collect();
        let places = lenders.iter().map(|(_, place)| {
            let mut operands = values[1..].iter().copied();
            self.map_operands(place, &mut |old| operands.next().unwrap_or(old))
        });
        Place::Choice { selector: values[0], places: places.collect() }
    }

    fn operands(&mut self, place: &Place) -> Vec<Value> {
        let mut operands = Vec::new();
        self.map_operands(place, &mut |operand| {
            operands.push(operand);
            operand
        });
        operands
    }

    /// A place that can be lent for writing, with each of its indices and selectors replaced.
    fn map_operands(&mut self, place: &Place, replace: &mut dyn FnMut(Value) -> Value) -> Place {
        with_stack(|| match *place {
            Place::Part { ref whole, ty, index } => {
                Place::Part { whole: Rc::new(self.map_operands(whole, replace)), ty, index }
            }
            Place::Cell { ref owner, ty } => Place::Cell { owner: Rc::new(self.map_operands(owner, replace)), ty },
            Place::Element { ref vector, index, is_proved } => {
                Place::Element { vector: Rc::new(self.map_operands(vector, replace)), index: replace(index), is_proved }
            }
            Place::Choice { selector, ref places } if self.lowering.count_copy() => {
                let selector = replace(selector);
                Place::Choice {
                    selector,
                    places: places.iter().map(|place| self.map_operands(place, replace)).collect(),
                }
            }
            _ => place.clone(),
        })
    }
}
