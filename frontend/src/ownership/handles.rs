//! The rules for handles: nothing linear in itself goes behind one, and one is lent only for a call.
//!
//! A cell or a vector may, since the collector frees those of a handle that is forgotten.

use rustc_hash::FxHashSet;

use super::kinds::Kind;
use super::{Verdict, require};
use crate::core::{Body, Callee, Rvalue};
use crate::source::Span;
use crate::typed::{Arrow, ConversionId, KnownData, ParameterId, Program, Step, Type, TypeKind};

const FORGOTTEN: &str = "a linear value goes behind a handle, which may be forgotten";
const OUTLIVES: &str = "the value of a handle is lent for longer than a call";

/// Verifies the conversions that `body` makes.
pub(super) fn verify(program: &Program, body: &Body) -> Verdict {
    for (local, value) in body.codes.values().flat_map(|code| code.definitions()) {
        let span = body.locals[local].span;
        match (value, value.callee()) {
            (&Rvalue::Convert { conversion, .. }, _) => crossing(program, conversion, &[], &[], span)?,
            (_, Some(&Callee::Item { function, types, conversion: Some(conversion), .. })) => {
                crossing(program, conversion, &program.functions[function].generics, &program.types.list(types), span)?
            }
            _ => {}
        }
    }
    Ok(())
}

/// Verifies `root` and its parts, in which `arguments` stand for `generics`.
fn crossing(
    program: &Program,
    root: ConversionId,
    generics: &[ParameterId],
    arguments: &[Type],
    span: Span,
) -> Verdict {
    let (mut pending, mut seen) = (vec![(root, false)], FxHashSet::default());
    while let Some((id, is_parameter)) = pending.pop() {
        let conversion = &program.conversions[id];
        require(conversion.step != Step::LendHandle || is_parameter, span, OUTLIVES)?;
        if conversion.step == Step::Seal && Kind::strictest(conversion.source) == Kind::Linear {
            require(!holds_promise(program, conversion.from, generics, arguments), span, FORGOTTEN)?;
        }
        let parameters = if let Step::Function(_) = conversion.step { conversion.parts.len() - 1 } else { 0 };
        let parts = conversion.parts.iter().enumerate().map(|(position, &part)| (part, position < parameters));
        pending.extend(parts.filter(|&part| seen.insert(part)));
    }
    Ok(())
}

/// Where a type was met, which decides what its type parameters mean.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    Conversion,
    Caller,
    Declaration,
}

/// Whether a value of the L3 type `ty` may hold something that must be used, and that no collector can use up.
fn holds_promise(program: &Program, ty: Type, generics: &[ParameterId], arguments: &[Type]) -> bool {
    let (mut pending, mut seen) = (vec![(ty, Scope::Conversion)], FxHashSet::default());
    while let Some((ty, scope)) = pending.pop() {
        if !seen.insert((ty, scope)) {
            continue;
        }
        let kind = program.types.kind(ty);
        match (kind, program.known(kind)) {
            (TypeKind::Thawed(_), _) | (_, Some(KnownData::HostResource)) => return true,
            (TypeKind::Function(signature), _) if signature.arrow == Arrow::Once => return true,
            (TypeKind::Function(_), _) | (_, Some(KnownData::Once | KnownData::Foreign)) => continue,
            (TypeKind::Parameter(parameter), _) if scope != Scope::Declaration => {
                match generics.iter().position(|&it| it == parameter).filter(|_| scope == Scope::Conversion) {
                    Some(position) => pending.push((arguments[position], Scope::Caller)),
                    None if Kind::admitted(program, parameter, program.parameters[parameter].language)
                        == Kind::Linear =>
                    {
                        return true;
                    }
                    None => {}
                }
            }
            (TypeKind::Data(data, _), None) => {
                let fields = program.data[data].variants.iter().flat_map(|variant| &variant.fields);
                pending.extend(fields.map(|field| (field.ty, Scope::Declaration)));
            }
            _ => {}
        }
        pending.extend(program.types.parts(kind).into_iter().map(|part| (part, scope)));
    }
    false
}
