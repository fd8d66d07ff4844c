//! The signatures of functions that change the type of a `&strg` parameter: they take its value, and return the new one.

use super::{Checker, Context};
use crate::syntax::{self, PatternKind, Tree};
use crate::typed::{BorrowKind, Signature, Type, TypeKind};

impl Checker {
    /// `signature`, with each `&strg T` that `ensures` makes a `U` as a `T`, and those `U`s in a tuple after the result.
    pub(super) fn return_retyped(
        &mut self,
        tree: &Tree,
        context: &Context,
        written: &syntax::Signature,
        signature: Signature,
    ) -> Signature {
        let (mut parameters, mut results) =
            (self.program.types.list(signature.parameters).to_vec(), vec![signature.result]);
        for (parameter, ty) in written.parameters.iter().zip(&mut parameters) {
            if let TypeKind::Borrow(BorrowKind::Strong, lent) = self.program.types.kind(*ty)
                && let PatternKind::Binding { name, .. } = tree[parameter.pattern].kind
                && let Some(&(_, promised)) = written.ensures.iter().find(|it| it.0.symbol == name.symbol)
            {
                // It is read again with the contract.
                let obligations = self.obligations.len();
                let promised = self.quietly(|this| this.declared_type(tree, &mut context.clone(), promised));
                self.obligations.truncate(obligations);
                let is_held = |ty: Type| {
                    !self.program.types.contents(ty).errors && !self.program.is_unsized(self.program.types.kind(ty))
                };
                if promised != lent && is_held(promised) && is_held(lent) {
                    *ty = lent;
                    results.push(promised);
                }
            }
        }
        if results.len() == 1 {
            return signature;
        }
        let types = &mut self.program.types;
        Signature { parameters: types.intern_list(&parameters), result: types.tuple(&results), ..signature }
    }

    /// The positions of the parameters that [`Checker::return_retyped`] has changed to make `signature`.
    pub(super) fn retyped_parameters(
        &self,
        tree: &Tree,
        written: &syntax::Signature,
        signature: Signature,
    ) -> Vec<usize> {
        let types = self.program.types.list(signature.parameters);
        let is_retyped = |&position: &usize| {
            matches!(tree[written.parameters[position].ty].kind, syntax::TypeKind::Borrow(BorrowKind::Strong, _))
                && !matches!(self.program.types.kind(types[position]), TypeKind::Borrow(..) | TypeKind::Error)
        };
        (0..types.len()).filter(|_| !written.ensures.is_empty()).filter(is_retyped).collect()
    }
}
