//! A model, and what is found from it alone or for one option.

use numpy::{Complex64, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::{Failure, Notes, in_python_words, long, plain, refusal, texts};
use crate::files::front::{self, Given};
use crate::files::saved_model;
use crate::float_mode::in_default_mode;
use crate::fourier::Pricer;
use crate::value::Measure;
use crate::{memory, model, parallel};

#[pyclass(frozen, module = "svj._native")]
pub struct Model(pub model::Model);

/// +1 or -1, for any spelling of a call or a put that a file may have.
#[pyfunction]
pub fn option_sign(name: &str) -> Option<f64> {
    front::option_type(name).ok().map(|side| side.sign())
}

#[pymethods]
impl Model {
    /// The model, and warnings of values that look like slips.
    #[staticmethod]
    fn named(
        name: &str,
        params: Vec<(String, Vec<f64>)>,
        knots: Vec<f64>,
    ) -> PyResult<(Self, Notes)> {
        let kind = front::model_kind(name).map_err(refusal)?;
        let given = Given { kind: None, values: front::named(params).map_err(refusal)?, knots };
        given.check_names(kind).map_err(refusal)?;
        in_default_mode(|| {
            Ok((Self(given.model(kind)?), texts(&given.slips().collect::<Vec<_>>())))
        })
    }

    #[staticmethod]
    fn saved(json: &[u8]) -> PyResult<Self> {
        Ok(Self(in_default_mode(|| saved_model(json))?))
    }

    #[getter]
    fn name(&self) -> &'static str {
        self.0.kind().name()
    }

    /// Each with one value, or one for each piece.
    #[getter]
    fn params(&self) -> Vec<(&'static str, Vec<f64>)> {
        let pieces = |param| 0..=if self.0.varies(param) { self.0.knots().len() } else { 0 };
        let values =
            |param| pieces(param).map(|piece| self.0.piece(piece).params()[param]).collect();
        self.0.kind().params().iter().map(|&param| (param.name(), values(param))).collect()
    }

    #[getter]
    fn knots(&self) -> Vec<f64> {
        self.0.knots().to_vec()
    }

    /// The titles of the derivatives in its parameters.
    #[getter]
    fn gradient(&self) -> Vec<String> {
        Measure::gradient(&self.0).map(|own| own.to_string()).collect()
    }

    /// European prices by [the short way](super::plain), or `None`.
    fn plain_price<'py>(
        &self,
        side: &Bound<'py, PyAny>,
        spot: &Bound<'py, PyAny>,
        strike: &Bound<'py, PyAny>,
        maturity: &Bound<'py, PyAny>,
        rate: &Bound<'py, PyAny>,
        dividend: &Bound<'py, PyAny>,
    ) -> Option<Bound<'py, PyAny>> {
        plain::price(&Pricer::new(self.0), [side, spot, strike, maturity, rate, dividend])
    }

    /// The values at pairs of a maturity and a point, and the first failure.
    fn characteristic_function<'py>(
        &self,
        py: Python<'py>,
        maturities: PyReadonlyArray1<f64>,
        points: PyReadonlyArray1<Complex64>,
    ) -> PyResult<(Bound<'py, PyArray1<Complex64>>, Failure)> {
        let (maturities, points) = (maturities.as_slice()?, points.as_slice()?);
        let (values, failure) = long(py, |progress| {
            let value =
                |index: usize| self.0.characteristic_function(maturities[index], points[index]);
            let found = parallel::map(1, points.len().min(maturities.len()), &value, progress)?;
            let failed = |(index, found): (usize, &crate::Result<_>)| {
                Some((index, in_python_words(&found.as_ref().err()?.to_string())))
            };
            let failure = found.iter().enumerate().find_map(failed);
            let nan = Complex64::new(f64::NAN, f64::NAN);
            Ok((memory::collect(found.into_iter().map(|value| value.unwrap_or(nan)))?, failure))
        })?;
        Ok((values.into_pyarray(py), failure))
    }
}
