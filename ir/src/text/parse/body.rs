//! Reads the blocks of a function. What depends on the types of values is left to [`super::infer`].

use cranelift_entity::SecondaryMap;

use super::Parser;
use super::cursor::{Cursor, ForwardScope, Name, Parsed};
use super::infer::{Key, Unresolved};
use crate::text::lex::{Kind, Location};
use crate::text::spelling::{check_mut, operation_named, required_annotation};
use crate::{
    Block, Callee, Check, Edge, FailureCode, Function, Instruction, Operation, Origin, Site, SiteData, Terminator,
    Type, Value, Values,
};

const A_STEP: &str = "an instruction, or a terminator such as `jump` or `return`";

struct Body<'p, 't> {
    parser: &'p mut Parser<'t>,
    function: Function,
    block: Block,
    /// The origin of the positions that are places in the text itself.
    own_origin: Option<Origin>,
    values: ForwardScope<'t, Value>,
    blocks: ForwardScope<'t, Block>,
    locations: SecondaryMap<Block, Vec<Location>>,
    unresolved: Unresolved<'t>,
}

/// Reads a function that has been declared, from its parameters on.
pub(super) fn read<'t>(parser: &mut Parser<'t>, name: Name<'t>, cursor: &mut Cursor<'t>) -> Parsed<()> {
    let (parameters, result) = parser.signature(cursor)?;
    let origin = (!parser.has_positions).then(|| parser.default_origin(name));
    let mut body = Body {
        own_origin: origin.map(|origin| parser.program.sites.origins.push(origin)),
        parser,
        function: Function { inline: cursor.eat("inline"), ..Function::new(name.text, &[], result) },
        block: Block::ENTRY,
        values: ForwardScope::new("value"),
        blocks: ForwardScope::new("block"),
        locations: SecondaryMap::new(),
        unresolved: Unresolved::default(),
    };
    body.blocks(parameters, cursor)?;
    let Body { mut function, locations, unresolved, .. } = body;
    unresolved.resolve(parser, &mut function)?;
    parser.program.functions[parser.functions.find(name)?] = function;
    parser.locations.steps.push(locations);
    Ok(())
}

impl<'t> Body<'_, 't> {
    fn blocks(&mut self, parameters: Vec<(Name<'t>, Type)>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        cursor.expect("{")?;
        self.block(parameters, cursor)?;
        while !cursor.eat("}") {
            if !sees_label(cursor) {
                return Err(cursor.expected("`}` or the label of a block, since the last block has ended"));
            }
            self.block = self.blocks.define(cursor.word("a label")?, || self.function.add_block(&[]))?;
            let parameters = cursor.optional_list(|cursor| self.parser.parameter(cursor))?;
            cursor.expect(":")?;
            self.block(parameters, cursor)?;
        }
        self.blocks.close()?;
        self.values.close()
    }

    fn block(&mut self, parameters: Vec<(Name<'t>, Type)>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        for (name, ty) in parameters {
            let value = self.define(Some(name), Some(ty))?;
            self.function.blocks[self.block].parameters.push(value);
        }
        loop {
            let location = cursor.location();
            if sees_label(cursor) && !sees_annotation(cursor) {
                return Err(location.error("the block above this label must end with a terminator such as `jump`"));
            }
            if cursor.sees(1, "=") || cursor.sees(1, ":") {
                let name = cursor.word(A_STEP)?;
                let ty = if cursor.eat(":") { Some(self.parser.ty(cursor)?) } else { None };
                cursor.expect("=")?;
                self.instruction(Some(name), ty, cursor)?;
            } else if let Some(terminator) = self.terminator(cursor)? {
                self.function.blocks[self.block].terminator = terminator;
                self.locations[self.block].push(location);
                return Ok(());
            } else {
                self.instruction(None, None, cursor)?;
            }
        }
    }

    fn define(&mut self, name: Option<Name<'t>>, ty: Option<Type>) -> Parsed<Value> {
        let mut make = || self.function.values.push(Type::UNIT);
        let value = match name {
            Some(Name { text: "true" | "false", location }) => return Err(location.error("a literal cannot be a name")),
            Some(name) => self.values.define(name, make)?,
            None => make(),
        };
        if let Some(ty) = ty {
            self.function.values[value] = ty;
            self.unresolved.typed.insert(value);
        }
        Ok(value)
    }

    fn instruction(&mut self, name: Option<Name<'t>>, ty: Option<Type>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        let location = cursor.location();
        let result = self.define(name, ty)?;
        let (operation, arguments) = match self.literal(cursor) {
            Some(literal) => (literal, Values::new()),
            None => (self.operation(result, cursor)?, self.operands(cursor)?),
        };
        let site = self.site(location, cursor)?;
        self.push(Instruction { result, operation, arguments, site }, location);
        Ok(())
    }

    fn push(&mut self, instruction: Instruction, location: Location) {
        self.function.blocks[self.block].instructions.push(instruction);
        self.locations[self.block].push(location);
    }

    fn literal(&mut self, cursor: &mut Cursor<'t>) -> Option<Operation> {
        let token = cursor.peek(0);
        let operation = match (token.kind, &*token.text) {
            (Kind::Int(value), _) => Operation::Int(value),
            (Kind::Float(bits), _) => Operation::Float(bits),
            (Kind::Quoted, text) => Operation::String(self.parser.program.strings.intern(text)),
            (_, "true") => Operation::Bool(true),
            (_, "false") => Operation::Bool(false),
            (_, "(") if cursor.sees(1, ")") => {
                cursor.advance();
                Operation::Construct(0)
            }
            _ => return None,
        };
        cursor.advance();
        Some(operation)
    }

    /// The name of an operation, and what comes between that and its operands.
    fn operation(&mut self, result: Value, cursor: &mut Cursor<'t>) -> Parsed<Operation> {
        let name = cursor.word(A_STEP)?;
        let unknown = || name.location.error(format!("unknown operation `{}`", name.text));
        let mut operation = operation_named(name.text).ok_or_else(unknown)?;
        if cursor.eat(".") {
            let unprovable = || name.location.error(format!("`{}` has no check that could be proved", name.text));
            *check_mut(&mut operation).ok_or_else(unprovable)? = Check::Proved;
            cursor.expect("proved")?;
        }
        if let Some(example) = required_annotation(operation).filter(|_| !self.unresolved.typed.contains(result)) {
            return Err(name.location.error(format!("`{}` needs a type, as in `{example}`", name.text)));
        }
        if let Some(function) = operation.function_mut() {
            *function = self.parser.functions.read(cursor)?;
        }
        match &mut operation {
            Operation::Construct(variant) | Operation::ConstructOpen(variant) if !cursor.sees(0, "(") => {
                *variant = self.constructor(result, cursor)?
            }
            Operation::Field { index, .. } | Operation::Fill { index, .. } => {
                if let Ok(variant) = cursor.name("a variant") {
                    self.unresolved.field_variants.insert(result, variant);
                    cursor.expect(".")?;
                }
                *index = cursor.natural("the index of a field")?;
            }
            Operation::SetField(index) => *index = cursor.natural("the index of a field")?,
            Operation::CellUpdate { contents, index } => {
                cursor.expect("<")?;
                *contents = self.parser.ty(cursor)?;
                cursor.expect(">")?;
                *index = cursor.natural("the index of a field")?;
            }
            Operation::GlobalGet(global) | Operation::GlobalSet(global) => {
                *global = self.parser.globals.read(cursor)?
            }
            _ => {}
        }
        Ok(operation)
    }

    /// `Type.Variant`, which also gives `result` its type.
    fn constructor(&mut self, result: Value, cursor: &mut Cursor<'t>) -> Parsed<u32> {
        let location = cursor.location();
        let ty = self.parser.types.read(cursor)?;
        if !self.unresolved.typed.insert(result) && self.function.values[result] != ty {
            return Err(location.error("this is not the type that the result is declared with"));
        }
        self.function.values[result] = ty;
        cursor.expect(".")?;
        self.parser.variant(ty, cursor.name("the name of a variant")?)
    }

    fn operands(&mut self, cursor: &mut Cursor<'t>) -> Parsed<Values> {
        Ok(cursor.optional_list(|cursor| self.operand(cursor))?.into())
    }

    /// The name of a value, or a literal, which becomes an instruction of its own.
    fn operand(&mut self, cursor: &mut Cursor<'t>) -> Parsed<Value> {
        let location = cursor.location();
        let Some(operation) = self.literal(cursor) else {
            return Ok(self.values.mention(cursor.word("a value")?, || self.function.values.push(Type::UNIT)));
        };
        let result = self.define(None, None)?;
        self.push(Instruction { result, operation, arguments: Values::new(), site: Site::NONE }, location);
        Ok(result)
    }

    /// The position of the step that starts at `location` and has been read up to its `@`.
    fn site(&mut self, location: Location, cursor: &mut Cursor<'t>) -> Parsed<Site> {
        if cursor.eat("@") {
            return self.parser.position(cursor);
        }
        let own = |origin| SiteData { origin, line: location.line, column: location.column, caller: Site::NONE };
        Ok(self.own_origin.map_or(Site::NONE, |origin| self.parser.program.sites.intern(own(origin))))
    }

    fn terminator(&mut self, cursor: &mut Cursor<'t>) -> Parsed<Option<Terminator>> {
        let start = *cursor;
        let keyword = cursor.word(A_STEP)?;
        Ok(Some(match keyword.text {
            "jump" => Terminator::Jump(self.edge(cursor)?),
            "branch" => {
                let condition = self.operand(cursor)?;
                let mut edge = || cursor.expect(",").and_then(|()| self.edge(cursor));
                Terminator::Branch(condition, [edge()?, edge()?])
            }
            "switch" => self.switch(keyword.location, cursor)?,
            "return" => Terminator::Return(self.operand(cursor)?),
            "tail_call" => self.tail_call(Callee::Direct(self.parser.functions.read(cursor)?), keyword, cursor)?,
            "tail_call_closure" => self.tail_call(Callee::Closure, keyword, cursor)?,
            "fail" => self.fail(keyword, cursor)?,
            "unreachable" => Terminator::Unreachable,
            _ => {
                *cursor = start;
                return Ok(None);
            }
        }))
    }

    fn edge(&mut self, cursor: &mut Cursor<'t>) -> Parsed<Edge> {
        let block = self.blocks.mention(cursor.word("the label of a block")?, || self.function.add_block(&[]));
        Ok(Edge { block, arguments: self.operands(cursor)? })
    }

    fn switch(&mut self, location: Location, cursor: &mut Cursor<'t>) -> Parsed<Terminator> {
        let value = self.operand(cursor)?;
        let arms = cursor.list(["{", "}"], |cursor| {
            let key = match cursor.peek(0).kind {
                Kind::Int(key) => Key::Number(key, cursor.advance().location),
                _ if cursor.sees(0, "_") => Key::Other(cursor.advance().location),
                _ => Key::Variant(cursor.name("an `int`, a variant or `_`")?),
            };
            cursor.expect(":")?;
            Ok((key, self.edge(cursor)?))
        })?;
        let (keys, edges) = arms.into_iter().unzip();
        self.unresolved.switches.insert(self.block, (location, keys));
        Ok(Terminator::Switch { value, keys: Vec::new(), edges })
    }

    fn tail_call(&mut self, callee: Callee, keyword: Name, cursor: &mut Cursor<'t>) -> Parsed<Terminator> {
        Ok(Terminator::TailCall {
            callee,
            arguments: self.operands(cursor)?,
            site: self.site(keyword.location, cursor)?,
        })
    }

    fn fail(&mut self, keyword: Name, cursor: &mut Cursor<'t>) -> Parsed<Terminator> {
        let name = cursor.word("a failure code such as `PANIC`")?;
        let unknown = || name.location.error(format!("unknown failure code `{}`", name.text));
        let code = FailureCode::from_name(name.text).ok_or_else(unknown)?;
        cursor.expect("(")?;
        let message = self.operand(cursor)?;
        cursor.expect(")")?;
        Ok(Terminator::Fail { code, message, site: self.site(keyword.location, cursor)? })
    }
}

/// Whether what follows starts like `name:`, `name():` or `name(parameter:`.
fn sees_label(cursor: &Cursor) -> bool {
    cursor.sees(1, ":") || cursor.sees(1, "(") && cursor.sees(3, ":")
}

/// Whether what follows is `name: Type`, which starts as a label does but goes on in the same line.
fn sees_annotation(cursor: &Cursor) -> bool {
    cursor.sees(1, ":") && cursor.peek(2).location.line == cursor.location().line
}
