//! What each statement of one function does to its resources and borrows. What is wrong in itself is refused here.

use std::ops::Range;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::kinds::{Kind, Kinds};
use super::{Verdict, Violation, require};
use crate::core::{Atom, Block, Body, Code, Local, Operand, Place, Projection, Rvalue, Statement, Terminator};
use crate::source::Span;
use crate::typed::{Arrow, BorrowKind, LocalKind};

pub(super) const HELD: &str = "a resource is held by code of a language without resources";
pub(super) const LOST: &str = "a resource is lost";
const COPIED: &str = "a resource is copied";

/// The position of an event among all those of a function, in the order of its blocks.
pub(super) type Time = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    /// The local is given its first value.
    Define,
    /// It, or what it lends, is given another.
    Fill,
    /// It must have a value.
    Use,
    /// The value goes elsewhere.
    Move,
    /// The value, if there is one, is dropped.
    Drop,
}

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub time: Time,
    pub effect: Effect,
    pub span: Span,
}

/// Most locals are defined, used once and moved.
pub(super) type Events = SmallVec<[Event; 4]>;

type Targets = SmallVec<[Target; 1]>;

/// A local that is no borrow of another, or a part of one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Target {
    pub root: Local,
    pub path: Vec<Step>,
}

/// From a value to a part of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    Field(usize),
    /// At any index.
    Element,
}

/// A read or a write of a target.
pub(super) struct Access {
    pub time: Time,
    pub path: Vec<Step>,
    /// The local through which it is made.
    pub through: Local,
    pub writes: bool,
    pub span: Span,
}

/// How a local matters.
#[derive(Clone)]
pub(super) enum Role {
    Resource(Kind),
    /// A borrow, or a resource that stays inside another value.
    Borrow(Targets),
}

#[derive(Default)]
pub(super) struct History {
    /// Any other local is copyable.
    pub roles: FxHashMap<Local, Role>,
    pub events: FxHashMap<Local, Events>,
    /// By the root of their target.
    pub accesses: FxHashMap<Local, SmallVec<[Access; 1]>>,
    /// The borrows that are made directly from each borrow.
    pub heirs: FxHashMap<Local, Vec<Local>>,
    /// The linear resources that are dropped other than as a whole local.
    pub wasted: Vec<(Block, Span)>,
    /// The mutable borrows of linear resources.
    pub lent_linear: FxHashSet<Local>,
    pub blocks: PrimaryMap<Block, Range<Time>>,
}

pub(super) fn record(body: &Body, code: &Code, kinds: &mut Kinds) -> Result<History, Violation> {
    let mut recorder =
        Recorder { body, code, kinds, floor: Kind::strictest(code.language), now: 0, history: History::default() };
    code.inputs().try_for_each(|local| recorder.receive(local))?;
    for (block, data) in &code.blocks {
        let start = if block == Block::ENTRY { 0 } else { recorder.now };
        data.parameters.iter().try_for_each(|&local| recorder.receive(local))?;
        data.statements.iter().try_for_each(|statement| recorder.statement(statement))?;
        recorder.terminator(&data.terminator)?;
        recorder.history.blocks.push(start..recorder.now);
    }
    Ok(recorder.history)
}

struct Recorder<'r, 'a> {
    body: &'r Body,
    code: &'r Code,
    kinds: &'r mut Kinds<'a>,
    /// The kind of the resources of the code's language.
    floor: Kind,
    now: Time,
    history: History,
}

impl Recorder<'_, '_> {
    fn statement(&mut self, statement: &Statement) -> Verdict {
        match *statement {
            Statement::Define(local, Rvalue::Unset { .. }) => {
                self.assign_role(local)?;
                self.history.roles.entry(local).or_insert(Role::Resource(Kind::Copy));
                self.note(local, Effect::Drop, self.span(local));
            }
            Statement::Define(local, ref value) => self.define(local, value)?,
            Statement::Rebind { variable, value, span } => {
                value.local().into_iter().for_each(|source| self.touch(source, span));
                self.note(variable, Effect::Define, span);
            }
            Statement::Assign { ref place, value, span } => self.assign(place, value, span)?,
            Statement::Initialise { value, .. } => require(self.kind_of(value) == Kind::Copy, value.span, COPIED)?,
            Statement::Split { whole, variant, ref parts, drops_rest } => {
                let kept: Vec<usize> = parts.iter().map(|part| part.0).collect();
                self.drop_fields(whole, variant, |position| kept.binary_search(&position).is_err(), drops_rest)?;
                self.consume(whole, self.span(whole))?;
                parts.iter().try_for_each(|part| self.receive(part.1))?;
            }
            Statement::Restore { whole, ref parts } => {
                parts.iter().try_for_each(|&part| self.consume(part, self.span(part)))?;
                self.note(whole, Effect::Fill, self.span(whole));
            }
            Statement::Discard { value, span, .. } => {
                self.touch(value, span);
                self.note(value, Effect::Drop, span);
            }
            Statement::Leave { drops, way, .. } => {
                for local in self.body.dropped(drops) {
                    self.access(&self.whole(local, way.span), true);
                    self.note(local, Effect::Drop, way.span);
                }
            }
            Statement::Keep { loan, span, .. } => self.touch(loan, span),
            Statement::Mention(ref named) => self.touch(named.root, named.span),
            Statement::Measure(..) | Statement::Invariant { .. } | Statement::Retire(_) => {}
        }
        Ok(())
    }

    fn terminator(&mut self, terminator: &Terminator) -> Verdict {
        match *terminator {
            Terminator::Goto { target, ref arguments, .. } => {
                for (&parameter, &argument) in self.code.blocks[target].parameters.iter().zip(arguments) {
                    match argument.local().filter(|&local| self.is_borrow(local)) {
                        Some(source) => self.derive(parameter, &self.whole(source, argument.span)),
                        None => self.take(argument)?,
                    }
                }
                Ok(())
            }
            Terminator::Switch { value, .. } => {
                self.touch(value, self.span(value));
                Ok(())
            }
            Terminator::Return(Operand { atom: Atom::Local(value), span }) if self.lends(value).is_some() => {
                self.touch(value, span);
                Ok(())
            }
            _ => terminator.operands().into_iter().try_for_each(|operand| self.take(operand)),
        }
    }

    fn define(&mut self, result: Local, value: &Rvalue) -> Verdict {
        let (span, is_borrow) = (self.span(result), self.lends(result).is_some());
        let is_resource = self.kinds.of(self.body.locals[result].ty) != Kind::Copy;
        match *value {
            // What a rebindable variable lends is left to `loans`.
            Rvalue::Borrow { ref place, .. } if self.is_rebindable(place.root) => self.touch(place.root, span),
            // So is a function that stands for an `impl Fn` or an `impl FnMut`.
            Rvalue::Use(source) | Rvalue::Ascribe(source, _)
                if self.is_rebindable(result) || is_borrow && self.is_lent_function(result, source) =>
            {
                source.local().into_iter().for_each(|source| self.touch(source, span));
            }
            Rvalue::Borrow { ref place, .. } | Rvalue::Reserve { ref place, reads: true } => self.derive(result, place),
            Rvalue::Reserve { ref place, reads: false } => self.inherit(result, place),
            Rvalue::Use(source) | Rvalue::Ascribe(source, _) if is_borrow => {
                source.local().into_iter().for_each(|source| self.derive(result, &self.whole(source, span)));
            }
            Rvalue::Field { whole, position, .. } if is_resource => {
                self.look_into(result, whole, Projection::Field { of: self.body.locals[whole].ty, position })?;
            }
            Rvalue::Element(whole, index) if is_resource => {
                let (of, index) = (self.body.locals[whole].ty, Operand::new(index, span));
                self.look_into(result, whole, Projection::Index { of, index, needs_check: false, span })?;
            }
            Rvalue::Field { whole, .. } | Rvalue::Element(whole, _) | Rvalue::Length(whole) => self.touch(whole, span),
            Rvalue::Copy(ref place) => {
                require(!is_resource, span, COPIED)?;
                self.touch(place.root, span);
                self.access(place, false);
            }
            Rvalue::Move { ref place, .. } => self.move_out(place)?,
            Rvalue::Use(source) | Rvalue::Ascribe(source, _) if self.kind_of(source) != Kind::Copy => {
                require(is_resource, span, COPIED)?;
                self.take(source)?;
            }
            // A repeatable function stays so, at whatever type it is wanted, until a variable has that type.
            Rvalue::Use(_) | Rvalue::Function(_)
                if self.body.locals[result].variable.is_none()
                    && value.operands().into_iter().all(|operand| self.kind_of(operand) == Kind::Copy) =>
            {
                return value.operands().into_iter().try_for_each(|operand| self.take(operand));
            }
            Rvalue::Closure(_) | Rvalue::With(_) | Rvalue::Boundary(_) => self.capture(value)?,
            _ => self.operation(value, is_borrow && matches!(value, Rvalue::Construct { .. }), span)?,
        }
        let is_foreign_table = matches!(value, Rvalue::Constant(_)) && self.floor == Kind::Copy;
        if is_resource && (is_foreign_table || matches!(value, Rvalue::Boundary(_))) {
            // It is on its way to a conversion.
            self.history.roles.insert(result, Role::Resource(Kind::Linear));
        }
        self.receive(result)
    }

    /// Makes `part` stand for the resource that stays at `projection` in `whole`.
    fn look_into(&mut self, part: Local, whole: Local, projection: Projection) -> Verdict {
        let span = self.span(part);
        require(self.floor != Kind::Copy, span, HELD)?;
        self.derive(part, &self.whole(whole, span).project(projection, self.body.locals[part].ty, span));
        Ok(())
    }

    /// Takes the operands of `value`. A call writes to what it is lent while it has all its arguments.
    fn operation(&mut self, value: &Rvalue, is_carrier: bool, span: Span) -> Verdict {
        if let Rvalue::Struct { fields, base: Some(base), .. } = value
            && let Some(base) = base.local()
        {
            let mut replaced: Vec<usize> = fields.iter().map(|field| field.0).collect();
            replaced.sort_unstable();
            self.drop_fields(base, 0, |position| replaced.binary_search(&position).is_ok(), true)?;
        }
        let mut lent = Vec::new();
        for operand in value.operands() {
            match operand.local().zip(operand.local().and_then(|local| self.lends(local))) {
                Some((borrow, _)) if is_carrier => lent.push(borrow),
                Some((borrow, kind)) if matches!(value, Rvalue::Call(_) | Rvalue::Binary(..) | Rvalue::Show(..)) => {
                    self.access(&self.whole(borrow, span), kind != BorrowKind::Shared);
                    lent.push(borrow);
                }
                _ => {
                    // These only look at their operands, so one that they took would be lost.
                    let only_looks = matches!(value, Rvalue::Binary(..) | Rvalue::CompareTags(..) | Rvalue::Show(..));
                    require(!only_looks || self.kind_of(operand) != Kind::Linear, operand.span, LOST)?;
                    self.take(operand)?
                }
            }
        }
        lent.into_iter().for_each(|borrow| self.touch(borrow, span));
        Ok(())
    }

    fn capture(&mut self, value: &Rvalue) -> Verdict {
        let mut moved = Vec::new();
        for closure in value.closures() {
            let types = &self.kinds.program.types;
            let (arrow, is_borrow) = (types.arrow(closure.ty), types.contents(closure.ty).borrows);
            for (capture, &inner) in closure.captures.iter().zip(&self.body.codes[closure.code].captures) {
                // One that is called again must not move what it owns, nor change what it shares.
                let only_reads = self.lends(inner) == Some(BorrowKind::Shared);
                let is_once =
                    matches!(arrow, Some(Arrow::Once | Arrow::Consuming)) || arrow == Some(Arrow::Owning) && only_reads;
                if is_borrow && self.is_borrow(capture.local) {
                    let may_write =
                        types.contents(closure.ty).mutable_borrows && self.lends(capture.local) == self.lends(inner);
                    require(only_reads || may_write, capture.span, COPIED)?;
                    self.touch(capture.local, capture.span);
                    continue;
                }
                if let None | Some(Role::Resource(Kind::Copy)) = self.history.roles.get(&capture.local) {
                    self.note(capture.local, Effect::Use, capture.span);
                    continue;
                }
                // A guard counts for itself.
                let is_guard = self.body.locals[capture.local].kind() == LocalKind::Guarded;
                require(is_guard || is_once && !self.is_borrow(capture.local), capture.span, COPIED)?;
                moved.extend((!is_guard || capture.moves).then_some((capture.local, capture.span)));
            }
        }
        moved.sort_by_key(|&(local, _)| local);
        moved.dedup_by_key(|&mut (local, _)| local);
        moved.into_iter().try_for_each(|(local, span)| self.move_out(&self.whole(local, span)))
    }

    fn move_out(&mut self, place: &Place) -> Verdict {
        self.touch(place.root, place.span);
        // In this instance the value may be copyable after all.
        if self.kinds.of(place.ty) != Kind::Copy
            || matches!(self.history.roles.get(&place.root), Some(Role::Resource(_)))
        {
            require(!self.kinds.program.is_unsized(self.kinds.program.types.kind(place.ty)), place.span, COPIED)?;
            require(place.is_whole() && self.lends(place.root) != Some(BorrowKind::Shared), place.span, COPIED)?;
            self.access(place, true);
            self.note(place.root, Effect::Move, place.span);
        }
        Ok(())
    }

    fn assign(&mut self, place: &Place, value: Operand, span: Span) -> Verdict {
        self.take(value)?;
        self.access(place, true);
        let is_linear = self.kinds.of(place.ty).within(self.floor) == Kind::Linear;
        if place.is_whole() {
            self.history.lent_linear.extend(Some(place.root).filter(|&root| is_linear && self.lends(root).is_some()));
            self.note(place.root, Effect::Drop, span);
            self.note(place.root, Effect::Fill, span);
        } else {
            self.history.wasted.extend(is_linear.then_some((self.history.blocks.next_key(), span)));
            self.touch(place.root, span);
        }
        Ok(())
    }

    /// Refuses the chosen fields of `whole` if they are lost, as all resources are unless they `are_dropped`.
    fn drop_fields(
        &mut self,
        whole: Local,
        variant: usize,
        is_chosen: impl Fn(usize) -> bool,
        are_dropped: bool,
    ) -> Verdict {
        let fields = self.kinds.of_fields(self.body.locals[whole].ty, variant).into_iter().enumerate();
        match fields.filter(|field| is_chosen(field.0)).map(|field| field.1.within(self.floor)).max() {
            None | Some(Kind::Copy) => {}
            Some(Kind::Affine) => require(are_dropped, self.span(whole), LOST)?,
            // Whether that is a loss depends on what follows.
            Some(Kind::Linear) => self.history.wasted.push((self.history.blocks.next_key(), self.span(whole))),
        }
        Ok(())
    }

    /// Notes that `local` has its first value.
    fn receive(&mut self, local: Local) -> Verdict {
        self.assign_role(local)?;
        self.note(local, Effect::Define, self.span(local));
        Ok(())
    }

    fn assign_role(&mut self, local: Local) -> Verdict {
        let data = &self.body.locals[local];
        let kind = match data.kind() {
            LocalKind::Function => Kind::Copy,
            LocalKind::Guarded if self.floor != Kind::Affine => Kind::Copy,
            LocalKind::Guarded | LocalKind::Forced => self.kinds.of(data.ty).max(Kind::Affine),
            LocalKind::Ordinary => self.kinds.of(data.ty).within(self.floor),
        };
        let is_known = self.history.roles.contains_key(&local);
        if !is_known && self.lends(local).is_some() {
            self.history.roles.insert(local, Role::Borrow(smallvec![Target::whole(local)]));
        } else if !is_known && kind != Kind::Copy {
            require(self.floor != Kind::Copy, data.span, HELD)?;
            self.history.roles.insert(local, Role::Resource(kind));
        }
        Ok(())
    }

    /// Makes `borrow` lend `place`, which it reads.
    fn derive(&mut self, borrow: Local, place: &Place) {
        self.touch(place.root, place.span);
        self.access(place, false);
        self.inherit(borrow, place);
    }

    /// Adds `place` to what `borrow` may lend.
    fn inherit(&mut self, borrow: Local, place: &Place) {
        let mut targets = self.targets(place);
        if let Some(Role::Borrow(others)) = self.history.roles.remove(&borrow) {
            targets.extend(others);
            targets.sort();
            targets.dedup();
        }
        self.history.roles.insert(borrow, Role::Borrow(targets));
        self.history.heirs.entry(place.root).or_default().push(borrow);
    }

    fn targets(&self, place: &Place) -> Targets {
        let mut targets = match self.history.roles.get(&place.root) {
            Some(Role::Borrow(targets)) => targets.clone(),
            _ => smallvec![Target::whole(place.root)],
        };
        for target in &mut targets {
            target.path.extend(place.projections.iter().map(|projection| match *projection {
                Projection::Field { position, .. } => Step::Field(position),
                Projection::Index { .. } => Step::Element,
            }));
        }
        targets
    }

    fn take(&mut self, operand: Operand) -> Verdict {
        operand.local().map_or(Ok(()), |local| self.consume(local, operand.span))
    }

    fn consume(&mut self, local: Local, span: Span) -> Verdict {
        require(!self.is_borrow(local), span, COPIED)?;
        self.note(local, Effect::Use, span);
        self.note(local, Effect::Move, span);
        Ok(())
    }

    /// Uses `local`, and any temporary that it lends.
    fn touch(&mut self, local: Local, span: Span) {
        self.note(local, Effect::Use, span);
        if let Some(Role::Borrow(targets)) = self.history.roles.get(&local) {
            let roots = targets.iter().map(|target| target.root);
            let temporaries: Vec<Local> = roots.filter(|&root| self.body.locals[root].variable.is_none()).collect();
            temporaries.into_iter().for_each(|root| self.note(root, Effect::Use, span));
        }
    }

    fn access(&mut self, place: &Place, writes: bool) {
        for Target { root, path } in self.targets(place) {
            let access = Access { time: self.now, path, through: place.root, writes, span: place.span };
            self.history.accesses.entry(root).or_default().push(access);
        }
        self.now += 1;
    }

    fn note(&mut self, local: Local, effect: Effect, span: Span) {
        if self.history.roles.contains_key(&local) {
            self.history.events.entry(local).or_default().push(Event { time: self.now, effect, span });
            self.now += 1;
        }
    }

    fn kind_of(&self, operand: Operand) -> Kind {
        match operand.local().and_then(|local| self.history.roles.get(&local)) {
            None => Kind::Copy,
            Some(&Role::Resource(kind)) => kind,
            Some(Role::Borrow(_)) => Kind::Affine,
        }
    }

    fn is_borrow(&self, local: Local) -> bool {
        matches!(self.history.roles.get(&local), Some(Role::Borrow(_)))
    }

    fn is_lent_function(&self, result: Local, source: Operand) -> bool {
        let (types, ty) = (&self.kinds.program.types, self.body.locals[result].ty);
        types.arrow(types.lent(ty)).is_some() && self.body.type_of(source) != ty
    }

    fn is_rebindable(&self, local: Local) -> bool {
        self.body.locals[local].is_mutable() && self.lends(local).is_some()
    }

    /// How `local` lends, if its type is that of a borrow or holds one.
    fn lends(&self, local: Local) -> Option<BorrowKind> {
        let contents = self.kinds.program.types.contents(self.body.locals[local].ty);
        contents.borrows.then_some(if contents.mutable_borrows { BorrowKind::Mutable } else { BorrowKind::Shared })
    }

    fn whole(&self, local: Local, span: Span) -> Place {
        Place::new(local, self.body.locals[local].ty, span)
    }

    fn span(&self, local: Local) -> Span {
        self.body.locals[local].span
    }
}

impl Target {
    fn whole(root: Local) -> Self {
        Self { root, path: Vec::new() }
    }

    /// Whether `path`, from the same root, may lead to this, into it or to something around it.
    pub fn overlaps(&self, path: &[Step]) -> bool {
        !self.path.iter().zip(path).any(|steps| matches!(steps, (Step::Field(one), Step::Field(other)) if one != other))
    }
}
