//! The default method: the trapezoid rule on a contour that is fitted to the law and the strikes.
//!
//! On a straight line the integrand of I(x) oscillates, and may decay slowly, so a rule needs hundreds
//! of nodes. But it is analytic, so the line may be bent into a hyperbola u(y) whose height grows as
//! sinh y. In y the integrand decays as the exponential of an exponential, and the trapezoid rule's
//! error falls exponentially with its step. A few dozen nodes give 12 digits.
//!
//! 1. [`saddle`](super::saddle) finds where the contour should cross the real axis, so that no
//!    terms cancel.
//! 2. [`contour`] chooses the hyperbola and the step.
//! 3. [`trapezoid`] sums an [`Integrand`] along it, and [`check`] says whether the sums have converged.
//! 4. This file decides which strikes share a contour, and what to try if the check fails: first a
//!    sum over the number of jumps ([`jump_sum`]), and then ever more cautious contours. A strike that
//!    none of them solves gets an error.
//!
//! Steps 1 and 2 rest on estimates. They decide the speed, while step 3 decides what is accepted.
//! `docs/method.md` has a picture, and `docs/glossary.md` the terms.
//!
//! S. Boyarchenko and S. Levendorskii, "Sinh-acceleration: efficient evaluation of probability
//! distributions, option pricing, and Monte Carlo simulations", International Journal of Theoretical
//! and Applied Finance 22(3), 2019. L. Andersen and M. Lake, "Robust high-precision option pricing by
//! Fourier transforms: contour deformations and double-exponential quadrature", 2018.

mod band;
mod check;
mod contour;
mod jump_sum;
mod series;
mod table;
mod trapezoid;

pub(super) use band::Band;
use check::Check;
use contour::{Caution, Contour, Extreme, Missed, Region};
pub(super) use series::Series;
use table::{Lone, Table};
use trapezoid::{Outcome, Sweep, Trapezoid};

use super::saddle::{RealAxis, Samples};
use super::strike::{
    DELTA, FIRST_PARAM, GAMMA, PRICE, Problem, Strike, TIME, Values, moneyness_range, partition,
};
use crate::analytic::Black;
use crate::contract::call_is_out;
use crate::model::{Jumps, Law, Ray};
use crate::simd::{Simd, kernel, rough_exp, rough_ln};

/// More headroom widens the fan, which lengthens the step, and the valley, which shortens the range
/// of y. But the error grows by exp(headroom), which a shorter step must win back.
/// The nodes are fewest near 4.
const FIRST_TRY: Caution =
    Caution { headroom: 4.0, tilt_share: 1.0, margin: None, runs_far: false };
/// The margin of a long step under a law with jumps, and the most jumps that allow a long step.
const WIDE_MARGIN: f64 = 12.0;
const MANY_JUMPS: f64 = 10.0;
/// The last retry has a contour that is all but vertical, which is slow and is right for every law.
const RETRIES: [Caution; 3] = [
    Caution { headroom: 3.0, tilt_share: 0.7, ..FIRST_TRY },
    Caution { headroom: 3.0, tilt_share: 0.15, ..FIRST_TRY },
    Caution { headroom: 3.0, tilt_share: 0.0, ..FIRST_TRY },
];

/// The nodes that one contour may use. Greater budgets would price a few more absurd laws, but these
/// keep a refusal within some tens of milliseconds.
const CONTOUR_BUDGET: usize = 1 << 14;
/// The nodes of all terms of one strike's sum over jumps, or of the last retry if the law has no such sum.
const JUMP_SUM_BUDGET: usize = 1 << 17;
/// The nodes of one contour of a [`Band`] or of [`Series`]. Such a node costs 12 cumulants or 16 sums,
/// and the options that the contour leaves can still be priced by [`solve`].
const ONE_TRY_BUDGET: usize = 256;

/// What is summed along a contour, and what the sums ask of the plan. The defaults suit [`OneExpiry`].
/// The others are [`Series`] and [`Band`].
trait Integrand {
    /// A strike with a lower log bound is left unsolved.
    const LEAST_LOG_BOUND: f64 = f64::MIN;
    /// The fewest strikes that repay a contour.
    const LEAST_STRIKES: usize = 1;
    /// The time that a node's cumulant takes, over the time of its term for one strike.
    const NODE_COST: f64 = 14.0;
    /// [`Caution::margin`] for a law without jumps. Each unit costs about 2% of the time.
    const MARGIN: f64 = 9.0;

    fn max_tilt(&self, law: &Law, ray: &Ray) -> f64 {
        law.max_tilt(ray)
    }

    /// Runs the sweep with the summer that suits the strikes.
    fn sum<S: Simd>(&self, simd: S, sweep: Sweep, strikes: &mut [Strike]) -> Option<Outcome>;

    /// The gaps of the sums other than the price's: what they add to the price's gap, and the total
    /// of the derivatives' gaps, each over its own tolerance. With `write`, the strike gets the values.
    #[inline(always)]
    fn gaps<S: Simd>(
        &self,
        simd: S,
        check: &Check,
        strike: &mut Strike,
        at_one: Missed,
        write: bool,
    ) -> [f64; 2] {
        let channels = check.request.channels;
        if channels.are_plain() && !channels.contains(DELTA) {
            return [0.0; 2];
        }
        [0.0, check.gaps_of_derivatives(simd, strike, at_one, write)]
    }
}

/// The request's channels under the problem's law.
struct OneExpiry;

impl Integrand for OneExpiry {
    fn sum<S: Simd>(&self, simd: S, sweep: Sweep, strikes: &mut [Strike]) -> Option<Outcome> {
        let problem = sweep.rule.problem;
        if strikes.len() == 1 && problem.request.channels.are_plain() {
            kernel!(simd, sweep.run(simd, &mut Lone::new(simd, &strikes[0]), strikes))
        } else {
            kernel!(simd, sweep.run(simd, &mut Table::new(simd, problem, strikes.len()), strikes))
        }
    }
}

/// Solves the strikes of one expiry. A strike that fails stays unsolved.
pub(super) fn solve(problem: Problem, strikes: &mut [Strike]) {
    solve_within(problem, strikes, usize::MAX);
}

/// [`solve`] with at most `nodes_left` nodes. Returns how many of them remain.
#[inline]
fn solve_within(problem: Problem, strikes: &mut [Strike], nodes_left: usize) -> usize {
    let law = problem.law;
    if let Some(variance) = law.normal_variance() {
        strikes.iter_mut().for_each(|strike| solve_normal(problem, variance, strike));
        return nodes_left;
    }
    let mut samples = Samples::default();
    let axis = RealAxis::new(problem, &mut samples);
    let mut planner = Planner { integrand: &OneExpiry, axis, nodes_left };
    planner.attempt(strikes, first_try::<OneExpiry>(law), first_budget(law));
    let mut left = partition(strikes, |strike| !strike.met_relative).0;
    if left.is_empty() {
        return planner.nodes_left;
    }

    let mut last_budget = JUMP_SUM_BUDGET;
    if let Some(jumps) = law.log_normal_jumps() {
        last_budget = CONTOUR_BUDGET;
        let (calls, puts) = partition(left, |strike| call_is_out(strike.moneyness));
        for chunk in
            [calls, puts].into_iter().flat_map(|side| side.chunks_mut(jump_sum::MAX_STRIKES))
        {
            let mut shared = JUMP_SUM_BUDGET * chunk.len();
            let mut solve = |term: Problem, strikes: &mut [Strike]| {
                shared = solve_within(term, strikes, shared)
            };
            jump_sum::sum(problem, jumps, chunk, &mut solve);
        }
        left = partition(left, |strike| !strike.is_solved()).0;
    }
    let budgets = [CONTOUR_BUDGET, CONTOUR_BUDGET, last_budget];
    for alone in left.chunks_mut(1) {
        for (caution, budget) in RETRIES.into_iter().zip(budgets) {
            if !alone[0].is_solved() {
                planner.attempt(alone, caution, budget);
            }
            if alone[0].is_solved() {
                // A contour's end leaves an error in proportion to its terms. Where a pole keeps the
                // contour from the saddle point, the terms cancel, and that error can exceed the price.
                if !alone[0].met_relative {
                    planner.attempt(alone, Caution { runs_far: true, ..caution }, budget);
                }
                break;
            }
        }
    }
    planner.nodes_left
}

/// Gives the strikes the first try and no other. The caller must solve the strikes that fail.
fn try_once<I: Integrand>(problem: Problem, integrand: &I, strikes: &mut [Strike]) {
    // A variance that is all but certain may be constant at one maturity and not at the next.
    if problem.law.normal_variance().is_none() {
        let mut samples = Samples::default();
        let axis = RealAxis::new(problem, &mut samples);
        let mut planner = Planner { integrand, axis, nodes_left: usize::MAX };
        planner.attempt(strikes, first_try::<I>(problem.law), ONE_TRY_BUDGET);
    }
}

struct Planner<'a, I> {
    integrand: &'a I,
    axis: RealAxis<'a>,
    /// The budget of all contours together.
    nodes_left: usize,
}

impl<I: Integrand> Planner<'_, I> {
    /// Integrates the strikes on one contour, or on several where that is cheaper.
    fn attempt(&mut self, strikes: &mut [Strike], caution: Caution, budget: usize) {
        if strikes.len() < I::LEAST_STRIKES {
            return;
        }
        let problem @ Problem { law, request, .. } = self.axis.problem;
        let (least, most) = moneyness_range(strikes);
        let middle = 0.5 * (least + most);
        self.axis.prepare(middle);
        // Below this price, the floor is a looser tolerance than the relative one.
        let log_least = rough_ln(request.tolerance.floor / request.tolerance.relative).min(0.0);
        let mut extreme = |moneyness| Extreme {
            moneyness,
            valley: self.axis.valley(moneyness, caution.headroom, log_least),
        };
        let first = extreme(least);
        let extremes = [first, if most > least { extreme(most) } else { first }];
        let log_bounds = extremes.map(|extreme| extreme.valley.log_bound);

        // A contour that suits both extremes suits the strikes between them only because a strike's
        // lowest log bound is concave in its moneyness. Raising one bound to `log_least` breaks
        // concavity: the contour could pass far from a middle strike's saddle point, where its integrand
        // oscillates so fast that both rules of the check alias it to the same wrong sum.
        let is_concave = (log_bounds[0] > log_least) == (log_bounds[1] > log_least);
        let is_too_far = log_bounds.iter().any(|bound| *bound < I::LEAST_LOG_BOUND);
        let region = self.region(extremes, caution).filter(|_| is_concave && !is_too_far);
        let is_shared = |region| self.worth_sharing(&region, extremes, caution, strikes.len());
        if least < middle && !region.is_some_and(is_shared) {
            let (below, above) = partition(strikes, |strike| strike.moneyness < middle);
            self.attempt(below, caution, budget);
            return self.attempt(above, caution, budget);
        }
        let Some(region) = region else { return };
        // The dearest option of the range is the one nearest to the money.
        let log_bound =
            if least < 0.0 && most > 0.0 { 0.0 } else { log_bounds[0].max(log_bounds[1]) };
        let caution = for_apex(law, region.middle(), caution);
        let contour = Contour::new(&region, log_bound, &request.tolerance, caution);

        let granted = budget.min(self.nodes_left);
        let (rule, mut unused) =
            (Trapezoid { problem: &problem, contour, extremes, caution }, granted);
        rule.integrate(self.integrand, strikes, &mut unused);
        let used = granted - unused + std::mem::take(&mut self.axis.nodes);
        self.nodes_left = self.nodes_left.saturating_sub(used);
    }

    fn region(&self, extremes: [Extreme; 2], caution: Caution) -> Option<Region> {
        Region::between(self.axis.problem.law, self.integrand, extremes, caution)
    }

    /// Whether `count` strikes are cheaper on one contour through `shared` than on two better ones.
    ///
    /// A contour takes time in proportion to its nodes, times `NODE_COST + count`. The shared one has
    /// `cost` times the nodes of a strike's own, and halving the range removes about half of the excess.
    fn worth_sharing(
        &self,
        shared: &Region,
        ends: [Extreme; 2],
        caution: Caution,
        count: usize,
    ) -> bool {
        let cost_for =
            |end| self.region([end; 2], caution).map_or(1.0, |own| shared.cost_over(&own));
        let (cost, count) = (0.5 * (cost_for(ends[0]) + cost_for(ends[1])), count as f64);
        cost * (I::NODE_COST + count) <= 0.5 * (1.0 + cost) * (2.0 * I::NODE_COST + count)
    }
}

/// The caution of a law's first contour, which decides whether the step is long.
///
/// A long step trusts the integrand to be small throughout the contour's region. Under Heston's variance
/// the region is known well. With jumps or pieces the region is an estimate, so the margin is wider. With
/// many jumps the estimate can be far off, and the step is short.
fn first_try<I: Integrand>(law: &Law) -> Caution {
    let margin = match law.jumps {
        Jumps::None if law.path.is_none() => Some(I::MARGIN),
        _ => (law.jumps.count(law.maturity) <= MANY_JUMPS).then_some(WIDE_MARGIN),
    };
    Caution { margin, ..FIRST_TRY }
}

/// Shortens the step if the apex sees many jumps. It sees lambda T J(apex), for the transform J of one
/// jump, which far out of the money is many more than are expected.
fn for_apex(law: &Law, apex: f64, caution: Caution) -> Caution {
    let Jumps::LogNormal(jumps) = &law.jumps else { return caution };
    let seen = jumps.intensity * law.maturity * rough_exp(jumps.log_factor(apex));
    Caution { margin: caution.margin.filter(|_| seen <= MANY_JUMPS), ..caution }
}

/// The nodes after which a sum over jumps would have been cheaper.
fn first_budget(law: &Law) -> usize {
    let Some(jumps) = law.log_normal_jumps() else { return CONTOUR_BUDGET };
    let closed_form = Law { jumps: Jumps::None, ..*law }.normal_variance().is_some();
    // What one term costs, in nodes: Black's formula, or a contour of its own.
    let per_term = if closed_form { 24.0 } else { 96.0 };
    ((per_term * jump_sum::terms(jumps, law.maturity)) as usize).min(CONTOUR_BUDGET)
}

/// Black's formula, for a law of constant variance and no jumps.
fn solve_normal(Problem { law, request, .. }: Problem, variance: f64, strike: &mut Strike) {
    let black = Black { moneyness: strike.moneyness, stdev: variance.sqrt() };
    let mut values = Values::default();
    values[PRICE] = black.time_value();
    values[DELTA] = black.delta();
    if !request.channels.are_plain() {
        values[GAMMA] = black.gamma();
        values[TIME] = 0.5 * values[GAMMA] * law.variance.expected(1.0);
        values[FIRST_PARAM] = 0.5 * values[GAMMA] * law.maturity;
    }
    strike.offer(&values, 4.0 * f64::EPSILON * values[PRICE], true);
}
