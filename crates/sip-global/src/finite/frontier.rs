//! The open nodes of the tree, which the threads share.

use std::sync::{Mutex, MutexGuard, PoisonError};

use sip_core::{FiniteAnswer, FiniteStatus, FiniteTask};

use super::node::{Assessment, Node, Offer};
use super::rows::Rows;
use crate::queue::Queue;

/// The tries for the lock before sleeping. It is held for well under a microsecond, so spinning wins.
const SPINS: usize = 200;
/// Bounds count as equal within this share of the gap, which leaves most of the gap to the search.
const GRAIN: f64 = 0.25;

#[derive(Default)]
pub(super) struct Frontier {
    /// By their bounds, negated.
    open: Queue<Box<Node>>,
    #[expect(clippy::vec_box, reason = "they go back into the queue without being moved")]
    spare: Vec<Box<Node>>,
    /// The bounds of the nodes that threads are working on.
    in_hand: Vec<f64>,
    pub(super) nodes: u64,
    /// A bound on the whole box, besides those of the nodes.
    floor: f64,
    /// What this call will return, once it is known.
    pub(super) answer: Option<FiniteAnswer>,
    latest_point: Vec<f64>,
}

pub(super) fn lock(frontier: &Mutex<Frontier>) -> MutexGuard<'_, Frontier> {
    let spun = (0..SPINS).find_map(|_| frontier.try_lock().inspect_err(|_| std::hint::spin_loop()).ok());
    spun.unwrap_or_else(|| frontier.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Marks a node as in a thread's hands. If that thread panics, the others must not wait for it.
pub(super) struct Held<'a>(&'a Mutex<Frontier>, f64);

impl<'a> Held<'a> {
    pub(super) fn new(shared: &'a Mutex<Frontier>, mut frontier: MutexGuard<Frontier>, bound: f64) -> Self {
        frontier.in_hand.push(bound);
        frontier.nodes += 1;
        Self(shared, bound)
    }

    pub(super) fn release(self) -> MutexGuard<'a, Frontier> {
        std::mem::ManuallyDrop::new(self).forget_bound()
    }

    fn forget_bound(&self) -> MutexGuard<'a, Frontier> {
        let mut frontier = lock(self.0);
        if let Some(position) = frontier.in_hand.iter().position(|bound| *bound == self.1) {
            frontier.in_hand.swap_remove(position);
        }
        frontier
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        drop(self.forget_bound());
    }
}

impl Frontier {
    pub(super) fn new(root: Node) -> Self {
        let mut frontier = Self { floor: f64::NEG_INFINITY, ..Self::default() };
        frontier.push(Box::new(root), 0.0);
        frontier
    }

    pub(super) fn len(&self) -> usize {
        self.open.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.open.bytes()
    }

    /// Whether no thread is working on a node.
    pub(super) fn is_idle(&self) -> bool {
        self.in_hand.is_empty()
    }

    pub(super) fn latest_point(&self) -> Option<Vec<f64>> {
        Some(self.latest_point.clone()).filter(|x| !x.is_empty())
    }

    /// Takes in a bound on the whole box.
    pub(super) fn raise_floor(&mut self, bound: f64) {
        self.floor = self.floor.max(bound);
    }

    /// Keeps a closed node's memory for a later one.
    pub(super) fn recycle(&mut self, node: Box<Node>) {
        self.spare.push(node);
    }

    /// Bounds are rounded down to a multiple of `grain`. Among equals the newest node goes first, so
    /// rounding errors cannot turn the search of a plateau into one by breadth.
    fn push(&mut self, node: Box<Node>, grain: f64) {
        let (bytes, bound) = (node.bytes(), node.bound());
        let rounded = (bound / grain).floor() * grain;
        // A huge bound may lose more than a grain, and two such nodes would each wait for the other.
        let is_near = (0.0..=grain).contains(&(bound - rounded));
        self.open.push(-if is_near { rounded } else { bound }, node, bytes);
    }

    /// A bound on the nodes in the queue.
    pub(super) fn bound(&self) -> f64 {
        self.floor.max(-self.open.top())
    }

    pub(super) fn is_closed(&self, task: &FiniteTask) -> bool {
        self.bound() >= task.cutoff
    }

    pub(super) fn has_confirmed_start(&self, task: &FiniteTask) -> bool {
        self.bound() >= task.start_objective - task.gap
    }

    pub(super) fn take_lowest(&mut self, task: &FiniteTask) -> Option<Box<Node>> {
        if self.is_closed(task) || self.has_confirmed_start(task) {
            None
        } else {
            self.open.pop().map(|(_, node)| node)
        }
    }

    /// Hands back the point of a node that stays open, or splits the node.
    pub(super) fn settle(
        &mut self,
        mut node: Box<Node>,
        mut assessment: Assessment,
        rows: &Rows,
        task: &FiniteTask,
    ) {
        self.latest_point.clone_from(&node.point);
        // The LP may go below the node's bound, but no point of the node does.
        self.latest_point[node.point.len() - 1] = node.point[node.point.len() - 1].max(node.bound());
        let lowest = self.in_hand.iter().fold(-self.open.top(), |lowest, bound| lowest.min(*bound));
        let (is_lowest, grain) = (node.bound() <= lowest + task.gap, GRAIN * task.gap);
        let status = match (assessment.offer, assessment.split) {
            (Offer::Postponed, _) => return self.push(node, grain),
            (Offer::None, Some(split)) => {
                let mut sibling = self.spare.pop().unwrap_or_default();
                node.split_with(&mut sibling, split);
                self.push(node, grain);
                return self.push(sibling, grain);
            }
            (Offer::Exact, _) | (_, None) if is_lowest => Some(FiniteStatus::Solved),
            (Offer::Exact | Offer::Promising, _) if task.is_eager => Some(FiniteStatus::Promising),
            // It waits until it is the lowest.
            _ => None,
        };
        if let Some(status) = status.filter(|_| self.answer.is_none()) {
            let answer = self.answer.insert(FiniteAnswer::new(status));
            (answer.x, answer.price) = (Some(self.latest_point.clone()), Some(assessment.price));
            answer.multipliers.clone_from(&node.multipliers);
            assessment.offer = Offer::None;
        }
        node.assessed = Some((assessment, rows.all.len(), task.cutoff));
        self.push(node, grain);
    }
}

#[test]
fn a_node_s_place_in_the_queue_is_within_a_grain_of_its_bound() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let (bound, grain) = (random.f64() * 10_f64.powi(random.i32(0..40)), random.f64());
        let mut frontier = Frontier { floor: f64::NEG_INFINITY, ..Frontier::default() };
        frontier.push(Box::new(Node::root(&[sip_interval::Interval::point(bound)])), grain);
        assert!((0.0..=grain).contains(&(bound - frontier.bound())), "{bound} in steps of {grain}");
    }
}
