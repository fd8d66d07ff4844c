//! Translates instructions and tail calls.

use super::Style;
use super::body::Body;
use super::in_place::pass_abort;
use super::pieces::{Step, Suspension};
use crate::control::analyse::{Analysis, Instance, Part, Place, Strategy, Target};
use crate::control::machine::{Convention, Merging, Shift, Stack};
use crate::{Block, Callee, Cause, Operation, Prompting, Site, Type, Value};

/// Whether the frame of a version can be captured during `step`.
pub(super) fn suspends(analysis: &Analysis, instance: Instance, style: Style, step: &Step) -> bool {
    let is_on_heap = match style {
        Style::Direct | Style::Scoped | Style::Aborting => false,
        Style::Alone => matches!(step.place, Place::End(_)),
        Style::Capturable | Style::Resumer => true,
    };
    is_on_heap && analysis.can_shift(step.operation, || target(analysis, instance, step))
}

fn target(analysis: &Analysis, instance: Instance, step: &Step) -> Target {
    analysis.flow.target(instance, step.place, step.operation, &step.arguments)
}

impl Body<'_, '_> {
    /// A step that is not a suspension, and whose result has type `ty`.
    pub(super) fn instruction(&mut self, step: &Step, ty: Type) -> Value {
        self.locate(step.site);
        let (mut arguments, analysis) = (self.values(&step.arguments), self.rewriter.analysis);
        let operation = match step.operation {
            Operation::Call(_) if self.version.style == Style::Alone && analysis.shifts(self.target(step)) => {
                let segment = self.stack.expect("a resumer has a stack").segment;
                return self.rewriter.machine.resume_alone(&mut self.code, &arguments, segment, ty);
            }
            Operation::Call(_) => {
                let callee = self.direct_callee(step, &mut arguments);
                return self.call(step, callee, &arguments, ty);
            }
            Operation::Catch(_) | Operation::Isolate(_) if analysis.aborts(self.target(step)) => {
                let callee = self.direct_callee(step, &mut arguments);
                return self.call_aborting_under(step, callee, &arguments, ty);
            }
            Operation::Catch(_) => Operation::Catch(self.direct_callee(step, &mut arguments)),
            Operation::Isolate(_) => Operation::Isolate(self.direct_callee(step, &mut arguments)),
            Operation::Reset if analysis.is_capturable(self.target(step)) => {
                return self.rewriter.machine.reset_directly(&mut self.code, arguments[0], arguments[1]);
            }
            Operation::Reset if analysis.is_scoped(self.target(step)) => return self.reset_in_place(step, ty),
            Operation::Reset => return self.call(step, Callee::Closure, &arguments[1..], ty),
            Operation::Shift(_) if self.scope.is_some() && analysis.strategy(self.target(step)).is_in_place() => {
                return self.shift_in_place(step, ty);
            }
            Operation::Shift(_) => {
                self.rewriter.machine.fail(&mut self.code, Cause::NoPrompt);
                return self.code.conjure(ty);
            }
            Operation::Throw => {
                if let Some(stack) = self.stack {
                    self.rewriter.machine.throw(&mut self.code, arguments[0], stack.segment);
                }
                Operation::Throw
            }
            Operation::Closure(_) => self.closure(step),
            Operation::CellUpdate { contents, index } => {
                let contents =
                    self.rewriter.part_type(self.class(step.arguments[0]), Part::Contents(contents), contents);
                Operation::CellUpdate { contents, index }
            }
            other => other,
        };
        self.code.emit(operation, &arguments, ty)
    }

    /// A tail call that is not a suspension.
    pub(super) fn tail_call(&mut self, step: &Step) {
        self.locate(step.site);
        let mut arguments = self.values(&step.arguments);
        if matches!(self.target(step), Target::Closures(class) if self.rewriter.analysis.is_elided(class)) {
            return self.give(arguments[1]);
        }
        let (callee, effects) = (self.direct_callee(step, &mut arguments), self.rewriter.effects(self.target(step)));
        if let Some(stack) = self.stack {
            return self.rewriter.machine.tail_call_direct(&mut self.code, callee, &arguments, stack, effects);
        }
        let drops_continuation = self.clause_strategy().is_some() && !self.has_elided(&step.arguments);
        if !drops_continuation && effects.aborts == (self.version.style == Style::Aborting) {
            return self.code.tail_call(callee, &arguments);
        }
        // The result changes its type on the way. The callee cannot lead back here, so no loop of tail calls is cut.
        let instance = self.version.instance;
        if drops_continuation {
            let ty = self.rewriter.type_of(self.rewriter.analysis.flow.instances.all[instance].result);
            let answer = self.call(step, callee, &arguments, ty);
            self.finish(answer);
        } else {
            let ty = self.rewriter.result_of(instance);
            let result = self.call(step, callee, &arguments, ty);
            self.give(result);
        }
    }

    pub(super) fn suspend(&mut self, suspension: &Suspension) {
        let step = &suspension.step;
        self.locate(step.site);
        let (arguments, mut stack) = (self.values(&step.arguments), self.stack_for(suspension));
        match step.operation {
            Operation::Shift(prompting) => return self.shift(step, prompting, stack),
            Operation::Reset => {
                let merging = self.merging(step);
                return self.rewriter.machine.reset(&mut self.code, arguments[0], arguments[1], stack, merging);
            }
            Operation::Catch(_) => stack = self.rewriter.machine.install_handler(&mut self.code, stack),
            _ => {}
        }
        // A frame that only takes the place of the last cannot make the stack too deep.
        let grows = |next: Block| Some(self.version.pieces.held[next].len()) > self.popped;
        if suspension.next.is_some_and(|next| grows(next) || matches!(step.operation, Operation::Catch(_))) {
            self.rewriter.machine.check_depth(&mut self.code, stack);
        }
        let callee = self.capturable_callee(step);
        self.code.tail_call(callee, &stack.after(&arguments));
    }

    fn capturable_callee(&mut self, step: &Step) -> Callee {
        let Target::Function(callee) = self.target(step) else { return Callee::Closure };
        if self.rewriter.analysis.flow.instances.all[callee].parent == Some(self.version.instance) {
            // The callee's positions take over this one, which inlining must then not add again.
            self.rewriter.callers.insert((callee, Style::Capturable), self.code.set_site(Site::NONE));
        }
        Callee::Direct(self.rewriter.version(callee, Style::Capturable))
    }

    /// The stack, with a frame for what follows the suspension.
    fn stack_for(&mut self, suspension: &Suspension) -> Stack {
        let (stack, pieces) = (self.stack.expect("only capturable code suspends"), &self.version.pieces);
        let Some(next) = suspension.next else { return stack };
        let (held, awaited) =
            (self.values(&pieces.held[next]), self.type_of(pieces.function.blocks[next].parameters[0]));
        self.rewriter.machine.push(&mut self.code, stack, self.version.functions[&next], &held, awaited)
    }

    fn shift(&mut self, step: &Step, prompting: Prompting, stack: Stack) {
        let (analysis, arguments) = (self.rewriter.analysis, self.values(&step.arguments));
        let continuation = analysis.flow.classes.part(self.class(step.arguments[1]), Part::Parameter(0));
        let convention = Convention {
            body_is_capturable: analysis.is_capturable(self.target(step)),
            body_may_be_alone: analysis.is_resumer(self.target(step)),
            body_is_scoped: analysis.is_scoped(self.target(step)),
            body_effects: self.rewriter.effects(self.target(step)),
            continuation_jumps: analysis.strategy(self.target(step)) == Strategy::Jump,
            continuation_is_capturable: continuation
                .is_some_and(|class| analysis.is_capturable(Target::Closures(class))),
            merging: self.merging(step),
        };
        let shift = Shift { prompt: arguments[0], body: arguments[1], prompting, convention };
        self.rewriter.machine.shift(&mut self.code, shift, stack);
    }

    /// How the segments of the prompt of a reset or a shift merge.
    fn merging(&self, step: &Step) -> Merging {
        if self.rewriter.analysis.is_removable(self.class(step.arguments[0])) {
            Merging::Never
        } else {
            Merging::SamePrompt
        }
    }

    fn closure(&mut self, step: &Step) -> Operation {
        let analysis = self.rewriter.analysis;
        let Place::Instruction(closure) = step.place else { unreachable!("a closure is made by an instruction") };
        let code = analysis.flow.names[&(self.version.instance, step.place)];
        let class = Target::Closures(self.class(closure));
        let style = match analysis.is_capturable(class) {
            true if analysis.is_resumer(Target::Function(code)) => {
                if self.rewriter.machine.is_flat {
                    Style::Alone
                } else {
                    Style::Resumer
                }
            }
            true => Style::Capturable,
            false => self.rewriter.ordinary_style(class),
        };
        Operation::Closure(self.rewriter.version(code, style))
    }

    /// A call of direct or scoped code.
    pub(super) fn call(&mut self, step: &Step, callee: Callee, arguments: &[Value], ty: Type) -> Value {
        if !self.rewriter.analysis.aborts(self.target(step)) {
            return self.call_for(step, callee, arguments, ty);
        }
        let ty = self.rewriter.machine.exit_type(ty);
        let exit = self.call_for(step, callee, arguments, ty);
        self.rewriter.machine.open_exit(&mut self.code, exit, pass_abort(self.version.style))
    }

    /// The same, for whatever the callee gives.
    pub(super) fn call_for(&mut self, step: &Step, callee: Callee, arguments: &[Value], ty: Type) -> Value {
        match self.stack.filter(|_| self.throws(step)) {
            Some(stack) => self.rewriter.machine.call_guarded(&mut self.code, callee, arguments, ty, stack.segment),
            None => self.code.emit(Operation::Call(callee), arguments, ty),
        }
    }

    /// How to reach the target of a call in the ordinary way. Adds the scope to `arguments` if it takes one.
    fn direct_callee(&mut self, step: &Step, arguments: &mut Vec<Value>) -> Callee {
        let style = self.rewriter.ordinary_style(self.target(step));
        if style.is_scoped() {
            let visible = self.scope.filter(|_| !matches!(step.operation, Operation::Isolate(_)));
            arguments.push(visible.unwrap_or_else(|| self.rewriter.machine.empty_scope(&mut self.code)));
        }
        match self.target(step) {
            Target::Function(instance) => Callee::Direct(self.rewriter.version(instance, style)),
            closures if self.rewriter.analysis.is_capturable(closures) => {
                Callee::Direct(self.rewriter.machine.enter(self.code.type_of(arguments[0])))
            }
            Target::Closures(_) => Callee::Closure,
        }
    }

    fn throws(&self, step: &Step) -> bool {
        self.rewriter.analysis.throws(self.target(step))
    }

    pub(super) fn target(&self, step: &Step) -> Target {
        target(self.rewriter.analysis, self.version.instance, step)
    }
}
