//! Statements that use all of a value, so that a dead or a mistyped one shows.

use super::Generator;
use super::refinements::proved;
use super::types::{Arrow, Language, Type};
use crate::unruly::draft::part;

impl Generator {
    /// Observes the variables from `first` on, the latest first. Each statement is a part if `is_marked`.
    pub(super) fn observe_variables(&mut self, first: usize, is_marked: bool) -> String {
        let places: Vec<_> = self.variables[first..].iter().rev().map(|variable| variable.place()).collect();
        let statements = places.iter().filter(|place| !["make", "show"].contains(&place.text.as_str())).map(|place| {
            let statement = self.observe(&place.text, &place.ty, place.is_lent);
            if is_marked { part(&format!("{statement}\n"), "") } else { statement }
        });
        statements.collect()
    }

    /// Prints what is in `place`, and takes it apart unless it `is_lent`.
    pub(super) fn observe(&mut self, place: &str, ty: &Type, is_lent: bool) -> String {
        let language = self.language();
        let is_lent = is_lent && ty.binds_by_borrow(language);
        let subject = if is_lent { format!("&{place}") } else { place.into() };
        let print = format!("println(\"{{{place}}}\");");
        match ty {
            _ if !ty.is_in(language) => String::new(),
            Type::Refined if language == Language::Flux => proved(&format!("{place} {}", self.refinement.0)) + &print,
            Type::Index => self.observe(&format!("{place}.at"), &Type::Refined, is_lent),
            Type::Unit | Type::Int | Type::Bool | Type::String | Type::Refined | Type::Flag => print,
            Type::Pair(first, second) => {
                let [(one, first), (other, second)] = [first, second].map(|ty| self.observe_binding(ty, is_lent));
                format!("match {subject} {{ ({one}, {other}) => {{ {first} {second} }} }};")
            }
            Type::Option(content) => {
                let (name, content) = self.observe_binding(content, is_lent);
                format!("match {subject} {{ Some({name}) => {{ {content} }} None => {{}} }};")
            }
            Type::Record(home, item) => {
                let ((name, item), record) = (self.observe_binding(item, is_lent), home.record());
                format!(
                    "match {subject} {{ {record} {{ item: {name}, count }} => {{ {item} println(\"{{count}}\"); }} }};"
                )
            }
            Type::Cell(content) if language == Language::MiniML => self.observe(&format!("(*{place})"), content, false),
            Type::Cell(content) if !is_lent => self.observe_value(&format!("free({place})"), content),
            Type::Cell(content) if !content.binds_by_borrow(language) => {
                let content = self.observe_value("read(cap, ptr)", content);
                format!("match {subject} {{ pack('r, (cap, ptr)) => {content} }};")
            }
            Type::Cell(content) => self.observe(&format!("(*{place})"), content, true),
            Type::Sequence(element) => {
                let (name, element) = self.observe_binding(element, true);
                format!("for {name} in {place} {{ {element} }};")
            }
            Type::Function(signature) if !is_lent || signature.arrow == Arrow::Repeatable => {
                let arguments: Vec<_> = signature.parameters.iter().map(|ty| self.simplest(ty)).collect();
                self.observe_value(&format!("({place})({})", arguments.join(", ")), &signature.result)
            }
            Type::Lazy(side) if !is_lent => self.observe_value(&format!("{place}.first()"), side),
            Type::Parameter(_) if !is_lent && self.visible().any(|variable| variable.name == "show") => {
                format!("show({});", [self.padding_arguments(), vec![place.into()]].concat().join(", "))
            }
            _ => String::new(),
        }
    }

    /// As [`Self::observe`], for any expression.
    pub(super) fn observe_value(&mut self, value: &str, ty: &Type) -> String {
        let (name, observation) = self.observe_binding(ty, false);
        format!("{{ let {name} = {value}; {observation} }}")
    }

    /// A name for a pattern to bind, and what observes it.
    fn observe_binding(&mut self, ty: &Type, is_lent: bool) -> (String, String) {
        let name = self.name("o");
        let place = if is_lent && ty.binds_by_borrow(self.language()) { format!("(*{name})") } else { name.clone() };
        (name, self.observe(&place, ty, is_lent))
    }
}
