//! The types of functions, whose parameters may have names for a contract to use.

use super::{Kind, Parsed, Parser};
use crate::source::Span;
use crate::syntax::{FunctionTrait, Name, Parameter, PatternKind, Signature, TypeId, TypeKind};

impl Parser<'_> {
    /// Which of Rust's traits follows the `impl` or `dyn` that comes next, if it has parameters.
    pub(super) fn function_trait(&self) -> Option<FunctionTrait> {
        (self.token(2).kind == Kind::OpenParenthesis).then_some(())?;
        match self.source(self.token(1).span) {
            "Fn" => Some(FunctionTrait::Fn),
            "FnMut" => Some(FunctionTrait::FnMut),
            "FnOnce" => Some(FunctionTrait::FnOnce),
            _ => None,
        }
    }

    pub(super) fn function_type(&mut self, family: Option<FunctionTrait>) -> Parsed<TypeKind> {
        let start = self.span();
        let dynamic = family.is_none() && self.eat(Kind::Dyn);
        match family {
            Some(_) => _ = (self.advance(), self.advance()),
            None => _ = self.expect(Kind::Fn, "`fn`")?,
        }
        let (opener, mut has_names) = (self.position, false);
        let parameters = self.list(Kind::OpenParenthesis, |parser| {
            let (start, is_named) = (parser.span(), parser.at_all(&[Kind::Name, Kind::Colon]));
            let name = is_named.then(|| (parser.take_name(), parser.advance()).0);
            let kind = name.map_or(PatternKind::Wildcard, |name| PatternKind::Binding { name, mutable: false });
            let pattern = parser.tree.patterns.push(crate::syntax::Pattern { kind, span: start });
            has_names |= is_named;
            Ok(Parameter { pattern, ty: parser.type_element()? })
        })?;
        has_names |= self.tokens[opener..self.position].iter().any(|token| token.kind == Kind::At);
        let (impure, result) = self.result_type()?;
        let mut signature = Signature { dynamic, impure, ..self.bare_signature(parameters, result, start) };
        // Without names, the clauses are those of a signature that ends in this type. A comma may end the type too.
        while has_names && self.eat_word("requires") {
            signature.requires.push(self.refinement(true)?);
        }
        while has_names && self.eat_word("ensures") {
            if self.at_all(&[Kind::Name, Kind::Colon]) {
                let (name, _) = (self.take_name(), self.advance());
                signature.ensures.push((name, self.ty()?));
            } else {
                signature.promises.push(self.refinement(true)?);
            }
        }
        Ok(TypeKind::Function(family, Box::new(signature)))
    }

    /// The signature of a function without a name, which began at `start`.
    pub(super) fn bare_signature(
        &mut self,
        parameters: Vec<Parameter>,
        result: Option<TypeId>,
        start: Span,
    ) -> Signature {
        let (generics, anonymous, constraints, requires, ensures, promises) = Default::default();
        let (name, span) = (Name { symbol: self.symbols.intern("fn"), span: start }, self.since(start));
        let [pure, dynamic, impure, has_receiver] = [false; 4];
        Signature {
            name,
            pure,
            dynamic,
            impure,
            generics,
            has_receiver,
            parameters,
            result,
            anonymous,
            constraints,
            requires,
            ensures,
            promises,
            span,
        }
    }
}
