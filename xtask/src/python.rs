//! A Python environment of the project's own, with the tools that it needs.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use xtask::workspace::{self, command, root, target};

const REQUIREMENTS: &str = "python/requirements-dev.txt";

pub(crate) struct Python {
    programs: PathBuf,
}

impl Python {
    /// Makes `target/python` with the interpreter that `PYTHON` names, unless it is up to date.
    pub(crate) fn set_up() -> Result<Self> {
        let folder = target().join("python");
        let python = Self { programs: folder.join(if cfg!(windows) { "Scripts" } else { "bin" }) };
        let base = std::env::var("PYTHON").unwrap_or(if cfg!(windows) { "python" } else { "python3" }.into());
        // Its programs have their own path written into them, so a copy from elsewhere will not do.
        let wanted =
            format!("{base}\n{}\n{}", folder.display(), fs::read_to_string(root().join(REQUIREMENTS))?);
        let stamp = folder.join("installed.txt");
        let is_current = fs::read_to_string(&stamp).is_ok_and(|installed| installed == wanted);
        if !is_current || workspace::run(&mut python.tool("python -c pass")).is_err() {
            workspace::run(command(&base, "-m venv --clear").arg(&folder))
                .context("this needs Python 3.10 or later with `venv`; PYTHON names another interpreter")?;
            workspace::run(python.tool("python -m pip install --quiet --no-compile -r").arg(REQUIREMENTS))?;
            fs::write(stamp, wanted)?;
        }
        Ok(python)
    }

    /// A call of one of its programs at the top of the checkout, with space-separated arguments.
    pub(crate) fn tool(&self, line: &str) -> Command {
        let (program, arguments) = line.split_once(' ').unwrap_or((line, ""));
        command(self.programs.join(program), arguments)
    }
}
