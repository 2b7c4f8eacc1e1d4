//! Runs the seeded random tests of `tests/suite/random` with more cases.

use xtask::workspace::{self, cargo};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// How many times as many cases as in CI; the default gives 10,000 planted models
    #[arg(long, default_value_t = 100)]
    factor: u64,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Only the tests whose names have this in them
    #[arg(default_value = "random::")]
    filter: String,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let mut command = cargo("test --workspace --locked --test suite -- --nocapture");
    command
        .arg(&args.filter)
        .env("SIP_SOAK_FACTOR", args.factor.to_string())
        .env("SIP_SOAK_SEED", args.seed.to_string());
    workspace::run(&mut command)
}
