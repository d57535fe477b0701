//! What must hold of any price, on seeded random inputs that include the domain's edges.

use crate::common::{assert_close, changed, compare_at_least, draw, legs, seeded};
use proptest::prelude::*;
use svj::{Contract, Model, ModelKind, OptionType, Param, Pricer};

fn price(model: Model, contract: &Contract) -> f64 {
    Pricer::new(model).price(contract).unwrap()
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn prices_obey_bounds_parity_and_convexity(model in draw::sure_model(), call in draw::call()) {
        let (asset, cash) = legs(&call);
        let slack = 2e-12 * asset.max(cash);
        let value = price(model, &call);
        prop_assert!(value >= (asset - cash - slack).max(0.0) && value <= asset + slack);
        let put = price(model, &Contract { option_type: OptionType::Put, ..call });
        assert_close(value - put, asset - cash, slack, "parity");
        let [below, above] = [0.999, 1.001].map(|factor| price(model, &Contract { strike: factor * call.strike, ..call }));
        prop_assert!(below >= value - slack && value >= above - slack);
        prop_assert!(below + above >= 2.0 * value - slack);
    }

    /// A call is a put on the strike, under the measure that has the asset as numeraire.
    #[test]
    fn bates_has_put_call_symmetry(model in draw::model_with_edges(&[ModelKind::Bates]), call in draw::call()) {
        let p = model.params();
        let kappa = p[Param::Kappa] - p[Param::Rho] * p[Param::SigmaV];
        prop_assume!(kappa > 1e-3);
        let (m0, square) = (p[Param::M0], p[Param::V].powi(2));
        let mirror = changed(model, ModelKind::Bates, &[
            (Param::Kappa, kappa),
            (Param::Theta, p[Param::Kappa] * p[Param::Theta] / kappa),
            (Param::Rho, -p[Param::Rho]),
            (Param::Lambda, p[Param::Lambda] * (m0 + 0.5 * square).exp()),
            (Param::M0, -m0 - square),
        ]);
        let put = Contract::put(call.strike, call.spot, call.maturity).with_rates(call.dividend, call.rate);
        assert_close(price(mirror, &put), price(model, &call), 1e-12 * call.spot.max(call.strike), "symmetry");
    }

    #[test]
    fn bates_tends_to_the_simpler_models(model in draw::model(&[ModelKind::Bates]), call in draw::call()) {
        let still = [(Param::SigmaV, 1e-15), (Param::Theta, model.params()[Param::V0])];
        let rare = [(Param::Lambda, 1e-16)];
        for (simpler, changes) in [
            (ModelKind::Merton, &still[..]),
            (ModelKind::Heston, &rare[..]),
            (ModelKind::BlackScholes, &[still[0], still[1], rare[0]][..]),
        ] {
            let limit = price(changed(model, ModelKind::Bates, changes), &call);
            assert_close(limit, price(changed(model, simpler, &[]), &call), 1e-12 * call.spot.max(call.strike), simpler);
        }
    }

    #[test]
    fn a_gradient_exists_and_carries_the_same_price(model in draw::sure_model(), call in draw::call()) {
        let gradient = Pricer::new(model).gradient(&call).unwrap();
        assert_close(gradient.price, price(model, &call), 1e-12 * call.spot.max(call.strike), "price");
    }

    #[test]
    fn expiry_gives_the_payoff(model in draw::model_with_edges(ModelKind::ALL), strike in prop_oneof![Just(100.0), 50.0..150.0]) {
        let pricer = Pricer::new(model);
        let call = Contract::call(100.0, strike, 0.0).with_rates(0.05, 0.01);
        prop_assert_eq!(pricer.price(&call), Ok((100.0 - strike).max(0.0)));
        let gradient = pricer.gradient(&Contract { option_type: OptionType::Put, ..call }).unwrap();
        prop_assert_eq!((gradient.price, gradient.derivatives), ((strike - 100.0).max(0.0), Default::default()));
    }

    #[test]
    fn no_variance_gives_the_discounted_forward_payoff(model in draw::model(ModelKind::ALL), call in draw::call()) {
        let still = changed(model, model.kind(), &[(Param::V0, 0.0), (Param::Theta, 0.0), (Param::Lambda, 0.0), (Param::ThetaLambda, 0.0), (Param::LambdaV, 0.0), (Param::LambdaC, 0.0)]);
        let (asset, cash) = legs(&call);
        prop_assert_eq!(price(still, &call), (asset - cash).max(0.0));
    }
}

#[test]
fn jumps_of_one_size_and_no_diffusion_give_a_poisson_sum_of_payoffs() {
    for (lambda, m0, strike) in [(1.0, -0.2, 90.0), (0.3, 0.1, 125.0), (25.0, -0.02, 100.0_f64)] {
        let (mut weight, mut want) = (f64::exp(-lambda), 0.0);
        for jumps in (0..200).map(f64::from) {
            want +=
                weight * (100.0 * (jumps * m0 - lambda * f64::exp_m1(m0)).exp() - strike).max(0.0);
            weight *= lambda / (jumps + 1.0);
        }
        let model = Model::merton(0.0, lambda, m0, 0.0).unwrap();
        assert_close(price(model, &Contract::call(100.0, strike, 1.0)), want, 1e-12, lambda);
    }
}

#[test]
fn an_infinite_derivative_is_an_error() {
    let at_the_money = Contract::call(100.0, 100.0, 1.0);
    for model in [Model::black_scholes(0.0), Model::heston(0.0, 1.0, 0.0, 0.5, -0.5)] {
        assert!(Pricer::new(model.unwrap()).gradient(&at_the_money).is_err());
    }
}

/// All the variance is spent in the first instants, so the law is Black's with V0 / kappa.
#[test]
fn a_variance_that_dies_at_once_keeps_its_digits() {
    let call = Contract::call(1.0, 1.0, 100.0);
    let want = price(Model::black_scholes(1e-4).unwrap(), &call);
    assert_close(
        price(Model::heston(1e4, 1e6, 0.0, 0.0, 0.0).unwrap(), &call),
        want,
        1e-15,
        "price",
    );
}

#[test]
fn absurd_inputs_give_a_bounded_price_or_an_error() {
    let cases = (draw::extreme_model(ModelKind::ALL), draw::extreme_call());
    compare_at_least(2.5, 2000, cases, |(model, call)| {
        let pricer = Pricer::new(model);
        let prices = [
            pricer.price(&call),
            pricer.gradient(&call).map(|g| g.price),
            pricer.greeks(&call).map(|g| g.price),
        ];
        let prices: Vec<_> = prices.into_iter().flatten().collect();
        for &value in &prices {
            assert!(((1.0 - call.strike).max(0.0)..=1.0).contains(&value));
            assert_close(value, prices[0], 2e-12, format_args!("{model:?} {call:?}"));
        }
        prices.len()
    });
}
