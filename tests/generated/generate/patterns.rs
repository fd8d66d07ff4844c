//! Array patterns and destructuring assignment.

use super::Generator;
use super::types::{Former, Language, Type};

impl Generator {
    /// A `match` on the length and the ends of an array or a vector.
    pub(super) fn array_match(&mut self, ty: &Type) -> Option<String> {
        let (former, item) = match self.language() {
            Language::MiniML => (Former::Array, self.some_type()),
            Language::L3 | Language::Affi => (Former::Array, self.plain_type()),
            Language::Flux => (Former::Vector, self.plain_type()),
            _ => return None,
        };
        let whole = former.of([&item]);
        let (value, given) = (self.make_annotated(&whole), self.hand_over(false));
        let mut arms = String::new();
        for shapes in [["[_, #]", "[#, _, _] | [#]"], ["[#, %]", "[%, #, _]"]] {
            let (shape, mut own) = (self.random.pick(&shapes), vec![self.variable(&item)]);
            let mut rest = "..".to_owned();
            if shape.contains('%') && former == Former::Array {
                own.push(self.variable(&whole));
                rest = format!("{} @ ..", own[1].name);
            }
            let pattern = shape.replace('#', &own[0].name).replace('%', &rest);
            arms += &format!("{pattern} => {},\n", self.block(ty, &[&given[..], &own].concat()));
        }
        Some(format!("(match ({value}) {{\n{arms}[] | [_] => {},\n}})", self.block(ty, &given)))
    }

    /// Two new variables, which one assignment swaps.
    pub(super) fn rotation(&mut self) -> Option<String> {
        let (ty, mut text) = (self.some_type(), String::new());
        let [first, second] = [(); 2].map(|()| {
            let (value, variable) = (self.make(&ty), self.mutable_variable(&ty));
            text += &self.declaration(&variable, &value);
            variable
        });
        let forms = [
            "(#, %) = (%, #)",
            "(#, .., (%, _)) = (%, 1, (#, 2))",
            "Record { left: #, right: % } = Record { left: %, right: # }",
        ];
        let assignment = self.random.pick(&forms).replace('#', &first.name).replace('%', &second.name);
        self.variables.extend([first, second]);
        Some(format!("{text}{assignment};\n"))
    }
}
