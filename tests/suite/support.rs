//! Ways to run the solver.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use serde_json::Value;
use sip_plugin::{LoadedPlugin, SearchPath};
use sip_solver::{Model, Options, OracleChoice};
use xtask::workspace::{build_for_tests, library_file, root};

pub(crate) fn parse(text: &str) -> Model {
    sip_parse::parse(text.as_bytes(), &sip_parse::Options::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .model
}

/// The defaults, on one thread.
pub(crate) fn options() -> Options {
    let mut options = Options::default();
    options.threads = Some(1.try_into().unwrap());
    options
}

pub(crate) fn example(name: &str) -> PathBuf {
    root().join(format!("examples/models/{name}.sip"))
}

pub(crate) fn library(name: &str) -> PathBuf {
    build_for_tests().join(library_file(name))
}

pub(crate) fn plugin(name: &str) -> LoadedPlugin {
    let plugin = SearchPath::new([build_for_tests().to_owned()]).open(name).unwrap();
    match name {
        "lipschitz" => plugin.option("constant", "20").unwrap().option("steps", "300").unwrap(),
        "grid" => plugin.option("points", "21").unwrap(),
        _ => plugin,
    }
}

pub(crate) fn oracle(name: &str) -> OracleChoice {
    match name {
        "auto" => OracleChoice::Auto,
        "global" => OracleChoice::Global,
        "local" => OracleChoice::Local,
        _ => OracleChoice::Custom(Arc::new(plugin(name))),
    }
}

pub(crate) fn sip() -> Command {
    let mut command = Command::new(build_for_tests().join("sip"));
    command.env_remove("SIP_PLUGIN_PATH").env_remove("RUST_LOG");
    command
}

#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Ran {
    pub(crate) fn of(command: &mut Command, input: &str) -> Self {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A run that refuses its options never reads its input.
        drop(child.stdin.take().unwrap().write_all(input.as_bytes()));
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON: {self:?}"))
    }

    #[track_caller]
    pub(crate) fn assert_refused(&self, code: i32, cause: &str) {
        assert!(self.code == code && self.stderr.contains(cause) && self.stderr.len() < 1000, "{self:?}");
    }
}

/// `sip solve MODEL --json` with these space-separated flags.
pub(crate) fn solve_file(model: &Path, flags: &str) -> Ran {
    Ran::of(sip().arg("solve").arg(model).arg("--json").args(flags.split_whitespace()), "")
}

pub(crate) fn solve_text(model: &str, flags: &str) -> Ran {
    Ran::of(sip().args(["solve", "-", "--json"]).args(flags.split_whitespace()), model)
}

pub(crate) fn warnings(result: &Value) -> String {
    result["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| warning.as_str().unwrap())
        .collect::<Vec<_>>()
        .join("\n")
}
