//! Pipes and devices, which can block for good. They are waited for only until the run is due.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use sip_core::Stop;

const POLL: Duration = Duration::from_millis(10);
/// How long a run that is due waits for a reader to turn up. One that is there takes no time.
const WAIT_TO_OPEN: Duration = Duration::from_millis(250);
/// How long it waits for a reader to take the next piece. That one may just be slow.
const WAIT_TO_WRITE: Duration = Duration::from_secs(2);
/// A page, which is the least room that a pipe makes at a time.
const PIECE_BYTES: usize = 4096;

/// Opens it for appending. A pipe opens only once it has a reader.
pub(super) fn open(path: PathBuf, stop: &Stop) -> io::Result<File> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || drop(sender.send(File::options().append(true).open(path))))?;
    next(&receiver, stop, WAIT_TO_OPEN)
}

pub(super) fn write(mut file: File, text: &str, stop: &Stop) -> io::Result<()> {
    let (sender, receiver) = mpsc::channel();
    let (bytes, pieces) = (text.as_bytes().to_vec(), text.len().div_ceil(PIECE_BYTES));
    std::thread::Builder::new()
        .spawn(move || bytes.chunks(PIECE_BYTES).try_for_each(|piece| sender.send(file.write_all(piece))))?;
    (0..pieces).try_for_each(|_| next(&receiver, stop, WAIT_TO_WRITE))
}

/// The outcome of a thread's next step, unless that takes more than `patience` after the run is due.
fn next<T>(steps: &Receiver<io::Result<T>>, stop: &Stop, mut patience: Duration) -> io::Result<T> {
    while !patience.is_zero() {
        match steps.recv_timeout(POLL) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) if stop.is_due() => patience = patience.saturating_sub(POLL),
            Err(RecvTimeoutError::Timeout) => {}
            Err(lost) => return Err(io::Error::other(lost)),
        }
    }
    Err(io::Error::other("nobody reads it"))
}
