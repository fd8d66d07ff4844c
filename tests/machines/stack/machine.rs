//! The steps of Fig. 9.3 on a heap, a stack and a program, by substitution.

use std::collections::{BTreeSet, VecDeque};

use super::Instruction::{self, *};
use super::Value::{self, *};
use super::{File, Program, join};
use crate::{FUEL, Outcome};

/// A step, or the code of its failure.
type Step<T = ()> = Result<T, &'static str>;

#[derive(Default)]
struct Machine {
    /// A location that has been freed holds nothing.
    heap: Vec<Option<Value>>,
    stack: Vec<Value>,
    program: VecDeque<Instruction>,
}

/// The outcome, unless the fuel runs out.
pub fn run(file: &File) -> Option<Outcome> {
    let mut machine = Machine { program: expand(&file.main, file).into(), ..Machine::default() };
    for _ in 0..FUEL {
        let Some(instruction) = machine.program.pop_front() else {
            let end = if machine.stack.is_empty() { "" } else { "\n" };
            return Some(Ok(join(&machine.stack, " ", show) + end));
        };
        if let Err(code) = machine.step(instruction) {
            return Some(Err(code.into()));
        }
    }
    None
}

impl Machine {
    fn step(&mut self, instruction: Instruction) -> Step {
        match instruction {
            Push(value) => self.stack.push(value),
            IfZero(zero, other) => {
                let Integer(number) = self.pop()? else { return Err("TYPE") };
                self.prepend(if number == 0 { zero } else { other });
            }
            Lam(name, body) => {
                let value = self.pop()?;
                self.prepend(substitute(&body, name, &value));
            }
            Shift(name, body) => {
                let reset = self.program.iter().position(|next| matches!(next, Word("reset"))).ok_or("CTRL")?;
                let continuation = Thunk(self.program.drain(..reset).collect());
                self.program.pop_front();
                self.prepend(substitute(&body, name, &continuation));
            }
            Fail(code) => return Err(code),
            Word("reset" | "noop") => {}
            Word(word @ ("add" | "less?" | "equal?" | "idx" | "write" | "getlocs")) => {
                let (top, under) = (self.pop()?, self.pop()?);
                self.binary(word, under, top)?;
            }
            Word(word) => self.pop().and_then(|top| self.unary(word, top))?,
            Definition(_) => unreachable!("definitions have been expanded"),
        }
        Ok(())
    }

    fn unary(&mut self, word: &str, top: Value) -> Step {
        match (word, top) {
            ("call", Thunk(body)) => self.prepend(body),
            ("fix", Thunk(body)) => {
                self.stack.push(Thunk(vec![Push(Thunk(body.clone())), Word("fix")]));
                self.prepend(body);
            }
            ("len", Array(elements)) => self.stack.push(Integer(elements.len() as i64)),
            ("alloc", value) => {
                self.stack.push(Location(self.heap.len()));
                self.heap.push(Some(value));
            }
            ("read", Location(location)) => self.stack.push(self.heap[location].clone().ok_or("MEM")?),
            ("free", Location(location)) => drop(self.heap[location].take().ok_or("MEM")?),
            _ => return Err("TYPE"),
        }
        Ok(())
    }

    fn binary(&mut self, word: &str, under: Value, top: Value) -> Step {
        match (word, under, top) {
            ("add", Integer(under), Integer(top)) => {
                self.stack.push(Integer(top.checked_add(under).ok_or("OVERFLOW")?))
            }
            ("less?", Integer(under), Integer(top)) => self.stack.push(Integer((top >= under).into())),
            ("equal?", under, top) => self.stack.push(Integer((!equal(&under, &top)).into())),
            ("idx", Array(elements), Integer(index)) => {
                let element = usize::try_from(index).ok().and_then(|index| elements.get(index));
                self.stack.push(element.ok_or("IDX")?.clone());
            }
            ("write", Location(location), value) => *self.heap[location].as_mut().ok_or("MEM")? = value,
            ("getlocs", Thunk(body), value) => {
                let mut found = BTreeSet::new();
                locations(&value, &mut found);
                for location in found {
                    self.prepend([vec![Push(Location(location))], body.clone()].concat());
                }
            }
            _ => return Err("TYPE"),
        }
        Ok(())
    }

    fn pop(&mut self) -> Step<Value> {
        self.stack.pop().ok_or("TYPE")
    }

    fn prepend(&mut self, program: Program) {
        program.into_iter().rev().for_each(|instruction| self.program.push_front(instruction));
    }
}

/// Rebuilds the programs and values that are directly inside an instruction.
fn map(
    instruction: &Instruction,
    program: impl Fn(&Program) -> Program,
    value: impl Fn(&Value) -> Value,
) -> Instruction {
    match instruction {
        Push(pushed) => Push(value(pushed)),
        IfZero(zero, other) => IfZero(program(zero), program(other)),
        Lam(name, body) => Lam(*name, program(body)),
        Shift(name, body) => Shift(*name, program(body)),
        other => other.clone(),
    }
}

/// Rebuilds the thunks and variables of a value.
fn map_value(value: &Value, program: &impl Fn(&Program) -> Program, variable: &impl Fn(usize) -> Value) -> Value {
    match value {
        Variable(name) => variable(*name),
        Thunk(body) => Thunk(program(body)),
        Array(elements) => Array(elements.iter().map(|element| map_value(element, program, variable)).collect()),
        other => other.clone(),
    }
}

fn expand(program: &Program, file: &File) -> Program {
    let inner = |program: &Program| expand(program, file);
    let one = |instruction: &Instruction| match instruction {
        Definition(index) => inner(&file.definitions[*index]),
        Word("DUP") => vec![Lam(0, vec![Push(Variable(0)), Push(Variable(0))])],
        Word("DROP") => vec![Lam(0, vec![])],
        Word("SWAP") => vec![Lam(0, vec![Lam(1, vec![Push(Variable(0)), Push(Variable(1))])])],
        other => vec![map(other, inner, |value| map_value(value, &inner, &Variable))],
    };
    program.iter().flat_map(one).collect()
}

fn substitute(program: &Program, name: usize, closed: &Value) -> Program {
    let inner = |program: &Program| substitute(program, name, closed);
    let variable = |found| if found == name { closed.clone() } else { Variable(found) };
    let one = |instruction: &Instruction| match instruction {
        Lam(bound, _) | Shift(bound, _) if *bound == name => instruction.clone(),
        other => map(other, inner, |value| map_value(value, &inner, &variable)),
    };
    program.iter().map(one).collect()
}

fn locations(value: &Value, found: &mut BTreeSet<usize>) {
    match value {
        Location(location) => drop(found.insert(*location)),
        Array(elements) => elements.iter().for_each(|element| locations(element, found)),
        Thunk(body) => locations_in(body, found),
        Integer(_) | Variable(_) => {}
    }
}

fn locations_in(program: &Program, found: &mut BTreeSet<usize>) {
    for instruction in program {
        match instruction {
            Push(value) => locations(value, found),
            IfZero(zero, other) => [zero, other].into_iter().for_each(|branch| locations_in(branch, found)),
            Lam(_, body) | Shift(_, body) => locations_in(body, found),
            _ => {}
        }
    }
}

fn equal(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Integer(left), Integer(right)) => left == right,
        (Location(left), Location(right)) => left == right,
        (Array(left), Array(right)) => left.len() == right.len() && left.iter().zip(right).all(|(a, b)| equal(a, b)),
        _ => false,
    }
}

fn show(value: &Value) -> String {
    match value {
        Array(elements) => format!("[{}]", join(elements, ", ", show)),
        Thunk(_) => "<thunk>".into(),
        Location(_) => "<loc>".into(),
        other => other.to_string(),
    }
}
