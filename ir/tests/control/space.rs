//! Loops through control operators take constant space, and compiling takes no more code than it must.

use tenon_ir::interpret::{Limits, Scalar};

use crate::support::{Instance, parse};
use crate::{eliminated, optimised};

/// Far too little for a frame or a segment in each of [`TURNS`].
const TIGHT: Limits = Limits { stack: 1 << 14, memory: 1 << 20 };
const TURNS: i64 = 40_000;

/// `turn` goes on with `tail_call count(p, fewer)`, in one way or another.
const COUNTDOWN: &str = "
exception type: int
data Outcome { Returned(int), Thrown(int) }
fn resume(x: int, k: fn(int) -> int) -> int { tail_call_closure(k, x) }
fn restart(p: Prompt<int>, x: int, k: fn(int) -> int) -> int { f = closure resume(x, k)  y = reset(p, f)  return y }
fn pause(p: Prompt<int>, x: int) -> int { f = closure resume(x)  y = shift(p, f)  return y }
fn toss(p: Prompt<int>, x: int) -> int { y = call pause(p, x)  throw(y)  unreachable }
fn main(n: int) { p: Prompt<int> = prompt_new()  f = closure count(p, n)  x = reset(p, f)  print(\"done\")  return () }
fn count(p: Prompt<int>, n: int) -> int {
    fewer = subtract(n, 1)  more = greater(n, 0)
    branch more, turn, done
done:
    f = closure resume(0)  last = shift(p, f)  return last
turn:";

/// The same program, with shifts that cannot run in place.
fn capturing(program: &str) -> String {
    program.replace("{ tail_call_closure(k, x) }", "{ hidden = conceal(k)  tail_call_closure(hidden, x) }")
}

fn runs_in_constant_space(turn: &str) {
    let is_removing = turn.contains("control0");
    let countdown = if is_removing { COUNTDOWN.replace("shift", "control0") } else { COUNTDOWN.into() };
    let originals = [countdown.clone(), capturing(&countdown)].map(|start| parse(&format!("{start} {turn} }}")));
    for program in originals.iter().flat_map(|original| [eliminated(original), optimised(original)]) {
        let (main, mut instance) = (program.main.unwrap(), Instance::new(program, TIGHT));
        instance.interpreter.call(main, &[Scalar::Int(TURNS)]).unwrap();
        assert_eq!(*instance.world.printed.lock().unwrap(), "done");
    }
}

#[test]
fn a_tail_call() {
    runs_in_constant_space("tail_call count(p, fewer)");
}

#[test]
fn a_continuation_in_tail_position() {
    runs_in_constant_space("x = call pause(p, fewer)  tail_call count(p, x)");
}

#[test]
fn a_reset_in_tail_position() {
    runs_in_constant_space("g = closure count(p, fewer)  x = reset(p, g)  return x");
}

#[test]
fn a_prompt_that_is_removed_and_put_back() {
    runs_in_constant_space("g = closure restart(p, fewer)  x = control0(p, g)  tail_call count(p, x)");
}

#[test]
fn a_captured_handler() {
    runs_in_constant_space("o: Outcome = catch toss(p, fewer)  x = field Thrown.0(o)  tail_call count(p, x)");
}

#[test]
fn what_follows_a_choice_is_not_copied() {
    const CHOICES: usize = 500;
    let choice = |n| {
        let next = n + 1;
        format!(
            "b{n}(x{n}: int): branch more, s{n}, b{next}(x{n})  s{n}: y{n} = call pause(p, x{n})  jump b{next}(y{n})\n"
        )
    };
    let choices: String = (0..CHOICES).map(choice).collect();
    let source = format!("{COUNTDOWN} jump b0(n)\n{choices} b{CHOICES}(x: int): return x }}");
    let program = eliminated(&parse(&capturing(&source)));
    let blocks: usize = program.functions.values().map(|function| function.blocks.len()).sum();
    assert!(blocks < 20 * CHOICES, "{blocks} blocks");
}
