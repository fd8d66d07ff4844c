//! Shapes that some pass looks for, and that chance would hardly ever write.

use super::Generator;
use super::types::{Former, INT, Language};

impl Generator {
    /// A list or a chain, after a recursive function has made it again node by node.
    pub(super) fn rebuilding(&mut self) -> Option<String> {
        let former = if self.language() == Language::L3 { Former::Chain } else { Former::List };
        let ty = former.of([&self.closed_type()]);
        let (argument, name) = (self.make(&ty), format!("f{}", self.number()));
        self.apart(self.language(), None, |this| {
            let (all, item, rest) = (this.variable(&ty).name, this.variable(&ty.parts[0]), this.variable(&ty).name);
            let (pair, again) = (format!("({}, {rest})", item.name), format!("{name}({rest})"));
            let node = |item: &str, rest: &str| match former {
                Former::Chain => format!("Next(new(({item}, {rest})))"),
                _ => format!("Cons({item}, {rest})"),
            };
            let changed = node(&this.block(&item.ty, std::slice::from_ref(&item)), &again);
            let otherwise = match this.random.below(3) {
                0 => this.observe(&item) + &again,
                1 => node(&item.name, &rest),
                _ => node(&this.make(&item.ty), &node(&item.name, &again)),
            };
            let step = format!("if {} {{\n{changed}\n}} else {{\n{otherwise}\n}}", this.alternating_test());
            let arms = match former {
                Former::Chain => format!("End => End,\nNext(cell) => {{\nlet {pair} = free(cell);\n{step}\n}}"),
                _ => format!("Nil => Nil,\nCons{pair} => {step},"),
            };
            let head = format!("fn {name}({all}: {0}) -> {0}", this.spell(&ty));
            this.item(this.language(), &format!("{head} {{\nmatch {all} {{\n{arms}\n}}\n}}"));
        });
        let result = self.variable(&ty);
        Some(self.bind(result, &format!("{name}({argument})")))
    }

    fn alternating_test(&mut self) -> String {
        format!("tick() % {} != 0", self.random.pick(&[2, 3, 7]))
    }

    /// A loop without calls, whose bounds and offsets are known only when it runs. They just fit, unless it is risky.
    /// Some are long enough for vectors.
    pub(super) fn kernel(&mut self) -> Option<String> {
        let array = Former::Array.of([&INT]);
        let (all, offset, counter) = (self.variable(&array), self.variable(&INT), self.variable(&INT).name);
        let (name, shift, length) = (all.name.clone(), offset.name.clone(), self.random.pick(&[3, 4, 6, 9, 24, 43]));
        let excess = usize::from(self.is_risky && self.random.one_in(2));
        let start = self.bind(offset, "tick() % 3") + &self.bind(all, &format!("[tick(); {length}]"));
        let range = self.random.pick(&["0..#", "0..=# - 1", "(0..#).rev()"]);
        let range = range.replace('#', &format!("{} - {shift}", length + excess));
        let mut places = [format!("{name}[{counter}]"), format!("{name}[{counter} + {shift}]")];
        places.rotate_left(self.random.below(2));
        let [target, source] = places;
        let step = match self.random.below(3) {
            0 => format!("{target} = {source} *% 3 +% {target} +% {counter};"),
            1 => format!("{target} = {source} % 1000 + {target} / 7 + {counter};"),
            _ => format!("if {source} & 7 > {counter} & 3 {{ {target} = {source}.min({counter}); }}"),
        };
        Some(format!("{start}for {counter} in {range} {{\n{step}\n}}\nprintln(\"{{{name}}}\");\n"))
    }
}
