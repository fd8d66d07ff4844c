//! Programs about structs whose fields name each other, and enums with measures.
//!
//! They write, lend and pass on such values at random, with guesses for types and promises. Whatever the checker believes
//! of a value is then relied on, so that a false belief is a fault.

use super::Generator;
use super::refinements::{COMPARISONS, proved};
use crate::unruly::draft::{item, part};

/// The attributes of a `Stock`.
const ATTRIBUTES: &[&str] = &["size", "items.len()", "span.low", "span.high", "chain.len()"];
/// What the types of some fields may say besides.
const ELEMENTS: &[&str] = &["0 <= v", "v < size", "v <= size"];
const SPANS: &[&str] = &["s.low >= 0", "s.high <= size", "s.high <= items.len()"];
const CHAINS: &[&str] = &["c.len() <= size", "c.len() >= span.low", "c.len() < 9"];

/// The function that is being written.
struct Scene {
    /// The variables that hold or lend a `Stock`.
    stocks: Vec<String>,
    /// How many statements it may still have, and how deep the calls that it makes may go.
    fuel: usize,
    calls: usize,
    is_in_loop: bool,
}

impl Generator {
    /// The call of a function that does such things.
    pub(super) fn related_data(&mut self) -> String {
        let mut scene = Scene { stocks: vec!["a".into(), "b".into()], fuel: 10, calls: 2, is_in_loop: false };
        let (first, second) = (self.random.below(3), self.random.below(3));
        let start = format!("let (mut a, mut b) = (stock({first}), stock({second}));\n");
        let (body, end) = (self.deeds(&mut scene, 6), part("audit(&a);\n", "") + &part("audit(&b);\n", ""));
        format!(
            "{}{}related()",
            self.related_types(),
            item(&format!("lang flux\nfn related() {{\n{start}{body}{end}}}\n"))
        )
    }

    fn related_types(&mut self) -> String {
        let [element, span, chain] = [ELEMENTS, SPANS, CHAINS].map(|choices| self.random.pick(choices));
        let of_stock = |text: &str| {
            let text = text.replace("s.low", "span.low").replace("s.high", "span.high").replace("c.len", "chain.len");
            ["size", "items", "span", "chain"]
                .iter()
                .fold(text, |text, field| text.replace(field, &format!("it.{field}")))
        };
        let facts = ["it.size >= 0", "it.items.len() == it.size", "it.span.low <= it.span.high"].map(String::from);
        let facts: String = facts.into_iter().chain([span, chain].map(of_stock)).map(|it| proved(&it) + "\n").collect();
        item(&format!(
            "lang flux\nstruct Span {{ low: int, high: int{{v: low <= v}} }}\n\
             enum Chain {{ End, Link(int, Chain), Twice {{ rest: Chain, length: int[rest.len()] }} }}\n\
             impl Chain {{\npure fn len(&self) -> nat {{\nmatch self {{\nEnd => 0,\nLink(_, rest) => 1 + rest.len(),\n\
             Twice {{ rest, .. }} => 2 * rest.len(),\n}}\n}}\n}}\n\
             type Item(size) = int{{v: {element}}};\n\
             struct Stock {{ size: nat, items: Vec<Item(size)>[size], span: Span{{s: {span}}}, chain: Chain{{c: {chain}}} }}\n\
             fn stock(size: nat) -> Stock[size] {{\n\
             Stock {{ size, items: vec::filled(size, 0), span: Span {{ low: 0, high: 0 }}, chain: End }}\n}}\n\
             fn audit(it: &Stock) {{\n{facts}for v in &it.items {{\n{}\n}}\n}}\n\
             fn exchange<T: copy>(one: &mut T, other: &mut T) {{\n(*one, *other) = (*other, *one);\n}}\n",
            proved(&of_stock(element).replace("0 <= v", "v >= 0")),
        ))
    }

    /// Up to `count` statements.
    fn deeds(&mut self, scene: &mut Scene, count: usize) -> String {
        let mut text = String::new();
        for _ in 0..=self.random.below(count) {
            let Some(fuel) = scene.fuel.checked_sub(1) else { break };
            scene.fuel = fuel;
            let deed = match self.random.below(10) {
                0..=3 => self.write(scene),
                4..=6 => self.reliance(scene),
                _ => self.control(scene),
            };
            text += &part(&format!("{deed}\n"), "");
        }
        text
    }

    fn write(&mut self, scene: &mut Scene) -> String {
        let [it, other] = [(); 2].map(|()| self.random.pick(&scene.stocks));
        let (number, step) = (self.attribute(scene), self.random.pick(&["+= 1", "-= 1"]));
        let (field, other_field) =
            (self.random.pick(&["size", "span.low", "span.high"]), self.random.pick(&["low", "high"]));
        match self.random.below(14) {
            0 | 1 => format!("{it}.{field} {step};"),
            2 => format!("{it}.{field} = {number};"),
            3 => format!("{it}.items.push({number});"),
            4 => {
                format!("if {it}.items.len() > 0 {{\n{it}.items.pop();\n{}}}", part(&format!("{it}.size -= 1;\n"), ""))
            }
            5 | 6 => format!("{it}.items.push(0);\n{}{it}.size += 1;", self.deeds(scene, 1)),
            7 => format!("if {it}.items.len() > 0 {{\n{it}.items[0] = {number};\n}}"),
            8 => format!("{it}.chain = Link(0, {other}.chain);"),
            9 => format!("if let Link(_, rest) | Twice {{ rest, .. }} = {it}.chain {{\n{it}.chain = rest;\n}}"),
            10 => format!("{it}.chain = Twice {{ rest: {other}.chain, length: {number} }};"),
            11 => format!("{it}.span = Span {{ {other_field}: {number}, ..{other}.span }};"),
            12 => format!("exchange(&mut {it}.{field}, &mut {other}.span.{other_field});"),
            _ => format!("{} = stock({number});", whole(&it)),
        }
    }

    fn reliance(&mut self, scene: &mut Scene) -> String {
        let (it, number) = (self.random.pick(&scene.stocks), self.attribute(scene));
        let (guess, comparison) = (self.guess(scene), self.random.pick(COMPARISONS));
        let span = format!("Span{{s: s.high {comparison} {number}}}");
        // The prover knows nothing of `flip`, so a wrong guess does not make it take the code after this for dead.
        let claim = |condition: &str| format!("if flip() {{\n{}\n}}", proved(condition));
        match self.random.below(8) {
            0 | 1 => format!("audit(&{});", whole(&it)),
            2 | 3 => claim(&guess),
            4 => format!("if {it}.size > 0 {{\n{it}.items[{it}.size - 1];\n}}"),
            5 => format!("if let Twice {{ rest, length }} = {it}.chain {{\n{}\n}}", claim("length == rest.len()")),
            6 => {
                let sent = format!("miniml {{ Span {{ low: stir(), high: stir() }} }} as {span}");
                format!("{{\nlet span = {sent};\n{}\n{it}.span = span;\n}}", claim("span.low <= span.high"))
            }
            _ => {
                let kept = format!("if flip() {{ Some({it}.span) }} else {{ None }}");
                let (between, guess) = (self.deeds(scene, 1), claim(&format!("span.high {comparison} {number}")));
                format!("{{\nlet kept = {kept};\n{between}if let Some(span) = kept {{\n{guess}\n}}\n}}")
            }
        }
    }

    fn control(&mut self, scene: &mut Scene) -> String {
        let [it, other] = [(); 2].map(|()| whole(&self.random.pick(&scene.stocks)));
        let loan = self.random.pick(&["&mut", "&strg"]);
        match self.random.below(9) {
            0 => format!("if flip() {{\n{}}} else {{\n{}}}", self.deeds(scene, 2), self.deeds(scene, 2)),
            1 => format!("if {} {{\n{}}}", self.guess(scene), self.deeds(scene, 2)),
            2 | 3 => {
                let outer = std::mem::replace(&mut scene.is_in_loop, true);
                let body = self.deeds(scene, 3);
                scene.is_in_loop = outer;
                format!("while flip() {{\n{body}}}")
            }
            4 if scene.is_in_loop => format!("if flip() {{\n{};\n}}", self.random.pick(&["break", "continue"])),
            4 => "if flip() {\nreturn;\n}".into(),
            5 => {
                let (name, either) =
                    (self.name("lent"), format!("if flip() {{ {loan} {it} }} else {{ {loan} {other} }}"));
                let value = if it == other { format!("{loan} {it}") } else { either };
                let outer = std::mem::replace(&mut scene.stocks, vec![name.clone()]);
                let body = self.deeds(scene, 2);
                scene.stocks = outer;
                format!("{{\nlet {name} = {value};\n{body}}}")
            }
            _ if scene.calls == 0 => self.write(scene),
            _ => format!("{}({loan} {it});", self.borrower(loan, scene.calls - 1)),
        }
    }

    /// The name of a new function that borrows a `Stock`, and guesses at what it does to it.
    fn borrower(&mut self, loan: &str, calls: usize) -> String {
        let (name, attribute) = (self.name("change"), self.random.pick(ATTRIBUTES));
        let mut scene = Scene { stocks: vec!["lent".into()], fuel: 3, calls, is_in_loop: false };
        let ty = part(self.random.pick(&["Stock", "Stock[@n]", "Stock[_, _, @n]", "Stock{s: s.size > 0}"]), "Stock");
        let (comparison, change) = (self.random.pick(COMPARISONS), self.random.pick(&["", "", " + 1"]));
        let promise = part(&format!(" ensures lent.{attribute} {comparison} old(lent.{attribute}){change}"), "");
        let body = self.deeds(&mut scene, 2);
        item(&format!("lang flux\nfn {name}(lent: {loan} {ty}){promise} {{\n{body}}}\n")) + &name
    }

    fn attribute(&mut self, scene: &Scene) -> String {
        match self.random.one_in(3) {
            true => self.random.below(3).to_string(),
            false => format!("{}.{}", self.random.pick(&scene.stocks), self.random.pick(ATTRIBUTES)),
        }
    }

    fn guess(&mut self, scene: &Scene) -> String {
        let subject = format!("{}.{}", self.random.pick(&scene.stocks), self.random.pick(ATTRIBUTES));
        format!("{subject} {} {}", self.random.pick(COMPARISONS), self.attribute(scene))
    }
}

/// The `Stock` that the variable `name` holds or lends.
fn whole(name: &str) -> String {
    if name.starts_with("lent") { format!("*{name}") } else { name.into() }
}
