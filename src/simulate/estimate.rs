//! From samples to a price with its standard error.

use std::ops::Range;

use super::OVERFLOW;
use crate::error::{Error, Result};
use crate::simd::{Lanes, Mask, Simd};

/// The first number of a [state](Estimate::state).
const STATE_VERSION: f64 = 1.0;

/// The means and centred sums of squares of independent samples. An antithetic pair is one sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moments {
    count: f64,
    /// Of the payoff, of the vanilla's payoff, and of the chance of a hit.
    means: [f64; 3],
    /// Payoff by payoff, payoff by vanilla, and vanilla by vanilla.
    products: [f64; 3],
}

impl Moments {
    #[inline(always)]
    pub fn of<S: Simd>(
        wanted: Mask<S>,
        payoff: Lanes<S>,
        vanilla: Lanes<S>,
        hit: Lanes<S>,
    ) -> Self {
        let count = wanted.select(1.0, 0.0).sum();
        let sums = [
            wanted.select(payoff, 0.0).sum(),
            wanted.select(vanilla, 0.0).sum(),
            wanted.select(hit, 0.0).sum(),
        ];
        let means = sums.map(|sum| sum / count);
        let (y, x) =
            (wanted.select(payoff - means[0], 0.0), wanted.select(vanilla - means[1], 0.0));
        Self { count, means, products: [(y * y).sum(), (y * x).sum(), (x * x).sum()] }
    }

    /// Chan's update, in which nothing cancels.
    pub fn merge(&mut self, other: &Self) {
        let share = other.count / (self.count + other.count);
        let gaps: [f64; 3] = std::array::from_fn(|index| other.means[index] - self.means[index]);
        for (index, (a, b)) in [(0, 0), (0, 1), (1, 1)].into_iter().enumerate() {
            self.products[index] += other.products[index] + gaps[a] * gaps[b] * self.count * share;
            self.means[index] += gaps[index] * share;
        }
        self.count += other.count;
    }
}

/// A simulated price.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// A hash of all that must be alike in the ranges of one run.
    run: f64,
    /// The first path, the end of the last, and how many between them were run.
    first: f64,
    end: f64,
    paths: f64,
    steps: f64,
    /// The vanilla's exact price, or -1 without a control variate.
    control: f64,
    moments: Moments,
}

impl Estimate {
    pub(super) fn new(
        run: &str,
        paths: Range<u64>,
        steps: u32,
        moments: Moments,
        control: Option<f64>,
    ) -> Result<Self> {
        // FNV-1a, which is the same on every machine, cut to what a double holds.
        let hash = run.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        });
        let (run, first, end) = ((hash >> 16) as f64, paths.start as f64, paths.end as f64);
        let estimate = Self {
            run,
            first,
            end,
            paths: end - first,
            steps: steps.into(),
            control: control.unwrap_or(-1.0),
            moments,
        };
        estimate.is_sound().then_some(estimate).ok_or(OVERFLOW)
    }

    /// Whether these could be the moments of payoffs, and give a price.
    fn is_sound(&self) -> bool {
        let Moments { count, means, products: [own, _, square] } = self.moments;
        let unsigned = |number: f64| (0.0..f64::INFINITY).contains(&number);
        count > 2.0
            && self.state().iter().all(|number| number.is_finite())
            && [means[0], means[1], means[2], own, square, self.price(), self.std_error()]
                .into_iter()
                .all(unsigned)
    }

    /// The slope of the payoff on the vanilla's.
    fn slope(&self) -> f64 {
        let Moments { means: [payoff, vanilla, _], products: [_, cross, square], .. } =
            self.moments;
        match (self.control < 0.0, square > 0.0) {
            (true, _) => 0.0,
            (false, true) => cross / square,
            (false, false) if vanilla > 0.0 => payoff / vanilla,
            (false, false) => 0.0,
        }
    }

    /// The price.
    pub fn price(&self) -> f64 {
        let [payoff, vanilla, _] = self.moments.means;
        let price = (payoff - self.slope() * vanilla) + self.slope() * self.control;
        // A barrier option is worth between nothing and the vanilla.
        if self.control < 0.0 { price } else { price.clamp(0.0, self.control) }
    }

    /// The standard error of the price. It does not cover a scheme's bias, nor events so rare that
    /// no path has met them.
    pub fn std_error(&self) -> f64 {
        let Moments { count, means: [_, vanilla, _], products: [own, cross, square] } =
            self.moments;
        let residual = (own - self.slope() * cross).max(0.0);
        if self.control < 0.0 || square == 0.0 {
            return (residual / (count - 1.0) / count).sqrt();
        }
        // The error of a regression line at the vanilla's true mean.
        (residual / (count - 2.0) * (1.0 / count + (vanilla - self.control).powi(2) / square))
            .sqrt()
    }

    /// The probability that the barrier is touched.
    pub fn hit_probability(&self) -> f64 {
        self.moments.means[2]
    }

    /// The paths that were run: those asked for, rounded up to whole antithetic pairs.
    pub fn paths(&self) -> u64 {
        self.paths as u64
    }

    /// The steps of each path.
    pub fn steps(&self) -> u32 {
        self.steps as u32
    }

    /// Joins ranges of one run, in any order. The result is that of one run over all their paths,
    /// but for rounding.
    ///
    /// # Errors
    /// If they overlap, or differ in the option, the model, the seed or another setting.
    pub fn merge(parts: &[Self]) -> Result<Self> {
        let mut parts = parts.to_vec();
        parts.sort_by(|a, b| a.first.total_cmp(&b.first));
        let (&first, rest) =
            parts.split_first().ok_or(Error::Invalid("there is nothing to merge".into()))?;
        rest.iter().try_fold(first, |mut whole, part| {
            if part.run != whole.run {
                return Err(Error::Invalid(
                    "the estimates differ in their option, model, seed or settings".into(),
                ));
            } else if part.first < whole.end {
                return Err(Error::Invalid(format!(
                    "the estimates overlap from path {}",
                    part.first
                )));
            }
            whole.moments.merge(&part.moments);
            let merged = Self { end: part.end, paths: whole.paths + part.paths, ..whole };
            merged.is_sound().then_some(merged).ok_or(OVERFLOW)
        })
    }

    /// The whole estimate as finite numbers, to send to the machine that merges.
    pub fn state(&self) -> [f64; 16] {
        let Self {
            run,
            first,
            end,
            paths,
            steps,
            control,
            moments: Moments { count, means: [a, b, c], products: [d, e, f] },
        } = *self;
        [STATE_VERSION, run, first, end, paths, steps, control, count, a, b, c, d, e, f, 0.0, 0.0]
    }

    /// The estimate that has this [`state`](Self::state).
    pub fn from_state(state: &[f64; 16]) -> Result<Self> {
        let [version, run, first, end, paths, steps, control, count, a, b, c, d, e, f, ..] = *state;
        let moments = Moments { count, means: [a, b, c], products: [d, e, f] };
        let estimate = Self { run, first, end, paths, steps, control, moments };
        let spare_is_finite = state[14..].iter().all(|number| number.is_finite());
        (version == STATE_VERSION && spare_is_finite && estimate.is_sound())
            .then_some(estimate)
            .ok_or(Error::Invalid("this is not the state of an estimate".into()))
    }
}
