//! The library, as Tenon source.
//!
//! It is trusted: it alone may call the intrinsics, some of which can corrupt memory if misused. Its invariants hold
//! at every call and in every loop, since there a callback may change a collection, leave or be resumed again, and a
//! limit may end the run of an instance that is used afterwards.

mod numbers;
mod original;
mod primitives;
mod templates;

use std::borrow::Cow;

use tenon_ir::Number;

pub(crate) use self::numbers::{common_source, is_common};
pub(crate) use self::original::is_original;
pub use self::templates::{Template, extensions};

/// The name and text of each module but those of the numbers.
const MODULES: &[(&str, &str)] = &[
    ("prelude", include_str!("prelude.tn")),
    ("bits", include_str!("bits.tn")),
    ("literal", include_str!("literal.tn")),
    ("bulk", include_str!("bulk.tn")),
    ("utf8", include_str!("utf8.tn")),
    ("string", include_str!("string.tn")),
    ("array", include_str!("array.tn")),
    ("elements", include_str!("elements.tn")),
    ("merge_sort", include_str!("merge_sort.tn")),
    ("list", include_str!("list.tn")),
    ("option", include_str!("option.tn")),
    ("result", include_str!("result.tn")),
    ("error", include_str!("error.tn")),
    ("buffer", include_str!("buffer.tn")),
    ("map", include_str!("map.tn")),
    ("compare", include_str!("compare.tn")),
    ("ops", include_str!("ops.tn")),
    ("object", include_str!("object.tn")),
    ("iter", include_str!("iter.tn")),
    ("sources", include_str!("sources.tn")),
    ("adapters", include_str!("adapters.tn")),
    ("range", include_str!("range.tn")),
    ("slice", include_str!("slice.tn")),
    ("buffer_iter", include_str!("buffer_iter.tn")),
    ("buffer_ops", include_str!("buffer_ops.tn")),
    ("map_iter", include_str!("map_iter.tn")),
    ("map_ops", include_str!("map_ops.tn")),
    ("indices", include_str!("collections/indices.tn")),
    ("deque", include_str!("collections/deque.tn")),
    ("deque_iter", include_str!("collections/deque_iter.tn")),
    ("deque_ops", include_str!("collections/deque_ops.tn")),
    ("heap", include_str!("collections/heap.tn")),
    ("heap_iter", include_str!("collections/heap_iter.tn")),
    ("reverse", include_str!("collections/reverse.tn")),
    ("btree", include_str!("collections/btree.tn")),
    ("sorted_map", include_str!("collections/sorted_map.tn")),
    ("sorted_map_iter", include_str!("collections/sorted_map_iter.tn")),
    ("sorted_map_ops", include_str!("collections/sorted_map_ops.tn")),
    ("members_iter", include_str!("collections/members_iter.tn")),
    ("bounds", include_str!("collections/bounds.tn")),
    ("bounds_range", include_str!("collections/bounds_range.tn")),
    ("random", include_str!("collections/random.tn")),
    ("uniform", include_str!("collections/uniform.tn")),
    ("string_builder", include_str!("text/string_builder.tn")),
    ("string_iter", include_str!("text/string_iter.tn")),
    ("char", include_str!("text/char.tn")),
    ("from_str", include_str!("text/from_str.tn")),
    ("io", include_str!("io.tn")),
    ("json", include_str!("json.tn")),
    ("json_ops", include_str!("json_ops.tn")),
    ("json_parser", include_str!("json_parser.tn")),
    ("json_printer", include_str!("json_printer.tn")),
    ("intrinsic", include_str!("intrinsic.tn")),
    ("system", ""),
    ("outcome", include_str!("system/outcome.tn")),
    ("stream", include_str!("system/stream.tn")),
    ("reader", include_str!("system/reader.tn")),
    ("reader_iter", include_str!("system/reader_iter.tn")),
    ("writer", include_str!("system/writer.tn")),
    ("buffer_writer", include_str!("system/buffer_writer.tn")),
    ("slice_writer", include_str!("system/slice_writer.tn")),
    ("fs", include_str!("system/fs.tn")),
    ("path", include_str!("system/path.tn")),
    ("env", include_str!("system/env.tn")),
    ("time", include_str!("system/time.tn")),
    ("process", include_str!("system/process.tn")),
    ("show", include_str!("show.tn")),
    ("format", include_str!("format.tn")),
    ("control", include_str!("control.tn")),
    ("guard", include_str!("guard.tn")),
    ("foreign", include_str!("foreign.tn")),
    ("resource", include_str!("resource.tn")),
    ("affi", include_str!("affi.tn")),
    ("l3", include_str!("l3.tn")),
    ("l3_vec", include_str!("l3_vec.tn")),
    ("token", include_str!("token.tn")),
    ("vec", include_str!("vec.tn")),
    ("slices", include_str!("slices.tn")),
    ("stride", include_str!("stride.tn")),
    ("contract", include_str!("contract.tn")),
    ("funlang", include_str!("funlang.tn")),
    ("link", include_str!("link.tn")),
    ("chan", include_str!("chan.tn")),
    ("refs", include_str!("refs.tn")),
];

/// The text of the module called `name`.
pub fn source(name: &str) -> Option<Cow<'static, str>> {
    let listed = MODULES.iter().find(|(module, _)| *module == name).map(|&(_, text)| {
        let text = Cow::from(text) + Cow::from(primitives::declarations(name));
        numbers().fold(text, |text, number| text + Cow::from(numbers::implementations(name, number)))
    });
    let shared = || templates::MODULES.iter().find(|it| it.name == name).map(|it| it.source().into());
    listed
        .or_else(shared)
        .or_else(|| numbers().find(|number| number.name() == name).map(|number| numbers::source(number).into()))
}

/// What messages and backtraces call the file of the module `name`.
pub(crate) fn file_name(name: &str) -> String {
    format!("<library>/{name}.tn")
}

/// Whether the file of a module, by that name, holds the code of iterators.
pub(crate) fn is_of_iterators(file: &str) -> bool {
    let module = file.trim_start_matches("<library>/").trim_end_matches(".tn");
    matches!(module, "iter" | "sources" | "adapters" | "range" | "slice") || module.ends_with("_iter")
}

/// The name of each module.
pub fn names() -> impl Iterator<Item = &'static str> {
    let shared = templates::MODULES.iter().map(|it| it.name);
    MODULES.iter().map(|&(name, _)| name).chain(shared).chain(numbers().map(Number::name))
}

fn numbers() -> impl Iterator<Item = Number> {
    [Number::Int, Number::Float].into_iter().chain(Number::SIZED)
}
