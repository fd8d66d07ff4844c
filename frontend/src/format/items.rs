//! Items and signatures.

use super::Formatter;
use super::layout::{self, Step};
use super::lists::List;
use crate::syntax::lexer::Kind;
use crate::syntax::{Field, Function, GenericParameter, Item, ItemKind, Parameter, Signature, Variant, VariantFields};

impl<'a> Formatter<'a> {
    /// The whole text.
    pub fn file(mut self) -> String {
        for item in &self.tree.items {
            self.sections();
            self.item(item);
            self.split(Step::Line);
        }
        self.sections();
        self.comments_before(Kind::End);
        layout::render(&self.steps)
    }

    fn sections(&mut self) {
        while self.at(Kind::Lang) {
            self.keyword("lang");
            self.token();
            self.split(Step::Line);
        }
    }

    pub fn attributes(&mut self) {
        while self.at(Kind::Hash) {
            ["#", "["].into_iter().for_each(|word| self.word(word));
            self.token();
            self.word("]");
            self.split(Step::Line);
        }
    }

    fn item(&mut self, item: &'a Item) {
        self.attributes();
        self.optional_keyword("pub");
        match &item.kind {
            ItemKind::Function(function) => self.function(function),
            ItemKind::Enum { generics, variants, .. } => {
                self.data_heading("enum", generics, item);
                self.list(variants, Self::variant);
            }
            ItemKind::Struct { generics, fields, .. } => {
                self.optional_keyword("opaque");
                self.data_heading("struct", generics, item);
                self.list(fields, Self::field);
            }
            ItemKind::Alias { generics, values, ty, .. } => {
                self.heading("type", generics);
                if self.at(Kind::OpenParenthesis) {
                    self.list(values, |this, &(_, ty)| {
                        this.token();
                        this.annotation(ty);
                    });
                }
                self.equals();
                self.hanging(false, |this| this.ty(*ty));
            }
            ItemKind::Trait(written) => self.trait_item(written, &item.constraints),
            ItemKind::Impl(written) => self.impl_item(written, &item.constraints),
            ItemKind::Constant { ty, value, .. } => {
                self.heading("const", &[]);
                self.annotation(Some(*ty));
                self.equals();
                self.right_side(*value);
            }
            ItemKind::Exception(variant) => {
                self.keyword("exception");
                self.variant(variant);
            }
            ItemKind::Import { alias, .. } => {
                self.heading("import", &[]);
                if alias.is_some() {
                    self.spaced("as");
                    self.token();
                }
            }
            ItemKind::Use(tree) => self.use_declaration(tree),
            ItemKind::ExternFunction { signature, definition } => {
                self.keyword("extern");
                self.signature(signature, false);
                if let Some(path) = definition {
                    self.equals();
                    self.hanging(false, |this| this.path(path));
                }
            }
            ItemKind::ExternType { .. } => {
                self.keyword("extern");
                self.heading("type", &[]);
            }
        }
        if self.at(Kind::Semicolon) {
            self.token();
        }
    }

    fn data_heading(&mut self, keyword: &str, generics: &'a [GenericParameter], item: &'a Item) {
        if item.constraints.is_empty() {
            self.heading(keyword, generics);
            return self.space();
        }
        self.with_constraints(&item.constraints, |this| this.heading(keyword, generics));
    }

    /// A keyword, a name and its generic parameters.
    pub fn heading(&mut self, keyword: &str, generics: &'a [GenericParameter]) {
        self.keyword(keyword);
        self.token();
        self.generics(generics);
    }

    pub fn equals(&mut self) {
        self.space();
        self.word("=");
    }

    fn variant(&mut self, variant: &'a Variant) {
        self.token();
        match &variant.fields {
            VariantFields::Positional(types) if self.at(Kind::OpenParenthesis) => self.type_list(types),
            VariantFields::Positional(_) => {}
            VariantFields::Named(fields) => {
                self.space();
                self.list(fields, Self::field);
            }
        }
    }

    fn field(&mut self, field: &Field) {
        self.optional_keyword("pub");
        self.optional_keyword("mut");
        self.token();
        self.annotation(Some(field.ty));
    }

    pub fn function(&mut self, function: &'a Function) {
        self.headed_block(function.body, |this| this.signature(&function.signature, true));
    }

    /// Clauses move to lines of their own before the parameters do, and those before the result type's parts.
    pub fn signature(&mut self, signature: &'a Signature, has_body: bool) {
        self.begin();
        self.optional_keyword("pure");
        self.optional_keyword("dyn");
        self.heading("fn", &signature.generics);
        let opener = self.opener();
        let group = self.begin_here();
        self.elements(group, opener, List::default(), signature.parameters.len(), |this, position| {
            this.parameter(signature.parameters[position], position == 0 && signature.has_receiver);
        });
        self.result_type(signature.result);
        self.end();
        let (mut requires, mut ensures) = (signature.requires.iter(), signature.ensures.iter().peekable());
        let mut promises = signature.promises.iter();
        let count = requires.len() + ensures.len() + promises.len();
        self.where_clause(&signature.constraints);
        let ends_with_where = count == 0 && !signature.constraints.is_empty();
        self.clauses(count, has_body && !ends_with_where, |this, keyword| {
            if keyword == "requires" {
                return this.expression(*requires.next().expect("the clause is in the tree"));
            }
            let Some(&(_, ty)) = ensures.next_if(|(name, _)| name.span == this.peek().span) else {
                return this.expression(*promises.next().expect("the clause is in the tree"));
            };
            this.token();
            this.annotation(Some(ty));
        });
        if has_body && ends_with_where {
            self.split(Step::Break);
        }
        self.end();
    }

    fn parameter(&mut self, parameter: Parameter, is_receiver: bool) {
        if !is_receiver {
            self.pattern(parameter.pattern);
            return self.annotation(Some(parameter.ty));
        }
        if self.at(Kind::Ampersand) {
            self.token();
        }
        self.optional_keyword("mut");
        self.optional_keyword("strg");
        self.word("self");
        self.annotation(self.at(Kind::Colon).then_some(parameter.ty));
    }

    /// Writes `count` predicates, each after a keyword or a comma, and the white space before any body. The breaks
    /// belong to the group around them.
    pub fn clauses(&mut self, count: usize, has_body: bool, mut predicate: impl FnMut(&mut Self, &str)) {
        let mut keyword = "";
        self.steps.push(Step::Indent);
        for _ in 0..count {
            if self.at(Kind::Comma) {
                self.keyword(",");
            } else {
                keyword = &self.text[self.peek().span.range()];
                self.split(if self.at_new_line() { Step::Line } else { Step::Break });
                self.keyword(keyword);
            }
            predicate(self, keyword);
        }
        self.steps.push(Step::Dedent);
        match (has_body, count) {
            (false, _) => {}
            (true, 0) => self.before_brace(),
            (true, _) => self.split(Step::Break),
        }
    }
}
