//! The order of the tests in one function, and how a deep value is tested in bounded stack.
//!
//! The test of a recursive type is in continuation-passing style: it ends by a tail call of its last parameter, to which
//! it gives the measures that were asked for. So what is left to do lies in closures on the heap, and each part of a
//! value is visited once. All such functions give back the `int` that the last continuation does.

use cranelift_entity::EntityRef;

use super::code::Code;
use crate::syntax::Language;
use crate::typed::{
    Arrow, Closure, ExpressionId, ExpressionKind, FunctionId, LocalId, PatternId, Program, Statement, Type,
    UnaryOperator,
};

/// The tests of a block, so far.
pub(super) struct Steps {
    /// Whether the block is part of a function that takes a continuation.
    is_deep: bool,
    /// What comes before each visit, and the visit.
    visits: Vec<(Vec<Statement>, Visit)>,
    /// What comes after the last.
    pub statements: Vec<Statement>,
}

/// A call whose continuation is the rest of the block.
struct Visit {
    tester: FunctionId,
    arguments: Vec<ExpressionId>,
    results: Vec<PatternId>,
    /// How many variables and expressions had been made before the continuation.
    start: (usize, usize),
}

pub(super) fn continuation_type(program: &mut Program, results: &[Type]) -> Type {
    program.types.function(Arrow::Repeatable, results, Type::INT)
}

impl Steps {
    pub fn new(is_deep: bool) -> Steps {
        Steps { is_deep, visits: Vec::new(), statements: Vec::new() }
    }

    pub fn is_deep(&self) -> bool {
        self.is_deep
    }

    /// Calls `tester` on the values of `arguments`, and gives variables for its `results`.
    pub fn visit(
        &mut self,
        (code, program): (&mut Code, &mut Program),
        tester: FunctionId,
        arguments: &[LocalId],
        results: &[Type],
    ) -> Vec<LocalId> {
        let read = |code: &mut Code, program: &Program| arguments.iter().map(|&it| code.read(program, it)).collect();
        if self.is_deep {
            let (arguments, start) = (read(code, program), code.size());
            let (locals, results) = results.iter().map(|&ty| code.variable(ty)).unzip();
            self.visits.push((std::mem::take(&mut self.statements), Visit { tester, arguments, results, start }));
            return locals;
        }
        // One call can give back only one of them.
        let mut locals = Vec::new();
        for position in 0..results.len().max(1) {
            let (arguments, start) = (read(code, program), code.size());
            let (values, patterns): (Vec<_>, _) = results.iter().map(|&ty| code.variable(ty)).unzip();
            let answer = if let Some(&value) = values.get(position) { code.read(program, value) } else { code.int(0) };
            let answer = code.push(ExpressionKind::Unary(UnaryOperator::Cast, answer), Type::INT);
            let mut value = Visit { tester, arguments, results: patterns, start }.then(code, program, answer);
            if results.get(position) == Some(&Type::BOOL) {
                value = code.is_not_zero(value);
            }
            locals.push(code.bind(value, &mut self.statements));
        }
        locals.truncate(results.len());
        locals
    }

    /// The tests of a block that is not deep.
    pub fn finish(self, code: &mut Code) -> ExpressionId {
        debug_assert!(self.visits.is_empty());
        let unit = code.unit();
        code.block(self.statements, unit)
    }

    /// The tests of a deep block, and then the call of `continuation` on `results`.
    pub fn resume(
        mut self,
        code: &mut Code,
        program: &mut Program,
        continuation: LocalId,
        results: &[LocalId],
    ) -> ExpressionId {
        let (callee, is_last) = (code.read(program, continuation), results.is_empty() && self.statements.is_empty());
        // The last visit needs no closure of its own, so a list is tested with no memory either.
        let mut rest = match self.visits.pop_if(|(_, visit)| is_last && visit.results.is_empty()) {
            Some((before, Visit { tester, mut arguments, .. })) => {
                arguments.push(callee);
                let call = code.call(program, tester, arguments);
                code.block(before, call)
            }
            None => {
                let results = results.iter().map(|&result| code.read(program, result)).collect();
                let call = code.push(ExpressionKind::Call(callee, results), Type::INT);
                code.block(self.statements, call)
            }
        };
        for (before, visit) in self.visits.into_iter().rev() {
            let call = visit.then(code, program, rest);
            rest = code.block(before, call);
        }
        rest
    }
}

impl Visit {
    /// The call, whose continuation computes `body`.
    fn then(mut self, code: &mut Code, program: &mut Program, body: ExpressionId) -> ExpressionId {
        let (locals, expressions) = self.start;
        let mut captures: Vec<LocalId> = code.locals_read_since(expressions).filter(|it| it.index() < locals).collect();
        captures.sort_unstable();
        captures.dedup();
        let types: Vec<Type> = self.results.iter().map(|&pattern| code.pattern_type(pattern)).collect();
        let closure = Closure {
            language: Language::Flux,
            generics: Vec::new(),
            itself: None,
            captures,
            parameters: self.results,
            loans: Vec::new(),
            body,
        };
        self.arguments.push(code.push(ExpressionKind::Closure(Box::new(closure)), continuation_type(program, &types)));
        code.call(program, self.tester, self.arguments)
    }
}
