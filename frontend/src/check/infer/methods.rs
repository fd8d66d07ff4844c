//! `x.f(a)`: a method of the type of `x`, a function of the module that declares that type, or a method of a trait.

use super::{Expected, Inference};
use crate::check::items::Value;
use crate::check::names::or_hint;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, Name, Segment};
use crate::typed::{DataId, DataKind, ExpressionId, ExpressionKind, FunctionId, Type, TypeKind, TypeList};

/// Names of methods in other languages, and the nearest in the library.
const FOREIGN_METHODS: &[(&[&str], &str)] = &[
    (&["length", "size", "count"], "len"),
    (&["clone"], "copy"),
    (&["add", "append", "push_back"], "push"),
    (&["put", "set"], "insert"),
    (&["substring", "substr"], "slice"),
    (&["write_all", "write_str", "write_fmt"], "write"),
    (&["sync_all", "sync_data"], "sync"),
    (&["stream_position", "rewind"], "seek"),
    (&["code"], "status"),
    (&["push"], "push_back"),
    (&["push", "add"], "insert"),
    (&["entry"], "update"),
    (&["concat"], "join"),
    (&["sort_unstable"], "sort"),
    (&["sort_unstable_by_key", "sort_by_cached_key"], "sort_by_key"),
    (&["extend_from_slice"], "extend"),
    (&["copy_from_slice"], "copy_from"),
    (&["into_sorted_vec"], "to_sorted_array"),
    (&["to_vec", "into_vec"], "to_array"),
    (&["gen_range", "random_range"], "range"),
];

impl Inference<'_> {
    pub(super) fn method_call(
        &mut self,
        receiver: syntax::ExpressionId,
        method: &Segment,
        arguments: &[syntax::ExpressionId],
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let (receiver, is_borrow) = self.through_borrow(receiver);
        let is_bare = arguments.is_empty() && method.arguments.is_none();
        if is_borrow && is_bare && self.consumed_element(receiver, method.name).is_some() {
            return Some(self.lending_iterator(receiver, span));
        }
        self.call_method_of(receiver, method, arguments, span, expected)
    }

    /// The same for a `receiver` that has been checked.
    pub(super) fn call_method_of(
        &mut self,
        receiver: ExpressionId,
        method: &Segment,
        arguments: &[syntax::ExpressionId],
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        if let Some(value) = self.carried_method(receiver, method, arguments, span) {
            return Some(value);
        }
        let receiver =
            self.through_cells(receiver, |this, cell| this.declared_trait_method(cell, method.name).is_some());
        let receiver = self.as_receiver(receiver, method.name);
        let owner = self.method_owner(self.expressions[receiver].ty, method.name);
        let found = self.method(receiver, owner, method.name);
        let is_held = owner != self.expressions[receiver].ty;
        if let Some(id) = found.filter(|id| is_held && self.checker.program.traits.methods.contains_key(id)) {
            let callee = self.held_trait_method(id, owner, method)?;
            return self.apply(callee, Some(receiver), arguments, span, expected);
        }
        let instance = found.and_then(|id| {
            let (is_of_trait, ty) =
                (self.checker.program.traits.methods.contains_key(&id), self.expressions[receiver].ty);
            Some((
                id,
                if is_of_trait { self.instantiate_for(id, ty, method) } else { self.instantiate_function(id, method) }?,
            ))
        });
        let Some((function, types)) = instance else {
            self.check_abandoned(arguments.iter().copied());
            return None;
        };
        let callee = self.function_callee(function, types, method.name.span)?;
        self.apply(callee, Some(receiver), arguments, span, expected)
    }

    /// The function `name` of an `impl` of `data`.
    pub(super) fn impl_function(&mut self, data: DataId, name: Name) -> Option<FunctionId> {
        let entry = self.checker.data[data].methods.get(&name.symbol)?.clone();
        self.checker.check_visible(&self.context, self.checker.data[data].module, &entry, "method", name);
        Some(self.checker.function(entry.meaning))
    }

    /// Reports that the type of `value` must be known to do `what`, unless another error may be the cause.
    pub(super) fn report_open_type(&mut self, value: ExpressionId, what: &str) {
        if self.has_errors() {
            return;
        }
        let error =
            Diagnostic::error("type-needed", format!("the type must be known to {what}"), self.expressions[value].span)
                .label("the type of this is not known here");
        self.checker.report(match self.expressions[value].kind {
            ExpressionKind::Local(local) => {
                let local = &self.locals[local];
                error.secondary(local.span, "bound here").hint(format!("annotate it: `{}: …`", local.name))
            }
            _ => error.hint("annotate the variable that it comes from, or give type arguments as in `f::<int>(x)`"),
        });
    }

    fn method(&mut self, receiver: ExpressionId, ty: Type, name: Name) -> Option<FunctionId> {
        let kind = self.kind(ty);
        if let Some(function) = self.method_before_library(ty, name).or_else(|| self.deep_clone(ty, name)) {
            return Some(function);
        }
        if let Some(function) = kind.number().and_then(|number| self.method_of_number(ty, number, name)) {
            return Some(function);
        }
        let own = match kind {
            TypeKind::Error => return None,
            TypeKind::Variable(_) => {
                self.report_open_type(receiver, &format!("call the method `{}`", self.text(name)));
                return None;
            }
            TypeKind::Data(data, _) => self.impl_function(data, name),
            _ => None,
        };
        if let Some(own) = own.filter(|&own| self.checker.functions[own].has_receiver) {
            return Some(own);
        }
        // A file's function may be meant for another of its types, and the library's never is.
        let is_own = matches!(kind, TypeKind::Data(data, _) if self.library_type_name(data).is_none());
        let early = is_own.then(|| self.declared_trait_method(ty, name)).flatten();
        if let Some(early) = early.filter(|&early| self.checker.functions[early].has_receiver) {
            return Some(early);
        }
        let home = self.checker.home_module(&self.context, kind);
        let function = match home.and_then(|home| self.checker.declared_value(&self.context, home, name)) {
            Some(Value::Function(declaration)) => Some(self.checker.function(declaration)),
            _ => None,
        };
        if let Some(id) =
            function.filter(|&id| self.checker.program.functions[id].signature.parameters != TypeList::EMPTY)
        {
            return Some(id);
        }
        let late = self.trait_method(ty, name);
        let found = late.filter(|&late| self.checker.functions[late].has_receiver);
        found.or_else(|| self.slice_method(kind, name)).or_else(|| {
            let error = self.unknown_method(receiver, ty, name, own.or(function).or(late));
            self.checker.fail(error)
        })
    }

    /// `namesake` is a function of the right name that takes no receiver.
    fn unknown_method(
        &mut self,
        receiver: ExpressionId,
        ty: Type,
        name: Name,
        namesake: Option<FunctionId>,
    ) -> Diagnostic {
        let (kind, shown) = (self.kind(ty), self.display(ty));
        let home = self.checker.home_module(&self.context, kind);
        home.into_iter().for_each(|home| self.checker.extend_fully(home));
        let is_function = matches!(self.checker.value_in_scope(&self.context, name), Some(Value::Function(_)));
        let is_adapter = self.is_iterator_method(name);
        let (text, operand) = (self.text(name), self.quote(self.expressions[receiver].span));
        let error = Diagnostic::error("unknown-method", format!("`{shown}` has no method `{text}`"), name.span);
        if let Some(namesake) = namesake {
            let path = &self.checker.program.functions[namesake].name;
            return error.label("this function takes no `self`").hint(format!("call it as `{path}(…)`"));
        }
        let mut candidates: Vec<&str> =
            home.into_iter().flat_map(|home| self.checker.visible_values(&self.context, home)).collect();
        if is_adapter && candidates.contains(&"iter") {
            return error.label("this is a method of iterators").hint(format!("write `{operand}.iter().{text}(…)`"));
        }
        match kind {
            TypeKind::Parameter(_) => {
                return error.hint(format!("give `{shown}` a bound, by a trait that has the method"));
            }
            TypeKind::Ref(_) => return error.hint(format!("to use its contents, write `(*{operand}).{text}(…)`")),
            TypeKind::Data(data, _) => {
                let info = &self.checker.data[data];
                if self.checker.program.data[data].kind == DataKind::Struct
                    && self.checker.sees_fields(&self.context, data)
                    && info.members.contains_key(&name.symbol)
                {
                    let hint = format!("to call a function that it holds, write `({operand}.{text})(…)`");
                    return error.label("this is a field").hint(hint);
                }
                candidates.extend(info.methods.keys().map(|&method| &self.checker.symbols[method]));
            }
            _ => {}
        }
        if is_function || self.scope.find(name.symbol).is_some() {
            return error
                .note("only the functions of the file that declares a type serve as its methods")
                .hint(format!("call it as `{text}({operand}, …)`"));
        }
        let nearest = FOREIGN_METHODS.iter().find(|(theirs, ours)| theirs.contains(&text) && candidates.contains(ours));
        let error = self.checker.suggest(error, text, candidates.into_iter());
        match (nearest, text, kind) {
            (Some((_, ours)), ..) => or_hint(error, || format!("did you mean `{ours}`?")),
            (_, "to_string", _) => error.hint(format!("to show it, write `\"{{{operand}}}\"`")),
            (_, "copied" | "cloned" | "by_ref", _) => {
                error.hint("leave it out: an iterator gives the elements themselves")
            }
            (_, "lock", _) => error.hint("leave it out: a program has one thread"),
            (_, "push" | "push_str" | "pop", TypeKind::String) => {
                error.hint("a string never changes: use a `StringBuilder`, or `+`")
            }
            (_, "push" | "pop", TypeKind::Array(_)) => error.hint("an array has a fixed length: use a `Buffer`"),
            _ => error,
        }
    }
}
