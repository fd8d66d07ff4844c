//! Spells positions as they are met, and then declares the origins and the inlined calls that they name.

use rustc_hash::FxHashMap;

use super::names::Names;
use crate::{Origin, OriginData, Site, SiteData, Sites};

pub(super) struct SitePrinter<'p> {
    sites: &'p Sites,
    names: Names,
    origins: FxHashMap<Origin, String>,
    /// The number of each site that has been declared because something was inlined at it.
    callers: FxHashMap<Site, usize>,
    origin_lines: String,
    site_lines: String,
}

impl<'p> SitePrinter<'p> {
    pub(super) fn new(sites: &'p Sites) -> Self {
        SitePrinter {
            sites,
            names: Names::default(),
            origins: FxHashMap::default(),
            callers: FxHashMap::default(),
            origin_lines: String::new(),
            site_lines: String::new(),
        }
    }

    /// What follows an instruction at `site`.
    pub(super) fn suffix(&mut self, site: Site) -> Option<String> {
        let data = self.sites.get(site)?;
        let chain = self.sites.frames(site).map(|frame| frame.caller);
        let undeclared: Vec<Site> = chain.take_while(|caller| !self.callers.contains_key(caller)).collect();
        for (caller, data) in undeclared.into_iter().rev().filter_map(|site| Some((site, self.sites.get(site)?))) {
            let number = self.callers.len();
            let position = self.position(data);
            self.site_lines += &format!("site s{number} = {position}\n");
            self.callers.insert(caller, number);
        }
        Some(format!(" @ {}", self.position(data)))
    }

    fn position(&mut self, SiteData { origin, line, column, caller }: SiteData) -> String {
        let origin = self.origins.entry(origin).or_insert_with(|| {
            let OriginData { function, language, file, library } = &self.sites.origins[origin];
            let name = self.names.fresh(function);
            let renamed = if name == *function { String::new() } else { format!("function: {function:?}, ") };
            let library = if *library { ", library" } else { "" };
            self.origin_lines +=
                &format!("origin {name} {{ {renamed}language: {language:?}, file: {file:?}{library} }}\n");
            name
        });
        match self.callers.get(&caller) {
            Some(caller) => format!("{origin}:{line}:{column} < s{caller}"),
            None => format!("{origin}:{line}:{column}"),
        }
    }

    pub(super) fn declarations(self) -> String {
        // Without this line, the parser would give the instructions their places in the text.
        if self.origins.is_empty() { "positions explicit\n".into() } else { self.origin_lines + &self.site_lines }
    }
}
