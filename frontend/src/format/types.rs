//! Types, paths and generic parameters.

use super::Formatter;
use super::lists::List;
use crate::stack::with_stack;
use crate::syntax::lexer::Kind;
use crate::syntax::{BorrowKind, GenericArgument, GenericParameter, IndexArgument, Path, Segment, TypeId, TypeKind};

impl<'a> Formatter<'a> {
    pub fn ty(&mut self, id: TypeId) {
        let ty = &self.tree[id];
        with_stack(|| self.parenthesised_before(ty.span.start, |this| this.type_kind(&ty.kind)));
    }

    fn type_kind(&mut self, kind: &'a TypeKind) {
        match *kind {
            TypeKind::Path(ref path) => self.path(path),
            TypeKind::Tuple(ref parts) => {
                self.list_as(List::tuple(parts.len()), parts.len(), |this, position| this.ty(parts[position]));
            }
            TypeKind::Function(_, ref signature) => self.function_type(signature),
            TypeKind::Forall { ref generics, body } => {
                self.word("forall");
                self.generics(generics);
                self.space();
                self.ty(body);
            }
            TypeKind::Exists { body, .. } => {
                self.keyword("exists");
                self.token();
                self.keyword(".");
                self.ty(body);
            }
            TypeKind::Object(ref path) => {
                self.keyword("dyn");
                self.path(path);
            }
            TypeKind::Impl(ref bounds) => {
                self.keyword("impl");
                self.bounds(bounds);
            }
            TypeKind::Slice(element) => {
                self.word("[");
                self.ty(element);
                self.word("]");
            }
            TypeKind::Bang(inner) => {
                self.word("!");
                self.ty(inner);
            }
            TypeKind::With(left, right) => {
                self.ty(left);
                self.spaced("&");
                self.ty(right);
            }
            TypeKind::Borrow(kind, inner) => {
                self.borrow(kind);
                self.ty(inner);
            }
            TypeKind::Indexed { base, ref indices } => {
                self.ty(base);
                self.indices(indices);
            }
            TypeKind::Applied { alias, ref arguments } => {
                self.ty(alias);
                self.list(arguments, |this, &argument| this.expression(argument));
            }
            TypeKind::Refined { base, predicate, .. } => {
                self.ty(base);
                self.word("{");
                self.token();
                self.keyword(":");
                self.expression(predicate);
                self.word("}");
            }
            TypeKind::Infer | TypeKind::Error => self.token(),
        }
    }

    fn indices(&mut self, indices: &[IndexArgument]) {
        self.word("[");
        for (position, &index) in indices.iter().enumerate() {
            if position > 0 {
                self.keyword(",");
            }
            match index {
                IndexArgument::Value(value) => self.expression(value),
                IndexArgument::Binder(_) => {
                    self.word("@");
                    self.token();
                }
                IndexArgument::Any => self.token(),
            }
        }
        self.word("]");
    }

    fn function_type(&mut self, signature: &'a crate::syntax::Signature) {
        self.optional_keyword("impl");
        self.optional_keyword("dyn");
        self.token();
        self.list(&signature.parameters, |this, parameter| {
            if let crate::syntax::PatternKind::Binding { .. } = this.tree[parameter.pattern].kind {
                this.token();
                this.keyword(":");
            }
            this.ty(parameter.ty);
        });
        self.result_type(signature.result);
        for &condition in &signature.requires {
            self.spaced("requires");
            self.expression(condition);
        }
        let (mut types, mut promises) = (signature.ensures.iter().peekable(), signature.promises.iter());
        for _ in 0..types.len() + promises.len() {
            self.spaced("ensures");
            match types.next_if(|(name, _)| name.span == self.peek().span) {
                Some(&(_, ty)) => {
                    self.token();
                    self.annotation(Some(ty));
                }
                None => self.expression(*promises.next().expect("the clause is in the tree")),
            }
        }
    }

    pub fn type_list(&mut self, types: &'a [TypeId]) {
        self.list(types, |this, &ty| this.ty(ty));
    }

    /// `: T`, if there is a type.
    pub fn annotation(&mut self, ty: Option<TypeId>) {
        if let Some(ty) = ty {
            self.keyword(":");
            self.ty(ty);
        }
    }

    /// `-> T` or `~> T`, if there is a type.
    pub fn result_type(&mut self, ty: Option<TypeId>) {
        if let Some(ty) = ty {
            self.spaced(if self.at(Kind::Arrow) { "->" } else { "~>" });
            self.ty(ty);
        }
    }

    pub fn borrow(&mut self, kind: BorrowKind) {
        self.word("&");
        match kind {
            BorrowKind::Shared => {}
            BorrowKind::Mutable => self.keyword("mut"),
            BorrowKind::Strong => self.keyword("strg"),
        }
    }

    pub fn path(&mut self, path: &'a Path) {
        for (position, segment) in path.segments.iter().enumerate() {
            if position > 0 {
                self.word("::");
            }
            self.segment(segment);
        }
    }

    pub fn segment(&mut self, segment: &'a Segment) {
        self.token();
        let Some(arguments) = &segment.arguments else { return };
        if self.at(Kind::ColonColon) {
            self.token();
        }
        self.list(arguments, |this, argument| match *argument {
            GenericArgument::Type(ty) => this.ty(ty),
            GenericArgument::Location(_) => this.token(),
            GenericArgument::Binding(_, ty) => {
                this.token();
                this.spaced("=");
                this.ty(ty);
            }
            GenericArgument::Thawed(_, ty) => {
                this.token();
                this.annotation(Some(ty));
            }
        });
    }

    /// The `<…>` of a declaration, if it has one.
    pub fn generics(&mut self, generics: &'a [GenericParameter]) {
        if !self.at(Kind::Less) {
            return;
        }
        self.list(generics, |this, generic| {
            this.token();
            this.bounds_after_colon(&generic.bounds);
            if let Some(default) = generic.default {
                this.spaced("=");
                this.ty(default);
            }
        });
    }
}
