//! The rows that a node works with. Leaving a row out only relaxes the problem.

use sip_interval::Interval;

use super::node::Node;
use super::rows::Rows;
use crate::row::Fate;

/// A row in the working set.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub(super) row: usize,
    pub(super) fate: Fate,
    /// The sum of its planes' multipliers.
    pub(super) multiplier: f64,
    /// Its value at the node's point.
    pub(super) value: f64,
    /// Whether an LP at this node has rested on it.
    pub(super) is_useful: bool,
    /// Whether it has discarded some of this node's box by itself.
    has_discarded: bool,
}

impl Member {
    /// Notes whether the row has closed the node, or shrunk the sides of its variables.
    pub(super) fn note_effect(&mut self, before: &[Interval], after: &[Interval], has_closed: bool) {
        let variables = after.len() - 1;
        self.has_discarded |= has_closed || before[..variables] != after[..variables];
    }
}

#[derive(Debug, Default)]
pub(super) struct WorkingSet {
    pub(super) members: Vec<Member>,
    /// The rows that have helped to discard anything, at any node.
    blamed: Vec<bool>,
}

impl WorkingSet {
    /// Starts from the node's rows. The root also takes up new ordinary constraints.
    pub(super) fn load(&mut self, rows: &Rows, node: &Node) {
        self.members.clear();
        let new = (node.seen..rows.all.len()).take_while(|_| node.depth == 0);
        let inherited = node.working.iter().map(|&row| row as usize);
        for row in inherited.chain(new.filter(|&row| rows.origins[row].is_ordinary)) {
            self.enlist(row, 0.0);
        }
    }

    /// Adds a row with its value at the node's point, and returns its position.
    pub(super) fn enlist(&mut self, row: usize, value: f64) -> usize {
        let fate = Fate::Undecided;
        self.members.push(Member {
            row,
            fate,
            multiplier: 0.0,
            value,
            is_useful: false,
            has_discarded: false,
        });
        self.members.len() - 1
    }

    /// Leaves the rows with the node. A crowded set loses the stored points that did not help, which
    /// stay in the pool.
    pub(super) fn store(&self, rows: &Rows, node: &mut Node) {
        let is_crowded = self.members.len() > node.domain.len();
        let has_helped = |m: &Member| m.is_useful || m.has_discarded && rows.all[m.row].branches.len() > 1;
        let stays = |m: &&Member| {
            m.fate != Fate::Met && (!is_crowded || has_helped(m) || rows.origins[m.row].is_ordinary)
        };
        node.working.clear();
        node.working.extend(self.members.iter().filter(stays).map(|member| member.row as u32));
    }

    /// The cuts that the latest LP rests on, with their multipliers.
    pub(super) fn multipliers(&self, rows: &Rows) -> impl Iterator<Item = (usize, f64)> {
        let active = self.members.iter().filter(|member| member.multiplier > 0.0);
        active.filter_map(|member| Some((rows.origins[member.row].cut?, member.multiplier)))
    }

    /// For a row that has closed a node, whether or not it is a member.
    pub(super) fn blame(&mut self, row: usize) {
        self.blamed.resize(self.blamed.len().max(row + 1), false);
        self.blamed[row] = true;
    }

    pub(super) fn note_blame(&mut self, rows: &Rows) {
        self.blamed.resize(rows.all.len(), false);
        self.members.iter().for_each(|m| self.blamed[m.row] |= m.is_useful || m.has_discarded);
    }

    pub(super) fn blames(&self, row: usize) -> bool {
        self.blamed.get(row) == Some(&true)
    }
}
