//! The Horn constraints of array programs, made by running sketches of them symbolically.

use tenon_frontend::logic::{Constraints, Environment, Outcome, Sort, Term, Value};

use crate::notation::Notation;

struct Program {
    notation: Notation,
    constraints: Constraints<String>,
    environment: Environment,
    scope: Vec<&'static str>,
}

impl Program {
    fn new(parameters: &'static str, requires: &str) -> Program {
        let (notation, constraints) = Default::default();
        let mut program = Program { notation, constraints, environment: Environment::EMPTY, scope: Vec::new() };
        parameters.split(' ').for_each(|name| program.choose(name));
        program.assume(requires);
        program
    }

    fn assume(&mut self, text: &str) {
        self.environment = self.constraints.assume(self.environment, self.notation.parse(text));
    }

    fn require(&mut self, text: &str) {
        self.constraints.require(self.environment, self.notation.parse(text), text.to_owned());
    }

    fn index(&mut self, indices: &[&str], length: &str) {
        indices.iter().for_each(|index| self.require(&format!("0 <= {index} && {index} < {length}")));
    }

    /// Gives `name` an arbitrary value.
    fn choose(&mut self, name: &'static str) {
        self.notation.fresh(name);
        if !self.scope.contains(&name) {
            self.scope.push(name);
        }
    }

    fn set(&mut self, name: &'static str, text: &str) {
        let value = self.notation.parse(text);
        self.choose(name);
        let equation = self.notation.terms.equal(self.notation.names[name], value);
        self.environment = self.constraints.assume(self.environment, equation);
    }

    fn values(&self, names: &[&str]) -> Vec<Term> {
        names.iter().map(|&name| self.notation.names[name]).collect()
    }

    /// Runs `body` under `condition`, and gives its environment and the values of `changed` at its end.
    fn block(&mut self, condition: &str, changed: &[&str], body: impl FnOnce(&mut Self)) -> (Environment, Vec<Term>) {
        let before = (self.environment, self.notation.names.clone(), self.scope.clone());
        self.assume(condition);
        body(self);
        let end = (self.environment, self.values(changed));
        (self.environment, self.notation.names, self.scope) = before;
        end
    }

    /// A branch on `condition`, where `?` stands for a test of the data.
    fn branch(&mut self, condition: &str, changed: &[&'static str], yes: impl Fn(&mut Self), no: impl Fn(&mut Self)) {
        let condition = self.with_data(condition);
        let mut ends = [self.block(&condition, changed, yes), self.block(&format!("! ({condition})"), changed, no)];
        for (index, &name) in changed.iter().enumerate() {
            let joined = self.notation.fresh(name);
            for (environment, values) in &mut ends {
                *environment = self.constraints.assume(*environment, self.notation.terms.equal(joined, values[index]));
            }
        }
        self.environment = self.constraints.join(&ends.map(|(environment, _)| environment));
    }

    fn with_data(&mut self, condition: &str) -> String {
        let name = format!("is_{}", self.notation.fresh("is_data").index());
        self.notation.fresh(&name);
        condition.replace('?', &name)
    }

    fn repeat(&mut self, condition: &str, changed: &[&'static str], body: impl FnOnce(&mut Self)) {
        let initial = self.values(changed);
        let fixed: Vec<&str> = self.scope.iter().copied().filter(|name| !changed.contains(name)).collect();
        let values: Vec<Term> = changed.iter().map(|name| self.notation.fresh(name)).collect();
        let invariant = self.constraints.unknown(&values, &self.values(&fixed));
        for (&value, &origin) in values.iter().zip(&initial) {
            if self.notation.terms.sort(value) == Sort::Int {
                self.constraints.set_origin(invariant, value, origin);
            }
        }
        self.constraints.require_unknown(self.environment, invariant, &initial);
        self.environment = self.constraints.assume_unknown(self.environment, invariant, &[]);
        let condition = self.with_data(condition);
        let (end, next) = self.block(&condition, changed, body);
        self.constraints.require_unknown(end, invariant, &next);
        self.assume(&format!("! ({condition})"));
    }

    fn count(&mut self, name: &'static str, [from, to]: [&str; 2], changed: &[&'static str], body: impl Fn(&mut Self)) {
        self.set(name, from);
        self.repeat(&format!("{name} < {to}"), &[changed, &[name]].concat(), |p| {
            body(p);
            p.set(name, &format!("{name} + 1"));
        });
        self.scope.retain(|&other| other != name);
    }

    fn solve(mut self) -> (Outcome<String>, Notation) {
        (self.constraints.solve(&mut self.notation.terms), self.notation)
    }
}

/// The sketch must be accepted when given `right`, and rejected when given `wrong`.
fn check(sketch: fn(&str) -> Program, right: &str, wrong: &str) {
    let failed = |text| sketch(text).solve().0.failures.into_iter().map(|failure| failure.tag).collect::<Vec<_>>();
    assert_eq!(failed(right), Vec::<String>::new());
    assert!(!failed(wrong).is_empty(), "{wrong} was accepted");
}

#[test]
fn binary_search() {
    let sketch = |condition: &str| {
        let mut p = Program::new("n key", "n >= 0");
        p.set("lo", "0");
        p.set("hi", "n");
        p.repeat(condition, &["lo", "hi"], |p| {
            p.set("mid", "(lo + hi) / 2");
            p.index(&["mid"], "n");
            p.branch("?", &["lo", "hi"], |p| p.set("lo", "mid + 1"), |p| p.set("hi", "mid"));
        });
        p.require("0 <= lo && lo <= n");
        p
    };
    check(sketch, "lo < hi", "lo <= hi");
}

#[test]
fn heap_sort() {
    fn sink(p: &mut Program, root: &str, length: &str) {
        p.set("at", root);
        p.repeat(&format!("2 * at + 1 < {length} && ?"), &["at"], |p| {
            p.set("child", "2 * at + 1");
            p.branch(&format!("child + 1 < {length} && ?"), &["child"], |p| p.set("child", "child + 1"), |_| {});
            p.index(&["at", "child"], "n");
            p.set("at", "child");
        });
        p.index(&["at"], "n");
    }
    let sketch = |last: &str| {
        let mut p = Program::new("n", "n >= 0");
        p.set("i", "n / 2 - 1");
        p.repeat("i >= 0", &["i"], |p| {
            sink(p, "i", "n");
            p.set("i", "i - 1");
        });
        p.set("last", last);
        p.repeat("last >= 1", &["last"], |p| {
            p.index(&["0", "last"], "n");
            sink(p, "0", "last");
            p.set("last", "last - 1");
        });
        p
    };
    check(sketch, "n - 1", "n");
}

/// The refinement of the table's elements is inferred too.
#[test]
fn knuth_morris_pratt() {
    let sketch = |stored: &str| {
        let mut p = Program::new("m n", "m > 0 && n >= 0");
        let element = p.notation.fresh("element");
        let table = p.constraints.unknown(&[element], &p.values(&["m", "n"]));
        let write =
            |p: &mut Program, text| p.constraints.require_unknown(p.environment, table, &[p.notation.parse(text)]);
        let read = |p: &mut Program| {
            p.index(&["k - 1"], "m");
            p.environment = p.constraints.assume_unknown(p.environment, table, &[p.notation.fresh("k")]);
        };
        let advance = |p: &mut Program| {
            p.repeat("k > 0 && ?", &["k"], read);
            p.index(&["k"], "m");
            p.branch("?", &["k"], |p| p.set("k", "k + 1"), |_| {});
        };
        write(&mut p, "0");
        p.set("k", "0");
        p.count("i", ["1", "m"], &["k"], |p| {
            advance(p);
            p.assume("k <= i");
            write(p, stored);
        });
        p.set("k", "0");
        p.set("found", "0");
        p.count("i", ["0", "n"], &["k", "found"], |p| {
            p.index(&["i"], "n");
            advance(p);
            let matched = |p: &mut Program| {
                p.set("found", "found + 1");
                read(p);
            };
            p.branch("k == m", &["k", "found"], matched, |_| {});
        });
        p.require("0 <= found && found <= n");
        p
    };
    check(sketch, "k", "k + 1");
}

#[test]
fn fourier_transform() {
    let sketch = |blocks: &str| {
        let mut p = Program::new("n re im sign", "n >= 1 && re == n && im == n");
        p.set("j", "0");
        p.count("i", ["1", "n"], &["j"], |p| {
            p.set("bit", "n / 2");
            p.repeat("bit >= 1 && j >= bit", &["j", "bit"], |p| {
                p.set("j", "j - bit");
                p.set("bit", "bit / 2");
            });
            p.set("j", "j + bit");
            p.branch("j < i", &[], |p| p.index(&["i", "j"], "re"), |_| {});
        });
        p.set("size", "2");
        p.repeat("size <= n", &["size"], |p| {
            p.set("half", "size / 2");
            p.set("start", "0");
            p.repeat(blocks, &["start"], |p| {
                p.count("k", ["0", "half"], &[], |p| p.index(&["start + k", "start + k + half"], "im"));
                p.set("start", "start + size");
            });
            p.set("size", "size * 2");
        });
        p
    };
    check(sketch, "start + size <= n", "start < n");
}

#[test]
fn k_means() {
    let sketch = |requires: &str| {
        let mut p = Program::new("n k d rounds points centres sums counts seed", requires);
        p.assume("n >= 0 && d >= 0 && points == n && centres == k && sums == k && counts == k");
        p.set("moved", "0");
        p.count("round", ["0", "rounds"], &["moved"], |p| {
            p.count("i", ["0", "n"], &["moved"], |p| {
                p.set("best", "0");
                p.count("c", ["0", "k"], &["best"], |p| {
                    p.count("j", ["0", "d"], &[], |p| p.index(&["j"], "d"));
                    p.index(&["c"], "centres");
                    p.branch("?", &["best"], |p| p.set("best", "c"), |_| {});
                });
                p.index(&["i"], "points");
                p.count("j", ["0", "d"], &[], |p| p.index(&["best"], "sums"));
                p.branch("?", &["moved"], |p| p.set("moved", "moved + 1"), |_| {});
            });
            p.count("c", ["0", "k"], &[], |p| p.count("j", ["0", "d"], &[], |p| p.index(&["c"], "counts")));
        });
        p
    };
    check(sketch, "k > 0", "k >= 0");
}

#[test]
fn simplex() {
    let sketch = |found: &str| {
        let mut p = Program::new("m n rows columns basis limit a b c", "m >= 1 && n >= 1 && basis == m");
        p.assume("rows == m + 1 && columns == n + m + 1");
        p.count("step", ["0", "limit"], &[], |p| {
            p.set("enter", "-1");
            p.count("j", ["0", "columns - 1"], &["enter"], |p| {
                p.branch("?", &["enter"], |p| p.set("enter", "j"), |_| {})
            });
            p.assume("enter >= 0");
            p.set("leave", "-1");
            p.count("i", ["0", "m"], &["leave"], |p| {
                p.index(&["enter", "n + m"], "columns");
                p.branch("?", &["leave"], |p| p.set("leave", "i"), |_| {});
            });
            p.assume(found);
            p.count("i", ["0", "rows"], &[], |p| {
                let subtract =
                    |p: &mut Program| p.count("j", ["0", "columns"], &[], |p| p.index(&["i", "leave"], "rows"));
                p.branch("i != leave", &[], subtract, |_| {});
            });
            p.index(&["leave"], "basis");
        });
        p
    };
    check(sketch, "leave != -1", "leave != 0");
}

#[test]
fn opposite_counters_and_booleans_are_inferred() {
    let sketch = |step: &str| {
        let mut p = Program::new("n", "n >= 0");
        p.set("left", "n");
        p.set("is_fine", "n >= 0");
        p.count("i", ["0", "n"], &["left", "is_fine"], |p| p.set("left", step));
        p.require("left == 0 && is_fine");
        p
    };
    check(sketch, "left - 1", "left - 2");
}

#[test]
fn an_unknown_that_nothing_requires_and_an_empty_join_are_false() {
    let mut p = Program::new("x", "x > 0");
    let unknown = p.constraints.unknown(&p.values(&["x"]), &[]);
    for environment in [p.constraints.assume_unknown(p.environment, unknown, &[]), p.constraints.join(&[])] {
        p.constraints.require(environment, Term::FALSE, String::new());
    }
    assert!(p.solve().0.failures.is_empty());
}

#[test]
fn a_failure_names_the_goal_the_facts_and_a_counterexample() {
    let mut p = Program::new("n other", "n >= 0 && other > 5");
    p.count("i", ["0", "n + 1"], &[], |p| p.index(&["i"], "n"));
    let (outcome, notation) = p.solve();
    let [failure] = &outcome.failures[..] else { panic!("{outcome:?}") };
    assert_eq!(notation.show(failure.goal), "i < n");
    let known: Vec<String> = failure.known.iter().map(|&fact| notation.show(fact)).collect();
    assert_eq!(known, ["n >= 0", "i <= n + 1", "i >= 0", "i < n + 1"]);
    let values: Vec<Value> = failure.counterexample.iter().flatten().map(|&(_, value)| value).collect();
    assert_eq!(values, [Value::Int(0), Value::Int(0)]);
}
