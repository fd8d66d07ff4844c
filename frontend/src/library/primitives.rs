//! The library's declarations of the primitives, which are written from their table.

use tenon_ir::{Primitive, PrimitiveClass};

/// The `extern fn`s that end the module `name`.
pub(super) fn declarations(name: &str) -> String {
    let home = |primitive: Primitive| if primitive.class() == PrimitiveClass::System { "system" } else { "intrinsic" };
    let mut text = String::new();
    for &primitive in Primitive::ALL.iter().filter(|&&primitive| home(primitive) == name) {
        text.extend(["pub extern fn ", primitive.name(), "("]);
        primitive.parameters().iter().for_each(|&(name, kind)| text.extend([name, ": ", kind.spelling(), ","]));
        text.extend([") -> ", primitive.result().spelling(), ";\n"]);
    }
    text
}
