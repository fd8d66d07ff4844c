//! Checks that a program is well formed, which is all that the optimiser, the interpreter and the JIT assume of it.
//!
//! Blocks that cannot be reached mean nothing and are not checked. Nor is what an operation calls *trusted*.

mod error;
mod flow;
mod host;
mod regimes;
mod typing;

use cranelift_entity::EntityRef;

use crate::{Function, Program, Site, Type, TypeKind};
pub use error::{Error, Place, Problem, Role};

type Checked<T = ()> = Result<T, Problem>;

/// Verifies a whole program, in time close to linear.
///
/// # Errors
///
/// The first error of each declared type and each function. There is at least one.
pub fn verify(program: &Program) -> Result<(), Vec<Error>> {
    // Nothing else can be looked at, or even described, while an id in a table is out of range.
    let whole = |problem| vec![Error { place: Place::Program, subject: "the program".into(), problem }];
    tables(program).map_err(whole)?;
    all(program
        .functions
        .iter()
        .filter_map(|(id, function)| Some(flow::function_error(program, id, shape(program, function).err()?))))?;

    let objects = program.types.data.iter().filter(|(_, data)| data.is_object() && data.variants.len() != 1);
    let objects = objects.map(|(id, data)| Error {
        place: Place::Data(id),
        subject: format!("the type `{}`", data.name),
        problem: Problem::ObjectVariants,
    });
    all(objects.chain(roots(program)).chain(program.functions.keys().filter_map(|id| flow::check(program, id).err())))
}

fn all(errors: impl Iterator<Item = Error>) -> Result<(), Vec<Error>> {
    let errors: Vec<Error> = errors.collect();
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

fn require(condition: bool, problem: Problem) -> Checked {
    if condition { Ok(()) } else { Err(problem) }
}

fn types_in_range(program: &Program, mut types: impl Iterator<Item = Type>) -> Checked {
    let count = program.types.iter().len();
    require(types.all(|ty| ty.index() < count), Problem::OutOfRange("type"))
}

/// Checks the ids in the shared tables. Types and sites name only earlier ones, so they have no cycles.
fn tables(program: &Program) -> Checked {
    let Program { types, sites, globals, functions, .. } = program;
    for (ty, kind) in types.iter() {
        require(kind.parts().all(|part| part < ty), Problem::OutOfRange("type"))?;
        if let TypeKind::Data(data) = *kind {
            require(types.data.is_valid(data), Problem::OutOfRange("declared type"))?;
        }
    }
    let fields = types.data.values().flat_map(|data| &data.variants).flat_map(|variant| &variant.fields);
    types_in_range(program, fields.map(|field| field.ty).chain(globals.values().map(|global| global.ty)))?;
    types_in_range(program, program.exception.into_iter())?;
    for (site, data) in (0..).map(Site::new).map_while(|site| Some((site, sites.get(site)?))) {
        require(sites.origins.is_valid(data.origin), Problem::OutOfRange("source function"))?;
        require(data.caller == Site::NONE || data.caller < site, Problem::OutOfRange("site"))?;
    }
    require(program.roots().all(|root| functions.is_valid(root)), Problem::OutOfRange("function"))
}

/// Checks what is needed to find a function's signature and its graph.
fn shape(program: &Program, function: &Function) -> Checked {
    let mut edges = function.blocks.values().flat_map(|block| block.terminator.edges());
    let connected = !function.blocks.is_empty() && edges.all(|edge| function.blocks.is_valid(edge.block));
    require(connected, Problem::OutOfRange("block"))?;
    let mut parameters = function.blocks.values().flat_map(|block| &block.parameters);
    require(parameters.all(|&value| function.values.is_valid(value)), Problem::OutOfRange("value"))?;
    types_in_range(program, function.values.values().copied().chain([function.result]))
}

fn roots(program: &Program) -> impl Iterator<Item = Error> {
    let accepts = |id, is_allowed: fn(Type) -> bool| {
        let function: &Function = &program.functions[id];
        function.result == Type::UNIT && function.parameter_types().all(is_allowed)
    };
    let initialiser = program.initialiser.filter(|&id| !accepts(id, |_| false) || program.main == Some(id));
    let main = program.main.filter(|&id| !accepts(id, |ty| ty.is_scalar() || ty == Type::STRING));
    let initialiser = initialiser.map(|id| flow::function_error(program, id, Problem::InitialiserSignature));
    initialiser.into_iter().chain(main.map(|id| flow::function_error(program, id, Problem::MainSignature)))
}
