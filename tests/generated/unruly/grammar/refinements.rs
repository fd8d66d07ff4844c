//! Refinements and claims. They are guesses: one that the checker believes and that is false shows as a fault.

use super::Generator;
use super::scope::Place;
use super::types::{Language, Type};
use crate::numbers::EDGES;
use crate::unruly::draft::part;

pub(super) const COMPARISONS: &[&str] = &["==", "==", "!=", "<", "<=", ">=", ">"];

impl Generator {
    /// Claims something of an integer or a length.
    pub(super) fn claim(&mut self, _: &Type) -> Option<String> {
        let is_flux = self.language() == Language::Flux;
        if is_flux && self.random.one_in(4) {
            return Some(self.claims_about_sized());
        }
        let place = self.place(|place| is_flux && is_measurable(place))?;
        Some(self.claims_about(&measure(&place)))
    }

    /// One guess, or else the denial of each small value, one of which a wrong idea of `subject` proves.
    fn claims_about(&mut self, subject: &str) -> String {
        let guesses = match self.random.one_in(2) {
            true => vec![(self.random.pick(COMPARISONS), self.random.below(4))],
            false => (0..4).map(|value| ("!=", value)).collect(),
        };
        // The prover cannot count bits, so a wrong guess does not make it take the code after this for dead.
        let claim = |(comparison, bound)| {
            format!("if 0.count_ones() == 0 {{ {} }};\n", proved(&format!("{subject} {comparison} {bound}")))
        };
        format!("{{\n{}}}", guesses.into_iter().map(|guess| part(&claim(guess), "")).collect::<String>())
    }

    /// Guesses bounds on a computation whose casts may wrap.
    fn claims_about_sized(&mut self) -> String {
        let (name, value) = (self.name("y"), self.sized());
        let claims = [(); 4].map(|()| {
            let guess = format!("{name} {} {}", self.random.pick(COMPARISONS), self.random.pick(EDGES));
            part(&format!("if 0.count_ones() == 0 {{ {} }};\n", proved(&guess)), "")
        });
        format!("{{\nlet {name} = {{\n{value}\n}};\n{}}}", claims.concat())
    }

    /// Code that runs only if an integer has the program's named refinement.
    pub(super) fn tested(&mut self, ty: &Type) -> Option<String> {
        let is_flux = self.language() == Language::Flux;
        let is_lent = self.random.one_in(2);
        let place = self.place(|place| is_flux && place.ty == Type::Int && (place.is_behind_a_borrow() || !is_lent))?;
        let (predicate, _) = self.refinement;
        let block = self.scoped(|this| {
            this.context.focus = Some(place.text.clone());
            let call = if this.random.one_in(2) { this.call_statement(ty) } else { None };
            call.map_or_else(|| this.block(ty), |call| format!("{{\n{}\n}}", part(&call, "")))
        });
        Some(format!("if {} {predicate} {block}", place.text))
    }

    /// Binds a value at a refined type, and goes on to claim things.
    pub(super) fn refined_definition(&mut self, _: &Type) -> Option<String> {
        let ty = (self.language() == Language::Flux).then(|| self.random.pick(&[Type::Int, Type::Int, Type::Bool]))?;
        // The value of a block is tested, so it needs no proof.
        let value = if self.random.one_in(2) { self.boundary(&ty) } else { None };
        let (value, annotation) = (value.unwrap_or_else(|| self.make(&ty)), self.annotation(&ty));
        let name = self.name("y");
        let claims = if ty == Type::Int { self.claims_about(&name) } else { String::new() };
        Some(format!("{{\nlet {name}: {annotation} = {value};\n{claims}\n}}"))
    }

    pub(super) fn invariant(&mut self) -> String {
        if self.language() == Language::Flux {
            part(&format!(" invariant {}", self.formula()), "")
        } else {
            String::new()
        }
    }

    /// `ty` as it is written in a body, where Flux may refine it.
    pub(super) fn annotation(&mut self, ty: &Type) -> String {
        let bare = self.spell(ty);
        let refinement = match (ty, self.random.below(4)) {
            _ if self.language() != Language::Flux => return bare,
            (Type::Int | Type::Sequence(_), 0) => format!("[{}]", self.term()),
            (Type::Int | Type::Sequence(_), 1) => format!("{{v: v {} {}}}", self.random.pick(COMPARISONS), self.term()),
            (Type::Int | Type::Sequence(_), 2) => format!("{{v: v >= 0 || {}}}", self.formula()),
            (Type::Bool, 0) => format!("[{}]", self.formula()),
            (Type::Bool, 1 | 2) => format!("{{v: v || {}}}", self.formula()),
            _ => return bare,
        };
        part(&format!("{bare}{refinement}"), &bare)
    }

    fn formula(&mut self) -> String {
        match self.mention(|place| place.ty == Type::Bool) {
            Some(place) if self.random.one_in(2) => format!("({0} || !{0})", place.text),
            _ if self.random.one_in(5) => {
                format!("({} {} {})", self.formula(), self.random.pick(&["&&", "||"]), self.formula())
            }
            _ => format!("({} {} {})", self.term(), self.random.pick(COMPARISONS), self.term()),
        }
    }

    fn term(&mut self) -> String {
        match self.mention(is_measurable) {
            Some(place) if !self.random.one_in(4) => measure(&place),
            _ => self.random.below(3).to_string(),
        }
    }

    /// A place in any variable that is in scope, of whatever language. A refinement cannot index.
    fn mention(&mut self, fits: fn(&Place) -> bool) -> Option<Place> {
        let mut places = Vec::new();
        self.variables.iter().for_each(|variable| variable.place().collect(variable.language, &mut places));
        places.retain(|place| fits(place) && !place.text.contains('['));
        self.choose(places)
    }
}

/// A statement that Flux accepts only if it proves `condition`, and that faults if the proof is wrong. An `assert`
/// would only fail, since its check is not erased.
pub(super) fn proved(condition: &str) -> String {
    format!("if !({condition}) {{ 1 / 0; }};")
}

fn is_measurable(place: &Place) -> bool {
    matches!(place.ty, Type::Int | Type::Refined | Type::Sequence(_))
}

fn measure(place: &Place) -> String {
    if let Type::Sequence(_) = place.ty { format!("{}.len()", place.text) } else { place.text.clone() }
}
