//! Models and parameters by name, as in `V0=0.04,kappa=4`.

use anyhow::{Context, Result, ensure};

use crate::calibrate::Calibrator;
use crate::memory::invalid;
use crate::model::{Model, ModelKind, Param};
use crate::note::Note;
use crate::wording::{excerpt, rounded};

/// Some parameters, and their model if that is known.
#[derive(Default)]
pub struct Given {
    pub kind: Option<ModelKind>,
    /// Each has one value, or one for each piece of time.
    pub values: Vec<(Param, Vec<f64>)>,
    pub knots: Vec<f64>,
}

impl Given {
    /// The model, once its names [are checked](Self::check_names).
    pub fn model(&self, kind: ModelKind) -> crate::Result<Model> {
        let several = self.values.iter().filter(|own| own.1.len() != 1);
        let pieces: Vec<_> = several.map(|(param, values)| (*param, &values[..])).collect();
        if pieces.is_empty() && !self.knots.is_empty() {
            return Err(invalid!("there are `knots`, but no parameter has a value for each piece"));
        }
        Model::new(kind, &self.first_piece().collect())?.with_pieces(&self.knots, &pieces)
    }

    fn first_piece(&self) -> impl Iterator<Item = (Param, f64)> {
        self.values
            .iter()
            .map(|(param, values)| (*param, values.first().copied().unwrap_or(f64::NAN)))
    }

    /// Refuses a list that does not name exactly the parameters of this model.
    pub fn check_names(&self, kind: ModelKind) -> Result<()> {
        for (param, _) in &self.values {
            ensure!(
                kind.params().contains(param),
                "{kind} has no {param}: it takes {}",
                names(kind.params())
            );
        }
        let is_missing = |param: &Param| self.values.iter().all(|value| value.0 != *param);
        let missing: Vec<_> = kind.params().iter().copied().filter(is_missing).collect();
        ensure!(missing.is_empty(), "{kind} also needs {}", names(&missing));
        Ok(())
    }

    /// Warnings about typed values. Those of a saved fit are meant as they are.
    pub fn slips(&self) -> impl Iterator<Item = Note> {
        self.values
            .iter()
            .flat_map(|(param, values)| values.iter().map(|value| (*param, *value)))
            .filter(|_| self.kind.is_none())
            .filter_map(slip)
            .map(Note::warning)
    }
}

/// What to say of a typed value that is allowed, but more likely means something else.
fn slip((param, value): (Param, f64)) -> Option<String> {
    let other = |meant: f64| rounded(meant, 4);
    match param {
        Param::EtaDown if value >= 1.0 => Some(format!(
            "{param} is the jump's mean size: if {value} is Kou's rate, give {param}={}",
            other(1.0 / value)
        )),
        Param::V0 | Param::Theta if value > 4.0 => Some(format!(
            "{param} is a variance: if {value} is a volatility in percent, give {param}={}",
            other((0.01 * value).powi(2))
        )),
        _ => None,
    }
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

pub fn param(name: &str) -> Result<Param> {
    // In another case, V would be v, which is easily taken for the variance.
    let found = Param::ALL.iter().find(|param| {
        param.name() == name || name.len() > 1 && param.name().eq_ignore_ascii_case(name)
    });
    found.copied().with_context(|| {
        format!("there is no parameter \"{}\": choose from {}", excerpt(name), names(Param::ALL))
    })
}

pub fn names(params: &[Param]) -> String {
    Param::names(params)
}

pub fn number(text: &str) -> Result<f64> {
    let parsed = text.trim().parse().ok().filter(|value: &f64| value.is_finite());
    parsed.with_context(|| format!("\"{}\" is not a number", excerpt(text)))
}

/// Reads `0.05:0.06:0.09`.
pub fn by_piece(text: &str) -> Result<Vec<f64>> {
    text.split(':').map(number).collect()
}

/// What to say of a start that has pieces.
pub const ONLY_FIRST_PIECE: &str = "the start has pieces, and only its first is used: a fit in pieces starts from the constant fit";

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

/// Values by their parameters' names.
#[cfg(any(feature = "python", feature = "xll"))]
pub fn named<T>(values: Vec<(String, T)>) -> Result<Vec<(Param, T)>> {
    distinct(
        values
            .into_iter()
            .map(|(name, value)| Ok((param(&name)?, value)))
            .collect::<Result<_>>()?,
    )
}

/// A calibrator with this start, these values held, and these bounds.
pub fn confined(
    kind: ModelKind,
    start: &Given,
    fixed: &[(Param, f64)],
    mut bounds: Vec<(Param, (f64, f64))>,
) -> Result<Calibrator> {
    bounds.extend(fixed.iter().map(|&(param, value)| (param, (value, value))));
    let mut calibrator = Calibrator::new(kind);
    for (param, (low, high)) in distinct(bounds).context("`fix` and `bounds`")? {
        calibrator = calibrator.with_bounds(param, low, high);
    }
    // A saved fit may be of another model, or hold what is now fixed.
    let applies = |param| {
        start.kind.is_none()
            || kind.params().contains(&param) && fixed.iter().all(|held| held.0 != param)
    };
    ensure!(
        start.kind.is_some() || start.values.iter().all(|own| own.1.len() == 1),
        "a start has one value for each parameter"
    );
    let starts = start.first_piece().filter(|(param, _)| applies(*param));
    Ok(starts.fold(calibrator, |calibrator, (param, value)| calibrator.with_start(param, value)))
}

pub(super) fn distinct<T>(items: Vec<(Param, T)>) -> Result<Vec<(Param, T)>> {
    for (index, (param, _)) in items.iter().enumerate() {
        ensure!(
            items[..index].iter().all(|(earlier, _)| earlier != param),
            "{param} is given twice"
        );
    }
    Ok(items)
}

/// Reads `low:high`.
pub fn range(text: &str) -> Result<(f64, f64)> {
    let (low, high) = text.split_once(':').context("write LOW:HIGH")?;
    Ok((number(low)?, number(high)?))
}
