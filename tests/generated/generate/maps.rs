//! MiniML's maps.

use super::Generator;
use super::scope::Variable;
use super::types::{Former, INT, Type};

impl Generator {
    /// A map that a loop fills. Its keys depend on the counter where they can, so that the table grows.
    pub(super) fn map(&mut self, ty: &Type) -> String {
        let (all, counter) = (self.variable(ty), [self.variable(&INT)]);
        let round = &counter[0].name;
        let key = match ty.parts[0].former {
            Former::Int => format!("{round} * {}", self.random.pick(&[1, -3, 1_i64 << 32])),
            Former::Text => format!("fresh_text({round})"),
            _ => self.repeated(&ty.parts[0], &counter),
        };
        let step = format!("{}.insert({key}, {})", all.name, self.repeated(&ty.parts[1], &counter));
        let (start, length) = (self.declaration(&all, "map::new()"), self.length());
        format!("({{\n{start}for {round} in 0..{length} {{\n{step};\n}}\n{}\n}})", all.name)
    }

    pub(super) fn lookup(&mut self, ty: &Type) -> Option<String> {
        let index = self.find(|variable| variable.ty.former == Former::Map && variable.ty.parts[1] == *ty)?;
        let map = self.variables[index].clone();
        let method = self.random.pick(&["get", "remove"]);
        Some(format!("{}.{method}({}).unwrap_or({})", map.name, self.key(&map), self.make(ty)))
    }

    pub(super) fn map_update(&mut self) -> Option<String> {
        let index = self.find(|variable| variable.ty.former == Former::Map)?;
        let map = self.variables[index].clone();
        let step = match self.random.below(8) {
            0 => "clear()".into(),
            1 | 2 => format!("remove({})", self.key(&map)),
            _ => format!("insert({}, {})", self.key(&map), self.make(&map.ty.parts[1])),
        };
        Some(format!("{}.{step};\n{}", map.name, self.churn()?))
    }

    /// A key that `map` often has.
    fn key(&mut self, map: &Variable) -> String {
        let new = self.make(map.part());
        if self.random.one_in(2) { new } else { format!("{}.keys().get(1).unwrap_or({new})", map.name) }
    }
}
