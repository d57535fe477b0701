//! Fits of American quotes give the model that made them.

use std::ops::ControlFlow;

use svj::calibrate::{Calibrator, Fit, Quote, Stop};
use svj::grid::{self, CashDividend, Exercise, Grid, Product};
use svj::market::Chain;
use svj::{Contract, Model, ModelKind, Param};

use crate::common::assert_close;

const DIVIDEND: f64 = 0.02;

fn truth() -> Model {
    Model::heston(0.04, 2.5, 0.06, 0.6, -0.65).unwrap()
}

/// Calls and puts, in the money and out of it.
fn quotes(cash_dividends: &[CashDividend]) -> Vec<Quote> {
    let grid = Grid::new(truth()).unwrap();
    let mut quotes = Vec::new();
    for maturity in [0.1_f64, 0.4, 1.0, 2.0] {
        for step in -2..=2 {
            for option in [Contract::call, Contract::put] {
                let strike = (100.0 * (0.09 * f64::from(step) * maturity.sqrt()).exp()).round();
                let contract = option(100.0, strike, maturity).with_rates(0.06, DIVIDEND);
                let product =
                    Product::new(contract, Exercise::American).with_cash_dividends(cash_dividends);
                quotes.push(
                    Quote::price(contract, grid.price(&product).unwrap().price)
                        .with_exercise(Exercise::American),
                );
            }
        }
    }
    quotes
}

#[track_caller]
fn assert_is_truth(fit: &Fit) {
    assert_eq!(fit.stop, Stop::Converged);
    for &param in ModelKind::Heston.params() {
        let want = truth().params()[param];
        assert_close(fit.model.params()[param], want, 0.005 * want.abs(), param);
    }
}

#[test]
fn prices_with_their_own_yields() {
    let (quotes, calibrator) = (quotes(&[]), Calibrator::new(ModelKind::Heston));
    assert_is_truth(&calibrator.fit(&quotes).unwrap());
    // Read as European, the same quotes give another model.
    let european: Vec<_> =
        quotes.iter().map(|quote| quote.with_exercise(Exercise::European)).collect();
    assert!((calibrator.fit(&european).unwrap().model.params()[Param::Kappa] - 2.5).abs() > 0.5);

    let mut below = quotes.clone();
    below[39].value = 28.0;
    assert_eq!(
        calibrator.fit(&below).unwrap_err().to_string(),
        "quotes[39]: the price 28 is below its lower bound 29"
    );
    assert!(
        Calibrator::new(ModelKind::Svjj)
            .fit(&quotes)
            .unwrap_err()
            .to_string()
            .contains("does not support svjj")
    );
}

#[test]
fn american_volatilities() {
    let as_volatility = |quote: &Quote| {
        let volatility = grid::implied_volatility(
            &Product::new(quote.contract, Exercise::American),
            quote.value,
        )
        .ok()?;
        Some(Quote::volatility(quote.contract, volatility).with_exercise(Exercise::American))
    };
    let quotes: Vec<_> = quotes(&[]).iter().filter_map(as_volatility).collect();
    assert!(quotes.len() >= 36);
    assert_is_truth(&Calibrator::new(ModelKind::Heston).fit(&quotes).unwrap());
}

#[test]
fn forwards_from_parity_with_and_without_cash_dividends() {
    let paid = [0.2, 0.7, 1.2, 1.7].map(|time| CashDividend::new(time, 1.5));
    let calibrator = Calibrator::new(ModelKind::Heston);
    for cash_dividends in [&paid[..], &[]] {
        let mut quotes = quotes(cash_dividends);
        assert_is_truth(
            &calibrator.clone().with_cash_dividends(cash_dividends).fit(&quotes).unwrap(),
        );

        quotes.iter_mut().for_each(|quote| quote.contract.dividend = 0.0);
        let mut chain = Chain::from_parity(&quotes, cash_dividends).unwrap();
        assert_is_truth(
            &chain.fit(&calibrator, &mut Vec::new(), &mut |_| ControlFlow::Continue(())).unwrap(),
        );
        let growth = 0.06 - DIVIDEND;
        let taken: f64 =
            cash_dividends.iter().map(|paid| paid.amount * (-growth * paid.time).exp()).sum();
        assert_close(
            chain.market.expiries[3].forward,
            (100.0 - taken) * (2.0 * growth).exp(),
            0.01,
            "the forward",
        );
    }
}

/// With so wild a variance, no mesh that a fit can afford has the premiums.
#[test]
fn a_model_too_wild_for_the_grid_still_gives_a_fit() {
    let wild =
        [(Param::SigmaV, 10.0), (Param::Rho, -0.999), (Param::Kappa, 0.1), (Param::Theta, 4.0)];
    let calibrator =
        wild.into_iter().fold(Calibrator::new(ModelKind::Heston), |own, (param, value)| {
            own.with_bounds(param, value, value)
        });
    assert_eq!(calibrator.fit(&quotes(&[])).unwrap().stop, Stop::Stalled);
}
