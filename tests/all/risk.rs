//! Vanna and volga against differences, market vega against fitting again, and totals.

use svj::calibrate::{Calibrator, Fit, Norm, Quote, Search, Weights};
use svj::value::*;
use svj::{Contract, Model, ModelKind, OptionType, Param};

use crate::common::{assert_close, changed, project_file, quotes};
use Measure::{Delta, MarketVega, MarketVegaByExpiry, Price, Vanna, Vega, Volga};

fn market(spot: f64) -> Market {
    Market::new(spot).with_rates(0.04).with_yields(0.01)
}

fn fitted() -> Model {
    Model::heston(0.03, 2.5, 0.06, 1.4, -0.8).unwrap()
}

fn greeks() -> Request {
    Request::new().with_measures([Delta, Vega, Vanna, Volga])
}

#[test]
fn vanna_and_volga_are_those_of_black_scholes() {
    let (spot, volatility, maturity) = (100.0, 0.25_f64, 0.75_f64);
    let model = Model::black_scholes(volatility * volatility).unwrap();
    for strike in [70.0, 100.0, 140.0] {
        let deviation = volatility * maturity.sqrt();
        let d1 = (f64::ln(spot / strike) + 0.03 * maturity) / deviation + 0.5 * deviation;
        let density = (-0.01 * maturity - 0.5 * d1 * d1).exp() / std::f64::consts::TAU.sqrt();
        let vanna = -density * (d1 - deviation) / volatility;
        let volga = spot * density * maturity.sqrt() * d1 * (d1 - deviation) / volatility;
        // The barrier is never reached, but sends the option to the grid.
        let far = Trade::put(strike, maturity).with_barriers(Barriers::knock_out(None, Some(1e3)));
        let found =
            value(&model, &market(spot), &[Trade::put(strike, maturity), far], &greeks()).unwrap();
        for (row, share) in [(0, 1e-6), (1, 1e-2)] {
            assert_close(found.get(row, Vanna).unwrap(), vanna, share, strike);
            assert_close(found.get(row, Volga).unwrap(), volga, 100.0 * share, strike);
        }
    }
}

/// Vanna is the difference of vega in the spot here, and volga the second difference of the price.
#[test]
fn vanna_and_volga_are_differences_under_every_engine() {
    let american = Trade::put(95.0, 0.5).with_exercise(Exercise::American);
    let asian = Trade::new(Payoff::Asian { option_type: OptionType::Call, strike: 105.0 }, 0.5)
        .with_even_dates(6);
    let black = Model::black_scholes(0.05).unwrap();
    for (model, trade, engine) in [
        (fitted(), Trade::call(110.0, 0.3), Engine::Fourier),
        (fitted(), Trade::new(Payoff::VixFuture, 0.25), Engine::Fourier),
        (
            fitted(),
            Trade::new(
                Payoff::ForwardStart { option_type: OptionType::Put, strike: 1.0, reset: 0.2 },
                0.6,
            ),
            Engine::Fourier,
        ),
        (fitted(), american.clone(), Engine::Grid),
        (
            fitted(),
            Trade::call(100.0, 0.5).with_barriers(Barriers::knock_out(Some(85.0), None)),
            Engine::Grid,
        ),
        (black, american, Engine::Integral),
        (black, asian, Engine::Simulation),
    ] {
        let start = model.params()[Param::V0].sqrt();
        let request = greeks().with_paths((engine == Engine::Simulation).then_some(1 << 16));
        let at = |spot: f64, volatility: f64| {
            let moved = changed(model, model.kind(), &[(Param::V0, volatility * volatility)]);
            value(&moved, &market(spot), std::slice::from_ref(&trade), &request).unwrap()
        };
        let (found, step) = (at(100.0, start), 0.08 * start);
        let number = |found: &Valuations, measure| found.get(0, measure).unwrap();
        let vanna = number(&at(100.5, start), Vega) - number(&at(99.5, start), Vega);
        let [below, above] = [-step, step].map(|by| number(&at(100.0, start + by), Price));
        let volga = (below + above - 2.0 * number(&found, Price)) / (step * step);
        assert_eq!(found.engine(0), Some(engine));
        for (measure, want) in [(Vanna, vanna), (Volga, volga)] {
            let noise = found.std_error(0, measure);
            assert_eq!(noise.is_some(), engine == Engine::Simulation);
            let allowed = 0.03 * want.abs() + 1e-6 + 3.0 * noise.unwrap_or(0.0);
            assert!(want == 0.0 || allowed < 0.3 * want.abs(), "{trade:?} {measure}");
            assert_close(
                number(&found, measure),
                want,
                allowed,
                format_args!("{trade:?} {measure}"),
            );
        }
    }
}

/// With no variance today, the price is c V0 to first order, so volga is 2 c.
#[test]
fn volga_exists_at_a_variance_of_zero() {
    let model = changed(fitted(), ModelKind::Heston, &[(Param::V0, 0.0)]);
    let request = Request::new().with_measures([Volga, Measure::Derivative(Param::V0)]);
    let found = value(&model, &market(100.0), &[Trade::put(100.0, 1.0)], &request).unwrap();
    let want = 2.0 * found.get(0, Measure::Derivative(Param::V0)).unwrap();
    assert_close(found.get(0, Volga).unwrap(), want, 1e-5 * want, "volga");
    assert!(found.column(Vega).is_none() && found.column(Vanna).is_none());
}

/// The fit's vega to each expiry, and to all, beside a shift of those quotes and a new fit.
fn check_market_vega(name: &str, calibrator: &Calibrator, quotes: &[Quote]) -> Fit {
    let fit = calibrator.fit(quotes).unwrap();
    let spot = quotes[0].contract.spot;
    let book = [
        Trade::put(0.95 * spot, 0.9),
        Trade::new(
            Payoff::ForwardStart { option_type: OptionType::Call, strike: 1.0, reset: 0.25 },
            0.75,
        ),
        Trade::put(spot, 0.4).with_exercise(Exercise::American),
    ];
    let found =
        value(&fit.model, &market(spot), &book, &Request::new().with_market_vega(&fit).unwrap())
            .unwrap();
    let measures: Vec<_> =
        found.measures().filter(|own| matches!(own, MarketVega | MarketVegaByExpiry(_))).collect();
    assert!(
        measures.len() > 3 && found.notes().iter().all(|note| !note.text.contains("market vega")),
        "{name}"
    );
    for measure in [measures[0], measures[1], measures[measures.len() - 1]] {
        let prices = |shift: f64| {
            let shifted = |(quote, fitted): (&Quote, &svj::calibrate::FittedQuote)| {
                let days = (365.0 * quote.contract.maturity).round() as u32;
                let shift = if [MarketVega, MarketVegaByExpiry(days)].contains(&measure) {
                    shift
                } else {
                    0.0
                };
                Quote::volatility(quote.contract, fitted.market_volatility + shift)
                    .with_weight(fitted.weight)
            };
            let quotes: Vec<_> = quotes.iter().zip(&fit.quotes).map(shifted).collect();
            let again = calibrator
                .clone()
                .with_norm(fit.norm)
                .with_weights(Weights::Given)
                .fit(&quotes)
                .unwrap();
            value(&again.model, &market(spot), &book, &Request::new()).unwrap()
        };
        let (above, below) = (prices(1e-3), prices(-1e-3));
        for row in 0..book.len() {
            let want = (above.get(row, Price).unwrap() - below.get(row, Price).unwrap()) / 2e-3;
            // An expiry's part may be near zero, and then counts beside the whole.
            let allowed = 0.03 * want.abs().max(0.1 * found.get(row, MarketVega).unwrap().abs());
            assert_close(
                found.get(row, measure).unwrap(),
                want,
                allowed,
                format_args!("{name}, {measure} of trade {row}"),
            );
        }
    }
    fit
}

#[test]
fn market_vega_is_what_a_new_fit_gives() {
    let (dax, yahoo) = (
        quotes(&project_file("data/dax_2008-03-03.csv")),
        quotes(&project_file("data/yhoo_2014-03-04.csv")),
    );
    let heston = Calibrator::new(ModelKind::Heston).with_search(Search::Local);
    let held = heston.clone().with_bounds(Param::Kappa, 1.0, 1.0);
    check_market_vega("a fixed kappa", &held, &dax);
    check_market_vega(
        "relative errors",
        &held.clone().with_norm(Norm::Relative).with_weights(Weights::Maturity),
        &dax,
    );
    let fit =
        check_market_vega("a bound", &heston.clone().with_bounds(Param::Theta, 0.01, 0.15), &dax);
    assert_eq!(fit.at_bound, [Param::Theta]);
    let fit = check_market_vega("Feller", &held.clone().with_feller(true), &dax);
    assert_close(fit.feller_ratio.unwrap(), 1.0, 1e-9, "the condition binds");
    check_market_vega("spreads", &held.clone().with_weights(Weights::Spread), &yahoo);
    let pulled =
        heston.with_start(Param::Kappa, 2.0).with_start(Param::V0, 0.05).with_penalty(0.01);
    check_market_vega("a penalty", &pulled.with_penalty_on(Param::V0, 0.0), &dax);
    check_market_vega(
        "pieces",
        &held.with_pieces([0.5], [Param::Theta, Param::Rho]).with_smoothing(1e-3),
        &dax,
    );
}

#[test]
fn market_vega_needs_the_fit_of_the_model() {
    let smile = [(90.0, 0.22), (100.0, 0.2), (110.0, 0.21)];
    let quotes =
        smile.map(|(strike, vol)| Quote::volatility(Contract::call(100.0, strike, 0.5), vol));
    let fit = Calibrator::new(ModelKind::BlackScholes).fit(&quotes).unwrap();
    let (request, book) = (greeks().with_market_vega(&fit).unwrap(), [Trade::put(100.0, 1.0)]);
    // The fitted volatility is the quotes' mean, and so moves with them.
    let found = value(&fit.model, &market(100.0), &book, &request).unwrap();
    assert_close(
        found.get(0, MarketVega).unwrap(),
        found.get(0, Vega).unwrap(),
        1e-5,
        "market vega",
    );
    let refusal = |model: &Model, request: &Request| {
        value(model, &market(100.0), &book, request).unwrap_err().to_string()
    };
    assert!(refusal(&fitted(), &request).contains("own model"));
    assert!(
        refusal(&fit.model, &Request::new().with_measures([MarketVega])).contains("needs a fit")
    );

    // One expiry cannot tell V0, kappa and theta apart.
    let smile = (0..9).map(|step| Contract::call(100.0, 80.0 + 5.0 * f64::from(step), 0.01));
    let quotes: Vec<_> = smile.map(|contract| Quote::volatility(contract, 0.9)).collect();
    let fit = Calibrator::new(ModelKind::Heston)
        .with_bounds(Param::SigmaV, 0.0, 0.0)
        .fit(&quotes)
        .unwrap();
    let found =
        value(&fit.model, &market(100.0), &book, &Request::new().with_market_vega(&fit).unwrap())
            .unwrap();
    assert!(found.notes().iter().any(|note| note.is_warning && note.text.contains("undetermined")));
}

#[test]
fn a_penalty_holds_only_its_own_parameter() {
    let dax = quotes(&project_file("data/dax_2008-03-03.csv"));
    let started = [(Param::V0, 0.04), (Param::Kappa, 3.0), (Param::Rho, -0.4)];
    let calibrator = started
        .iter()
        .fold(Calibrator::new(ModelKind::Heston), |all, own| all.with_start(own.0, own.1));
    let fit = |calibrator: Calibrator| *calibrator.fit(&dax).unwrap().model.params();
    let pulled = fit(calibrator.clone().with_penalty(1e6).with_penalty_on(Param::V0, 0.0));
    let fixed = fit(calibrator.clone().with_bounds(Param::Kappa, 3.0, 3.0).with_bounds(
        Param::Rho,
        -0.4,
        -0.4,
    ));
    for &param in ModelKind::Heston.params() {
        assert_close(pulled[param], fixed[param], 1e-4, param);
    }
    assert!(pulled[Param::V0] > 0.08);
    for (param, penalty, words) in [
        (Param::Theta, 1.0, "needs a start"),
        (Param::Lambda, 1.0, "no parameter"),
        (Param::Rho, -1.0, "penalty is -1"),
    ] {
        let refusal = calibrator.clone().with_penalty_on(param, penalty).fit(&dax).unwrap_err();
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
}

#[test]
fn a_long_call_and_a_short_put_are_a_forward() {
    let request = Request::new().with_measures(Measure::GREEKS.iter().copied());
    let book = [Trade::call(90.0, 2.0), Trade::put(90.0, 2.0), Trade::call(-1.0, 1.0)];
    let found = value(&fitted(), &market(100.0), &book[..2], &request).unwrap();
    let total = found.total(&[3.0, -3.0]).unwrap();
    let (asset, cash) = (f64::exp(-0.02), 90.0 * f64::exp(-0.08));
    for (measure, want) in [
        (Price, 100.0 * asset - cash),
        (Delta, asset),
        (Vega, 0.0),
        (Volga, 0.0),
        (Measure::RhoRate, 2.0 * cash),
    ] {
        assert_close(total.get(0, measure).unwrap(), 3.0 * want, 1e-7, measure);
    }
    assert_eq!(total.get(0, Measure::Error), Ok(6.0 * found.get(0, Measure::Error).unwrap()));
    assert!(total.column(Measure::P1).is_none());
    assert!(found.total(&[1.0]).is_err() && found.total(&[1.0, f64::NAN]).is_err());
    let failed = value(&fitted(), &market(100.0), &book, &request).unwrap().total(&[1.0, 1.0, 0.0]);
    assert!(failed.unwrap_err().to_string().contains("trades[2] failed"));
}
