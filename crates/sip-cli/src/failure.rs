//! Failures and their exit codes.

use std::fmt::Display;
use std::io::Write;

use sip_report::Paint;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub(crate) struct Failure {
    code: u8,
    message: String,
}

impl Failure {
    /// A bad model or option.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self { code: 2, message: message.to_string() }
    }

    pub(crate) fn other(message: impl Display) -> Self {
        Self { code: 1, message: message.to_string() }
    }

    /// Tells the user, and returns the exit code.
    pub(crate) fn report(self) -> u8 {
        let stderr = std::io::stderr();
        // With standard error closed there is nobody left to tell.
        let _ = writeln!(&stderr, "{} {}", Paint::on(&stderr).bad("error:"), self.message);
        self.code
    }
}

impl From<sip_solver::Error> for Failure {
    fn from(error: sip_solver::Error) -> Self {
        match error {
            sip_solver::Error::Setting { .. } => Self::usage(format!("--{error}")),
            sip_solver::Error::Input(_) => Self::usage(error),
            _ => Self::other(error),
        }
    }
}
