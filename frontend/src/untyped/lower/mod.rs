//! Turns untyped code into IR, with no check that the shapes of its values make needless.
//!
//! What is known of a value is its [`Shape`]: an integer, a pair of such and such, a closure of this function. The
//! unknown parts are SSA values. A call of a known function goes to a *version* of it that is made for the shapes of
//! the captures and arguments, and whose results have shapes in turn. A value takes the one dynamic type only where
//! shapes disagree, or where it is stored. Self-application, fixed-point combinators and `fix` need no special rule:
//! their closures have shapes like any others, so they come out as direct calls.
//!
//! | module | job |
//! | --- | --- |
//! | `shape` | shapes, and how they are joined |
//! | `versions` | which versions are made, and the fixpoint of their results |
//! | `emitter` | the state of building one function: positions, calls and exits |
//! | `known` | building, taking apart and merging values by their shapes |
//! | `dynamic` | into and out of the dynamic type |
//! | `boundary` | conversions to and from typed code |
//! | `support` | the dynamic type and the routines on it, which are written in the IR's text form |

mod boundary;
mod dynamic;
mod emitter;
mod known;
mod shape;
mod support;
mod versions;

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, FunctionId, Site, Type};

pub use self::boundary::{Boundary, Signature};
pub use self::dynamic::{Demand, Tag};
pub use self::emitter::{Emitter, Flow, Stop};
pub use self::known::{Arm, Known};
use self::shape::Shapes;
pub use self::shape::{Code, Head, Shape};
use self::support::Support;
use self::versions::Versions;
pub use self::versions::{MOST_OPERANDS, Need, Version};
use super::stack::Operands;
use super::{Body, Definition, Module, Tree, lcvm};
use crate::source::SourceMap;

/// A module that a [`Lowerer`] has been given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleId(u32);
entity_impl!(ModuleId);

/// Lowers all the untyped modules of one IR program, which share a dynamic type.
#[derive(Default)]
pub struct Lowerer {
    modules: PrimaryMap<ModuleId, (Rc<Module>, Vec<Binding>)>,
}

/// An `extern` whose function has an id, and has yet to be built.
struct Binding {
    function: FunctionId,
    definition: Definition,
    signature: Signature,
    site: Site,
}

impl Lowerer {
    /// Adds a module, once. LCVM's `def`s are evaluated in the order of these calls, whether or not they are bound.
    /// What follows a file's `def`s is never run.
    pub fn import(&mut self, module: Rc<Module>) -> ModuleId {
        self.modules.push((module, Vec::new()))
    }

    /// A function with the IR types of `signature` that converts its arguments, calls `definition` and converts the
    /// result. A wrong shape fails with `CONV` at `site`. The function is only built by [`Self::finish`].
    pub fn bind(
        &mut self,
        program: &mut ir::Program,
        module: ModuleId,
        definition: &Definition,
        signature: Signature,
        site: Site,
    ) -> FunctionId {
        let function = reserve(program);
        self.modules[module].1.push(Binding { function, definition: definition.clone(), signature, site });
        function
    }

    /// Builds all the code. If it gives a function, of no parameters and a unit result, the initialiser must call that
    /// before anything that can reach a binding.
    pub fn finish(self, program: &mut ir::Program, sources: &SourceMap) -> Option<FunctionId> {
        let (mut support, mut initialisers) = (Support::default(), Vec::new());
        for (module, bindings) in self.modules.values() {
            let mut unit = Unit::new(program, &mut support, sources, module);
            initialisers.extend(unit.initialiser());
            for Binding { function, definition, signature, site } in bindings {
                unit.program.functions[*function] = unit.binding(definition, signature, *site);
            }
            unit.finish();
        }
        initialiser(program, &mut support, initialisers)
    }
}

/// The program that runs `module` and shows its result.
pub fn whole(module: &Module, sources: &SourceMap) -> ir::Program {
    let (mut program, mut support) = (ir::Program::default(), Support::default());
    let mut unit = Unit::new(&mut program, &mut support, sources, module);
    let definitions = unit.initialiser();
    let main = unit.main();
    unit.finish();
    program.main = Some(main);
    program.initialiser = initialiser(&mut program, &mut support, definitions.into_iter().collect());
    program
}

fn initialiser(program: &mut ir::Program, support: &mut Support, modules: Vec<FunctionId>) -> Option<FunctionId> {
    let steps: Vec<FunctionId> = support.initialiser(program).into_iter().chain(modules).collect();
    let mut builder = Builder::new("initialise_untyped", &[], Type::UNIT);
    let unit = steps.into_iter().map(|step| builder.call(step, &[], Type::UNIT)).last()?;
    builder.ret(unit);
    Some(program.functions.push(builder.finish()))
}

/// An id for a function that is built later.
fn reserve(program: &mut ir::Program) -> FunctionId {
    program.functions.push(placeholder())
}

/// What stands for a function that nothing calls.
fn placeholder() -> ir::Function {
    ir::Function::new("unused", &[], Type::UNIT)
}

/// The state of lowering one module.
pub struct Unit<'a> {
    program: &'a mut ir::Program,
    support: &'a mut Support,
    sources: &'a SourceMap,
    module: &'a Module,
    shapes: Shapes,
    versions: Versions,
    origins: FxHashMap<Rc<str>, ir::Origin>,
    /// For each shape of closure that has been made dynamic, the function that unknown callers enter.
    entries: FxHashMap<Shape, FunctionId>,
    unbuilt_entries: Vec<Shape>,
    /// The shape of each LCVM `def` whose evaluation can end, and the global that holds its leaves, if it has any.
    definitions: Vec<(Shape, Option<ir::Global>)>,
}

impl<'a> Unit<'a> {
    fn new(program: &'a mut ir::Program, support: &'a mut Support, sources: &'a SourceMap, module: &'a Module) -> Self {
        Self {
            program,
            support,
            sources,
            module,
            shapes: Shapes::default(),
            versions: Versions::new(module.size),
            origins: FxHashMap::default(),
            entries: FxHashMap::default(),
            unbuilt_entries: Vec::new(),
            definitions: Vec::new(),
        }
    }

    /// The function that evaluates the `def`s, if they are LCVM's.
    fn initialiser(&mut self) -> Option<FunctionId> {
        let Module { tree: Tree::Lcvm(_), definitions, .. } = self.module else { return None };
        (!definitions.is_empty()).then(|| {
            self.procedure("definitions", |emitter| {
                definitions.iter().try_for_each(|definition| {
                    let value = emitter.evaluate(definition.body)?;
                    emitter.define(&definition.name, &value);
                    Ok(())
                })
            })
        })
    }

    fn main(&mut self) -> FunctionId {
        let module = self.module;
        self.procedure("show_main", |emitter| match &module.tree {
            Tree::Lcvm(tree) => tree.main.into_iter().try_for_each(|main| {
                let result = emitter.evaluate(main)?;
                let result = emitter.dynamic(&result);
                emitter.support("show_line", &[result]);
                Ok(())
            }),
            Tree::StackLang(tree) => tree.main.into_iter().try_for_each(|main| {
                let (machine, main) = (emitter.support("new_machine", &[]), emitter.closed(main));
                emitter.machine = Some(machine);
                let mut operands = Operands::new(emitter, tree, Vec::new());
                operands.call(main, false)?;
                operands.flush()?;
                emitter.support("show_stack", &[machine]);
                Ok(())
            }),
        })
    }

    /// Builds a function that takes and gives nothing.
    fn procedure(&mut self, name: &str, body: impl FnOnce(&mut Emitter<'_, 'a>) -> Flow<()>) -> FunctionId {
        let mut emitter = Emitter::new(self, name, &[]);
        if body(&mut emitter).is_ok() {
            emitter.leave(Vec::new());
        }
        let function = emitter.finish(Some(&[]));
        self.program.functions.push(function)
    }

    /// The function behind a dynamic closure of `shape`. It is built last, when no version is half made.
    fn entry(&mut self, shape: Shape) -> FunctionId {
        *self.entries.entry(shape).or_insert_with(|| {
            self.unbuilt_entries.push(shape);
            reserve(self.program)
        })
    }

    fn build_entry(&mut self, shape: Shape) -> ir::Function {
        match &self.module.tree {
            Tree::Lcvm(_) => {
                let (mut emitter, values) = Emitter::taking(self, "entry", &[shape, Shape::DYNAMIC], false);
                let demand = Demand::operand("an application", "a function");
                let flow = lcvm::apply(&mut emitter, &values[0], &values[1], demand, true);
                debug_assert!(flow.is_err(), "a tail call ends the path");
                emitter.finish(Some(&[Shape::DYNAMIC]))
            }
            Tree::StackLang(tree) => {
                let (mut emitter, mut values) = Emitter::taking(self, "entry", &[shape], true);
                let mut operands = Operands::new(&mut emitter, tree, Vec::new());
                let flow = operands.call(values.remove(0), true);
                operands.finish(flow).expect("a function with the machine needs nothing more");
                emitter.finish(Some(&[]))
            }
        }
    }

    fn finish(mut self) {
        while let Some(shape) = self.unbuilt_entries.pop() {
            let function = self.build_entry(shape);
            self.program.functions[self.entries[&shape]] = function;
        }
        for function in self.versions.abandoned() {
            self.program.functions[function] = placeholder();
        }
    }
}

impl Emitter<'_, '_> {
    /// The value of an LCVM `def` or main expression.
    fn evaluate(&mut self, body: Body) -> Flow<Known> {
        let callee = self.closed(body);
        let version = self.version(&callee, &[], false).expect("LCVM has no operand stack to need");
        Ok(self.invoke(version, &callee, &[], false)?.remove(0))
    }

    /// Keeps the value of the next LCVM `def`.
    fn define(&mut self, name: &str, value: &Known) {
        let global = (!value.leaves.is_empty()).then(|| {
            let packed = self.pack(&value.leaves);
            let data = ir::GlobalData { name: name.into(), ty: self.builder.type_of(packed) };
            let global = self.unit.program.globals.push(data);
            self.builder.global_set(global, packed);
            global
        });
        self.unit.definitions.push((value.shape, global));
    }

    /// The value of the LCVM `def` at `index`.
    pub fn definition(&mut self, index: usize) -> Flow<Known> {
        match self.unit.definitions.get(index).copied() {
            Some((shape, None)) => Ok(Known { shape, leaves: ir::Values::new() }),
            Some((shape, Some(global))) => {
                let packed = self.builder.global_get(global, self.unit.program.globals[global].ty);
                Ok(self.unpack(packed, &[shape]).remove(0))
            }
            None => self.fail(ir::FailureCode::Type, "the evaluation of this `def` did not end"),
        }
    }
}
