//! Tuples and arrays.

use super::{Expected, Inference, Origin};
use crate::source::Span;
use crate::syntax;
use crate::typed::{ExpressionId, ExpressionKind, Type, TypeKind};

impl Inference<'_> {
    pub(super) fn tuple(&mut self, written: &[syntax::ExpressionId], span: Span, expected: Expected) -> ExpressionId {
        let guide = match (self.expected_kind(expected), expected) {
            (Some(TypeKind::Tuple(parts)), Expected::Type(_, origin)) => Some((self.types().list(parts), origin)),
            _ => None,
        };
        let guide = guide.filter(|(parts, _)| parts.len() == written.len());
        let parts = written.iter().enumerate().map(|(position, &part)| match &guide {
            Some((parts, origin)) => self.carried(part, parts[position], origin.of_part()),
            None => self.tuple_part(part),
        });
        let parts: Vec<ExpressionId> = parts.collect();
        let types: Vec<Type> = parts.iter().map(|&part| self.expressions[part].ty).collect();
        let ty = self.types().tuple(&types);
        self.push(ExpressionKind::Tuple(parts), ty, span)
    }

    pub(super) fn array(&mut self, written: &[syntax::ExpressionId], span: Span, expected: Expected) -> ExpressionId {
        let mut wanted = self.expected_element(expected);
        let mut elements = Vec::with_capacity(written.len());
        for &element in written {
            let element = self.expression(element, wanted);
            if let Expected::Anything = wanted {
                let first = &self.expressions[element];
                wanted = Expected::Type(first.ty, Origin::Sibling(first.span, "the first element"));
            }
            elements.push(element);
        }
        let element = self.any_type(wanted);
        let ty = self.literal_sequence(element);
        self.push(ExpressionKind::Array(elements), ty, span)
    }

    pub(super) fn repeat(
        &mut self,
        element: syntax::ExpressionId,
        length: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        let wanted = self.expected_element(expected);
        let (element, _) = self.branch(|this| this.expression(element, wanted));
        let length = self.check(length, Type::INT, Origin::Rule("the length of an array is an integer"));
        if self.has_vector_literals() {
            return self.repeated_vector(element, length, span);
        }
        let ty = TypeKind::Array(self.expressions[element].ty);
        let ty = self.types().intern(ty);
        self.push(ExpressionKind::Repeat { length, element }, ty, span)
    }

    fn expected_element(&mut self, expected: Expected) -> Expected {
        let Expected::Type(ty, origin) = expected else { return Expected::Anything };
        let element =
            if let TypeKind::Array(element) = self.kind(ty) { Some(element) } else { self.vector_element(ty) };
        let known = element.filter(|&element| !matches!(self.kind(element), TypeKind::Variable(_)));
        known.map_or(Expected::Anything, |element| Expected::Type(element, origin.of_part()))
    }
}
