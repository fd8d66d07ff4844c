//! Tests of `.rg` files that go beyond what a case can say: messages, mutants, splitting, erasure, imports and limits.

mod copying;
mod diagnostics;
mod erasure;
mod imports;
mod limits;
mod mutation;
mod protocols;
mod splitting;
mod support;
