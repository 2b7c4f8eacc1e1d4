//! Comparisons, and the index sets over which they have to hold.

use crate::{Expr, Operand};

/// A comparison of two expressions: a constraint, or a condition of an [`IndexSet`].
#[derive(Clone)]
#[must_use]
pub struct Relation<'b> {
    /// At most zero, or zero for an equality.
    pub(crate) body: Expr<'b>,
    pub(crate) is_equality: bool,
    pub(crate) set: IndexSet<'b>,
}

impl<'b> Expr<'b> {
    /// `self <= other`.
    pub fn le(self, other: impl Operand<'b>) -> Relation<'b> {
        Relation { body: self - other, is_equality: false, set: IndexSet::default() }
    }

    /// `self >= other`.
    pub fn ge(self, other: impl Operand<'b>) -> Relation<'b> {
        other.into_expr(self.builder).le(self)
    }

    /// `self == other`, to within the tolerance on equalities.
    pub fn equals(self, other: impl Operand<'b>) -> Relation<'b> {
        Relation { is_equality: true, ..self.le(other) }
    }
}

impl<'b> Relation<'b> {
    /// Requires the comparison at every point of `set`.
    pub fn for_all(self, set: impl Into<IndexSet<'b>>) -> Self {
        Self { set: set.into(), ..self }
    }
}

/// The box of some indices, perhaps narrowed by conditions. An array of indices converts to one.
#[derive(Clone, Default)]
#[must_use]
pub struct IndexSet<'b> {
    pub(crate) indices: Vec<Expr<'b>>,
    pub(crate) conditions: Vec<Relation<'b>>,
}

impl<'b> IndexSet<'b> {
    /// The box of these results of [`crate::Builder::index`].
    pub fn new(indices: impl IntoIterator<Item = Expr<'b>>) -> Self {
        Self { indices: indices.into_iter().collect(), conditions: Vec::new() }
    }

    /// Keeps only the points that meet an inequality: the `where` of the text format. If it
    /// mentions a variable, the model is a generalized semi-infinite program.
    pub fn such_that(mut self, condition: Relation<'b>) -> Self {
        self.conditions.push(condition);
        self
    }
}

impl<'b, const N: usize> From<[Expr<'b>; N]> for IndexSet<'b> {
    fn from(indices: [Expr<'b>; N]) -> Self {
        Self::new(indices)
    }
}
