//! The closed forms against Runge-Kutta on the models' differential equations, which have no
//! branch cut to get wrong.

use num_complex::Complex64 as C;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::*;
use crate::simd::{Backend, Complex, Lanes, dispatch};

thread_local! {
    /// Each point at which the cumulant of a path was wanted, with its value.
    static HEARD: std::cell::RefCell<Vec<(C, C)>> = Default::default();
}

pub(super) fn overhear<S: crate::simd::Simd>(u: Complex<S>, value: Complex<S>) {
    let last =
        |own: Complex<S>| C::new(own.re.to_array()[S::LANES - 1], own.im.to_array()[S::LANES - 1]);
    HEARD.with_borrow_mut(|heard| heard.push((last(u), last(value))));
}

fn integrated(model: &Model, u: C, maturity: f64) -> C {
    let mut y = [C::ZERO; 3];
    for span in model.spans(0.0, maturity).rev() {
        let [b, d, rest] = onward(&model.piece(span.piece), u, span.length, y);
        y = [b, C::ZERO, rest + span.lambda * d];
    }
    model.params()[V0] * y[0] + y[2]
}

/// The coefficients of V0 and of lambda, and the rest, after some more time under a constant model.
fn onward(model: &Model, u: C, maturity: f64, mut y: [C; 3]) -> [C; 3] {
    let p = model.params();
    let kou = model.kind().params().contains(&PUp);
    let size = |u: C| match kou {
        true => p[PUp] / (1.0 - u * p[EtaUp]) + (1.0 - p[PUp]) / (1.0 + u * p[EtaDown]),
        false => (u * p[M0] + 0.5 * (u * p[V]).powi(2)).exp(),
    };
    let (jump, mean) = (size(u), size(1.0.into()));
    let per_jump = jump - 1.0 - u * (mean - 1.0);
    let rates = |[b, d, _]: [C; 3]| {
        let joint = jump / (1.0 - p[MuV] * (b + u * p[RhoJ]))
            - 1.0
            - u * (mean / (1.0 - p[RhoJ] * p[MuV]) - 1.0);
        [
            0.5 * u * (u - 1.0) - (p[Kappa] - p[Rho] * p[SigmaV] * u) * b
                + 0.5 * (p[SigmaV] * b).powi(2),
            per_jump - p[KappaLambda] * d + 0.5 * (p[SigmaLambda] * d).powi(2),
            p[Kappa] * p[Theta] * b
                + p[KappaLambda] * p[ThetaLambda] * d
                + p[LambdaV] * (1.0 / (1.0 - p[MuV] * b) - 1.0)
                + p[LambdaC] * joint,
        ]
    };
    let speed = 1.0
        + p[Kappa]
        + p[KappaLambda]
        + p[SigmaV] * u.norm()
        + p[SigmaLambda] * (2.0 * per_jump.norm()).sqrt();
    let mut time = 0.0;
    while time < maturity {
        // The steps start short, since the variance's jumps feel B from the first instant.
        let step = (0.01 * time + 1e-7)
            .min(0.02 / (speed + (p[SigmaV].powi(2) * y[0]).norm()))
            .min(maturity - time);
        let ahead = |rate: [C; 3], by: f64| std::array::from_fn(|i| y[i] + rate[i] * (by * step));
        let k1 = rates(y);
        let k2 = rates(ahead(k1, 0.5));
        let k3 = rates(ahead(k2, 0.5));
        let k4 = rates(ahead(k3, 1.0));
        y = ahead(std::array::from_fn(|i| k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]), 1.0 / 6.0);
        time += step;
    }
    y
}

#[test]
fn every_cumulant_solves_its_riccati_equations() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut between =
        |low: f64, high: f64| low + (high - low) * random.next_u64() as f64 / u64::MAX as f64;
    let (mut compared, cases) = (0, 1200);
    for &kind in ModelKind::ALL.iter().cycle().take(cases) {
        let mut value = |param: Param| match param {
            SigmaV | SigmaLambda => between(0.0, 5.0),
            Kappa | KappaLambda => between(-6.0, 2.0).exp(),
            Rho => between(-1.0, 1.0),
            RhoJ => between(-3.0, 1.5),
            M0 => between(-0.5, 0.3),
            _ => between(0.0, 0.6),
        };
        let model =
            Model::new(kind, &kind.params().iter().map(|&param| (param, value(param))).collect())
                .unwrap();
        // Contours leave the middle of the poles at up to 45 degrees from the vertical.
        let (maturity, height) = (between(0.0, 1.0).powi(2) * 30.0, between(-2.0, 3.5).exp());
        let u = C::new(0.5 + height * between(-1.0, 1.0), height);
        let (got, revival) = dispatch!(Backend::default(), simd: Narrow => {
            let u = Complex::new(Lanes::splat(simd, u.re), Lanes::splat(simd, u.im));
            let Cumulant { value, revival, .. } = model.law(maturity).cumulant::<_, false>(&u, &mut []);
            (C::new(value.re.to_array()[0], value.im.to_array()[0]), revival.to_array()[0])
        });
        // An infinite revival says that no contour may come here.
        if revival.is_finite() {
            let want = integrated(&model, u, maturity);
            assert!(
                (got - want).norm() <= 1e-7 * want.norm().max(1.0),
                "{model:?}, T {maturity}, u {u}: {got}, not {want}"
            );
            compared += 1;
        }
    }
    assert!(compared > cases * 95 / 100, "{compared}");
}

#[test]
fn pieces_solve_their_riccati_equations_on_the_engine_s_own_contours() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut between =
        |low: f64, high: f64| low + (high - low) * random.next_u64() as f64 / u64::MAX as f64;
    let (mut compared, mut bent) = (0, 0);
    for kind in
        [ModelKind::Heston, ModelKind::Bates, ModelKind::HestonKou].into_iter().cycle().take(600)
    {
        let mut value = |param: Param| match param {
            SigmaV => between(-3.0, 1.6).exp(),
            Kappa => between(-4.0, 3.0).exp(),
            Rho => between(-0.99, 0.99),
            M0 => between(-0.5, 0.3),
            _ => between(0.01, 0.5),
        };
        let pieces = [(); 4]
            .map(|()| kind.params().iter().map(|&param| (param, value(param))).collect::<Params>());
        let varying: Vec<_> =
            MAY_VARY.into_iter().filter(|own| kind.params().contains(own)).collect();
        let maturity = between(-3.0, 2.5).exp();
        let knots = [between(0.01, 0.3), between(0.31, 0.6), between(0.61, 0.99)]
            .map(|share| share * maturity);
        let model = Model::of_pieces(kind, &knots, &varying, |piece| pieces[piece]).unwrap();
        let call =
            crate::Contract::call(1.0, (between(-1.0, 1.0) * maturity.sqrt()).exp(), maturity);
        crate::Pricer::new(model).price(&call).unwrap();
        // Runge-Kutta takes too long on the farthest nodes.
        for (u, got) in
            HEARD.take().into_iter().filter(|(u, _)| u.im > 1e-6 && u.norm() * maturity < 2000.0)
        {
            let want = integrated(&model, u, maturity);
            assert!(
                (got - want).norm() <= 1e-7 * want.norm().max(1.0),
                "{model:?}, T {maturity}, u {u}: {got}, not {want}"
            );
            (compared, bent) =
                (compared + 1, bent + i32::from(u.im > 5.0 && u.re.abs() > 0.2 * u.im));
        }
    }
    assert!(compared > 500 && bent > 100, "{compared}, {bent}");
}
