//! Tenon's SSA IR, its optimiser and its reference interpreter.
