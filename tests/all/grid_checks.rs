//! Identities that the grid must obey, on random products.

use std::ops::ControlFlow;

use proptest::prelude::*;
use svj::grid::{Barriers, CashDividend, Exercise, Grid, Monitoring, Product};
use svj::simulate::Simulator;
use svj::value::{Engine, Measure, Request};
use svj::{Barrier, BarrierKind, Contract, Model, ModelKind, OptionType, Param, Pricer};

use crate::common::draw::log_uniform;
use crate::common::{american, assert_close, changed, seeded};

const WITHOUT_JUMPS: &[ModelKind] = &[ModelKind::BlackScholes, ModelKind::Heston];
const ALL: &[ModelKind] = &[
    ModelKind::BlackScholes,
    ModelKind::Heston,
    ModelKind::Merton,
    ModelKind::Bates,
    ModelKind::Kou,
    ModelKind::HestonKou,
];

/// Models as markets give them.
fn model(kinds: &'static [ModelKind]) -> impl Strategy<Value = Model> {
    let variance = [
        log_uniform(0.01, 0.2),
        log_uniform(0.5, 6.0),
        log_uniform(0.02, 0.15),
        log_uniform(0.1, 1.2),
    ];
    let others = [-0.85..0.3, 0.0..2.0, -0.3..0.1, 0.02..0.3, 0.0..1.0, 0.01..0.15, 0.01..0.25];
    (proptest::sample::select(kinds), variance, others).prop_map(|(kind, variance, others)| {
        Model::new(
            kind,
            &Param::ALL.iter().copied().zip(variance.into_iter().chain(others)).collect(),
        )
        .unwrap()
    })
}

fn contract() -> impl Strategy<Value = Contract> {
    (any::<bool>(), -0.3..0.3_f64, log_uniform(0.05, 3.0), -0.02..0.08, -0.02..0.06).prop_map(
        |(is_call, away, maturity, rate, dividend)| {
            let option = if is_call { Contract::call } else { Contract::put };
            option(100.0, 100.0 * (away * maturity.sqrt()).exp(), maturity)
                .with_rates(rate, dividend)
        },
    )
}

fn european(contract: Contract) -> Product<'static> {
    Product::new(contract, Exercise::European)
}

/// An American option's price and error on the mesh, where `Grid` might use the integral equation.
fn on_mesh(model: Model, contract: Contract) -> [f64; 2] {
    let found = american(model, contract, &Request::new().with_engine(Engine::Grid));
    [Measure::Price, Measure::Error].map(|measure| found.get(0, measure).unwrap())
}

proptest! {
    #![proptest_config(seeded(40))]

    /// With no carry and no jumps, these are worth the distance to the barrier in every model.
    #[test]
    fn a_barrier_at_the_strike_is_a_forward(model in model(WITHOUT_JUMPS), contract in contract()) {
        let Contract { strike, maturity, .. } = contract;
        let product = if strike < 100.0 {
            european(Contract::call(100.0, strike, maturity)).with_barriers(Barriers::knock_out(Some(strike), None))
        } else {
            european(Contract::put(100.0, strike, maturity)).with_barriers(Barriers::knock_out(None, Some(strike)))
        };
        let found = Grid::new(model).unwrap().price(&product).unwrap();
        assert_close(found.price, (100.0 - strike).abs(), found.error, format_args!("{model:?} {product:?}"));
    }

    /// With no correlation, carry or jumps, a down-and-in call is K / H puts struck at H² / K (Carr, Ellis and Gupta 1998).
    #[test]
    fn a_barrier_is_its_static_hedge(model in model(WITHOUT_JUMPS), contract in contract(), below in 0.8..0.99) {
        let model = changed(model, model.kind(), &[(Param::Rho, 0.0)]);
        let call = Contract { option_type: OptionType::Call, dividend: contract.rate, ..contract };
        let level = below * call.strike.min(100.0);
        let put = Contract { option_type: OptionType::Put, strike: level * level / call.strike, ..call };
        let hedge = call.strike / level * Pricer::new(model).price(&put).unwrap();
        let found = Grid::new(model).unwrap().price(&european(call).with_barriers(Barriers::knock_in(Some(level), None))).unwrap();
        assert_close(found.price, hedge, found.error, format_args!("{model:?} {call:?} {level}"));
    }

    /// A dividend too small to matter sends the option to the mesh.
    #[test]
    fn without_exercise_or_barrier_it_is_the_fourier_engine(model in model(ALL), contract in contract()) {
        let speck = [CashDividend::new(0.6 * contract.maturity, 1e-12)];
        let grid = Grid::new(model).unwrap().with_greeks(true).with_gradient(true);
        let found = grid.price(&european(contract).with_cash_dividends(&speck)).unwrap();
        let (greeks, gradient) = (Pricer::new(model).greeks(&contract).unwrap(), Pricer::new(model).gradient(&contract).unwrap());
        let what = format!("{model:?} {contract:?}");
        assert_close(found.price, greeks.price, found.error, &what);
        assert_close(found.delta, greeks.delta, 3e-4, &what);
        assert_close(found.gamma, greeks.gamma, 1e-4 + 0.01 * greeks.gamma, &what);
        let of_params = model.kind().params().iter().map(|&param| (found.gradient[param], gradient.derivatives[param]));
        let others = [(found.theta, greeks.theta), (found.vega, greeks.vega), (found.rho_rate, greeks.rho_rate), (found.rho_dividend, greeks.rho_dividend)];
        of_params.chain(others).for_each(|(got, want)| assert_close(got, want, 0.01 + 3e-3 * want.abs(), &what));
    }

    #[test]
    fn a_call_without_dividends_is_never_exercised(model in model(ALL), contract in contract()) {
        let call = Contract { option_type: OptionType::Call, rate: contract.rate.abs(), dividend: 0.0, ..contract };
        let (grid, want) = (Grid::new(model).unwrap(), Pricer::new(model).price(&call).unwrap());
        assert_eq!(grid.price(&Product::new(call, Exercise::American)).unwrap().price, want);
        // With a yield too small to matter, the mesh must find that out.
        let [price, error] = on_mesh(model, Contract { dividend: 1e-12, ..call });
        assert_close(price, want, error, format_args!("{model:?} {call:?}"));
    }

    /// The holder may exercise on any one date, and gains at most the carry on what exercise receives.
    #[test]
    fn an_american_option_lies_between_european_ones(model in model(ALL), contract in contract(), carry in 0.03..0.15_f64) {
        let Contract { option_type, strike, maturity, .. } = contract;
        // In the money, with a carry at which an earlier date is often worth more than the expiry.
        let (spot, rate, dividend) = if option_type == OptionType::Put { (0.85 * strike, carry, 0.0) } else { (1.2 * strike, 0.0, carry) };
        let contract = Contract { spot, ..contract }.with_rates(rate, dividend);
        let found = Grid::new(model).unwrap().with_tolerance(1e-4).unwrap().price(&Product::new(contract, Exercise::American)).unwrap();
        let by = |share: f64| Pricer::new(model).price(&Contract { maturity: share * maturity, ..contract }).unwrap();
        let most = by(1.0) - strike * (-rate * maturity).exp_m1() - spot * (-dividend * maturity).exp_m1();
        let least = [0.1, 0.25, 0.5, 0.75].map(by).into_iter().fold(0.0, f64::max);
        assert!((least - found.error..=most).contains(&found.price), "{model:?} {contract:?}: {} is not in {least}..{most}", found.price);
    }

    /// A call is a put in the other numeraire (McDonald and Schroder 1998). Under Heston that swaps the sign
    /// of rho, and takes rho sigmav off kappa (Battauz, De Donno and Sbuelz 2014).
    #[test]
    fn an_american_call_is_a_put_seen_from_the_asset(model in model(WITHOUT_JUMPS), contract in contract()) {
        let [kappa, theta, sigma, rho] = [Param::Kappa, Param::Theta, Param::SigmaV, Param::Rho].map(|param| model.params()[param]);
        let pull = (kappa - rho * sigma).max(1e-9);
        let mirrored = changed(model, model.kind(), &[(Param::Kappa, pull), (Param::Theta, kappa * theta / pull), (Param::Rho, -rho)]);
        let Contract { strike, maturity, rate, dividend, .. } = contract;
        let call = on_mesh(model, Contract::call(100.0, strike, maturity).with_rates(rate, dividend));
        let put = on_mesh(mirrored, Contract::put(strike, 100.0, maturity).with_rates(dividend, rate));
        assert_close(call[0], put[0], call[1] + put[1], format_args!("{model:?} {contract:?}"));
    }

    /// Parity holds with cash dividends, while the spot cannot fall to them.
    #[test]
    fn dividends_keep_parity(model in model(&[ModelKind::BlackScholes, ModelKind::Merton]), contract in contract(), share in 0.01..1.0_f64) {
        let Contract { strike, maturity, rate, dividend, .. } = contract;
        let paid = [CashDividend::new(share * maturity, 1.0)];
        let price = |option_type| Grid::new(model).unwrap().price(&european(Contract { option_type, ..contract }).with_cash_dividends(&paid)).unwrap();
        let (call, put) = (price(OptionType::Call), price(OptionType::Put));
        let asset = (100.0 - ((dividend - rate) * share * maturity).exp()) * (-dividend * maturity).exp();
        assert_close(call.price - put.price, asset - strike * (-rate * maturity).exp(), call.error + put.error, format_args!("{model:?} {contract:?}"));
    }
}

/// A jump across a barrier hits it.
#[test]
fn barriers_with_jumps_agree_with_simulation() {
    let kou = Model::from_values(ModelKind::Kou, &[0.03, 3.0, 0.35, 0.06, 0.12]).unwrap();
    let bates = Model::bates(0.04, 2.0, 0.04, 0.3, -0.6, 1.5, -0.1, 0.15).unwrap();
    let market = |contract: Contract| contract.with_rates(0.04, 0.01);
    let options = [
        (market(Contract::call(100.0, 95.0, 0.5)), Some(Barrier::new(BarrierKind::UpOut, 120.0))),
        (market(Contract::put(100.0, 105.0, 0.5)), Some(Barrier::new(BarrierKind::DownOut, 80.0))),
        (market(Contract::call(100.0, 90.0, 0.5)), Some(Barrier::new(BarrierKind::DownIn, 92.0))),
    ];
    for (model, monitoring) in [kou, bates].into_iter().flat_map(|model| {
        [Monitoring::Continuous, Monitoring::DatesPerYear(12.0)].map(|each| (model, each))
    }) {
        let simulator =
            Simulator::new(model).with_monitoring(monitoring).with_paths(300_000).with_steps(60);
        let estimates = simulator.price_all(&options, &mut |_| ControlFlow::Continue(())).unwrap();
        for ((contract, barrier), estimate) in options.iter().zip(estimates) {
            let product = european(*contract)
                .with_barriers(Barriers::from(barrier.unwrap()).with_monitoring(monitoring));
            let found = Grid::new(model).unwrap().price(&product).unwrap();
            assert_close(
                found.price,
                estimate.price(),
                3.5 * estimate.std_error(),
                format_args!("{model:?} {product:?}"),
            );
        }
    }
}
