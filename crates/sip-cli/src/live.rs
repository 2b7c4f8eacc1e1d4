//! The live line of a long run.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use sip_solver::Iteration;

/// A run that ends sooner shows no line.
const DELAY: Duration = Duration::from_millis(400);

#[derive(Clone)]
pub(crate) struct LiveLine(Option<ProgressBar>);

impl LiveLine {
    /// It shows only if it is wanted and standard error is a terminal.
    pub(crate) fn new(is_wanted: bool) -> Self {
        let style = || ProgressStyle::with_template("{spinner} {elapsed:>3}  {wide_msg}").ok();
        let bar = (is_wanted && std::io::stderr().is_terminal()).then(style).flatten().map(|style| {
            let bar = ProgressBar::hidden().with_style(style).with_message("first iteration");
            let delayed = bar.clone();
            let _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(DELAY);
                if !delayed.is_finished() {
                    delayed.set_draw_target(ProgressDrawTarget::stderr());
                    delayed.enable_steady_tick(Duration::from_millis(120));
                }
            });
            bar
        });
        Self(bar)
    }

    pub(crate) fn update(&self, state: &Iteration) {
        if let Some(bar) = &self.0 {
            bar.set_message(sip_report::progress(state));
        }
    }

    /// Takes the line away while `print` runs.
    pub(crate) fn around<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.0 {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub(crate) fn finish(&self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }
}
