//! The state of building one function: its position in the source, its calls and its exits.
//!
//! The result type is only known once every exit has been seen, so exits are left open until then.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Block, Callee, FailureCode, FunctionId, Site, Type, Value};

use super::{Known, MOST_OPERANDS, Need, Shape, Unit, Version};
use crate::source::Span;
use crate::untyped::{Tree, Variable};

/// What some code gives, if control reaches its end.
pub type Flow<T> = Result<T, Stop>;

/// Why nothing follows some code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// This path fails, leaves the function, or calls what never returns.
    Ended,
    /// The whole function is given up.
    Needs(Need),
}

/// A function under construction.
pub struct Emitter<'u, 'a> {
    pub(super) unit: &'u mut Unit<'a>,
    pub builder: Builder,
    /// The version that this is, if it is one.
    pub(super) building: Option<Version>,
    /// The rest of the operand stack, if the function may touch it.
    pub machine: Option<Value>,
    pub(in crate::untyped) variables: FxHashMap<Variable, Known>,
    /// The integers that are literals.
    pub(super) constants: FxHashMap<Value, i64>,
    /// For an integer that stands for a truth, the `bool` that says whether it is 0.
    pub(super) truths: FxHashMap<Value, Value>,
    /// About how many instructions have been emitted.
    pub(super) work: usize,
    name: Rc<str>,
    exits: Vec<(Block, Site, Exit)>,
}

enum Exit {
    Return(Vec<Known>),
    Tail(Call),
}

/// A call whose operands are ready.
pub(super) struct Call {
    pub callee: Callee,
    pub operands: Vec<Value>,
    /// Their shapes, unless it never returns.
    pub results: Option<Vec<Shape>>,
}

impl<'u, 'a> Emitter<'u, 'a> {
    pub(super) fn new(unit: &'u mut Unit<'a>, name: &str, parameters: &[Type]) -> Self {
        Self {
            unit,
            builder: Builder::new("", parameters, Type::UNIT),
            building: None,
            machine: None,
            variables: FxHashMap::default(),
            constants: FxHashMap::default(),
            truths: FxHashMap::default(),
            work: parameters.len(),
            name: name.into(),
            exits: Vec::new(),
        }
    }

    /// Starts a function that takes the leaves of `shapes`, and then the machine if it is `open`.
    pub(super) fn taking(unit: &'u mut Unit<'a>, name: &str, shapes: &[Shape], open: bool) -> (Self, Vec<Known>) {
        let mut parameters = unit.leaf_types(shapes);
        parameters.extend(open.then(|| unit.ty("Machine")));
        let mut emitter = Self::new(unit, name, &parameters);
        emitter.machine = open.then(|| emitter.builder.parameter(parameters.len() - 1));
        let values = emitter.split(emitter.builder.parameters(), shapes);
        (emitter, values)
    }

    /// Sets what backtraces call the function.
    pub fn name(&mut self, name: &Rc<str>) {
        self.name = name.clone();
    }

    /// Sets the position of what follows.
    pub fn at(&mut self, span: Span) {
        let Unit { program, sources, module, origins, .. } = &mut *self.unit;
        let origin = *origins.entry(self.name.clone()).or_insert_with_key(|name| {
            let (language, file) = (module.target().name().into(), sources[span.file].name().into());
            program.sites.origins.push(ir::OriginData { function: name.to_string(), language, file, library: false })
        });
        let position = sources.position(span);
        let site = ir::SiteData { origin, line: position.line, column: position.column, caller: Site::NONE };
        self.builder.set_site(program.sites.intern(site));
        self.work += 1;
    }

    /// Calls a function of the support code.
    pub fn support(&mut self, name: &str, arguments: &[Value]) -> Value {
        let function = self.support_function(name);
        self.builder.call(function, arguments, self.unit.program.functions[function].result)
    }

    pub fn support_function(&mut self, name: &str) -> FunctionId {
        self.unit.support.function(self.unit.program, name)
    }

    pub fn field(&mut self, value: Value, variant: u32, index: u32) -> Value {
        self.builder.field(&self.unit.program.types, value, variant, index)
    }

    pub fn string(&mut self, text: &str) -> Value {
        self.builder.string(self.unit.program.strings.intern(text))
    }

    pub fn fail<T>(&mut self, code: FailureCode, message: &str) -> Flow<T> {
        let message = self.string(message);
        self.builder.fail(code, message);
        Err(Stop::Ended)
    }

    /// What the construct `fail` does.
    pub fn fail_as_asked<T>(&mut self, code: FailureCode) -> Flow<T> {
        self.fail(code, &format!("the program reached `fail {code}`"))
    }

    /// Whether a call of `version` can return.
    pub fn returns(&self, version: Version) -> bool {
        self.unit.versions.results(version).is_some()
    }

    /// Calls the version that was chosen for a closure and its arguments.
    pub fn invoke(&mut self, version: Version, callee: &Known, arguments: &[Known], tail: bool) -> Flow<Vec<Known>> {
        let (shapes, open) = self.unit.versions.parameters(version);
        let mut operands = self.coerce_each(std::iter::once(callee).chain(arguments), &shapes);
        operands.extend(self.machine.filter(|_| open));
        let (callee, results) = (Callee::Direct(self.unit.function_of(version)), self.unit.versions.results(version));
        self.call(Call { callee, operands, results }, tail)
    }

    /// Calls something whose results are as many dynamic values as `count`.
    pub fn invoke_unknown(&mut self, callee: Callee, operands: &[Value], count: usize, tail: bool) -> Flow<Vec<Known>> {
        self.call(Call { callee, operands: operands.into(), results: Some(vec![Shape::DYNAMIC; count]) }, tail)
    }

    fn call(&mut self, call: Call, tail: bool) -> Flow<Vec<Known>> {
        if tail {
            self.exit(Exit::Tail(call));
            return Err(Stop::Ended);
        }
        let ty = self.unit.packed_type(call.results.as_deref().unwrap_or_default());
        let packed = self.builder.emit(ir::Operation::Call(call.callee), &call.operands, ty);
        let Some(results) = call.results else {
            self.builder.unreachable();
            return Err(Stop::Ended);
        };
        Ok(self.unpack(packed, &results))
    }

    /// Ends this path by returning `results`.
    pub fn leave(&mut self, results: Vec<Known>) {
        self.exit(Exit::Return(results));
    }

    fn exit(&mut self, exit: Exit) {
        self.exits.push((self.builder.current_block(), self.builder.site(), exit));
    }

    /// Shapes that cover `earlier` and the results of every exit. Operands that do not fit go to the machine.
    pub(super) fn results(&mut self, earlier: Option<Vec<Shape>>) -> Result<Option<Vec<Shape>>, Need> {
        let mut all = earlier.into_iter().chain(self.exits.iter().filter_map(|(_, _, exit)| match exit {
            Exit::Return(values) => Some(values.iter().map(|value| value.shape).collect()),
            Exit::Tail(call) => call.results.clone(),
        }));
        let Some(mut joined) = all.next() else { return Ok(None) };
        let mut is_fixed = joined.len() <= MOST_OPERANDS;
        for results in all {
            is_fixed &= results.len() == joined.len();
            joined = self.unit.shapes.join_each(&joined, &results);
        }
        let most = match &self.unit.module.tree {
            _ if self.machine.is_none() && !is_fixed => return Err(Need::Machine),
            // It may return because of a `shift`, with nothing to give.
            Tree::StackLang(tree) if tree.shifts && self.machine.is_some() => 0,
            _ => MOST_OPERANDS,
        };
        Ok(Some(joined.split_off(joined.len().saturating_sub(most))))
    }

    /// Closes the exits, whose results all fit `results`.
    pub(super) fn finish(mut self, results: Option<&[Shape]>) -> ir::Function {
        let shapes = results.unwrap_or_default();
        for (block, site, exit) in std::mem::take(&mut self.exits) {
            self.builder.switch_to(block);
            self.builder.set_site(site);
            let values = match exit {
                Exit::Tail(call) if call.results.as_deref() == results => {
                    self.builder.tail_call(call.callee, &call.operands);
                    continue;
                }
                Exit::Tail(call) => self.call(call, false),
                Exit::Return(values) => Ok(values),
            };
            if let Ok(values) = values {
                let leaves = self.conform(values, shapes);
                let packed = self.pack(&leaves);
                self.builder.ret(packed);
            }
        }
        let result = self.unit.packed_type(shapes);
        self.finish_as(result)
    }

    /// The function, which has no open exit.
    pub(super) fn finish_as(self, result: Type) -> ir::Function {
        ir::Function { name: self.name.to_string(), result, ..self.builder.finish() }
    }
}
