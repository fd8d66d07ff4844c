//! Reads the items of a file.
//!
//! Items may come in any order. Each starts a line with its keyword and its name, so they can be found without
//! parsing them, and are then read kind by kind, each kind after those that it can name.

mod body;
mod cursor;
mod infer;
mod types;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::VERSION;
use super::lex::{Kind, Location, Token};
use super::spelling::{INITIALISER, MAIN};
use crate::verify::Place;
use crate::{Block, Data, Function, FunctionId, Global, GlobalData, Origin, OriginData, Program, Site, SiteData, Type};
use cursor::{Cursor, Name, Parsed, Scope};

/// The language of a frame, unless an origin names another.
const LANGUAGE: &str = "tir";
const KEYWORDS: &[&str] = &["positions", "manual", "origin", "site", "data", "type", "exception", "global", "fn"];
const AN_ITEM: &str = "an item at the start of a line (`fn`, `data`, `type`, `global`, `origin` or `site`, and a name)";

/// Where the parts of a program were written.
#[derive(Default)]
pub(super) struct Locations {
    header: Location,
    data: PrimaryMap<Data, Location>,
    functions: PrimaryMap<FunctionId, Location>,
    /// For each block, its instructions and then its terminator.
    steps: PrimaryMap<FunctionId, SecondaryMap<Block, Vec<Location>>>,
}

impl Locations {
    pub(super) fn of(&self, place: Place) -> Location {
        match place {
            Place::Program => self.header,
            Place::Data(data) => self.data[data],
            Place::Function(function) => self.functions[function],
            Place::Step { function, block, index } => self.steps[function][block][index],
        }
    }
}

#[derive(Clone, Copy)]
struct Item<'t> {
    keyword: &'t str,
    name: Name<'t>,
    /// The tokens after the name.
    rest: Cursor<'t>,
    /// How many tokens are left where the next item starts.
    end: usize,
}

struct Parser<'t> {
    program: Program,
    locations: Locations,
    file: &'t str,
    /// Whether positions are written out. If not, instructions get their own places in the file.
    has_positions: bool,
    types: Scope<'t, Type>,
    variants: FxHashMap<(Type, &'t str), u32>,
    globals: Scope<'t, Global>,
    functions: Scope<'t, FunctionId>,
    origins: Scope<'t, Origin>,
    sites: Scope<'t, Site>,
}

/// Reads a program, which has yet to be verified.
pub(super) fn program<'t>(tokens: &'t [Token<'t>], file: &'t str) -> Parsed<(Program, Locations)> {
    let mut cursor = Cursor(tokens);
    let header = version(&mut cursor)?;
    let items = find_items(cursor, header.line)?;
    let has_positions = items.iter().any(|item| matches!(item.keyword, "positions" | "origin"));
    let mut parser = Parser {
        program: Program::default(),
        locations: Locations { header, ..Locations::default() },
        file,
        has_positions,
        types: Scope::new("type"),
        variants: FxHashMap::default(),
        globals: Scope::new("global"),
        functions: Scope::new("function"),
        origins: Scope::new("origin"),
        sites: Scope::new("site"),
    };
    parser.items(&items)?;
    Ok((parser.program, parser.locations))
}

fn version(cursor: &mut Cursor) -> Parsed<Location> {
    if !cursor.eat("tir") {
        return Err(cursor.expected(&format!("the version line, `tir {VERSION}`")));
    }
    let location = cursor.location();
    match cursor.natural("a version number")? {
        1..=VERSION => Ok(location),
        other => Err(location.error(format!("unknown version {other}; this release reads `tir {VERSION}`"))),
    }
}

fn find_items(mut cursor: Cursor, mut previous_line: u32) -> Parsed<Vec<Item>> {
    let mut items: Vec<Item> = Vec::new();
    while cursor.peek(0).kind != Kind::End {
        let start = cursor;
        let token = cursor.advance();
        let starts_line = std::mem::replace(&mut previous_line, token.location.line) != token.location.line;
        if starts_line
            && KEYWORDS.iter().any(|keyword| start.sees(0, keyword))
            && let Ok(name) = cursor.name("a name")
        {
            if let Some(previous) = items.last_mut() {
                previous.end = start.0.len();
            }
            items.push(Item { keyword: &token.text, name, rest: cursor, end: 1 });
        } else if items.is_empty() {
            return Err(start.expected(AN_ITEM));
        }
    }
    Ok(items)
}

impl<'t> Item<'t> {
    /// Runs `read` on the rest of the item, which it must use up.
    fn read(mut self, read: impl FnOnce(Name<'t>, &mut Cursor<'t>) -> Parsed<()>) -> Parsed<()> {
        read(self.name, &mut self.rest)?;
        if self.rest.0.len() == self.end { Ok(()) } else { Err(self.rest.expected(AN_ITEM)) }
    }
}

impl<'t> Parser<'t> {
    fn items(&mut self, items: &[Item<'t>]) -> Parsed<()> {
        let all = |keyword: &'static str| items.iter().copied().filter(move |item| item.keyword == keyword);
        all("positions").try_for_each(|item| item.read(|name, _| positions(name)))?;
        all("manual").try_for_each(|item| item.read(|name, _| manual(name)))?;
        self.program.collects_manual = all("manual").next().is_some();
        all("origin").try_for_each(|item| item.read(|name, cursor| self.origin(name, cursor)))?;
        all("site").try_for_each(|item| item.read(|name, cursor| self.site(name, cursor)))?;
        all("data").try_for_each(|item| self.declare_data(item.name))?;
        all("type").try_for_each(|item| item.read(|name, cursor| self.alias(name, cursor)))?;
        all("data").try_for_each(|item| item.read(|name, cursor| self.data(name, cursor)))?;
        all("exception").try_for_each(|item| item.read(|word, cursor| self.exception(word, cursor)))?;
        all("global").try_for_each(|item| item.read(|name, cursor| self.global(name, cursor)))?;
        all("fn").try_for_each(|mut item| self.declare_function(item.name, &mut item.rest))?;
        all("fn").try_for_each(|item| item.read(|name, cursor| body::read(self, name, cursor)))?;
        self.program.main = self.functions.get(MAIN);
        self.program.initialiser = self.functions.get(INITIALISER);
        Ok(())
    }

    fn default_origin(&self, name: Name) -> OriginData {
        OriginData { function: name.text.into(), language: LANGUAGE.into(), file: self.file.into(), library: false }
    }

    fn origin(&mut self, name: Name<'t>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        let mut origin = self.default_origin(name);
        cursor.list(["{", "}"], |cursor| {
            const LABELS: &str = "`function`, `language`, `file` or `library`";
            let start = *cursor;
            let label = match cursor.word(LABELS)?.text {
                "function" => &mut origin.function,
                "language" => &mut origin.language,
                "file" => &mut origin.file,
                "library" => {
                    origin.library = true;
                    return Ok(());
                }
                _ => return Err(start.expected(LABELS)),
            };
            cursor.expect(":")?;
            *label = cursor.quoted("a string")?.text.into();
            Ok(())
        })?;
        self.origins.define(name, self.program.sites.origins.push(origin))
    }

    fn site(&mut self, name: Name<'t>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        cursor.expect("=")?;
        let site = self.position(cursor)?;
        self.sites.define(name, site)
    }

    /// `origin:line:column`, and then `< site` if it was inlined.
    fn position(&mut self, cursor: &mut Cursor<'t>) -> Parsed<Site> {
        let origin = self.origins.read(cursor)?;
        cursor.expect(":")?;
        let line = cursor.natural("a line number")?;
        cursor.expect(":")?;
        let column = cursor.natural("a column number")?;
        let caller = if cursor.eat("<") { self.sites.read(cursor)? } else { Site::NONE };
        Ok(self.program.sites.intern(SiteData { origin, line, column, caller }))
    }

    fn global(&mut self, name: Name<'t>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        cursor.expect(":")?;
        let ty = self.ty(cursor)?;
        self.globals.define(name, self.program.globals.push(GlobalData { name: name.text.into(), ty }))
    }

    fn declare_function(&mut self, name: Name<'t>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        let (parameters, result) = self.signature(cursor)?;
        let parameters: Vec<Type> = parameters.into_iter().map(|(_, ty)| ty).collect();
        self.locations.functions.push(name.location);
        self.functions.define(name, self.program.functions.push(Function::new(name.text, &parameters, result)))
    }

    fn signature(&mut self, cursor: &mut Cursor<'t>) -> Parsed<(Vec<(Name<'t>, Type)>, Type)> {
        let parameters = cursor.list(["(", ")"], |cursor| self.parameter(cursor))?;
        Ok((parameters, if cursor.eat("->") { self.ty(cursor)? } else { Type::UNIT }))
    }

    fn parameter(&mut self, cursor: &mut Cursor<'t>) -> Parsed<(Name<'t>, Type)> {
        let name = cursor.word("the name of a parameter")?;
        cursor.expect(":")?;
        Ok((name, self.ty(cursor)?))
    }
}

fn positions(mode: Name) -> Parsed<()> {
    if mode.text == "explicit" { Ok(()) } else { Err(mode.location.error("expected `positions explicit`")) }
}

fn manual(mode: Name) -> Parsed<()> {
    if mode.text == "collected" { Ok(()) } else { Err(mode.location.error("expected `manual collected`")) }
}
