//! The untyped targets: StackLang and LCVM.
//!
//! [`compile`] translates a file that is a whole program. For a file that typed code imports:
//!
//! 1. [`parse`] gives a [`Module`], and [`Module::definition`] finds the `def` that an `extern` names;
//! 2. one [`Lowerer`] for the whole IR program is given each module by [`Lowerer::import`], and each `extern`, with its
//!    [`Signature`], by [`Lowerer::bind`];
//! 3. [`Lowerer::finish`] builds the code, and gives the function that the initialiser must call first.
//!
//! | module | job |
//! | --- | --- |
//! | `lexer`, `reader` | tokens, and what the two parsers share |
//! | `stack`, `lcvm` | each language's tree and parser, and the code of its constructs |
//! | `lower` | what the code of both is made of: shapes, specialised versions, dynamic values and boundaries |

mod lcvm;
mod lexer;
mod lower;
mod reader;
mod stack;
#[cfg(test)]
mod tests;

use tenon_ir as ir;

pub use self::lower::{Boundary, Lowerer, ModuleId, Signature};
use self::reader::Reader;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceMap};
use crate::syntax::normalise;

/// One of the untyped languages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// `.stack` files.
    StackLang,
    /// `.lcvm` files.
    Lcvm,
}

/// A file whose names are all resolved.
#[derive(Debug)]
pub struct Module {
    tree: Tree,
    definitions: Vec<Definition>,
    /// The number of tokens, by which specialisation is rationed.
    size: usize,
}

/// A `def`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Its name.
    pub name: String,
    /// Its position among those of its module.
    index: usize,
    body: Body,
}

#[derive(Debug)]
enum Tree {
    StackLang(stack::Tree),
    Lcvm(lcvm::Tree),
}

/// A sequence of instructions in StackLang. In LCVM, a function, a `def` or the main expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Body(u32);
cranelift_entity::entity_impl!(Body);

/// One binding of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Variable(u32);
cranelift_entity::entity_impl!(Variable);

/// Translates a whole untyped program to IR.
pub fn compile(target: Target, sources: &SourceMap, file: FileId) -> Result<ir::Program, Vec<Diagnostic>> {
    Ok(lower::whole(&parse(target, sources, file)?, sources))
}

/// Parses a file and resolves its names. The errors are in source order; lowering finds no more.
pub fn parse(target: Target, sources: &SourceMap, file: FileId) -> Result<Module, Vec<Diagnostic>> {
    let mut reader = Reader::new(file, sources[file].text())?;
    let tree = match target {
        Target::StackLang => stack::parse(&mut reader).map(Tree::StackLang),
        Target::Lcvm => lcvm::parse(&mut reader).map(Tree::Lcvm),
    };
    reader.finish(tree)
}

impl Target {
    /// The label of its frames in a backtrace.
    pub fn name(self) -> &'static str {
        match self {
            Target::StackLang => "stacklang",
            Target::Lcvm => "lcvm",
        }
    }
}

impl Module {
    /// The language that it is written in.
    pub fn target(&self) -> Target {
        match self.tree {
            Tree::StackLang(_) => Target::StackLang,
            Tree::Lcvm(_) => Target::Lcvm,
        }
    }

    /// Its `def`s, in order. A later one hides an earlier one of the same name.
    pub fn definitions(&self) -> &[Definition] {
        &self.definitions
    }

    /// The `def` that `name`, which is normalised, means at the end of the file.
    pub fn definition(&self, name: &str) -> Option<&Definition> {
        self.definitions.iter().rfind(|definition| normalise(&definition.name) == name)
    }
}
