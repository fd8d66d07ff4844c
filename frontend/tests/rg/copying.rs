//! Hides a step that frees a cell in every nest of values, and tries to copy the nest. Under `none &` the step can be
//! dropped, which must not make it copyable.

use crate::support::{compile, run};

const CAPABILITIES: [&str; 3] = ["rw p int => none", "none & (rw p int => none)", "(none & (rw p int => none)) & none"];

/// A way to hold a value. `@` stands for its type, `$` for the value, and `%` for the code that uses it as `it`.
struct Holder {
    ty: &'static str,
    make: &'static str,
    open: &'static str,
}

/// A tuple keeps the capabilities on the value `v`, where a plain `let` would take them off.
const HOLDERS: [Holder; 5] = [
    Holder { ty: "[a : @]", make: "let [v, n] = {$, 0} in {a = v} end", open: "let it = it.a in % end" },
    Holder { ty: "[a : @, b : @]", make: "let [v, n] = {$, 0} in {a = v, b = v} end", open: "let it = it.b in % end" },
    Holder { ty: "[@, int]", make: "{$, 0}", open: "let [it, n] = it in % end" },
    Holder { ty: "A#(@)", make: "A#($)", open: "case it of A#it -> % end" },
    Holder { ty: "[] -o (@)", make: "let [v, n] = {$, 0} in fun(u : []).v end", open: "let it = it {} in % end" },
];

/// A program that gives the nest of `holders` to a function that takes it as `parameter` and runs `body`.
fn program(capability: &str, holders: &[&Holder], parameter: &str, body: &str) -> String {
    let mut typedefs = format!("typedef Take<p> = {capability}\ntypedef T0<p> = [] :: (Take[p])\n");
    let mut value = String::from("{} :: (Take[p])");
    let mut usage = String::from("it; use (rw p int => none) in focus p; defocus; delete c end");
    for (depth, holder) in holders.iter().enumerate() {
        typedefs += &format!("typedef T{}<p> = {}\n", depth + 1, holder.ty.replace('@', &format!("(T{depth}[p])")));
        value = holder.make.replace('$', &value);
        usage = holder.open.replace('%', &usage);
    }
    let parameter = parameter.replace('@', &format!("(T{}[p])", holders.len()));
    format!(
        "{typedefs}open <p, c> = new 1 in share p as (Take[p]) || none;
        let free = fun(it : T{}[p]).({usage}) in (fun(it : {parameter}).({body})) ({value}) end end",
        holders.len()
    )
}

#[test]
fn a_nest_that_holds_a_step_is_used_at_most_once() {
    let singles = HOLDERS.iter().map(|holder| vec![holder]);
    let pairs = HOLDERS.iter().flat_map(|inner| HOLDERS.iter().map(move |outer| vec![inner, outer]));
    for holders in singles.chain(pairs) {
        for capability in CAPABILITIES {
            let once = program(capability, &holders, "@", "free it");
            let accepted = compile("once.rg", &once).unwrap_or_else(|error| panic!("{error}\n{once}"));
            assert_eq!(run(accepted).unwrap(), "1\n", "{once}");
            for parameter in ["@", "!@", "!!@", "!(@ & @)", "!(@ (+) @)", "!(@ :: none)"] {
                let twice = program(capability, &holders, parameter, "free it; free it");
                let Err(error) = compile("twice.rg", &twice) else { panic!("this is accepted:\n{twice}") };
                assert!(error.contains("type-mismatch") || error.contains("used-twice"), "{error}\n{twice}");
            }
        }
    }
}
