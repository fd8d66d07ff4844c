//! Arguments that the library takes in more forms than its signatures say, as Rust's does.
//!
//! Those signatures are promised, and a bound on them would make every program that splits a string load the traits.

use crate::check::infer::{Inference, Origin};
use crate::lang::Feature;
use crate::typed::{ExpressionId, ExpressionKind, Type, TypeKind};

impl Inference<'_> {
    /// `value` as the type `wanted`, if it is a character for a function of `string` or what `buffer::extend` can run over.
    pub(in crate::check::infer) fn adapt_argument(
        &mut self,
        value: ExpressionId,
        wanted: Type,
        origin: Origin,
    ) -> Option<ExpressionId> {
        let Origin::Parameter(function, 1..) = origin else { return None };
        let function = Some(&self.checker.program.functions[function]).filter(|function| function.in_library)?;
        let (is_of_text, is_extend) = (function.name.starts_with("string::"), function.name == "buffer::extend");
        let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
        let callee = match (self.kind(ty), self.kind(wanted)) {
            (TypeKind::Int, TypeKind::String) if is_of_text => match self.expressions[value].kind {
                ExpressionKind::Int(code) => {
                    // A number is no character, unless it is written as one.
                    let is_quoted = self.checker.sources.text(span).starts_with('\'');
                    let character = char::from_u32(code.try_into().ok()?).filter(|_| is_quoted)?;
                    return Some(self.push(
                        ExpressionKind::String(character.to_string().as_str().into()),
                        wanted,
                        span,
                    ));
                }
                _ => self.library_callee("string", "from_char", &[], span)?,
            },
            (TypeKind::Data(..) | TypeKind::Parameter(_), TypeKind::Array(_))
                if is_extend && self.context.rules.has(Feature::Collections) =>
            {
                let source = self.library_trait("iter", "IntoIterator");
                self.may_implement(source, ty).then_some(())?;
                self.library_callee("buffer_iter", "elements_of", &[ty], span)?
            }
            _ => return None,
        };
        let call = self.call_with(callee, &[value], span);
        self.wake_projections();
        Some(call)
    }
}
