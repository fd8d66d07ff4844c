//! The interpreter's limits on stack, memory and time.

use std::sync::atomic::Ordering;

use tenon_ir::FailureCode;
use tenon_ir::interpret::Limits;

use crate::support::{Instance, ROOMY, parse};

const PROGRAM: &str = "
data List { Nil, Cons(int, List) }
data Ring { Ring(mut Link) }
data Link { End, To(Ring) }

fn depth(n: int) -> int {
    switch n { 0: done(0), _: deeper }
deeper:
    m = subtract(n, 1)  below = call depth(m)  here = add(below, 1)  jump done(here)
done(result: int):
    return result
}

fn count_down(n: int) -> int {
    switch n { 0: done, _: more }
more:
    m = subtract(n, 1)  again = closure count_down()  tail_call_closure(again, m)
done:
    return 0
}

fn sum_of_list(n: int) -> int {
    nil = construct List.Nil  jump build(n, nil)
build(left: int, list: List):
    switch left { 0: sum(list, 0), _: push }
push:
    longer = construct List.Cons(left, list)  next = subtract(left, 1)  jump build(next, longer)
sum(rest: List, total: int):
    switch rest { Nil: done, Cons: pop }
pop:
    head = field Cons.0(rest)  tail = field Cons.1(rest)  more = add(total, head)  jump sum(tail, more)
done:
    return total
}

fn successor(inner: fn(int) -> int, n: int) -> int { next = add(n, 1)  tail_call_closure(inner, next) }
fn identity(n: int) -> int { return n }
fn closure_chain(n: int) -> int {
    first = closure identity()  jump build(n, first)
build(left: int, chain: fn(int) -> int):
    switch left { 0: done, _: wrap }
wrap:
    longer = closure successor(chain)  next = subtract(left, 1)  jump build(next, longer)
done:
    tail_call_closure(chain, 0)
}

fn cyclic_garbage(n: int) -> int {
    end = construct Link.End  ring = construct Ring.Ring(end)  link = construct Link.To(ring)  set_field 0(ring, link)
    scratch: Array<int> = array_new(100)
    switch n { 0: done, _: more }
more:
    m = subtract(n, 1)  tail_call cyclic_garbage(m)
done:
    return 0
}

fn doubling(n: int) -> int { jump double(\"a\")  double(text: string): twice = concatenate(text, text)  jump double(twice) }
fn spin(n: int) -> int { print(\"spinning\")  jump again  again: jump again }
";

const TIGHT: Limits = Limits { stack: 1 << 20, memory: 1 << 20 };

fn instance(limits: Limits) -> Instance {
    Instance::new(parse(PROGRAM), limits)
}

#[test]
fn the_default_stack_takes_ten_million_calls() {
    assert_eq!(instance(Limits::with_memory(1 << 20)).int("depth", 10_000_000), 10_000_000);
}

#[test]
fn runaway_recursion_fails_but_tail_calls_take_no_stack() {
    let mut instance = instance(TIGHT);
    assert_eq!(instance.failure("depth", -1).code, FailureCode::Stack);
    assert_eq!(instance.int("count_down", 1_000_000), 0);
}

#[test]
fn long_chains_are_traced_and_dropped() {
    let mut instance = instance(ROOMY);
    assert_eq!(instance.int("sum_of_list", 1_000_000), 500_000_500_000);
    assert_eq!(instance.int("closure_chain", 1_000_000), 1_000_000);
}

#[test]
fn endless_allocation_fails_but_garbage_does_not() {
    let mut instance = instance(TIGHT);
    assert_eq!(instance.failure("sum_of_list", -1).code, FailureCode::Memory);
    assert_eq!(instance.failure("doubling", 0).code, FailureCode::Memory);
    assert_eq!(instance.int("cyclic_garbage", 100_000), 0);
}

#[test]
fn an_interrupt_ends_one_run() {
    let mut instance = instance(TIGHT);
    let (flag, printed) = (instance.interpreter.interrupt_flag(), instance.world.printed.clone());
    let watchdog = std::thread::spawn(move || {
        while printed.lock().unwrap().is_empty() {
            std::thread::yield_now();
        }
        flag.store(true, Ordering::Relaxed);
    });
    assert_eq!(instance.failure("spin", 0).code, FailureCode::Timeout);
    watchdog.join().unwrap();
    assert_eq!(instance.int("depth", 3), 3);
}
