//! Everything that a change has to pass, the quickest checks first.

use xtask::workspace::{self, cargo};

use crate::python::Python;
use crate::test;

pub(crate) fn run() -> anyhow::Result<()> {
    workspace::run(&mut cargo("fmt --all --check"))?;
    let python = Python::set_up()?;
    for check in ["ruff format --check", "ruff check", "mypy"] {
        workspace::run(&mut python.tool(check))?;
    }
    workspace::run(&mut cargo("check --workspace --locked"))?;
    workspace::run(&mut cargo("clippy --workspace --all-targets --locked -- -D warnings"))?;
    workspace::run(cargo("doc --workspace --no-deps --locked").env("RUSTDOCFLAGS", "-D warnings"))?;
    test::run(&test::Args::default())
}
