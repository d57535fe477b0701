//! The cumulant function on the real axis, sampled as finely as the strikes need.
//!
//! On the line Re u = c, the integrand is at most exp(c x + k(c)), which is also Chernoff's bound
//! on the price. Call its logarithm the *level*. It is convex in c, and infinite outside the strip
//! of finite moments. A contour that crosses the axis near the lowest level has no cancellation,
//! which keeps relative accuracy in the wings (Lord and Kahl 2007).

use arrayvec::ArrayVec;

use super::nodes::Nodes;
use super::strike::log_unit;
use crate::contract::call_is_out;
use crate::model::Law;
use crate::simd::{Complex, LANES, Lanes, Simd, kernel};

/// The first samples' distances from the poles, in inverse standard deviations. They reach further
/// on the side of a call's saddle point, and are mirrored for a put.
const DISTANCES: [f64; LANES] =
    [-4.2, -2.7, -1.7, -1.0, -0.5, -0.2, 0.0, 0.2, 0.45, 0.9, 1.5, 2.3, 3.4, 5.0, 7.5, 12.0];
/// Where the zero is. It stands for the middle of the poles.
const MIDDLE: usize = 6;

/// How much lower than the lowest sample the true level may be.
const LEVEL_ERROR: f64 = 4.0;
/// The most blocks of samples that one strike may add.
const MAX_PASSES: usize = 6;
/// Samples are dropped when there are more than this many between two groups of strikes.
const KEPT: usize = 4 * LANES;

#[derive(Clone, Copy)]
struct Sample {
    u: f64,
    /// Infinite where the moment does not exist.
    cumulant: f64,
}

/// The part of the real axis where a strike's level is near its lowest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub low: f64,
    pub high: f64,
    /// The lowest level, in the units of the strike's values.
    pub level: f64,
}

impl Window {
    pub fn width(&self) -> f64 {
        self.high - self.low
    }
}

/// Samples of one law's cumulant, in increasing order of u.
pub(super) struct Moments<'a, S: Simd, const N: usize> {
    simd: S,
    law: &'a Law,
    /// The inverse of the log price's standard deviation.
    scale: f64,
    samples: ArrayVec<Sample, { KEPT + 2 * MAX_PASSES * LANES }>,
    /// The samples taken since a budget was last charged with them.
    pub nodes: usize,
}

impl<'a, S: Simd, const N: usize> Moments<'a, S, N> {
    #[inline(always)]
    pub fn new(simd: S, law: &'a Law) -> Self {
        let variance = law.total_variance();
        let scale = if variance > 0.0 { 1.0 / variance.max(1e-60).sqrt() } else { 100.0 };
        Self { simd, law, scale, samples: ArrayVec::new(), nodes: 0 }
    }

    /// Makes ready for two calls of [`window`](Self::window), for strikes around `moneyness`.
    pub fn prepare(&mut self, moneyness: f64) {
        if (1..=KEPT).contains(&self.samples.len()) {
            return;
        }
        let (distances, middle) = if call_is_out(moneyness) {
            (DISTANCES, MIDDLE)
        } else {
            (std::array::from_fn(|lane| -DISTANCES[LANES - 1 - lane]), LANES - 1 - MIDDLE)
        };
        let mut points =
            distances.map(|away| self.scale * away + if away > 0.0 { 1.0 } else { 0.0 });
        points[middle] = 0.5;
        let samples = self.sample(&points);
        let pole = |u| Sample { u, cumulant: 0.0 };
        self.samples.clear();
        self.samples.extend(samples[..middle].iter().copied());
        self.samples.extend([pole(0.0), samples[middle], pole(1.0)]);
        self.samples.extend(samples[middle + 1..].iter().copied());
    }

    /// Where the level at `moneyness` is within `rise` of its lowest, or of `floor` if higher.
    pub fn window(&mut self, moneyness: f64, rise: f64, floor: f64) -> Window {
        let mut passes = 0;
        loop {
            let levels = Levels { samples: &self.samples, moneyness };
            let lowest = levels.lowest();
            let level = levels.at(lowest).max(floor);
            let (low, below) = levels.crossing(lowest, -1, level + rise);
            let (high, above) = levels.crossing(lowest, 1, level + rise);

            // Look closer where the level may fall much lower, or the window be much wider.
            let falls = |side| level > floor && levels.may_fall(lowest, side) > LEVEL_ERROR;
            let widens = |from: usize, side| {
                levels.gap(from, side).is_some_and(|gap| gap > 6.0 * (high - low))
            };
            let closer = [-1, 1].into_iter().find(|&side| falls(side)).map(|side| (lowest, side));
            let closer = closer.or_else(|| {
                [(below, -1), (above, 1)].into_iter().find(|&(from, side)| widens(from, side))
            });
            match closer {
                Some((from, side)) if passes < MAX_PASSES && self.refine(from, side) => passes += 1,
                _ => return Window { low, high, level },
            }
        }
    }

    /// A value of ln(S_T / F) beyond which, on this side, lies at most this probability.
    pub fn quantile_bound(&mut self, side: f64, probability: f64) -> f64 {
        let (mut guess, mut distance) = (10.0 / self.scale, f64::INFINITY);
        for _ in 0..4 {
            // The best of Chernoff's bounds comes from near the lowest level at the answer.
            self.prepare(-side * guess);
            self.window(-side * guess, 1.0, f64::MIN);
            for Sample { u, cumulant } in self.samples.iter().filter(|sample| sample.u * side > 0.0)
            {
                distance = distance.min((cumulant - probability.ln()) / u.abs());
            }
            guess = distance.min(100.0 * guess);
        }
        side * distance
    }

    /// Adds a block of samples beside sample `from`. Returns false if there is no room there.
    #[cold]
    fn refine(&mut self, from: usize, side: isize) -> bool {
        let near = self.samples[from].u;
        let far = match self.samples.get(from.wrapping_add_signed(side)) {
            Some(next) => next.u,
            // Further out, the rounding of u x would swamp the level.
            None if near.abs() > 1e7 * self.scale.max(1.0) => return false,
            None => 0.5 + (near - 0.5) * 300.0,
        };
        if (far - near).abs() < 1e-9 * near.abs().max(1.0) {
            return false;
        }
        // Evenly in a narrow gap, and geometrically in a wide one.
        let (start, end) = ((near.min(far) - 0.5).asinh(), (near.max(far) - 0.5).asinh());
        let step = (end - start) / (LANES + 1) as f64;
        let samples = self
            .sample(&std::array::from_fn(|lane| 0.5 + (start + step * (lane + 1) as f64).sinh()));
        self.samples.extend(samples);
        self.samples[from + usize::from(side > 0)..].rotate_right(LANES);
        true
    }

    fn sample(&mut self, points: &[f64; LANES]) -> [Sample; LANES] {
        self.nodes += LANES;
        let mut cumulants = [0.0; LANES];
        kernel!(self.simd, {
            let mut nodes = Nodes::<S, N>::new(self.simd);
            for (points, cumulants) in points.chunks(S::LANES).zip(cumulants.chunks_mut(S::LANES)) {
                let cumulant =
                    nodes.evaluate(self.law, Complex::real(Lanes::load(self.simd, points)));
                let envelope = cumulant.envelope();
                (cumulant.finite & envelope.abs().lt(f64::MAX))
                    .select(envelope, f64::INFINITY)
                    .store(cumulants);
            }
        });
        std::array::from_fn(|lane| Sample { u: points[lane], cumulant: cumulants[lane] })
    }
}

/// The samples as one strike sees them. A `side` is -1 or +1.
struct Levels<'a> {
    samples: &'a [Sample],
    moneyness: f64,
}

impl Levels<'_> {
    fn at(&self, index: usize) -> f64 {
        let Sample { u, cumulant } = self.samples[index];
        u * self.moneyness + cumulant - log_unit(self.moneyness)
    }

    fn lowest(&self) -> usize {
        let mut best = (0, f64::INFINITY);
        for index in 0..self.samples.len() {
            let level = self.at(index);
            if level < best.1 {
                best = (index, level);
            }
        }
        best.0
    }

    fn gap(&self, from: usize, side: isize) -> Option<f64> {
        let next = self.samples.get(from.wrapping_add_signed(side))?;
        Some((next.u - self.samples[from].u).abs())
    }

    /// How fast the level climbs from a sample to its neighbour: infinitely, if that is unknown.
    fn climb(&self, from: usize, side: isize) -> f64 {
        let climb = self
            .gap(from, side)
            .map(|gap| (self.at(from.wrapping_add_signed(side)) - self.at(from)) / gap);
        climb.filter(|climb| climb.is_finite()).unwrap_or(f64::INFINITY)
    }

    /// How far convexity lets the level fall below the lowest sample, in the gap beside it.
    fn may_fall(&self, lowest: usize, side: isize) -> f64 {
        let Some(gap) = self.gap(lowest, side) else { return f64::INFINITY };
        let from_behind = self.climb(lowest, -side) * gap;
        if from_behind <= LEVEL_ERROR {
            return from_behind;
        }
        let beyond = self.climb(lowest.wrapping_add_signed(side), side) - self.climb(lowest, side);
        from_behind.min(beyond * gap)
    }

    /// A point up to which the level stays below `limit`, and the last sample before it.
    fn crossing(&self, mut from: usize, side: isize, limit: f64) -> (f64, usize) {
        while let Some(next) = self.samples.get(from.wrapping_add_signed(side)) {
            let (here, there) = (self.at(from), self.at(from.wrapping_add_signed(side)));
            if there > limit {
                // The chord lies above a convex function.
                let u = self.samples[from].u;
                return (u + (next.u - u) * (limit - here) / (there - here), from);
            }
            from = from.wrapping_add_signed(side);
        }
        (self.samples[from].u, from)
    }
}
