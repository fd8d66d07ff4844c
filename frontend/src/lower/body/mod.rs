//! Translates the core of one function, constant or closure, at one list of type arguments.
//!
//! The core has settled what runs and when. What is left to decide here depends on the types of this instance: how
//! values are represented, which of them need dropping, and what is erased.

mod borrows;
mod call;
mod closure;
mod control;
mod drops;
mod format;
mod guards;
mod intrinsic;
mod items;
mod operator;
mod place;
mod pointers;
mod routes;
mod statement;
mod vectors;

use std::rc::Rc;

pub use closure::{Template, closure};
use rustc_hash::FxHashMap;
use tenon_ir as ir;
use tenon_ir::Value;
use tenon_ir::builder::{Builder, Variable};

use self::closure::Known;
use self::control::Targets;
use self::place::Place;
use super::{Lowering, Order};
use crate::core::{Atom, Body, Code, Local, LocalData, Operand, Proof};
use crate::lang::{self, Discipline};
use crate::library;
use crate::source::Span;
use crate::typed::refinements::Owner;
use crate::typed::{Arrow, Heading, Helper, KnownData, LocalKind, ParameterId, Substitution, Type, TypeList};

/// A function or a constant.
#[derive(Clone, Copy)]
struct Item<'a> {
    heading: Heading<'a>,
    body: &'a Body,
}

/// The code of `owner` at these type arguments. It gives back what it was lent in `order`, unless that is empty.
pub fn item(lowering: &mut Lowering, owner: Owner, arguments: TypeList, order: Order) -> ir::Function {
    let (program, body) = (lowering.program, &lowering.bodies[&owner]);
    let (arrow, result) = match owner {
        Owner::Function(id) => (program.functions[id].signature.arrow, program.functions[id].signature.result),
        Owner::Constant(id) => (Arrow::Unrestricted, program.constants[id].ty),
    };
    let heading @ Heading { name, span, generics, .. } = program.heading(owner);
    let environment = Environment::default().extended(generics, &lowering.types.list(arguments));
    let header = Header { name, span, arrow, order, captures: &[], result };
    FunctionLowering::new(lowering, Item { heading, body }, &body.codes[body.root()], environment, &header)
        .finish(&header)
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

/// What a function's core does not say of it.
struct Header<'h> {
    name: &'h str,
    span: Span,
    arrow: Arrow,
    order: Order,
    /// The leading parameters.
    captures: &'h [ir::Type],
    result: Type,
}

/// What a local stands for.
#[derive(Clone)]
enum Binding {
    Value(Value),
    Mutable(Variable),
    /// A local `fn`, which becomes a closure only where it is used as a value.
    Function(Rc<Known>),
    /// A mutable borrow of this, or a variable that is kept there.
    Alias(Rc<Place>),
    /// A mutable borrow of what the pointer in this leads to.
    Pointer(Variable),
}

/// The state of lowering one function.
struct FunctionLowering<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    item: Item<'a>,
    code: &'a Code,
    environment: Rc<Environment>,
    substitution: Substitution,
    builder: Builder,
    origin: ir::Origin,
    locals: FxHashMap<Local, Binding>,
    targets: Targets,
    /// The parameters that are given back beside the result.
    lent: Vec<Variable>,
    routes: routes::Routes,
    /// The local of each variable that can be lent for writing.
    owners: FxHashMap<Variable, Local>,
    /// Each vector that a loop runs over, as it was when its length was taken.
    items: FxHashMap<Local, (Value, Option<Value>)>,
    /// Whether the code drops what it leaves, and the program has something to drop.
    has_drops: bool,
    /// Whether each variable that needs dropping holds its value.
    flags: FxHashMap<Local, Variable>,
}

impl<'l, 'a> FunctionLowering<'l, 'a> {
    fn new(
        lowering: &'l mut Lowering<'a>,
        item: Item<'a>,
        code: &'a Code,
        environment: Environment,
        header: &Header,
    ) -> Self {
        let mut substitution = Substitution::new(&mut lowering.types, &environment.parameters, &environment.arguments);
        let mut specialise = |ty| substitution.apply(&mut lowering.types, ty);
        let parameters: Vec<Type> =
            code.parameters.iter().map(|&local| specialise(item.body.locals[local].ty)).collect();
        let result = specialise(header.result);
        let (parameters, result) = lowering.lower_signature(header.arrow, &parameters, result, &header.order);
        let builder = Builder::new(header.name, &[header.captures, &parameters].concat(), result);
        let origin = lowering.origin(header.name, header.span, code.language, item.heading.in_library);
        let is_affine = lang::rules(code.language).discipline == Discipline::Affine;
        Self {
            has_drops: is_affine && !item.heading.in_library && lowering.has_drops(),
            lowering,
            item,
            code,
            environment: Rc::new(environment),
            substitution,
            builder,
            origin,
            locals: FxHashMap::default(),
            targets: Targets::default(),
            lent: Vec::new(),
            routes: routes::Routes::default(),
            owners: FxHashMap::default(),
            items: FxHashMap::default(),
            flags: FxHashMap::default(),
        }
    }

    fn finish(mut self, header: &Header) -> ir::Function {
        self.locate(header.span);
        self.find_routes(header.result);
        self.routes.younger_roots(self.item.body, self.code).into_iter().for_each(|root| self.declare_vacant(root));
        for (index, &local) in self.code.parameters.iter().enumerate() {
            self.bind_parameter(header, local, self.builder.parameter(header.captures.len() + index));
        }
        if !header.order.is_empty() {
            self.lent = header.order.iter().map(|&position| self.lent[position]).collect();
        }
        self.blocks();
        // A pointer costs nothing once the caller sees which it is.
        let result = self.specialise(header.result);
        let gives_borrow = self.lowering.types.contents(result).borrows;
        ir::Function { inline: gives_borrow || self.is_of_iterators(header), ..self.builder.finish() }
    }

    /// Whether this is the library's code for iterators, which cost nothing only if all of a chain is in one function.
    fn is_of_iterators(&self, header: &Header) -> bool {
        let (program, types) = (self.lowering.program, &self.lowering.types);
        let is_iterator = |ty| program.known(types.kind(ty)) == Some(KnownData::Iterator);
        self.item.heading.in_library
            && (is_iterator(header.result) || library::is_of_iterators(self.lowering.sources[header.span.file].name()))
    }

    fn bind_parameter(&mut self, header: &Header, local: Local, mut value: Value) {
        if self.local(local).kind() == LocalKind::Guarded {
            self.locals.insert(local, Binding::Value(value));
            return;
        }
        if header.arrow == Arrow::Dynamic {
            let ty = self.type_of(local);
            value = self.open_guard(Helper::Force, &Place::Value(value), ty, header.span);
        }
        if self.is_alias(local) { self.bind_lent(local, value) } else { self.bind(local, value) }
    }

    /// Gives `local` its first value.
    fn bind(&mut self, local: Local, mut value: Value) {
        if self.is_alias(local) {
            return self.bind_pointer(local, value);
        }
        if self.has_guard(local) {
            let ty = self.type_of(local);
            value = self.seal(ty, value);
        }
        let binding = if let Some(boxed) = self.boxed(local, value) {
            boxed
        } else if let Some(Binding::Alias(vacant)) = self.locals.get(&local).cloned() {
            self.write(&vacant, value, self.local(local).span);
            Binding::Alias(vacant)
        } else if self.local(local).is_mutable() {
            let variable = self.builder.declare(self.builder.type_of(value));
            self.owners.insert(variable, local);
            self.builder.assign(variable, value);
            Binding::Mutable(variable)
        } else {
            Binding::Value(value)
        };
        self.locals.insert(local, binding);
        self.track_moves(local);
    }

    /// What `local` holds, which may be a guard.
    fn read_local(&mut self, local: Local, span: Span) -> Value {
        match self.locals[&local].clone() {
            Binding::Value(value) => value,
            Binding::Mutable(variable) => self.builder.read(variable),
            Binding::Function(known) => self.materialise(&known, span),
            Binding::Alias(place) => self.read(&place, span),
            Binding::Pointer(_) => {
                let place = self.local_place(local, span);
                self.read(&place, span)
            }
        }
    }

    fn value(&mut self, operand: Operand) -> Value {
        match operand.atom {
            Atom::Local(local) => self.read_local(local, operand.span),
            Atom::Unit => self.builder.unit(),
            Atom::Bool(value) => self.builder.bool(value),
            Atom::Word(value) => self.builder.int(i64::from(!value)),
            Atom::Int(value) => self.builder.int(value),
            Atom::Sized(number, word) => super::numbers::literal(&mut self.builder, number, word),
            Atom::Float(value) => self.builder.float(value),
        }
    }

    fn values(&mut self, operands: &[Operand]) -> ir::Values {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }

    /// Whether the test of a condition can be left out.
    fn is_proved(&self, local: Local, proof: Proof) -> bool {
        self.item.body.proofs.contains(&(local, proof)) && !(self.lowering.keep.bounds && proof != Proof::Fits)
    }

    fn local(&self, local: Local) -> &'a LocalData {
        &self.item.body.locals[local]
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

    fn type_of(&mut self, local: Local) -> Type {
        self.specialise(self.local(local).ty)
    }

    fn operand_type(&mut self, operand: Operand) -> Type {
        self.specialise(self.item.body.type_of(operand))
    }

    fn lowered_type_of(&mut self, local: Local) -> ir::Type {
        let ty = self.type_of(local);
        self.lowering.lower_held(ty)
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
        if !self.item.heading.in_library {
            self.lowering.cause.place = Some(span);
        }
    }
}
