//! Converts values between typed and untyped code. What comes from untyped code is checked, and fails with `CONV`.

use tenon_ir::{self as ir, Block, Callee, Comparison, FailureCode, Site, Type, Value};

use super::{Demand, Emitter, Flow, Head, Known, Shape, Stop, Tag, Unit};
use crate::stack::with_stack;
use crate::untyped::stack::Operands;
use crate::untyped::{Definition, Target, Tree, lcvm};

/// A type whose values can cross to untyped code. A compound one carries its IR type.
#[derive(Clone, Debug)]
pub enum Boundary {
    /// `()`.
    Unit,
    /// `int`.
    Int,
    /// `bool`.
    Bool,
    /// An IR tuple of two parts.
    Pair(Type, Box<[Boundary; 2]>),
    /// A declared type whose two variants, `Inl` and then `Inr`, have one field each.
    Sum(Type, Box<[Boundary; 2]>),
    /// An IR closure.
    Function(Type, Box<Signature>),
}

/// The type of a function that crosses.
#[derive(Clone, Debug)]
pub struct Signature {
    /// One for each parameter of the IR function.
    pub parameters: Vec<Boundary>,
    /// The result.
    pub result: Boundary,
}

/// The untyped function behind a typed one.
#[derive(Clone, Copy)]
enum Behind<'d> {
    Definition(&'d Definition),
    /// A value whose leaves are the first parameters.
    Captured(Shape),
}

impl Boundary {
    /// The IR type.
    pub fn ty(&self) -> Type {
        match *self {
            Boundary::Unit => Type::UNIT,
            Boundary::Int => Type::INT,
            Boundary::Bool => Type::BOOL,
            Boundary::Pair(ty, _) | Boundary::Sum(ty, _) | Boundary::Function(ty, _) => ty,
        }
    }
}

impl Unit<'_> {
    /// The function of an `extern`.
    pub(super) fn binding(&mut self, definition: &Definition, signature: &Signature, site: Site) -> ir::Function {
        self.typed_function(Behind::Definition(definition), signature, site)
    }

    /// Most StackLang functions need no operand stack in memory, so one is only made if the call turns out to.
    fn typed_function(&mut self, behind: Behind, signature: &Signature, site: Site) -> ir::Function {
        let (name, mut parameters) = match behind {
            Behind::Definition(definition) => (&definition.name[..], Vec::new()),
            Behind::Captured(shape) => ("from_untyped", self.leaf_types(&[shape])),
        };
        parameters.extend(signature.parameters.iter().map(Boundary::ty));
        let attempt = |with_machine: bool| {
            let mut emitter = Emitter::new(self, name, &parameters);
            emitter.builder.set_site(site);
            emitter.machine = with_machine.then(|| emitter.support("new_machine", &[]));
            match emitter.call_untyped(behind, signature).and_then(|result| emitter.take(&result, &signature.result)) {
                Ok(result) => emitter.builder.ret(result),
                Err(Stop::Ended) => {}
                Err(Stop::Needs(_)) => return None,
            }
            Some(emitter.finish_as(signature.result.ty()))
        };
        [false, true].into_iter().find_map(attempt).expect("a function with the machine needs nothing more")
    }

    /// The code of a thunk that pops the arguments of the typed closure which it captures, and pushes its result.
    fn thunk_adaptor(&mut self, closure: Type, signature: &Signature, site: Site) -> ir::Function {
        let parameters = [closure, self.ty("Machine")];
        let mut emitter = Emitter::new(self, "from_typed", &parameters);
        emitter.builder.set_site(site);
        let (closure, machine) = (emitter.builder.parameter(0), emitter.builder.parameter(1));
        emitter.machine = Some(machine);
        let pop = |parameter| {
            let operand = Known::leaf(Shape::DYNAMIC, emitter.support("pop", &[machine]));
            emitter.take(&operand, parameter)
        };
        if let Ok(mut operands) = signature.parameters.iter().rev().map(pop).collect::<Flow<Vec<_>>>() {
            operands.push(closure);
            operands.reverse();
            let result = emitter.call_typed(&operands, &signature.result);
            emitter.leave(vec![result]);
        }
        emitter.finish(Some(&[]))
    }

    /// The code of a curried function that has captured a typed closure and its first arguments, of types `captured`.
    fn curried_adaptor(&mut self, captured: &[Type], signature: &Signature, site: Site) -> ir::Function {
        let parameters = [captured, &[self.ty("Value")]].concat();
        let mut emitter = Emitter::new(self, "from_typed", &parameters);
        emitter.builder.set_site(site);
        let mut operands = emitter.builder.parameters().to_vec();
        let argument = Known::leaf(Shape::DYNAMIC, operands.remove(captured.len()));
        let parameter = signature.parameters.get(captured.len() - 1);
        if let Ok(argument) = emitter.take(&argument, parameter.unwrap_or(&Boundary::Unit)) {
            operands.extend(parameter.map(|_| argument));
            let result = if operands.len() > signature.parameters.len() {
                emitter.call_typed(&operands, &signature.result)
            } else {
                emitter.wrap(&operands, signature)
            };
            emitter.leave(vec![result]);
        }
        emitter.finish(Some(&[Shape::DYNAMIC]))
    }
}

impl Emitter<'_, '_> {
    fn is_stack(&self) -> bool {
        self.unit.module.target() == Target::StackLang
    }

    /// Calls `behind` on the last parameters of this function.
    fn call_untyped(&mut self, behind: Behind, signature: &Signature) -> Flow<Known> {
        let parameters = self.builder.parameters().to_vec();
        let callee = match behind {
            Behind::Definition(definition) if self.is_stack() => self.closed(definition.body),
            Behind::Definition(definition) => self.definition(definition.index)?,
            Behind::Captured(shape) => self.split(&parameters, &[shape]).remove(0),
        };
        let typed = parameters[parameters.len() - signature.parameters.len()..].iter().zip(&signature.parameters);
        let mut arguments: Vec<Known> = typed.map(|(&value, boundary)| self.give(value, boundary)).collect();
        if let Tree::StackLang(tree) = &self.unit.module.tree {
            let mut operands = Operands::new(self, tree, arguments);
            operands.call(callee, false)?;
            return operands.pop_only();
        } else if arguments.is_empty() {
            arguments.push(self.node(Head::Unit, Vec::new()));
        }
        let demand = Demand::typed("a function");
        arguments.iter().try_fold(callee, |function, argument| lcvm::apply(self, &function, argument, demand, false))
    }

    /// Calls the closure that is the first of `operands`. No exception or continuation gets through the untyped frames.
    fn call_typed(&mut self, operands: &[Value], result: &Boundary) -> Known {
        let value = self.builder.isolate(Callee::Closure, operands, result.ty());
        self.give(value, result)
    }

    /// The untyped function for a typed closure and, in LCVM, the arguments that it has been given so far.
    fn wrap(&mut self, captures: &[Value], signature: &Signature) -> Known {
        let types: Vec<Type> = captures.iter().map(|&capture| self.builder.type_of(capture)).collect();
        let site = self.builder.site();
        let adaptor = with_stack(|| match self.is_stack() {
            true => self.unit.thunk_adaptor(types[0], signature, site),
            false => self.unit.curried_adaptor(&types, signature, site),
        });
        let adaptor = self.unit.program.functions.push(adaptor);
        Known::leaf(Shape::DYNAMIC, self.callable(adaptor, captures, &[]))
    }

    /// Converts a typed value.
    fn give(&mut self, value: Value, boundary: &Boundary) -> Known {
        with_stack(|| match boundary {
            Boundary::Unit if self.is_stack() => self.int(0),
            Boundary::Unit => self.node(Head::Unit, Vec::new()),
            Boundary::Int => Known::leaf(Shape::INT, value),
            Boundary::Bool => self.truth(value),
            Boundary::Pair(_, parts) => {
                let fields = [0, 1].map(|index| self.field(value, 0, index));
                let parts = fields.iter().zip(&parts[..]).map(|(&field, part)| self.give(field, part)).collect();
                self.node(if self.is_stack() { Head::Array } else { Head::Pair }, parts)
            }
            Boundary::Sum(_, sides) => self.give_sum(value, sides),
            Boundary::Function(_, signature) => self.wrap(&[value], signature),
        })
    }

    fn give_sum(&mut self, value: Value, sides: &[Boundary; 2]) -> Known {
        let (left, right) = (self.builder.block(), self.builder.block());
        self.builder.switch(value, &[(0, left)], right);
        let sum = self.choose([Some(left), Some(right)], |emitter, side| {
            let payload = emitter.field(value, side as u32, 0);
            let payload = emitter.give(payload, &sides[side]);
            if emitter.is_stack() {
                let tag = emitter.int(side as i64);
                return Ok(emitter.node(Head::Array, vec![tag, payload]));
            }
            Ok(emitter.node([Head::Left, Head::Right][side], vec![payload]))
        });
        sum.expect("both sides give a value")
    }

    /// Checks and converts an untyped value.
    fn take(&mut self, value: &Known, boundary: &Boundary) -> Flow<Value> {
        with_stack(|| match boundary {
            Boundary::Unit => Ok(self.take_unit(value)),
            Boundary::Int => Ok(self.payload(value, Tag::Int, Demand::typed("an integer"))),
            Boundary::Bool => {
                let number = self.payload(value, Tag::Int, Demand::typed("an integer for a `bool`"));
                Ok(self.is_zero(number))
            }
            Boundary::Pair(ty, parts) => {
                let [first, second] = match self.is_stack() {
                    true => self.two_elements(value, Demand::typed("an array of two elements for a pair")),
                    false => [0, 1].map(|index| self.project(value, index, Demand::typed("a pair"))),
                };
                let fields = [self.take(&first, &parts[0])?, self.take(&second, &parts[1])?];
                Ok(self.builder.construct(*ty, 0, &fields))
            }
            Boundary::Sum(ty, sides) => self.take_sum(value, *ty, sides),
            Boundary::Function(ty, signature) => {
                let (tag, what) = if self.is_stack() { (Tag::Thunk, "a thunk") } else { (Tag::Function, "a function") };
                let callee = self.require_callable(value, tag, Demand::typed(what));
                let function = self.unit.typed_function(Behind::Captured(callee.shape), signature, self.builder.site());
                Ok(self.builder.closure(*ty, self.unit.program.functions.push(function), &callee.leaves))
            }
        })
    }

    fn take_unit(&mut self, value: &Known) -> Value {
        if self.is_stack() {
            let demand = Demand::typed("0 for `()`");
            let number = self.payload(value, Tag::Int, demand);
            self.require_equal(number, 0, demand);
        } else {
            self.check(value, Tag::Unit, Demand::typed("`()`"));
        }
        self.builder.unit()
    }

    fn take_sum(&mut self, value: &Known, ty: Type, sides: &[Boundary; 2]) -> Flow<Value> {
        let cases = if self.is_stack() { self.array_cases(value) } else { self.cases(value, Demand::typed("a sum")) };
        let (meeting, mut flow) = (self.builder.block_with(&[ty]), Err(Stop::Ended));
        for (side, case) in cases.into_iter().enumerate() {
            let Some((block, payload)) = case else { continue };
            self.builder.switch_to(block);
            if let Ok(payload) = self.take(&payload, &sides[side]) {
                let sum = self.builder.construct(ty, side as u32, &[payload]);
                self.builder.jump(meeting, &[sum]);
                flow = Ok(self.builder.block_parameters(meeting)[0]);
            }
        }
        self.builder.switch_to(meeting);
        flow
    }

    /// As [`Emitter::cases`], for StackLang's encoding of a sum.
    fn array_cases(&mut self, value: &Known) -> [Option<(Block, Known)>; 2] {
        let demand = Demand::typed("`[0, a]` or `[1, b]` for a `Sum`");
        let [tag, payload] = self.two_elements(value, demand);
        let tag = self.payload(&tag, Tag::Int, demand);
        let [left, right] = self.branch_on_zero(tag);
        let right = right.map(|block| {
            self.builder.switch_to(block);
            self.require_equal(tag, 1, demand);
            self.builder.current_block()
        });
        [left, right].map(|block| Some((block?, payload.clone())))
    }

    fn two_elements(&mut self, value: &Known, demand: Demand) -> [Known; 2] {
        if self.head(value) == Some(Head::Array)
            && let Ok(elements) = self.parts(value).try_into()
        {
            return elements;
        }
        let array = self.payload(value, Tag::Array, demand);
        let length = self.support("length_of", &[array]);
        self.require_equal(length, 2, demand);
        [0, 1].map(|index| {
            let index = self.builder.int(index);
            Known::leaf(Shape::DYNAMIC, self.support("element_of", &[array, index]))
        })
    }

    fn require_equal(&mut self, value: Value, number: i64, demand: Demand) {
        let (number, right, wrong) = (self.builder.int(number), self.builder.block(), self.builder.block());
        let holds = self.builder.compare(Comparison::Equal, value, number);
        self.builder.branch(holds, right, wrong);
        self.builder.switch_to(wrong);
        let message = self.string(&demand.message());
        self.builder.fail(FailureCode::Conversion, message);
        self.builder.switch_to(right);
    }
}
