//! A market, and the settings that a reader takes.

use pyo3::prelude::*;

use super::{Notes, noting, texts};
use crate::curves::{self, CashDividend};
use crate::error::Result;
use crate::files::{Reader, iso, saved_market, typed_curve};
use crate::float_mode::in_default_mode;
use crate::memory::{self, invalid};
use crate::note::Note;

#[pyclass(frozen, module = "svj._native")]
pub struct Market(pub curves::Market);

/// Pairs of a maturity and its rate, or the bytes of a table.
#[derive(FromPyObject)]
pub struct CurveSource(Option<Vec<(f64, f64)>>, Option<Vec<u8>>);

/// How a table is read, and what it does not say.
#[derive(FromPyObject)]
pub struct Settings {
    /// As the command's flags give them.
    flags: Vec<(String, String)>,
    rate_curve: CurveSource,
    dividend_curve: CurveSource,
    /// It fills the gaps.
    market: Option<Py<Market>>,
}

impl Settings {
    /// The reader for a table of so many bytes.
    pub fn reader(&self, size: usize, notes: &mut Vec<Note>) -> Result<Reader> {
        let Self { flags, rate_curve, dividend_curve, market } = self;
        let size =
            [rate_curve, dividend_curve].iter().flat_map(|own| &own.1).map(Vec::len).sum::<usize>()
                + size;
        crate::files::check_room_to_read(size)?;
        let set = |reader: Reader, (name, value): &(String, String)| {
            reader.with(name, value).map_err(|error| invalid!("`{name}`: {error}"))
        };
        let mut reader = flags.iter().try_fold(Reader::new(), set)?;
        if let Some(market) = market {
            reader = reader.in_market(Ok(market.get().0.clone()));
        }
        if let Some(bytes) = &rate_curve.1 {
            reader = reader.with_rate_curve(bytes, notes)?;
        }
        if let Some(bytes) = &dividend_curve.1 {
            reader = reader.with_dividend_curve(bytes, notes)?;
        }
        let [rates, yields] =
            [rate_curve, dividend_curve].map(|own| own.0.as_deref().map(typed_curve).transpose());
        reader.with_curves(rates?, yields?)
    }
}

pub fn cash_dividends(pairs: &[(f64, f64)]) -> Result<Vec<CashDividend>> {
    let all = memory::collect(pairs.iter().map(|&(time, amount)| CashDividend::new(time, amount)))?;
    CashDividend::validate_all(&all).map(|()| all)
}

#[pymethods]
impl Market {
    /// The market that the settings describe.
    #[staticmethod]
    fn described(settings: Settings) -> PyResult<(Self, Notes)> {
        in_default_mode(|| {
            let (market, notes) = noting(|notes| settings.reader(0, notes)?.market(notes))?;
            Ok((Self(market), texts(&notes)))
        })
    }

    /// The market of a saved fit.
    #[staticmethod]
    fn saved(json: &str) -> PyResult<Self> {
        in_default_mode(|| Ok(Self((&saved_market(json.as_bytes())?).try_into()?)))
    }

    #[getter]
    fn underlying(&self) -> Option<&str> {
        self.0.underlying()
    }

    #[getter]
    fn date(&self) -> Option<String> {
        self.0.date.map(iso)
    }

    #[getter]
    fn spot(&self) -> f64 {
        self.0.spot()
    }

    #[getter]
    fn cash_dividends(&self) -> Vec<(f64, f64)> {
        self.0.cash_dividends().iter().map(|paid| (paid.time, paid.amount)).collect()
    }

    /// For each maturity: the forward and the discount factor; the flat rate and yield that give
    /// those beside the cash dividends; and 1 if a path would tell the curves from those two, or else 0.
    fn at(&self, maturities: Vec<f64>) -> PyResult<Vec<[f64; 5]>> {
        let row = |&maturity: &f64| {
            let (flat, is_lossy) = self.0.view().flattened(maturity);
            [
                self.0.forward(maturity),
                self.0.discount(maturity),
                flat.rate,
                flat.dividend,
                is_lossy.into(),
            ]
        };
        in_default_mode(|| Ok(memory::collect(maturities.iter().map(row))?))
    }
}
