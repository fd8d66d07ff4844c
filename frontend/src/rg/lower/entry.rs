//! The functions that are called from outside: `main`, or those of a file that is imported.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Type};

use super::body::Body;
use super::{Job, Lowering};
use crate::rg::{Exports, Field, Module};
use crate::source::SourceMap;

/// A program that runs `module` and prints its value.
pub fn program(module: &Module, sources: &SourceMap) -> ir::Program {
    let mut output = ir::Program::default();
    let mut lowering = Lowering::new(module, sources, &mut output);
    let mut builder = Builder::new("main", &[], Type::UNIT);
    let value = builder.call(lowering.function(Job::Run), &[], lowering.layout.value);
    let unit = builder.call(lowering.function(Job::PrintLine), &[value], Type::UNIT);
    builder.ret(unit);
    lowering.finish();
    output.main = Some(output.functions.push(builder.finish()));
    output
}

/// Adds `module` to `output`, with a global for each visible field.
pub fn library(module: &Module, sources: &SourceMap, output: &mut ir::Program) -> Exports {
    let mut lowering = Lowering::new(module, sources, output);
    let mut builder = Builder::new("initialise_rg", &[], Type::UNIT);
    let record = builder.call(lowering.function(Job::Run), &[], lowering.layout.value);
    let fields = module.fields().iter().map(|field| lowering.export(&mut builder, record, field)).collect();
    let unit = builder.unit();
    builder.ret(unit);
    lowering.finish();
    Exports { initialiser: output.functions.push(builder.finish()), fields }
}

impl Lowering<'_> {
    pub(super) fn run(&mut self) -> Builder {
        let (builder, origin) = (Builder::new("program", &[], self.layout.value), self.origin("main"));
        let body = self.module.body;
        Body { lowering: self, builder, origin, variables: Default::default() }.finish(body)
    }

    /// Has `initialiser` store a field of `record`, and gives the function that reads or calls it.
    fn export(&mut self, initialiser: &mut Builder, record: ir::Value, field: &Field) -> ir::FunctionId {
        let (result, closure) = (field.result.native(), self.layout.closure);
        let ty = if field.parameters.is_empty() { result } else { closure };
        let global = self.output.globals.push(ir::GlobalData { name: field.name.clone(), ty });
        let label = self.module.tree.symbols.get(&field.name).expect("a field is named in its file");
        let value = self.select(initialiser, record, label);
        let value = self.layout.convert(initialiser, value, ty);
        initialiser.global_set(global, value);

        let parameters: Vec<Type> = field.parameters.iter().map(|scalar| scalar.native()).collect();
        let mut builder = Builder::new(&field.name, &parameters, result);
        let mut value = builder.global_get(global, ty);
        for argument in builder.parameters().to_vec() {
            let function = self.layout.convert(&mut builder, value, closure);
            let argument = self.layout.convert(&mut builder, argument, self.layout.value);
            value = builder.call_closure(&self.output.types, function, &[argument]);
        }
        let value = self.layout.convert(&mut builder, value, result);
        builder.ret(value);
        self.output.functions.push(builder.finish())
    }
}
