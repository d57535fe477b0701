//! Whether a simulated price's standard error and bias tell the truth.

use svj::BarrierKind::{DownIn, DownOut, UpIn, UpOut};
use svj::simulate::{Estimate, Monitoring, Simulator};
use svj::{Barrier, Contract, Model, Pricer, barrier_formula};

use crate::common::assert_close;

/// Under Black-Scholes the bridge is exact, so a few steps have no bias.
fn black_scholes() -> Simulator {
    Simulator::new(Model::black_scholes(0.04).unwrap()).with_steps(4).with_threads(1)
}

#[test]
fn far_from_the_money_the_interval_still_covers_the_truth() {
    let (call, put) = (Contract::call, Contract::put);
    let options = [
        (call(100.0, 150.0, 1.0), DownOut, 90.0),
        (call(100.0, 170.0, 1.0), DownOut, 90.0),
        (call(100.0, 190.0, 1.0), DownOut, 90.0),
        (call(100.0, 260.0, 1.0), DownOut, 90.0),
        (call(100.0, 160.0, 1.0), DownIn, 92.0),
        (call(100.0, 180.0, 1.0), UpOut, 200.0),
        (call(100.0, 100.0, 1.0), DownOut, 68.0),
        (put(100.0, 60.0, 1.0), UpOut, 108.0),
        (put(100.0, 100.0, 1.0), UpIn, 145.0),
    ]
    .map(|(contract, kind, level)| (contract, Some(Barrier::new(kind, level))));
    for control in [true, false] {
        let simulator = black_scholes().with_paths(10_000).with_control_variate(control);
        let mut covered = [0; 9];
        for seed in 0..400 {
            let found = simulator
                .with_seed(seed)
                .price_all(&options, &mut |_| std::ops::ControlFlow::Continue(()));
            for ((count, found), (contract, barrier)) in
                covered.iter_mut().zip(found.unwrap()).zip(options)
            {
                let want = barrier_formula(&contract, &barrier.unwrap(), 0.2).unwrap();
                *count += u32::from((found.price() - want).abs() <= 1.96 * found.std_error());
            }
        }
        println!("of 400, covered {covered:?}");
        assert!(covered.iter().all(|&count| count >= 360), "{covered:?}");
    }
}

#[test]
fn an_error_is_zero_only_where_the_price_is_exact() {
    let far = Contract::call(100.0, 190.0, 1.0);
    let barrier = Barrier::new(DownOut, 90.0);
    let found = Simulator::new(Model::black_scholes(0.04).unwrap())
        .with_seed(1)
        .price(&far, Some(barrier))
        .unwrap();
    assert_close(found.price(), 0.0048533, 1.96 * found.std_error(), "no path differs");

    // No path pays here.
    let remote = Contract { strike: 400.0, ..far };
    let vanilla = Pricer::new(Model::black_scholes(0.04).unwrap()).price(&remote).unwrap();
    for (barrier, want) in [
        (None, vanilla),
        (Some((UpIn, 300.0)), vanilla),
        (Some((UpOut, 300.0)), 0.0),
        (Some((DownIn, 100.0)), vanilla),
    ] {
        let found = black_scholes()
            .price(&remote, barrier.map(|(kind, level)| Barrier::new(kind, level)))
            .unwrap();
        assert_eq!((found.price(), found.std_error()), (want, 0.0));
    }
}

/// A state from the first release ends in two zeros, and so has no allowance for unseen paths.
#[test]
fn at_the_money_the_error_is_the_samples_own() {
    let found = black_scholes()
        .price(&Contract::call(100.0, 100.0, 1.0), Some(Barrier::new(DownOut, 90.0)))
        .unwrap();
    let mut state = found.state();
    state[14..].fill(0.0);
    assert_eq!(Estimate::from_state(&state).unwrap().std_error(), found.std_error());
}

/// With no rates, a knock-out struck at its barrier is worth the distance to it in every model.
#[test]
fn a_barrier_near_the_spot_gets_the_steps_that_it_needs() {
    let simulator =
        Simulator::new(Model::heston(0.004, 10.0, 0.04, 2.5, -0.7).unwrap()).with_paths(200_000);
    for (contract, kind) in
        [(Contract::call(100.0, 99.5, 0.25), DownOut), (Contract::put(100.0, 100.5, 0.25), UpOut)]
    {
        let barrier = Some(Barrier::new(kind, contract.strike));
        let found = simulator.price(&contract, barrier).unwrap();
        assert_close(found.price(), 0.5, 0.0025 + 2.5 * found.std_error(), "by default");
        assert!(found.steps() <= 30 * 63 && found.bias() <= 0.0025, "{found:?}");
        let other = simulator.with_seed(9).with_first_path(100).with_paths(10);
        assert_eq!(other.price(&contract, barrier).unwrap().steps(), found.steps());

        let coarse = simulator.with_steps(63).price(&contract, barrier).unwrap();
        let miss = 0.5 - coarse.price();
        assert!(miss > 0.02 && (0.7 * miss..4.0 * miss).contains(&coarse.bias()), "{coarse:?}");
    }
}

#[test]
fn other_options_keep_the_usual_steps() {
    let steps = |sigmav, monitoring, barrier: Option<_>| {
        let model = Model::heston(0.04, 1.5, 0.06, sigmav, -0.7).unwrap();
        let simulator = Simulator::new(model).with_monitoring(monitoring).with_paths(10);
        let barrier = barrier.map(|(kind, level)| Barrier::new(kind, level));
        simulator.price(&Contract::call(100.0, 100.0, 1.0), barrier).unwrap().steps()
    };
    let (always, daily) = (Monitoring::Continuous, Monitoring::DatesPerYear(252.0));
    for (sigmav, monitoring, barrier) in [
        (0.6, always, Some((UpOut, 120.0))),
        (0.6, always, Some((DownOut, 95.0))),
        (0.0, always, Some((DownOut, 99.9))),
        (2.5, always, Some((DownOut, 70.0))),
        (2.5, daily, Some((DownOut, 99.5))),
        (2.5, always, None),
    ] {
        assert_eq!(steps(sigmav, monitoring, barrier), 252, "{sigmav} {barrier:?}");
    }
    assert_eq!(steps(2.5, always, Some((DownOut, 99.99))), 30 * 252);
}
