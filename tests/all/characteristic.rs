//! The characteristic function against closed forms, prices and the edges of its strip.

use std::f64::consts::PI;

use proptest::prelude::*;
use svj::{Complex64 as C, Error, Model, ModelKind};

use crate::common::{assert_close, draw, legs, seeded, table};

/// Heston's formula as Gatheral writes it, times Merton's.
#[test]
fn bates_has_the_textbook_form() {
    let (v0, kappa, theta, sigma, rho, lambda, m0, v, t) =
        (0.04, 1.5, 0.06, 0.6, -0.7, 0.8, -0.1, 0.15, 2.0);
    let model = Model::bates(v0, kappa, theta, sigma, rho, lambda, m0, v).unwrap();
    for u in [
        C::new(0.3, 0.0),
        C::new(-7.0, -0.5),
        C::new(25.0, -3.0),
        C::new(-2.0, 1.0),
        C::new(0.0, -2.0),
    ] {
        let iu = C::I * u;
        let beta = kappa - rho * sigma * iu;
        let d = (beta * beta + sigma * sigma * (u * u + iu)).sqrt();
        let (g, decay) = ((beta - d) / (beta + d), (-d * t).exp());
        let heston = kappa * theta * ((beta - d) * t - 2.0 * ((1.0 - g * decay) / (1.0 - g)).ln())
            + v0 * (beta - d) * (1.0 - decay) / (1.0 - g * decay);
        let jump = |iu: C| (iu * m0 + 0.5 * (iu * v).powi(2)).exp() - 1.0;
        let want = (heston / (sigma * sigma) + lambda * t * (jump(iu) - iu * jump(C::ONE))).exp();
        let found = model.characteristic_function(t, u).unwrap();
        assert_close((found - want).norm(), 0.0, 1e-13 * want.norm(), u);
    }
}

/// The table's prices come from integrating the models' differential equations.
#[test]
fn lewiss_integral_of_it_gives_each_further_models_price() {
    for row in table("further_models") {
        let (model, contract) = (row.model(), row.contract());
        let (asset, cash) = legs(&contract);
        // The trapezoid rule in y, where u = sinh(y) / 2.
        let term = |y: f64| {
            let u = 0.5 * y.sinh();
            let transform =
                model.characteristic_function(contract.maturity, C::new(u, -0.5)).unwrap();
            (transform * C::cis(u * (asset / cash).ln())).re * 2.0 / y.cosh()
        };
        let integral =
            0.002 * (0..5000).map(|step| term(0.002 * (f64::from(step) + 0.5))).sum::<f64>();
        let bound = if row.get("phi") > 0.0 { asset } else { cash };
        assert_close(bound - (asset * cash).sqrt() / PI * integral, row.get("price"), 1e-8, &row);
    }
}

#[test]
fn outside_its_strip_it_is_an_error() {
    let exists = |model: Model, maturity, power: f64| match model
        .characteristic_function(maturity, C::new(1.0, -power))
    {
        Err(Error::Undefined(_)) => false,
        other => other.unwrap().is_finite(),
    };
    // Kou's moments exist from -1 / eta_down to 1 / eta_up.
    let kou = Model::from_values(ModelKind::Kou, &[0.04, 0.1, 0.4, 0.1, 0.2]).unwrap();
    assert_eq!(
        [-5.1, -4.9, 9.9, 10.1].map(|power| exists(kou, 1.0, power)),
        [false, true, true, false]
    );
    // Andersen and Piterbarg 2007: with kappa = rho = 0 the moment of order p explodes at
    // T = pi / (sigmav sqrt(p (p - 1))), and never exists again.
    let heston = Model::heston(0.001, 0.0, 0.0, 1.0, 0.0).unwrap();
    let explosion = PI / 6.0_f64.sqrt();
    for (factor, finite) in
        [(0.99, true), (1.01, false), (2.5, false), (3.1, false), (4.0, false), (30.0, false)]
    {
        assert_eq!(
            [3.0, -2.0].map(|power| exists(heston, factor * explosion, power)),
            [finite; 2],
            "{factor}"
        );
    }
    let black = Model::black_scholes(1.0).unwrap();
    assert!(
        black
            .characteristic_function(1.0, C::new(0.0, 100.0))
            .unwrap_err()
            .to_string()
            .contains("overflows")
    );
    assert!(black.characteristic_function(-1.0, C::ONE).is_err());
    assert!(black.characteristic_function(1.0, C::new(f64::NAN, 0.0)).is_err());
}

proptest! {
    #![proptest_config(seeded(2000))]

    /// |E[Z]| is at most E[|Z|], and between the orders 0 and 1 a moment is at most 1.
    #[test]
    fn it_is_bounded_by_its_moment(
        model in draw::model_with_edges(ModelKind::ALL), call in draw::call(),
        re in prop_oneof![Just(0.0), draw::log_uniform(1e-9, 1e6)],
        power in prop_oneof![Just(0.0), Just(1.0), 0.0..1.0, -8.0..8.0]
    ) {
        let at = |re| model.characteristic_function(call.maturity, C::new(re, -power));
        match (at(re), at(0.0)) {
            (Ok(found), Ok(moment)) => {
                prop_assert!(found.norm() <= moment.re * (1.0 + 1e-9), "{found} {moment}");
                prop_assert!(((0.0..=1.0).contains(&power)) == (moment.re <= 1.0) || (moment.re - 1.0).abs() < 1e-9);
            }
            _ => prop_assert!(!(0.0..=1.0).contains(&power)),
        }
    }
}
