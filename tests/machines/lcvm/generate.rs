//! Random LCVM programs. A term is made for a type, and now and then has another.

use std::rc::Rc;

use super::Term::{self, *};
use super::{Arm, File};
use crate::random::Random;

#[derive(Clone, PartialEq)]
enum Type {
    Unit,
    Number,
    Cell(Rc<Type>),
    Pair(Rc<[Type; 2]>),
    Sum(Rc<[Type; 2]>),
    Function(Rc<[Type; 2]>),
}

/// The names that the forms of recursion use, which nothing else does.
const SELF: usize = 100;
const KNOT: usize = 101;
const SPARE: usize = 102;

struct Generator {
    random: Random,
    /// The variables and definitions.
    scope: Vec<(Term, Type)>,
}

pub fn generate(random: Random) -> File {
    let (mut generator, mut definitions) = (Generator { random, scope: Vec::new() }, Vec::new());
    while generator.random.one_in(2) {
        let ty = generator.ty(2);
        definitions.push(generator.term(&ty, 2));
        generator.scope.push((Definition(definitions.len() - 1), ty));
    }
    let (cell, result) = (Type::Cell(Type::Number.into()), Type::Pair([generator.ty(2), Type::Number].into()));
    let main = Let(generator.term(&cell, 0).into(), generator.arm(&cell, |generator, _| generator.term(&result, 4)));
    File { definitions, main }
}

fn prefix(operator: &'static str, operand: Term) -> Term {
    Prefix(operator, operand.into())
}

fn infix(left: Term, operator: &'static str, right: Term) -> Term {
    Infix(operator, [left, right].into())
}

fn apply(function: Term, argument: Term) -> Term {
    infix(function, "", argument)
}

fn function(name: usize, body: Term) -> Term {
    Function(Arm(name, body.into()))
}

fn bind(name: usize, value: Term, body: Term) -> Term {
    Let(value.into(), Arm(name, body.into()))
}

impl Generator {
    fn ty(&mut self, depth: usize) -> Type {
        match self.random.below(if depth == 0 { 3 } else { 9 }) {
            0 if self.random.one_in(2) => Type::Unit,
            3 => Type::Cell(self.ty(depth - 1).into()),
            4 => Type::Pair([self.ty(depth - 1), self.ty(depth - 1)].into()),
            5 => Type::Sum([self.ty(depth - 1), self.ty(depth - 1)].into()),
            6 | 7 => Type::Function([self.ty(depth - 1), self.ty(depth - 1)].into()),
            _ => Type::Number,
        }
    }

    fn term(&mut self, ty: &Type, depth: usize) -> Term {
        let other = self.ty(1);
        let ty = if self.random.one_in(100) { &other } else { ty };
        let inner = depth.saturating_sub(1);
        let with_other = || [other.clone(), ty.clone()].into();
        match self.random.below(if depth == 0 { 1 } else { 18 }) {
            0 | 1 => self.named(ty).unwrap_or_else(|| self.introduce(ty, depth)),
            2 => If([self.term(&Type::Number, inner), self.term(ty, inner), self.term(ty, inner)].into()),
            3 | 4 => Let(self.term(&other, inner).into(), self.arm(&other, |generator, _| generator.term(ty, inner))),
            5 | 6 => apply(self.term(&Type::Function(with_other()), inner), self.term(&other, inner)),
            7 => prefix("snd", self.term(&Type::Pair(with_other()), inner)),
            8 => prefix("fst", self.term(&Type::Pair([ty.clone(), other.clone()].into()), inner)),
            9 => {
                let sum = self.term(&Type::Sum(with_other()), inner);
                Match(sum.into(), [&other, ty].map(|side| self.arm(side, |generator, _| generator.term(ty, inner))))
            }
            10 | 11 => prefix("!", self.term(&Type::Cell(ty.clone().into()), inner)),
            12 => bind(SPARE, self.introduce(&Type::Unit, depth), self.term(ty, inner)),
            13 => self.recursion(ty, inner),
            14 if self.random.one_in(10) => Fail(self.random.pick(&["CONV", "MEM"])),
            _ => self.introduce(ty, depth),
        }
    }

    fn introduce(&mut self, ty: &Type, depth: usize) -> Term {
        let (inner, cell) = (depth.saturating_sub(1), Type::Cell(Type::Number.into()));
        match ty {
            Type::Unit if depth == 0 => Unit,
            Type::Unit => match self.random.below(6) {
                0 => Collect,
                1 => prefix("free", self.term(&cell, inner)),
                _ => infix(self.term(&cell, inner), ":=", self.term(&Type::Number, inner)),
            },
            Type::Number if depth == 0 => Integer(self.random.number()),
            Type::Number => {
                infix(self.term(ty, inner), self.random.pick(&["+", "+", "-", "*", "<", "=="]), self.term(ty, inner))
            }
            Type::Cell(_) if depth > 0 && self.random.one_in(6) => prefix("gcmov", self.term(ty, inner)),
            Type::Cell(contents) => prefix(self.random.pick(&["ref", "alloc", "alloc"]), self.term(contents, inner)),
            Type::Pair(parts) => infix(self.term(&parts[0], inner), ",", self.term(&parts[1], inner)),
            Type::Sum(sides) => {
                let side = self.random.below(2);
                prefix(["inl", "inr"][side], self.term(&sides[side], inner))
            }
            Type::Function(parts) => Function(self.arm(&parts[0], |generator, _| generator.term(&parts[1], inner))),
        }
    }

    /// A call of a recursive function that counts down, in one of the forms that compilers emit.
    fn recursion(&mut self, ty: &Type, depth: usize) -> Term {
        let (own, knot, count) = (Variable(SELF), Variable(KNOT), Integer(self.random.below(4) as i64));
        let (call, start) = match self.random.below(4) {
            0 => {
                let body = self.countdown(ty, depth, apply(own.clone(), own.clone()));
                (bind(SELF, function(SELF, body), apply(own.clone(), own)), self.term(ty, 0))
            }
            1 => {
                let delayed = function(SPARE, apply(apply(knot.clone(), knot), Variable(SPARE)));
                let half = function(KNOT, apply(own.clone(), delayed));
                let fix = function(SELF, apply(half.clone(), half));
                (apply(fix, function(SELF, self.countdown(ty, depth, own))), self.term(ty, 0))
            }
            _ => (self.backpatched(ty, depth), self.term(ty, 0)),
        };
        apply(apply(call, count), start)
    }

    /// A knot that is tied through a reference, which may also be read too early or assigned again.
    fn backpatched(&mut self, ty: &Type, depth: usize) -> Term {
        let (own, read) = (Variable(SELF), prefix("!", Variable(KNOT)));
        let (body, assign) = (self.countdown(ty, depth, read.clone()), |value| infix(Variable(KNOT), ":=", value));
        let constant = function(SPARE, function(SPARE, Variable(SPARE)));
        let tied = match self.random.below(5) {
            0 => bind(SELF, read, bind(SPARE, assign(body), own)),
            1 => bind(SELF, body, bind(SPARE, assign(own.clone()), bind(SPARE, assign(constant.clone()), own))),
            2 => bind(SELF, body, bind(SPARE, assign(own.clone()), own)),
            _ => bind(SPARE, assign(body), read),
        };
        bind(KNOT, prefix("ref", constant), tied)
    }

    /// A function of a count and an accumulator, which calls itself as `again`, in tail position or not.
    fn countdown(&mut self, ty: &Type, depth: usize, again: Term) -> Term {
        const COUNT: usize = 103;
        let step = self.arm(ty, |generator, accumulator| {
            let next = apply(apply(again, infix(Variable(COUNT), "-", Integer(1))), generator.term(ty, depth));
            let more = match generator.random.one_in(2) {
                true => next,
                false => Let(next.into(), generator.arm(ty, |generator, _| generator.term(ty, depth))),
            };
            If([Variable(COUNT), accumulator, more].into())
        });
        function(COUNT, Function(step))
    }

    /// There are few names, so that some are shadowed.
    fn arm(&mut self, ty: &Type, body: impl FnOnce(&mut Self, Term) -> Term) -> Arm {
        let (name, outer) = (self.random.below(8), self.scope.clone());
        self.scope.retain(|(bound, _)| !matches!(bound, Variable(bound) if *bound == name));
        self.scope.push((Variable(name), ty.clone()));
        let body = body(self, Variable(name));
        self.scope = outer;
        Arm(name, body.into())
    }

    fn named(&mut self, ty: &Type) -> Option<Term> {
        let names: Vec<&Term> = self.scope.iter().filter(|bound| bound.1 == *ty).map(|bound| &bound.0).collect();
        (!names.is_empty() && !self.random.one_in(6)).then(|| self.random.pick(&names).clone())
    }
}
