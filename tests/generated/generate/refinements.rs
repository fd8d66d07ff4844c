//! Flux's written refinements, and indices and divisors that only they make safe.
//!
//! The generator works out each bound itself, and leaves no slack. Every line that a proof rests on has a word that
//! starts with `proved`, so that mutation can find it.

use super::Generator;
use super::types::{Former, INT, Language, Type};

/// An `int` of Flux, and the least and the greatest value that it can have.
#[derive(Clone)]
struct Bounded {
    text: String,
    low: i64,
    high: i64,
}

/// A function `(&strg Vec<T>[@n], int[@k])` that needs `n >= least`, and adds `k + change` elements.
struct Resizer {
    name: String,
    least: i64,
    change: i64,
}

impl Bounded {
    fn refinement(&self) -> String {
        format!("int{{v: {} <= v && v <= {}}}", self.low, self.high)
    }

    fn with_text(&self, text: String) -> Self {
        Bounded { text, ..*self }
    }
}

impl Generator {
    /// A call of a function with a refined signature. Flux proves that the argument fits; from elsewhere it is tested.
    pub(super) fn refined_call(&mut self, ty: &Type) -> Option<String> {
        if *ty != INT || self.language().is_closed() {
            return None;
        }
        let (low, value) = (self.random.below(9) as i64 - 4, self.make(&INT));
        let high = low + self.random.below(6) as i64;
        let is_clamped = self.language() == Language::Flux || !self.is_risky;
        let text = if is_clamped { format!("min(max({value} - 4, {low}), {high})") } else { value };
        Some(self.apply_refined(&Bounded { text, low, high }, 2).text)
    }

    fn apply_refined(&mut self, argument: &Bounded, depth: usize) -> Bounded {
        let name = format!("proved_range{}", self.number());
        let result = self.bounded(&argument.with_text("proved".into()), depth);
        let (low, high, returned) = (result.low, result.high, result.refinement());
        let signature = if self.random.one_in(2) {
            format!("(proved: {}) -> {returned}", argument.refinement())
        } else {
            format!("(proved: int[@n]) -> {returned} requires n >= {} && n < {}", argument.low, argument.high + 1)
        };
        let reliance = match self.random.below(3) {
            0 => format!("100 / (proved - {}) + 100 % (proved - {})", low - 1, high + 1),
            1 if high - low < 40 => {
                let table = format!("PROVED{}", self.number());
                self.item(Language::Flux, &format!("const {table}: Vec<int> = {:?};", Vec::from_iter(low..=high)));
                format!("{table}[{table}[proved - {low}] - {low}]")
            }
            _ => format!("{{ let table = vec::filled({}, 7); table[proved - {low}] }}", high - low + 1),
        };
        let body = format!("let proved = {};\nlet used = {reliance};\nprintln(\"{{used}}\");\nproved", result.text);
        let attribute = if self.random.one_in(3) { "#[no_overflow]\n" } else { "" };
        self.item(Language::Flux, &format!("{attribute}fn {name}{signature} {{\n{body}\n}}"));
        result.with_text(format!("{name}({})", argument.text))
    }

    /// Arithmetic on `source`.
    fn bounded(&mut self, source: &Bounded, depth: usize) -> Bounded {
        let Some(depth) = depth.checked_sub(1) else { return source.clone() };
        let inner = self.bounded(source, depth);
        let (Bounded { text, low, high }, literal) = (inner.clone(), self.random.pick(&[2, 3, 5, -1, -2]));
        let between = |text, one: i64, other: i64| Bounded { text, low: one.min(other), high: one.max(other) };
        // The exact range of an operation on one value. The prover takes it case by case if it must.
        let image = |text, operation: &dyn Fn(i64) -> i64| {
            let (least, most) = (low..=high).map(operation).min().zip((low..=high).map(operation).max()).unwrap();
            between(text, least, most)
        };
        match self.random.below(14) {
            10 => image(format!("({text} & 6)"), &|value| value & 6),
            11 => image(format!("({text} >> 1)"), &|value| value >> 1),
            12 => image(format!("({text} ^ 1)"), &|value| value ^ 1),
            13 => image(format!("(!{text} << 1)"), &|value| !value << 1),
            0 => between(format!("({text} * {literal})"), low * literal, high * literal),
            1 => between(format!("({text} / {literal})"), low / literal, high / literal),
            2 => {
                let remainders = || (low..=high).map(|value| value % literal);
                let (least, most) = remainders().min().zip(remainders().max()).expect("the range is not empty");
                between(format!("({text} % {literal})"), least, most)
            }
            3 => between(format!("({text} + proved)"), low + source.low, high + source.high),
            4 => between(format!("({literal} - {text})"), literal - low, literal - high),
            5 => {
                let choice = format!("(if proved < {} {{ {text} }} else {{ {literal} }})", source.high);
                between(choice, low.min(literal), high.max(literal))
            }
            6 => self.apply_refined(&inner, depth),
            _ => inner.with_text(self.stored(&inner)),
        }
    }

    /// Passes a value through a place whose type is all that is then known of it.
    fn stored(&mut self, value: &Bounded) -> String {
        let (text, refinement) = (&value.text, value.refinement());
        match self.random.below(7) {
            4 => self.stacked(value),
            5 => self.measured(value),
            6 => self.related(value),
            0 => format!("({{ let all: Vec<{refinement}> = vec::filled(2, {text}); all[1] }})"),
            1 => format!("({{ let sent = {text}; miniml {{ sent }} as {refinement} }})"),
            2 => format!("({{ let kept: Option<{refinement}> = Some({text}); kept.unwrap_or({}) }})", value.low),
            _ => {
                let name = format!("Refined{}", self.number());
                self.item(Language::Flux, &format!("struct {name} {{ proved: {refinement} }}"));
                format!("({name} {{ proved: {text} }}).proved")
            }
        }
    }

    /// Passes a value through a stack, whose fields disagree in the middle of each change.
    fn stacked(&mut self, value: &Bounded) -> String {
        let (number, count, element) = (self.number(), 1 + self.random.below(3), value.refinement());
        let (ty, name) = (format!("Stack{number}"), format!("proved_stack{number}"));
        let push = "fn push(&strg self, item: T) ensures self.proved == old(self.proved) + 1 {\n\
                    self.proved += 1;\nself.items.push(item);\n}";
        let top = "fn top(&self) -> T requires self.proved > 0 {\nself.items[self.proved - 1]\n}";
        let body = format!(
            "let mut stack = {ty} {{ proved: 0, items: vec::new() }};\n\
             for _proved in 0..{count} {{\nstack.push(item);\n}}\nstack.top()"
        );
        self.item(
            Language::Flux,
            &format!(
                "struct {ty}<T> {{ proved: nat, items: Vec<T>[proved] }}\nimpl<T: copy> {ty}<T> {{\n{push}\n{top}\n}}\n\
                 fn {name}(item: {element}) -> {element} {{\n{body}\n}}"
            ),
        );
        format!("{name}({})", value.text)
    }

    /// Passes a value through a list that MiniML builds, and of which Flux knows only a measure.
    fn measured(&mut self, value: &Bounded) -> String {
        let (number, count, element) = (self.number(), self.random.below(3), value.refinement());
        let (ty, end, link, measure) =
            (format!("Chain{number}"), format!("End{number}"), format!("Link{number}"), format!("proved_sum{number}"));
        let cases = format!("match chain {{\n{end} => 0,\n{link}(proved, rest) => proved + {measure}(rest),\n}}");
        let sent = (0..count).fold(format!("{link}(item, {end})"), |rest, _| format!("{link}(1, {rest})"));
        let body =
            format!("let proved = miniml {{ {sent} }} as {ty}[item + {count}];\n{measure}({link}(-{count}, proved))");
        self.item(
            Language::Flux,
            &format!(
                "enum {ty} {{ {end}, {link}(int, {ty}) }}\npure fn {measure}(chain: {ty}) -> int {{\n{cases}\n}}\n\
                 fn proved_chain{number}(item: {element}) -> {element} {{\n{body}\n}}"
            ),
        );
        format!("proved_chain{number}({})", value.text)
    }

    /// Passes a value through a field whose type names the others, by way of an alias and a pure function.
    fn related(&mut self, value: &Bounded) -> String {
        let (number, Bounded { text, low, high }) = (self.number(), value);
        let (ty, alias, within) =
            (format!("Related{number}"), format!("Within{number}"), format!("proved_within{number}"));
        self.item(
            Language::Flux,
            &format!(
                "pure fn {within}(low: int, x: int, high: int) -> bool {{\nif x < low {{ false }} else {{ x <= high }}\n}}\n\
                 type {alias}(low, high) = int{{v: {within}(low, v, high)}};\n\
                 struct {ty} {{ low: int, high: int, proved: {alias}(low, high) }}\n\
                 fn proved_field{number}(it: {ty}[@low, @high]) -> {alias}(low, high) {{\nit.proved\n}}"
            ),
        );
        format!("proved_field{number}({ty} {{ low: {low}, high: {high}, proved: {text} }})")
    }

    /// Lends a vector by `&strg`, and then assigns the last element that it is sure to have.
    pub(super) fn strong_borrow(&mut self) -> Option<String> {
        let found = self.find(|variable| variable.ty.former == Former::Vector && variable.is_mutable());
        let (index, mut text) = (found.unwrap_or(self.variables.len()), String::new());
        if found.is_none() {
            let ty = Former::Vector.of([&self.some_type()]);
            let (value, vector) = (self.make(&ty), self.mutable_variable(&ty));
            text = self.bind(vector, &value);
        }
        let vector = self.variables[index].clone();
        let (Resizer { name, least, change }, count) = (self.resizer(vector.part(), true), self.random.below(4) as i64);
        let place = &vector.name;
        text += &format!("if {place}.len() >= {least} {{\n{name}(&strg {place}, {count});\n");
        if least + count + change > 0 {
            let value = self.without(index, |this| this.block(vector.part(), &[]));
            text += &format!("let proved_last = {};\n{place}[proved_last] = {value};\n", least + count + change - 1);
        }
        Some(text + "}\n")
    }

    fn resizer(&mut self, item: &Type, may_nest: bool) -> Resizer {
        let mut resizer = Resizer { name: format!("proved_length{}", self.number()), least: 0, change: 0 };
        self.apart(Language::Flux, None, |this| {
            let steps: String = (0..=this.random.below(3)).map(|_| this.resize(item, &mut resizer)).collect();
            let growth = if may_nest && this.random.one_in(3) {
                let inner = this.resizer(item, false);
                resizer.least = resizer.least.max(inner.least - resizer.change);
                resizer.change += inner.change;
                format!("{}(&strg *proved, count);", inner.name)
            } else {
                format!("for _ in 0..count {{\nproved.push({});\n}}", this.make(item))
            };
            let (Resizer { name, least, change }, vector) = (&resizer, this.spell(&Former::Vector.of([item])));
            let head = format!("fn {name}(proved: &strg {vector}[@n], count: int[@k])");
            let contract = format!("requires n >= {least} && k >= 0 ensures proved: {vector}[n + k + {change}]");
            this.item(Language::Flux, &format!("{head} {contract} {{\n{steps}{growth}\n}}"));
        });
        resizer
    }

    /// One statement of `resizer`, whose contract it updates.
    fn resize(&mut self, item: &Type, resizer: &mut Resizer) -> String {
        let (text, needed, change) = match self.random.below(5) {
            0 | 1 => (format!("proved.push({});\n", self.make(item)), 0, 1),
            2 => ("proved.swap(0, proved.len() - 2);\n".into(), 2, 0),
            _ => {
                let last = self.variable(item);
                (self.declaration(&last, "proved.pop()") + &self.observe(&last), 1, -1)
            }
        };
        resizer.least = resizer.least.max(needed - resizer.change);
        resizer.change += change;
        text
    }
}
