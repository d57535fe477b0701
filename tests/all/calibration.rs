//! Calibration against the best known fits, a published fit, and surfaces of known parameters.

use std::ops::ControlFlow;

use crate::common::{assert_close, project_file, quotes, table};
use svj::ModelKind::{Bates, Heston, Merton};
use svj::calibrate::{Calibrator, Norm, Quote, Search, Stop, Weights};
use svj::{Contract, Error, Model, Param, Pricer};

fn market(name: &str) -> Vec<Quote> {
    quotes(&project_file(&format!("data/{name}.csv")))
}

/// Out-of-the-money options within two standard deviations, at five expiries.
fn surface(model: Model) -> Vec<Quote> {
    let pricer = Pricer::new(model);
    let mut quotes = Vec::new();
    for maturity in [0.1, 0.25, 0.5, 1.0, 2.0_f64] {
        let level = pricer.implied_volatility(&Contract::call(100.0, 100.0, maturity)).unwrap();
        for step in -4..=4 {
            let strike = 100.0 * (0.5 * f64::from(step) * level * maturity.sqrt()).exp();
            let option = if step < 0 { Contract::put } else { Contract::call };
            let contract = option(100.0, strike, maturity).with_rates(0.03, 0.01);
            quotes.push(Quote::volatility(contract, pricer.implied_volatility(&contract).unwrap()));
        }
    }
    quotes
}

/// The sums are the best that SciPy's least squares found from several random starts: in price, or
/// for the DAX in squared volatility.
#[test]
fn the_default_search_reaches_the_best_known_fits() {
    for (name, sums) in [
        ("biib_2014-02-14", [1.85042, 2.73162, 4.94048, 1.49108]),
        ("pcln_2014-02-24", [3.28397, 3.28397, 7.82856, 0.862526]),
        ("yhoo_2014-03-04", [0.021352, 0.021352, 0.019155, 0.013932]),
        ("dax_2008-03-03", [114.449e-4, 1142.71e-4, 2129.22e-4, 64.4396e-4]),
    ] {
        let (quotes, cases) =
            (market(name), [(Heston, false), (Heston, true), (Merton, false), (Bates, false)]);
        for ((kind, feller), best) in cases.into_iter().zip(sums) {
            for seed in 0..3 {
                let fit =
                    Calibrator::new(kind).with_feller(feller).with_seed(seed).fit(&quotes).unwrap();
                assert!(
                    fit.objective <= 1.001 * best,
                    "{name}, {kind}, seed {seed}: {}",
                    fit.objective
                );
                assert!(
                    fit.stop == Stop::Converged && (!feller || fit.feller_ratio.unwrap() >= 1.0)
                );
                // The objective is what the pricer gives for the model.
                let pricer = Pricer::new(fit.model);
                let value = if fit.norm == Norm::Price {
                    Pricer::price
                } else {
                    Pricer::implied_volatility
                };
                let squares = quotes
                    .iter()
                    .map(|quote| (value(&pricer, &quote.contract).unwrap() - quote.value).powi(2));
                assert_close(squares.sum(), fit.objective, 1e-6 * best, name);
            }
        }
    }
}

#[test]
fn every_search_reproduces_crisostomos_fit() {
    for search in [Search::Global, Search::Local, Search::Annealing, Search::Staged] {
        let calibrator = Calibrator::new(Heston).with_feller(true).with_search(search);
        let fit = calibrator.fit(&market("biib_2014-02-14")).unwrap();
        for (&param, printed) in
            Heston.params().iter().zip([0.0989, 0.7331, 0.3407, 0.7068, -0.2949])
        {
            assert_close(
                fit.model.params()[param],
                printed,
                1e-3,
                format_args!("{search:?}, {param}"),
            );
        }
        let spread = fit.spread.unwrap();
        assert_eq!((spread.inside, spread.quotes, spread.is_acceptable()), (12, 15, true));
        assert_close(spread.mean_absolute_error, 0.3369, 1e-4, "the mean absolute error");
    }
}

#[test]
fn synthetic_surfaces_are_fitted_exactly() {
    let rows = &table("market")[..200];
    let fit = |model: Model| Calibrator::new(model.kind()).fit(&surface(model)).unwrap();
    let missed: Vec<_> = rows
        .iter()
        .filter(|row| fit(row.model()).rmse_volatility >= 1e-6)
        .map(|row| row.text("id"))
        .collect();
    println!("missed: {missed:?}");
    assert!(missed.len() <= 4);
}

#[test]
fn every_norm_and_weighting_recovers_the_parameters() {
    let model = Model::heston(0.05, 2.0, 0.07, 0.8, -0.6).unwrap();
    let with_spread = |quote: Quote| quote.with_spread(0.99 * quote.value, 1.02 * quote.value);
    let quotes: Vec<_> = surface(model).into_iter().skip(4).map(with_spread).collect();
    for norm in [Norm::Price, Norm::Relative, Norm::Volatility] {
        for weights in [Weights::Equal, Weights::Given, Weights::Maturity, Weights::Spread] {
            let fit =
                Calibrator::new(Heston).with_norm(norm).with_weights(weights).fit(&quotes).unwrap();
            for &param in Heston.params() {
                assert_close(fit.model.params()[param], model.params()[param], 1e-6, param);
            }
            assert!(fit.unidentified.is_empty() && fit.at_bound.is_empty());
        }
    }
}

/// Under Black-Scholes the fitted volatility is a weighted mean, whose standard error is known.
#[test]
fn weights_and_standard_errors_are_those_of_a_mean() {
    let quote = |maturity, volatility: f64, half: f64, weight| {
        let quote = Quote::volatility(Contract::call(100.0, 100.0, maturity), volatility);
        quote.with_spread(volatility - half, volatility + half).with_weight(weight)
    };
    let quotes =
        [quote(1.0, 0.1, 1e-4, 0.0), quote(1.0, 0.2, 2e-4, 1.0), quote(2.0, 0.6, 2e-4, 3.0)];
    for (weights, mean) in [
        (Weights::Equal, 0.3),
        (Weights::Given, 0.5),
        (Weights::Maturity, 0.375),
        (Weights::Spread, 0.25),
    ] {
        let fit = Calibrator::new(svj::ModelKind::BlackScholes)
            .with_weights(weights)
            .fit(&quotes)
            .unwrap();
        assert_close(fit.model.params()[Param::V0].sqrt(), mean, 1e-5, format_args!("{weights:?}"));
        if weights == Weights::Equal {
            assert_close(
                fit.std_errors[Param::V0],
                2.0 * mean * (0.07_f64 / 3.0).sqrt(),
                1e-5,
                "the error",
            );
        }
    }
}

#[test]
fn bounds_fixed_values_and_a_penalty_hold() {
    let quotes = market("dax_2008-03-03");
    let held = Calibrator::new(Heston).with_bounds(Param::Kappa, 2.0, 2.0).with_bounds(
        Param::Rho,
        -0.3,
        0.0,
    );
    let fit = held.fit(&quotes).unwrap();
    assert_eq!((fit.model.params()[Param::Kappa], fit.model.params()[Param::Rho]), (2.0, -0.3));
    assert_eq!((fit.at_bound, fit.stop), (vec![Param::Rho], Stop::Converged));

    let feller = Calibrator::new(Heston).with_feller(true).with_bounds(Param::SigmaV, 3.0, 3.0);
    assert!(feller.fit(&quotes).unwrap().feller_ratio.unwrap() >= 1.0);

    let pulled = |penalty| {
        let calibrator =
            Calibrator::new(Heston).with_start(Param::Kappa, 1.0).with_penalty(penalty);
        (calibrator.fit(&quotes).unwrap().model.params()[Param::Kappa] - 1.0).abs()
    };
    assert!(pulled(0.0) > pulled(0.01) && pulled(0.01) > pulled(100.0) && pulled(100.0) < 1e-3);
}

#[test]
fn a_start_whose_prices_underflow_still_descends() {
    let start = Calibrator::new(Heston).with_search(Search::Local);
    let start = start
        .with_start(Param::V0, 1e-5)
        .with_start(Param::Theta, 1e-5)
        .with_start(Param::SigmaV, 1e-3);
    assert!(start.fit(&market("dax_2008-03-03")).unwrap().objective < 114.449e-4);
}

#[test]
fn one_expiry_cannot_tell_the_term_structure_apart() {
    let mut quotes = market("dax_2008-03-03");
    quotes.retain(|quote| quote.contract.maturity == 0.3028);
    assert!(Calibrator::new(Heston).fit(&quotes).unwrap().unidentified.contains(&Param::Kappa));
    // One quote, however often, is fitted exactly and determines nothing.
    assert_eq!(Calibrator::new(Heston).fit(&[quotes[8]; 9]).unwrap().unidentified.len(), 5);
}

/// The quotes tell kappa times theta, which theta's bound must not turn into a sure kappa.
#[test]
fn a_default_bound_does_not_hide_what_the_quotes_leave_open() {
    let quotes = market("dax_2008-03-03");
    let fit = Calibrator::new(Bates).fit(&quotes).unwrap();
    assert!(fit.at_bound.contains(&Param::Theta) && fit.unidentified.contains(&Param::Kappa));
    assert!(fit.std_errors[Param::Kappa] > fit.model.params()[Param::Kappa]);
    // A bound of the caller's own is knowledge.
    let held = Calibrator::new(Bates).with_bounds(Param::Theta, 1e-5, 3.0).fit(&quotes).unwrap();
    assert!(held.std_errors[Param::Theta].is_nan() && !held.unidentified.contains(&Param::Kappa));

    // Wherever holding kappa elsewhere moves V0 threefold at little cost, V0 is flagged.
    let mut moved = 0;
    let mut quotes = quotes;
    quotes.sort_by(|a, b| a.contract.maturity.total_cmp(&b.contract.maturity));
    for smile in quotes.chunk_by(|a, b| a.contract.maturity == b.contract.maturity) {
        let fit = Calibrator::new(Heston).fit(smile).unwrap();
        let is_as_good = |kappa| {
            let other = Calibrator::new(Heston).with_bounds(Param::Kappa, kappa, kappa);
            let other = other.fit(smile).unwrap();
            let factor = other.model.params()[Param::V0] / fit.model.params()[Param::V0];
            other.objective < 1.2 * fit.objective && factor.ln().abs() > 3.0_f64.ln()
        };
        if [0.1, 1.0, 5.0, 20.0, 60.0].into_iter().any(is_as_good) {
            assert!(fit.unidentified.contains(&Param::V0), "{fit:?}");
            moved += 1;
        }
    }
    assert!(moved > 0);
}

#[test]
fn bad_input_is_named() {
    let (quotes, heston) = (market("biib_2014-02-14"), || Calibrator::new(Heston));
    let changed = |change: fn(&mut Quote)| {
        let mut quotes = quotes.clone();
        change(&mut quotes[2]);
        quotes
    };
    for (calibrator, quotes, words) in [
        (heston(), quotes[..4].to_vec(), "too few quotes: 4"),
        (heston(), vec![], "too few quotes: 0"),
        (
            heston(),
            changed(|quote| quote.value = 1.0),
            "quotes[2]: the price 1 is below its lower bound",
        ),
        (
            heston(),
            changed(|quote| quote.spread = Some((2.0, 1.0))),
            "quotes[2]: the bid 2 is above",
        ),
        (heston(), changed(|quote| quote.contract.maturity = 0.0), "quotes[2]: T is 0"),
        (
            heston().with_weights(Weights::Spread),
            changed(|quote| quote.spread = None),
            "quotes[2]: weights",
        ),
        (
            heston().with_weights(Weights::Given),
            changed(|quote| quote.weight = -1.0),
            "quotes[2]: the weight",
        ),
        (heston().with_bounds(Param::Kappa, 2.0, 1.0), quotes.clone(), "the bounds of kappa cross"),
        (heston().with_bounds(Param::Rho, -2.0, 1.0), quotes.clone(), "rho is -2"),
        (heston().with_start(Param::V0, 9.0), quotes.clone(), "outside the bounds: V0 is 9"),
        (heston().with_start(Param::M0, 0.0), quotes.clone(), "heston has no parameter m0"),
        (heston().with_penalty(1.0), quotes.clone(), "needs a start"),
        (heston().with_feller(true).with_bounds(Param::Kappa, 0.0, 0.0), quotes.clone(), "Feller"),
    ] {
        let message = calibrator.fit(&quotes).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn progress_rises_to_one_and_can_cancel() {
    let quotes = market("biib_2014-02-14");
    for search in [Search::Global, Search::Local, Search::Annealing, Search::Staged] {
        let (calibrator, mut seen) = (Calibrator::new(Heston).with_search(search), Vec::new());
        let mut record = |done| {
            seen.push(done);
            ControlFlow::Continue(())
        };
        calibrator.fit_with_progress(&quotes, &mut record).unwrap();
        assert!(seen.is_sorted() && seen.last() == Some(&1.0));
        let mut left = 0..3;
        let mut third =
            |_| left.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
        assert_eq!(
            calibrator.fit_with_progress(&quotes, &mut third).unwrap_err(),
            Error::Cancelled
        );
    }
    let hurried = Calibrator::new(Heston).with_search(Search::Local).with_max_iterations(2);
    assert_eq!(hurried.fit(&quotes).unwrap().stop, Stop::IterationLimit);
}

#[test]
fn threads_do_not_change_a_fit() {
    let quotes = crate::common::quotes(&crate::common::project_file("data/dax_2008-03-03.csv"));
    let fit = |threads| {
        let fit =
            Calibrator::new(svj::ModelKind::Heston).with_threads(threads).fit(&quotes).unwrap();
        (fit.model, fit.objective, fit.iterations)
    };
    assert_eq!([fit(0), fit(5)], [fit(1); 2]);
}

/// Annealing finds this minimum too. Descents from a few large jumps end at 0.8624.
#[test]
fn the_global_search_finds_many_small_jumps() {
    let quotes = crate::common::quotes(&crate::common::project_file("data/pcln_2014-02-24.csv"));
    let finds = |seed: &u64| {
        Calibrator::new(svj::ModelKind::Bates).with_seed(*seed).fit(&quotes).unwrap().objective
            < 0.8105
    };
    assert!((0..10).filter(finds).count() >= 8);
}
