//! The way back from expiry to today, on one mesh.

use super::clock::Clock;
use super::dates::OnDate;
use super::dynamics::Dynamics;
use super::exercise::Exercise;
use super::field::Field;
use super::jumps::JumpIntegral;
use super::mesh::Mesh;
use super::operator::Operator;
use super::problem::{Line, Problem};
use super::section::{Across, Section};
use super::step::{Stepper, Weights};
use crate::curves::Period;
use crate::error::Result;
use crate::memory;
use crate::parallel::Pulse;
use crate::simd::{Backend, dispatch, dispatch_narrow};

/// The steps of one node between two pulses, which take some hundredths of a second.
const BETWEEN_PULSES: usize = 5_000_000;

/// The values at each of the `shorter` maturities, which are in order, and then today's.
///
/// If nothing depends on the date, an option with the time t left to its expiry is worth what one
/// with the maturity t is worth today. So the march passes through the shorter maturities.
pub(super) fn march(
    problem: &Problem,
    shorter: &[f64],
    dynamics: &Dynamics,
    mesh: &Mesh,
    backend: Backend,
    pulse: Pulse,
) -> Result<Vec<Section>> {
    let piece_of = |period: &Period| dynamics.model.piece_after(0.5 * (period.start + period.end));
    let operator = Operator::new(problem, mesh)?;
    let exercise = problem.is_american.then(|| Exercise::new(&operator, has_two_ends(problem)));
    let mut stepper = Stepper::new(operator, exercise.transpose()?, !dynamics.jumps.is_empty())?;
    let (mut piece, mut jumps, mut compensator) = (None, JumpIntegral::default(), 0.0);
    let across = Across::new(mesh, dynamics.variance.v0);
    let field = || Field::new(mesh.spots.len(), mesh.variances.len());
    // The values of the two steps before the last, when a section needs them.
    let mut recent = [field()?, field()?];
    let mut sections = memory::list(shorter.len() + 1)?;

    let (mut beyond, mut work) = ([Line::flat(0.0); 2], 0);
    for (index, period) in problem.periods.iter().enumerate().rev() {
        let mut on_date =
            OnDate { problem, mesh, values: &mut stepper.values, beyond: &mut beyond };
        if index + 1 == problem.periods.len() {
            on_date.expire(period);
        } else {
            on_date.cross(period)?;
        }
        if piece.replace(piece_of(period)) != piece {
            let model = dynamics.model.piece(piece_of(period));
            let own = Dynamics::new(&model, period.end)?;
            (jumps, compensator) = (JumpIntegral::new(mesh, &own.jumps)?, own.compensator());
            stepper.operator.set_variance(mesh, &own.variance);
        }
        stepper.operator.enter(period, compensator);
        stepper.restart(age(problem, mesh, &mut beyond, period, 0.0), period.is_event);

        let (steps, length) = (mesh.steps(index), period.length());
        let clock =
            Clock { length, steps, braking: if index == 0 { mesh.family.braking } else { 0.0 } };
        let times = shorter.iter().chain([&length]).filter(|_| index == 0);
        let mut readings = times.map(|time| clock.reading(*time)).peekable();
        for number in 1..=steps {
            if readings.peek().is_some_and(|next| number > next.first) {
                recent.swap(0, 1);
                recent[1].blocks_mut().copy_from_slice(stepper.values.blocks());
            }
            let (weights, before) = (Weights::new(number, &clock), beyond);
            let step = clock.time(number) - clock.time(number - 1);
            let edges = age(problem, mesh, &mut beyond, period, step);
            if let Some(integral) = &mut stepper.jumps {
                dispatch_narrow!(backend, simd => jumps.apply(simd, &stepper.values, before, integral));
            }
            dispatch!(backend, simd: Narrow => stepper.step(simd, weights, edges));
            while let Some(in_time) = readings.next_if(|next| number == next.first + 2) {
                let fields = [&recent[0], &recent[1], &stepper.values];
                sections.push(Section::new(problem, mesh, &across, fields, &in_time)?);
            }
            work += mesh.spots.len() * stepper.values.width;
            if work > BETWEEN_PULSES {
                work = 0;
                pulse()?;
            }
        }
    }
    Ok(sections)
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
            return problem.at_barrier(spot).at(spot);
        }
        *line = Line { cash: line.cash * cash, shares: line.shares * asset };
        if line.at(spot) < problem.floor(spot) {
            *line = problem.payoff_at(spot);
        }
        line.at(spot)
    })
}

/// A put is exercised at the lowest spots and a call at the highest, unless what exercise would
/// receive has a negative rate in some period, or there is a barrier. Then the region may have two ends.
fn has_two_ends(problem: &Problem) -> bool {
    let is_put = problem.payoff.shares < 0.0;
    problem.barriers.iter().any(Option::is_some)
        || problem
            .periods
            .iter()
            .any(|period| (if is_put { period.rate } else { period.dividend_yield }) < 0.0)
}
