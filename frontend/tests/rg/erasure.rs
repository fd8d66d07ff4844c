//! Protocols cost nothing at run time, as the workload `pipe` shows, unless a file needs a rule that has no proof.

use tenon_ir::interpret::{Limits, Scalar, Stop};
use tenon_ir::opt::{Options, optimise};
use tenon_ir::text::{Positions, print};
use tenon_ir::{Failure, FailureCode};

use crate::support::{compile, import, instance};

const PIPE: &str = include_str!("../../../benches/workloads/pipe/lib/pipe.rg");

fn optimised(library: &str) -> String {
    let text = format!("{library}.carry 1000");
    let mut program = compile("pipe.rg", &text).unwrap_or_else(|error| panic!("{error}"));
    optimise(&mut program, &Options { verify: true, ..Options::default() }).unwrap();
    print(&program, Positions::Omit)
}

#[test]
fn the_optimised_pipe_has_no_trace_of_a_protocol() {
    let code = optimised(PIPE);
    assert!(code.contains("cell_new") && code.contains("cell_free"), "{code}");
    let typedefs = PIPE.lines().filter_map(|line| line.strip_prefix("typedef ")?.split(['<', ' ']).next());
    for word in typedefs.chain(["share", "focus", "fail "]) {
        assert!(!code.contains(word), "{word}\n{code}");
    }
    // More splits and more steps, with the same reads and writes, are the same code.
    let busier = PIPE
        .replace("(Fill[s]) || (Watch[s]);", "(Fill[s]) || (Watch[s]); share Fill[s] as none || (Fill[s]);")
        .replace(
            "Empty#_ -> defocus;",
            "Empty#_ -> defocus; share none as (none => none) || none; focus none; defocus;",
        );
    assert_eq!(busier.matches("share ").count(), PIPE.matches("share ").count() + 2);
    assert_eq!(optimised(&busier), code);
}

/// Whether a function with this body has guards, if it is given `Steady`, `Peek` and a function that may use an alias.
fn has_guards(body: &str) -> bool {
    let text = format!(
        "typedef Steady<p> = rw p int => rw p int ; Steady[p]
        typedef Peek<q> = (rw q int => rw q int) (+) (rw q string => rw q string)
        <p><q>fun(act : !([] -o ![]), c : ref p :: (Steady[p]) :: (Peek[q])).(focus p; !c; defocus; {body})"
    );
    let code = print(&compile("test.rg", &text).unwrap_or_else(|error| panic!("{error}")), Positions::Omit);
    assert_eq!(code.contains("fail TYPE"), code.contains("fail PTR"), "{code}");
    code.contains("fail PTR")
}

#[test]
fn only_a_protocol_whose_steps_are_divided_needs_guards() {
    assert!(!has_guards("share p as (Steady[p]) || none"));
    assert!(!has_guards("share p as (Steady[p]) || (Steady[p])"));
    assert!(has_guards("share p as (Steady[p]) || (rw p int => rw p int)"));
}

#[test]
fn only_a_choice_that_an_alias_can_change_after_its_use_needs_guards() {
    assert!(!has_guards("act {}; use q in focus q; defocus; act {} end"));
    assert!(has_guards("use q in act {}; focus q; defocus end"));
    assert!(has_guards("use q in focus p; defocus; focus q; defocus end"));
    assert!(has_guards("use q in fun(u : []).(focus q; defocus) end"));
}

fn carry(library: &str, items: i64) -> Result<Option<Scalar>, Stop> {
    let (_, exports, program) = import(library);
    let (mut interpreter, _) = instance(program, Limits { stack: 16 << 10, memory: 256 << 10 });
    interpreter.initialise()?;
    interpreter.call(exports.fields[0], &[Scalar::Int(items)])
}

#[test]
fn the_pipe_runs_in_constant_memory() {
    assert_eq!(carry(PIPE, 100_000), Ok(Some(Scalar::Int(5_000_050_000))));
    // The limit does bite if the items are all in the pipe at once.
    let outcome = carry(&PIPE.replace("let burst = 100 in", "let burst = 100000 in"), 100_000);
    assert!(matches!(outcome, Err(Stop::Failure(Failure { code: FailureCode::Memory, .. }))), "{outcome:?}");
}
