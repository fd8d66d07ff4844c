//! The edges of the graph: where paths meet, and where a loop goes round.

use std::mem::take;

use cranelift_entity::SecondaryMap;

use super::loans::Need;
use super::sets::Set;
use super::{State, Usage};
use crate::core::{Block, Code, Loop, Mode, Terminator, Way, WayKind};

/// The state at the end of a path.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub state: State,
    pub way: Way,
}

/// The facts that are kept for each block.
pub(super) struct Flow {
    pub current: Block,
    /// The paths that have reached each block in this sweep.
    arrivals: SecondaryMap<Block, Vec<Path>>,
    /// For each head, the loans from outside that its rounds may break, and those that they leave in variables.
    carried: SecondaryMap<Block, State>,
    /// Whether this sweep has added to those.
    has_grown: bool,
    /// The loops around the current block, innermost last.
    loops: Vec<OpenLoop>,
    futures: SecondaryMap<Block, Future>,
}

struct OpenLoop {
    head: Block,
    extent: Loop,
    before: State,
    /// How many moves there had been by then.
    moves: usize,
    repeats: bool,
    has_exit: bool,
}

/// Where control can go from a block.
#[derive(Clone, Copy, Default)]
struct Future {
    returns: bool,
    /// The earliest head that it can go back to.
    head: Option<Block>,
}

impl Flow {
    pub fn new(code: &Code) -> Self {
        let mut futures: SecondaryMap<Block, Future> = SecondaryMap::new();
        for (block, data) in code.blocks.iter().rev() {
            let mut future = Future { returns: matches!(data.terminator, Terminator::Return(_)), head: None };
            for target in data.terminator.targets() {
                let next = if target > block { futures[target] } else { Future { returns: false, head: Some(target) } };
                future = Future {
                    returns: future.returns || next.returns,
                    head: future.head.into_iter().chain(next.head).min(),
                };
            }
            futures[block] = future;
        }
        let (arrivals, carried) = Default::default();
        Self { current: Block::ENTRY, arrivals, carried, has_grown: false, loops: Vec::new(), futures }
    }

    /// Whether the code from `block` on can only panic, or stay in loops that it enters itself.
    fn never_comes_back(&self, block: Block) -> bool {
        let Future { returns, head } = self.futures[block];
        !returns && head.is_none_or(|head| head >= block)
    }
}

impl Usage<'_> {
    /// Goes through all blocks once, and says whether that must be done again.
    pub(super) fn sweep(&mut self) -> bool {
        self.loans.begin_sweep();
        self.state = State::default();
        self.code.inputs().for_each(|local| self.fill(local));
        for (block, data) in &self.code.blocks {
            self.flow.current = block;
            self.meet(block);
            data.head_of.into_iter().for_each(|extent| self.enter_loop(block, extent));
            data.statements.iter().for_each(|statement| self.statement(statement));
            self.terminator(&data.terminator);
            while let Some(done) = self.flow.loops.pop_if(|open| open.extent.last == block) {
                self.end_loop(&done);
            }
        }
        take(&mut self.flow.has_grown)
    }

    /// Goes on from where the paths to `block` meet.
    fn meet(&mut self, block: Block) {
        let paths = take(&mut self.flow.arrivals[block]);
        let Some((&first, others)) = paths.split_first() else { return };
        self.state = first.state;
        for &path in others {
            if self.is_linear {
                self.require_no_more_debts(first, path);
                self.require_no_more_debts(path, first);
            }
            self.state = self.merge(self.state, path.state);
        }
    }

    /// What may hold after either of two states.
    fn merge(&mut self, one: State, other: State) -> State {
        State {
            moved: self.sets.union(one.moved, other.moved),
            owed: self.sets.union(one.owed, other.owed),
            lent: self.sets.union(one.lent, other.lent),
            intact: self.sets.union(one.intact, other.intact),
            broken: self.sets.union(one.broken, other.broken),
            breaches: self.sets.union(one.breaches, other.breaches),
            holdings: self.sets.union(one.holdings, other.holdings),
            is_doomed: one.is_doomed && other.is_doomed,
        }
    }

    fn require_no_more_debts(&mut self, path: Path, other: Path) {
        let debts = self.sets.difference(path.state.owed, other.state.owed);
        for variable in self.unblamed(debts) {
            self.blame(variable, |this| match this.move_in(path.state.moved, variable) {
                Some(how) => this.left_empty(variable, how, path.way),
                None => this.uneven(variable, path.way, this.move_in(other.state.moved, variable)),
            });
        }
    }

    fn terminator(&mut self, terminator: &Terminator) {
        match *terminator {
            Terminator::Goto { target, ref arguments, way } => {
                for (&parameter, argument) in self.code.blocks[target].parameters.iter().zip(arguments) {
                    argument.local().into_iter().for_each(|source| self.inherit_loans(parameter, source));
                }
                self.follow(target, way);
            }
            Terminator::Branch(condition, [then, otherwise]) => {
                self.choose(then, Way::new(WayKind::True, condition.span));
                self.choose(otherwise, Way::new(WayKind::False, condition.span));
            }
            Terminator::Switch { value, .. } => {
                let span = self.body.locals[value].span;
                self.need_loans_of(value, Need::Variable, span);
                terminator.targets().into_iter().for_each(|target| self.choose(target, Way::new(WayKind::Arm, span)));
            }
            Terminator::Count(ref count) => {
                let way = Way::new(WayKind::RunsOut, self.body.locals[count.counter].span);
                [count.body, count.exit].into_iter().for_each(|target| self.follow(target, way));
            }
            Terminator::Return(value) => {
                value.local().into_iter().for_each(|result| self.need_loans_of(result, Need::Variable, value.span));
                self.flow.loops.iter_mut().for_each(|open| open.has_exit = true);
            }
            Terminator::Throw(_) | Terminator::NoMatch(_) | Terminator::Unreachable => {}
        }
    }

    /// Follows one of several edges. A branch may discard resources if all its paths end in `panic`.
    fn choose(&mut self, target: Block, way: Way) {
        let state = self.state;
        self.state.is_doomed |= self.flow.never_comes_back(target);
        self.follow(target, way);
        self.state = state;
    }

    /// Whether a resource may be discarded here.
    pub(super) fn is_excused(&self) -> bool {
        let Future { returns, head } = self.flow.futures[self.flow.current];
        self.state.is_doomed || !returns && head.is_none()
    }

    fn follow(&mut self, target: Block, way: Way) {
        let path = Path { state: self.state, way };
        let left =
            self.flow.loops.iter_mut().rev().take_while(|open| !(open.head..=open.extent.last).contains(&target));
        left.for_each(|open| open.has_exit = true);
        if target > self.flow.current {
            self.flow.arrivals[target].push(path);
        } else {
            self.repeat(target, path);
        }
    }

    fn enter_loop(&mut self, head: Block, extent: Loop) {
        self.state = self.merge(self.state, State { is_doomed: true, ..self.flow.carried[head] });
        let (before, moves) = (self.state, self.moves.len());
        self.flow.loops.push(OpenLoop { head, extent, before, moves, repeats: false, has_exit: false });
    }

    /// Goes back to `head`, for which the round must have left everything ready.
    fn repeat(&mut self, head: Block, end: Path) {
        let open = self.flow.loops.iter_mut().rfind(|open| open.head == head).expect("only a loop leads back");
        open.repeats = true;
        let (before, first) = (open.before, open.extent.first);
        let lost = self.sets.difference(end.state.moved, before.moved);
        for variable in self.unblamed(lost) {
            self.blame(variable, |this| this.moved_in_loop(variable, end));
        }
        let gained = if self.is_linear { self.sets.difference(before.moved, end.state.moved) } else { Set::EMPTY };
        for variable in self.unblamed(gained) {
            self.blame(variable, |this| this.filled_in_loop(variable, end.way));
        }

        // The round's own loans are made anew before anything needs them.
        let left = self.carried_holdings(head, first);
        let is_new = |(now, earlier)| self.sets.difference(now, earlier) != Set::EMPTY;
        if [(left.broken, before.broken), (left.holdings, before.holdings)].into_iter().any(is_new) {
            self.flow.carried[head] = self.merge(self.flow.carried[head], left);
            self.flow.has_grown = true;
        }
    }

    /// A loop that is never left must itself use each linear value.
    fn end_loop(&mut self, done: &OpenLoop) {
        if done.has_exit || !done.repeats {
            return;
        }
        for variable in self.unblamed(done.before.owed) {
            if self.mode(variable) == Mode::Owned && self.last_moves.get(&variable) < Some(&done.moves) {
                self.blame(variable, |this| this.unused(variable, done.extent.span, "this endless loop"));
            }
        }
    }
}
