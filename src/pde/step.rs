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
//! The systems along the spot have a variance in each lane. Those along the variance share one
//! matrix, and have a spot in each lane.

use super::clock::Clock;
use super::field::{BLOCK, Field};
use super::operator::Operator;
use crate::error::Result;
use crate::memory;
use crate::simd::{Lanes, Simd, kernel};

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

/// One row of 1 - g A2, after elimination.
#[derive(Clone, Copy, Default)]
struct Eliminated {
    /// What the row's right side is multiplied by, and what multiplies the rows below and above.
    scale: f64,
    below: f64,
    above: f64,
}

/// The payoff at each spot of an American option, and the sides from which its sweeps start.
pub(super) struct Obstacle {
    pub floors: Vec<f64>,
    pub approaches: &'static [Side],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Below,
    Above,
}

/// The least that a sweep along the spot may give.
#[derive(Clone, Copy, PartialEq)]
enum Least {
    Anything,
    /// What takes the value to the payoff.
    ToPayoff,
    /// What the last sweep gave.
    AsBefore,
}

/// The values, and what is carried from one step to the next.
pub(super) struct Stepper {
    pub values: Field,
    /// The jumps' part of A0 u, which the caller sets before each step if there are any.
    pub jumps: Field,
    pub operator: Operator,
    obstacle: Option<Obstacle>,
    history: Field,
    /// A sweep along the spot solves (1 / g - A1) changes = known.
    known: Field,
    changes: Field,
    /// -m, which is the known side of the third sweep.
    minus_multiplier: Field,
    /// After elimination along the spot, a change is its constant plus its weight times the next.
    constants: Field,
    of_next: Field,
    eliminated: Vec<Eliminated>,
    /// The changes of `BLOCK` spots, with a block for each variance.
    turned: Field,
}

impl Stepper {
    pub fn new(operator: Operator, obstacle: Option<Obstacle>) -> Result<Self> {
        let field = || Field::new(operator.spots.len(), operator.columns);
        Ok(Self {
            values: field()?,
            jumps: field()?,
            history: field()?,
            known: field()?,
            changes: field()?,
            minus_multiplier: field()?,
            constants: field()?,
            of_next: field()?,
            eliminated: memory::filled(Eliminated::default(), operator.columns)?,
            turned: Field::new(operator.columns.next_multiple_of(BLOCK), BLOCK)?,
            operator,
            obstacle,
        })
    }

    fn edge_rows(&self) -> [usize; 2] {
        [0, self.operator.spots.len() - 1]
    }

    /// Starts a period with these edges. After an event, the last multiplier no longer holds.
    pub fn restart(&mut self, edges: [f64; 2], is_event: bool) {
        if self.obstacle.is_some() && is_event {
            self.minus_multiplier.blocks_mut().fill([0.0; BLOCK]);
        }
        self.set_edges(edges);
    }

    fn set_edges(&mut self, edges: [f64; 2]) {
        for (row, value) in self.edge_rows().into_iter().zip(edges) {
            self.values[row].fill(value);
        }
    }

    /// Takes one step, at the end of which the edges have these values.
    pub fn step<S: Simd>(&mut self, simd: S, weights: Weights, edges: [f64; 2]) {
        self.right_side(simd, weights);
        for (row, value) in self.edge_rows().into_iter().zip(edges) {
            self.changes[row].fill(value - self.values[row][0]);
        }
        if self.operator.columns == 1 {
            // With nothing between them, the first sweep and the third are one.
            for row in 0..self.operator.spots.len() {
                self.known[row][0] += self.minus_multiplier[row][0];
            }
            self.last_sweep(simd, weights.implicit);
        } else {
            self.sweep_along_spot(simd, weights.implicit, Side::Below, Least::Anything);
            self.sweep_along_variance(simd, weights.implicit);
            if self.obstacle.is_some() {
                std::mem::swap(&mut self.known, &mut self.minus_multiplier);
                self.edge_rows().into_iter().for_each(|row| self.changes[row].fill(0.0));
                self.last_sweep(simd, weights.implicit);
            }
        }
        self.set_edges(edges);
    }

    /// Sets `known` and `history` from the values.
    fn right_side<S: Simd>(&mut self, simd: S, weights: Weights) {
        let Weights { of_rest, of_axes, of_history, .. } = weights;
        let Operator { spots, variances, third_at_zero, .. } = &self.operator;
        let count = variances.len();
        let [left, values, right] = [-1, 0, 1].map(|shift| self.values.shifted_blocks(shift));
        let size = values.len();
        let (beside, jumps) =
            ([&left[..size], values, &right[..size]], &self.jumps.blocks()[..size]);
        let history = &mut self.history.blocks_mut()[..size];
        let known = &mut self.known.blocks_mut()[..size];
        let minus_multiplier = &self.minus_multiplier.blocks()[..size];
        kernel!(simd, {
            let load = |block: &[f64; BLOCK]| Lanes::load(simd, block);
            for (block, along) in variances.iter().enumerate() {
                let third = if block == 0 { *third_at_zero } else { 0.0 };
                let third = Lanes::indices(simd).lt(0.5).select(third, 0.0);
                // The mixed term's two differences in V, in the row below and in this one. An edge
                // has one value at all variances.
                let zero = Lanes::splat(simd, 0.0);
                let mut mixed = [zero, weigh(simd, &along.mixed, beside, count + block)];
                let mut bent = [zero, weigh(simd, &along.bend, beside, count + block)];
                for (row, weights) in spots[..spots.len() - 1].iter().enumerate().skip(1) {
                    let (at, slope) = (row * count + block, weights.slope);
                    let above = weigh(simd, &along.mixed, beside, at + count);
                    let rest = above.mul_add(slope[2], load(&jumps[at]));
                    let rest = mixed[0].mul_add(slope[0], mixed[1].mul_add(slope[1], rest));
                    mixed = [mixed[1], above];
                    let (above, bend) =
                        (weigh(simd, &along.bend, beside, at + count), weights.bend);
                    let rest = above.mul_add(bend[2], rest);
                    let rest = bent[0].mul_add(bend[0], bent[1].mul_add(bend[1], rest));
                    bent = [bent[1], above];

                    let variance = load(&along.variance);
                    let mut axes = third.mul_sub(values[at][2], load(&minus_multiplier[at]))
                        + weigh(simd, &along.generator, beside, at);
                    for (node, at) in [at - count, at, at + count].into_iter().enumerate() {
                        axes = weights.at(variance, node).mul_add(load(&values[at]), axes);
                    }
                    let of_step = axes.mul_sub(of_axes, load(&history[at]) * of_history);
                    rest.mul_add(of_rest, of_step).store(&mut known[at]);
                    axes.mul_add(1.0 - 2.0 * THETA, rest).store(&mut history[at]);
                }
            }
        });
    }

    /// A sweep along the spot whose changes go straight into the values, and respect the payoff.
    fn last_sweep<S: Simd>(&mut self, simd: S, implicit: f64) {
        match self.obstacle.as_ref().map(|obstacle| obstacle.approaches) {
            None => self.sweep_along_spot(simd, implicit, Side::Below, Least::Anything),
            Some(approaches) => {
                for (&side, least) in approaches.iter().zip([Least::ToPayoff, Least::AsBefore]) {
                    self.sweep_along_spot(simd, implicit, side, least);
                }
            }
        }
        let Operator { spots, variances, .. } = &self.operator;
        let (count, values) = (variances.len(), self.values.blocks_mut());
        let size = values.len();
        let (changes, known) = (&self.changes.blocks()[..size], &self.known.blocks()[..size]);
        let minus_multiplier = &mut self.minus_multiplier.blocks_mut()[..size];
        kernel!(simd, {
            let load = |block: &[f64; BLOCK]| Lanes::load(simd, block);
            let inverse = 1.0 / implicit;
            for (row, weights) in spots[..spots.len() - 1].iter().enumerate().skip(1) {
                let floor =
                    self.obstacle.as_ref().map_or(f64::MIN, |obstacle| obstacle.floors[row]);
                for (block, along) in variances.iter().enumerate() {
                    let at = row * count + block;
                    let (value, change) = (load(&values[at]), load(&changes[at]));
                    // Rounding must not lift an exercised node off the payoff. A NaN survives.
                    let is_exercised = (change - (floor - value)).lt(f64::MIN_POSITIVE);
                    is_exercised.select(floor, value + change).store(&mut values[at]);
                    // The new multiplier is what the equation lacks where the bound held the change up.
                    let mut lack = Lanes::splat(simd, 0.0);
                    if is_exercised.any() {
                        lack = change.mul_add(-inverse, load(&known[at]));
                        for (node, at) in [at - count, at, at + count].into_iter().enumerate() {
                            lack = weights
                                .at(load(&along.variance), node)
                                .mul_add(load(&changes[at]), lack);
                        }
                    }
                    is_exercised.select(lack.min(0.0), 0.0).store(&mut minus_multiplier[at]);
                }
            }
        });
    }

    /// Eliminates from one side and substitutes from the other, with a lower bound at each node (Brennan
    /// and Schwartz 1977). That is exact if the exercise region reaches the other edge. If not, a second
    /// sweep from that edge makes it so (Le Floc'h 2022).
    fn sweep_along_spot<S: Simd>(&mut self, simd: S, implicit: f64, from: Side, least: Least) {
        let Operator { spots, variances, .. } = &self.operator;
        let (count, last) = (variances.len(), spots.len() - 1);
        let floors = self.obstacle.as_ref().map_or(&[][..], |obstacle| &obstacle.floors);
        let changes = self.changes.blocks_mut();
        let size = changes.len();
        let (values, known) = (&self.values.blocks()[..size], &self.known.blocks()[..size]);
        let constants = &mut self.constants.blocks_mut()[..size];
        let of_next = &mut self.of_next.blocks_mut()[..size];
        let row_at = |number: usize| if from == Side::Below { number } else { last - number };
        let [behind, ahead] = if from == Side::Below { [0, 2] } else { [2, 0] };
        let edge = row_at(0) * count..(row_at(0) + 1) * count;
        constants[edge.clone()].copy_from_slice(&changes[edge.clone()]);
        of_next[edge].fill([0.0; BLOCK]);
        kernel!(simd, {
            let load = |block: &[f64; BLOCK]| Lanes::load(simd, block);
            let inverse = 1.0 / implicit;
            for number in 1..last {
                let (row, before) = (row_at(number), row_at(number - 1));
                let weights = &spots[row];
                for (block, along) in variances.iter().enumerate() {
                    let (at, before) = (row * count + block, before * count + block);
                    let variance = load(&along.variance);
                    let of_before = weights.at(variance, behind);
                    let own = weights.at(variance, 1) - inverse;
                    let scale = -1.0 / of_before.mul_add(load(&of_next[before]), own);
                    let constant = of_before.mul_add(load(&constants[before]), load(&known[at]));
                    (constant * scale).store(&mut constants[at]);
                    (weights.at(variance, ahead) * scale).store(&mut of_next[at]);
                }
            }
            for number in (1..last).rev() {
                let (row, next) = (row_at(number), row_at(number + 1));
                for block in 0..count {
                    let at = row * count + block;
                    let free = load(&of_next[at])
                        .mul_add(load(&changes[next * count + block]), load(&constants[at]));
                    let bound = match least {
                        Least::Anything => free,
                        Least::ToPayoff => floors[row] - load(&values[at]),
                        Least::AsBefore => load(&changes[at]),
                    };
                    if least == Least::Anything {
                        free
                    } else {
                        free.lt(bound).select(bound, free)
                    }
                    .store(&mut changes[at]);
                }
            }
        });
    }

    /// Returns the first row's weight for the third, which is outside the three diagonals.
    fn eliminate_along_variance(&mut self, implicit: f64) -> f64 {
        let (mut above, mut third) = (0.0, 0.0);
        for (column, row) in self.eliminated.iter_mut().enumerate() {
            let generator = &self.operator.variances[column / BLOCK].generator;
            let [low, own, high] = [0, 1, 2].map(|node| implicit * generator[node][column % BLOCK]);
            let scale = 1.0 / (1.0 - own - low * above);
            above = (high + if column == 1 { low * third } else { 0.0 }) * scale;
            if column == 0 {
                third = implicit * self.operator.third_at_zero * scale;
            }
            *row = Eliminated { scale, below: low * scale, above };
        }
        third
    }

    /// Solves the systems of `BLOCK` spots at a time, and adds the results to the values.
    fn sweep_along_variance<S: Simd>(&mut self, simd: S, implicit: f64) {
        let third = self.eliminate_along_variance(implicit);
        let (count, last) = (self.operator.variances.len(), self.operator.spots.len() - 1);
        let (values, changes) = (self.values.blocks_mut(), self.changes.blocks_mut());
        let turned = &mut self.turned.blocks_mut()[..BLOCK * count];
        kernel!(simd, {
            for first in (1..last).step_by(BLOCK) {
                let changes = &mut changes[first * count..][..BLOCK * count];
                for (block, turned) in turned.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                    simd.transpose(&changes[block..], count, turned, 1);
                }
                let mut change = Lanes::splat(simd, 0.0);
                for (row, block) in self.eliminated.iter().zip(turned.iter_mut()) {
                    change = change.mul_add(row.below, Lanes::load(simd, block) * row.scale);
                    change.store(block);
                }
                for (row, block) in self.eliminated.iter().zip(turned.iter_mut()).rev() {
                    change = change.mul_add(row.above, Lanes::load(simd, block));
                    change.store(block);
                }
                Lanes::load(simd, &turned[2]).mul_add(third, change).store(&mut turned[0]);
                for (block, turned) in turned.as_chunks::<BLOCK>().0.iter().enumerate() {
                    simd.transpose(turned, 1, &mut changes[block..], count);
                }
                for (value, change) in values[first * count..last * count].iter_mut().zip(&*changes)
                {
                    (Lanes::load(simd, value) + Lanes::load(simd, change)).store(value);
                }
            }
        });
    }
}

/// Three weights for each variance of a block, times the values at the variance below, its own and the one above.
#[inline(always)]
fn weigh<S: Simd>(
    simd: S,
    weights: &[[f64; BLOCK]; 3],
    values: [&[[f64; BLOCK]]; 3],
    at: usize,
) -> Lanes<S> {
    let own = Lanes::load(simd, &weights[1]) * Lanes::load(simd, &values[1][at]);
    let with_below = Lanes::load(simd, &weights[0]).mul_add(Lanes::load(simd, &values[0][at]), own);
    Lanes::load(simd, &weights[2]).mul_add(Lanes::load(simd, &values[2][at]), with_below)
}
