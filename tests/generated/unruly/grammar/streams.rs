//! Writers, which every open language can hold.

use super::Generator;
use super::types::Type;

impl Generator {
    /// A writer that is held while anything else happens, and is then given a value that may be a resource.
    pub(super) fn writing(&mut self, _: &Type) -> Option<String> {
        let (writer, ty) = (self.name("output"), self.any_type());
        let effect = self.effect();
        let contents = if self.random.one_in(8) { self.make(&ty) } else { "\"text\"".into() };
        Some(format!("{{\nlet {writer} = io::stdout();\n{effect}let _ = {writer}.write({contents});\n}}"))
    }
}
