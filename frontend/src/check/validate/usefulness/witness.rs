//! Which constructors a column lacks, and the text of a pattern for values that no row matches.

use super::{Analysis, Branch};
use crate::check::items::Value;
use crate::typed::{DataId, DataKind, Interval, Key, Type, TypeKind};

impl<'a> Analysis<'a> {
    /// If `ty` has a constructor that no branch has: a pattern for it, which is only spelled out if `is_wanted`.
    pub(super) fn absent(&self, ty: Type, branches: &[Branch], is_wanted: bool) -> Option<String> {
        if let Some(key) = branches.iter().map(|branch| branch.constructor).find(|key| key.interval().is_some()) {
            let domain = key.domain(ty);
            let gaps = domain.gaps(branches.iter().filter_map(|branch| branch.constructor.interval()));
            let first = *gaps.first()?;
            return Some(match key {
                Key::Length(_) => {
                    let elements = vec!["_".to_owned(); first.low as usize];
                    describe_array(&elements, (first.high == domain.high).then_some(elements.len()))
                }
                _ => describe_gap(&gaps, domain, branches),
            });
        }
        let program = &self.checker.program;
        let (kind, present) = (program.types.kind(ty), branches.len());
        let is_complete = match kind {
            TypeKind::Tuple(_) | TypeKind::Exists(_) => true,
            TypeKind::Bool | TypeKind::Word => present == 2,
            TypeKind::Data(data, _) => present == program.data[data].variants.len(),
            _ => false,
        };
        if is_complete {
            return None;
        }
        let named: rustc_hash::FxHashSet<Key> =
            branches.iter().filter(|_| is_wanted).map(|branch| branch.constructor).collect();
        let first_absent =
            |make: fn(usize) -> Key<'a>| (0..=present).find(|&at| !named.contains(&make(at))).unwrap_or(0);
        Some(match kind {
            TypeKind::Bool | TypeKind::Word => named.contains(&Key::Bool(false)).to_string(),
            TypeKind::Data(data, _) if is_wanted => {
                let variant = first_absent(Key::Variant);
                let fields = vec!["_".to_owned(); program.data[data].variants[variant].fields.len()];
                self.describe_variant(data, variant, &fields)
            }
            _ => "_".to_owned(),
        })
    }

    /// The pattern made of the constructor of `branch` and `fields`, where the constructors of `ty` are few enough to be all named.
    pub(super) fn describe(&self, ty: Type, branch: &Branch, fields: &[String]) -> String {
        match (branch.constructor, self.checker.program.types.kind(ty)) {
            (Key::Variant(variant), TypeKind::Data(data, _)) => self.describe_variant(data, variant, fields),
            (Key::Int(interval), _) => interval.display(Interval::of_type(ty)).to_string(),
            (Key::Length(lengths), _) => describe_array(fields, (!lengths.is_point()).then_some(branch.prefix)),
            (Key::Bool(value), _) => value.to_string(),
            (_, TypeKind::Exists(_)) => format!("pack('r, {})", fields[0]),
            _ => format!("({}{})", fields.join(", "), if fields.len() == 1 { "," } else { "" }),
        }
    }

    fn describe_variant(&self, data: DataId, variant: usize, fields: &[String]) -> String {
        let (declaration, owner) = (&self.checker.program.data[data], self.checker.data_name(self.module, data));
        let variant = &declaration.variants[variant];
        let in_braces = |name: &str| {
            let given = variant.fields.iter().zip(fields).filter(|(_, value)| *value != "_");
            let mut parts: Vec<String> = given.map(|(field, value)| format!("{}: {value}", field.name)).collect();
            parts.extend((parts.len() < fields.len()).then(|| "..".to_owned()));
            format!("{name} {{ {} }}", parts.join(", "))
        };
        if declaration.kind == DataKind::Struct {
            return in_braces(&owner);
        }
        let meaning = self
            .checker
            .symbols
            .get(&variant.name)
            .and_then(|name| self.checker.modules[self.module].values.get(&name));
        let is_bare = match meaning.map(|entry| &entry.meaning) {
            Some(Value::Constructors(all)) => all.len() == 1 && all[0].0 == data,
            Some(_) => false,
            None => self.checker.modules[self.checker.data[data].module].in_library,
        };
        let name = if is_bare { variant.name.clone() } else { format!("{owner}::{}", variant.name) };
        match fields {
            [] => name,
            _ if variant.has_named_fields() => in_braces(&name),
            _ => format!("{name}({})", fields.join(", ")),
        }
    }
}

/// A pattern for some of the `gaps` that the `branches` leave in `domain`. Among literals, that is one more literal.
fn describe_gap(gaps: &[Interval], domain: Interval, branches: &[Branch]) -> String {
    let gap = *gaps.iter().find(|gap| gap.high >= 0).unwrap_or(&gaps[gaps.len() - 1]);
    if branches.iter().any(|branch| matches!(branch.constructor, Key::Constant(_))) {
        "_".to_owned()
    } else if branches.iter().filter_map(|branch| branch.constructor.interval()).all(Interval::is_point) {
        0.clamp(gap.low, gap.high).to_string()
    } else {
        gap.display(domain).to_string()
    }
}

/// The pattern for arrays with these `elements`, and with any others after the first `prefix`.
fn describe_array(elements: &[String], prefix: Option<usize>) -> String {
    let mut parts: Vec<&str> = elements.iter().map(String::as_str).collect();
    prefix.into_iter().for_each(|prefix| parts.insert(prefix, ".."));
    format!("[{}]", parts.join(", "))
}
