//! The core as text, for people. Nothing reads it back.

use std::fmt::Write;

use super::{
    Atom, BlockData, Body, Callee, Case, Closure, Code, Local, Mode, Named, Operand, Place, Projection, Proof, Rvalue,
    Statement, Terminator,
};
use crate::source::SourceMap;
use crate::typed::{Arrow, BorrowKind, Program, Type, TypeKind, TypeList};

/// Types share their parts, so one can be huge as a tree. Only this many parts of each are shown.
const MAX_TYPE_PARTS: usize = 40;

/// The text of `body`, whose item is called `name`.
pub(crate) fn print(program: &Program, sources: &SourceMap, name: &str, body: &Body) -> String {
    let printer = Printer { program, sources, body };
    let name = |id| if id == body.root() { name.to_owned() } else { format!("{name}::{id}") };
    body.codes.iter().rev().map(|(id, code)| printer.code(&name(id), code)).collect::<Vec<_>>().join("\n")
}

struct Printer<'a> {
    program: &'a Program,
    sources: &'a SourceMap,
    body: &'a Body,
}

fn list<T>(items: impl IntoIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

fn borrow_sign(kind: BorrowKind) -> &'static str {
    match kind {
        BorrowKind::Shared => "&",
        BorrowKind::Mutable => "&mut ",
        BorrowKind::Strong => "&strg ",
    }
}

impl Printer<'_> {
    fn code(&self, name: &str, code: &Code) -> String {
        let mut text = format!("fn {name}({}) in {}", self.declarations(&code.parameters), code.language.name());
        if !code.captures.is_empty() {
            let _ = write!(text, " capturing {}", self.declarations(&code.captures));
        }
        text.extend(code.itself.map(|itself| format!(" as {}", self.local(itself))));
        for (block, data) in &code.blocks {
            let _ = write!(text, "\n  {block}{}:", self.heading(data));
            data.statements.iter().for_each(|statement| _ = write!(text, "\n    {}", self.statement(statement)));
            let _ = write!(text, "\n    {}", self.terminator(&data.terminator));
        }
        text + "\n"
    }

    fn heading(&self, data: &BlockData) -> String {
        let mut text = String::new();
        text.extend((!data.parameters.is_empty()).then(|| format!("({})", self.declarations(&data.parameters))));
        text.extend(data.head_of.map(|it| format!(" loop to {}", it.last)));
        text.extend(data.handler.map(|handler| format!(" catch {handler}")));
        text.extend(data.guard.map(|_| " guard"));
        text
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Define(local, value) => format!("{} = {}", self.declaration(*local), self.rvalue(*local, value)),
            Statement::Assign { place, value, .. } => format!("{} = {}", self.place(place), self.operand(*value)),
            Statement::Initialise { array, index, value } => {
                format!("initialise {}[{}] = {}", self.local(*array), self.operand(*index), self.operand(*value))
            }
            Statement::Split { whole, variant, parts, drops_rest } => {
                let parts = list(parts, |&(position, part)| format!("{position} => {}", self.declaration(part)));
                let rest = if *drops_rest { " dropping the rest" } else { "" };
                format!("split {whole} as #{variant}({parts}){rest}")
            }
            Statement::Retire(variable) => format!("retire {}", self.local(*variable)),
            Statement::Rebind { variable, value, .. } => {
                format!("rebind {} to {}", self.local(*variable), self.operand(*value))
            }
            Statement::Restore { whole, parts } => {
                format!("restore {whole} from ({})", list(parts, |&it| self.local(it)))
            }
            Statement::Discard { value, .. } => format!("drop {value}"),
            Statement::Leave { first, drops, .. } if drops.count == 0 => format!("leave .{}", first.as_u32()),
            Statement::Leave { first, drops, .. } => {
                format!("leave .{} dropping {}", first.as_u32(), list(self.body.dropped(*drops), |it| self.local(it)))
            }
            Statement::Keep { loan, .. } => format!("keep {loan}"),
            Statement::Mention(named) => format!("mention {}", self.named(named)),
            Statement::Measure(_, named) => format!("measure {}", self.named(named)),
            Statement::Invariant { moment, span, .. } => {
                format!("invariant at {moment:?} {:?}", self.sources.text(*span))
            }
        }
    }

    fn rvalue(&self, result: Local, value: &Rvalue) -> String {
        let operands = || list(value.operands(), |operand| self.operand(operand));
        let proved = if self.body.proofs.contains(&(result, Proof::Fits)) { " proved" } else { "" };
        match value {
            Rvalue::Use(_) => operands(),
            Rvalue::Ascribe(_, written) => format!("{} as {:?}", operands(), self.sources.text(written.span)),
            Rvalue::String(text) => format!("{text:?}"),
            Rvalue::Constant(constant) => format!("const {}", self.program.constants[*constant].name),
            Rvalue::Copy(place) => format!("copy {}", self.place(place)),
            Rvalue::Move { place, .. } => format!("move {}", self.place(place)),
            Rvalue::Borrow { kind, place, .. } => format!("{}{}", borrow_sign(*kind), self.place(place)),
            Rvalue::Reserve { place, .. } => format!("reserve {}", self.place(place)),
            Rvalue::Field { whole, variant, position } => {
                format!("field {position} of {} as #{variant}", self.local(*whole))
            }
            Rvalue::Length(sequence) => format!("length {}", self.local(*sequence)),
            Rvalue::Element(sequence, index) => format!("element {index} of {}", self.local(*sequence)),
            Rvalue::Function(callee) => format!("function {}", self.callee(callee)),
            Rvalue::Closure(closure) => format!("closure {}", self.closure(closure)),
            Rvalue::With(sides) => format!("with {}", list(&sides[..], |side| self.closure(side))),
            Rvalue::Boundary(closure) => format!("boundary {}", self.closure(closure)),
            Rvalue::Call(call) => {
                let (tail, arguments) = (if call.is_tail { "tail " } else { "" }, &call.arguments);
                format!("{tail}call {}({})", self.callee(&call.callee), list(arguments, |&it| self.operand(it)))
            }
            Rvalue::Construct { variant, .. } => format!("#{variant}({})", operands()),
            Rvalue::Struct { fields, base, .. } => {
                let fields = fields.iter().map(|&(position, value)| format!("{position} => {}", self.operand(value)));
                let base = base.iter().map(|base| format!("..{}", self.operand(**base)));
                format!("struct({})", list(fields.chain(base), |text| text))
            }
            Rvalue::NewArray(_) => format!("array of {}", operands()),
            Rvalue::Convert { .. } => format!("convert {}", operands()),
            Rvalue::Unary(operator, _) => format!("{operator:?} {}{proved}", operands()),
            Rvalue::Binary(operator, _) => format!("{operator:?} {}{proved}", operands()),
            Rvalue::CompareTags(comparison, _) => format!("CompareTags({comparison:?}) {}", operands()),
            Rvalue::Show(..) => format!("show {}", operands()),
            Rvalue::Concatenate(_) => format!("concatenate {}", operands()),
            Rvalue::Unset { .. } => "unset".into(),
            Rvalue::Unreachable => "unreachable".into(),
        }
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        let operands = list(terminator.operands(), |operand| self.operand(operand));
        match terminator {
            Terminator::Goto { target, arguments, .. } if arguments.is_empty() => format!("goto {target}"),
            Terminator::Goto { target, .. } => format!("goto {target}({operands})"),
            Terminator::Branch(_, [then, otherwise]) => format!("branch {operands}, {then}, {otherwise}"),
            Terminator::Switch { value, cases, otherwise } => {
                let cases = list(cases, |(case, block)| match case {
                    Case::Variant(variant) => format!("#{variant} => {block}"),
                    Case::Int(number) => format!("{number} => {block}"),
                    Case::String(text) => format!("{text:?} => {block}"),
                });
                format!("switch {}, {cases}, _ => {otherwise}", self.local(*value))
            }
            Terminator::Count(count) => {
                let (start, end) = (self.operand(count.start), self.operand(count.end));
                let (dots, down) =
                    (if count.inclusive { "..=" } else { ".." }, if count.reversed { " down" } else { "" });
                format!("count {} in {start}{dots}{end}{down}, {}, {}", count.counter, count.body, count.exit)
            }
            Terminator::Return(_) => format!("return {operands}"),
            Terminator::Throw(_) => format!("throw {operands}"),
            Terminator::NoMatch(_) => "no match".into(),
            Terminator::Unreachable => "unreachable".into(),
        }
    }

    fn callee(&self, callee: &Callee) -> String {
        let types = |types: TypeList| match &*self.program.types.list(types) {
            [] => String::new(),
            all => format!("<{}>", list(all, |&ty| self.ty(ty))),
        };
        match *callee {
            Callee::Item { function, types: arguments, conversion, .. } => {
                let function = &self.program.functions[function];
                let across = conversion.map(|_| format!("{} ", function.language.name())).unwrap_or_default();
                format!("{across}{}{}", function.name, types(arguments))
            }
            Callee::Value(value, arguments) => self.operand(value) + &arguments.map(types).unwrap_or_default(),
            Callee::Intrinsic(function, arguments) => self.program.functions[function].name.clone() + &types(arguments),
            Callee::Helper(helper) => self.program.functions[self.program.helper(helper)].name.clone(),
        }
    }

    fn closure(&self, closure: &Closure) -> String {
        let captures =
            list(&closure.captures, |it| format!("{}{}", if it.moves { "move " } else { "" }, self.local(it.local)));
        format!("{}[{captures}]", closure.code)
    }

    fn operand(&self, operand: Operand) -> String {
        match operand.atom {
            Atom::Local(local) if self.body.locals[local].mode == Mode::Owned => format!("move {local}"),
            Atom::Local(local) => self.local(local),
            Atom::Unit => "()".into(),
            Atom::Bool(value) | Atom::Word(value) => value.to_string(),
            Atom::Int(value) => value.to_string(),
            Atom::Sized(number, word) if number.is_float() => format!("{:?}f32", f32::from_bits(word as u32)),
            Atom::Sized(number, word) => format!("{}{}", number.integer(word), number.name()),
            Atom::Float(value) => format!("{value:?}"),
        }
    }

    fn place(&self, place: &Place) -> String {
        let root = self.local(place.root);
        let root = if self.body.locals[place.root].is_borrow() { format!("(*{root})") } else { root };
        place.projections.iter().fold(root, |whole, projection| match *projection {
            Projection::Field { position, .. } => format!("{whole}#{position}"),
            Projection::Index { index, needs_check, .. } => {
                let is_proved = index.local().is_some_and(|index| self.body.proofs.contains(&(index, Proof::InRange)));
                format!("{whole}[{}{}]", self.operand(index), if is_proved || !needs_check { " proved" } else { "" })
            }
        })
    }

    fn named(&self, named: &Named) -> String {
        let fields = named.attribute.path.iter();
        let place = fields.fold(self.local(named.root), |whole, position| format!("{whole}#{position}"));
        match named.attribute.measure {
            Some(measure) => format!("{}({place})", self.program.functions[measure].name),
            None => place,
        }
    }

    fn local(&self, local: Local) -> String {
        let variable = self.body.locals[local].variable.as_ref();
        variable.map_or_else(|| local.to_string(), |variable| format!("{}.{}", variable.name, local.as_u32()))
    }

    fn declaration(&self, local: Local) -> String {
        let data = &self.body.locals[local];
        format!("{}{}: {}", if data.is_mutable() { "mut " } else { "" }, self.local(local), self.ty(data.ty))
    }

    fn declarations(&self, locals: &[Local]) -> String {
        list(locals, |&local| self.declaration(local))
    }

    fn ty(&self, ty: Type) -> String {
        self.type_within(ty, &mut { MAX_TYPE_PARTS })
    }

    fn type_within(&self, ty: Type, budget: &mut usize) -> String {
        let Some(rest) = budget.checked_sub(1) else { return "…".into() };
        *budget = rest;
        let kind = self.program.types.kind(ty);
        let mut parts: Vec<_> = self.program.types.parts(kind).iter().map(|&it| self.type_within(it, budget)).collect();
        let applied = |name: &str| if parts.is_empty() { name.into() } else { format!("{name}<{}>", parts.join(", ")) };
        match kind {
            TypeKind::Bool | TypeKind::Word => "bool".into(),
            TypeKind::Int => "int".into(),
            TypeKind::Float => "float".into(),
            TypeKind::String => "string".into(),
            TypeKind::Sized(number) => number.name().into(),
            TypeKind::Bytes => "Bytes".into(),
            TypeKind::Tuple(_) => format!("({})", parts.join(", ")),
            TypeKind::Array(_) => applied("Array"),
            TypeKind::Ref(_) => applied("Ref"),
            TypeKind::Thawed(_) => applied("Thwd"),
            TypeKind::Data(data, _) => applied(&self.program.data[data].name),
            TypeKind::Borrow(kind, _) => format!("{}{}", borrow_sign(kind), parts[0]),
            TypeKind::Exists(_) => format!("exists {}", parts[0]),
            TypeKind::Forall(..) => format!("forall {}", parts[0]),
            TypeKind::Parameter(parameter) => self.program.parameters[parameter].name.clone(),
            TypeKind::Quantified { depth, index } => format!("^{depth}.{index}"),
            TypeKind::Function(signature) => {
                let (before, arrow) = match signature.arrow {
                    Arrow::Unrestricted | Arrow::Once => ("", "->"),
                    Arrow::Repeatable => ("!", "->"),
                    Arrow::Dynamic => ("dyn ", "->"),
                    Arrow::Impure => ("", "~>"),
                    Arrow::Reading => ("reading ", "->"),
                    Arrow::Writing => ("writing ", "->"),
                    Arrow::Owning => ("owning ", "->"),
                    Arrow::Consuming => ("consuming ", "->"),
                };
                let result = parts.pop().unwrap_or_default();
                format!("{before}fn({}) {arrow} {result}", parts.join(", "))
            }
            TypeKind::Variable(_) | TypeKind::Error => "_".into(),
        }
    }
}
