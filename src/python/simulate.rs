//! Simulated prices and paths.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use serde_json::Value;

use super::book::{Arguments, first_failure};
use super::market::Market;
use super::model::Model;
use super::{Failure, Notes, choose, long, refusal, texts};
use crate::curves;
use crate::files::front;
use crate::float_mode::in_default_mode;
use crate::memory;
use crate::simulate;
use crate::value::{Engine, Request, value_rows};

type Paths<'py> = [Bound<'py, PyArray1<f64>>; 2];

#[pyclass(frozen, module = "svj._native")]
pub struct Simulator {
    model: crate::Model,
    simulator: simulate::Simulator,
    threads: usize,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    paths: u64,
    first_path: u64,
    steps: Option<u32>,
    seed: u64,
    scheme: String,
    antithetic: bool,
    control_variate: bool,
    threads: usize,
}

#[pymethods]
impl Simulator {
    #[new]
    fn new(model: &Model, settings: Settings) -> PyResult<Self> {
        let simulator = simulate::Simulator::new(model.0)
            .with_paths(settings.paths)
            .with_first_path(settings.first_path)
            .with_seed(settings.seed)
            .with_scheme(choose("scheme", &settings.scheme)?)
            .with_antithetic(settings.antithetic)
            .with_control_variate(settings.control_variate)
            .with_threads(settings.threads);
        let simulator = settings.steps.map_or(simulator, |steps| simulator.with_steps(steps));
        Ok(Self { model: model.0, simulator, threads: settings.threads })
    }

    /// The JSON of `svj barrier`.
    fn price(&self, py: Python<'_>, book: Arguments) -> PyResult<(String, Failure, Notes)> {
        let book = book.arrays()?;
        let request = Request::new()
            .with_engine(Engine::Simulation)
            .with_simulator(self.simulator)
            .with_threads(self.threads);
        long(py, |progress| {
            let table =
                value_rows(&self.model, book.count, &|row| book.position(row), &request, progress)?;
            let json = |row| {
                let level =
                    book.position(row).ok()?.trade.barriers.and_then(|own| own.lower.or(own.upper));
                Some(front::estimate_json(&level.into(), table.estimate(row)?))
            };
            let json = (0..book.count).map(json).collect::<Value>().to_string();
            Ok((json, first_failure(&table), texts(table.notes())))
        })
    }

    /// The spots and the variances, `length` of each. Without a market, `flat` has the spot, rate and yield.
    /// They are on the `dates` if there are any, and else on even steps to the `maturity`.
    fn paths<'py>(
        &self,
        py: Python<'py>,
        market: Option<&Market>,
        flat: [f64; 3],
        maturity: f64,
        dates: Option<Vec<f64>>,
        length: usize,
    ) -> PyResult<Paths<'py>> {
        let flat = curves::Market::new(flat[0]).with_rates(flat[1]).with_yields(flat[2]);
        let market = market.map_or(&flat, |market| &market.0).view();
        let paths = long(py, |progress| {
            let (mut spots, mut variances) =
                (memory::filled(0.0, length)?, memory::filled(0.0, length)?);
            let [to_spots, to_variances] = [&mut spots, &mut variances]
                .map(|numbers| bytemuck::cast_slice_mut::<f64, _>(numbers));
            match &dates {
                Some(dates) => self.simulator.write_paths_on(
                    &market,
                    dates,
                    to_spots,
                    to_variances,
                    progress,
                )?,
                None => self.simulator.write_paths(
                    &market,
                    maturity,
                    to_spots,
                    to_variances,
                    progress,
                )?,
            }
            Ok([spots, variances])
        })?;
        Ok(paths.map(|numbers| numbers.into_pyarray(py)))
    }
}

/// Joins the JSON of ranges of one run's paths.
#[pyfunction]
pub fn merge(parts: Vec<String>) -> PyResult<(String, Notes)> {
    in_default_mode(|| {
        let parts: anyhow::Result<Vec<_>> =
            parts.iter().map(|part| front::estimates(part.as_bytes())).collect();
        let merged = parts.and_then(|parts| front::merged(&parts)).map_err(refusal)?;
        let json = merged.iter().map(|(level, estimate)| front::estimate_json(level, estimate));
        let warnings =
            merged.iter().filter_map(|(level, estimate)| front::bias_warning(level, estimate));
        Ok((json.collect::<Value>().to_string(), texts(&warnings.collect::<Vec<_>>())))
    })
}
