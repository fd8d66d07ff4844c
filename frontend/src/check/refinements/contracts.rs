//! The refinements of signatures.

use super::Reader;
use super::types::Base;
use crate::check::duplicate;
use crate::diagnostic::Diagnostic;
use crate::logic::{Sort, Term};
use crate::stack::with_stack;
use crate::syntax::{self, Name, PatternKind, TypeKind as Written};
use crate::typed::refinements::{Annotation, Contract, Index, Refined};
use crate::typed::{BorrowKind, KnownData, ParameterId, Signature, Type, TypeKind};

/// A name for the value or the length of a part of a parameter.
struct Naming {
    name: Name,
    path: Vec<usize>,
    base: Base,
}

impl Reader<'_> {
    /// Reads a signature whose ordinary types are `signature`, and leaves its indices in scope.
    pub fn contract(
        &mut self,
        written: &syntax::Signature,
        signature: Signature,
        generics: Vec<ParameterId>,
    ) -> Contract {
        let types = self.checker.program.types.list(signature.parameters);
        let (mut binders, mut variables) = (Vec::new(), Vec::new());
        for (position, (parameter, &ty)) in written.parameters.iter().zip(types.iter()).enumerate() {
            self.find_binders(parameter.ty, ty, vec![position], &mut binders);
            self.find_variables(parameter.pattern, ty, vec![position], &mut variables);
        }
        self.binders = binders.iter().map(|binder| binder.name.span).collect();
        let indices = self.declare_indices(binders, variables);

        let mut parameters: Vec<Annotation> =
            written.parameters.iter().map(|parameter| self.annotation(parameter.ty)).collect();
        for (index, base) in &indices {
            let (parameter, ty) = (&mut parameters[index.path[0]].refined, types[index.path[0]]);
            *parameter = self.index_part(parameter, ty, &index.path[1..], (index.variable, *base));
        }
        let requires = written
            .requires
            .iter()
            .filter_map(|&condition| Some((self.formula(condition, Sort::Bool)?, self.tree[condition].span)));
        let requires = requires.collect();
        let result = written
            .result
            .map_or(Annotation { refined: Refined::Any, span: written.span }, |result| self.annotation(result));
        let ensures = self.ensures(written, &types);
        Contract {
            generics,
            indices: indices.into_iter().map(|(index, _)| index).collect(),
            parameters,
            requires,
            result,
            ensures,
        }
    }

    fn base(&self, ty: Type) -> Base {
        match self.checker.program.types.kind(ty) {
            _ if ty.fits_int() => Base::Scalar(Sort::Int),
            TypeKind::Bool => Base::Scalar(Sort::Bool),
            kind if self.checker.program.known(kind) == Some(KnownData::Vector) => Base::Vector,
            _ => Base::Other,
        }
    }

    /// The types of the parts of `ty`, if it is a tuple or lends one.
    fn tuple_parts(&self, ty: Type) -> Vec<Type> {
        match self.checker.program.types.kind(ty) {
            TypeKind::Borrow(_, lent) => self.tuple_parts(lent),
            TypeKind::Tuple(parts) => self.checker.program.types.list(parts).to_vec(),
            _ => Vec::new(),
        }
    }

    fn find_binders(&self, written: syntax::TypeId, ty: Type, path: Vec<usize>, found: &mut Vec<Naming>) {
        with_stack(|| match (&self.tree[written].kind, self.checker.program.types.kind(ty)) {
            (&Written::Borrow(_, inner), TypeKind::Borrow(_, lent)) => self.find_binders(inner, lent, path, found),
            (&Written::IndexBinder { base, name }, _) => {
                self.find_binders(base, ty, path.clone(), found);
                found.push(Naming { name, path, base: self.base(ty) });
            }
            (&Written::Indexed { base, .. } | &Written::Refined { base, .. }, _) => {
                self.find_binders(base, ty, path, found)
            }
            (Written::Tuple(parts), _) => {
                for (position, (&part, ty)) in parts.iter().zip(self.tuple_parts(ty)).enumerate() {
                    self.find_binders(part, ty, [&path[..], &[position]].concat(), found);
                }
            }
            _ => {}
        });
    }

    fn find_variables(&self, pattern: syntax::PatternId, ty: Type, path: Vec<usize>, found: &mut Vec<Naming>) {
        with_stack(|| match (&self.tree[pattern].kind, self.checker.program.types.kind(ty)) {
            (&PatternKind::Binding { name, .. }, _) if ty.fits_int() || ty == Type::BOOL => {
                found.push(Naming { name, path, base: self.base(ty) })
            }
            (PatternKind::Tuple(parts), TypeKind::Tuple(_)) => {
                let types = self.tuple_parts(ty);
                let rest = parts.iter().position(|&part| matches!(self.tree[part].kind, PatternKind::Rest));
                for (written, &part) in parts.iter().enumerate() {
                    let follows_rest = rest.is_some_and(|rest| rest < written);
                    let position =
                        if follows_rest { (written + types.len()).saturating_sub(parts.len()) } else { written };
                    if let Some(&ty) = types.get(position) {
                        self.find_variables(part, ty, [&path[..], &[position]].concat(), found);
                    }
                }
            }
            (&PatternKind::At { binding, pattern }, _) => {
                [binding, pattern].into_iter().for_each(|part| self.find_variables(part, ty, path.clone(), found));
            }
            _ => {}
        });
    }

    /// Brings the names into scope. Those of one part stand for one index.
    fn declare_indices(&mut self, binders: Vec<Naming>, variables: Vec<Naming>) -> Vec<(Index, Base)> {
        let mut indices: Vec<(Index, Base)> = Vec::new();
        let mut by_path = rustc_hash::FxHashMap::default();
        let mut by_name = rustc_hash::FxHashMap::default();
        for Naming { name, path, base } in variables.into_iter().chain(binders) {
            let sort = if let Base::Scalar(sort) = base { sort } else { Sort::Int };
            let variable = *by_path.entry(path.clone()).or_insert_with(|| {
                let variable = self.checker.program.refinements.terms.variable(sort);
                let index = Index { name: self.checker.symbols[name.symbol].into(), variable, path };
                indices.extend((base != Base::Other).then_some((index, base)));
                variable
            });
            match by_name.insert(name.symbol, (variable, name.span)) {
                Some((other, first)) if other != variable && self.binders.contains(&name.span) => {
                    let error = duplicate("index", &self.checker.symbols[name.symbol], name.span, first);
                    self.checker.report(error.note("to say that two are equal, leave out the `@` of one"));
                }
                _ => self.indices.push((name.symbol, variable)),
            }
        }
        indices
    }

    /// `refined`, with the part at `path` made exactly `index`.
    fn index_part(&mut self, refined: &Refined, ty: Type, path: &[usize], index: (Term, Base)) -> Refined {
        let Some((&position, rest)) = path.split_first() else { return self.indexed(refined, index.1, index.0) };
        let types = self.tuple_parts(ty);
        let mut parts: Vec<Refined> = (0..types.len()).map(|part| refined.part(part)).collect();
        parts[position] = with_stack(|| self.index_part(&refined.part(position), types[position], rest, index));
        Refined::parts(parts)
    }

    fn ensures(&mut self, written: &syntax::Signature, types: &[Type]) -> Vec<(usize, Annotation)> {
        let mut ensures: Vec<(usize, Annotation)> = Vec::new();
        for &(name, ty) in &written.ensures {
            let is_named = |parameter: &syntax::Parameter| matches!(self.tree[parameter.pattern].kind, PatternKind::Binding { name: own, .. } if own.symbol == name.symbol);
            let position = written.parameters.iter().position(is_named);
            let text = self.checker.symbols[name.symbol].to_owned();
            let error = match position.map(|position| (position, self.checker.program.types.kind(types[position]))) {
                Some((_, TypeKind::Error)) => continue,
                Some((position, _)) if ensures.iter().any(|&(other, _)| other == position) => {
                    Diagnostic::error("invalid-ensures", format!("`ensures` gives `{text}` a type twice"), name.span)
                }
                Some((position, TypeKind::Borrow(BorrowKind::Strong, lent))) => {
                    let promised = self.checker.declared_type(self.tree, &mut self.context.clone(), ty);
                    if promised == lent
                        || [promised, lent].iter().any(|&ty| self.checker.program.types.contents(ty).errors)
                    {
                        ensures.push((position, self.annotation(ty)));
                        continue;
                    }
                    let lent = self.checker.display(self.context.module, lent);
                    Diagnostic::error("invalid-ensures", format!("`{text}` must remain a `{lent}`"), self.tree[ty].span)
                        .note("a strong borrow can change only the refinements of a type")
                }
                _ => Diagnostic::error("invalid-ensures", format!("`{text}` is not a `&strg` parameter"), name.span)
                    .note("`ensures` gives the types that `&strg` parameters have on return"),
            };
            self.checker.report(error);
        }
        ensures
    }
}
