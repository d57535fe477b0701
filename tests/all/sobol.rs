//! Simulation through the router: Sobol paths, their errors and their Greeks.

use std::ops::ControlFlow;

use proptest::prelude::*;
use svj::simulate::{Estimate, Simulator};
use svj::value::Measure::{self, *};
use svj::value::{
    Barriers, CashDividend, Curve, Engine, Market, Monitoring, Payoff, Request, Trade, Valuations,
    value, value_with_progress,
};
use svj::{Model, ModelKind, OptionType, Param};

use crate::common::{assert_close, changed, draw, seeded};

const GREEKS: [Measure; 4] = [Price, Delta, Gamma, Vega];

fn heston() -> Model {
    Model::heston(0.03, 2.0, 0.06, 1.3, -0.8).unwrap()
}

fn simulated() -> Request {
    Request::new().with_engine(Engine::Simulation)
}

fn asian(strike: f64) -> Trade {
    Trade::new(Payoff::Asian { option_type: OptionType::Call, strike }, 0.5).with_even_dates(6)
}

fn paying() -> Market {
    let rates = Curve::new(&[(0.2, 0.06), (1.0, 0.03)]).unwrap();
    Market::new(100.0)
        .with_rates(rates)
        .with_yields(0.01)
        .with_cash_dividends([CashDividend::new(0.1, 2.0), CashDividend::new(0.25, 1.5)])
}

/// Checks that 1.96 standard errors cover the truth for at least 180 of 200 seeds.
fn check_coverage(
    model: &Model,
    market: &Market,
    book: &[Trade],
    truth: impl Fn(usize, Measure) -> f64,
) {
    let run = |seed| {
        value(
            model,
            market,
            book,
            &simulated().with_measures(GREEKS).with_paths(4096).with_seed(seed),
        )
        .unwrap()
    };
    let runs: Vec<_> = (0..200).map(run).collect();
    let mut misses = Vec::new();
    for (row, measure) in (0..book.len()).flat_map(|row| GREEKS.map(|measure| (row, measure))) {
        let want = truth(row, measure);
        let covers = |own: &&Valuations| {
            (own.get(row, measure).unwrap() - want).abs()
                <= 1.96 * own.std_error(row, measure).unwrap()
        };
        let count = runs.iter().filter(covers).count();
        println!(
            "row {row}, {measure} {want:.3e}: {count}, at {:.1e}",
            runs[0].std_error(row, measure).unwrap()
        );
        misses.extend((count < 180).then_some((row, measure, count)));
    }
    assert_eq!(misses, []);
}

#[test]
fn the_errors_of_barriers_cover_the_closed_form() {
    let (out, up) = (
        |level| Barriers::knock_out(Some(level), None),
        |level| Barriers::knock_in(None, Some(level)),
    );
    let book = [
        Trade::call(100.0, 0.5).with_barriers(out(95.0)),
        Trade::put(100.0, 0.5).with_barriers(out(80.0)),
        Trade::put(75.0, 0.5).with_barriers(out(60.0)),
        Trade::put(100.0, 0.5).with_barriers(up(125.0)),
        Trade::call(160.0, 0.5).with_barriers(up(170.0)),
    ];
    let market = |spot| Market::new(spot).with_rates(0.04);
    let exact = |row: usize, spot, volatility: f64| {
        let model = Model::black_scholes(volatility * volatility).unwrap();
        value(&model, &market(spot), &book[row..=row], &Request::new().with_engine(Engine::Formula))
            .unwrap()
            .get(0, Price)
            .unwrap()
    };
    check_coverage(&Model::black_scholes(0.04).unwrap(), &market(100.0), &book, |row, measure| {
        let [down, at, up] = [99.99, 100.0, 100.01].map(|spot| exact(row, spot, 0.2));
        match measure {
            Price => at,
            Delta => (up - down) / 0.02,
            Gamma => (up - 2.0 * at + down) / 1e-4,
            _ => (exact(row, 100.0, 0.20001) - exact(row, 100.0, 0.19999)) / 2e-5,
        }
    });
}

/// The truth has 250 times the paths and three times the steps. `trades.csv` has independent prices.
#[test]
fn the_errors_of_asians_cover_a_long_run() {
    let book = [50.0, 85.0, 100.0, 112.0, 130.0, 170.0].map(asian);
    let long = simulated()
        .with_measures(GREEKS)
        .with_paths(1_000_000)
        .with_steps(150)
        .with_seed(1000)
        .with_threads(2);
    let truth = value(&heston(), &paying(), &book, &long).unwrap();
    check_coverage(&heston(), &paying(), &book, |row, measure| truth.get(row, measure).unwrap());
}

fn barrier_trade() -> impl Strategy<Value = Trade> {
    let levels = prop_oneof![
        (75.0..96.0).prop_map(|own| (Some(own), None)),
        (104.0..125.0).prop_map(|own| (None, Some(own))),
        (75.0..93.0, 107.0..125.0).prop_map(|own| (Some(own.0), Some(own.1)))
    ];
    let monitoring =
        prop_oneof![Just(Monitoring::Continuous), Just(Monitoring::DatesPerYear(12.0))];
    (levels, any::<bool>(), 0.5..4.0, monitoring, 0..3, 90.0..110.0).prop_map(
        |((lower, upper), knocks_in, rebate, monitoring, payoff, strike)| {
            let barriers =
                if knocks_in { Barriers::knock_in } else { Barriers::knock_out }(lower, upper)
                    .with_rebate(rebate)
                    .with_monitoring(monitoring);
            [Trade::call(strike, 0.5), Trade::put(strike, 0.5), Trade::new(Payoff::Touch, 0.5)]
                [payoff as usize]
                .clone()
                .with_barriers(barriers)
        },
    )
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn simulation_agrees_with_the_grid(model in prop_oneof![draw::fitted_model(&ModelKind::ALL[..6]), draw::fitted_pieces()], book in prop::array::uniform3(barrier_trade())) {
        let [paths, grid] = [simulated().with_std_error(0.02), Request::new().with_tolerance(1e-3)].map(|request| value(&model, &paying(), &book, &request).unwrap());
        for row in 0..book.len() {
            let within = grid.get(row, Error).unwrap() + 4.0 * paths.get(row, StdError).unwrap();
            assert_close(paths.get(row, Price).unwrap(), grid.get(row, Price).unwrap(), within, row);
        }
    }
}

#[test]
fn every_derivative_agrees_with_the_grid_s() {
    let bates = changed(
        heston(),
        ModelKind::Bates,
        &[(Param::Lambda, 1.0), (Param::M0, -0.08), (Param::V, 0.1)],
    );
    let model = bates.with_pieces(&[0.2], &[(Param::Theta, &[0.04, 0.08])]).unwrap();
    let book = [
        Trade::call(100.0, 0.4),
        Trade::call(100.0, 0.4)
            .with_barriers(Barriers::knock_out(Some(88.0), None).with_rebate(1.0)),
    ];
    let measures: Vec<_> = [Delta, Gamma, Theta, Vega, RhoRate, RhoDividend, RhoFixedForward]
        .into_iter()
        .chain(Measure::gradient(&model))
        .collect();
    let [paths, grid] = [simulated().with_paths(30_000), Request::new()].map(|request| {
        value(&model, &paying(), &book, &request.with_measures(measures.clone())).unwrap()
    });
    for (row, &measure) in (0..2).flat_map(|row| measures.iter().map(move |measure| (row, measure)))
    {
        let (want, error) =
            (grid.get(row, measure).unwrap(), paths.std_error(row, measure).unwrap());
        assert_close(
            paths.get(row, measure).unwrap(),
            want,
            4.0 * error + 0.01 * want.abs(),
            format!("{row}, {measure}"),
        );
        assert!(error < 0.15 * want.abs() + 0.1, "{row}, {measure}: {error} of {want}");
    }
}

#[test]
fn the_further_models_price_every_barrier_and_reduce_to_bates() {
    let bates = changed(
        heston(),
        ModelKind::Bates,
        &[(Param::Lambda, 1.0), (Param::M0, -0.08), (Param::V, 0.1)],
    );
    let double = Barriers::knock_out(Some(85.0), Some(120.0)).with_rebate(2.0);
    let book = [
        Trade::put(100.0, 0.5).with_barriers(double),
        Trade::touch(double, 0.5),
        Trade::call(100.0, 0.5),
    ];
    let grid = value(&bates, &paying(), &book, &Request::new()).unwrap();
    let steady = [(Param::KappaLambda, 1.0), (Param::ThetaLambda, 1.0), (Param::SigmaLambda, 1e-3)];
    for model in [
        changed(bates, ModelKind::StochasticIntensity, &steady),
        changed(
            bates,
            ModelKind::Svjj,
            &[(Param::Lambda, 0.0), (Param::LambdaC, 1.0), (Param::MuV, 1e-9)],
        ),
    ] {
        let found = value(&model, &paying(), &book, &Request::new()).unwrap();
        for row in 0..book.len() {
            assert_eq!(found.engine(row), Some(Engine::Simulation));
            assert_close(
                found.get(row, Price).unwrap(),
                grid.get(row, Price).unwrap(),
                4.0 * found.get(row, StdError).unwrap() + 1e-3,
                row,
            );
        }
    }
}

#[test]
fn an_asian_that_has_begun_is_a_share_of_a_new_one() {
    let market = Market::new(100.0).with_rates(0.03);
    let fixed = Trade::new(asian(95.0).payoff, 0.1).with_fixings([96.0, 100.0]);
    let book = [
        asian(100.0).with_fixings([94.0, 97.0, 100.0]),
        asian(101.5),
        fixed,
        asian(20.0).with_fixings([100.0; 6]),
    ];
    let found = value(&heston(), &market, &book, &Request::new().with_measures([Delta])).unwrap();
    let [begun, new, fixed, sure] = [0, 1, 2, 3].map(|row| found.get(row, Price).unwrap());
    assert_close(begun, new * 6.0 / 9.0, 1e-9, "begun");
    assert_close(fixed, 3.0 * (-0.003_f64).exp(), 1e-12, "all fixed");
    assert_eq!(
        [found.get(2, StdError), found.get(2, Delta)].map(|own| own.unwrap() < 1e-9),
        [true; 2]
    );
    let mean =
        (1..=6).map(|month| market.forward(f64::from(month) / 12.0)).sum::<f64>() / 12.0 + 50.0;
    assert_close(sure, (mean - 20.0) * market.discount(0.5), 1e-9, "sure to be exercised");
}

#[test]
fn an_error_that_is_asked_for_is_met_or_refused() {
    let run = |request: Request| value(&heston(), &paying(), &[asian(100.0)], &request).unwrap();
    for asked in [1e-3, 2e-4] {
        let found = run(Request::new().with_std_error(asked)).get(0, StdError).unwrap();
        assert!(0.2 * asked < found && found <= asked, "{found}");
    }
    assert!(
        run(Request::new().with_std_error(1e-9))
            .status(0)
            .unwrap_err()
            .to_string()
            .contains("cannot reach")
    );
    assert!(run(Request::new().with_std_error(0.1).with_paths(1000)).status(0).is_err());
    let mut heard = Vec::new();
    let stopped = value_with_progress(
        &heston(),
        &paying(),
        &[asian(100.0)],
        &Request::new().with_std_error(2e-5),
        &mut |done| {
            heard.push(done);
            if heard.len() < 500 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        },
    );
    assert!(matches!(stopped, Err(svj::Error::Cancelled)) && heard.is_sorted());
}

#[test]
fn threads_give_the_same_bits_and_ranges_merge() {
    let book =
        [asian(100.0), Trade::put(100.0, 0.4).with_barriers(Barriers::knock_in(Some(90.0), None))];
    let run =
        |request: Request| value(&heston(), &paying(), &book, &request.with_steps(6)).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        run(simulated().with_paths(20_000).with_measures(GREEKS).with_threads(threads))
    });
    assert!(GREEKS.iter().all(|&measure| one.column(measure) == three.column(measure)));

    let [whole, first, second] = [(0, 600_000), (0, 270_000), (270_000, 330_000)]
        .map(|(first, paths)| run(simulated().with_first_path(first).with_paths(paths)));
    for row in 0..2 {
        let [whole, first, second] = [&whole, &first, &second]
            .map(|own| Estimate::from_state(&own.estimate(row).unwrap().state()).unwrap());
        let merged = Estimate::merge(&[second, first]).unwrap();
        assert_close(merged.price(), whole.price(), 1e-12, "the price");
        assert_close(merged.std_error(), whole.std_error(), 0.05 * whole.std_error(), "its error");
        assert!(merged.paths() == whole.paths() && Estimate::merge(&[first, whole]).is_err());
    }
    assert!(Estimate::merge(&[*first.estimate(0).unwrap(), *second.estimate(1).unwrap()]).is_err());
}

#[test]
fn paths_on_any_dates_have_the_forwards_under_every_model() {
    let dates = [0.0, 0.05, 0.1, 0.1, 0.37, 1.0];
    let further = [
        (Param::Lambda, 1.0),
        (Param::M0, -0.1),
        (Param::V, 0.1),
        (Param::EtaDown, 0.1),
        (Param::SigmaLambda, 1.0),
        (Param::LambdaC, 1.0),
        (Param::MuV, 0.05),
    ];
    for &kind in ModelKind::ALL {
        let simulator = Simulator::new(changed(heston(), kind, &further)).with_paths(20_001);
        let mut spots = vec![0.0; 20_001 * dates.len()];
        simulator.fill_paths_on(&paying(), &dates, &mut spots, None).unwrap();
        for (column, date) in dates.into_iter().enumerate() {
            let mean = spots.iter().skip(column).step_by(dates.len()).sum::<f64>() / 20_001.0;
            assert_close(
                mean,
                paying().forward(date),
                0.4 * date.sqrt() + 1e-9,
                format!("{kind} at {date}"),
            );
        }
        let mut later = vec![0.0; spots.len()];
        simulator
            .with_first_path(37)
            .with_threads(1)
            .fill_paths_on(&paying(), &dates, &mut later, None)
            .unwrap();
        assert_eq!(later[..spots.len() - 37 * dates.len()], spots[37 * dates.len()..]);
    }
}

#[test]
fn a_path_on_dates_does_not_depend_on_the_range_that_holds_it() {
    let paths = |first: u64, count: u64| {
        let mut spots = vec![0.0; count as usize];
        let simulator =
            Simulator::new(heston()).with_steps(4).with_first_path(first).with_paths(count);
        simulator.fill_paths_on(&paying(), &[1.0], &mut spots, None).unwrap();
        spots
    };
    assert_eq!([paths(0, 1000), paths(1000, 9000)].concat(), paths(0, 10_000));
}

/// The default run's error is far below its aim here, so that a bias from few steps would show.
#[test]
fn the_errors_of_short_asians_cover_a_run_with_many_more_steps() {
    let model = Model::heston(0.01, 3.0, 0.04, 1.5, -0.8).unwrap();
    let payoff = Payoff::Asian { option_type: OptionType::Call, strike: 100.0 };
    let (market, book) =
        (Market::new(100.0).with_rates(0.03), [Trade::new(payoff, 1.0 / 12.0).with_even_dates(4)]);
    let run =
        |request: Request| value(&model, &market, &book, &request.with_measures([Delta])).unwrap();
    let long = run(Request::new().with_paths(500_000).with_steps(400));
    let runs: Vec<_> = (1..=200).map(|seed| run(Request::new().with_seed(seed))).collect();
    for measure in [Price, Delta] {
        let miss =
            |own: &Valuations| (own.get(0, measure).unwrap() - long.get(0, measure).unwrap()).abs();
        let covered =
            runs.iter().filter(|own| miss(own) <= 1.96 * own.std_error(0, measure).unwrap());
        assert!(covered.clone().count() >= 180, "{measure}: {}", covered.count());
    }
}
