//! Shifts whose continuation is only called in tail position capture nothing.

use crate::eliminated;
use crate::support::parse;

/// `work` runs under `inner`, which is under `outer`.
const HANDLERS: &str = "
type Unary = fn(int) -> int
exception type: int
data Outcome { Returned(int), Thrown(int) }
data Clauses { Clauses(mut fn(int, Unary) -> int) }
fn main(n: int) {
    o: Outcome = catch start(n)  return ()
}
fn start(n: int) -> int { outer: Prompt<int> = prompt_new()  f = closure nest(outer, n)  x = reset(outer, f)  return x }
fn nest(outer: Prompt<int>, n: int) -> int {
    inner: Prompt<int> = prompt_new()  f = closure work(outer, inner, n)  x = reset(inner, f)  return x
}
fn perform(p: Prompt<int>, clauses: Clauses, x: int) -> int { f = closure pick(clauses, x)  y = shift(p, f)  return y }
fn pick(clauses: Clauses, x: int, k: Unary) -> int { f = field 0(clauses)  tail_call_closure(f, x, k) }
fn ask(p: Prompt<int>, x: int) -> int { f = closure resume(x)  y = shift(p, f)  return y }
fn ask_twice(p: Prompt<int>, x: int) -> int { f = closure twice(x)  y = shift(p, f)  return y }

fn resume(x: int, k: Unary) -> int { tail_call_closure(k, x) }
fn name(x: int, k: Unary) -> int { y = call_closure(k, x)  jump done(y)  done(z: int): return z }
fn ignore(x: int, k: Unary) -> int { y = call_closure(k, x)  jump done(x)  done(z: int): return z }
fn twice(x: int, k: Unary) -> int { y = call_closure(k, x)  tail_call_closure(k, y) }
fn forward(f: Unary, x: int, k: Unary) -> int { y = call_closure(f, x)  tail_call resume(y, k) }
fn abort(x: int, k: Unary) -> int { c = less(x, 0)  branch c, no, yes  no: return x  yes: tail_call_closure(k, x) }
fn retry(outer: Prompt<int>, inner: Prompt<int>, x: int, k: Unary) -> int {
    c = less(x, 0)  branch c, no, yes  no: tail_call work(outer, inner, x)  yes: tail_call_closure(k, x)
}
fn toss(x: int, k: Unary) -> int { throw(x)  tail_call_closure(k, x) }

fn work(outer: Prompt<int>, inner: Prompt<int>, n: int) -> int {";

const CALLED: &str = "x = call perform(inner, clauses, n)  return x";
const CAUGHT: &str = "o: Outcome = catch perform(inner, clauses, n)  return n";

/// What the program needs, of the heap stack and of continuations, if `clause` is stored in a record.
fn needs(clause: &str, performance: &str) -> (bool, bool) {
    let source = format!("{HANDLERS} {clause}  clauses = construct Clauses.Clauses(clause)  {performance} }}");
    let program = eliminated(&parse(&source));
    let has = |name: &str| program.functions.values().any(|function| function.name == name);
    (has("work::capturable"), has("graft"))
}

#[test]
fn a_clause_that_resumes_stays_on_the_stack() {
    assert_eq!(needs("clause = closure resume()", CALLED), (false, false));
    assert_eq!(needs("clause = closure resume()", CAUGHT), (false, false));
}

#[test]
fn so_does_one_that_only_returns_what_resuming_gave() {
    assert_eq!(needs("clause = closure name()", CALLED), (false, false));
    assert!(needs("clause = closure ignore()", CALLED).0);
}

#[test]
fn so_does_one_that_forwards() {
    assert_eq!(needs("f = closure ask(outer)  clause = closure forward(f)", CAUGHT), (false, false));
}

#[test]
fn so_does_one_that_throws_unless_a_handler_lies_in_between() {
    assert_eq!(needs("clause = closure toss()", CALLED), (false, false));
    assert_eq!(needs("clause = closure toss()", CAUGHT), (true, false));
}

#[test]
fn so_does_one_that_may_abort_unless_it_can_start_again() {
    assert_eq!(needs("clause = closure abort()", CAUGHT), (false, false));
    assert_eq!(needs("clause = closure retry(outer, inner)", CALLED), (true, false));
}

#[test]
fn a_clause_that_can_be_captured_makes_one() {
    assert_eq!(needs("f = closure ask_twice(outer)  clause = closure forward(f)", CALLED), (true, true));
}
