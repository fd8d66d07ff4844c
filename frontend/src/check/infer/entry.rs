//! The statements of a session's entry, as the body of a function.
//!
//! Its parameters are the variables that it names. It ends by giving back every variable that is then in scope, and
//! the usage checker objects to exactly those that have been moved, which are then left out.

use std::mem::take;

use rustc_hash::FxHashSet;

use super::{Expected, Inference};
use crate::check::session::Variable;
use crate::check::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::lang::{Discipline, Property};
use crate::source::Span;
use crate::syntax::{Script, Symbol, Tree};
use crate::typed::refinements::Annotations;
use crate::typed::{
    Body, BorrowKind, Echo, ExpressionId, ExpressionKind, Local, LocalId, ParameterId, Pattern, PatternId, PatternKind,
    Statement, Type, Types,
};

/// A checked entry. Variables are given by their numbers.
pub(in crate::check) struct EntryBody {
    /// Gives a tuple of the entry's value and `outputs`.
    pub body: Body,
    pub is_well_typed: bool,
    pub annotations: Annotations,
    pub span: Span,
    pub inputs: Vec<usize>,
    /// A resource that has been shadowed has no name.
    pub outputs: Vec<(Option<Symbol>, Local)>,
    /// Where the variables are declared in whose types an open part has become `()`.
    pub defaulted: Vec<Span>,
    /// The inputs that are moved, shadowed or among the outputs.
    pub replaced: Vec<usize>,
    /// The resources that are gone by the end, and where each went.
    pub moved: Vec<(Symbol, Span)>,
    /// The resources that it may have moved or changed when it fails, and where.
    pub at_risk: Vec<(Variable, Span)>,
    pub echo: Echo,
    /// The type of its value.
    pub description: String,
}

/// Checks `script`. Also gives the locations that are in scope at its end.
pub(in crate::check) fn check_entry(
    checker: &mut Checker,
    tree: &Tree,
    context: Context,
    script: &Script,
    inputs: &[Variable],
    only_types: bool,
) -> (EntryBody, Vec<(Symbol, ParameterId)>) {
    let (module, file) = (context.module, checker.modules[context.module].file);
    let span = Span::new(file, 0..checker.sources[file].text().trim_end().len());
    let mut this = Inference::new(checker, tree, context);
    let (parameters, locals): (Vec<_>, Vec<_>) = inputs.iter().map(|input| this.receive(input)).unzip();
    let mut statements: Vec<Statement> = script.statements.iter().map(|written| this.statement(written)).collect();
    let written = script.value.map(|written| this.expression(written, Expected::Whole));
    let unfinished = written.and_then(|value| this.describe_open(value));
    let shown = written.filter(|&value| this.keeps_value(value, &mut statements, only_types));
    let mut offered: Vec<_> = this.offered().into_iter().map(|(name, local)| (Some(name), local)).collect();
    offered.extend(this.shadowed_resources(inputs, &locals).map(|local| (None, local)));

    let mut parts = vec![shown.unwrap_or_else(|| this.unit(span))];
    parts.extend(offered.iter().map(|&(_, local)| {
        this.push_exempt(ExpressionKind::Local(local), this.locals[local].ty, this.locals[local].span)
    }));
    let result = this.tuple_of(&parts);
    let tuple = this.push_exempt(ExpressionKind::Tuple(parts.clone()), result, span.after());
    let value = this.push_exempt(ExpressionKind::Block(statements, tuple), result, span);
    let replaced = inputs.iter().zip(&locals).filter(|&(input, &local)| {
        input.local.language == this.context.rules.language || this.scope.find(input.name) != Some(local)
    });
    let replaced = replaced.map(|(input, _)| input.number).collect();
    let annotations = this.refinements.take_annotations();
    let inferred: Vec<_> = offered.iter().map(|&(_, local)| (this.locals[local].span, this.locals[local].ty)).collect();
    let body = this.finish(parameters, value);
    let is_well_typed = this.is_well_typed();
    let defaulted = inferred.into_iter().filter(|&(_, ty)| this.is_open(ty)).map(|(span, _)| span).collect();
    let locations = this.context.generics;

    let outputs = offered.iter().map(|&(name, local)| (name, body.locals[local].clone())).collect();
    let ty = written.map_or(Type::UNIT, |value| body.expressions[value].ty);
    let description = unfinished.unwrap_or_else(|| checker.display(module, ty));
    let echo = echo(checker, ty, shown.is_some(), &description);
    let harmless = parts[1..].iter().copied().chain(written.filter(|_| shown.is_none() && is_name(&body, written)));
    let at_risk = at_risk(&body, inputs.iter().zip(locals), harmless.collect());
    let inputs = inputs.iter().map(|input| input.number).collect();
    let entry = EntryBody {
        body,
        is_well_typed,
        annotations,
        span,
        inputs,
        outputs,
        defaulted,
        replaced,
        moved: Vec::new(),
        at_risk,
        echo,
        description,
    };
    (entry, locations)
}

impl EntryBody {
    /// Leaves out the outputs that the usage check has found to be moved, and takes its `errors` about them back.
    pub fn leave_out_moved(&mut self, types: &mut Types, errors: &mut Vec<Diagnostic>) {
        let Body { ref mut expressions, value, .. } = self.body;
        let ExpressionKind::Block(_, tuple) = expressions[value].kind else { unreachable!("an entry is a block") };
        let ExpressionKind::Tuple(parts) = &expressions[tuple].kind else { unreachable!("an entry gives a tuple") };
        let mut kept = vec![parts[0]];
        for ((name, local), &part) in take(&mut self.outputs).into_iter().zip(&parts[1..]) {
            match withdraw_objection(errors, local.span) {
                Some(place) => self.moved.extend(name.map(|name| (name, place))),
                None => {
                    self.outputs.push((name, local));
                    kept.push(part);
                }
            }
        }
        let result = types.tuple(&kept.iter().map(|&part| expressions[part].ty).collect::<Vec<_>>());
        (expressions[tuple].ty, expressions[value].ty) = (result, result);
        expressions[tuple].kind = ExpressionKind::Tuple(kept);
    }
}

impl Inference<'_> {
    /// Makes a parameter of a variable. One of another language is only read, and stays where it is.
    fn receive(&mut self, Variable { name, local: declared, .. }: &Variable) -> (PatternId, LocalId) {
        let is_own = declared.language == self.context.rules.language;
        let local = self.new_local(declared.name.clone(), declared.mutable && is_own, declared.ty, declared.span);
        self.locals[local].language = declared.language;
        self.scope.mark_used(local);
        self.scope.bind(*name, local);
        let pattern = Pattern { kind: PatternKind::Binding(local), ty: declared.ty, span: declared.span };
        (self.patterns.push(pattern), local)
    }

    /// The variables in scope that can outlive the entry, oldest first.
    fn offered(&mut self) -> Vec<(Symbol, LocalId)> {
        let mut visible: Vec<_> = self.scope.names().filter_map(|name| Some((name, self.scope.find(name)?))).collect();
        visible.sort_by_key(|&(_, local)| local);
        visible.retain(|&(_, local)| {
            self.locals[local].language == self.context.rules.language && !self.holds_borrow(self.locals[local].ty)
        });
        visible.iter().for_each(|&(_, local)| self.scope.mark_used(local));
        visible
    }

    /// Those of the `locals`, which hold the `inputs`, that would be dropped for being shadowed. They are given back
    /// instead, since the entry can still fail after its statements, and must then leave them as they were.
    fn shadowed_resources(&self, inputs: &[Variable], locals: &[LocalId]) -> impl Iterator<Item = LocalId> {
        let is_affine = self.context.rules.discipline == Discipline::Affine;
        inputs.iter().zip(locals).filter_map(move |(input, &local)| {
            (is_affine && input.local.is_resource && self.scope.find(input.name) != Some(local)).then_some(local)
        })
    }

    /// Whether the entry's `value` is given back. A resource is discarded instead, or left alone if it is a variable.
    fn keeps_value(&mut self, value: ExpressionId, statements: &mut Vec<Statement>, only_types: bool) -> bool {
        let ty = self.expand(self.expressions[value].ty);
        let has_resources = self.context.rules.discipline != Discipline::Unrestricted;
        if only_types || !has_resources || self.checker.properties.has(&self.checker.program, Property::Copy, ty) {
            return true;
        }
        if !matches!(self.expressions[value].kind, ExpressionKind::Local(_)) {
            statements.push(Statement::Expression(value));
        }
        false
    }

    /// The type of `value`, if its final one would say less: that of a named function, or one that nothing decides.
    fn describe_open(&mut self, value: ExpressionId) -> Option<String> {
        let mut named = value;
        while let ExpressionKind::Retype(inner) = self.expressions[named].kind {
            named = inner;
        }
        if let ExpressionKind::Function(function, _) = self.expressions[named].kind {
            let declaration = &self.checker.declarations[self.checker.functions[function].declaration];
            let (signature, _) = declaration.function(&self.checker.modules[declaration.context.module].tree);
            return Some(self.checker.sources.text(signature.span).to_owned());
        }
        (self.operands.is_empty() && self.waiting.is_empty()).then(|| self.display(self.expressions[value].ty))
    }

    fn is_open(&mut self, ty: Type) -> bool {
        let ty = self.expand(ty);
        self.types().contents(ty).variables
    }

    fn tuple_of(&mut self, parts: &[ExpressionId]) -> Type {
        let types: Vec<Type> = parts.iter().map(|&part| self.expressions[part].ty).collect();
        self.types().tuple(&types)
    }
}

/// Takes back the error, if there is one, for giving back the variable that is declared at `span`. Gives the move.
fn withdraw_objection(errors: &mut Vec<Diagnostic>, span: Span) -> Option<Span> {
    let position = errors.iter().position(|found| found.code == "moved" && found.primary.span == span)?;
    Some(errors.remove(position).secondary.first().map_or(span, |label| label.span))
}

fn echo(checker: &mut Checker, ty: Type, is_kept: bool, description: &str) -> Echo {
    if ty == Type::UNIT {
        Echo::Nothing
    } else if is_kept
        && (checker.properties.has(&checker.program, Property::Shown, ty)
            || checker.properties.has(&checker.program, Property::Portable, ty)
                && checker.has_structural(crate::typed::Structural::Show, ty))
    {
        checker.require_show_helpers(ty);
        Echo::Value(ty)
    } else {
        Echo::Text(format!("<{description}>"))
    }
}

fn is_name(body: &Body, value: Option<ExpressionId>) -> bool {
    value.is_some_and(|value| matches!(body.expressions[value].kind, ExpressionKind::Local(_)))
}

/// The resources among `inputs` that `body` names other than to lend them for reading, or in a `harmless` way.
fn at_risk<'a>(
    body: &Body,
    inputs: impl Iterator<Item = (&'a Variable, LocalId)>,
    mut harmless: FxHashSet<ExpressionId>,
) -> Vec<(Variable, Span)> {
    for expression in body.expressions.values() {
        if let ExpressionKind::Borrow(BorrowKind::Shared, mut place) = expression.kind {
            while let ExpressionKind::Field(whole, _) = body.expressions[place].kind {
                place = whole;
            }
            harmless.insert(place);
        }
    }
    let resources = inputs.filter(|(input, _)| input.local.is_resource);
    let risks = resources.filter_map(|(input, local)| {
        let mut others = body.expressions.iter().filter(|(id, _)| !harmless.contains(id));
        let (_, used) = others.find(|(_, it)| matches!(it.kind, ExpressionKind::Local(named) if named == local))?;
        Some((input.clone(), used.span))
    });
    risks.collect()
}
