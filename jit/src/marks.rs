//! The source locations by which instructions are found again in finished machine code. All others are those of calls.

use cranelift_codegen::ir::SourceLoc;

#[derive(Clone, Copy)]
pub enum Mark {
    /// An operation whose overflow flag is used only by the branch that follows it.
    FlaggedOperation,
    FlagBranch,
    /// A jump through a table that is in a loop.
    Table,
    Return,
    TailCall,
    IndirectTailCall,
}

impl Mark {
    /// Calls count up from zero, and the largest number stands for no location.
    pub fn location(self) -> SourceLoc {
        SourceLoc::new(u32::MAX - 1 - self as u32)
    }
}
