//! A market as the engines read it, and its forwards.
//!
//! Let G(t) = exp((r(t) - q(t)) t), with the zero rate r and the yield q. A cash dividend D at the
//! time t takes D / G(t) off today's spot S, so the forward to T is
//!
//! ```text
//! F(T) = G(T) (S - sum over t <= T of D / G(t)).
//! ```

use super::curve::{Curve, CurveView};
use super::market::{CashDividend, Market};
use crate::contract::{Contract, OptionType};
use crate::error::Result;
use crate::memory::invalid;

/// A borrowed [`Market`], which is cheap to make for each row of a book.
#[derive(Clone, Copy)]
pub(crate) struct MarketView<'a> {
    pub spot: f64,
    pub rates: CurveView<'a>,
    pub yields: CurveView<'a>,
    pub cash_dividends: &'a [CashDividend],
    steady_yields: Option<&'a Curve>,
}

impl Market {
    /// The discount factor to this maturity.
    pub fn discount(&self, maturity: f64) -> f64 {
        (-self.rates.rate(maturity) * maturity).exp()
    }

    /// The forward to this maturity. It drops on each ex-dividend date.
    pub fn forward(&self, maturity: f64) -> f64 {
        self.view().forward(maturity)
    }

    #[inline]
    pub(crate) fn view(&self) -> MarketView<'_> {
        MarketView {
            spot: self.spot,
            rates: self.rates.view(),
            yields: self.yields.view(),
            cash_dividends: &self.cash_dividends,
            steady_yields: self.steady_yields.as_ref(),
        }
    }

    /// This market at the contract's spot, with each curve shifted in parallel to the contract's
    /// zero rate or yield.
    #[inline]
    pub(crate) fn through(&self, contract: &Contract) -> MarketView<'_> {
        let Contract { spot, maturity, rate, dividend, .. } = *contract;
        let (rates, yields) = (self.rates.view(), self.yields.view());
        let (rates, yields) = (rates.through(maturity, rate), yields.through(maturity, dividend));
        MarketView { spot, rates, yields, ..self.view() }
    }
}

impl<'a> MarketView<'a> {
    /// The contract's own spot, rate and yield, with these cash dividends.
    #[inline]
    pub fn flat(contract: &Contract, cash_dividends: &'a [CashDividend]) -> Self {
        let [rates, yields] = [contract.rate, contract.dividend].map(CurveView::flat);
        Self { spot: contract.spot, rates, yields, cash_dividends, steady_yields: None }
    }

    /// A European option with the zero rate and yield to its maturity, and no cash dividends.
    #[inline]
    pub fn contract(&self, option_type: OptionType, strike: f64, maturity: f64) -> Contract {
        let (rate, dividend) = (self.rates.rate(maturity), self.yields.rate(maturity));
        Contract { option_type, spot: self.spot, strike, maturity, rate, dividend }
    }

    /// The [`contract`](Self::contract) of a call at the spot, for what needs only the market's part of one.
    pub fn to(&self, maturity: f64) -> Contract {
        self.contract(OptionType::Call, self.spot, maturity)
    }

    /// Refuses numbers outside the documented limits.
    pub fn validate(&self, maturity: f64) -> Result<()> {
        self.to(maturity).validate()?;
        CashDividend::validate_all(self.cash_dividends)
    }

    /// The cash dividends up to this time. One within rounding error of it is paid then.
    #[inline]
    pub fn paid_by(&self, time: f64) -> impl Iterator<Item = CashDividend> + Clone + use<'a> {
        let is_paid = move |paid: &&CashDividend| {
            paid.amount != 0.0 && paid.time <= time * (1.0 + 4.0 * f64::EPSILON)
        };
        let in_time =
            move |paid: &CashDividend| CashDividend::new(paid.time.min(time), paid.amount);
        self.cash_dividends.iter().filter(is_paid).map(in_time)
    }

    #[inline]
    pub fn pays_by(&self, time: f64) -> bool {
        self.paid_by(time).next().is_some()
    }

    /// ln G(time).
    pub fn carry(&self, time: f64) -> f64 {
        (self.rates.rate(time) - self.yields.rate(time)) * time
    }

    /// The [`carry`](Self::carry) that is left at the time `now`, which is 0 but for theta. As time passes
    /// the forward drifts at the steady yield.
    pub fn carry_since(&self, now: f64, time: f64) -> f64 {
        let drift = || self.rates.forward_rate(0.0) - self.steadied(time).yields.forward_rate(0.0);
        self.carry(time) - if now == 0.0 { 0.0 } else { drift() * now }
    }

    /// The discount factor to a time, likewise.
    pub fn discount_since(&self, now: f64, time: f64) -> f64 {
        (self.rates.forward_rate(0.0) * now - self.rates.rate(time) * time).exp()
    }

    /// The same curves and dividends at another spot.
    pub fn at(self, spot: f64) -> Self {
        Self { spot, ..self }
    }

    /// What the cash dividends up to this time take off today's spot.
    pub fn dividends_up_to(&self, time: f64) -> f64 {
        self.paid_by(time).map(|paid| paid.amount * (-self.carry(paid.time)).exp()).sum()
    }

    pub fn forward(&self, maturity: f64) -> f64 {
        (self.spot - self.dividends_up_to(maturity)).max(0.0) * self.carry(maturity).exp()
    }

    /// The market with no cash dividends, whose yields are raised to give the same forward to this
    /// maturity. Such a yield is called *whole*.
    pub fn with_whole_yield(mut self, maturity: f64) -> Result<Self> {
        let share = self.dividends_up_to(maturity) / self.spot;
        if share >= 1.0 {
            return Err(invalid!("the cash dividends are worth more than the spot"));
        } else if share > 0.0 {
            self.yields.shift -= (-share).ln_1p() / maturity;
        }
        Ok(Self { cash_dividends: &[], ..self })
    }

    /// The inverse: the yield to this maturity is whole, and is lowered to leave room for the cash dividends.
    pub fn with_remaining_yield(mut self, maturity: f64) -> Self {
        if self.pays_by(maturity) {
            let forward = self.spot * self.carry(maturity).exp();
            self.yields.shift += self.extra_yield((0.0, self.spot), (maturity, forward));
        }
        self
    }

    /// The yield to add between two times, so that the forward at the first grows to that at the second.
    pub(super) fn extra_yield(&self, (start, first): (f64, f64), (end, second): (f64, f64)) -> f64 {
        let is_later = |paid: &CashDividend| paid.time > start * (1.0 + 4.0 * f64::EPSILON);
        let payments = self.paid_by(end).filter(is_later).chain([CashDividend::new(end, second)]);
        // Newton's method, on the logarithm of what the payments are worth at the start.
        let mut extra = 0.0;
        for _ in 0..50 {
            let (value, moment) = payments.clone().fold((0.0, 0.0), |(value, moment), paid| {
                let wait = paid.time - start;
                let growth = self.carry(paid.time) - self.carry(start) - extra * wait;
                let worth = paid.amount * (-growth).exp();
                (value + worth, moment + worth * wait)
            });
            let miss = (value / first).ln();
            if miss.abs() < 1e-15 || !miss.is_finite() {
                break;
            }
            extra -= miss * value / moment;
        }
        extra
    }

    /// The flat rate and yield that give the same discount factor and, beside the cash dividends, the
    /// same forward at this maturity. Also whether they miss either by more than 0.05% on the way there.
    #[cfg(feature = "python")]
    pub fn flattened(self, maturity: f64) -> (Contract, bool) {
        let mut flat = self.to(maturity);
        if self.rates.is_flat() && self.yields.is_flat() && self.steady_yields.is_none() {
            return (flat, false);
        }
        flat.dividend =
            self.with_whole_yield(maturity).map_or(f64::NAN, |whole| whole.yields.rate(maturity));
        flat.dividend =
            Self::flat(&flat, self.cash_dividends).with_remaining_yield(maturity).yields.shift;
        let steady = self.steadied(maturity);
        let is_off = |time: f64| {
            let of_yield =
                (steady.yields.rate(time) - flat.dividend) * time - (steady.spot / self.spot).ln();
            ((steady.rates.rate(time) - flat.rate) * time).abs() + of_yield.abs() > 5e-4
        };
        (
            flat,
            steady
                .rates
                .knots(maturity)
                .chain(steady.yields.knots(maturity))
                .chain([0.0])
                .any(is_off),
        )
    }

    /// The market with the [steady yields](super::forwards), at the spot from which those lead to
    /// the same forward at this maturity.
    pub fn steadied(self, maturity: f64) -> Self {
        let Some(curve) = self.steady_yields else { return self };
        let mut steady = Self { yields: curve.view(), steady_yields: None, ..self };
        steady.yields.shift += if self.yields.is_flat() { 0.0 } else { self.yields.shift };
        let without_dividends = self.forward(maturity) / steady.carry(maturity).exp();
        Self { spot: without_dividends + steady.dividends_up_to(maturity), ..steady }
    }
}
