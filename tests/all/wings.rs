//! Short expiries and wide ladders of strikes, where prices come near underflow.

use proptest::prelude::*;
use svj::calibrate::{Calibrator, Quote};
use svj::{Contract, Model, ModelKind, Param, Pricer};

use crate::common::{assert_close, compare_at_least, draw};

fn out_of_the_money(strike: f64, maturity: f64) -> Contract {
    let option = if strike <= 100.0 { Contract::put } else { Contract::call };
    option(100.0, strike, maturity)
}

/// The integral up the line Re u = 4250, in 40-digit arithmetic, gives a price of 2.8865010304e-269.
#[test]
fn a_far_volatility_is_the_same_in_a_ladder() {
    let pricer = Pricer::new(Model::heston(0.01, 2.0, 0.04, 0.2, -0.7).unwrap());
    let ladder: Vec<_> =
        (10..=40).map(|step| out_of_the_money(5.0 * f64::from(step), 2.0 / 365.0)).collect();
    let alone = pricer.implied_volatility(&ladder[15]).unwrap();
    let among = pricer.implied_volatility_all(&ladder).remove(15).unwrap();
    assert_close(alone, 0.086307038374, 1e-11, "alone");
    assert_close(among, 0.086307038374, 1e-11, "in the ladder");
}

#[test]
fn a_fit_reports_the_models_volatility_or_none() {
    let quote = |strike, days: f64| {
        Quote::volatility(out_of_the_money(strike, days / 365.0).with_rates(0.01, 0.0), 0.1)
    };
    let quotes = [100.0, 80.0, 50.0].map(|strike| quote(strike, 1.0));
    let fit = Calibrator::new(ModelKind::BlackScholes).fit(&quotes).unwrap();
    fit.quotes.iter().for_each(|fitted| assert_close(fitted.model_volatility, 0.1, 1e-9, "flat"));
    assert!(fit.rmse_volatility < 1e-9 && fit.objective < 1e-18 && fit.without_volatility == 0);

    let mut quotes = quotes.to_vec();
    quotes.extend([90.0, 95.0, 100.0, 105.0, 110.0].map(|strike| quote(strike, 365.0)));
    let calm = Calibrator::new(ModelKind::Heston).with_bounds(Param::SigmaV, 0.001, 0.001);
    let fit = calm.fit(&quotes).unwrap();
    let missing: Vec<_> =
        fit.quotes.iter().map(|fitted| fitted.model_volatility.is_nan()).collect();
    assert_eq!(missing, [false, true, true, false, false, false, false, false]);
    assert!(fit.without_volatility == 2 && fit.rmse_volatility < 1e-4 && fit.objective < 1e-7);
}

/// The jumps' exponential tails keep the contour from the saddle point, so its terms cancel.
#[test]
fn a_loose_tolerance_keeps_a_wing_under_exponential_tails() {
    let model = |kind: ModelKind, values: &[f64]| {
        let params = kind.params().iter().copied().zip(values.iter().copied());
        Model::new(kind, &params.collect()).unwrap()
    };
    let svjj = [
        0.0005473, 8.686, 0.05839, 3.6, -0.97078, 5.26, -0.04728, 0.0003717, 0.01135, 0.00236,
        10.22, 1.268,
    ];
    let kou = [0.04, 0.1, 1.0, 0.1, 0.1];
    // The last price is a sum over the number of jumps of Black's prices, integrated over a gamma law.
    for (model, call, price) in [
        (
            model(ModelKind::Svjj, &svjj),
            Contract::call(100.0, 101.679924, 0.002718).with_rates(0.06162, 0.01931),
            5.65e-11,
        ),
        (model(ModelKind::Kou, &kou), Contract::call(100.0, 200.0, 0.0002), 4.34205e-07),
    ] {
        for tolerance in [1e-10, 1e-8, 1e-6, 1e-4, 1e-2] {
            let pricer = Pricer::new(model).with_tolerance(tolerance).unwrap();
            let in_book = pricer.price_all(&[call; 3]).remove(1).unwrap();
            let with_greeks = pricer.greeks(&call).unwrap().price;
            for found in [pricer.price(&call).unwrap(), in_book, with_greeks] {
                assert_close(found, price, 1e-2 * price, format!("{model:?} at {tolerance}"));
            }
        }
    }
}

fn ladder() -> impl Strategy<Value = Vec<Contract>> {
    (draw::log_uniform(0.1 / 365.0, 0.1), 0.2..1.5_f64, 5..60).prop_map(
        |(maturity, reach, count)| {
            let strike =
                |step| 100.0 * (reach * (2.0 * f64::from(step) / f64::from(count) - 1.0)).exp();
            (0..=count).map(|step| out_of_the_money(strike(step), maturity)).collect()
        },
    )
}

/// Holds each quantity of a book to twice the tolerance that it has alone, and counts the options that have volatilities.
fn assert_book_is_as_single(model: Model, book: &[Contract]) -> usize {
    let mut with_volatility = 0;
    let pricer = Pricer::new(model);
    let mut volatilities = pricer.implied_volatility_all(book).into_iter();
    let mut greeks = pricer.greeks_all(book).into_iter();
    let mut gradients = pricer.gradient_all(book).into_iter();
    for (contract, price) in book.iter().zip(pricer.price_all(book)) {
        let case = format!("{model:?} {contract:?}");
        let unit = contract.spot.min(contract.strike);
        let alone = pricer.price(contract).unwrap();
        // A pole of the jumps' transform keeps a contour from the saddle point, so terms cancel.
        let floor = if model.kind() as usize > 3 { 1e-15 } else { 2e-40 } * unit;
        assert_close(price.unwrap(), alone, (2e-8 * alone + floor).min(2e-12 * unit), &case);

        if let (Some(Ok(among)), Ok(alone)) =
            (volatilities.next(), pricer.implied_volatility(contract))
        {
            with_volatility += 1;
            assert_close(among, alone, 2e-6 * alone, &case);
        }
        let derivative = |among: f64, alone: f64| {
            assert_close(among, alone, 1e-9 * alone.abs().max(unit), &case);
        };
        let (among, alone) = (greeks.next().unwrap().unwrap(), pricer.greeks(contract).unwrap());
        assert_close(among.delta, alone.delta, 2e-10, &case);
        derivative(1e4 * among.gamma, 1e4 * alone.gamma);
        derivative(among.theta, alone.theta);
        let among = gradients.next().unwrap().unwrap().derivatives;
        let alone = pricer.gradient(contract).unwrap().derivatives;
        model.kind().params().iter().for_each(|&param| derivative(among[param], alone[param]));
    }
    with_volatility
}

#[test]
fn a_ladder_agrees_with_single_calls() {
    let cases = (draw::model(ModelKind::ALL), ladder());
    compare_at_least(24.0, 150, cases, |(model, book)| assert_book_is_as_single(model, &book));
}

/// With thin tails, part of most ladders underflows.
#[test]
fn so_does_one_that_underflows() {
    let cases = (0.003..0.05, 0.02..0.5, -0.9..0.3, proptest::collection::vec(ladder(), 6));
    compare_at_least(110.0, 150, cases, |(v0, sigmav, rho, books)| {
        let model = Model::heston(v0, 2.0, 0.04, sigmav, rho).unwrap();
        books.iter().map(|book| assert_book_is_as_single(model, book)).sum()
    });
}
