//! Constant tables. Naming one gives a copy, and this finds the copies that nothing could tell from the table itself.
//!
//! A table of Flux never changes, so that is any copy which is only read. One of MiniML is an array, which may also
//! have been lent for writing. Proofs take two vectors to be apart, so a function that might have been given that
//! loan reads the array in place, but borrows a copy.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Body, Callee, Code, Local, Mode, Proof, Rvalue, Statement};
use crate::syntax::Language;
use crate::typed::{BorrowKind, Conversion, KnownData, Program, Step, Type, TypeKind};

/// A temporary that is a copy of a table.
#[derive(Clone, Copy)]
struct Mention {
    /// Whether a borrow of the table itself would be as good.
    may_lend: bool,
    /// The constant that it is converted from, which may be a copy too.
    source: Option<Local>,
}

/// Marks those copies in `body` with [`Proof::InPlace`].
pub(super) fn leave_in_place(program: &Program, body: &mut Body) {
    let found: Vec<Local> = body.codes.values().flat_map(|code| needless_copies(program, body, code)).collect();
    body.proofs.extend(found.into_iter().map(|local| (local, Proof::InPlace)));
}

fn needless_copies(program: &Program, body: &Body, code: &Code) -> Vec<Local> {
    let mut copies = copies(program, body, code);
    if copies.is_empty() {
        return Vec::new();
    }
    // The borrows that must only be looked at, each with the copy that it lends.
    let mut borrows: FxHashMap<Local, Local> = FxHashMap::default();
    for block in code.blocks.values() {
        for statement in block.statements.iter().filter(|statement| !only_looks(program, statement)) {
            let lent = match *statement {
                Statement::Define(borrow, Rvalue::Borrow { kind: BorrowKind::Shared, ref place, .. }) => {
                    borrows.extend(copies.get(&place.root).filter(|copy| !copy.may_lend).map(|_| (borrow, place.root)));
                    // The proofs remember the elements that they have seen through a variable.
                    let is_remembered = borrows.contains_key(&borrow) && body.locals[borrow].variable.is_some();
                    Some(place.root).filter(|root| !borrows.contains_key(root) && !is_remembered)
                }
                _ => None,
            };
            for local in statement.uses().into_iter().filter(|&local| Some(local) != lent) {
                copies.remove(borrows.get(&local).unwrap_or(&local));
            }
        }
        for local in block.terminator.uses() {
            copies.remove(borrows.get(&local).unwrap_or(&local));
        }
    }
    copies.into_iter().flat_map(|(local, copy)| [Some(local), copy.source]).flatten().collect()
}

fn copies(program: &Program, body: &Body, code: &Code) -> FxHashMap<Local, Mention> {
    let (mut constants, mut copies) = (FxHashSet::default(), FxHashMap::default());
    for (local, value) in code.definitions().filter(|&(local, _)| body.locals[local].variable.is_none()) {
        match *value {
            Rvalue::Constant(_) => {
                constants.insert(local);
                let is_table = is_vector(program, body.locals[local].ty);
                copies.extend(is_table.then_some((local, Mention { may_lend: true, source: None })));
            }
            Rvalue::Convert { value, conversion, .. } if value.local().is_some_and(|it| constants.contains(&it)) => {
                let conversion = &program.conversions[conversion];
                if let Step::ArrayToVector | Step::VectorToArray = conversion.step
                    && let Conversion { step: Step::Keep, to: element, .. } = program.conversions[conversion.parts[0]]
                {
                    let is_lendable = code.language == Language::Flux && element.is_scalar();
                    let may_lend = is_lendable && !may_have_loan(program, body, element);
                    copies.insert(local, Mention { may_lend, source: value.local() });
                }
            }
            _ => {}
        }
    }
    copies
}

fn is_vector(program: &Program, ty: Type) -> bool {
    program.known(program.types.kind(ty)) == Some(KnownData::Vector)
}

/// Whether `statement` takes only the length, or a copy of one element, from the table or the borrow that it uses.
fn only_looks(program: &Program, statement: &Statement) -> bool {
    match statement {
        Statement::Keep { .. } => true,
        Statement::Define(_, Rvalue::Length(_) | Rvalue::Element(..) | Rvalue::Reserve { .. }) => true,
        Statement::Define(_, Rvalue::Copy(place)) => !place.is_whole(),
        Statement::Define(_, Rvalue::Call(call)) if let Callee::Item { function, .. } = call.callee => {
            let function = &program.functions[function];
            function.in_library && matches!(&*function.name, "vec::len" | "vec::is_empty" | "array::len")
        }
        _ => false,
    }
}

/// Whether a parameter of a function in `body` could bring with it an array of `element`s that may be written.
fn may_have_loan(program: &Program, body: &Body, element: Type) -> bool {
    let parameters = body.codes.values().flat_map(|code| &code.parameters).map(|&local| &body.locals[local]);
    let mut waiting: Vec<Type> =
        parameters.filter(|local| matches!(local.mode, Mode::Owned | Mode::Mutable)).map(|local| local.ty).collect();
    if waiting.iter().any(|&ty| program.types.contents(ty).parameters) {
        return true;
    }
    // The fields of a generic type are taken as they are declared, and its type arguments are searched too.
    let mut seen = FxHashSet::default();
    let may_be_element = |ty| ty == element || matches!(program.types.kind(ty), TypeKind::Parameter(_));
    while let Some(ty) = waiting.pop() {
        let kind = program.types.kind(ty);
        let parts = program.types.parts(kind);
        match kind {
            _ if !seen.insert(ty) => continue,
            TypeKind::Function(_) => return true,
            _ if is_vector(program, ty) && may_be_element(parts[0]) => return true,
            TypeKind::Data(data, _) => {
                waiting.extend(program.data[data].variants.iter().flat_map(|it| &it.fields).map(|field| field.ty));
            }
            _ => {}
        }
        waiting.extend(parts);
    }
    false
}
