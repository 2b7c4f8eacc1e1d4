//! Sums, products and norms of arrays.

use super::{Array, count};
use crate::{Expr, ModelError, Scalar};

/// A measure of a list's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// The sum of the moduli.
    Sum,
    /// The root of the sum of their squares.
    Euclidean,
    /// The largest modulus.
    Max,
}

impl<'b> Array<'b> {
    /// The sum of all entries.
    pub fn sum(&self) -> Scalar<'b> {
        self.entries.iter().fold(self.builder.constant(0).into(), |sum, entry| sum + *entry)
    }

    /// The norm of all entries as one list.
    pub fn norm(&self, norm: Norm) -> Expr<'b> {
        let entries = self.entries.iter().copied();
        match norm {
            Norm::Sum => self.builder.sum(entries.map(Scalar::abs)),
            Norm::Euclidean => self.builder.sum(entries.map(Scalar::abs_squared)).sqrt(),
            Norm::Max => entries.map(Scalar::abs).reduce(Expr::max).unwrap_or(self.builder.constant(0)),
        }
    }

    /// Drops an axis, by making one entry of each list along it, as [`Array::sum`] does.
    pub fn reduce(
        &self,
        axis: usize,
        mut of_list: impl FnMut(&Self) -> Result<Scalar<'b>, ModelError>,
    ) -> Result<Self, ModelError> {
        let (before, length, after) = self.around(axis)?;
        let entries = (0..before * after).map(|place| {
            let first = place / after * length * after + place % after;
            of_list(&Self::list(self.builder, (0..length).map(|k| self.entries[first + k * after])))
        });
        let shape = [&self.shape[..axis], &self.shape[axis + 1..]].concat();
        Ok(self.like(shape, entries.collect::<Result<_, _>>()?))
    }

    /// The matrix product. A list is a row on the left and a column on the right. The left may be a
    /// stack of matrices.
    pub fn matmul(&self, other: &Self) -> Result<Self, ModelError> {
        let (rows, inner, columns) = match (self.shape.split_last(), other.shape.split_first()) {
            (Some((inner, rows)), Some((same, columns @ ([] | [_])))) if inner == same => {
                (rows, *inner, columns)
            }
            _ => return Err(self.mismatch(&other.shape)),
        };
        let (shape, width): (_, usize) = ([rows, columns].concat(), columns.iter().product());
        let entry = |place: usize| {
            let (row, column) = (place / width * inner, place % width);
            let terms = (0..inner).map(|k| self.entries[row + k].times(other.entries[k * width + column]));
            terms.reduce(Scalar::plus).unwrap_or(self.builder.constant(0).into())
        };
        let entries = (0..count(&shape)?).map(entry).collect();
        Ok(self.like(shape, entries))
    }
}
