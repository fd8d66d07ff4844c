//! Rejects recursion among the functions and types of the languages that have none.

use rustc_hash::FxHashSet;

use super::Checker;
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{DataId, ExpressionKind, FunctionId, Program, TypeKind};
use tenon_ir::graph;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Function(FunctionId),
    Data(DataId),
}

impl Checker {
    pub(super) fn refuse_recursion(&mut self) {
        let program = &self.program;
        let nodes = program.functions.keys().map(Node::Function).chain(program.data.keys().map(Node::Data));
        let roots = nodes.filter(|node| !lang::rules(node.language(program)).has(Feature::Recursion));
        let successors = |node: Node| node.mentions(program).into_iter().map(|(next, _)| next).collect();
        for component in graph::components(roots, successors) {
            let members: FxHashSet<Node> = component.iter().copied().collect();
            let mentions = component.iter().flat_map(|node| node.mentions(program));
            if let Some(span) = mentions.filter(|(next, _)| members.contains(next)).map(|(_, span)| span).min() {
                let error = lang::rules(component[0].language(program)).refuse(Feature::Recursion, span);
                self.diagnostics.push(error.label("this leads back to where it is written"));
            }
        }
    }
}

impl Node {
    fn language(self, program: &Program) -> Language {
        match self {
            Node::Function(id) => program.functions[id].language,
            Node::Data(id) => program.data[id].language,
        }
    }

    /// The items of its own language that it mentions.
    fn mentions(self, program: &Program) -> Vec<(Node, Span)> {
        let mut mentions = Vec::new();
        match self {
            Node::Function(id) => {
                for expression in program.functions[id].body.iter().flat_map(|body| body.expressions.values()) {
                    if let ExpressionKind::Function(callee, _) = expression.kind {
                        mentions.push((Node::Function(callee), expression.span));
                    }
                }
            }
            Node::Data(id) => {
                let fields = program.data[id].variants.iter().flat_map(|variant| &variant.fields);
                let mut waiting: Vec<_> = fields.map(|field| (field.ty, field.span)).collect();
                let mut seen = FxHashSet::default();
                while let Some((ty, span)) = waiting.pop() {
                    let kind = program.types.kind(ty);
                    if let TypeKind::Data(data, _) = kind {
                        mentions.push((Node::Data(data), span));
                    }
                    waiting.extend(
                        program
                            .types
                            .parts(kind)
                            .into_iter()
                            .filter(|&part| seen.insert(part))
                            .map(|part| (part, span)),
                    );
                }
            }
        }
        mentions.retain(|(node, _)| node.language(program) == self.language(program));
        mentions
    }
}
