//! The grid under parameters as fits give them: a large sigmav, rho near -1, and the Feller condition broken.

use std::ops::ControlFlow;

use proptest::prelude::*;
use svj::simulate::Simulator;
use svj::value::Measure::{Delta, Gamma, Price, RhoDividend, RhoRate, Theta, Vega};
use svj::value::*;
use svj::{Barrier, BarrierKind, Contract, Error, Model, ModelKind, Pricer};

use crate::common::draw::log_uniform;
use crate::common::{assert_close, seeded};

const GREEKS: [Measure; 6] = [Delta, Gamma, Theta, Vega, RhoRate, RhoDividend];

/// Heston's model with a Feller ratio from 0.05 to 0.5.
fn fitted() -> impl Strategy<Value = Model> {
    let ranges = [(0.008, 0.09), (0.03, 0.13), (0.6, 2.5), (0.05, 0.5)];
    (ranges.map(|(low, high)| log_uniform(low, high)), -0.95..-0.55).prop_map(
        |([v0, theta, sigma, feller], rho)| {
            let kappa = (0.5 * feller * sigma * sigma / theta).clamp(0.7, 12.0);
            Model::heston(v0, kappa, theta, sigma, rho).unwrap()
        },
    )
}

fn heston([v0, kappa, theta, sigma, rho]: [f64; 5]) -> Model {
    Model::heston(v0, kappa, theta, sigma, rho).unwrap()
}

fn american(trade: Trade) -> Trade {
    trade.with_exercise(Exercise::American)
}

fn market(spot: f64, rate: f64, dividend: f64) -> Market {
    Market::new(spot).with_rates(rate).with_yields(dividend)
}

/// One trade's measures, on the grid.
fn on_grid(
    model: &Model,
    market: &Market,
    trade: Trade,
    request: Request,
) -> impl Fn(Measure) -> f64 + use<> {
    let found = value(model, market, &[trade], &request.with_engine(Engine::Grid)).unwrap();
    move |measure| found.get(0, measure).unwrap()
}

fn with_greeks() -> Request {
    Request::new().with_measures(GREEKS)
}

proptest! {
    #![proptest_config(seeded(12))]

    /// A dividend on the expiry only raises the strike, so the Fourier engine has the exact values.
    #[test]
    fn prices_and_gradients_are_those_of_the_fourier_engine(model in fitted(), maturity in log_uniform(0.1, 2.0), away in -0.15..0.1_f64) {
        let strike = 100.0 * (away * maturity.sqrt()).exp();
        let market = market(100.0, 0.04, 0.01).with_cash_dividends([CashDividend::new(maturity, 1.0)]);
        let params = model.kind().params();
        let request = Request::new().with_measures(params.iter().map(|&param| Measure::Derivative(param)));
        let found = on_grid(&model, &market, Trade::call(strike, maturity), request);
        let exact = Pricer::new(model).gradient(&Contract::call(100.0, strike + 1.0, maturity).with_rates(0.04, 0.01)).unwrap();
        assert_close(found(Price), exact.price, found(Measure::Error), format_args!("{model:?} {strike} {maturity}"));
        for &param in params {
            let want = exact.derivatives[param];
            assert_close(found(Measure::Derivative(param)), want, 0.01 * want.abs() + 1e-4, format_args!("{param} of {model:?} {strike} {maturity}"));
        }
    }
}

/// Each put is solved with its chain, and each call, which is that put in the other numeraire, alone
/// and on other meshes (Battauz, De Donno and Sbuelz 2014).
#[test]
fn a_chain_across_the_boundary_is_its_mirrored_calls_and_has_possible_greeks() {
    let [v0, kappa, theta, sigma, rho] = [0.02, 5.0, 0.05, 1.5, -0.8];
    let pull = kappa - rho * sigma;
    let mirrored = heston([v0, pull, kappa * theta / pull, sigma, -rho]);
    let strikes = [80.0, 95.0, 100.0, 105.0, 108.0, 109.0, 110.0, 111.0, 112.0, 120.0];
    let puts = strikes.map(|strike| american(Trade::put(strike, 0.5)));
    let model = heston([v0, kappa, theta, sigma, rho]);
    let chain = value(&model, &market(100.0, 0.05, 0.0), &puts, &with_greeks()).unwrap();
    let get = |row, measure| chain.get(row, measure).unwrap();
    for (row, strike) in strikes.into_iter().enumerate() {
        let call = american(Trade::call(100.0, 0.5));
        let call = on_grid(
            &mirrored,
            &market(strike, 0.0, 0.05),
            call,
            Request::new().with_measures([Delta]),
        );
        let errors = get(row, Measure::Error) + call(Measure::Error);
        assert_close(get(row, Price), call(Price), errors, strike);
        // By Euler's theorem, the price is the sum of spot and strike, each times the derivative in it.
        assert_close(get(row, Delta), (call(Price) - strike * call(Delta)) / 100.0, 0.01, strike);
        let signs = [-1.0, 1.0, -1.0, 1.0, -1.0, 1.0];
        assert!(GREEKS.iter().zip(signs).all(|(&greek, sign)| sign * get(row, greek) >= 0.0));
        assert!(get(row, Delta) >= -1.0);
    }
    assert!(get(0, Gamma) > 0.0 && get(strikes.len() - 1, Gamma) == 0.0, "it crosses the boundary");
}

/// In the flat market the first four maturities share a march. On the curve only equal ones may.
#[test]
fn a_chain_gives_each_strike_and_maturity_its_own_price_greeks_and_boundary() {
    let (model, flat) = (heston([0.04, 1.5, 0.06, 0.6, -0.7]), market(100.0, 0.05, 0.01));
    let sloped = flat.clone().with_rates(Curve::new(&[(0.7, 0.05), (1.0, 0.07)]).unwrap());
    let puts =
        [(80.0, 1.0), (100.0, 0.6), (110.0, 1.0), (105.0, 0.83), (100.0, 0.999), (100.0, 0.2)];
    let puts = puts.map(|(strike, maturity)| american(Trade::put(strike, maturity)));
    let request = with_greeks().with_measures([Measure::ExerciseBoundary]);
    for market in [flat, sloped] {
        let chain = value(&model, &market, &puts, &request).unwrap();
        for (row, put) in puts.iter().enumerate() {
            let alone = on_grid(&model, &market, put.clone(), request.clone());
            let get = |measure| chain.get(row, measure).unwrap();
            assert_close(
                get(Price),
                alone(Price),
                get(Measure::Error) + alone(Measure::Error),
                row,
            );
            for measure in GREEKS.into_iter().chain([Measure::ExerciseBoundary]) {
                let want = alone(measure);
                assert_close(
                    get(measure),
                    want,
                    0.01 * want.abs(),
                    format_args!("{measure} of {row}"),
                );
            }
        }
    }
}

#[test]
fn a_daily_barrier_meets_the_default_tolerance_and_agrees_with_simulation() {
    let model = heston([0.0099, 1.88, 0.055, 0.85, -0.65]);
    let (daily, level) = (Monitoring::DatesPerYear(252.0), 5225.0);
    let barriers = Barriers::knock_out(None, Some(level)).with_monitoring(daily);
    let trade = Trade::call(4500.0, 1.0).with_barriers(barriers);
    let request = Request::new().with_tolerance(1e-5);
    let found = on_grid(&model, &market(4505.1, 0.056, 0.012), trade, request);
    let call = Contract::call(4505.1, 4500.0, 1.0).with_rates(0.056, 0.012);
    let option = (call, Some(Barrier::new(BarrierKind::UpOut, level)));
    let simulator = Simulator::new(model).with_monitoring(daily).with_paths(400_000);
    let simulated = simulator.price_all(&[option], &mut |_| ControlFlow::Continue(())).unwrap()[0];
    assert_close(found(Price), simulated.price(), 3.5 * simulated.std_error(), "daily");
}

/// Two reported cases, with the right values that the report gave.
#[test]
fn the_error_covers_the_truth_where_coarse_meshes_agree_by_chance() {
    let paid = [CashDividend::new(5.56e-5, 1.08)];
    let found = on_grid(
        &heston([0.00889, 7.87, 0.0859, 2.41, -0.907]),
        &market(100.0, -0.00674, 0.0).with_cash_dividends(paid),
        american(Trade::call(104.32, 0.0556)),
        Request::new(),
    );
    assert_close(found(Price), 0.00099, found(Measure::Error), "beside the forward's reach");
    let found = on_grid(
        &Model::black_scholes(0.0565 * 0.0565).unwrap(),
        &market(100.0, 0.106, 0.0324),
        american(Trade::call(82.16, 7370.0 / 365.0)),
        Request::new(),
    );
    assert_close(found(Price), 45.522698, found(Measure::Error), "twenty years of drift");
}

/// The call is the put in the other numeraire, and is solved on other meshes. By that symmetry the
/// two have one theta and one vega, and each one's rho is the other's in the yield.
#[test]
fn greeks_beside_the_boundary_are_those_of_the_mirrored_call() {
    let [v0, kappa, theta, sigma, rho] = [0.02, 5.0, 0.05, 1.5, -0.8];
    let pull = kappa - rho * sigma;
    let (model, mirrored) = (
        heston([v0, kappa, theta, sigma, rho]),
        heston([v0, pull, kappa * theta / pull, sigma, -rho]),
    );
    // The boundary is at 91.22.
    for spot in [91.7, 92.2] {
        let put = on_grid(
            &model,
            &market(spot, 0.05, 0.01),
            american(Trade::put(100.0, 0.5)),
            with_greeks(),
        );
        let call = on_grid(
            &mirrored,
            &market(100.0, 0.01, 0.05),
            american(Trade::call(spot, 0.5)),
            with_greeks(),
        );
        let gamma = call(Gamma) * (100.0 / spot).powi(2);
        for (greek, want) in [
            (Gamma, gamma),
            (Theta, call(Theta)),
            (Vega, call(Vega)),
            (RhoRate, call(RhoDividend)),
            (RhoDividend, call(RhoRate)),
        ] {
            assert_close(put(greek), want, 0.01 * want.abs(), format_args!("{greek} at {spot}"));
        }
    }
}

/// The values are QuantLib's, from `american.csv`. The spot is 0.2% from the boundary.
#[test]
fn greeks_beside_the_boundary_are_right_under_a_constant_variance() {
    let (model, put) = (Model::black_scholes(0.04).unwrap(), american(Trade::put(100.0, 0.5)));
    let found = on_grid(&model, &market(84.11, 0.05, 0.0), put, with_greeks());
    for (greek, want) in [(Theta, -0.0586_f64), (Vega, 0.672), (RhoRate, -0.758)] {
        assert_close(found(greek), want, 0.01 * want.abs(), greek);
    }
}

/// A dividend of 1e-9 sends the put to the grid and changes nothing else.
#[test]
fn the_gradient_resolves_many_small_jumps() {
    let model = Model::from_values(ModelKind::Merton, &[0.01, 250.0, -0.001, 0.005]).unwrap();
    let market = market(100.0, 0.03, 0.0).with_cash_dividends([CashDividend::new(0.25, 1e-9)]);
    let request = Request::new().with_measures(Measure::gradient(&model));
    let found = on_grid(&model, &market, Trade::put(100.0, 0.5), request);
    let exact = Pricer::new(model)
        .gradient(&Contract::put(100.0, 100.0, 0.5).with_rates(0.03, 0.0))
        .unwrap();
    for &param in model.kind().params() {
        let want = exact.derivatives[param];
        assert_close(found(Measure::Derivative(param)), want, 0.01 * want.abs(), param);
    }
}

#[test]
fn a_greek_has_its_sign_and_a_warning_where_it_is_in_doubt() {
    let (model, call) =
        (heston([0.0358, 6.94, 0.132, 2.48, -0.814]), [american(Trade::call(100.0, 2.48))]);
    let at = |spot, request: Request| {
        value(&model, &market(spot, 0.00059, 0.031), &call, &request).unwrap()
    };
    // The variance hardly lets this boundary rest, so even 6% from it the call's theta is hard. Each side may be 1% off.
    let pull = 6.94 + 0.814 * 2.48;
    let mirrored = heston([0.0358, pull, 6.94 * 0.132 / pull, 2.48, 0.814]);
    let put = on_grid(
        &mirrored,
        &market(100.0, 0.031, 0.00059),
        american(Trade::put(212.17, 2.48)),
        with_greeks(),
    );
    assert_close(
        at(212.17, with_greeks()).get(0, Theta).unwrap(),
        put(Theta),
        -0.02 * put(Theta),
        "theta",
    );
    let nearer = at(225.0, with_greeks());
    assert!(nearer.get(0, Theta).unwrap() <= 0.0);
    assert!(
        nearer.notes().iter().any(|note| note.is_warning && note.text.contains("more than 1%"))
    );
    assert!(at(225.0, Request::new()).notes().is_empty());

    let speck =
        Market::new(100.0).with_rates(0.00048).with_cash_dividends([CashDividend::new(0.2, 1e-9)]);
    let model = heston([0.084, 2.34, 0.0582, 1.72, -0.999]);
    let found =
        on_grid(&model, &speck, Trade::put(117.7, 0.45), with_greeks().with_tolerance(1e-3));
    assert!((-1.0..-0.99).contains(&found(Delta)), "{}", found(Delta));
}

/// So many checks leave work for only the coarsest meshes.
fn hard() -> (Model, Market, [Trade; 1]) {
    let often =
        Barriers::knock_out(None, Some(112.0)).with_monitoring(Monitoring::DatesPerYear(4000.0));
    let model = heston([0.018, 1.2, 0.034, 0.73, -0.914]);
    (model, market(100.0, 0.04, 0.01), [Trade::call(100.0, 1.0).with_barriers(often)])
}

#[test]
fn a_tolerance_is_met_or_refused_only_if_it_was_asked_for() {
    let (model, market, trade) = hard();
    let best = value(&model, &market, &trade, &Request::new()).unwrap();
    let error = best.get(0, Measure::Error).unwrap();
    assert!((1e-3..0.1).contains(&error), "{error}");
    assert!(
        best.notes().iter().any(|note| note.is_warning && note.text.contains("default tolerance"))
    );

    let strict = value(&model, &market, &trade, &Request::new().with_tolerance(1e-5)).unwrap();
    let Err(Error::NoConvergence(why)) = strict.status(0) else { panic!("it was not refused") };
    let named: f64 = why.split([' ', ':']).find_map(|word| word.parse().ok()).unwrap();
    assert!((error..3.0 * error).contains(&(named * 96.0)), "{why}");
}

#[test]
fn one_long_solve_can_be_cancelled_at_any_point() {
    let (model, market, trade) = hard();
    let mut calls = 0;
    let found = value_with_progress(&model, &market, &trade, &Request::new(), &mut |_| {
        calls += 1;
        if calls == 10 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!((found.err(), calls), (Some(Error::Cancelled), 10));
}
