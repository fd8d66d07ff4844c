//! Functions that cross a boundary as values. Each is wrapped in its tests, or else refused.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::values::Subject;
use super::{Bindings, Tester, code::Code, steps::Steps, without_own_indices};
use crate::core::{Body, Callee, Rvalue};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Contract, Refined};
use crate::typed::{
    Arrow, BorrowKind, Closure, ExpressionId, ExpressionKind, KnownData, LocalId, Signature, Type, TypeKind,
};

/// Which way a value goes, as Flux sees it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Way {
    In,
    Out,
}

/// The types that have been looked at without refinements, and with `None` those whose fields have.
type Seen = FxHashSet<(Type, Option<Way>)>;

impl Way {
    pub fn back(self) -> Way {
        if self == Way::In { Way::Out } else { Way::In }
    }
}

impl Tester<'_> {
    /// Whether a function in such a value could be called, or could answer, against its type.
    pub(super) fn needs_wrapper(&mut self, ty: Type, refined: &Refined, way: Way) -> bool {
        self.has_exposed_function(ty, refined, way, &mut FxHashSet::default())
    }

    fn has_exposed_function(&mut self, ty: Type, refined: &Refined, way: Way, seen: &mut Seen) -> bool {
        if refined.contracts().is_empty() && !seen.insert((ty, Some(way))) {
            return false;
        }
        let (kind, both) = (self.program.types.kind(ty), [way, way.back()]);
        let mut inner: Vec<(Type, Refined, &[Way])> = Vec::new();
        match kind {
            TypeKind::Function(signature) => {
                let (contract, types) =
                    (contract(refined, self, signature), self.program.types.list(signature.parameters));
                if self.is_tested(&contract, &types, signature.result, way) {
                    return true;
                }
                inner.extend(types.iter().zip(contract.parameters).map(|(&ty, it)| (ty, it.refined, &both[1..])));
                inner.push((signature.result, contract.result.refined, &both[..1]));
            }
            TypeKind::Borrow(BorrowKind::Shared, lent) | TypeKind::Forall(_, lent) => {
                inner.push((lent, refined.clone(), &both[..1]))
            }
            TypeKind::Borrow(_, lent) if self.program.types.arrow(lent) == Some(Arrow::Writing) => {
                inner.push((lent, refined.clone(), &both[..1]))
            }
            TypeKind::Borrow(_, lent) => inner.push((lent, refined.clone().lent(), &both)),
            _ => {
                let is_covariant =
                    matches!(kind, TypeKind::Tuple(_)) || self.program.known(kind) == Some(KnownData::Vector);
                let parts = self.program.types.parts(kind).to_vec().into_iter().enumerate();
                inner.extend(parts.map(|(at, ty)| (ty, refined.part(at), &both[..if is_covariant { 1 } else { 2 }])));
                if let TypeKind::Data(data, _) = kind
                    && seen.insert((ty, None))
                {
                    for (variant, declared) in self.program.data[data].variants.iter().enumerate() {
                        for (position, field) in declared.fields.iter().enumerate() {
                            let written = self.declared.fields.get(&(data, variant, position));
                            inner.push((field.ty, written.map(|it| it.refined.clone()).unwrap_or_default(), &both));
                        }
                    }
                }
            }
        }
        inner.into_iter().any(|(ty, refined, ways)| {
            ways.iter().any(|&way| with_stack(|| self.has_exposed_function(ty, &refined, way, seen)))
        })
    }

    /// Whether a call of a function with this `contract`, which has gone `way`, has anything to test.
    fn is_tested(&mut self, contract: &Contract, types: &[Type], result: Type, way: Way) -> bool {
        let mut parameters = types.iter().enumerate();
        match way {
            Way::Out => {
                !contract.requires.is_empty()
                    || parameters.any(|(at, &ty)| self.needs_test(ty, &contract.parameters[at].refined))
            }
            Way::In => {
                // Generic code may call it, and cannot test the fields of what it gives.
                self.needs_test(result, &contract.result.refined)
                    || !contract.promises.is_empty()
                    || parameters.any(|(at, &ty)| {
                        self.program.types.lends_place(ty) && self.needs_test(ty, &contract.afterwards(at).refined)
                    })
            }
        }
    }

    /// Whether all that [`Tester::needs_wrapper`] finds can be given one.
    pub(super) fn can_wrap(&mut self, ty: Type, refined: &Refined, way: Way) -> bool {
        if !self.needs_wrapper(ty, refined, way) {
            return true;
        }
        let function = self.program.types.lent(ty);
        let TypeKind::Function(signature) = self.program.types.kind(function) else { return false };
        let (contract, types) = (contract(refined, self, signature), self.program.types.list(signature.parameters));
        (signature.arrow == Arrow::Repeatable && function == ty
            || matches!(signature.arrow, Arrow::Reading | Arrow::Writing))
            && !types.iter().chain([&signature.result]).any(|&ty| self.program.types.contents(ty).borrows)
            && self.can_wrap_parts(&contract, signature, way)
    }

    /// The same, of the parameters and the result of a function that has gone `way`.
    pub(super) fn can_wrap_parts(&mut self, contract: &Contract, signature: Signature, way: Way) -> bool {
        let types = self.program.types.list(signature.parameters);
        let parameters = types.iter().zip(&contract.parameters).map(|(&ty, written)| (ty, written, way.back()));
        let mut parts = parameters.chain([(signature.result, &contract.result, way)]);
        parts.all(|(ty, written, way)| with_stack(|| self.can_wrap(ty, &written.refined, way)))
    }

    /// The value of `subject`. If that is a function that needs tests as it goes `way`, one that makes them.
    pub(super) fn wrap(&mut self, code: &mut Code, subject: Subject, bindings: &Bindings, way: Way) -> ExpressionId {
        let (ty, refined, name) =
            (code.local_type(self.program, subject.local), &subject.written.refined, subject.name);
        let held = code.held_type(subject.local);
        let is_wrapped = self.needs_wrapper(held, refined, way) && self.can_wrap(held, refined, way);
        let (TypeKind::Function(signature), true) = (self.program.types.kind(ty), is_wrapped) else {
            return code.pass_on(self.program, subject.local);
        };
        let (contract, types) = (contract(refined, self, signature), self.program.types.list(signature.parameters));
        let (mut steps, mut bindings, (outer, first)) = (Steps::new(false), bindings.clone(), code.size());
        let (locals, parameters): (Vec<LocalId>, _) = types.iter().map(|&ty| code.variable(ty)).unzip();
        let tested = refined.terms();
        self.bind((code, &mut steps), &contract.indices, &tested, &locals, &mut bindings);

        let mut arguments = Vec::new();
        for (position, (written, &local)) in contract.parameters.iter().zip(&locals).enumerate() {
            let refined =
                without_own_indices(&contract, &written.refined, (&self.program.types, types[position]), &[position]);
            let (written, name) =
                (&Annotation { refined, span: written.span }, format!("argument {} of {name}", position + 1));
            let argument = Subject { local, written, name: &name };
            if way == Way::Out {
                self.test((code, &mut steps), argument, &bindings, &[]);
            }
            arguments.push(with_stack(|| self.wrap(code, argument, &bindings, way.back())));
        }
        if way == Way::Out {
            self.test_conditions((code, &mut steps), &contract.requires, &format!("{name} requires"), &bindings);
        }
        let callee = code.pass_on(self.program, subject.local);
        let call = code.push(ExpressionKind::Call(callee, arguments), signature.result);
        let (local, result_name) = (code.bind(call, &mut steps.statements), format!("the result of {name}"));
        let result = Subject { local, written: &contract.result, name: &result_name };
        if way == Way::In {
            self.test((code, &mut steps), result, &bindings, &[]);
            self.bind(
                (code, &mut steps),
                &contract.outcomes,
                &tested,
                &[&locals[..], &[local]].concat(),
                &mut bindings,
            );
            self.test_conditions((code, &mut steps), &contract.promises, &format!("{name} ensures"), &bindings);
        }
        let value = with_stack(|| self.wrap(code, result, &bindings, way));
        let body = code.block(steps.statements, value);

        let mut captures: Vec<LocalId> = code.locals_read_since(first).filter(|it| it.index() < outer).collect();
        captures.sort_unstable();
        captures.dedup();
        let (language, generics) = (Language::Flux, Vec::new());
        let loans = (held != ty).then_some((subject.local, held)).into_iter().collect();
        let closure = Closure { language, generics, itself: None, captures, parameters, loans, body };
        code.push(ExpressionKind::Closure(Box::new(closure)), held)
    }

    /// Whether another language's function of the type `ty` needs one. A direct call tests the result itself.
    fn item_needs_wrapper(&mut self, ty: Type, is_called: bool) -> bool {
        let (TypeKind::Function(signature), true) = (self.program.types.kind(ty), is_called) else {
            return self.needs_wrapper(ty, &Refined::Any, Way::In);
        };
        let rest = self.program.types.intern(TypeKind::Function(Signature { result: Type::UNIT, ..signature }));
        [rest, signature.result].into_iter().any(|ty| self.needs_wrapper(ty, &Refined::Any, Way::In))
    }

    /// Refuses the functions that `body` sends across a boundary where nothing wraps them.
    pub(super) fn refuse_unwrapped(&mut self, body: &Body) {
        let has_flux = body.codes.values().any(|code| code.language == Language::Flux);
        for code in body.codes.values() {
            let is_flux = code.language == Language::Flux;
            for (local, value) in code.definitions() {
                let callee = if let Rvalue::Call(call) = value { Some((call.callee, call.ty)) } else { None };
                let callee =
                    callee.or(if let Rvalue::Function(it) = *value { Some((it, body.locals[local].ty)) } else { None });
                let is_refused = match (value, callee) {
                    (Rvalue::Convert { target, .. }, _) if is_flux => {
                        target.is_none() && !self.can_wrap(body.locals[local].ty, &Refined::Any, Way::In)
                    }
                    (Rvalue::Convert { value, .. }, _) => {
                        has_flux && self.needs_wrapper(body.type_of(*value), &Refined::Any, Way::Out)
                    }
                    (&Rvalue::Constant(constant), _) if !is_flux => {
                        let (declaration, written) =
                            (&self.program.constants[constant], self.declared.constants.get(&constant));
                        let refined = written.map(|it| it.refined.clone()).unwrap_or_default();
                        declaration.language == Language::Flux && self.needs_wrapper(declaration.ty, &refined, Way::Out)
                    }
                    (_, Some((Callee::Item { function, .. }, ty))) if is_flux => {
                        let declaration = &self.program.functions[function];
                        declaration.language != Language::Flux
                            && !declaration.in_library
                            && self.item_needs_wrapper(ty, matches!(value, Rvalue::Call(_)))
                    }
                    _ => false,
                };
                self.errors.extend(is_refused.then(|| untestable(body.locals[local].span)));
            }
        }
    }
}

fn contract(refined: &Refined, tester: &Tester, signature: Signature) -> Contract {
    if let Refined::Function(contract) = refined {
        return Contract::clone(contract);
    }
    let any = Annotation { refined: Refined::Any, span: Span::NOWHERE };
    Contract::plain(Vec::new(), vec![any.clone(); tester.program.types.list(signature.parameters).len()], any)
}

pub(super) fn untestable(span: Span) -> Diagnostic {
    Diagnostic::error("not-convertible", "a function with a refined type cannot cross the boundary here", span)
        .note("its calls can be tested only where it is itself a parameter or a result, and takes no borrow")
        .hint("pass a function whose type has no refinement, and `assert` inside it what it needs")
}
