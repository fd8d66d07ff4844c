//! Source positions. They are chained through inlined calls, so that a backtrace survives optimisation.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A source function, as a backtrace names it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Origin(u32);
entity_impl!(Origin, "origin");

/// An interned source position, with the calls through which it was inlined.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(u32);
entity_impl!(Site, "site");

/// The labels of one backtrace frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OriginData {
    /// The function's name in the source.
    pub function: String,
    /// The language that it is written in.
    pub language: String,
    /// The file that holds it.
    pub file: String,
    /// Whether it is library code. A failure is blamed on the innermost frame that is not.
    pub library: bool,
}

/// What a [`Site`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SiteData {
    /// The function that holds the position.
    pub origin: Origin,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
    /// The call that this code was inlined at, or [`Site::NONE`].
    pub caller: Site,
}

/// All the positions of a program.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    sites: PrimaryMap<Site, SiteData>,
    interned: FxHashMap<SiteData, Site>,
    /// The source functions.
    pub origins: PrimaryMap<Origin, OriginData>,
}

impl Site {
    /// The position of generated code, which adds no frame to a backtrace.
    pub const NONE: Site = Site(u32::MAX - 1);
}

impl Sites {
    /// The one id of `data`.
    pub fn intern(&mut self, data: SiteData) -> Site {
        *self.interned.entry(data).or_insert_with(|| self.sites.push(data))
    }

    /// What `site` stands for, unless it is [`Site::NONE`].
    pub fn get(&self, site: Site) -> Option<SiteData> {
        self.sites.get(site).copied()
    }

    /// The frames that `site` stands for, innermost first.
    pub fn frames(&self, site: Site) -> impl Iterator<Item = SiteData> + '_ {
        std::iter::successors(self.get(site), |data| self.get(data.caller))
    }

    /// The position that `site` has once its function is inlined at `call`.
    pub fn inlined(&mut self, site: Site, call: Site) -> Site {
        self.inlined_among(site, call, &mut FxHashMap::default())
    }

    /// The same for one of many sites, whose chains overlap. `moved` remembers the answers for that call.
    pub fn inlined_among(&mut self, site: Site, call: Site, moved: &mut FxHashMap<Site, Site>) -> Site {
        let (mut frames, mut outer) = (SmallVec::<[_; 4]>::new(), site);
        let caller = loop {
            let Some(frame) = self.get(outer) else { break call };
            if let Some(&known) = moved.get(&outer) {
                break known;
            }
            frames.push((std::mem::replace(&mut outer, frame.caller), frame));
        };
        frames.into_iter().rev().fold(caller, |caller, (old, frame)| {
            let new = self.intern(SiteData { caller, ..frame });
            moved.insert(old, new);
            new
        })
    }
}
