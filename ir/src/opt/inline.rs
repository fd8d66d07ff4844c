//! Inlining, from the leaves of the call graph upwards, so that a callee is judged by its optimised size.
//!
//! A copy is free if it is no bigger than the call, or if it is the only one. Any other is made only where code is
//! hot: in a loop, in recursion, or in what those call. A function with many [twins](Function::skeleton) does not count
//! as used once, unless its caller has twins too: the code generator can compile twins as one for as long as they stay so.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::pipeline::Runner;
use super::support::calls::{Reachable, callees, closures, direct_callees, references};
use super::support::cost::{Budget, Heat, call_size, function_size, heat};
use super::support::{has_cycle, inline_calls};
use crate::{Block, Callee, Function, FunctionId, Program, Type};

/// The largest callee that is inlined wherever code is hot, whatever has been spent.
const SMALL: usize = 12;
/// The largest that is inlined into a hot function.
const MEDIUM: usize = 40;
/// The largest that is inlined into a loop.
const LARGE: usize = 80;
/// The largest that is inlined at its only call, or because it asks to be.
const SOLE: usize = 400;
/// A family of this many twins is treated as any other functions, as is a twin up to the size below.
const FEW_TWINS: usize = 4;
const SMALL_TWIN: usize = 20;
/// A function of this size takes only copies that are no bigger than their calls.
const FULL: usize = 2000;
/// How much one function may grow by medium and large callees.
const FUNCTION_GROWTH: usize = 300;
/// How much the program may grow by them, on top of half its size.
const PROGRAM_GROWTH: usize = 600;
/// How deeply copies nest. It bounds how often a long chain of calls is copied, and the length of a site's chain.
const DEEPEST: usize = 12;
/// The same within a function that asks to be inlined. Each adapter of an iterator adds two levels or three.
const DEEPEST_WANTED: usize = 64;
/// How often a function is looked at again, when inlining has made closure calls direct.
const ROUNDS: usize = 4;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    inline(program, runner, 2, SMALL)
}

/// For a last round, in which even small copies are rationed, or the growth of the rounds would multiply.
pub fn run_sparingly(program: &mut Program, runner: Runner) -> bool {
    inline(program, runner, 16, 0)
}

/// The program may grow by its size over `divisor`.
fn inline(program: &mut Program, runner: Runner, divisor: usize, unrationed: usize) -> bool {
    let twins = twins(program);
    let (mut own, mut of_twins) = (0, 0);
    for (id, function) in &program.functions {
        let size = function_size(function);
        *(if size > SMALL_TWIN && twins.contains(id) { &mut of_twins } else { &mut own }) += size;
    }
    let reachable = Reachable::new(program);
    let mut inliner = Inliner {
        hot: hot_functions(program, &reachable),
        uses: SecondaryMap::new(),
        summaries: SecondaryMap::new(),
        twins,
        budget: Budget(PROGRAM_GROWTH + own / divisor),
        twins_budget: Budget(of_twins / divisor),
        unrationed,
    };
    program.roots().for_each(|root| inliner.uses[root] += 1);
    reachable.bottom_up.iter().for_each(|&id| inliner.retain(&program.functions[id]));
    reachable.bottom_up.iter().filter(|&&id| inliner.visit(program, id, runner)).count() > 0
}

/// The functions that have many twins.
fn twins(program: &Program) -> EntitySet<FunctionId> {
    let mut families: FxHashMap<u64, Vec<FunctionId>> = FxHashMap::default();
    program.functions.iter().for_each(|(id, function)| families.entry(function.skeleton()).or_default().push(id));
    let mut twins = EntitySet::new();
    twins.extend(families.into_values().filter(|family| family.len() > FEW_TWINS).flatten());
    twins
}

/// The functions that may run many times.
fn hot_functions(program: &Program, reachable: &Reachable) -> EntitySet<FunctionId> {
    let mut pending = reachable.recursive.clone();
    let mut called: SecondaryMap<FunctionId, Vec<FunctionId>> = SecondaryMap::new();
    for &id in &reachable.bottom_up {
        let function = &program.functions[id];
        if references(function).next().is_none() {
            continue;
        }
        let heat = heat(function);
        for (block, data) in &function.blocks {
            pending.extend(closures(data));
            match heat[block] {
                Heat::Failing => {}
                Heat::Plain => called[id].extend(direct_callees(data)),
                Heat::Looping => pending.extend(direct_callees(data)),
            }
        }
    }
    let mut hot = EntitySet::new();
    while let Some(id) = pending.pop() {
        hot.insert(id);
        pending.append(&mut called[id]);
    }
    hot
}

struct Inliner {
    hot: EntitySet<FunctionId>,
    /// How often each function is named by code that is still needed.
    uses: SecondaryMap<FunctionId, u32>,
    /// The functions that are finished and may be inlined.
    summaries: SecondaryMap<FunctionId, Option<Summary>>,
    /// The functions that had many twins when this round began.
    twins: EntitySet<FunctionId>,
    budget: Budget,
    /// What only twins may spend. Their own size would otherwise pay for copies that are each compiled.
    twins_budget: Budget,
    /// The largest callee that costs nothing from the budget.
    unrationed: usize,
}

#[derive(Clone, Copy)]
struct Summary {
    size: usize,
    /// How deeply the copies within it nest.
    depth: usize,
    /// The size of a call of it.
    call_size: usize,
    returns_closure: bool,
    is_wanted: bool,
    is_rare: bool,
    has_twins: bool,
}

/// The function that is being inlined into.
struct Caller {
    id: FunctionId,
    size: usize,
    depth: usize,
    is_rare: bool,
    has_twins: bool,
    budget: Budget,
}

impl Inliner {
    fn visit(&mut self, program: &mut Program, id: FunctionId, runner: Runner) -> bool {
        let (is_rare, has_twins) = (program.functions[id].rare, self.twins.contains(id));
        let mut caller = Caller { id, size: 0, depth: 0, is_rare, has_twins, budget: Budget(FUNCTION_GROWTH) };
        for _ in 0..ROUNDS {
            let before: Vec<FunctionId> = references(&program.functions[id]).collect();
            if !before.iter().any(|&callee| self.may_inline(callee)) || !self.expand(program, &mut caller) {
                break;
            }
            let unknown = closure_calls(&program.functions[id]);
            runner.tidy(program, id);
            self.retain(&program.functions[id]);
            self.release(program, before);
            if closure_calls(&program.functions[id]) >= unknown {
                break;
            }
        }
        let function = &program.functions[id];
        let is_recursive = function.blocks.values().flat_map(direct_callees).any(|callee| callee == id);
        let deepest = if function.inline { DEEPEST_WANTED } else { DEEPEST };
        self.summaries[id] = (!is_recursive && caller.depth < deepest).then(|| Summary {
            size: function_size(function),
            depth: caller.depth,
            call_size: call_size(function.parameters().len()),
            returns_closure: program.types.signature(function.result).is_some(),
            is_wanted: function.inline,
            is_rare: function.rare,
            has_twins: caller.has_twins,
        });
        caller.depth > 0
    }

    /// Whether any caller could take it. Asking each call costs an analysis of the caller.
    fn may_inline(&self, id: FunctionId) -> bool {
        self.summaries[id].is_some_and(|callee| {
            let largest = if callee.is_wanted || self.uses[id] == 1 { SOLE } else { LARGE };
            callee.size <= largest.max(callee.call_size + 1)
        })
    }

    fn expand(&mut self, program: &mut Program, caller: &mut Caller) -> bool {
        let mut function = std::mem::replace(&mut program.functions[caller.id], Function::new("", &[], Type::UNIT));
        caller.size = function_size(&function);
        let (heat, is_wanted) = (heat(&function), function.inline);
        let mut takes_loop = false;
        let changed = inline_calls(&mut function, &mut program.sites, |block: Block, id| {
            let callee = self.summaries[id].filter(|callee| self.accepts(caller, heat[block], id, callee))?;
            caller.size += callee.size.saturating_sub(callee.call_size);
            // To its user, a whole chain of iterators is one level.
            caller.depth = caller.depth.max(if callee.is_wanted && !is_wanted { 1 } else { callee.depth + 1 });
            caller.has_twins &= callee.has_twins || self.uses[id] > 1;
            takes_loop |= !callee.is_rare && has_cycle(&program.functions[id]);
            Some(&program.functions[id])
        });
        // The loops of a callee may have no bound.
        function.rare &= !takes_loop;
        program.functions[caller.id] = function;
        changed
    }

    fn accepts(&mut self, caller: &mut Caller, heat: Heat, id: FunctionId, callee: &Summary) -> bool {
        if callee.size <= callee.call_size + 1 {
            return true;
        }
        if heat == Heat::Failing || caller.size > FULL {
            return false;
        }
        // A small caller that is used in many places is better left small enough to be inlined itself.
        let spoils_caller = self.uses[caller.id] > 1 && caller.size <= MEDIUM && callee.size > MEDIUM / 2;
        let parts_twins = callee.has_twins && callee.size > SMALL_TWIN && !caller.has_twins;
        if (self.uses[id] == 1 && !spoils_caller && !parts_twins || callee.is_wanted) && callee.size <= SOLE {
            return true;
        }
        let largest = match heat {
            _ if caller.is_rare && !callee.returns_closure => {
                return callee.size <= self.unrationed && (heat == Heat::Looping || self.hot.contains(caller.id));
            }
            Heat::Looping => LARGE,
            // A closure that is made once may be called often, and must be known for that call to be direct.
            _ if self.hot.contains(caller.id) || callee.returns_closure => MEDIUM,
            _ => return false,
        };
        callee.size <= self.unrationed
            || callee.size <= largest && caller.budget.spend(callee.size) && self.spend(caller, callee.size)
    }

    fn spend(&mut self, caller: &Caller, size: usize) -> bool {
        caller.has_twins && self.twins_budget.spend(size) || self.budget.spend(size)
    }

    fn retain(&mut self, function: &Function) {
        references(function).for_each(|id| self.uses[id] += 1);
    }

    /// Forgets these references, and those of the functions that are then unused.
    fn release(&mut self, program: &Program, mut released: Vec<FunctionId>) {
        while let Some(id) = released.pop() {
            self.uses[id] -= 1;
            if self.uses[id] == 0 {
                released.extend(references(&program.functions[id]));
            }
        }
    }
}

fn closure_calls(function: &Function) -> usize {
    function.blocks.values().flat_map(callees).filter(|&callee| callee == Callee::Closure).count()
}
