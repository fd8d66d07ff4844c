//! The rules for `#[test]` functions.

use super::{ModuleId, Value};
use crate::check::Checker;
use crate::check::properties::{Cause, Obligation};
use crate::diagnostic::Diagnostic;
use crate::syntax::{self, ItemKind, Tree};
use crate::typed::{FunctionId, Helper, KnownData, Type, TypeKind, TypeList};

impl Checker {
    /// Checks the signatures of the tests of `module`, and gives those in source order.
    pub(in crate::check) fn check_tests(&mut self, module: ModuleId) -> Vec<FunctionId> {
        let tree = self.modules[module].tree.clone();
        let tests = tree.items.iter().filter(|item| item.test.is_some()).filter_map(|item| {
            let ItemKind::Function(syntax::Function { signature, .. }) = &item.kind else { return None };
            let entry = self.modules[module].values.get(&signature.name.symbol)?;
            let (Value::Function(id), true) = (&entry.meaning, entry.span == signature.name.span) else { return None };
            let test = self.function(*id);
            self.check_test_signature(module, test, &tree, signature);
            Some(test)
        });
        tests.collect()
    }

    /// Sees to it that lowering can run `tests`.
    pub(in crate::check) fn select_tests(&mut self, tests: Vec<FunctionId>) {
        for &test in &tests {
            let result = self.program.functions[test].signature.result;
            if let TypeKind::Thawed(_) = self.program.types.kind(result) {
                self.require_helper(Helper::ClaimToken);
            } else {
                self.require_show_helpers(result);
            }
        }
        self.program.tests = tests;
    }

    fn check_test_signature(&mut self, module: ModuleId, test: FunctionId, tree: &Tree, written: &syntax::Signature) {
        let error = |message: &str, span| Diagnostic::error("test-signature", message, span);
        let wrap = "call it from a test that has none";
        if let Some(generic) = written.generics.first() {
            return self.report(error("a test cannot have type parameters", generic.name.span).hint(wrap));
        }
        if written.dynamic {
            return self.report(error("a test cannot be `dyn`", written.name.span).hint("remove `dyn`"));
        }
        let (signature, types) = (self.program.functions[test].signature, &mut self.program.types);
        let token = types.intern(TypeKind::Thawed(TypeList::EMPTY));
        let takes_token = types.list(signature.parameters).first() == Some(&token);
        if let Some(parameter) = written.parameters.get(usize::from(takes_token)) {
            let span = tree[parameter.pattern].span.to(tree[parameter.ty].span);
            return self.report(error("a test cannot have parameters", span).hint(wrap));
        }
        let (result, span) = (signature.result, written.result.map_or(written.name.span, |result| tree[result].span));
        let kind = types.kind(result);
        match (self.program.known(kind), &self.program.types.parts(kind)[..]) {
            _ if result == Type::ERROR || result == if takes_token { token } else { Type::UNIT } => {}
            _ if takes_token => self.report(error("a test that takes the thaw token must return `Thwd<>`", span)),
            (Some(KnownData::Result), &[Type::UNIT | Type::ERROR, ty]) => {
                self.obligations.push(Obligation { ty, span, module, cause: Cause::Shown });
            }
            _ => self.report(
                error(&format!("a test cannot return a value of type `{}`", self.display(module, result)), span)
                    .hint("check the value with `assert`, and return `()` or a `Result<(), E>`"),
            ),
        }
    }
}
