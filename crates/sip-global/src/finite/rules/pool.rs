//! Drops from a node's pool the stored points that every x in its box meets.
//!
//! Valid because fewer constraints are a relaxation. It loses nothing, as the row's range is at most zero.

use sip_tape::Workspace;

use super::{Rule, Visit};
use crate::finite::node::Node;
use crate::relaxation::Excluded;

/// A pool that is shorter than this is quicker to scan than to thin out.
const SHORT_POOL: usize = 12;
/// One split seldom frees many points, so an old pool is thinned at one depth in this many.
const DEPTHS_APART: u32 = 3;

pub(super) struct Thinning {
    /// Whether it is worthwhile at a node, given the number of rows that the node has not seen.
    is_due: fn(&Node, usize) -> bool,
    work: Workspace,
    kept: Vec<u32>,
}

impl Thinning {
    pub(super) fn of_new_points() -> Self {
        Self::when(|node, unseen| node.depth == 0 || unseen > SHORT_POOL)
    }

    pub(super) fn of_shrunken_boxes() -> Self {
        Self::when(|node, unseen| {
            (node.depth + 1) % DEPTHS_APART == 0 && node.pool.len() + unseen > SHORT_POOL
        })
    }

    fn when(is_due: fn(&Node, usize) -> bool) -> Self {
        Self { is_due, work: Workspace::default(), kept: Vec::new() }
    }
}

impl Rule for Thinning {
    fn apply(&mut self, Visit { rows, node, .. }: &mut Visit) -> Result<(), Excluded> {
        if (self.is_due)(node, rows.all.len() - node.seen) {
            let may_bind = |&row: &usize| {
                !rows.origins[row].is_ordinary && !rows.all[row].is_met(&node.domain, &mut self.work)
            };
            self.kept.clear();
            self.kept.extend(node.reserve(rows.all.len()).filter(may_bind).map(|row| row as u32));
            (node.pool, node.seen) = (self.kept[..].into(), rows.all.len());
        }
        Ok(())
    }
}

#[test]
fn drops_only_points_that_no_sample_violates() {
    let (mut dropped, mut work) = (0, Workspace::default());
    super::sampling::for_each_node(|visit, samples| {
        assert!(Thinning::of_new_points().apply(visit).is_ok());
        let stored = (0..visit.rows.all.len()).filter(|&row| !visit.rows.origins[row].is_ordinary);
        for row in stored.filter(|&row| !visit.node.pool.contains(&(row as u32))) {
            assert!(samples.iter().all(|x| visit.rows.all[row].value(x, &mut work) <= 1e-12));
            dropped += 1;
        }
    });
    assert!(dropped > 100);
}
