//! Every Minibex value is a matrix; a scalar has one entry.

use std::ops::Range;

#[derive(Clone)]
pub(super) struct Matrix<T> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// Row by row.
    pub(super) entries: Vec<T>,
}

impl<T: Copy> Matrix<T> {
    pub(super) fn scalar(value: T) -> Self {
        Self { rows: 1, columns: 1, entries: vec![value] }
    }

    pub(super) fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        Self {
            rows,
            columns,
            entries: (0..rows * columns).map(|k| entry(k / columns, k % columns)).collect(),
        }
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    pub(super) fn describe(&self) -> String {
        describe(self.shape())
    }

    pub(super) fn as_scalar(&self) -> Option<T> {
        if let [only] = self.entries[..] { Some(only) } else { None }
    }

    pub(super) fn at(&self, row: usize, column: usize) -> T {
        self.entries[row * self.columns + column]
    }

    pub(super) fn map<U: Copy>(&self, function: impl FnMut(T) -> U) -> Matrix<U> {
        Matrix {
            rows: self.rows,
            columns: self.columns,
            entries: self.entries.iter().copied().map(function).collect(),
        }
    }

    pub(super) fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self.at(j, i))
    }

    pub(super) fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self::from_fn(rows.len(), columns.len(), |i, j| self.at(rows.start + i, columns.start + j))
    }

    /// One below the other, if they are equally wide.
    pub(super) fn stacked(parts: &[Self]) -> Option<Self> {
        let columns = parts.first()?.columns;
        let entries = parts.iter().flat_map(|part| part.entries.iter().copied()).collect();
        let rows = parts.iter().map(|part| part.rows).sum();
        parts.iter().all(|part| part.columns == columns).then_some(Self { rows, columns, entries })
    }

    /// This in a declared shape: a scalar fills it, and anything else has to match.
    pub(super) fn fitted(&self, (rows, columns): (usize, usize)) -> Option<Self> {
        match self.as_scalar() {
            Some(value) => Some(Self::from_fn(rows, columns, |_, _| value)),
            None => (self.shape() == (rows, columns)).then(|| self.clone()),
        }
    }
}

pub(super) fn describe(shape: (usize, usize)) -> String {
    match shape {
        (1, 1) => "a scalar".into(),
        (rows, 1) => format!("a column of {rows}"),
        (1, columns) => format!("a row of {columns}"),
        (rows, columns) => format!("a {rows}x{columns} matrix"),
    }
}
