//! The meaning of a `pure fn` in refinements.
//!
//! One that matches on its only parameter, an enum, is a measure. Any other stands for its body, and so cannot call
//! itself. Both are ordinary functions too, whose code is proved to give what is read here.

use std::rc::Rc;

use super::scope::{Operand, Place, Root};
use super::types::Base;
use super::{Reader, Subject};
use crate::check::Checker;
use crate::check::items::{DeclarationId, ModuleId, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::Sort;
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::{self, Arm, ExpressionKind as Written, Language, PatternKind, Tree, UnaryOperator};
use crate::typed::refinements::{Definition, Measures};
use crate::typed::{DataId, DataKind, FunctionId, Type, TypeKind};

#[derive(Clone)]
pub(super) enum Pure {
    Measure,
    Defined(Rc<Definition>),
}

impl Checker {
    pub(super) fn is_pure(&self, id: DeclarationId) -> bool {
        let declaration = &self.declarations[id];
        let tree = &self.modules[declaration.context.module].tree;
        !matches!(tree.items[declaration.item].kind, syntax::ItemKind::Constant { .. })
            && declaration.function(tree).0.pure
    }

    /// Reads the measures of `module`. All are declared first, since they may name each other.
    pub(super) fn read_measures(&mut self, module: ModuleId) {
        let own = self.declarations.iter().filter(|&(id, it)| it.context.module == module && self.is_pure(id));
        let (tree, mut measures) = (self.modules[module].tree.clone(), Vec::new());
        for id in own.map(|(id, _)| id).collect::<Vec<_>>() {
            let function = self.function(id);
            if let Some((data, arms)) = self.as_measure(&tree, function) {
                self.refinements.pure.insert(function, Some(Pure::Measure));
                self.program.refinements.declared.measures.declare(data, function);
                measures.push((function, data, arms));
            }
        }
        for (function, data, arms) in measures {
            self.program.refinements.declared.narrow = Some(self.contract_function("narrow"));
            let context = self.functions[function].context.clone();
            let cases = Reader::new(self, &tree, &context).cases(function, data, arms);
            self.program.refinements.declared.measures.cases.extend(cases.map(|cases| (function, cases)));
        }
    }

    /// The enum that `function` takes and the arms of its `match`, if it has the form of a measure.
    fn as_measure<'tree>(&self, tree: &'tree Tree, function: FunctionId) -> Option<(DataId, &'tree [Arm])> {
        let (written, body) = self.declarations[self.functions[function].declaration].function(tree);
        let ([parameter], Written::Block { statements, tail }) = (&written.parameters[..], &tree[body?].kind) else {
            return None;
        };
        let Written::Match { mut scrutinee, ref arms } = tree[(*tail)?].kind else { return None };
        while let Written::Borrow(_, inner) | Written::Unary(UnaryOperator::Dereference, inner) = tree[scrutinee].kind {
            scrutinee = inner;
        }
        let (Written::Path(path), PatternKind::Binding { name, .. }) =
            (&tree[scrutinee].kind, &tree[parameter.pattern].kind)
        else {
            return None;
        };
        let TypeKind::Data(id, _) = self.program.types.kind(Measures::domain(&self.program, function)) else {
            return None;
        };
        let (data, declaration) = (&self.program.data[id], &self.program.functions[function]);
        let result = declaration.signature.result;
        let has_form =
            statements.is_empty() && path.as_name()?.symbol == name.symbol && declaration.language == Language::Flux;
        let has_types =
            data.kind == DataKind::Enum && data.is_transparent() && (result.fits_int() || result == Type::BOOL);
        (has_form && has_types).then_some((id, arms))
    }

    /// What the `pure fn`, which is called at `span`, means.
    pub(super) fn pure_function(&mut self, function: FunctionId, span: Span) -> Option<Pure> {
        if let Some(known) = self.refinements.pure.get(&function) {
            return known.clone();
        }
        if !self.refinements.unfinished.insert(function) {
            self.refinements.pure.insert(function, None);
            let message = format!("the `pure fn` `{}` calls itself", self.program.functions[function].name);
            let error = Diagnostic::error("invalid-pure-function", message, span).label("this might never end");
            return self.fail(
                error.note("only a measure can recur: its whole body is a `match` on its one parameter, an enum"),
            );
        }
        let context = self.functions[function].context.clone();
        let tree = self.modules[context.module].tree.clone();
        let definition = with_stack(|| Reader::new(self, &tree, &context).definition(function));
        let pure = definition.map(|definition| Pure::Defined(Rc::new(definition)));
        self.refinements.pure.insert(function, pure.clone());
        pure
    }
}

impl Reader<'_> {
    fn definition(&mut self, function: FunctionId) -> Option<Definition> {
        let checker = &*self.checker;
        let (written, body) = checker.declarations[checker.functions[function].declaration].function(self.tree);
        let (signature, language) =
            (checker.program.functions[function].signature, checker.program.functions[function].language);
        (language == Language::Flux && signature.result != Type::ERROR).then_some(())?;
        let invalid = |message: &str| Diagnostic::error("invalid-pure-function", message, written.name.span);
        let Some(body) = body else {
            // That of a trait has been refused already.
            let is_extern = checker.declarations[checker.functions[function].declaration].method.is_none();
            return is_extern.then(|| self.checker.fail(invalid("an `extern fn` cannot be `pure`")))?;
        };
        let Base::Scalar(sort) = self.base(signature.result) else {
            return self.checker.fail(invalid("a `pure fn` must give a `bool` or an integer"));
        };
        self.enter_parameters(written, &self.checker.program.types.list(signature.parameters));
        let term = self.formula(body, sort)?;
        Some(Definition { indices: self.attributes.take(Root::Inputs), term })
    }

    /// The value of the measure `function` for each constructor of `data`. The type checker reports one that has no arm.
    fn cases(&mut self, function: FunctionId, data: DataId, arms: &[Arm]) -> Option<Vec<Definition>> {
        self.expect_tests(true);
        let (ty, sort) =
            (Measures::domain(&self.checker.program, function), Measures::sort(&self.checker.program, function));
        let mut cases = vec![None; self.checker.program.data[data].variants.len()];
        for arm in arms {
            if let Some(guard) = arm.guard {
                let error =
                    Diagnostic::error("invalid-pure-function", "a measure has no guards", self.tree[guard].span);
                return self.checker.fail(error.hint("use an `if` in the arm"));
            }
            let patterns = match &self.tree[arm.pattern].kind {
                PatternKind::Alternatives(alternatives) => &alternatives[..],
                _ => std::slice::from_ref(&arm.pattern),
            };
            for &pattern in patterns {
                let (variant, case) = self.case(data, ty, pattern, arm.body, sort)?;
                for slot in variant.map_or(0..cases.len(), |variant| variant..variant + 1) {
                    cases[slot].get_or_insert_with(|| case.clone());
                }
            }
        }
        cases.into_iter().collect()
    }

    /// The constructor that `pattern` is for, unless it is for all, and the value of `body` in terms of its fields.
    fn case(
        &mut self,
        data: DataId,
        ty: Type,
        pattern: syntax::PatternId,
        body: syntax::ExpressionId,
        sort: Sort,
    ) -> Option<(Option<usize>, Definition)> {
        self.scope.clear();
        self.subject = Subject::Measure;
        let variant = match &self.tree[pattern].kind {
            PatternKind::Wildcard => None,
            PatternKind::Path(path) | PatternKind::Constructor { path, .. } | PatternKind::Struct { path, .. } => {
                // A `use` may have given a constructor another name.
                let variant = self.constructor(data, path)?;
                self.enter_fields(data, ty, variant, pattern)?;
                Some(variant)
            }
            _ => return self.refuse_pattern(pattern),
        };
        let term = self.formula(body, sort)?;
        Some((variant, Definition { indices: self.attributes.take(Root::Inputs), term }))
    }

    fn constructor(&mut self, data: DataId, path: &syntax::Path) -> Option<usize> {
        let (context, name) = (self.context, path.last().name);
        let value = self.checker.quietly(|checker| match checker.split_module(context, path)? {
            (Some(module), [_]) => checker.value_in_module(context, module, name),
            (None, [_]) => checker.value_in_scope(context, name),
            _ => None,
        });
        match value {
            Some(Value::Constructors(ref all)) if let Some(found) = all.iter().find(|found| found.0 == data) => {
                Some(found.1)
            }
            _ => self.checker.data[data].members.get(&name.symbol).copied(),
        }
    }

    /// Brings into scope what the `pattern` of a constructor binds.
    fn enter_fields(&mut self, data: DataId, ty: Type, variant: usize, pattern: syntax::PatternId) -> Option<()> {
        let types = self.checker.program.part_types(ty, variant);
        let parts = match &self.tree[pattern].kind {
            PatternKind::Constructor { fields, .. } => self.positions(fields, types.len()),
            PatternKind::Struct { fields, .. } => {
                let positions = &self.checker.data[data].variant_fields;
                let position =
                    |&(name, part): &(syntax::Name, _)| Some((*positions.get(&(variant, name.symbol))?, part));
                fields.iter().map(position).collect::<Option<_>>()?
            }
            _ => Vec::new(),
        };
        for (position, part) in parts {
            if let Some(refutable) = self.enter_pattern(part, Place::input(position, types[position], "_")) {
                return self.refuse_pattern(refutable);
            }
        }
        Some(())
    }

    fn refuse_pattern<T>(&mut self, pattern: syntax::PatternId) -> Option<T> {
        let message = "a measure looks only at the outermost constructor";
        let error = Diagnostic::error("invalid-pure-function", message, self.tree[pattern].span)
            .note("each arm is for constructors, whose fields it may name, or for `_`");
        self.checker.fail(error.hint("bind a field to a name, and test it with `if` or with another measure"))
    }

    /// Brings into scope the variables of `pattern`, which matches `place`. Gives a part of it that might not match.
    pub(super) fn enter_pattern(&mut self, pattern: syntax::PatternId, place: Place) -> Option<syntax::PatternId> {
        let parts: Vec<(syntax::PatternId, Option<Place>)> = match &self.tree[pattern].kind {
            PatternKind::Wildcard | PatternKind::Rest | PatternKind::Error => return None,
            &PatternKind::Binding { name, .. } => {
                let place = Place { name: self.checker.symbols[name.symbol].to_owned(), ..place };
                self.scope.push((name.symbol, Operand::Place(place)));
                return None;
            }
            &PatternKind::At { binding, pattern } => vec![(binding, Some(place.clone())), (pattern, Some(place))],
            PatternKind::Tuple(parts) => {
                let types = self.tuple_parts(place.ty);
                let part = |(position, part)| (part, Some(place.field(position, types[position], "_")));
                self.positions(parts, types.len()).into_iter().map(part).collect()
            }
            PatternKind::Struct { fields, .. } if self.transparent(place.ty, DataKind::Struct).is_some() => {
                let earlier = self.checker.diagnostics.len();
                let parts = fields.iter().map(|&(name, part)| (part, self.field(&place, name))).collect();
                // The type checker reports what is wrong with a pattern.
                self.checker.diagnostics.truncate(earlier);
                parts
            }
            _ => return Some(pattern),
        };
        let refutable = parts.into_iter().filter_map(|(part, place)| with_stack(|| self.enter_pattern(part, place?)));
        refutable.last()
    }

    /// Each of `patterns` with its position among `length` parts, some of which a `..` may stand for.
    fn positions(&self, patterns: &[syntax::PatternId], length: usize) -> Vec<(usize, syntax::PatternId)> {
        let rest = patterns.iter().position(|&part| matches!(self.tree[part].kind, PatternKind::Rest));
        let position = |written: usize| match rest {
            Some(rest) if rest < written => (written + length).saturating_sub(patterns.len()),
            _ => written,
        };
        let positions = patterns.iter().enumerate().map(|(written, &part)| (position(written), part));
        positions.filter(|&(position, _)| position < length).collect()
    }
}
