//! The refinements of the fields of structs and constructors, each of which may name those before it.

use rustc_hash::FxHashSet;

use super::scope::{Operand, Place, Root};
use super::{Reader, Subject};
use crate::check::items::ModuleId;
use crate::check::{Checker, Context};
use crate::syntax::{self, ItemKind, Name, Tree};
use crate::typed::{DataId, DataKind};

/// The name of a field, if it has one, and its type.
type Field = (Option<Name>, syntax::TypeId);

impl Checker {
    pub(super) fn read_fields(&mut self, module: ModuleId, data: DataId, tree: &Tree, item: &syntax::Item) {
        let of_variant = |variant: &syntax::Variant| {
            let name = |position: usize| variant.named_fields().get(position).map(|field| field.name);
            variant.types().into_iter().enumerate().map(|(position, ty)| (name(position), ty)).collect()
        };
        let variants: Vec<Vec<Field>> = match &item.kind {
            ItemKind::Enum { variants, .. } => variants.iter().map(of_variant).collect(),
            ItemKind::Struct { fields, .. } => vec![fields.iter().map(|field| (Some(field.name), field.ty)).collect()],
            _ => return,
        };
        let parameters = self.program.data[data].generics.clone();
        let arguments = self.parameter_types(&parameters);
        let context = Context {
            generics: item.generics().iter().map(|generic| generic.name.symbol).zip(parameters).collect(),
            self_type: Some(self.program.types.data(data, &arguments)),
            ..Context::of_file(module, crate::lang::rules(item.language))
        };
        for (variant, fields) in variants.iter().enumerate() {
            // Otherwise a name has been given twice, which is reported.
            if fields.len() == self.program.data[data].variants[variant].fields.len() {
                Reader::new(self, tree, &context).fields(data, variant, fields);
            }
        }
    }
}

impl Reader<'_> {
    fn fields(&mut self, data: DataId, variant: usize, fields: &[Field]) {
        self.subject = Subject::Field(fields.iter().filter_map(|field| Some(field.0?.symbol)).collect());
        for (position, &(name, written)) in fields.iter().enumerate() {
            let (ty, mut binders) = (self.checker.program.data[data].variants[variant].fields[position].ty, Vec::new());
            self.find_binders(written, ty, vec![position], &mut binders);
            self.binders = binders.iter().map(|binder| (binder.name.span, None)).collect();
            let annotation = self.annotation(written);

            let program = &mut self.checker.program;
            let used: FxHashSet<_> = annotation.refined.variables(&program.refinements.terms).into_iter().collect();
            let named: Vec<_> =
                self.attributes.of(Root::Inputs).filter(|it| used.contains(&it.variable)).cloned().collect();
            let declared = &mut program.refinements.declared;
            if program.data[data].kind == DataKind::Struct {
                declared.named_fields.extend(named.iter().map(|index| (data, index.source().0)));
            }
            declared.fields.insert((data, variant, position), annotation);
            declared.dependencies.extend((!named.is_empty()).then_some(((data, variant, position), named)));

            let place = |name: Name| {
                (name.symbol, Operand::Place(Place::input(position, ty, &self.checker.symbols[name.symbol])))
            };
            self.scope.extend(name.map(place));
            if !binders.is_empty() {
                self.declare_binders(binders);
            }
        }
    }
}
