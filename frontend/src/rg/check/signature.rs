//! The types at the edges of a program: those of its imports, and of the fields that other files can name.

use rustc_hash::FxHashMap;
use tenon_ir as ir;

use super::Checker;
use crate::rg::builtin::Builtin;
use crate::rg::syntax::{Term, TermId};
use crate::rg::types::{Head, Quantifier, Sort, Type};
use crate::rg::{Field, Scalar};

/// A function with more parameters than this is not visible, and nor is a typedef whose parameters never end.
const MAX_VISIBLE_PARAMETERS: usize = 500;

impl Checker<'_> {
    pub(super) fn declare_imports(&mut self) {
        for &(binder, builtin) in &self.tree.imports {
            let ty = self.builtin_type(builtin);
            let ty = self.types.pure(ty);
            self.bind_whole(binder, ty);
        }
    }

    /// The fields of a program of type `ty` that other files can name, or that type if it is not a pure record.
    pub(super) fn visible_fields(&mut self, ty: Type, body: TermId) -> Result<Vec<Field>, String> {
        let (purified, record) = (self.types.purify(ty), self.types.bare(ty));
        if self.types.head(purified) != Head::Pure || !matches!(self.types.head(record), Head::Record(_)) {
            return Err(self.types.display(ty, &self.tree.symbols));
        }
        // The program's own record is most likely the last that is written.
        let mut places = FxHashMap::default();
        for (term, _) in self.tree.terms.values() {
            if let Term::Record(fields) = term {
                places.extend(fields.iter().map(|(name, _)| (name.symbol, name.span)));
            }
        }
        let visible = self.types.entries(record).into_iter().filter_map(|(label, ty)| {
            let (parameters, result) = self.first_order(ty)?;
            let span = places.get(&label).copied().unwrap_or(self.tree.span(body));
            Some(Field { name: self.tree.symbols[label].to_owned(), span, parameters, result })
        });
        Ok(visible.collect())
    }

    /// The type of the IR that holds every value of type `ty`, if there is one but the uniform type.
    pub(super) fn native(&mut self, ty: Type) -> Option<ir::Type> {
        let ty = self.types.bare(ty);
        if self.types.head(ty) == Head::Reference {
            Some(ir::Type::POINTER)
        } else {
            self.scalar(ty).map(Scalar::native)
        }
    }

    fn first_order(&mut self, ty: Type) -> Option<(Vec<Scalar>, Scalar)> {
        let (mut ty, mut parameters) = (self.types.bare(ty), Vec::new());
        while self.types.head(ty) == Head::Function && parameters.len() < MAX_VISIBLE_PARAMETERS {
            parameters.push(self.scalar(self.types.part(ty, 0))?);
            ty = self.types.bare(self.types.part(ty, 1));
        }
        Some((parameters, self.scalar(ty)?))
    }

    fn scalar(&mut self, ty: Type) -> Option<Scalar> {
        match self.types.bare(ty) {
            Type::INT => Some(Scalar::Int),
            Type::BOOLEAN => Some(Scalar::Bool),
            Type::STRING => Some(Scalar::String),
            _ => None,
        }
    }

    fn builtin_type(&mut self, builtin: Builtin) -> Type {
        let variable = self.types.make(Head::Bound(0), &[]);
        match builtin {
            Builtin::Println => self.generic_function(variable, variable),
            Builtin::Abort => {
                let parameter = self.types.make(Head::Stack, &[Type::STRING, variable]);
                self.generic_function(parameter, Type::UNIT)
            }
            Builtin::Add | Builtin::Subtract | Builtin::Multiply => self.binary_function(Type::INT, Type::INT),
            Builtin::Concatenate => self.binary_function(Type::STRING, Type::STRING),
            Builtin::Less => {
                let (tags, empty) = (self.tree.verdicts(), self.types.bare(Type::UNIT));
                let verdict = self.types.labelled(Head::Sum, tags.map(|tag| (tag, empty)).into());
                self.binary_function(Type::INT, verdict)
            }
        }
    }

    fn generic_function(&mut self, parameter: Type, result: Type) -> Type {
        let function = self.types.make(Head::Function, &[parameter, result]);
        self.types.make(Head::Quantified(Quantifier::Forall, Sort::Type), &[function])
    }

    fn binary_function(&mut self, operand: Type, result: Type) -> Type {
        let result = self.types.pure(result);
        let rest = self.types.make(Head::Function, &[operand, result]);
        self.types.make(Head::Function, &[operand, rest])
    }
}
