//! r'r, J'r and J'J for residuals r and their Jacobian J, which is never stored whole.

use nalgebra::{DMatrix, DVector};

use crate::model::MAX_PARAMS;

/// So many rows are gathered, so that each product runs along contiguous numbers.
const GATHERED: usize = 16;
/// The residuals are column 0.
const COLUMNS: usize = 1 + MAX_PARAMS;

pub(super) struct Gram {
    width: usize,
    count: usize,
    weights: [f64; GATHERED],
    columns: [[f64; GATHERED]; COLUMNS],
    /// The lower triangle of the columns' weighted products.
    sums: [[f64; COLUMNS]; COLUMNS],
}

impl Gram {
    /// For a Jacobian of so many columns.
    pub fn new(unknowns: usize) -> Self {
        Self {
            width: 1 + unknowns,
            count: 0,
            weights: [0.0; GATHERED],
            columns: [[0.0; GATHERED]; COLUMNS],
            sums: [[0.0; COLUMNS]; COLUMNS],
        }
    }

    /// Takes a residual, and gives the places for its row of the Jacobian.
    #[inline]
    pub fn push(&mut self, residual: f64, weight: f64) -> impl Iterator<Item = &mut f64> {
        if self.count == GATHERED {
            self.add_gathered();
        }
        let row = self.count;
        (self.columns[0][row], self.weights[row], self.count) = (residual, weight, row + 1);
        self.columns[1..].iter_mut().map(move |column| &mut column[row])
    }

    fn add_gathered(&mut self) {
        self.weights[self.count..].fill(0.0);
        for (place, (column, sums)) in
            self.columns[..self.width].iter().zip(&mut self.sums).enumerate()
        {
            let weighted: [f64; GATHERED] =
                std::array::from_fn(|row| self.weights[row] * column[row]);
            for (sum, other) in sums.iter_mut().zip(&self.columns[..=place]) {
                let quarter = |first: usize| {
                    (0..GATHERED / 4).fold(0.0, |sum, step| {
                        sum + weighted[first + 4 * step] * other[first + 4 * step]
                    })
                };
                *sum += (quarter(0) + quarter(2)) + (quarter(1) + quarter(3));
            }
        }
        self.count = 0;
    }

    pub fn finish(mut self) -> (f64, DVector<f64>, DMatrix<f64>) {
        self.add_gathered();
        let (sums, size) = (&self.sums, self.width - 1);
        (
            sums[0][0],
            DVector::from_fn(size, |row, _| sums[1 + row][0]),
            DMatrix::from_fn(size, size, |i, j| sums[1 + i.max(j)][1 + i.min(j)]),
        )
    }
}
