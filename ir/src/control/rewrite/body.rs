//! Translates the blocks of one version of an instance, a piece at a time. A direct or scoped version is one piece.

use rustc_hash::FxHashMap;

use super::pieces::{Pieces, Step};
use super::{Rewriter, Style, steps};
use crate::builder::Builder;
use crate::control::analyse::{Class, Instance};
use crate::control::machine::Stack;
use crate::{Block, Callee, Edge, FunctionId, Operation, Site, Terminator, Type, Value};

pub(super) fn translate(rewriter: &mut Rewriter, instance: Instance, style: Style, id: FunctionId) {
    let analysis = rewriter.analysis;
    let original = &rewriter.originals[analysis.flow.instances.all[instance].function];
    let pieces = Pieces::new(original, |step| steps::suspends(analysis, instance, style, step));
    let mut function = |head| if head == Block::ENTRY { id } else { rewriter.machine.declare() };
    let functions = pieces.heads.iter().map(|&head| (head, function(head))).collect();
    let caller = rewriter.callers.get(&(instance, style)).copied().unwrap_or(Site::NONE);
    let version = Version { instance, style, caller, pieces, functions };
    for &head in &version.pieces.heads {
        let mut body = Body::new(rewriter, &version, head);
        version.pieces.blocks[head].iter().for_each(|&block| body.block(block));
        body.rewriter.machine.define(version.functions[&head], body.code);
    }
}

pub(super) struct Version {
    pub instance: Instance,
    pub style: Style,
    /// See [`Rewriter::callers`].
    caller: Site,
    pub pieces: Pieces,
    /// The function for each piece, by its head.
    pub functions: FxHashMap<Block, FunctionId>,
}

/// A piece that is being translated.
pub(super) struct Body<'a, 'p> {
    pub rewriter: &'a mut Rewriter<'p>,
    pub version: &'a Version,
    pub code: Builder,
    /// Absent in direct and scoped code.
    pub stack: Option<Stack>,
    /// The prompts that are active. Absent in direct code.
    pub scope: Option<Value>,
    /// How many values the frame held that was popped to get here, if one was.
    pub popped: Option<usize>,
    values: FxHashMap<Value, Value>,
    blocks: FxHashMap<Block, Block>,
}

impl<'a, 'p> Body<'a, 'p> {
    fn new(rewriter: &'a mut Rewriter<'p>, version: &'a Version, head: Block) -> Self {
        let (pieces, data) = (&version.pieces, &rewriter.analysis.flow.instances.all[version.instance]);
        let result = rewriter.result_of(version.instance);
        let mut types =
            |values: &[Value]| Vec::from_iter(values.iter().map(|&value| rewriter.type_of(data.class(value))));
        let (held, given) = (types(&pieces.held[head]), types(&pieces.function.blocks[head].parameters));
        let popped = pieces.origins[head].map(|_| held.len());
        let (name, machine) = (&pieces.function.name, &mut rewriter.machine);
        let (code, stack, first_given) = if version.style == Style::Direct {
            (Builder::new(name, &given, result), None, 0)
        } else if version.style.is_scoped() {
            let result = if version.style == Style::Aborting { machine.exit_type(result) } else { result };
            (Builder::new(name, &[&given[..], &[machine.scope_type()]].concat(), result), None, 0)
        } else if head == Block::ENTRY {
            let (code, stack) = machine.start(&format!("{name}::capturable"), &given, result);
            (code, Some(stack), 0)
        } else {
            let (mut code, stack) = machine.start_sequel(&format!("{name}::sequel"), &held, result, &given);
            let stack = popped.map_or(stack, |held| machine.pop(&mut code, stack, held));
            (code, Some(stack), held.len() + 1)
        };
        let values = pieces.held[head].iter().copied().zip(code.parameters().iter().copied()).collect();
        let arguments = code.parameters()[first_given..][..given.len()].to_vec();
        let scope = version.style.is_scoped().then(|| code.parameter(given.len()));
        let scope = scope.or(stack.map(|stack| stack.segment));
        let mut body = Body { rewriter, version, code, stack, scope, popped, values, blocks: FxHashMap::default() };
        pieces.blocks[head].iter().for_each(|&block| body.declare(block));
        body.code.jump(body.blocks[&head], &arguments);
        body
    }

    pub(super) fn class(&self, value: Value) -> Class {
        let flow = &self.rewriter.analysis.flow;
        flow.classes.find(flow.instances.all[self.version.instance].class(value))
    }

    pub(super) fn type_of(&mut self, value: Value) -> Type {
        self.rewriter.type_of(self.class(value))
    }

    pub(super) fn values(&self, values: &[Value]) -> Vec<Value> {
        values.iter().map(|value| self.values[value]).collect()
    }

    /// Gives the code that follows the position that `site` has in this version.
    pub(super) fn locate(&mut self, site: Site) {
        self.code.set_site(self.rewriter.sites.inlined(site, self.version.caller));
    }

    fn declare(&mut self, block: Block) {
        let parameters = &self.version.pieces.function.blocks[block].parameters;
        let types: Vec<Type> = parameters.iter().map(|&value| self.type_of(value)).collect();
        let copy = self.code.block_with(&types);
        self.values.extend(parameters.iter().copied().zip(self.code.block_parameters(copy).iter().copied()));
        self.blocks.insert(block, copy);
    }

    fn block(&mut self, block: Block) {
        let pieces = &self.version.pieces;
        let data = &pieces.function.blocks[block];
        self.code.switch_to(self.blocks[&block]);
        for (index, instruction) in data.instructions.iter().enumerate() {
            if instruction.operation == Operation::Reset && self.version.style.is_scoped() {
                self.reuse_scope(block, index);
            }
            let ty = self.type_of(instruction.result);
            let result = self.instruction(&instruction.into(), ty);
            self.values.insert(instruction.result, result);
        }
        if let Some(suspension) = pieces.suspensions.get(&block) {
            self.suspend(suspension);
        } else if let Some(step) = Step::tail_call(pieces.origins[block].unwrap_or(block), &data.terminator) {
            self.tail_call(&step);
        } else {
            self.terminator(data.terminator.clone());
        }
    }

    fn terminator(&mut self, mut terminator: Terminator) {
        terminator.map_uses(|value| self.values[&value]);
        if let Terminator::Fail { site, .. } = &mut terminator {
            *site = self.rewriter.sites.inlined(*site, self.version.caller);
        }
        self.code.set_site(Site::NONE);
        if let Terminator::Return(result) = terminator {
            return self.finish(result);
        }
        let mut exits = Vec::new();
        for edge in terminator.edges_mut() {
            if let Some(&copy) = self.blocks.get(&edge.block) {
                edge.block = copy;
            } else {
                let exit = self.code.block();
                exits.push((exit, std::mem::replace(edge, Edge::new(exit, &[]))));
            }
        }
        self.code.terminate(terminator);
        for (exit, edge) in exits {
            self.code.switch_to(exit);
            self.leave_piece(&edge);
        }
    }

    /// Ends the function with what the original returns.
    pub(super) fn finish(&mut self, result: Value) {
        match (self.stack, self.clause_strategy()) {
            (Some(stack), _) => stack.deliver(&mut self.code, result),
            (None, Some(strategy)) => self.drop_continuation(strategy, result),
            (None, None) => self.give(result),
        }
    }

    /// Takes an edge, whose arguments have been translated, to the head of another piece.
    fn leave_piece(&mut self, edge: &Edge) {
        let Stack { frame, segment, depth } = self.stack.expect("direct code is one piece");
        let held = self.values(&self.version.pieces.held[edge.block]);
        let arguments = [&held[..], &[frame], &edge.arguments, &[segment, depth]].concat();
        self.code.tail_call(Callee::Direct(self.version.functions[&edge.block]), &arguments);
    }
}
