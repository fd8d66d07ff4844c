//! Entering and making binders. Each walk visits a shared part once, so a type that doubles in size stays cheap.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Head, Quantifier, Type, Types};
use crate::syntax::Symbol;

/// Given a part and the number of binders above it, gives its replacement, or nothing to go on into it.
type Rule<'a> = &'a dyn Fn(&mut Types, Type, u32) -> Option<Type>;

impl Types {
    /// The body of a quantified type, with `argument` for its variable.
    pub fn open(&mut self, quantified: Type, argument: Type) -> Type {
        self.instantiate(self.part(quantified, 0), &[argument])
    }

    /// `forall variable.body` or `exists variable.body`.
    pub fn quantify(&mut self, quantifier: Quantifier, variable: Type, body: Type) -> Type {
        let body = self.abstracted(body, &[variable]);
        let quantified = self.make(Head::Quantified(quantifier, self.sort(variable)), &[body]);
        if let Head::Variable(variable) = self.head(variable) {
            self.bound_names.extend(self.variables[variable].0.map(|name| (quantified, name)));
        }
        quantified
    }

    /// The type of a pack: `ty` with each outermost part that equals `witness` hidden, under `exists`.
    pub fn hide(&mut self, witness: Type, label: Option<Symbol>, ty: Type) -> Type {
        let body = self.rewrite(ty, &|types, part, depth| {
            let renamed = matches!((types.head(part), types.head(witness)), (Head::Named(a), Head::Named(b)) if a != b);
            let hidden = !renamed && types.nodes[part].mentions.binders == 0 && types.equal(part, witness);
            hidden.then(|| types.make(Head::Bound(depth), &[]))
        });
        let pack = self.make(Head::Quantified(Quantifier::Exists, self.sort(witness)), &[body]);
        self.bound_names.extend(label.map(|label| (pack, label)));
        pack
    }

    /// Whether `variable` is free in `ty`.
    pub fn occurs(&mut self, variable: Type, ty: Type) -> bool {
        self.abstracted(ty, &[variable]) != ty
    }

    /// Whether some variable called `name` is free in `ty`.
    pub fn names_variable(&mut self, ty: Type, name: Symbol) -> bool {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            if matches!(self.head(ty), Head::Variable(variable) if self.variables[variable].0 == Some(name)) {
                return true;
            }
            if self.nodes[ty].mentions.variables > 0 && seen.insert(ty) && self.budget.spend(1) {
                pending.extend(self.parts(ty).iter());
            }
        }
        false
    }

    /// The bodies of two quantified types, over one variable that is free in neither.
    ///
    /// It is the first probe that will do. So a recursive type meets the same pair again, and not a renamed one.
    pub(super) fn open_both(&mut self, left: Type, right: Type) -> (Type, Type) {
        let first = (self.nodes[left].mentions.probes | self.nodes[right].mentions.probes).trailing_ones();
        // Past those that have a bit, a probe is new if its number is that of no type yet.
        let index = if first < u64::BITS { first } else { u64::BITS + self.nodes.len() as u32 };
        let probe = self.make(Head::Probe(index), &[]);
        (self.open(left, probe), self.open(right, probe))
    }

    /// `body`, with closed `arguments` for the bound variables that it leaves loose.
    pub(super) fn instantiate(&mut self, body: Type, arguments: &[Type]) -> Type {
        self.rewrite(body, &|types, part, depth| match types.head(part) {
            _ if types.nodes[part].mentions.binders <= depth => Some(part),
            Head::Bound(index) => Some(arguments[(index - depth) as usize]),
            _ => None,
        })
    }

    /// The reverse of [`Types::instantiate`], for variables from the oldest to the newest.
    pub(super) fn abstracted(&mut self, body: Type, variables: &[Type]) -> Type {
        let Some(&oldest) = variables.first() else { return body };
        self.rewrite(body, &|types, part, depth| {
            if types.nodes[part].mentions.variables < types.nodes[oldest].mentions.variables {
                return Some(part);
            }
            let index = variables.binary_search(&part).ok()?;
            Some(types.make(Head::Bound(depth + index as u32), &[]))
        })
    }

    fn rewrite(&mut self, ty: Type, rule: Rule) -> Type {
        self.rewrite_part(ty, 0, rule, &mut FxHashMap::default())
    }

    fn rewrite_part(&mut self, ty: Type, depth: u32, rule: Rule, done: &mut FxHashMap<(Type, u32), Type>) -> Type {
        if let Some(result) = done.get(&(ty, depth)).copied().or_else(|| rule(self, ty, depth)) {
            return result;
        }
        let head = self.head(ty);
        let inner = depth + u32::from(matches!(head, Head::Quantified(..)));
        let rebuilt = self.descend(|types| {
            let parts = types.parts(ty);
            types.budget.spend(parts.len() / 4);
            let parts: Vec<Type> = parts.iter().map(|&part| types.rewrite_part(part, inner, rule, done)).collect();
            types.make(head, &parts)
        });
        let Some(result) = rebuilt else { return Type::NONE };
        if let Some(&name) = self.bound_names.get(&ty) {
            self.bound_names.entry(result).or_insert(name);
        }
        done.insert((ty, depth), result);
        result
    }
}
