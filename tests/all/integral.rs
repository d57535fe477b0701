//! American options under Black-Scholes, by the integral equation of the exercise boundary.

use proptest::prelude::*;
use svj::grid::{self, Grid, Product};
use svj::value::{CashDividend, Curve, Engine, Exercise, Market, Measure, Request, Trade, value};
use svj::{Backend, Contract, Error, Model, OptionType, Param};

use crate::common::draw::log_uniform;
use crate::common::{american, assert_close, legs, seeded, table};

const GREEKS: [Measure; 6] = {
    use Measure::*;
    [Delta, Gamma, Theta, Vega, RhoRate, RhoDividend]
};

fn black(volatility: f64) -> Model {
    Model::black_scholes(volatility * volatility).unwrap()
}

fn scale(contract: &Contract) -> f64 {
    let (asset, cash) = legs(contract);
    asset.min(cash)
}

/// Reads the measures of an option, unless the integral equation declines it.
fn try_integral(
    model: Model,
    contract: Contract,
    request: Request,
) -> Option<impl Fn(Measure) -> f64> {
    let request = request.with_measures(GREEKS).with_measures([Measure::ExerciseBoundary]);
    let found = american(model, contract, &request.with_engine(Engine::Integral));
    let is_valued = found.engine(0) == Some(Engine::Integral) && found.status(0).is_ok();
    is_valued.then_some(move |measure| found.get(0, measure).unwrap())
}

fn by_integral(model: Model, contract: Contract, request: Request) -> impl Fn(Measure) -> f64 {
    try_integral(model, contract, request).unwrap_or_else(|| panic!("{model:?} {contract:?}"))
}

/// A tight tolerance is now and then declined. A property test fails if that happens too often.
fn within(
    tolerance: f64,
    (contract, volatility): (Contract, f64),
) -> Result<impl Fn(Measure) -> f64, TestCaseError> {
    try_integral(black(volatility), contract, Request::new().with_tolerance(tolerance))
        .ok_or(TestCaseError::reject("declined"))
}

#[test]
fn quantlib_s_prices_and_greeks_are_met_on_every_back_end() {
    for row in table("american") {
        for (backend, tolerance) in Backend::available()
            .flat_map(|own| [1e-3, 1e-5, 1e-8].map(|tolerance| (own, tolerance)))
        {
            let request = Request::new().with_tolerance(tolerance).with_backend(backend);
            let get = by_integral(row.model(), row.contract(), request);
            let (what, error) = (format!("{row} at {tolerance}"), get(Measure::Error));
            assert!(error <= tolerance * scale(&row.contract()), "{what}");
            assert_close(get(Measure::Price), row.get("price"), error + row.get("within"), &what);
            for greek in GREEKS {
                if let Ok(want) = row.text(&greek.to_string()).parse::<f64>() {
                    assert_close(
                        get(greek),
                        want,
                        1e-3 * want.abs() + 1e-8,
                        format!("{what}, {greek}"),
                    );
                }
            }
        }
    }
}

/// The values are from Andersen, Lake and Offengenden's own put, and from BENCHOP and Healy.
#[test]
fn published_prices_are_met() {
    let ids = ["alo-", "benchop-put", "benchop-low-vol-put", "healy-low-vol-put"];
    let mut rows = table("grid_published");
    rows.retain(|row| ids.iter().any(|id| row.text("id").starts_with(id)));
    assert_eq!(rows.len(), 8);
    for row in rows {
        let get = by_integral(row.model(), row.contract(), Request::new().with_tolerance(1e-8));
        assert_close(get(Measure::Price), row.get("price"), row.get("within"), &row);
    }
}

/// A mesh finds these two hard: the first spot is 0.2% outside the boundary, and the second option's
/// drift swamps its volatility.
#[test]
fn the_released_grid_is_right_beside_the_boundary_and_under_a_strong_drift() {
    let price = |volatility, contract| {
        let grid = Grid::new(black(volatility)).unwrap().with_greeks(true).with_gradient(true);
        grid.price(&Product::new(contract, Exercise::American)).unwrap()
    };
    let put = price(0.2, Contract::put(84.11, 100.0, 0.5).with_rates(0.05, 0.0));
    assert_close(put.theta, -0.0586, 1e-4, "theta");
    assert_close(put.vega, 0.672, 1e-3, "vega");
    assert_close(put.gradient[Param::V0], 0.672 / 0.4, 3e-3, "d_V0");
    assert_close(put.rho_rate, -0.758, 1e-3, "rho");
    let call =
        price(0.0565, Contract::call(100.0, 82.16, 7370.0 / 365.0).with_rates(0.106, 0.0324));
    assert_close(call.price, 45.522698, call.error + 5e-7, "the call");
}

/// A put that lasts for ever is exercised at B = K g / (g + 1), where g = 2 r / V, and is worth
/// (K - B) (B / S)^g above it (Merton 1973).
#[test]
fn a_very_long_put_is_the_perpetual_one_right_up_to_its_boundary() {
    for spot in [80.001, 80.1, 100.0] {
        let put = Contract::put(spot, 100.0, 60.0).with_rates(0.18, 0.0);
        let get = by_integral(black(0.3), put, Request::new().with_tolerance(1e-2));
        let price = 20.0 * (80.0 / spot).powi(4);
        let in_g = price * (80.0 / spot).ln();
        for (measure, want) in [
            (Measure::Price, price),
            (Measure::ExerciseBoundary, 80.0),
            (Measure::Delta, -4.0 * price / spot),
            (Measure::Gamma, 20.0 * price / spot / spot),
            (Measure::Vega, in_g * -8.0 / 0.3),
            (Measure::RhoRate, in_g * 2.0 / 0.09),
        ] {
            assert_close(get(measure) / want, 1.0, 1e-3, format!("{measure} at {spot}"));
        }
    }
    let put = Contract::put(79.999, 100.0, 60.0).with_rates(0.18, 0.0);
    let get = by_integral(black(0.3), put, Request::new().with_tolerance(1e-2));
    assert_eq!(get(Measure::Price), 100.0 - 79.999);
    assert_eq!(GREEKS.map(get), [-1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
}

#[test]
fn a_held_option_implies_the_model_s_volatility_and_an_exercised_one_none() {
    let request = Request::new().with_measures([Measure::ImpliedVolatility]);
    let at = |spot| {
        american(black(0.2), Contract::put(spot, 100.0, 0.5).with_rates(0.05, 0.0), &request)
    };
    assert_close(at(85.0).get(0, Measure::ImpliedVolatility).unwrap(), 0.2, 1e-5, "held");
    assert!(at(83.0).status(0).unwrap_err().to_string().contains("too near a bound"));
    assert_eq!(at(83.0).get(0, Measure::Price), Ok(17.0));
}

#[test]
fn the_router_leaves_to_the_grid_what_the_equation_cannot_do() {
    let flat = || Market::new(100.0).with_rates(0.05);
    let put = [Trade::put(100.0, 1.0).with_exercise(Exercise::American)];
    let loose = || Request::new().with_tolerance(1e-3);
    let heston = |kappa, theta| Model::heston(0.04, kappa, theta, 0.0, 0.0).unwrap();
    let merton = |lambda| Model::merton(0.04, lambda, -0.1, 0.1).unwrap();
    let curve = |knot| Curve::new(&[(knot, 0.05), (3.0, 0.02)]).unwrap();
    let paid = |time| flat().with_cash_dividends([CashDividend::new(time, 1.0)]);
    let with = |measure| loose().with_measures([measure]);
    let cases = [
        (black(0.2), flat().with_rates(curve(2.0)), loose(), Engine::Integral),
        (black(0.2), flat().with_rates(curve(0.5)), loose(), Engine::Grid),
        (black(0.2), paid(2.0), loose(), Engine::Integral),
        (black(0.2), paid(0.5), loose(), Engine::Grid),
        // This put has two boundaries.
        (black(0.2), flat().with_rates(-0.005).with_yields(-0.05), loose(), Engine::Grid),
        (merton(0.0), flat(), with(Measure::Derivative(Param::V0)), Engine::Integral),
        (merton(0.0), flat(), with(Measure::Derivative(Param::Lambda)), Engine::Grid),
        (merton(0.5), flat(), loose(), Engine::Grid),
        (heston(0.0, 0.09), flat(), with(Measure::Vega), Engine::Integral),
        (heston(2.0, 0.04), flat(), loose(), Engine::Integral),
        // These variances have no noise, but move, or would if V0 did.
        (heston(2.0, 0.09), flat(), loose(), Engine::Grid),
        (heston(2.0, 0.04), flat(), with(Measure::Vega), Engine::Grid),
    ];
    for (number, (model, market, request, engine)) in cases.into_iter().enumerate() {
        let found = value(&model, &market, &put, &request).unwrap();
        assert_eq!((found.engine(0), found.status(0)), (Some(engine), Ok(())), "case {number}");
        assert!(found.notes().is_empty(), "case {number}");
        let named = value(&model, &market, &put, &request.with_engine(Engine::Integral)).unwrap();
        match named.status(0) {
            Ok(()) => assert_eq!(engine, Engine::Integral, "case {number}"),
            Err(error @ (Error::Unsupported(_) | Error::NoConvergence(_))) => assert!(
                engine == Engine::Grid && error.to_string().contains("integral equation"),
                "case {number}: {error}"
            ),
            Err(error) => panic!("case {number}: {error}"),
        }
    }
}

/// In the first market the calls have two boundaries, and go to the grid. One row is invalid.
#[test]
fn no_result_depends_on_the_rest_of_the_book_or_on_the_threads() {
    let market = Market::new(100.0).with_rates(-0.03).with_yields(-0.005);
    for market in [market, Market::new(100.0).with_rates(0.05).with_yields(0.03)] {
        let trade = |row: u32| {
            let option = if row.is_multiple_of(100) { Trade::call } else { Trade::put };
            let strike = if row == 7 { -1.0 } else { 60.0 + 0.1 * f64::from(row) };
            option(strike, [0.25, 1.0][row as usize % 2]).with_exercise(Exercise::American)
        };
        let book: Vec<_> = (0..800).map(trade).collect();
        let request = Request::new().with_measures([Measure::Vega]).with_tolerance(1e-4);
        let all = value(&black(0.25), &market, &book, &request.clone().with_threads(3)).unwrap();
        for (row, trade) in book.chunks(1).enumerate() {
            let alone = value(&black(0.25), &market, trade, &request).unwrap();
            assert_eq!((all.engine(row), all.status(row).is_ok()), (alone.engine(0), row != 7));
            if alone.engine(0) == Some(Engine::Integral) {
                for measure in [Measure::Price, Measure::Error, Measure::Vega] {
                    assert_eq!(all.get(row, measure), alone.get(0, measure), "row {row}");
                }
            } else if let Ok(price) = alone.get(0, Measure::Price) {
                assert_close(all.get(row, Measure::Price).unwrap(), price, 2e-2, row);
            }
        }
    }
}

/// An option with one boundary, and its volatility. Half are placed just beside that boundary.
fn option() -> impl Strategy<Value = (Contract, f64)> {
    let market = (log_uniform(1e-3, 5.0), log_uniform(0.05, 1.0), 0.001..0.15, -0.03..0.15);
    let place = (-2.5..2.5, proptest::option::of(log_uniform(1e-3, 0.1)), any::<bool>());
    (market, place).prop_map(|((maturity, volatility, rate, dividend), (away, beside, is_call))| {
        let deviation: f64 = volatility * maturity.sqrt();
        let mut put = Contract::put(100.0 * f64::exp(away * deviation), 100.0, maturity)
            .with_rates(rate, dividend);
        if let Some(beside) = beside {
            let boundary =
                by_integral(black(volatility), put, Request::new())(Measure::ExerciseBoundary);
            put.spot = boundary * (f64::copysign(beside, away + 1.5) * deviation).exp();
        }
        (if is_call { mirrored(put) } else { put }, volatility)
    })
}

/// The option of the other type that has the same price (McDonald and Schroder 1998).
fn mirrored(own: Contract) -> Contract {
    let other = if own.option_type == OptionType::Put { Contract::call } else { Contract::put };
    other(own.strike, own.spot, own.maturity).with_rates(own.dividend, own.rate)
}

proptest! {
    #![proptest_config(ProptestConfig { max_global_rejects: seeded(400).cases / 20, ..seeded(400) })]

    #[test]
    fn the_error_covers_a_much_finer_price((contract, volatility) in option(), tolerance in log_uniform(1e-6, 1e-2)) {
        let (coarse, fine) = (within(tolerance, (contract, volatility))?, within(3e-8, (contract, volatility))?);
        let error = coarse(Measure::Error) + fine(Measure::Error);
        assert_close(coarse(Measure::Price), fine(Measure::Price), error, format_args!("{contract:?} {volatility}"));
    }

    /// Theta comes from vega and the rhos, and so owes nothing to this equation.
    #[test]
    fn the_greeks_obey_the_pricing_equation((contract, volatility) in option()) {
        let get = within(1e-7, (contract, volatility))?;
        let Contract { spot, rate, dividend, .. } = contract;
        let diffusion = 0.5 * (volatility * spot).powi(2) * get(Measure::Gamma);
        let held = rate * get(Measure::Price) - (rate - dividend) * spot * get(Measure::Delta) - diffusion;
        let theta = if diffusion > 0.0 { held } else { 0.0 };
        assert_close(get(Measure::Theta), theta, 1e-3 * (theta.abs() + diffusion), format_args!("{contract:?} {volatility}"));
    }

    #[test]
    fn a_price_gives_its_volatility_back((contract, volatility) in option()) {
        let get = within(3e-8, (contract, volatility))?;
        let vega = volatility * get(Measure::Vega);
        if get(Measure::Error) < 1e-5 * vega {
            let found = grid::implied_volatility(&Product::new(contract, Exercise::American), get(Measure::Price));
            assert_close(found.unwrap() / volatility, 1.0, 5e-5, format_args!("{contract:?} {volatility}"));
        }
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    /// The mesh is given the mirrored option, so this holds the symmetry too.
    #[test]
    fn the_mesh_agrees((contract, volatility) in option()) {
        let get = by_integral(black(volatility), contract, Request::new());
        let request = Request::new().with_engine(Engine::Grid).with_tolerance(1e-4);
        let mesh = american(black(volatility), mirrored(contract), &request);
        assert_eq!(mesh.engine(0), Some(Engine::Grid));
        let allowed = 1e-4 * scale(&contract) + get(Measure::Error);
        assert_close(mesh.get(0, Measure::Price).unwrap(), get(Measure::Price), allowed, format_args!("{contract:?} {volatility}"));
    }
}
