//! The order of the passes, and the wrapper that runs one.

use cranelift_entity::EntitySet;

use super::{
    Context, arguments, carry, cells, counters, globals, handlers, hoist, induction, inline, latches, loads,
    local_cells, outline, prime, prune, ranges, rare, reuse, rotate, select, self_inline, share, shelve, simplify,
    sink, specialise, stores, support, tail_constructors, tail_loops, thread, unbox, unroll, version,
};
use crate::{Function, FunctionId, Program, Type};

/// These may replace types, so nothing is learnt of the program before them. Functions need not be compact yet.
pub const PRELUDE: &[Pass] = &[Pass { name: "share", action: Action::Program(share::run) }];

pub const PIPELINE: &[Pass] = &[
    SIMPLIFY,
    // The library chooses between whole algorithms by tests that have just been folded.
    PRUNE,
    // A function that only calls itself in tail position stops being recursive, and can be inlined.
    TAIL_LOOPS,
    // Inlining judges functions by their size without the front end's booleans and tuples.
    THREAD,
    UNBOX,
    CELLS,
    PRIME,
    // Before inlining, so that a constant that is a function is a known call.
    GLOBALS,
    // Only plain calls are inlined.
    HANDLERS,
    // Before any copy is made for the sake of speed.
    RARE,
    // A specialised copy usually has one caller, and calls its closure directly: both can then be inlined.
    SPECIALISE,
    Pass { name: "inline", action: Action::Program(inline::run) },
    // Inlining has computed more constants, and has exposed the closures that functions return.
    GLOBALS,
    SPECIALISE,
    Pass { name: "inline", action: Action::FollowUp(inline::run) },
    // More callees are known now, and have taken in the functions that throw for them.
    HANDLERS,
    Pass { name: "inline", action: Action::FollowUp(inline::run) },
    PRUNE,
    // After pruning, so that only the calls that remain count.
    Pass { name: "arguments", action: Action::Program(arguments::run) },
    // Specialised copies pass each other long lists of captures, so only now do they show how small they are.
    Pass { name: "inline", action: Action::FollowUp(inline::run_sparingly) },
    // The remaining passes need not look at functions that were inlined everywhere.
    PRUNE,
    // Again, since rare functions have taken in others, and closures have become calls.
    RARE,
    // Before reuse, which would tie a local cell to others.
    Pass { name: "local-cells", action: Action::Program(local_cells::run) },
    // After inlining, which may have made the call direct, and before a new cell is turned into a reused one.
    Pass { name: "tail-constructors", action: Action::Program(tail_constructors::run) },
    // While a free still follows the read that shows its type.
    Pass { name: "reuse", action: Action::Program(reuse::run) },
    // Once only, and when sizes are final.
    Pass { name: "self-inline", action: Action::Program(self_inline::run) },
    // Before the passes that simplify loops, for which it leaves longer ones.
    Pass { name: "unroll", action: Action::Program(unroll::run) },
    // Two loads become one value, which range analysis can then relate to a test.
    Pass { name: "loads", action: Action::Function(loads::run) },
    // After the reads that a write could only have served are gone.
    Pass { name: "stores", action: Action::Function(stores::run) },
    // Before rotation, while the test of a loop still dominates its body.
    Pass { name: "ranges", action: Action::Program(ranges::run) },
    Pass { name: "rotate", action: Action::Tuning(rotate::run) },
    // The test of a rotated loop is no longer its header, so edges can be threaded through it.
    THREAD,
    UNBOX,
    // While the tests are at the bottom, and before anything looks for counted loops.
    Pass { name: "counters", action: Action::Tuning(counters::run) },
    // After rotation, the head of the body runs whenever the loop is entered.
    Pass { name: "hoist", action: Action::Tuning(hoist::run) },
    // After hoisting, which makes the ends of more loops invariant.
    Pass { name: "induction", action: Action::Tuning(induction::run) },
    // After hoisting, which makes the rows of a matrix invariant.
    Pass { name: "version", action: Action::Tuning(version::run) },
    // On the copies without checks.
    Pass { name: "carry", action: Action::Tuning(carry::run) },
    // This empties some arms and fills others, so it comes before they are judged.
    Pass { name: "sink", action: Action::Tuning(sink::run) },
    // Late, because the other passes learn from branches.
    Pass { name: "select", action: Action::Function(select::run) },
    // Nothing can be learnt from the test that this leaves.
    Pass { name: "latches", action: Action::Tuning(latches::run) },
    PRUNE,
    // These two only spare the code generator, and other passes would undo them. Stores to a shelf are outlined too.
    Pass { name: "shelve", action: Action::Program(shelve::run) },
    Pass { name: "outline", action: Action::Program(outline::run) },
];

const SIMPLIFY: Pass = Pass { name: "simplify", action: Action::Program(simplify_all) };
const TAIL_LOOPS: Pass = Pass { name: "tail-loops", action: Action::Function(tail_loops::run) };
const GLOBALS: Pass = Pass { name: "globals", action: Action::Program(globals::run) };
const SPECIALISE: Pass = Pass { name: "specialise", action: Action::Program(specialise::run) };
const HANDLERS: Pass = Pass { name: "handlers", action: Action::Program(handlers::run) };
const RARE: Pass = Pass { name: "rare", action: Action::Program(rare::run) };
const PRUNE: Pass = Pass { name: "prune", action: Action::Program(prune::run) };
const THREAD: Pass = Pass { name: "thread", action: Action::Function(thread::run) };
const PRIME: Pass = Pass { name: "prime", action: Action::Function(prime::run) };
const UNBOX: Pass = Pass { name: "unbox", action: Action::Function(unbox::run) };
const CELLS: Pass = Pass { name: "cells", action: Action::Function(cells::run) };

/// What follows inlining into a function. Each of these exposes work for the others, so they take turns.
const TIDYING: &[Pass] = &[TAIL_LOOPS, THREAD, UNBOX, CELLS, PRIME];
const TIDYING_TURNS: usize = 4;

pub struct Pass {
    pub name: &'static str,
    action: Action,
}

impl Pass {
    /// Whether it looks at one function at a time.
    pub fn is_local(&self) -> bool {
        matches!(self.action, Action::Function(_) | Action::Tuning(_))
    }
}

/// Every kind of pass returns whether it changed anything.
enum Action {
    /// Runs on each function, which is then simplified if it changed.
    Function(FunctionPass),
    /// The same, for a pass that makes code no smaller, and so skips rare functions.
    Tuning(FunctionPass),
    /// Simplifies what it changes by itself.
    Program(ProgramPass),
    /// As `Program`, but only if the previous pass changed something.
    FollowUp(ProgramPass),
}

type FunctionPass = fn(&mut Function, &Context) -> bool;
type ProgramPass = fn(&mut Program, Runner) -> bool;

/// Runs passes, unless they are to be skipped.
#[derive(Clone, Copy)]
pub struct Runner<'a> {
    pub skip: &'a [&'a str],
    pub as_large: bool,
    /// How many calls can surely not be nested.
    pub deepest_recursion: i64,
    pub freed_arrays: &'a EntitySet<Type>,
}

impl<'a> Runner<'a> {
    /// Whether `pass` changed the program, if it ran.
    pub fn run(self, pass: &Pass, program: &mut Program, after_change: bool) -> Option<bool> {
        match pass.action {
            _ if self.skip.contains(&pass.name) => None,
            Action::Function(_) | Action::Tuning(_) => Some(self.run_local(std::slice::from_ref(pass), program)),
            Action::Program(run) => Some(run(program, self)),
            Action::FollowUp(run) => after_change.then(|| run(program, self)),
        }
    }

    /// Runs all of `passes` on one function after another, and says whether any changed.
    pub fn run_local(self, passes: &[Pass], program: &mut Program) -> bool {
        let work = program.functions.keys().flat_map(|id| passes.iter().map(move |pass| (pass, id)));
        work.filter(|&(pass, id)| self.apply(pass, program, id)).count() > 0
    }

    /// Clears up after a change, and makes the function compact again.
    pub fn simplify(self, program: &mut Program, id: FunctionId) {
        let (function, mut context) = self.split(program, id);
        if !self.skip.contains(&SIMPLIFY.name) {
            simplify::run(function, &mut context);
        }
        support::compact(function);
    }

    /// Clears up after code was copied into a function, so that its size can be judged again.
    pub fn tidy(self, program: &mut Program, id: FunctionId) {
        self.simplify(program, id);
        let mut idle = 0;
        for pass in TIDYING.iter().cycle().take(TIDYING_TURNS * TIDYING.len()) {
            idle = if self.apply(pass, program, id) { 0 } else { idle + 1 };
            if idle == TIDYING.len() {
                break;
            }
        }
    }

    fn apply(self, pass: &Pass, program: &mut Program, id: FunctionId) -> bool {
        let run = match pass.action {
            Action::Tuning(_) if program.functions[id].rare => return false,
            Action::Function(run) | Action::Tuning(run) => run,
            _ => unreachable!("`{}` needs the whole program", pass.name),
        };
        let (function, context) = self.split(program, id);
        let changed = !self.skip.contains(&pass.name) && run(function, &context);
        if changed {
            self.simplify(program, id);
        }
        changed
    }

    fn split(self, program: &'a mut Program, id: FunctionId) -> (&'a mut Function, Context<'a>) {
        let Program { functions, types, strings, .. } = program;
        (&mut functions[id], Context { id, types, strings, freed_arrays: self.freed_arrays })
    }
}

fn simplify_all(program: &mut Program, runner: Runner) -> bool {
    program.functions.keys().for_each(|id| runner.simplify(program, id));
    true
}
