//! A market, as it is shown and as it is saved with a fit.

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::rows::{Cell, Rows};
use super::table;
use crate::calibrate::Fit;
use crate::curves::{CashDividend, Curve, GivenCarry};
use crate::market::{Chain, Expiry, Market};
use crate::time::DAYS_A_YEAR;

/// The columns that describe an expiry.
pub const EXPIRY: [&str; 7] =
    ["expiry", "days", "maturity", "forward", "rate", "quotes", "atm_vol"];

/// The date of an expiry, which is known only if the valuation date is.
pub(super) fn date_cell(market: &Market, maturity: f64) -> Cell<'static> {
    market
        .date
        .map_or(Cell::Number(f64::NAN), |today| Cell::Date(today.day_after(DAYS_A_YEAR * maturity)))
}

/// An expiry's cell in one of those columns.
pub fn expiry_cell(market: &Market, row: usize, column: usize) -> Cell<'static> {
    let expiry @ Expiry { maturity, forward, rate, quotes, atm_volatility } = market.expiries[row];
    match column {
        0 => date_cell(market, maturity),
        5 => Cell::Count(quotes),
        _ => Cell::Number(
            [f64::NAN, expiry.days(), maturity, forward, rate, f64::NAN, atm_volatility][column],
        ),
    }
}

/// For each of the market's expiries, the root mean square of the fit's errors in volatility.
pub fn rmse_by_expiry(fit: &Fit, chain: &Chain) -> Vec<f64> {
    let expiries = &chain.market.expiries;
    let mut sums = vec![(0.0, 0.0); expiries.len()];
    for (quote, fitted) in chain.quotes.iter().zip(&fit.quotes) {
        let place =
            expiries.binary_search_by(|own| own.maturity.total_cmp(&quote.contract.maturity));
        if let (Ok(place), square @ 0.0..) = (place, fitted.volatility_error().powi(2)) {
            sums[place] = (sums[place].0 + square, sums[place].1 + 1.0);
        }
    }
    sums.iter().map(|(sum, count)| f64::sqrt(sum / count)).collect()
}

/// A market alone, as [`saved_market`](super::saved_market) reads it.
#[cfg(feature = "xll")]
pub(crate) fn market_json(market: &Market) -> String {
    json!({ "market": json(market, &[]) }).to_string()
}

/// A market, with the errors of a fit at its expiries if there are any.
pub(super) fn json(market: &Market, rmse: &[f64]) -> Value {
    let cell = |row, column| expiry_cell(market, row, column);
    let rows =
        Rows { titles: &EXPIRY.map(String::from), count: market.expiries.len(), cell: &cell };
    let expiry = |row: usize| {
        let mut object = rows.object(row);
        rmse.get(row).into_iter().for_each(|own| object["rmse_vol"] = (*own).into());
        object
    };
    let GivenCarry { rates, yields, cash_dividends } = &market.carry;
    let curve = |curve: &Option<Curve>| {
        let point = |(maturity, rate)| json!({ "maturity": maturity, "rate": rate });
        curve.as_ref().map(|curve| curve.points().map(point).collect::<Value>())
    };
    let dividend = |paid: &CashDividend| json!({ "time": paid.time, "amount": paid.amount });
    json!({
        "spot": market.spot,
        "date": market.date.map(table::iso),
        "expiries": (0..rows.count).map(expiry).collect::<Value>(),
        "underlying": market.underlying,
        "cash_dividends": cash_dividends.iter().map(dividend).collect::<Value>(),
        "rate_curve": curve(rates),
        "dividend_curve": curve(yields),
    })
}

/// The list under a key, as pairs of two numbers, unless the key is absent.
fn pairs(market: &Value, key: &str, names: [&str; 2]) -> Result<Option<Vec<(f64, f64)>>> {
    let pair = |item: &Value| item[names[0]].as_f64().zip(item[names[1]].as_f64());
    let read = || market[key].as_array()?.iter().map(pair).collect::<Option<_>>();
    let problem = || {
        format!("its market's {key} must be a list, each with a {} and a {}", names[0], names[1])
    };
    (!market[key].is_null()).then(|| read().with_context(problem)).transpose()
}

pub(super) fn carry(market: &Value) -> Result<GivenCarry> {
    let curve = |key| -> Result<_> {
        let points = pairs(market, key, ["maturity", "rate"])?;
        points
            .map(|points| Curve::new(&points))
            .transpose()
            .with_context(|| format!("its market's {key}"))
    };
    let paid = pairs(market, "cash_dividends", ["time", "amount"])?.into_iter().flatten();
    let cash_dividends: Vec<_> =
        paid.map(|(time, amount)| CashDividend::new(time, amount)).collect();
    CashDividend::validate_all(&cash_dividends)?;
    Ok(GivenCarry { rates: curve("rate_curve")?, yields: curve("dividend_curve")?, cash_dividends })
}

/// The market in the JSON of a saved fit.
pub(super) fn read(file: &Value) -> Result<Market> {
    const NONE: &str = "it holds no market, nor quotes that tell one";
    let number = |object: &Value, key: &str| {
        object[key].as_f64().with_context(|| format!("{NONE}: {key} is not a number"))
    };
    let saved = &file["market"];
    let (spot, mut expiries) = if let Some(rows) = saved["expiries"].as_array() {
        let expiry = |row: &Value| {
            let (quotes, atm_volatility) = (
                number(row, "quotes").unwrap_or(0.0) as usize,
                number(row, "atm_vol").unwrap_or(f64::NAN),
            );
            Ok(Expiry {
                maturity: number(row, "maturity")?,
                forward: number(row, "forward")?,
                rate: number(row, "rate")?,
                quotes,
                atm_volatility,
            })
        };
        (number(saved, "spot")?, rows.iter().map(expiry).collect::<Result<Vec<_>>>()?)
    } else {
        // The first release saved no market, but each quote with its spot, rate and yield.
        let quotes = file["quotes"].as_array().context(NONE)?;
        let expiry = |quote: &Value| {
            let (maturity, rate) = (number(quote, "maturity")?, number(quote, "rate")?);
            let forward =
                number(quote, "spot")? * ((rate - number(quote, "dividend")?) * maturity).exp();
            Ok(Expiry { maturity, forward, rate, quotes: 1, atm_volatility: f64::NAN })
        };
        (
            number(quotes.first().context(NONE)?, "spot")?,
            quotes.iter().map(expiry).collect::<Result<Vec<_>>>()?,
        )
    };
    expiries.sort_by(|a, b| a.maturity.total_cmp(&b.maturity));
    let joined = |same: &[Expiry]| Expiry {
        quotes: same.iter().fold(0, |sum, one| one.quotes.saturating_add(sum)),
        ..same[0]
    };
    let expiries: Vec<_> = expiries.chunk_by(|a, b| a.maturity == b.maturity).map(joined).collect();
    let is_valid = |expiry: &Expiry| {
        expiry.maturity > 0.0 && expiry.forward > 0.0 && expiry.dividend(spot).is_finite()
    };
    anyhow::ensure!(
        !expiries.is_empty() && expiries.iter().all(is_valid),
        "its market needs a spot, and expiries with forwards, that are positive"
    );
    Ok(Market {
        spot,
        expiries,
        date: saved["date"].as_str().map(table::moment).transpose().context("its market's date")?,
        underlying: saved["underlying"].as_str().map(String::from),
        carry: carry(saved)?,
    })
}
