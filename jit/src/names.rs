//! A label for each unit, different from every other, for listings and profilers.

use rustc_hash::FxHashMap;
use tenon_ir::Program;
use tenon_ir::text::Names;

use crate::unit::{Entry, Unit, Units};

/// Functions of one name, such as the instances of a generic one, get `#2`, `#3` and so on, in the program's order.
pub fn label_units(program: &Program, units: &Units) -> FxHashMap<Unit, String> {
    let mut sorted = units.all.clone();
    sorted.sort_by_key(|unit| unit.function);
    let mut names = Names::default();
    let mut labels = FxHashMap::default();
    for entries in sorted.chunk_by(|first, second| first.function == second.function) {
        // A label is one line of its file.
        let name = names.unique(&program.functions[entries[0].function].name.replace(char::is_control, " "));
        for &unit in entries {
            let label = match unit.entry {
                Entry::Closure { .. } => names.unique(&format!("{name} (closure)")),
                Entry::Host if units.forwards(unit) => names.unique(&format!("{name} (host entry)")),
                Entry::Host | Entry::Direct => name.clone(),
            };
            labels.insert(unit, label);
        }
    }
    labels
}
