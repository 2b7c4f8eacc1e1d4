//! Arrays of expressions, which broadcast and slice as NumPy's do.

mod algebra;
mod layout;

pub use algebra::Norm;
pub use layout::Subscript;

use crate::{Builder, Expr, ModelError, Scalar};

/// More entries than this would take gigabytes.
const MAX_ENTRIES: usize = 10_000_000;

/// Real or complex expressions with any number of axes. Subscripts count from 0.
///
/// ```
/// use sip_model::{Array, Builder, Norm};
///
/// let builder = Builder::new();
/// let x = Array::list(&builder, ["a", "b"].map(|name| builder.variable(name, -9, 9)));
/// let matrix = Array::list(&builder, [1, 2, 3, 4].map(|k| builder.constant(k))).reshape(&[2, 2])?;
/// let residual = matrix.matmul(&x)?.zip(&builder.constant(1).into(), |a, b| Ok(a - b))?;
/// builder.minimize(residual.norm(Norm::Euclidean));
/// # Ok::<(), sip_model::ModelError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Array<'b> {
    builder: &'b Builder,
    shape: Vec<usize>,
    /// The last subscript changes fastest.
    entries: Vec<Scalar<'b>>,
}

impl std::fmt::Debug for Array<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Array").field("shape", &self.shape).finish_non_exhaustive()
    }
}

impl<'b> From<Scalar<'b>> for Array<'b> {
    fn from(entry: Scalar<'b>) -> Self {
        Self { builder: entry.real().builder, shape: Vec::new(), entries: vec![entry] }
    }
}

impl<'b> From<Expr<'b>> for Array<'b> {
    fn from(entry: Expr<'b>) -> Self {
        Scalar::from(entry).into()
    }
}

impl<'b> Array<'b> {
    /// An array with one axis.
    pub fn list(builder: &'b Builder, entries: impl IntoIterator<Item: Into<Scalar<'b>>>) -> Self {
        let entries: Vec<Scalar> = entries.into_iter().map(Into::into).collect();
        Self { builder, shape: vec![entries.len()], entries }
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// All entries, with the last subscript changing fastest.
    pub fn entries(&self) -> &[Scalar<'b>] {
        &self.entries
    }

    /// Applies a function to each entry.
    pub fn map(
        &self,
        function: impl FnMut(Scalar<'b>) -> Result<Scalar<'b>, ModelError>,
    ) -> Result<Self, ModelError> {
        Ok(self
            .like(self.shape.clone(), self.entries.iter().copied().map(function).collect::<Result<_, _>>()?))
    }

    /// Combines two arrays entry by entry, after broadcasting them to one shape.
    pub fn zip(
        &self,
        other: &Self,
        mut combine: impl FnMut(Scalar<'b>, Scalar<'b>) -> Result<Scalar<'b>, ModelError>,
    ) -> Result<Self, ModelError> {
        let shape = self.common_shape(other)?;
        let pairs = self.spread(&shape)?.zip(other.spread(&shape)?);
        let entries = pairs.map(|(a, b)| combine(a, b)).collect::<Result<_, _>>()?;
        Ok(self.like(shape, entries))
    }

    fn like(&self, shape: Vec<usize>, entries: Vec<Scalar<'b>>) -> Self {
        Self { builder: self.builder, shape, entries }
    }

    fn mismatch(&self, other: &[usize]) -> ModelError {
        ModelError::Shapes(self.shape.clone(), other.to_vec())
    }
}

/// The number of entries. An empty axis counts as one toward the limit, so no part of a shape overflows.
fn count(shape: &[usize]) -> Result<usize, ModelError> {
    match shape.iter().fold(1_usize, |count, length| count.saturating_mul(*length.max(&1))) {
        ..=MAX_ENTRIES => Ok(shape.iter().product()),
        _ => Err(ModelError::OverLimit("10 million entries in an array")),
    }
}
