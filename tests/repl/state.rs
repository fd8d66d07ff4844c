//! What lasts from one entry to the next.

use crate::support::Project;
use crate::{check, check_in};

#[test]
fn effects_happen_once() {
    check(
        r#"
        > const TABLE: Array<int> = { println("constant"); [1, 2] };
        constant
        > let name = { println("variable"); "a" }
        variable
        > TABLE[0] = 5;
        > (TABLE, name)
        ([5, 2], "a")"#,
    );
}

#[test]
fn later_entries_add_implementations_to_earlier_traits_and_values() {
    check(
        r#"
        > trait Shape { fn area(self) -> int; }
        > struct Square { side: int }
        > impl Shape for Square { fn area(self) -> int { self.side * self.side } }
        > let shapes: Buffer<dyn Shape> = buffer::new()
        > let square = Square { side: 3 }
        > shapes.push(square)
        > fn total(shapes: Buffer<dyn Shape>) -> int { shapes.iter().map(|shape| shape.area()).sum() }
        > let measure = || total(shapes)
        > impl Shape for string { fn area(self) -> int { self.len() } }
        > shapes.push("four")
        > (total(shapes), measure())
        (13, 13)
        > square
        Square { side: 3 }
        > impl Show for Square { fn show(self) -> string { "[{self.side}]" } }
        > (square, 1)
        ([3], 1)"#,
    );
}

#[test]
fn a_later_entry_cannot_lead_earlier_generic_code_to_an_impl_for_one_instance() {
    check(
        r#"
        > struct Early<T> { mut x: T }
        > impl Show for Early<int> { fn show(self) -> string { "" } }
        error[foreign-impl]
        > struct Whole<T> { mut x: T } impl Show for Whole<int> { fn show(self) -> string { "whole" } }
        > Whole { x: 1 }
        whole
        > impl<T: Show> Eq for Early<T> { fn eq(self, _: Early<T>) -> bool { "{self.x}" == "" } }
        error[foreign-impl]"#,
    );
}

#[test]
fn an_exception_is_shown_by_structure_whatever_is_declared_later() {
    check(
        r#"
        > struct S { n: int } impl Show for S { fn show(self) -> string { "own" } }
        > exception A; struct Holder { e: Exn }
        > lang flux fn text<T: Show>(t: T) -> string { "{t}" } lang miniml
        > let early = |e: Exn| text(Holder { e }) + " {S { n: 0 }}"
        > exception B(S);
        > println(early(B(S { n: 1 })))
        Holder { e: B(S { n: 1 }) } own"#,
    );
}

#[test]
fn an_iterator_goes_on_where_the_last_entry_left_it() {
    check(
        "
        > let odd = (0..).filter(|n| n % 2 == 1)
        > odd.take(2).collect()
        [1, 3]
        > odd.next()
        Some(5)",
    );
}

#[test]
fn a_new_definition_shadows_and_old_code_keeps_the_old() {
    check(
        "
        > fn f() -> int { 1 }
        > fn g() -> int { f() }
        > fn f() -> int { 2 }
        > (f(), g())
        (2, 1)
        > let f = 3
        > f
        3
        > fn f() -> int { 4 }
        > f()
        4
        > struct P { x: int }
        > let p = P { x: 1 }
        > impl P { fn get(self) -> int { self.x } }
        > impl P { fn get(self) -> int { -self.x } }
        > struct P { y: bool }
        > (p.get(), p.x, P { y: true })
        (-1, 1, P { y: true })
        > let q: P = p
        error[type-mismatch]",
    );
}

#[test]
fn closures_and_continuations_outlive_their_programs() {
    check(
        r#"
        > exception First(int);
        > let describe = |e: Exn| "{e}"
        > let saved: Ref<fn(int) -> string> = ref(|_| "none")
        > reset(|p| "got {shift(p, |k| { *saved = k; "paused" }) + 1}")
        "paused"
        > exception Second(Array<(string, List<float>)>);
        > describe(Second([("a", Nil)]))
        "Second([(\"a\", [])])"
        > ((*saved)(1), (*saved)(2))
        ("got 2", "got 3")
        > try { throw First(1) } catch { Second(_) => 0, First(n) => n }
        1"#,
    );
}

#[test]
fn a_polymorphic_value_can_be_used_at_new_types() {
    check(
        r#"
        > let count = 2
        > let repeat: forall<A> fn(A) -> Array<A> = |x| [x; count]
        > repeat(1)
        [1, 1]
        > (repeat("a"), repeat(2))
        (["a", "a"], [2, 2])"#,
    );
}

#[test]
fn a_type_that_was_left_open_is_blamed() {
    let errors = |entries: &str| Project::new("").run_with_input("repl", entries).errors;
    assert!(errors("let seen = buffer::new()\nseen.len()\nseen.push(1)\n").contains("the type of `seen` became `()`"));
    let settled = errors("let add = |x| x + x; let units = [()]\nunits[0] = add(1)\n");
    assert!(settled.starts_with("error[type-mismatch]") && !settled.contains("became"), "{settled}");
}

#[test]
fn a_resource_is_used_once() {
    check(
        r#"
        > :lang l3
        > let pack('r, (cap, ptr)) = new(1)
        > let (cap, old) = swap(cap, ptr, "text")
        > let cap = 0
        error[unused-resource]
        > new(2)
        error[discarded-resource]
        > :type free(pack('r, (cap, ptr)))
        string
        > (old, free(pack('r, (cap, ptr))))
        (1, "text")
        > read(&cap, ptr)
        error[moved]
        > :lang affi
        > let once = |n: int| n + old
        > if old == 0 { once(1) } else { 0 }
        0
        > once(1)
        error[moved]"#,
    );
}

#[test]
fn flux_keeps_no_refinement() {
    check(
        "
        > :lang flux
        > let mut v = vec::filled(1, 7); v[0]
        7
        > v.push(8)
        > v[1]
        error[unproved-index]
        > if v.len() > 1 { v[1] } else { 0 }
        8
        > fn half(n: nat) -> int { n / 2 }
        > :lang miniml
        > half(-2)
        error[CONV]
        > v
        error[unknown-name]",
    );
}

#[test]
fn files_are_loaded_and_imported() {
    let project = Project::new("import \"shared.tn\"; fn main() -> int { shared::next() }")
        .with("shared.tn", "const COUNT: Ref<int> = ref(0); pub fn next() -> int { *COUNT += 1; *COUNT }")
        .with("double.lcvm", "def DOUBLE = fun n { n + n }; 0");
    check_in(
        &project,
        r#"
        > :load main.tn
        > import "shared.tn" as again
        > (main(), again::next())
        (1, 2)
        > :load main.tn
        > (main(), again::next())
        (1, 3)
        > import "double.lcvm"; extern fn twice(n: int) -> int = double::DOUBLE;
        > let f = twice
        > f(21)
        42
        > :load missing.tn
        error: cannot read"#,
    );
}

#[test]
fn an_import_that_is_edited_keeps_its_meaning() {
    let project = Project::new("pub fn answer() -> int { 42 }");
    check_in(
        &project,
        r#"
        > import "main.tn"
        > io::write_file("main.tn", "nonsense")
        Ok(())
        > main::answer()
        42"#,
    );
}

#[test]
fn entries_that_declare_nothing_leave_their_effects_and_their_closures() {
    check(
        r#"
        > let (mut n, mut list, words, hook) = (0, [0], buffer::new::<string>(), ref(|x: int| x))
        > let twice: forall<A> fn(A) -> Array<A> = |x| [x, x]
        > let typed = ref(|x: string| [x])
        > list = [n, 7]; n += 1; words.push("kept")
        > n += int::MAX - 2
        > *hook = |x| x + 100
        > *typed = twice
        > words.push("also {(1.5, twice(true))}")
        > let later = |x: int| x - 1
        > fn unrelated() -> string { "other" }
        > n -= 1; list = [1 / (n - n)]
        error[DIV]
        > (int::MAX - n, list, words.get(0), words.get(1), (*hook)(1), (*typed)("a"), later(1))
        (1, [0, 7], Some("kept"), Some("also (1.5, [true, true])"), 101, ["a", "a"], 0)
        > let n = "shadowed"
        > n
        "shadowed""#,
    );
}

#[test]
fn code_that_shows_an_error_outlasts_a_new_exception() {
    check(
        "
        > let force = |r: Result<int, Exn>| r.unwrap()
        > let next = |n: int| n + 1
        > exception Ring(Ref<Option<Exn>>);
        > next(force(Ok(1)))
        2",
    );
}

#[test]
fn an_earlier_sort_may_be_resumed_by_a_later_entry() {
    check(
        "
        > let sorted = |less: fn(int, int) -> bool| { let a = [1, 2, 3]; a.sort_by(less); a.copy() }
        > reset(|p| [sorted(|_, _| shift(p, |k| array::append(k(true), k(false))))])
        [[3, 2, 1], [2, 3, 1], [2, 1, 3], [3, 1, 2], [1, 3, 2], [1, 2, 3]]",
    );
}

#[test]
fn a_warning_is_given_once_and_follows_keys_into_earlier_entries() {
    check(
        "
        > fn distinct<K: data>(a: K, b: K) -> int { map::from_array([(a, ()), (b, ())]).len() }
        > let rows = distinct([1], [2])
        warning[mutable-key]
        > fn step() -> Result<int, int> { Ok(1) }
        > step(); distinct(rows, 2)
        warning[unused-result]
        1
        > step()
        Ok(1)",
    );
}

#[test]
fn a_use_lasts_until_its_name_is_given_to_something_else() {
    check(
        "
        > let range = 1
        > use list::{len, range};
        > len(range(0, 3))
        3
        > use string::len;
        > len(\"ab\")
        2
        > fn len() -> int { 7 }
        > use array::*;
        > (len(), reverse([1]), first([4]))
        (7, (), Some(4))
        > use list::missing;
        error[unknown-name]
        > opaque struct Even { half: int }
        > Even { half: 1 }.half
        1",
    );
}
