//! What a user says about a file, and how each setting's text is read.

use anyhow::{Context, Result, bail, ensure};

use super::lists::{number, range};
use super::table::{self, DateOrder, Field, Mark, Named, Rate, Scale, TimeUnit};
use crate::calibrate::Unit;
use crate::contract::OptionType;
use crate::market::{Note, Selection};
use crate::wording::excerpt;

/// The names of the settings.
pub const SETTINGS: &str = "type spot forward strike maturity rate dividend date date-order time-unit vol-unit \
    rate-unit decimal column sheet encoding quotes max-age moneyness strict";

#[derive(Clone, Default)]
pub struct Settings {
    /// Each of these replaces its column.
    pub option_type: Option<OptionType>,
    pub spot: Option<f64>,
    pub forward: Option<f64>,
    pub strike: Option<f64>,
    pub maturity: Option<f64>,
    pub rate: Option<Rate>,
    pub dividend: Option<Rate>,
    pub hints: table::Hints,
    /// What to fit, where the file has both.
    pub quotes: Option<Unit>,
    pub selection: Selection,
}

impl Named for Unit {
    const NAMES: &[(&str, Self)] = &[("price", Self::Price), ("vol", Self::Volatility)];
}

impl Named for bool {
    const NAMES: &[(&str, Self)] = &[("true", true), ("false", false)];
}

impl Settings {
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let any_number = || {
            text.parse::<f64>().with_context(|| format!("\"{}\" is not a number", excerpt(text)))
        };
        let hints = &mut self.hints;
        match name {
            "type" => self.option_type = Some(table::option_type(text)?),
            "spot" => self.spot = Some(any_number()?),
            "forward" => {
                self.forward = Some(
                    number(text)
                        .ok()
                        .filter(|&forward| forward > 0.0)
                        .context("write a positive number")?,
                );
            }
            "strike" => self.strike = Some(any_number()?),
            "maturity" => self.maturity = Some(table::years(text)?),
            "rate" => self.rate = Some(table::rate(text)?),
            "dividend" => self.dividend = Some(table::rate(text)?),
            "date" => hints.date = Some(table::moment(text)?),
            "date-order" => hints.date_order = Some(DateOrder::named(text)?),
            "time-unit" => hints.time_unit = Some(TimeUnit::named(text)?),
            "vol-unit" => hints.vol_unit = Some(Scale::named(text)?),
            "rate-unit" => hints.rate_unit = Some(Scale::named(text)?),
            "decimal" => hints.decimal = Some(Mark::named(text)?),
            "column" => hints.column.push(Field::assignment(text)?),
            "sheet" => hints.sheet = Some(text.into()),
            "encoding" => hints.encoding = Some(text.into()),
            "quotes" => self.quotes = Some(Unit::named(text)?),
            "max-age" => {
                self.selection.max_age =
                    text.parse::<u32>().context("write a whole number of days")?.into()
            }
            "moneyness" => self.selection.moneyness = Some(range(text)?),
            "strict" => self.selection.strict = bool::named(text)?,
            _ => bail!(
                "there is no setting \"{}\": choose from {}",
                excerpt(name),
                SETTINGS.replace(' ', ", ")
            ),
        }
        ensure!(
            self.forward.is_none() || self.dividend.is_none(),
            "`forward` and `dividend` each fix the other: give one"
        );
        Ok(())
    }

    /// Warnings of a rate or a yield that looks like a percentage without its sign.
    pub fn slips(&self) -> impl Iterator<Item = Note> {
        let rates = [("rate", self.rate), ("dividend", self.dividend)];
        rates
            .into_iter()
            .filter_map(|(name, rate)| Some(Note::warning(format!("`{name}` {}", rate?.slip()?))))
    }
}
