//! Mutable variables, and their conversion to block parameters once the whole graph is known.
//!
//! A read that its own block cannot answer gives a placeholder. At the end, *joins* are placed on the iterated
//! dominance frontier of each variable's assignments, and a walk down the dominator tree finds what every placeholder
//! stands for. The joins that are used and have more than one input become parameters.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::cfg::{Dominators, Graph};
use crate::{Block, Function, Type, Value};

/// A mutable variable of the function being built.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);
entity_impl!(Variable, "variable");

/// The assignments and reads seen so far.
#[derive(Default)]
pub(super) struct Variables {
    declarations: PrimaryMap<Variable, Declaration>,
    /// What a variable holds at the end of a block that mentions it.
    latest: FxHashMap<(Block, Variable), Value>,
    /// The placeholders for what variables hold at the start of a block.
    reads: SecondaryMap<Block, Vec<(Variable, Value)>>,
    assignments: SecondaryMap<Block, Vec<(Variable, Value)>>,
}

struct Declaration {
    ty: Type,
    /// Whether it is ever read outside the block that assigned it.
    crosses_blocks: bool,
    assigned_in: Vec<Block>,
}

/// A parameter that a block may need.
#[derive(Clone)]
struct Join {
    variable: Variable,
    value: Value,
    /// One value for each of the block's [`Merge::edges`].
    inputs: Vec<Value>,
}

/// The joins of one block.
#[derive(Clone, Default)]
struct Merge {
    joins: Vec<Join>,
    /// The edges to the block, each as its source and its index there.
    edges: Vec<(Block, usize)>,
}

type Merges = SecondaryMap<Block, Merge>;

/// The values that turned out to be other values.
#[derive(Default)]
struct Aliases(SecondaryMap<Value, PackedOption<Value>>);

impl Variables {
    pub(super) fn declare(&mut self, ty: Type) -> Variable {
        self.declarations.push(Declaration { ty, crosses_blocks: false, assigned_in: Vec::new() })
    }

    pub(super) fn assign(&mut self, block: Block, variable: Variable, value: Value) {
        self.latest.insert((block, variable), value);
        self.assignments[block].push((variable, value));
        self.declarations[variable].assigned_in.push(block);
    }

    pub(super) fn read(&mut self, function: &mut Function, block: Block, variable: Variable) -> Value {
        *self.latest.entry((block, variable)).or_insert_with(|| {
            let declaration = &mut self.declarations[variable];
            declaration.crosses_blocks = true;
            let placeholder = function.values.push(declaration.ty);
            self.reads[block].push((variable, placeholder));
            placeholder
        })
    }

    /// Replaces the placeholders in the reachable blocks. One that no assignment reaches stays undefined.
    pub(super) fn resolve(&self, function: &mut Function, graph: &Graph) {
        if !self.declarations.values().any(|declaration| declaration.crosses_blocks) {
            return;
        }
        let dominators = Dominators::new(graph);
        let mut merges = self.place_joins(function, graph, &dominators);
        let mut aliases = self.connect(function, &dominators, &mut merges);
        drop_trivial_joins(graph, &mut merges, &mut aliases);
        let used = rewrite_uses(function, graph, &merges, &mut aliases);
        for (block, merge) in merges.iter() {
            for join in merge.joins.iter().filter(|join| used.contains(join.value)) {
                function.blocks[block].parameters.push(join.value);
                for (&(source, index), &input) in merge.edges.iter().zip(&join.inputs) {
                    function.blocks[source].terminator.edges_mut()[index].arguments.push(aliases.find(input));
                }
            }
        }
    }

    fn place_joins(&self, function: &mut Function, graph: &Graph, dominators: &Dominators) -> Merges {
        let frontiers = dominance_frontiers(graph, dominators);
        let mut merges = Merges::new();
        let mut visited: SecondaryMap<Block, Option<Variable>> = SecondaryMap::new();
        for (variable, declaration) in self.declarations.iter().filter(|(_, declaration)| declaration.crosses_blocks) {
            let mut pending = declaration.assigned_in.clone();
            pending.retain(|&block| graph.is_reachable(block));
            // Outside the scope some path has not assigned the variable, so nothing there reads it.
            let Some(scope) = common_dominator(graph, dominators, &pending) else { continue };
            while let Some(block) = pending.pop() {
                if visited[block].replace(variable) == Some(variable) {
                    continue;
                }
                for &target in &frontiers[block] {
                    let joins = &mut merges[target].joins;
                    let placed = joins.last().is_some_and(|join| join.variable == variable);
                    if !placed && target != scope && dominators.dominates(scope, target) {
                        joins.push(Join { variable, value: function.values.push(declaration.ty), inputs: Vec::new() });
                        pending.push(target);
                    }
                }
            }
        }
        merges
    }

    /// Walks down the dominator tree, to find the value of each placeholder and the inputs of each join.
    fn connect(&self, function: &mut Function, dominators: &Dominators, merges: &mut Merges) -> Aliases {
        enum Step {
            Enter(Block),
            Restore(Variable, Option<Value>),
        }
        let mut aliases = Aliases::default();
        let mut contents: SecondaryMap<Variable, Option<Value>> = SecondaryMap::new();
        let mut steps = vec![Step::Enter(Block::ENTRY)];
        while let Some(step) = steps.pop() {
            let block = match step {
                Step::Enter(block) => block,
                Step::Restore(variable, value) => {
                    contents[variable] = value;
                    continue;
                }
            };
            for join in &merges[block].joins {
                steps.push(Step::Restore(join.variable, contents[join.variable].replace(join.value)));
            }
            for &(variable, placeholder) in &self.reads[block] {
                aliases.0[placeholder] = contents[variable].into();
            }
            for &(variable, value) in &self.assignments[block] {
                steps.push(Step::Restore(variable, contents[variable].replace(value)));
            }
            for (index, edge) in function.blocks[block].terminator.edges().iter().enumerate() {
                let merge = &mut merges[edge.block];
                merge.edges.push((block, index));
                for join in &mut merge.joins {
                    let undefined = || function.values.push(self.declarations[join.variable].ty);
                    join.inputs.push(contents[join.variable].unwrap_or_else(undefined));
                }
            }
            steps.extend(dominators.children(block).iter().map(|&child| Step::Enter(child)));
        }
        aliases
    }
}

impl Aliases {
    fn find(&mut self, value: Value) -> Value {
        let mut root = value;
        while let Some(next) = self.0[root].expand() {
            root = next;
        }
        let mut step = value;
        while step != root {
            step = std::mem::replace(&mut self.0[step], root.into()).unwrap();
        }
        root
    }
}

fn dominance_frontiers(graph: &Graph, dominators: &Dominators) -> SecondaryMap<Block, Vec<Block>> {
    let mut frontiers: SecondaryMap<Block, Vec<Block>> = SecondaryMap::new();
    for &block in graph.order() {
        for &source in graph.predecessors(block) {
            let ancestors = std::iter::successors(Some(source), |&ancestor| dominators.parent(ancestor));
            for ancestor in ancestors.take_while(|&ancestor| Some(ancestor) != dominators.parent(block)) {
                if frontiers[ancestor].last() == Some(&block) {
                    break;
                }
                frontiers[ancestor].push(block);
            }
        }
    }
    frontiers
}

fn common_dominator(graph: &Graph, dominators: &Dominators, blocks: &[Block]) -> Option<Block> {
    let mut common = blocks.iter().copied().min_by_key(|&block| graph.rank(block))?;
    for &block in blocks {
        while !dominators.dominates(common, block) {
            common = dominators.parent(common)?;
        }
    }
    Some(common)
}

/// Removes the joins whose inputs, apart from the join itself, are all one value.
fn drop_trivial_joins(graph: &Graph, merges: &mut Merges, aliases: &mut Aliases) {
    for &block in graph.order() {
        merges[block].joins.retain(|join| {
            let mut inputs = join.inputs.iter().map(|&input| aliases.find(input)).filter(|&input| input != join.value);
            let only = inputs.next().filter(|&first| inputs.all(|input| input == first));
            aliases.0[join.value] = only.into();
            only.is_none()
        });
    }
}

/// Applies the aliases to the code, and returns the values that it uses, directly or through joins.
fn rewrite_uses(function: &mut Function, graph: &Graph, merges: &Merges, aliases: &mut Aliases) -> EntitySet<Value> {
    let mut pending = Vec::new();
    let mut rewrite = |value| {
        let value = aliases.find(value);
        pending.push(value);
        value
    };
    for &block in graph.order() {
        let block = &mut function.blocks[block];
        for argument in block.instructions.iter_mut().flat_map(|instruction| &mut instruction.arguments) {
            *argument = rewrite(*argument);
        }
        block.terminator.map_uses(&mut rewrite);
    }
    let joins: FxHashMap<Value, &Join> =
        merges.values().flat_map(|merge| &merge.joins).map(|join| (join.value, join)).collect();
    let mut used = EntitySet::new();
    while let Some(value) = pending.pop() {
        if used.insert(value)
            && let Some(join) = joins.get(&value)
        {
            pending.extend(join.inputs.iter().map(|&input| aliases.find(input)));
        }
    }
    used
}
