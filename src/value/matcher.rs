//! Compares Rust types with the shapes of a script's, once, so that calls need check nothing.

use std::any::{TypeId, type_name};

use rustc_hash::{FxHashMap, FxHashSet};
use tenon_frontend::host::{Interface, Passing, Shape, ShapeId, Signature};

use super::{Parameters, Value};
use crate::HostType;

/// Nothing, or which part does not match.
pub type Fit = Result<(), String>;

type Check = fn(&mut Matcher, ShapeId) -> Fit;

/// The state of comparing one signature.
pub struct Matcher<'a> {
    interface: &'a Interface,
    types: &'a FxHashMap<String, TypeId>,
    /// The pairs that match, or are being compared. Recursive types match unless something else is in the way.
    assumed: FxHashSet<(TypeId, ShapeId)>,
}

impl<'a> Matcher<'a> {
    /// `types` are the host's, by the names under which they are registered.
    pub(crate) fn new(interface: &'a Interface, types: &'a FxHashMap<String, TypeId>) -> Self {
        Self { interface, types, assumed: FxHashSet::default() }
    }

    pub(crate) fn shape(&self, shape: ShapeId) -> &'a Shape {
        &self.interface.shapes[shape].0
    }

    pub(super) fn has_u64(&self) -> bool {
        self.interface.has_u64
    }

    pub(crate) fn require<T>(&self, shape: ShapeId, accepts: fn(&Shape) -> bool) -> Fit {
        if accepts(self.shape(shape)) { Ok(()) } else { self.differs::<T>(shape, "") }
    }

    pub(crate) fn signature<A: Parameters, R: Value>(&mut self, signature: &Signature) -> Fit {
        A::fit(self, signature)?;
        R::fits(self, signature.result).map_err(|problem| format!("in the result, {problem}"))
    }

    pub(super) fn parameters(&mut self, signature: &Signature, checks: &[Check]) -> Fit {
        let (declared, given) = (signature.parameters.len(), checks.len());
        if declared != given {
            let plural = if declared == 1 { "" } else { "s" };
            return Err(format!("the script has {declared} parameter{plural}, and the host {given}"));
        }
        (1..).zip(checks.iter().zip(&signature.parameters)).try_for_each(|(number, (check, &shape))| {
            check(self, shape).map_err(|problem| format!("in parameter {number}, {problem}"))
        })
    }

    pub(super) fn tuple<T>(&mut self, shape: ShapeId, checks: &[Check]) -> Fit {
        match self.shape(shape) {
            Shape::Tuple(parts) if parts.len() == checks.len() => self.all(checks.iter().zip(parts)),
            _ => self.differs::<T>(shape, ""),
        }
    }

    pub(super) fn sequence<T>(&mut self, shape: ShapeId, check: Check) -> Fit {
        match self.shape(shape) {
            Shape::Sequence(element) => check(self, *element),
            _ => self.differs::<T>(shape, ""),
        }
    }

    /// The fields of a tuple struct have empty names, which match any.
    pub fn structure<T: 'static>(&mut self, shape: ShapeId, fields: &[(&str, Check)]) -> Fit {
        let Shape::Struct(declared) = self.shape(shape) else { return self.differs::<T>(shape, "") };
        if !have_same_names(fields, declared) {
            let names = listed(declared.iter().map(|(name, _)| name.clone()));
            return self.differs::<T>(shape, &format!(": its fields must be {names}, in that order"));
        }
        self.declared::<T>(shape, fields.iter().map(|(_, check)| check).zip(declared.iter().map(|(_, shape)| shape)))
    }

    /// Compares an enum, given the name and the fields of each variant. The names of fields count if both sides have them.
    pub fn enumeration<T: 'static>(&mut self, shape: ShapeId, variants: &[(&str, &[(&str, Check)])]) -> Fit {
        let Shape::Enum(declared) = self.shape(shape) else { return self.differs::<T>(shape, "") };
        let mut pairs = variants.iter().zip(declared);
        if variants.len() != declared.len()
            || pairs.any(|(own, other)| own.0 != other.0 || !have_same_names(own.1, &other.1))
        {
            let names = listed(declared.iter().map(|(name, fields)| match fields.first() {
                None => name.clone(),
                Some((first, _)) if first.is_empty() => format!("{name}({})", vec!["_"; fields.len()].join(", ")),
                Some(_) => format!("{name} {}", in_braces(fields.iter().map(|(name, _)| name.clone()))),
            }));
            return self.differs::<T>(shape, &format!(": its variants must be {names}, in that order"));
        }
        let checks = variants.iter().flat_map(|(_, fields)| *fields).map(|(_, check)| check);
        self.declared::<T>(shape, checks.zip(declared.iter().flat_map(|(_, fields)| fields).map(|(_, shape)| shape)))
    }

    /// Compares a host type that Rust passes in this way.
    pub fn object<T: HostType>(&mut self, shape: ShapeId, passing: Passing) -> Fit {
        let Shape::Object(name, declared) = self.shape(shape) else { return self.differs::<T>(shape, "") };
        if self.types.get(name) != Some(&TypeId::of::<T>()) {
            return self.differs::<T>(shape, &format!(", which is not what is registered as `{name}`"));
        }
        if [Passing::Shared, passing].contains(declared) {
            return Ok(());
        }
        let prefix = match passing {
            Passing::Lent => "&",
            Passing::LentMutably => "&mut ",
            Passing::Owned | Passing::Shared => "",
        };
        Err(format!("the script has `{}` and the host `{prefix}{}`", self.interface.shapes[shape].1, short_name::<T>()))
    }

    pub(crate) fn differs<T>(&self, shape: ShapeId, detail: &str) -> Fit {
        let (shape, written) = &self.interface.shapes[shape];
        let detail = if matches!(shape, Shape::Handle) { ": use a `Handle` for it" } else { detail };
        Err(format!("the script has `{written}` and the host `{}`{detail}", short_name::<T>()))
    }

    fn declared<'c, T: 'static>(
        &mut self,
        shape: ShapeId,
        fields: impl Iterator<Item = (&'c Check, &'a ShapeId)>,
    ) -> Fit {
        if !self.assumed.insert((TypeId::of::<T>(), shape)) {
            return Ok(());
        }
        // A recursive Rust type follows a chain of the script's types for as long as that is.
        stacker::maybe_grow(32 << 10, 1 << 20, || self.all(fields))
    }

    fn all<'c>(&mut self, mut parts: impl Iterator<Item = (&'c Check, &'a ShapeId)>) -> Fit {
        parts.try_for_each(|(check, &shape)| check(self, shape))
    }
}

/// Whether the host's `fields` are as many as the script's, and have their names. An empty name matches any.
fn have_same_names(fields: &[(&str, Check)], declared: &[(String, ShapeId)]) -> bool {
    let mut pairs = fields.iter().zip(declared);
    fields.len() == declared.len()
        && pairs.all(|((own, _), (name, _))| own.is_empty() || name.is_empty() || own == name)
}

fn listed(names: impl Iterator<Item = String>) -> String {
    format!("`{}`", in_braces(names))
}

fn in_braces(names: impl Iterator<Item = String>) -> String {
    format!("{{ {} }}", names.collect::<Vec<_>>().join(", "))
}

/// The name of a type, without the modules of its parts.
pub(crate) fn short_name<T>() -> String {
    let pieces = type_name::<T>().split_inclusive(|letter: char| !letter.is_alphanumeric() && !"_:{}".contains(letter));
    pieces.map(|piece| piece.rsplit("::").next().unwrap_or(piece)).collect()
}
