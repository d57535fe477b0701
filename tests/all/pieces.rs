//! Parameters that change with time.

use proptest::prelude::*;
use svj::calibrate::{Calibrator, Quote};
use svj::simulate::Simulator;
use svj::value::{Barriers, Engine, Exercise, Measure, Request, Trade, value};
use svj::{Contract, Model, ModelKind, Param, Pricer};

use crate::common::{assert_close, draw, legs, market_of, seeded};

/// The model with a step added to one parameter, in one piece or in all.
fn moved(model: &Model, param: Param, piece: Option<usize>, step: f64) -> Model {
    let one = |number| {
        let mut params = *model.piece(number).params();
        params[param] += if piece.is_none_or(|own| own == number) { step } else { 0.0 };
        Model::new(model.kind(), &params).unwrap()
    };
    draw::joined(model.knots(), &Vec::from_iter((0..=model.knots().len()).map(one)))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn equal_pieces_are_the_constant_model(model in draw::model(&draw::WITH_PIECES), call in draw::call(), cut in 0.01..0.9) {
        let cut = draw::joined(&[cut * call.maturity, 0.95 * call.maturity], &[model; 3]);
        let [got, want] = [cut, model].map(|own| Pricer::new(own).greeks(&call).unwrap());
        let scale = legs(&call).0.min(legs(&call).1);
        assert_close(got.price, want.price, 3e-12 * scale, "the price");
        for (got, want) in [(got.delta, want.delta), (got.gamma, want.gamma), (got.theta, want.theta), (got.vega, want.vega)] {
            assert_close(got, want, 1e-7 * (1.0 + want.abs()), "a Greek");
        }
    }

    #[test]
    fn the_default_method_agrees_with_a_straight_contour(model in draw::pieces(), call in draw::call()) {
        let straight = svj::Method::SingleIntegral { width: None, points: None };
        let got = Pricer::new(model).price(&call).unwrap();
        let want = Pricer::new(model).with_method(straight).unwrap().price(&call);
        prop_assume!(want.is_ok());
        assert_close(got, want.unwrap(), 3e-12 * legs(&call).0.min(legs(&call).1), "the price");
    }

    #[test]
    fn each_piece_has_its_derivatives(model in draw::fitted_pieces(), call in draw::call()) {
        let request = Request::new().with_measures(Measure::gradient(&model));
        let found = value(&model, &market_of(&call), &[Trade::call(call.strike, call.maturity)], &request).unwrap();
        for measure in Measure::gradient(&model) {
            let (param, piece) = match measure {
                Measure::PieceDerivative(param, piece) => (param, Some(piece)),
                Measure::Derivative(Param::PUp) => continue,
                Measure::Derivative(param) => (param, None),
                _ => unreachable!(),
            };
            let [up, down] = [1e-5, -1e-5].map(|step| Pricer::new(moved(&model, param, piece, step)).price(&call).unwrap());
            let want = (up - down) / 2e-5;
            assert_close(found.get(0, measure).unwrap(), want, 1e-5 * (1.0 + want.abs()), measure);
        }
    }

    #[test]
    fn theta_holds_the_knots_dates(model in draw::fitted_pieces(), call in draw::call()) {
        let later = |time: f64| {
            let knots: Vec<_> = model.knots().iter().map(|knot| knot - time).collect();
            let model = draw::joined(&knots, &Vec::from_iter((0..=knots.len()).map(|piece| model.piece(piece))));
            Pricer::new(model).price(&Contract { maturity: call.maturity - time, ..call }).unwrap()
        };
        let want = (later(1e-6) - later(-1e-6)) / 2e-6;
        assert_close(Pricer::new(model).greeks(&call).unwrap().theta, want, 1e-4 * (1.0 + want.abs()), "theta");
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn the_three_engines_agree(model in draw::fitted_pieces()) {
        let put = Contract::put(100.0, 97.0, 0.8).with_rates(0.03, 0.01);
        let exact = Pricer::new(model).price(&put).unwrap();
        let simulator = Simulator::new(model).with_control_variate(false).with_paths(40_000).with_steps(333);
        let simulated = simulator.price(&put, None).unwrap();
        assert_close(simulated.price(), exact, 4.0 * simulated.std_error(), "simulation");
        // Nothing comes near this barrier, but it takes the put to the grid.
        let far = Trade::put(97.0, 0.8).with_barriers(Barriers::knock_out(None, Some(1000.0)));
        let found = value(&model, &market_of(&put), &[far], &Request::new().with_tolerance(1e-4)).unwrap();
        assert_eq!(found.engine(0), Some(Engine::Grid));
        assert_close(found.get(0, Measure::Price).unwrap(), exact, found.get(0, Measure::Error).unwrap(), "the grid");
    }
}

#[test]
fn the_grid_has_each_piece_s_derivatives() {
    let pieces = [(1.5, 0.04, 0.9, -0.8), (3.0, 0.09, 0.5, -0.4)]
        .map(|(k, t, s, r)| Model::heston(0.03, k, t, s, r).unwrap());
    let (model, market) = (
        draw::joined(&[0.3], &pieces),
        market_of(&Contract::put(100.0, 100.0, 1.0).with_rates(0.05, 0.0)),
    );
    let put = [Trade::put(100.0, 1.0).with_exercise(Exercise::American)];
    let found =
        value(&model, &market, &put, &Request::new().with_measures(Measure::gradient(&model)))
            .unwrap();
    for (param, piece, step) in
        [(Param::Theta, 0, 0.005), (Param::Theta, 1, 0.005), (Param::SigmaV, 0, 0.05)]
    {
        let price = |step| {
            value(&moved(&model, param, Some(piece), step), &market, &put, &Request::new())
                .unwrap()
                .get(0, Measure::Price)
                .unwrap()
        };
        let want = (price(step) - price(-step)) / (2.0 * step);
        assert_close(
            found.get(0, Measure::PieceDerivative(param, piece)).unwrap(),
            want,
            0.01 * want.abs(),
            param,
        );
    }
}

#[test]
fn a_fit_finds_the_pieces_and_names_those_without_quotes() {
    let thetas = [0.03, 0.08, 0.05];
    let truth = Model::heston(0.02, 2.0, 0.04, 1.1, -0.75)
        .unwrap()
        .with_pieces(&[0.25, 1.0], &[(Param::Theta, &thetas)])
        .unwrap();
    let calls = [0.1, 0.25, 0.5, 1.0, 2.0].into_iter().flat_map(|maturity| {
        [85.0, 95.0, 100.0, 110.0].map(|strike| Contract::call(100.0, strike, maturity))
    });
    let quotes: Vec<_> =
        calls.map(|call| Quote::price(call, Pricer::new(truth).price(&call).unwrap())).collect();
    let calibrator =
        Calibrator::new(ModelKind::Heston).with_pieces([0.25, 1.0, 3.0], [Param::Theta]);
    let fit = calibrator.fit(&quotes).unwrap();
    for (piece, theta) in thetas.into_iter().enumerate() {
        assert_close(fit.model.piece(piece).params()[Param::Theta], theta, 1e-6, piece);
    }
    assert_eq!(fit.unidentified_pieces, [(Param::Theta, 3)]);

    // A heavy penalty on the steps leaves the constant fit.
    let (constant, smooth) = (
        Calibrator::new(ModelKind::Heston).fit(&quotes).unwrap(),
        calibrator.with_smoothing(1e6).fit(&quotes).unwrap(),
    );
    assert!(smooth.objective <= constant.objective && smooth.objective > 0.99 * constant.objective);
}

#[test]
fn bad_pieces_are_refused_by_name() {
    let heston = Model::heston(0.04, 1.5, 0.06, 0.6, -0.7).unwrap();
    let merton = Model::from_values(ModelKind::Merton, &[0.04, 1.0, -0.1, 0.1]).unwrap();
    for (model, knots, param, values, words) in [
        (heston, &[1.0, 0.5][..], Param::Theta, &[0.1; 3][..], "later than the one before"),
        (heston, &[1.0], Param::Theta, &[0.1; 3], "theta has 3 values"),
        (heston, &[0.0], Param::Theta, &[0.1; 2], "a knot"),
        (heston, &[1.0], Param::V0, &[0.1; 2], "V0 cannot change"),
        (heston, &[1.0], Param::Rho, &[0.1, 1.5], "rho"),
        (merton, &[1.0], Param::Lambda, &[0.1; 2], "not merton"),
    ] {
        let message = model.with_pieces(knots, &[(param, values)]).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
