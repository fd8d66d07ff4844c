//! A method of an implementation has the signature that its trait declares, and asks no more of its callers.

use super::{Bounds, Need};
use crate::check::items::MethodOwner;
use crate::check::properties::{Cause, Obligation};
use crate::check::{Checker, Context, count};
use crate::diagnostic::Diagnostic;
use crate::resolve::Bindings;
use crate::source::Span;
use crate::syntax;
use crate::typed::{Bound, FunctionId, ImplMethod, Type, TypeKind};

/// A method of an implementation, and the one of the trait that it is for.
#[derive(Clone, Copy)]
struct Pair {
    own: ImplMethod,
    declared: FunctionId,
    span: Span,
}

impl Checker {
    /// Checks `function` against its trait, if it belongs to an implementation.
    pub(in crate::check) fn check_conformance(&mut self, function: FunctionId) -> Option<()> {
        let declaration = self.declarations[self.functions[function].declaration].clone();
        let (MethodOwner::Impl(id, position), _) = declaration.method? else { return None };
        let implementation = &self.program.traits.impls[id];
        let (own, trait_id) =
            (implementation.methods[position].filter(|it| it.function == function)?, implementation.header.goal.id);
        let declared = self.function(self.traits.declared[trait_id].methods[position]);
        let pair = Pair { own, declared, span: self.program.functions[function].span };
        self.compare_shapes(pair)?;

        // The trait's method is called at new parameters, of which only what the trait and the `impl` say is known.
        let tree = self.modules[declaration.context.module].tree.clone();
        let mut context = Context::of_file(declaration.context.module, declaration.context.rules);
        let mut bounds = Bounds::new(self, &tree);
        self.enter_impl(&mut context, &mut bounds, &tree.items[declaration.item]);
        let inputs = self.program.types.list(context.implemented.as_ref()?.goal.inputs);
        let (generics, earlier) = (self.program.functions[declared].generics.clone(), self.diagnostics.len());
        self.adopt(&mut context, &mut bounds, &generics, &inputs, pair.span)?;
        self.finish_bounds(&mut context, &mut bounds);
        (self.diagnostics.len() == earlier).then_some(())?;
        let arguments = self.call_as_declared(&context, pair, &bounds.tracked)?;
        let [expected, found] = [(declared, &bounds.tracked), (function, &arguments)].map(|(id, arguments)| {
            let program = &mut self.program;
            let ty = program.types.intern(TypeKind::Function(program.functions[id].signature));
            let ty = program.types.substitute(ty, &program.functions[id].generics, arguments);
            program.types.parts(program.types.kind(ty))
        });
        let (written, _) = declaration.function(&tree);
        let spans = written
            .parameters
            .iter()
            .map(|it| tree[it.ty].span)
            .chain([written.result.map_or(pair.span, |ty| tree[ty].span)]);
        if let (Some(&declared), Some(&own)) = (expected.last(), found.last())
            && declared != own
            && self.program.types.lent(declared) == own
        {
            let error = self.differs(pair, written.result.map_or(pair.span, |ty| tree[ty].span));
            return self.fail(error.label("the trait's method returns a borrow"));
        }
        let mut parts = expected.into_iter().zip(found).zip(spans);
        parts.try_for_each(|((expected, found), span)| self.compare_part(&context, pair, [expected, found], span))
    }

    /// Compares the numbers of parameters and of type parameters.
    fn compare_shapes(&mut self, pair: Pair) -> Option<()> {
        let [own, declared] = [pair.own.function, pair.declared].map(|id| {
            let parameters = self.program.types.list(self.program.functions[id].signature.parameters).len();
            let generics = self.own_generics(id);
            let locations: Vec<bool> =
                self.bounds(&generics).into_iter().map(|bound| bound == Bound::Location).collect();
            (self.functions[id].has_receiver, parameters, locations)
        });
        let label = match (own, declared) {
            ((true, ..), (false, ..)) => "the trait's takes no `self`".to_owned(),
            ((false, ..), (true, ..)) => "the trait's takes `self`".to_owned(),
            ((_, own, _), (_, declared, _)) if own != declared => {
                format!("the trait's has {}", count(declared, "parameter"))
            }
            ((.., own), (.., declared)) if own != declared => {
                format!("the trait's has {}", count(declared.len(), "type parameter"))
            }
            _ => return Some(()),
        };
        self.fail(self.differs(pair, pair.span).label(label))
    }

    /// The type arguments of the implementation's method, when the trait's is called at `given`.
    fn call_as_declared(&mut self, context: &Context, pair: Pair, given: &[Type]) -> Option<Vec<Type>> {
        let generics = self.program.functions[pair.own.function].generics.clone();
        let given = self.program.types.intern_list(given);
        let inputs = self.program.traits.written_arguments(
            &mut self.program.types,
            &self.program.functions[pair.declared].generics,
            given,
        );
        let mut bindings = Bindings::new(&generics);
        bindings.match_list(&self.program.types, pair.own.inputs, inputs).ok();
        let outcome = self.solving(&context.predicates, |solver| {
            solver.complete(&mut bindings).map_err(|it| (it, solver.trail.clone()))
        });
        let Err((failure, trail)) = outcome else { return Some(bindings.arguments(Type::ERROR)) };
        let error = self.unproved(context.module, failure, &trail, pair.span, Need::Stricter)?;
        self.fail(error)
    }

    /// Compares a parameter or the result. What the trait lends may be taken by value if it is copyable.
    fn compare_part(&mut self, context: &Context, pair: Pair, [expected, found]: [Type; 2], span: Span) -> Option<()> {
        let types = &self.program.types;
        if expected == found || types.contents(expected).errors || types.contents(found).errors {
            return Some(());
        }
        if types.lent(expected) == found && !types.contents(found).borrows {
            self.obligations.push(Obligation { ty: found, span, module: context.module, cause: Cause::TakenForLent });
            return Some(());
        }
        let expected = if context.rules.has(crate::lang::Feature::Borrows) { expected } else { types.lent(expected) };
        let [expected, found] = [expected, found].map(|ty| self.display(context.module, ty));
        let error = self.differs(pair, span).label(format!("expected `{expected}`, found `{found}`"));
        self.fail(if expected == found {
            error.note("a function type belongs to its language: write the `impl` in the trait's")
        } else {
            error
        })
    }

    fn differs(&self, pair: Pair, span: Span) -> Diagnostic {
        let (declared, own) = (&self.program.functions[pair.declared], &self.functions[pair.own.function].context);
        let declaration = &self.declarations[self.functions[pair.declared].declaration];
        let (written, _): (&syntax::Signature, _) =
            declaration.function(&self.modules[declaration.context.module].tree);
        Diagnostic::error("invalid-impl", format!("this method does not match `{}`", declared.name), span)
            .note(format!("the trait declares `{}`", self.quote_signature(own, written)))
    }
}
