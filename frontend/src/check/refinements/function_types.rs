//! The contracts of function types, which may name all that the types around them can.

use std::mem::{replace, take};

use super::Reader;
use super::scope::{Operand, Root};
use crate::check::annotation::Annotation;
use crate::check::borrowed::Holder;
use crate::syntax;
use crate::typed::refinements::{Attribute, Contract, Predicate, Refined};
use crate::typed::{Arrow, Signature, Type};

/// The roots that a contract has for itself.
const OWN: [Root; 3] = [Root::Inputs, Root::Outputs, Root::Subject];

impl Reader<'_> {
    pub(super) fn function_type(&mut self, written: &syntax::Signature) -> Refined {
        let (tree, mut context, obligations) = (self.tree, self.context.clone(), self.checker.obligations.len());
        let signature = self.checker.quietly(|checker| {
            let parameter =
                |it: &syntax::Parameter| checker.parameter_type(tree, &mut context, it.ty, Arrow::Repeatable);
            let parameters: Vec<Type> = written.parameters.iter().map(parameter).collect();
            let mut annotation = Annotation { checker, tree, context: &mut context, unifier: None };
            let result = written.result.map_or(Type::UNIT, |it| annotation.held(it, Holder::Result, Annotation::read));
            Signature { arrow: Arrow::Repeatable, parameters: checker.program.types.intern_list(&parameters), result }
        });
        self.checker.obligations.truncate(obligations);
        Refined::Function(self.inner_contract(written, signature).into())
    }

    /// The contract of a function type or a closure. Its names end with it.
    pub fn inner_contract(&mut self, written: &syntax::Signature, signature: Signature) -> Contract {
        self.rename_roots(|root| match root {
            Root::Enclosing(number) => Root::Enclosing(number + OWN.len()),
            _ => OWN.iter().position(|&own| own == root).map_or(root, Root::Enclosing),
        });
        let names = self.scope.len();
        let outer =
            (replace(&mut self.outer, names), take(&mut self.binders), take(&mut self.arity), take(&mut self.is_old));
        let mut contract = self.contract(written, signature, Vec::new(), None);
        self.scope.truncate(names);
        (self.outer, self.binders, self.arity, self.is_old) = outer;
        self.rename_roots(|root| match root {
            Root::Enclosing(number) => OWN.get(number).copied().unwrap_or_else(|| Root::Enclosing(number - OWN.len())),
            _ => root,
        });

        // That a parameter equals its own index asks nothing of an argument, unless it is lent and must stay so.
        let types = self.checker.program.types.list(signature.parameters);
        for index in &contract.indices {
            let (position, attribute) = index.source();
            let refined = &mut contract.parameters[position].refined;
            if attribute == Attribute::default()
                && refined.predicate().exact == Some(index.variable)
                && !self.checker.program.types.lends_place(types[position])
            {
                let predicate = Predicate { exact: None, ..refined.predicate() };
                *refined = if let Refined::Scalar(_) = refined {
                    Refined::scalar(predicate)
                } else {
                    Refined::vector(predicate, refined.part(0))
                };
            }
        }
        contract
    }

    fn rename_roots(&mut self, rename: impl Fn(Root) -> Root + Copy) {
        self.attributes.rename_roots(rename);
        for (_, operand) in &mut self.scope {
            if let Operand::Place(place) | Operand::Length(place) = operand {
                place.root = rename(place.root);
            }
        }
    }
}
