//! Lowers the code of one function, constant or closure, at one list of type arguments.
//!
//! An expression is lowered for its value, into a [`Destination`], or as a condition that picks one of two blocks.
//! Code after a jump is emitted like any other, and the builder drops it.

mod aggregate;
mod borrows;
mod call;
mod closure;
mod control;
mod effects;
mod guards;
mod intrinsic;
mod loops;
mod matching;
mod operator;
mod ownership;
mod place;
mod text;

use std::rc::Rc;

pub use closure::{Template, closure};
use rustc_hash::FxHashMap;
use tenon_ir as ir;
use tenon_ir::Value;
use tenon_ir::builder::{Builder, Variable};

use self::closure::Known;
use self::control::Destination;
use self::loops::Loop;
use self::ownership::Owned;
use self::place::Place;
use super::{Lowering, Order, constants, with_stack};
use crate::lang::{self, Discipline};
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{
    self, Arrow, Body, ConstantId, Expression, ExpressionId, ExpressionKind, Helper, LocalId, LocalKind, ParameterId,
    PatternId, PatternKind, Proof, Substitution, Type, TypeList,
};

/// A function or a constant.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    name: &'a str,
    span: Span,
    language: Language,
    in_library: bool,
    generics: &'a [ParameterId],
    arrow: Arrow,
    result: Type,
    body: &'a Body,
}

impl<'a> Item<'a> {
    pub fn function(function: &'a typed::Function) -> Self {
        let &typed::Function { ref name, span, language, in_library, ref generics, signature, ref body, .. } = function;
        let body = body.as_ref().expect("a function that is named has been checked");
        Self { name, span, language, in_library, generics, arrow: signature.arrow, result: signature.result, body }
    }

    pub fn constant(constant: &'a typed::Constant) -> Self {
        let &typed::Constant { ref name, span, language, in_library, ty, ref body } = constant;
        let body = body.as_ref().expect("every constant has been checked");
        Self { name, span, language, in_library, generics: &[], arrow: Arrow::Unrestricted, result: ty, body }
    }
}

/// The code of `item` at these type arguments. It gives back what it was lent in `order`, unless that is empty.
pub fn item<'a>(lowering: &mut Lowering<'a>, item: Item<'a>, arguments: TypeList, order: Order) -> ir::Function {
    let environment = Environment::default().extended(item.generics, &lowering.types.list(arguments));
    let header = Header {
        name: item.name,
        span: item.span,
        language: item.language,
        arrow: item.arrow,
        order,
        captures: &[],
        parameters: &item.body.parameters,
        result: item.result,
    };
    FunctionLowering::new(lowering, item, environment, &header).finish(&header, item.body.value)
}

/// What the type parameters in scope stand for.
#[derive(Default)]
struct Environment {
    parameters: Vec<ParameterId>,
    arguments: Vec<Type>,
}

impl Environment {
    fn extended(&self, parameters: &[ParameterId], arguments: &[Type]) -> Self {
        Self { parameters: [&self.parameters, parameters].concat(), arguments: [&self.arguments, arguments].concat() }
    }
}

/// All of a function but its code.
struct Header<'h> {
    name: &'h str,
    span: Span,
    language: Language,
    arrow: Arrow,
    order: Order,
    /// The leading parameters.
    captures: &'h [ir::Type],
    parameters: &'h [PatternId],
    result: Type,
}

/// What a variable stands for.
#[derive(Clone)]
enum Binding {
    Value(Value),
    Mutable(Variable),
    /// A local `fn`, which becomes a closure only where it is used as a value.
    Function(Known),
    /// A variable that holds a mutable borrow of this.
    Alias(Place),
}

/// The state of lowering one function.
struct FunctionLowering<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    item: Item<'a>,
    environment: Rc<Environment>,
    substitution: Substitution,
    builder: Builder,
    origin: ir::Origin,
    locals: FxHashMap<LocalId, Binding>,
    language: Language,
    loops: Vec<Loop>,
    /// Where the enclosing `try`s go with an exception, innermost last.
    handlers: Vec<ir::Block>,
    /// The parameters that are given back beside the result.
    lent: Vec<Variable>,
    /// For each enclosing `let` of a mutable borrow, the branches that have lent a place.
    lenders: Vec<Vec<(ir::Block, Place)>>,
    /// Whether the code drops what it leaves, and the program has something to drop.
    has_drops: bool,
    /// What the enclosing scopes must drop, innermost last.
    owned: Vec<Owned>,
    /// Whether each variable that needs dropping holds its value.
    flags: FxHashMap<LocalId, Variable>,
}

impl<'l, 'a> FunctionLowering<'l, 'a> {
    fn new(lowering: &'l mut Lowering<'a>, item: Item<'a>, environment: Environment, header: &Header) -> Self {
        let mut substitution = Substitution::new(&mut lowering.types, &environment.parameters, &environment.arguments);
        let mut specialise = |ty| substitution.apply(&mut lowering.types, ty);
        let parameters: Vec<Type> =
            header.parameters.iter().map(|&pattern| specialise(item.body.patterns[pattern].ty)).collect();
        let result = specialise(header.result);
        let (parameters, result) = lowering.lower_signature(header.arrow, &parameters, result, &header.order);
        let builder = Builder::new(header.name, &[header.captures, &parameters].concat(), result);
        let origin = lowering.origin(header.name, header.span, header.language, item.in_library);
        let is_affine = lang::rules(header.language).discipline == Discipline::Affine;
        Self {
            has_drops: is_affine && !item.in_library && lowering.has_drops(),
            lowering,
            item,
            environment: Rc::new(environment),
            substitution,
            builder,
            origin,
            locals: FxHashMap::default(),
            language: header.language,
            loops: Vec::new(),
            handlers: Vec::new(),
            lent: Vec::new(),
            lenders: Vec::new(),
            owned: Vec::new(),
            flags: FxHashMap::default(),
        }
    }

    fn finish(mut self, header: &Header, body: ExpressionId) -> ir::Function {
        self.locate(header.span);
        for (index, &pattern) in header.parameters.iter().enumerate() {
            self.bind_parameter(header, pattern, self.builder.parameter(header.captures.len() + index));
        }
        if !header.order.is_empty() {
            self.lent = header.order.iter().map(|&position| self.lent[position]).collect();
        }
        self.deliver(body, Destination::Return);
        self.builder.finish()
    }

    fn bind_parameter(&mut self, header: &Header, pattern: PatternId, mut value: Value) {
        if header.arrow == Arrow::Dynamic {
            if let PatternKind::Binding(local) = *self.pattern(pattern)
                && self.item.body.locals[local].kind == LocalKind::Guarded
            {
                self.locals.insert(local, Binding::Value(value));
                return;
            }
            let ty = self.specialise(self.item.body.patterns[pattern].ty);
            value = self.open_guard(Helper::Force, &Place::Value(value), ty, header.span);
        }
        if !self.bind_lent(pattern, value) {
            self.bind_pattern(pattern, value, true);
        }
    }

    fn value(&mut self, id: ExpressionId) -> Value {
        with_stack(|| self.evaluate(id))
    }

    fn values(&mut self, ids: &[ExpressionId]) -> ir::Values {
        let places = self.operand_places(ids);
        places.iter().zip(ids).map(|(place, &id)| self.read(place, self.expression(id).span)).collect()
    }

    /// Evaluates operands in order. One that is lent for writing gives its place, and any other its value.
    fn operand_places(&mut self, ids: &[ExpressionId]) -> Vec<Place> {
        let mut held = Vec::new();
        let places = ids.iter().map(|&id| {
            if let Some(place) = self.lent_place(id) {
                return self.place(place);
            }
            // A later operand may jump away, and then this one is dropped.
            let (value, ty) = (self.value(id), self.type_of(id));
            if self.needs_drop(ty) {
                held.push(self.owned.len());
                self.hold(ty, value);
            }
            Place::Value(value)
        });
        let places = places.collect();
        held.into_iter().rev().for_each(|position| _ = self.owned.remove(position));
        places
    }

    fn evaluate(&mut self, id: ExpressionId) -> Value {
        use ExpressionKind::*;
        let expression = self.expression(id);
        match expression.kind {
            Bool(value) => self.boolean(expression.ty, value),
            Int(_) | Float(_) | String(_) => self.literal(&expression.kind),
            Interpolate(ref pieces) => self.interpolate(pieces, expression.span),

            Constant(constant) => self.constant(constant),
            Function(..) | Closure(_) | Instantiate(..) => self.function_value(id),
            Call(callee, ref arguments) => self.call(id, callee, arguments),
            Intrinsic(function, _, ref arguments) => self.intrinsic(id, function, arguments),
            Tuple(ref parts) => self.construct(id, 0, parts),
            Construct(variant, ref fields) => self.construct(id, variant, fields),
            Struct { ref fields, base } => self.structure(id, fields, base),
            Array(ref elements) => self.array(id, elements),
            Repeat { length, element } => self.repeat(id, length, element),
            Local(_) | Field(..) | Index(..) | Dereference(_) => self.read_place(id),
            Borrow(_, place) => self.borrowed_value(place),
            Retype(value) => self.value(value),
            With(first, second) => self.lazy_pair(id, [first, second]),
            Boundary(block) => self.boundary(id, block),
            Convert(value, conversion) => self.convert(id, value, conversion),
            Link(body) => self.link(body),
            Assign { place, operator, value } => self.assign(id, place, operator, value),
            Unary(operator, operand) => self.unary(id, operator, operand),
            Binary(operator, left, right) => self.binary(id, operator, left, right),
            Block(ref statements, value) if !self.has_drops => {
                self.statements(statements);
                self.value(value)
            }
            While(condition, body) => self.while_loop(condition, body),
            For(pattern, sequence, body) => self.for_loop(pattern, sequence, body, expression.span),
            And(..) | Or(..) | If(..) | Match(..) | Loop(_) | Try(..) | Block(..) => self.joined(id),
            Break(_) | Continue | Return(_) | Throw(_) | Unreachable => self.leave(id),
            Error => unreachable!("the program was checked without errors"),
        }
    }

    fn literal(&mut self, kind: &ExpressionKind) -> Value {
        match *kind {
            ExpressionKind::Int(value) => self.builder.int(value),
            ExpressionKind::Float(value) => self.builder.float(value),
            ExpressionKind::String(ref text) => self.string(text),
            _ => unreachable!("not a literal"),
        }
    }

    /// `value` as a `bool`, or as a word if `ty` is that.
    fn boolean(&mut self, ty: Type, value: bool) -> Value {
        if ty == Type::WORD { self.builder.int(i64::from(!value)) } else { self.builder.bool(value) }
    }

    fn constant(&mut self, id: ConstantId) -> Value {
        let constant = &self.lowering.program.constants[id];
        match constants::literal(constant) {
            Some(&ExpressionKind::Bool(value)) => return self.boolean(constant.ty, value),
            Some(literal) => return self.literal(literal),
            None => {}
        }
        let global = self.lowering.globals[&id];
        self.builder.global_get(global, self.lowering.output.globals[global].ty)
    }

    fn bind(&mut self, local: LocalId, mut value: Value) {
        if self.has_guard(local) {
            let ty = self.specialise(self.item.body.locals[local].ty);
            value = self.seal(ty, value);
        }
        let binding = if self.item.body.locals[local].mutable {
            let variable = self.builder.declare(self.builder.type_of(value));
            self.builder.assign(variable, value);
            Binding::Mutable(variable)
        } else {
            Binding::Value(value)
        };
        self.locals.insert(local, binding);
    }

    /// What `local` holds, which may be a guard.
    fn read_local(&mut self, local: LocalId, span: Span) -> Value {
        match self.locals[&local].clone() {
            Binding::Value(value) => value,
            Binding::Mutable(variable) => self.builder.read(variable),
            Binding::Function(known) => self.materialise(&known, span),
            Binding::Alias(place) => self.read(&place, span),
        }
    }

    /// Whether the test of a condition of `id` can be left out.
    fn is_proved(&self, id: ExpressionId, proof: Proof) -> bool {
        self.item.body.proofs.contains(&(id, proof)) && !(self.lowering.keep.bounds && proof != Proof::Fits)
    }

    fn expression(&self, id: ExpressionId) -> &'a Expression {
        &self.item.body.expressions[id]
    }

    /// `ty` in this instance, erased.
    fn specialise(&mut self, ty: Type) -> Type {
        let ty = self.substitution.apply(&mut self.lowering.types, ty);
        self.lowering.erase(ty)
    }

    fn specialise_list(&mut self, list: TypeList) -> TypeList {
        let types: Vec<Type> = self.lowering.types.list(list).iter().map(|&ty| self.specialise(ty)).collect();
        self.lowering.types.intern_list(&types)
    }

    fn type_of(&mut self, id: ExpressionId) -> Type {
        self.specialise(self.expression(id).ty)
    }

    fn lowered_type_of(&mut self, id: ExpressionId) -> ir::Type {
        let ty = self.type_of(id);
        self.lowering.lower_type(ty)
    }

    fn string(&mut self, text: &str) -> Value {
        self.lowering.string(&mut self.builder, text)
    }

    fn field(&mut self, value: Value, variant: usize, index: usize) -> Value {
        self.builder.field(&self.lowering.output.types, value, variant as u32, index as u32)
    }

    /// Makes `span` the position of the instructions that follow.
    fn locate(&mut self, span: Span) {
        self.builder.set_site(self.lowering.site(self.origin, span));
        self.blame(span);
    }

    /// Makes `span` the place that is blamed if lowering passes a limit.
    fn blame(&mut self, span: Span) {
        if !self.item.in_library {
            self.lowering.cause.place = Some(span);
        }
    }
}
