//! Everything that a change has to pass, the quickest checks first.

use xtask::workspace::{self, cargo};

pub(crate) fn run() -> anyhow::Result<()> {
    workspace::run(&mut cargo("fmt --all --check"))?;
    workspace::run(&mut cargo("check --workspace --locked"))?;
    workspace::run(&mut cargo("clippy --workspace --all-targets --locked -- -D warnings"))?;
    workspace::run(cargo("doc --workspace --no-deps --locked").env("RUSTDOCFLAGS", "-D warnings"))?;
    workspace::run(&mut cargo("test --workspace --locked"))
}
