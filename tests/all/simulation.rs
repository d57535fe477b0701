//! Simulation against reference barriers, Fourier prices and closed forms, judged in standard errors.

use std::ops::ControlFlow;

use crate::common::{Row, assert_close, documented, table};
use svj::simulate::{Estimate, Monitoring, Scheme, Simulator};
use svj::{
    Backend, Barrier, BarrierKind, Contract, Error, Model, ModelKind, Pricer, barrier_formula,
    barrier_tree,
};

fn kind(row: &Row) -> BarrierKind {
    match row.text("kind") {
        "down-out" => BarrierKind::DownOut,
        "down-in" => BarrierKind::DownIn,
        "up-out" => BarrierKind::UpOut,
        _ => BarrierKind::UpIn,
    }
}

fn price_all(simulator: Simulator, options: &[(Contract, Option<Barrier>)]) -> Vec<Estimate> {
    simulator.price_all(options, &mut |_| ControlFlow::Continue(())).unwrap()
}

fn plain(model: Model) -> Simulator {
    Simulator::new(model).with_control_variate(false)
}

#[track_caller]
fn assert_within_errors(estimate: &Estimate, want: f64, what: impl std::fmt::Display) {
    assert_close(estimate.price(), want, 4.0 * estimate.std_error() + 1e-12, what);
}

fn bates() -> Model {
    Model::from_values(ModelKind::Bates, &[0.04, 1.5, 0.06, 0.6, -0.7, 0.8, -0.1, 0.15]).unwrap()
}

#[test]
fn the_reference_barriers_are_met() {
    let (rows, call) =
        (table("barrier"), Contract::call(6689.95, 6689.95, 1.0).with_rates(0.03, 0.0));
    for rows in rows.chunk_by(|a, b| {
        ["model", "monitoring"].iter().all(|column| a.text(column) == b.text(column))
    }) {
        let model = documented(&format!("koimburi-{}-0.5-50", rows[0].text("model"))).model();
        let daily = rows[0].text("monitoring") == "252";
        let monitoring =
            if daily { Monitoring::DatesPerYear(252.0) } else { Monitoring::Continuous };
        let option = |row: &Row| {
            (call, Some(Barrier::new(kind(row), call.spot * row.get("barrier_over_spot"))))
        };
        let options: Vec<_> = rows.iter().map(option).collect();
        for (row, found) in rows.iter().zip(price_all(
            Simulator::new(model).with_monitoring(monitoring).with_paths(400_000),
            &options,
        )) {
            let (want, noise) = (row.get("price"), found.std_error().hypot(row.get("uncertainty")));
            println!(
                "{want}: {:+.2}%, {:+.1} errors",
                100.0 * (found.price() / want - 1.0),
                (found.price() - want) / noise
            );
            assert_close(
                found.price(),
                want,
                4.0 * noise + want * if daily { 0.003 } else { 0.01 },
                want,
            );
            if daily {
                assert_close(found.hit_probability(), row.get("hit_probability"), 0.004, want);
            } else {
                // A bridge that ignored how the variance moves with the spot would miss by 5% here.
                let (contract, barrier) = option(row);
                let coarse = Simulator::new(model)
                    .with_steps(24)
                    .with_paths(1_000_000)
                    .price(&contract, barrier)
                    .unwrap();
                assert_close(coarse.price(), want, 4.0 * coarse.std_error() + 0.01 * want, want);
            }
        }
    }
}

#[test]
fn under_black_scholes_the_formula_the_tree_and_the_simulation_agree() {
    let simulator = plain(Model::black_scholes(0.0625).unwrap()).with_steps(3);
    for row in table("black_barrier") {
        let option = if row.get("phi") > 0.0 { Contract::call } else { Contract::put };
        let contract = option(100.0, row.get("K"), 0.5).with_rates(0.08, 0.04);
        let (barrier, want) = (Barrier::new(kind(&row), row.get("barrier")), row.get("price"));
        assert_close(barrier_formula(&contract, &barrier, 0.25).unwrap(), want, 1e-12, want);
        let (tree, steps) = barrier_tree(&contract, &barrier, 0.25, 2000).unwrap();
        assert_close(tree, want, 5e-3, want);
        let layers = (barrier.level / 100.0).ln().abs() / (0.25 * (0.5 / f64::from(steps)).sqrt());
        assert!(steps >= 2000 && layers.ceil() - layers < 0.01);
        assert_within_errors(&simulator.price(&contract, Some(barrier)).unwrap(), want, want);
    }
}

#[test]
fn in_and_out_make_the_vanilla_and_a_touched_barrier_has_been_hit() {
    use BarrierKind::{DownIn, DownOut, UpIn, UpOut};
    let put = Contract::put(100.0, 105.0, 1.0).with_rates(0.02, 0.01);
    let (vanilla, black) = (
        Pricer::new(bates()).price(&put).unwrap(),
        Pricer::new(Model::black_scholes(0.04).unwrap()).price(&put).unwrap(),
    );
    for (kinds, level, touched) in [
        ([DownIn, DownOut], 85.0, false),
        ([UpIn, UpOut], 110.0, false),
        ([DownIn, DownOut], 100.0, true),
        ([UpIn, UpOut], 90.0, true),
    ] {
        let barriers = kinds.map(|kind| Barrier::new(kind, level));
        for monitoring in [Monitoring::Continuous, Monitoring::DatesPerYear(4.0)] {
            let found = price_all(
                Simulator::new(bates()).with_paths(2000).with_monitoring(monitoring),
                &barriers.map(|barrier| (put, Some(barrier))),
            );
            assert_close(found[0].price() + found[1].price(), vanilla, 1e-10, level);
            assert_eq!(found[1].price() == 0.0 && found[1].hit_probability() == 1.0, touched);
        }
        let formulas = barriers.map(|barrier| barrier_formula(&put, &barrier, 0.2).unwrap());
        assert_close(formulas[0] + formulas[1], black, 1e-12, level);
        assert_eq!(
            (formulas[1] == 0.0, barrier_tree(&put, &barriers[1], 0.2, 100).unwrap().0 == 0.0),
            (touched, touched)
        );
    }
}

#[test]
fn without_volatility_or_time_the_forward_decides() {
    let call = Contract::call(100.0, 100.0, 1.0).with_rates(0.1, 0.0);
    for (level, want) in [(105.0, 0.0), (115.0, 100.0 * -f64::exp_m1(-0.1))] {
        let barrier = Barrier::new(BarrierKind::UpOut, level);
        for volatility in [0.0, 1e-9, 1e-3] {
            assert_close(
                barrier_formula(&call, &barrier, volatility).unwrap(),
                want,
                1e-12,
                volatility,
            );
        }
        assert_close(
            plain(Model::black_scholes(0.0).unwrap()).price(&call, Some(barrier)).unwrap().price(),
            want,
            1e-11,
            level,
        );
        assert_eq!(
            plain(bates()).price(&Contract::call(100.0, 90.0, 0.0), Some(barrier)).unwrap().price(),
            10.0
        );
    }
}

/// Under Merton the bridge is exact, so one step must do as well as many.
#[test]
fn the_bridge_is_right_across_jumps() {
    let simulator =
        Simulator::new(Model::merton(0.04, 6.0, -0.02, 0.12).unwrap()).with_paths(400_000);
    let call = Contract::call(100.0, 95.0, 1.0).with_rates(0.05, 0.0);
    let options = [(BarrierKind::DownOut, 88.0), (BarrierKind::UpOut, 135.0)]
        .map(|(kind, level)| (call, Some(Barrier::new(kind, level))));
    let [one, many] = [1, 100].map(|steps| price_all(simulator.with_steps(steps), &options));
    for (one, many) in one.iter().zip(many) {
        assert_close(
            one.price(),
            many.price(),
            4.0 * one.std_error().hypot(many.std_error()),
            "the price",
        );
        assert_close(one.hit_probability(), many.hit_probability(), 0.004, "the hits");
    }
}

#[test]
fn every_scheme_converges_to_the_fourier_price() {
    use Scheme::{EulerAbsorption, EulerFullTruncation, EulerReflection, Milstein, Qe};
    let row = documented("koimburi-bates-0.5-50");
    let call = Contract { strike: 105.0, ..row.contract() };
    let want = Pricer::new(row.model()).price(&call).unwrap();
    for backend in Backend::available() {
        for scheme in [Qe, EulerFullTruncation, EulerAbsorption, EulerReflection, Milstein] {
            let simulator =
                plain(row.model()).with_scheme(scheme).with_backend(backend).with_steps(100);
            assert_within_errors(
                &simulator.price(&call, None).unwrap(),
                want,
                format_args!("{scheme:?}"),
            );
        }
    }
}

#[test]
fn qe_at_eight_steps_a_year_and_the_exact_scheme_in_one_meet_the_papers() {
    let row = documented("andersen-I-100");
    assert_within_errors(
        &plain(row.model()).with_steps(80).price(&row.contract(), None).unwrap(),
        row.get("price"),
        &row,
    );
    for id in ["broadie-kaya-1", "broadie-kaya-2", "broadie-kaya-svj", "andersen-I-100"] {
        let row = documented(id);
        let found =
            plain(row.model()).with_scheme(Scheme::Exact).price(&row.contract(), None).unwrap();
        println!("{id}: {:+.1} errors", (found.price() - row.get("price")) / found.std_error());
        assert_eq!(found.steps(), 1);
        assert_within_errors(&found, row.get("price"), &row);
    }
}

/// Puts have bounded payoffs, so that their standard errors can be trusted under any parameters.
#[test]
fn the_edges_of_the_domain_are_simulated_too() {
    for row in table("edge").iter().take(57) {
        let put = Contract::put(100.0, 100.0, row.get("T").min(2.0));
        let want = Pricer::new(row.model()).price(&put).unwrap();
        for (scheme, steps, paths) in [(Scheme::Qe, 100, 20_000), (Scheme::Exact, 2, 4000)] {
            let simulator =
                plain(row.model()).with_scheme(scheme).with_steps(steps).with_paths(paths);
            assert_within_errors(
                &simulator.price(&put, None).unwrap(),
                want,
                format_args!("{row}, {scheme:?}"),
            );
        }
    }
}

#[test]
fn the_discounted_spot_is_a_martingale_even_with_long_steps() {
    let forward = Contract::call(100.0, 1e-9, 2.0).with_rates(0.05, 0.02);
    for scheme in [
        Scheme::Qe,
        Scheme::EulerFullTruncation,
        Scheme::EulerAbsorption,
        Scheme::EulerReflection,
        Scheme::Milstein,
        Scheme::Exact,
    ] {
        let found = plain(bates()).with_scheme(scheme).with_steps(2).price(&forward, None).unwrap();
        assert_within_errors(&found, 100.0 * f64::exp(-0.04), format_args!("{scheme:?}"));
    }
}

#[test]
fn the_interval_covers_the_truth_95_times_in_100() {
    let (call, barrier) =
        (Contract::call(100.0, 100.0, 1.0), Barrier::new(BarrierKind::DownOut, 90.0));
    let heston = documented("koimburi-heston-0.5-50").model();
    let knock_out = (
        Model::black_scholes(0.04).unwrap(),
        Some(barrier),
        barrier_formula(&call, &barrier, 0.2).unwrap(),
    );
    let vanilla = (heston, None, Pricer::new(heston).price(&call).unwrap());
    for ((model, barrier, want), antithetic, control) in [
        (vanilla, true, false),
        (vanilla, false, false),
        (knock_out, true, true),
        (knock_out, false, true),
    ] {
        let simulator = Simulator::new(model)
            .with_antithetic(antithetic)
            .with_control_variate(control)
            .with_paths(4000)
            .with_steps(16);
        let estimates =
            (0..200).map(|seed| simulator.with_seed(seed).price(&call, barrier).unwrap());
        let covered = estimates
            .filter(|found| (found.price() - want).abs() < 1.96 * found.std_error())
            .count();
        println!("covered {covered} of 200");
        // Three binomial deviations on either side of 190.
        assert!((181..=199).contains(&covered), "{covered}");
    }
}

#[test]
fn threads_and_ranges_change_nothing() {
    let (call, barrier) =
        (Contract::call(100.0, 100.0, 1.0), Some(Barrier::new(BarrierKind::UpIn, 120.0)));
    let simulator = Simulator::new(bates()).with_paths(30_002).with_seed(5);
    let whole = simulator.with_threads(1).price(&call, barrier).unwrap();
    for threads in [2, 5] {
        assert_eq!(simulator.with_threads(threads).price(&call, barrier), Ok(whole));
    }
    let part = |simulator: Simulator, first, paths| {
        simulator.with_first_path(first).with_paths(paths).price(&call, barrier).unwrap()
    };
    let parts = [(20_006, 9996), (0, 50), (50, 19_956)].map(|(first, paths)| {
        Estimate::from_state(&part(simulator, first, paths).state()).unwrap()
    });
    for (entry, damage) in
        [(0, 2.0), (7, 1.0), (8, -1.0), (11, f64::NAN), (13, 5e-324), (15, f64::NAN)]
    {
        let mut state = parts[0].state();
        state[entry] = damage;
        assert!(Estimate::from_state(&state).is_err(), "{entry}");
    }
    let merged = Estimate::merge(&parts).unwrap();
    assert_eq!(merged.paths(), 30_002);
    assert_close(merged.price(), whole.price(), 1e-12, "the price");
    assert_close(merged.std_error(), whole.std_error(), 1e-12, "the error");
    assert!(
        Estimate::merge(&[whole, parts[0]]).is_err()
            && Estimate::merge(&[parts[1], part(simulator.with_seed(6), 50, 50)]).is_err()
    );
}

#[test]
fn a_later_merge_fills_a_gap() {
    let part = |first, paths| {
        let simulator = Simulator::new(bates()).with_first_path(first).with_paths(paths);
        let barrier = Barrier::new(BarrierKind::UpIn, 120.0);
        simulator.with_steps(8).price(&Contract::call(100.0, 100.0, 1.0), Some(barrier)).unwrap()
    };
    let merged = |parts: &[Estimate]| {
        Estimate::from_state(&Estimate::merge(parts).unwrap().state()).unwrap()
    };
    let refusal = |parts: &[Estimate]| Estimate::merge(parts).unwrap_err().to_string();
    let [a, b, c, d, e] = [0, 100, 200, 300, 400].map(|first| part(first, 100));

    let (ends, whole) = (merged(&[a, e]), part(0, 500));
    let filled = [b, d, c].into_iter().fold(ends, |so_far, next| merged(&[next, so_far]));
    assert_eq!((filled.paths(), &filled.state()[..5]), (500, &whole.state()[..5]));
    assert_close(filled.price(), whole.price(), 1e-12, "the price");
    assert_close(filled.std_error(), whole.std_error(), 1e-12, "the error");
    assert_eq!(merged(&[merged(&[a, c]), merged(&[b, d])]).paths(), 400);

    assert_eq!(refusal(&[ends, part(50, 100)]), "the estimates overlap from path 50");
    assert_eq!(refusal(&[ends, part(350, 100)]), "the estimates overlap from path 400");
    assert!(refusal(&[merged(&[a, c, e]), b]).ends_with("merge all the original ranges at once"));
}

#[test]
fn a_callers_paths_are_those_that_are_priced() {
    let call = Contract::call(100.0, 100.0, 1.0).with_rates(0.03, 0.0);
    let simulator = plain(bates()).with_steps(4).with_first_path(6).with_paths(20_000);
    let (mut spots, mut variances) = (vec![0.0; 100_000], vec![0.0; 100_000]);
    simulator.fill_paths(&call, &mut spots, Some(&mut variances)).unwrap();
    assert_eq!((spots[5], variances[5]), (100.0, 0.04));
    let payoffs = spots
        .chunks(5)
        .filter(|path| path.iter().all(|&spot| spot > 90.0))
        .map(|path| (path[4] - 100.0).max(0.0));
    let priced = simulator
        .with_monitoring(Monitoring::DatesPerYear(4.0))
        .price(&call, Some(Barrier::new(BarrierKind::DownOut, 90.0)));
    assert_close(
        f64::exp(-0.03) * payoffs.sum::<f64>() / 2e4,
        priced.unwrap().price(),
        1e-11,
        "the price",
    );
    let mean = variances.chunks(5).map(|path| path[4]).sum::<f64>() / 2e4;
    assert_close(mean, 0.06 - 0.02 * f64::exp(-1.5), 2e-3, "the mean variance");
    assert!(simulator.fill_paths(&call, &mut spots[1..], None).is_err());
}

#[test]
fn bad_settings_are_named_and_a_run_can_be_cancelled() {
    let (call, simulator) = (Contract::call(100.0, 100.0, 10.0), Simulator::new(bates()));
    let barrier = |level| Some(Barrier::new(BarrierKind::UpOut, level));
    for (result, words) in [
        (simulator.with_paths(0).price(&call, None), "paths is 0"),
        (simulator.with_steps(0).price(&call, None), "steps is 0"),
        (simulator.with_first_path(1).price(&call, None), "odd"),
        (simulator.price(&call, barrier(-1.0)), "barrier is -1"),
        (
            simulator
                .with_monitoring(Monitoring::DatesPerYear(f64::NAN))
                .price(&call, barrier(120.0)),
            "monitoring is NaN",
        ),
        (simulator.with_scheme(Scheme::Milstein).with_steps(2).price(&call, None), "unstable"),
        (
            Simulator::new(Model::heston(0.04, 2.0, 0.04, 2.0, 0.9).unwrap())
                .with_steps(1)
                .price(&call, None),
            "martingale",
        ),
    ] {
        assert!(result.as_ref().unwrap_err().to_string().contains(words), "{result:?}");
    }
    let mixed = [(call, None), (Contract { maturity: 1.0, ..call }, None)];
    assert!(
        simulator
            .price_all(&mixed, &mut |_| ControlFlow::Continue(()))
            .unwrap_err()
            .to_string()
            .contains("options[1]")
    );
    assert_eq!(
        simulator.with_paths(1 << 45).price_all(&mixed[..1], &mut |_| ControlFlow::Break(())),
        Err(Error::Cancelled)
    );
}
