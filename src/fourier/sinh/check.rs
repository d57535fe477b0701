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
    ALL_CHANNELS, DELTA, GROUP, Integrals, PRICE, Request, Strike, Values, greater, lesser,
};
use crate::simd::rough_exp;

/// The factor of safety is exp(margin - `UNUSED_MARGIN`), which is 55 for a margin of 9.
/// With less, more first checks would fail. With more, more errors would come near the tolerance.
const UNUSED_MARGIN: f64 = 5.0;

pub(super) struct Check<'a> {
    pub request: &'a Request,
    apex: f64,
    step_over_pi: f64,
    /// For the poles at 0 and at 1.
    missed: [Missed; 2],
    /// Each derivative's factor at the pole at 1. At the pole at 0, all are zero.
    pub factors_at_one: Values,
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
        margin: Option<f64>,
        noise: f64,
    ) -> Self {
        let missed = [0.0, 1.0].map(|pole| contour.missed_residue(pole, step));
        let mut factors_at_one = [0.0; ALL_CHANNELS];
        factors_at_one[DELTA] = f64::from(request.channels.contains(DELTA));
        Self {
            request,
            factors_at_one,
            apex: contour.apex,
            step_over_pi: step / PI,
            missed,
            long_step: margin.map(|margin| (contour.shrinkage, rough_exp(margin - UNUSED_MARGIN))),
            noise,
        }
    }

    /// Whether the fine rule is within the tolerance. If so, the strike is offered its sums.
    #[inline]
    pub fn passes(&self, integrand: &impl Integrand, strike: &mut Strike) -> bool {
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
        let [of_price, of_derivatives] = integrand.gaps(self, strike, at_one, is_first);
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
                integrand.gaps(self, strike, at_one, true);
            }
            strike.take_price(price, error, met_relative);
        }
        converged
    }

    /// The fine rule is even + odd, and the coarse one 2 even. The poles add `fine` and `gap`.
    #[inline]
    fn value_and_gap(&self, group: &Integrals, member: usize, fine: f64, gap: f64) -> (f64, f64) {
        let (even, odd) = (group.even[member], group.odd[member]);
        ((even + odd) * self.step_over_pi + fine, ((odd - even) * self.step_over_pi + gap).abs())
    }

    /// Adds up the gaps of all sums but the price's, each over what is `allowed` for its index and
    /// value. With `write`, the strike gets the values.
    #[inline(always)]
    pub fn gaps(
        &self,
        strike: &mut Strike,
        at_one: Missed,
        factors_at_one: &Values,
        allowed: impl Fn(usize, f64) -> f64,
        write: bool,
    ) -> f64 {
        let mut sums = [0.0; GROUP];
        let groups = strike.integrals.iter_mut().zip(factors_at_one.as_chunks::<GROUP>().0);
        for (number, (group, factors)) in groups.enumerate() {
            let (mut values, mut gaps) = ([0.0; GROUP], [0.0; GROUP]);
            for (member, factor) in factors.iter().enumerate() {
                (values[member], gaps[member]) =
                    self.value_and_gap(group, member, factor * at_one.fine, factor * at_one.gap);
                gaps[member] /= allowed(GROUP * number + member, values[member]);
            }
            if number == 0 {
                gaps[PRICE] = 0.0;
            }
            sums = std::array::from_fn(|member| sums[member] + gaps[member]);
            if write {
                group.values = values;
            }
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }

    /// What each pole adds to the fine rule and to the gap, over the scale.
    ///
    /// A call is the integral to the right of both poles, and a put the one to the left. Where the
    /// contour passes on the other side of a pole, its whole residue is added for a call, or taken
    /// off for a put. The residues are -1 at u = 0 and e^x at u = 1. The rule's missed share is added.
    #[inline]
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
