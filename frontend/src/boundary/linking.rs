//! Lowering the type of a `link` block: cells become `()`, and impure functions become pure ones.

use rustc_hash::FxHashMap;

use super::Planner;
use crate::lang::{self, Property};
use crate::stack::with_stack;
use crate::syntax::Language;
use crate::typed::{Arrow, Conversion, ConversionId, KnownData, Step, Type, TypeKind, Wrapper};

/// How many different types may lie inside the type of one block. Only a type that grows as it recurs has more.
pub(crate) const MAX_TYPES: usize = 10_000;

impl Planner<'_> {
    /// The pure type of a block whose body has type `ty`. `wrapper` says which kind of block it is.
    pub fn lowered(&mut self, ty: Type, wrapper: Wrapper) -> Type {
        self.lower_type(ty, wrapper, &mut FxHashMap::default())
    }

    /// The conversion to that type, or the part of `ty` that stands in its way: none if there are too many.
    pub fn plan_lowering(&mut self, ty: Type, wrapper: Wrapper) -> Result<ConversionId, Option<Type>> {
        self.lower(ty, wrapper, &mut FxHashMap::default(), &mut FxHashMap::default())
    }

    fn lower_type(&mut self, ty: Type, wrapper: Wrapper, seen: &mut FxHashMap<Type, Type>) -> Type {
        if let Some(&lowered) = seen.get(&ty) {
            return lowered;
        }
        let kind = self.program.types.kind(ty);
        let parts = self.program.types.parts(kind).into_iter();
        let mut parts: Vec<Type> = parts.map(|part| with_stack(|| self.lower_type(part, wrapper, seen))).collect();
        let is_impure = matches!(kind, TypeKind::Function(signature) if signature.arrow == Arrow::Impure);
        if let (true, Wrapper::ExceptionBlock, Some(result)) = (is_impure, wrapper, parts.last_mut()) {
            *result = self.program.outcome(*result);
        }
        let mut parts = parts.into_iter();
        let mut lowered = self.program.types.map_parts(ty, |_, _| parts.next().expect("there is one for each part"));
        if is_impure {
            lowered = self.program.types.with_arrow(lowered, Arrow::Repeatable);
        } else if self.program.known(kind) == Some(KnownData::Cell) {
            lowered = Type::UNIT;
        }
        seen.insert(ty, lowered);
        lowered
    }

    fn lower(
        &mut self,
        from: Type,
        wrapper: Wrapper,
        plans: &mut FxHashMap<Type, ConversionId>,
        types: &mut FxHashMap<Type, Type>,
    ) -> Result<ConversionId, Option<Type>> {
        if let Some(&id) = plans.get(&from) {
            return Ok(id);
        }
        let to = self.lower_type(from, wrapper, types);
        let conversion = Conversion { from, to, source: Language::FunLang, step: Step::Keep, parts: Vec::new() };
        let id = self.program.conversions.push(conversion);
        plans.insert(from, id);
        if !self.is_pure(from) {
            if plans.len() > MAX_TYPES {
                return Err(None);
            }
            let (step, parts) = self.layer(from, wrapper).ok_or(Some(from))?;
            let parts = parts.into_iter().map(|part| with_stack(|| self.lower(part, wrapper, plans, types)));
            self.program.conversions[id].parts = parts.collect::<Result<_, _>>()?;
            self.program.conversions[id].step = step;
        }
        Ok(id)
    }

    /// How to lower the outermost layer of a type that holds linking types, and its parts.
    fn layer(&mut self, ty: Type, wrapper: Wrapper) -> Option<(Step, Vec<Type>)> {
        let kind = self.program.types.kind(ty);
        let parts = self.program.types.parts(kind).to_vec();
        match (kind, self.program.known(kind)) {
            (_, Some(KnownData::Cell)) => Some((Step::Forget, Vec::new())),
            (_, Some(KnownData::List)) => Some((Step::List, parts)),
            (TypeKind::Tuple(_), _) => Some((Step::Fields, parts)),
            (TypeKind::Data(data, arguments), _) => {
                let variants = 0..self.program.data[data].variants.len();
                Some((
                    Step::Fields,
                    variants.flat_map(|variant| self.program.field_types(data, arguments, variant)).collect(),
                ))
            }
            (TypeKind::Function(signature), _) => {
                let wrapper = if signature.arrow == Arrow::Impure { wrapper } else { Wrapper::Plain };
                let parameters = self.program.types.intern(TypeKind::Tuple(signature.parameters));
                self.is_pure(parameters).then_some((Step::Function(wrapper), parts))
            }
            _ => None,
        }
    }

    fn is_pure(&mut self, ty: Type) -> bool {
        self.properties.has(self.program, Property::Native(lang::rules(Language::FunLang)), ty)
    }
}

impl crate::typed::Program {
    /// `Result<ty, Univ>`. The library of FunLang must be loaded.
    pub(crate) fn outcome(&mut self, ty: Type) -> Type {
        let universal = self.types.data(self.special[&KnownData::Universal], &[]);
        self.types.data(self.special[&KnownData::Result], &[ty, universal])
    }
}
