//! Written types that hold borrows: those of parameters, results and variables.

use super::annotation::Annotation;
use super::properties::Cause;
use super::{Checker, Context, with_stack};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, FunctionTrait, GenericArgument, Tree, TypeKind as Written};
use crate::typed::{Arrow, BorrowKind, KnownData, Type, TypeKind};

/// What has a type that may hold borrows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holder {
    Parameter,
    Result,
    Variable,
}

/// How to read a type that holds no borrow.
type Read<'a> = fn(&mut Annotation<'a>, syntax::TypeId) -> Type;

impl Checker {
    /// The result of a function that has these `parameters`.
    pub(super) fn result_type(
        &mut self,
        tree: &Tree,
        context: &mut Context,
        written: syntax::TypeId,
        parameters: &[Type],
    ) -> Type {
        let ty =
            Annotation { checker: self, tree, context, unifier: None }.held(written, Holder::Result, Annotation::read);
        let types = &self.program.types;
        let (result, given) = (types.contents(ty), parameters.iter().map(|&parameter| types.contents(parameter)));
        let lends = |it: crate::typed::Contents| {
            it.errors || if result.mutable_borrows { it.mutable_borrows } else { it.borrows }
        };
        if !result.borrows || given.into_iter().any(lends) {
            return ty;
        }
        let sign = if result.mutable_borrows { "&mut" } else { "&" };
        let error = Diagnostic::error("misplaced-borrow", "this result has nothing to borrow from", tree[written].span)
            .note("a returned borrow lends a part of what a parameter has borrowed")
            .hint(format!("return the value itself, or take a parameter with `{sign}`"));
        self.report(error);
        Type::ERROR
    }
}

impl<'a> Annotation<'a> {
    /// The type of `holder`: a borrow, a tuple or an `Option` that holds some, or else what `read` gives.
    pub(super) fn held(&mut self, written: syntax::TypeId, holder: Holder, read: Read<'a>) -> Type {
        if let Written::Function(Some(family @ (FunctionTrait::Fn | FunctionTrait::FnMut)), ref signature) =
            self.tree[written].kind
            && holder != Holder::Result
        {
            return self.lent_function(family, signature).unwrap_or(Type::ERROR);
        }
        if !has_borrow(self.tree, written) {
            return read(self, written);
        }
        let is_argument = holder == Holder::Parameter && matches!(self.tree[written].kind, Written::Borrow(..));
        if !is_argument && !self.context.rules.has(Feature::LocalBorrows) {
            return read(self, written);
        }
        self.carrier(written, holder, true, read).unwrap_or(Type::ERROR)
    }

    fn carrier(&mut self, written: syntax::TypeId, holder: Holder, is_whole: bool, read: Read<'a>) -> Option<Type> {
        let (tree, span) = (self.tree, self.tree[written].span);
        with_stack(|| match tree[written].kind {
            _ if !has_borrow(tree, written) => {
                let ty = read(self, written);
                self.require(ty, span, Cause::BesideBorrow);
                Some(ty)
            }
            Written::Borrow(kind, lent) => {
                let needed = if kind == BorrowKind::Strong { Feature::Refinements } else { Feature::Borrows };
                self.require_feature(needed, span)?;
                if let Some(error) = misplaced(kind, holder, is_whole, span) {
                    return self.checker.fail(error);
                }
                if let Written::Function(Some(family @ (FunctionTrait::Fn | FunctionTrait::FnMut)), ref signature) =
                    tree[lent].kind
                {
                    return self.lent_function(family, signature);
                }
                let lent = read(self, lent);
                Some(self.checker.program.types.intern(TypeKind::Borrow(kind, lent)))
            }
            Written::Tuple(ref parts) => {
                let parts: Vec<_> = parts.iter().map(|&part| self.carrier(part, holder, false, read)).collect();
                Some(self.checker.program.types.tuple(&parts.into_iter().collect::<Option<Vec<_>>>()?))
            }
            Written::Path(ref path) => match (self.data_named(path), path.last().arguments.as_deref()) {
                (Some(data), Some(&[GenericArgument::Type(part)]))
                    if self.checker.program.data[data].known == Some(KnownData::Option) =>
                {
                    let part = self.carrier(part, holder, false, read)?;
                    Some(self.checker.program.types.data(data, &[part]))
                }
                _ => Some(read(self, written)),
            },
            _ => Some(read(self, written)),
        })
    }

    /// `impl Fn` or `impl FnMut` as the borrow that it is called through.
    fn lent_function(&mut self, family: FunctionTrait, written: &syntax::Signature) -> Option<Type> {
        let (kind, arrow) = match family {
            FunctionTrait::FnMut => (BorrowKind::Mutable, Arrow::Writing),
            _ => (BorrowKind::Shared, Arrow::Reading),
        };
        self.require_feature(Feature::Functions(arrow), written.span)?;
        let function = self.function(arrow, written);
        Some(self.checker.program.types.intern(TypeKind::Borrow(kind, function)))
    }

    /// `impl Fn` or its like as a value, which owns all that it has captured.
    pub(super) fn owned_function(&mut self, family: FunctionTrait, written: &syntax::Signature) -> Option<Type> {
        let arrow = if family == FunctionTrait::FnOnce { Arrow::Consuming } else { Arrow::Owning };
        self.require_feature(Feature::Functions(arrow), written.span)?;
        if family == FunctionTrait::FnMut {
            let error = Diagnostic::error(
                "misplaced-borrow",
                "only a parameter or a variable can be an `impl FnMut`",
                written.span,
            );
            return self
                .checker
                .fail(error.hint("keep the state in a struct, and give that a method which takes `&mut self`"));
        }
        Some(self.function(arrow, written))
    }

    fn data_named(&mut self, path: &syntax::Path) -> Option<crate::typed::DataId> {
        let context = &*self.context;
        let name = self.checker.quietly(|checker| {
            let (module, _) = checker.split_module(context, path)?;
            checker.find_type(context, module, path.last().name)
        });
        if let super::items::TypeName::Data(data) = name? { Some(data) } else { None }
    }
}

/// The error for a borrow at `span`, where code of these `rules` can have none.
pub(super) fn stored(rules: &crate::lang::Rules, span: Span) -> Diagnostic {
    Diagnostic::error("misplaced-borrow", "a borrow cannot be stored here", span).note(
        match rules.has(Feature::LocalBorrows) {
            true => "only a variable, a result or a parameter that is not `dyn` holds one, alone or in a tuple or an `Option`",
            false => "a borrow is the argument of a call, and lasts until that ends",
        },
    )
}

/// Why a borrow of this `kind` cannot be the type of `holder`, or a part of that.
fn misplaced(kind: BorrowKind, holder: Holder, is_whole: bool, span: Span) -> Option<Diagnostic> {
    let (message, hint) = match (kind, holder, is_whole) {
        (BorrowKind::Strong, Holder::Result, _) | (BorrowKind::Strong, _, false) => {
            ("only a parameter or a variable can be `&strg`", "write `&mut`")
        }
        (BorrowKind::Mutable, Holder::Parameter, false) => (
            "a parameter cannot hold a `&mut` inside another type",
            "pass each mutable borrow as an argument of its own",
        ),
        _ => return None,
    };
    Some(Diagnostic::error("misplaced-borrow", message, span).hint(hint))
}

/// Whether `written` is a borrow, or has one among its parts or type arguments.
fn has_borrow(tree: &Tree, written: syntax::TypeId) -> bool {
    with_stack(|| match tree[written].kind {
        Written::Borrow(..) => true,
        Written::Tuple(ref parts) => parts.iter().any(|&part| has_borrow(tree, part)),
        Written::Path(ref path) => {
            matches!(path.last().arguments.as_deref(), Some(&[GenericArgument::Type(part)]) if has_borrow(tree, part))
        }
        _ => false,
    })
}
