//! The typing rule of each operation and terminator. Every value that they use is known to be defined.

use smallvec::{SmallVec, smallvec};

use super::{Checked, Problem, Role, require};
use crate::text::spelling::describe_type;
use crate::{
    Callee, Edge, Field, Function, FunctionId, Global, Instruction, Operation, Program, Site, Terminator, Type,
    TypeKind, Value,
};

/// The types that the operands must have, and the type of the result.
pub(super) type Signature = (SmallVec<[Type; 6]>, Type);

pub(super) struct Typing<'p> {
    pub program: &'p Program,
    pub function: &'p Function,
}

impl Typing<'_> {
    pub(super) fn instruction(&self, instruction: &Instruction) -> Checked {
        let result = self.function.values[instruction.result];
        let (operands, expected) = self.signature(instruction.operation, &instruction.arguments, result)?;
        self.operands(&instruction.arguments, &operands)?;
        self.same(Role::Result, result, expected)?;
        self.site(instruction.site)
    }

    pub(super) fn terminator(&self, terminator: &Terminator) -> Checked {
        match terminator {
            Terminator::Jump(_) | Terminator::Unreachable => {}
            Terminator::Branch(condition, _) => self.operands(&[*condition], &[Type::BOOL])?,
            Terminator::Switch { value, keys, edges } => self.switch(*value, keys, edges)?,
            Terminator::Return(value) => self.operands(&[*value], &[self.function.result])?,
            Terminator::TailCall { callee, arguments, site } => {
                let (operands, result) = self.call(*callee, arguments)?;
                self.operands(arguments, &operands)?;
                self.same(Role::Result, result, self.function.result)?;
                self.site(*site)?;
            }
            Terminator::Fail { message, site, .. } => {
                self.operands(&[*message], &[Type::STRING])?;
                self.site(*site)?;
            }
        }
        terminator.edges().iter().enumerate().try_for_each(|(number, edge)| self.edge(number, edge))
    }

    /// The signature of `operation`. A generic one is instantiated by the types that the instruction has.
    fn signature(&self, operation: Operation, values: &[Value], result: Type) -> Checked<Signature> {
        use Operation::*;
        const UNIT: Type = Type::UNIT;
        const BOOL: Type = Type::BOOL;
        const INT: Type = Type::INT;
        const FLOAT: Type = Type::FLOAT;
        const STRING: Type = Type::STRING;
        const BYTES: Type = Type::BYTES;
        const POINTER: Type = Type::POINTER;
        let types = &self.program.types;
        let array = |count| self.first(values, count, "an array", |ty| Some((ty, types.element(ty)?)));
        let declared = |count| self.first(values, count, "a declared type", |ty| types.definition(ty).map(|_| ty));
        Ok(match operation {
            Bool(_) => (smallvec![], BOOL),
            Int(_) => (smallvec![], INT),
            Float(_) => (smallvec![], FLOAT),
            String(id) if self.program.strings.contains(id) => (smallvec![], STRING),
            String(_) => return Err(Problem::OutOfRange("string")),
            Arithmetic(..) | Wrapping(_) => (smallvec![INT, INT], INT),
            Compare(_) => {
                let scalar = |ty| [INT, BOOL, FLOAT].contains(&ty).then_some(ty);
                (smallvec![self.first(values, 2, "`int`, `bool` or `float`", scalar)?; 2], BOOL)
            }
            LessUnsigned => (smallvec![INT, INT], BOOL),
            Bits(_) => (smallvec![INT], INT),
            Cast | Fit(_) | Reinterpret => self.conversion(operation, values, result)?,
            Not => (smallvec![BOOL], BOOL),
            Select => (smallvec![BOOL, result, result], result),
            Identical => (smallvec![self.with_identity(values)?; 2], BOOL),
            Conceal => (smallvec![result], result),
            FloatBinary(_) => (smallvec![FLOAT, FLOAT], FLOAT),
            FloatUnary(_) => (smallvec![FLOAT], FLOAT),
            IntToFloat => (smallvec![INT], FLOAT),
            FloatToInt | FloatBits => (smallvec![FLOAT], INT),
            Construct(variant) | ConstructOpen(variant) => {
                self.variant(result, variant.into())?;
                (types.fields(result, variant).map(|field| field.ty).collect(), result)
            }
            Field { variant, index } => {
                let constructed = |ty| matches!(types.kind(ty), TypeKind::Tuple(_) | TypeKind::Data(_)).then_some(ty);
                let ty = self.first(values, 1, "a tuple or a declared type", constructed)?;
                (smallvec![ty], self.field(ty, variant, index)?.ty)
            }
            Fill { variant, index } => {
                let ty = declared(2)?;
                (smallvec![self.field(ty, variant, index)?.ty, ty], UNIT)
            }
            SetField(index) => {
                let ty = declared(2)?;
                (smallvec![ty, self.mutable_field(ty, index)?], UNIT)
            }
            Tag => (smallvec![declared(1)?], INT),
            ArrayNew | ManualArrayNew if types.element(result).is_some() => (smallvec![INT], result),
            ArrayNew | ManualArrayNew => return Err(self.mismatch(Role::Result, result, "an array")),
            ArrayLength => (smallvec![array(1)?.0], INT),
            ArrayGet(_) => array(2).map(|(array, element)| (smallvec![array, INT], element))?,
            ArraySet(_) => array(3).map(|(array, element)| (smallvec![array, INT, element], UNIT))?,
            ArrayUnset => (smallvec![array(2)?.0, INT], UNIT),
            ArrayCopy => {
                let of_scalars = |ty| types.element(ty)?.is_scalar().then_some(ty);
                let array = self.first(values, 5, "an array of numbers or booleans", of_scalars)?;
                (smallvec![array, INT, array, INT, INT], UNIT)
            }
            ManualArrayFree => (smallvec![array(1)?.0], UNIT),
            CellNew => (smallvec![self.first(values, 1, "a value", Some)?], POINTER),
            CellRead => (smallvec![POINTER], result),
            CellWrite => (smallvec![POINTER, values.get(1).map_or(UNIT, |&value| self.function.values[value])], UNIT),
            CellUpdate { contents, index } => (smallvec![POINTER, self.updated_field(contents, index)?], UNIT),
            CellFree => (smallvec![POINTER], UNIT),
            CellAdopt => (smallvec![POINTER], self.adopted(result)?),
            CellFreeze => (smallvec![POINTER], Type::FROZEN),
            CellThaw => (smallvec![Type::FROZEN], UNIT),
            Collect | CollectYoung => (smallvec![], UNIT),
            StringLength => (smallvec![STRING], INT),
            StringByte(_) => (smallvec![STRING, INT], INT),
            Concatenate => (smallvec![STRING; values.len()], STRING),
            BytesNew => (smallvec![INT], BYTES),
            BytesSet => (smallvec![BYTES, INT, INT], UNIT),
            BytesCopy if values.get(2).is_some_and(|&source| self.function.values[source] == Type::BYTE_ARRAY) => {
                (smallvec![BYTES, INT, Type::BYTE_ARRAY, INT, INT], UNIT)
            }
            BytesCopy => (smallvec![BYTES, INT, STRING, INT, INT], UNIT),
            BytesFinish => (smallvec![BYTES], STRING),
            Closure(function) => self.closure(function, values.len(), result)?,
            Call(callee) | Isolate(callee) => self.call(callee, values)?,
            Catch(callee) => self.catch(self.call(callee, values)?, result)?,
            Throw => (smallvec![self.exception()?], UNIT),
            PromptNew if types.answer(result).is_some() => (smallvec![], result),
            PromptNew => return Err(self.mismatch(Role::Result, result, "a prompt")),
            Reset => self.reset(values)?,
            Shift(_) => self.shift(values)?,
            GlobalGet(global) => (smallvec![], self.global(global)?),
            GlobalSet(global) => (smallvec![self.global(global)?], UNIT),
            Host(operation) => self.host(operation, values)?,
            Primitive(primitive) => (Type::of_operands(primitive).collect(), Type::of_kind(primitive.result())),
        })
    }

    /// What `accept` makes of the type of the first of `count` operands, which `wanted` describes.
    pub(super) fn first<T>(
        &self,
        values: &[Value],
        count: usize,
        wanted: &str,
        accept: impl Fn(Type) -> Option<T>,
    ) -> Checked<T> {
        let ty = self.function.values[*values.first().ok_or(Problem::OperandCount { expected: count, found: 0 })?];
        accept(ty).ok_or_else(|| self.mismatch(Role::Operand(0), ty, wanted))
    }

    fn conversion(&self, operation: Operation, values: &[Value], result: Type) -> Checked<Signature> {
        let from = self.first(values, 1, "a number", Type::number)?;
        let to = result.number().ok_or_else(|| self.mismatch(Role::Result, result, "a number"))?;
        match operation {
            Operation::Fit(_) if to.is_float() || to.bits() == 64 => {
                Err(self.mismatch(Role::Result, result, "an integer of up to 32 bits"))
            }
            Operation::Fit(_) => Ok((smallvec![Type::INT], result)),
            Operation::Reinterpret if from.bits() != to.bits() || from.is_float() == to.is_float() => {
                let kind = if from.is_float() { "an integer" } else { "a float" };
                Err(self.mismatch(Role::Result, result, &format!("{kind} of {} bits", from.bits())))
            }
            _ => Ok((smallvec![Type::of(from)], result)),
        }
    }

    fn variant(&self, ty: Type, variant: i64) -> Checked {
        match usize::try_from(variant) {
            Ok(index) if index < self.program.types.variant_count(ty) => Ok(()),
            _ => Err(Problem::NoVariant { ty: self.describe(ty), variant }),
        }
    }

    pub(super) fn field(&self, ty: Type, variant: u32, index: u32) -> Checked<Field> {
        self.variant(ty, variant.into())?;
        self.program.types.field(ty, variant, index).ok_or_else(|| Problem::NoField { ty: self.describe(ty), index })
    }

    fn mutable_field(&self, ty: Type, index: u32) -> Checked<Type> {
        let field = self.field(ty, 0, index)?;
        if field.mutable { Ok(field.ty) } else { Err(Problem::Immutable { ty: self.describe(ty), index }) }
    }

    fn global(&self, global: Global) -> Checked<Type> {
        self.program.globals.get(global).map(|global| global.ty).ok_or(Problem::OutOfRange("global"))
    }

    fn known_function(&self, id: FunctionId) -> Checked<Signature> {
        let function = self.program.functions.get(id).ok_or(Problem::OutOfRange("function"))?;
        Ok((function.parameter_types().collect(), function.result))
    }

    fn call(&self, callee: Callee, values: &[Value]) -> Checked<Signature> {
        match callee {
            Callee::Direct(id) => self.known_function(id),
            Callee::Closure => self.first(values, 1, "a closure", |ty| {
                let (parameters, result) = self.program.types.signature(ty)?;
                Some((std::iter::once(ty).chain(parameters.iter().copied()).collect(), result))
            }),
        }
    }

    fn closure(&self, id: FunctionId, captures: usize, ty: Type) -> Checked<Signature> {
        let (parameters, result) = self.known_function(id)?;
        let too_many = Problem::OperandCount { expected: parameters.len(), found: captures };
        let (captured, rest) = parameters.split_at_checked(captures).ok_or(too_many)?;
        if self.program.types.signature(ty) == Some((rest, result)) {
            return Ok((captured.into(), ty));
        }
        let rest: Vec<String> = rest.iter().map(|&ty| self.describe(ty)).collect();
        Err(self.mismatch(Role::Result, ty, &format!("`fn({}) -> {}`", rest.join(", "), self.describe(result))))
    }

    fn switch(&self, value: Value, keys: &[i64], edges: &[Edge]) -> Checked {
        require(edges.len() == keys.len() + 1, Problem::SwitchEdges)?;
        keys.windows(2).try_for_each(|pair| require(pair[0] < pair[1], Problem::SwitchOrder(pair[1])))?;
        let ty = self.function.values[value];
        match self.program.types.definition(ty) {
            Some(definition) => {
                keys.iter().try_for_each(|&key| self.variant(ty, key))?;
                require(keys.is_empty() || keys.len() < definition.variants.len(), Problem::SwitchExhausted)
            }
            None if ty == Type::INT => Ok(()),
            None => Err(self.mismatch(Role::Operand(0), ty, "`int` or a declared type")),
        }
    }

    fn edge(&self, number: usize, edge: &Edge) -> Checked {
        let parameters = &self.function.blocks[edge.block].parameters;
        let (expected, found) = (parameters.len(), edge.arguments.len());
        require(expected == found, Problem::ArgumentCount { edge: number, expected, found })?;
        edge.arguments.iter().zip(parameters).enumerate().try_for_each(|(index, (&argument, &parameter))| {
            self.same(Role::Argument(number, index), self.function.values[argument], self.function.values[parameter])
        })
    }

    fn operands(&self, values: &[Value], expected: &[Type]) -> Checked {
        require(
            values.len() == expected.len(),
            Problem::OperandCount { expected: expected.len(), found: values.len() },
        )?;
        let mut pairs = values.iter().zip(expected).enumerate();
        pairs.try_for_each(|(index, (&value, &ty))| self.same(Role::Operand(index), self.function.values[value], ty))
    }

    fn site(&self, site: Site) -> Checked {
        require(site == Site::NONE || self.program.sites.get(site).is_some(), Problem::OutOfRange("site"))
    }

    fn same(&self, role: Role, found: Type, expected: Type) -> Checked {
        if found == expected {
            Ok(())
        } else {
            Err(self.mismatch(role, found, &format!("`{}`", self.describe(expected))))
        }
    }

    pub(super) fn mismatch(&self, role: Role, found: Type, expected: &str) -> Problem {
        Problem::Mismatch { role, expected: expected.into(), found: self.describe(found) }
    }

    pub(super) fn describe(&self, ty: Type) -> String {
        describe_type(&self.program.types, ty)
    }
}
