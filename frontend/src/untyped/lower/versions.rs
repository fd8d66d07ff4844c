//! Chooses the versions of each function, and finds the shapes of their results.
//!
//! A version is built when it is first called, in the middle of building its caller. A recursive call sees the results
//! found so far, which start as "it never returns" and only widen. When they do, whatever saw them is built again.
//!
//! A caller's results cover those of the functions that it tail-calls, so all the functions of a cycle of tail calls
//! have the same ones. The only tail calls that take stack, to convert a result, are thus outside any cycle.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use tenon_ir::FunctionId;

use super::{Code, Emitter, Head, Known, Shape, Stop, Unit, reserve};
use crate::stack::with_stack;
use crate::untyped::stack::Operands;
use crate::untyped::{Tree, lcvm};

/// The most operands that a thunk takes, or leaves, in SSA values.
pub const MOST_OPERANDS: usize = 8;
/// A function gets no more versions once it has this many, and this many instructions have been emitted for them.
const RATION: (usize, usize) = (6, 4000);
/// How many instructions may be emitted for a module before no more shapes are inferred: so many, and so many for
/// each token.
const BUDGET: (usize, usize) = (50_000, 30);

/// A copy of a function for some shapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version(u32);
entity_impl!(Version);

/// Why a thunk cannot run on only the operands that it was given in SSA values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// It takes more of them.
    Operand,
    /// Its effect on the stack is not fixed, or it shifts.
    Machine,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    /// The shape of the closure, and then those of the arguments.
    shapes: Vec<Shape>,
    /// Whether the rest of the operand stack is passed, in the machine.
    open: bool,
}

/// The shapes of the results, which are `None` if there is no return.
type Outcome = Result<Option<Vec<Shape>>, Need>;

struct Data {
    key: Key,
    code: Code,
    outcome: Outcome,
    function: Option<FunctionId>,
    /// Whether the function was built from the present outcomes of its callees.
    is_current: bool,
    /// The versions that have seen the outcome.
    callers: Vec<Version>,
}

/// What has been made of one function.
#[derive(Default)]
struct Family {
    count: usize,
    work: usize,
    /// The versions that are being built, innermost last.
    active: Vec<Version>,
}

/// All the versions of a module's functions.
pub struct Versions {
    data: PrimaryMap<Version, Data>,
    by_key: FxHashMap<Key, Version>,
    families: FxHashMap<Code, Family>,
    budget: usize,
}

impl Versions {
    pub fn new(tokens: usize) -> Self {
        let budget = BUDGET.0 + BUDGET.1 * tokens;
        Self { data: PrimaryMap::new(), by_key: FxHashMap::default(), families: FxHashMap::default(), budget }
    }

    /// The shapes of the closure and the arguments, and whether the machine follows them.
    pub fn parameters(&self, version: Version) -> (Vec<Shape>, bool) {
        let Key { shapes, open } = self.data[version].key.clone();
        (shapes, open)
    }

    /// The shapes of the results, unless it never returns.
    pub fn results(&self, version: Version) -> Option<Vec<Shape>> {
        self.data[version].outcome.clone().ok().flatten()
    }

    /// The functions that were built on assumptions that did not hold, and that no current one calls.
    pub fn abandoned(&self) -> impl Iterator<Item = FunctionId> {
        self.data.values().filter(|data| !data.is_current || data.outcome.is_err()).filter_map(|data| data.function)
    }

    fn family(&mut self, code: Code) -> &mut Family {
        self.families.entry(code).or_default()
    }

    fn invalidate_callers(&mut self, version: Version) {
        let mut stale = std::mem::take(&mut self.data[version].callers);
        while let Some(caller) = stale.pop() {
            self.data[caller].is_current = false;
            stale.append(&mut self.data[caller].callers);
        }
    }
}

impl Emitter<'_, '_> {
    /// The version of a known closure to call with `arguments`.
    pub fn version(&mut self, callee: &Known, arguments: &[Known], open: bool) -> Result<Version, Need> {
        let shapes = std::iter::once(callee).chain(arguments).map(|value| value.shape).collect();
        let version = self.unit.choose(Key { shapes, open });
        with_stack(|| self.unit.solve(version));
        let data = &mut self.unit.versions.data[version];
        data.outcome.as_ref().map_err(|&need| need)?;
        data.callers.extend(self.building);
        Ok(version)
    }
}

impl Unit<'_> {
    pub(super) fn function_of(&mut self, version: Version) -> FunctionId {
        *self.versions.data[version].function.get_or_insert_with(|| reserve(self.program))
    }

    fn choose(&mut self, key: Key) -> Version {
        if let Some(&version) = self.versions.by_key.get(&key) {
            return version;
        }
        let Some((Head::Closure(code), _)) = self.shapes.node(key.shapes[0]) else { unreachable!("it is a closure") };
        let key = self.generalise(key, code);
        let outcome = if self.versions.budget == 0 { self.widest(&key) } else { Ok(None) };
        let Versions { data, by_key, families, .. } = &mut self.versions;
        *by_key.entry(key).or_insert_with_key(|key| {
            families.entry(code).or_default().count += 1;
            data.push(Data { key: key.clone(), code, outcome, function: None, is_current: false, callers: Vec::new() })
        })
    }

    /// Forgets enough of `key` that there are few versions.
    fn generalise(&mut self, mut key: Key, code: Code) -> Key {
        let Family { count, work, ref active } = *self.versions.families.entry(code).or_default();
        let outer = active.last().map(|&version| &self.versions.data[version].key.shapes);
        if self.versions.budget == 0 || (count >= RATION.0 && work >= RATION.1) {
            let captures = self.shapes.node(key.shapes[0]).map_or(0, |(_, parts)| parts.len());
            key.shapes.fill(Shape::DYNAMIC);
            key.shapes[0] = self.shapes.intern(Head::Closure(code), vec![Shape::DYNAMIC; captures]);
        } else if let Some(outer) = outer.filter(|outer| outer.len() == key.shapes.len())
            && self.shapes.outgrows(&key.shapes, outer)
        {
            let closure = self.shapes.join_parts(key.shapes[0], outer[0]).expect("both are closures of the code");
            key.shapes = self.shapes.join_each(&key.shapes, outer);
            key.shapes[0] = closure;
        }
        key
    }

    /// The outcome that says nothing.
    fn widest(&self, key: &Key) -> Outcome {
        match self.module.tree {
            Tree::Lcvm(_) => Ok(Some(vec![Shape::DYNAMIC])),
            Tree::StackLang(_) if key.open => Ok(Some(Vec::new())),
            Tree::StackLang(_) => Err(Need::Machine),
        }
    }

    fn solve(&mut self, version: Version) {
        let code = self.versions.data[version].code;
        if self.versions.data[version].is_current || self.versions.family(code).active.contains(&version) {
            return;
        }
        self.versions.family(code).active.push(version);
        while let data = &mut self.versions.data[version]
            && !std::mem::replace(&mut data.is_current, true)
            && data.outcome.is_ok()
        {
            let outcome = self.build(version);
            if outcome != self.versions.data[version].outcome {
                if outcome.is_err() {
                    self.versions.family(code).count -= 1;
                }
                self.versions.data[version].outcome = outcome;
                self.versions.invalidate_callers(version);
            }
        }
        self.versions.family(code).active.pop();
    }

    /// Builds the function from what is known now, and gives an outcome that covers the last one.
    fn build(&mut self, version: Version) -> Outcome {
        let Data { ref key, code, .. } = self.versions.data[version];
        let (key, module, earlier) = (key.clone(), self.module, self.versions.results(version));
        let (mut emitter, mut arguments) = Emitter::taking(self, "", &key.shapes, key.open);
        emitter.building = Some(version);
        let closure = arguments.remove(0);
        let captures = emitter.parts(&closure);
        let flow = match &module.tree {
            Tree::Lcvm(tree) => lcvm::lower(&mut emitter, tree, code.body, captures, arguments.pop()),
            Tree::StackLang(tree) => Operands::new(&mut emitter, tree, arguments).lower(code, captures),
        };
        let versions = &mut emitter.unit.versions;
        versions.budget = versions.budget.saturating_sub(emitter.work);
        versions.family(code).work += emitter.work;
        if let Err(Stop::Needs(need)) = flow {
            return Err(need);
        }
        let mut results = emitter.results(earlier.clone())?;
        if results != earlier && emitter.unit.versions.budget == 0 {
            results = emitter.unit.widest(&key)?;
        }
        let (function, id) = (emitter.finish(results.as_deref()), self.function_of(version));
        self.program.functions[id] = function;
        Ok(results)
    }
}
