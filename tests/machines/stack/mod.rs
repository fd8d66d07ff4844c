//! StackLang's terms (Fig. 9.2), and their text.

mod generate;
mod machine;

use std::fmt::{self, Display, Formatter};

pub use generate::generate;
pub use machine::run;

type Program = Vec<Instruction>;

pub struct File {
    definitions: Vec<Program>,
    main: Program,
}

#[derive(Clone)]
enum Instruction {
    Push(Value),
    IfZero(Program, Program),
    Lam(usize, Program),
    Shift(usize, Program),
    Fail(&'static str),
    Definition(usize),
    /// An instruction that is one word.
    Word(&'static str),
}

#[derive(Clone)]
enum Value {
    Integer(i64),
    Variable(usize),
    Thunk(Program),
    Array(Vec<Value>),
    Location(usize),
}

fn join<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

fn braced(program: &Program) -> String {
    format!("{{ {} }}", join(program, "; ", Instruction::to_string))
}

impl Display for File {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        for (index, body) in self.definitions.iter().enumerate() {
            writeln!(formatter, "def D{index} {}", braced(body))?;
        }
        formatter.write_str(&join(&self.main, "; ", Instruction::to_string))
    }
}

impl Display for Instruction {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Push(value) => write!(formatter, "push {value}"),
            Self::IfZero(zero, other) => write!(formatter, "if0 {} {}", braced(zero), braced(other)),
            Self::Lam(name, body) => write!(formatter, "lam x{name} {}", braced(body)),
            Self::Shift(name, body) => write!(formatter, "shift x{name} {}", braced(body)),
            Self::Fail(code) => write!(formatter, "fail {code}"),
            Self::Definition(index) => write!(formatter, "D{index}"),
            Self::Word(word) => formatter.write_str(word),
        }
    }
}

impl Display for Value {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Integer(number) => write!(formatter, "{number}"),
            Self::Variable(name) => write!(formatter, "x{name}"),
            Self::Thunk(body) => write!(formatter, "thunk {}", braced(body)),
            Self::Array(elements) => write!(formatter, "[{}]", join(elements, ", ", Value::to_string)),
            Self::Location(_) => unreachable!("a location has no text"),
        }
    }
}
