//! Arrays of variables and of indices.

use std::ops::Bound;

use pyo3::prelude::*;
use sip_solver::{Array, Builder, Expr, ModelError, Scalar};

use super::functions::reals;
use super::record::{Arrays, Id, Made};

/// One end of each entry's range.
#[derive(FromPyObject)]
pub(super) struct Ends {
    pub(super) values: Id,
    is_infinite: Vec<bool>,
    is_open: bool,
}

impl Ends {
    fn bounds<'b>(&self, arrays: &Arrays<'b>) -> Made<Vec<Bound<Expr<'b>>>> {
        let bound = |(value, is_infinite): (Expr<'b>, &bool)| match (is_infinite, self.is_open) {
            (true, _) => Bound::Unbounded,
            (false, true) => Bound::Excluded(value),
            (false, false) => Bound::Included(value),
        };
        Ok(reals(&arrays[&self.values], "a bound")?.into_iter().zip(&self.is_infinite).map(bound).collect())
    }
}

/// As in `a[2,3]`, for the entry at this position of the flattened array.
pub(super) fn entry_name(name: &str, shape: &[usize], position: usize) -> String {
    let subscript = |axis: usize| position / shape[axis + 1..].iter().product::<usize>() % shape[axis];
    let subscripts: Vec<String> = (0..shape.len()).map(|axis| subscript(axis).to_string()).collect();
    if shape.is_empty() { name.to_owned() } else { format!("{name}[{}]", subscripts.join(",")) }
}

/// The ends have the array's shape.
pub(super) fn array<'b>(
    builder: &'b Builder,
    arrays: &Arrays<'b>,
    (kind, name): (&str, &str),
    (lower, upper): &(Ends, Ends),
) -> Made<Array<'b>> {
    let shape = arrays[&lower.values].shape();
    let ranges = lower.bounds(arrays)?.into_iter().zip(upper.bounds(arrays)?);
    let entries = ranges.enumerate().map(|(position, (lower, upper))| -> Made<Scalar> {
        let name = entry_name(name, shape, position);
        Ok(match kind {
            "real" => builder.variable(&name, lower, upper).into(),
            "integer" => builder.integer(&name, lower, upper).into(),
            "complex" => builder.complex(&name, lower, upper),
            "index" => builder.index(&name, lower, upper).into(),
            _ => return Err(ModelError::Unsupported("this kind of variable")),
        })
    });
    Array::list(builder, entries.collect::<Made<Vec<_>>>()?).reshape(shape)
}

/// Each entry runs over all of the ranges.
pub(super) fn union<'b>(
    builder: &'b Builder,
    arrays: &Arrays<'b>,
    (name, shape): (&str, &[usize]),
    (lower, upper): &(Ends, Ends),
) -> Made<Array<'b>> {
    let ranges: Vec<_> = lower.bounds(arrays)?.into_iter().zip(upper.bounds(arrays)?).collect();
    let index = |position| builder.index_in(&entry_name(name, shape, position), ranges.iter().copied());
    Array::list(builder, (0..shape.iter().product()).map(index)).reshape(shape)
}
