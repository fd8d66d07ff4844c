//! Which types are resources.

use std::mem::replace;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{self, Discipline};
use crate::stack::with_stack;
use crate::syntax::Language;
use crate::typed::{Arrow, Bound, DataId, KnownData, ParameterId, Program, Type, TypeKind};

/// What may be done with a value, least strict first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Copy,
    /// It may be dropped, but not copied.
    Affine,
    Linear,
}

impl Kind {
    /// That of the resources of `language`.
    pub fn strictest(language: Language) -> Kind {
        match lang::rules(language).discipline {
            Discipline::Unrestricted => Kind::Copy,
            Discipline::Affine => Kind::Affine,
            Discipline::Linear => Kind::Linear,
        }
    }

    /// The strictest that code of `language` may be given for `parameter`.
    pub fn admitted(program: &Program, parameter: ParameterId, language: Language) -> Kind {
        if program.parameters[parameter].bound == Bound::Any { Kind::strictest(language) } else { Kind::Copy }
    }

    /// The same in code whose resources are at least of the kind `floor`.
    pub fn within(self, floor: Kind) -> Kind {
        if self == Kind::Copy { self } else { self.max(floor) }
    }
}

pub(super) struct Kinds<'a> {
    pub program: &'a Program,
    /// Any other type parameter is copyable.
    parameters: FxHashMap<ParameterId, Kind>,
    /// The kinds of the types that mention those, and of the types that mention none.
    open: FxHashMap<Type, Kind>,
    closed: FxHashMap<Type, Kind>,
    /// Whether the fields of a declaration hold a resource, whatever its type arguments.
    declarations: FxHashMap<DataId, bool>,
}

/// What the outermost layer of a type says about its kind.
enum Layer {
    Copyable,
    Resource,
    /// It is as strict as its strictest part, and as the fields that it declares.
    Parts(Option<DataId>),
}

fn layer(program: &Program, kind: TypeKind) -> Layer {
    use KnownData::*;
    match kind {
        TypeKind::Function(signature)
            if !matches!(signature.arrow, Arrow::Unrestricted | Arrow::Repeatable | Arrow::Impure) =>
        {
            Layer::Resource
        }
        TypeKind::Thawed(_) => Layer::Resource,
        TypeKind::Tuple(_) | TypeKind::Exists(_) | TypeKind::Forall(..) => Layer::Parts(None),
        TypeKind::Data(data, _) => match program.data[data].known {
            None | Some(Option | Result | Sum | List) => Layer::Parts(Some(data)),
            Some(Capability | Vector | Get | Put | With | HostResource) => Layer::Resource,
            Some(
                Buffer | Map | Collection(_) | Exception | Prompt | Once | Foreign | Pointer | Frozen | Distinct | Cell
                | Universal | HostObject | Iterator | Object,
            ) => Layer::Copyable,
        },
        _ => Layer::Copyable,
    }
}

impl<'a> Kinds<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (parameters, open, closed, declarations) = Default::default();
        Self { program, parameters, open, closed, declarations }
    }

    pub fn assume(&mut self, parameters: FxHashMap<ParameterId, Kind>) {
        (self.parameters, self.open) = (parameters, FxHashMap::default());
    }

    /// A borrow counts as copyable, since it has rules of its own.
    pub fn of(&mut self, ty: Type) -> Kind {
        let kind = self.program.types.kind(ty);
        match (kind, layer(self.program, kind)) {
            (TypeKind::Parameter(parameter), _) => self.parameters.get(&parameter).copied().unwrap_or(Kind::Copy),
            (_, Layer::Copyable) => Kind::Copy,
            (_, Layer::Resource) => Kind::Affine,
            (_, Layer::Parts(data)) => self.known(ty).get(&ty).copied().unwrap_or_else(|| {
                let own = if data.is_some_and(|data| self.declares_resource(data)) { Kind::Affine } else { Kind::Copy };
                let parts = self.program.types.parts(kind).into_iter();
                let strictest = parts.map(|part| with_stack(|| self.of(part))).fold(own, Kind::max);
                self.known(ty).insert(ty, strictest);
                strictest
            }),
        }
    }

    /// Those of the parts of a tuple, or of the fields of one constructor.
    pub fn of_fields(&mut self, ty: Type, variant: usize) -> Vec<Kind> {
        let kind = self.program.types.kind(ty);
        let parts: Vec<Kind> = self.program.types.parts(kind).into_iter().map(|part| self.of(part)).collect();
        let TypeKind::Data(data, _) = kind else { return parts };
        let data = &self.program.data[data];
        let outer = replace(&mut self.parameters, data.generics.iter().copied().zip(parts).collect());
        let open = std::mem::take(&mut self.open);
        let fields = data.variants[variant].fields.iter().map(|field| self.of(field.ty)).collect();
        (self.parameters, self.open) = (outer, open);
        fields
    }

    fn known(&mut self, ty: Type) -> &mut FxHashMap<Type, Kind> {
        if self.program.types.contents(ty).parameters { &mut self.open } else { &mut self.closed }
    }

    fn declares_resource(&mut self, root: DataId) -> bool {
        if let Some(&known) = self.declarations.get(&root) {
            return known;
        }
        let program = self.program;
        let fields = |data: DataId| program.data[data].variants.iter().flat_map(|it| &it.fields).map(|field| field.ty);
        let (mut pending, mut types, mut reached) =
            (Vec::from_iter(fields(root)), FxHashSet::default(), FxHashSet::default());
        while let Some(ty) = pending.pop() {
            let kind = program.types.kind(ty);
            match layer(program, kind) {
                Layer::Parts(data) if data.is_none_or(|data| self.declarations.get(&data) != Some(&true)) => {
                    let is_new = |data: &DataId| !self.declarations.contains_key(data) && reached.insert(*data);
                    let inner = data.filter(is_new).into_iter().flat_map(fields).chain(program.types.parts(kind));
                    pending.extend(inner.filter(|&ty| types.insert(ty)));
                }
                Layer::Copyable => {}
                _ => return *self.declarations.entry(root).or_insert(true),
            }
        }
        self.declarations.extend(reached.into_iter().chain([root]).map(|data| (data, false)));
        false
    }
}

/// Whether `parameter` occurs in `types`. Whether a `Once` or a `Foreign` is looked into depends on `in_handles`.
pub(super) fn mentions(program: &Program, types: &[Type], parameter: ParameterId, in_handles: bool) -> bool {
    let (mut pending, mut seen) = (types.to_vec(), FxHashSet::default());
    while let Some(ty) = pending.pop() {
        match program.types.kind(ty) {
            TypeKind::Parameter(other) if other == parameter => return true,
            kind if !in_handles && matches!(program.known(kind), Some(KnownData::Once | KnownData::Foreign)) => {}
            kind => pending.extend(program.types.parts(kind).into_iter().filter(|&part| seen.insert(part))),
        }
    }
    false
}
