//! Fits of American quotes, and of quotes on an underlying with cash dividends.
//!
//! Each quote's [premium](crate::pde::premiums) under the last fit is taken off it, and what is left
//! is fitted as European. The first fit has no premium taken off. These *rounds* end when the
//! premiums no longer move. The model's American prices then miss the quotes by just as much as its
//! European prices miss what is left of them.
//!
//! O. Burkovska and others, "Calibration to American options: numerical investigation of the
//! de-Americanization method", Quantitative Finance 18(7), 2018.

use std::ops::ControlFlow;

use super::{Calibrator, Fit, Quote, Stop, Unit};
use crate::analytic::{Black, implied_volatility};
use crate::contract::Exercise;
use crate::curves::{CashDividend, GivenCarry, Market, MarketView, Position};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::Model;
use crate::parallel::{self, Progress};
use crate::pde::{self, premiums};
use crate::time::DAYS_A_YEAR;

/// A premium's tolerance is `SHARE_OF_MISFIT` times the fit's RMSE in price, but is kept between the
/// two `TOLERANCES` times the strike.
const SHARE_OF_MISFIT: f64 = 0.1;
const TOLERANCES: (f64, f64) = (2e-5, 2e-4);
/// The premiums have settled when they move by less than `.0` times that RMSE, or `.1` times the strike.
const SETTLED: (f64, f64) = (0.005, 1e-7);
const MOST_ROUNDS: i32 = 40;
/// Where no mesh gives a model's premiums, Black-Scholes's stand in. After so many such rounds they stay.
const MOST_FAILURES: usize = 2;

/// Where a fit in rounds gets its quotes.
pub(crate) trait Source {
    /// The quotes with their premiums, the same in each round. Each has the whole yield of the
    /// forward that its expiry has now.
    fn as_quoted(&self) -> Result<Vec<Quote>>;

    /// The European quotes to fit. After the first round it is given the quotes without their premiums.
    fn to_fit(&mut self, without_premiums: Option<Vec<Quote>>) -> Result<Vec<Quote>>;
}

/// Quotes whose forwards are known.
impl Source for Vec<Quote> {
    fn as_quoted(&self) -> Result<Vec<Quote>> {
        memory::collect(self.iter().copied())
    }

    fn to_fit(&mut self, without_premiums: Option<Vec<Quote>>) -> Result<Vec<Quote>> {
        memory::collect(
            without_premiums.as_ref().unwrap_or(self).iter().map(|quote| quote.within_bounds()),
        )
    }
}

/// Takes the premiums off one list of quotes, round after round.
struct Premiums<'a> {
    given: &'a GivenCarry,
    threads: usize,
    /// The Black-Scholes premium that a quoted volatility already leaves out, and zero for a price.
    own: Vec<f64>,
    last: Vec<f64>,
    /// The error allowed in a premium, and the root mean square of their last moves, over the strike.
    tolerance: f64,
    moved: f64,
    /// Whether the last premiums are the model's, and for how many models the grid has found none.
    are_the_models: bool,
    failures: usize,
}

/// The market whose curves go through the quotes' rates and forwards, which count as one within a few hours.
fn market_of(quotes: &[Quote], given: &GivenCarry) -> Result<Market> {
    let spot = quotes.first().map_or(1.0, |first| first.contract.spot);
    let expiry = |Quote { contract, .. }: &Quote| {
        [contract.maturity, contract.rate, spot * contract.carry().exp()]
    };
    let mut expiries = memory::collect(quotes.iter().map(expiry))?;
    expiries.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    expiries.retain(|expiry| expiry[0] > 0.0);
    expiries.dedup_by(|later, kept| DAYS_A_YEAR * (later[0] - kept[0]) < 0.2);
    given.market(spot, expiries)
}

impl Premiums<'_> {
    /// The quotes as European ones. Their yields must be whole.
    fn take_off(
        &mut self,
        model: &Model,
        quotes: &[Quote],
        progress: Progress,
    ) -> Result<Vec<Quote>> {
        let options = memory::collect(quotes.iter().map(|quote| (quote.contract, quote.exercise)))?;
        let Self { given, threads, tolerance, .. } = *self;
        let market = &market_of(quotes, given)?;
        // Each quote's premium under Black-Scholes, at the volatility that it has, if it has one.
        let under_black = |volatility: &(dyn Fn(&Quote) -> Option<f64> + Sync),
                           progress: Progress| {
            let at_volatility = |index: usize, volatility: f64| -> Result<f64> {
                let black = Model::black_scholes(volatility * volatility)?;
                let go_on = &mut |_| ControlFlow::Continue(());
                Ok(premiums(&black, &options[index..=index], market, TOLERANCES.0, 1, go_on)?[0])
            };
            let own = |index: usize| {
                match volatility(&quotes[index]).map(|own| at_volatility(index, own)) {
                    // A volatility too wild for any mesh stands as it is.
                    Some(Err(error)) if error != Error::OutOfMemory => Ok(f64::NAN),
                    found => found.unwrap_or(Ok(0.0)),
                }
            };
            memory::try_collect::<_, Error>(
                parallel::map(threads, quotes.len(), &own, progress)?.into_iter(),
            )
        };
        let quoted = |quote: &Quote| (quote.unit == Unit::Volatility).then_some(quote.value);
        if self.own.is_empty() {
            self.own = under_black(&quoted, progress)?;
            self.last = memory::filled(0.0, quotes.len())?;
        }
        let under_model = (self.failures < MOST_FAILURES)
            .then(|| premiums(model, &options, market, tolerance, threads, progress))
            .filter(|found| !matches!(found, Err(Error::NoConvergence(_))));
        self.are_the_models = under_model.is_some();
        self.failures += usize::from(under_model.is_none());
        let found = under_model.unwrap_or_else(|| {
            let implied = |quote: &Quote| {
                quoted(quote).or_else(|| implied_volatility(&quote.contract, quote.value).ok())
            };
            let found = under_black(&implied, progress)?;
            memory::collect(found.into_iter().map(|own| if own.is_nan() { 0.0 } else { own }))
        })?;
        let moves = found
            .iter()
            .zip(&self.last)
            .zip(quotes)
            .map(|((now, last), quote)| (now - last) / quote.contract.strike);
        self.moved = (moves.map(|moved| moved * moved).sum::<f64>() / quotes.len() as f64).sqrt();
        self.last = found;
        let net = self.last.iter().zip(&self.own).map(|(premium, own)| premium - own);
        memory::collect(quotes.iter().zip(net).map(|(quote, premium)| quote.less(premium)))
    }
}

impl Quote {
    /// The European quote whose price is lower by this much.
    fn less(&self, premium: f64) -> Self {
        let fall = match self.unit {
            Unit::Volatility if premium != 0.0 => {
                let legs = self.contract.legs();
                let black = Black {
                    moneyness: legs.moneyness,
                    stdev: self.value * self.contract.maturity.sqrt(),
                };
                let left =
                    implied_volatility(&self.contract, legs.price(black.time_value()) - premium);
                // Far in the wings the premiums' errors outweigh the price, and its volatility stands.
                left.ok()
                    .filter(|left| *left > 0.5 * self.value)
                    .map_or(0.0, |left| self.value - left)
            }
            _ => premium,
        };
        let spread = self.spread.map(|(bid, ask)| ((bid - fall).max(0.0), (ask - fall).max(0.0)));
        Self { value: self.value - fall, spread, exercise: Exercise::European, ..*self }
    }

    pub(crate) fn check_exercise(&self) -> Result<()> {
        let refusal = || memory::invalid!("a quote cannot be Bermudan, since it has no dates");
        (self.exercise != Exercise::Bermudan).then_some(()).ok_or_else(refusal)
    }

    /// The same quote with its whole yield, if it is valid.
    fn with_whole_yield(&self, cash_dividends: &[CashDividend]) -> Result<Self> {
        let Self { contract: own, exercise, .. } = *self;
        own.validate()?;
        self.check_exercise()?;
        let whole = MarketView::flat(&own, cash_dividends).with_whole_yield(own.maturity)?;
        let contract = whole.contract(own.option_type, own.strike, own.maturity);
        if self.unit == Unit::Price {
            // A quote at its payoff may have been rounded down.
            let bounds = Position::vanilla(&contract, exercise, whole).bounds(&contract)?;
            bounds.check(self.value, 1e-6 * own.strike)?;
        }
        Ok(Self { contract, ..*self })
    }

    /// Moves a price just inside the European bounds, which a premium that is still off can take it across.
    fn within_bounds(self) -> Self {
        let legs = self.contract.legs();
        let inside = self.value.max(legs.price(1e-12)).min(legs.price(1.0 - 1e-9));
        let is_outside = self.unit == Unit::Price
            && legs.time_value(self.value).map_or(true, |value| value == 0.0);
        Self {
            value: if is_outside { inside } else { self.value },
            exercise: Exercise::European,
            ..self
        }
    }
}

impl Calibrator {
    /// The fit of quotes that have their own rates and yields.
    pub(super) fn fit_american(&self, quotes: &[Quote], progress: Progress) -> Result<Fit> {
        CashDividend::validate_all(&self.cash_dividends)?;
        let whole = |(index, quote): (usize, &Quote)| {
            quote
                .with_whole_yield(&self.cash_dividends)
                .map_err(|cause| Error::Quote { index, cause: Box::new(cause) })
        };
        let mut quotes = memory::try_collect(quotes.iter().enumerate().map(whole))?;
        let cash_dividends = memory::collect(self.cash_dividends.iter().copied())?;
        self.fit_in_rounds(
            &mut quotes,
            &GivenCarry { cash_dividends, ..Default::default() },
            progress,
        )
    }

    pub(crate) fn fit_in_rounds(
        &self,
        source: &mut dyn Source,
        given: &GivenCarry,
        progress: Progress,
    ) -> Result<Fit> {
        pde::check_model(&Model::new(self.kind, &Default::default())?)?;
        let mut premiums = Premiums {
            given,
            threads: self.threads,
            own: Vec::new(),
            last: Vec::new(),
            tolerance: TOLERANCES.1,
            moved: f64::INFINITY,
            are_the_models: true,
            failures: 0,
        };
        let (mut last, mut iterations, mut least_move) = (None::<Model>, 0, f64::INFINITY);
        for round in 0.. {
            let done = 1.0 - 0.7_f64.powi(round);
            let progress = &mut |_| progress(done);
            let take_off = |model| premiums.take_off(&model, &source.as_quoted()?, progress);
            let without_premiums = last.map(take_off).transpose()?;
            let quotes = source.to_fit(without_premiums)?;
            // The second round's quotes are nearly the last's, so after it the search need only be local.
            let fit = self.fit_european(&quotes, last.filter(|_| round > 1), progress)?;
            iterations += fit.iterations;
            let misfit = fit.rmse_price * quotes.len() as f64
                / quotes.iter().map(|quote| quote.contract.strike).sum::<f64>();
            // Well within their tolerance, premiums may go on moving: their own errors change with their
            // meshes, and a call that is exercised early hardly tells the forward at its expiry.
            let is_stuck =
                premiums.moved >= 0.5 * least_move && premiums.moved <= 0.3 * premiums.tolerance;
            let is_settled = premiums.moved <= (SETTLED.0 * misfit).max(SETTLED.1) || is_stuck;
            premiums.tolerance = (SHARE_OF_MISFIT * misfit).clamp(TOLERANCES.0, TOLERANCES.1);
            if is_settled || round == MOST_ROUNDS {
                let stop = match (premiums.are_the_models, is_settled) {
                    (false, _) => Stop::Stalled,
                    (true, false) => Stop::IterationLimit,
                    (true, true) => fit.stop,
                };
                return Ok(Fit { iterations, stop, ..fit });
            }
            (last, least_move) = (Some(fit.model), least_move.min(premiums.moved));
        }
        unreachable!("the last round returns")
    }
}
