//! Tuples, arrays and struct literals.

use rustc_hash::FxHashMap;

use super::{Expected, Inference, Origin};
use crate::check::enumerate;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, Name, Path};
use crate::typed::{DataId, DataKind, ExpressionId, ExpressionKind, Type, TypeKind, TypeList};

impl Inference<'_> {
    pub(super) fn tuple(&mut self, written: &[syntax::ExpressionId], span: Span, expected: Expected) -> ExpressionId {
        let guide = match (self.expected_kind(expected), expected) {
            (Some(TypeKind::Tuple(parts)), Expected::Type(_, origin)) => Some((self.types().list(parts), origin)),
            _ => None,
        };
        let guide = guide.filter(|(parts, _)| parts.len() == written.len());
        let parts = written.iter().enumerate().map(|(position, &part)| match &guide {
            Some((parts, origin)) => self.check(part, parts[position], origin.of_part()),
            None => self.infer(part).0,
        });
        let parts: Vec<ExpressionId> = parts.collect();
        let types: Vec<Type> = parts.iter().map(|&part| self.expressions[part].ty).collect();
        let ty = self.types().tuple(&types);
        self.push(ExpressionKind::Tuple(parts), ty, span)
    }

    pub(super) fn array(&mut self, written: &[syntax::ExpressionId], span: Span, expected: Expected) -> ExpressionId {
        let mut wanted = self.expected_element(expected);
        let mut elements = Vec::with_capacity(written.len());
        for &element in written {
            let element = self.expression(element, wanted);
            if let Expected::Anything = wanted {
                let first = &self.expressions[element];
                wanted = Expected::Type(first.ty, Origin::Sibling(first.span, "the first element"));
            }
            elements.push(element);
        }
        let element = self.any_type(wanted);
        let ty = self.types().intern(TypeKind::Array(element));
        self.push(ExpressionKind::Array(elements), ty, span)
    }

    pub(super) fn repeat(
        &mut self,
        element: syntax::ExpressionId,
        length: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        let wanted = self.expected_element(expected);
        let (element, _) = self.branch(|this| this.expression(element, wanted));
        let length = self.check(length, Type::INT, Origin::Rule("the length of an array is an integer"));
        let ty = TypeKind::Array(self.expressions[element].ty);
        let ty = self.types().intern(ty);
        self.push(ExpressionKind::Repeat { length, element }, ty, span)
    }

    pub(super) fn struct_literal(
        &mut self,
        path: &Path,
        written: &[(Name, syntax::ExpressionId)],
        base: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let Some((data, arguments)) = self.struct_named(path) else {
            self.check_abandoned(written.iter().map(|&(_, value)| value).chain(base));
            return None;
        };
        let ty = self.types().intern(TypeKind::Data(data, arguments));
        self.anticipate(ty, expected);
        let types = self.checker.program.field_types(data, arguments, 0);
        let positions = self.field_positions(data, written.iter().map(|&(name, _)| name));
        let mut fields = Vec::new();
        for (&position, &(_, value)) in positions.iter().zip(written) {
            match position {
                Some(at) => fields.push((at, self.check(value, types[at], Origin::Field(data, 0, at)))),
                None => self.check_abandoned([value]),
            }
        }
        let base = base.map(|base| self.check(base, ty, Origin::Annotation(path.span)));
        if base.is_none() {
            self.require_all_fields(data, &positions, path.span, "give them, or copy the rest with `..other`");
        }
        Some(self.push(ExpressionKind::Struct { fields, base }, ty, span))
    }

    /// The struct that `path` names in a literal or pattern.
    pub(super) fn struct_named(&mut self, path: &Path) -> Option<(DataId, TypeList)> {
        let (module, segments) = self.checker.split_module(&self.context, path)?;
        let error =
            Diagnostic::error("not-a-struct", format!("`{}` is not a struct", self.quote(path.span)), path.span);
        let [segment] = segments else {
            return self.checker.fail(error.hint("the arguments of a constructor go in parentheses"));
        };
        let earlier = self.checker.diagnostics.len();
        let ty = self.annotation().owner(module, segment)?;
        match self.kind(ty) {
            TypeKind::Data(data, arguments) if self.checker.program.data[data].kind == DataKind::Struct => {
                if self.checker.sees_fields(&self.context, data) || self.checker.diagnostics.len() > earlier {
                    return Some((data, arguments));
                }
                let error = match self.library_type_name(data) {
                    None => self.checker.hidden_fields(data, path.span),
                    Some(name) => {
                        Diagnostic::error("private", format!("the fields of `{name}` are private"), path.span)
                            .hint(format!("use the functions of its module, such as `{}::new()`", name.to_lowercase()))
                    }
                };
                self.checker.fail(error)
            }
            TypeKind::Error => None,
            _ => self.checker.fail(error),
        }
    }

    /// The position of each of `names` among the fields of `data`, but for those that are unknown or repeated.
    pub(super) fn field_positions(&mut self, data: DataId, names: impl Iterator<Item = Name>) -> Vec<Option<usize>> {
        let mut seen = FxHashMap::default();
        let positions = names.map(|name| {
            let position = self.field_position(data, name)?;
            let Some(first) = seen.insert(position, name.span) else { return Some(position) };
            let error = Diagnostic::error(
                "duplicate-name",
                format!("the field `{}` is given twice", self.text(name)),
                name.span,
            );
            self.checker.fail(error.secondary(first, "first given here"))
        });
        positions.collect()
    }

    /// Reports the fields of `data` that are not among `positions`, unless a wrong name may have been meant for one.
    pub(super) fn require_all_fields(&mut self, data: DataId, positions: &[Option<usize>], span: Span, hint: &str) {
        let declaration = &self.checker.program.data[data];
        let fields = &declaration.variants[0].fields;
        if positions.len() == fields.len() || positions.contains(&None) {
            return;
        }
        let mut is_given = vec![false; fields.len()];
        positions.iter().flatten().for_each(|&position| is_given[position] = true);
        let missing = fields.iter().zip(is_given).filter(|(_, given)| !given).map(|(field, _)| field.name.as_str());
        let error =
            Diagnostic::error("missing-field", format!("not all the fields of `{}` are here", declaration.name), span);
        self.checker.report(error.label(format!("missing {}", enumerate(missing))).hint(hint));
    }

    fn expected_element(&mut self, expected: Expected) -> Expected {
        match (self.expected_kind(expected), expected) {
            (Some(TypeKind::Array(element)), Expected::Type(_, origin)) => {
                if let TypeKind::Variable(_) = self.kind(element) {
                    Expected::Anything
                } else {
                    Expected::Type(element, origin.of_part())
                }
            }
            _ => Expected::Anything,
        }
    }
}
