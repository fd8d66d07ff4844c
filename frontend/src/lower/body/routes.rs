//! Where each mutable borrow of one function may point, whatever path is taken.

use rustc_hash::{FxHashMap, FxHashSet};

use super::FunctionLowering;
use crate::core::{self, Call, Local, Mode, Operand, Projection, Rvalue, Statement, Terminator};
use crate::diagnostic::Diagnostic;
use crate::lower::pointers::{Base, Path, Route};
use crate::typed::{Type, TypeKind};

#[derive(Default)]
pub(super) struct Routes {
    /// Those of each local that is or holds a mutable borrow.
    held: FxHashMap<Local, Vec<Route<Local>>>,
    /// The number of each route into the function's own variables.
    numbers: FxHashMap<Route<Local>, usize>,
    /// The variables that a closure may change.
    pub boxed: Vec<Local>,
}

impl Routes {
    pub fn of(&self, local: Local) -> &[Route<Local>] {
        self.held.get(&local).map_or(&[], Vec::as_slice)
    }

    /// Notes where a pointer that the function has captured may point.
    pub fn inherit(&mut self, capture: Local, routes: &[Route<Local>]) {
        self.held.insert(capture, routes.to_vec());
    }

    pub fn number(&mut self, route: &Route<Local>) -> usize {
        let next = self.numbers.len();
        *self.numbers.entry(route.clone()).or_insert(next)
    }

    /// The variables that may be pointed to by an older one or by an older block parameter, and so be looked at where
    /// they have never had a value.
    pub fn younger_roots(&self, body: &core::Body, code: &core::Code) -> Vec<Local> {
        let joined: FxHashSet<Local> = code.blocks.values().flat_map(|data| &data.parameters).copied().collect();
        let holders = self.held.iter().filter(|(it, _)| body.locals[**it].is_mutable() || joined.contains(*it));
        let mut roots: Vec<Local> = holders
            .flat_map(|(&holder, routes)| routes.iter().filter_map(root).filter(move |&root| root > holder))
            .collect();
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    pub fn reaches(&self, variable: Local) -> bool {
        self.held.values().flatten().any(|route| root(route) == Some(variable))
    }
}

fn root(route: &Route<Local>) -> Option<Local> {
    if let Base::Frame(root) = route.base { Some(root) } else { None }
}

impl FunctionLowering<'_, '_> {
    /// Finds the routes, if the function, which gives a `result`, has any pointer.
    pub(super) fn find_routes(&mut self, result: Type) {
        let (code, body, result) = (self.code, self.item.body, self.specialise(result));
        let is_mutable = |local: Local| body.locals[local].mode == Mode::Mutable;
        let is_pointer = |(local, value): (Local, &Rvalue)| {
            is_mutable(local)
                && (body.locals[local].is_mutable()
                    || !matches!(value, Rvalue::Borrow { .. } | Rvalue::Use(_) | Rvalue::Ascribe(..)))
        };
        let mut joined = code.blocks.values().flat_map(|data| &data.parameters);
        if !self.lowering.types.contents(result).mutable_borrows
            && !code.definitions().any(is_pointer)
            && !joined.any(|&it| is_mutable(it))
        {
            return;
        }
        let parameters: Vec<Type> = code.parameters.iter().map(|&local| self.type_of(local)).collect();
        for Route { base, path, ty } in self.lowering.lent_routes(&parameters, result) {
            if let Base::Frame(position) = base {
                self.routes.number(&Route { base: Base::Frame(code.parameters[position]), path, ty });
            }
        }
        let inherited = self.routes.held.clone();
        self.trace_routes();
        let captures = code.definitions().flat_map(|(_, value)| value.closures()).flat_map(|closure| &closure.captures);
        let boxed: Vec<Local> = captures.flat_map(|capture| self.routes.of(capture.local)).filter_map(root).collect();
        if !boxed.is_empty() {
            self.vet_boxes(&boxed, result);
            (self.routes.held, self.routes.boxed) = (inherited, boxed);
            self.trace_routes();
        }
    }

    /// A box has a value from the start, and a caller knows nothing of its callee's boxes.
    fn vet_boxes(&mut self, boxed: &[Local], result: Type) {
        let mut unset =
            self.code.definitions().filter(|(_, value)| matches!(value, Rvalue::Unset { .. })).map(|it| it.0);
        let is_returned = |local: &&Local| {
            self.lowering.types.contents(result).mutable_borrows && self.code.parameters.contains(local)
        };
        if let Some(local) = unset.find(|local| boxed.contains(local)).or(boxed.iter().find(is_returned).copied()) {
            let error = Diagnostic::error("mutable-capture", "a closure cannot change this", self.local(local).span)
                .note("it is declared without a value, or is a parameter of a function that returns `&mut`");
            self.lowering.refuse(|_| error.hint("write a loop, or pass it to the closure as an argument"));
        }
    }

    fn trace_routes(&mut self) {
        for &local in &self.code.parameters {
            if self.is_alias(local) {
                let whole = self.whole_route(local);
                self.routes.held.insert(local, vec![whole]);
            }
        }
        while self.spread_routes() {}
    }

    fn whole_route(&mut self, root: Local) -> Route<Local> {
        let ty = self.held_type(root);
        Route {
            base: if self.routes.boxed.contains(&root) { Base::Boxed(ty) } else { Base::Frame(root) },
            path: Path::new(),
            ty,
        }
    }

    /// Goes through all statements once, and says whether that has found a new route.
    fn spread_routes(&mut self) -> bool {
        let mut has_grown = false;
        for data in self.code.blocks.values() {
            for statement in &data.statements {
                has_grown |= match *statement {
                    Statement::Define(local, ref value) if self.local(local).mode == Mode::Mutable => {
                        let routes = self.routes_of(local, value);
                        self.add_routes(local, routes)
                    }
                    Statement::Rebind { variable, value, .. } => self.add_routes(variable, self.given_routes(value)),
                    _ => false,
                };
            }
            if let Terminator::Goto { target, ref arguments, .. } = data.terminator {
                for (&parameter, &argument) in self.code.blocks[target].parameters.iter().zip(arguments) {
                    has_grown |= self.add_routes(parameter, self.given_routes(argument));
                }
            }
        }
        has_grown
    }

    fn add_routes(&mut self, local: Local, routes: Vec<Route<Local>>) -> bool {
        let (ty, before) = (self.type_of(local), self.routes.of(local).len());
        let pointees = if routes.is_empty() { Vec::new() } else { self.lowering.pointees(ty) };
        for route in routes.into_iter().filter(|route| pointees.contains(&route.ty)) {
            if !self.routes.of(local).contains(&route) && self.lowering.count_copy() {
                self.routes.held.entry(local).or_default().push(route);
            }
        }
        self.routes.of(local).len() > before
    }

    fn given_routes(&self, operand: Operand) -> Vec<Route<Local>> {
        operand.local().map_or(Vec::new(), |local| self.routes.of(local).to_vec())
    }

    fn routes_of(&mut self, result: Local, value: &Rvalue) -> Vec<Route<Local>> {
        match value {
            Rvalue::Borrow { place, .. } => self.routes_to(place),
            Rvalue::Call(call) => self.returned_routes(result, call),
            Rvalue::Field { whole, .. } => self.routes.of(*whole).to_vec(),
            _ => value.operands().into_iter().flat_map(|operand| self.given_routes(operand)).collect(),
        }
    }

    fn routes_to(&mut self, place: &core::Place) -> Vec<Route<Local>> {
        let ty = self.specialise(place.ty);
        let mut starts = match self.local(place.root).mode {
            Mode::Mutable if place.is_whole() => return self.routes.of(place.root).to_vec(),
            Mode::Mutable => self.routes.of(place.root).to_vec(),
            _ => vec![self.whole_route(place.root)],
        };
        let mut path = Path::new();
        for &projection in &place.projections {
            match projection {
                Projection::Field { of, .. } if matches!(self.lowering.types.kind(of), TypeKind::Exists(_)) => {
                    let owner = self.specialise(of);
                    (starts, path) = (self.lowering.cell_route(owner).into_iter().collect(), Path::new());
                }
                Projection::Field { of, position } => path.push((self.specialise(of), position)),
                Projection::Index { of, .. } => {
                    let vector = self.specialise(of);
                    let ty = self.lowering.element_type(vector);
                    (starts, path) = (vec![Route { base: Base::Element(ty), path: Path::new(), ty }], Path::new());
                }
            }
        }
        starts.iter().filter_map(|start| start.extended(&path, ty)).collect()
    }

    fn returned_routes(&mut self, result: Local, call: &Call) -> Vec<Route<Local>> {
        let mut routes = Vec::new();
        for Route { base, path, ty } in self.callee_routes(result, call) {
            match base {
                Base::Element(element) => routes.push(Route { base: Base::Element(element), path, ty }),
                Base::Cell(owner) => routes.push(Route { base: Base::Cell(owner), path, ty }),
                Base::Boxed(_) => unreachable!("no type leads to a box"),
                Base::Frame(position) => {
                    let starts = self.given_routes(call.arguments[position]);
                    routes.extend(starts.iter().filter_map(|start| start.extended(&path, ty)));
                }
            }
        }
        routes
    }

    /// Where the `result` of `call` may point, in the callee's terms.
    pub(super) fn callee_routes(&mut self, result: Local, call: &Call) -> Vec<Route<usize>> {
        let parameters: Vec<Type> = call.arguments.iter().map(|&argument| self.operand_type(argument)).collect();
        let result = self.type_of(result);
        self.lowering.lent_routes(&parameters, result)
    }
}
