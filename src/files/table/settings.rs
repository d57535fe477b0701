//! What a user says about a file, and how each setting's text is read.

use anyhow::{Context, Result, bail, ensure};

use super::barrier_terms::BarrierSettings;
use super::clock;
use super::columns::option_type;
use super::date::moment;
use super::dividends::Schedule;
use super::expiry::{Counter, Listing};
use super::payoff_terms::{self, PayoffTerms};
use super::units::{Rate, rate, years};
use super::{DateOrder, Field, Hints, Mark, Named, Notation, TimeUnit};
use crate::calibrate::Unit;
use crate::contract::{Barriers, Exercise, OptionType};
use crate::curves::Market;
use crate::files::lists::{number, range};
use crate::market::{DeltaConvention, PremiumUnit, Rules, Selection, StrikeUnit};
use crate::note::Note;
use crate::time::Moment;
use crate::wording::excerpt;

/// The names of the settings.
pub const SETTINGS: &str = "type spot forward strike maturity rate dividend exercise \
    cash-dividend kind barrier rebate monitoring payoff dates reset fixings elapsed realised \
    date expiry-time date-order \
    time-unit vol-unit rate-unit decimal column sheet encoding quotes underlying strike-unit premium-unit delta \
    max-age moneyness expiries min-delta strict no-sense-check";

#[derive(Clone, Default)]
pub struct Settings {
    /// Each of these replaces its column.
    pub option_type: Option<OptionType>,
    pub spot: Option<f64>,
    pub forward: Option<f64>,
    pub strike: Option<f64>,
    pub maturity: Option<f64>,
    /// A maturity that is given as a date.
    pub expiry: Option<Moment>,
    pub rate: Option<Rate>,
    pub dividend: Option<Rate>,
    pub exercise: Option<Exercise>,
    pub cash_dividends: Schedule,
    pub barriers: BarrierSettings,
    pub payoff: PayoffTerms,
    pub hints: Hints,
    /// What to fit, where the file has both.
    pub quotes: Option<Unit>,
    pub underlying: Option<String>,
    pub rules: Rules,
    pub selection: Selection,
    /// Gives a book what nothing else does.
    pub market: Option<crate::Result<Market>>,
    /// The market of a saved fit that is priced without it.
    pub unused_market: Option<Market>,
    /// The hash of the file for which the settings were recorded, if they were.
    pub recorded_sha256: Option<String>,
    /// Each setting that was given, as it was typed.
    pub typed: Vec<(String, String)>,
}

/// Reads `7d:2y`.
fn tenors(text: &str) -> Result<(f64, f64)> {
    let ends = text.split_once(':').and_then(|(low, high)| years(low).ok().zip(years(high).ok()));
    ends.filter(|(low, high)| (0.0..=*high).contains(low))
        .context("write LOW:HIGH in years or tenors, such as 7d:2y")
}

impl Settings {
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let any_number = || {
            text.parse::<f64>().with_context(|| format!("\"{}\" is not a number", excerpt(text)))
        };
        let hints = &mut self.hints;
        match name {
            "type" => self.option_type = Some(option_type(text)?),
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
            "maturity" if text.split('-').count() >= 3 => {
                (self.maturity, self.expiry) = (None, Some(moment(text)?))
            }
            "maturity" => (self.maturity, self.expiry) = (Some(years(text)?), None),
            "rate" => self.rate = Some(rate(text)?),
            "dividend" => self.dividend = Some(rate(text)?),
            "exercise" => self.exercise = Some(Exercise::named(text)?),
            "cash-dividend" => self.cash_dividends.add(text)?,
            "kind" => self.barriers.kind = Some(Barriers::named(text)?),
            "barrier" => {
                for levels in text.split(',') {
                    self.barriers.levels.push(match levels.split_once(':') {
                        Some((lower, upper)) => [number(lower)?, number(upper)?],
                        None => [number(levels)?, f64::NAN],
                    });
                }
            }
            "rebate" => self.barriers.rebate = Some(number(text)?),
            "monitoring" if text == "continuous" => self.barriers.monitoring = Some(f64::NAN),
            "monitoring" => self.barriers.monitoring = Some(number(text)?),
            _ if payoff_terms::NAMES.contains(&name) => self.payoff.set(name, text, hints)?,
            "date" => hints.date = Some(moment(text)?),
            "expiry-time" => hints.expiry_time = Some(clock::typed(text)?),
            "date-order" => hints.date_order = Some(DateOrder::named(text)?),
            "time-unit" => hints.time_unit = Some(TimeUnit::named(text)?),
            "vol-unit" => hints.vol_unit = Some(Notation::named(text)?),
            "rate-unit" => hints.rate_unit = Some(Notation::named(text)?),
            "decimal" => hints.decimal = Some(Mark::named(text)?),
            "column" => hints.column.push(Field::assignment(text)?),
            "sheet" => hints.sheet = Some(text.into()),
            "encoding" => hints.encoding = Some(text.into()),
            "quotes" => self.quotes = Some(Unit::named(text)?),
            "underlying" => self.underlying = Some(text.into()),
            "strike-unit" => self.rules.strike_unit = Some(StrikeUnit::named(text)?),
            "premium-unit" => self.rules.premium_unit = Some(PremiumUnit::named(text)?),
            "delta" => self.rules.delta = Some(DeltaConvention::named(text)?),
            "no-sense-check" => self.rules.is_trusted = bool::named(text)?,
            "max-age" => {
                self.selection.max_age =
                    text.parse::<u32>().context("write a whole number of days")?.into()
            }
            "moneyness" => self.selection.moneyness = Some(range(text)?),
            "expiries" => self.selection.expiries = Some(tenors(text)?),
            "min-delta" => {
                let delta = number(text).ok().filter(|delta| (0.0..0.5).contains(delta));
                self.selection.min_delta =
                    delta.context("write a delta from 0 to below 0.5, such as 0.05")?
            }
            "strict" => self.selection.strict = bool::named(text)?,
            _ => bail!(
                "there is no setting \"{}\": choose from {}",
                excerpt(name),
                SETTINGS.replace(' ', ", ")
            ),
        }
        self.typed.push((name.into(), text.into()));
        self.check()
    }

    pub fn check(&self) -> Result<()> {
        ensure!(
            self.rate.is_none() || self.rules.carry.rates.is_none(),
            "give `rate` or `rate-curve`, not both"
        );
        ensure!(
            self.rules.carry.yields.is_none()
                || (self.dividend.is_none() && self.forward.is_none()),
            "give only one of `dividend`, `dividend-curve` and `forward`"
        );
        ensure!(
            self.forward.is_none() || self.dividend.is_none(),
            "`forward` and `dividend` each fix the other: give one"
        );
        Ok(())
    }

    /// The valuation date that is set, or else the saved market's.
    pub fn date(&self) -> Option<Moment> {
        self.hints.date.or_else(|| self.market.as_ref()?.as_ref().ok()?.date)
    }

    /// The years to the maturity that is set.
    pub fn years(&self, notes: &mut Vec<Note>) -> Result<Option<f64>> {
        let Some(expiry) = self.expiry else { return Ok(self.maturity) };
        let today = self.date().context(
            "`maturity` is a date, so it needs a valuation date: give `date` YYYY-MM-DD",
        )?;
        let mut counter = Counter::new(&self.hints);
        let years = counter.years(today, expiry, Listing::default()).context(Counter::SAME_DAY)?;
        notes.extend(counter.notes());
        Ok(Some(years))
    }

    /// Warnings of a rate or a yield that looks like a percentage without its sign.
    pub fn slips(&self) -> impl Iterator<Item = Note> {
        let rates = [("rate", self.rate), ("dividend", self.dividend)];
        rates
            .into_iter()
            .filter_map(|(name, rate)| Some(Note::warning(format!("`{name}` {}", rate?.slip()?))))
    }
}
