//! Functions of other languages, which are converted where they are named.

use super::Inference;
use crate::boundary::Side;
use crate::check::enumerate;
use crate::check::items::Special;
use crate::check::properties::Cause;
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline, Property, Rules};
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{ConversionId, FunctionId, Step, Type, TypeKind, TypeList};

impl Inference<'_> {
    /// The type that `function` has here, in terms of its own type parameters, and the conversion to it if one is needed.
    pub(super) fn function_type(
        &mut self,
        function: FunctionId,
        arguments: TypeList,
        span: Span,
    ) -> Option<(Type, Option<ConversionId>)> {
        if let Some(ty) = self.neutral_type(function, arguments) {
            return Some((ty, None));
        }
        let declaration = &self.checker.program.functions[function];
        let (there, here, in_library) = (lang::rules(declaration.language), self.context.rules, declaration.in_library);
        let ty = TypeKind::Function(declaration.signature);
        let ty = self.types().intern(ty);
        if in_library && !self.is_trusted() && self.is_of_other_vectors(function) {
            let error = Diagnostic::error("not-in-language", "this function is for another language's vectors", span)
                .note("a `use` of `vec` always names Flux's module");
            return self.checker.fail(error.hint("name it as `vec::…`, or call it as a method"));
        }
        // The other languages' parts of the library are visible only where they belong.
        if there.language == here.language || self.is_trusted() || in_library && !there.is_hub() {
            return Some((ty, None));
        }
        if self.types().contents(ty).errors {
            return None;
        }
        // These only look at their arguments, so those need not be plain.
        let special = self.checker.functions[function].special;
        let is_general = matches!(here.language, Language::Affi | Language::L3 | Language::Flux);
        if is_general && matches!(special, Some(Special::AssertComparison(_) | Special::Same)) {
            return Some((self.types().with_arrow(ty, here.item_arrow), None));
        }
        self.restrict_type_arguments(function, arguments, span);
        match here.closed {
            Some(allowed) => {
                self.permitted(function, allowed, span).then(|| (self.types().with_arrow(ty, here.item_arrow), None))
            }
            None => self.converted_function(function, arguments, Side { rules: there, ty }, span),
        }
    }

    /// Whether the library's `function` is an operation on vectors that is not for the current language.
    fn is_of_other_vectors(&self, function: FunctionId) -> bool {
        let module = &*self.checker.modules[self.checker.functions[function].context.module].name;
        matches!(module, "vec" | "l3_vec") && module != self.context.rules.vector_module()
    }

    /// Requires the type `arguments` of a `function` of another language to be safe in its hands.
    fn restrict_type_arguments(&mut self, function: FunctionId, arguments: TypeList, span: Span) {
        let (program, here) = (&self.checker.program, self.context.rules);
        let (declaration, diverges) = (&program.functions[function], self.checker.functions[function].diverges);
        let there = lang::rules(declaration.language);
        let cause = match diverges {
            // It may be given iterators. Lowering vets what it can do with those, and with the rest.
            false if !here.is_hub() && program.traits.has_open_bounds(&declaration.generics) => {
                Cause::CopiedArgument(there.language)
            }
            false if !here.is_hub() || there.closed.is_some() => Cause::ForeignArgument(there.language),
            // Nothing comes back from it, but it can still copy or lose what it is given.
            true if there.discipline < here.discipline => Cause::CopiedArgument(there.language),
            _ => return,
        };
        // It has no value of the type that it never returns.
        let result = Some(program.types.kind(declaration.signature.result)).filter(|_| diverges);
        for (parameter, &argument) in declaration.generics.clone().into_iter().zip(self.types().list(arguments).iter())
        {
            if result != Some(TypeKind::Parameter(parameter)) {
                self.require(argument, span, cause);
            }
        }
    }

    fn converted_function(
        &mut self,
        function: FunctionId,
        arguments: TypeList,
        from: Side,
        span: Span,
    ) -> Option<(Type, Option<ConversionId>)> {
        let (here, generics) = (self.context.rules, self.checker.program.functions[function].generics.clone());
        let mut planner = self.checker.planner(from.rules, here, &generics, false);
        let plan = planner.function(from, here);
        let (may_hold, lent) = (planner.uses_fallbacks, planner.lent_parameters);
        let Some((ty, conversion)) = plan else {
            let error = self.converter().no_default(from, here, &generics, span);
            let mut error = error.note(self.describe_function(function));
            if from.rules.closed.is_none() {
                error = error.hint(format!("call it inside a block: `{} {{ … }}`", from.rules.language.name()));
            }
            return self.checker.fail(error);
        };
        for (parameter, &argument) in generics.iter().zip(self.types().list(arguments).iter()) {
            if lent.contains(parameter) {
                self.require(argument, span, Cause::LentElement);
            }
            // Its values may end up behind a handle, which can be forgotten.
            if may_hold {
                self.require(argument, span, Cause::Held(Discipline::Affine));
            }
        }
        // A library function whose values all cross unchanged is given no function, so it has no control effects.
        let program = &self.checker.program;
        let is_unchanged = |&part: &ConversionId| {
            let part = &program.conversions[part];
            part.step == Step::Keep && program.types.arrow(part.from).is_none()
        };
        let is_direct =
            program.functions[function].in_library && program.conversions[conversion].parts.iter().all(is_unchanged);
        Some((ty, (!is_direct).then_some(conversion)))
    }

    /// Whether the current language, which is closed, may name `function`. If not, that is reported.
    fn permitted(&mut self, function: FunctionId, allowed: &[&str], span: Span) -> bool {
        let declaration = &self.checker.program.functions[function];
        let (name, generics) = (declaration.name.clone(), declaration.generics.clone());
        let is_listed = declaration.in_library && name.split("::").next().is_some_and(|first| allowed.contains(&first));
        let parts = self.checker.program.types.parts(TypeKind::Function(declaration.signature));
        let parts = self.types().tuple(&parts);
        let parts = self.types().substitute(parts, &generics, &vec![Type::UNIT; generics.len()]);
        if is_listed && self.checker.properties.has(&self.checker.program, Property::Plain, parts) {
            return true;
        }
        self.checker.report(closed(self.context.rules, &name, allowed, span));
        false
    }
}

fn closed(rules: &Rules, name: &str, allowed: &[&str], span: Span) -> Diagnostic {
    let (modules, functions) = allowed.split_at(3);
    Diagnostic::error("closed-language", format!("`{}` code cannot use `{name}`", rules.language.name()), span)
        .label("this belongs to another language")
        .note(format!(
            "of other languages it can call only {}, and the functions of {} on plain types",
            functions.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", "),
            enumerate(modules.iter().copied())
        ))
}
