//! The prover and liquid inference, through their public interface.

mod nonlinear;
mod notation;
mod programs;
mod queries;
mod random;
mod z3;
