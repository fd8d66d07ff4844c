//! Runs Cranelift, only once for functions whose translations are equal.
//!
//! A translation names its symbols and its positions by index, so equal ones can share their machine code and still link
//! and fail each in its own way. Instances of generic code are equal where their layouts agree. Comparing whole
//! translations is what makes that safe; [`batches`] only guesses which are worth comparing.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::{CodegenResult, Context};
use rustc_hash::FxHashMap;

use crate::Plan;
use crate::polish::polish;
use crate::template::Template;
use crate::translate::tidy;

/// So that several threads can work on one large family of twins.
const LARGEST_BATCH: usize = 256;
/// How many different translations of one batch are remembered.
const MOST_REMEMBERED: usize = 16;
/// Cranelift's optimiser is not linear, so a function with more of its instructions than this has had only ours.
const MOST_OPTIMISED: usize = 50_000;

/// Cranelift's working memory, which one thread uses for all its units.
pub struct Compiler {
    context: Context,
    allocator: regalloc2::Ctx,
    /// How many units of the current batch are yet to come.
    remaining: usize,
    /// Earlier translations of the batch, with their code.
    known: Vec<(Function, Template)>,
}

/// The positions of the plan's units, with [twins](tenon_ir::Function::skeleton) together.
pub fn batches(plan: &Plan) -> Vec<Vec<usize>> {
    let (mut batches, mut open) = (Vec::<Vec<usize>>::new(), FxHashMap::default());
    for (index, unit) in plan.units.all.iter().enumerate() {
        let function = &plan.program.functions[unit.function];
        let batch = open.entry((function.skeleton(), function.rare, unit.entry)).or_insert(usize::MAX);
        if batches.get(*batch).is_none_or(|batch| batch.len() == LARGEST_BATCH) {
            *batch = batches.len();
            batches.push(Vec::new());
        }
        batches[*batch].push(index);
    }
    batches
}

impl Compiler {
    pub fn new() -> Self {
        Compiler { context: Context::new(), allocator: regalloc2::Ctx::default(), remaining: 0, known: Vec::new() }
    }

    /// Announces that the next `count` functions are twins.
    pub fn start_batch(&mut self, count: usize) {
        self.remaining = count;
        self.known.clear();
    }

    /// An empty function to translate into, which keeps the memory of the last.
    pub fn blank(&mut self) -> &mut Function {
        self.context.clear();
        &mut self.context.func
    }

    /// Compiles what was translated into [`Compiler::blank`].
    pub fn compile(&mut self, plan: &Plan, is_rare: bool) -> CodegenResult<Template> {
        self.remaining -= 1;
        let function = &self.context.func;
        let is_equal = |other: &Function| other.stencil == function.stencil && other.params == function.params;
        if let Some((_, template)) = self.known.iter().find(|(other, _)| is_equal(other)) {
            return Ok(template.clone());
        }
        let translation = (self.remaining > 0 && self.known.len() < MOST_REMEMBERED).then(|| function.clone());
        let template = self.run(plan, is_rare)?;
        self.known.extend(translation.map(|translation| (translation, template.clone())));
        Ok(template)
    }

    /// What [`Context::compile`] does, with our own steps before its optimiser and before its back end.
    fn run(&mut self, plan: &Plan, is_rare: bool) -> CodegenResult<Template> {
        let (context, control) = (&mut self.context, &mut ControlPlane::default());
        let is_plain = is_rare || context.func.dfg.num_insts() > MOST_OPTIMISED;
        let target = if is_plain { &*plan.plain_target } else { &*plan.target };
        tidy(&mut context.func);
        context.optimize(target, control)?;
        if !is_rare {
            polish(context);
        }
        context.verify_if(target)?;
        let stencil = target.compile_function(&context.func, &context.domtree, &mut self.allocator, false, control)?;
        Ok(Template::new(&context.func, &stencil.apply_params(&context.func.params), is_rare))
    }
}
