//! The payoffs beyond calls and puts, tied to calls and puts, to closed forms and to paths.

use proptest::prelude::*;
use svj::simulate::Simulator;
use svj::value::Measure::{self, *};
use svj::value::{Barriers, CashDividend, Curve, Exercise, Market, Payoff, Request, Trade, value};
use svj::{Contract, Model, ModelKind, OptionType, Param, Pricer};

use crate::common::{assert_close, changed, draw, legs, market_of, seeded};

const CALL: OptionType = OptionType::Call;

fn any_wide() -> impl Strategy<Value = Model> {
    prop_oneof![3 => draw::model(ModelKind::ALL), 1 => draw::pieces()]
}

/// Jumps of nearly one size make a transform revive for ever, and a forward start may then be refused.
fn is_lattice(model: &Model) -> bool {
    model.kind().params().contains(&Param::V) && model.params()[Param::V] < 0.01
}

fn any_fitted() -> impl Strategy<Value = Model> {
    prop_oneof![3 => draw::fitted_model(ModelKind::ALL), 1 => draw::fitted_pieces()]
}

#[track_caller]
fn measured<const N: usize>(
    model: &Model,
    market: &Market,
    trade: Trade,
    measures: [Measure; N],
) -> [f64; N] {
    let found =
        value(model, market, std::slice::from_ref(&trade), &Request::new().with_measures(measures))
            .unwrap();
    measures.map(|measure| {
        found.get(0, measure).unwrap_or_else(|error| panic!("{trade:?}: {measure}: {error}"))
    })
}

#[track_caller]
fn price(model: &Model, market: &Market, trade: Trade) -> f64 {
    measured(model, market, trade, [Price])[0]
}

fn sloped() -> Market {
    Market::new(100.0)
        .with_rates(Curve::new(&[(0.2, 0.055), (2.0, 0.03)]).unwrap())
        .with_yields(0.01)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_reset_today_and_one_fixing_are_vanillas(model in any_wide(), call in draw::call()) {
        let (market, Contract { strike, maturity, .. }) = (market_of(&call), call);
        let (want, scale) = (Pricer::new(model).price(&call).unwrap(), legs(&call).0.min(legs(&call).1));
        let asian = Trade::new(Payoff::GeometricAsian { option_type: CALL, strike }, maturity).with_even_dates(1);
        assert_close(price(&model, &market, asian), want, 4e-12 * scale, "one fixing");
        for reset in [0.0, 1e-17].into_iter().filter(|_| strike < 1000.0) {
            let start = Trade::new(Payoff::ForwardStart { option_type: CALL, strike: strike / 100.0, reset }, maturity);
            assert_close(price(&model, &market, start), want, 1e-10 * scale, "a reset at 0");
        }
    }

    #[test]
    fn a_digital_is_the_derivative_in_the_strike(model in any_fitted(), call in draw::call()) {
        let (market, Contract { strike, maturity, .. }) = (market_of(&call), call);
        let step = 1e-4 * strike * maturity.sqrt();
        let [down, at, up] = [-step, 0.0, step].map(|by| Pricer::new(model).price(&Contract { strike: strike + by, ..call }).unwrap());
        let cash = price(&model, &market, Trade::new(Payoff::Digital { option_type: CALL, strike }, maturity));
        assert_close(cash, (down - up) / (2.0 * step), 1e-5, "the digital");
        let asset = price(&model, &market, Trade::new(Payoff::AssetDigital { option_type: CALL, strike }, maturity));
        assert_close(asset - strike * cash, at, 1e-10 * strike.max(100.0), "the two digitals");
        let [density, below] = measured(&model, &market, Trade::put(strike, maturity), [Density, Distribution]);
        let growth = (call.rate * maturity).exp();
        assert_close(below, 1.0 - growth * cash, 1e-10, "the distribution");
        assert_close(density, growth * (down - 2.0 * at + up) / (step * step), 1e-3 * density + 1e-11 / (step * step), "the density");
    }

    #[test]
    fn every_payoff_has_a_price_within_its_bounds(model in any_wide().prop_filter("a lattice", |own| !is_lattice(own)), call in draw::call(), share in 0.01..0.99_f64) {
        let (market, Contract { strike, maturity, .. }) = (market_of(&call), call);
        let (discount, trade) = ((-call.rate * maturity).exp(), |payoff| Trade::new(payoff, maturity));
        let sides = |make: &dyn Fn(OptionType) -> Trade| [CALL, OptionType::Put].map(|side| price(&model, &market, make(side)));
        let ratio = (strike / 100.0).min(5.0);
        let [start_call, start_put] = sides(&|option_type| trade(Payoff::ForwardStart { option_type, strike: ratio, reset: share * maturity }));
        let paid = discount * ratio * 100.0 * ((call.rate - call.dividend) * share * maturity).exp();
        assert_close(start_call - start_put, legs(&call).0 - paid, 1e-9, "parity");
        let [_, asian_put] = sides(&|option_type| trade(Payoff::GeometricAsian { option_type, strike }).with_even_dates(7));
        prop_assert!((0.0..=discount * strike * (1.0 + 1e-12)).contains(&asian_put));
        let [digital_call, digital_put] = sides(&|option_type| trade(Payoff::Digital { option_type, strike }));
        assert_close(digital_call + digital_put, discount, 1e-11, "the digitals");
        let [variance, volatility] = [Payoff::VarianceSwap { strike: 0.2 }, Payoff::VolatilitySwap { strike: 0.2 }]
            .map(|swap| measured(&model, &market, trade(swap), [FairStrike])[0]);
        prop_assert!(0.0 < volatility && volatility <= variance * (1.0 + 1e-11));
        let future = price(&model, &market, trade(Payoff::VixFuture));
        let vix = [0.5, 1.0, 1.5].map(|times| price(&model, &market, trade(Payoff::VixOption { option_type: CALL, strike: times * (0.5 + share) * future })));
        prop_assert!(vix[0] + vix[2] >= 2.0 * vix[1] - 1e-10 * future && vix[0] >= vix[1] - 1e-10 * future, "{vix:?}");
    }

    #[test]
    fn local_volatility_is_dupire_s(model in any_fitted(), maturity in 0.05..3.0_f64, away in -0.3..0.15_f64) {
        let strike = 100.0 * (away * maturity.sqrt()).exp();
        prop_assume!(model.knots().iter().all(|knot| (knot - maturity).abs() > 1e-4));
        let call = |strike, maturity| Pricer::new(model).price(&Contract::call(100.0, strike, maturity).with_rates(0.04, 0.01)).unwrap();
        let [down, at, up] = [-0.02, 0.0, 0.02].map(|by| call(strike + by, maturity));
        let in_time = (call(strike, maturity + 1e-4) - call(strike, maturity - 1e-4)) / 2e-4;
        let variance = 2.0 * (in_time + 0.03 * strike * (up - down) / 0.04 + 0.01 * at) / (strike * strike * (down - 2.0 * at + up) / 4e-4);
        let market = Market::new(100.0).with_rates(0.04).with_yields(0.01);
        let [got] = measured(&model, &market, Trade::call(strike, maturity), [LocalVolatility]);
        assert_close(got, variance.sqrt(), 1e-3 * got, "the local volatility");
    }
}

/// Checks a price against the mean of what the paths pay.
#[track_caller]
fn check_mean(paid: impl Iterator<Item = f64>, price: f64, bias: f64, what: &str) {
    let (count, sum, squares) =
        paid.fold((0.0, 0.0, 0.0), |own, paid| (own.0 + 1.0, own.1 + paid, own.2 + paid * paid));
    let (mean, square) = (sum / count, squares / count);
    assert_close(
        mean,
        price,
        4.5 * ((square - mean * mean).max(0.0) / count).sqrt() + bias * price.abs() + 1e-9,
        what,
    );
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn each_transform_agrees_with_simulation(model in any_fitted()) {
        const STEPS: usize = 240;
        let (market, paths, maturity) = (sloped(), 20_000, 0.5);
        let [mut spots, mut variances] = [(); 2].map(|()| vec![0.0; paths * (STEPS + 1)]);
        let simulator = Simulator::new(model).with_steps(STEPS as u32).with_paths(paths as u64);
        let dates = Vec::from_iter((0..=STEPS).map(|step| maturity * step as f64 / STEPS as f64));
        simulator.fill_paths_on(&market, &dates, &mut spots, Some(&mut variances)).unwrap();
        let discount = price(&model, &market, Trade::new(Payoff::Digital { option_type: CALL, strike: 1e-9 }, maturity));
        let check = |trade: Trade, bias, pays: &dyn Fn(&[f64]) -> f64| {
            check_mean(spots.chunks(STEPS + 1).map(|path| discount * pays(path)), price(&model, &market, trade.clone()), bias, &format!("{trade:?}"));
        };
        let (trade, put) = (|payoff| Trade::new(payoff, maturity), OptionType::Put);
        let squares = |path: &[f64], every| (0..STEPS).step_by(every).map(|step| (path[step + every] / path[step]).ln().powi(2)).sum::<f64>();
        check(trade(Payoff::Digital { option_type: put, strike: 95.0 }), 0.0, &|path| f64::from(path[STEPS] < 95.0));
        check(trade(Payoff::ForwardStart { option_type: put, strike: 1.02, reset: 0.2 }), 0.0, &|path| (1.02 * path[96] - path[STEPS]).max(0.0));
        let asian = trade(Payoff::GeometricAsian { option_type: put, strike: 101.0 }).with_even_dates(4).with_fixings([97.0, 99.0]);
        check(asian, 0.0, &|path| (101.0 - (97.0 * 99.0 * path[60] * path[120] * path[180] * path[240]).powf(1.0 / 6.0)).max(0.0));
        check(trade(Payoff::VarianceSwap { strike: 0.0 }).with_even_dates(6), 0.0, &|path| squares(path, 40) / maturity);
        let begun = trade(Payoff::VarianceSwap { strike: 0.0 }).with_even_dates(1).with_fixings([90.0]).with_realised(0.25, 0.3);
        check(begun, 0.0, &|path| (0.25 * 0.09 + (path[STEPS] / 90.0).ln().powi(2)) / 0.75);
        // The paths have the quadratic variation only up to their steps.
        check(trade(Payoff::VolatilitySwap { strike: 0.0 }).with_realised(0.1, 0.2), 0.005, &|path| ((0.004 + squares(path, 1)) / 0.6).sqrt());

        // The index at expiry is affine in the variance, with the terms of a future that expires at once.
        if model.knots().is_empty() && model.kind() != ModelKind::StochasticIntensity && model.kind().params().contains(&Param::Kappa) {
            let square = |v0| price(&changed(model, model.kind(), &[(Param::V0, v0)]), &market, Trade::new(Payoff::VixFuture, 0.0)).powi(2);
            let (least, slope) = (square(0.0), square(1.0) - square(0.0));
            let index = || variances.chunks(STEPS + 1).map(|path| (least + slope * path[STEPS]).sqrt());
            let future = price(&model, &market, trade(Payoff::VixFuture));
            check_mean(index(), future, 0.002, "the VIX future");
            let option = price(&model, &market, trade(Payoff::VixOption { option_type: CALL, strike: future }));
            check_mean(index().map(|own| discount * (own - future).max(0.0)), option, 0.002, "the VIX call");
        }
    }
}

#[test]
fn the_greeks_of_a_vanilla_in_disguise_are_the_vanilla_s() {
    let model = Model::from_values(ModelKind::Bates, &[0.02, 1.2, 0.07, 1.9, -0.9, 0.4, -0.1, 0.1])
        .unwrap();
    let measures = [
        Delta,
        Gamma,
        Theta,
        Vega,
        RhoRate,
        RhoDividend,
        Derivative(Param::Rho),
        Derivative(Param::Lambda),
    ];
    let asian = Trade::new(Payoff::GeometricAsian { option_type: CALL, strike: 103.0 }, 0.7)
        .with_even_dates(1);
    let [got, want] =
        [asian, Trade::call(103.0, 0.7)].map(|trade| measured(&model, &sloped(), trade, measures));
    for ((got, want), measure) in got.into_iter().zip(want).zip(measures) {
        assert_close(got, want, 1e-6 * want.abs(), measure);
    }
}

#[test]
fn under_black_scholes_the_variance_is_known() {
    let (model, market) = (
        Model::from_values(ModelKind::BlackScholes, &[0.09]).unwrap(),
        Market::new(100.0).with_rates(0.045),
    );
    let fair = |trade| measured(&model, &market, trade, [FairStrike])[0];
    // The log price has no drift at this rate.
    assert_close(
        fair(Trade::new(Payoff::VarianceSwap { strike: 0.2 }, 2.0).with_even_dates(8)),
        0.3,
        1e-12,
        "variance",
    );
    assert_close(
        fair(Trade::new(Payoff::VolatilitySwap { strike: 0.2 }, 1.0).with_realised(1.0, 0.4)),
        0.125_f64.sqrt(),
        1e-12,
        "begun",
    );
    assert_close(
        price(&model, &market, Trade::new(Payoff::VixFuture, 1.0)),
        30.0,
        1e-10,
        "the VIX",
    );
    assert_close(
        measured(&model, &market, Trade::put(70.0, 0.3), [LocalVolatility])[0],
        0.3,
        1e-9,
        "Dupire",
    );
    let passed =
        Trade::new(Payoff::ForwardStart { option_type: CALL, strike: 1.1, reset: -0.2 }, 1.0)
            .with_fixings([90.0]);
    assert_close(
        price(&model, &market, passed),
        price(&model, &market, Trade::call(99.0, 1.0)),
        1e-10,
        "a reset that has passed",
    );
}

#[test]
fn more_dates_of_exercise_are_worth_more() {
    let (model, market) = (Model::heston(0.03, 1.5, 0.06, 1.2, -0.8).unwrap(), sloped());
    for barriers in [
        None,
        Some(Barriers::knock_out(None, Some(115.0))),
        Some(Barriers::knock_out(Some(75.0), None)),
    ] {
        let put = barriers.into_iter().fold(Trade::put(105.0, 1.0), Trade::with_barriers);
        let bermudan = |count| put.clone().with_exercise(Exercise::Bermudan).with_even_dates(count);
        let trades = [
            put.clone(),
            bermudan(1),
            bermudan(4),
            bermudan(12),
            put.clone().with_exercise(Exercise::American),
        ];
        let found = value(&model, &market, &trades, &Request::new().with_tolerance(1e-4)).unwrap();
        let prices = [0, 1, 2, 3, 4].map(|row| found.get(row, Price).unwrap());
        assert_close(prices[1], prices[0], 0.02, "one date");
        assert!(prices[1..].is_sorted_by(|fewer, more| fewer + 0.02 < *more), "{prices:?}");
    }
}

#[test]
fn terms_that_do_not_go_together_are_refused_by_name() {
    let model = Model::heston(0.04, 1.5, 0.06, 0.6, -0.7).unwrap();
    let asian = Trade::new(Payoff::GeometricAsian { option_type: CALL, strike: 100.0 }, 1.0);
    let start =
        |strike, reset| Trade::new(Payoff::ForwardStart { option_type: CALL, strike, reset }, 1.0);
    let swap = |strike| Trade::new(Payoff::VarianceSwap { strike }, 1.0);
    let (trades, words): (Vec<_>, Vec<_>) = [
        (asian.clone(), "needs `dates`"),
        (asian.clone().with_dates([0.5, 0.2]), "later than the one before"),
        (asian.clone().with_dates([0.5, 1.2]), "a date"),
        (asian.clone().with_dates([-0.1, 1.0]), "one of `fixings` for each"),
        (asian.with_even_dates(4).with_exercise(Exercise::American), "early exercise"),
        (start(100.0, 0.5), "100% of the spot as 1"),
        (start(1.0, 1.5), "reset"),
        (start(1.0, -0.5), "that day's spot"),
        (swap(20.0), "20% as 0.2"),
        (swap(0.2).with_realised(0.5, 0.0), "`elapsed` with `realised`"),
        (
            Trade::new(Payoff::VolatilitySwap { strike: 0.2 }, 1.0).with_even_dates(9),
            "only without `dates`",
        ),
        (Trade::put(100.0, 1.0).with_even_dates(4), "without Bermudan exercise"),
        (Trade::put(100.0, 1.0).with_exercise(Exercise::Bermudan), "needs `dates`"),
        (Trade::new(Payoff::Digital { option_type: CALL, strike: 100.0 }, 3.0), "cash dividend"),
    ]
    .into_iter()
    .unzip();
    let found = value(
        &model,
        &Market::new(100.0).with_cash_dividends([CashDividend::new(2.0, 1.0)]),
        &trades,
        &Request::new(),
    )
    .unwrap();
    for (row, words) in words.into_iter().enumerate() {
        let message = found.status(row).expect_err(words).to_string();
        assert!(message.contains(words), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    /// Only bounded payoffs, since the paths say little of the others where moments explode.
    #[test]
    fn bounded_transforms_agree_with_simulation_on_wide_parameters(model in any_wide().prop_filter("a lattice", |own| !is_lattice(own))) {
        let (market, paths, maturity) = (Market::new(100.0), 16_384, 0.25);
        let mut spots = vec![0.0; 2 * paths];
        let simulator = Simulator::new(model).with_steps(400).with_paths(paths as u64);
        simulator.fill_paths_on(&market, &[0.125, maturity], &mut spots, None).unwrap();
        let check = |payoff, dates: &[f64], most: f64, pays: &dyn Fn(&[f64]) -> f64| {
            let (found, want) = (spots.chunks(2).map(pays).sum::<f64>() / paths as f64, price(&model, &market, Trade::new(payoff, maturity).with_dates(dates)));
            // A payoff from 0 to `most` has a variance of at most `most` times its mean.
            assert_close(found, want, 4.0 * (most * (want + most / paths as f64) / paths as f64).sqrt(), format_args!("{payoff:?}"));
        };
        let option_type = OptionType::Put;
        check(Payoff::Digital { option_type, strike: 97.0 }, &[], 1.0, &|path| f64::from(path[1] < 97.0));
        check(Payoff::AssetDigital { option_type, strike: 97.0 }, &[], 97.0, &|path| path[1] * f64::from(path[1] < 97.0));
        check(Payoff::GeometricAsian { option_type, strike: 103.0 }, &[0.125, maturity], 103.0, &|path| (103.0 - (path[0] * path[1]).sqrt()).max(0.0));
    }
}

#[test]
fn a_schedule_is_judged_by_its_dates_up_to_their_rounding() {
    let (model, market) = (Model::black_scholes(0.04).unwrap(), Market::new(100.0));
    let swap = |maturity| Trade::new(Payoff::VarianceSwap { strike: 0.0 }, maturity);
    let summed = price(&model, &market, swap(0.3).with_dates([0.1, 0.1 + 0.1, 0.1 + 0.1 + 0.1]));
    assert_close(summed, 0.04 + 0.1 * 0.02 * 0.02, 1e-12, "three returns");
    let begun = swap(1.0).with_dates([-0.5, 1.0]).with_fixings([90.0]).with_realised(0.1, 0.2);
    let refusal = value(&model, &market, &[begun], &Request::new()).unwrap().status(0).unwrap_err();
    assert!(refusal.to_string().contains("further back than `elapsed`"));
}
