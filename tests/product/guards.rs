//! The guards of an `.rg` file that needs a rule without a proof. No accepted program is known to fail one, so these tests
//! drop a write from its IR, which leaves a cell as a wrong rule would.

use crate::support::{ENGINES, Project};

const DIVIDES_A_PROTOCOL: &str = "import add import concat
typedef Steady<p> = rw p int => rw p int ; Steady[p]
let divide = <p>fun(u : [] :: (Steady[p])).(share p as (Steady[p]) || (rw p int => rw p int)) in
";

/// Asserts that `body` prints `output` in each engine, and fails on its line with `code` without its one write.
#[track_caller]
fn assert_guarded(body: &str, output: &str, code: &str) {
    let project = Project::new("").with("main.rg", format!("{DIVIDES_A_PROTOCOL}{body} end"));
    let listing = project.run("emit ir main.rg").output;
    let (writes, others): (Vec<_>, Vec<_>) = listing.lines().partition(|line| line.contains("cell_write"));
    assert_eq!(writes.len(), 1, "{listing}");
    let project = project.with("damaged.tir", others.join("\n"));
    for engine in ENGINES {
        project.run(&format!("{engine} main.rg")).prints(output);
        project.run(&format!("{engine} damaged.tir")).ends(3, &format!("error[{code}]")).mentions("main.rg:4:");
    }
}

#[test]
fn a_value_of_the_wrong_type_fails() {
    let uses = [
        ("1", "add (delete c) 1", "2\n"),
        ("\"b\"", "concat (delete c) \"c\"", "bc\n"),
        ("B#1", "case delete c of B#n -> n end", "1\n"),
        ("{1, 2}", "let [a, b] = delete c in b end", "2\n"),
        ("{a = 1}", "delete c.a", "1\n"),
        ("{a = 1}", "{b = 2, a = 3}; delete c.a", "1\n"),
        ("fun(n : int).n", "delete c 1", "1\n"),
        ("new 1", "delete delete c", "1\n"),
    ];
    for (contents, usage, output) in uses {
        assert_guarded(&format!("open <p, c> = new A#1 in c := {contents}; {usage} end"), output, "TYPE");
    }
}

#[test]
fn a_deleted_cell_fails_even_if_its_memory_is_in_use_again() {
    for usage in ["!c; delete c", "delete c"] {
        let body = format!(
            "open <p, a> = new 1 in open <q, box> = new a in delete a; \
             open <r, b> = new 2 in box := b; let c = delete box in {usage} end end end end"
        );
        assert_guarded(&body, "2\n", "PTR");
    }
}
