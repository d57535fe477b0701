//! A trade in its market, and what can be said of it under any model.

use super::timeline::{Period, timeline};
use super::view::MarketView;
use crate::contract::{Bounds, Contract, Exercise, OptionType, Payoff, Trade};
use crate::error::Result;

/// What an engine values.
#[derive(Clone)]
pub(crate) struct Position<'a> {
    pub market: MarketView<'a>,
    pub trade: Trade,
}

impl<'a> Position<'a> {
    /// The contract's call or put, in this market.
    #[inline]
    pub fn vanilla(contract: &Contract, exercise: Exercise, market: MarketView<'a>) -> Self {
        let trade = Trade::vanilla(contract.option_type, contract.strike, contract.maturity);
        Self { market, trade: trade.with_exercise(exercise) }
    }

    /// The trade's call or put, with the zero rate and yield to its maturity. No other payoff has one.
    #[inline]
    pub fn contract(&self) -> Option<Contract> {
        match self.trade.payoff {
            Payoff::Vanilla { option_type, strike } => {
                Some(self.market.contract(option_type, strike, self.trade.maturity))
            }
            _ => None,
        }
    }

    /// Refuses numbers outside the documented limits.
    pub fn validate(&self) -> Result<()> {
        self.contract().map_or(Ok(()), |contract| contract.validate())?;
        self.market.validate(self.trade.maturity)?;
        self.trade.validate()
    }

    /// The same trade in the [steadied](MarketView::steadied) market. Only the market's own spot says
    /// whether a barrier has been hit, so if either spot touches one, the market stays as it is.
    pub fn steadied(&self) -> Self {
        let steady = self.market.steadied(self.trade.maturity);
        let is_hit = |spot| self.trade.barriers.is_some_and(|barriers| barriers.are_hit_at(spot));
        let market =
            if is_hit(self.market.spot) || is_hit(steady.spot) { self.market } else { steady };
        Self { market, trade: self.trade.clone() }
    }

    pub fn has_cash_dividends(&self) -> bool {
        self.market.pays_by(self.trade.maturity)
    }

    /// The amount of which a tolerance is a fraction. Cash dividends take at most nine tenths off the forward.
    pub fn scale(&self) -> f64 {
        let Some(contract) = self.contract() else { return self.trade.rebate() };
        let left = 1.0 - self.market.dividends_up_to(contract.maturity) / contract.spot;
        let [asset, cash] = contract.discounts();
        (contract.strike * cash).min(contract.spot * asset * left.max(0.1))
    }

    /// A European option's theta on the market's curves, from its theta and rhos under flat rates.
    ///
    /// As time passes, money earns today's forward rate f(0) and not the zero rate r to expiry. That
    /// adds (r - f(0)) rho / T, and likewise for the yield, whose f(0) is the steady one.
    pub fn theta(&self, flat_theta: f64, rho_rate: f64, rho_dividend: f64) -> f64 {
        let (market, maturity) = (&self.market, self.trade.maturity);
        if maturity == 0.0 {
            return flat_theta;
        }
        let of_rate = market.rates.rate(maturity) - market.rates.forward_rate(0.0);
        let of_yield =
            market.yields.rate(maturity) - market.steadied(maturity).yields.forward_rate(0.0);
        flat_theta + (of_rate * rho_rate + of_yield * rho_dividend) / maturity
    }

    /// Whether early exercise is allowed, and can ever be worth more than waiting.
    ///
    /// While it is in the money, a call that is exercised gains q S - r K a year, and a put the
    /// opposite. A call also gains the cash dividends, and either escapes a barrier.
    pub fn may_be_exercised_early(&self) -> Result<bool> {
        let Some(contract) = self.contract().filter(|_| self.trade.exercise.is_early()) else {
            return Ok(false);
        };
        let gains = |period: &Period| match contract.option_type {
            OptionType::Call => {
                period.dividend_yield > period.rate.min(0.0) || period.cash_dividend > 0.0
            }
            OptionType::Put => period.rate > period.dividend_yield.min(0.0),
        };
        let has_barriers = self.trade.barriers.is_some();
        Ok(contract.maturity > 0.0
            && (has_barriers || timeline(&self.market, contract.maturity)?.iter().any(gains)))
    }

    /// The no-arbitrage bounds of the call or the put that is this trade's `contract`.
    ///
    /// With no volatility the spot follows its forward, and the holder takes the best time to exercise.
    /// With an infinite one, the option is worth what exercise would receive.
    pub fn bounds(&self, contract: &Contract) -> Result<Bounds> {
        let Contract { option_type, spot, strike, maturity, .. } = *contract;
        let (market, sign) = (&self.market, option_type.sign());
        // Exercise at a time, where `shares` is the spot less the cash dividends so far.
        let exercised = |time: f64, shares: f64| {
            let [asset, cash] = market.to(time).discounts();
            Bounds {
                lower: (sign * (shares.max(0.0) * asset - strike * cash)).max(0.0),
                upper: if sign > 0.0 { spot * asset } else { strike * cash },
            }
        };
        let mut bounds = exercised(maturity, spot - market.dividends_up_to(maturity));
        if !self.may_be_exercised_early()? {
            return Ok(bounds);
        }
        let mut shares = spot;
        for period in timeline(market, maturity)? {
            let Period { start, end, rate, dividend_yield, cash_dividend, .. } = period;
            // The gain from exercise, q F - r K, changes its sign at most once in a period.
            let forward = shares * market.carry(start).exp();
            let turning =
                start + (rate * strike / (dividend_yield * forward)).ln() / period.drift();
            for time in [start, end, turning.max(start).min(end)] {
                let Bounds { lower, upper } = exercised(time, shares);
                // The best time may be none of a Bermudan option's dates.
                let lower = if self.trade.exercise == Exercise::American { lower } else { 0.0 };
                bounds = Bounds { lower: lower.max(bounds.lower), upper: upper.max(bounds.upper) };
            }
            shares -= cash_dividend * (-market.carry(end)).exp();
        }
        Ok(bounds)
    }
}
