//! Times whole processes.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::Value;
use wait4::Wait4;

pub(crate) struct Run {
    pub(crate) seconds: f64,
    pub(crate) megabytes: f64,
    pub(crate) output: String,
}

impl Run {
    /// From before the process is started until after it has ended.
    pub(crate) fn of(command: &mut Command) -> Result<Self> {
        let started = Instant::now();
        // Cargo sets this for its own programs, and it would slow every start down.
        command.env_remove("LD_LIBRARY_PATH").stdout(Stdio::piped());
        let mut child = command.spawn().with_context(|| format!("cannot run {:?}", command.get_program()))?;
        let mut output = String::new();
        child.stdout.take().context("no output")?.read_to_string(&mut output)?;
        let megabytes = child.wait4()?.rusage.maxrss as f64 / 1e6;
        Ok(Self { seconds: started.elapsed().as_secs_f64(), megabytes, output })
    }

    pub(crate) fn of_sip(sip: &Path, model: &Path, options: &[&str]) -> Result<Self> {
        Self::of(Command::new(sip).arg("solve").arg(model).arg("--json").args(options))
    }

    pub(crate) fn json(&self) -> Result<Value> {
        serde_json::from_str(&self.output).context("sip gave no result")
    }
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

pub(crate) fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}
