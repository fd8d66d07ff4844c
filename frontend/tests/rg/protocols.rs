//! Small random protocols over one cell `p`, which holds one of three tags, and their text.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// A set of tags, a bit for each. As a guarantee, the empty set keeps the cell.
pub type Tags = u8;

pub const EVERY_TAG: Tags = 0b111;

#[derive(Clone, PartialEq)]
pub enum Protocol {
    None,
    /// The `rest` is an index into the same [`Alias`].
    Step {
        rely: Tags,
        guarantee: Tags,
        rest: usize,
    },
    Either(Box<[Protocol; 2]>),
    Both(Box<[Protocol; 2]>),
}

/// Protocols that go on as each other. An alias starts with the first, and the last is `none`.
pub type Alias = Vec<Protocol>;

pub struct Generator {
    random: TestRng,
    /// Whether two sides of a `(+)` may fit one state.
    pub overlaps: bool,
}

pub fn each_tag(tags: Tags) -> impl Iterator<Item = Tags> {
    [1, 2, 4].into_iter().filter(move |tag| tags & tag != 0)
}

impl Generator {
    pub fn new() -> Self {
        Generator { random: TestRng::deterministic_rng(RngAlgorithm::ChaCha), overlaps: false }
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    /// Some of `tags`, and at least one.
    pub fn some_of(&mut self, tags: Tags) -> Tags {
        std::iter::repeat_with(|| self.random.next_u32() as Tags & tags).find(|&some| some != 0).unwrap()
    }

    /// An alias that mostly copes with the `usual` tags, and mostly leaves one of them.
    pub fn alias(&mut self, usual: Tags) -> Alias {
        let count = 1 + self.below(2);
        let protocol = |_| {
            let rely = if self.one_in(6) { self.some_of(EVERY_TAG) } else { usual };
            self.protocol(rely, usual, count, 2)
        };
        (0..count).map(protocol).chain([Protocol::None]).collect()
    }

    /// A supertype of `alias`, with extra alternatives that may do anything.
    pub fn widened(&mut self, alias: &Alias) -> Alias {
        let (_, protocols) = alias.split_last().unwrap();
        protocols.iter().map(|protocol| self.widen(protocol, protocols.len())).chain([Protocol::None]).collect()
    }

    /// An alias that does some of what `alias` does, and now and then something else.
    pub fn part_of(&mut self, alias: &Alias) -> Alias {
        alias.iter().map(|protocol| self.narrow(protocol, alias.len())).collect()
    }

    fn below(&mut self, count: usize) -> usize {
        self.random.next_u32() as usize % count
    }

    fn protocol(&mut self, rely: Tags, usual: Tags, count: usize, depth: usize) -> Protocol {
        let left = self.some_of(rely);
        match self.below(4) {
            0 if depth > 0 => Protocol::Both([rely; 2].map(|rely| self.protocol(rely, usual, count, depth - 1)).into()),
            1 | 2 if depth > 0 && (left != rely || self.overlaps) => {
                let right = if self.overlaps { self.some_of(rely) } else { 0 } | (rely & !left);
                Protocol::Either([left, right].map(|rely| self.protocol(rely, usual, count, depth - 1)).into())
            }
            _ if self.overlaps && self.one_in(16) => Protocol::None,
            _ => match self.below(12) {
                0 | 1 => Protocol::Step { rely, guarantee: 0, rest: count },
                2 => Protocol::Step { rely, guarantee: self.some_of(EVERY_TAG), rest: self.below(count + 1) },
                3..=6 => Protocol::Step { rely, guarantee: rely, rest: self.below(count) },
                _ => Protocol::Step { rely, guarantee: self.some_of(usual), rest: self.below(count + 1) },
            },
        }
    }

    fn widen(&mut self, protocol: &Protocol, count: usize) -> Protocol {
        let rely = self.some_of(EVERY_TAG);
        let mut sides = [self.protocol(rely, EVERY_TAG, count, 0), protocol.clone()];
        sides.rotate_left(self.below(2));
        match (self.below(4), protocol) {
            (0, _) => Protocol::Either(sides.into()),
            (1, _) => Protocol::Both([Protocol::Either(sides.into()), protocol.clone()].into()),
            (_, Protocol::Either(sides)) => Protocol::Either(sides.each_ref().map(|it| self.widen(it, count)).into()),
            (_, Protocol::Both(sides)) => Protocol::Both(sides.each_ref().map(|it| self.widen(it, count)).into()),
            _ => protocol.clone(),
        }
    }

    fn narrow(&mut self, protocol: &Protocol, count: usize) -> Protocol {
        match *protocol {
            Protocol::Either(ref sides) | Protocol::Both(ref sides) if self.one_in(3) => {
                let side = &sides[self.below(2)];
                self.narrow(side, count)
            }
            Protocol::Either(ref sides) => Protocol::Either(sides.each_ref().map(|it| self.narrow(it, count)).into()),
            Protocol::Both(ref sides) => Protocol::Both(sides.each_ref().map(|it| self.narrow(it, count)).into()),
            Protocol::Step { rely, guarantee, rest } => match self.below(if guarantee == 0 { 4 } else { 16 }) {
                0 => Protocol::Step { rely, guarantee: self.some_of(EVERY_TAG), rest: self.below(count) },
                1 => Protocol::Step { rely: self.some_of(EVERY_TAG), guarantee, rest },
                _ => protocol.clone(),
            },
            Protocol::None => Protocol::None,
        }
    }
}

/// The capability for a cell that holds one of `tags`.
pub fn state(tags: Tags) -> String {
    let cells: Vec<String> = each_tag(tags).map(|tag| format!("(rw p !(T{tag}#[]))")).collect();
    if cells.is_empty() { "none".into() } else { format!("({})", cells.join(" (+) ")) }
}

/// A typedef for each protocol of `alias`, called `name` and its index.
pub fn typedefs(name: &str, alias: &Alias) -> String {
    let typedef = |(index, protocol)| format!("typedef {name}{index}<p> = {}\n", written(name, protocol));
    alias.iter().enumerate().map(typedef).collect()
}

fn written(name: &str, protocol: &Protocol) -> String {
    match protocol {
        Protocol::None => "none".into(),
        Protocol::Step { rely, guarantee, rest } => {
            format!("({} => {} ; {name}{rest}[p])", state(*rely), state(*guarantee))
        }
        Protocol::Either(sides) => format!("({} (+) {})", written(name, &sides[0]), written(name, &sides[1])),
        Protocol::Both(sides) => format!("({} & {})", written(name, &sides[0]), written(name, &sides[1])),
    }
}
