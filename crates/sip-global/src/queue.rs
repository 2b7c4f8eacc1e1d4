//! The open nodes of a search, best first.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// Freeing more nodes than this would hold up the answer noticeably.
const SLOW_TO_FREE: usize = 50_000;

struct Entry<T> {
    priority: f64,
    serial: u64,
    bytes: usize,
    node: T,
}

impl<T> Ord for Entry<T> {
    /// Among equals the newest goes first, so that a plateau is searched depth first.
    fn cmp(&self, other: &Self) -> Ordering {
        self.priority.total_cmp(&other.priority).then(self.serial.cmp(&other.serial))
    }
}

impl<T> PartialOrd for Entry<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Entry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl<T> Eq for Entry<T> {}

pub(crate) struct Queue<T: Send + 'static> {
    heap: BinaryHeap<Entry<T>>,
    pushed: u64,
    owned_bytes: usize,
}

impl<T: Send> Default for Queue<T> {
    fn default() -> Self {
        Self { heap: BinaryHeap::new(), pushed: 0, owned_bytes: 0 }
    }
}

impl<T: Send> Queue<T> {
    /// `bytes` is the memory that the node owns.
    pub(crate) fn push(&mut self, priority: f64, node: T, bytes: usize) {
        debug_assert!(!priority.is_nan());
        self.pushed += 1;
        self.owned_bytes += bytes;
        self.heap.push(Entry { priority, serial: self.pushed, bytes, node });
    }

    pub(crate) fn pop(&mut self) -> Option<(f64, T)> {
        let entry = self.heap.pop()?;
        self.owned_bytes -= entry.bytes;
        Some((entry.priority, entry.node))
    }

    /// The highest priority; −∞ if there is no node.
    pub(crate) fn top(&self) -> f64 {
        self.heap.peek().map_or(f64::NEG_INFINITY, |entry| entry.priority)
    }

    pub(crate) fn len(&self) -> usize {
        self.heap.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.owned_bytes + self.heap.len() * size_of::<Entry<T>>()
    }
}

impl<T: Send> Drop for Queue<T> {
    fn drop(&mut self) {
        if self.heap.len() > SLOW_TO_FREE {
            let heap = std::mem::take(&mut self.heap);
            // If no thread can be had, the closure frees the nodes here instead.
            let _ = std::thread::Builder::new().spawn(move || drop(heap));
        }
    }
}
