//! Writes programs that are usually well typed, with no regard for ownership, loans or proofs.
//!
//! [`Generator::make`] gives an expression of the type that is asked for, and every operand, guard and index is made in
//! the same way, so anything can stand anywhere. It knows what is in scope, and never whether a use is allowed.
//! Each program has few types, few variables and its own weights for the productions, so that its parts often meet.

mod borrows;
mod calls;
mod control;
mod effects;
mod exits;
mod handles;
mod iterators;
mod observe;
mod patterns;
mod refinements;
mod relations;
mod scope;
mod statements;
mod streams;
mod traits;
mod types;
mod values;

use scope::{Context, Variable};
use types::{Arrow, Language, Loan, Type};

use super::draft::{Draft, item, part};
use crate::random::Random;

/// How many productions a program may use before only the simplest expressions are left. Each has one of these.
const FUEL: &[usize] = &[15, 20, 30, 40, 60];
/// How deeply they may nest.
const DEPTH: usize = 7;
/// How often the program's code runs, so that it takes many of its paths.
const RUNS: usize = 6;
/// How many calls of `flip` a program may make. Every loop makes one in each round, so all end.
const FLIPS: usize = 400;

/// One program in this many is about refined structs and enums alone.
const RELATED_ODDS: u64 = 8;

/// Where the tastes of each table of productions start. Those of expressions come first.
const FIRST_OPERAND_TASTE: usize = 14;
const FIRST_STATEMENT_TASTE: usize = 16;
const FIRST_EFFECT_TASTE: usize = 32;

/// A way to write an expression of a type, or `None` if it does not apply.
type Production = fn(&mut Generator, &Type) -> Option<String>;

struct Generator {
    random: Random,
    fuel: usize,
    depth: usize,
    names: usize,
    /// What this program multiplies the weight of each production by.
    tastes: Vec<usize>,
    /// The types that each language prefers in this program.
    palettes: [Vec<Type>; 4],
    /// The predicate of [`Type::Refined`] without its subject, and a number that has it.
    refinement: (&'static str, usize),
    /// The parameters that come first in the functions that make and show a value of a type parameter.
    padding: Vec<Type>,
    /// The place that was named last, and is likely to be named again.
    favourite: String,
    variables: Vec<Variable>,
    context: Context,
}

/// The first draft of the program with this seed.
pub fn program(seed: u64) -> Draft {
    use Language::*;
    let mut random = Random::new(seed);
    let mut generator = Generator {
        fuel: random.pick(FUEL),
        depth: 0,
        names: 0,
        tastes: (0..64).map(|_| random.pick(&[0, 1, 1, 1, 2, 3])).collect(),
        palettes: Default::default(),
        refinement: random.pick(&[("< 2", 1), ("< 1", 0), ("> 0", 1), ("!= 1", 0), ("== 1", 1)]),
        padding: if !random.one_in(3) { vec![Type::Borrow(Loan::Shared, Type::Int.into())] } else { Vec::new() },
        favourite: String::new(),
        variables: Vec::new(),
        context: Context::new(MiniML),
        random,
    };
    generator.palettes = Language::ALL.map(|language| generator.palette(language));
    let language = generator.random.pick(&[Flux, Flux, Flux, Flux, L3, L3, L3, L3, Affi, MiniML]);
    let entry = if seed.is_multiple_of(RELATED_ODDS) { generator.related_data() } else { generator.entry(language) };
    let main = item(&format!("lang miniml\nfn main() {{\nfor _ in 0..{RUNS} {{\n{entry};\nstir();\n}}\n}}\n"));
    Draft::new(generator.declarations(&main) + &main)
}

impl Generator {
    /// An expression of type `ty`.
    fn make(&mut self, ty: &Type) -> String {
        const EXPRESSIONS: &[(usize, Production)] = &[
            (10, Generator::read),
            (6, Generator::construct),
            (3, Generator::operation),
            (2, Generator::call),
            (1, Generator::apply),
            (3, Generator::block_expression),
            (1, Generator::conditional),
            (1, Generator::matching),
            (1, Generator::endless_loop),
            (1, Generator::boundary),
            (1, Generator::labelled_block),
            (2, Generator::propagation),
            (1, Generator::trait_call),
            (1, Generator::chain),
        ];
        const LEAVES: &[(usize, Production)] = &[(2, Generator::read), (1, |this, ty| Some(this.simplest(ty)))];
        const FOREIGN: &[(usize, Production)] = &[(4, Generator::read), (1, Generator::boundary), (2, Generator::call)];
        let is_leaf = self.is_exhausted() || self.random.below(DEPTH) < self.depth.saturating_sub(1);
        let text = match () {
            _ if !ty.is_in(self.language()) => self.produce(&FOREIGN[..if is_leaf { 2 } else { 3 }], 0, ty),
            _ if is_leaf => self.produce(LEAVES, 0, ty),
            _ if self.random.one_in(60) => Some(format!("({})", self.jump())),
            _ => self.produce(EXPRESSIONS, 0, ty),
        };
        self.or_simplest(text, ty)
    }

    /// As [`Self::make`], where the order or the number of evaluations matters: it often has statements in it.
    fn operand(&mut self, ty: &Type) -> String {
        if self.is_exhausted() || !self.random.one_in(2) {
            return self.make(ty);
        }
        let text = self.produce(&[(1, Self::block_expression), (2, Self::interlude)], FIRST_OPERAND_TASTE, ty);
        self.or_simplest(text, ty)
    }

    /// `text` as a part that can be pruned to the simplest expression of its type.
    fn or_simplest(&mut self, text: Option<String>, ty: &Type) -> String {
        let simplest = self.simplest(ty);
        match text {
            // No borrow is sure to be allowed, so what holds a bad one is pruned instead.
            Some(text) if ty.is_borrow() => text,
            Some(text) if text != simplest => part(&text, &simplest),
            _ => simplest,
        }
    }

    /// Tries `productions` in a random order until one applies. Their tastes start at `first_taste`.
    fn produce(&mut self, productions: &[(usize, Production)], first_taste: usize, ty: &Type) -> Option<String> {
        let weigh = |(&(weight, production), taste)| (weight * (8 * taste + 1), production);
        let mut left: Vec<(usize, Production)> =
            productions.iter().zip(&self.tastes[first_taste..]).map(weigh).collect();
        self.fuel = self.fuel.saturating_sub(1);
        self.depth += 1;
        let mut text = None;
        while text.is_none() && !left.is_empty() {
            let mut ticket = self.random.below(left.iter().map(|&(weight, _)| weight).sum());
            let wins = |&(weight, _): &(usize, _)| ticket.checked_sub(weight).map(|rest| ticket = rest).is_none();
            let winner = left.iter().position(wins).expect("the ticket is below the sum");
            text = left.swap_remove(winner).1(self, ty);
        }
        self.depth -= 1;
        text
    }

    fn is_exhausted(&self) -> bool {
        self.fuel == 0 || self.depth >= DEPTH
    }

    fn language(&self) -> Language {
        self.context.language
    }

    fn spell(&self, ty: &Type) -> String {
        ty.spelling(self.language())
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// A type for a new value.
    fn any_type(&mut self) -> Type {
        match &self.context.parameter {
            Some(parameter) if self.random.one_in(2) => parameter.clone(),
            _ => self.random.pick(&self.palettes[self.context.language as usize]),
        }
    }

    fn palette(&mut self, language: Language) -> Vec<Type> {
        let scalar = self.random.pick(&[Type::Int, Type::Int, Type::Int, Type::Bool, Type::String, Type::Refined]);
        let once = |arrow| Type::function(arrow, vec![scalar.clone()], Type::Int);
        let (cell, sequence) = (Type::Cell(scalar.clone().into()), Type::Sequence(scalar.clone().into()));
        let own = self.random.pick(&match language {
            Language::MiniML => vec![Type::Flag, Type::Index, cell, sequence, once(Arrow::Repeatable)],
            Language::L3 => vec![cell.clone(), cell.clone(), cell, once(Arrow::Once)],
            Language::Affi => vec![once(Arrow::Once), once(Arrow::Dynamic), Type::Lazy(scalar.clone().into())],
            Language::Flux => vec![Type::numbers(), sequence],
        });
        let part = std::rc::Rc::new(own.clone());
        let others = [
            Type::Pair(part.clone(), scalar.clone().into()),
            Type::Pair(part.clone(), part.clone()),
            Type::Option(part.clone()),
            Type::Record(language, part.clone()),
            Type::Sequence(part.clone()),
            Type::Cell(part),
            Type::Index,
            Type::numbers(),
            once(Arrow::Repeatable),
            own.clone(),
        ];
        let others: Vec<_> = others.into_iter().filter(|ty| ty.is_in(language)).collect();
        let second =
            if language == Language::MiniML { self.random.pick(&[Type::Flag, Type::Index]) } else { own.clone() };
        vec![scalar, own, second, self.random.pick(&others)]
    }

    /// The items that every program may name, as far as `program` does. Their results are unknown to the checker.
    fn declarations(&mut self, program: &str) -> String {
        let (predicate, bits) = (self.refinement.0, self.random.below(1 << 61));
        let flip = format!(
            "const FLIPS: Ref<int> = ref(0);\nfn flip() -> bool {{\n*FLIPS += 1;\nassert(*FLIPS < {FLIPS});\nstir();\n\
             ({bits} >> (*FLIPS % 61)) % 2 == 1\n}}"
        );
        let stir =
            "fn stir() -> int {\nSHARED[0] = (SHARED[0] + 1) % 3;\nSHARED[1] = (SHARED[1] + 2) % 3;\nSHARED[0]\n}";
        let records =
            Language::ALL.map(|it| (it, it.record(), format!("struct {}<A> {{ item: A, count: int }}", it.record())));
        let others = [
            (Language::MiniML, "flip", flip),
            (Language::MiniML, "stir", stir.into()),
            (Language::MiniML, "SHARED", "const SHARED: Array<int> = [0, 1];".into()),
            (Language::MiniML, "Flag", "opaque struct Flag { mut on: bool, mut count: int }".into()),
            (Language::Flux, "Cursor", "struct Cursor { at: Refined }".into()),
            (Language::Flux, "Refined", format!("type Refined = int{{v: v {predicate}}};")),
        ];
        let mut declarations = String::new();
        for (language, name, text) in records.into_iter().chain(others) {
            if program.contains(name) || declarations.contains(name) {
                declarations += &item(&format!("lang {language}\n{text}\n"));
            }
        }
        declarations
    }
}
