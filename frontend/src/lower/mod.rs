//! Turns the core into monomorphic IR.
//!
//! Lowering starts from `main` and the constants, and makes only what they reach. Whoever needs a function asks
//! `Lowering` for its id, which queues a `Job` the first time, so no recursion follows the call graph.
//!
//! | module | job |
//! | --- | --- |
//! | `growth`, `constants` | reject what cannot be lowered, before anything is |
//! | `types`, `tuples` | the IR type of each type, and values without their capabilities |
//! | `body` | the code of functions and closures |
//! | `pointers` | the mutable borrows whose place is known only at run time |
//! | `polymorphism` | first-class `forall` values |
//! | `traits`, `initialisation` | which implementation a call reaches, and `dyn` values; the order of constants then |
//! | `derive` | comparing, hashing, showing and dropping, by type |
//! | `cells`, `exceptions` | the manual heap; throwing and catching |
//! | `imported` | `.rg`, `.stack` and `.lcvm` files |
//! | `convert` | conversions and calls between languages |
//! | `host` | the glue between the program and its host |
//! | `session` | the entries of an interactive session, in place of `main` |

mod body;
mod cells;
mod constants;
mod convert;
mod cursor;
mod derive;
mod entry;
mod exceptions;
mod growth;
mod host;
mod imported;
mod initialisation;
mod keep;
mod numbers;
mod pointers;
mod polymorphism;
pub(crate) mod session;
mod tables;
#[cfg(test)]
mod tests;
mod traits;
mod tuples;
mod types;
mod unchecked;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tenon_ir as ir;
use tenon_ir::builder::Builder;

use self::body::Template;
use self::derive::Derivation;
pub use self::keep::Keep;
use self::polymorphism::{Growth, Polymorphism};
use crate::core::Bodies;
use crate::diagnostic::Diagnostic;
use crate::elaborate::too_many_copies;
use crate::host::Interface;
use crate::source::{Position, SourceMap, Span};
use crate::stack::with_stack;
use crate::syntax::Language;
use crate::typed::refinements::Owner;
use crate::typed::{self, ConstantId, ConversionId, FunctionId, Helper, KnownData, Type, TypeList};
use crate::untyped;
use smallvec::SmallVec;

/// Lowers a program that was checked without errors.
///
/// If it has no `main` and no exports, every function of the user's that is not generic is lowered, to find the errors in it.
pub(crate) fn lower(
    mut program: typed::Program,
    bodies: &Bodies,
    sources: &SourceMap,
    keep: Keep,
) -> Result<(ir::Program, Interface), Vec<Diagnostic>> {
    let (types, constants) = prepare(&mut program)?;
    let mut lowering = Lowering::new(&program, bodies, types, sources, keep);
    lowering.host_items();
    lowering.entry_points(&constants);
    lowering.run().map_err(|error| vec![*error])
}

/// Rejects what cannot be lowered. Gives the program's types, and its constants in the order of their evaluation.
fn prepare(program: &mut typed::Program) -> Result<(typed::Types, Vec<ConstantId>), Vec<Diagnostic>> {
    let mut types = std::mem::take(&mut program.types);
    let mut errors = growth::check(program, &mut types);
    let constants = constants::order(program).unwrap_or_else(|cycles| {
        errors.extend(cycles);
        Vec::new()
    });
    if errors.is_empty() { Ok((types, constants)) } else { Err(errors) }
}

/// The state of lowering a whole program.
struct Lowering<'a> {
    program: &'a typed::Program,
    bodies: &'a Bodies,
    sources: &'a SourceMap,
    types: typed::Types,
    keep: Keep,
    /// Whether values will outlive this program, and be used by a longer one.
    is_session: bool,
    uses_continuations: bool,
    output: ir::Program,
    erasures: FxHashMap<Type, Type>,
    /// Whether each type is only capabilities.
    erased_types: FxHashMap<Type, bool>,
    lowered_types: FxHashMap<Type, ir::Type>,
    pointers: pointers::Pointers,
    /// The type of a variable that may have no value, by the type of its value.
    vacancies: FxHashMap<ir::Type, ir::Type>,
    instances: FxHashMap<(FunctionId, TypeList, Order), ir::FunctionId>,
    conversions: convert::Conversions,
    /// The type that a call under a handler gives, by the callee's result.
    outcomes: FxHashMap<ir::Type, ir::Type>,
    describe_uncaught: Option<ir::FunctionId>,
    untyped: untyped::Lowerer,
    /// By position in [`typed::Program::untyped`].
    untyped_modules: FxHashMap<usize, untyped::ModuleId>,
    derived: derive::Derived,
    glue: host::Glue,
    polymorphism: Polymorphism<'a>,
    traits: traits::Traits,
    unchecked: unchecked::Unchecked,
    /// The functions that evaluate these constants, in an order that is found last.
    initialisers: Vec<(ir::FunctionId, Vec<initialisation::Computed>)>,
    /// The item that each function is an instance of, if it is one.
    owners: FxHashMap<ir::FunctionId, Owner>,
    globals: FxHashMap<ConstantId, ir::Global>,
    /// By where the source function is declared, so that its instances share one.
    origins: FxHashMap<Span, ir::Origin>,
    /// A stack, so that endless specialisation reaches its limit before it spreads.
    jobs: Vec<(ir::FunctionId, Job<'a>, Cause)>,
    cause: Cause,
    copies: usize,
    most_copies: usize,
    /// The limit that was passed, after which the output means nothing.
    error: Option<Diagnostic>,
}

/// How to build a function that has been given an id.
enum Job<'a> {
    /// A function or a constant's value, at these type arguments.
    Item(Owner, TypeList, Order),
    /// A closure, at these arguments for its own type parameters.
    Closure(Rc<Template<'a>>, TypeList),
    Derived(Derivation, Type),
    Conversion(ConversionId),
    /// A converted function, which is a closure unless it is given.
    Wrapper(ConversionId, Option<ir::FunctionId>),
    Host(host::Task),
    Adapter(traits::Adapter),
}

/// The order in which a function gives back its lent parameters, by their positions among those. Empty means as declared.
///
/// A tail call that passes them on in another order calls a copy that gives them back in the order that its caller owes.
type Order = SmallVec<[usize; 2]>;

/// Why the current work is being done.
#[derive(Clone, Copy, Default)]
struct Cause {
    /// The last place in the user's code that led here.
    place: Option<Span>,
    growth: Growth,
}

impl<'a> Lowering<'a> {
    fn new(
        program: &'a typed::Program,
        bodies: &'a Bodies,
        types: typed::Types,
        sources: &'a SourceMap,
        keep: Keep,
    ) -> Self {
        Self {
            program,
            bodies,
            sources,
            types,
            keep,
            is_session: false,
            uses_continuations: program.has_intrinsic("shift"),
            output: ir::Program::default(),
            erasures: FxHashMap::default(),
            erased_types: FxHashMap::default(),
            conversions: convert::Conversions::default(),
            outcomes: FxHashMap::default(),
            describe_uncaught: None,
            untyped: untyped::Lowerer::default(),
            untyped_modules: FxHashMap::default(),
            lowered_types: FxHashMap::default(),
            pointers: pointers::Pointers::default(),
            vacancies: FxHashMap::default(),
            instances: FxHashMap::default(),
            derived: derive::Derived::default(),
            glue: host::Glue::default(),
            polymorphism: Polymorphism::default(),
            traits: traits::Traits::default(),
            unchecked: unchecked::Unchecked::default(),
            initialisers: Vec::new(),
            owners: FxHashMap::default(),
            globals: FxHashMap::default(),
            origins: FxHashMap::default(),
            jobs: Vec::new(),
            cause: Cause::default(),
            copies: 0,
            most_copies: growth::most_copies(program),
            error: None,
        }
    }

    fn run(mut self) -> Result<(ir::Program, Interface), Box<Diagnostic>> {
        while self.error.is_none()
            && let Some((id, job, cause)) = self.jobs.pop()
        {
            self.build(id, job, cause);
        }
        if let Some(error) = self.error {
            return Err(error.into());
        }
        self.finish_polymorphism();
        self.finish_traits();
        self.finish_unchecked();
        self.finish_initialisers()?;
        self.finish_untyped();
        self.finish_handles();
        self.describe_objects();
        Ok((self.output, self.glue.interface))
    }

    fn build(&mut self, id: ir::FunctionId, job: Job<'a>, cause: Cause) {
        self.cause = cause;
        self.output.functions[id] = match job {
            Job::Item(owner, arguments, order) => {
                self.owners.insert(id, owner);
                body::item(self, owner, arguments, order)
            }
            Job::Conversion(conversion) => convert::function(self, conversion),
            Job::Wrapper(conversion, original) => convert::wrapper(self, conversion, original),
            Job::Closure(template, arguments) => body::closure(self, &template, arguments),
            Job::Host(task) => host::function(self, task),
            Job::Adapter(adapter) => adapter.build(self),
            Job::Derived(derivation, ty) => derive::function(self, derivation, ty),
        };
    }

    /// An id for a function that is built later.
    fn reserve(&mut self) -> ir::FunctionId {
        self.output.functions.push(ir::Function::new("", &[], ir::Type::UNIT))
    }

    fn schedule(&mut self, job: Job<'a>) -> ir::FunctionId {
        let id = self.reserve();
        self.jobs.push((id, job, self.cause));
        id
    }

    /// The one copy of `function` for these type arguments.
    fn instance(&mut self, function: FunctionId, arguments: TypeList) -> ir::FunctionId {
        self.reordered_instance(function, arguments, Order::new())
    }

    fn reordered_instance(&mut self, function: FunctionId, arguments: TypeList, order: Order) -> ir::FunctionId {
        let key = (function, arguments, order.clone());
        if let Some(&id) = self.instances.get(&key) {
            return id;
        }
        if arguments != TypeList::EMPTY || !order.is_empty() {
            self.count_copy();
        }
        let declared = &self.program.functions[function];
        let id = match &declared.binding {
            Some(binding) => self.bound_function(declared, binding),
            None if declared.body.is_none() => self.schedule(Job::Host(host::Task::Import(function, order))),
            None => self.schedule(Job::Item(Owner::Function(function), arguments, order)),
        };
        self.instances.insert(key, id);
        id
    }

    fn call_helper(
        &mut self,
        builder: &mut Builder,
        helper: Helper,
        type_arguments: &[Type],
        arguments: &[ir::Value],
    ) -> ir::Value {
        let id = self.program.helper(helper);
        let function = &self.program.functions[id];
        let result = self.types.substitute(function.signature.result, &function.generics, type_arguments);
        let type_arguments = self.types.intern_list(type_arguments);
        builder.call(self.instance(id, type_arguments), arguments, self.lower_type(result))
    }

    /// What backtraces call the function that is declared at `span`.
    fn origin(&mut self, name: &str, span: Span, language: Language, library: bool) -> ir::Origin {
        *self.origins.entry(span).or_insert_with(|| {
            let (function, language, file) =
                (name.into(), language.name().into(), self.sources[span.file].name().into());
            self.output.sites.origins.push(ir::OriginData { function, language, file, library })
        })
    }

    fn site(&mut self, origin: ir::Origin, span: Span) -> ir::Site {
        let Position { line, column } = self.sources.position(span);
        self.output.sites.intern(ir::SiteData { origin, line, column, caller: ir::Site::NONE })
    }

    fn string(&mut self, builder: &mut Builder, text: &str) -> ir::Value {
        builder.string(self.output.strings.intern(text))
    }

    fn primitive(&mut self, builder: &mut Builder, primitive: ir::Primitive, arguments: &[ir::Value]) -> ir::Value {
        builder.primitive(primitive, arguments)
    }

    /// Goes on only if `condition` holds, and otherwise fails.
    fn require(&mut self, builder: &mut Builder, condition: ir::Value, code: ir::FailureCode, message: &str) {
        let (holds, fails) = (builder.block(), builder.block());
        builder.branch(condition, holds, fails);
        builder.switch_to(fails);
        let message = self.string(builder, message);
        builder.fail(code, message);
        builder.switch_to(holds);
    }

    fn known(&self, ty: Type) -> Option<KnownData> {
        self.program.known(self.types.kind(ty))
    }

    /// Counts a specialised function or type towards the limit, and says whether lowering may go on.
    fn count_copy(&mut self) -> bool {
        self.copies += 1;
        if self.copies > self.most_copies {
            let limit = self.most_copies;
            self.refuse(|place| too_many_copies(place, limit));
        }
        self.error.is_none()
    }

    /// Stops lowering, with an error about the place that led here.
    fn refuse(&mut self, error: impl FnOnce(Span) -> Diagnostic) {
        let place = self.cause.place.expect("all work starts from an item of the user's");
        self.error.get_or_insert_with(|| error(place));
    }
}
