//! Rely-guarantee protocols: `.rg` files, in the calculus of *Rely-Guarantee Protocols*.
//!
//! [`compile`] makes a whole program. To import a file, [`check`] it, look at its [`Module::fields`], and
//! [`Module::lower`] it into the importing program. Capabilities, protocols, `share`, `focus` and `defocus` leave nothing
//! in the IR, so the checker is all that keeps the manual heap safe. The exception is a file that needs a rule without a
//! proof, which also gets run-time guards.

mod builtin;
mod check;
mod lower;
mod syntax;
mod types;

use tenon_ir as ir;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceMap, Span};
use check::Facts;
use syntax::{TermId, Tree};

/// A file that has been checked.
pub struct Module {
    file: FileId,
    tree: Tree,
    body: TermId,
    facts: Facts,
}

/// A field of a module's record that another file can name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its name.
    pub name: String,
    /// Where it is defined.
    pub span: Span,
    /// The types of its parameters, with currying undone. It is a value if there are none.
    pub parameters: Vec<Scalar>,
    /// The type of its result, or of its value.
    pub result: Scalar,
}

/// A type that can pass between a module and the file that imports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    /// `int`
    Int,
    /// `boolean`
    Bool,
    /// `string`
    String,
}

/// The functions through which a program uses a module.
#[derive(Clone, Debug)]
pub struct Exports {
    /// Runs the module. It takes nothing and returns unit, and the program's initialiser must call it once, before
    /// any of the others.
    pub initialiser: ir::FunctionId,
    /// A function over native types for each of [`Module::fields`], in order. That of a value has no parameters.
    pub fields: Vec<ir::FunctionId>,
}

/// Parses and checks a file. Checking stops at the first error.
pub fn check(sources: &SourceMap, file: FileId) -> Result<Module, Vec<Diagnostic>> {
    let text = sources[file].text();
    let (tree, body) = syntax::parse(file, text).map_err(|error| vec![*error])?;
    let facts = check::check(&tree, body, text.len()).map_err(|error| vec![*error])?;
    Ok(Module { file, tree, body, facts })
}

/// Translates a whole `.rg` program to IR. Its `main` runs it and shows its value.
pub fn compile(sources: &SourceMap, file: FileId) -> Result<ir::Program, Vec<Diagnostic>> {
    Ok(lower::program(&check(sources, file)?, sources))
}

impl Module {
    /// The fields that another file can name: none, unless the module is a pure record.
    pub fn fields(&self) -> &[Field] {
        self.facts.fields.as_deref().unwrap_or_default()
    }

    /// The error for an `import` of the module at `span`, if it is not a pure record.
    pub fn import_error(&self, span: Span) -> Option<Diagnostic> {
        let ty = self.facts.fields.as_ref().err()?;
        let error = Diagnostic::error("not-importable", "an `.rg` file must be a pure record to be imported", span);
        Some(error.note(format!("its type is `{ty}`")))
    }

    /// Adds the module to `program`. The `sources` are those that it was checked with.
    pub fn lower(&self, sources: &SourceMap, program: &mut ir::Program) -> Exports {
        lower::library(self, sources, program)
    }
}

impl Scalar {
    /// Its type in the IR.
    pub fn native(self) -> ir::Type {
        match self {
            Scalar::Int => ir::Type::INT,
            Scalar::Bool => ir::Type::BOOL,
            Scalar::String => ir::Type::STRING,
        }
    }
}

type Outcome<T> = Result<T, Box<Diagnostic>>;
