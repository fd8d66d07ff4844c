//! The steps of Fig. 6.5 on a heap and a term, by substitution. A collection may free nothing, and here it does.

use super::Term::{self, *};
use super::{Arm, File};
use crate::{FUEL, Outcome};

/// A step, or the code of its failure.
type Step<T> = Result<T, &'static str>;

struct Cell {
    is_manual: bool,
    contents: Term,
}

#[derive(Default)]
struct Machine {
    /// A location that has been freed has no cell.
    heap: Vec<Option<Cell>>,
    definitions: Vec<Term>,
}

/// The outcome, unless the fuel runs out.
pub fn run(file: &File) -> Option<Outcome> {
    let (mut machine, mut fuel) = (Machine::default(), FUEL);
    for mut term in file.definitions.iter().chain([&file.main]).cloned() {
        while !is_value(&term) {
            fuel = fuel.checked_sub(1)?;
            if let Err(code) = machine.step(&mut term) {
                return Some(Err(code.into()));
            }
        }
        machine.definitions.push(term);
    }
    machine.definitions.last().map(|result| Ok(show(result) + "\n"))
}

fn is_value(term: &Term) -> bool {
    match term {
        Unit | Integer(_) | Location(_) | Function(_) => true,
        Prefix("inl" | "inr", payload) => is_value(payload),
        Infix(",", parts) => parts.iter().all(is_value),
        _ => false,
    }
}

impl Machine {
    /// Reduces the term in the hole of the evaluation context.
    fn step(&mut self, term: &mut Term) -> Step<()> {
        let strict = match term {
            Prefix(_, first) | Match(first, _) | Let(first, _) => std::slice::from_mut(&mut **first),
            Infix(_, operands) => &mut operands[..],
            If(parts) => &mut parts[..1],
            _ => &mut [],
        };
        match strict.iter_mut().find(|operand| !is_value(operand)) {
            Some(operand) => self.step(operand),
            None => self.reduce(std::mem::replace(term, Unit)).map(|reduct| *term = reduct),
        }
    }

    fn reduce(&mut self, term: Term) -> Step<Term> {
        match term {
            Definition(index) => Ok(self.definitions[index].clone()),
            Collect => Ok(Unit),
            Fail(code) => Err(code),
            Let(value, arm) => Ok(enter(arm, &value)),
            If(parts) => match *parts {
                [Integer(0), branch, _] | [Integer(_), _, branch] => Ok(branch),
                _ => Err("TYPE"),
            },
            Match(sum, arms) => match (*sum, arms) {
                (Prefix("inl", payload), [arm, _]) | (Prefix("inr", payload), [_, arm]) => Ok(enter(arm, &payload)),
                _ => Err("TYPE"),
            },
            Prefix(operator, operand) => self.prefix(operator, *operand),
            Infix(operator, operands) => self.infix(operator, *operands),
            _ => unreachable!("the term is closed, and is no value"),
        }
    }

    fn prefix(&mut self, operator: &str, operand: Term) -> Step<Term> {
        match (operator, operand) {
            ("fst", Infix(",", parts)) => Ok(parts[0].clone()),
            ("snd", Infix(",", parts)) => Ok(parts[1].clone()),
            ("ref" | "alloc", contents) => {
                self.heap.push(Some(Cell { is_manual: operator == "alloc", contents }));
                Ok(Location(self.heap.len() - 1))
            }
            ("!", Location(location)) => Ok(self.cell(location)?.contents.clone()),
            ("free" | "gcmov", Location(location)) if !self.cell(location)?.is_manual => Err("PTR"),
            ("free", Location(location)) => {
                self.heap[location] = None;
                Ok(Unit)
            }
            ("gcmov", Location(location)) => {
                self.cell(location)?.is_manual = false;
                Ok(Location(location))
            }
            _ => Err("TYPE"),
        }
    }

    fn infix(&mut self, operator: &str, operands: [Term; 2]) -> Step<Term> {
        let checked = |result: Option<i64>| result.map(Integer).ok_or("OVERFLOW");
        match (operator, operands) {
            ("", [Function(arm), argument]) => Ok(enter(arm, &argument)),
            (":=", [Location(location), contents]) => {
                self.cell(location)?.contents = contents;
                Ok(Unit)
            }
            ("+", [Integer(left), Integer(right)]) => checked(left.checked_add(right)),
            ("-", [Integer(left), Integer(right)]) => checked(left.checked_sub(right)),
            ("*", [Integer(left), Integer(right)]) => checked(left.checked_mul(right)),
            ("<", [Integer(left), Integer(right)]) => Ok(Integer((left >= right).into())),
            ("==", [Integer(left), Integer(right)]) => Ok(Integer((left != right).into())),
            _ => Err("TYPE"),
        }
    }

    fn cell(&mut self, location: usize) -> Step<&mut Cell> {
        self.heap[location].as_mut().ok_or("PTR")
    }
}

fn enter(Arm(name, mut body): Arm, closed: &Term) -> Term {
    substitute(&mut body, name, closed);
    *body
}

fn substitute(term: &mut Term, name: usize, closed: &Term) {
    let (terms, arms): (&mut [Term], &mut [Arm]) = match term {
        Variable(found) if *found == name => return *term = closed.clone(),
        Function(arm) => (&mut [], std::slice::from_mut(arm)),
        Prefix(_, operand) => (std::slice::from_mut(operand), &mut []),
        Infix(_, operands) => (&mut operands[..], &mut []),
        If(parts) => (&mut parts[..], &mut []),
        Match(sum, arms) => (std::slice::from_mut(sum), arms),
        Let(value, arm) => (std::slice::from_mut(value), std::slice::from_mut(arm)),
        _ => return,
    };
    let scopes = arms.iter_mut().filter(|arm| arm.0 != name).map(|arm| &mut *arm.1);
    terms.iter_mut().chain(scopes).for_each(|inner| substitute(inner, name, closed));
}

fn show(value: &Term) -> String {
    match value {
        Function(_) => "<fun>".into(),
        Location(_) => "<loc>".into(),
        Infix(_, parts) => format!("({}, {})", show(&parts[0]), show(&parts[1])),
        Prefix(side, payload) if matches!(**payload, Prefix(..)) => format!("{side} ({})", show(payload)),
        Prefix(side, payload) => format!("{side} {}", show(payload)),
        other => other.to_string(),
    }
}
