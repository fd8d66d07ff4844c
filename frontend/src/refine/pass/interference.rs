//! Which computations may run other code. That can write to an array which is lent to the function at hand, so what
//! has been seen of its elements no longer holds.
//!
//! The user's functions always may. The library, comparisons and formats reach only what their types lead to: an `impl`
//! of the user's, or an iterator, a slice or a `dyn` value, each of which can hide a closure or an array.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Pass;
use crate::core::{Call, Callee, Local, Rvalue};
use crate::typed::{DataId, KnownData, Program, Type, TypeKind};

/// What is known of the types of one program.
pub(in crate::refine) struct Interference {
    /// The types that the user's implementations of the library's traits name. Each of those must name one.
    implementing: FxHashSet<DataId>,
    judged: FxHashMap<Type, bool>,
}

impl Interference {
    pub fn new(program: &Program) -> Self {
        let (traits, mut seen, mut implementing) = (&program.traits, FxHashSet::default(), FxHashSet::default());
        let own = traits.impls.values().filter(|it| !it.in_library && traits.declared[it.header.goal.id].in_library);
        let mut waiting: Vec<Type> = own.flat_map(|it| program.types.list(it.header.goal.inputs).to_vec()).collect();
        while let Some(kind) = waiting.pop().map(|ty| program.types.kind(ty)) {
            if let TypeKind::Data(data, _) = kind
                && let None | Some(KnownData::Object | KnownData::HostObject | KnownData::HostResource) =
                    program.data[data].known
            {
                implementing.insert(data);
            }
            waiting.extend(program.types.parts(kind).into_iter().filter(|&part| seen.insert(part)));
        }
        Self { implementing, judged: FxHashMap::default() }
    }

    /// Whether the library can get from a value of type `ty` to other code.
    fn leads_out(&mut self, program: &Program, ty: Type) -> bool {
        let is_open = program.types.contents(ty).parameters && !self.implementing.is_empty();
        is_open || *self.judged.entry(ty).or_insert_with(|| search(program, &self.implementing, ty))
    }
}

/// Fields are taken as they are declared, since the type arguments are searched too.
fn search(program: &Program, implementing: &FxHashSet<DataId>, root: Type) -> bool {
    let (mut waiting, mut seen) = (vec![root], FxHashSet::default());
    while let Some(ty) = waiting.pop() {
        if !seen.insert(ty) {
            continue;
        }
        let kind = program.types.kind(ty);
        match kind {
            TypeKind::Function(_) => return true,
            TypeKind::Data(id, _) => {
                let data = &program.data[id];
                if implementing.contains(&id) || matches!(data.known, Some(KnownData::Iterator | KnownData::Object)) {
                    return true;
                }
                waiting.extend(data.variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty));
            }
            _ => {}
        }
        waiting.extend(program.types.parts(kind));
    }
    false
}

impl Pass<'_> {
    /// Whether `computation`, which gives `result`, may run other code.
    pub(super) fn runs_other_code(&mut self, result: Local, computation: &Rvalue) -> bool {
        use Rvalue::*;
        match *computation {
            Boundary(_) => true,
            Call(ref call) => self.calls_other_code(result, call),
            Show(operand, _) | Binary(_, [operand, _]) | CompareTags(_, [operand, _]) => {
                self.interference.leads_out(self.program, self.body.type_of(operand))
            }
            // No `_` here, so that a new kind of computation has to be judged.
            Use(_) | Ascribe(..) | String(_) | Constant(_) | Copy(_) | Move { .. } | Borrow { .. } => false,
            Reserve { .. } | Field { .. } | Length(_) | Element(..) | Function(_) | Closure(_) | With(_) => false,
            Construct { .. } | Struct { .. } | NewArray(_) | Convert { .. } | Unary(..) | Concatenate(_) => false,
            Unset { .. } | Unreachable => false,
        }
    }

    pub(super) fn calls_other_code(&mut self, result: Local, call: &Call) -> bool {
        let (Callee::Item { function, types, .. } | Callee::Intrinsic(function, types)) = call.callee else {
            return true;
        };
        let Some(name) = self.library_name(call.callee) else { return true };
        let (program, traits) = (&*self.program, &self.program.traits);
        let uses_traits =
            traits.methods.contains_key(&function) || traits.has_open_bounds(&program.functions[function].generics);
        // Without a bound, these only move elements about.
        let is_bounded = uses_traits || !traits.predicates(&program.functions[function].generics).is_empty();
        if (name.starts_with("vec::") || name.starts_with("slices::")) && !is_bounded {
            return false;
        }
        let values = call.arguments.iter().map(|&argument| self.body.type_of(argument)).chain([self.ty(result)]);
        // A type parameter with a trait for a bound may stand for an iterator.
        program
            .types
            .list(types)
            .iter()
            .copied()
            .chain(values)
            .any(|ty| uses_traits && program.types.contents(ty).parameters || self.interference.leads_out(program, ty))
    }
}
