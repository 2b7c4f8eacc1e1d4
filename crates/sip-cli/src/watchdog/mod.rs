//! Holds the time limit and Ctrl-C even where nothing polls: in a read, in the parser, in a plugin.
//!
//! Only the solver can give a whole result, so it is waited for while it works. The watchdog's thread
//! would add a quarter to a small model's time, so it starts only when it is woken, before anything
//! that may take long.

mod activity;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use activity::Activity;
use sip_core::Stop;
use sip_solver::Status;

/// How long a run that is due may go on without a sign of winding up.
const GRACE: Duration = Duration::from_millis(45);
/// How much work a solver with something to lose may put into winding up. It needs far less.
const WIND_UP: Duration = Duration::from_secs(10);
/// How long to wait in all, on a machine that leaves the process next to no time.
const LONGEST_WAIT: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(20);
/// The steps in which the grace is counted.
const TICK: Duration = Duration::from_millis(5);
/// What shells report for a process that Ctrl-C has ended.
const KILLED: i32 = 130;

/// What the run is doing, which decides how long it is waited for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    /// Reading or parsing. There is nothing to lose yet.
    Reading,
    /// Compiling the model, or in a plugin: either may go on for long without polling.
    Unheeding,
    /// In the solver's loop, which polls.
    Solving,
    /// The command has returned.
    Over,
}

/// Delivers whatever is known, and returns the exit code.
type LastWord = Box<dyn FnOnce(Status) -> u8 + Send>;

pub(crate) struct Watchdog {
    pub(crate) watch: Arc<Watch>,
    woken: Once,
}

/// What the run shares with the watchdog's thread.
pub(crate) struct Watch {
    deadline: Option<Instant>,
    pub(crate) interrupt: Arc<AtomicBool>,
    /// Ctrl-C sets this too, but it is cleared to wait for the next one.
    pressed: Arc<AtomicBool>,
    stage: Mutex<Stage>,
    last_word: Mutex<Option<LastWord>>,
}

impl Watchdog {
    pub(crate) fn new(deadline: Option<Instant>) -> Self {
        let [interrupt, pressed] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
        for flag in [&pressed, &interrupt] {
            // Without the handler, Ctrl-C ends the process in the usual way.
            let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, flag.clone());
        }
        let (stage, last_word) = (Mutex::new(Stage::Reading), Mutex::new(None));
        Self { watch: Arc::new(Watch { deadline, interrupt, pressed, stage, last_word }), woken: Once::new() }
    }

    pub(crate) fn set_last_word(&self, last_word: impl FnOnce(Status) -> u8 + Send + 'static) {
        *lock(&self.watch.last_word) = Some(Box::new(last_word));
    }

    /// The limit and the interrupt, for whoever waits for something.
    pub(crate) fn stop(&self) -> Stop {
        Stop::new(self.watch.time_left(), Some(self.watch.interrupt.clone()))
    }

    pub(crate) fn wake(&self) {
        self.woken.call_once(|| {
            let watch = self.watch.clone();
            // Without the thread, the solver's own polling still ends the run.
            let _ = std::thread::Builder::new().spawn(move || watch.guard());
        });
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.watch.stand_down();
        self.watch.enter(Stage::Over);
    }
}

impl Watch {
    pub(crate) fn enter(&self, stage: Stage) {
        *lock(&self.stage) = stage;
    }

    /// From now on the caller delivers the result. If the watchdog already is, this never returns.
    pub(crate) fn stand_down(&self) {
        lock(&self.last_word).take();
    }

    fn stage(&self) -> Stage {
        *lock(&self.stage)
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    fn guard(self: Arc<Self>) {
        let Some(status) = self.wait_for_the_end() else { return };
        self.wait_for_the_wind_up();
        // One Ctrl-C may arrive as two signals, so the next counts only after a pause.
        std::thread::sleep(TICK);
        self.pressed.store(false, Ordering::Relaxed);
        let watch = self.clone();
        // Delivery can block too, on a pipe that nobody reads, so this thread stays free for Ctrl-C.
        if std::thread::Builder::new().spawn(move || watch.cut_off(status)).is_err() {
            self.cut_off(status);
        }
        while self.stage() != Stage::Over {
            if self.pressed.load(Ordering::Relaxed) {
                std::process::exit(KILLED);
            }
            std::thread::sleep(POLL);
        }
    }

    /// Why the run is due; none if it is over first.
    fn wait_for_the_end(&self) -> Option<Status> {
        while self.stage() != Stage::Over {
            match self.time_left() {
                _ if self.interrupt.load(Ordering::Relaxed) => return Some(Status::Interrupted),
                Some(Duration::ZERO) => return Some(Status::TimeLimit),
                left => std::thread::sleep(left.unwrap_or(POLL).min(POLL)),
            }
        }
        None
    }

    /// Returns once the run has stood the watchdog down, or is stuck. The time for which a busy machine
    /// keeps it waiting does not count against it.
    fn wait_for_the_wind_up(&self) {
        let (since, mut activity) = (Instant::now(), Activity::from_now());
        let (mut stuck, mut winding_up) = (Duration::ZERO, Duration::ZERO);
        while stuck < GRACE
            && winding_up < WIND_UP
            && since.elapsed() < LONGEST_WAIT
            && lock(&self.last_word).is_some()
        {
            std::thread::sleep(TICK);
            match (self.stage(), activity.work_done(TICK)) {
                (Stage::Solving, Some(work)) => (stuck, winding_up) = (Duration::ZERO, winding_up + work),
                (Stage::Unheeding, Some(work)) => stuck += work,
                _ => stuck += TICK,
            }
        }
    }

    fn cut_off(&self, status: Status) {
        // The lock is held until the process ends, so there is only ever one result.
        let mut held = lock(&self.last_word);
        if let Some(last_word) = held.take() {
            std::process::exit(last_word(status).into());
        }
    }
}

/// A panic elsewhere must not keep the result from being delivered.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
