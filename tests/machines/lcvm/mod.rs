//! LCVM's terms (Fig. 6.4), and their text.

mod generate;
mod machine;

use std::fmt::{self, Display, Formatter};

pub use generate::generate;
pub use machine::run;

pub struct File {
    definitions: Vec<Term>,
    main: Term,
}

#[derive(Clone)]
enum Term {
    Unit,
    Integer(i64),
    Location(usize),
    Variable(usize),
    Definition(usize),
    Function(Arm),
    Collect,
    Fail(&'static str),
    /// `fst`, `!` and their like.
    Prefix(&'static str, Box<Term>),
    /// An operator, which is `,` for a pair and empty for an application.
    Infix(&'static str, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    Match(Box<Term>, [Arm; 2]),
    Let(Box<Term>, Arm),
}

/// A variable and its scope.
#[derive(Clone)]
struct Arm(usize, Box<Term>);

impl Display for File {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        for (index, body) in self.definitions.iter().enumerate() {
            writeln!(formatter, "def D{index} = {body};")?;
        }
        self.main.fmt(formatter)
    }
}

impl Display for Term {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Unit => write!(formatter, "()"),
            Self::Integer(number) => write!(formatter, "{number}"),
            Self::Location(_) => unreachable!("a location has no text"),
            Self::Variable(name) => write!(formatter, "x{name}"),
            Self::Definition(index) => write!(formatter, "D{index}"),
            Self::Function(arm) => write!(formatter, "fun {arm}"),
            Self::Collect => write!(formatter, "callgc"),
            Self::Fail(code) => write!(formatter, "fail {code}"),
            Self::Prefix(operator, operand) => write!(formatter, "({operator} {operand})"),
            Self::Infix(operator, operands) => write!(formatter, "({} {operator} {})", operands[0], operands[1]),
            Self::If(parts) => write!(formatter, "if {} {{ {} }} {{ {} }}", parts[0], parts[1], parts[2]),
            Self::Match(sum, [left, right]) => write!(formatter, "match {sum} {left} {right}"),
            Self::Let(..) => {
                let mut rest = self;
                formatter.write_str("(")?;
                while let Self::Let(value, Arm(name, body)) = rest {
                    write!(formatter, "let x{name} = {value} in ")?;
                    rest = body;
                }
                write!(formatter, "{rest})")
            }
        }
    }
}

impl Display for Arm {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        write!(formatter, "x{} {{ {} }}", self.0, self.1)
    }
}
