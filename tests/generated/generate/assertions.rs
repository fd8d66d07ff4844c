//! Assertions that hold, the identity of objects, formats, and a value's way through an opaque struct.

use super::Generator;
use super::types::{Former, INT, Type};

const INT_FORMATS: &[&str] = &["03", "+", "x", "#06X", "#b", "o", "*^9", ".1e", "e"];
const FLOAT_FORMATS: &[&str] = &["08.3", "+.1", "e", ".2E", "_<12"];

impl Generator {
    /// Its message would show if it were evaluated.
    pub(super) fn assertion(&mut self) -> Option<String> {
        let value = self.make(&INT);
        let variable = self.variable(&INT);
        let name = variable.name.clone();
        let call =
            self.random.pick(&["assert(# <= #", "assert_eq(#, #", "assert_ne(Some(#), None"]).replace('#', &name);
        let message = self.random.pick(&["", ", \"plain\"", ", panic(\"evaluated\")"]);
        Some(format!("{}{call}{message});\n", self.bind(variable, &value)))
    }

    /// Whether an object is itself, or another of its type.
    pub(super) fn identity(&mut self) -> Option<String> {
        let has_identity = |ty: &Type| {
            matches!(ty.former, Former::Ref | Former::Object | Former::Array | Former::Buffer | Former::Map)
        };
        let object = self.take(|ty| has_identity(ty) && ty.is_constructible())?;
        let (value, other) = (self.make(&object.ty), self.variable(&object.ty));
        let test = format!("println(\"{{same({}, {})}}\");\n", object.name, other.name);
        Some(self.bind(other, &value) + &test)
    }

    pub(super) fn formatted(&mut self, ty: &Type) -> Option<String> {
        if ty.former != Former::Text {
            return None;
        }
        let (number, formats) = self.random.pick(&[(INT, INT_FORMATS), (Former::Float.of([]), FLOAT_FORMATS)]);
        let (value, format) = (self.make(&number), self.random.pick(formats));
        Some(format!("({{ let n: {} = {value}; \"{{n:{format}}}\" + r\"\\{{\\}}\" }})", self.spell(&number)))
    }

    pub(super) fn through_opaque(&mut self, ty: &Type) -> Option<String> {
        (*ty == INT && !self.language().is_closed()).then(|| format!("unseal(seal({}))", self.make(&INT)))
    }
}
