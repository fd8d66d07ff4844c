//! Spells types as they are met, and then declares the ones that were.
//!
//! A long type gets an alias, so the text stays linear in the number of types however much they share.

use cranelift_entity::SecondaryMap;

use super::names::Names;
use crate::text::spelling::{TYPE_WORDS, YIELDING_TYPE_WORDS, type_kind};
use crate::{Data, Type, TypeKind, Types};

/// The longest spelling that is repeated at each use.
const MAX_INLINE: usize = 60;

pub(super) struct TypePrinter<'p> {
    types: &'p Types,
    names: Names,
    /// Empty for a type that has not been met.
    spellings: SecondaryMap<Type, String>,
    variants: SecondaryMap<Data, Vec<String>>,
    met: Vec<(Type, Data)>,
    aliases: Vec<String>,
}

impl<'p> TypePrinter<'p> {
    pub(super) fn new(types: &'p Types) -> Self {
        let (spellings, variants) = (SecondaryMap::new(), SecondaryMap::new());
        let names = Names::without(&[TYPE_WORDS, YIELDING_TYPE_WORDS].concat());
        TypePrinter { types, names, spellings, variants, met: Vec::new(), aliases: Vec::new() }
    }

    pub(super) fn spell(&mut self, ty: Type) -> String {
        let mut pending = vec![(ty, false)];
        while let Some((next, parts_spelt)) = pending.pop() {
            if parts_spelt {
                self.spellings[next] = self.first_spelling(next);
            } else if self.spellings[next].is_empty() {
                pending.push((next, true));
                pending.extend(self.types.kind(next).parts().rev().map(|part| (part, false)));
            }
        }
        self.spellings[ty].clone()
    }

    fn first_spelling(&mut self, ty: Type) -> String {
        let kind = self.types.kind(ty);
        let declare = |data: Data| {
            let definition = &self.types.data[data];
            let mut names = Names::without(&["_"]);
            self.variants[data] = definition.variants.iter().map(|variant| names.fresh(&variant.name)).collect();
            self.met.push((ty, data));
            self.names.fresh(&definition.name)
        };
        let spelling = type_kind(kind, declare, |part| self.spellings[part].clone());
        if spelling.len() <= MAX_INLINE || matches!(kind, TypeKind::Data(_)) {
            return spelling;
        }
        let alias = self.names.fresh(&format!("T{}", self.aliases.len()));
        self.aliases.push(format!("type {alias} = {spelling}\n"));
        alias
    }

    /// The name of a variant, if `ty` is a declared type that has it.
    pub(super) fn variant(&mut self, ty: Type, index: i64) -> Option<String> {
        let TypeKind::Data(data) = *self.types.kind(ty) else { return None };
        self.spell(ty);
        self.variants[data].get(usize::try_from(index).ok()?).cloned()
    }

    /// The declarations of the types that have been spelt, and of those that they hold.
    pub(super) fn declarations(mut self) -> String {
        let mut lines = Vec::new();
        while let Some(&(ty, data)) = self.met.get(lines.len()) {
            let variants: Vec<String> = (0..self.variants[data].len()).map(|index| self.declare(data, index)).collect();
            let body = if variants.is_empty() { "{}".into() } else { format!("{{ {} }}", variants.join(", ")) };
            lines.push(format!("data {} {body}\n", self.spellings[ty]));
        }
        lines.concat() + &self.aliases.concat()
    }

    fn declare(&mut self, data: Data, variant: usize) -> String {
        let fields = self.types.data[data].variants[variant].fields.iter();
        let fields: Vec<String> = fields
            .map(|field| format!("{}{}", if field.mutable { "mut " } else { "" }, self.spell(field.ty)))
            .collect();
        super::applied(&self.variants[data][variant], &fields)
    }
}
