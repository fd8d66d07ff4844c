//! Iterators, whose closures capture anything, and loops whose bodies change what they run over.

use super::Generator;
use super::types::{Language, Type};
use crate::unruly::draft::part;

impl Generator {
    /// A chain that gives a `ty`. Its closures run twice, once or never, and its elements may be dropped or repeated.
    pub(super) fn chain(&mut self, ty: &Type) -> Option<String> {
        if ty.is_borrow() || self.language() == Language::Flux && !self.random.one_in(4) {
            return None;
        }
        let way = if self.language() == Language::Flux {
            0
        } else {
            self.random.below(if self.language() == Language::MiniML { 8 } else { 5 })
        };
        let found = match way {
            0 => format!("iter::{}({}).nth(1)", self.random.pick(&["once", "repeat"]), self.typed(ty)),
            1 => return Some(format!("(0..2).fold({}, {})", self.typed(ty), self.callback(&[ty, &Type::Int], ty))),
            2 => {
                format!("(0..2).map({}).{}", self.callback(&[&Type::Int], ty), self.random.pick(&["last()", "nth(0)"]))
            }
            5.. => self.stored(ty),
            _ => {
                let adapter = self.random.pick(&["filter", "take_while", "skip_while"]);
                let count = format!("(0..2).{adapter}({}).count()", self.callback(&[&Type::Int], &Type::Bool));
                return Some(format!("({{\nlet count = {count};\nprintln(\"{{count}}\");\n{}\n}})", self.make(ty)));
            }
        };
        let name = self.name("found");
        Some(format!("(match {found} {{ Some({name}) => {name}, None => {} }})", self.simplest(ty)))
    }

    /// An `Option` of a `ty` that has been in a collection, where it may be copied, dropped or given to a closure.
    fn stored(&mut self, ty: &Type) -> String {
        let (name, value) = (self.name("all"), self.typed(ty));
        let (start, step, end) = match self.random.below(3) {
            0 => (
                format!("deque::from_array([{value}])"),
                format!("retain({})", self.callback(&[ty], &Type::Bool)),
                "pop_back()",
            ),
            1 => (
                format!("buffer::from_array([{value}; 2])"),
                format!("sort_by_key({})", self.callback(&[ty], &Type::Int)),
                "pop()",
            ),
            _ => {
                let start = format!("{}::new()", self.random.pick(&["map", "sorted_map"]));
                (start, format!("update(0, {value}, {})", self.callback(&[ty], ty)), "get(0)")
            }
        };
        format!("({{\nlet {name} = {start};\n{name}.{step};\n{name}.{end}\n}})")
    }

    /// A `for` over the iterator or the indices of a sequence, which is indexed after the body has had its way.
    pub(super) fn iteration(&mut self, _: &Type) -> Option<String> {
        let language = self.language();
        let place = self.place(|place| matches!(place.ty, Type::Sequence(_)) && place.ty.is_in(language))?;
        let (name, Type::Sequence(element)) = (&place.text, &place.ty) else { return None };
        let (way, order) = (self.random.below(4), self.random.pick(&["", "", ".rev()"]));
        Some(self.round(None, |this, first| {
            this.context.focus = Some(name.clone());
            let (index, bound) = (this.name("i"), this.binding_type(element, true));
            let head = match way {
                0 => format!("{index} in (0..{name}.len()).step_by({})", 1 + this.random.below(2)),
                1 => format!("{} in {name}.iter(){order}", this.bind(&bound)),
                _ => format!("({index}, {}) in {name}.iter().enumerate(){order}", this.bind(&bound)),
            };
            let (change, body) = (this.effect(), this.body(first, &Type::Unit));
            let last = if way == 1 { String::new() } else { this.observe(&format!("{name}[{index}]"), element, true) };
            format!("for {head} {{\nflip();\n{change}{body};\n{}\n}}", part(&last, ""))
        }))
    }

    fn callback(&mut self, parameters: &[&Type], result: &Type) -> String {
        self.framed(self.language(), Some(result), |this| {
            let first = this.variables.len();
            let list: Vec<_> = parameters.iter().map(|ty| format!("{}: {}", this.bind(ty), this.spell(ty))).collect();
            let captures = this.effect();
            format!("|{}| -> {} {{\n{captures}{}\n}}", list.join(", "), this.spell(result), this.body(first, result))
        })
    }
}
