//! Whether the trapezoid rule has converged.
//!
//! The even-numbered nodes alone are the *coarse* rule, with the step 2 h, and all the nodes are the
//! *fine* rule. The *gap* between the two is the coarse rule's error. There are two ways to judge it.
//!
//! - With a short step, the gap itself must be within the tolerance. This test assumes nothing, and
//!   the fine rule is then usually right to rounding.
//! - A long step needs a third fewer nodes. The error falls as exp(-2 pi d / h), so halving the step
//!   squares it, as a fraction of the *mass*, the sum of the terms' sizes. The fine rule's error is
//!   therefore taken as safety × gap × shrinkage, where the shrinkage is max(gap / mass, exp(-pi d / h)).
//!
//! A gap is a sum of oscillating terms, so it can be small by chance. A long step would square
//! such luck, so the *probe*, the gap for the integrand times y², must be small too. The probe
//! oscillates out of step with the gap.

use std::f64::consts::PI;

use super::Integrand;
use super::contour::{Contour, Missed};
use crate::contract::call_is_out;
use crate::fourier::strike::{
    DELTA, GAMMA, GROUP, Integrals, PRICE, Request, Strike, greater, lesser,
};
use crate::simd::block::{Four, SimdBase, four};
use crate::simd::{Simd, rough_exp};

/// The factor of safety is exp(margin - `UNUSED_MARGIN`), which is 55 for a margin of 9.
/// With less, more first checks would fail. With more, more errors would come near the tolerance.
const UNUSED_MARGIN: f64 = 5.0;

pub(super) struct Check<'a> {
    pub request: &'a Request,
    apex: f64,
    step_over_pi: f64,
    /// For the poles at 0 and at 1.
    missed: [Missed; 2],
    /// If the step is long, the contour's shrinkage and the factor of safety.
    long_step: Option<(f64, f64)>,
    /// The part of the terms' error, over their mass, that does not depend on the strike.
    noise: f64,
}

impl<'a> Check<'a> {
    #[inline]
    pub fn new(
        request: &'a Request,
        contour: &Contour,
        step: f64,
        missed: [Missed; 2],
        margin: Option<f64>,
        noise: f64,
    ) -> Self {
        Self {
            request,
            apex: contour.apex,
            step_over_pi: step / PI,
            missed,
            long_step: margin.map(|margin| (contour.shrinkage, rough_exp(margin - UNUSED_MARGIN))),
            noise,
        }
    }

    /// Whether the fine rule is within the tolerance. If so, the strike is offered its sums.
    #[inline(always)]
    pub fn passes<S: Simd>(
        &self,
        simd: S,
        integrand: &impl Integrand,
        strike: &mut Strike,
    ) -> bool {
        let tolerance = &self.request.tolerance;
        let [at_zero, at_one] = self.residues(strike);
        let (price, mut gap) = self.value_and_gap(
            &strike.integrals[0],
            PRICE,
            at_zero.fine + at_one.fine,
            at_zero.gap + at_one.gap,
        );
        // Until a strike has an answer, there is nothing to lose by writing its derivatives at once.
        let is_first = !strike.is_solved();
        let [of_price, of_derivatives] = integrand.gaps(simd, self, strike, at_one, is_first);
        gap += of_price;

        let mass = strike.mass * self.step_over_pi;
        let mut shrinkage = 1.0;
        if let Some((planned, safety)) = self.long_step {
            let probe = strike.probe * self.step_over_pi
                + at_zero.gap * at_zero.square
                + at_one.gap * at_one.square;
            gap = greater(0.5 * probe.abs(), gap);
            shrinkage = lesser(safety * greater(gap / mass, planned), 1.0);
        }
        let rounded =
            mass * (self.apex * strike.moneyness).abs() + at_zero.fine.abs() + at_one.fine.abs();
        let noise = mass * self.noise + f64::EPSILON * rounded;
        let error = greater(noise, gap * shrinkage);
        let converged = error <= greater(tolerance.for_price(price), noise)
            && of_derivatives * shrinkage <= 1.0;
        let met_relative = noise <= tolerance.for_noise(price);
        if converged && noise <= tolerance.absolute && strike.would_take(error, met_relative) {
            if !is_first {
                integrand.gaps(simd, self, strike, at_one, true);
            }
            strike.take_price(price, error, met_relative);
        }
        converged
    }

    /// The fine rule is even + odd, and the coarse one 2 even. The poles add `fine` and `gap`.
    #[inline(always)]
    fn value_and_gap(&self, group: &Integrals, member: usize, fine: f64, gap: f64) -> (f64, f64) {
        let (even, odd) = (group.even[member], group.odd[member]);
        ((even + odd) * self.step_over_pi + fine, ((odd - even) * self.step_over_pi + gap).abs())
    }

    /// The same for a group of sums that have no pole at 0, and these factors at the pole at 1.
    #[inline(always)]
    pub fn values_and_gaps<S: Simd>(
        &self,
        simd: S,
        group: &Integrals,
        factors: &[f64; GROUP],
        at_one: Missed,
    ) -> [Four<S>; 2] {
        let (even, odd, factors) =
            (four(simd, group.even), four(simd, group.odd), four(simd, *factors));
        [
            (even + odd) * self.step_over_pi + factors * at_one.fine,
            ((odd - even) * self.step_over_pi + factors * at_one.gap).abs(),
        ]
    }

    /// Adds up the derivatives' gaps, each over its own tolerance. With `write`, the strike gets the values.
    #[inline(always)]
    pub fn gaps_of_derivatives<S: Simd>(
        &self,
        simd: S,
        strike: &mut Strike,
        at_one: Missed,
        write: bool,
    ) -> f64 {
        let Request { channels, tolerance } = self.request;
        let mut sums = four(simd, [0.0; GROUP]);
        // Only delta's factor does not cancel the pole, and only delta's tolerance does not grow with it.
        let mut factors = [0.0, f64::from(channels.contains(DELTA)), 0.0, 0.0];
        let mut weights = [0.0, 1.0 / tolerance.for_derivative(DELTA, 0.0), 0.0, 0.0];
        let mut of_others = [0.0, 0.0, 1.0, 1.0];
        for group in &mut *strike.integrals {
            let [values, gaps] = self.values_and_gaps(simd, group, &factors, at_one);
            let allowed = values.abs().max(1.0) * tolerance.for_derivative(GAMMA, 0.0);
            sums += gaps * (four(simd, of_others) / allowed + four(simd, weights));
            if write {
                group.values = values.to_array();
            }
            (factors, weights, of_others) = ([0.0; GROUP], [0.0; GROUP], [1.0; GROUP]);
        }
        sums.reduce_sum()
    }

    /// What each pole adds to the fine rule and to the gap, over the scale.
    ///
    /// A call is the integral to the right of both poles, and a put the one to the left. Where the
    /// contour passes on the other side of a pole, its whole residue is added for a call, or taken
    /// off for a put. The residues are -1 at u = 0 and e^x at u = 1. The rule's missed share is added.
    #[inline(always)]
    fn residues(&self, strike: &Strike) -> [Missed; 2] {
        let call = call_is_out(strike.moneyness);
        // A residue that is not needed may be infinite.
        let growth = lesser(strike.growth, f64::MAX);
        let sizes = if call { [-growth, 1.0] } else { [-1.0, growth] };
        [0, 1].map(|pole| {
            let crossings = f64::from(call) - f64::from(self.apex > pole as f64);
            let Missed { fine, gap, square } = self.missed[pole];
            Missed { fine: (fine + crossings) * sizes[pole], gap: gap * sizes[pole], square }
        })
    }
}
