//! The record in a saved fit: all that is needed, beside the file of quotes, to make the fit again.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value, json};

use super::choices::Named;
use super::lists::{model_kind, param};
use super::markets;
use super::reader::Reader;
use super::table::option_type;
use crate::calibrate::{Calibrator, Quote};
use crate::contract::Contract;
use crate::market::Chain;
use crate::model::Param;
use crate::note::Note;
use crate::simd::Backend;
use crate::wording::excerpt;

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(super) fn json(calibrator: &Calibrator, chain: &Chain) -> Value {
    let provenance = chain.provenance.as_ref().filter(|_| !chain.is_edited());
    let reading = provenance.map(|own| {
        let mut settings = Map::new();
        for (name, text) in &own.settings {
            let all: Vec<_> = own
                .settings
                .iter()
                .filter(|other| other.0 == *name)
                .map(|other| &other.1)
                .collect();
            settings.insert(name.clone(), if all.len() > 1 { json!(all) } else { json!(text) });
        }
        settings
    });
    let Calibrator {
        norm,
        weights,
        search,
        start,
        bounds,
        feller,
        pieces,
        smoothing,
        seed,
        max_iterations,
        ..
    } = calibrator;
    let penalty = |own: &(Param, f64)| (own.0.name(), calibrator.penalty_on(own.0));
    json!({
        "version": VERSION,
        "backend": Backend::default().name(),
        "sha256": provenance.map(|own| &own.sha256),
        "reading": reading,
        "fitting": {
            "norm": norm.map(Named::name),
            "weights": weights.name(),
            "search": search.name(),
            "start": start.iter().map(|own| (own.0.name(), own.1)).collect::<Value>(),
            "penalty": start.iter().map(penalty).collect::<Value>(),
            "bounds": bounds.iter().map(|own| (own.0.name(), json!([own.1, own.2]))).collect::<Value>(),
            "feller": feller,
            "knots": pieces.knots,
            "vary": pieces.varying.iter().map(|own| own.name()).collect::<Value>(),
            "smoothing": smoothing,
            "seed": seed,
            "max_iterations": max_iterations,
        },
    })
}

fn record(file: &Value) -> Result<&Value> {
    file.get("record")
        .context("the fit has no record, since an earlier svj saved it: fit the quotes again")
}

/// The reader of a saved fit's file. `notes` hears why the last digits may differ.
pub(super) fn reader(file: &Value, notes: &mut Vec<Note>) -> Result<Reader> {
    let record = record(file)?;
    let (Some(settings), Some(sha256)) = (record["reading"].as_object(), record["sha256"].as_str())
    else {
        bail!(
            "the fit's quotes were not taken from a file as it stands, so the fit cannot be made again from one"
        );
    };
    let mut reader = Reader::new();
    for (name, texts) in settings {
        for text in texts.as_array().map_or(std::slice::from_ref(texts), Vec::as_slice) {
            let set =
                text.as_str().context("it is not text").and_then(|text| reader.0.set(name, text));
            set.with_context(|| format!("its record's setting {}", excerpt(name)))?;
        }
    }
    for (key, own) in [("version", VERSION), ("backend", Backend::default().name())] {
        notes.extend((record[key] != own).then(|| {
            let recorded = excerpt(&record[key].to_string());
            Note::warning(format!(
                "the recorded {key} is {recorded} and this is \"{own}\", so the fit may differ"
            ))
        }));
    }
    reader.0.recorded_sha256 = Some(sha256.into());
    let carry = markets::carry(&file["market"])?;
    Ok(reader.with_curves(carry.rates, carry.yields)?)
}

/// An object of a record, whose keys must all be there.
struct Keys<'a>(&'a Value);

impl<'a> Keys<'a> {
    fn get<T>(&self, key: &str, read: impl FnOnce(&'a Value) -> Option<T>) -> Result<T> {
        self.0
            .get(key)
            .and_then(read)
            .with_context(|| format!("the saved fit's {key} is missing, or cannot be read"))
    }

    fn choice<T: Named>(&self, key: &str) -> Result<T> {
        self.get(key, |value| T::named(value.as_str()?).ok())
    }

    fn list<T>(&self, key: &str, item: impl Fn(&Value) -> Option<T>) -> Result<Vec<T>> {
        self.get(key, |value| value.as_array()?.iter().map(item).collect())
    }

    fn by_param<T>(
        &self,
        key: &str,
        item: impl Fn(&Value) -> Option<T>,
    ) -> Result<Vec<(Param, T)>> {
        self.get(key, |value| {
            value.as_object()?.iter().map(|own| param(own.0).ok().zip(item(own.1))).collect()
        })
    }
}

/// The calibrator of a saved fit.
pub(super) fn calibrator(file: &Value) -> Result<Calibrator> {
    let fitting = Keys(&record(file)?["fitting"]);
    let mut calibrator = Calibrator::new(model_kind(Keys(file).get("model", Value::as_str)?)?)
        .with_weights(fitting.choice("weights")?)
        .with_search(fitting.choice("search")?)
        .with_feller(fitting.get("feller", Value::as_bool)?)
        .with_pieces(
            fitting.list("knots", Value::as_f64)?,
            fitting.list("vary", |name| param(name.as_str()?).ok())?,
        )
        .with_smoothing(fitting.get("smoothing", Value::as_f64)?)
        .with_seed(fitting.get("seed", Value::as_u64)?)
        .with_max_iterations(fitting.get("max_iterations", |most| most.as_u64()?.try_into().ok())?);
    if !fitting.get("norm", |norm| Some(norm.is_null()))? {
        calibrator = calibrator.with_norm(fitting.choice("norm")?);
    }
    for (param, value) in fitting.by_param("start", Value::as_f64)? {
        calibrator = calibrator.with_start(param, value);
    }
    for (param, penalty) in fitting.by_param("penalty", Value::as_f64)? {
        calibrator = calibrator.with_penalty_on(param, penalty);
    }
    for (param, (low, high)) in
        fitting.by_param("bounds", |ends| ends[0].as_f64().zip(ends[1].as_f64()))?
    {
        calibrator = calibrator.with_bounds(param, low, high);
    }
    Ok(calibrator)
}

/// A saved fit's quotes, as the volatilities of European options, with the weights that they had.
pub(super) fn quotes(file: &Value) -> Result<Vec<Quote>> {
    let quote = |saved: &Value| {
        let number = |key| Keys(saved).get(key, Value::as_f64);
        let contract = Contract {
            option_type: option_type(Keys(saved).get("type", Value::as_str)?)?,
            spot: number("spot")?,
            strike: number("strike")?,
            maturity: number("maturity")?,
            rate: number("rate")?,
            dividend: number("dividend")?,
        };
        Ok(Quote::volatility(contract, number("market_vol")?).with_weight(number("weight")?))
    };
    let quotes = Keys(file).get("quotes", Value::as_array)?;
    ensure!(!quotes.is_empty(), "the saved fit has no quotes");
    quotes.iter().map(quote).collect()
}
