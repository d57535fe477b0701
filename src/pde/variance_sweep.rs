//! The tridiagonal systems along the variance.
//!
//! All spots share one matrix, 1 - g A2. So squares of the changes are turned, to have a spot in each lane.

use super::field::{Field, Strips};
use super::operator::Operator;
use crate::error::Result;
use crate::memory;
use crate::simd::block::{BLOCK, SimdBase, SimdFloat, each_column, load, splat};
use crate::simd::{Simd, kernel};

/// One row of 1 - g A2, after elimination.
#[derive(Clone, Copy, Default)]
struct Eliminated {
    /// What the row's right side is multiplied by, and what multiplies the rows below and above.
    scale: f64,
    below: f64,
    above: f64,
}

pub(super) struct VarianceSweep {
    eliminated: Vec<Eliminated>,
    /// The changes of `BLOCK` spots, with a block for each variance.
    turned: Field,
}

impl VarianceSweep {
    pub fn new(columns: usize) -> Result<Self> {
        let width = columns.next_multiple_of(BLOCK);
        let eliminated = memory::filled(Eliminated::default(), width)?;
        Ok(Self { eliminated, turned: Field::new(width, BLOCK)? })
    }

    /// Returns the first row's weight for the third, which is outside the three diagonals.
    fn eliminate(&mut self, operator: &Operator, implicit: f64) -> f64 {
        let (mut above, mut third) = (0.0, 0.0);
        for (column, row) in self.eliminated.iter_mut().enumerate() {
            let generator = &operator.variances[column / BLOCK].generator;
            let [low, own, high] = [0, 1, 2].map(|node| implicit * generator[node][column % BLOCK]);
            let scale = 1.0 / (1.0 - own - low * above);
            above = (high + if column == 1 { low * third } else { 0.0 }) * scale;
            if column == 0 {
                third = implicit * operator.third_at_zero * scale;
            }
            *row = Eliminated { scale, below: low * scale, above };
        }
        third
    }

    /// Solves (1 - g A2) x = `changes`, where g is `implicit`, and leaves x in their place.
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        operator: &Operator,
        implicit: f64,
        changes: &mut Strips,
    ) {
        let third = self.eliminate(operator, implicit);
        let eliminated = self.eliminated.as_chunks::<BLOCK>().0;
        let turned = &mut self.turned.blocks_mut().as_chunks_mut::<BLOCK>().0[..eliminated.len()];
        let (squares, height) = changes.squares_mut();
        kernel!(simd, {
            for square in 0..height {
                let mut change = splat(simd, 0.0);
                for (strip, (rows, turned)) in eliminated.iter().zip(&mut *turned).enumerate() {
                    each_column(
                        simd,
                        &squares[strip * height + square],
                        #[inline(always)]
                        |column, known| {
                            let row = &rows[column];
                            change = change.mul_add(row.below, known * row.scale);
                            change.store_slice(&mut turned[column]);
                        },
                    );
                }
                for (rows, turned) in eliminated.iter().zip(&mut *turned).rev() {
                    for column in (0..BLOCK).rev() {
                        change = change.mul_add(rows[column].above, load(simd, &turned[column]));
                        change.store_slice(&mut turned[column]);
                    }
                }
                load(simd, &turned[0][2]).mul_add(third, change).store_slice(&mut turned[0][0]);
                for (strip, turned) in turned.iter().enumerate() {
                    let rows = &mut squares[strip * height + square];
                    each_column(
                        simd,
                        turned,
                        #[inline(always)]
                        |row, solved| solved.store_slice(&mut rows[row]),
                    );
                }
            }
        });
    }
}
