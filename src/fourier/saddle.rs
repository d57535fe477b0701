//! Where a contour should cross the real axis.
//!
//! On the line Re u = c, the integrand's numerator is at most exp(c x + k(c)), which for c outside
//! (0, 1) is also Chernoff's bound on the price. Its logarithm, the *log bound*, is convex in c, and
//! infinite outside the strip of finite moments. Its lowest point is a saddle point of the numerator.
//! A contour that crosses there has terms not much greater than their sum, so little cancels, and
//! even a price of 1e-200 keeps its relative accuracy (Lord and Kahl 2007).
//!
//! The saddle point need not be found exactly. What the contour needs is its *valley*: the interval
//! of the axis on which the log bound is within some headroom of its lowest. The valley is read off
//! a few samples of k, which all the strikes of an expiry share.

use arrayvec::ArrayVec;

use super::nodes::Nodes;
use super::strike::{Problem, lesser, log_scale};
use crate::contract::call_is_out;
use crate::model::{Cumulant, Heston, Jumps, Law, Variance};
use crate::simd::{Complex, LANES, Lanes, Simd, Wide, dispatch, kernel};

/// The first samples' distances from the poles, times the log price's standard deviation s. A normal
/// law's saddle point is at about -x / s², which is -x / s of these distances. They reach further on
/// the side of a call's saddle point, and are mirrored for a put. Wider gaps would reach further
/// strikes, but would need a second block of samples more often near the money.
const DISTANCES: [f64; LANES] =
    [-4.2, -2.7, -1.7, -1.0, -0.5, -0.2, 0.0, 0.2, 0.45, 0.9, 1.5, 2.3, 3.4, 5.0, 7.5, 12.0];
/// The index of the distance 0, which stands for u = 1/2.
const MIDDLE: usize = 6;

/// How far below the lowest sample the true log bound may be. Terms can then be exp(4) = 55 times
/// greater than need be, which costs two digits. Less would cost more blocks of samples.
const BOUND_ERROR: f64 = 4.0;
/// A valley's edge is sought again if it lies in a gap between samples of this many times the
/// valley's width. Less gives wider valleys and so fewer nodes, for more blocks of samples.
const WIDE_GAP: f64 = 6.0;
/// The most blocks of samples that one strike may add. Each narrows a gap 17-fold, or reaches 300
/// times further.
const MAX_PASSES: usize = 6;
/// Jumps are rare if fewer than this are expected.
const RARE_JUMPS: f64 = 0.01;
/// With more samples than this, the next group of strikes starts afresh. This bounds the stack.
const KEPT: usize = 4 * LANES;

type Row = ArrayVec<f64, { KEPT + 2 * MAX_PASSES * LANES }>;

/// Room for the samples. The caller lends it, since it is too large to move.
#[derive(Default)]
pub(super) struct Samples {
    points: Row,
    /// Infinite where the moment does not exist.
    cumulants: Row,
}

/// The interval of the real axis around a strike's saddle point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Valley {
    pub low: f64,
    pub high: f64,
    /// The lowest log bound, less the strike's [`log_scale`].
    pub log_bound: f64,
}

impl Valley {
    pub fn width(&self) -> f64 {
        self.high - self.low
    }
}

/// Samples of one law's cumulant on the real axis, in increasing order of u.
pub(super) struct RealAxis<'a> {
    pub problem: Problem<'a>,
    /// 1 over the log price's standard deviation.
    inverse_stdev: f64,
    samples: &'a mut Samples,
    /// The samples taken since a budget was last charged with them.
    pub nodes: usize,
}

impl<'a> RealAxis<'a> {
    #[inline(always)]
    pub fn new(problem: Problem<'a>, samples: &'a mut Samples) -> Self {
        let variance = problem.law.total_variance();
        let inverse_stdev = if variance > 0.0 { 1.0 / variance.max(1e-60).sqrt() } else { 100.0 };
        Self { problem, inverse_stdev, samples, nodes: 0 }
    }

    /// Makes ready for two calls of [`valley`](Self::valley), for strikes around `moneyness`.
    pub fn prepare(&mut self, moneyness: f64) {
        if !(1..=KEPT).contains(&self.samples.points.len()) {
            match call_is_out(moneyness) {
                true => self.sample_first::<MIDDLE>(DISTANCES),
                false => self.sample_first::<{ LANES - 1 - MIDDLE }>(std::array::from_fn(|lane| {
                    -DISTANCES[LANES - 1 - lane]
                })),
            }
        }
    }

    /// Samples at these distances, of which that in the lane `AT` is 0, and adds the poles on either side of it.
    #[inline(always)]
    fn sample_first<const AT: usize>(&mut self, distances: [f64; LANES]) {
        let beyond_poles = |lane: usize| 0.5 + 0.5 * (f64::from(lane > AT) - f64::from(lane < AT));
        let points =
            std::array::from_fn(|lane| self.inverse_stdev * distances[lane] + beyond_poles(lane));
        let cumulants = self.sample(&points);
        let Samples { points: all_points, cumulants: all_cumulants } = &mut *self.samples;
        let with_poles = |own: [f64; LANES], at_one: f64| {
            let mut all = [0.0; LANES + 2];
            all[..AT].copy_from_slice(&own[..AT]);
            (all[AT + 1], all[AT + 2]) = (own[AT], at_one);
            all[AT + 3..].copy_from_slice(&own[AT + 1..]);
            all
        };
        all_points.clear();
        all_cumulants.clear();
        // Each row has room for many times as much.
        let _ = all_points.try_extend_from_slice(&with_poles(points, 1.0));
        let _ = all_cumulants.try_extend_from_slice(&with_poles(cumulants, 0.0));
    }

    /// Where the log bound at `moneyness` is within `headroom` of max(its lowest, `log_least`), where
    /// exp(`log_least`) is the least price that needs relative accuracy.
    pub fn valley(&mut self, moneyness: f64, headroom: f64, log_least: f64) -> Valley {
        let mut passes = 0;
        loop {
            let Samples { points, cumulants } = &*self.samples;
            let bounds = LogBounds { points, cumulants: &cumulants[..points.len()], moneyness };
            let lowest = bounds.lowest();
            let log_bound = bounds.at(lowest).max(log_least);
            let (low, below) = bounds.crossing(lowest, -1, log_bound + headroom);
            let (high, above) = bounds.crossing(lowest, 1, log_bound + headroom);

            // Look closer where the bound may fall much lower, or the valley be much wider.
            let falls = |&(from, direction): &(usize, isize)| {
                log_bound > log_least && bounds.may_fall(from, direction) > BOUND_ERROR
            };
            let widens = |&(from, direction): &(usize, isize)| {
                bounds.gap(from, direction).is_some_and(|gap| gap > WIDE_GAP * (high - low))
            };
            let closer = [(lowest, -1), (lowest, 1)].into_iter().find(falls);
            match closer.or_else(|| [(below, -1), (above, 1)].into_iter().find(widens)) {
                Some((from, direction)) if passes < MAX_PASSES && self.refine(from, direction) => {
                    passes += 1
                }
                _ => return Valley { low, high, log_bound },
            }
        }
    }

    /// A value of ln(S_T / F) beyond which, in this direction, lies at most this probability.
    pub fn quantile_bound(&mut self, direction: f64, probability: f64) -> f64 {
        let mut guess = 10.0 / self.inverse_stdev;
        let mut distance = f64::INFINITY;
        for _ in 0..4 {
            // The best of Chernoff's bounds comes from the saddle point of a strike at the answer.
            self.prepare(-direction * guess);
            self.valley(-direction * guess, 1.0, f64::MIN);
            let samples = self.samples.points.iter().zip(&self.samples.cumulants);
            for (u, cumulant) in samples.filter(|sample| sample.0 * direction > 0.0) {
                distance = distance.min((cumulant - probability.ln()) / u.abs());
            }
            guess = distance.min(100.0 * guess);
        }
        direction * distance
    }

    /// Adds a block of samples beside sample `from`. Returns false if there is no room there.
    #[cold]
    fn refine(&mut self, from: usize, direction: isize) -> bool {
        let near = self.samples.points[from];
        let far = match self.samples.points.get(from.wrapping_add_signed(direction)) {
            Some(next) => *next,
            // Further out, the rounding of u x would swamp the log bound.
            None if near.abs() > 1e7 * self.inverse_stdev.max(1.0) => return false,
            None => 0.5 + (near - 0.5) * 300.0,
        };
        if (far - near).abs() < 1e-9 * near.abs().max(1.0) {
            return false;
        }
        // Evenly in a narrow gap, and geometrically in a wide one.
        let [start, end] = [near.min(far), near.max(far)].map(|u| (u - 0.5).asinh());
        let (mut growth, factor) = (start.exp(), ((end - start) / (LANES + 1) as f64).exp());
        let points = std::array::from_fn(|_| {
            growth *= factor;
            0.5 + 0.5 * (growth - 1.0 / growth)
        });
        let cumulants = self.sample(&points);
        for (row, own) in
            [(&mut self.samples.points, points), (&mut self.samples.cumulants, cumulants)]
        {
            row.extend(own);
            row[from + usize::from(direction > 0)..].rotate_right(LANES);
        }
        true
    }

    #[inline(always)]
    fn sample(&mut self, points: &[f64; LANES]) -> [f64; LANES] {
        self.nodes += LANES;
        dispatch!(self.problem.backend, simd: Narrow => real_cumulants(simd, &self.problem, points))
    }
}

/// k at real points, or infinity where the moment does not exist.
#[inline(never)]
fn real_cumulants<S: Simd>(simd: S, problem: &Problem, points: &[f64; LANES]) -> [f64; LANES] {
    let mut cumulants = [0.0; LANES];
    let (mut law, rest) = (problem.law, &mut None);
    let wide = Wide(simd.token());
    // The derivatives change the bound only where a jump's transform is huge, which the cumulant
    // itself shows unless jumps are rare.
    let is_plain = problem.request.channels.are_plain()
        || matches!(law.jumps, Jumps::None)
        || matches!(law.jumps, Jumps::LogNormal(_)) && law.jumps.count(law.maturity) > RARE_JUMPS;
    let log_normal = match &law.jumps {
        Jumps::LogNormal(jumps) if is_plain => Some(jumps),
        _ => None,
    };
    let rough = |heston: &Heston| {
        kernel!(wide, {
            let u = Lanes::load(wide, points);
            let mut found = heston.rough_cumulant(u, problem.law.maturity)?;
            if let Some(jumps) = log_normal {
                found += jumps.real_cumulant(u, problem.law.maturity);
                found = found.abs().lt(f64::MAX).select(found, f64::INFINITY);
            }
            found.store(&mut cumulants);
            Some(())
        })
    };
    if law.independent_heston().and_then(rough).is_some() {
        let jumps = if log_normal.is_some() { Jumps::None } else { law.jumps };
        if law.extra_variance == 0.0 && matches!(jumps, Jumps::None) {
            return cumulants;
        }
        law = rest.insert(Law { variance: Variance::Constant(0.0), jumps, ..*law });
    }
    kernel!(simd, {
        for (points, cumulants) in points.chunks(S::LANES).zip(cumulants.chunks_mut(S::LANES)) {
            let u = Complex::real(Lanes::load(simd, points));
            let cumulant: Cumulant<S> = if is_plain {
                law.cumulant::<S, false>(&u, &mut [])
            } else {
                Nodes::new(simd).evaluate(&Problem { law, ..*problem }, u)
            };
            let envelope = cumulant.envelope() + Lanes::load(simd, cumulants);
            (cumulant.finite & envelope.abs().lt(f64::MAX))
                .select(envelope, f64::INFINITY)
                .store(cumulants);
        }
    });
    cumulants
}

/// One strike's log bound at each sample. A `direction` is -1 or +1.
struct LogBounds<'a> {
    points: &'a [f64],
    cumulants: &'a [f64],
    moneyness: f64,
}

impl LogBounds<'_> {
    #[inline(always)]
    fn at(&self, index: usize) -> f64 {
        self.points[index] * self.moneyness + self.cumulants[index] - log_scale(self.moneyness)
    }

    /// The samples come in an even number, and are taken two at a time.
    #[inline(always)]
    fn lowest(&self) -> usize {
        let pairs = self.points.as_chunks::<2>().0.iter().zip(self.cumulants.as_chunks::<2>().0);
        let mut best = (0, f64::INFINITY);
        for (number, (points, cumulants)) in pairs.enumerate() {
            let [first, second] = [0, 1].map(|own| points[own] * self.moneyness + cumulants[own]);
            let least = lesser(second, first);
            best = (
                std::hint::select_unpredictable(least < best.1, 2 * number, best.0),
                lesser(least, best.1),
            );
        }
        best.0 + usize::from(self.at(best.0 + 1) < self.at(best.0))
    }

    /// The distance from a sample to its neighbour.
    #[inline(always)]
    fn gap(&self, from: usize, direction: isize) -> Option<f64> {
        Some((self.points.get(from.wrapping_add_signed(direction))? - self.points[from]).abs())
    }

    /// How fast the log bound climbs from a sample to its neighbour: infinitely, if the slope is unknown.
    #[inline(always)]
    fn climb(&self, from: usize, direction: isize) -> f64 {
        let climb = self
            .gap(from, direction)
            .map(|gap| (self.at(from.wrapping_add_signed(direction)) - self.at(from)) / gap);
        climb.filter(|climb| climb.is_finite()).unwrap_or(f64::INFINITY)
    }

    /// How far the log bound can fall below the lowest sample, in the gap beside it. Being convex,
    /// it stays above the extensions of the chords on either side of that gap.
    #[inline(always)]
    fn may_fall(&self, lowest: usize, direction: isize) -> f64 {
        let Some(gap) = self.gap(lowest, direction) else { return f64::INFINITY };
        let from_behind = self.climb(lowest, -direction) * gap;
        if from_behind <= BOUND_ERROR {
            return from_behind;
        }
        let beyond = self.climb(lowest.wrapping_add_signed(direction), direction)
            - self.climb(lowest, direction);
        from_behind.min(beyond * gap)
    }

    /// A point up to which the log bound stays below `limit`, and the last sample before it.
    #[inline(always)]
    fn crossing(&self, mut from: usize, direction: isize, limit: f64) -> (f64, usize) {
        let mut here = self.at(from);
        while let Some(next) = self.points.get(from.wrapping_add_signed(direction)) {
            let there = self.at(from.wrapping_add_signed(direction));
            if there > limit {
                // The chord lies above a convex function.
                let u = self.points[from];
                return (u + (next - u) * (limit - here) / (there - here), from);
            }
            (from, here) = (from.wrapping_add_signed(direction), there);
        }
        (self.points[from], from)
    }
}
