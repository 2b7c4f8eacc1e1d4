//! Solves with a square matrix that differs in a few rows from one that is factored (Woodbury, 1950).
//!
//! Let Z be the columns of the old inverse at those rows, and V the new rows. A step along Z changes no other
//! row's value, so all that is left is the small system VZ.

use ndarray::{Array1, aview1};

use super::{Lu, Matrix, add_multiple};

pub(crate) struct Updated<'a> {
    base: &'a Lu,
    places: Vec<usize>,
    rows: Matrix,
    columns: Matrix,
    small: Lu,
}

impl<'a> Updated<'a> {
    /// With these `rows` in place of those at `places`.
    pub(crate) fn new(base: &'a Lu, places: Vec<usize>, rows: Matrix) -> Self {
        let columns = base.columns_of_inverse(&places);
        Self { base, places, small: Lu::new(rows.dot(&columns)), rows, columns }
    }

    pub(crate) fn solve(&self, vector: &mut [f64]) {
        let wanted = Array1::from_iter(self.places.iter().map(|&place| vector[place]));
        self.base.solve(vector);
        let mut missing = (wanted - self.rows.dot(&aview1(vector))).to_vec();
        self.small.solve(&mut missing);
        add_multiple(vector, 1.0, &self.columns.dot(&aview1(&missing)).to_vec());
    }

    pub(crate) fn solve_transposed(&self, vector: &mut [f64]) {
        let mut own = aview1(vector).dot(&self.columns).to_vec();
        self.small.solve_transposed(&mut own);
        add_multiple(vector, -1.0, &aview1(&own).dot(&self.rows).to_vec());
        self.base.solve_transposed(vector);
        self.places.iter().zip(own).for_each(|(&place, own)| vector[place] = own);
    }
}
