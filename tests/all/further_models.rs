//! Kou's jumps, the stochastic intensity and the jumps in variance.

use crate::common::{
    assert_close, changed, compare_at_least, draw, project_file, quotes, seeded, table,
};
use proptest::prelude::*;
use svj::ModelKind::{
    Bates, BlackScholes, Heston, HestonKou, Kou, Merton, StochasticIntensity, Svjj,
};
use svj::Param::*;
use svj::calibrate::Calibrator;
use svj::simulate::{Scheme, Simulator};
use svj::{Backend, Contract, Method, Model, ModelKind, Pricer};

const FURTHER: &[ModelKind] = &[Kou, HestonKou, StochasticIntensity, Svjj];
const LEWIS: Method = Method::SingleIntegral { width: None, points: None };

fn price(model: Model, contract: &Contract) -> f64 {
    Pricer::new(model)
        .price(contract)
        .unwrap_or_else(|error| panic!("{model:?} {contract:?}: {error}"))
}

/// The derivative at 0, by differences of sixth order.
fn slope(function: impl Fn(f64) -> f64, step: f64) -> f64 {
    let difference = |steps: f64| function(steps * step) - function(-steps * step);
    (45.0 * difference(1.0) - 9.0 * difference(2.0) + difference(3.0)) / (60.0 * step)
}

#[test]
fn the_reference_prices_are_met_by_every_method_and_back_end() {
    let methods = [
        Method::Automatic,
        LEWIS,
        Method::TwoProbabilities { width: None, points: None },
        Method::Cos { range: None, terms: None },
    ];
    for row in table("further_models") {
        for (backend, method) in
            Backend::available().flat_map(|backend| methods.map(|method| (backend, method)))
        {
            let pricer =
                Pricer::new(row.model()).with_backend(backend).with_method(method).unwrap();
            let what = format!("{row} by {method:?}");
            assert_close(
                pricer.price(&row.contract()).expect(&what),
                row.get("price"),
                1e-9,
                &what,
            );
            assert_close(
                pricer.gradient(&row.contract()).expect(&what).price,
                row.get("price"),
                1e-9,
                &what,
            );
        }
    }
}

#[test]
fn derivatives_agree_with_differences() {
    for row in table("further_models") {
        // Differences need room on both sides of zero.
        let zeros = row
            .model()
            .kind()
            .params()
            .iter()
            .filter(|&&param| row.get(param.name()).abs() < 0.005);
        let model = changed(
            row.model(),
            row.model().kind(),
            &zeros.map(|&param| (param, 0.05)).collect::<Vec<_>>(),
        );
        let (pricer, contract) = (Pricer::new(model), row.contract());
        let check = |got: f64, want: f64, what: &dyn std::fmt::Display| {
            assert_close(got, want, 1e-8 * want.abs().max(100.0), format_args!("{row}, {what}"))
        };
        let gradient = pricer.gradient(&contract).unwrap();
        for &param in model.kind().params() {
            let value = model.params()[param];
            let moved = |by| price(changed(model, model.kind(), &[(param, value + by)]), &contract);
            check(gradient.derivatives[param], slope(moved, 2e-3 * value.abs()), &param);
        }
        let greeks = pricer.greeks(&contract).unwrap();
        let at_spot =
            |by| pricer.greeks(&Contract { spot: contract.spot + by, ..contract }).unwrap();
        check(
            greeks.theta,
            -slope(
                |by| price(model, &Contract { maturity: contract.maturity + by, ..contract }),
                1e-3 * contract.maturity,
            ),
            &"theta",
        );
        check(greeks.delta, slope(|by| at_spot(by).price, 0.02), &"delta");
        check(greeks.gamma, slope(|by| at_spot(by).delta, 0.02), &"gamma");
    }
}

#[test]
fn simulation_agrees_with_the_fourier_price() {
    for row in table("further_models").iter().step_by(2) {
        let put = Contract::put(100.0, 100.0, row.get("T").min(2.0)).with_rates(0.03, 0.01);
        let simulator = Simulator::new(row.model()).with_control_variate(false);
        for (scheme, steps, paths) in [
            (Scheme::Qe, 50, 100_000),
            (Scheme::EulerFullTruncation, 400, 20_000),
            (Scheme::Milstein, 400, 20_000),
        ] {
            let found = simulator
                .with_scheme(scheme)
                .with_steps(steps)
                .with_paths(paths)
                .price(&put, None)
                .unwrap();
            assert_close(
                found.price(),
                price(row.model(), &put),
                4.0 * found.std_error(),
                format_args!("{row}, {scheme:?}"),
            );
        }
        assert!(
            simulator
                .with_scheme(Scheme::Exact)
                .price(&put, None)
                .unwrap_err()
                .to_string()
                .contains("does not cover")
        );
    }
}

#[test]
fn each_model_fits_at_least_as_well_as_those_that_it_contains() {
    let quotes = quotes(&project_file("data/dax_2008-03-03.csv"));
    let sums: Vec<_> = ModelKind::ALL
        .iter()
        .map(|&kind| Calibrator::new(kind).fit(&quotes).unwrap().objective)
        .collect();
    for (larger, smaller) in [
        (Kou, BlackScholes),
        (HestonKou, Kou),
        (HestonKou, Heston),
        (StochasticIntensity, Bates),
        (Svjj, Bates),
        (Bates, Merton),
        (Bates, Heston),
    ] {
        assert!(sums[larger as usize] <= sums[smaller as usize], "{larger}: {sums:?}");
    }
}

#[test]
fn an_infinite_mean_is_refused() {
    assert!(
        Model::from_values(Kou, &[0.04, 1.0, 0.5, 1.0, 0.1])
            .unwrap_err()
            .to_string()
            .contains("eta_up is 1")
    );
    let svjj = [0.04, 1.0, 0.04, 0.5, -0.5, 1.0, 0.0, 0.1, 1.0, 0.5, 1.0, 2.0];
    assert!(Model::from_values(Svjj, &svjj).unwrap_err().to_string().contains("rho_j * mu_v is 1"));
}

proptest! {
    #![proptest_config(seeded(400))]

    /// The values are tiny but not zero, so that each model's own formulas are used.
    #[test]
    fn each_model_tends_to_its_neighbour(bates in draw::model(&[Bates]), kou in draw::model(&[HestonKou]), call in draw::call()) {
        let (lambda, tiny) = (bates.params()[Lambda], 1e-16);
        for (limit, simpler) in [
            (changed(kou, HestonKou, &[(SigmaV, tiny), (Theta, kou.params()[V0])]), changed(kou, Kou, &[])),
            (changed(kou, HestonKou, &[(Lambda, tiny)]), changed(kou, Heston, &[])),
            (changed(kou, Kou, &[(Lambda, tiny)]), changed(kou, BlackScholes, &[])),
            (changed(bates, StochasticIntensity, &[(KappaLambda, 2.0), (ThetaLambda, lambda), (SigmaLambda, tiny)]), bates),
            (changed(bates, Svjj, &[(LambdaV, tiny), (LambdaC, tiny), (MuV, 0.1), (RhoJ, -0.5)]), bates),
            (changed(bates, Svjj, &[(Lambda, 0.0), (LambdaV, 1.0), (LambdaC, lambda), (MuV, 1e-18), (RhoJ, -0.5)]), bates),
        ] {
            assert_close(price(limit, &call), price(simpler, &call), 1e-12 * call.spot.max(call.strike), format_args!("{limit:?} {call:?}"));
        }
    }
}

/// The vertical line is safe from every singularity, which a leaning contour must avoid.
#[test]
fn the_contour_gives_what_the_vertical_line_does() {
    let cases = (draw::model(FURTHER), draw::call());
    compare_at_least(0.9, 400, cases, |(model, call)| {
        let lewis = Pricer::new(model).with_method(LEWIS).unwrap();
        let Ok(want) = lewis.gradient(&call) else { return 0 };
        let (found, scale) =
            (Pricer::new(model).gradient(&call).unwrap(), call.spot.max(call.strike));
        assert_close(
            price(model, &call),
            want.price,
            1e-12 * scale,
            format_args!("{model:?} {call:?}"),
        );
        for &param in model.kind().params() {
            let want = want.derivatives[param];
            assert_close(
                found.derivatives[param],
                want,
                1e-9 * scale.max(want.abs()),
                format_args!("{param}: {model:?} {call:?}"),
            );
        }

        1
    });
}
