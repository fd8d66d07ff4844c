//! Resources that MiniML holds by handles, and what L3 builds them of: vectors, cells as places and distinct cells.

use super::Generator;
use super::types::Language::{Affi, Flux, L3, MiniML};
use super::types::{Former, Type};

impl Generator {
    /// A value that spends some time in a struct of its language, which MiniML lends and gives back. It forgets
    /// another, and now and then spends this one first.
    pub(super) fn through_holder(&mut self, ty: &Type) -> Option<String> {
        let language = self.language();
        let (store, empty) = match language {
            _ if self.context.is_generic || mentions(ty, &is_unholdable) => return None,
            L3 => ("Own<int>", "new(0)"),
            Flux => ("Vec<int>", "vec::filled(1, 0)"),
            Affi => ("fn()", "|| ()"),
            _ => return None,
        };
        let (name, spelling) = (format!("Holder{}", self.number()), self.spell(ty));
        let release = if language == L3 { "free(store);" } else { "" };
        let methods = format!(
            "pub fn empty() -> Self {{ {name} {{ item: None, store: {empty}, count: 0 }} }}\n\
             pub fn count(&self, during: int) -> int {{ self.count +% during }}\n\
             pub fn bump(&mut self, step: int) {{ self.count = self.count +% step; }}\n\
             pub fn spend(self) -> Self {{ self }}\n\
             pub fn open(self) -> Option<{spelling}> {{\n\
             let {name} {{ item, store, count }} = self;\n{release}\nprintln(\"{{count}}\");\nitem\n}}"
        );
        let fields = format!("item: Option<{spelling}>, store: {store}, count: int");
        self.item(language, &format!("struct {name} {{ {fields} }}\nimpl {name} {{\n{methods}\n}}"));
        let value = self.within(self.across(language), |this| this.make_annotated(ty));
        let test = self.within(self.across(MiniML), Self::rare_test);
        let made = format!("{} {{ {name} {{ item: Some({value}), store: {empty}, count: 1 }} }}", language.name());
        let held = format!(
            "let held = [{name}::empty(), {made}];\nheld[1].bump(held[1].count(2));\nchurn(1);\n\
             if {test} {{ held[1].spend(); }};\nheld[1]"
        );
        Some(format!("(match (miniml {{\n{held}\n}}).open() {{\nSome(item) => item,\nNone => panic(\"empty\"),\n}})"))
    }

    /// A value that passes through a vector of cells, where it is replaced in place.
    pub(super) fn through_vector(&mut self, ty: &Type) -> Option<String> {
        let (name, spelling) = (format!("vector{}", self.number()), self.spell(ty));
        let value = self.make_annotated(ty);
        let take = self.random.pick(&["remove(0)", "swap_remove(0)"]);
        Some(format!(
            "({{\nlet first: {spelling} = {value};\nlet mut {name} = vec::new();\n{name}.push(new((first, 1)));\n\
             {name}[0].1 += 1;\nchurn(1);\nlet (item, count) = free({name}.{take});\n{name}.free_empty();\n\
             assert(count == 2);\nitem\n}})"
        ))
    }

    /// Thaws two cells of one type together, and exchanges their contents.
    pub(super) fn thaw_both(&mut self) -> Option<String> {
        self.find(|variable| variable.ty.former == Former::Token)?;
        let contents = self.plain_type();
        let [first, second] = [(); 2].map(|()| self.make_annotated(&contents));
        Some(format!("{{\nlet pair = ({first}, {second});\ntoken = thaw_both(pair, token);\n}};\n"))
    }
}

/// Whether a value of this type keeps a struct from being held, or can be named only where it is.
fn is_unholdable(ty: &Type) -> bool {
    matches!(ty.former, Former::Closure | Former::Function | Former::Cap(_) | Former::Token | Former::Parameter)
}

fn mentions(ty: &Type, test: &impl Fn(&Type) -> bool) -> bool {
    test(ty) || ty.parts.iter().any(|part| mentions(part, test))
}
