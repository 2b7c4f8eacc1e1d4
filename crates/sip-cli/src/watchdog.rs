//! Holds the time limit and Ctrl-C even where nothing polls: in a read, in the parser, in a plugin.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use sip_solver::Status;

/// How long the solver has to wind up by itself.
const GRACE: Duration = Duration::from_millis(50);

/// Delivers whatever is known, and returns the exit code.
type LastWord = Box<dyn FnOnce(Status) -> u8 + Send>;

pub(crate) struct Watchdog {
    last_word: Arc<Mutex<Option<LastWord>>>,
    pub(crate) interrupt: Arc<AtomicBool>,
}

impl Watchdog {
    pub(crate) fn start(
        deadline: Option<Instant>,
        last_word: impl FnOnce(Status) -> u8 + Send + 'static,
    ) -> Self {
        let last_word: Arc<Mutex<Option<LastWord>>> = Arc::new(Mutex::new(Some(Box::new(last_word))));
        let interrupt = Arc::new(AtomicBool::new(false));
        let (word, flag) = (last_word.clone(), interrupt.clone());
        // Without a handler or a thread, the solver's own polling still ends the run.
        let _ = ctrlc::set_handler(move || {
            flag.store(true, Ordering::Relaxed);
            step_in(&word, GRACE, Status::Interrupted);
        });
        if let Some(deadline) = deadline {
            let (word, wait) =
                (last_word.clone(), deadline.saturating_duration_since(Instant::now()) + GRACE);
            let _ = std::thread::Builder::new().spawn(move || step_in(&word, wait, Status::TimeLimit));
        }
        Self { last_word, interrupt }
    }

    /// From now on the caller delivers the result. If the watchdog already is, this never returns.
    pub(crate) fn stand_down(&self) {
        self.last_word.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

fn step_in(last_word: &Mutex<Option<LastWord>>, wait: Duration, status: Status) {
    std::thread::sleep(wait);
    // The lock is held until the process ends, so there is only ever one result.
    let mut held = last_word.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(last_word) = held.take() {
        std::process::exit(last_word(status).into());
    }
}
