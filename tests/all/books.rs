//! Books of options, Greeks and implied volatility.

use crate::common::{assert_close, draw, legs, oracle_rows, seeded};
use proptest::collection::vec;
use proptest::prelude::*;
use svj::{Contract, Error, Model, ModelKind, Param, Pricer, implied_volatility};

/// Each row hides in a book of other strikes, spots and maturities, with which it shares nodes.
#[test]
fn a_book_meets_the_oracle() {
    for row in oracle_rows() {
        let (pricer, contract) = (Pricer::new(row.model()), row.contract());
        let spread = contract.maturity.sqrt().min(1.0);
        let mut book = vec![contract];
        book.extend((-20..20).map(|step| {
            let maturity = if step % 8 == 0 { 0.7 } else { contract.maturity };
            Contract::put(3.0, 3.0 * (0.03 * spread * (f64::from(step) + 0.5)).exp(), maturity)
        }));
        book.rotate_right(7);
        row.check_price(pricer.price_all(&book).remove(7).unwrap());
        row.check_gradient(&pricer.gradient_all(&book).remove(7).unwrap());
        row.check_greeks(&pricer.greeks_all(&book).remove(7).unwrap());
    }
}

/// The same among so many others that the row is read off a polynomial: a series among 100
/// strikes, a Chebyshev interpolant among 700, and a band among 60 maturities.
#[test]
fn a_large_book_meets_the_oracle() {
    for (number, row) in oracle_rows()
        .into_iter()
        .filter(|row| !["hard", "explosive"].contains(&row.table()))
        .enumerate()
    {
        let (pricer, contract) = (Pricer::new(row.model()), row.contract());
        let deviation = (row.get("V0").max(1e-4) * contract.maturity).sqrt().min(1.0);
        let (count, width, shortening) =
            [(100, 2.0, 0.0), (700, 1.0, 0.0), (60, 1.0, 0.002), (100, 2.0, 0.0)][number % 4];
        let neighbour = |step: i32| {
            let away = (width * deviation * (f64::from(step) * 0.618).sin()).exp();
            Contract {
                strike: contract.strike * away,
                maturity: contract.maturity * (1.0 - shortening * f64::from(step - 20)),
                ..contract
            }
        };
        let mut book: Vec<_> = (0..count).map(neighbour).collect();
        book[20] = contract;
        row.check_price(pricer.price_all(&book).remove(20).unwrap());
        if number % 20 < 4 {
            row.check_gradient(&pricer.gradient_all(&book).remove(20).unwrap());
            row.check_greeks(&pricer.greeks_all(&book).remove(20).unwrap());
        }
    }
}

/// With a correlation of 1 or -1 the law ends at some price. A cell whose middle lay beyond that once
/// gave all its options no time value.
#[test]
fn the_edge_of_a_law_does_not_hide_in_a_cell() {
    let edge = Model::heston(0.05763, 1.06386, 0.138442, 1.13447, 1.0).unwrap();
    let call = Contract::call(100.0, 63.7801, 4.30642).with_rates(0.0302644, 0.0134795);
    let book: Vec<_> =
        (0..100).map(|step| Contract { strike: call.strike + f64::from(step), ..call }).collect();
    assert_close(
        Pricer::new(edge).price_all(&book).remove(0).unwrap(),
        38.762564171189474,
        1e-10,
        "the oracle's",
    );

    for (rho, maturity) in [(1.0, 2.64), (-1.0, 0.5), (0.9999, 2.64), (-0.999, 0.06), (0.99, 1.0)] {
        for intensity in [0.0, 0.3] {
            let values = [0.00189, 4.79, 0.02086, 2.68, rho, intensity, -0.1, 0.15];
            let params = ModelKind::Bates.params().iter().copied().zip(values).collect();
            let pricer = Pricer::new(Model::new(ModelKind::Bates, &params).unwrap());
            let book: Vec<_> = (0..400)
                .map(|step| Contract::call(100.0, 80.0 + 0.1 * f64::from(step), maturity))
                .collect();
            for (found, call) in pricer.price_all(&book).into_iter().zip(&book).step_by(3) {
                assert_close(
                    found.unwrap(),
                    pricer.price(call).unwrap(),
                    2e-10,
                    format_args!("{rho} {intensity} {call:?}"),
                );
            }
        }
    }
}

/// Many jumps of nearly one size put a ripple of about the tolerance on the price, far finer than a cell.
#[test]
fn a_ripple_does_not_slip_between_the_points() {
    let values = [
        0.19247749,
        0.04268974,
        0.00735047,
        0.82688427,
        -0.43074079,
        5.05919786,
        0.09787198,
        0.00379968,
    ];
    let more = [
        (Param::LambdaV, 0.03022149),
        (Param::MuV, 0.01685474),
        (Param::LambdaC, 0.27982676),
        (Param::RhoJ, -1.76143394),
    ];
    let params = ModelKind::Bates.params().iter().copied().zip(values).chain(more).collect();
    let pricer = Pricer::new(Model::new(ModelKind::Svjj, &params).unwrap());
    let book: Vec<_> = (0..400)
        .map(|step| Contract::put(100.0, 8.0 * (0.004 * f64::from(step)).exp(), 11.3702867))
        .collect();
    for (contract, price) in book.iter().zip(pricer.price_all(&book)).step_by(3) {
        assert_close(
            price.unwrap(),
            pricer.price(contract).unwrap(),
            1e-12 * contract.strike,
            contract.strike,
        );
    }
}

/// Far out, the integrand grows to the left at one end of this band, and to the right at the other.
#[test]
fn a_bands_contour_suits_its_shortest_maturity() {
    let values = [0.0607, 1.408, 0.00135, 3.135, -0.3013, 4.524, 0.566, 0.0579, 0.0165];
    let pricer = Pricer::new(Model::from_values(ModelKind::HestonKou, &values).unwrap());
    let put = |step: f64| Contract::put(100.0, 78.0 + (0.618 * step).fract(), 1.5 + 0.006 * step);
    let book: Vec<_> = (0..60).map(f64::from).map(put).collect();
    for (contract, greeks) in book.iter().zip(pricer.greeks_all(&book)) {
        let alone = pricer.greeks(contract).unwrap();
        assert_close(greeks.unwrap().delta, alone.delta, 1e-13, contract.maturity);
    }
}

#[test]
fn a_large_books_volatilities_are_those_of_single_calls() {
    let pricer = Pricer::new(Model::heston(0.04, 1.5, 0.06, 0.7, -0.7).unwrap());
    for count in [100, 2000] {
        let book: Vec<_> = (0..count)
            .map(|step| Contract::call(100.0, 60.0 + f64::from(80 * step) / f64::from(count), 0.5))
            .collect();
        for (contract, volatility) in book.iter().zip(pricer.implied_volatility_all(&book)) {
            assert_close(
                volatility.unwrap(),
                pricer.implied_volatility(contract).unwrap(),
                1e-10,
                contract.strike,
            );
        }
    }
}

#[test]
fn a_looser_tolerance_is_still_met() {
    for row in oracle_rows() {
        for tolerance in [1e-13, 1e-9, 1e-6, 1e-4, 1e-2] {
            let pricer = Pricer::new(row.model()).with_tolerance(tolerance).unwrap();
            let price =
                pricer.price(&row.contract()).unwrap_or_else(|error| panic!("{row}: {error}"));
            assert_close(price, row.get("price"), tolerance * row.scale(), &row);
        }
    }
}

#[test]
fn threads_change_nothing_and_a_bad_option_fails_alone() {
    let pricer = Pricer::new(Model::heston(0.04, 1.5, 0.06, 0.7, -0.7).unwrap());
    let option =
        |i: u32| Contract::call(100.0, f64::from(50 + i % 101), f64::from(1 + i % 7) / 4.0);
    let mut book: Vec<_> = (0..5000).map(option).collect();
    book[1234].strike = -1.0;
    // These make bands.
    book.extend((0..600).map(|i| Contract { maturity: 2.0 + f64::from(i) / 300.0, ..option(i) }));
    let alone = pricer.gradient_all(&book);
    assert!(alone.iter().enumerate().all(|(index, result)| result.is_err() == (index == 1234)));
    for threads in [0, 2, 7] {
        assert!(pricer.with_threads(threads).gradient_all(&book) == alone);
        assert!(pricer.with_threads(threads).price_all(&book) == pricer.price_all(&book));
    }
    assert!(pricer.price_all(&[]).is_empty());
}

/// Hull's example: spot 49, strike 50, 20 weeks, 5% and a volatility of 20%.
#[test]
fn black_scholes_greeks_match_the_textbook() {
    let call = Contract::call(49.0, 50.0, 0.3846).with_rates(0.05, 0.0);
    let g = Pricer::new(Model::black_scholes(0.04).unwrap()).greeks(&call).unwrap();
    for (got, want, digit) in [
        (g.delta, 0.522, 1e-3),
        (g.gamma, 0.066, 1e-3),
        (g.theta, -4.31, 0.01),
        (g.vega, 12.1, 0.1),
        (g.rho_rate, 8.91, 0.01),
    ] {
        assert_close(got, want, 0.5 * digit, "a Greek");
    }
}

#[test]
fn at_expiry_only_a_jump_can_earn_time_value() {
    let call = Contract::call(100.0, 110.0, 0.0);
    let heston = Pricer::new(Model::heston(0.04, 1.0, 0.04, 0.5, -0.7).unwrap());
    let greeks = heston.greeks(&Contract::put(100.0, 110.0, 0.0).with_rates(0.05, 0.0)).unwrap();
    assert_eq!((greeks.price, greeks.delta, greeks.gamma, greeks.theta), (10.0, -1.0, 0.0, 5.5));
    assert!(matches!(heston.greeks(&Contract { strike: 100.0, ..call }), Err(Error::Undefined(_))));
    // Twice a year the spot jumps to 125, and the call pays 15.
    let merton = Pricer::new(Model::merton(0.04, 2.0, 1.25_f64.ln(), 0.0).unwrap());
    assert_close(merton.greeks(&call).unwrap().theta, -30.0, 1e-8, "theta");
}

#[test]
fn a_price_outside_the_bounds_names_the_bound() {
    let (call, put) = (Contract::call(100.0, 80.0, 1.0), Contract::put(100.0, 80.0, 1.0));
    let message = |contract, price| implied_volatility(contract, price).unwrap_err().to_string();
    assert_eq!(message(&call, 19.0), "the price 19 is below its lower bound 20");
    assert_eq!(message(&call, 100.0), "the price 100 is not below its upper bound 100");
    assert_eq!(message(&put, -1.0), "the price -1 is below its lower bound 0");
    assert_eq!(message(&put, 81.0), "the price 81 is not below its upper bound 80");
    assert!(message(&put, f64::NAN).contains("NaN"));
    assert_eq!(implied_volatility(&call, 20.0), Ok(0.0));
}

/// So near the money, Black's formula is Bachelier's, which one deviation away is N'(1) - N(-1).
#[test]
fn a_hair_from_the_money_has_a_volatility() {
    for hair in [1e-20, 1e-25, 1e-40, 1e-200] {
        let put = Contract::put(1.0, 1.0, 1.0).with_rates(hair, 0.0);
        let found = |price| implied_volatility(&put, price).unwrap();
        assert_close(found(0.0833154705876863 * hair), hair, 1e-12 * hair, hair);
        assert_close(found(0.079655674554058), 0.2, 1e-14, hair);
    }
}

#[test]
fn the_models_volatility_is_that_of_the_oracles_price() {
    for row in oracle_rows() {
        let (contract, price) = (row.contract(), row.get("price"));
        let (asset, cash) = legs(&contract);
        let out_of_the_money = row.get("phi") * (asset - cash) < 0.0;
        if out_of_the_money && (1e-16 * row.scale()..0.9 * asset.min(cash)).contains(&price) {
            let volatility = Pricer::new(row.model())
                .implied_volatility(&contract)
                .unwrap_or_else(|error| panic!("{row}: {error}"));
            let black = Pricer::new(Model::black_scholes(volatility * volatility).unwrap());
            assert_close(black.price(&contract).unwrap(), price, 1e-9 * price, &row);
            assert_close(
                implied_volatility(&contract, price).unwrap(),
                volatility,
                1e-10 * volatility,
                &row,
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_book_agrees_with_single_calls(model in draw::model(ModelKind::ALL), calls in vec(draw::call(), 2..60)) {
        let book: Vec<_> = calls.iter().zip(calls[..2].iter().cycle()).map(|(call, other)| Contract { maturity: other.maturity, ..*call }).collect();
        let pricer = Pricer::new(model);
        for (contract, price) in book.iter().zip(pricer.price_all(&book)) {
            let alone = pricer.price(contract).unwrap();
            let scale = contract.spot.max(contract.strike);
            // A pole of the jumps' transform keeps a contour from the saddle point, so terms cancel.
            let rounding = if model.kind() as usize > 3 { 1e-15 * scale } else { 1e-22 };
            let allowed = (1e-12 * scale).min(1e-8 * alone + rounding);
            assert_close(price.unwrap(), alone, allowed, format_args!("{model:?} {contract:?}"));
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// So many strikes of one expiry are read off series. The tolerances are those of `docs/method.md`.
    #[test]
    fn a_series_agrees_with_single_calls(
        model in prop_oneof![draw::model_with_edges(ModelKind::ALL), draw::fitted_model(ModelKind::ALL), draw::pieces()],
        call in draw::call(),
        deviations in draw::log_uniform(0.5, 12.0),
        tolerance in prop_oneof![3 => Just(1e-12), 1 => draw::log_uniform(1e-12, 1e-4)],
    ) {
        let variance = model.params()[Param::V0].max(model.params()[Param::Theta]).max(1e-4);
        let reach = (deviations * (variance * call.maturity).sqrt()).min(8.0);
        let out_of_the_money = |step: u32| {
            let strike = 100.0 * (reach * (f64::from(step) / 200.0 - 1.0)).exp();
            if strike > 100.0 { Contract::call(100.0, strike, call.maturity) } else { Contract::put(100.0, strike, call.maturity) }
        };
        let book: Vec<_> = (0..400).map(out_of_the_money).collect();
        let (pricer, strict) = (Pricer::new(model).with_tolerance(tolerance).unwrap(), Pricer::new(model).with_tolerance(1e-13).unwrap());
        let all = pricer.price_all(&book).into_iter().zip(pricer.greeks_all(&book)).zip(pricer.gradient_all(&book));
        for (contract, ((price, greeks), gradient)) in book.iter().zip(all).step_by(7) {
            let (Ok(alone), Ok(slopes)) = (strict.greeks(contract), strict.gradient(contract)) else { continue };
            let (greeks, gradient, scale) = (greeks.unwrap(), gradient.unwrap(), contract.strike.min(100.0));
            let check = |found, want: f64, allowed: f64, what: &str| assert_close(found, want, allowed, format_args!("{what} of {contract:?}"));
            let rounding = if model.kind() as usize > 3 || !model.knots().is_empty() { 1e-15 } else { 1e-38 };
            for price in [price.unwrap(), greeks.price, gradient.price] {
                check(price, alone.price, (tolerance * scale).min((1e4 * tolerance).min(1e-2) * alone.price + rounding * scale), "the price");
            }
            check(greeks.delta, alone.delta, 100.0 * tolerance, "delta");
            let derivatives = model.kind().params().iter().map(|&own| (gradient.derivatives[own], slopes.derivatives[own], own.name()));
            for (found, want, what) in derivatives.chain([(1e4 * greeks.gamma, 1e4 * alone.gamma, "gamma"), (greeks.theta, alone.theta, "theta")]) {
                check(found, want, 500.0 * tolerance * scale.max(want.abs()), what);
            }
        }
    }
}
