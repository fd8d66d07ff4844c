//! Reads a `.stack` file.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::{Instruction, Sequence, Tree, Value, ValueId};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::stack::with_stack;
use crate::untyped::lexer::Kind;
use crate::untyped::reader::{Parsed, Reader};
use crate::untyped::{Body, Variable};

/// How many instructions may be copied from `def`s. A few lines can ask for exponentially many.
const MAX_EXPANSION: usize = 100_000;

const PREDEFINED: [(&str, Instruction); 3] =
    [("DUP", Instruction::Duplicate), ("DROP", Instruction::Drop), ("SWAP", Instruction::Swap)];

const PLAIN: [(&str, Instruction); 13] = [
    ("add", Instruction::Add),
    ("less?", Instruction::Less),
    ("equal?", Instruction::Equal),
    ("call", Instruction::Call),
    ("fix", Instruction::Fix),
    ("idx", Instruction::Index),
    ("len", Instruction::Length),
    ("alloc", Instruction::Allocate),
    ("read", Instruction::Read),
    ("write", Instruction::Write),
    ("free", Instruction::Free),
    ("getlocs", Instruction::GetLocations),
    ("reset", Instruction::Reset),
];

const OTHERS: [&str; 6] = ["push", "if0", "lam", "shift", "fail", "noop"];

type Instructions = Vec<(Instruction, Span)>;

pub fn parse(reader: &mut Reader) -> Parsed<Tree> {
    let (shifts, inspects) = (reader.mentions("shift"), reader.mentions("getlocs"));
    let tree = Tree { sequences: PrimaryMap::new(), values: PrimaryMap::new(), shifts, inspects, main: None };
    let mut parser = Parser { tree, expanded: 0 };
    reader.definitions(|reader| parser.block(reader))?;
    parser.tree.main = Some(parser.sequence(reader)?);
    if reader.at_end() { Ok(parser.tree) } else { Err(reader.expected("an instruction").into()) }
}

struct Parser {
    tree: Tree,
    expanded: usize,
}

impl Parser {
    fn block(&mut self, reader: &mut Reader) -> Parsed<Body> {
        reader.enclosed("{", "}", |reader| self.sequence(reader))
    }

    fn sequence(&mut self, reader: &mut Reader) -> Parsed<Body> {
        let is_over = |reader: &Reader| reader.at("}") || reader.at_end();
        let mut instructions = Vec::new();
        while !is_over(reader) {
            let span = reader.peek().span;
            if reader.at_definition() {
                self.expand(reader, &mut instructions)?;
            } else if let Some(instruction) = self.instruction(reader)? {
                instructions.push((instruction, span));
            }
            if !reader.eat(";") && !is_over(reader) {
                return Err(reader.expected("`;`").secondary(span, "after this instruction").into());
            }
        }
        self.close(reader, instructions)
    }

    /// Reads an instruction, and gives it unless it does nothing.
    fn instruction(&mut self, reader: &mut Reader) -> Parsed<Option<Instruction>> {
        let word = reader.peek().text;
        let plain = find(&PLAIN, word);
        if plain.is_none() && !OTHERS.contains(&word) {
            let words = PLAIN.map(|(word, _)| word).into_iter().chain(OTHERS);
            return Err(reader.expected("an instruction").suggest(word, words).into());
        }
        let span = reader.advance().span;
        Ok(match word {
            "push" => Some(Instruction::Push(self.value(reader)?)),
            "if0" => Some(Instruction::IfZero([self.block(reader)?, self.block(reader)?])),
            "lam" => Some(self.lam(reader)?),
            "shift" => {
                let lam = self.lam(reader)?;
                Some(Instruction::Shift(self.close(reader, vec![(lam, span)])?))
            }
            "fail" => Some(Instruction::Fail(reader.code()?)),
            "reset" if !self.tree.shifts => None,
            _ => plain,
        })
    }

    fn lam(&mut self, reader: &mut Reader) -> Parsed<Instruction> {
        let binder = reader.binder(&["thunk"])?;
        let variable = reader.bind(binder);
        let body = self.block(reader)?;
        reader.unbind(binder);
        Ok(Instruction::Lam(variable, body))
    }

    /// Reads the name of a `def`. One with a `reset` of its own is copied, since that delimits the code before it.
    fn expand(&mut self, reader: &mut Reader, instructions: &mut Instructions) -> Parsed<()> {
        let name = reader.peek();
        if let Some(instruction) = find(&PREDEFINED, name.text).filter(|_| !reader.is_defined(name.text)) {
            instructions.push((instruction, reader.advance().span));
            return Ok(());
        }
        let Some(definition) = reader.definition(&PREDEFINED.map(|(name, _)| name)) else { return Ok(()) };
        let sequence = &self.tree.sequences[definition.body];
        if sequence.instructions.is_empty() {
            return Ok(());
        } else if sequence.resets.is_empty() {
            instructions.push((Instruction::Definition(definition.body), name.span));
            return Ok(());
        }
        self.expanded += sequence.instructions.len();
        if self.expanded > MAX_EXPANSION {
            let message = format!("the `def`s expand to more than {MAX_EXPANSION} instructions, which is the limit");
            let error = Diagnostic::error("expansion-limit", message, name.span);
            return Err(error.note("only a `def` with a `reset` outside any inner braces is copied").into());
        }
        instructions.extend(&sequence.instructions);
        Ok(())
    }

    fn value(&mut self, reader: &mut Reader) -> Parsed<ValueId> {
        let value = if reader.eat("thunk") {
            Value::Thunk(self.block(reader)?)
        } else if reader.at("[") {
            Value::Array(reader.enclosed("[", "]", |reader| self.elements(reader))?)
        } else if reader.at_variable() {
            reader.variable().map_or(Value::Integer(0), Value::Variable)
        } else if reader.at("-") || reader.peek().kind == Kind::Integer {
            let negative = reader.eat("-");
            Value::Integer(reader.integer(negative)?)
        } else if reader.at_definition() {
            let hint = format!("a `def` stands for instructions; write `thunk {{ {} }}`", reader.peek().text);
            return Err(reader.expected("a value").hint(hint).into());
        } else {
            return Err(reader.expected("a value").into());
        };
        Ok(self.tree.values.push(value))
    }

    fn elements(&mut self, reader: &mut Reader) -> Parsed<Vec<ValueId>> {
        let mut elements = Vec::new();
        if !reader.at("]") {
            elements.push(self.value(reader)?);
            while reader.eat(",") {
                elements.push(self.value(reader)?);
            }
        }
        Ok(elements)
    }

    /// Makes a sequence, and finds its free variables.
    fn close(&mut self, reader: &mut Reader, instructions: Instructions) -> Parsed<Body> {
        let (mut resets, mut last_uses) = (Vec::new(), FxHashMap::default());
        for (position, &(instruction, span)) in instructions.iter().enumerate() {
            if matches!(instruction, Instruction::Reset) {
                resets.push(position);
            }
            let free = self.free_in(instruction);
            reader.count_captures(free.len(), span)?;
            last_uses.extend(free.into_iter().map(|variable| ((resets.len(), variable), position)));
        }
        let mut last_uses: Vec<_> = last_uses.into_iter().map(|((_, variable), last)| (last, variable)).collect();
        last_uses.sort_unstable();
        let mut free: Vec<_> = last_uses.iter().map(|&(_, variable)| variable).collect();
        free.sort_unstable();
        free.dedup();
        Ok(self.tree.sequences.push(Sequence { instructions, resets, last_uses, free, owner: reader.owner.clone() }))
    }

    fn free_in(&self, instruction: Instruction) -> Vec<Variable> {
        let free = |body: Body| self.tree.sequences[body].free.iter().copied();
        match instruction {
            Instruction::Push(value) => {
                let mut found = Vec::new();
                self.free_in_value(value, &mut found);
                found
            }
            Instruction::IfZero(branches) => branches.into_iter().flat_map(free).collect(),
            Instruction::Lam(bound, body) => free(body).filter(|&variable| Some(variable) != bound).collect(),
            Instruction::Shift(body) => free(body).collect(),
            _ => Vec::new(),
        }
    }

    fn free_in_value(&self, value: ValueId, found: &mut Vec<Variable>) {
        match &self.tree.values[value] {
            Value::Integer(_) => {}
            Value::Variable(variable) => found.push(*variable),
            Value::Thunk(body) => found.extend(&self.tree.sequences[*body].free),
            Value::Array(elements) => with_stack(|| elements.iter().for_each(|&part| self.free_in_value(part, found))),
        }
    }
}

fn find(table: &[(&str, Instruction)], word: &str) -> Option<Instruction> {
    table.iter().find(|&&(name, _)| name == word).map(|&(_, instruction)| instruction)
}
