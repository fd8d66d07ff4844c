//! The patterns that start with a path: constructors, constants and structs.

use super::{Bindings, Subject};
use crate::check::count;
use crate::check::infer::paths::Item;
use crate::check::infer::{Inference, Origin};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, Name, Path};
use crate::typed::{Pattern, PatternKind, Type, TypeKind};

impl Inference<'_> {
    pub(super) fn constructor_pattern(
        &mut self,
        path: &Path,
        fields: Option<&[syntax::PatternId]>,
        span: Span,
        subject: Subject,
        bindings: &mut Bindings,
    ) -> Option<PatternKind> {
        let written = fields.unwrap_or_default();
        let error = match self.item(path, "constructor") {
            Some(Item::Constructor(data, arguments, variant)) => {
                let ty = self.types().intern(TypeKind::Data(data, arguments));
                let types = self.checker.program.field_types(data, arguments, variant);
                let fits = self.fits(subject, ty, span)
                    && self.require_positional(data, variant, path.span).is_some()
                    && self.has_field_count(path, types.len(), fields, span);
                let fields = self.subpatterns(written, fits.then_some(types), subject.1, bindings)?;
                return Some(PatternKind::Variant { variant, fields });
            }
            Some(Item::Constant(constant)) if fields.is_none() => match self.checker.program.constants[constant].ty {
                ty if ty == Type::STRING || ty.integer().is_some() => {
                    let kind = self.constant_value(path).map_or(PatternKind::Constant(constant), PatternKind::Int);
                    return self.fits(subject, ty, span).then_some(kind);
                }
                Type::ERROR => None,
                ty => Some(
                    Diagnostic::error(
                        "bad-pattern",
                        format!("a constant of type `{}` cannot be a pattern", self.display(ty)),
                        span,
                    )
                    .label("only integer and `string` constants can")
                    .hint(format!("use a guard: `x if x == {}`", self.quote(span))),
                ),
            },
            Some(_) => Some(Diagnostic::error(
                "bad-pattern",
                format!("`{}` is not a constructor", self.quote(path.span)),
                path.span,
            )),
            None => None,
        };
        self.checker.diagnostics.extend(error);
        self.subpatterns(written, None, Origin::None, bindings);
        None
    }

    fn has_field_count(
        &mut self,
        path: &Path,
        wanted: usize,
        fields: Option<&[syntax::PatternId]>,
        span: Span,
    ) -> bool {
        let (given, has_rest) = self.arity(fields.unwrap_or_default());
        if (given == wanted || has_rest && given < wanted) && (wanted > 0 || fields.is_none()) {
            return true;
        }
        let name = self.quote(path.span);
        let shape = if wanted == 0 { name.to_owned() } else { format!("{name}({})", vec!["_"; wanted].join(", ")) };
        let error = Diagnostic::error("argument-count", format!("`{name}` has {}", count(wanted, "field")), span)
            .label(format!("this pattern has {given}"))
            .hint(format!("it has the form `{shape}`"));
        self.checker.report(error);
        false
    }

    pub(super) fn struct_pattern(
        &mut self,
        path: &Path,
        written: &[(Name, syntax::PatternId)],
        has_rest: bool,
        span: Span,
        subject: Subject,
        bindings: &mut Bindings,
    ) -> Option<PatternKind> {
        let named = self.record_named(path, has_rest && written.is_empty()).filter(|&(data, arguments, _)| {
            let ty = self.types().intern(TypeKind::Data(data, arguments));
            self.fits(subject, ty, span)
        });
        let Some((data, arguments, variant)) = named else {
            let parts: Vec<syntax::PatternId> = written.iter().map(|&(_, part)| part).collect();
            self.subpatterns(&parts, None, Origin::None, bindings);
            return None;
        };
        let types = self.checker.program.field_types(data, arguments, variant);
        let positions = self.field_positions(data, variant, written.iter().map(|&(name, _)| name));
        if !has_rest {
            self.require_all_fields(data, variant, &positions, path.span, "name them, or leave the rest out with `..`");
        }
        let mut given = vec![None; types.len()];
        for (&position, &(_, part)) in positions.iter().zip(written) {
            match position {
                Some(at) => {
                    given[at] = Some(self.pattern(part, (types[at], Origin::Field(data, variant, at)), bindings))
                }
                None => drop(self.pattern(part, (Type::ERROR, Origin::None), bindings)),
            }
        }
        let fields = given.into_iter().zip(types).map(|(given, ty)| {
            given.unwrap_or_else(|| self.patterns.push(Pattern { kind: PatternKind::Wildcard, ty, span }))
        });
        let fields = fields.collect();
        (!positions.contains(&None)).then_some(PatternKind::Variant { variant, fields })
    }
}
