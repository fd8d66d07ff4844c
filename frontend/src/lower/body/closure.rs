//! Closure conversion: a closure's code becomes a function whose leading parameters are its captures.

use std::rc::Rc;

use tenon_ir::{self as ir, Value};

use super::{Binding, Environment, FunctionLowering, Header, Item};
use crate::lower::polymorphism::GenericId;
use crate::lower::{Job, Lowering, Order};
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{Closure, ExpressionId, ExpressionKind, LocalId, PatternId, PatternKind, Type, TypeKind, TypeList};

/// A local `fn` with at most this many captures is captured as those captures, so that calls of it stay direct.
const MAX_PASSED_CAPTURES: usize = 6;

/// A closure whose code is known.
#[derive(Clone)]
pub struct Known {
    code: Code,
    ty: Type,
    pub captures: ir::Values,
    /// The captures that must be dropped if it is never called.
    owned: Rc<[(Type, Value)]>,
}

#[derive(Clone, Copy)]
enum Code {
    Plain(ir::FunctionId),
    Generic(GenericId),
}

/// All that is needed to lower a closure's code, once the function around it is gone.
pub struct Template<'a> {
    item: Item<'a>,
    environment: Rc<Environment>,
    closure: &'a Closure,
    span: Span,
    outer_language: Language,
    code: Code,
    /// Each captured variable, and what it stood for outside.
    captured: Vec<(LocalId, Binding)>,
    /// The closure's type.
    pub ty: Type,
    /// The types of the leading parameters.
    pub capture_types: Vec<ir::Type>,
}

impl Template<'_> {
    /// The arguments for the type parameters of the code around the closure.
    pub fn type_arguments(&self) -> &[Type] {
        &self.environment.arguments
    }
}

impl Known {
    /// Its code at these type arguments.
    pub(super) fn instance(&self, lowering: &mut Lowering, arguments: TypeList) -> ir::FunctionId {
        match self.code {
            Code::Plain(function) => function,
            Code::Generic(generic) => lowering.generic_instance(generic, arguments),
        }
    }
}

/// The code of a closure, at these arguments for its own type parameters.
pub fn closure<'a>(lowering: &mut Lowering<'a>, template: &Template<'a>, arguments: TypeList) -> ir::Function {
    let &Template { item, closure, span, code, ty, .. } = template;
    let environment = template.environment.extended(&closure.generics, &lowering.types.list(arguments));
    let unnamed = if closure.language == template.outer_language { "{closure}" } else { "{block}" };
    let name = format!("{}::{}", item.name, closure.itself.map_or(unnamed, |local| &item.body.locals[local].name));
    let opened = lowering.open(ty, arguments);
    let TypeKind::Function(signature) = lowering.types.kind(opened) else { unreachable!("a closure is a function") };
    let (captures, parameters) = (&template.capture_types, &closure.parameters);
    let header = Header {
        name: &name,
        span,
        language: closure.language,
        arrow: signature.arrow,
        order: Order::new(),
        captures,
        parameters,
        result: signature.result,
    };
    let mut function = FunctionLowering::new(lowering, item, environment, &header);

    let captures: ir::Values = function.builder.parameters()[..captures.len()].into();
    let mut remaining = captures.iter().copied();
    for &(local, ref outer) in &template.captured {
        let inner = match outer {
            Binding::Function(known) => Binding::Function(Known {
                captures: remaining.by_ref().take(known.captures.len()).collect(),
                ..known.clone()
            }),
            _ => Binding::Value(remaining.next().expect("each capture has a parameter")),
        };
        function.locals.insert(local, inner);
        function.own(local);
    }
    function.locals.extend(
        closure.itself.map(|itself| (itself, Binding::Function(Known { code, ty, captures, owned: Rc::default() }))),
    );
    function.finish(&header, closure.body)
}

impl<'a> FunctionLowering<'_, 'a> {
    /// Binds `pattern` to `value` if that is a local `fn`, and says whether it is.
    pub(super) fn define_local_function(&mut self, pattern: PatternId, value: ExpressionId) -> bool {
        let (PatternKind::Binding(local), ExpressionKind::Closure(closure)) =
            (&self.item.body.patterns[pattern].kind, &self.expression(value).kind)
        else {
            return false;
        };
        if closure.itself.is_some() {
            let known = self.convert_closure(value, closure);
            self.locals.insert(*local, Binding::Function(known));
        }
        closure.itself.is_some()
    }

    /// The lazy pair `id`. Each side owns all that either does, and so drops what only the other would have used.
    pub(super) fn lazy_pair(&mut self, id: ExpressionId, sides: [ExpressionId; 2]) -> Value {
        let closures = sides.map(|side| match &self.expression(side).kind {
            ExpressionKind::Closure(closure) => &**closure,
            _ => unreachable!("each side is a closure"),
        });
        let values = [0, 1].map(|side| {
            let (own, mut locals) = (&closures[side].captures, closures[side].captures.clone());
            let others = closures[1 - side].captures.iter().filter(|local| self.flags.contains_key(local));
            locals.extend(others.filter(|local| !own.contains(local)));
            let known = self.convert_capturing(sides[side], closures[side], &locals);
            self.materialise(&known, self.expression(sides[side]).span)
        });
        let ty = self.lowered_type_of(id);
        self.builder.construct(ty, 0, &values)
    }

    /// Gathers the captures of `closure`, and sees to its code.
    pub(super) fn convert_closure(&mut self, id: ExpressionId, closure: &'a Closure) -> Known {
        self.convert_capturing(id, closure, &closure.captures)
    }

    fn convert_capturing(&mut self, id: ExpressionId, closure: &'a Closure, locals: &[LocalId]) -> Known {
        let span = self.expression(id).span;
        let (mut captures, mut owned) = (ir::Values::new(), Vec::new());
        let captured = locals.iter().map(|&local| match &self.locals[&local] {
            Binding::Function(known) if known.captures.len() <= MAX_PASSED_CAPTURES => {
                captures.extend_from_slice(&known.captures);
                (local, Binding::Function(known.clone()))
            }
            _ => {
                let value = self.read_local(local, span);
                if self.flags.contains_key(&local) {
                    let place = self.local_place(local, span);
                    owned.push((self.specialise(self.item.body.locals[local].ty), self.read(&place, span)));
                }
                self.set_flag(local, false);
                captures.push(value);
                (local, Binding::Value(value))
            }
        });
        let captured = captured.collect();
        let capture_types = captures.iter().map(|&value| self.builder.type_of(value)).collect();
        let (ty, environment) = (self.type_of(id), self.environment.clone());
        let template = |code| Template {
            item: self.item,
            environment,
            closure,
            span,
            outer_language: self.language,
            code,
            captured,
            ty,
            capture_types,
        };
        let code = if closure.generics.is_empty() {
            let function = self.lowering.reserve();
            let job = Job::Closure(Rc::new(template(Code::Plain(function))), TypeList::EMPTY);
            self.lowering.jobs.push((function, job, self.lowering.cause));
            Code::Plain(function)
        } else {
            Code::Generic(self.lowering.add_generic(|generic| template(Code::Generic(generic))))
        };
        Known { code, ty, captures, owned: owned.into() }
    }

    /// A known closure as a value.
    pub(super) fn materialise(&mut self, known: &Known, span: Span) -> Value {
        self.locate(span);
        let ty = self.lowering.lower_type(known.ty);
        match known.code {
            Code::Plain(function) => {
                let closure = self.builder.closure(ty, function, &known.captures);
                self.lowering.attach_drops(&mut self.builder, closure, &known.owned)
            }
            Code::Generic(generic) => self.builder.call(self.lowering.maker(generic), &known.captures, ty),
        }
    }
}
