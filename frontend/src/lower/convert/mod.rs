//! Conversions between languages, as ordinary IR.
//!
//! A conversion that is more than an instruction becomes a function, which the optimiser may inline.

mod collections;
mod functions;
mod handles;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, Comparison, Value};

pub(super) use self::functions::wrapper;
use super::tuples::for_each_variant;
use super::{Job, Lowering, with_stack};
use crate::syntax::Language;
use crate::typed::{Conversion, ConversionId, Helper, Step, Substitution, Type, TypeList};

/// The conversions of the program, at the type arguments with which they are used.
#[derive(Default)]
pub(super) struct Conversions {
    specialised: PrimaryMap<ConversionId, Conversion>,
    /// By the program's conversion, and the two types that it then has.
    instances: FxHashMap<(ConversionId, Type, Type), ConversionId>,
    functions: FxHashMap<ConversionId, ir::FunctionId>,
    /// By the conversion, and the function that is wrapped if it is known.
    wrappers: FxHashMap<(ConversionId, Option<ir::FunctionId>), ir::FunctionId>,
    /// See [`Lowering::may_keep_lent_arrays`].
    keeps_lent_arrays: Option<bool>,
}

/// Builds the function for a conversion.
pub(super) fn function(lowering: &mut Lowering, id: ConversionId) -> ir::Function {
    let conversion = lowering.conversion(id);
    let mut builder =
        Builder::new("convert", &[lowering.lower_type(conversion.from)], lowering.lower_type(conversion.to));
    let value = builder.parameter(0);
    if conversion.step == Step::Fields {
        lowering.convert_fields(&mut builder, &conversion, value);
    } else {
        let converted = lowering.convert_layer(&mut builder, &conversion, value);
        builder.ret(converted);
    }
    builder.finish()
}

impl Lowering<'_> {
    /// The program's conversion `id`, with `substitution` applied to all its types.
    pub(super) fn specialise_conversion(&mut self, id: ConversionId, substitution: &mut Substitution) -> ConversionId {
        let generic = &self.program.conversions[id];
        let [from, to] = [generic.from, generic.to].map(|ty| {
            let ty = substitution.apply(&mut self.types, ty);
            self.erase(ty)
        });
        if let Some(&instance) = self.conversions.instances.get(&(id, from, to)) {
            return instance;
        }
        let instance = self.conversions.specialised.push(Conversion { from, to, parts: Vec::new(), ..*generic });
        self.conversions.instances.insert((id, from, to), instance);
        let parts = generic.parts.iter().map(|&part| with_stack(|| self.specialise_conversion(part, substitution)));
        self.conversions.specialised[instance].parts = parts.collect();
        instance
    }

    /// A specialised conversion.
    pub(super) fn conversion(&self, id: ConversionId) -> Conversion {
        self.conversions.specialised[id].clone()
    }

    /// Applies a specialised conversion.
    pub(super) fn convert(&mut self, builder: &mut Builder, id: ConversionId, value: Value) -> Value {
        let Conversion { step, to, .. } = self.conversions.specialised[id];
        match step {
            Step::Keep => value,
            Step::Forget => builder.unit(),
            Step::Encode => encode(builder, value),
            Step::Decode => decode(builder, value),
            Step::Normalise => {
                let truth = decode(builder, value);
                encode(builder, truth)
            }
            Step::Function(_) => self.wrap(builder, id, Callee::Closure, &[value]),
            _ => {
                let function =
                    self.conversions.functions.get(&id).copied().unwrap_or_else(|| self.schedule(Job::Conversion(id)));
                self.conversions.functions.insert(id, function);
                builder.call(function, &[value], self.lower_type(to))
            }
        }
    }

    fn convert_layer(&mut self, builder: &mut Builder, conversion: &Conversion, value: Value) -> Value {
        let &Conversion { from, to, step, ref parts, .. } = conversion;
        match step {
            Step::Chain => parts.iter().fold(value, |value, &part| self.convert(builder, part, value)),
            Step::Seal => {
                self.note_guarded(from);
                self.output.collects_manual |= conversion.source != Language::Affi;
                self.call_helper(builder, Helper::Seal, &[from], &[value])
            }
            Step::Redeem => self.call_helper(builder, Helper::Force, &[to], &[value]),
            Step::Adopt => self.adopt(builder, conversion, value),
            Step::CopyToCell => {
                let contents = builder.field(&self.output.types, value, 0, 0);
                let contents = self.convert(builder, parts[0], contents);
                self.new_cell(builder, to, contents)
            }
            Step::ChurchEncode => self.call_helper(builder, Helper::ChurchEncode, &[], &[value]),
            Step::ChurchDecode => {
                let decode = self.instance(self.program.helper(Helper::ChurchDecode), TypeList::EMPTY);
                builder.isolate(Callee::Direct(decode), &[value], ir::Type::BOOL)
            }
            _ => self.convert_collection(builder, conversion, value),
        }
    }

    /// Converts the contents of a cell where they are, and hands it to the collector.
    fn adopt(&mut self, builder: &mut Builder, conversion: &Conversion, owned: Value) -> Value {
        let (pointer, contents) =
            (self.open_cell(builder, conversion.from, owned), self.conversion(conversion.parts[0]));
        if contents.step != Step::Keep {
            let old = builder.cell_read(pointer, self.lower_type(contents.from));
            let new = self.convert(builder, conversion.parts[0], old);
            builder.cell_write(pointer, new);
        }
        builder.cell_adopt(pointer, self.lower_type(conversion.to))
    }

    /// Returns the same variant with its fields converted.
    fn convert_fields(&mut self, builder: &mut Builder, conversion: &Conversion, value: Value) {
        let (variants, mut parts) = (self.variant_types(conversion.from), conversion.parts.iter());
        for_each_variant(builder, value, variants.len(), |builder, variant| {
            let fields = parts.by_ref().take(variants[variant].len()).enumerate().map(|(index, &part)| {
                let field = self.part(builder, conversion.from, value, variant, index);
                self.convert(builder, part, field)
            });
            let fields: ir::Values = fields.collect();
            let converted = self.construct(builder, conversion.to, variant, &fields);
            builder.ret(converted);
        });
    }
}

/// 0 for true, and 1 for false.
pub(super) fn encode(builder: &mut Builder, truth: Value) -> Value {
    let (zero, one) = (builder.int(0), builder.int(1));
    builder.select(truth, zero, one)
}

/// Whether `word` is 0.
pub(super) fn decode(builder: &mut Builder, word: Value) -> Value {
    let zero = builder.int(0);
    builder.compare(Comparison::Equal, word, zero)
}
