//! Eight doubles in the fewest registers, for the grid, whose lanes are the same on every back end. And four.

pub(crate) use fearless_simd::{Select, SimdBase, SimdFloat, SimdSplit};
use fearless_simd::{f64x2, f64x4, f64x8};

use super::Simd;

pub(crate) const BLOCK: usize = 8;

pub(crate) type Block<S> = f64x8<<S as Simd>::Token>;

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, numbers: &[f64; BLOCK]) -> Block<S> {
    f64x8::from_slice(simd.token(), numbers)
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, number: f64) -> Block<S> {
    f64x8::splat(simd.token(), number)
}

/// Gives `take` each column of a square in turn, with its number. All at once would not fit the registers.
#[inline(always)]
pub(crate) fn each_column<S: Simd>(
    simd: S,
    square: &[[f64; BLOCK]; BLOCK],
    mut take: impl FnMut(usize, Block<S>),
) {
    let token = simd.token();
    if S::LANES > BLOCK {
        // A block is one register. Three perfect shuffles of 64 numbers swap row and column.
        let mut rows = [splat(simd, 0.0); BLOCK];
        for (row, numbers) in rows.iter_mut().zip(square) {
            *row = load(simd, numbers);
        }
        for _ in 0..3 {
            let before = rows;
            for row in 0..4 {
                rows[2 * row] = before[row].zip_low(before[row + 4]);
                rows[2 * row + 1] = before[row].zip_high(before[row + 4]);
            }
        }
        for (number, column) in rows.into_iter().enumerate() {
            take(number, column);
        }
        return;
    }
    // Pairs are joined as they are loaded, so that no shuffle crosses the middle of a register.
    for column in [0, 2, 4, 6] {
        let mut joined = [f64x4::splat(token, 0.0); 4];
        for (own, row) in joined.iter_mut().zip([0, 1, 4, 5]) {
            let low = f64x2::from_slice(token, &square[row][column..][..2]);
            let high = f64x2::from_slice(token, &square[row + 2][column..][..2]);
            *own = fearless_simd::Simd::combine_f64x2(token, low, high);
        }
        let [a, b, c, d] = joined;
        for lane in [0, 1] {
            let low = f64x4::from_slice(token, &[a[lane], b[lane], a[lane + 2], b[lane + 2]]);
            let high = f64x4::from_slice(token, &[c[lane], d[lane], c[lane + 2], d[lane + 2]]);
            take(column + lane, fearless_simd::Simd::combine_f64x4(token, low, high));
        }
    }
}

/// Four doubles, for sums that are kept four at a time.
pub(crate) type Four<S> = fearless_simd::f64x4<<S as Simd>::Token>;

#[inline(always)]
pub(crate) fn four<S: Simd>(simd: S, values: [f64; 4]) -> Four<S> {
    Four::<S>::from_slice(simd.token(), &values)
}
