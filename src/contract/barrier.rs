//! Barriers, and when they are checked.
//!
//! A trade has [`Barriers`]. A [`Barrier`] is the special case that simulation and the closed forms take.

use super::Contract;
use crate::error::{Result, Shown, check_range};
use crate::memory::invalid;

const MOST_DATES_A_YEAR: f64 = 1e7;

/// One barrier or two, with a rebate. One that today's spot already touches has been hit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Barriers {
    /// Hit if the spot is at or below it.
    pub lower: Option<f64>,
    /// Hit if the spot is at or above it.
    pub upper: Option<f64>,
    /// Whether a hit starts the option. If not, it ends it.
    pub knocks_in: bool,
    /// A knock-out pays this when it is hit. A knock-in pays it at expiry, if it never was.
    pub rebate: f64,
    /// When the barriers are checked.
    pub monitoring: Monitoring,
}

impl Barriers {
    /// Each kind's name, with barriers of that kind that still need [their terms](Self::from_terms).
    pub(crate) const KINDS: [(&str, Self); 6] = {
        let (lower, upper) = (Some(0.0), Some(f64::INFINITY));
        [
            ("down-out", Self::knock_out(lower, None)),
            ("down-in", Self::knock_in(lower, None)),
            ("up-out", Self::knock_out(None, upper)),
            ("up-in", Self::knock_in(None, upper)),
            ("double-out", Self::knock_out(lower, upper)),
            ("double-in", Self::knock_in(lower, upper)),
        ]
    };

    /// Barriers that end the option, checked continuously and with no rebate.
    pub const fn knock_out(lower: Option<f64>, upper: Option<f64>) -> Self {
        Self { lower, upper, knocks_in: false, rebate: 0.0, monitoring: Monitoring::Continuous }
    }

    /// Barriers that start the option, checked continuously and with no rebate.
    pub const fn knock_in(lower: Option<f64>, upper: Option<f64>) -> Self {
        Self { knocks_in: true, ..Self::knock_out(lower, upper) }
    }

    /// The same barriers with this rebate.
    #[must_use]
    pub fn with_rebate(self, rebate: f64) -> Self {
        Self { rebate, ..self }
    }

    /// The same barriers, checked at these times.
    #[must_use]
    pub fn with_monitoring(self, monitoring: Monitoring) -> Self {
        Self { monitoring, ..self }
    }

    /// The barriers of one of the [`KINDS`](Self::KINDS), with the terms that every front has: the
    /// level, the upper level of a double barrier, the rebate, and the checks a year.
    pub(crate) fn from_terms(kind: Option<Self>, terms: [Option<f64>; 4]) -> Result<Option<Self>> {
        let [level, second, rebate, checks] = terms;
        let is_given = |term: Option<f64>| term.is_some_and(|number| number != 0.0);
        let (lower, upper) = match (kind.map(|kind| (kind.lower, kind.upper)), level, second) {
            (None, ..) if is_given(level) || is_given(second) => {
                return Err(invalid!(
                    "it is a barrier option, and needs a `kind`, such as down-out"
                ));
            }
            (None, ..) if is_given(rebate) => {
                return Err(invalid!(
                    "it is an option with a rebate, and needs a `kind` and a `barrier`"
                ));
            }
            (None, ..) => return Ok(None),
            (_, None, _) => {
                return Err(invalid!("it is a barrier option, and needs a `barrier`, the level"));
            }
            (Some((Some(_), Some(_))), _, Some(_)) | (Some((Some(_), None)), _, None) => {
                (level, second)
            }
            (Some((None, _)), _, None) => (None, level),
            _ => {
                return Err(invalid!(
                    "`barrier` is LOWER:UPPER for a double `kind`, and one level for any other"
                ));
            }
        };
        let monitoring = checks.map_or(Monitoring::Continuous, Monitoring::DatesPerYear);
        Ok(kind.map(|kind| Self {
            lower,
            upper,
            rebate: rebate.unwrap_or(0.0),
            monitoring,
            ..kind
        }))
    }

    /// The one barrier, if there is only one and no rebate.
    pub(crate) fn single(&self) -> Option<Barrier> {
        let (kind, level) = match (self.lower, self.upper, self.knocks_in) {
            (Some(level), None, false) => (BarrierKind::DownOut, level),
            (Some(level), None, true) => (BarrierKind::DownIn, level),
            (None, Some(level), false) => (BarrierKind::UpOut, level),
            (None, Some(level), true) => (BarrierKind::UpIn, level),
            _ => return None,
        };
        (self.rebate == 0.0).then_some(Barrier::new(kind, level))
    }

    pub(crate) fn are_hit_at(&self, spot: f64) -> bool {
        self.lower.is_some_and(|lower| spot <= lower)
            || self.upper.is_some_and(|upper| spot >= upper)
    }

    pub(super) fn validate(&self) -> Result<()> {
        for (name, level) in [("the lower barrier", self.lower), ("the upper barrier", self.upper)]
        {
            level.map_or(Ok(()), |level| check_range(name, level, 1e-50, 1e50))?;
        }
        check_range("rebate", self.rebate, 0.0, 1e50)?;
        self.monitoring.dates(1.0)?;
        match (self.lower, self.upper) {
            (None, None) => Err(invalid!("barriers need a lower level, an upper one, or both")),
            (Some(lower), Some(upper)) if lower >= upper => Err(invalid!(
                "the lower barrier {} is not below the upper one, {}",
                Shown(lower),
                Shown(upper)
            )),
            _ => Ok(()),
        }
    }
}

impl From<Barrier> for Barriers {
    fn from(barrier: Barrier) -> Self {
        let level = Some(barrier.level);
        let (lower, upper) = if barrier.is_down() { (level, None) } else { (None, level) };
        Self { knocks_in: barrier.knocks_in(), ..Self::knock_out(lower, upper) }
    }
}

/// From which side a barrier is touched, and whether that ends the option or starts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BarrierKind {
    /// The option ends if the spot is ever at or below the level.
    DownOut,
    /// The option exists only if the spot is ever at or below the level.
    DownIn,
    /// The option ends if the spot is ever at or above the level.
    UpOut,
    /// The option exists only if the spot is ever at or above the level.
    UpIn,
}

/// A barrier with no rebate. One that today's spot already touches has been hit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Barrier {
    /// Up or down, in or out.
    pub kind: BarrierKind,
    /// The level.
    pub level: f64,
}

impl Barrier {
    /// A barrier of this kind at this level.
    pub fn new(kind: BarrierKind, level: f64) -> Self {
        Self { kind, level }
    }

    pub(crate) fn is_down(&self) -> bool {
        matches!(self.kind, BarrierKind::DownIn | BarrierKind::DownOut)
    }

    pub(crate) fn knocks_in(&self) -> bool {
        matches!(self.kind, BarrierKind::DownIn | BarrierKind::UpIn)
    }

    /// Whether the vanilla's payoff is paid, if that is the same on every path that has one. It is
    /// when the spot has hit the barrier already, or must cross it to end in the money.
    pub(crate) fn is_surely_paid(&self, contract: &Contract) -> Option<bool> {
        let log_barrier = self.in_log_price(contract.spot).ok()?;
        let pays_beyond = contract.option_type.sign() == -log_barrier.sign
            && log_barrier.is_touched_at((contract.strike / contract.spot).ln());
        (log_barrier.is_touched_at(0.0) || pays_beyond).then_some(self.knocks_in())
    }

    /// Checks the level, and places it in the logarithm of the price over today's.
    pub(crate) fn in_log_price(&self, spot: f64) -> Result<LogBarrier> {
        check_range("barrier", self.level, 1e-50, 1e50)?;
        let sign = if self.is_down() { 1.0 } else { -1.0 };
        Ok(LogBarrier { at: (self.level / spot).ln(), sign })
    }
}

/// A barrier as a path of ln(S / S0) meets it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LogBarrier {
    pub at: f64,
    /// +1 if paths live above it, and -1 if below.
    pub sign: f64,
}

impl LogBarrier {
    pub fn is_touched_at(self, log_price: f64) -> bool {
        (log_price - self.at) * self.sign <= 0.0
    }
}

/// When a barrier is checked.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Monitoring {
    /// At every instant.
    #[default]
    Continuous,
    /// On this many dates a year. They are rounded to a whole number and evenly spaced, and the
    /// last is the expiry.
    DatesPerYear(f64),
}

impl Monitoring {
    /// The number of checks up to `maturity`, unless the monitoring is continuous.
    pub(crate) fn dates(self, maturity: f64) -> Result<Option<f64>> {
        let Self::DatesPerYear(dates) = self else { return Ok(None) };
        check_range("monitoring", dates, 1e-3, MOST_DATES_A_YEAR)?;
        Ok(Some((dates * maturity).round().max(1.0)))
    }
}
