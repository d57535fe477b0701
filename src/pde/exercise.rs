//! The third sweep of a [step](super::step), which keeps an American option on or above its payoff.
//!
//! It eliminates from one side and substitutes from the other, with a lower bound at each node (Brennan
//! and Schwartz 1977). That is exact if the exercise region reaches the edge where substitution starts.
//! If the region has two ends, the bounds come from the same sweep in the other direction (Le Floc'h 2022).

use super::field::Field;
use super::operator::Operator;
use crate::error::Result;
use crate::simd::block::{BLOCK, Block, Select, SimdBase, SimdFloat, load, splat};
use crate::simd::{Simd, kernel};

pub(super) struct Exercise {
    /// After elimination, a correction is its constant plus a weight times the next correction.
    constants: Field,
    /// The corrections of the sweep in the other direction, if the exercise region may have two ends.
    reversed: Option<Field>,
}

/// One strip of the mesh, in the operator's order of spots.
pub(super) struct Strip<'a> {
    pub number: usize,
    /// 1 / g, and one over each pivot of 1 / g - A1.
    pub inverse: f64,
    pub scales: &'a [[f64; BLOCK]],
    /// What the first two sweeps change the values by.
    pub changes: &'a [[f64; BLOCK]],
    /// -m, which is the known side of the sweep, and becomes -m'.
    pub minus_multiplier: &'a mut [[f64; BLOCK]],
}

impl Exercise {
    pub fn new(operator: &Operator, has_two_ends: bool) -> Result<Self> {
        let strip = || Field::new(operator.spots.len(), BLOCK);
        Ok(Self { constants: strip()?, reversed: has_two_ends.then(strip).transpose()? })
    }

    /// Adds a strip's changes to the values, with the correction e.
    pub fn impose<S: Simd>(
        &mut self,
        simd: S,
        operator: &Operator,
        strip: Strip,
        values: &mut Field,
    ) {
        self.sweep_reversed(simd, operator, &strip, values);
        kernel!(simd, {
            let (spots, values) = (&operator.spots[..], values.blocks_mut());
            let (size, number, inverse) = (spots.len(), strip.number, strip.inverse);
            let (scales, changes) = (&strip.scales[..size], &strip.changes[..size]);
            let (known, constants) =
                (&mut strip.minus_multiplier[..size], &mut self.constants.blocks_mut()[..size]);
            let reversed = self.reversed.as_ref().map(|own| &own.blocks()[..size]);
            let (variance, zero) =
                (load(simd, &operator.variances[number].variance), splat(simd, 0.0));
            let mut constant = zero;
            for row in 0..size {
                let scale = load(simd, &scales[row]);
                let of_before = spots[row].at::<S>(variance, 0) * scale;
                constant = of_before.mul_add(constant, load(simd, &known[row]) * scale);
                constant.store_slice(&mut constants[row]);
            }
            // Of the next row: the correction, the excess over the payoff, and what its equation
            // lacks, but for this row's correction times `in_next`.
            let (mut next, mut excess, mut lack, mut in_next) = (zero, zero, zero, zero);
            for row in (0..size).rev() {
                let spot = &spots[row];
                let value = &mut values[spot.first_block + number];
                let to_payoff =
                    splat(simd, spot.floor) - (load(simd, value) + load(simd, &changes[row]));
                let bound = match reversed {
                    Some(reversed) => load(simd, &reversed[row]),
                    None => to_payoff,
                };
                let of_next = spot.at::<S>(variance, 2);
                let free =
                    (of_next * load(simd, &scales[row])).mul_add(next, load(simd, &constants[row]));
                let correction = at_least::<S>(free, bound);
                let own_lack = (spot.at::<S>(variance, 1) - inverse)
                    .mul_add(correction, of_next.mul_add(next, load(simd, &known[row])));
                if let Some(known) = known.get_mut(row + 1) {
                    minus_multiplier(simd, excess, in_next.mul_add(correction, lack))
                        .store_slice(known);
                }
                (next, excess, lack, in_next) =
                    (correction, correction - to_payoff, own_lack, spot.at::<S>(variance, 0));
                // So an exercised node is exactly on the payoff.
                (excess + spot.floor).store_slice(value);
            }
            minus_multiplier(simd, excess, lack).store_slice(&mut known[0]);
        });
    }

    fn sweep_reversed<S: Simd>(
        &mut self,
        simd: S,
        operator: &Operator,
        strip: &Strip,
        values: &Field,
    ) {
        let Some(reversed) = &mut self.reversed else { return };
        kernel!(simd, {
            let (constants, of_next) = (self.constants.blocks_mut(), reversed.blocks_mut());
            let variance = load(simd, &operator.variances[strip.number].variance);
            let (mut constant, mut weight) = (splat(simd, 0.0), splat(simd, 0.0));
            for (row, spot) in operator.spots.iter().enumerate().rev() {
                let of_before = spot.at::<S>(variance, 2);
                let scale = splat(simd, -1.0)
                    / of_before.mul_add(weight, spot.at::<S>(variance, 1) - strip.inverse);
                constant =
                    of_before.mul_add(constant, load(simd, &strip.minus_multiplier[row])) * scale;
                weight = spot.at::<S>(variance, 0) * scale;
                constant.store_slice(&mut constants[row]);
                weight.store_slice(&mut of_next[row]);
            }
            let mut correction = splat(simd, 0.0);
            for (row, spot) in operator.spots.iter().enumerate() {
                let value = load(simd, &values.blocks()[spot.first_block + strip.number])
                    + load(simd, &strip.changes[row]);
                let free =
                    load(simd, &of_next[row]).mul_add(correction, load(simd, &constants[row]));
                correction = at_least::<S>(free, splat(simd, spot.floor) - value);
                // The weight is no longer needed.
                correction.store_slice(&mut of_next[row]);
            }
        });
    }
}

/// The new multiplier is what the equation lacks where the payoff held the value up.
#[inline(always)]
fn minus_multiplier<S: Simd>(simd: S, excess: Block<S>, lack: Block<S>) -> Block<S> {
    excess.simd_le(0.0).select(lack.min(0.0), splat(simd, 0.0))
}

/// A NaN survives.
#[inline(always)]
fn at_least<S: Simd>(value: Block<S>, bound: Block<S>) -> Block<S> {
    if cfg!(any(target_arch = "x86", target_arch = "x86_64")) {
        // There, a NaN gives the second operand.
        return bound.max(value);
    }
    value.simd_lt(bound).select(bound, value)
}
