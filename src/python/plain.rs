//! The short way to European prices, for arguments that need no conversion and no broadcasting.
//!
//! It gives up on anything else, and on any failure. The package then takes the long way, which has the messages.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyString};

use crate::contract::{Contract, OptionType};
use crate::files::front::option_type;
use crate::float_mode::in_default_mode;
use crate::fourier::Pricer;
use crate::memory;

/// Longer arrays could keep Ctrl-C waiting.
const LONGEST: usize = 1 << 16;

/// One argument's values.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub numbers: &'a [f64],
    /// All ones, or zero if one number serves every row.
    mask: usize,
}

impl<'a> Values<'a> {
    pub fn new(numbers: &'a [f64]) -> Self {
        Self { numbers, mask: if numbers.len() == 1 { 0 } else { usize::MAX } }
    }

    #[inline]
    pub fn at(self, row: usize) -> f64 {
        self.numbers[row & self.mask]
    }
}

#[inline(always)]
pub fn contract(
    [sign, spot, strike, maturity, rate, dividend]: &[Values; 6],
    row: usize,
) -> Contract {
    Contract {
        option_type: if sign.at(row) > 0.0 { OptionType::Call } else { OptionType::Put },
        spot: spot.at(row),
        strike: strike.at(row),
        maturity: maturity.at(row),
        rate: rate.at(row),
        dividend: dividend.at(row),
    }
}

/// The arguments are the type, spot, strike, maturity, rate and yield. Each is a scalar or a row of doubles.
pub fn price<'py>(
    pricer: &Pricer,
    arguments: [&Bound<'py, PyAny>; 6],
) -> Option<Bound<'py, PyAny>> {
    let py = arguments[0].py();
    let mut scalars = [[0.0]; 6];
    let mut arrays: [Option<PyReadonlyArray1<f64>>; 6] = Default::default();
    for (place, argument) in arguments.iter().enumerate() {
        match if place == 0 { sign(argument) } else { number(argument) } {
            Some(number) => scalars[place] = [number],
            // A masked array, say, is more than its numbers.
            None if argument.is_exact_instance_of::<numpy::PyArray1<f64>>() => {
                arrays[place] = Some(argument.extract().ok()?);
            }
            None => return None,
        }
    }
    let mut values = scalars.each_ref().map(|scalar| Values::new(scalar));
    let mut count = None;
    for (values, array) in values.iter_mut().zip(&arrays) {
        let Some(array) = array else { continue };
        let numbers = array.as_slice().ok()?;
        if *count.get_or_insert(numbers.len()) != numbers.len() || numbers.len() > LONGEST {
            return None;
        }
        *values = Values::new(numbers);
    }
    let Some(count) = count else {
        let price = in_default_mode(|| pricer.price(&contract(&values, 0))).ok()?;
        return Some(PyFloat::new(py, price).into_any());
    };
    let prices = py.detach(|| in_default_mode(|| prices(pricer, &values, count)))?;
    Some(prices.into_pyarray(py).into_any())
}

fn prices(pricer: &Pricer, values: &[Values; 6], count: usize) -> Option<Vec<f64>> {
    let mut prices = memory::filled(0.0, count).ok()?;
    let mut are_good = values[0].numbers.iter().fold(true, |all, sign| all & (sign.abs() == 1.0));
    let done = pricer.each(
        count,
        #[inline(always)]
        |row| Ok(contract(values, row)),
        |row, found| match found {
            Ok(price) => prices[row] = price,
            Err(_) => are_good = false,
        },
    );
    (done.is_ok() && are_good).then_some(prices)
}

fn sign(argument: &Bound<PyAny>) -> Option<f64> {
    let side = option_type(argument.cast::<PyString>().ok()?.to_str().ok()?).ok()?;
    Some(side.sign())
}

fn number(argument: &Bound<PyAny>) -> Option<f64> {
    match argument.cast::<PyFloat>() {
        Ok(float) => Some(float.value()),
        Err(_) => argument.cast_exact::<PyInt>().ok()?.extract().ok(),
    }
}
