//! Named fields, of structs and of constructors: literals, and what those share with patterns.

use rustc_hash::FxHashMap;

use super::paths::Item;
use super::{Expected, Inference, Origin};
use crate::check::enumerate;
use crate::check::items::{TypeName, Value};
use crate::check::names::or_hint;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, Name, Path};
use crate::typed::{DataId, DataKind, ExpressionId, ExpressionKind, TypeKind, TypeList};

impl Inference<'_> {
    pub(super) fn struct_literal(
        &mut self,
        path: &Path,
        written: &[(Name, syntax::ExpressionId)],
        base: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let Some((data, arguments, variant)) = self.record_named(path, false) else {
            self.check_abandoned(written.iter().map(|&(_, value)| value).chain(base));
            return None;
        };
        let ty = self.types().intern(TypeKind::Data(data, arguments));
        self.anticipate(ty, expected);
        let types = self.checker.program.field_types(data, arguments, variant);
        let positions = self.field_positions(data, variant, written.iter().map(|&(name, _)| name));
        let mut fields = Vec::new();
        for (&position, &(_, value)) in positions.iter().zip(written) {
            match position {
                Some(at) => fields.push((at, self.check(value, types[at], Origin::Field(data, variant, at)))),
                None => self.check_abandoned([value]),
            }
        }
        let base = base.map(|base| self.check(base, ty, Origin::Annotation(path.span)));
        let is_struct = self.checker.program.data[data].kind == DataKind::Struct;
        match base {
            None => {
                let hint = if is_struct { "give them, or copy the rest with `..other`" } else { "give them" };
                self.require_all_fields(data, variant, &positions, path.span, hint);
            }
            Some(base) if !is_struct => {
                let error =
                    self.not_a_struct(path).secondary(self.expressions[base].span, "this may have another constructor");
                return self.checker.fail(error.hint("take it apart with a pattern, and give every field"));
            }
            Some(_) => {}
        }
        Some(self.push(ExpressionKind::Struct { variant, fields, base }, ty, span))
    }

    /// The struct that `path` names in a literal or pattern.
    fn struct_named(&mut self, path: &Path) -> Option<(DataId, TypeList)> {
        let (module, segments) = self.checker.split_module(&self.context, path)?;
        let (segment, error) = (segments.last()?, self.not_a_struct(path));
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
    pub(super) fn field_positions(
        &mut self,
        data: DataId,
        variant: usize,
        names: impl Iterator<Item = Name>,
    ) -> Vec<Option<usize>> {
        let mut seen = FxHashMap::default();
        let positions = names.map(|name| {
            let position = self.field_position(data, variant, name)?;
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
    pub(super) fn require_all_fields(
        &mut self,
        data: DataId,
        variant: usize,
        positions: &[Option<usize>],
        span: Span,
        hint: &str,
    ) {
        let declaration = &self.checker.program.data[data].variants[variant];
        let fields = &declaration.fields;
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

    /// The position of the field `name` of a struct, or of a constructor of the enum `data`.
    pub(super) fn field_position(&mut self, data: DataId, variant: usize, name: Name) -> Option<usize> {
        let (info, declaration) = (&self.checker.data[data], &self.checker.program.data[data]);
        let position = match declaration.kind {
            DataKind::Struct => info.members.get(&name.symbol),
            DataKind::Enum => info.variant_fields.get(&(variant, name.symbol)),
        };
        if let Some(&position) = position {
            return Some(position);
        }
        let (owner, text) = (&declaration.variants[variant], self.text(name));
        let fields = || owner.fields.iter().map(|field| field.name.as_str());
        let error = Diagnostic::error("unknown-field", format!("`{}` has no field `{text}`", owner.name), name.span);
        let error = self.checker.suggest(error, text, fields());
        self.checker.fail(if fields().len() == 0 {
            error
        } else {
            or_hint(error, || format!("it has {}", enumerate(fields())))
        })
    }

    /// Reports a constructor that is written at `span` without braces, if its fields have names.
    pub(super) fn require_positional(&mut self, data: DataId, variant: usize, span: Span) -> Option<()> {
        let declared = &self.checker.program.data[data].variants[variant];
        if !declared.has_named_fields() {
            return Some(());
        }
        let fields: Vec<String> = declared.fields.iter().map(|field| format!("{}: …", field.name)).collect();
        let error = Diagnostic::error("missing-field", format!("the fields of `{}` have names", declared.name), span)
            .secondary(declared.span, "declared here")
            .hint(format!("write `{} {{ {} }}`", self.quote(span), fields.join(", ")));
        self.checker.fail(error)
    }

    /// Whether `path`, which stands before braces, means a constructor. A struct of the same name comes first, unless
    /// it is the library's.
    fn names_constructor(&mut self, path: &Path) -> bool {
        let context = &self.context;
        self.checker.quietly(|checker| {
            let Some((module, segments)) = checker.split_module(context, path) else { return false };
            let [segment] = segments else { return true };
            let ty = match module {
                Some(module) => checker.type_in_module(context, module, segment.name),
                None => checker.type_in_scope(context, segment.name),
            };
            let may_be_struct = match ty {
                Some(TypeName::Data(data)) => {
                    let home = checker.data[data].module;
                    let is_shadowed = checker.modules[home].in_library && home != context.module;
                    checker.program.data[data].kind == DataKind::Struct && !is_shadowed
                }
                Some(TypeName::Array | TypeName::Ref | TypeName::Thawed) | None => false,
                Some(_) => true,
            };
            let mut value = || match module {
                Some(module) => checker.value_in_module(context, module, segment.name),
                None => checker.value_in_scope(context, segment.name),
            };
            !may_be_struct && matches!(value(), Some(Value::Constructors(_)))
        })
    }

    /// The struct or constructor that `path` names before braces: its type, and its position.
    /// One whose fields have no names is allowed if the braces `ignore_fields`, as those of `Some { .. }` do.
    pub(super) fn record_named(&mut self, path: &Path, ignore_fields: bool) -> Option<(DataId, TypeList, usize)> {
        if !self.names_constructor(path) {
            return self.struct_named(path).map(|(data, arguments)| (data, arguments, 0));
        }
        let mut error = self.not_a_struct(path);
        if let Item::Constructor(data, arguments, variant) = self.item(path, "constructor")? {
            let declared = &self.checker.program.data[data].variants[variant];
            if ignore_fields || declared.has_named_fields() || declared.fields.is_empty() {
                return Some((data, arguments, variant));
            }
            error = error.hint("the fields of this constructor have no names, and go in parentheses");
        }
        self.checker.fail(error)
    }

    fn not_a_struct(&self, path: &Path) -> Diagnostic {
        Diagnostic::error("not-a-struct", format!("`{}` is not a struct", self.quote(path.span)), path.span)
    }
}
