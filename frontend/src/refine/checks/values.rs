//! Tests of whole values: of their refinements, and of the refined fields anywhere inside.

use rustc_hash::FxHashSet;

use super::code::{Code, field_types};
use super::{Bindings, Tester};
use crate::diagnostic::Diagnostic;
use crate::logic::{Sort, Term};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::refinements::{Annotation, Predicate, Refined};
use crate::typed::{
    Arm, Arrow, DataId, ExpressionId, ExpressionKind, FunctionId, KnownData, LocalId, PatternKind, Sequence, Signature,
    Statement, Type, TypeKind,
};

/// How many types may need a test. One that contains itself at ever larger arguments would need endless ones.
const TESTER_LIMIT: usize = 5000;

/// A function that tests a tuple, a struct or an enum, and whose body is yet to be made.
pub(super) struct Pending {
    function: FunctionId,
    code: Code,
    bindings: Bindings,
    written: Annotation,
}

impl Tester<'_> {
    pub(super) fn needs_test(&mut self, ty: Type, refined: &Refined) -> bool {
        refined.is_restrictive() || self.holds_refined_fields(ty)
    }

    fn holds_refined_fields(&mut self, root: Type) -> bool {
        if let Some(&known) = self.refined_types.get(&root) {
            return known;
        }
        let (mut pending, mut seen, mut found) = (vec![root], FxHashSet::default(), false);
        while let Some(ty) = pending.pop().filter(|_| !found) {
            let kind = self.program.types.kind(ty);
            // A function is only ever called, and then its result is tested.
            if !seen.insert(ty) || matches!(kind, TypeKind::Function(_)) {
                continue;
            }
            pending.extend(self.program.types.parts(kind));
            if let TypeKind::Data(data, _) = kind {
                found = self.program.data[data].refined && self.declared.failure.is_some();
                pending.extend(
                    self.program.data[data].variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty),
                );
            }
        }
        self.refined_types.insert(root, found);
        found
    }

    /// The variables of `refined` that must be given values.
    pub(super) fn variables(&self, refined: &Refined) -> Vec<Term> {
        let mut variables = self.terms.variables(&refined.terms());
        variables.retain(|&variable| variable != self.declared.subject(self.terms.sort(variable)));
        variables
    }

    /// The statement that tests `value`, if there is anything to test. Messages call it `subject`.
    pub(super) fn test(
        &mut self,
        code: &mut Code,
        value: ExpressionId,
        written: &Annotation,
        subject: &str,
        bindings: &Bindings,
    ) -> Option<Statement> {
        self.test_expression(code, value, written, subject, bindings).map(Statement::Expression)
    }

    fn test_expression(
        &mut self,
        code: &mut Code,
        value: ExpressionId,
        written: &Annotation,
        subject: &str,
        bindings: &Bindings,
    ) -> Option<ExpressionId> {
        let (ty, refined) = (code.ty(value), &written.refined);
        self.needs_test(ty, refined).then_some(())?;
        let kind = self.program.types.kind(ty);
        let is_vector = self.program.known(kind) == Some(KnownData::Vector);
        if !is_vector && ty != Type::BOOL && !ty.fits_int() {
            return self.call_tester(code, value, written, bindings);
        }
        let mut statements = Vec::new();
        let local = code.bind(value, &mut statements);
        if refined.predicate() != Predicate::TRUE {
            let sort = if ty == Type::BOOL { Sort::Bool } else { Sort::Int };
            let (measure, variable) = (code.measure(self.program, local, &[]), self.declared.subject(sort));
            let mut bindings = bindings.clone();
            bindings.insert(
                variable,
                (if is_vector { "length" } else { "value" }.into(), code.bind(measure, &mut statements)),
            );
            let formula = refined.predicate().of(self.terms, variable, variable);
            let message = format!("{subject} does not fit `{}`", self.sources.text(written.span));
            statements.push(self.test_formula(code, formula, &message, &bindings));
        }
        if is_vector {
            let element = Annotation { refined: refined.part(0), span: written.span };
            statements.extend(with_stack(|| self.test_elements(code, local, &element, subject, bindings)));
        }
        let unit = code.unit();
        Some(code.block(statements, unit))
    }

    fn test_elements(
        &mut self,
        code: &mut Code,
        vector: LocalId,
        written: &Annotation,
        subject: &str,
        bindings: &Bindings,
    ) -> Option<Statement> {
        let whole = code.read(self.program, vector);
        let (element, pattern) = code.variable(self.program.types.parts(self.program.types.kind(code.ty(whole)))[0]);
        let (element, subject) = (code.read(self.program, element), subject.trim_start_matches("an element of "));
        let body = self.test_expression(code, element, written, &format!("an element of {subject}"), bindings)?;
        Some(Statement::Expression(code.push(ExpressionKind::For(pattern, Sequence::Vector(whole), body), Type::UNIT)))
    }

    fn call_tester(
        &mut self,
        code: &mut Code,
        value: ExpressionId,
        written: &Annotation,
        bindings: &Bindings,
    ) -> Option<ExpressionId> {
        let (ty, variables) = (code.ty(value), self.variables(&written.refined));
        let key = (ty, written.refined.clone());
        if !self.testers.contains_key(&key) {
            if self.testers.len() >= TESTER_LIMIT || written.refined.size() > Refined::SIZE_LIMIT {
                self.refuse_large(written.span);
                return None;
            }
            let named: Vec<_> = variables.iter().map(|variable| (*variable, bindings[variable].0.clone())).collect();
            let (function, code, bindings) = self.declare_test(ty, &named, Type::UNIT, written.span);
            self.testers.insert(key.clone(), function);
            self.pending.push(Pending { function, code, bindings, written: written.clone() });
        }
        let values = variables.iter().map(|variable| code.read(self.program, bindings[variable].1));
        let arguments = [value].into_iter().chain(values).collect();
        Some(code.call(self.program, self.testers[&key], arguments))
    }

    fn refuse_large(&mut self, span: Span) {
        let error = Diagnostic::error("too-large-to-prove", "this type is too large to be tested at run time", span)
            .note(format!(
                "the limits are {} refined or generic parts in one type, and {TESTER_LIMIT} types that are tested",
                Refined::SIZE_LIMIT
            ));
        self.errors.extend(self.errors.is_empty().then_some(error));
    }

    /// A new function of a `ty` and the values of `variables`, with the start of its body.
    pub(super) fn declare_test(
        &mut self,
        ty: Type,
        variables: &[(Term, Box<str>)],
        result: Type,
        span: Span,
    ) -> (FunctionId, Code, Bindings) {
        let sorts = variables
            .iter()
            .map(|(variable, _)| if self.terms.sort(*variable) == Sort::Int { Type::INT } else { Type::BOOL });
        let types: Vec<Type> = [ty].into_iter().chain(sorts).collect();
        let signature =
            Signature { arrow: Arrow::Repeatable, parameters: self.program.types.intern_list(&types), result };
        let (code, generics) = (Code::new(&types, span), self.generics(ty));
        let locals = code.parameters().into_iter().skip(1);
        let bindings =
            variables.iter().zip(locals).map(|((variable, name), local)| (*variable, (name.clone(), local))).collect();
        (Code::declare(self.program, "contract::test".to_owned(), generics, signature, span), code, bindings)
    }

    pub(super) fn finish_testers(&mut self) {
        while let Some(Pending { function, mut code, bindings, written }) = self.pending.pop() {
            let value = code.read(self.program, code.parameters()[0]);
            let data =
                if let TypeKind::Data(data, _) = self.program.types.kind(code.ty(value)) { Some(data) } else { None };
            let variants = 0..data.map_or(1, |data| self.program.data[data].variants.len());
            let ty = code.ty(value);
            let arms =
                variants.map(|variant| self.test_variant(&mut code, ty, data, variant, &written, &bindings)).collect();
            let value = code.push(ExpressionKind::Match(value, arms), Type::UNIT);
            self.program.functions[function].body = Some(code.finish(value));
        }
    }

    /// The last test is a tail call, so a list of any length needs no stack.
    fn test_variant(
        &mut self,
        code: &mut Code,
        ty: Type,
        data: Option<DataId>,
        variant: usize,
        whole: &Annotation,
        bindings: &Bindings,
    ) -> Arm {
        let (mut fields, mut tests) = (Vec::new(), Vec::new());
        for (position, field) in field_types(self.program, ty, variant).into_iter().enumerate() {
            let (local, pattern) = code.variable(field);
            let (written, subject) = match data {
                Some(data) => self.field(data, variant, position, whole),
                None => (
                    Annotation { refined: whole.refined.part(position), span: whole.span },
                    "a part of a tuple".to_owned(),
                ),
            };
            let value = code.read(self.program, local);
            tests.extend(self.test_expression(code, value, &written, &subject, bindings));
            fields.push(pattern);
        }
        let last = tests.pop().unwrap_or_else(|| code.unit());
        let body = code.block(tests.into_iter().map(Statement::Expression).collect(), last);
        let pattern =
            if data.is_some() { PatternKind::Variant { variant, fields } } else { PatternKind::Tuple(fields) };
        Arm { pattern: code.pattern(pattern, ty), guard: None, body }
    }

    /// The type of a field in a value of the type `whole`, and what messages call it.
    fn field(&mut self, data: DataId, variant: usize, position: usize, whole: &Annotation) -> (Annotation, String) {
        let declared = self.declared.field(self.program, data, variant, position).unwrap_or_else(|| {
            self.refuse_large(whole.span);
            Annotation { refined: Refined::Any, span: whole.span }
        });
        let span = if declared.refined.is_restrictive() { declared.span } else { whole.span };
        let refined = declared.refined.within(&self.program.data[data].generics, &whole.refined);
        let variant = &self.program.data[data].variants[variant];
        let subject = match &*variant.fields[position].name {
            "" => format!("an argument of `{}`", variant.name),
            field => format!("the field `{field}` of `{}`", variant.name),
        };
        (Annotation { refined, span }, subject)
    }
}
