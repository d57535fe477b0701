//! What the command wrote, read again, and lists of parameters such as `V0=0.04,kappa=4`.

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use svj::simulate::Estimate;
use svj::{ModelKind, Param};

use crate::input::text::{decode, excerpt};

/// The version of the files that `svj calibrate` saves. Every earlier one must keep opening.
pub const FORMAT_VERSION: u64 = 1;

/// Some parameters, and their model if that is known.
#[derive(Default)]
pub struct Given {
    pub kind: Option<ModelKind>,
    pub values: Vec<(Param, f64)>,
}

pub fn model_kind(name: &str) -> Result<ModelKind> {
    let name = name.to_lowercase().replace('_', "-");
    let found = ModelKind::ALL
        .iter()
        .find(|kind| kind.name() == if name == "hestmert" { "bates" } else { &name });
    let names = || ModelKind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ");
    found.copied().with_context(|| {
        format!("there is no model \"{}\": choose from {}", excerpt(&name), names())
    })
}

fn param(name: &str) -> Result<Param> {
    // In another case, V would be v, which is easily taken for the variance.
    let found = Param::ALL.iter().find(|param| {
        param.name() == name || name.len() > 1 && param.name().eq_ignore_ascii_case(name)
    });
    found.copied().with_context(|| {
        format!("there is no parameter \"{}\": choose from {}", excerpt(name), names(Param::ALL))
    })
}

pub fn names(params: &[Param]) -> String {
    params.iter().map(|param| param.name()).collect::<Vec<_>>().join(", ")
}

pub fn number(text: &str) -> Result<f64> {
    let parsed = text.trim().parse().ok().filter(|value: &f64| value.is_finite());
    parsed.with_context(|| format!("\"{}\" is not a number", excerpt(text)))
}

/// Reads `name=value,name=value`.
pub fn list<T>(text: &str, value: impl Fn(&str) -> Result<T>) -> Result<Vec<(Param, T)>> {
    let item = |item: &str| {
        let (name, text) = item
            .split_once('=')
            .with_context(|| format!("\"{}\" is not NAME=VALUE", excerpt(item)))?;
        Ok((param(name.trim())?, value(text).with_context(|| excerpt(name))?))
    };
    distinct(
        text.split(',').filter(|item| !item.trim().is_empty()).map(item).collect::<Result<_>>()?,
    )
}

pub fn distinct<T>(items: Vec<(Param, T)>) -> Result<Vec<(Param, T)>> {
    for (index, (param, _)) in items.iter().enumerate() {
        ensure!(
            items[..index].iter().all(|(earlier, _)| earlier != param),
            "{param} is given twice"
        );
    }
    Ok(items)
}

/// Reads the model of a saved fit.
pub fn fit(bytes: &[u8]) -> Result<Given> {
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
    let (Some(model), Some(params)) = (file["model"].as_str(), file["params"].as_object()) else {
        bail!("it is not a saved fit: it needs \"model\" and \"params\"");
    };
    let entry = |(name, value): (&String, &Value)| {
        Ok((param(name)?, value.as_f64().with_context(|| format!("{name} is not a number"))?))
    };
    Ok(Given {
        kind: Some(model_kind(model)?),
        values: distinct(params.iter().map(entry).collect::<Result<_>>()?)?,
    })
}

/// Reads what `svj barrier --json` wrote: each barrier's level and estimate.
pub fn estimates(bytes: &[u8]) -> Result<Vec<(Value, Estimate)>> {
    const OTHER: &str = "it is not what svj barrier --json writes for a simulation";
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
