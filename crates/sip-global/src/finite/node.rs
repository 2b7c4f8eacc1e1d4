//! A node of the search tree.

use std::sync::Arc;

use sip_interval::Interval;

/// New cuts have helped if they raised the bound by this share of the node's gap or of its own size.
const HELPFUL_RISE: f64 = 0.05;
/// After this many rounds of cuts that did not help, a node is split instead.
const MAX_DISAPPOINTMENTS: u32 = 2;
/// The bytes that an allocator adds to a node's few blocks.
const ALLOCATOR_OVERHEAD: usize = 96;

/// A variable, and its sides in the two halves.
pub(super) type Split = (usize, Interval, Interval);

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
    pub(super) split: Option<Split>,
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
    disappointments: u32,
    /// The cuts that its point rests on, with their multipliers, if that point may be handed back.
    pub(super) multipliers: Vec<(usize, f64)>,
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
        self.objective().lo()
    }

    pub(super) fn objective(&self) -> Interval {
        self.domain[self.domain.len() - 1]
    }

    /// The stored points that may be violated somewhere in the box, out of `count` rows.
    pub(super) fn reserve(&self, count: usize) -> impl Iterator<Item = usize> {
        self.pool.iter().map(|&row| row as usize).chain(self.seen..count)
    }

    /// Moves the point's variables into the box.
    pub(super) fn clamp_point(&mut self) {
        let sides = &self.domain[..self.domain.len() - 1];
        self.point.iter_mut().zip(sides).for_each(|(x, side)| *x = side.clamp(*x));
    }

    /// Withdraws a promising offer if earlier ones did not help. `before` is the objective's former side.
    pub(super) fn temper(&mut self, mut assessment: Assessment, before: Interval) -> Assessment {
        if assessment.offer == Offer::Promising && self.assessed.is_some() {
            let has_risen = self.bound() - before.lo() > HELPFUL_RISE * before.width().min(before.lo().abs());
            self.disappointments += u32::from(!has_risen);
            if self.disappointments > MAX_DISAPPOINTMENTS {
                assessment.offer = Offer::None;
            }
        }
        assessment
    }

    /// Whether `x` lies in the box, whatever its objective is.
    pub(super) fn contains(&self, x: &[f64]) -> bool {
        self.domain[..self.domain.len() - 1].iter().zip(x).all(|(side, x)| side.contains(*x))
    }

    /// The memory that it owns, with the allocator's overhead and its share of the pool.
    pub(super) fn bytes(&self) -> usize {
        let indices = self.working.capacity() + self.pool.len() / 2;
        let pairs = self.domain.capacity() + self.multipliers.capacity();
        size_of::<Self>() + ALLOCATOR_OVERHEAD + 16 * pairs + 8 * self.point.capacity() + 4 * indices
    }

    /// Turns it into one half, and `sibling` into the other, reusing the sibling's memory.
    pub(super) fn split_with(&mut self, sibling: &mut Self, (variable, own, other): Split) {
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
