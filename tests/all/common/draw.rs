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
        Param::Kappa | Param::KappaLambda => log_uniform(1e-3, 50.0).boxed(),
        Param::SigmaV | Param::SigmaLambda => log_uniform(1e-3, 5.0).boxed(),
        Param::Rho => (-0.999..0.999).boxed(),
        Param::Lambda | Param::ThetaLambda | Param::LambdaV | Param::LambdaC => {
            log_uniform(1e-3, 20.0).boxed()
        }
        Param::M0 => (-1.0..0.5).boxed(),
        Param::V | Param::EtaDown => log_uniform(1e-3, 1.0).boxed(),
        Param::PUp => (0.0..1.0).boxed(),
        Param::EtaUp | Param::MuV => log_uniform(1e-3, 0.6).boxed(),
        Param::RhoJ => (-3.0..1.5).boxed(),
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

/// Any value within the documented limits, with every order of magnitude as likely.
fn extreme(param: Param) -> BoxedStrategy<f64> {
    let up_to = |most: f64| prop_oneof![1 => Just(0.0), 1 => Just(most), 2 => log_uniform(1e-300, most), 8 => log_uniform(1e-9, most)];
    let signed =
        |most| (up_to(most), any::<bool>()).prop_map(|(size, up)| if up { size } else { -size });
    match param {
        Param::V0 | Param::Theta => up_to(1e4).boxed(),
        Param::Kappa
        | Param::Lambda
        | Param::KappaLambda
        | Param::ThetaLambda
        | Param::LambdaV
        | Param::LambdaC => up_to(1e6).boxed(),
        Param::SigmaV => up_to(1e5).boxed(),
        Param::SigmaLambda => up_to(1e3).boxed(),
        Param::PUp => up_to(1.0).boxed(),
        Param::EtaUp => up_to(0.999_999).boxed(),
        Param::EtaDown => up_to(10.0).boxed(),
        Param::M0 => signed(10.0).boxed(),
        Param::V => up_to(5.0).boxed(),
        _ => wide_or_edge(param),
    }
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

/// A model that must always be priced. The last two families have no sum over their jumps to fall
/// back on, so on the edges they may be refused.
pub fn sure_model() -> impl Strategy<Value = Model> {
    let (sure, rest) = ModelKind::ALL.split_at(ModelKind::StochasticIntensity as usize);
    prop_oneof![3 => model_with_edges(sure), 1 => model(rest)]
}

pub fn extreme_model(kinds: &[ModelKind]) -> impl Strategy<Value = Model> + use<> {
    model_from(kinds, extreme)
}

/// A call anywhere within the documented limits.
pub fn extreme_call() -> impl Strategy<Value = Contract> {
    let maturity =
        prop_oneof![1 => Just(0.0), 1 => log_uniform(1e-300, 1e3), 8 => log_uniform(1e-9, 1e3)];
    (maturity, log_uniform(1e-17, 110.0), -1.0..1.0_f64)
        .prop_map(|(maturity, reach, away)| Contract::call(1.0, (reach * away).exp(), maturity))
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

/// A parameter as real fits give it.
fn fitted(param: Param) -> BoxedStrategy<f64> {
    match param {
        Param::V0 | Param::Theta => log_uniform(0.01, 0.2).boxed(),
        Param::Kappa | Param::KappaLambda => log_uniform(0.3, 8.0).boxed(),
        Param::SigmaV | Param::SigmaLambda => log_uniform(0.2, 2.5).boxed(),
        Param::Rho => (-0.95..0.0).boxed(),
        Param::M0 => (-0.2..0.05).boxed(),
        Param::V | Param::EtaUp | Param::EtaDown | Param::MuV => log_uniform(0.02, 0.15).boxed(),
        Param::PUp | Param::RhoJ => wide(param),
        _ => log_uniform(0.1, 2.0).boxed(),
    }
}

pub fn fitted_model(kinds: &[ModelKind]) -> impl Strategy<Value = Model> + use<> {
    model_from(kinds, fitted)
}

pub const WITH_PIECES: [ModelKind; 3] = [ModelKind::Heston, ModelKind::Bates, ModelKind::HestonKou];

/// The model in which all that can change does so, to the values of these constant models in turn.
pub fn joined(knots: &[f64], pieces: &[Model]) -> Model {
    use Param::*;
    let varying = [Kappa, Theta, SigmaV, Rho, Lambda]
        .into_iter()
        .filter(|own| pieces[0].kind().params().contains(own));
    let values: Vec<(Param, Vec<f64>)> = varying
        .map(|param| (param, pieces.iter().map(|own| own.params()[param]).collect()))
        .collect();
    pieces[0]
        .with_pieces(knots, &Vec::from_iter(values.iter().map(|own| (own.0, &own.1[..]))))
        .unwrap()
}

fn pieces_from(value: fn(Param) -> BoxedStrategy<f64>) -> impl Strategy<Value = Model> {
    (
        proptest::sample::select(&WITH_PIECES[..]),
        prop::collection::vec(log_uniform(0.01, 1.0), 1..5),
    )
        .prop_flat_map(move |(kind, lengths)| {
            let knots: Vec<f64> =
                (1..=lengths.len()).map(|count| lengths[..count].iter().sum()).collect();
            prop::collection::vec(model_from(&[kind], value), knots.len() + 1)
                .prop_map(move |pieces| joined(&knots, &pieces))
        })
}

/// Two to five pieces, each as an optimiser might try it.
pub fn pieces() -> impl Strategy<Value = Model> {
    pieces_from(wide)
}

pub fn fitted_pieces() -> impl Strategy<Value = Model> {
    pieces_from(fitted)
}
