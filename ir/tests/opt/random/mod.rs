//! Builds random programs that are well typed and that end.
//!
//! Every function takes fuel first. A call that could recurse is made only while there is some, and passes on less.

mod exceptions;
mod expressions;
pub mod kernels;
mod manual;
mod numbers;
mod statements;

use tenon_ir::builder::{Builder, Variable};
use tenon_ir::{
    Field, Function, FunctionId, Global, GlobalData, OriginData, Program, Site, SiteData, Type, Value, Variant,
};

/// Numbers at which arithmetic changes its behaviour.
pub const EXTREMES: &[i64] = &[
    i64::MIN,
    i64::MIN + 1,
    -(1 << 32),
    -64,
    -1,
    63,
    64,
    3_037_000_500,
    1 << 62,
    i64::MAX - 2,
    i64::MAX - 1,
    i64::MAX,
];

/// A program whose `main` takes two integers.
pub fn program(seed: u64) -> Program {
    let mut program = Program::default();
    let kinds = Kinds::declare(&mut program);
    let origin = OriginData { function: "f".into(), language: "ir".into(), file: "random".into(), library: false };
    program.sites.origins.push(origin);
    let mut world = World { program, kinds, dice: Dice(seed), functions: Vec::new(), globals: Vec::new(), line: 0 };
    let thrown = world.dice.pick(&[Type::INT, Type::STRING, kinds.choice, kinds.entry]);
    world.program.exception = (!world.dice.one_in(4)).then_some(thrown);
    world.add_initialiser();
    for index in 0..2 + world.dice.below(4) {
        world.declare_function(index < 2);
    }
    for declared in world.functions.clone() {
        world.define_function(&declared);
    }
    world.add_main();
    world.program
}

/// The SplitMix64 generator, whose sequence no release of a dependency can change.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// The types that programs use besides the scalars.
#[derive(Clone, Copy)]
struct Kinds {
    pair: Type,
    choice: Type,
    list: Type,
    cell: Type,
    array: Type,
    closure: Type,
    /// A tuple that is larger than the others, and holds collected pointers.
    entry: Type,
    /// A pointer to a cell, or none.
    link: Type,
}

impl Kinds {
    fn declare(program: &mut Program) -> Kinds {
        let types = &mut program.types;
        let (pair, array) = (types.tuple(&[Type::INT, Type::BOOL]), types.array(Type::INT));
        let closure = types.function(&[Type::INT], Type::INT);
        let [choice, list, cell, link] = ["Choice", "List", "Cell", "Link"].map(|name| types.declare(name));
        let fixed = |ty| Field { ty, mutable: false };
        let variant = |name: &str, fields: &[Field]| Variant { name: name.into(), fields: fields.into() };
        let (int, counter) = (fixed(Type::INT), Field { ty: Type::INT, mutable: true });
        types.data[choice.0].variants =
            vec![variant("None", &[]), variant("One", &[int]), variant("Pair", &[fixed(pair)])];
        types.data[list.0].variants = vec![variant("Nil", &[]), variant("Cons", &[int, fixed(list.1)])];
        types.data[cell.0].variants = vec![variant("Cell", &[counter, counter, int])];
        types.data[link.0].variants = vec![variant("End", &[]), variant("Next", &[fixed(Type::POINTER)])];
        let entry = types.tuple(&[Type::INT, Type::STRING, Type::INT, list.1]);
        Kinds { pair, choice: choice.1, list: list.1, cell: cell.1, array, closure, entry, link: link.1 }
    }
}

#[derive(Clone)]
struct Declared {
    id: FunctionId,
    parameters: Vec<Type>,
    result: Type,
    /// Whether it is free of calls to other declared functions, and so needs no fuel.
    is_leaf: bool,
}

/// The program that is being built.
struct World {
    program: Program,
    kinds: Kinds,
    dice: Dice,
    functions: Vec<Declared>,
    globals: Vec<(Global, Type)>,
    line: u32,
}

/// The function that is being built.
struct Body<'a> {
    world: &'a mut World,
    code: Builder,
    /// There is none in a function that calls no declared function.
    fuel: Option<Value>,
    values: Vec<Value>,
    variables: Vec<(Variable, Type)>,
}

impl World {
    fn any_type(&mut self) -> Type {
        let Kinds { pair, choice, list, cell, array, closure, .. } = self.kinds;
        let others = [Type::BOOL, Type::FLOAT, Type::STRING, pair, choice, choice, list, cell, array, array, closure];
        if self.dice.one_in(3) { Type::INT } else { self.dice.pick(&others) }
    }

    /// A type that a cell with these contents can be adopted as.
    fn object_of(&mut self, contents: Type) -> Type {
        let (data, object) = self.program.types.declare("Object");
        let fields = vec![Field { ty: contents, mutable: true }];
        self.program.types.data[data].variants = vec![Variant { name: "Object".into(), fields }];
        object
    }

    /// A function that writes its second argument through its first.
    fn writer_of(&mut self, contents: Type) -> FunctionId {
        let mut body = self.body("writer", &[Type::POINTER, contents], Type::UNIT);
        body.code.cell_write(body.code.parameter(0), body.code.parameter(1));
        let function = body.finish();
        self.program.functions.push(function)
    }

    /// A position that no other instruction has.
    fn new_site(&mut self) -> Site {
        self.line += 1;
        let origin = self.program.sites.origins.keys().next().expect("there is one origin");
        self.program.sites.intern(SiteData { origin, line: self.line, column: 1, caller: Site::NONE })
    }

    fn body(&mut self, name: &str, parameters: &[Type], result: Type) -> Body<'_> {
        let code = Builder::new(name, parameters, result);
        Body { values: code.parameters().to_vec(), world: self, code, fuel: None, variables: Vec::new() }
    }

    fn add_initialiser(&mut self) {
        let mut body = self.body("initialiser", &[], Type::UNIT);
        for _ in 0..body.world.dice.below(3) {
            let ty = body.world.any_type();
            let contents = body.expression(ty, 1);
            let global = body.world.program.globals.push(GlobalData { name: "G".into(), ty });
            body.code.global_set(global, contents);
            body.world.globals.push((global, ty));
        }
        let function = body.finish();
        self.program.initialiser = Some(self.program.functions.push(function));
    }

    fn declare_function(&mut self, is_leaf: bool) {
        let parameters = vec![Type::INT, Type::INT, self.any_type(), self.any_type()];
        let result = self.any_type();
        let id = self.program.functions.push(Function::new("f", &parameters, result));
        self.functions.push(Declared { id, parameters, result, is_leaf });
    }

    fn define_function(&mut self, declared: &Declared) {
        let mut body = self.body("f", &declared.parameters, declared.result);
        body.fuel = (!declared.is_leaf).then(|| body.code.parameter(0));
        let depth = body.world.dice.below(3);
        body.statements(depth, depth);
        if body.dice().one_in(2) {
            body.throw();
        }
        body.leave(2);
        self.program.functions[declared.id] = body.code.finish();
    }

    fn add_main(&mut self) {
        let mut body = self.body("main", &[Type::INT, Type::INT], Type::UNIT);
        body.fuel = Some(body.code.int(3));
        body.statements(8, 3);
        for declared in body.world.functions.clone().iter().skip(1) {
            let result = body.call(declared, 1);
            body.show(result);
        }
        let function = body.finish();
        self.program.main = Some(self.program.functions.push(function));
    }
}

impl Body<'_> {
    fn dice(&mut self) -> &mut Dice {
        &mut self.world.dice
    }

    /// The builder, at a new position.
    fn fresh(&mut self) -> &mut Builder {
        self.code.set_site(self.world.new_site());
        &mut self.code
    }

    /// Runs `build`, and forgets the names that it adds.
    fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let (values, variables) = (self.values.len(), self.variables.len());
        let result = build(self);
        self.values.truncate(values);
        self.variables.truncate(variables);
        result
    }

    fn finish(mut self) -> Function {
        let unit = self.code.unit();
        self.code.ret(unit);
        self.code.finish()
    }
}
