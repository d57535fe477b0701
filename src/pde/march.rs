//! The way back from expiry to today, on one mesh.

use super::clock::Clock;
use super::dates::OnDate;
use super::dynamics::Dynamics;
use super::jumps::JumpIntegral;
use super::mesh::Mesh;
use super::operator::Operator;
use super::problem::{Line, Problem};
use super::section::{Across, Section};
use super::step::{Obstacle, Side, Stepper, Weights};
use crate::curves::Period;
use crate::error::Result;
use crate::memory;
use crate::parallel::Pulse;
use crate::simd::{Backend, dispatch_narrow};

/// In years. Over a shorter time to the end of the first period, the price's change is lost in its rounding error.
const SHORTEST_FOR_THETA: f64 = 1e-9;

/// The steps of one node between two pulses, which take some hundredths of a second.
const BETWEEN_PULSES: usize = 5_000_000;

pub(super) fn march(
    problem: &Problem,
    dynamics: &Dynamics,
    mesh: &Mesh,
    backend: Backend,
    pulse: Pulse,
) -> Result<Section> {
    let operator = Operator::new(mesh, dynamics)?;
    let obstacle = problem.is_american.then(|| obstacle(problem, mesh)).transpose()?;
    let mut stepper = Stepper::new(operator, obstacle)?;
    let mut jumps = JumpIntegral::new(mesh, &dynamics.jumps)?;
    let across = Across::new(mesh, dynamics.variance.v0);
    let mut thetas = memory::filled(0.0, mesh.spots.len())?;

    let (mut beyond, mut work) = ([Line::flat(0.0); 2], 0);
    for (index, period) in problem.periods.iter().enumerate().rev() {
        let mut on_date =
            OnDate { problem, mesh, values: &mut stepper.values, beyond: &mut beyond };
        if index + 1 == problem.periods.len() {
            on_date.expire(period);
        } else {
            on_date.cross(period)?;
        }
        stepper.operator.enter(period, dynamics);
        stepper.restart(age(problem, mesh, &mut beyond, period, 0.0), period.is_event);

        let (steps, length) = (mesh.steps(index), period.length());
        let clock =
            Clock { length, steps, braking: if index == 0 { mesh.family.braking } else { 0.0 } };
        let for_theta = if index == 0 { &clock.last_slope()[..] } else { &[] };
        for number in 1..=steps {
            let (weights, before) = (Weights::new(number, &clock), beyond);
            let step = clock.time(number) - clock.time(number - 1);
            let edges = age(problem, mesh, &mut beyond, period, step);
            dispatch_narrow!(backend, simd => {
                jumps.apply(simd, &stepper.values, before, &mut stepper.jumps);
                stepper.step(simd, weights, edges);
            });
            if let Some(weight) = for_theta.get(steps - number) {
                for (row, theta) in thetas.iter_mut().enumerate() {
                    *theta -= weight * across.value(&stepper.values[row]);
                }
            }
            work += mesh.spots.len() * stepper.values.width;
            if work > BETWEEN_PULSES {
                work = 0;
                pulse()?;
            }
        }
    }
    if problem.periods[0].end < SHORTEST_FOR_THETA {
        thetas.fill(f64::NAN);
    }
    Section::new(problem, mesh, &across, &stepper.values, thetas)
}

/// Takes the lines beyond the mesh back by this time within a period, and returns the values at the edges.
fn age(
    problem: &Problem,
    mesh: &Mesh,
    beyond: &mut [Line; 2],
    period: &Period,
    time: f64,
) -> [f64; 2] {
    let [asset, cash] = [period.dividend_yield, period.rate].map(|rate| (-rate * time).exp());
    [0, 1].map(|side| {
        let (line, spot) = (&mut beyond[side], mesh.spots[side * (mesh.spots.len() - 1)]);
        if mesh.family.edge_barriers[side].is_some() {
            return problem.rebate;
        }
        *line = Line { cash: line.cash * cash, shares: line.shares * asset };
        if line.at(spot) < problem.floor(spot) {
            *line = problem.payoff_at(spot);
        }
        line.at(spot)
    })
}

/// A put is exercised at the lowest spots and a call at the highest, unless what exercise would
/// receive has a negative rate in some period. Then the region may have two ends.
fn obstacle(problem: &Problem, mesh: &Mesh) -> Result<Obstacle> {
    let is_put = problem.payoff.shares < 0.0;
    let is_costly =
        |period: &Period| (if is_put { period.rate } else { period.dividend_yield }) < 0.0;
    let approaches: &[Side] = match (problem.periods.iter().any(is_costly), is_put) {
        (true, _) => &[Side::Below, Side::Above],
        (false, true) => &[Side::Above],
        (false, false) => &[Side::Below],
    };
    Ok(Obstacle {
        floors: memory::collect(mesh.spots.iter().map(|&spot| problem.floor(spot)))?,
        approaches,
    })
}
