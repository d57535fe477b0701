//! The boundary's equation at the collocation nodes, and its derivatives.
//!
//! On the boundary delta is -1, which is the paper's system A. With the time s from now, the time
//! u = τ - s then left, and d = (ln(B(τ) / B(u)) + μ s) / (σ sqrt(s)), it says
//!
//! ```text
//! exp(-q τ) Φ(d₀) + ∫ q exp(-q s) Φ(d) ds = ∫ (r / B(u) - q) exp(-q s) φ(d) / (σ sqrt(s)) ds,
//! ```
//!
//! where s runs from 0 to τ, and d₀ is d at s = τ with the strike in place of B(0). If d₀ > 0, the
//! left side is taken as 1 less the same with Φ(-d), whose integrand decays like the right side's.
//!
//! The residual is the logarithm of the positive terms over the negative ones. Near expiry Φ(d₀) is
//! a far tail, whose logarithm is nearly a parabola, so Newton's method converges from far away.

use arrayvec::ArrayVec;

use super::levels::{Level, MOST_POINTS};
use super::linear::{self, Row, SIDES};
use super::put::Put;
use super::series::{self, MOST_TERMS, Series};
use crate::simd::normal::{LOG_PEAK, tail};
use crate::simd::{Folded, Lanes, Simd, kernel};

/// What the Jacobian needs of some quadrature points.
struct Block<S: Simd> {
    z: Lanes<S>,
    /// The depth's derivative in g.
    in_shape: Lanes<S>,
    /// The term with Φ, and its derivative in the depth at u. That in the depth at τ is the opposite.
    tail: Lanes<S>,
    tail_slope: Lanes<S>,
    /// The derivative of the term with φ in the depth at u: through d, and through r / B(u).
    density_slope: Lanes<S>,
    gain_slope: Lanes<S>,
}

/// Solves the equation, linearised at the depth z² `shape`(z).
///
/// The first series is Newton's step, to be taken off `shape`. With `DERIVATIVES`, there are
/// instead four: the derivatives of -`shape` in σ, r, q and ln X, by the implicit function theorem.
#[inline(never)]
pub(super) fn solve_linearised<S: Simd, const DERIVATIVES: bool>(
    simd: S,
    put: &Put,
    level: &Level,
    shape: &Series,
    solutions: &mut [Series],
) {
    kernel!(simd, {
        let mut rows = ArrayVec::<Row, MOST_TERMS>::new();
        for node in 0..level.terms {
            rows.push([0.0; _]);
            linearise::<S, DERIVATIVES>(simd, put, level, shape, node, &mut rows[node]);
        }
        linear::solve(&mut rows);
        for (side, solution) in solutions.iter_mut().enumerate() {
            for (coefficient, row) in solution.iter_mut().zip(&rows) {
                *coefficient = row[level.terms + side];
            }
        }
    })
}

#[inline(always)]
fn linearise<S: Simd, const DERIVATIVES: bool>(
    simd: S,
    put: &Put,
    level: &Level,
    shape: &Series,
    node: usize,
    row: &mut Row,
) {
    let Put { rate, dividend, volatility, drift, log_limit, compression, .. } = *put;
    let (terms, own_z) = (level.terms, level.nodes[node]);
    let (shape, time_left) = (&shape[..terms], put.time_left(own_z));
    let own_depth = own_z * own_z * series::dot(shape, &level.basis[node]);
    let is_complement = log_limit - own_depth + drift * time_left > 0.0;
    let side = if is_complement { -1.0 } else { 1.0 };
    // s = τ v / (1 + c τ (1 - v)) crowds the points into the time before the integrands decay.
    let crowding = compression * time_left;
    let rate_over_limit = rate.max(dividend);
    let per_limit = if dividend > rate { dividend / rate } else { 1.0 };

    let zero = Lanes::splat(simd, 0.0);
    let (mut positive, mut negative, mut partials) = (zero, zero, [zero; SIDES]);
    let mut blocks = ArrayVec::<Block<S>, { MOST_POINTS / 8 }>::new();
    for first in (0..level.points).step_by(S::LANES) {
        let left = Lanes::load(simd, &level.left[first..]);
        let is_expiry = Lanes::load(simd, &level.is_expiry[first..]);
        let over = left.mul_add(crowding, 1.0);
        let inverse = 1.0 / over;
        let s = Lanes::load(simd, &level.elapsed[first..]) * time_left * inverse;
        let span = time_left * (1.0 + crowding);
        let weight = Lanes::load(simd, &level.weights[first..]) * span * inverse * inverse;
        let z_squared = put.z_squared(left * span, over);
        let z = z_squared.sqrt();
        // Beyond the last node the polynomial can swing below zero, where no depth is.
        let depth = z_squared * series::sum_in_lanes(shape, z).max(0.0);

        let deviation = s.sqrt() * volatility;
        let per_deviation = 1.0 / deviation;
        let d = (depth + is_expiry.mul_add(log_limit, s.mul_sub(drift, own_depth))) * per_deviation;
        let log_discount = s * -dividend;
        let density = (d * -0.5).mul_add(d, log_discount + LOG_PEAK).exp();
        let probability = tail(d * -side, density, log_discount) * side;
        let (growth, growth_less_one) = depth.exp_and_exp_m1();
        let gain = growth_less_one.mul_add(rate_over_limit, rate_over_limit - dividend);

        let tail_weight = weight.mul_add(dividend, is_expiry);
        let flow = weight * density * per_deviation;
        let (tail, earned) = (tail_weight * probability, flow * gain);
        positive += tail.max(0.0);
        negative += earned - tail.min(0.0);
        let tail_slope = tail_weight * density * per_deviation;
        let density_slope = earned * d * per_deviation;
        let gain_slope = flow * growth * rate_over_limit;
        if DERIVATIVES {
            let slope = tail_slope + density_slope;
            partials[0] += (earned - slope * deviation * (d - deviation)) * (1.0 / volatility);
            partials[1] += slope * s - flow * growth * per_limit;
            partials[2] += (earned - slope - tail) * s + weight * probability + flow;
            partials[3] += is_expiry.mul_add(tail_slope, gain_slope);
        }
        let in_shape = depth.gt(0.0).select(z_squared, 0.0);
        blocks.push(Block { z, in_shape, tail, tail_slope, density_slope, gain_slope });
    }
    let (positive, negative) = (positive.sum() + f64::from(is_complement), negative.sum());
    // At a solution the two are equal, and only scale the row.
    let per_negative = 1.0 / negative;
    let per_positive = if DERIVATIVES { per_negative } else { 1.0 / positive };

    let mut own_slope = zero;
    let mut sums = ArrayVec::<Lanes<S>, MOST_TERMS>::new();
    sums.extend(std::iter::repeat_n(zero, terms.next_multiple_of(4)));
    for block in &blocks {
        let scale = block.tail.gt(0.0).select(per_positive, per_negative);
        let through_d = block.tail_slope.mul_add(scale, block.density_slope * per_negative);
        own_slope += through_d;
        let slope = block.gain_slope.mul_add(-per_negative, through_d);
        // The slope times each Chebyshev polynomial obeys their recurrence.
        let twice = block.z.mul_add(4.0, -2.0);
        let mut term = slope * block.in_shape;
        let mut before = term * twice * 0.5;
        for sum in &mut sums[..terms] {
            *sum += term;
            (term, before) = (twice.mul_sub(term, before), term);
        }
    }
    let own_slope = own_slope.sum() * own_z * own_z;
    let groups = row.as_chunks_mut::<4>().0.iter_mut().zip(level.basis[node].as_chunks::<4>().0);
    for ((entries, basis), sums) in groups.zip(sums.as_chunks::<4>().0) {
        let [even, odd] = Folded::alternate_sums_of([
            sums[0].folded(),
            sums[1].folded(),
            sums[2].folded(),
            sums[3].folded(),
        ]);
        *entries = std::array::from_fn(|index| even[index] + odd[index] - own_slope * basis[index]);
    }
    if DERIVATIVES {
        for (entry, partial) in row[terms..].iter_mut().zip(partials) {
            *entry = partial.sum() * per_negative;
        }
    } else {
        row[terms] = (positive * per_negative).ln();
    }
}
