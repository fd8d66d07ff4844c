//! The tests of the optimiser.

mod cases;
mod differential;
mod random;
mod scale;

fn main() -> std::process::ExitCode {
    let trials = cases::trials().into_iter().chain(differential::trials()).chain(scale::trials());
    libtest_mimic::run(&libtest_mimic::Arguments::from_args(), trials.collect()).exit_code()
}
