//! Reads types, and the items that declare them.

use super::Parser;
use super::cursor::{Cursor, Name, Parsed};
use crate::text::spelling::{TYPE_WORDS, describe_type};
use crate::{Field, Type, TypeKind, Variant};

/// How deep a type can be written. Aliases make deeper ones.
const MAX_NESTING: u32 = 100;

impl<'t> Parser<'t> {
    pub(super) fn declare_data(&mut self, name: Name<'t>) -> Parsed<()> {
        let (_, ty) = self.program.types.declare(name.text);
        self.locations.data.push(name.location);
        self.name_type(name, ty)
    }

    pub(super) fn alias(&mut self, name: Name<'t>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        cursor.expect("=")?;
        let ty = self.ty(cursor)?;
        self.name_type(name, ty)
    }

    pub(super) fn exception(&mut self, word: Name<'t>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        if word.text != "type" {
            return Err(word.location.error("expected `exception type: T`"));
        }
        cursor.expect(":")?;
        let ty = self.ty(cursor)?;
        match self.program.exception.replace(ty) {
            Some(_) => Err(word.location.error("the exception type is given twice")),
            None => Ok(()),
        }
    }

    fn name_type(&mut self, name: Name<'t>, ty: Type) -> Parsed<()> {
        if TYPE_WORDS.contains(&name.text) {
            return Err(name.location.error(format!("`{}` cannot be the name of a declared type", name.text)));
        }
        self.types.define(name, ty)
    }

    pub(super) fn data(&mut self, name: Name<'t>, cursor: &mut Cursor<'t>) -> Parsed<()> {
        let ty = self.types.find(name)?;
        let mut indices = 0..;
        let variants = cursor.list(["{", "}"], |cursor| {
            let name = cursor.name("the name of a variant")?;
            if indices.next().and_then(|index| self.variants.insert((ty, name.text), index)).is_some() {
                return Err(name.location.error(format!("the variant `{}` is defined twice", name.text)));
            }
            let fields =
                cursor.optional_list(|cursor| Ok(Field { mutable: cursor.eat("mut"), ty: self.ty(cursor)? }))?;
            Ok(Variant { name: name.text.into(), fields })
        })?;
        let TypeKind::Data(data) = *self.program.types.kind(ty) else { unreachable!("`declare_data` named it") };
        self.program.types.data[data].variants = variants;
        Ok(())
    }

    /// The index of the variant of `ty` with this name.
    pub(super) fn variant(&self, ty: Type, name: Name) -> Parsed<u32> {
        self.variants.get(&(ty, name.text)).copied().ok_or_else(|| {
            let ty = describe_type(&self.program.types, ty);
            name.location.error(format!("the type `{ty}` has no variant `{}`", name.text))
        })
    }

    pub(super) fn ty(&mut self, cursor: &mut Cursor<'t>) -> Parsed<Type> {
        self.nested_type(cursor, 0)
    }

    fn nested_type(&mut self, cursor: &mut Cursor<'t>, depth: u32) -> Parsed<Type> {
        if depth > MAX_NESTING {
            let message = format!("types nest at most {MAX_NESTING} deep; name a part with `type`");
            return Err(cursor.location().error(message));
        }
        let mut ahead = *cursor;
        if let Some(declared) = ahead.name("a type").ok().and_then(|name| self.types.get(name.text)) {
            *cursor = ahead;
            return Ok(declared);
        }
        let mut part = |cursor: &mut Cursor<'t>| self.nested_type(cursor, depth + 1);
        let kind = if cursor.sees(0, "(") {
            TypeKind::Tuple(cursor.list(["(", ")"], part)?.into())
        } else {
            let name = cursor.name("a type")?;
            match name.text {
                "bool" => TypeKind::Bool,
                "int" => TypeKind::Int,
                "float" => TypeKind::Float,
                "string" => TypeKind::String,
                "bytes" => TypeKind::Bytes,
                "pointer" => TypeKind::Pointer,
                "frozen" => TypeKind::Frozen,
                "Array" | "Prompt" => {
                    cursor.expect("<")?;
                    let inner = part(cursor)?;
                    cursor.expect(">")?;
                    if name.text == "Array" { TypeKind::Array(inner) } else { TypeKind::Prompt(inner) }
                }
                "fn" => {
                    let parameters = cursor.list(["(", ")"], &mut part)?.into();
                    let result = if cursor.eat("->") { part(cursor)? } else { Type::UNIT };
                    TypeKind::Function { parameters, result }
                }
                other => match crate::Number::sized(other) {
                    Some(number) => TypeKind::Sized(number),
                    None => return self.types.find(name),
                },
            }
        };
        Ok(self.program.types.intern(kind))
    }
}
