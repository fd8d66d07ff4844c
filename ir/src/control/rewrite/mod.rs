//! Makes the versions of the instances that the roots need.
//!
//! The *direct* version of an instance is called in the ordinary way, and runs with no prompt in reach of its shifts.
//! It is the original function unless the analysis says otherwise. The *scoped* version is told which prompts are
//! active, and the *capturable* version runs on the heap stack.

mod body;
mod in_place;
mod pieces;
mod retype;
mod steps;

use cranelift_entity::{EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;

use super::analyse::{Analysis, Class, Instance, Target, is_flat, sole_answer};
use super::machine::{Effects, Machine, Stack};
use crate::builder::Builder;
use crate::{Callee, Function, FunctionId, Program, Site, Sites, Type, Value};

pub fn run(program: &mut Program, analysis: &Analysis) {
    let (is_flat, sole_answer) = (is_flat(program, analysis), sole_answer(program, analysis));
    let Program { types, sites, strings, functions, globals, exception, .. } = program;
    let mut rewriter = Rewriter {
        analysis,
        originals: functions,
        sites,
        callers: FxHashMap::default(),
        machine: Machine::new(types, strings, functions.len(), is_flat, sole_answer),
        retyped: FxHashMap::default(),
        versions: FxHashMap::default(),
        pending: Vec::new(),
    };
    globals.iter_mut().for_each(|(id, global)| global.ty = rewriter.type_of(analysis.flow.globals[id]));
    *exception = exception.map(|_| rewriter.type_of(analysis.flow.exception));
    rewriter.machine.define_segments(exception.filter(|_| analysis.captures_handlers()));
    let roots: Vec<FunctionId> =
        analysis.flow.roots.iter().map(|&root| rewriter.version(root, Style::Direct)).collect();
    while let Some((instance, style, id)) = rewriter.pending.pop() {
        rewriter.build(instance, style, id);
    }
    let added = rewriter.machine.finish();
    empty_replaced(program, analysis);
    program.functions.extend(added);
    program.roots_mut().zip(roots).for_each(|(root, id)| *root = id);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Style {
    Direct,
    Scoped,
    /// Scoped, and gives an exit.
    Aborting,
    Capturable,
    /// The closure of a resumer, which chooses between `Capturable` and `Alone`.
    Resumer,
    /// A resumer whose prompt is the only one active. It calls its continuation on the machine's stack.
    Alone,
}

impl Style {
    fn is_scoped(self) -> bool {
        matches!(self, Style::Scoped | Style::Aborting)
    }
}

struct Rewriter<'p> {
    analysis: &'p Analysis,
    originals: &'p PrimaryMap<FunctionId, Function>,
    sites: &'p mut Sites,
    /// The one call of a capturable version, where it is known. The heap stack adds no frames to a backtrace, so this
    /// is what blames a failure in the library on the code that called it.
    callers: FxHashMap<(Instance, Style), Site>,
    machine: Machine<'p>,
    retyped: FxHashMap<Class, Type>,
    versions: FxHashMap<(Instance, Style), FunctionId>,
    /// The versions that have been named and not yet built.
    pending: Vec<(Instance, Style, FunctionId)>,
}

impl Rewriter<'_> {
    fn version(&mut self, instance: Instance, style: Style) -> FunctionId {
        if style == Style::Direct && !self.analysis.is_changed(instance) {
            return self.analysis.flow.instances.all[instance].function;
        }
        *self.versions.entry((instance, style)).or_insert_with(|| {
            let id = self.machine.declare();
            self.pending.push((instance, style, id));
            id
        })
    }

    /// How `target` is called on the machine's stack.
    fn ordinary_style(&self, target: Target) -> Style {
        match self.analysis.is_scoped(target) {
            true if self.analysis.aborts(target) => Style::Aborting,
            true => Style::Scoped,
            false => Style::Direct,
        }
    }

    fn effects(&self, target: Target) -> Effects {
        Effects { throws: self.analysis.throws(target), aborts: self.analysis.aborts(target) }
    }

    fn build(&mut self, instance: Instance, style: Style, id: FunctionId) {
        match style {
            Style::Resumer => self.dispatch(instance, id),
            Style::Capturable if !self.analysis.shifts(Target::Function(instance)) => self.adapt(instance, id),
            _ => body::translate(self, instance, style, id),
        }
    }

    fn dispatch(&mut self, instance: Instance, id: FunctionId) {
        let (mut code, stack, _) = self.start(instance, "resumer");
        let [alone, general] = [Style::Alone, Style::Capturable].map(|style| self.version(instance, style));
        self.machine.dispatch_body(&mut code, stack.segment, alone, general);
        self.machine.define(id, code);
    }

    /// Builds the code for a closure that does not shift, but shares its class with one that does.
    fn adapt(&mut self, instance: Instance, id: FunctionId) {
        let (mut code, stack, mut arguments) = self.start(instance, "adapter");
        let style = self.ordinary_style(Target::Function(instance));
        arguments.extend(style.is_scoped().then_some(stack.segment));
        let callee = Callee::Direct(self.version(instance, style));
        let effects = self.effects(Target::Function(instance));
        self.machine.tail_call_direct(&mut code, callee, &arguments, stack, effects);
        self.machine.define(id, code);
    }

    /// Starts a capturable function with the signature of `instance`, and gives those parameters.
    fn start(&mut self, instance: Instance, role: &str) -> (Builder, Stack, Vec<Value>) {
        let data = &self.analysis.flow.instances.all[instance];
        let original = &self.originals[data.function];
        let types: Vec<Type> = original.parameters().iter().map(|&value| self.type_of(data.class(value))).collect();
        let result = self.type_of(data.result);
        let (code, stack) = self.machine.start(&format!("{}::{role}", original.name), &types, result);
        let parameters = code.parameters()[..types.len()].to_vec();
        (code, stack, parameters)
    }
}

/// Empties the originals that nothing names any more. They may hold shifts, or use a global at its old type.
fn empty_replaced(program: &mut Program, analysis: &Analysis) {
    let mut kept = EntitySet::new();
    let unchanged = analysis.flow.instances.all.iter().filter(|&(instance, _)| !analysis.is_changed(instance));
    kept.extend(unchanged.map(|(_, data)| data.function));
    for (_, function) in program.functions.iter_mut().filter(|&(id, _)| !kept.contains(id)) {
        *function = Function::new("unused", &[], Type::UNIT);
    }
}
