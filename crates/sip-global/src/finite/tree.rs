//! The search tree, which pauses to hand back a point and goes on where it left off.

use std::sync::{Mutex, MutexGuard, PoisonError};

use sip_core::{FiniteAnswer, FiniteStatus, FiniteTask, Problem, Proven};
use sip_model::Program;

use super::bound::Bounder;
use super::node::{Assessment, Node, Offer};
use super::rows::Rows;
use crate::Resources;
use crate::queue::Queue;

/// A search has proved large, and gets more threads, after this many nodes.
const LARGE: u64 = 600;

pub(super) struct Tree<'a> {
    rows: Rows<'a>,
    frontier: Mutex<Frontier>,
    bounders: Vec<Bounder>,
    /// The lowest cutoff so far: whatever was discarded is no better than this.
    cutoff: f64,
    /// The latest starting point that tangents have been tried at.
    touched: Vec<f64>,
}

/// What the threads share.
#[derive(Default)]
struct Frontier {
    /// By their bounds, negated.
    open: Queue<Box<Node>>,
    #[expect(clippy::vec_box, reason = "they go back into the queue without being moved")]
    spare: Vec<Box<Node>>,
    /// The bounds of the nodes that threads are working on.
    in_hand: Vec<f64>,
    nodes: u64,
    /// A bound on the whole box, besides those of the nodes.
    floor: f64,
    /// What this call will return, once it is known.
    answer: Option<FiniteAnswer>,
    latest_point: Vec<f64>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(program: &'a Program, margin: f64) -> Self {
        let mut frontier = Frontier { floor: f64::NEG_INFINITY, ..Frontier::default() };
        frontier.push(Box::new(Node::root(program.domain())), 0.0);
        Self {
            rows: Rows::new(program, margin),
            frontier: Mutex::new(frontier),
            bounders: Vec::new(),
            cutoff: f64::INFINITY,
            touched: Vec::new(),
        }
    }

    pub(super) fn margin(&self) -> f64 {
        self.rows.margin
    }

    /// Tangents at the optimum close a convex problem at the root, even if that was split long ago.
    fn touch_at_the_start(&mut self, task: &FiniteTask) {
        let (mut frontier, goal) = (lock(&self.frontier), task.cutoff.min(task.start_objective));
        if let Some(bounder) = self.bounders.first_mut()
            && frontier.open.len() > 1
            && goal < f64::INFINITY
            && self.touched != task.start
        {
            task.start.clone_into(&mut self.touched);
            let (mut root, mut glance) = (Node::root(self.rows.program.domain()), task.clone());
            (glance.cutoff, glance.effort) = (goal, 1);
            root.point.iter_mut().zip(task.start).for_each(|(x, start)| *x = *start);
            let is_open = bounder.bound(&self.rows, &glance, &mut root).is_some();
            frontier.floor = frontier.floor.max(if is_open { root.bound() } else { goal });
        }
    }

    pub(super) fn search(&mut self, task: &FiniteTask, resources: &Resources) -> FiniteAnswer {
        if !self.rows.load(task) {
            return FiniteAnswer::new(FiniteStatus::Unfinished);
        }
        self.cutoff = self.cutoff.min(task.cutoff);
        self.touch_at_the_start(task);
        let first = lock(&self.frontier).nodes;
        let mut last = first;
        let mut answer = loop {
            // The search starts on one thread, and pauses once if it turns out to need more.
            let is_large = last >= LARGE;
            let limit = first.saturating_add(task.effort).min(if is_large { u64::MAX } else { LARGE });
            let (rows, frontier) = (&self.rows, &self.frontier);
            resources.run(is_large, &mut self.bounders, |bounder| {
                work(rows, frontier, bounder, task, limit, resources)
            });
            let mut frontier = lock(frontier);
            last = frontier.nodes;
            if let Some(answer) = frontier.answer.take() {
                break answer;
            } else if frontier.is_closed(task) {
                break FiniteAnswer::new(FiniteStatus::Exhausted);
            } else if frontier.has_confirmed_start(task) {
                break FiniteAnswer::solved(task.start.to_vec());
            } else if task.stop.is_due() || last - first >= task.effort {
                let mut answer = FiniteAnswer::new(FiniteStatus::Unfinished);
                answer.x = Some(frontier.latest_point.clone()).filter(|x| !x.is_empty());
                break answer;
            }
        };
        answer.nodes = last - first;
        answer.x.iter_mut().for_each(|x| x.truncate(self.rows.program.variables().len()));
        let bound = self.cutoff.min(lock(&self.frontier).bound());
        if bound == f64::INFINITY {
            let is_blamed =
                |row: &usize| self.bounders.iter().any(|bounder| bounder.blamed.get(*row) == Some(&true));
            answer.culprits = (0..self.rows.all.len())
                .filter(is_blamed)
                .filter_map(|row| self.rows.origins[row].cut)
                .collect();
        }
        if task.is_proposal { answer } else { answer.with_bound(Proven::certified(bound)) }
    }
}

fn lock(frontier: &Mutex<Frontier>) -> MutexGuard<'_, Frontier> {
    // A lock is held for well under a microsecond, so spinning beats going to sleep.
    let spun = (0..200).find_map(|_| frontier.try_lock().inspect_err(|_| std::hint::spin_loop()).ok());
    spun.unwrap_or_else(|| frontier.lock().unwrap_or_else(PoisonError::into_inner))
}

/// One thread's loop: take the lowest node, bound it, and close, offer or split it.
fn work(
    rows: &Rows,
    shared: &Mutex<Frontier>,
    bounder: &mut Bounder,
    task: &FiniteTask,
    limit: u64,
    resources: &Resources,
) {
    let mut frontier = lock(shared);
    while frontier.answer.is_none() && frontier.nodes < limit && !task.stop.is_due() {
        if frontier.open.bytes() > resources.memory {
            frontier.answer = Some(FiniteAnswer::new(FiniteStatus::OutOfMemory));
            break;
        }
        let Some(mut node) = frontier.take_lowest(task) else {
            if frontier.in_hand.is_empty() {
                break;
            }
            drop(frontier);
            std::thread::yield_now();
            frontier = lock(shared);
            continue;
        };
        let known =
            node.assessed.filter(|&(_, count, cutoff)| count == rows.all.len() && cutoff == task.cutoff);
        let assessment = match known {
            Some((assessment, ..)) => Some(assessment),
            None => {
                let held = Held::new(shared, frontier, node.bound());
                let assessment = bounder.bound(rows, task, &mut node);
                frontier = held.release();
                assessment
            }
        };
        match assessment {
            Some(assessment) => frontier.settle(node, assessment, rows, task),
            None => frontier.spare.push(node),
        }
    }
}

/// Marks a node as in a thread's hands. If that thread panics, the others must not wait for it.
struct Held<'a>(&'a Mutex<Frontier>, f64);

impl<'a> Held<'a> {
    fn new(shared: &'a Mutex<Frontier>, mut frontier: MutexGuard<Frontier>, bound: f64) -> Self {
        frontier.in_hand.push(bound);
        frontier.nodes += 1;
        Self(shared, bound)
    }

    fn release(self) -> MutexGuard<'a, Frontier> {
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
    /// Bounds are rounded down to a multiple of `grain`. Among equals the newest node goes first, so
    /// rounding errors cannot turn the search of a plateau into one by breadth.
    fn push(&mut self, node: Box<Node>, grain: f64) {
        let (bytes, bound) = (node.bytes(), node.bound());
        let rounded = (bound / grain).floor() * grain;
        self.open.push(-if rounded.is_finite() { rounded.min(bound) } else { bound }, node, bytes);
    }

    /// A bound on the nodes in the queue.
    fn bound(&self) -> f64 {
        self.floor.max(-self.open.top())
    }

    fn is_closed(&self, task: &FiniteTask) -> bool {
        self.bound() >= task.cutoff
    }

    fn has_confirmed_start(&self, task: &FiniteTask) -> bool {
        self.bound() >= task.start_objective - task.gap
    }

    fn take_lowest(&mut self, task: &FiniteTask) -> Option<Box<Node>> {
        if self.is_closed(task) || self.has_confirmed_start(task) {
            None
        } else {
            self.open.pop().map(|(_, node)| node)
        }
    }

    /// Hands back the point of a node that stays open, or splits the node.
    fn settle(&mut self, mut node: Box<Node>, mut assessment: Assessment, rows: &Rows, task: &FiniteTask) {
        self.latest_point.clone_from(&node.point);
        let lowest = self.in_hand.iter().fold(-self.open.top(), |lowest, bound| lowest.min(*bound));
        let (is_lowest, grain) = (node.bound() <= lowest + task.gap, 0.25 * task.gap);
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
            (answer.x, answer.price) = (Some(node.point.clone()), Some(assessment.price));
            assessment.offer = Offer::None;
        }
        node.assessed = Some((assessment, rows.all.len(), task.cutoff));
        self.push(node, grain);
    }
}
