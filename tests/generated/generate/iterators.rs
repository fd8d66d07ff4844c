//! Chains of iterators: a source, some adapters, and a consumer or a `for`. Every chain ends.

use super::Generator;
use super::scope::{Context, Variable};
use super::types::Former::*;
use super::types::{BOOL, INT, Language, Type, UNIT};

/// An expression that is an iterator.
struct Chain {
    text: String,
    item: Type,
    ends: Ends,
}

/// What an iterator can do beside `next`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ends {
    Front,
    Both,
    /// It also knows its length.
    Measured,
}

impl Generator {
    /// A variable that holds what a consumer gives.
    pub(super) fn consumption(&mut self) -> Option<String> {
        let Chain { text, item, .. } = self.chain()?;
        let (call, ty) = loop {
            if let Some(consumer) = self.consumer(&item) {
                break consumer;
            }
        };
        let value = if ty.former == Vector { format!("vec::from_iter({text})") } else { format!("{text}.{call}") };
        let result = self.variable(&ty);
        let shown = if ty.is_data() { self.observe(&result) } else { String::new() };
        Some(self.bind(result, &value) + &shown)
    }

    pub(super) fn folding(&mut self, ty: &Type) -> Option<String> {
        if !self.has_closures() || !self.is_element(ty) {
            return None;
        }
        let Chain { text, item, .. } = self.chain()?;
        Some(format!("{text}.fold({}, {})", self.make_annotated(ty), self.combiner(ty, &item)))
    }

    /// A loop that steps an iterator, by `for` or by hand.
    pub(super) fn stepping(&mut self) -> Option<String> {
        let Chain { text, item, ends } = self.chain()?;
        let (name, element) = (format!("steps{}", self.number()), self.variable(&item));
        let (pattern, body) = (element.name.clone(), self.loop_body(&[element]));
        let step = if ends >= Ends::Both && self.random.one_in(2) { "next_back" } else { "next" };
        Some(match self.random.below(6) {
            0 => format!("let mut {name} = {text};\nwhile let Some({pattern}) = {name}.{step}() {body}\n"),
            1 => format!(
                "let mut {name} = {text}.peekable();\nwhile let Some({pattern}) = {name}.peek() {{\n{name}.next();\n{body};\n}}\n"
            ),
            _ => format!("for {pattern} in ({text}) {body}\n"),
        })
    }

    /// The loops that Flux counts, whose index needs no test.
    pub(super) fn counted_traversal(&mut self) -> Option<String> {
        let item = self.plain_type();
        let ty = Vector.of([&item]);
        let (value, vector) = (self.make(&ty), self.variable(&ty));
        let given = [self.variable(&INT), self.variable(&item), self.variable(&item)];
        let (name, [index, element, again]) = (&vector.name, given.clone().map(|variable| variable.name));
        let (head, known) = match self.random.below(3) {
            0 => {
                let (start, step) = (self.random.below(3), 1 + self.random.below(3));
                (format!("{index} in ({start}..{name}.len()).step_by({step})"), 2)
            }
            way => (format!("({index}, {element}) in {name}.iter().enumerate(){}", ["", ".rev()"][way - 1]), 3),
        };
        let body = self.loop_body(&[&given[..1], &given[4 - known..]].concat());
        let text = format!("for {head} {{\nlet {again} = {name}[{index}];\nprintln(\"{{{again}}}\");\n{body};\n}}\n");
        Some(self.bind(vector, &value) + &text)
    }

    /// Writes and reads a map by index, and loops over it.
    pub(super) fn map_traversal(&mut self) -> Option<String> {
        let ty = Map.of([&self.new_type(0, true), &self.some_type()]);
        let (value, map) = (self.make(&ty), self.variable(&ty));
        let (name, start) = (map.name.clone(), self.bind(map, &value));
        let given = [self.variable(&ty.parts[0]), self.variable(&ty.parts[1])];
        let store = format!("{name}[{}] = {};\n", self.make(&ty.parts[0]), self.make(&ty.parts[1]));
        // The body cannot name the map, or the loop might never end.
        let body = self.without(self.variables.len() - 1, |this| this.loop_body(&given));
        let [key, value] = given.map(|variable| variable.name);
        Some(match ty.parts[0].former {
            // A NaN is never found again.
            Float => format!("{start}{store}for ({key}, {value}) in {name} {body}\n"),
            _ => format!("{start}{store}for ({key}, _) in {name} {{\nlet {value} = {name}[{key}];\n{body};\n}}\n"),
        })
    }

    fn loop_body(&mut self, given: &[Variable]) -> String {
        let context = Context { loop_from: Some(self.variables.len()), ..self.context.clone() };
        self.within(context, |this| this.effects(given))
    }

    fn has_closures(&self) -> bool {
        matches!(self.language(), Language::MiniML | Language::L3 | Language::Affi)
    }

    /// Whether the adapters, which are MiniML code, may be given a `ty` here.
    fn is_element(&self, ty: &Type) -> bool {
        self.language() == Language::MiniML || ty.is_plain()
    }

    fn element_type(&mut self) -> Type {
        let ty = self.some_type();
        if self.is_element(&ty) && !self.random.one_in(3) { ty } else { INT }
    }

    fn chain(&mut self) -> Option<Chain> {
        if self.language().is_closed() {
            return None;
        }
        let item = self.element_type();
        let mut chain = self.source(&item);
        for _ in 0..self.random.below(4) {
            if let Some((call, item, ends)) = self.adapter(&chain) {
                chain = Chain { text: format!("{}.{call}", chain.text), item, ends };
            }
        }
        Some(chain)
    }

    fn source(&mut self, item: &Type) -> Chain {
        let sequence = if self.language() == Language::Flux { Vector } else { Array };
        let over = |this: &mut Self, former: super::Former| this.make_annotated(&former.of([item])) + ".iter()";
        let (text, ends) = match self.random.below(12) {
            0..6 if *item == INT => self.range(),
            0 | 6 => (self.own_iterator(item), Ends::Front),
            1 => (over(self, List), Ends::Front),
            2 => (over(self, Optional), Ends::Front),
            // A closure may push to the buffer.
            3 if self.language() == Language::MiniML => (over(self, Buffer) + ".take(9)", Ends::Front),
            4 => (format!("iter::once({})", self.make_annotated(item)), Ends::Front),
            7 => (format!("iter::repeat({}).take({})", self.make_annotated(item), self.random.below(4)), Ends::Front),
            _ => (over(self, sequence), Ends::Measured),
        };
        Chain { text, item: item.clone(), ends }
    }

    fn range(&mut self) -> (String, Ends) {
        let (start, end) = (self.random.below(3), format!("({} % 9)", self.make(&INT)));
        match self.random.below(5) {
            0 => (format!("({start}..).take({})", self.random.below(5)), Ends::Front),
            1 => (format!("({start}..={end})"), Ends::Both),
            2 => (format!("({{ let span = {start}..{end}; span.iter().chain(span) }})"), Ends::Both),
            _ => (format!("({start}..{end})"), Ends::Measured),
        }
    }

    /// A struct that counts down, whose elements are any expression. It is sometimes hidden in a `dyn`.
    fn own_iterator(&mut self, item: &Type) -> String {
        if item.is_generic() || self.language() != Language::MiniML {
            return self.generated(item);
        }
        let (name, spelling) = (format!("Counter{}", self.number()), item.spell(Language::MiniML));
        self.apart(Language::MiniML, None, |this| {
            let left = this.variable(&INT);
            let start = this.declaration(&left, "self.left");
            let step = format!("if self.left < 0 {{ None }} else {{ Some({}) }}", this.block(item, &[left]));
            let next = format!("fn next(self) -> Option<{spelling}> {{\nself.left -= 1;\n{start}{step}\n}}");
            let implementation = format!("impl Iterator for {name} {{\ntype Item = {spelling};\n{next}\n}}");
            this.item(Language::MiniML, &format!("struct {name} {{ mut left: int }}\n{implementation}"));
            let result = match this.random.below(3) {
                0 if item.is_plain() => format!("dyn Iterator<Item = {spelling}>"),
                1 if item.is_plain() => format!("impl Iterator<Item = {spelling}>"),
                _ => name.clone(),
            };
            let maker = format!("fn start_{name}(left: int) -> {result} {{ {name} {{ left }} }}");
            this.item(Language::MiniML, &maker);
        });
        format!("start_{name}({})", self.random.below(5))
    }

    fn generated(&mut self, item: &Type) -> String {
        if !self.has_closures() {
            return format!("iter::empty::<{}>()", self.spell(item));
        }
        let found = Optional.of([item]);
        format!("iter::successors({}, {}).take(4)", self.make_annotated(&found), self.callback(item, &found))
    }

    /// A `for` over an iterator whose `next` takes `&mut self`, and may give resources.
    pub(super) fn lent_iteration(&mut self) -> Option<String> {
        if self.language().is_closed() {
            return None;
        }
        let (language, item) = (self.language(), self.closed_type());
        let (name, spelling) = (format!("Counter{}", self.number()), self.spell(&item));
        let value = self.apart(language, None, |this| this.block(&item, &[]));
        let step = format!("self.left -= 1;\nif self.left < 0 {{ None }} else {{ Some({value}) }}");
        let items = format!("type Item = {spelling};\nfn next(&mut self) -> Option<{spelling}> {{\n{step}\n}}");
        self.item(language, &format!("struct {name} {{ left: int }}\nimpl Iterator for {name} {{\n{items}\n}}"));
        let (element, count) = ([self.variable(&item)], self.random.below(4));
        Some(format!("for {} in ({name} {{ left: {count} }}) {}\n", element[0].name, self.loop_body(&element)))
    }

    /// The call of an adapter on `chain`, with the elements and the ends that it leaves.
    fn adapter(&mut self, chain: &Chain) -> Option<(String, Type, Ends)> {
        let (item, count) = (&chain.item, self.random.below(4));
        let measured = if chain.ends == Ends::Measured { Ends::Measured } else { Ends::Front };
        let unmeasured = chain.ends.min(Ends::Both);
        Some(match self.random.below(if self.has_closures() { 19 } else { 9 }) {
            0 => (format!("{}({count})", self.random.pick(&["take", "skip"])), item.clone(), measured),
            1 => (format!("step_by({})", count + 1), item.clone(), measured),
            2 => ("enumerate()".into(), Tuple.of([&INT, item]), measured),
            3 | 4 if chain.ends >= Ends::Both => ("rev()".into(), item.clone(), chain.ends),
            3..=5 => {
                let other = self.element_type();
                let Chain { text, ends, .. } = self.source(&other);
                let ends = if ends == Ends::Measured { measured } else { Ends::Front };
                (format!("zip({text})"), Tuple.of([item, &other]), ends)
            }
            6 => {
                let Chain { text, ends, .. } = self.source(item);
                (format!("chain({text})"), item.clone(), unmeasured.min(ends))
            }
            7 if matches!(item.former, List | Optional | Array) => {
                ("flatten()".into(), item.parts[0].clone(), Ends::Front)
            }
            7 => ("peekable()".into(), item.clone(), Ends::Front),
            8 => {
                let groups = format!("{}({})", self.random.pick(&["windows", "chunks"]), count + 1);
                let reading = self.random.pick(&["map(|part| part[part.len() - 1])", "flat_map(|part| part.iter())"]);
                (self.has_closures().then(|| format!("{groups}.{reading}"))?, item.clone(), Ends::Front)
            }
            9..=11 => {
                let other = self.element_type();
                (format!("map({})", self.callback(item, &other)), other, chain.ends)
            }
            12 | 13 => (format!("filter({})", self.callback(item, &BOOL)), item.clone(), unmeasured),
            14 | 15 => {
                let name = self.random.pick(&["take_while", "skip_while"]);
                (format!("{name}({})", self.callback(item, &BOOL)), item.clone(), Ends::Front)
            }
            16 => {
                let other = self.element_type();
                (format!("filter_map({})", self.callback(item, &Optional.of([&other]))), other, unmeasured)
            }
            _ => {
                let (other, former) = (self.element_type(), self.random.pick(&[Array, List, Optional]));
                (format!("flat_map({})", self.callback(item, &former.of([&other]))), other, Ends::Front)
            }
        })
    }

    /// The call of a consumer of elements of type `item`, and the type that it gives.
    fn consumer(&mut self, item: &Type) -> Option<(String, Type)> {
        let (found, is_miniml) = (Optional.of([item]), self.language() == Language::MiniML);
        Some(match self.random.below(if self.has_closures() { 15 } else { 8 }) {
            0 => ("count()".into(), INT),
            1 => (self.random.pick(&["last()", "nth(0)", "nth(2)"]).into(), found),
            2 if item.is_plain() => (self.random.pick(&["min()", "max()"]).into(), found),
            3 | 4 if matches!(item.former, Int | Float) => {
                (self.random.pick(&["sum()", "sum()", "product()"]).into(), item.clone())
            }
            5 if is_miniml && item.former == Tuple && item.parts.len() == 2 && item.parts[0].is_plain() => {
                ("collect()".into(), Map.of([&item.parts[0], &item.parts[1]]))
            }
            5 if item.former == Optional => ("collect()".into(), Optional.of([&List.of([&item.parts[0]])])),
            5 if item.former == Text => ("collect()".into(), item.clone()),
            6 | 7 => {
                let formers: &[_] = match self.language() {
                    Language::MiniML => &[Array, List, Buffer],
                    Language::Flux => &[Vector, List],
                    _ => &[Array, List],
                };
                ("collect()".into(), self.random.pick(formers).of([item]))
            }
            8 => (format!("{}({})", self.random.pick(&["all", "any"]), self.callback(item, &BOOL)), BOOL),
            9 => (format!("find({})", self.callback(item, &BOOL)), found),
            10 => (format!("position({})", self.callback(item, &BOOL)), Optional.of([&INT])),
            11 => (format!("find_map({})", self.callback(item, &found)), found),
            12 => {
                (format!("{}({})", self.random.pick(&["min_by_key", "max_by_key"]), self.callback(item, &INT)), found)
            }
            13 => (format!("reduce({})", self.combiner(item, item)), found),
            14 => (format!("for_each({})", self.callback(item, &UNIT)), UNIT),
            _ => return None,
        })
    }

    fn callback(&mut self, parameter: &Type, result: &Type) -> String {
        self.closure(&Function.of([parameter, result]), &[])
    }

    /// A closure from a `total` and an `item` to the next total.
    fn combiner(&mut self, total: &Type, item: &Type) -> String {
        let given = [self.variable(total), self.variable(item)];
        let body = self.within(self.framed(), |this| this.block(total, &given));
        format!("|{}, {}| {body}", given[0].name, given[1].name)
    }
}
