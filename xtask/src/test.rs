//! Runs the Rust tests, and the Python tests on a module made of the same compiled crates.

use std::fs;

use anyhow::Result;
use xtask::workspace::{self, build_like_tests, cargo, library_file, root, target};

use crate::python::Python;

#[derive(clap::Args, Default)]
pub(crate) struct Args {
    /// Only the Python tests
    #[arg(long)]
    python: bool,
    /// Arguments for pytest
    #[arg(last = true)]
    pytest: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let python = Python::set_up()?;
    if !args.python {
        workspace::run(&mut cargo("test --workspace --locked"))?;
    }
    workspace::run(&mut build_like_tests())?;
    let (built, sources) = (target().join("debug"), root().join("python"));
    let module = sources.join("sipopt").join(if cfg!(windows) { "_native.pyd" } else { "_native.abi3.so" });
    // An interpreter that has the old file loaded would crash if that were written over.
    if module.exists() {
        fs::remove_file(&module)?;
    }
    fs::copy(built.join(library_file("sip_python")), module)?;
    workspace::run(
        python.tool("pytest").args(&args.pytest).env("PYTHONPATH", sources).env("SIP_PLUGIN_PATH", built),
    )
}
