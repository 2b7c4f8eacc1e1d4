//! Holds the time limit and Ctrl-C even where nothing polls: in a read, in the parser, in a plugin.
//!
//! Its thread would add a quarter to a small model's time, so it starts only when it is woken, before
//! anything that may take long.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

use sip_solver::Status;

/// How long the solver has to wind up by itself.
const GRACE: Duration = Duration::from_millis(45);
const POLL: Duration = Duration::from_millis(20);

/// Delivers whatever is known, and returns the exit code.
type LastWord = Box<dyn FnOnce(Status) -> u8 + Send>;

pub(crate) struct Watchdog {
    last_word: Arc<Mutex<Option<LastWord>>>,
    deadline: Option<Instant>,
    pub(crate) interrupt: Arc<AtomicBool>,
    woken: Once,
}

impl Watchdog {
    pub(crate) fn new(
        deadline: Option<Instant>,
        last_word: impl FnOnce(Status) -> u8 + Send + 'static,
    ) -> Self {
        let interrupt = Arc::new(AtomicBool::new(false));
        // Without the handler, Ctrl-C ends the process in the usual way.
        let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, interrupt.clone());
        Self {
            last_word: Arc::new(Mutex::new(Some(Box::new(last_word)))),
            deadline,
            interrupt,
            woken: Once::new(),
        }
    }

    pub(crate) fn wake(&self) {
        self.woken.call_once(|| {
            let (last_word, deadline, interrupt) =
                (self.last_word.clone(), self.deadline, self.interrupt.clone());
            // Without the thread, the solver's own polling still ends the run.
            let _ = std::thread::Builder::new().spawn(move || {
                let status = wait_for_the_end(deadline, &interrupt);
                std::thread::sleep(GRACE);
                // The lock is held until the process ends, so there is only ever one result.
                let mut held = last_word.lock().unwrap_or_else(PoisonError::into_inner);
                match held.take() {
                    Some(last_word) => std::process::exit(last_word(status).into()),
                    None => give_up_on_the_next_interrupt(&interrupt),
                }
            });
        });
    }

    /// From now on the caller delivers the result. If the watchdog already is, this never returns.
    pub(crate) fn stand_down(&self) {
        self.last_word.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

fn wait_for_the_end(deadline: Option<Instant>, interrupt: &AtomicBool) -> Status {
    while !interrupt.load(Ordering::Relaxed) {
        let left = deadline.map_or(POLL, |deadline| deadline.saturating_duration_since(Instant::now()));
        if left.is_zero() {
            return Status::TimeLimit;
        }
        std::thread::sleep(left.min(POLL));
    }
    Status::Interrupted
}

/// Delivery can block too, on a pipe that nobody reads.
fn give_up_on_the_next_interrupt(interrupt: &AtomicBool) {
    interrupt.store(false, Ordering::Relaxed);
    wait_for_the_end(None, interrupt);
    std::process::exit(130);
}
