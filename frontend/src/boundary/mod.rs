//! Convertibility: which types of two languages convert to each other, and how.
//!
//! Each language lists [`Row`]s that relate its types to MiniML's. Two other languages use the rows that follow the
//! structure of a type directly, and go through MiniML for the rest, unless they have a table of their own.

mod form;
mod linking;

use rustc_hash::FxHashMap;

pub(crate) use self::linking::MAX_TYPES as MAX_LINKED_TYPES;
use crate::lang::{self, Form, Properties, Property, Row, Rules};
use crate::stack::with_stack;
use crate::syntax::Language;
use crate::typed::{Conversion, ConversionId, KnownData, ParameterId, Program, Step, Type, TypeKind, Wrapper};

/// A type and its language.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Side {
    pub rules: &'static Rules,
    pub ty: Type,
}

/// The innermost parts that do not convert.
#[derive(Clone, Copy)]
pub(crate) struct Misfit {
    pub from: Side,
    pub to: Side,
}

/// Finds the conversions for one crossing. The library modules of both languages must be loaded.
pub(crate) struct Planner<'a> {
    program: &'a mut Program,
    properties: &'a mut Properties,
    /// The type parameters of a function that crosses. Their values pass through it untouched.
    opaque: &'a [ParameterId],
    /// Whether the target is written after `as`.
    is_explicit: bool,
    /// Whether the [fallback](Row::is_fallback) rows apply. Once they have been needed, they do.
    pub uses_fallbacks: bool,
    plans: FxHashMap<(Side, Side), Result<ConversionId, Misfit>>,
    defaults: FxHashMap<(Side, Language, bool), Option<Type>>,
    /// Those of `opaque` that must stand for numbers or `bool`, since arrays of them are lent.
    pub lent_parameters: Vec<ParameterId>,
}

impl<'a> Planner<'a> {
    pub fn new(
        program: &'a mut Program,
        properties: &'a mut Properties,
        opaque: &'a [ParameterId],
        is_explicit: bool,
    ) -> Self {
        let (plans, defaults) = Default::default();
        Self {
            program,
            properties,
            opaque,
            is_explicit,
            uses_fallbacks: false,
            plans,
            defaults,
            lent_parameters: Vec::new(),
        }
    }

    /// The type that `from` has in the language `to` if none is written.
    pub fn default(&mut self, from: Side, to: &'static Rules) -> Option<Type> {
        self.counterpart(from, to, true)
    }

    /// The type in the language `other` that goes with `side`. The value leaves `side` if `is_leaving`, and else enters.
    pub fn counterpart(&mut self, side: Side, other: &'static Rules, is_leaving: bool) -> Option<Type> {
        self.attempt(|this| this.value_counterpart(side, other, is_leaving))
    }

    /// The default of the function `from` as one that can be called in `to`, and the conversion to that.
    pub fn function(&mut self, from: Side, to: &'static Rules) -> Option<(Type, ConversionId)> {
        self.attempt(|this| {
            // One whose parts do not cross would become a `Foreign`.
            let ty = this.find_counterpart(from, to, true).filter(|&ty| this.program.types.arrow(ty).is_some())?;
            Some((ty, this.plan_value(from, Side { rules: to, ty }).ok()?))
        })
    }

    /// What `work` finds without the fallback rows, or else with them.
    fn attempt<T>(&mut self, work: impl Fn(&mut Self) -> Option<T>) -> Option<T> {
        let early = if self.uses_fallbacks { None } else { work(self) };
        early.or_else(|| {
            self.fall_back();
            work(self)
        })
    }

    fn fall_back(&mut self) {
        if !std::mem::replace(&mut self.uses_fallbacks, true) {
            (self.plans, self.defaults) = Default::default();
        }
    }

    /// The rows that apply between two languages, each with `first` as its guest.
    fn rows(&self, first: &Rules, second: &Rules) -> Vec<Row> {
        let mut rows = table(first, second);
        rows.retain(|row| self.uses_fallbacks || !row.is_fallback);
        rows
    }

    /// Only a parameter can be lent, since the loan can end with the call.
    fn is_borrow(&self, side: Side) -> bool {
        matches!(self.program.types.kind(side.ty), TypeKind::Borrow(..))
    }

    fn value_counterpart(&mut self, side: Side, other: &'static Rules, is_leaving: bool) -> Option<Type> {
        if self.is_borrow(side) { None } else { self.find_counterpart(side, other, is_leaving) }
    }

    fn find_counterpart(&mut self, side: Side, other: &'static Rules, is_leaving: bool) -> Option<Type> {
        self.may_cross(side.ty).then_some(())?;
        let key = (side, other.language, is_leaving);
        if let Some(&known) = self.defaults.get(&key) {
            return known;
        }
        let mut rows = self.rows(side.rules, other).into_iter();
        let found =
            with_stack(|| rows.find_map(|row| self.counterpart_by(row, side, other, is_leaving))).or_else(|| {
                let hub = hub_between(side.rules, other)?;
                let ty = self.find_counterpart(side, hub, is_leaving)?;
                self.find_counterpart(Side { rules: hub, ty }, other, is_leaving)
            });
        self.defaults.insert(key, found);
        found
    }

    /// The innermost part of `side`, which has no default in `other`, that has no counterpart there either way.
    pub fn obstacle(&mut self, mut side: Side, other: &'static Rules) -> Type {
        self.fall_back();
        loop {
            let parts = match self.program.types.kind(side.ty) {
                TypeKind::Borrow(..) | TypeKind::Forall(..) => return side.ty,
                TypeKind::Exists(_) => self.program.owned(side.ty).into_iter().collect(),
                kind => self.program.types.parts(kind),
            };
            let mut parts = parts.into_iter().map(|ty| Side { ty, ..side });
            match parts.find(|&part| {
                self.find_counterpart(part, other, true).or(self.find_counterpart(part, other, false)).is_none()
            }) {
                Some(part) => side = part,
                None => return side.ty,
            }
        }
    }

    /// How to convert `from` to `to`.
    pub fn plan(&mut self, from: Side, to: Side) -> Result<ConversionId, Misfit> {
        self.attempt(|this| this.plan_value(from, to).ok()).map_or_else(|| self.plan_value(from, to), Ok)
    }

    fn plan_value(&mut self, from: Side, to: Side) -> Result<ConversionId, Misfit> {
        if self.is_borrow(from) || self.is_borrow(to) { Err(Misfit { from, to }) } else { self.plan_argument(from, to) }
    }

    /// As [`Planner::plan_value`], but the value may also be lent.
    fn plan_argument(&mut self, from: Side, to: Side) -> Result<ConversionId, Misfit> {
        if let Some(&known) = self.plans.get(&(from, to)) {
            return known;
        }
        let found = with_stack(|| self.search(from, to));
        self.plans.insert((from, to), found);
        found
    }

    fn counterpart_by(&mut self, row: Row, side: Side, other: &'static Rules, is_leaving: bool) -> Option<Type> {
        if row.needs_as || if is_leaving { row.outward } else { row.inward }.is_none() {
            return None;
        }
        let mut parts = self.split(row.guest, side.ty)?;
        let parameters = if row.guest.is_function() { parts.len() - 1 } else { 0 };
        for (position, part) in parts.iter_mut().enumerate().filter(|_| !row.has_same_parts) {
            let side = Side { ty: *part, ..side };
            *part = match position < parameters {
                true => self.find_counterpart(side, other, !is_leaving)?,
                false => self.value_counterpart(side, other, is_leaving)?,
            };
        }
        let ty = self.build(row.host, &parts, side.ty)?;
        // A function need not be a type of its language to be called there, and its parts have been looked at.
        let is_native = row.host.is_function() || self.has(Property::Native(other), ty);
        (is_native && self.split(row.host, ty).is_some()).then_some(ty)
    }

    fn search(&mut self, from: Side, to: Side) -> Result<ConversionId, Misfit> {
        let mut misfit = Misfit { from, to };
        if !self.may_cross(from.ty) || !self.may_cross(to.ty) {
            return Err(misfit);
        }
        for row in self.rows(from.rules, to.rules) {
            match self.plan_by(row, from, to) {
                Some(Ok(conversion)) => return Ok(conversion),
                Some(Err(inner)) => misfit = inner,
                None => {}
            }
        }
        self.through_hub(from, to).ok_or(misfit)
    }

    /// A loan across a boundary ends with its call, so no borrow is returned across one, or passed inside another type.
    fn may_cross(&self, ty: Type) -> bool {
        let types = &self.program.types;
        match types.kind(ty) {
            TypeKind::Function(signature) => !types.contents(signature.result).borrows,
            _ => !types.contents(types.lent(ty)).borrows,
        }
    }

    /// The conversion by `row`, if the outermost layers fit it.
    fn plan_by(&mut self, row: Row, from: Side, to: Side) -> Option<Result<ConversionId, Misfit>> {
        let mut step = row.outward.filter(|_| self.is_explicit || !row.needs_as)?;
        let (sources, targets) = (self.split(row.guest, from.ty)?, self.split(row.host, to.ty)?);
        let [source_kind, target_kind] = [from, to].map(|side| self.program.known(self.program.types.kind(side.ty)));
        if sources.len() != targets.len() || row.guest == Form::Container && source_kind != target_kind {
            return None;
        }
        if row.has_same_parts {
            return (sources == targets).then(|| Ok(self.add(from, to, step, Vec::new())));
        }
        if step == Step::Fields && source_kind == Some(KnownData::List) {
            step = Step::List;
        }
        let parameters = if row.guest.is_function() { sources.len() - 1 } else { 0 };
        let parts = sources.into_iter().zip(targets).enumerate().map(|(position, (source, target))| {
            let (source, target) = (Side { ty: source, ..from }, Side { ty: target, ..to });
            if position < parameters { self.plan_argument(target, source) } else { self.plan_value(source, target) }
        });
        Some(parts.collect::<Result<_, _>>().map(|parts| self.add(from, to, step, parts)))
    }

    fn through_hub(&mut self, from: Side, to: Side) -> Option<ConversionId> {
        let hub = hub_between(from.rules, to.rules)?;
        let candidates = [self.find_counterpart(from, hub, true), self.find_counterpart(to, hub, false)];
        candidates.into_iter().flatten().find_map(|ty| {
            let middle = Side { rules: hub, ty };
            let (first, second) = (self.plan_argument(from, middle).ok()?, self.plan_argument(middle, to).ok()?);
            match [first, second].map(|part| self.program.conversions[part].step) {
                [Step::Keep, Step::Lend] => Some(second),
                [_, Step::Lend | Step::LendHandle] => None,
                // A closed language has no control effects, so its function needs none of the hub's barrier.
                [Step::Keep, step @ Step::Function(_)] if from.rules.closed.is_some() => {
                    Some(self.add(from, to, step, self.program.conversions[second].parts.clone()))
                }
                _ => Some(self.add(from, to, Step::Chain, vec![first, second])),
            }
        })
    }

    /// Adds a conversion, which does nothing if it would only rebuild what it is given.
    fn add(&mut self, from: Side, to: Side, mut step: Step, parts: Vec<ConversionId>) -> ConversionId {
        let only_rebuilds = match step {
            Step::Chain | Step::Fields | Step::List => true,
            // A MiniML function needs its barrier.
            Step::Function(Wrapper::Plain) => !from.rules.is_hub(),
            _ => false,
        };
        if only_rebuilds && parts.iter().all(|&part| self.program.conversions[part].step == Step::Keep) {
            step = Step::Keep;
        }
        self.program.conversions.push(Conversion { from: from.ty, to: to.ty, source: from.rules.language, step, parts })
    }
}

/// The rows between two languages, each with `first` as its guest.
fn table(first: &Rules, second: &Rules) -> Vec<Row> {
    let reversed = |rows: &[Row]| rows.iter().map(|row| row.reversed()).collect();
    match (first.language, second.language) {
        (_, Language::MiniMl) => first.rows.concat(),
        (Language::MiniMl, _) => reversed(&second.rows.concat()),
        (Language::RefHl, Language::RefLl) => lang::SHARED_CELL_ROWS.to_vec(),
        (Language::RefLl, Language::RefHl) => reversed(lang::SHARED_CELL_ROWS),
        _ => {
            let theirs = second.rows.concat();
            first.rows.concat().into_iter().filter(|row| theirs.contains(row)).filter_map(Row::fused).collect()
        }
    }
}

/// MiniML, if the two languages convert through it.
fn hub_between(first: &Rules, second: &Rules) -> Option<&'static Rules> {
    use Language::{MiniMl, RefHl, RefLl};
    let has_table =
        matches!((first.language, second.language), (MiniMl, _) | (_, MiniMl) | (RefHl, RefLl) | (RefLl, RefHl));
    (!has_table).then(|| lang::rules(MiniMl))
}

impl Program {
    /// `Own<contents>`. The library of L3 must be loaded.
    pub(crate) fn own(&mut self, contents: Type) -> Type {
        let location = self.types.intern(TypeKind::Quantified { depth: 0, index: 0 });
        let capability = self.types.data(self.special[&KnownData::Capability], &[location, contents]);
        let pointer = self.types.data(self.special[&KnownData::Pointer], &[location]);
        let pair = self.types.tuple(&[capability, pointer]);
        self.types.intern(TypeKind::Exists(pair))
    }

    /// `T`, if `ty` is `Own<T>`.
    pub(crate) fn owned(&self, ty: Type) -> Option<Type> {
        let types = &self.types;
        let TypeKind::Exists(pair) = types.kind(ty) else { return None };
        let TypeKind::Tuple(parts) = types.kind(pair) else { return None };
        let [capability, pointer] = <[Type; 2]>::try_from(&*types.list(parts)).ok()?.map(|part| types.kind(part));
        let is_own = |kind, known| {
            self.known(kind) == Some(known)
                && types.kind(types.parts(kind)[0]) == TypeKind::Quantified { depth: 0, index: 0 }
        };
        (is_own(capability, KnownData::Capability) && is_own(pointer, KnownData::Pointer))
            .then(|| types.parts(capability)[1])
            .filter(|&contents| types.contents(contents).loose == 0)
    }
}
