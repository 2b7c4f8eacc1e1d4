//! A node of the search tree.

use std::sync::Arc;

use sip_interval::Interval;

/// What testing a node's point could bring.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Offer {
    /// Nothing: the relaxation is too loose there.
    #[default]
    None,
    /// Splitting alone would not close the node, but a cut or a better incumbent might.
    Promising,
    /// The point solves the finite problem within the node.
    Exact,
    /// Not known, since the work on the node was cut short. It is bounded again before it is split.
    Postponed,
}

/// The result of bounding a node that stays open.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Assessment {
    pub(super) offer: Offer,
    /// The objective's rise for each unit of margin.
    pub(super) price: f64,
    /// The variable to split, with the two new sides; none if the box is as small as doubles allow.
    pub(super) split: Option<(usize, Interval, Interval)>,
}

#[derive(Debug, Default)]
pub(super) struct Node {
    /// The box. Its last side is the objective, whose lower end is the node's bound.
    pub(super) domain: Vec<Interval>,
    /// The latest relaxed solution here or in an ancestor.
    pub(super) point: Vec<f64>,
    /// The rows that its relaxation starts from.
    pub(super) working: Vec<u32>,
    /// Of the first `seen` rows, those that may still be violated somewhere in the box.
    pub(super) pool: Arc<[u32]>,
    pub(super) seen: usize,
    pub(super) depth: u32,
    /// How often it has been bounded again for new cuts that hardly raised its bound.
    pub(super) disappointments: u32,
    /// The latest assessment, with the number of rows and the cutoff for which it holds.
    pub(super) assessed: Option<(Assessment, usize, f64)>,
}

impl Node {
    pub(super) fn root(domain: &[Interval]) -> Self {
        Self {
            domain: domain.to_vec(),
            point: domain.iter().map(|side| side.mid()).collect(),
            ..Self::default()
        }
    }

    pub(super) fn bound(&self) -> f64 {
        self.domain[self.domain.len() - 1].lo()
    }

    /// Whether `x` lies in the box, whatever its objective is.
    pub(super) fn contains(&self, x: &[f64]) -> bool {
        self.domain[..self.domain.len() - 1].iter().zip(x).all(|(side, x)| side.contains(*x))
    }

    /// The memory that it owns, with the allocator's overhead and its share of the pool.
    pub(super) fn bytes(&self) -> usize {
        let indices = self.working.capacity() + self.pool.len() / 2;
        size_of::<Self>() + 96 + 16 * self.domain.capacity() + 8 * self.point.capacity() + 4 * indices
    }

    /// Turns it into one half, and `sibling` into the other, reusing the sibling's memory.
    pub(super) fn split_with(
        &mut self,
        sibling: &mut Self,
        (variable, own, other): (usize, Interval, Interval),
    ) {
        (self.depth, self.assessed) = (self.depth + 1, None);
        (self.disappointments, sibling.disappointments) = (0, 0);
        sibling.domain.clone_from(&self.domain);
        sibling.point.clone_from(&self.point);
        sibling.working.clone_from(&self.working);
        sibling.pool.clone_from(&self.pool);
        (sibling.seen, sibling.depth, sibling.assessed) = (self.seen, self.depth, None);
        (self.domain[variable], sibling.domain[variable]) = (own, other);
    }
}
