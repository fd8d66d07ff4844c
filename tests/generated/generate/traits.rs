//! Traits and their implementations, which are written when a call first needs them.

use super::Generator;
use super::types::{Former, INT, Language, Type, UNIT};

const OPEN_LANGUAGES: &[Language] = &[Language::MiniML, Language::L3, Language::Affi, Language::Flux];

/// A struct with one field, `item`, for which traits are implemented in `home`.
struct Subject {
    name: String,
    item: Type,
    home: Language,
}

/// The `sign` of a borrow, which MiniML leaves out.
fn lend(language: Language, sign: &str) -> &str {
    if language == Language::MiniML { "" } else { sign }
}

impl Generator {
    /// A call of a method of a new trait, in one of the ways in which it can be reached.
    pub(super) fn trait_call(&mut self, ty: &Type) -> Option<String> {
        let (subject, number) = (self.subject(ty)?, self.number());
        let (name, base, home) = (format!("Trait{number}"), format!("Base{number}"), subject.home);
        let (is_associated, spelling) = (self.random.one_in(2), ty.spell(home));
        let (declared, output) = if is_associated { ("type Out;\n", "Self::Out") } else { ("", &*spelling) };
        let defined = |out: &str| if is_associated { format!("type Out = {out};\n") } else { String::new() };
        let signature = |method: &str| format!("fn {method}{number}(self, step: int) -> {output}");
        let (required, default) = (signature("required"), signature("provided"));

        let lent = lend(home, "&");
        let weight = format!("fn weight{number}({lent}self) -> int {{ {} }}", self.expression_in(home, &INT));
        self.item(home, &format!("trait {base} {{\n{weight}\n}}"));
        let body = format!("let more = self.weight{number}();\nself.required{number}(step +% more)");
        self.item(home, &format!("trait {name}: {base} {{\n{declared}{required};\n{default} {{\n{body}\n}}\n}}"));
        let implement = |this: &mut Self, subject: &Subject| {
            let (target, body) = (&subject.name, this.method_body(subject, &INT, ty));
            let implementation = format!("impl {name} for {target} {{\n{}{required} {body}\n}}", defined(&spelling));
            this.item(home, &format!("impl {base} for {target} {{}}\n{implementation}"));
        };
        implement(self, &subject);

        let mut value = self.instance(&subject);
        if self.random.one_in(3) {
            let body = format!("let (inner, more) = self;\ninner.provided{number}(step +% more)");
            let weight = format!("fn weight{number}({lent}self) -> int {{ self.1 }}");
            self.item(home, &format!("impl<A: {base}> {base} for (A, int) {{\n{weight}\n}}"));
            let items = format!("{}{required} {{\n{body}\n}}", defined("A::Out"));
            self.item(home, &format!("impl<A: {name}> {name} for (A, int) {{\n{items}\n}}"));
            value = format!("({value}, {})", self.make(&INT));
        }
        let method = format!("{}{number}", self.random.pick(&["required", "provided"]));
        let bound = |spelling: &str| if is_associated { format!("{name}<Out = {spelling}>") } else { name.clone() };
        let own_bound = bound(&self.spell(ty));
        Some(match self.random.below(7) {
            0 => format!("{name}::{method}({value}, {})", self.make(&INT)),
            1 | 2 => {
                let (function, result) = (format!("f{}", self.number()), self.spell(ty));
                let head = match self.random.below(3) {
                    0 if is_associated => format!("<A>(it: A) -> A::Out where A: {name}"),
                    1 => format!("(it: impl {own_bound}) -> {result}"),
                    _ => format!("<A: {own_bound}>(it: A) -> {result}"),
                };
                self.item(self.language(), &format!("fn {function}{head} {{ it.{method}(1) }}"));
                format!("{function}({value})")
            }
            3 => {
                let (blanket, head) = (format!("Blanket{number}"), format!("fn every{number}(self) -> {spelling}"));
                self.item(home, &format!("trait {blanket} {{\n{head};\n}}"));
                let items = format!("{head} {{ self.{method}(2) }}");
                self.item(home, &format!("impl<A: {}> {blanket} for A {{\n{items}\n}}", bound(&spelling)));
                format!("{value}.every{number}()")
            }
            4 | 5 if subject.item.is_plain() => {
                let item = self.plain_type();
                let other = self.declare_subject(item, home);
                implement(self, &other);
                let (first, second) = (format!("let one: dyn {own_bound} = {value};\n"), self.instance(&other));
                let choice = "if tick() % 2 == 0 { one } else { other }";
                format!("({{\n{first}let other: dyn {own_bound} = {second};\n({choice}).{method}(3)\n}})")
            }
            _ => format!("{value}.{method}({})", self.make(&INT)),
        })
    }

    /// An operator that a struct implements.
    pub(super) fn overloaded(&mut self, ty: &Type) -> Option<String> {
        let subject = self.subject(ty)?;
        let Subject { name, home, .. } = &subject;
        let operators = [("Add", "+"), ("Sub", "-"), ("Mul", "*"), ("Div", "/"), ("Rem", "%"), ("Neg", "-")];
        let (operation, symbol) = self.random.pick(&operators);
        let (method, output) = (operation.to_lowercase(), ty.spell(*home));
        let right = if operation == "Neg" { UNIT } else { self.operand_type(*home) };
        let (body, spelling) = (self.method_body(&subject, &right, ty), right.spell(*home));
        let (arguments, method) = match operation {
            "Neg" => (String::new(), format!("fn neg(self) -> {output} {{\nlet step = ();\n{body}\n}}")),
            _ => (format!("<{spelling}>"), format!("fn {method}(self, step: {spelling}) -> {output} {body}")),
        };
        self.item(*home, &format!("impl {operation}{arguments} for {name} {{\ntype Output = {output};\n{method}\n}}"));
        let left = self.instance(&subject);
        Some(match operation {
            "Neg" => format!("(-{left})"),
            _ => format!("({left} {symbol} {})", self.make_annotated(&right)),
        })
    }

    /// Writes, updates and reads a struct by index.
    pub(super) fn indexed(&mut self) -> Option<String> {
        let (language, name) = (self.language(), format!("Table{}", self.number()));
        if language.is_closed() {
            return None;
        }
        let field = if language == Language::MiniML { "mut total" } else { "total" };
        let (extra, lent) = (self.expression_in(language, &INT), lend(language, "&"));
        let read =
            format!("type Output = int;\nfn index({lent}self, at: int) -> int {{ self.total +% at +% {extra} }}");
        let lent = lend(language, "&mut ");
        let write = format!("fn set_index({lent}self, at: int, value: int) {{ self.total = value -% at; }}");
        self.item(language, &format!("struct {name} {{ {field}: int }}"));
        self.item(language, &format!("impl Index<int> for {name} {{\n{read}\n}}"));
        self.item(language, &format!("impl IndexMut<int> for {name} {{\n{write}\n}}"));
        let (table, operator) = (name.to_lowercase(), self.random.pick(&["=", "+=", "-="]));
        let update = format!("{table}[{}] {operator} {};\n", self.make(&INT), self.make(&INT));
        Some(format!("let mut {table} = {name} {{ total: 1 }};\n{update}println(\"{{{table}[2]}}\");\n"))
    }

    /// Shows, compares and hashes a struct that does so by its `key` alone.
    pub(super) fn own_comparison(&mut self) -> Option<String> {
        if self.language().is_closed() {
            return None;
        }
        let (name, key, home) =
            (format!("Keyed{}", self.number()), self.plain_type(), self.random.pick(OPEN_LANGUAGES));
        self.item(home, &format!("struct {name} {{ noise: int, key: {} }}", key.spell(home)));
        let lent = lend(home, "&");
        let order = self.random.pick(&["", ".reverse()"]);
        let label = self.expression_in(home, &Former::Text.of([]));
        let methods = [
            ("Eq", format!("eq({lent}self, other: {lent}{name}) -> bool {{ self.key == other.key }}")),
            (
                "Ord",
                format!("cmp({lent}self, other: {lent}{name}) -> Ordering {{ self.key.cmp({lent}other.key){order} }}"),
            ),
            ("Show", format!("show({lent}self) -> string {{ {label} + \"{{self.key}} {{self.noise}}\" }}")),
            ("Hash", format!("hash({lent}self) -> int {{ hash(self.key) }}")),
        ];
        for (implemented, method) in &methods[..2 + self.random.below(3)] {
            self.item(home, &format!("impl {implemented} for {name} {{\nfn {method}\n}}"));
        }
        let mut text = format!("let one = {name} {{ noise: 1, key: {} }};\n", self.make(&key));
        text += &format!("let other = {name} {{ noise: 2, key: {} }};\n", self.make(&key));
        text += &format!("let twin = {name} {{ noise: 3, key: one.key }};\n");
        text += "println(\"{(one, Some(other))} {one == twin} {(1, one) != (1, other)} {one < other} {max(other, twin)}\");\n";
        if self.language() == Language::MiniML {
            text += "let all = [one, other, twin];\nall.sort();\nlet table = map::new();\n";
            text += "for it in all { table[it] = it.noise; }\nprintln(\"{all} {table}\");\n";
        }
        Some(format!("{{\n{text}}};\n"))
    }

    /// A struct for a method that gives a `result`. Where all is portable, the method may be in another language.
    fn subject(&mut self, result: &Type) -> Option<Subject> {
        if result.is_generic() || self.language().is_closed() {
            return None;
        }
        let item = self.closed_type();
        let is_portable = item.is_plain() && result.is_plain() && self.random.one_in(2);
        let home = if is_portable { self.random.pick(OPEN_LANGUAGES) } else { self.language() };
        Some(self.declare_subject(item, home))
    }

    fn declare_subject(&mut self, item: Type, home: Language) -> Subject {
        let name = format!("Subject{}", self.number());
        self.item(home, &format!("struct {name} {{ item: {} }}", item.spell(home)));
        Subject { name, item, home }
    }

    fn instance(&mut self, subject: &Subject) -> String {
        format!("({} {{ item: {} }})", subject.name, self.make(&subject.item))
    }

    fn operand_type(&mut self, home: Language) -> Type {
        if home == self.language() { self.closed_type() } else { self.plain_type() }
    }

    /// The body of a method that takes `self`, and a `step` of type `parameter`.
    fn method_body(&mut self, subject: &Subject, parameter: &Type, result: &Type) -> String {
        self.apart(subject.home, Some(result), |this| {
            let given = [this.variable(&subject.item), this.variable(parameter)];
            let opening = format!("let {} {{ item: {} }} = self;\n", subject.name, given[0].name);
            format!("{{\n{opening}{}{}\n}}", this.declaration(&given[1], "step"), this.block(result, &given))
        })
    }

    /// An expression for an item of `language`, which names no variable.
    fn expression_in(&mut self, language: Language, ty: &Type) -> String {
        self.apart(language, None, |this| this.make(ty))
    }
}
