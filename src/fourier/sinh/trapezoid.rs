//! The trapezoid rule along a contour.
//!
//! The contour's lower half mirrors its upper half. So with the nodes y = j h,
//!
//! ```text
//! I(x) = h / pi * sum over j >= 0 of Re[exp(u x + k(u)) / (u (u - 1)) du / (i dy)] + residues,
//! ```
//!
//! where the first term counts half. If a strike's sums fail the [`Check`], the midpoints are added
//! and checked again. Each pass along the contour is a [`Sweep`], which hands its nodes to a [`Summer`].

use super::Integrand;
use super::check::Check;
use super::contour::{Caution, Contour, Extreme, Hyperbolic};
use crate::fourier::Pricer;
use crate::fourier::strike::{Problem, Strike, lesser, log_scale, partition};
use crate::model::{Cumulant, Jumps};
use crate::simd::{Complex, LANES, Lanes, Mask, Simd, Wave, dispatch, kernel, rough_ln};

/// The blocks that a summer holds at a time. More would take more of the stack, and few contours have them.
pub(super) const BLOCKS: usize = 8;
/// A contour ends where its terms, relative to their sum, are this fraction of the absolute
/// tolerance. They fall so fast there that each factor of 1000 costs only about one node.
const TRUNCATION: f64 = 4e-3;
/// A derivative is allowed at least 100 times the error of a price, so its factor may grow by 30
/// before it counts. This is ln 30².
const LEEWAY: f64 = 6.8;
/// A contour is given up if the logarithm of the integrand climbs this far beyond its headroom. Then
/// the law's estimate of the tilt was wrong, and another contour is cheaper than a shorter step.
const MAX_OVERSHOOT: f64 = 5.0;
/// The most that the logarithm of a term is trusted to fall from one node to the next, unseen.
const MAX_FALL: f64 = 8.0;
/// Each block's points follow from the last one's, but are found afresh after so many nodes, before
/// their rounding errors add up.
const AFRESH: usize = 4 * LANES;
/// The greatest square of the step, in widths of a revival. A longer step could pass over one with
/// both rules, which would then agree and be wrong.
const MAX_STEP_IN_REVIVALS: f64 = 2.0;
/// The limit for a long step. The fine rule then misses exp(-2 pi² / 0.6) = 5e-15 of a revival.
const MAX_LONG_STEP_IN_REVIVALS: f64 = 0.6;

pub(super) struct Trapezoid<'a> {
    pub problem: &'a Problem<'a>,
    pub contour: Contour,
    pub extremes: [Extreme; 2],
    pub caution: Caution,
}

impl Trapezoid<'_> {
    /// Offers an answer to each strike that converges within `budget`, and takes the nodes used off
    /// the budget.
    #[inline]
    pub fn integrate(
        &self,
        integrand: &impl Integrand,
        mut strikes: &mut [Strike],
        budget: &mut usize,
    ) {
        let Problem { request, backend, .. } = *self.problem;
        strikes.iter_mut().for_each(Strike::clear_sums);
        let (mut step, mut margin) = (self.contour.step, self.caution.margin);
        let (mut first, mut spacing) = (0.0, step);
        loop {
            // This is only for the check, but here it overlaps with the start of the sweep.
            let missed = [0.0, 1.0].map(|pole| self.contour.missed_residue(pole, step));
            let order = f64::from(request.channels.order());
            let sweep = Sweep { rule: self, first, step: spacing, order, leeway: LEEWAY, budget };
            let outcome = dispatch!(backend, simd: Narrow => integrand.sum(simd, sweep, strikes));
            let Some(outcome) = outcome else { return };
            let in_revivals = outcome.revival_curvature * step * step;
            if in_revivals <= MAX_STEP_IN_REVIVALS {
                margin = margin.filter(|_| in_revivals <= MAX_LONG_STEP_IN_REVIVALS);
                let check = Check::new(request, &self.contour, step, missed, margin, outcome.noise);
                let all = strikes;
                strikes = dispatch!(backend, simd: Narrow => failing(simd, &check, integrand, all));
            }
            if strikes.is_empty() || outcome.nodes > *budget {
                return;
            }
            // The fine rule becomes the coarse one, and its midpoints the odd-numbered nodes.
            for group in strikes.iter_mut().flat_map(|strike| &mut *strike.integrals) {
                (group.even, group.odd) = (group.totals(), Default::default());
            }
            (first, spacing, step, margin) = (0.5 * step, step, 0.5 * step, None);
        }
    }
}

/// The strikes that fail the check. It is a kernel so that a group of channels is one register.
fn failing<'s, 'a, S: Simd>(
    simd: S,
    check: &Check,
    integrand: &impl Integrand,
    strikes: &'s mut [Strike<'a>],
) -> &'s mut [Strike<'a>] {
    kernel!(
        simd,
        partition(
            strikes,
            #[inline(always)]
            |strike| !check.passes(simd, integrand, strike)
        )
        .0
    )
}

/// Makes the strikes' sums from the nodes of a [`Sweep`].
pub(super) trait Summer<S: Simd> {
    /// The blocks that the summer can hold.
    const CAPACITY: usize = BLOCKS;

    /// k(u) at the next block.
    #[inline(always)]
    fn evaluate(&mut self, problem: &Problem, u: Complex<S>) -> Cumulant<S> {
        problem.law.cumulant::<S, false>(&u, &mut [])
    }

    /// Takes the block that was just evaluated.
    fn push(&mut self, block: Block<S>);

    /// Moves the blocks held to the strikes' sums. [`Strike::add`] explains `all_odd`.
    fn add_to(&mut self, strikes: &mut [Strike], all_odd: bool);
}

/// A block of weighed nodes.
#[derive(Clone, Copy)]
pub(super) struct Block<S: Simd> {
    pub u: Complex<S>,
    pub cumulant: Complex<S>,
    /// The price's factor, du / (i dy) / (u (u - 1)).
    pub weight: Complex<S>,
    /// What the price's terms are multiplied by for [`Strike::probe`].
    pub probe: Lanes<S>,
    /// The nodes before the integrand has died. At the others, a law may have given NaN.
    pub alive: Mask<S>,
    /// The logarithm of a bound on each term, over the bound at its strike's saddle point.
    pub log_term: Lanes<S>,
}

impl<S: Simd> Block<S> {
    /// exp(u x + k(u)) as a function of x, and zero where the integrand has died.
    #[inline(always)]
    pub fn wave(&self) -> Wave<S> {
        let out = Complex::splat(self.u.simd(), Wave::<S>::OUT);
        Wave::new(self.u, Complex::select(self.alive, self.cumulant, out))
    }

    #[inline(always)]
    pub fn if_alive(&self, factor: Complex<S>) -> Complex<S> {
        Complex::select(self.alive, factor, Complex::splat(self.u.simd(), 0.0))
    }
}

/// One pass along the contour, over the nodes y = `first` + j `step`.
pub(super) struct Sweep<'a> {
    pub rule: &'a Trapezoid<'a>,
    pub first: f64,
    pub step: f64,
    /// With D = 1 + |u - apex|² / half_width², the square of a sum's factor over the price's counts as
    /// max(1, D^`order` exp(-`leeway`)) in the bound that ends the sweep.
    pub order: f64,
    pub leeway: f64,
    pub budget: &'a mut usize,
}

/// What a sweep saw.
pub(super) struct Outcome {
    nodes: usize,
    /// The largest inverse square, in y, of a revival's width.
    revival_curvature: f64,
    /// The error of the terms, over their mass, that no step can remove.
    pub noise: f64,
}

impl Sweep<'_> {
    /// Adds nodes to the strikes' sums until the integrand has died. Returns nothing if it grows
    /// instead, or outlasts the budget.
    #[inline(always)]
    pub fn run<S: Simd, M: Summer<S>>(
        self,
        simd: S,
        summer: &mut M,
        strikes: &mut [Strike],
    ) -> Option<Outcome> {
        let Self { rule, first, step, order, leeway, budget } = self;
        let Trapezoid { problem, contour, extremes, caution } = rule;
        let (apex, half_width) = (contour.apex, contour.half_width);
        let loosest = if caution.runs_far { Pricer::DEFAULT_TOLERANCE } else { f64::INFINITY };
        let truncation = TRUNCATION * lesser(problem.request.tolerance.absolute, loosest);
        // About the size of du / (u (u - 1)) near the apex, where the terms are greatest.
        let peak_weight = half_width / (half_width * half_width + (apex * (apex - 1.0)).abs());
        let log_negligible = rough_ln(truncation * peak_weight / step);
        let has_jumps = !matches!(problem.law.jumps, Jumps::None);
        let length = S::LANES as f64 * step;
        let stride = if length > 0.5 { length.exp() - 1.0 } else { length.exp_m1() };
        let stride = Hyperbolic::new(Lanes::splat(simd, stride));

        let (lane, zero) = (Lanes::indices(simd), Lanes::splat(simd, 0.0));
        let sign = Lanes::load(simd, [[-1.0, 1.0]; LANES / 2].as_flattened());
        let (mut nodes, mut noise, mut revival_curvature) = (0, truncation, zero);
        let mut hyperbolic = Hyperbolic::new(zero);
        loop {
            *budget = budget.checked_sub(S::LANES)?;
            let y = (lane + nodes as f64).mul_add(step, first);
            hyperbolic = match nodes % AFRESH {
                0 => Hyperbolic::new(y.exp_and_exp_m1().1),
                _ => hyperbolic.plus(stride),
            };
            let (u, du) = contour.at(hyperbolic);
            let cumulant = summer.evaluate(problem, u);
            if nodes == 0 {
                // Each term is rounded, more so where its exponent is great.
                noise += f64::EPSILON * (4.0 + cumulant.value.re.to_array()[0].abs());
            }
            nodes += S::LANES;

            let weight = du * (u * (u - 1.0)).recip() * y.gt(0.0).select(1.0, 0.5);
            let mut log_factor = weight.norm_sqr().rough_ln();
            if order > 0.0 {
                let distance = (u - apex).norm_sqr().mul_add(1.0 / (half_width * half_width), 1.0);
                log_factor += distance.rough_ln().mul_sub(order, leeway).max(0.0);
            }
            let climb = extremes[0].climb(u.re).max(extremes[1].climb(u.re)) + cumulant.envelope();
            let log_term = log_factor.mul_add(0.5, climb);
            let (last, log_terms) = (log_term.lt(log_negligible).first(), log_term.to_array());
            let alive = lane.lt(last.map_or(f64::INFINITY, f64::from));
            if (alive & !climb.lt(caution.headroom + MAX_OVERSHOOT)).any() {
                return None;
            }
            if has_jumps {
                revival_curvature = revival_curvature
                    .max(alive.select(cumulant.revival_curvature * du.norm_sqr(), 0.0));
            }
            let probe = y * y * sign;
            summer.push(Block { u, cumulant: cumulant.value, weight, probe, alive, log_term });

            // The logarithm falls ever faster, so the last two terms may show that the next is dead.
            let [before, latest] = [2, 1].map(|back| log_terms[S::LANES - back]);
            let is_last =
                last.is_some() || latest + (latest - before).max(-MAX_FALL) < log_negligible;
            if is_last || (nodes / S::LANES).is_multiple_of(M::CAPACITY) {
                summer.add_to(strikes, first > 0.0);
            }
            if is_last {
                return Some(Outcome {
                    nodes,
                    revival_curvature: revival_curvature.largest(),
                    noise,
                });
            }
        }
    }
}

impl Extreme {
    /// ln |exp(u x)| less this strike's lowest log bound, given the real part of u.
    #[inline(always)]
    fn climb<S: Simd>(&self, u: Lanes<S>) -> Lanes<S> {
        u.mul_sub(self.moneyness, log_scale(self.moneyness) + self.valley.log_bound)
    }
}
