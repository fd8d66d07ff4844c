//! Follows each loan through the results, tuples, options and rebindable variables that may hold it.
//!
//! `events` resolves a borrow to the places that it lends, which it cannot do for those. So here the graph is searched
//! forward from each borrow, one holder at a time, for a use of the holder after the place has been disturbed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::kinds::{Kind, Kinds};
use super::{Verdict, require};
use crate::core::{Block, Body, Code, Local, Operand, Place, Rvalue, Statement, Terminator};
use crate::typed::{BorrowKind, Contents, TypeKind};

/// A statement of a block, or at their number its terminator.
type Point = (Block, usize);

/// A local that holds the loan.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Holder {
    local: Local,
    /// Whether the place may not even be read.
    is_exclusive: bool,
    /// Whether no refinement may name the place either, since the proofs do not see what is written to it.
    is_hidden: bool,
    is_disturbed: bool,
}

struct Search<'s, 'a> {
    body: &'s Body,
    code: &'s Code,
    kinds: &'s mut Kinds<'a>,
    /// The last point at which each local can be used.
    horizons: FxHashMap<Local, Point>,
}

pub(super) fn verify(body: &Body, code: &Code, kinds: &mut Kinds) -> Verdict {
    let mut search = Search { body, code, kinds, horizons: FxHashMap::default() };
    if !code.definitions().any(|(local, value)| search.passes_loan_on(local, value)) && !search.returns_borrow() {
        return Ok(());
    }
    search.horizons = horizons(code);
    for (block, data) in &code.blocks {
        for (index, statement) in data.statements.iter().enumerate() {
            if let Statement::Define(local, Rvalue::Borrow { kind, ref place, is_argument }) = *statement {
                let is_mutable = kind != BorrowKind::Shared;
                let first =
                    Holder { local, is_exclusive: is_mutable && !is_argument, is_hidden: false, is_disturbed: false };
                search.follow(place, is_mutable, (block, index + 1), first)?;
            }
        }
    }
    Ok(())
}

fn horizons(code: &Code) -> FxHashMap<Local, Point> {
    let (mut horizons, mut loops) = (FxHashMap::<Local, Point>::default(), Vec::new());
    for (block, data) in &code.blocks {
        loops.retain(|open: &crate::core::Loop| block <= open.last);
        loops.extend(data.head_of);
        for (index, uses) in data.statements.iter().map(Statement::uses).chain([data.terminator.uses()]).enumerate() {
            for local in uses {
                let repeated = loops.iter().find(|open| local < open.first).map(|open| (open.last, usize::MAX));
                let horizon = horizons.entry(local).or_insert((block, index));
                *horizon = repeated.unwrap_or((block, index)).max(*horizon);
            }
        }
    }
    horizons
}

impl Search<'_, '_> {
    fn contents(&self, local: Local) -> Contents {
        self.kinds.program.types.contents(self.body.locals[local].ty)
    }

    fn passes_loan_on(&self, local: Local, value: &Rvalue) -> bool {
        self.contents(local).borrows
            && (self.body.locals[local].is_mutable()
                || matches!(value, Rvalue::Call(_) | Rvalue::Construct { .. } | Rvalue::Closure(_) | Rvalue::Use(_)))
    }

    fn returns_borrow(&self) -> bool {
        self.code.blocks.values().any(|data| match data.terminator {
            Terminator::Return(value) => value.local().is_some_and(|local| self.contents(local).borrows),
            _ => false,
        })
    }

    /// Searches from `start`, where `first` has just borrowed `place`.
    fn follow(&mut self, place: &Place, is_mutable: bool, start: Point, first: Holder) -> Verdict {
        let (mut pending, mut seen) = (vec![(start, first)], FxHashSet::default());
        while let Some((point @ (block, index), mut holder)) = pending.pop() {
            if self.horizons.get(&holder.local).is_none_or(|&horizon| point > horizon) || !seen.insert((point, holder))
            {
                continue;
            }
            let data = &self.code.blocks[block];
            let Some(statement) = data.statements.get(index) else {
                self.leave_block(place, &data.terminator, holder, &mut pending)?;
                continue;
            };
            require(!holder.is_disturbed || !looks_through(statement, holder.local), place.span, STALE)?;
            let heir = self.heir(statement, holder, is_mutable);
            holder.is_disturbed |= self.disturbs(statement, place, holder);
            let rebound = if let Statement::Rebind { variable, .. } = *statement { Some(variable) } else { None };
            // Once its root lends something else, nothing reaches the place by that name.
            let is_renewed = statement.definitions().contains(&place.root) && self.contents(place.root).borrows;
            if (is_renewed || rebound == Some(place.root)) && !holder.is_disturbed {
                continue;
            }
            let is_replaced = rebound == Some(holder.local) || statement.definitions().contains(&holder.local);
            pending.extend(heir.into_iter().chain((!is_replaced).then_some(holder)).map(|it| ((block, index + 1), it)));
        }
        Ok(())
    }

    fn leave_block(
        &self,
        place: &Place,
        terminator: &Terminator,
        holder: Holder,
        pending: &mut Vec<(Point, Holder)>,
    ) -> Verdict {
        if let Terminator::Goto { target, ref arguments, .. } = *terminator {
            let given = self.code.blocks[target].parameters.iter().zip(arguments);
            let heirs = given.filter(|(_, argument)| argument.local() == Some(holder.local));
            pending.extend(heirs.map(|(&local, _)| ((target, 0), Holder { local, ..holder })));
        } else {
            require(!holder.is_disturbed || !terminator.uses().contains(&holder.local), place.span, STALE)?;
        }
        let renews = |local: &Local| {
            *local == holder.local || *local == place.root && self.contents(place.root).borrows && !holder.is_disturbed
        };
        let kept = terminator.targets().into_iter().filter(|&it| !self.code.blocks[it].parameters.iter().any(renews));
        pending.extend(kept.map(|target| ((target, 0), holder)));
        Ok(())
    }

    /// The local to which `statement` passes the loan of `holder`.
    fn heir(&mut self, statement: &Statement, holder: Holder, is_mutable: bool) -> Option<Holder> {
        let takes = |operand: &Operand| operand.local() == Some(holder.local);
        let (local, hides) = match *statement {
            Statement::Rebind { variable, ref value, .. } if takes(value) => (variable, true),
            Statement::Define(local, Rvalue::Closure(ref closure))
                if closure.captures.iter().any(|it| it.local == holder.local) =>
            {
                (local, true)
            }
            Statement::Define(local, Rvalue::Call(ref call))
                if call.arguments.iter().chain(&call.callee.operand()).any(takes) =>
            {
                (Some(local).filter(|&local| self.may_point_into(local, holder.local))?, true)
            }
            Statement::Define(local, Rvalue::Field { whole, .. } | Rvalue::Element(whole, _))
                if whole == holder.local =>
            {
                let is_view = self.contents(local).borrows || self.kinds.of(self.body.locals[local].ty) != Kind::Copy;
                return is_view.then_some(Holder { local, ..holder });
            }
            Statement::Define(local, Rvalue::Borrow { ref place, .. }) if place.root == holder.local => (local, false),
            Statement::Define(local, Rvalue::Use(ref value) | Rvalue::Ascribe(ref value, _)) if takes(value) => {
                (local, self.body.locals[local].is_mutable())
            }
            Statement::Define(local, Rvalue::Construct { ref fields, .. }) if fields.iter().any(takes) => (local, true),
            _ => return None,
        };
        let is_hidden = holder.is_hidden || hides && self.contents(local).mutable_borrows;
        Some(Holder { local, is_exclusive: holder.is_exclusive || is_mutable && hides, is_hidden, ..holder })
    }

    /// Whether the `result` of a call can point into what `argument` lends.
    fn may_point_into(&mut self, result: Local, argument: Local) -> bool {
        let types = &self.kinds.program.types;
        let only_writes = matches!(types.kind(self.body.locals[result].ty), TypeKind::Borrow(BorrowKind::Mutable, _));
        let lent = types.lent(self.body.locals[argument].ty);
        let owns = types.contents(lent).borrows || self.kinds.of(lent) != Kind::Copy;
        self.contents(result).borrows && (self.contents(argument).mutable_borrows || owns && !only_writes)
    }

    /// Whether `statement` does to `place` what `holder` forbids.
    fn disturbs(&self, statement: &Statement, place: &Place, holder: Holder) -> bool {
        let overlaps =
            |other: &Place| other.root == place.root && other.fields().zip(place.fields()).all(|(a, b)| a == b);
        match *statement {
            Statement::Leave { first, .. } => {
                let root = self.contents(place.root);
                first <= place.root
                    && (!root.borrows || root.mutable_borrows && self.code.captures.contains(&place.root))
            }
            Statement::Assign { place: ref other, .. } => overlaps(other),
            Statement::Mention(ref named) | Statement::Measure(_, ref named) => {
                holder.is_hidden && holder.is_exclusive && named.root == place.root
            }
            Statement::Define(_, Rvalue::Reserve { reads: false, .. }) => false,
            Statement::Define(_, ref value) => {
                let writes = matches!(
                    value,
                    Rvalue::Move { .. } | Rvalue::Borrow { kind: BorrowKind::Mutable | BorrowKind::Strong, .. }
                );
                value.place().is_some_and(|other| overlaps(other) && (writes || holder.is_exclusive))
                    || value.moved_captures().iter().any(|capture| capture.local == place.root)
            }
            _ => false,
        }
    }
}

const STALE: &str = "what is borrowed here is disturbed before the borrow's last use";

/// Whether `statement` needs what `holder` lends, and does not only pass the loan on.
fn looks_through(statement: &Statement, holder: Local) -> bool {
    match statement {
        Statement::Define(_, Rvalue::Use(_) | Rvalue::Ascribe(..) | Rvalue::Construct { .. } | Rvalue::Closure(_)) => {
            false
        }
        Statement::Define(_, Rvalue::Reserve { reads: false, .. }) | Statement::Rebind { .. } => false,
        _ => statement.uses().contains(&holder),
    }
}
