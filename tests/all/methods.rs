//! The strips and COS against the oracle.

use crate::common::{assert_close, oracle_rows, table};
use svj::{Backend, Contract, Error, Method, Model, Pricer};

const METHODS: [Method; 3] = [
    Method::SingleIntegral { width: None, points: None },
    Method::TwoProbabilities { width: None, points: None },
    Method::Cos { range: None, terms: None },
];

#[test]
fn every_market_row_is_met_with_its_derivatives() {
    for (row, method) in table("market").iter().flat_map(|row| METHODS.map(|method| (row, method)))
    {
        for backend in Backend::available() {
            let pricer =
                Pricer::new(row.model()).with_backend(backend).with_method(method).unwrap();
            let what = format!("{row} by {method:?}");
            let price = pricer.price(&row.contract()).expect(&what);
            assert_close(price, row.get("price"), 1e-12 * row.scale(), &what);
            row.check_gradient(&pricer.gradient(&row.contract()).expect(&what));
            row.check_greeks(&pricer.greeks(&row.contract()).expect(&what));
        }
    }
}

#[test]
fn any_other_row_is_met_or_refused() {
    let rows = oracle_rows();
    for method in METHODS {
        let (mut refused, mut derivatives) = (Vec::new(), 0);
        for row in &rows {
            let pricer = Pricer::new(row.model()).with_method(method).unwrap();
            match pricer.price(&row.contract()) {
                Ok(price) => assert_close(price, row.get("price"), 1e-12 * row.scale(), row),
                Err(Error::NoConvergence(_)) => refused.push(row.text("id")),
                Err(error) => panic!("{row}: {error}"),
            }
            derivatives += pricer
                .gradient(&row.contract())
                .iter()
                .inspect(|found| row.check_gradient(found))
                .count();
            derivatives += pricer
                .greeks(&row.contract())
                .iter()
                .inspect(|found| row.check_greeks(found))
                .count();
        }
        println!("{method:?} refused {} of {}: {refused:?}", refused.len(), rows.len());
        assert!(refused.len() < rows.len() / 20);
        assert!(derivatives > 2 * rows.len() * 9 / 10, "{method:?}: {derivatives}");
    }
}

/// Fang and Oosterlee's Heston example, with the oracle's price.
fn example(method: Method, tolerance: f64) -> Result<f64, Error> {
    let row =
        table("documented").into_iter().find(|row| row.text("printed") == "5.785155450").unwrap();
    let pricer = Pricer::new(row.model()).with_method(method)?.with_tolerance(tolerance)?;
    Ok((pricer.price(&row.contract())? - row.get("price")).abs() / row.scale())
}

#[test]
fn the_strips_take_a_width_and_points() {
    for (width, points) in [(1.0, 10), (10.0, 10), (1e6, 4), (0.25, 64), (50.0, 256)] {
        let (width, points) = (Some(width), Some(points));
        assert!(example(Method::SingleIntegral { width, points }, 1e-12).unwrap() < 1e-12);
        assert!(example(Method::TwoProbabilities { width, points }, 1e-12).unwrap() < 1e-12);
    }
    let too_narrow = Method::SingleIntegral { width: Some(1e-5), points: None };
    assert!(matches!(example(too_narrow, 1e-12), Err(Error::NoConvergence(_))));
}

#[test]
fn cos_uses_the_range_and_terms_given_and_refuses_too_few() {
    let cos = |range, terms| Method::Cos { range: Some(range), terms: Some(terms) };
    assert!((1e-9..1e-3).contains(&example(cos(10.0, 100), 1e-3).unwrap()));
    assert!(example(cos(20.0, 4096), 1e-12).unwrap() < 1e-12);
    for too_small in [cos(10.0, 100), cos(2.0, 4096)] {
        assert!(matches!(example(too_small, 1e-12), Err(Error::NoConvergence(_))));
    }
}

#[test]
fn a_book_is_priced_by_each_method_despite_one_hopeless_strike() {
    let model = Model::heston(0.04, 1.5, 0.06, 0.7, -0.7).unwrap();
    let mut book: Vec<_> = (5..20).map(|k| Contract::call(100.0, f64::from(10 * k), 0.5)).collect();
    book.extend([Contract::put(100.0, 120.0, 0.0), Contract::call(100.0, 1e40, 0.5)]);
    let exact = Pricer::new(model).price_all(&book);
    for method in METHODS {
        let mut prices = Pricer::new(model).with_method(method).unwrap().price_all(&book);
        assert!(prices.pop().unwrap().is_err());
        for (price, exact) in prices.into_iter().zip(exact.clone()) {
            assert_close(price.unwrap(), exact.unwrap(), 1e-10, format_args!("{method:?}"));
        }
    }
}
