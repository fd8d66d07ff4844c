//! Tests of the runtime through its public interface, with assembly standing in for generated code.

mod cycles;
mod limits;
mod manual;
mod manual_script;
mod model;
mod pacing;
mod primitives;
mod script;
mod stack;
mod stand_ins;
mod stubs;
mod system;

use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
