//! PA = LU with partial pivoting, for a matrix with at least as many rows as columns.

use std::ops::Range;

use ndarray::linalg::general_mat_mul;
use ndarray::s;

use super::{Matrix, add_multiple, dot, row, solve_lower, solve_upper, solve_upper_transposed};

/// The columns that are eliminated by plain loops: one line of the cache.
const PANEL: usize = 8;

pub(crate) struct Lu {
    /// L below the diagonal, and U from there up.
    factors: Matrix,
    /// Which row of A each row now is.
    pub(crate) rows: Vec<usize>,
}

impl Lu {
    pub(crate) fn new(factors: Matrix) -> Self {
        let mut lu = Self { rows: (0..factors.nrows()).collect(), factors };
        if !lu.factors.is_empty() {
            lu.eliminate(0..lu.factors.ncols(), &mut Vec::new());
        }
        lu
    }

    /// A⁻¹v, for a square A.
    pub(crate) fn solve(&self, vector: &mut [f64]) {
        let given = vector.to_vec();
        for (i, &origin) in self.rows.iter().enumerate() {
            vector[i] = given[origin] - dot(&vector[..i], row(&self.factors, i));
        }
        solve_upper(&self.factors, vector);
    }

    /// These columns of A⁻¹.
    pub(crate) fn columns_of_inverse(&self, places: &[usize]) -> Matrix {
        let mut columns = Matrix::from_shape_fn((self.rows.len(), places.len()), |(i, k)| {
            f64::from(u8::from(self.rows[i] == places[k]))
        });
        if !places.is_empty() {
            solve_lower(self.factors.view(), true, columns.view_mut());
            // Read backwards, an upper triangle is a lower one.
            solve_lower(self.factors.slice(s![..;-1, ..;-1]), false, columns.slice_mut(s![..;-1, ..]));
        }
        columns
    }

    /// A⁻ᵀv, for a square A.
    pub(crate) fn solve_transposed(&self, vector: &mut [f64]) {
        let mut solved = vector.to_vec();
        solve_upper_transposed(&self.factors, &mut solved);
        self.solve_unit_transposed(&mut solved);
        self.rows.iter().zip(solved).for_each(|(&origin, value)| vector[origin] = value);
    }

    /// Weights for the pivot rows, in their order, whose sum is positive in the last column and zero in
    /// all others.
    pub(crate) fn cancelling_weights(&self) -> Vec<f64> {
        let last = self.factors.ncols() - 1;
        let mut weights = vec![0.0; last + 1];
        weights[last] = self.factors[[last, last]].signum();
        self.solve_unit_transposed(&mut weights);
        weights
    }

    fn solve_unit_transposed(&self, vector: &mut [f64]) {
        for i in (1..vector.len()).rev() {
            let (rest, solved) = vector.split_at_mut(i);
            add_multiple(rest, -solved[0], &row(&self.factors, i)[..i]);
        }
    }

    fn eliminate(&mut self, Range { start, end }: Range<usize>, panel: &mut Vec<f64>) {
        if end - start <= PANEL {
            return self.eliminate_panel(start..end, panel);
        }
        let middle = start + ((end - start) / 2).next_multiple_of(PANEL);
        self.eliminate(start..middle, panel);
        let (corner, mut right, below, mut rest) = self.factors.multi_slice_mut((
            s![start..middle, start..middle],
            s![start..middle, middle..end],
            s![middle.., start..middle],
            s![middle.., middle..end],
        ));
        solve_lower(corner.view(), true, right.view_mut());
        general_mat_mul(-1.0, &below, &right, 1.0, &mut rest);
        self.eliminate(middle..end, panel);
    }

    /// Works on a copy that is stored column by column.
    fn eliminate_panel(&mut self, Range { start, end }: Range<usize>, panel: &mut Vec<f64>) {
        let (height, width) = (self.factors.nrows() - start, self.factors.ncols());
        let entries =
            &mut self.factors.as_slice_mut().expect("matrices are stored row by row")[start * width..];
        panel.resize(height * (end - start), 0.0);
        for (i, row) in entries.chunks_exact(width).enumerate() {
            row[start..end].iter().enumerate().for_each(|(j, entry)| panel[j * height + i] = *entry);
        }
        for j in 0..end - start {
            let column = panel[j * height..][..height].iter().enumerate().skip(j);
            let (pivot, _) =
                column.fold(
                    (j, 0.0),
                    |best, (i, entry)| if entry.abs() > best.1 { (i, entry.abs()) } else { best },
                );
            if pivot != j {
                panel.chunks_exact_mut(height).for_each(|column| column.swap(j, pivot));
                let (upper, lower) = entries.split_at_mut(pivot * width);
                upper[j * width..][..width].swap_with_slice(&mut lower[..width]);
                self.rows.swap(start + j, start + pivot);
            }
            let (own, later) = panel[j * height..].split_at_mut(height);
            let inverse = 1.0 / own[j];
            own[j + 1..].iter_mut().for_each(|entry| *entry *= inverse);
            for column in later.chunks_exact_mut(height) {
                let factor = -column[j];
                add_multiple(&mut column[j + 1..], factor, &own[j + 1..]);
            }
        }
        for (i, row) in entries.chunks_exact_mut(width).enumerate() {
            row[start..end].iter_mut().enumerate().for_each(|(j, entry)| *entry = panel[j * height + i]);
        }
    }
}
