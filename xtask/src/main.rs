//! `cargo xtask`: one file for each command.

#![allow(clippy::print_stdout, reason = "these commands report to the terminal")]

mod bench;
mod ci;
mod demo;
mod dist;
mod figure;
mod measure;
mod scaling;
mod soak;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Tell the note's story from live runs, and draw it
    Demo,
    /// Run everything that a change has to pass
    Ci,
    /// Time the release binary on models with known results
    Bench(bench::Args),
    /// Measure how time grows with taps, indices and tolerance
    Scaling,
    /// Run the seeded random tests for longer
    Soak(soak::Args),
    /// Make an archive with the binary, the plugins and the example models
    Dist,
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Demo => demo::run(),
        Command::Ci => ci::run(),
        Command::Bench(args) => bench::run(&args),
        Command::Scaling => scaling::run(),
        Command::Soak(args) => soak::run(&args),
        Command::Dist => dist::run(),
    }
}
