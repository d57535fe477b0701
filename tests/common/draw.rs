//! Random models and options.

use proptest::prelude::*;
use svj::{Contract, Model, ModelKind, Param};

pub fn log_uniform(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (low.ln()..high.ln()).prop_map(f64::exp)
}

/// A parameter as an optimiser might try it.
fn wide(param: Param) -> BoxedStrategy<f64> {
    match param {
        Param::V0 | Param::Theta => log_uniform(1e-4, 2.0).boxed(),
        Param::Kappa => log_uniform(1e-3, 50.0).boxed(),
        Param::SigmaV => log_uniform(1e-3, 5.0).boxed(),
        Param::Rho => (-0.999..0.999).boxed(),
        Param::Lambda => log_uniform(1e-3, 20.0).boxed(),
        Param::M0 => (-1.0..0.5).boxed(),
        Param::V => log_uniform(1e-3, 1.0).boxed(),
        _ => unreachable!("{param} has no range to draw from"),
    }
}

/// The same, or one time in six on the edge of its domain.
fn wide_or_edge(param: Param) -> BoxedStrategy<f64> {
    let edge = match param {
        Param::Rho => prop_oneof![Just(-1.0), Just(1.0)].boxed(),
        _ => prop_oneof![3 => Just(0.0), 1 => log_uniform(1e-14, 1e-4)].boxed(),
    };
    prop_oneof![5 => wide(param), 1 => edge].boxed()
}

fn model_from(
    kinds: &[ModelKind],
    value: fn(Param) -> BoxedStrategy<f64>,
) -> impl Strategy<Value = Model> + use<> {
    proptest::sample::select(kinds.to_vec()).prop_flat_map(move |kind| {
        let values: Vec<_> = kind.params().iter().map(|&param| value(param)).collect();
        values.prop_map(move |values| Model::from_values(kind, &values).unwrap())
    })
}

pub fn model(kinds: &[ModelKind]) -> impl Strategy<Value = Model> + use<> {
    model_from(kinds, wide)
}

pub fn model_with_edges(kinds: &[ModelKind]) -> impl Strategy<Value = Model> + use<> {
    model_from(kinds, wide_or_edge)
}

/// A call on a spot of 100, from a day to 30 years, struck within a few standard deviations.
pub fn call() -> impl Strategy<Value = Contract> {
    (log_uniform(1.0 / 365.0, 30.0), -1.0..1.0_f64, -0.01..0.08, 0.0..0.04).prop_map(
        |(maturity, away, rate, dividend)| {
            let strike = 100.0 * (away * maturity.sqrt().min(3.0)).exp();
            Contract::call(100.0, strike, maturity).with_rates(rate, dividend)
        },
    )
}
