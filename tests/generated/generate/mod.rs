//! Writes well-typed programs that mix the languages.
//!
//! Generation is directed by types: [`Generator::make`] gives an expression of the type that is asked for. Text is made
//! in the order in which it runs, so the generator always knows which resources have been moved. Every statement starts
//! a line, and every compound expression is bracketed, which is all that shrinking and mutation need to know.

mod assertions;
mod borrows;
mod boundaries;
mod cells;
mod collections;
mod control;
mod declarations;
mod exits;
mod failures;
mod functions;
mod handles;
mod idioms;
mod iterators;
mod loops;
mod maps;
mod observe;
mod patterns;
mod places;
mod references;
mod refinements;
mod resources;
mod scalars;
mod scope;
mod statements;
mod streams;
mod traits;
mod types;
mod values;
mod vectors;

use scope::{Context, Role, Variable};
use types::{CONTAINERS, Former, Language, PARAMETER, SCALARS, Type, UNIT};

use crate::random::Random;

/// How many pairs of a binding and a statement `main` has.
const STATEMENTS: usize = 2;
/// How many choices each may make before only the simplest are left.
const FUEL: usize = 4;
/// One program in this many is meant to fail.
const RISKY_ODDS: usize = 7;

/// A way to write an expression of a type. One that does not apply gives `None` before it has moved anything.
type Production = fn(&mut Generator, &Type) -> Option<String>;

/// A way to write a statement, likewise.
type Statement = fn(&mut Generator) -> Option<String>;

struct Generator {
    random: Random,
    fuel: usize,
    /// Whether the program is meant to fail.
    is_risky: bool,
    names: usize,
    items: Vec<String>,
    functions: Vec<functions::Signature>,
    /// The types of all variables so far. A name ends in its type's index, so that mutation can keep to one type.
    types: Vec<Type>,
    variables: Vec<Variable>,
    context: Context,
}

/// The program with this seed.
pub fn program(seed: u64) -> String {
    use Language::*;
    let mut random = Random::new(seed);
    let language = random.pick(&[MiniML, MiniML, MiniML, MiniML, L3, L3, L3, Flux, Flux, Affi, Chan]);
    let mut generator = Generator {
        is_risky: random.one_in(RISKY_ODDS),
        random,
        fuel: 0,
        names: 0,
        items: Vec::new(),
        functions: Vec::new(),
        types: Vec::new(),
        variables: Vec::new(),
        context: Context::new(language),
    };
    let main = generator.main();
    generator.item(language, &main);
    generator.break_into_files();
    let items = generator.items.concat();
    crate::text::indent(&(declarations::needed_by(&items) + &items))
}

impl Generator {
    fn main(&mut self) -> String {
        let has_token = self.language() == Language::L3 && self.random.one_in(2);
        if has_token {
            let token = self.variable(&Former::Token.of([]));
            self.variables.push(Variable { name: "token".into(), role: Role::Lent, ..token });
        }
        let mut body = String::new();
        for _ in 0..STATEMENTS {
            self.fuel = FUEL;
            body += &self.binding().unwrap_or_default();
            self.fuel = FUEL;
            body += &self.statement();
        }
        body += &self.hazardous_binding().unwrap_or_default();
        self.fuel = 0;
        body += &self.leave(0, 1);
        if has_token {
            format!("fn main(mut token: Thwd<>) -> Thwd<> {{\n{body}token\n}}")
        } else {
            format!("fn main() {{\n{body}}}")
        }
    }

    /// An item is added after all that it names, so a file can end anywhere.
    fn break_into_files(&mut self) {
        for _ in 0..self.random.pick(&[0, 0, 0, 1, 2]) {
            let position = self.random.below(self.items.len());
            self.items.insert(position, crate::files::BREAK.into());
        }
    }

    fn item(&mut self, language: Language, text: &str) {
        self.items.push(format!("lang {}\n{text}\n", language.name()));
    }

    fn language(&self) -> Language {
        self.context.language
    }

    fn spell(&self, ty: &Type) -> String {
        ty.spell(self.language())
    }

    fn number(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    fn spend(&mut self) -> bool {
        let has_fuel = self.fuel > 0;
        self.fuel = self.fuel.saturating_sub(1);
        has_fuel
    }

    fn choose<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.random.pick(choices))
    }

    /// An expression of type `ty`, for a place that expects that type.
    fn make(&mut self, ty: &Type) -> String {
        let mut context = self.context.clone();
        if context.language == Language::L3 {
            // Leaving in the middle of an expression would lose its operands.
            context.forbid_exits();
        }
        self.within(context, |this| {
            if this.random.one_in(3) || !this.spend() {
                return this.simple(ty);
            }
            loop {
                let productions = this.productions();
                if let Some(text) = this.random.pick(&productions)(this, ty) {
                    return text;
                }
            }
        })
    }

    /// As [`Self::make`], for a place that expects nothing.
    fn make_annotated(&mut self, ty: &Type) -> String {
        let text = self.make(ty);
        if ty.parts.is_empty() { text } else { format!("({{ let it: {} = {text}; it }})", self.spell(ty)) }
    }

    fn simple(&mut self, ty: &Type) -> String {
        let found = if self.random.one_in(5) { None } else { self.take(|other| other == ty) };
        found.map_or_else(|| self.construct(ty), |variable| variable.name)
    }

    fn productions(&self) -> Vec<Production> {
        let shared: &[Production] = &[
            Self::operation,
            Self::operation,
            Self::conditional,
            Self::projection,
            Self::valued_loop,
            Self::local_function,
            Self::refutable_let,
            Self::propagation,
            Self::array_match,
            Self::elimination,
            Self::elimination,
            Self::call,
            Self::call,
            Self::boundary,
            Self::refined_call,
            Self::formatted,
            Self::trait_call,
            Self::overloaded,
            Self::folding,
            Self::through_opaque,
            Self::hazard,
            Self::hazard,
            Self::boundary,
            |this, ty| Some(format!("({})", this.block(ty, &[]))),
        ];
        let own: &[Production] = match self.language() {
            Language::MiniML => &[
                Self::handler,
                Self::throw,
                Self::throw,
                Self::reset,
                Self::shift,
                Self::shift,
                Self::shift,
                Self::generic_call,
                Self::church_choice,
                Self::through_late_variable,
                Self::library_call,
                Self::guarded_export,
                Self::shared_cell,
                Self::constant,
                Self::lookup,
                Self::lookup,
            ],
            Language::Affi => &[Self::guarded_call, Self::through_handle, Self::through_holder],
            Language::L3 => &[
                Self::exchange,
                Self::exchange,
                Self::read,
                Self::through_foreign,
                Self::through_holder,
                Self::through_vector,
                Self::through_late_variable,
            ],
            Language::Flux => &[
                Self::through_holder,
                Self::through_borrows,
                Self::through_late_variable,
                Self::element,
                Self::element,
            ],
            Language::Chan => &[Self::iteration],
            Language::FunLang => &[Self::link, Self::link, Self::link, Self::link],
            Language::Linked => &[Self::throw],
        };
        [shared, own].concat()
    }

    /// A type of the current language, often one that is in use already.
    fn some_type(&mut self) -> Type {
        let language = self.language();
        let known = self.find(|variable| variable.language == language && variable.ty.is_constructible());
        match known {
            Some(index) if self.random.one_in(3) => self.variables[index].ty.clone(),
            _ => self.new_type(2, false),
        }
    }

    fn plain_type(&mut self) -> Type {
        self.new_type(1, true)
    }

    fn new_type(&mut self, depth: usize, is_plain: bool) -> Type {
        if self.context.is_generic && !is_plain && self.language() == Language::MiniML && self.random.one_in(4) {
            return PARAMETER;
        }
        let formers = match self.random.below(depth * 2 + 1) {
            0 | 1 => SCALARS,
            2 if depth == 2 || is_plain || self.random.one_in(2) => CONTAINERS,
            _ => self.language().formers(),
        };
        let former = self.random.pick(formers);
        if former == Former::Map {
            return former.of([&self.plain_type(), &self.new_type(depth - 1, false)]);
        }
        let count = match former {
            _ if formers == SCALARS => 0,
            Former::Tuple => self.random.pick(&[2, 2, 3, 5]),
            Former::Sum | Former::Shape | Former::Record | Former::Function | Former::Closure | Former::With => 2,
            _ => 1,
        };
        let is_plain = is_plain || former == Former::Array && self.language() != Language::MiniML;
        Type { former, parts: (0..count).map(|_| self.new_type(depth - 1, is_plain)).collect() }
    }

    /// A block of statements that gives nothing.
    fn effects(&mut self, given: &[Variable]) -> String {
        self.block(&UNIT, given)
    }
}
