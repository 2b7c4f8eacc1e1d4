//! Colours on a terminal.

use std::io::IsTerminal;

/// Whether to use colours. The default uses none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Paint(bool);

impl Paint {
    /// Colours, if the stream is a terminal and `NO_COLOR` is not set.
    pub fn on(stream: &impl IsTerminal) -> Self {
        Self(stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()))
    }

    pub(crate) fn good(self, text: &str) -> String {
        self.bold(32, text)
    }

    pub(crate) fn doubtful(self, text: &str) -> String {
        self.bold(33, text)
    }

    /// `text` as bad news.
    pub fn bad(self, text: &str) -> String {
        self.bold(31, text)
    }

    fn bold(self, colour: u8, text: &str) -> String {
        if self.0 { format!("\x1b[1;{colour}m{text}\x1b[0m") } else { text.to_owned() }
    }
}
