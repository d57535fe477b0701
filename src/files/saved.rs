//! Saved fits and saved simulations, as JSON.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::choices::Named;
use super::lists::{Given, distinct, model_kind, param};
use super::reader::Reader;
use super::rows::{COMPARISON, CONTRACT, Rows, comparison_cell, contract_cell};
use super::text::decode;
use super::{markets, record, refusal};
use crate::calibrate::{Calibrator, Fit, Norm, Stop};
use crate::market::{Chain, Market};
use crate::model::{Model, Param, Params};
use crate::note::Note;
use crate::simulate::Estimate;
use crate::value::Request;
use crate::wording::excerpt;

/// The version of the files that `svj calibrate` saves. Every earlier one must keep opening.
/// Version 2 added pieces, and a model without them is still saved as version 1.
const FORMAT_VERSION: u64 = 2;

/// Why a fit ended, in words.
pub fn stop_name(stop: Stop) -> &'static str {
    match stop {
        Stop::Converged => "converged",
        Stop::IterationLimit => "iteration limit",
        Stop::Stalled => "stalled",
    }
}

/// Where a parameter was told to start.
pub fn start_of(fit: &Fit, param: Param) -> Option<f64> {
    fit.basis.calibrator.start.iter().rfind(|own| own.0 == param).map(|own| own.1)
}

/// A fit of these quotes, as `svj calibrate` saves it. `docs/calibration.md` lists the keys.
pub fn fit_json(fit: &Fit, chain: &Chain) -> String {
    let (model, pieces) = (&fit.model, 0..=fit.model.knots().len());
    let by_name = |of_piece: &dyn Fn(usize) -> Params| {
        let value = |param| match model.varies(param) {
            true => pieces.clone().map(|piece| of_piece(piece)[param]).collect(),
            false => Value::from(of_piece(0)[param]),
        };
        model.kind().params().iter().map(|&param| (param.name(), value(param))).collect::<Value>()
    };
    let listed = |params: &[Param]| params.iter().map(|param| param.name()).collect::<Value>();
    let titles: Vec<_> =
        CONTRACT.iter().chain(&COMPARISON).map(|title| title.to_string()).collect();
    let cell = |row: usize, column: usize| match column.checked_sub(CONTRACT.len()) {
        None => contract_cell(&chain.quotes[row].contract, column),
        Some(column) => comparison_cell(&fit.quotes[row], column),
    };
    let rows = Rows { titles: &titles, count: chain.quotes.len(), cell: &cell };
    let mut next = 0;
    let quote = |row: usize| {
        let (mut object, contract) = (rows.object(row), chain.quotes[row].contract);
        // Unless the user has edited the quotes, each is the next that was read.
        let place = (next..chain.as_read.len())
            .chain(0..next)
            .find(|place| chain.as_read[*place].quote.contract == contract);
        next = place.map_or(next, |place| place + 1);
        let source = place.map(|place| chain.as_read[place]);
        object["inside_spread"] = fit.quotes[row].inside_spread.into();
        object["expiry"] = markets::date_cell(&chain.market, contract.maturity).value();
        for (part, key) in ["quoted", "bid", "ask"].into_iter().enumerate() {
            object[key] = source.map(|own| own.quoted[part]).into();
        }
        object["weight"] = fit.quotes[row].weight.into();
        object["line"] = source.map(|own| own.line).into();
        object
    };
    let moves = |piece: usize| {
        let moved = |&param: &Param| {
            (param, model.piece(piece).params()[param] - start_of(fit, param).unwrap_or(f64::NAN))
        };
        model.kind().params().iter().map(moved).collect()
    };
    let mut saved = json!({
        "format_version": if model.knots().is_empty() { 1 } else { FORMAT_VERSION },
        "model": fit.model.kind().name(),
        "params": by_name(&|piece| *model.piece(piece).params()),
        "std_errors": by_name(&|piece| *fit.piece_std_errors.get(piece).unwrap_or(&fit.std_errors)),
        "moves": (!fit.basis.calibrator.start.is_empty()).then(|| by_name(&moves)),
        "at_bound": listed(&fit.at_bound),
        "unidentified": unidentified_names(fit),
        "feller_ratio": fit.feller_ratio,
        "norm": fit.norm.name(),
        "objective": fit.objective,
        "rmse_price": fit.rmse_price,
        "rmse_vol": fit.rmse_volatility,
        "without_vol": fit.without_volatility,
        "spread": fit.spread.map(|spread| json!({
            "quotes": spread.quotes,
            "inside": spread.inside,
            "mean_absolute_error": spread.mean_absolute_error,
            "mean_half_spread": spread.mean_half_spread,
            "acceptable": spread.is_acceptable(),
        })),
        "iterations": fit.iterations,
        "stop": stop_name(fit.stop),
        "left_out": chain.left_out,
        "record": record::json(&fit.basis.calibrator, chain),
        "market": markets::json(&chain.market, &markets::rmse_by_expiry(fit, chain)),
        "quotes": (0..rows.count).map(quote).collect::<Value>(),
    });
    if let Some(keys) = saved.as_object_mut().filter(|_| !model.knots().is_empty()) {
        keys.shift_insert(2, "knots".into(), model.knots().into());
    }
    format!("{saved:#}\n")
}

/// The model of a fit that any release has saved.
pub fn saved_model(bytes: &[u8]) -> crate::Result<Model> {
    let given = fit(bytes).map_err(refusal)?;
    let kind = given.kind.context("it names no model").map_err(refusal)?;
    given.check_names(kind).map_err(refusal)?;
    given.model(kind)
}

/// The market of a fit that any release has saved.
pub fn saved_market(bytes: &[u8]) -> crate::Result<Market> {
    opened(bytes).and_then(|file| markets::read(&file)).map_err(refusal)
}

/// The reader and the calibrator that made a saved fit, from its record. Given the same file they
/// make the same fit, to the last bit if the version and the back end are the same too.
///
/// # Errors
/// If the fit has no record, or its quotes were not those that the reader gave.
pub fn saved_record(bytes: &[u8], notes: &mut Vec<Note>) -> crate::Result<(Reader, Calibrator)> {
    let read = |file: Value| Ok((record::reader(&file, notes)?, record::calibrator(&file)?));
    opened(bytes).and_then(read).map_err(refusal)
}

/// [`Request::with_market_vega`] for a saved fit.
pub fn with_market_vega(request: Request, bytes: &[u8]) -> crate::Result<Request> {
    let read = |file: Value| {
        let norm = Norm::named(file["norm"].as_str().unwrap_or_default()).context("its norm")?;
        Ok((record::calibrator(&file)?, record::quotes(&file)?, norm))
    };
    let (calibrator, quotes, norm) = opened(bytes).and_then(read).map_err(refusal)?;
    request.with_market_vega_of(&calibrator, &quotes, norm, &saved_model(bytes)?)
}

/// A saved fit of a version that this release knows.
fn opened(bytes: &[u8]) -> Result<Value> {
    let file: Value = serde_json::from_str(&decode(bytes, None, &mut Vec::new())?)
        .context("it is not a saved fit")?;
    let version = &file["format_version"];
    if !version.is_null()
        && !(1..=FORMAT_VERSION).any(|known| version.as_f64() == Some(known as f64))
    {
        bail!(
            "its format_version is {}, and this svj reads up to {FORMAT_VERSION}",
            excerpt(&version.to_string())
        );
    }
    Ok(file)
}

/// Reads the model and the parameters of a saved fit.
pub fn fit(bytes: &[u8]) -> Result<Given> {
    let file = opened(bytes)?;
    let (Some(model), Some(params)) = (file["model"].as_str(), file["params"].as_object()) else {
        bail!("it is not a saved fit: it needs \"model\" and \"params\"");
    };
    let numbers = |name: &str, value: &Value| {
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        items
            .iter()
            .map(Value::as_f64)
            .collect::<Option<Vec<_>>>()
            .with_context(|| format!("{name} is not a number"))
    };
    let entry = |(name, value): (&String, &Value)| Ok((param(name)?, numbers(name, value)?));
    Ok(Given {
        kind: Some(model_kind(model)?),
        values: distinct(params.iter().map(entry).collect::<Result<_>>()?)?,
        knots: file.get("knots").map_or(Ok(Vec::new()), |knots| numbers("a knot", knots))?,
    })
}

/// Reads what `svj barrier --json` wrote: each barrier's level and estimate.
pub fn estimates(bytes: &[u8]) -> Result<Vec<(Value, Estimate)>> {
    const OTHER: &str =
        "it is not what svj barrier --json writes for a simulation, or svj price with --first-path";
    let file: Value =
        serde_json::from_str(&decode(bytes, None, &mut Vec::new())?).context(OTHER)?;
    let results = file
        .as_array()
        .filter(|list| !list.is_empty())
        .map_or(std::slice::from_ref(&file), Vec::as_slice);
    let estimate = |result: &Value| {
        let state = serde_json::from_value(result["state"].clone()).ok().context(OTHER)?;
        Ok((result["barrier"].clone(), Estimate::from_state(&state)?))
    };
    results.iter().map(estimate).collect()
}

/// Joins the estimates of ranges of one run's paths, barrier by barrier.
pub fn merged(parts: &[Vec<(Value, Estimate)>]) -> Result<Vec<(Value, Estimate)>> {
    let first = parts.first().context("there is nothing to merge")?;
    ensure!(
        parts.iter().all(|part| part.len() == first.len()),
        "the files hold different numbers of barriers"
    );
    let merge = |(index, (level, _)): (usize, &(Value, Estimate))| {
        let estimates: Vec<_> = parts.iter().map(|part| part[index].1).collect();
        Ok((level.clone(), Estimate::merge(&estimates)?))
    };
    first.iter().enumerate().map(merge).collect()
}

/// The parameters that the quotes do not determine. `theta_2` is theta in the second piece.
fn unidentified_names(fit: &Fit) -> Vec<String> {
    let of_pieces =
        fit.unidentified_pieces.iter().map(|(param, piece)| format!("{param}_{}", piece + 1));
    fit.unidentified.iter().map(Param::to_string).chain(of_pieces).collect()
}

/// What to say of a fit that has such parameters.
pub fn unidentified(fit: &Fit) -> Option<String> {
    let names = unidentified_names(fit).join(", ");
    let advice = match fit.unidentified_pieces[..] {
        [] => "Fix one with `fix`, or add expiries",
        _ => "Give fewer `knots`, or tie each piece to the next with `smoothing`",
    };
    (!names.is_empty()).then(|| format!("these quotes hardly determine {names}. {advice}."))
}

/// A simulated price at this barrier, with the state that merging needs.
pub fn estimate_json(level: &Value, estimate: &Estimate) -> Value {
    json!({
        "barrier": level,
        "price": estimate.price(),
        "std_error": estimate.std_error(),
        "hit_probability": estimate.hit_probability(),
        "paths": estimate.paths(),
        "steps": estimate.steps(),
        "bias": estimate.bias(),
        "state": estimate.state(),
    })
}

/// What to say of a merged price at this barrier, if its steps were too long.
pub fn bias_warning(level: &Value, estimate: &Estimate) -> Option<Note> {
    estimate.bias_warning(level.as_f64()?)
}
