//! Classes of values that can flow to the same place, by unification as in "Points-to Analysis in Almost Linear Time".
//!
//! All values of a class have one type. A class knows the class of each of its parts that the program makes or uses.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::Type;

/// A member of a class. The class itself is named by the member that [`Classes::find`] gives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Class(u32);
entity_impl!(Class, "class");

/// A way from a value to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    /// A variant, and one of its fields.
    Field(u32, u32),
    Element,
    /// What the computations under a prompt give.
    Answer,
    Parameter(usize),
    Result,
    /// What a cell holds while it holds this type.
    Contents(Type),
}

#[derive(Default)]
pub struct Classes {
    members: PrimaryMap<Class, Member>,
}

struct Member {
    ty: Type,
    parent: Class,
    /// With union by rank, paths stay logarithmic without being compressed.
    rank: u8,
    /// Empty unless the member names its class.
    parts: FxHashMap<Part, Class>,
}

impl Classes {
    /// A class of its own. Members are numbered in the order in which they are added.
    pub fn add(&mut self, ty: Type) -> Class {
        let parent = self.members.next_key();
        self.members.push(Member { ty, parent, rank: 0, parts: FxHashMap::default() })
    }

    pub fn find(&self, mut class: Class) -> Class {
        while self.members[class].parent != class {
            class = self.members[class].parent;
        }
        class
    }

    pub fn ty(&self, class: Class) -> Type {
        self.members[class].ty
    }

    pub fn part(&self, whole: Class, part: Part) -> Option<Class> {
        self.members[self.find(whole)].parts.get(&part).map(|&class| self.find(class))
    }

    /// Every class with each of its parts.
    pub fn containment(&self) -> impl Iterator<Item = (Class, Class)> {
        let members = self.members.iter();
        members.flat_map(move |(whole, member)| member.parts.values().map(move |&part| (whole, self.find(part))))
    }

    /// Records that `class` is that part of `whole`.
    pub fn link(&mut self, whole: Class, part: Part, class: Class) {
        if self.is_scalar(class) {
            return;
        }
        let whole = self.find(whole);
        let known = *self.members[whole].parts.entry(part).or_insert(class);
        self.unify(known, class);
        // A list is one class, however many of its cells are spelt out.
        if matches!(part, Part::Field(..)) && self.ty(whole) == self.ty(class) {
            self.unify(whole, class);
        }
    }

    pub fn unify(&mut self, left: Class, right: Class) {
        if left == right || self.is_scalar(left) {
            return;
        }
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.find(left), self.find(right));
            if left != right {
                self.merge(left, right, &mut pending);
            }
        }
    }

    /// Joins two classes, and adds the parts that both have to `pending`.
    fn merge(&mut self, left: Class, right: Class, pending: &mut Vec<(Class, Class)>) {
        let (kept, lost) =
            if self.members[left].rank < self.members[right].rank { (right, left) } else { (left, right) };
        self.members[lost].parent = kept;
        let (rank, mut moved) = (self.members[lost].rank + 1, std::mem::take(&mut self.members[lost].parts));
        let kept = &mut self.members[kept];
        kept.rank = kept.rank.max(rank);
        if kept.parts.len() < moved.len() {
            std::mem::swap(&mut kept.parts, &mut moved);
        }
        for (part, class) in moved {
            pending.push((*kept.parts.entry(part).or_insert(class), class));
        }
    }

    fn is_scalar(&self, class: Class) -> bool {
        self.ty(class).is_scalar() || matches!(self.ty(class), Type::UNIT | Type::STRING | Type::BYTES)
    }
}
