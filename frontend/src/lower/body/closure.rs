//! Closure conversion: a closure's code becomes a function whose leading parameters are its captures.

use std::rc::Rc;

use tenon_ir::{self as ir, Value};

use super::{Binding, Environment, FunctionLowering, Header, Item};
use crate::core::{Capture, Closure, Local, Operand};
use crate::lower::pointers::Route;
use crate::lower::polymorphism::GenericId;
use crate::lower::{Job, Lowering, Order};
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{Signature, Type, TypeKind, TypeList};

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
    outer_language: Language,
    code: Code,
    /// Each of its variables for a capture, and what that stood for outside.
    captured: Vec<(Local, Binding)>,
    /// Where those of them that are pointers may point.
    routes: Vec<(Local, Vec<Route<Local>>)>,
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
    let &Template { item, closure, code, ty, .. } = template;
    let core = &item.body.codes[closure.code];
    let environment = template.environment.extended(&core.generics, &lowering.types.list(arguments));
    let unnamed = if core.language == template.outer_language { "{closure}" } else { "{block}" };
    let own = core.itself.and_then(|local| item.body.locals[local].variable.as_ref());
    let name = format!("{}::{}", item.heading.name, own.map_or(unnamed, |variable| &variable.name));
    let opened = lowering.open(ty, arguments);
    let TypeKind::Function(Signature { arrow, result, .. }) = lowering.types.kind(opened) else {
        unreachable!("a closure is a function")
    };
    let captures = &template.capture_types;
    let header = Header { name: &name, span: closure.span, arrow, order: Order::new(), captures, result };
    let mut function = FunctionLowering::new(lowering, item, core, environment, &header);

    let captures: ir::Values = function.builder.parameters()[..captures.len()].into();
    let mut remaining = captures.iter().copied();
    for &(local, ref outer) in &template.captured {
        let inner = match outer {
            Binding::Function(known) => {
                let captures = remaining.by_ref().take(known.captures.len()).collect();
                Binding::Function(Rc::new(Known { captures, ..Known::clone(known) }))
            }
            _ => Binding::Value(remaining.next().expect("each capture has a parameter")),
        };
        match inner {
            Binding::Value(pointer) if function.is_alias(local) => function.bind_pointer(local, pointer),
            _ => {
                function.locals.insert(local, inner);
                function.track_moves(local);
            }
        }
    }
    template.routes.iter().for_each(|(local, routes)| function.routes.inherit(*local, routes));
    let itself = Binding::Function(Rc::new(Known { code, ty, captures, owned: Rc::default() }));
    function.locals.extend(core.itself.map(|local| (local, itself)));
    function.finish(&header)
}

impl<'a> FunctionLowering<'_, 'a> {
    pub(super) fn define_local_function(&mut self, local: Local, closure: &'a Closure) {
        let known = self.convert_closure(closure);
        self.locals.insert(local, Binding::Function(Rc::new(known)));
    }

    pub(super) fn closure_value(&mut self, closure: &'a Closure) -> Value {
        let known = self.convert_closure(closure);
        if !self.lowering.is_boxed_function(closure.ty) {
            return self.materialise(&known, closure.span);
        }
        let value = self.materialise(&Known { owned: Rc::default(), ..known.clone() }, closure.span);
        self.lowering.box_function(&mut self.builder, value, &known.owned)
    }

    /// The value of `operand` at the type of `result`, which a function that owns nothing may have to be boxed for.
    pub(super) fn retype(&mut self, result: Local, operand: Operand) -> Value {
        let (value, types) = (self.value(operand), [self.item.body.type_of(operand), self.local(result).ty]);
        match types.map(|ty| self.lowering.is_boxed_function(ty)) {
            [false, true] => self.lowering.box_function(&mut self.builder, value, &[]),
            _ => value,
        }
    }

    pub(super) fn lazy_pair(&mut self, result: Local, sides: &'a [Closure; 2]) -> Value {
        let (values, ty) = (sides.each_ref().map(|side| self.closure_value(side)), self.lowered_type_of(result));
        self.builder.construct(ty, 0, &values)
    }

    /// Gathers the captures of `closure`, and sees to its code.
    pub(super) fn convert_closure(&mut self, closure: &'a Closure) -> Known {
        let (core, span) = (&self.item.body.codes[closure.code], closure.span);
        let (mut captures, mut owned, mut captured) = (ir::Values::new(), Vec::new(), Vec::new());
        for (&Capture { local, is_spare, .. }, &inner) in closure.captures.iter().zip(&core.captures) {
            match &self.locals[&local] {
                _ if is_spare && !self.flags.contains_key(&local) => {}
                Binding::Function(known) if known.captures.len() <= MAX_PASSED_CAPTURES => {
                    captures.extend_from_slice(&known.captures);
                    captured.push((inner, Binding::Function(known.clone())));
                }
                _ => {
                    let value = self.held_value(Operand::new(local, span));
                    if self.flags.contains_key(&local) {
                        let place = self.local_place(local, span);
                        owned.push((self.type_of(local), self.read(&place, span)));
                    }
                    self.set_flag(local, false);
                    captures.push(value);
                    captured.push((inner, Binding::Value(value)));
                }
            }
        }
        if self.lowering.looks_for_aliases() {
            self.note_captures(closure);
        }
        let capture_types = captures.iter().map(|&value| self.builder.type_of(value)).collect();
        let (ty, environment) = (self.specialise(closure.ty), self.environment.clone());
        let ty = self.lowering.callable_type(ty);
        let routes = closure
            .captures
            .iter()
            .zip(&core.captures)
            .map(|(outer, &inner)| (inner, self.routes.of(outer.local).to_vec()));
        let routes = routes.filter(|(_, routes)| !routes.is_empty()).collect();
        let (item, outer_language) = (self.item, self.code.language);
        let template =
            |code| Template { item, environment, closure, outer_language, code, captured, routes, ty, capture_types };
        let code = if core.generics.is_empty() {
            let function = self.lowering.reserve();
            let job = Job::Closure(Rc::new(template(Code::Plain(function))), TypeList::EMPTY);
            self.lowering.jobs.push((function, job, self.lowering.cause));
            Code::Plain(function)
        } else {
            Code::Generic(self.lowering.add_generic(|generic| template(Code::Generic(generic))))
        };
        Known { code, ty, captures, owned: owned.into() }
    }

    /// The declared types tell the locations apart, and the specialised ones show what the type parameters hide.
    fn note_captures(&mut self, closure: &Closure) {
        let captures = closure.captures.iter().filter(|capture| !capture.is_spare);
        let declared: Vec<_> = captures.map(|capture| self.local(capture.local).ty).collect();
        let specialised: Vec<_> = declared.iter().map(|&ty| self.specialise(ty)).collect();
        self.lowering.note_held(&declared);
        self.lowering.note_held(&specialised);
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
