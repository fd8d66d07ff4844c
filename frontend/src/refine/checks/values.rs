//! Tests of whole values: of their refinements, and of the refined fields anywhere inside.

use rustc_hash::FxHashSet;

use super::code::{Code, VECTOR_LENGTH};
use super::steps::Steps;
use super::{Bindings, Tester};
use crate::logic::{Sort, Term};
use crate::stack::with_stack;
use crate::typed::refinements::{Annotation, Attribute, Predicate, Refined, Relation};
use crate::typed::{
    DataId, ExpressionId, ExpressionKind, KnownData, LocalId, Number, Sequence, Statement, Type, TypeKind,
    UnaryOperator,
};

/// A value that is to be tested.
#[derive(Clone, Copy)]
pub(super) struct Subject<'s> {
    pub local: LocalId,
    pub written: &'s Annotation,
    /// What messages call it.
    pub name: &'s str,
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
            if let TypeKind::Data(data, _) = kind
                && !self.is_trusted(data)
            {
                found = self.program.data[data].refined && self.declared.failure.is_some();
                pending.extend(self.declared_fields(data));
            }
        }
        self.refined_types.insert(root, found);
        found
    }

    fn declared_fields(&self, data: DataId) -> Vec<Type> {
        self.program.data[data].variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty).collect()
    }

    /// Whether the values of `ty` can nest to any depth.
    pub(super) fn is_recursive(&mut self, ty: Type) -> bool {
        if let Some(&known) = self.recursive_types.get(&ty) {
            return known;
        }
        // If it is met again before this is replaced, it lies within itself.
        self.recursive_types.insert(ty, true);
        let kind = self.program.types.kind(ty);
        let mut inner = self.program.types.parts(kind).to_vec();
        match kind {
            TypeKind::Function(_) => inner.clear(),
            TypeKind::Data(data, _) => inner.extend(self.declared_fields(data)),
            _ => {}
        }
        let found = inner.into_iter().any(|part| with_stack(|| self.is_recursive(part)));
        self.recursive_types.insert(ty, found);
        found
    }

    /// The variables of `refined` that must be given values.
    pub(super) fn variables(&self, refined: &Refined) -> Vec<Term> {
        let mut variables = refined.variables(self.terms);
        variables.retain(|&variable| variable != self.declared.subject(self.terms.sort(variable)));
        variables
    }

    pub(super) fn is_vector(&self, ty: Type) -> bool {
        self.program.known(self.program.types.kind(ty)) == Some(KnownData::Vector)
    }

    /// Adds the tests of `subject` to `steps`, and gives a variable for each of its attributes that is `wanted`.
    pub(super) fn test(
        &mut self,
        (code, steps): (&mut Code, &mut Steps),
        subject: Subject,
        bindings: &Bindings,
        wanted: &[Attribute],
    ) -> Vec<LocalId> {
        let (ty, refined) = (code.local_type(self.program, subject.local), &subject.written.refined);
        let related = refined.relations().flat_map(Relation::attributes).map(|(attribute, _)| attribute);
        let mut measures: Vec<Attribute> =
            wanted.iter().chain(related).filter(|it| it.measure.is_some()).cloned().collect();
        measures.sort();
        measures.dedup();
        let mut values = Vec::new();
        if self.is_vector(ty) || ty == Type::BOOL || ty.integer().is_some() {
            with_stack(|| self.test_indexed((code, steps), subject, bindings));
        } else if !measures.is_empty() || self.needs_test(ty, refined.unrelated()) {
            let written = Annotation { refined: refined.unrelated().clone(), span: subject.written.span };
            values = self.call_tester((code, steps), Subject { written: &written, ..subject }, bindings, &measures);
        }
        let attribute = |this: &mut Self, code: &mut Code, steps: &mut Steps, attribute: &Attribute| match measures
            .binary_search(attribute)
        {
            Ok(position) => values[position],
            Err(_) => this.read_attribute(code, steps, subject.local, &attribute.path),
        };
        for relation in refined.relations() {
            let (mut bindings, mut conditions) = (bindings.clone(), Vec::new());
            let mut bind = |this: &mut Self, variable: Term, of: &Attribute| {
                let name = of.describe(this.program, ty, "value");
                bindings.insert(variable, (name.into(), attribute(this, code, steps, of)));
            };
            for (of, term) in &relation.exact {
                let variable = self.terms.variable(self.terms.sort(*term));
                bind(self, variable, of);
                conditions.push(self.terms.equal(variable, *term));
            }
            relation.subjects.iter().for_each(|index| bind(self, index.variable, &index.attribute));
            let formula = self.terms.all(conditions.into_iter().chain([relation.predicate.formula]));
            steps.statements.push(self.test_formula(code, formula, &self.misfit(subject), &bindings));
        }
        wanted.iter().map(|of| attribute(self, code, steps, of)).collect()
    }

    fn misfit(&self, subject: Subject) -> String {
        format!("{} does not fit `{}`", subject.name, self.sources.text(subject.written.span))
    }

    /// A variable for the integer or boolean, or the length of the vector or string, at `path` in `whole`.
    pub(super) fn read_attribute(
        &mut self,
        code: &mut Code,
        steps: &mut Steps,
        whole: LocalId,
        path: &[usize],
    ) -> LocalId {
        let part = code.part(self.program, whole, path);
        let value = match code.ty(part) {
            ty if ty == Type::BOOL || ty.integer() == Some(Number::U64) => part,
            Type::STRING => {
                code.call(self.program, self.declared.length.expect("reading the length brought it in"), vec![part])
            }
            ty if self.is_vector(ty) => code.push(ExpressionKind::Field(part, VECTOR_LENGTH), Type::INT),
            _ => code.push(ExpressionKind::Unary(UnaryOperator::Cast, part), Type::INT),
        };
        code.bind(value, &mut steps.statements)
    }

    /// Tests an integer, a boolean or a vector.
    fn test_indexed(&mut self, (code, steps): (&mut Code, &mut Steps), subject: Subject, bindings: &Bindings) {
        let (ty, refined) = (code.local_type(self.program, subject.local), &subject.written.refined);
        if refined.predicate() != Predicate::TRUE {
            let variable = self.declared.subject(if ty == Type::BOOL { Sort::Bool } else { Sort::Int });
            let (name, mut bindings) = (if self.is_vector(ty) { "length" } else { "value" }, bindings.clone());
            bindings.insert(variable, (name.into(), self.read_attribute(code, steps, subject.local, &[])));
            let formula = refined.predicate().of(self.terms, variable, variable);
            steps.statements.push(self.test_formula(code, formula, &self.misfit(subject), &bindings));
        }
        let Some(&element) = self.program.types.parts(self.program.types.kind(ty)).first() else { return };
        let written = Annotation { refined: refined.part(0), span: subject.written.span };
        if !self.needs_test(element, &written.refined) {
            return;
        }
        let name = format!("an element of {}", subject.name.trim_start_matches("an element of "));
        if steps.is_deep() && self.is_recursive(element) {
            let whole = Annotation { refined: Refined::vector(Predicate::TRUE, written.refined), ..written };
            self.call_tester((code, steps), Subject { written: &whole, name: &name, ..subject }, bindings, &[]);
            return;
        }
        let (whole, (local, pattern)) = (code.read(self.program, subject.local), code.variable(element));
        let body = self.tests_of(code, Subject { local, written: &written, name: &name }, bindings);
        let each = code.push(ExpressionKind::For(pattern, Sequence::Vector(whole), body), Type::UNIT);
        steps.statements.push(Statement::Expression(each));
    }

    /// The tests of `subject`, as a block of their own.
    fn tests_of(&mut self, code: &mut Code, subject: Subject, bindings: &Bindings) -> ExpressionId {
        let mut steps = Steps::new(false);
        self.test((code, &mut steps), subject, bindings, &[]);
        steps.finish(code)
    }
}
