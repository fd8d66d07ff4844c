//! The glue between a program and its host, which [`crate::host`] describes.
//!
//! | module | job |
//! | --- | --- |
//! | `shapes` | how each type crosses, as data for the host |
//! | `transfer` | sending and receiving values, by type |
//! | `handles` | the table of the values that the host keeps |
//! | `drops` | dropping host objects, and the closures that hold them |
//! | `objects` | which host objects the collector may drop |
//! | `aliases` | whether the host may hold a `Ptr` without its capability |
//! | `test_entries` | running a `#[test]` function |

mod aliases;
mod drops;
mod handles;
mod objects;
mod shapes;
mod test_entries;
mod transfer;

use rustc_hash::{FxHashMap, FxHashSet};
use tenon_ir::builder::Builder;
use tenon_ir::host::{CALL_WORDS, HostOperation};
use tenon_ir::{self as ir, Callee, Comparison, FailureCode, Value};

use self::transfer::Transfer;
use super::{Job, Lowering, Order};
use crate::check::unsuitable;
use crate::host::{Export, FIRST_IMPORT, Import, Interface, SERVICE_WORD, ShapeId};
use crate::lang::Properties;
use crate::typed::{Data, FunctionId, KnownData, Signature, Type, TypeKind, TypeList};

/// What has been made for the host so far.
#[derive(Default)]
pub(super) struct Glue {
    pub interface: Interface,
    shapes: FxHashMap<Type, ShapeId>,
    /// The number by which the host knows each `extern` function.
    imports: FxHashMap<FunctionId, usize>,
    transfers: FxHashMap<(Transfer, Type), ir::FunctionId>,
    /// The entry that calls the closures of each type.
    closure_entries: FxHashMap<Type, usize>,
    table: Option<handles::Table>,
    /// The types that may go behind a guard.
    guarded: FxHashSet<Type>,
    aliases: aliases::Search,
    properties: Properties,
}

/// A function of the glue that is still to be built.
pub(super) enum Task {
    /// An `extern` function, which gives back what it is lent in this order.
    Import(FunctionId, Order),
    Export(FunctionId),
    Test(FunctionId),
    /// The entry for the closures of a type.
    Closure(Type),
    Transfer(Transfer, Type),
}

/// Builds a function of the glue.
pub(super) fn function(lowering: &mut Lowering, task: Task) -> ir::Function {
    match task {
        Task::Import(id, order) => lowering.import(id, &order),
        Task::Export(id) => {
            let function = &lowering.program.functions[id];
            let builder = Builder::new(format!("{} (export)", function.name), &[], ir::Type::UNIT);
            let callee =
                Callee::Direct(lowering.instance(lowering.program.refinements.checked_entry(id), TypeList::EMPTY));
            lowering.entry(builder, function.signature, callee, None)
        }
        Task::Test(id) => lowering.test_entry(id),
        Task::Closure(ty) => {
            let TypeKind::Function(signature) = lowering.types.kind(ty) else { unreachable!("it is a closure's type") };
            let mut builder = Builder::new("call_handle", &[], ir::Type::UNIT);
            let slot = get(&mut builder, SERVICE_WORD);
            let closure = lowering.fetch(&mut builder, ty, slot);
            lowering.entry(builder, signature, Callee::Closure, Some(closure))
        }
        Task::Transfer(transfer, ty) => lowering.transfer_function(transfer, ty),
    }
}

impl Lowering<'_> {
    /// Describes the `extern` functions, and describes and queues the exported ones.
    pub(super) fn host_items(&mut self) {
        for &id in &self.program.imports {
            let function = &self.program.functions[id];
            self.cause.place = Some(function.span);
            match self.describe_signature(function.signature) {
                Ok(signature) => {
                    let imports = &mut self.glue.interface.imports;
                    self.glue.imports.insert(id, FIRST_IMPORT + imports.len());
                    let name = function.name.rsplit("::").next().unwrap_or_default().to_owned();
                    imports.push(Import { name, span: function.span, signature });
                }
                Err(obstacle) => self.refuse(|span| unsuitable(&function.name, &obstacle, span)),
            }
        }
        for &(id, obstacle) in &self.program.exports {
            let function = &self.program.functions[id];
            self.cause.place = Some(function.span);
            let signature = obstacle.map_or_else(|| self.describe_signature(function.signature), |it| Err(it.into()));
            let export = signature.map(|signature| Export { entry: self.add_entry(Task::Export(id)), signature });
            self.glue.interface.exports.insert(function.name.clone(), export);
        }
        self.queue_tests();
    }

    /// Adds an entry that reads every constant. Nothing calls it, but no pass can then remove a constant that the
    /// program never reads, and so end the life of a host object in it.
    pub(super) fn hold_constants(&mut self) {
        let is_host = |data: &Data| matches!(data.known, Some(KnownData::HostObject | KnownData::HostResource));
        if self.output.globals.is_empty() || !self.program.data.values().any(is_host) {
            return;
        }
        let mut builder = Builder::new("hold_constants", &[], ir::Type::UNIT);
        for (global, data) in &self.output.globals {
            let held = builder.global_get(global, data.ty);
            builder.conceal(held);
        }
        let entry = self.finish_entry(builder);
        self.output.entries.push(entry);
    }

    fn is_copyable(&mut self, ty: Type) -> bool {
        self.glue.properties.is_copyable(self.program, &self.types, ty)
    }

    fn add_entry(&mut self, task: Task) -> usize {
        let function = self.schedule(Job::Host(task));
        self.output.entries.push(function);
        self.output.entries.len() - 1
    }

    /// Receives the arguments, calls `callee` behind a barrier, and sends its result.
    fn entry(
        &mut self,
        mut builder: Builder,
        signature: Signature,
        callee: Callee,
        closure: Option<Value>,
    ) -> ir::Function {
        let parameters = self.types.list(signature.parameters);
        let arguments: Vec<Value> =
            parameters.iter().enumerate().map(|(position, &ty)| self.receive_at(&mut builder, position, ty)).collect();
        let (_, returned) = self.lower_signature(signature.arrow, &parameters, signature.result, &[]);
        let returned = builder.isolate(callee, &[closure.as_slice(), &arguments].concat(), returned);
        let (mut result, mut lent) = (returned, 0);
        for (&ty, &argument) in parameters.iter().zip(&arguments) {
            if self.comes_back(ty) {
                lent += 1;
                result = builder.field(&self.output.types, returned, 0, 0);
                let object = builder.field(&self.output.types, returned, 0, lent);
                let [before, after] = [argument, object].map(|object| self.object_number(&mut builder, object));
                let is_same = builder.compare(Comparison::Equal, before, after);
                self.require(
                    &mut builder,
                    is_same,
                    FailureCode::Conversion,
                    "an object that the host lent was replaced",
                );
            } else if let TypeKind::Borrow(_, copy) = self.types.kind(ty)
                && !self.is_object(copy)
            {
                self.drop_value(&mut builder, copy, argument);
            }
        }
        if let Some(word) = self.send_whole(&mut builder, signature.result, result) {
            set(&mut builder, 0, word);
        }
        let unit = builder.unit();
        builder.ret(unit);
        builder.finish()
    }

    /// Sends the arguments, calls the host, and receives its result.
    fn import(&mut self, id: FunctionId, order: &[usize]) -> ir::Function {
        let function = &self.program.functions[id];
        let (signature, parameters) = (function.signature, self.types.list(function.signature.parameters));
        let (lowered, returned) = self.lower_signature(signature.arrow, &parameters, signature.result, order);
        let mut builder = Builder::new(&function.name, &lowered, returned);
        builder.set_site(self.import_site(id));
        let (mut words, mut lent) = (Vec::new(), Vec::new());
        for (position, &ty) in parameters.iter().enumerate() {
            let argument = builder.parameter(position);
            words.push(self.send_whole(&mut builder, ty, argument));
            lent.extend(self.comes_back(ty).then_some(argument));
        }
        let reply = call_host(&mut builder, self.glue.imports[&id], &words);
        let mut results = vec![self.receive_by(&mut builder, signature.result, |_| reply)];
        results.extend((0..lent.len()).map(|index| lent[order.get(index).copied().unwrap_or(index)]));
        let result = if lent.is_empty() { results[0] } else { builder.construct(returned, 0, &results) };
        builder.ret(result);
        builder.finish()
    }

    /// The frame of a host function in a backtrace. It counts as the library's, so that its caller is blamed.
    fn import_site(&mut self, id: FunctionId) -> ir::Site {
        let function = &self.program.functions[id];
        let (file, position) = (self.sources[function.span.file].name().into(), self.sources.position(function.span));
        let origin = ir::OriginData { function: function.name.clone(), language: "host".into(), file, library: true };
        let origin = self.output.sites.origins.push(origin);
        self.output.sites.intern(ir::SiteData {
            origin,
            line: position.line,
            column: position.column,
            caller: ir::Site::NONE,
        })
    }
}

fn host(builder: &mut Builder, operation: HostOperation, operands: &[Value]) -> Value {
    let types: Vec<ir::Type> = operands.iter().map(|&operand| builder.type_of(operand)).collect();
    builder.emit(ir::Operation::Host(operation), operands, operation.result(&types).expect("it has its operands"))
}

fn get(builder: &mut Builder, position: usize) -> Value {
    let position = builder.int(position as i64);
    host(builder, HostOperation::Get, &[position])
}

fn set(builder: &mut Builder, position: usize, word: Value) {
    let position = builder.int(position as i64);
    host(builder, HostOperation::Set, &[position, word]);
}

/// Calls a host function with the parameters that are `words`, and gives its reply.
fn call_host(builder: &mut Builder, number: usize, words: &[Option<Value>]) -> Value {
    let mut operands = [builder.int(0); 1 + CALL_WORDS];
    operands[0] = builder.int(number as i64);
    for (position, &word) in words.iter().enumerate() {
        match word {
            Some(word) if position < CALL_WORDS => operands[1 + position] = word,
            Some(word) => set(builder, position, word),
            None => {}
        }
    }
    host(builder, HostOperation::Call, &operands)
}
