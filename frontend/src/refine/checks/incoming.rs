//! Puts a test after each statement of Flux that takes a value from another language.

use std::mem::take;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Tester;
use super::code::VECTOR_LENGTH;
use super::functions::{Way, untestable};
use crate::core::{
    Block, Body, Call, Callee, CodeId, Local, LocalData, Mode, Named, Operand, Place, Projection, Rvalue, Statement,
};
use crate::diagnostic::Diagnostic;
use crate::logic::Term;
use crate::source::Span;
use crate::typed::refinements::{Annotation, Owner, Refined};
use crate::typed::{FunctionId, KnownData, Type, TypeKind, UnaryOperator};

/// The state of rewriting one function.
struct Rewrite<'b> {
    owner: Owner,
    body: &'b mut Body,
    code: CodeId,
    /// The current block, so far.
    statements: Vec<Statement>,
    /// What each variable of the logic stands for.
    measured: FxHashMap<Term, Named>,
    /// What the function must do first, so that its tests can read the indices of its signature.
    prologue: Vec<Statement>,
    indices: FxHashMap<Term, Local>,
}

impl Tester<'_> {
    /// Tests the values of the temporaries `incoming` in the `body` of `owner`.
    pub fn guard_values(&mut self, owner: Owner, body: &mut Body, incoming: &[Local]) {
        let incoming: FxHashSet<Local> = incoming.iter().copied().collect();
        for code in body.codes.keys().filter(|_| !incoming.is_empty()) {
            let (statements, measured, prologue, indices) = Default::default();
            let mut rewrite = Rewrite { owner, body, code, statements, measured, prologue, indices };
            for block in rewrite.body.codes[code].blocks.keys() {
                for statement in take(&mut rewrite.body.codes[code].blocks[block].statements) {
                    match statement {
                        Statement::Define(local, value) if incoming.contains(&local) => {
                            let converts = matches!(value, Rvalue::Convert { .. })
                                || matches!(value.callee(), Some(Callee::Item { conversion: Some(_), .. }));
                            let guard = |this: &mut Self| this.guard(&mut rewrite, local, value);
                            if converts { self.trusting_handles(guard) } else { guard(self) }
                        }
                        Statement::Measure(variable, ref named) => {
                            rewrite.measured.insert(variable, named.clone());
                            rewrite.statements.push(statement);
                        }
                        _ => rewrite.statements.push(statement),
                    }
                }
                rewrite.body.codes[code].blocks[block].statements = take(&mut rewrite.statements);
            }
            rewrite.body.codes[code].blocks[Block::ENTRY].statements.splice(..0, rewrite.prologue);
        }
    }

    /// Defines `local` as `value`, once that has been tested.
    fn guard(&mut self, rewrite: &mut Rewrite, local: Local, mut value: Rvalue) {
        let data @ LocalData { ty, span, .. } = rewrite.body.locals[local].clone();
        let target = if let Rvalue::Convert { target, .. } = &value { target.as_deref().cloned() } else { None };
        let written = target.unwrap_or(Annotation { refined: Refined::Any, span });
        let is_wrapped = matches!(value, Rvalue::Convert { .. }) && self.needs_wrapper(ty, &written.refined, Way::In);
        if is_wrapped && !self.can_wrap(ty, &written.refined, Way::In) {
            self.errors.push(untestable(span));
        }
        if !is_wrapped && !self.needs_test(ty, &written.refined) {
            return rewrite.statements.push(Statement::Define(local, value));
        }
        if let Rvalue::Call(call) = &mut value {
            call.is_tail = false;
        }
        let untested = rewrite.body.locals.push(data);
        rewrite.statements.push(Statement::Define(untested, value));

        let variables = self.variables(&written.refined);
        let values: Option<Vec<_>> = variables.iter().map(|&variable| self.value_of(rewrite, variable)).collect();
        let Some((names, values)): Option<(Vec<_>, Vec<_>)> = values.map(|all| all.into_iter().unzip()) else {
            return self.errors.push(unreadable_index(written.span));
        };
        let types = values.iter().map(|&value| rewrite.body.locals[value].ty);
        let named = variables.into_iter().zip(names).zip(types).map(|((variable, name), ty)| (variable, name, ty));
        let filter = self.filter(ty, &written, named.collect());
        let arguments = [untested].into_iter().chain(values).map(|argument| Operand::new(argument, span)).collect();
        rewrite.statements.push(Statement::Define(local, self.call(filter, arguments, span)));
    }

    /// Calls `function`, with its own type parameters as its type arguments.
    fn call(&mut self, function: FunctionId, arguments: Vec<Operand>, span: Span) -> Rvalue {
        let (declaration, table) = (&self.program.functions[function], &mut self.program.types);
        let types: Vec<Type> = declaration.generics.iter().map(|&it| table.intern(TypeKind::Parameter(it))).collect();
        let callee = Callee::Item { function, types: table.intern_list(&types), conversion: None, span };
        let ty = table.intern(TypeKind::Function(declaration.signature));
        Rvalue::Call(Box::new(Call { callee, ty, arguments, written: None, is_tail: false }))
    }

    /// The name of `variable`, and a temporary that has its value.
    fn value_of(&mut self, rewrite: &mut Rewrite, variable: Term) -> Option<(Box<str>, Local)> {
        if let Some(named) = rewrite.measured.get(&variable) {
            let (local, read) = self.read(rewrite.body, named)?;
            rewrite.statements.extend(read);
            return Some((self.sources.text(named.span).into(), local));
        }
        // An index is read on entry to the function, so a local function or a nested block would not have it.
        let Owner::Function(function) = rewrite.owner else { return None };
        let index = self.declared.contracts.get(&function)?.indices.iter().find(|index| index.variable == variable)?;
        (rewrite.code == rewrite.body.root()).then_some(())?;
        if !rewrite.indices.contains_key(&variable) {
            let root = rewrite.body.codes[rewrite.code].parameters[index.source().0];
            let parameter = Some(&rewrite.body.locals[root]).filter(|parameter| parameter.variable.is_some())?;
            let named = Named { root, attribute: index.source().1, span: parameter.span };
            let (local, read) = self.read(rewrite.body, &named)?;
            rewrite.prologue.extend(read);
            rewrite.indices.insert(variable, local);
        }
        Some((index.name.clone(), rewrite.indices[&variable]))
    }

    /// A temporary for what is `named`, and its definition. A measure, or a string's length, takes a call.
    fn read(
        &mut self,
        body: &mut Body,
        &Named { root, ref attribute, span }: &Named,
    ) -> Option<(Local, Vec<Statement>)> {
        attribute.measure.is_none().then_some(())?;
        let ty = match self.program.types.kind(body.locals[root].ty) {
            TypeKind::Borrow(_, lent) => lent,
            _ => body.locals[root].ty,
        };
        let mut place = Place::new(root, ty, span);
        for &position in &attribute.path {
            let (of, ty) = (place.ty, self.program.part_types(place.ty, 0)[position]);
            place = place.project(Projection::Field { of, position }, ty, span);
        }
        if self.program.known(self.program.types.kind(place.ty)) == Some(KnownData::Vector) {
            let length = Projection::Field { of: place.ty, position: VECTOR_LENGTH };
            place = place.project(length, Type::INT, span);
        }
        (place.ty != Type::STRING).then_some(())?;
        let mut temporary = |ty| body.locals.push(LocalData { ty, mode: Mode::Copy, span, variable: None });
        let (local, is_sized) = (temporary(place.ty), place.ty != Type::INT && place.ty.fits_int());
        let read = Statement::Define(local, Rvalue::Copy(place));
        if !is_sized {
            return Some((local, vec![read]));
        }
        let wide = temporary(Type::INT);
        Some((wide, vec![read, Statement::Define(wide, Rvalue::Unary(UnaryOperator::Cast, Operand::new(local, span)))]))
    }
}

fn unreadable_index(span: Span) -> Diagnostic {
    Diagnostic::error("invalid-refinement", "this type names an index that cannot be read here", span)
        .note("the value is tested against it at run time")
        .hint("put the index in a variable, as in `let n = a.len();`, and name that")
}
