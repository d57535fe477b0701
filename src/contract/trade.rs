//! The one description of a trade: what is paid, and when. It holds no market data.

use std::sync::Arc;

use super::OptionType;
use super::barrier::Barriers;
use super::payoff::{Payoff, Terms};
use crate::error::{Result, check_range};
use crate::memory::invalid;

/// When an option may be exercised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Exercise {
    /// At expiry only.
    #[default]
    European,
    /// At any time up to expiry.
    American,
    /// On the trade's [dates](Trade::with_dates) after today, and at expiry.
    Bermudan,
}

impl Exercise {
    /// Whether exercise is allowed before expiry.
    pub(crate) fn is_early(self) -> bool {
        match self {
            Self::European => false,
            Self::American | Self::Bermudan => true,
        }
    }
}

/// The most dates of a trade, and the most fixings.
const MOST_DATES: usize = 10_000;

/// A trade's dates, and what has happened to it so far.
#[derive(Clone, Debug, Default, PartialEq)]
struct Schedule {
    dates: Vec<f64>,
    fixings: Vec<f64>,
    realised: (f64, f64),
}

/// A payoff with its maturity, its exercise and its barriers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Trade {
    /// What exercise pays.
    pub payoff: Payoff,
    /// Years to expiry.
    pub maturity: f64,
    /// When it may be exercised.
    pub exercise: Exercise,
    /// Its barriers, if it has any.
    pub barriers: Option<Barriers>,
    schedule: Option<Arc<Schedule>>,
}

impl Trade {
    /// A European call.
    pub fn call(strike: f64, maturity: f64) -> Self {
        Self::vanilla(OptionType::Call, strike, maturity)
    }

    /// A European put.
    pub fn put(strike: f64, maturity: f64) -> Self {
        Self::vanilla(OptionType::Put, strike, maturity)
    }

    /// A rebate with no option: a one-touch if the barriers knock out, and a no-touch if they knock in.
    pub fn touch(barriers: Barriers, maturity: f64) -> Self {
        Self::new(Payoff::Touch, maturity).with_barriers(barriers)
    }

    #[inline]
    pub(crate) fn vanilla(option_type: OptionType, strike: f64, maturity: f64) -> Self {
        Self::new(Payoff::Vanilla { option_type, strike }, maturity)
    }

    /// A trade with any payoff, which is European and has no barrier.
    #[inline]
    pub fn new(payoff: Payoff, maturity: f64) -> Self {
        Self { payoff, maturity, exercise: Exercise::European, barriers: None, schedule: None }
    }

    /// The same trade with this exercise.
    pub fn with_exercise(self, exercise: Exercise) -> Self {
        Self { exercise, ..self }
    }

    /// The same trade with barriers.
    pub fn with_barriers(self, barriers: Barriers) -> Self {
        Self { barriers: Some(barriers), ..self }
    }

    /// The same trade with the dates of its fixings or of its Bermudan exercise, in years from today and in order.
    pub fn with_dates(self, dates: impl Into<Vec<f64>>) -> Self {
        let (mut dates, maturity) = (dates.into(), self.maturity);
        // A sum of equal periods may pass the maturity by its rounding.
        if let Some(last) = dates.last_mut().filter(|last| (**last / maturity - 1.0).abs() < 1e-12)
        {
            *last = maturity;
        }
        self.scheduled(|own| own.dates = dates)
    }

    /// The same with the dates i T / `count`, for i from 1 to `count`.
    pub fn with_even_dates(self, count: u32) -> Self {
        let (count, maturity) = (count.min(MOST_DATES as u32 + 1), self.maturity);
        self.with_dates(Vec::from_iter(
            (1..=count).map(|number| maturity * (f64::from(number) / f64::from(count))),
        ))
    }

    /// The same trade after it has begun, with the spots that it has fixed: those of an Asian so far,
    /// that of a forward start's reset, or the last one of a variance swap.
    pub fn with_fixings(self, fixings: impl Into<Vec<f64>>) -> Self {
        self.scheduled(|own| own.fixings = fixings.into())
    }

    /// The same swap after it has begun: so many years ago, and with this volatility realised since.
    pub fn with_realised(self, elapsed: f64, volatility: f64) -> Self {
        self.scheduled(|own| own.realised = (elapsed, volatility))
    }

    fn scheduled(mut self, change: impl FnOnce(&mut Schedule)) -> Self {
        change(Arc::make_mut(self.schedule.get_or_insert_default()));
        self
    }

    pub(crate) fn dates(&self) -> &[f64] {
        self.schedule.as_ref().map_or(&[], |own| &own.dates)
    }

    pub(crate) fn fixings(&self) -> &[f64] {
        self.schedule.as_ref().map_or(&[], |own| &own.fixings)
    }

    pub(crate) fn realised(&self) -> (f64, f64) {
        self.schedule.as_ref().map_or((0.0, 0.0), |own| own.realised)
    }

    /// The dates that have no fixing yet. One that is today takes today's spot.
    pub(crate) fn dates_to_come(&self) -> &[f64] {
        let dates = self.dates();
        let [past, up_to_today] =
            [dates.partition_point(|date| *date < 0.0), dates.partition_point(|date| *date <= 0.0)];
        &dates[self.fixings().len().clamp(past, up_to_today)..]
    }

    /// Whether it is a European call or put, with nothing more.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        !self.exercise.is_early() && self.barriers.is_none() && self.schedule.is_none()
    }

    /// The same trade with neither early exercise nor the dates for that.
    pub(crate) fn european(&self) -> Self {
        Self { barriers: self.barriers, ..Self::new(self.payoff, self.maturity) }
    }

    pub(crate) fn rebate(&self) -> f64 {
        self.barriers.map_or(0.0, |barriers| barriers.rebate)
    }

    /// Refuses terms that do not go together. The strike and the maturity are checked with a market.
    pub(crate) fn validate(&self) -> Result<()> {
        self.barriers.as_ref().map_or(Ok(()), Barriers::validate)?;
        if self.payoff == Payoff::Touch && self.rebate() == 0.0 {
            Err(invalid!("a touch pays only its rebate, so it needs a barrier and a rebate"))
        } else if self.exercise.is_early()
            && (self.payoff == Payoff::Touch || self.barriers.is_some_and(|own| own.knocks_in))
        {
            Err(invalid!("early exercise together with a knock-in or a touch is not supported"))
        } else if self.payoff.is_exotic() && (self.barriers.is_some() || self.exercise.is_early()) {
            Err(invalid!(
                "the payoff {} does not support a barrier or early exercise",
                self.payoff.name()
            ))
        } else if self.payoff.is_exotic()
            || self.schedule.is_some()
            || self.exercise == Exercise::Bermudan
        {
            self.validate_schedule()
        } else {
            Ok(())
        }
    }

    fn validate_schedule(&self) -> Result<()> {
        use Payoff::*;
        let (dates, fixings, (elapsed, realised)) = (self.dates(), self.fixings(), self.realised());
        let (Terms { strike, reset, .. }, name) = (self.payoff.terms(), self.payoff.name());
        let is_swap = self.payoff.is_swap();
        let (strike_is, least, most) = match reset {
            _ if is_swap => ("the strike of a swap, with 20% as 0.2,", 0.0, 5.0),
            Some(_) => ("the strike of a forward start, with 100% of the spot as 1,", 1e-50, 10.0),
            None => ("K", 1e-50, 1e50),
        };
        strike.map_or(Ok(()), |strike| check_range(strike_is, strike, least, most))?;
        reset.map_or(Ok(()), |reset| check_range("reset", reset, -1000.0, self.maturity))?;
        check_range(
            "the number of dates or fixings",
            dates.len().max(fixings.len()) as f64,
            0.0,
            MOST_DATES as f64,
        )?;
        dates
            .iter()
            .try_for_each(|&date| check_range("a date, in years,", date, -1000.0, self.maturity))?;
        fixings.iter().try_for_each(|&fixing| check_range("a fixing", fixing, 1e-50, 1e50))?;
        check_range("elapsed", elapsed, 0.0, 1000.0)?;
        check_range("realised, with 20% as 0.2,", realised, 0.0, 5.0)?;

        let count = |is_counted: fn(&&f64) -> bool| dates.iter().filter(is_counted).count();
        let (past, up_to_today) = (count(|date| **date < 0.0), count(|date| **date <= 0.0));
        let problem = match self.payoff {
            _ if !dates.is_sorted_by(|earlier, later| earlier < later) => {
                "needs each of its `dates` later than the one before"
            }
            _ if !is_swap && (elapsed, realised) != (0.0, 0.0) => {
                "has no use for `elapsed` and `realised`"
            }
            Asian { .. } | GeometricAsian { .. } if dates.is_empty() && fixings.is_empty() => {
                "needs `dates`"
            }
            Asian { .. } | GeometricAsian { .. }
                if up_to_today > 0 && !(past..=up_to_today).contains(&fixings.len()) =>
            {
                "needs one of `fixings` for each of its `dates` that has passed"
            }
            Asian { .. } | GeometricAsian { .. } => return Ok(()),
            _ if is_swap
                && (elapsed == 0.0 || realised == 0.0)
                && (elapsed + realised > 0.0 || past > 0) =>
            {
                "has begun, so it needs `elapsed` with `realised`"
            }
            _ if is_swap && elapsed + self.maturity == 0.0 => "needs a maturity above 0",
            // A count of business days may fall a little short of the calendar's.
            VarianceSwap { .. } if past > 0 && elapsed < -0.95 * dates[0] - 0.01 => {
                "has one of its `dates` further back than `elapsed` says that it began"
            }
            VarianceSwap { .. } if fixings.len() > dates.len().min(1) => {
                "takes one of `fixings`, the last, and only with `dates`"
            }
            VarianceSwap { .. } if past > 0 && past == up_to_today && fixings.is_empty() => {
                "is between two of its `dates`, so it needs the last fixing in `fixings`"
            }
            VarianceSwap { .. } => return Ok(()),
            VolatilitySwap { .. } if !dates.is_empty() => "has a transform only without `dates`",
            _ if self.exercise == Exercise::Bermudan && dates.is_empty() => {
                "needs `dates` for Bermudan exercise"
            }
            _ if self.exercise != Exercise::Bermudan && !dates.is_empty() => {
                "has no use for `dates` without Bermudan exercise"
            }
            ForwardStart { reset, .. } if reset < 0.0 && fixings.len() != 1 => {
                "has passed its `reset`, so it needs that day's spot in `fixings`"
            }
            ForwardStart { reset, .. } if reset <= 0.0 && fixings.len() <= 1 => return Ok(()),
            _ if !fixings.is_empty() => "has no use for `fixings` here",
            _ => return Ok(()),
        };
        Err(invalid!("the payoff {name} {problem}"))
    }
}
