//! Builds bodies of the typed tree.

use cranelift_entity::{EntityRef, PrimaryMap};

use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{
    BinaryOperator, Body, Comparison, Expression, ExpressionId, ExpressionKind, Function, FunctionId, Local, LocalId,
    LocalKind, ParameterId, Pattern, PatternId, PatternKind, Program, Signature, Statement, Type, TypeKind,
};

/// The position of `length` in the library's `Vec`.
pub(super) const VECTOR_LENGTH: usize = 1;

/// A body under construction. All that is added to it has one place in the source.
pub(super) struct Code {
    body: Body,
    span: Span,
}

impl Code {
    pub fn new(parameters: &[Type], span: Span) -> Code {
        let (expressions, patterns, locals) = (PrimaryMap::new(), PrimaryMap::new(), PrimaryMap::new());
        let body = Body {
            expressions,
            patterns,
            locals,
            parameters: Vec::new(),
            value: ExpressionId::new(0),
            receivers: Default::default(),
            vacancies: Default::default(),
        };
        let mut code = Code { body, span };
        code.body.parameters = parameters.iter().map(|&ty| code.variable(ty).1).collect();
        code
    }

    pub fn finish(self, value: ExpressionId) -> Body {
        Body { value, ..self.body }
    }

    /// A function whose body is yet to be given.
    pub fn declare(
        program: &mut Program,
        name: String,
        generics: Vec<ParameterId>,
        signature: Signature,
        span: Span,
    ) -> FunctionId {
        program.functions.push(Function {
            name,
            span,
            language: Language::Flux,
            in_library: true,
            generics,
            signature,
            binding: None,
            body: None,
        })
    }

    /// The parameters of a body that [`Code::new`] began.
    pub fn parameters(&self) -> Vec<LocalId> {
        (0..self.body.parameters.len()).map(LocalId::new).collect()
    }

    pub fn ty(&self, id: ExpressionId) -> Type {
        self.body.expressions[id].ty
    }

    pub fn span(&self) -> Span {
        self.span
    }

    pub fn pattern_type(&self, id: PatternId) -> Type {
        self.body.patterns[id].ty
    }

    pub fn held_type(&self, local: LocalId) -> Type {
        self.body.locals[local].ty
    }

    /// The type of `local`, or of what it lends.
    pub fn local_type(&self, program: &Program, local: LocalId) -> Type {
        program.types.lent(self.body.locals[local].ty)
    }

    pub fn push(&mut self, kind: ExpressionKind, ty: Type) -> ExpressionId {
        self.body.expressions.push(Expression { kind, ty, span: self.span })
    }

    pub fn pattern(&mut self, kind: PatternKind, ty: Type) -> PatternId {
        self.body.patterns.push(Pattern { kind, ty, span: self.span })
    }

    pub fn int(&mut self, number: i64) -> ExpressionId {
        self.push(ExpressionKind::Int(number), Type::INT)
    }

    pub fn unit(&mut self) -> ExpressionId {
        self.push(ExpressionKind::Tuple(Vec::new()), Type::UNIT)
    }

    pub fn block(&mut self, statements: Vec<Statement>, value: ExpressionId) -> ExpressionId {
        self.push(ExpressionKind::Block(statements, value), self.ty(value))
    }

    /// A new variable, and the pattern that binds it.
    pub fn variable(&mut self, ty: Type) -> (LocalId, PatternId) {
        let (name, kind, language, span) = ("_tested".into(), LocalKind::Ordinary, Language::Flux, self.span);
        let local = self.body.locals.push(Local { name, mutable: false, kind, is_resource: false, language, ty, span });
        (local, self.pattern(PatternKind::Binding(local), ty))
    }

    pub fn bind(&mut self, value: ExpressionId, statements: &mut Vec<Statement>) -> LocalId {
        let (local, pattern) = self.variable(self.ty(value));
        statements.push(Statement::Let(pattern, value));
        local
    }

    /// The value of `local`, or what it lends.
    pub fn read(&mut self, program: &Program, local: LocalId) -> ExpressionId {
        let value = self.push(ExpressionKind::Local(local), self.body.locals[local].ty);
        match program.types.kind(self.ty(value)) {
            TypeKind::Borrow(_, lent) => self.push(ExpressionKind::Dereference(value), lent),
            _ => value,
        }
    }

    /// The parameter `local` as an argument of its own type.
    pub fn pass_on(&mut self, program: &Program, local: LocalId) -> ExpressionId {
        let (value, ty) = (self.read(program, local), self.body.locals[local].ty);
        if let TypeKind::Borrow(kind, _) = program.types.kind(ty) {
            self.push(ExpressionKind::Borrow(kind, value), ty)
        } else {
            value
        }
    }

    /// The part of `local` that these `fields` lead to.
    pub fn part(&mut self, program: &mut Program, local: LocalId, fields: &[usize]) -> ExpressionId {
        let whole = self.read(program, local);
        fields.iter().fold(whole, |value, &position| {
            let ty = program.part_types(self.ty(value), 0)[position];
            self.push(ExpressionKind::Field(value, position), ty)
        })
    }

    pub fn is_not_zero(&mut self, number: ExpressionId) -> ExpressionId {
        let zero = self.int(0);
        self.compare(Comparison::NotEqual, number, zero)
    }

    pub fn compare(&mut self, comparison: Comparison, left: ExpressionId, right: ExpressionId) -> ExpressionId {
        self.push(ExpressionKind::Binary(BinaryOperator::Compare(comparison), left, right), Type::BOOL)
    }

    /// How many variables and expressions it has.
    pub fn size(&self) -> (usize, usize) {
        (self.body.locals.len(), self.body.expressions.len())
    }

    /// The variables that the expressions from the number `first` on read.
    pub fn locals_read_since(&self, first: usize) -> impl Iterator<Item = LocalId> {
        let later = self.body.expressions.values().as_slice()[first..].iter();
        later.filter_map(|it| if let ExpressionKind::Local(local) = it.kind { Some(local) } else { None })
    }

    /// Calls `function`, with its own type parameters as its type arguments.
    pub fn call(&mut self, program: &mut Program, function: FunctionId, arguments: Vec<ExpressionId>) -> ExpressionId {
        let Function { generics, signature, .. } = &program.functions[function];
        let types: Vec<Type> =
            generics.iter().map(|&generic| program.types.intern(TypeKind::Parameter(generic))).collect();
        let callee = ExpressionKind::Function(function, program.types.intern_list(&types));
        let callee = self.push(callee, program.types.intern(TypeKind::Function(*signature)));
        self.push(ExpressionKind::Call(callee, arguments), signature.result)
    }
}
