//! Random programs, against an interpreter that takes every path through them.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{errors, seeded};

/// A statement about the two resources `v0` and `v1`, and the innermost borrow `r`.
#[derive(Clone, Debug)]
enum Step {
    Move(usize),
    Assign(usize),
    Look(usize),
    /// Binds `r` for these steps. In `l3` they are the later argument of a call that borrows.
    Borrow {
        owner: usize,
        mutable: bool,
        steps: Vec<Step>,
    },
    UseBorrow,
    If(Vec<Step>, Vec<Step>),
    Loop {
        endless: bool,
        steps: Vec<Step>,
    },
    Break,
    Continue,
    Return,
    Panic,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let simple = prop_oneof![
        2 => (0..2usize).prop_map(|owner| vec![Step::Move(owner)]),
        1 => (0..2usize).prop_map(|owner| vec![Step::Assign(owner)]),
        3 => (0..2usize).prop_map(|owner| vec![Step::Move(owner), Step::Assign(owner)]),
        2 => (0..2usize).prop_map(|owner| vec![Step::Look(owner)]),
        3 => Just(vec![Step::UseBorrow]),
        3 => prop::sample::select(vec![Step::Break, Step::Continue, Step::Return, Step::Panic]).prop_map(|step| vec![step]),
    ];
    simple.prop_recursive(5, 24, 3, |inner| {
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(first, second)| [first, second].concat()),
            (inner.clone(), inner.clone()).prop_map(|(then, otherwise)| vec![Step::If(then, otherwise)]),
            (any::<bool>(), inner.clone()).prop_map(|(endless, steps)| vec![Step::Loop { endless, steps }]),
            (0..2usize, any::<bool>(), inner.clone(), inner).prop_map(|(owner, mutable, first, second)| {
                vec![Step::Borrow { owner, mutable, steps: [first, second].concat() }]
            }),
        ]
    })
}

/// What encloses a step. One that makes no sense there does nothing.
#[derive(Clone, Copy, Default)]
struct Context {
    linear: bool,
    in_loop: bool,
    in_borrow: bool,
}

fn source(steps: &[Step], context: Context) -> String {
    let one = |step: &Step| match step {
        Step::Move(owner) => format!("eat(v{owner});"),
        Step::Assign(owner) => format!("v{owner} = make();"),
        Step::Look(owner) => format!("look(&v{owner}, ());"),
        Step::Borrow { owner, mutable, steps } => {
            let (borrow, callee) = if *mutable { ("&mut ", "change") } else { ("&", "look") };
            let steps = source(steps, Context { in_borrow: !context.linear, ..context });
            match context.linear {
                true => format!("{callee}({borrow}v{owner}, {{ {steps} }});"),
                false => format!("{{ let r = {borrow}v{owner}; {steps} }};"),
            }
        }
        Step::UseBorrow if context.in_borrow => "look(&*r, ());".into(),
        Step::If(then, otherwise) => {
            format!("if flip() {{ {} }} else {{ {} }};", source(then, context), source(otherwise, context))
        }
        Step::Loop { endless, steps } => {
            let head = if *endless { "loop" } else { "while flip()" };
            format!("{head} {{ {} }};", source(steps, Context { in_loop: true, ..context }))
        }
        Step::Break if context.in_loop => "break;".into(),
        Step::Continue if context.in_loop => "continue;".into(),
        Step::Return => "return;".into(),
        Step::Panic => "panic(\"stop\");".into(),
        Step::UseBorrow | Step::Break | Step::Continue => String::new(),
    };
    steps.iter().map(one).collect::<Vec<_>>().join("\n")
}

/// One way that a run can stand.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    full: [bool; 2],
    /// The owner of each enclosing borrow, whether it is mutable, and whether it is still good.
    borrows: Vec<(usize, bool, bool)>,
}

#[derive(Default)]
struct Interpreter {
    faulty: bool,
    looped: bool,
    breaks: Vec<Run>,
    continues: Vec<Run>,
}

impl Interpreter {
    fn steps(&mut self, steps: &[Step], runs: BTreeSet<Run>, context: Context) -> BTreeSet<Run> {
        steps.iter().fold(runs, |runs, step| runs.into_iter().flat_map(|run| self.step(step, run, context)).collect())
    }

    fn step(&mut self, step: &Step, mut run: Run, context: Context) -> BTreeSet<Run> {
        match *step {
            Step::Move(owner) => {
                self.touch(&mut run, owner, true);
                run.full[owner] = false;
            }
            Step::Assign(owner) => {
                self.faulty |= context.linear && run.full[owner];
                run.full[owner] = true;
                self.touch(&mut run, owner, true);
            }
            Step::Look(owner) => self.touch(&mut run, owner, false),
            Step::Borrow { owner, mutable, ref steps } => {
                self.touch(&mut run, owner, mutable);
                run.borrows.push((owner, mutable, true));
                let runs = self.steps(steps, [run].into(), Context { in_borrow: !context.linear, ..context });
                let end = |mut run: Run| {
                    self.faulty |= !run.borrows.pop().unwrap().2 && context.linear;
                    run
                };
                return runs.into_iter().map(end).collect();
            }
            Step::UseBorrow => self.faulty |= context.in_borrow && !run.borrows.last().unwrap().2,
            Step::If(ref then, ref otherwise) => {
                return &self.steps(then, [run.clone()].into(), context)
                    | &self.steps(otherwise, [run].into(), context);
            }
            Step::Loop { endless, ref steps } => return self.rounds(steps, run, endless, context),
            Step::Break | Step::Continue if !context.in_loop => {}
            Step::Break | Step::Continue | Step::Return | Step::Panic => {
                match step {
                    Step::Break => self.breaks.push(run),
                    Step::Continue => self.continues.push(run),
                    Step::Return => self.faulty |= context.linear && run.full != [false; 2],
                    _ => {}
                }
                return BTreeSet::new();
            }
        }
        [run].into()
    }

    fn rounds(&mut self, steps: &[Step], run: Run, endless: bool, context: Context) -> BTreeSet<Run> {
        self.looped = true;
        let (breaks, continues, depth) = (self.breaks.len(), self.continues.len(), run.borrows.len());
        let outside = |run: Run| Run { borrows: run.borrows[..depth].to_vec(), ..run };
        let (mut heads, mut waiting) = (BTreeSet::new(), vec![run]);
        while let Some(run) = waiting.pop() {
            if heads.insert(run.clone()) {
                waiting.extend(self.steps(steps, [run].into(), Context { in_loop: true, ..context }));
                waiting.extend(self.continues.drain(continues..).map(outside));
            }
        }
        self.breaks.drain(breaks..).map(outside).chain(heads.into_iter().filter(|_| !endless)).collect()
    }

    fn touch(&mut self, run: &mut Run, owner: usize, writes: bool) {
        self.faulty |= !run.full[owner];
        for (lender, mutable, good) in &mut run.borrows {
            *good &= *lender != owner || !(writes || *mutable);
        }
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn verdicts_agree_with_every_path(mut steps in steps(), linear: bool) {
        let context = Context { linear, ..Context::default() };
        if linear {
            steps.extend([Step::Move(0), Step::Move(1)]);
        }
        let program = format!(
            "lang {}\nfn run<T>(mut v0: T, mut v1: T) {{\n{}\n}}
            fn flip() -> bool {{ flip() }}  fn make<T>() -> T {{ make() }}  fn eat<T>(v: T) {{ eat(v) }}
            fn look<T>(v: &T, then: ()) {{}}  fn change<T>(v: &mut T, then: ()) {{}}",
            if linear { "l3" } else { "flux" },
            source(&steps, context),
        );
        let mut interpreter = Interpreter::default();
        interpreter.steps(&steps, [Run { full: [true; 2], borrows: Vec::new() }].into(), context);
        let errors = errors("random.tn", &program);
        // The rules for loops, and for linear branches that later panic, refuse some programs that cannot go wrong.
        if interpreter.faulty || !(interpreter.looped || linear) {
            prop_assert_eq!(interpreter.faulty, !errors.is_empty(), "{}\n{}", program, errors.concat());
        }
    }
}
