//! One step back in time, by alternating directions.
//!
//! Let A1 and A2 be the parts of the [operator](super::operator) along the spot and along the
//! variance, and A0 the rest. A step takes the values u to v through
//!
//! ```text
//! (1 - g A1) (w - u) = a A0 u + b (A1 + A2) u - c H,        (1 - g A2) (v - u) = w - u,
//! ```
//!
//! where H is A0 u + (1 - 2 theta) (A1 + A2) u as it was a step before. That is the two-step Adams
//! scheme with stabilising corrections (in 't Hout and Toivanen 2018). It is of second order with one
//! sweep in each direction and one jump integral, where Craig and Sneyd's needs two of each. The spot
//! must come first: the other order is unstable on fine meshes, where V = 0 has no diffusion.
//!
//! For an American option, A1 u includes the Lagrange multiplier m of the constraint u >= payoff,
//! which is what exercise gains a year. A third sweep then corrects v by e, with the new multiplier m'
//! that just keeps it on or above the payoff:
//!
//! ```text
//! (1 - g A1) e = g (m' - m).
//! ```
//!
//! Ikonen and Toivanen's splitting (2004) is this without the A1, which leaves an error of first order
//! that does not extrapolate. Imposing the payoff in the first sweep instead would be unstable.
//!
//! The systems along the spot have a variance in each lane, and are solved one [strip](Strips) at a
//! time. The second sweep is in `variance_sweep.rs`, and the third in `exercise.rs`.

use super::clock::Clock;
use super::exercise::{Exercise, Strip};
use super::field::{Field, Strips};
use super::operator::Operator;
use super::variance_sweep::VarianceSweep;
use crate::error::Result;
use crate::simd::block::{BLOCK, Block, SimdBase, SimdFloat, load, splat};
use crate::simd::{Simd, kernel};

/// The scheme is stable from 2 / 3. With 3 / 4, its second step wipes out the roughest modes.
const THETA: f64 = 0.75;

/// The numbers of the formula at the top: g, a / g, b / g and c / g.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    implicit: f64,
    of_rest: f64,
    of_axes: f64,
    of_history: f64,
}

impl Weights {
    /// For the step of this `number`, from 1.
    ///
    /// The steps are even in the clock's s, and solve du/ds = t'(s) A u. The first is Euler's
    /// implicit one, and needs no history.
    pub fn new(number: usize, clock: &Clock) -> Self {
        if number == 1 {
            return Self { implicit: clock.time(1), of_rest: 1.0, of_axes: 1.0, of_history: 0.0 };
        }
        let [now, before, earlier] = [0, 1, 2].map(|back| clock.pace(number - back));
        let implicit = THETA * now;
        Self {
            implicit: implicit * clock.length,
            of_rest: 1.5 * before / implicit,
            of_axes: 1.0 + (1.5 - 2.0 * THETA) * before / implicit,
            of_history: 0.5 * earlier / implicit,
        }
    }
}

/// The values, and what is carried from one step to the next.
pub(super) struct Stepper {
    pub values: Field,
    /// The jumps' part of A0 u, if there are jumps. The caller sets it before each step.
    pub jumps: Option<Field>,
    pub operator: Operator,
    exercise: Option<Exercise>,
    along_variance: VarianceSweep,
    history: Strips,
    /// First w - u, and then v - u.
    changes: Strips,
    /// One over each pivot of 1 / g - A1. Only the third sweep needs more than one strip of them.
    scales: Strips,
    minus_multiplier: Strips,
}

impl Stepper {
    pub fn new(operator: Operator, exercise: Option<Exercise>, has_jumps: bool) -> Result<Self> {
        let field = || Field::new(operator.spots.len() + 2, operator.columns);
        let strips = |count| Strips::new(operator.spots.len(), count);
        let count = operator.variances.len();
        let for_exercise = if exercise.is_some() { count } else { 1 };
        Ok(Self {
            values: field()?,
            jumps: has_jumps.then(field).transpose()?,
            along_variance: VarianceSweep::new(operator.columns)?,
            history: strips(count)?,
            changes: strips(count)?,
            scales: strips(for_exercise)?,
            minus_multiplier: strips(for_exercise)?,
            operator,
            exercise,
        })
    }

    /// Starts a period with these values at the lower and the upper edge. After an event, the last
    /// multiplier no longer holds.
    pub fn restart(&mut self, edges: [f64; 2], is_event: bool) {
        if self.exercise.is_some() && is_event {
            self.minus_multiplier.clear();
        }
        self.set_edges(edges);
    }

    fn set_edges(&mut self, [lower, upper]: [f64; 2]) {
        self.values[0].fill(lower);
        self.values[self.operator.spots.len() + 1].fill(upper);
    }

    /// Takes one step, at the end of which the edges have these values.
    pub fn step<S: Simd>(&mut self, simd: S, weights: Weights, edges: [f64; 2]) {
        let count = self.operator.variances.len();
        let at_edges = self.operator.edge_rows.map(|row| edges[row.min(1)] - self.values[row][0]);
        for strip in 0..count {
            self.sweep_along_spot(simd, weights, strip, at_edges);
        }
        if self.operator.columns > 1 {
            self.along_variance.solve(simd, &self.operator, weights.implicit, &mut self.changes);
        }
        for number in 0..count {
            let changes = self.changes.strip(number);
            if let Some(exercise) = &mut self.exercise {
                let (scales, minus_multiplier) =
                    (self.scales.strip(number), self.minus_multiplier.strip(number));
                let strip = Strip {
                    number,
                    inverse: 1.0 / weights.implicit,
                    scales,
                    changes,
                    minus_multiplier,
                };
                exercise.impose(simd, &self.operator, strip, &mut self.values);
                continue;
            }
            let values = self.values.blocks_mut();
            kernel!(simd, {
                for (spot, change) in self.operator.spots.iter().zip(&*changes) {
                    let value = &mut values[spot.first_block + number];
                    (load(simd, value) + load(simd, change)).store_slice(value);
                }
            });
        }
        self.set_edges(edges);
    }

    /// The first sweep for one strip, given the changes at the operator's first and last edge.
    ///
    /// Each pivot waits for the division before it, and the right side is found in that time.
    fn sweep_along_spot<S: Simd>(
        &mut self,
        simd: S,
        weights: Weights,
        strip: usize,
        at_edges: [f64; 2],
    ) {
        kernel!(simd, {
            let Weights { implicit, of_rest, of_axes, of_history } = weights;
            let Operator { spots, variances, edge_rows, .. } = &self.operator;
            let [left, values, right] = [-1, 0, 1].map(|shift| self.values.shifted_blocks(shift));
            let (spots, inverse) = (&spots[..], 1.0 / implicit);
            let (blocks, size) = (values.len(), spots.len());
            let (left, right) = (&left[..blocks], &right[..blocks]);
            let jumps = self.jumps.as_ref().map(|jumps| &jumps.blocks()[..blocks]);
            let own = if self.exercise.is_some() { strip } else { 0 };
            let (history, changes) =
                (&mut self.history.strip(strip)[..size], &mut self.changes.strip(strip)[..size]);
            let (scales, minus_multiplier) =
                (&mut self.scales.strip(own)[..size], &self.minus_multiplier.strip(own)[..size]);
            let mut third = [0.0; BLOCK];
            third[0] = if strip == 0 { self.operator.third_at_zero } else { 0.0 };
            let (along, edge) = (&{ variances[strip] }, edge_rows[0] * variances.len());
            let stride = spots[0].first_block.wrapping_sub(edge);
            let zero = splat(simd, 0.0);
            // Each spot's two differences in V go at once into the mixed terms of the spots behind it,
            // at it and ahead of it. Carrying those sums takes fewer registers than carrying the differences.
            let mut at = spots[0].first_block + strip;
            let beside = [load(simd, &left[at]), load(simd, &values[at]), load(simd, &right[at])];
            let across = [weigh(simd, &along.mixed, beside), weigh(simd, &along.bend, beside)];
            let mut pending = [
                plus_mixed::<S>(spots[0].mixed(1), across, zero),
                plus_mixed::<S>(spots[1.min(size - 1)].mixed(0), across, zero),
            ];
            let mut in_variance = weigh(simd, &along.generator, beside);
            // An edge has one value at all variances.
            let (mut behind, mut change, mut of_next) =
                (&values[edge], splat(simd, at_edges[0]), zero);
            for row in 0..size {
                let (spot, own) = (&spots[row], &values[at]);
                let mut rest = match jumps {
                    Some(jumps) => load(simd, &jumps[at]) + pending[0],
                    None => pending[0],
                };
                let mut axes = in_variance - load(simd, &minus_multiplier[row]);
                if strip == 0 {
                    axes = load(simd, &third).mul_add(own[2], axes);
                }
                at = at.wrapping_add(stride);
                let beside =
                    [load(simd, &left[at]), load(simd, &values[at]), load(simd, &right[at])];
                let across = [weigh(simd, &along.mixed, beside), weigh(simd, &along.bend, beside)];
                in_variance = weigh(simd, &along.generator, beside);
                rest = plus_mixed::<S>(spot.mixed(2), across, rest);
                pending = [
                    plus_mixed::<S>(spot.onward[0], across, pending[1]),
                    across[1].mul_add(spot.onward[1][1], across[0] * spot.onward[1][0]),
                ];
                let variance = load(simd, &along.variance);
                let along_spot = [
                    spot.at::<S>(variance, 0),
                    spot.at::<S>(variance, 1),
                    spot.at::<S>(variance, 2),
                ];
                axes = along_spot[0].mul_add(load(simd, behind), axes);
                axes = along_spot[1].mul_add(load(simd, own), axes);
                axes = along_spot[2].mul_add(load(simd, &values[at]), axes);
                let known = rest.mul_add(
                    of_rest,
                    axes.mul_sub(of_axes, load(simd, &history[row]) * of_history),
                );
                axes.mul_add(1.0 - 2.0 * THETA, rest).store_slice(&mut history[row]);

                let scale =
                    splat(simd, -1.0) / along_spot[0].mul_add(of_next, along_spot[1] - inverse);
                (behind, of_next) = (own, along_spot[2] * scale);
                change = along_spot[0].mul_add(change, known) * scale;
                scale.store_slice(&mut scales[row]);
                change.store_slice(&mut changes[row]);
            }
            let variance = load(simd, &along.variance);
            change = splat(simd, at_edges[1]);
            for row in (0..size).rev() {
                let spot = &spots[row];
                let of_next = spot.at::<S>(variance, 2) * load(simd, &scales[row]);
                change = of_next.mul_add(change, load(simd, &changes[row]));
                change.store_slice(&mut changes[row]);
            }
        });
    }
}

/// Three weights for each variance of a block, times the values at the variance below, its own and the one above.
#[inline(always)]
fn weigh<S: Simd>(simd: S, weights: &[[f64; BLOCK]; 3], values: [Block<S>; 3]) -> Block<S> {
    let own = load(simd, &weights[1]) * values[1];
    load(simd, &weights[2]).mul_add(values[2], load(simd, &weights[0]).mul_add(values[0], own))
}

/// Adds to `sum` a node's two differences in the variance, each times its weight in a mixed term.
#[inline(always)]
fn plus_mixed<S: Simd>(weights: [f64; 2], differences: [Block<S>; 2], sum: Block<S>) -> Block<S> {
    differences[1].mul_add(weights[1], differences[0].mul_add(weights[0], sum))
}
