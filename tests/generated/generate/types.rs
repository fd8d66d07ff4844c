//! The languages and types that programs are generated in, and which types meet at a boundary.

use Former::*;
use Language::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    MiniML,
    Affi,
    L3,
    Flux,
    Chan,
    FunLang,
    /// FunLang inside a `link` block.
    Linked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Former {
    Unit,
    Bool,
    Int,
    Float,
    Text,
    /// The `T` of the generic function that is being written.
    Parameter,
    Tuple,
    Optional,
    List,
    Sum,
    Shape,
    Record,
    Array,
    Ref,
    Buffer,
    Map,
    Object,
    /// A function that can be called any number of times.
    Function,
    /// A function that can be called once.
    Closure,
    With,
    Own,
    Chain,
    Vector,
    // Only variables have the rest: no expression is ever asked for them.
    Prompt,
    /// The capability for the location `'rN`, whose pointer is `pN`.
    Cap(usize),
    Shared,
    Token,
    Get,
    Put,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Type {
    pub former: Former,
    pub parts: Vec<Type>,
}

pub const UNIT: Type = Type { former: Unit, parts: Vec::new() };
pub const BOOL: Type = Type { former: Bool, parts: Vec::new() };
pub const INT: Type = Type { former: Int, parts: Vec::new() };
pub const PARAMETER: Type = Type { former: Parameter, parts: Vec::new() };

pub const SCALARS: &[Former] = &[Unit, Bool, Int, Int, Int, Float, Text, Text, Text];
pub const CONTAINERS: &[Former] = &[Tuple, Tuple, Optional, List, Sum, Shape, Record];

impl Language {
    pub fn name(self) -> &'static str {
        match self {
            MiniML => "miniml",
            Affi => "affi",
            L3 => "l3",
            Flux => "flux",
            Chan => "chan",
            FunLang | Linked => "funlang",
        }
    }

    /// What it has beside scalars and containers. One that is repeated is chosen more often.
    pub fn formers(self) -> &'static [Former] {
        match self {
            MiniML => &[Array, Array, Ref, Ref, Buffer, Map, Object, Function, Function],
            Affi => &[Closure, Closure, With, Function, Array],
            L3 => &[Own, Own, Own, Own, Own, Chain, Closure, Function, Array],
            Flux => &[Vector],
            Chan => &[Closure, Closure, Function],
            FunLang => &[Function],
            Linked => &[Ref, Ref, Function],
        }
    }

    pub fn has_resources(self) -> bool {
        matches!(self, Affi | L3 | Flux | Chan)
    }

    pub fn is_closed(self) -> bool {
        matches!(self, Chan | FunLang | Linked)
    }

    pub fn is_pure(self) -> bool {
        matches!(self, FunLang | Linked)
    }
}

impl Former {
    pub fn of<const COUNT: usize>(self, parts: [&Type; COUNT]) -> Type {
        Type { former: self, parts: parts.into_iter().cloned().collect() }
    }

    fn is_plain(self) -> bool {
        SCALARS.contains(&self) || CONTAINERS.contains(&self)
    }
}

impl Type {
    pub fn has(&self, test: &impl Fn(Former) -> bool) -> bool {
        test(self.former) || self.parts.iter().any(|part| part.has(test))
    }

    pub fn is_plain(&self) -> bool {
        !self.has(&|former| !former.is_plain())
    }

    pub fn is_data(&self) -> bool {
        !self.has(&|former| !former.is_plain() && !matches!(former, Array | Ref | Buffer | Map | Object))
    }

    pub fn is_generic(&self) -> bool {
        self.has(&|former| former == Parameter)
    }

    pub fn is_resource(&self) -> bool {
        matches!(self.former, Closure | With | Own | Chain | Vector | Cap(_) | Token | Get | Put)
            || self.former != Function && self.parts.iter().any(Type::is_resource)
    }

    /// Whether an expression of this type can be made from nothing.
    pub fn is_constructible(&self) -> bool {
        !matches!(self.former, Prompt | Cap(_) | Shared | Token | Get | Put)
    }

    pub fn replace(&self, old: &Type, new: &Type) -> Type {
        let mut parts: Vec<Type> = self.parts.iter().map(|part| part.replace(old, new)).collect();
        if self.former == Map {
            // A key must stay plain.
            parts[0] = self.parts[0].clone();
        }
        if self == old { new.clone() } else { Type { former: self.former, parts } }
    }

    /// The type of `other` that converts to and from this type of `own`.
    pub fn counterpart(&self, own: Language, other: Language) -> Option<Type> {
        if self.is_plain() {
            return Some(self.clone());
        }
        let former = match (self.former, own, other) {
            _ if own.is_closed() || other.is_closed() => return None,
            (Tuple | Optional | List | Sum, ..) => self.former,
            (Function, _, MiniML | Affi | L3) => Function,
            (Own, _, MiniML) => Ref,
            (Ref, _, L3) => Own,
            (Array, _, Flux) => Vector,
            (Vector, _, MiniML) => Array,
            (Array | Vector, _, MiniML | Affi | L3) if self.parts[0].is_plain() => Array,
            _ => return None,
        };
        let parts = self.parts.iter().map(|part| part.counterpart(own, other)).collect::<Option<_>>()?;
        Some(Type { former, parts })
    }

    pub fn spell(&self, language: Language) -> String {
        let parts: Vec<String> = self.parts.iter().map(|part| part.spell(language)).collect();
        let list = parts.join(", ");
        match self.former {
            Unit | Tuple => format!("({list})"),
            Bool | Int | Float => format!("{:?}", self.former).to_lowercase(),
            Text => "string".into(),
            Parameter => "T".into(),
            Function if language == Linked => format!("fn({}) ~> {}", parts[0], parts[1]),
            Function if language.has_resources() => format!("!fn({}) -> {}", parts[0], parts[1]),
            Function | Closure => format!("fn({}) -> {}", parts[0], parts[1]),
            With => format!("(({}) & ({}))", parts[0], parts[1]),
            Optional => format!("Option<{list}>"),
            Vector => format!("Vec<{list}>"),
            Cap(location) => format!("Cap<'r{location}, {list}>"),
            Token => "Thwd<>".into(),
            named => format!("{named:?}<{list}>"),
        }
    }
}
