//! Checks that a body keeps the rules of the core's form. A fault here is one of `elaborate`, never of the user's.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Block, BlockData, Body, Code, Local, Mode, Operand, Place, Projection, Rvalue, Statement, Terminator};
use crate::typed::Type;

/// The first fault in `body`, in words.
pub(crate) fn verify(body: &Body) -> Result<(), String> {
    let mut defined = FxHashMap::default();
    for (id, code) in &body.codes {
        let dominators = Dominators::new(code).map_err(|fault| format!("{id}: {fault}"))?;
        let mut verifier = Verifier { body, code, dominators, defined: &mut defined };
        code.inputs().try_for_each(|local| verifier.define(local, Block::ENTRY))?;
        for (block, data) in &code.blocks {
            verifier.block(block, data).map_err(|fault| format!("{id}, {block}: {fault}"))?;
        }
        // No other code may use these locals.
        defined.clear();
    }
    Ok(())
}

fn require(condition: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if condition { Ok(()) } else { Err(fault()) }
}

/// For each block, the range of positions that it and those which it dominates have in a walk of the dominator tree.
struct Dominators(SecondaryMap<Block, (usize, usize)>);

impl Dominators {
    /// Also checks that each block is reached from an earlier one, and that only loops lead back.
    fn new(code: &Code) -> Result<Self, String> {
        let mut sources: SecondaryMap<Block, Vec<Block>> = SecondaryMap::new();
        let mut parents = SecondaryMap::with_default(Block::ENTRY);
        for (block, data) in &code.blocks {
            // The latest source comes first, which keeps a long chain of `else if`s linear.
            let parent = sources[block].iter().rev().copied().reduce(|mut one, mut other| {
                while one != other {
                    (one, other) = (one.min(other), parents[one.max(other)]);
                }
                one
            });
            require(parent.is_some() != (block == Block::ENTRY), || format!("nothing leads to {block}"))?;
            require(data.head_of.is_none() || sources[block].len() == 1, || format!("{block} has several entries"))?;
            parents[block] = parent.unwrap_or(block);
            for target in data.terminator.targets().into_iter().chain(data.handler) {
                let encloses = code.blocks[target].head_of.is_some_and(|it| block <= it.last);
                require(target > block || encloses, || format!("{block} leads back to {target}, outside a loop"))?;
                sources[target].push(block);
            }
        }
        let mut sizes = SecondaryMap::with_default(1);
        code.blocks.keys().skip(1).rev().for_each(|block| sizes[parents[block]] += sizes[block]);
        let (mut ranges, mut next) = (SecondaryMap::new(), SecondaryMap::with_default(1));
        ranges[Block::ENTRY] = (0, sizes[Block::ENTRY]);
        for block in code.blocks.keys().skip(1) {
            let start = ranges[parents[block]].0 + next[parents[block]];
            next[parents[block]] += sizes[block];
            ranges[block] = (start, start + sizes[block]);
        }
        Ok(Self(ranges))
    }

    fn dominates(&self, above: Block, below: Block) -> bool {
        (self.0[above].0..self.0[above].1).contains(&self.0[below].0)
    }
}

struct Verifier<'a> {
    body: &'a Body,
    code: &'a Code,
    dominators: Dominators,
    /// The block of each definition so far.
    defined: &'a mut FxHashMap<Local, Block>,
}

impl Verifier<'_> {
    fn define(&mut self, local: Local, block: Block) -> Result<(), String> {
        require(local >= self.code.first, || format!("{local} belongs to other code"))?;
        require(self.defined.insert(local, block).is_none(), || format!("{local} is defined twice"))
    }

    fn require_defined(&self, local: Local, block: Block) -> Result<(), String> {
        let dominates = self.defined.get(&local).is_some_and(|&home| self.dominators.dominates(home, block));
        require(dominates, || format!("{local} is not defined on every path"))
    }

    fn block(&mut self, block: Block, data: &BlockData) -> Result<(), String> {
        data.parameters.iter().try_for_each(|&local| self.define(local, block))?;
        for statement in &data.statements {
            statement.uses().into_iter().try_for_each(|local| self.require_defined(local, block))?;
            statement.operands().into_iter().try_for_each(|operand| self.operand(operand))?;
            statement.place().into_iter().try_for_each(|place| self.place(place))?;
            self.statement(statement, block)?;
            statement.definitions().into_iter().try_for_each(|local| self.define(local, block))?;
        }
        data.terminator.uses().into_iter().try_for_each(|local| self.require_defined(local, block))?;
        data.terminator.operands().into_iter().try_for_each(|operand| self.operand(operand))?;
        self.tail_call(data)?;
        self.terminator(&data.terminator)
    }

    fn operand(&self, operand: Operand) -> Result<(), String> {
        let Some(local) = operand.local() else { return Ok(()) };
        let data = &self.body.locals[local];
        // Later stages hold a function to what it has promised of a mutable borrow by the parameter's own local.
        let is_copied = data.mode == Mode::Mutable && data.variable.is_none() && self.code.parameters.contains(&local);
        require(!is_copied, || format!("the parameter {local} is a mutable borrow, and is copied"))?;
        let changes = data.variable.is_some() && (data.mode == Mode::Owned || data.is_mutable());
        require(!changes, || format!("the variable {local} is an operand, but can be moved or assigned"))
    }

    fn place(&self, place: &Place) -> Result<(), String> {
        place.projections.iter().try_for_each(|projection| match *projection {
            Projection::Field { .. } => Ok(()),
            Projection::Index { index, .. } => self.operand(index).and(self.require_type(index, &[Type::INT])),
        })
    }

    fn require_type(&self, operand: Operand, types: &[Type]) -> Result<(), String> {
        require(types.contains(&self.body.type_of(operand)), || "an operand has the wrong type".into())
    }

    fn require_mode(&self, local: Local, mode: Mode) -> Result<(), String> {
        require(self.body.locals[local].mode == mode, || format!("{local} must be {mode:?}"))
    }

    fn statement(&self, statement: &Statement, block: Block) -> Result<(), String> {
        match *statement {
            Statement::Split { whole: local, .. }
            | Statement::Restore { whole: local, .. }
            | Statement::Discard { value: local, .. } => {
                require(self.body.locals[local].variable.is_none(), || format!("{local} must be a temporary"))?;
                self.require_mode(local, Mode::Owned)
            }
            Statement::Leave { drops, .. } => self
                .body
                .dropped(drops)
                .try_for_each(|local| self.require_defined(local, block).and(self.require_mode(local, Mode::Owned))),
            Statement::Keep { loan, .. } => self.require_mode(loan, Mode::Shared),
            Statement::Define(local, Rvalue::Copy(_)) => self.require_mode(local, Mode::Copy),
            Statement::Define(local, Rvalue::Borrow { .. } | Rvalue::Reserve { .. }) => {
                require(self.body.locals[local].is_borrow(), || format!("{local} must be a borrow"))
            }
            Statement::Define(_, ref value) => value.closures().iter().try_for_each(|closure| {
                let fits = closure.captures.len() == self.body.codes[closure.code].captures.len();
                require(fits, || format!("{} is given other captures than it has", closure.code))
            }),
            _ => Ok(()),
        }
    }

    fn tail_call(&self, data: &BlockData) -> Result<(), String> {
        let mut rest = data.statements.iter();
        let result = rest.find_map(|statement| match statement {
            Statement::Define(local, Rvalue::Call(call)) if call.is_tail => Some(*local),
            _ => None,
        });
        let only_leaves = rest.all(|statement| matches!(statement, Statement::Leave { .. } | Statement::Keep { .. }));
        let returns = matches!(data.terminator, Terminator::Return(value) if value.local() == result);
        require(result.is_none() || only_leaves && returns && data.handler.is_none(), || {
            "work follows a tail call".into()
        })
    }

    fn terminator(&mut self, terminator: &Terminator) -> Result<(), String> {
        let given = if let Terminator::Goto { arguments, .. } = terminator { arguments.len() } else { 0 };
        for target in terminator.targets() {
            let wanted = self.code.blocks[target].parameters.len();
            require(given == wanted, || format!("block{} takes {wanted} values, not {given}", target.index()))?;
        }
        match terminator {
            Terminator::Branch(condition, _) => self.require_type(*condition, &[Type::BOOL, Type::WORD, Type::INT]),
            Terminator::Count(count) => self.define(count.counter, count.body),
            _ => Ok(()),
        }
    }
}
