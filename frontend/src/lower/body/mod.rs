//! Lowers the code of one function, constant or closure, at one list of type arguments.
//!
//! An expression is lowered for its value, into a [`Destination`], or as a condition that picks one of two blocks.
//! Code after a jump is emitted like any other, and the builder drops it.

mod aggregate;
mod call;
mod closure;
mod control;
mod intrinsic;
mod loops;
mod matching;
mod operator;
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
use super::{Lowering, constants, with_stack};
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{
    self, Body, ConstantId, Expression, ExpressionId, ExpressionKind, LocalId, ParameterId, PatternId, Substitution,
    Type, TypeList,
};

/// A function or a constant.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    name: &'a str,
    span: Span,
    language: Language,
    in_library: bool,
    generics: &'a [ParameterId],
    result: Type,
    body: &'a Body,
}

impl<'a> Item<'a> {
    pub fn function(function: &'a typed::Function) -> Self {
        let &typed::Function { ref name, span, language, in_library, ref generics, signature, ref body } = function;
        let body = body.as_ref().expect("a function that is named has been checked");
        Self { name, span, language, in_library, generics, result: signature.result, body }
    }

    pub fn constant(constant: &'a typed::Constant) -> Self {
        let &typed::Constant { ref name, span, language, ty, ref body } = constant;
        let body = body.as_ref().expect("every constant has been checked");
        Self { name, span, language, in_library: false, generics: &[], result: ty, body }
    }
}

/// The code of `item` at these type arguments.
pub fn item<'a>(lowering: &mut Lowering<'a>, item: Item<'a>, arguments: TypeList) -> ir::Function {
    let environment = Environment::default().extended(item.generics, &lowering.types.list(arguments));
    let header = Header {
        name: item.name,
        span: item.span,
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
    loops: Vec<Loop>,
}

impl<'l, 'a> FunctionLowering<'l, 'a> {
    fn new(lowering: &'l mut Lowering<'a>, item: Item<'a>, environment: Environment, header: &Header) -> Self {
        let mut substitution = Substitution::new(&mut lowering.types, &environment.parameters, &environment.arguments);
        let mut lower = |ty| {
            let ty = substitution.apply(&mut lowering.types, ty);
            lowering.lower_type(ty)
        };
        let mut parameters = header.captures.to_vec();
        parameters.extend(header.parameters.iter().map(|&pattern| lower(item.body.patterns[pattern].ty)));
        let builder = Builder::new(header.name, &parameters, lower(header.result));
        let origin = *lowering.origins.entry(header.span).or_insert_with(|| {
            lowering.output.sites.origins.push(ir::OriginData {
                function: header.name.into(),
                language: item.language.name().into(),
                file: lowering.sources[header.span.file].name().into(),
                library: item.in_library,
            })
        });
        let (environment, locals) = (Rc::new(environment), FxHashMap::default());
        Self { lowering, item, environment, substitution, builder, origin, locals, loops: Vec::new() }
    }

    fn finish(mut self, header: &Header, body: ExpressionId) -> ir::Function {
        self.locate(header.span);
        for (index, &pattern) in header.parameters.iter().enumerate() {
            self.bind_pattern(pattern, self.builder.parameter(header.captures.len() + index));
        }
        self.deliver(body, Destination::Return);
        self.builder.finish()
    }

    fn value(&mut self, id: ExpressionId) -> Value {
        with_stack(|| self.evaluate(id))
    }

    fn values(&mut self, ids: &[ExpressionId]) -> ir::Values {
        ids.iter().map(|&id| self.value(id)).collect()
    }

    fn evaluate(&mut self, id: ExpressionId) -> Value {
        use ExpressionKind::*;
        let expression = self.expression(id);
        match expression.kind {
            Bool(_) | Int(_) | Float(_) | String(_) => self.literal(&expression.kind),
            Interpolate(ref pieces) => self.interpolate(pieces, expression.span),
            Local(local) => self.read_local(local, expression.span),
            Constant(constant) => self.constant(constant),
            Function(..) | Closure(_) | Instantiate(..) => self.function_value(id),
            Call(callee, ref arguments) => self.call(id, callee, arguments),
            Intrinsic(function, _, ref arguments) => self.intrinsic(id, function, arguments),
            Tuple(ref parts) => self.construct(id, 0, parts),
            Construct(variant, ref fields) => self.construct(id, variant, fields),
            Struct { ref fields, base } => self.structure(id, fields, base),
            Array(ref elements) => self.array(id, elements),
            Repeat { length, element } => self.repeat(id, length, element),
            Field(..) | Index(..) | Dereference(_) => self.read_place(id),
            Assign { place, operator, value } => self.assign(place, operator, value, expression.span),
            Unary(operator, operand) => self.unary(operator, operand, expression.span),
            Binary(operator, left, right) => self.binary(id, operator, left, right),
            Block(ref statements, value) => {
                self.statements(statements);
                self.value(value)
            }
            While(condition, body) => self.while_loop(condition, body),
            For(pattern, sequence, body) => self.for_loop(pattern, sequence, body, expression.span),
            And(..) | Or(..) | If(..) | Match(..) | Loop(_) => self.joined(id),
            Break(_) | Continue | Return(_) | Unreachable => self.leave(id),
            Error => unreachable!("the program was checked without errors"),
        }
    }

    fn literal(&mut self, kind: &ExpressionKind) -> Value {
        match *kind {
            ExpressionKind::Bool(value) => self.builder.bool(value),
            ExpressionKind::Int(value) => self.builder.int(value),
            ExpressionKind::Float(value) => self.builder.float(value),
            ExpressionKind::String(ref text) => self.string(text),
            _ => unreachable!("not a literal"),
        }
    }

    fn constant(&mut self, id: ConstantId) -> Value {
        if let Some(literal) = constants::literal(&self.lowering.program.constants[id]) {
            return self.literal(literal);
        }
        let global = self.lowering.globals[&id];
        self.builder.global_get(global, self.lowering.output.globals[global].ty)
    }

    fn bind(&mut self, local: LocalId, value: Value) {
        let binding = if self.item.body.locals[local].mutable {
            let variable = self.builder.declare(self.builder.type_of(value));
            self.builder.assign(variable, value);
            Binding::Mutable(variable)
        } else {
            Binding::Value(value)
        };
        self.locals.insert(local, binding);
    }

    fn read_local(&mut self, local: LocalId, span: Span) -> Value {
        match self.locals[&local].clone() {
            Binding::Value(value) => value,
            Binding::Mutable(variable) => self.builder.read(variable),
            Binding::Function(known) => self.materialise(&known, span),
        }
    }

    fn expression(&self, id: ExpressionId) -> &'a Expression {
        &self.item.body.expressions[id]
    }

    /// `ty` in this instance.
    fn specialise(&mut self, ty: Type) -> Type {
        self.substitution.apply(&mut self.lowering.types, ty)
    }

    fn specialise_list(&mut self, list: TypeList) -> TypeList {
        self.substitution.apply_list(&mut self.lowering.types, list)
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
        let position = self.lowering.sources.position(span);
        let (line, column) = (position.line, position.column);
        let site = ir::SiteData { origin: self.origin, line, column, caller: ir::Site::NONE };
        self.builder.set_site(self.lowering.output.sites.intern(site));
        self.blame(span);
    }

    /// Makes `span` the place that is blamed if lowering passes a limit.
    fn blame(&mut self, span: Span) {
        if !self.item.in_library {
            self.lowering.cause.place = Some(span);
        }
    }
}
