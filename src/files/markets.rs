//! A market, as it is shown and as it is saved with a fit.

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::rows::{Cell, Rows};
use super::{refusal, saved, table};
use crate::market::time::DAYS_A_YEAR;
use crate::market::{Expiry, Market};

/// The columns that describe an expiry.
pub const EXPIRY: [&str; 7] =
    ["expiry", "days", "maturity", "forward", "rate", "quotes", "atm_vol"];

/// An expiry's cell in one of them. Its date is known only if the valuation date is.
pub fn expiry_cell(market: &Market, row: usize, column: usize) -> Cell<'static> {
    let expiry @ Expiry { maturity, forward, rate, quotes, atm_volatility } = market.expiries[row];
    match (column, market.date) {
        (0, Some(today)) => Cell::Date(today.day_after(DAYS_A_YEAR * maturity)),
        (5, _) => Cell::Count(quotes),
        _ => Cell::Number(
            [f64::NAN, expiry.days(), maturity, forward, rate, f64::NAN, atm_volatility][column],
        ),
    }
}

pub(super) fn json(market: &Market) -> Value {
    let cell = |row, column| expiry_cell(market, row, column);
    let rows =
        Rows { titles: &EXPIRY.map(String::from), count: market.expiries.len(), cell: &cell };
    json!({
        "spot": market.spot,
        "date": market.date.map(table::iso),
        "expiries": (0..rows.count).map(|row| rows.object(row)).collect::<Value>(),
    })
}

/// The market of a fit that any release has saved.
pub fn saved_market(bytes: &[u8]) -> crate::Result<Market> {
    saved::opened(bytes).and_then(|file| read(&file)).map_err(refusal)
}

fn read(file: &Value) -> Result<Market> {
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
        // Release 1.0.0 saved no market, but each quote with its spot, rate and yield.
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
    })
}
