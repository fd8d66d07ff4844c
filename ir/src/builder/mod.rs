//! Builds a [`Function`] one instruction at a time, for front ends.
//!
//! A builder borrows nothing, so that several can be alive at once; the few methods that look at types are given the
//! table. It checks nothing either: that is the job of [`crate::verify`].
//!
//! ```
//! use tenon_ir::builder::Builder;
//! use tenon_ir::{Comparison, Type};
//!
//! let mut builder = Builder::new("larger", &[Type::INT, Type::INT], Type::INT);
//! let (left, right) = (builder.parameter(0), builder.parameter(1));
//! let (replace, done) = (builder.block(), builder.block());
//! let best = builder.declare(Type::INT);
//! builder.assign(best, left);
//! let less = builder.compare(Comparison::Less, left, right);
//! builder.branch(less, replace, done);
//!
//! builder.switch_to(replace);
//! builder.assign(best, right);
//! builder.jump(done, &[]);
//!
//! builder.switch_to(done);
//! let result = builder.read(best);
//! builder.ret(result);
//! assert_eq!(builder.finish().blocks.len(), 3);
//! ```

mod control;
mod instructions;
mod memory;
mod variables;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::cfg::Graph;
use crate::{Block, Callee, Edge, FailureCode, Function, Instruction, Operation, Site, Terminator, Type, Value};
pub use variables::Variable;
use variables::Variables;

/// A function under construction, with a current block and a current source position.
///
/// After a terminator the current block is one that nothing reaches, so code may go on being emitted harmlessly.
pub struct Builder {
    function: Function,
    current: Block,
    /// The block that swallows whatever follows a terminator.
    limbo: Block,
    site: Site,
    variables: Variables,
}

impl Builder {
    /// Starts a function, at its entry block and at [`Site::NONE`].
    pub fn new(name: impl Into<String>, parameters: &[Type], result: Type) -> Self {
        let mut function = Function::new(name, parameters, result);
        let limbo = function.add_block(&[]);
        Builder { function, current: Block::ENTRY, limbo, site: Site::NONE, variables: Variables::default() }
    }

    /// Turns variables into block parameters and drops the blocks that cannot be reached. A block that was never
    /// terminated ends in [`Terminator::Unreachable`].
    pub fn finish(mut self) -> Function {
        let graph = Graph::new(&self.function);
        self.variables.resolve(&mut self.function, &graph);
        keep_reachable(&mut self.function, &graph);
        self.function
    }

    /// The function's parameters.
    pub fn parameters(&self) -> &[Value] {
        self.function.parameters()
    }

    /// One of the function's parameters.
    pub fn parameter(&self, index: usize) -> Value {
        self.parameters()[index]
    }

    /// The type of the function's result.
    pub fn result_type(&self) -> Type {
        self.function.result
    }

    /// The type of `value`.
    pub fn type_of(&self, value: Value) -> Type {
        self.function.values[value]
    }

    /// The position that instructions are given.
    pub fn site(&self) -> Site {
        self.site
    }

    /// Sets the position of the instructions that follow, and returns the one before.
    pub fn set_site(&mut self, site: Site) -> Site {
        std::mem::replace(&mut self.site, site)
    }

    /// Adds a block without parameters.
    pub fn block(&mut self) -> Block {
        self.block_with(&[])
    }

    /// Adds a block with parameters of these types.
    pub fn block_with(&mut self, parameters: &[Type]) -> Block {
        self.function.add_block(parameters)
    }

    /// The parameters that `block` was made with.
    pub fn block_parameters(&self, block: Block) -> &[Value] {
        &self.function.blocks[block].parameters
    }

    /// The block that instructions are added to.
    pub fn current_block(&self) -> Block {
        self.current
    }

    /// Goes on at the end of `block`, which must not have been terminated. Blocks can be filled in any order.
    pub fn switch_to(&mut self, block: Block) {
        debug_assert_eq!(self.function.blocks[block].terminator, Terminator::Unreachable, "{block} is terminated");
        self.current = block;
    }

    /// Whether a terminator has been emitted since the last switch to a real block.
    fn is_terminated(&self) -> bool {
        self.current == self.limbo
    }

    /// A value of any type with no definition, for use in code that cannot be reached.
    pub fn conjure(&mut self, ty: Type) -> Value {
        self.function.values.push(ty)
    }

    /// Declares a mutable variable. Every path to a read of it must assign it first.
    pub fn declare(&mut self, ty: Type) -> Variable {
        self.variables.declare(ty)
    }

    /// Makes `value` the contents of `variable`.
    pub fn assign(&mut self, variable: Variable, value: Value) {
        self.variables.assign(self.current, variable, value);
    }

    /// The contents of `variable` at this point.
    pub fn read(&mut self, variable: Variable) -> Value {
        self.variables.read(&mut self.function, self.current, variable)
    }

    /// Emits any operation, with a result of type `ty`.
    pub fn emit(&mut self, operation: Operation, arguments: &[Value], ty: Type) -> Value {
        let result = self.function.values.push(ty);
        if !self.is_terminated() {
            let instruction = Instruction { result, operation, arguments: arguments.into(), site: self.site };
            self.function.blocks[self.current].instructions.push(instruction);
        }
        result
    }

    /// Ends the current block with any terminator.
    pub fn terminate(&mut self, terminator: Terminator) {
        if !self.is_terminated() {
            self.function.blocks[self.current].terminator = terminator;
            self.current = self.limbo;
        }
    }

    /// Goes to `block`.
    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        self.terminate(Terminator::Jump(Edge::new(block, arguments)));
    }

    /// Goes to one of two blocks that have no parameters.
    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.terminate(Terminator::Branch(condition, [Edge::new(then, &[]), Edge::new(otherwise, &[])]));
    }

    /// Chooses a block without parameters by an `int` or a variant. The cases may come in any order, and the first
    /// with a key wins. To cover every variant, leave one of them to `otherwise`.
    pub fn switch(&mut self, value: Value, cases: &[(i64, Block)], otherwise: Block) {
        let mut cases = cases.to_vec();
        cases.sort_by_key(|&(key, _)| key);
        cases.dedup_by_key(|&mut (key, _)| key);
        let (keys, blocks): (Vec<i64>, Vec<Block>) = cases.into_iter().unzip();
        let edges = blocks.into_iter().chain([otherwise]).map(|block| Edge::new(block, &[])).collect();
        self.terminate(Terminator::Switch { value, keys, edges });
    }

    /// Returns `value`.
    pub fn ret(&mut self, value: Value) {
        self.terminate(Terminator::Return(value));
    }

    /// Leaves for another function. A closure comes first among the arguments.
    pub fn tail_call(&mut self, callee: Callee, arguments: &[Value]) {
        self.terminate(Terminator::TailCall { callee, arguments: arguments.into(), site: self.site });
    }

    /// Ends the run, with a `string` that explains why.
    pub fn fail(&mut self, code: FailureCode, message: Value) {
        self.terminate(Terminator::Fail { code, message, site: self.site });
    }

    /// Promises that this point is never reached.
    pub fn unreachable(&mut self) {
        self.terminate(Terminator::Unreachable);
    }
}

/// Renumbers the blocks in the order of `graph`, which leaves out the unreachable ones.
fn keep_reachable(function: &mut Function, graph: &Graph) {
    let mut blocks = PrimaryMap::with_capacity(graph.order().len());
    let mut renamed = SecondaryMap::with_default(Block::ENTRY);
    for &block in graph.order() {
        renamed[block] = blocks.push(std::mem::take(&mut function.blocks[block]));
    }
    for edge in blocks.values_mut().flat_map(|block| block.terminator.edges_mut()) {
        edge.block = renamed[edge.block];
    }
    function.blocks = blocks;
}
