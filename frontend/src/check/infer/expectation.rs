//! What a context expects of an expression, and making the expression fit.

use super::Inference;

use crate::check::unify::Conflict;
use crate::source::Span;
use crate::typed::{Arrow, DataId, ExpressionId, ExpressionKind, FunctionId, Type, TypeKind};

/// What a context wants.
#[derive(Clone, Copy)]
pub(super) enum Expected {
    /// Any type. A polymorphic value is instantiated.
    Anything,
    /// Any type, and a polymorphic value stays so.
    Whole,
    /// As `Whole`, and it may be a borrow.
    Lending,
    /// This type, for this reason.
    Type(Type, Origin),
}

/// Why a type is expected. It becomes the second label of a mismatch.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    None,
    Annotation(Span),
    /// The declared result type.
    Result(Span),
    /// The name of a function that declares no result type.
    NoResult(Span),
    /// A parameter of a function, by position.
    Parameter(FunctionId, usize),
    /// An argument of this callee, which is not a top-level function.
    Callee(Span),
    /// A field, by the positions of its constructor and itself.
    Field(DataId, usize, usize),
    /// Something else of the same type, and what to call it.
    Sibling(Span, &'static str),
    /// Something whose type holds the expected one.
    Related(Span),
    /// An operator that takes only this type.
    Operator(Span),
    /// The place that is assigned.
    Place(Span),
    /// A block-like statement with no semicolon.
    Statement,
    /// The branch of an `if` that has no `else`.
    NoElse,
    /// A rule of the language, in words.
    Rule(&'static str),
}

impl Origin {
    /// The origin for a part of the expected type. Those whose labels name the whole type would mislead.
    pub fn of_part(self) -> Origin {
        match self {
            Origin::Annotation(_) | Origin::Result(_) | Origin::Parameter(..) | Origin::Field(..) => self,
            Origin::Sibling(span, _) | Origin::Place(span) | Origin::Callee(span) => Origin::Related(span),
            _ => Origin::None,
        }
    }
}

impl Inference<'_> {
    /// The outermost layer of the expected type, if a type is expected.
    pub(super) fn expected_kind(&mut self, expected: Expected) -> Option<TypeKind> {
        match expected {
            Expected::Type(ty, _) => Some(self.kind(ty)),
            _ => None,
        }
    }

    /// The type to give an expression that can have any.
    pub(super) fn any_type(&mut self, expected: Expected) -> Type {
        match expected {
            Expected::Type(ty, _) => ty,
            _ => self.fresh(),
        }
    }

    /// Instantiates `value` unless it is to stay polymorphic, and reports it if its type is not the one expected.
    pub(super) fn conform(&mut self, value: ExpressionId, expected: Expected) -> ExpressionId {
        let stays = matches!(expected, Expected::Whole | Expected::Lending)
            || matches!(self.expected_kind(expected), Some(TypeKind::Forall(..)));
        let mut value = if stays { value } else { self.instantiate(value) };
        if let Expected::Type(wanted, origin) = expected {
            let coerced = self.make_object(value, wanted).or_else(|| self.lend_function(value, wanted));
            value = coerced.or_else(|| self.adapt_argument(value, wanted, origin)).unwrap_or(value);
        }
        match (self.kind(self.expressions[value].ty), expected) {
            (TypeKind::Borrow(..), Expected::Anything | Expected::Whole) => self.refuse_borrow(value),
            (TypeKind::Borrow(..), _) => value = self.conform_borrow(value, expected),
            (TypeKind::Function(_) | TypeKind::Forall(..), Expected::Type(ty, _)) => value = self.weaken(value, ty),
            _ => {}
        }
        if let Expected::Type(ty, origin) = expected
            && !self.demand(ty, self.expressions[value].ty, self.expressions[value].span, origin)
        {
            // What encloses it must not report it again.
            self.expressions[value].ty = Type::ERROR;
        }
        value
    }

    /// The function `value` with the arrow of `wanted`, if it is repeatable and a weaker one is wanted.
    fn weaken(&mut self, value: ExpressionId, wanted: Type) -> ExpressionId {
        let ty = self.expressions[value].ty;
        match self.weakened(ty, wanted) {
            weaker if weaker == ty => value,
            weaker => self.push(ExpressionKind::Retype(value), weaker, self.expressions[value].span),
        }
    }

    /// See [`Self::weaken`].
    pub(super) fn weakened(&mut self, ty: Type, wanted: Type) -> Type {
        match (self.arrow_of(ty), self.arrow_of(wanted)) {
            (
                Some(Arrow::Repeatable),
                Some(arrow @ (Arrow::Once | Arrow::Impure | Arrow::Owning | Arrow::Consuming)),
            ) => {
                let ty = self.unifier.resolve(&self.checker.program.types, ty);
                self.types().with_arrow(ty, arrow)
            }
            _ => ty,
        }
    }

    /// The arrow of `ty`, if it is known to be a function type.
    pub(super) fn arrow_of(&mut self, ty: Type) -> Option<Arrow> {
        let ty = self.unifier.resolve(&self.checker.program.types, ty);
        self.types().arrow(ty)
    }

    /// Makes the type `found` at `span` equal to `expected`, or reports that it is not.
    pub(super) fn demand(&mut self, expected: Type, found: Type, span: Span, origin: Origin) -> bool {
        let Err(conflict) = self.unify(expected, found) else { return true };
        let error = self.mismatch(conflict, expected, found, span, origin);
        self.checker.report(error);
        false
    }

    /// Lets the expected type guide the parts of an expression of type `ty`. A conflict is left for [`Self::conform`].
    pub(super) fn anticipate(&mut self, ty: Type, expected: Expected) {
        if let Expected::Type(expected, _) = expected
            && expected != Type::ERROR
        {
            self.unify(expected, ty).ok();
        }
    }

    pub(super) fn unify(&mut self, left: Type, right: Type) -> Result<(), Conflict> {
        self.unifier.unify(&self.checker.program.types, left, right, &mut self.newly_bound)
    }

    /// `value` at new type variables, if it is polymorphic.
    fn instantiate(&mut self, value: ExpressionId) -> ExpressionId {
        let TypeKind::Forall(binders, _) = self.kind(self.expressions[value].ty) else { return value };
        let arguments: Vec<Type> = self.types().bounds(binders).iter().map(|_| self.fresh()).collect();
        self.instantiate_at(value, &arguments)
    }

    /// The polymorphic `value` at `arguments`, of which there is one for each of its variables.
    pub(super) fn instantiate_at(&mut self, value: ExpressionId, arguments: &[Type]) -> ExpressionId {
        let TypeKind::Forall(binders, body) = self.kind(self.expressions[value].ty) else { return value };
        let span = self.expressions[value].span;
        for (&bound, &argument) in self.types().bounds(binders).iter().zip(arguments) {
            self.checker.require_bound(&self.context, bound, None, argument, span);
        }
        let (ty, arguments) = (self.types().open(body, arguments), self.types().intern_list(arguments));
        self.push(ExpressionKind::Instantiate(value, arguments), ty, span)
    }
}
