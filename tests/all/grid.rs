//! The grid against reference values, and what it gives beside the price.

use std::ops::ControlFlow;

use svj::grid::{self, Barriers, CashDividend, Exercise, Grid, Monitoring, Product};
use svj::value::{Engine, Measure, Request};
use svj::{Backend, Contract, Error, Model, ModelKind, Param, Pricer};

use crate::common::{self, Row, assert_close, changed, table};

fn with_product<T>(row: &Row, use_it: impl FnOnce(&Product) -> T) -> T {
    let optional = |column| row.text(column).parse::<f64>().ok();
    let paid = row.text("dividends").split(';').filter_map(|text| text.split_once(':'));
    let dividends: Vec<_> = paid
        .map(|(time, amount)| CashDividend::new(time.parse().unwrap(), amount.parse().unwrap()))
        .collect();
    let exercise =
        if row.text("exercise") == "american" { Exercise::American } else { Exercise::European };
    let mut product = Product::new(row.contract(), exercise).with_cash_dividends(&dividends);
    if row.text("kind") != "none" {
        let kind = if row.text("kind").ends_with("-in") {
            Barriers::knock_in
        } else {
            Barriers::knock_out
        };
        let monitoring =
            optional("monitoring").map_or(Monitoring::Continuous, Monitoring::DatesPerYear);
        let barriers = kind(optional("lower"), optional("upper")).with_monitoring(monitoring);
        product = product.with_barriers(barriers.with_rebate(optional("rebate").unwrap_or(0.0)));
    }
    use_it(&product)
}

fn row(name: &str, id: &str) -> Row {
    table(name).into_iter().find(|row| row.text("id") == id).expect(id)
}

fn american(contract: Contract) -> Product<'static> {
    Product::new(contract, Exercise::American)
}

/// One daily barrier is beyond the meshes at 1e-5, and is refused there.
#[test]
fn the_error_covers_independent_values_under_real_fits() {
    let mut refused = Vec::new();
    for (row, tolerance) in table("grid_fitted").iter().flat_map(|row| [(row, 1e-4), (row, 1e-5)]) {
        let grid = Grid::new(row.model()).unwrap().with_tolerance(tolerance).unwrap();
        match with_product(row, |product| grid.price(product)) {
            Ok(found) => assert_close(
                found.price,
                row.get("price"),
                found.error + row.get("within") + 5e-7,
                row,
            ),
            Err(_) => refused.push(format!("{} at {tolerance:e}", row.text("id"))),
        }
    }
    assert_eq!(refused, ["daily-4 at 1e-5"]);
}

#[test]
fn every_reference_row_is_met() {
    for row in ["grid", "grid_published"].into_iter().flat_map(table) {
        for tolerance in [1e-4, 1e-5] {
            let grid = Grid::new(row.model()).unwrap().with_tolerance(tolerance).unwrap();
            let (found, scale) =
                with_product(&row, |product| (grid.price(product), product.scale()));
            let found = found.unwrap_or_else(|error| panic!("{row}: {error}"));
            assert_close(
                found.price,
                row.get("price"),
                tolerance * scale + row.get("within"),
                &row,
            );
            assert!(found.error <= tolerance * scale, "{row}");
            if let Ok(delta) = row.text("delta").parse() {
                assert_close(found.delta, delta, 2e-3, &row);
            }
            // Under Black-Scholes that may have been the integral equation.
            if row.text("exercise") == "american"
                && row.text("dividends").is_empty()
                && row.model().kind() == ModelKind::BlackScholes
            {
                let request = Request::new().with_engine(Engine::Grid).with_tolerance(tolerance);
                let price =
                    common::american(row.model(), row.contract(), &request).get(0, Measure::Price);
                assert_close(
                    price.unwrap(),
                    row.get("price"),
                    tolerance * scale + row.get("within"),
                    &row,
                );
            }
            // This row has a better value than the table's: see its README.
            if row.text("id") == "drawn-47" {
                assert_close(found.price, 4.894976, found.error, &row);
            }
        }
    }
}

#[test]
fn every_back_end_and_any_threads_give_one_result() {
    let row = row("grid", "drawn-8");
    let kou = changed(
        row.model(),
        ModelKind::HestonKou,
        &[(Param::PUp, 0.3), (Param::EtaUp, 0.05), (Param::EtaDown, 0.1)],
    );
    let book = [80.0, -1.0, 100.0].map(|strike| american(Contract { strike, ..row.contract() }));
    for model in [row.model(), kou] {
        let grid = Grid::new(model).unwrap().with_tolerance(1e-4).unwrap();
        let prices = |grid: Grid| {
            let all = grid.price_all(&book, &mut |_| ControlFlow::Continue(())).unwrap();
            all.into_iter().map(|found| found.ok().map(|found| found.price)).collect::<Vec<_>>()
        };
        let alone = prices(grid);
        assert!(alone[1].is_none() && prices(grid.with_threads(3)) == alone);
        for backend in Backend::available() {
            assert_close(
                prices(grid.with_backend(backend))[2].unwrap(),
                alone[2].unwrap(),
                1e-8,
                backend.name(),
            );
        }
        assert!(matches!(
            grid.price_all(&book, &mut |_| ControlFlow::Break(())),
            Err(Error::Cancelled)
        ));
    }
}

/// A put that lasts for ever is exercised at K g / (g + 1), where g = 2 r / V, and is worth
/// (K - that) (that / S)^g above it (Merton 1973).
#[test]
fn a_very_long_put_is_the_perpetual_one() {
    use Measure::*;
    let measures = [Delta, Gamma, Theta, Vega, RhoRate, ExerciseBoundary, FarExerciseBoundary];
    let request =
        Request::new().with_engine(Engine::Grid).with_tolerance(1e-2).with_measures(measures);
    let on_mesh = |put| {
        let found = common::american(Model::black_scholes(0.09).unwrap(), put, &request);
        move |measure| found.column(measure).unwrap()[0]
    };
    let put = Contract::put(100.0, 100.0, 40.0).with_rates(0.18, 0.0);
    let found = on_mesh(put);
    let price = 20.0 * 0.8_f64.powi(4);
    assert_close(found(Price), price, 1e-3, "the price");
    assert_close(found(ExerciseBoundary), 80.0, 0.1, "the boundary");
    assert_close(found(Delta), -4.0 * price / 100.0, 1e-4, "delta");
    assert_close(found(Gamma), 20.0 * price / 1e4, 1e-4, "gamma");
    assert_close(found(Theta), 0.0, 1e-3, "theta");
    // The price's derivative in g is itself times ln(0.8). The manual promises 1% of a derivative:
    // it errs at first order in the distance from the exercise boundary to the nearest node.
    let in_g = price * 0.8_f64.ln();
    assert_close(found(RhoRate) / (in_g * 2.0 / 0.09), 1.0, 0.01, "rho");
    assert_close(found(Vega) / (in_g * -8.0 / 0.3), 1.0, 0.01, "vega");
    assert!(found(FarExerciseBoundary).is_nan());

    let deep = on_mesh(Contract { spot: 70.0, ..put });
    assert_eq!([Price, Delta, Gamma, Theta, Vega].map(deep), [30.0, -1.0, 0.0, 0.0, 0.0]);
}

/// Healy's put is worth its payoff at a spot of 60, and more at 55 and at 80.
#[test]
fn negative_rates_give_two_boundaries() {
    let row = row("grid_published", "healy-negative-8");
    let found = Grid::new(row.model()).unwrap().price(&american(row.contract())).unwrap();
    assert!(55.0 < found.far_exercise_boundary && found.far_exercise_boundary < 60.0);
    assert!(60.0 < found.exercise_boundary && found.exercise_boundary < 62.0);
}

#[test]
fn an_american_price_gives_its_volatility_back() {
    for id in [
        "alo-80",
        "alo-120",
        "healy-negative-4",
        "hhl-150",
        "vellekoop-seven-100",
        "healy-low-vol-put",
    ] {
        let row = row("grid_published", id);
        let found =
            with_product(&row, |product| grid::implied_volatility(product, row.get("price")));
        assert_close(found.unwrap(), row.get("V0").sqrt(), 2e-5, &row);
    }
    let put = american(Contract::put(80.0, 100.0, 1.0).with_rates(0.05, 0.0));
    let message = |price| grid::implied_volatility(&put, price).unwrap_err().to_string();
    assert_eq!(message(19.0), "the price 19 is below its lower bound 20");
    assert_eq!(message(100.0), "the price 100 is not below its upper bound 100");
    assert!(message(20.0).contains("too near a bound"));
    for volatility in [0.22, 0.5, 2.0] {
        let grid = Grid::new(Model::black_scholes(volatility * volatility).unwrap()).unwrap();
        let found = grid.price(&put).unwrap().implied_volatility(&put);
        assert_close(found.unwrap(), volatility, 2e-4, volatility);
    }
}

/// With no drift in its logarithm, a price hits a level with twice the chance that it ends beyond it.
#[test]
fn a_touch_pays_by_the_reflection_principle() {
    let model = Model::black_scholes(0.04).unwrap();
    let market = Contract::call(100.0, 120.0, 1.0).with_rates(0.0, -0.02);
    let hit = 2.0 * Pricer::new(model).greeks(&market).unwrap().p2;
    for (barriers, want) in [
        (Barriers::knock_out(None, Some(120.0)), hit),
        (Barriers::knock_in(None, Some(120.0)), 1.0 - hit),
    ] {
        let found = Grid::new(model)
            .unwrap()
            .price(&Product::touch(market, barriers.with_rebate(5.0)))
            .unwrap();
        assert_close(found.price, 5.0 * want, found.error, "a touch");
        assert!(found.error <= 5e-5);
    }
}

/// A dividend on the last day moves the strike and the barrier by its amount.
#[test]
fn a_dividend_at_expiry_comes_before_the_check() {
    let grid = Grid::new(Model::heston(0.04, 2.0, 0.05, 0.5, -0.6).unwrap()).unwrap();
    let paid = [CashDividend::new(1.0, 3.0), CashDividend::new(1.5, 50.0)];
    let once = |level| {
        Barriers::knock_out(None, Some(level)).with_monitoring(Monitoring::DatesPerYear(1.0))
    };
    let call = |strike| {
        Product::new(Contract::call(100.0, strike, 1.0).with_rates(0.03, 0.0), Exercise::European)
    };
    let with =
        grid.price(&call(95.0).with_barriers(once(120.0)).with_cash_dividends(&paid)).unwrap();
    let without = grid.price(&call(98.0).with_barriers(once(123.0))).unwrap();
    assert_close(with.price, without.price, with.error + without.error, "the barrier");
    // An American call is exercised just before it.
    let early = grid.price(&american(call(95.0).contract).with_cash_dividends(&paid)).unwrap();
    assert_close(early.price, grid.price(&call(95.0)).unwrap().price, early.error, "the call");
}

#[test]
fn what_is_settled_needs_no_mesh() {
    let grid = Grid::new(Model::black_scholes(0.04).unwrap()).unwrap();
    let call = Product::new(Contract::call(100.0, 90.0, 1.0), Exercise::European);
    let price = |product: Product| grid.price(&product).unwrap().price;
    assert_eq!(
        price(call.with_barriers(Barriers::knock_out(Some(100.0), None).with_rebate(3.0))),
        3.0
    );
    assert_eq!(
        price(call.with_barriers(Barriers::knock_in(None, Some(99.0)).with_rebate(3.0))),
        price(call)
    );
    let expired = Product::new(Contract::call(100.0, 90.0, 0.0), Exercise::European);
    assert_eq!(price(american(expired.contract)), 10.0);
    assert_eq!(
        price(expired.with_barriers(Barriers::knock_in(Some(80.0), None).with_rebate(3.0))),
        3.0
    );
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let heston = Model::heston(0.04, 2.0, 0.05, 0.5, -0.6).unwrap();
    for kind in [ModelKind::Svjj, ModelKind::StochasticIntensity] {
        assert!(
            Grid::new(changed(heston, kind, &[])).unwrap_err().to_string().contains(kind.name())
        );
    }
    let grid = Grid::new(heston).unwrap();
    let put = american(Contract::put(100.0, 100.0, 1.0).with_rates(0.05, 0.0));
    let european = Product::new(put.contract, Exercise::European);
    let (past, negative) = ([CashDividend::new(0.0, 1.0)], [CashDividend::new(0.5, -1.0)]);
    for (product, words) in [
        (
            put.with_barriers(Barriers::knock_in(Some(80.0), None)),
            "early exercise together with a knock-in",
        ),
        (
            european.with_barriers(Barriers::knock_out(Some(120.0), Some(80.0))),
            "is not below the upper",
        ),
        (
            european.with_barriers(Barriers::knock_out(Some(80.0), None).with_rebate(-1.0)),
            "rebate is -1",
        ),
        (
            Product::touch(put.contract, Barriers::knock_out(Some(80.0), None)),
            "needs a barrier and a rebate",
        ),
        (put.with_cash_dividends(&past), "after today"),
        (put.with_cash_dividends(&negative), "amount is -1"),
    ] {
        assert!(grid.price(&product).unwrap_err().to_string().contains(words), "{words}");
    }
    assert!(matches!(
        grid.with_tolerance(1e-13).unwrap().price(&put),
        Err(Error::NoConvergence(_))
    ));
}

/// Just before a dividend, the price is that of the spot without it. Rounding error would make any theta.
#[test]
fn an_imminent_dividend_leaves_no_false_theta() {
    let (model, call) = (Model::black_scholes(0.04).unwrap(), Contract::call(100.0, 100.0, 1.0));
    let after = svj::Pricer::new(model).greeks(&Contract { spot: 98.0, ..call }).unwrap();
    for time in [8e-322, 1e-15, 1e-8] {
        let paid = [CashDividend::new(time, 2.0)];
        let product = Product::new(call, Exercise::European).with_cash_dividends(&paid);
        let found = Grid::new(model).unwrap().price(&product).unwrap();
        assert_close(found.price, after.price, found.error, time);
        // The spot's own variance, until the dividend, is on 100 and not on 98.
        let theta = after.theta * (100.0_f64 / 98.0).powi(2);
        assert!(if time < 1e-9 {
            found.theta.is_nan()
        } else {
            (found.theta / theta - 1.0).abs() < 0.01
        });
    }
}

/// Under a strong correlation, a price that has strayed comes back as its variance falls. An edge that
/// is too near then gives an error that no finer mesh shows.
#[test]
fn the_domain_allows_for_the_way_back_at_a_high_variance() {
    for (model, contract) in [
        (
            Model::heston(0.002063, 0.205298, 0.001525, 0.410693, 0.999764),
            Contract::call(100.0, 105.93, 1.4).with_rates(0.0415, 0.0568),
        ),
        (
            Model::heston(0.091621, 0.129678, 0.020984, 0.357534, -0.916403),
            Contract::put(100.0, 67.963887, 4.971891).with_rates(0.037083, 0.03477),
        ),
    ] {
        let model = model.unwrap();
        let unreachable = Barriers::knock_out(None, Some(1e40));
        let product = Product::new(contract, Exercise::European).with_barriers(unreachable);
        let found = Grid::new(model).unwrap().price(&product).unwrap();
        assert_close(
            found.price,
            Pricer::new(model).price(&contract).unwrap(),
            found.error,
            "the price",
        );
    }
}
