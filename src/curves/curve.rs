//! Interest rates or dividend yields by maturity.

use crate::error::{Result, Shown, check_range};
use crate::memory::{self, invalid};

/// Two forward rates that differ by less than this differ only by rounding.
const SAME_RATE: f64 = 1e-10;

/// Continuously compounded zero rates, or yields, by maturity.
///
/// Between two maturities the forward rate is constant. Before the first and after the last, the
/// zero rate is.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Maturities in order, each with its zero rate. A flat curve has none.
    points: Vec<(f64, f64)>,
    /// The rate of a flat curve.
    level: f64,
}

impl Curve {
    /// One rate for all maturities.
    pub const fn flat(rate: f64) -> Self {
        Self { points: Vec::new(), level: rate }
    }

    /// The curve through pairs of a maturity in years and its zero rate, in any order.
    ///
    /// # Errors
    /// If there is no pair, a number is outside its limits, or a maturity has two rates.
    pub fn new(points: &[(f64, f64)]) -> Result<Self> {
        let mut points = memory::collect(points.iter().copied())?;
        for &(maturity, rate) in &points {
            check_range("a curve's maturity", maturity, 0.0, 1e4)?;
            check_range("a curve's rate", rate, -1e4, 1e4)?;
        }
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        match (points.first(), points.windows(2).find(|pair| pair[0].0 == pair[1].0)) {
            (None, _) => Err(invalid!("a curve needs at least one rate")),
            (_, Some(pair)) => Err(invalid!("a curve has two rates at {} years", Shown(pair[0].0))),
            (Some(&(_, first)), _) if points.iter().all(|point| point.1 == first) => {
                Ok(Self::flat(first))
            }
            _ => Ok(Self { points, level: 0.0 }),
        }
    }

    /// The zero rate to this maturity.
    pub fn rate(&self, maturity: f64) -> f64 {
        self.view().rate(maturity)
    }

    /// Pairs that give this curve again.
    pub(crate) fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points.iter().copied().chain(self.points.is_empty().then_some((0.0, self.level)))
    }

    #[inline]
    pub(crate) fn view(&self) -> CurveView<'_> {
        CurveView { points: &self.points, shift: self.level }
    }
}

impl From<f64> for Curve {
    fn from(rate: f64) -> Self {
        Self::flat(rate)
    }
}

/// A borrowed curve, with the same amount added to all its rates.
#[derive(Clone, Copy)]
pub(crate) struct CurveView<'a> {
    points: &'a [(f64, f64)],
    pub shift: f64,
}

impl CurveView<'_> {
    #[inline]
    pub fn flat(rate: f64) -> Self {
        Self { points: &[], shift: rate }
    }

    #[inline]
    pub fn is_flat(self) -> bool {
        self.points.is_empty()
    }

    /// The zero rate to this maturity.
    #[inline]
    pub fn rate(self, maturity: f64) -> f64 {
        if self.is_flat() { self.shift } else { self.unshifted(maturity) + self.shift }
    }

    /// The curve of this shape that has this zero rate to this maturity.
    #[inline]
    pub fn through(self, maturity: f64, rate: f64) -> Self {
        Self { shift: if self.is_flat() { rate } else { rate - self.unshifted(maturity) }, ..self }
    }

    fn unshifted(self, maturity: f64) -> f64 {
        let next = self.points.partition_point(|point| point.0 < maturity);
        match (next.checked_sub(1).map(|before| self.points[before]), self.points.get(next)) {
            (Some((start, first)), Some(&(end, second))) if maturity < end => {
                let share = (maturity - start) / (end - start);
                ((1.0 - share) * first * start + share * second * end) / maturity
            }
            (_, Some(&(_, rate))) | (Some((_, rate)), None) => rate,
            (None, None) => 0.0,
        }
    }

    /// The instantaneous forward rate just after this time.
    pub fn forward_rate(self, time: f64) -> f64 {
        self.forward_rate_before(self.points.partition_point(|point| point.0 <= time))
    }

    /// The forward rate up to the point of this number, which may be one beyond the last.
    fn forward_rate_before(self, next: usize) -> f64 {
        self.shift
            + match (next.checked_sub(1).map(|last| self.points[last]), self.points.get(next)) {
                (Some((start, first)), Some(&(end, second))) => {
                    second + (second - first) * start / (end - start)
                }
                (_, Some(&(_, rate))) | (Some((_, rate)), None) => rate,
                (None, None) => 0.0,
            }
    }

    /// The times after today and before `end` at which the forward rate changes.
    pub fn knots(self, end: f64) -> impl Iterator<Item = f64> + Clone {
        let changes = move |&(number, time): &(usize, f64)| {
            let [before, after] = [number, number + 1].map(|next| self.forward_rate_before(next));
            time > 0.0 && (after - before).abs() > SAME_RATE
        };
        let times = self.points.iter().map(|point| point.0).take_while(move |time| *time < end);
        times.enumerate().filter(changes).map(|(_, time)| time)
    }
}
