//! Making a value of each type from its parts, and choosing between values.

use super::Generator;
use super::scope::Variable;
use super::types::Former::*;
use super::types::{INT, Language, Type};

impl Generator {
    pub(super) fn construct(&mut self, ty: &Type) -> String {
        let parts = &ty.parts;
        match ty.former {
            Unit => "()".into(),
            Bool => self.random.one_in(2).to_string(),
            Int if self.random.one_in(8) => format!("(-{})", self.random.number()),
            Int if self.random.one_in(3) => self.random.number().to_string(),
            Int => self.random.below(12).to_string(),
            Float => self.random.pick(&["0.0", "1.5", "(-2.25)", "1e300"]).into(),
            // A literal is a static object, which the collector never moves.
            Text if self.language().is_closed() || self.random.one_in(3) => format!("\"s{}\"", self.number()),
            Text => format!("fresh_text({})", self.number()),
            Parameter => "witness".into(),
            Tuple => format!("({})", self.make_all(parts)),
            Optional if self.random.one_in(4) => "None".into(),
            Optional => format!("Some({})", self.make_all(parts)),
            Sum if self.random.one_in(2) => format!("Inl({})", self.make(&parts[0])),
            Sum => format!("Inr({})", self.make(&parts[1])),
            Shape => match self.random.below(4) {
                0 => "Dot".into(),
                1 => format!("Line({})", self.make(&parts[0])),
                _ => format!("(Area {{ height: {}, width: {} }})", self.make(&parts[1]), self.make(&parts[0])),
            },
            Record => format!("(Record {{ right: {}, left: {} }})", self.make(&parts[1]), self.make(&parts[0])),
            Object => format!("(Object {{ count: {}, item: {} }})", self.make(&INT), self.make(&parts[0])),
            Ref if self.language() == Language::Linked => format!("alloc({})", self.make_all(parts)),
            Ref => format!("ref({})", self.make_all(parts)),
            Own => format!("new({})", self.make_all(parts)),
            Array if self.random.one_in(2) => format!("[{}]", self.make_all(&[parts[0].clone(), parts[0].clone()])),
            Array => format!("[{}; {}]", self.repeated(&parts[0], &[]), self.length()),
            List if self.random.one_in(2) => format!("Cons({}, Nil)", self.make_all(parts)),
            List => self.accumulate(ty, "Nil", |all, item| format!("{all} = Cons({item}, {all})")),
            Chain => self.accumulate(ty, "End", |all, item| format!("{all} = Next(new(({item}, {all})))")),
            Buffer => self.accumulate(ty, "buffer::new()", |all, item| format!("{all}.push({item})")),
            Map => self.map(ty),
            Vector if !parts[0].is_resource() && self.random.one_in(2) => {
                format!("vec::filled({}, {})", self.length(), self.make_all(parts))
            }
            Vector => self.accumulate(ty, "vec::new()", |all, item| format!("{all}.push({item})")),
            Function => self.closure(ty, &[]),
            Closure => {
                let captured = self.hand_over(true);
                self.closure(ty, &captured)
            }
            With => {
                let captured = self.hand_over(true);
                let mut side = |ty| self.within(self.framed(), |this| this.block(ty, &captured));
                format!("with({}, {})", side(&parts[0]), side(&parts[1]))
            }
            Prompt | Cap(_) | Shared | Token | Get | Put => unreachable!("only variables have the type {ty:?}"),
        }
    }

    fn make_all(&mut self, types: &[Type]) -> String {
        types.iter().map(|ty| self.make(ty)).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn length(&mut self) -> usize {
        if self.random.one_in(20) { 40 } else { self.random.pick(&[0, 1, 2, 3, 3, 4, 6]) }
    }

    /// An expression that may be evaluated many times.
    pub(super) fn repeated(&mut self, ty: &Type, given: &[Variable]) -> String {
        let mut context = self.fenced();
        context.forbid_exits();
        let first = self.variables.len();
        self.variables.extend_from_slice(given);
        let text = self.within(context, |this| this.make(ty));
        self.variables.truncate(first);
        text
    }

    /// A collection that a loop fills.
    fn accumulate(&mut self, ty: &Type, empty: &str, add: fn(&str, &str) -> String) -> String {
        let (all, counter) = (self.mutable_variable(ty), self.variable(&INT));
        let step = add(&all.name, &self.repeated(&ty.parts[0], std::slice::from_ref(&counter)));
        let (start, length) = (self.declaration(&all, empty), self.length());
        format!("({{\n{start}for {} in 0..{length} {{\n{step};\n}}\n{}\n}})", counter.name, all.name)
    }

    pub(super) fn closure(&mut self, ty: &Type, captured: &[Variable]) -> String {
        let parameter = self.variable(&ty.parts[0]);
        let head = format!("|{}: {}| -> {}", parameter.name, self.spell(&parameter.ty), self.spell(&ty.parts[1]));
        let given = [captured, &[parameter]].concat();
        format!("({head} {})", self.within(self.framed(), |this| this.block(&ty.parts[1], &given)))
    }

    /// A local `fn` that calls itself, and captures what is copyable.
    pub(super) fn local_function(&mut self, ty: &Type) -> Option<String> {
        if matches!(self.language(), Language::Flux | Language::Chan) {
            return None;
        }
        let (name, start) = (format!("local{}", self.number()), self.make(ty));
        let given = [self.variable(&INT), self.variable(ty)];
        let step = self.within(self.framed(), |this| this.block(ty, &given));
        let (depth, carried, spelling) = (&given[0].name, &given[1].name, self.spell(ty));
        let head = format!("fn {name}({depth}: int, {carried}: {spelling}) -> {spelling}");
        let body = format!("if {depth} <= 0 {{ {carried} }} else {{ {name}({depth} - 1, {step}) }}");
        Some(format!("({{\n{head} {{\n{body}\n}}\n{name}(2, {start})\n}})"))
    }

    pub(super) fn conditional(&mut self, ty: &Type) -> Option<String> {
        Some(format!("({})", self.branches(ty)))
    }

    pub(super) fn branches(&mut self, ty: &Type) -> String {
        if self.random.one_in(4) {
            let (number, given) = (self.make(&INT), self.hand_over(false));
            let patterns = [["0 | 3", "1", "_"], ["..0", "-2..=2", "3.."], ["1..3 | 4..", "_n @ (..=-2 | 2)", "_"]];
            let arms = self.random.pick(&patterns).map(|pattern| format!("{pattern} => {},\n", self.block(ty, &given)));
            return format!("match {number} % 5 {{\n{}}}", arms.concat());
        }
        let (test, given) = (self.test(), self.hand_over(false));
        format!("if {test} {} else {}", self.block(ty, &given), self.block(ty, &given))
    }

    /// A call of MiniML's library with a closure, through which exceptions and continuations pass.
    pub(super) fn library_call(&mut self, ty: &Type) -> Option<String> {
        let item = self.some_type();
        let source = if matches!(ty.former, List | Array | Optional) { ty.former } else { List };
        let collection = self.make_annotated(&source.of([&item]));
        if source == ty.former {
            return Some(format!("{collection}.map({})", self.closure(&Function.of([&item, &ty.parts[0]]), &[])));
        }
        let (start, given) = (self.make_annotated(ty), [self.variable(ty), self.variable(&item)]);
        let body = self.within(self.framed(), |this| this.block(ty, &given));
        Some(format!("{collection}.fold({start}, |{}, {}| {body})", given[0].name, given[1].name))
    }
}
