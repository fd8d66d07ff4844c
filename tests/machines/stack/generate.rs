//! Random StackLang programs. Code is made to push a kind of value, and now and then does something else.

use super::Instruction::{self, *};
use super::Value::{self, *};
use super::{File, Program};
use crate::random::Random;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    /// An array that starts with two numbers.
    Row,
    /// A location that holds a number.
    Cell,
    /// A thunk that replaces a number by another.
    Function,
    /// A thunk that may do anything to the stack.
    Procedure,
}

const KINDS: [Kind; 6] = [Kind::Number, Kind::Number, Kind::Row, Kind::Cell, Kind::Function, Kind::Procedure];
const WORDS: [&str; 16] = [
    "add", "less?", "equal?", "call", "fix", "idx", "len", "alloc", "read", "write", "free", "noop", "reset", "DUP",
    "DROP", "SWAP",
];

struct Generator {
    random: Random,
    scope: Vec<(usize, Kind)>,
    definitions: usize,
    has_control: bool,
}

pub fn generate(mut random: Random) -> File {
    let has_control = random.one_in(2);
    let mut generator = Generator { random, scope: Vec::new(), definitions: 0, has_control };
    let mut definitions = Vec::new();
    while generator.random.one_in(3) {
        definitions.push(generator.statements(1));
        generator.definitions += 1;
    }
    let mut main = generator.bound(Kind::Cell, 0, |generator| generator.statements(3));
    if has_control && !generator.random.one_in(6) {
        main.extend([Word("reset"), Push(Integer(9)), Word("reset"), Word("reset")]);
    }
    File { definitions, main }
}

fn words(text: &'static str) -> Program {
    text.split(' ').map(Word).collect()
}

fn push(number: i64) -> Program {
    vec![Push(Integer(number))]
}

impl Generator {
    fn statements(&mut self, depth: usize) -> Program {
        (0..=self.random.below(2)).flat_map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> Program {
        let (kind, inner) = (self.random.pick(&KINDS), depth.saturating_sub(1));
        let parts = match self.random.below(if depth == 0 { 4 } else { 15 }) {
            0 if self.definitions > 0 => vec![vec![Definition(self.random.below(self.definitions))]],
            1 if self.random.one_in(3) => vec![words(self.random.pick(&WORDS))],
            2 if self.random.one_in(12) => vec![vec![Fail(self.random.pick(&["CONV", "PTR"]))]],
            4 => vec![self.make(Kind::Cell, inner), self.make(Kind::Number, inner), words("write")],
            5 if self.random.one_in(2) => vec![self.make(Kind::Cell, inner), words("free")],
            6 => vec![self.make(Kind::Number, inner), vec![IfZero(self.statements(inner), self.statements(inner))]],
            7 => vec![self.make(Kind::Procedure, inner), words("call")],
            8 => vec![self.bound(kind, inner, |generator| generator.statements(inner))],
            9 => vec![vec![self.visitor()], self.make(kind, inner), words("getlocs")],
            10 => vec![self.repeat(|generator, again| [generator.statements(inner), again].concat())],
            11 | 12 if self.has_control => {
                vec![vec![self.shift(Kind::Procedure, |generator| generator.handler(inner))]]
            }
            13 if self.has_control => vec![self.statements(inner), words("reset")],
            _ => vec![self.make(kind, depth)],
        };
        parts.concat()
    }

    /// What a `shift` does with its continuation, the innermost variable.
    fn handler(&mut self, depth: usize) -> Program {
        let continuation = Push(Variable(self.scope.last().expect("it is bound").0));
        let one = |_| match self.random.below(4) {
            0 => vec![self.visitor(), continuation.clone(), Word("getlocs")],
            1 => self.statement(depth),
            _ => vec![continuation.clone(), Word("call")],
        };
        (0..2).flat_map(one).collect()
    }

    /// A thunk for `getlocs` whose effect does not depend on the order of the locations.
    fn visitor(&mut self) -> Instruction {
        Push(Thunk(match self.random.below(5) {
            0 => words("free"),
            1 => [words("DUP"), push(7), words("write")].concat(),
            2 if self.has_control => vec![Word("DROP"), Shift(0, vec![Push(Variable(0)), Word("call"), Word("reset")])],
            _ => [words("DROP"), push(-1)].concat(),
        }))
    }

    /// Code that pushes a value of `kind`.
    fn make(&mut self, kind: Kind, depth: usize) -> Program {
        let kind = if self.random.one_in(80) { self.random.pick(&KINDS) } else { kind };
        let (other, inner) = (self.random.pick(&KINDS), depth.saturating_sub(1));
        let parts = match self.random.below(if depth == 0 { 2 } else { 12 }) {
            0 | 1 => vec![self.variable(kind).map_or_else(|| self.introduce(kind, 0), |value| vec![Push(value)])],
            2 => vec![self.make(Kind::Number, inner), vec![IfZero(self.make(kind, inner), self.make(kind, inner))]],
            3 => vec![self.bound(other, inner, |generator| generator.make(kind, inner))],
            // Going through the heap hides the value's shape.
            4 | 5 => vec![self.make(kind, inner), words("alloc read")],
            6 => vec![self.make(other, inner), self.make(kind, inner), words("SWAP DROP")],
            _ => vec![self.introduce(kind, depth)],
        };
        parts.concat()
    }

    fn introduce(&mut self, kind: Kind, depth: usize) -> Program {
        let (other, inner) = (self.random.pick(&KINDS), depth.saturating_sub(1));
        match kind {
            Kind::Number if depth == 0 => push(self.random.number()),
            Kind::Number => self.number(inner),
            Kind::Row => {
                let mut elements = vec![self.atom(Kind::Number), self.atom(Kind::Number)];
                while self.random.one_in(2) {
                    let element = self.atom(other);
                    elements.push(if self.random.one_in(3) { Array(vec![element]) } else { element });
                }
                vec![Push(Array(elements))]
            }
            Kind::Cell => [self.make(Kind::Number, inner), words("alloc")].concat(),
            Kind::Function => {
                let (name, body) = self.binding(Kind::Number, |generator| generator.make(Kind::Number, inner));
                vec![Push(Thunk(vec![Lam(name, body)]))]
            }
            Kind::Procedure if depth == 0 => vec![Push(Thunk(vec![Push(self.atom(other))]))],
            Kind::Procedure => vec![Push(Thunk(self.statements(depth - 1)))],
        }
    }

    fn number(&mut self, depth: usize) -> Program {
        let kind = self.random.pick(&KINDS);
        let parts = match self.random.below(11) {
            0 => vec![self.make(Kind::Number, depth), self.make(Kind::Number, depth), words("less?")],
            1 => vec![self.make(kind, depth), self.make(kind, depth), words("equal?")],
            2 => vec![self.make(Kind::Row, depth), words("len")],
            3 if self.random.one_in(2) => vec![self.make(Kind::Row, depth), self.make(Kind::Number, 0), words("idx")],
            3 => vec![self.make(Kind::Row, depth), push(self.random.pick(&[0, 1, 0, 1, -1])), words("idx")],
            4 => vec![self.make(Kind::Cell, depth), words("read")],
            5 | 6 => vec![self.make(Kind::Number, depth), self.make(Kind::Function, depth), words("call")],
            7 => vec![
                push(0),
                self.repeat(|generator, again| [generator.make(Kind::Number, depth), again, words("add")].concat()),
            ],
            8 if self.has_control => {
                vec![vec![self.shift(Kind::Function, |generator| generator.make(Kind::Number, depth + 1))]]
            }
            _ => vec![self.make(Kind::Number, depth), self.make(Kind::Number, depth), words("add")],
        };
        parts.concat()
    }

    /// A recursion through `fix` that counts down. `body` is given the code of the recursive call.
    fn repeat(&mut self, body: impl FnOnce(&mut Self, Program) -> Program) -> Program {
        const SELF: usize = 100;
        let (counter, body) = self.binding(Kind::Number, |generator| {
            let counter = Push(Variable(generator.scope.last().expect("it is bound").0));
            let mut again = vec![counter.clone(), Push(Integer(-1)), Word("add"), Push(Variable(SELF))];
            again.extend(words(generator.random.pick(&["call", "call", "alloc read call"])));
            vec![counter, IfZero(Vec::new(), body(generator, again))]
        });
        let thunk = Thunk(vec![Lam(SELF, vec![Lam(counter, body)])]);
        vec![Push(Integer(self.random.below(4) as i64)), Push(thunk), Word("fix")]
    }

    fn shift(&mut self, kind: Kind, body: impl FnOnce(&mut Self) -> Program) -> Instruction {
        let (name, body) = self.binding(kind, body);
        Shift(name, body)
    }

    fn bound(&mut self, kind: Kind, depth: usize, body: impl FnOnce(&mut Self) -> Program) -> Program {
        let (value, (name, body)) = (self.make(kind, depth), self.binding(kind, body));
        [value, vec![Lam(name, body)]].concat()
    }

    /// There are few names, so that some are shadowed.
    fn binding(&mut self, kind: Kind, body: impl FnOnce(&mut Self) -> Program) -> (usize, Program) {
        let (name, outer) = (self.random.below(8), self.scope.clone());
        self.scope.retain(|&(bound, _)| bound != name);
        self.scope.push((name, kind));
        let body = body(self);
        self.scope = outer;
        (name, body)
    }

    fn variable(&mut self, kind: Kind) -> Option<Value> {
        let names: Vec<usize> = self.scope.iter().filter(|bound| bound.1 == kind).map(|bound| bound.0).collect();
        (!names.is_empty() && !self.random.one_in(5)).then(|| Variable(self.random.pick(&names)))
    }

    fn atom(&mut self, kind: Kind) -> Value {
        self.variable(kind).unwrap_or_else(|| Integer(self.random.number()))
    }
}
