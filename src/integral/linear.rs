//! Small dense linear systems, with no allocation.

use super::series::MOST_TERMS;

/// The most right-hand sides.
pub(super) const SIDES: usize = 4;

/// One equation: its coefficients, and straight after them its right-hand sides.
pub(super) type Row = [f64; MOST_TERMS + SIDES];

/// Replaces the right-hand sides by the solutions, by Gauss-Jordan elimination with partial
/// pivoting. A singular system leaves numbers that are not finite.
#[inline(always)]
pub(super) fn solve(rows: &mut [Row]) {
    let size = rows.len();
    for column in 0..size {
        let mut best = column;
        for row in column + 1..size {
            if rows[row][column].abs() > rows[best][column].abs() {
                best = row;
            }
        }
        // Whole groups of four are worked on, which the compiler turns into vectors.
        let groups = column / 4..(size + SIDES).div_ceil(4);
        let mut pivot = rows[best];
        rows[best] = rows[column];
        let inverse = 1.0 / pivot[column];
        for group in &mut pivot.as_chunks_mut::<4>().0[groups.clone()] {
            *group = group.map(|entry| entry * inverse);
        }
        for row in rows.iter_mut() {
            let factor = row[column];
            let own = &mut row.as_chunks_mut::<4>().0[groups.clone()];
            for (own, other) in own.iter_mut().zip(&pivot.as_chunks::<4>().0[groups.clone()]) {
                *own = std::array::from_fn(|index| own[index] - factor * other[index]);
            }
        }
        rows[column] = pivot;
    }
}
