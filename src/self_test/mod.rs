//! The check of an installed binary against documented values, on each back end that the processor has.
//!
//! `values.csv` has rows of the tables in `tests/reference`. A tolerance is that of the source's digits,
//! plus the engine's own: 1e-12 of the scale, 1e-5 on the grid, and four standard errors in a simulation.

use std::fmt::Write;

use arrayvec::ArrayVec;

use crate::error::{Error, Result};
use crate::memory::{self, invalid};
use crate::model::{MAX_PARAMS, Model, ModelKind};
use crate::simd::Backend;
use crate::value::{
    Barriers, CashDividend, Engine, Exercise, Market, Measure, Request, Trade, value,
};

const VALUES: &str = include_str!("values.csv");

/// A row of the table.
struct Case<'a> {
    id: &'a str,
    source: &'a str,
    model: Model,
    market: Market,
    trade: Trade,
    engine: Option<Engine>,
    expected: f64,
    tolerance: f64,
}

impl<'a> Case<'a> {
    fn read(line: &'a str) -> Option<Self> {
        let cells: ArrayVec<_, 8> = line.splitn(8, ',').collect();
        let [id, source, model, params, option, terms, expected, tolerance] =
            cells.into_inner().ok()?;
        let numbers = |text: &str| {
            text.split([' ', ':'])
                .map(|word| word.parse().ok())
                .collect::<Option<ArrayVec<f64, MAX_PARAMS>>>()
        };
        let term = |name: &str| terms.split(' ').find_map(|term| term.strip_prefix(name));
        let level = |name: &str| term(name)?.parse().ok();
        let kind = *ModelKind::ALL.iter().find(|kind| kind.name() == model)?;
        let [phi, spot, strike, maturity, rate, dividend] = numbers(option)?[..] else {
            return None;
        };

        let mut trade =
            if phi > 0.0 { Trade::call(strike, maturity) } else { Trade::put(strike, maturity) };
        trade.exercise = term("american").map_or(Exercise::European, |_| Exercise::American);
        let (lower, upper) = (level("lower="), level("upper="));
        let barriers =
            if term("knock-in").is_some() { Barriers::knock_in } else { Barriers::knock_out };
        trade.barriers = lower
            .or(upper)
            .map(|_| barriers(lower, upper).with_rebate(level("rebate=").unwrap_or(0.0)));
        let paid = term("cash=").and_then(numbers).map(|own| CashDividend::new(own[0], own[1]));
        Some(Self {
            id,
            source,
            model: Model::from_values(kind, &numbers(params)?).ok()?,
            market: Market::new(spot)
                .with_rates(rate)
                .with_yields(dividend)
                .with_cash_dividends(paid.as_slice()),
            trade,
            engine: term("simulated").map(|_| Engine::Simulation),
            expected: expected.parse().ok()?,
            tolerance: tolerance.parse().ok()?,
        })
    }

    /// NaN if the trade is refused.
    fn price(&self, backend: Backend) -> Result<f64> {
        let request = Request::new().with_engine(self.engine).with_backend(backend);
        let found = value(&self.model, &self.market, std::slice::from_ref(&self.trade), &request)?;
        Ok(found.number(0, Measure::Price))
    }
}

/// How a self-test went.
#[derive(Default)]
pub(crate) struct Outcome {
    checks: usize,
    failures: usize,
    first_failure: Option<(&'static str, Backend)>,
}

impl Outcome {
    pub fn verdict(&self) -> Result<()> {
        let Self { checks, failures, first_failure } = self;
        first_failure.map_or(Ok(()), |(id, backend)| {
            Err(invalid!(
                "{failures} of {checks} checks failed, and the first is {id} on {}",
                backend.name()
            ))
        })
    }
}

/// Writes a line for each check to `report`, for as long as that has room.
pub(crate) fn run(report: &mut dyn Write) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    let _ = writeln!(
        report,
        "result backend  {:36} {:>20} {:>20} {:>8} {:>9}  source",
        "case", "value", "expected", "error", "tolerance"
    );
    for backend in Backend::available() {
        for line in VALUES.lines().skip(1) {
            memory::check_spare()?;
            let case =
                Case::read(line).ok_or(Error::Undefined("the self-test's own table is damaged"))?;
            let (price, Case { id, source, expected, tolerance, .. }) =
                (case.price(backend)?, case);
            let error = (price - expected).abs();
            let holds = error <= tolerance;
            (outcome.checks, outcome.failures) =
                (outcome.checks + 1, outcome.failures + usize::from(!holds));
            outcome.first_failure = outcome.first_failure.or((!holds).then_some((id, backend)));
            let (result, backend) = (if holds { "ok" } else { "FAILED" }, backend.name());
            let _ = writeln!(
                report,
                "{result:6} {backend:8} {id:36} {price:20.14} {expected:20.14} {error:8.1e} {tolerance:9.1e}  {source}"
            );
        }
    }
    let (version, passed) = (env!("CARGO_PKG_VERSION"), outcome.checks - outcome.failures);
    let _ = writeln!(report, "svj {version} passed {passed} of {} checks", outcome.checks);
    Ok(outcome)
}
