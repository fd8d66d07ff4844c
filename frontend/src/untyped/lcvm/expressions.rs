//! The code of LCVM's expressions.

use tenon_ir::{Arithmetic, Callee, Comparison, Operation, Type};

use super::{Binary, Expression, ExpressionId, Statement, Tree, Unary};
use crate::stack::with_stack;
use crate::untyped::lower::{Code, Demand, Emitter, Flow, Head, Known, Shape, Tag};
use crate::untyped::{Body, Variable};

/// The function being lowered.
struct Scope<'t> {
    tree: &'t Tree,
    captures: Vec<Known>,
}

/// Emits the body of a function.
pub(in crate::untyped) fn lower(
    emitter: &mut Emitter,
    tree: &Tree,
    body: Body,
    captures: Vec<Known>,
    argument: Option<Known>,
) -> Flow<()> {
    let function = &tree.functions[body];
    emitter.name(&function.name);
    emitter.variables.extend(function.captures.iter().copied().zip(captures.iter().cloned()));
    emitter.variables.extend(function.parameter.zip(argument));
    let result = Scope { tree, captures }.expression(emitter, function.body, true)?;
    emitter.leave(vec![result]);
    Ok(())
}

/// Applies `function`, which `demand` needs to be one.
pub fn apply(emitter: &mut Emitter, function: &Known, argument: &Known, demand: Demand, tail: bool) -> Flow<Known> {
    let mut results = if let Some(Head::Closure(_)) = emitter.head(function) {
        let arguments = std::slice::from_ref(argument);
        let version = emitter.version(function, arguments, false).expect("LCVM has no operand stack to need");
        emitter.invoke(version, function, arguments, tail)?
    } else {
        let operands = [emitter.payload(function, Tag::Function, demand), emitter.dynamic(argument)];
        emitter.invoke_unknown(Callee::Closure, &operands, 1, tail)?
    };
    Ok(results.remove(0))
}

impl Scope<'_> {
    fn value(&self, emitter: &mut Emitter, id: ExpressionId) -> Flow<Known> {
        self.expression(emitter, id, false)
    }

    /// If it is in `tail` position, a call ends the path.
    fn expression(&self, emitter: &mut Emitter, id: ExpressionId, tail: bool) -> Flow<Known> {
        let (ref expression, span) = self.tree.expressions[id];
        emitter.at(span);
        with_stack(|| match *expression {
            Expression::Unit => Ok(unit(emitter)),
            Expression::Integer(number) => Ok(emitter.int(number)),
            Expression::Variable(variable) => Ok(self.variable(emitter, variable)),
            Expression::Definition(index) => emitter.definition(index),
            Expression::Function(body) => Ok(self.closure(emitter, body)),
            Expression::Fail(code) => emitter.fail_as_asked(code),
            Expression::Collect => {
                emitter.builder.emit(Operation::Collect, &[], Type::UNIT);
                Ok(unit(emitter))
            }
            Expression::Unary(operator, operand) => {
                let operand = self.value(emitter, operand)?;
                emitter.at(span);
                Ok(unary(emitter, operator, operand))
            }
            Expression::Binary(operator, [left, right]) => {
                let (left, right) = (self.value(emitter, left)?, self.value(emitter, right)?);
                emitter.at(span);
                binary(emitter, operator, left, right, tail)
            }
            Expression::If(test, branches) => {
                let test = self.value(emitter, test)?;
                emitter.at(span);
                let test = emitter.integer(&test, "`if`");
                let blocks = emitter.branch_on_zero(test);
                emitter.choose(blocks, |emitter, branch| self.expression(emitter, branches[branch], tail))
            }
            Expression::Match(sum, arms) => {
                let sum = self.value(emitter, sum)?;
                emitter.at(span);
                let cases = emitter.cases(&sum, Demand::operand("`match`", "an `inl` or an `inr`"));
                emitter.choose(cases.iter().map(|case| Some(case.as_ref()?.0)), |emitter, side| {
                    let (variable, body) = arms[side];
                    emitter.variables.extend(variable.zip(cases[side].clone().map(|(_, payload)| payload)));
                    self.expression(emitter, body, tail)
                })
            }
            Expression::Block(ref statements, result) => {
                statements.iter().try_for_each(|statement| self.statement(emitter, statement))?;
                self.expression(emitter, result, tail)
            }
        })
    }

    fn statement(&self, emitter: &mut Emitter, statement: &Statement) -> Flow<()> {
        match statement {
            Statement::Let(variable, value) => {
                let value = self.value(emitter, *value)?;
                emitter.variables.extend(variable.map(|variable| (variable, value)));
            }
            Statement::Recursive { variables, .. } => {
                for &variable in variables {
                    let closure = self.closure(emitter, self.tree.recursive[&variable]);
                    emitter.variables.insert(variable, closure);
                }
            }
        }
        Ok(())
    }

    /// A variable that is neither bound here nor captured is a function with the same captures as this one.
    fn variable(&self, emitter: &mut Emitter, variable: Variable) -> Known {
        emitter.variables.get(&variable).cloned().unwrap_or_else(|| {
            let code = Code { body: self.tree.recursive[&variable], start: 0 };
            emitter.node(Head::Closure(code), self.captures.clone())
        })
    }

    fn closure(&self, emitter: &mut Emitter, body: Body) -> Known {
        let captures = self.tree.functions[body].captures.iter();
        let captures = captures.map(|&variable| self.variable(emitter, variable)).collect();
        emitter.node(Head::Closure(Code { body, start: 0 }), captures)
    }
}

fn unit(emitter: &mut Emitter) -> Known {
    emitter.node(Head::Unit, Vec::new())
}

fn unary(emitter: &mut Emitter, operator: Unary, operand: Known) -> Known {
    match operator {
        Unary::First => emitter.project(&operand, 0, Demand::operand("`fst`", "a pair")),
        Unary::Second => emitter.project(&operand, 1, Demand::operand("`snd`", "a pair")),
        Unary::Left => emitter.node(Head::Left, vec![operand]),
        Unary::Right => emitter.node(Head::Right, vec![operand]),
        Unary::Reference | Unary::Allocate => {
            let contents = emitter.dynamic(&operand);
            let routine = if operator == Unary::Reference { "new_collected" } else { "new_manual" };
            Known::leaf(Shape::LOCATION, emitter.support(routine, &[contents]))
        }
        Unary::Read => {
            let location = emitter.location(&operand, "`!`");
            Known::leaf(Shape::DYNAMIC, emitter.support("lcvm_read", &[location]))
        }
        Unary::Free => {
            let location = emitter.location(&operand, "`free`");
            emitter.support("lcvm_free", &[location]);
            unit(emitter)
        }
        Unary::Adopt => {
            let location = emitter.location(&operand, "`gcmov`");
            emitter.support("adopt", &[location]);
            Known::leaf(Shape::LOCATION, location)
        }
    }
}

fn binary(emitter: &mut Emitter, operator: Binary, left: Known, right: Known, tail: bool) -> Flow<Known> {
    let mut integers = |who| (emitter.integer(&left, who), emitter.integer(&right, who));
    Ok(match operator {
        Binary::Arithmetic(operator) => {
            let (left, right) = integers(match operator {
                Arithmetic::Add => "`+`",
                Arithmetic::Subtract => "`-`",
                _ => "`*`",
            });
            Known::leaf(Shape::INT, emitter.builder.arithmetic(operator, left, right))
        }
        Binary::Compare(comparison) => {
            let (left, right) = integers(if comparison == Comparison::Less { "`<`" } else { "`==`" });
            let holds = emitter.builder.compare(comparison, left, right);
            emitter.truth(holds)
        }
        Binary::Pair => emitter.node(Head::Pair, vec![left, right]),
        Binary::Apply => apply(emitter, &left, &right, Demand::operand("an application", "a function"), tail)?,
        Binary::Assign => {
            let operands = [emitter.location(&left, "`:=`"), emitter.dynamic(&right)];
            emitter.support("lcvm_write", &operands);
            unit(emitter)
        }
    })
}
