//! From samples to a price with its standard error.

use std::ops::Range;

use super::OVERFLOW;
use crate::error::Result;
use crate::memory::{self, invalid};
use crate::note::Note;
use crate::simd::{Lanes, Mask, Simd};
use crate::wording::rounded;

/// The first number of a [state](Estimate::state), unless that is minus the start of a gap.
const STATE_VERSION: f64 = 1.0;
/// With the scatter of this many typical paying samples, an error needs no allowance for unseen
/// ones. A smaller number would let the 95% interval cover less than 90% far from the money.
const ENOUGH_EVENTS: f64 = 30.0;
/// The allowance where nothing has been seen, in squares of one such sample's effect.
const UNSEEN_EVENTS: f64 = 2.0;
/// A greater bias than this fraction of the price draws a warning.
const TOLERATED_BIAS: f64 = 0.005;

/// How much of the vanilla's payoff an option gets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Paid {
    /// Also where nothing is random, or the vanilla is worthless: no path can then be missed.
    Nothing,
    /// What the barrier leaves.
    Part,
    All,
}

/// What is known of an option without any path. A state from the first release has only the control.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Known {
    /// The vanilla's exact price, if it is used as a control variate.
    pub control: Option<f64>,
    pub paid: Paid,
    /// The vanilla's exact price, unless nothing is paid.
    pub vanilla: f64,
    pub relative_bias: f64,
}

impl Known {
    /// In a state, no control is -1, and the sign of the vanilla's price says what is paid.
    fn numbers(self) -> [f64; 3] {
        let signed = match self.paid {
            Paid::Nothing => 0.0,
            Paid::Part => self.vanilla,
            Paid::All => -self.vanilla,
        };
        [self.control.unwrap_or(-1.0), signed, self.relative_bias]
    }

    fn from_numbers([control, signed, relative_bias]: [f64; 3]) -> Self {
        let paid = match signed {
            0.0 => Paid::Nothing,
            0.0.. => Paid::Part,
            _ => Paid::All,
        };
        let control = Some(control).filter(|control| *control >= 0.0);
        Self { control, paid, vanilla: signed.abs(), relative_bias }
    }
}

/// The means and centred sums of squares of independent samples. An antithetic pair is one sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct SampleMoments {
    count: f64,
    /// Of the payoff, of the vanilla's payoff, and of the chance of a hit.
    means: [f64; 3],
    /// Payoff by payoff, payoff by vanilla, and vanilla by vanilla.
    products: [f64; 3],
}

impl SampleMoments {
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
    /// The run's [identity](super::identity).
    run: f64,
    /// The first path, the end of the last, and how many between them were run.
    first: f64,
    end: f64,
    paths: f64,
    /// The first path between them that was not run, if all such paths are in one range.
    gap: Option<f64>,
    steps: f64,
    known: Known,
    moments: SampleMoments,
}

impl Estimate {
    pub(super) fn new(
        run: f64,
        paths: Range<u64>,
        steps: u32,
        moments: SampleMoments,
        known: Known,
    ) -> Result<Self> {
        let (first, end) = (paths.start as f64, paths.end as f64);
        let (paths, steps) = (end - first, steps.into());
        let estimate = Self { run, first, end, paths, gap: None, steps, known, moments };
        estimate.is_sound().then_some(estimate).ok_or(OVERFLOW)
    }

    /// A price with its standard error, from so many scrambles of Sobol points. Each scramble is one sample.
    pub(super) fn of_scrambles(
        run: f64,
        paths: Range<u64>,
        steps: u32,
        scrambles: u64,
        [price, error]: [f64; 2],
        hit: f64,
        bias: f64,
    ) -> Result<Self> {
        let count = scrambles as f64;
        let moments = SampleMoments {
            count,
            means: [price, 0.0, hit],
            products: [error * error * count * (count - 1.0), 0.0, 0.0],
        };
        let known = Known {
            control: None,
            paid: Paid::Nothing,
            vanilla: 0.0,
            relative_bias: (bias / price.max(f64::MIN_POSITIVE)).min(1.0),
        };
        Self::new(run, paths, steps, moments, known)
    }

    /// Whether these could be the moments of payoffs, and give a price.
    fn is_sound(&self) -> bool {
        let SampleMoments { count, means, products: [own, _, square] } = self.moments;
        let unsigned = |number: f64| (0.0..f64::INFINITY).contains(&number);
        count > 2.0
            && self.state().iter().all(|number| number.is_finite())
            && [
                means[0],
                means[1],
                means[2],
                own,
                square,
                self.price(),
                self.std_error(),
                self.bias(),
            ]
            .into_iter()
            .all(unsigned)
    }

    /// The coefficient of the payoff's regression on the vanilla's.
    fn beta(&self) -> f64 {
        let SampleMoments { means: [payoff, vanilla, _], products: [_, cross, square], .. } =
            self.moments;
        if self.known.control.is_none() {
            0.0
        } else if square > 0.0 {
            cross / square
        } else if vanilla > 0.0 {
            payoff / vanilla
        } else {
            // No path has paid, so a barrier may leave any share of the vanilla.
            match self.known.paid {
                Paid::Nothing => 0.0,
                Paid::Part => 0.5,
                Paid::All => 1.0,
            }
        }
    }

    /// The price.
    pub fn price(&self) -> f64 {
        let [payoff, vanilla, _] = self.moments.means;
        let Some(control) = self.known.control else { return payoff };
        let price = (payoff - self.beta() * vanilla) + self.beta() * control;
        // A barrier option is worth between nothing and the vanilla.
        price.clamp(0.0, control)
    }

    /// The standard error of the price. It does not cover the [bias](Self::bias).
    ///
    /// Where few paths pay, or few of those differ from the vanilla, their scatter understates it.
    /// It then includes an allowance for the paths that may have been missed.
    pub fn std_error(&self) -> f64 {
        let seen = self.scatter();
        seen.hypot(self.unseen_variance(seen).sqrt())
    }

    /// The standard error that the samples themselves show.
    fn scatter(&self) -> f64 {
        let SampleMoments { count, means: [_, vanilla, _], products: [own, cross, square] } =
            self.moments;
        let residual = (own - self.beta() * cross).max(0.0);
        let Some(control) = self.known.control.filter(|_| square != 0.0) else {
            return (residual / (count - 1.0) / count).sqrt();
        };
        // The error of a regression line at the vanilla's true mean.
        (residual / (count - 2.0) * (1.0 / count + (vanilla - control).powi(2) / square)).sqrt()
    }

    /// What to add to the square of the error that was `seen`, for events too rare to have shown.
    ///
    /// The vanilla's payoffs X weigh as much as n = (sum of X)² / (sum of X²) equal ones, so one of
    /// them stands for 1 / n of its price. Counts of rare events are Poisson: a scatter of k such
    /// events has the variance k (price / n)², and a k near zero may well have a mean of 3. So, as
    /// Agresti and Coull (1998) do for a proportion, add a few events, and fade them out as k grows.
    fn unseen_variance(&self, seen: f64) -> f64 {
        let SampleMoments { count, means: [_, mean, _], products: [.., square] } = self.moments;
        let Known { control, paid, vanilla, .. } = self.known;
        if paid == Paid::Nothing || (paid == Paid::All && control.is_some()) {
            return 0.0;
        }
        // With no information, the price is spread evenly from nothing to the vanilla's.
        let ignorance = vanilla * vanilla / if control.is_none() { 3.0 } else { 12.0 };
        if mean == 0.0 {
            return ignorance;
        }
        let paying = count / (1.0 + square / mean / mean / count);
        let one_event = vanilla.max(mean) / paying;
        let events = if paid == Paid::All { paying } else { (seen / one_event).powi(2) };
        let missed = UNSEEN_EVENTS * (1.0 - events / ENOUGH_EVENTS).max(0.0);
        (missed * one_event * one_event).min(4.0 * ignorance)
    }

    /// About how far the price may be off, either way, because a continuous barrier is watched
    /// through steps of finite length. The default steps keep it within 0.5% of the price, unless
    /// that would take more than 30 times the usual number.
    pub fn bias(&self) -> f64 {
        self.known.relative_bias * self.price()
    }

    /// What to say of a price at a barrier of this level, if its steps were too long.
    pub(crate) fn bias_warning(&self, level: f64) -> Option<Note> {
        let (bias, price) = (self.bias(), self.price());
        (bias > TOLERATED_BIAS * price).then(|| {
            Note::warning(format!(
                "with {} steps, the price at the barrier {level} may have a bias of about {} ({}%), which its \
                 standard error does not cover: raise `steps`",
                self.steps(),
                rounded(bias, 2),
                rounded(100.0 * bias / price, 2)
            ))
        })
    }

    /// The probability that the barrier is touched.
    pub fn hit_probability(&self) -> f64 {
        self.moments.means[2]
    }

    /// The paths that were run: those asked for, rounded up to whole antithetic pairs or scrambles.
    pub fn paths(&self) -> u64 {
        self.paths as u64
    }

    /// The steps of each path.
    pub fn steps(&self) -> u32 {
        self.steps as u32
    }

    /// The ranges of paths that were run. An estimate with several gaps does not record where they
    /// are, and has one span that includes them.
    fn spans(&self) -> impl Iterator<Item = Span> + use<> {
        let Self { first, end, paths, gap, .. } = *self;
        let missing = end - first - paths;
        let has_gaps = missing > 0.0 && gap.is_none();
        let before = Span { first, end: gap.unwrap_or(end), has_gaps };
        std::iter::once(before).chain(gap.map(|gap| Span { first: gap + missing, end, has_gaps }))
    }

    /// Joins ranges of one run, in any order. The result is that of one run over all their paths,
    /// but for rounding. If the ranges leave one gap, a later merge can fill it.
    ///
    /// # Errors
    /// If they overlap, or differ in the option, the model, the seed or another setting. Also if a
    /// range lies within an earlier merge that left several gaps, since it might overlap.
    pub fn merge(parts: &[Self]) -> Result<Self> {
        let mut parts = memory::collect(parts.iter().copied())?;
        parts.sort_unstable_by(|a, b| a.first.total_cmp(&b.first));
        let (&first, rest) =
            parts.split_first().ok_or_else(|| invalid!("there is nothing to merge"))?;
        if rest.iter().any(|part| part.run != first.run) {
            return Err(invalid!("the estimates differ in their option, model, seed or settings"));
        }
        let gap = only_gap(&parts)?;
        rest.iter().try_fold(first, |mut whole, part| {
            whole.moments.merge(&part.moments);
            let known = if whole.known.paid == Paid::Nothing { part.known } else { whole.known };
            let (end, paths) = (whole.end.max(part.end), whole.paths + part.paths);
            let merged = Self { end, paths, gap, known, ..whole };
            merged.is_sound().then_some(merged).ok_or(OVERFLOW)
        })
    }

    /// The whole estimate as finite numbers, to send to the machine that merges.
    pub fn state(&self) -> [f64; 16] {
        let Self { run, first, end, paths, gap, steps, known, moments } = *self;
        let SampleMoments { count, means: [a, b, c], products: [d, e, f] } = moments;
        let [control, vanilla, bias] = known.numbers();
        let version = gap.map_or(STATE_VERSION, |gap| -gap);
        [version, run, first, end, paths, steps, control, count, a, b, c, d, e, f, vanilla, bias]
    }

    /// The estimate that has this [`state`](Self::state).
    pub fn from_state(state: &[f64; 16]) -> Result<Self> {
        let [version, run, first, end, paths, steps, control, count, a, b, c, d, e, f, ..] = *state;
        let known = Known::from_numbers([control, state[14], state[15]]);
        let moments = SampleMoments { count, means: [a, b, c], products: [d, e, f] };
        let gap = Some(-version).filter(|&gap| first < gap && gap < first + paths);
        let estimate = Self { run, first, end, paths, gap, steps, known, moments };
        let is_known = version == STATE_VERSION || (gap.is_some() && first + paths < end);
        (is_known && control.is_finite() && estimate.is_sound())
            .then_some(estimate)
            .ok_or_else(|| invalid!("this is not the state of an estimate"))
    }
}

/// A range of paths, from `first` to before `end`.
#[derive(Clone, Copy)]
struct Span {
    first: f64,
    end: f64,
    /// Whether some paths in it were not run.
    has_gaps: bool,
}

/// The start of the gap that the estimates leave between their paths, if they leave just one.
/// It is an error if any path is, or may be, in two of them.
fn only_gap(parts: &[Estimate]) -> Result<Option<f64>> {
    let mut spans = memory::list(2 * parts.len())?;
    spans.extend(parts.iter().flat_map(Estimate::spans));
    spans.sort_unstable_by(|a, b| a.first.total_cmp(&b.first));
    let neighbours = || spans.iter().zip(spans.iter().skip(1));
    if let Some((before, next)) = neighbours().find(|(before, next)| next.first < before.end) {
        return Err(if before.has_gaps && before.first < next.first {
            invalid!(
                "the paths from {} lie within an earlier merge that left gaps, and may overlap it: \
                 merge all the original ranges at once",
                next.first
            )
        } else {
            invalid!("the estimates overlap from path {}", next.first)
        });
    }
    let mut gaps = neighbours().filter(|(before, next)| before.end < next.first);
    let gap = gaps.next().map(|(before, _)| before.end);
    Ok(gap.filter(|_| gaps.next().is_none() && !spans.iter().any(|span| span.has_gaps)))
}
