//! Tells a run that is blocked from one that works, or that waits for its turn on a busy machine.

use std::time::Duration;

/// The unit of processor time in `/proc`.
const CLOCK_TICK: Duration = Duration::from_millis(10);

/// Follows the threads of the process, but for the one that asks.
pub(super) struct Activity(Option<Usage>);

#[derive(Clone, Copy, Default)]
struct Usage {
    processor_time: Duration,
    /// The threads that run, or would if the machine let them.
    ready: u32,
}

impl Activity {
    pub(super) fn from_now() -> Self {
        Self(usage())
    }

    /// The processor time that each working thread got since the last call; none if all are blocked.
    /// Where the system does not tell, all of the `elapsed` time counts as work.
    pub(super) fn work_done(&mut self, elapsed: Duration) -> Option<Duration> {
        let Some((before, now)) = std::mem::replace(&mut self.0, usage()).zip(self.0) else {
            return Some(elapsed);
        };
        now.processor_time.saturating_sub(before.processor_time).checked_div(now.ready)
    }
}

fn usage() -> Option<Usage> {
    let own = std::fs::read_link("/proc/thread-self").ok()?;
    let threads = std::fs::read_dir("/proc/self/task").ok()?.flatten();
    let others = threads.filter(|thread| own.file_name() != Some(&thread.file_name()));
    let usages =
        others.filter_map(|thread| of_thread(&std::fs::read_to_string(thread.path().join("stat")).ok()?));
    usages.reduce(|a, b| Usage {
        processor_time: a.processor_time + b.processor_time,
        ready: a.ready + b.ready,
    })
}

/// After a thread's name comes its state, and eleven fields on its time in user and in system mode.
fn of_thread(stat: &str) -> Option<Usage> {
    let mut fields = stat.rsplit_once(')')?.1.split_whitespace();
    // `D` waits for a disk, as when memory is short.
    let is_ready = matches!(fields.next()?, "R" | "D");
    let ticks = fields.skip(10).take(2).map(|field| field.parse::<u32>().ok()).sum::<Option<u32>>()?;
    Some(Usage { processor_time: CLOCK_TICK * ticks, ready: is_ready.into() })
}
