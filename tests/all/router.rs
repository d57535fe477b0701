//! Which engine prices what, and what curves do to each.

use std::ops::ControlFlow;

use proptest::prelude::*;
use svj::calibrate::{Calibrator, Quote};
use svj::market::Chain;
use svj::simulate::Simulator;
use svj::value::*;
use svj::{Contract, Error, Model, ModelKind, Param, Pricer};

use crate::common::{assert_close, changed, seeded};

fn fitted_heston() -> Model {
    Model::heston(0.02, 2.0, 0.06, 1.2, -0.8).unwrap()
}

fn sloped() -> Market {
    let rates = Curve::new(&[(0.1, 0.08), (0.5, 0.05), (1.5, 0.02)]).unwrap();
    Market::new(100.0)
        .with_rates(rates)
        .with_yields(Curve::new(&[(0.3, 0.0), (1.0, 0.04)]).unwrap())
}

fn american(trade: Trade) -> Trade {
    trade.with_exercise(Exercise::American)
}

fn one(model: &Model, market: &Market, trade: Trade, request: Request) -> Valuations {
    value(model, market, &[trade], &request).unwrap()
}

fn price(model: &Model, market: &Market, trade: Trade) -> f64 {
    one(model, market, trade, Request::new()).get(0, Measure::Price).unwrap()
}

/// An American option under Black-Scholes on a binomial tree whose nodes follow the forward, so that it
/// needs only the market's forwards and discounts. Two trees are averaged against the zigzag.
fn by_tree(market: &Market, sign: f64, strike: f64, maturity: f64, volatility: f64) -> f64 {
    let tree = |steps: usize| {
        let dt = maturity / steps as f64;
        let jump = volatility * dt.sqrt();
        let up = (1.0 - (-jump).exp()) / (2.0 * jump.sinh());
        let mut values = vec![0.0; steps + 2];
        for step in (0..=steps).rev() {
            let time = step as f64 * dt;
            let (mut spot, discount) =
                (market.forward(time) * (-jump * step as f64).exp(), market.discount(time));
            for node in 0..=step {
                let held = up * values[node + 1] + (1.0 - up) * values[node];
                values[node] = (discount * sign * (spot - strike)).max(held);
                spot *= (2.0 * jump).exp();
            }
        }
        values[0]
    };
    0.5 * (tree(2000) + tree(2001))
}

#[test]
fn each_trade_gets_the_first_engine_that_supports_it() {
    use Engine::*;
    let svjj =
        changed(fitted_heston(), ModelKind::Svjj, &[(Param::LambdaV, 1.0), (Param::MuV, 0.05)]);
    let market =
        Market::new(100.0).with_rates(0.03).with_cash_dividends([CashDividend::new(0.5, 1.0)]);
    let (call, down) = (Trade::call(100.0, 0.25), |level| Barriers::knock_out(Some(level), None));
    let barred = |barriers| call.clone().with_barriers(barriers);
    let (book, want): (Vec<_>, Vec<_>) = [
        (call.clone(), [Some(Fourier); 2]),
        // With no yield, and the dividend after its expiry, it is never exercised early.
        (american(call.clone()), [Some(Fourier); 2]),
        (american(Trade::put(110.0, 0.0)), [Some(Fourier); 2]),
        (american(Trade::put(100.0, 0.25)), [Some(Grid), None]),
        (Trade::call(100.0, 1.0), [Some(Grid), Some(Simulation)]),
        (barred(down(90.0)), [Some(Grid), Some(Simulation)]),
        (barred(down(90.0).with_rebate(1.0)), [Some(Grid), Some(Simulation)]),
        (barred(down(100.0).with_rebate(1.0)), [Some(Formula); 2]),
        (barred(Barriers::knock_in(Some(100.0), Some(120.0))), [Some(Fourier); 2]),
    ]
    .into_iter()
    .unzip();
    for (column, model) in [fitted_heston(), svjj].iter().enumerate() {
        let found = value(model, &market, &book, &Request::new().with_tolerance(1e-4)).unwrap();
        for (row, want) in want.iter().enumerate() {
            assert_eq!(found.engine(row), want[column], "{row}");
            let is_refused = matches!(found.get(row, Measure::Price), Err(Error::Unsupported(why)) if why.contains("svjj"));
            assert_eq!(is_refused, want[column].is_none(), "{row}");
        }
        assert_eq!([2, 7].map(|row| found.get(row, Measure::Price)), [Ok(10.0), Ok(1.0)]);
    }

    let named = |engine, market: &Market| {
        let black = Model::black_scholes(0.04).unwrap();
        one(&black, market, barred(down(90.0)), Request::new().with_engine(engine))
            .get(0, Measure::Price)
    };
    assert_close(
        named(Formula, &market).unwrap(),
        named(Grid, &market).unwrap(),
        1e-3,
        "the formula",
    );
    assert!(
        named(Fourier, &market).unwrap_err().to_string().contains("does not support a barrier")
    );
    assert!(named(Tree, &sloped()).unwrap_err().to_string().contains("need a flat rate"));
}

#[test]
fn a_trade_keeps_its_price_where_another_measure_fails() {
    let request =
        Request::new().with_engine(Engine::Simulation).with_paths(1000).with_tolerance(1e-3);
    let trade = Trade::call(100.0, 0.5).with_barriers(Barriers::knock_out(Some(90.0), None));
    let found = one(
        &fitted_heston(),
        &sloped(),
        trade,
        request.with_measures([Measure::ImpliedVolatility]),
    );
    assert!(found.get(0, Measure::Price).is_ok() && found.get(0, Measure::StdError).is_ok());
    assert_eq!(
        found.get(0, Measure::ImpliedVolatility).unwrap_err().to_string(),
        "simulation gives a price, but no implied_vol"
    );
    assert!(
        found
            .notes()
            .iter()
            .any(|note| note.is_warning && note.text.starts_with("`tolerance` has no effect"))
    );
}

/// In the money at expiry, a European put's theta is r K, and the holder of an American one does not wait.
#[test]
fn an_american_option_has_a_theta_at_expiry() {
    let (model, market) = (fitted_heston(), Market::new(100.0).with_rates(0.05));
    let book = [
        Trade::put(110.0, 0.0),
        american(Trade::put(110.0, 0.0)),
        american(Trade::call(90.0, 0.0)),
    ];
    let found =
        value(&model, &market, &book, &Request::new().with_measures([Measure::Theta])).unwrap();
    for (row, want) in [5.5, 0.0, -4.5].into_iter().enumerate() {
        assert_close(found.get(row, Measure::Theta).unwrap(), want, 1e-9, row);
    }
}

/// The curves keep their dates, so a day later they are the forward curves.
#[test]
fn theta_and_the_rhos_are_those_of_the_curves() {
    let market = |later: f64, shift: f64| {
        let rolled = |points: &[(f64, f64)], shift: f64| {
            let point = |&(time, rate): &(f64, f64)| {
                (time - later, (rate * time - points[0].1 * later) / (time - later) + shift)
            };
            Curve::new(&points.iter().map(point).collect::<Vec<_>>()).unwrap()
        };
        let rates = rolled(&[(0.1, 0.08), (0.5, 0.05), (1.5, 0.02)], shift);
        Market::new(100.0).with_rates(rates).with_yields(rolled(&[(0.3, 0.0), (1.2, 0.04)], 0.0))
    };
    let (model, step) = (Model::black_scholes(0.05).unwrap(), 0.002);
    let barriers = Barriers::knock_in(Some(85.0), None);
    for (trade, within) in [
        (Trade::put(100.0, 1.0), 1e-4),
        (american(Trade::put(100.0, 1.0)), 0.01),
        (Trade::put(100.0, 1.0).with_barriers(barriers), 0.01),
    ] {
        let request = Request::new().with_tolerance(3e-7);
        let moved = |later: f64, shift: f64| {
            let mut trade = trade.clone();
            trade.maturity -= later;
            one(&model, &market(later, shift), trade, request.clone())
                .get(0, Measure::Price)
                .unwrap()
        };
        let found = one(
            &model,
            &market(0.0, 0.0),
            trade.clone(),
            request.clone().with_measures(Measure::GREEKS.to_vec()),
        );
        for (measure, [later, shift]) in
            [(Measure::Theta, [step, 0.0]), (Measure::RhoRate, [0.0, step])]
        {
            let want = (moved(later, shift) - moved(-later, -shift)) / (2.0 * step);
            assert_close(found.get(0, measure).unwrap(), want, within * want.abs(), measure);
        }
    }
}

#[test]
fn paths_without_variance_follow_the_forward() {
    let still = Simulator::new(Model::black_scholes(0.0).unwrap()).with_paths(1);
    let paying = sloped().with_cash_dividends([CashDividend::new(1.0, 1.0)]);
    for steps in [1, 2, 7, 20, 250] {
        let (dates, mut spots) = ([0.0, 0.3, 0.999, 1.0, 2.0], [0.0; 5]);
        still.with_steps(steps).fill_paths_on(&paying, &dates, &mut spots, None).unwrap();
        dates
            .into_iter()
            .zip(spots)
            .for_each(|(date, spot)| assert_close(spot, paying.forward(date), 1e-10, date));
    }
    // The zero rates to one year: 0.5 of 5% and 0.5 of the forward rate of 0.5%, less a yield of 4%.
    assert_close(sloped().forward(1.0), 100.0 * (0.0275_f64 - 0.04).exp(), 1e-12, "the forward");
}

#[test]
fn simulation_and_the_grid_agree_on_curves_where_flat_rates_would_not() {
    let trade = Trade::put(105.0, 1.5).with_barriers(
        Barriers::knock_out(None, Some(104.0)).with_monitoring(Monitoring::DatesPerYear(12.0)),
    );
    let request = Request::new().with_engine(Engine::Simulation).with_threads(0);
    let simulated = one(&fitted_heston(), &sloped(), trade.clone(), request);
    let [found, error] =
        [Measure::Price, Measure::StdError].map(|measure| simulated.get(0, measure).unwrap());
    let on_grid = |market: &Market| {
        one(&fitted_heston(), market, trade.clone(), Request::new().with_tolerance(1e-4))
            .get(0, Measure::Price)
            .unwrap()
    };
    assert_close(found, on_grid(&sloped()), 4.0 * error + 0.01, "the grid");
    assert!(
        (found - on_grid(&Market::new(100.0).with_rates(0.02).with_yields(0.04))).abs()
            > 20.0 * error
    );
}

fn curve(low: f64, high: f64) -> impl Strategy<Value = Curve> {
    proptest::collection::vec((0.01..0.6, low..high), 1..7).prop_map(|spans: Vec<(f64, f64)>| {
        let points = spans.iter().scan((0.0, 0.0), |(time, sum), (length, rate)| {
            (*time, *sum) = (*time + length, *sum + rate * length);
            Some((*time, *sum / *time))
        });
        Curve::new(&points.collect::<Vec<_>>()).unwrap()
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    /// The forward rates change their sign, so that exercise starts and stops paying.
    #[test]
    fn an_american_option_on_curves_has_the_price_of_a_tree(
        rates in curve(-0.04, 0.1), yields in curve(-0.04, 0.1), strike in 85.0..115.0, maturity in 0.2..2.0, is_call: bool,
    ) {
        let market = Market::new(100.0).with_rates(rates).with_yields(yields);
        let trade = american(if is_call { Trade::call } else { Trade::put }(strike, maturity));
        let want = by_tree(&market, if is_call { 1.0 } else { -1.0 }, strike, maturity, 0.2);
        let request = Request::new().with_measures([Measure::ImpliedVolatility]);
        let found = one(&Model::black_scholes(0.04).unwrap(), &market, trade, request);
        assert_close(found.get(0, Measure::Price).unwrap(), want, 2.5e-3, "the price");
        if want > (strike - 100.0_f64).abs() + 0.5 {
            assert_close(found.get(0, Measure::ImpliedVolatility).unwrap(), 0.2, 1e-4, "the volatility");
        }
    }

    /// A barrier that no path reaches puts the option on the grid, period by period.
    #[test]
    fn a_european_option_needs_only_the_zero_rates(rates in curve(-0.02, 0.1), yields in curve(0.0, 0.06), maturity in 0.1..2.0) {
        let call = Contract::call(100.0, 105.0, maturity).with_rates(rates.rate(maturity), yields.rate(maturity));
        let want = Pricer::new(fitted_heston()).price(&call).unwrap();
        let market = Market::new(100.0).with_rates(rates).with_yields(yields);
        prop_assert_eq!(price(&fitted_heston(), &market, Trade::call(105.0, maturity)), want);
        let barred = Trade::call(105.0, maturity).with_barriers(Barriers::knock_out(Some(1e-9), None));
        assert_close(price(&fitted_heston(), &market, barred), want, 1e-3, "the grid");
    }
}

/// American quotes at a volatility of 20% on the sloped market, each with the zero rate and yield to its expiry.
fn american_quotes() -> Vec<Quote> {
    let mut quotes = Vec::new();
    for maturity in [0.1, 0.3, 0.5, 1.0, 1.5] {
        let rate = -sloped().discount(maturity).ln() / maturity;
        let dividend = rate - (sloped().forward(maturity) / 100.0).ln() / maturity;
        for strike in [94.0, 98.0, 102.0, 106.0] {
            for (sign, option) in [(1.0, Contract::call as fn(_, _, _) -> _), (-1.0, Contract::put)]
            {
                let contract: Contract = option(100.0, strike, maturity);
                let quote = Quote::price(
                    contract.with_rates(rate, dividend),
                    by_tree(&sloped(), sign, strike, maturity, 0.2),
                );
                quotes.push(quote.with_exercise(Exercise::American));
            }
        }
    }
    quotes
}

#[test]
fn an_american_fit_uses_the_curves_and_keeps_a_chains_edits() {
    let (quotes, calibrator) = (american_quotes(), Calibrator::new(ModelKind::BlackScholes));
    // With each quote's rate and yield taken as flat, the RMSE is 0.16.
    let fit = calibrator.fit(&quotes).unwrap();
    assert!(
        fit.rmse_price < 2e-3 && (fit.model.params()[Param::V0] - 0.04).abs() < 2e-5,
        "{}",
        fit.rmse_price
    );

    let refit = |chain: &mut Chain| {
        chain.fit(&calibrator, &mut Vec::new(), &mut |_| ControlFlow::Continue(()))
    };
    let mut chain = Chain::from_parity(&quotes, &[]).unwrap();
    chain.quotes.retain(|quote| quote.contract.maturity != 0.3);
    let count = chain.quotes.len();
    let fit = refit(&mut chain).unwrap();
    assert!(fit.quotes.len() == count && fit.rmse_price < 2e-3, "{}", fit.rmse_price);
    let market = Market::try_from(&chain.market).unwrap();
    assert_close(market.forward(0.75), sloped().forward(0.75), 5e-3, "a forward between expiries");
    let put = american(Trade::put(110.0, 1.25));
    assert_close(
        price(&fit.model, &market, put),
        by_tree(&sloped(), -1.0, 110.0, 1.25, 0.2),
        5e-3,
        "a put",
    );

    // The quotes are now without their premiums, and can be edited again.
    chain.quotes.remove(0);
    chain.quotes[0].value += 0.5;
    let edited = refit(&mut chain).unwrap();
    assert_eq!(edited.quotes.len(), count - 1);
    assert_close(edited.quotes[0].market_price, fit.quotes[1].market_price + 0.5, 0.01, "the edit");
    chain.quotes[3].contract.strike += 1.0;
    assert!(matches!(refit(&mut chain), Err(Error::Quote { index: 3, .. })));
}

/// Daily expiries whose forwards have a noise of 0.03%, beside a spot that is 0.11% too low.
#[test]
fn noisy_forwards_and_a_stale_spot_drive_neither_exercise_nor_theta() {
    let (model, clean) = (fitted_heston(), Market::new(4510.0).with_rates(0.055));
    let maturities = (1..=20).chain([25, 32, 60, 91, 182, 365]).map(|days| f64::from(days) / 365.0);
    let mut quotes = Vec::new();
    for (number, maturity) in maturities.enumerate() {
        let spot = 4510.0 * (1.0 + 3e-4 * (2.4 * number as f64).sin() * f64::from(maturity < 0.06));
        for (strike, option) in [4480.0, 4510.0, 4540.0].into_iter().flat_map(|strike| {
            [(strike, Contract::call as fn(_, _, _) -> _), (strike, Contract::put)]
        }) {
            let contract: Contract = option(spot, strike, maturity);
            let contract = contract.with_rates(0.055, 0.0);
            quotes.push(Quote::price(
                Contract { spot: 4505.0, ..contract },
                Pricer::new(model).price(&contract).unwrap(),
            ));
        }
    }
    let market =
        Market::try_from(&svj::market::Market::from_parity_at_given_rates(&quotes).unwrap())
            .unwrap();
    let request = Request::new().with_measures([Measure::Theta]);
    for quote in quotes.iter().step_by(18) {
        let Contract { strike, maturity, .. } = quote.contract;
        let book = [Trade::call(strike, maturity), american(Trade::call(strike, maturity))];
        let [found, want] =
            [&market, &clean].map(|market| value(&model, market, &book, &request).unwrap());
        assert_close(found.get(0, Measure::Price).unwrap(), quote.value, 1e-6, "the listed price");
        assert_close(
            found.get(1, Measure::Price).unwrap(),
            quote.value,
            0.05,
            "the American price",
        );
        let theta = want.get(0, Measure::Theta).unwrap();
        assert_close(found.get(0, Measure::Theta).unwrap(), theta, 0.03 * theta.abs(), maturity);
    }
}

#[test]
fn too_many_dates_dividends_or_points_are_refused() {
    let (model, put) = (Model::black_scholes(0.04).unwrap(), Trade::put(100.0, 1.0));
    let times =
        |count: u32| (1..=count).map(move |number| f64::from(number) / f64::from(count + 1));
    let paid: Vec<_> = times(5001).map(|time| CashDividend::new(time, 1e-3)).collect();
    let curve =
        Curve::new(&times(20_002).map(|time| (time, 0.05 * time)).collect::<Vec<_>>()).unwrap();
    let (market, american) = (Market::new(100.0), put.clone().with_exercise(Exercise::American));
    let status = |market: &Market, trade: &Trade| {
        value(&model, market, std::slice::from_ref(trade), &Request::new()).unwrap().status(0)
    };
    for (market, trade, words) in [
        (market.clone().with_cash_dividends(paid), &put, "number of cash dividends is 5001"),
        (market.clone().with_rates(curve.clone()), &american, "points before expiry is 2000"),
        (
            market.clone(),
            &put.clone().with_exercise(Exercise::Bermudan).with_even_dates(10_001),
            "number of dates",
        ),
    ] {
        let refusal = status(&market, trade).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    // A European price reads the curve at one point.
    assert_eq!(status(&market.with_rates(curve), &put), Ok(()));
}
