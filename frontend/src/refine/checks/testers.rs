//! The functions that test a tuple, a struct or an enum, and that compute its measures on the way.

use super::code::Code;
use super::steps::{Steps, continuation_type};
use super::values::Subject;
use super::{Bindings, Tester};
use crate::diagnostic::Diagnostic;
use crate::logic::{Sort, Term};
use crate::source::Span;
use crate::typed::refinements::{Annotation, Attribute, Definition, Index, Measures, Refined};
use crate::typed::{
    Arm, Arrow, BinaryOperator, Comparison, DataId, ExpressionId, ExpressionKind, FunctionId, LocalId, PatternKind,
    Signature, Statement, Type, TypeKind,
};

/// How many types may need a test. One that contains itself at ever larger arguments would need endless ones.
const TESTER_LIMIT: usize = 5000;

/// A type, its refinement, the measures that are wanted of its values, and the types of the refinement's variables.
pub(super) type Purpose = (Type, Refined, Vec<Attribute>, Vec<Type>);

/// The type of the value that a test takes, the named variables of its refinement, and the types of any other parameters.
type Parameters<'p> = (Type, &'p [(Term, Box<str>, Type)], &'p [Type]);

/// A tester whose body is yet to be made. It takes the value and the variables of its refinement. If it is deep, then
/// it also takes the index to go on from, for a vector, and a continuation.
pub(super) struct Pending {
    function: FunctionId,
    code: Code,
    bindings: Bindings,
    written: Annotation,
    measures: Vec<Attribute>,
    /// What messages call the elements of a vector.
    name: String,
    is_deep: bool,
}

impl Tester<'_> {
    /// Tests what is inside `subject`, and gives a variable for each of its `measures`.
    pub(super) fn call_tester(
        &mut self,
        (code, steps): (&mut Code, &mut Steps),
        subject: Subject,
        bindings: &Bindings,
        measures: &[Attribute],
    ) -> Vec<LocalId> {
        let (ty, variables) = (code.local_type(self.program, subject.local), self.variables(&subject.written.refined));
        let results: Vec<Type> = measures.iter().filter_map(|it| it.measure).map(|it| self.measure_type(it)).collect();
        let is_deep = !measures.is_empty() || self.is_recursive(ty);
        // Inside the tester, the variables of a field's type stand for the fields of the next value.
        let pairs: Vec<_> = variables.iter().enumerate().map(|(at, &it)| (it, self.parameter(at, it))).collect();
        let written =
            Annotation { refined: subject.written.refined.substitute(self.terms, &pairs), ..*subject.written };
        let types: Vec<Type> = variables.iter().map(|it| code.local_type(self.program, bindings[it].1)).collect();
        let purpose = (ty, written.refined.clone(), measures.to_vec(), types.clone());
        if !self.testers.contains_key(&purpose) {
            if self.testers.len() >= TESTER_LIMIT || written.refined.size() > Refined::SIZE_LIMIT {
                self.refuse_large(written.span);
                return results.iter().map(|&ty| code.variable(ty).0).collect();
            }
            let named: Vec<_> =
                pairs.iter().zip(types).map(|((outer, inner), ty)| (*inner, bindings[outer].0.clone(), ty)).collect();
            let mut rest = Vec::from_iter(self.is_vector(ty).then_some(Type::INT));
            rest.extend(is_deep.then(|| continuation_type(self.program, &results)));
            let result = if is_deep { Type::INT } else { Type::UNIT };
            let (function, code, bindings) = self.declare_test((ty, &named, &rest), result, written.span);
            self.testers.insert(purpose.clone(), function);
            let (measures, name) = (measures.to_vec(), subject.name.to_owned());
            self.pending.push(Pending { function, code, bindings, written, measures, name, is_deep });
        }
        let mut arguments: Vec<LocalId> =
            [subject.local].into_iter().chain(variables.iter().map(|it| bindings[it].1)).collect();
        if self.is_vector(ty) {
            let first = code.int(0);
            arguments.push(code.bind(first, &mut steps.statements));
        }
        if is_deep {
            return steps.visit((code, self.program), self.testers[&purpose], &arguments, &results);
        }
        let arguments = arguments.into_iter().map(|argument| code.read(self.program, argument)).collect();
        steps.statements.push(Statement::Expression(code.call(self.program, self.testers[&purpose], arguments)));
        Vec::new()
    }

    /// The variable of the logic for the parameter of any tester at `position`, which has the sort of `like`.
    fn parameter(&mut self, position: usize, like: Term) -> Term {
        let sort = self.terms.sort(like);
        *self.parameters.entry((position, sort)).or_insert_with(|| self.terms.variable(sort))
    }

    fn measure_type(&self, measure: FunctionId) -> Type {
        type_of(Measures::sort(self.program, measure))
    }

    fn refuse_large(&mut self, span: Span) {
        let error = Diagnostic::error("too-large-to-prove", "this type is too large to be tested at run time", span)
            .note(format!(
                "the limits are {} refined or generic parts in one type, and {TESTER_LIMIT} types that are tested",
                Refined::SIZE_LIMIT
            ));
        self.errors.extend(self.errors.is_empty().then_some(error));
    }

    /// A new function of a `ty`, the values of `variables` and the `rest`, with the start of its body.
    pub(super) fn declare_test(
        &mut self,
        (ty, variables, rest): Parameters,
        result: Type,
        span: Span,
    ) -> (FunctionId, Code, Bindings) {
        let types: Vec<Type> =
            [ty].into_iter().chain(variables.iter().map(|it| it.2)).chain(rest.iter().copied()).collect();
        let signature =
            Signature { arrow: Arrow::Repeatable, parameters: self.program.types.intern_list(&types), result };
        let (code, generics) = (Code::new(&types, span), self.generics(ty));
        let locals = code.parameters().into_iter().skip(1);
        let bindings = variables
            .iter()
            .zip(locals)
            .map(|((variable, name, _), local)| (*variable, (name.clone(), local)))
            .collect();
        (Code::declare(self.program, "contract::test".to_owned(), generics, signature, span), code, bindings)
    }

    pub(super) fn finish_testers(&mut self) {
        while let Some(mut tester) = self.pending.pop() {
            let value = tester.code.read(self.program, tester.code.parameters()[0]);
            let ty = tester.code.ty(value);
            let body = if self.is_vector(ty) {
                self.test_elements(&mut tester, ty)
            } else {
                self.test_variants(&mut tester, value)
            };
            self.program.functions[tester.function].body = Some(tester.code.finish(body));
        }
    }

    /// Tests the element at the index, if there is one, and then those after it.
    fn test_elements(&mut self, tester: &mut Pending, ty: Type) -> ExpressionId {
        let (code, mut arguments, mut steps) = (&mut tester.code, Vec::new(), Steps::new(true));
        arguments.extend(code.parameters());
        let (Some(continuation), Some(index)) = (arguments.pop(), arguments.pop()) else { unreachable!("it is deep") };
        let mut outer = Steps::new(false);
        let length = self.read_attribute(code, &mut outer, arguments[0], &[]);
        let [position, length] = [index, length].map(|local| code.read(self.program, local));
        let has_more = code.compare(Comparison::Less, position, length);
        let done = Steps::new(true).resume(code, self.program, continuation, &[]);

        let ([vector, position, current], one) =
            ([arguments[0], index, index].map(|it| code.read(self.program, it)), code.int(1));
        let element = code
            .push(ExpressionKind::Index(vector, position), self.program.types.parts(self.program.types.kind(ty))[0]);
        let next = code.push(ExpressionKind::Binary(BinaryOperator::WrappingAdd, current, one), Type::INT);
        let [local, next] = [element, next].map(|value| code.bind(value, &mut steps.statements));
        let written = Annotation { refined: tester.written.refined.part(0), span: tester.written.span };
        self.test((code, &mut steps), Subject { local, written: &written, name: &tester.name }, &tester.bindings, &[]);
        arguments.push(next);
        steps.visit((code, self.program), tester.function, &arguments, &[]);
        let rest = steps.resume(code, self.program, continuation, &[]);
        let choice = code.push(ExpressionKind::If(has_more, rest, done), Type::INT);
        code.block(outer.statements, choice)
    }

    fn test_variants(&mut self, tester: &mut Pending, value: ExpressionId) -> ExpressionId {
        let ty = tester.code.ty(value);
        let data = if let TypeKind::Data(data, _) = self.program.types.kind(ty) { Some(data) } else { None };
        let variants = 0..data.map_or(1, |data| self.program.data[data].variants.len());
        let arms = variants.map(|variant| self.test_variant(tester, ty, data, variant)).collect();
        tester.code.push(ExpressionKind::Match(value, arms), if tester.is_deep { Type::INT } else { Type::UNIT })
    }

    fn test_variant(&mut self, tester: &mut Pending, ty: Type, data: Option<DataId>, variant: usize) -> Arm {
        let Pending { code, written: whole, measures, is_deep, .. } = tester;
        let (mut steps, mut bindings) = (Steps::new(*is_deep), tester.bindings.clone());
        let types = self.program.part_types(ty, variant);
        let (locals, fields): (Vec<_>, Vec<_>) = types.iter().map(|&field| code.variable(field)).unzip();
        let results: Vec<Definition> = measures.iter().map(|measure| self.definition(measure, variant)).collect();
        let declared = self.declared;
        let dependencies =
            data.into_iter().flat_map(|data| (0..types.len()).map(move |at| declared.dependencies(data, variant, at)));
        let named: Vec<&Index> =
            dependencies.flatten().chain(results.iter().flat_map(|result| &result.indices)).collect();
        for (position, local) in locals.into_iter().enumerate() {
            let (written, name) = self.field(data, variant, position, whole);
            let own: Vec<&Index> = named.iter().copied().filter(|index| index.attribute.path[0] == position).collect();
            let wanted: Vec<Attribute> = own.iter().map(|index| index.source().1).collect();
            let values =
                self.test((code, &mut steps), Subject { local, written: &written, name: &name }, &bindings, &wanted);
            bindings.extend(own.iter().zip(values).map(|(index, value)| (index.variable, (index.name.clone(), value))));
        }
        let evaluate = |result: &Definition| {
            let value = self.exact_value(code, result.term, &bindings);
            code.bind(value, &mut steps.statements)
        };
        let results: Vec<LocalId> = results.iter().map(evaluate).collect();
        let body = match code.parameters().pop().filter(|_| *is_deep) {
            Some(continuation) => steps.resume(code, self.program, continuation, &results),
            None => steps.finish(code),
        };
        let pattern =
            if data.is_some() { PatternKind::Variant { variant, fields } } else { PatternKind::Tuple(fields) };
        Arm { pattern: code.pattern(pattern, ty), guard: None, body }
    }

    /// The `attribute` of a value that holds `variant`, in terms of its fields. It is a measure of the value or of a part.
    fn definition(&mut self, attribute: &Attribute, variant: usize) -> Definition {
        let measure = attribute.measure.expect("a tester gives only measures");
        if attribute.path.is_empty() {
            return self.declared.measures.cases[&measure][variant].clone();
        }
        let variable = self.terms.variable(Measures::sort(self.program, measure));
        Definition { indices: vec![Index { name: "".into(), variable, attribute: attribute.clone() }], term: variable }
    }

    /// The type of a field in a value of the type `whole`, and what messages call it.
    fn field(
        &mut self,
        data: Option<DataId>,
        variant: usize,
        position: usize,
        whole: &Annotation,
    ) -> (Annotation, String) {
        let Some(data) = data else {
            return (
                Annotation { refined: whole.refined.part(position), span: whole.span },
                "a part of a tuple".to_owned(),
            );
        };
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

fn type_of(sort: Sort) -> Type {
    if sort == Sort::Int { Type::INT } else { Type::BOOL }
}
