//! Values that pass through returned borrows, slices, closures of Flux, and variables that get their values late.

use super::Generator;
use super::types::Language::Flux;
use super::types::Type;

impl Generator {
    /// A value that a variable is given after its declaration, in one of two branches.
    pub(super) fn through_late_variable(&mut self, ty: &Type) -> Option<String> {
        let (number, spelling, value) = (self.number(), self.spell(ty), self.make_annotated(ty));
        let (first, late) = (format!("first{number}"), format!("late{number}"));
        Some(format!(
            "({{\nlet {late}: {spelling};\nlet {first}: {spelling} = {value};\n\
             if {number} % 2 == 0 {{ {late} = {first}; }} else {{ churn(1); {late} = {first}; }};\n{late}\n}})"
        ))
    }

    /// A value that is put in a vector through a borrow, moved about in a slice, and taken out by a closure.
    pub(super) fn through_borrows(&mut self, ty: &Type) -> Option<String> {
        let (number, spelling, value) = (self.number(), self.spell(ty), self.make_annotated(ty));
        let [at, call, first, slots] = ["at", "call", "first", "slots"].map(|name| format!("{name}{number}"));
        self.item(Flux, &format!("fn {at}<T>(s: &mut [T]{{n: n > 1}}) -> &mut T {{ &mut s[1] }}"));
        self.item(Flux, &format!("fn {call}<T>(f: impl FnOnce(nat) -> T) -> T {{ churn(1); f(0) }}"));
        let store = self.random.pick(&[
            "*AT(&mut SLOTS[1..]) = Some(FIRST);",
            "let (_, back) = SLOTS.split_at_mut(1);\nback[0] = Some(FIRST);\nchurn(1);\nback.reverse();",
            "let mut slot = &mut SLOTS[0];\nslot = AT(&mut SLOTS[1..]);\nchurn(1);\n*slot = Some(FIRST);",
            "SLOTS[0] = Some(FIRST);\nlet mut turn = |i| SLOTS.swap(i, i + 1);\nturn(0);\nchurn(1);\nturn(1);",
        ]);
        let store = store.replace("AT", &at).replace("SLOTS", &slots).replace("FIRST", &first);
        Some(format!(
            "({{\nlet {first}: {spelling} = {value};\nlet mut {slots} = vec::new();\n\
             for _ in 0..3 {{ {slots}.push(None); }};\n{store}\n{slots} = {slots}.pop();\n\
             {call}(move |_| match {slots} {{\nSome(item) => item,\nNone => panic(\"empty\"),\n}})\n}})"
        ))
    }
}
