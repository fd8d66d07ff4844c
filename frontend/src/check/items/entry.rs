//! The rules for `main`.

use super::{ModuleId, Value};
use crate::check::properties::{Cause, Obligation};
use crate::check::{Checker, Context, Main};
use crate::diagnostic::{Diagnostic, closest};
use crate::lang;
use crate::source::Span;
use crate::syntax::{Language, Name};
use crate::typed::{Arrow, FunctionId, Helper, KnownData, Type, TypeKind, TypeList};

/// The types but numbers that can be read from the command line, and that of a parameter which is already reported.
const ARGUMENT_TYPES: [Type; 4] = [Type::BOOL, Type::WORD, Type::STRING, Type::ERROR];

impl Checker {
    pub(in crate::check) fn check_main(&mut self, root: ModuleId, main: Main) {
        let name = Name { symbol: self.symbols.intern("main"), span: Span::new(self.modules[root].file, 0..0) };
        let context = Context::of_file(root, lang::rules(Language::default()));
        match self.value_in_file(&context, name) {
            Some(Value::Function(declaration)) => {
                let function = self.function(declaration);
                self.check_main_signature(self.declarations[declaration].context.module, function);
                self.program.main = Some(function);
            }
            Some(Value::Error) => {}
            _ if main == Main::Required => self.report(self.missing_main(root)),
            _ => {}
        }
    }

    fn check_main_signature(&mut self, root: ModuleId, main: FunctionId) {
        let tree = self.modules[root].tree.clone();
        let (written, _) = self.declarations[self.functions[main].declaration].function(&tree);
        if let Some(generic) = written.generics.first() {
            let error = Diagnostic::error("main-signature", "`main` cannot have type parameters", generic.name.span);
            return self.report(error.label("nothing could choose this type"));
        }
        let signature = self.program.functions[main].signature;
        if signature.arrow == Arrow::Dynamic {
            return self.report(Diagnostic::error("main-signature", "`main` cannot be `dyn`", written.name.span));
        }
        let (token, parameters) = (
            self.program.types.intern(TypeKind::Thawed(TypeList::EMPTY)),
            self.program.types.list(signature.parameters),
        );
        let takes_token = parameters.first() == Some(&token);
        for (parameter, &ty) in written.parameters.iter().zip(parameters.iter()).skip(usize::from(takes_token)) {
            if ty.number().is_none() && !ARGUMENT_TYPES.contains(&ty) {
                let message = format!("`main` cannot take a parameter of type `{}`", self.display(root, ty));
                let error = Diagnostic::error("main-signature", message, tree[parameter.ty].span)
                    .label("cannot be read from the command line")
                    .hint("use a number, `bool` or `string`, or call `io::args()`");
                self.report(error);
            }
        }
        if takes_token {
            self.require_helper(Helper::ClaimToken);
            if ![token, Type::ERROR].contains(&signature.result) {
                let span = written.result.map_or(written.name.span, |result| tree[result].span);
                let error = Diagnostic::error(
                    "main-signature",
                    "a `main` that takes the thaw token must return `Thwd<>`",
                    span,
                );
                self.report(error.note("that shows that no cell is left thawed"));
            }
        } else if let Some(result) = written.result {
            let span = tree[result].span;
            self.obligations.push(Obligation { ty: signature.result, span, module: root, cause: Cause::MainResult });
            self.require_show_helpers(signature.result);
            if self.is_result_of_error(signature.result) {
                self.require_helper(Helper::ReportError);
            }
        }
    }

    fn is_result_of_error(&self, ty: Type) -> bool {
        let (types, kind) = (&self.program.types, self.program.types.kind(ty));
        self.program.known(kind) == Some(KnownData::Result) && self.is_library_error(types.kind(types.parts(kind)[1]))
    }

    fn missing_main(&self, root: ModuleId) -> Diagnostic {
        let module = &self.modules[root];
        let message = format!("`{}` has no `main` function", self.sources[module.file].name());
        let names = module.values.keys().map(|&name| &self.symbols[name]);
        match closest("main", names).and_then(|name| module.values.get(&self.symbols.get(name)?)) {
            Some(entry) => Diagnostic::error("missing-main", message, entry.span).label("did you mean `main`?"),
            None => {
                // At the end, so that it comes after the errors in what the file does have.
                let end = self.sources[module.file].text().trim_end().len();
                Diagnostic::error("missing-main", message, Span::new(module.file, end..end))
                    .hint("add `fn main() { … }`, where the program starts")
            }
        }
    }
}
