//! The `sip` command.

mod args;
mod commands;
mod failure;
mod input;
mod live;
mod logging;
mod output;
mod report;
mod text;
mod watchdog;

use std::process::ExitCode;
use std::time::Instant;

use args::{Args, Command};
use clap::{CommandFactory, Parser};

fn main() -> ExitCode {
    let started = Instant::now();
    let result = match Args::parse().command {
        Command::Solve(args) => commands::solve(&args, started),
        Command::Check(args) => commands::check(&args, started),
        Command::Oracles(args) => commands::oracles(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "sip", &mut script);
            output::print(&String::from_utf8_lossy(&script)).map(|()| 0)
        }
    };
    ExitCode::from(result.unwrap_or_else(failure::Failure::report))
}
