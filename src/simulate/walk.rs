//! One group of paths, from today to expiry. A group has a path in each lane, and with antithetic
//! paths a second *twin* that mirrors the first.

use super::bridge::Bridge;
use super::increment::Increment;
use super::scheme::{Scheme, Stepper};
use super::source::Source;
use super::watcher::Watch;
use crate::curves::Period;
use crate::error::{Result, check_range};
use crate::memory::{self, invalid};
use crate::model::{Jumps, Model};
use crate::simd::{Lanes, Simd, kernel};

pub(super) struct Walk {
    pub steps: u32,
    pub twins: usize,
    /// The steps between monitoring dates, or nothing if monitoring is continuous.
    checked_every: Option<u32>,
    jumps: Jumps,
    /// The mean number of jumps in all.
    pub jump_count: f64,
    runs: Vec<Run>,
}

/// Steps that are alike.
pub(super) struct Run {
    count: u32,
    /// The length of each, and by how much ln(forward) grows in it.
    dt: f64,
    carry: f64,
    stepper: Stepper,
    /// What steps the jumps' intensity, if that moves.
    intensity: Option<Stepper>,
    /// The jumps a year, unless their intensity moves.
    jump_rate: f64,
    /// Whether it is the part of a step before a knot of the model. The rest of that step follows.
    is_part: bool,
}

impl Run {
    /// Steps within one period.
    pub fn new(
        model: &Model,
        scheme: Scheme,
        period: &Period,
        count: u32,
        dt: f64,
        carry: f64,
    ) -> Result<Self> {
        let piece = model.piece(model.piece_after(0.5 * (period.start + period.end)));
        let law = piece.law(dt);
        let (stepper, process) =
            (Stepper::new(scheme, law.variance.process(), dt)?, law.jumps.intensity());
        let intensity = (process.kappa + process.sigma > 0.0)
            .then(|| Stepper::new(scheme, process, dt))
            .transpose()?;
        Ok(Self { count, dt, carry, stepper, intensity, jump_rate: process.v0, is_part: false })
    }

    /// How the variance moves, on average, with the log price.
    fn leverage(&self) -> f64 {
        self.stepper.process.rho * self.stepper.process.sigma
    }
}

#[derive(Clone, Copy)]
struct State<S: Simd> {
    log_price: Lanes<S>,
    variance: Lanes<S>,
    intensity: Lanes<S>,
    /// How much more of the jumps' intensity must accrue before the next one.
    clock: Lanes<S>,
}

impl Walk {
    /// So many even steps through these periods.
    pub fn even(
        model: &Model,
        scheme: Scheme,
        periods: &[Period],
        steps: u32,
        twins: usize,
        checked_every: Option<u32>,
    ) -> Result<Self> {
        let maturity = periods[periods.len() - 1].end;
        let runs = even_runs(model, scheme, periods, steps, maturity / f64::from(steps))?;
        Self::of_runs(model, scheme, maturity, runs, twins, checked_every)
    }

    /// `twins` is 2 with antithetic paths, and else 1.
    pub fn of_runs(
        model: &Model,
        scheme: Scheme,
        maturity: f64,
        runs: Vec<Run>,
        twins: usize,
        checked_every: Option<u32>,
    ) -> Result<Self> {
        let jumps = model.widest(maturity).law(maturity).jumps;
        check_range("the mean number of jumps", jumps.count(maturity), 0.0, 1e6)?;
        if scheme == Scheme::Exact && !matches!(jumps, Jumps::None | Jumps::LogNormal(_)) {
            return Err(invalid!(
                "the exact scheme does not cover {}: use another scheme",
                model.kind()
            ));
        }
        let steps = runs.iter().filter(|run| !run.is_part).map(|run| run.count).sum();
        Ok(Self { steps, twins, checked_every, jumps, jump_count: jumps.count(maturity), runs })
    }

    /// The time of a group, in steps of the QE scheme.
    pub fn effort(&self) -> f64 {
        10.0 + f64::from(self.steps) * self.runs[0].stepper.effort() + 2.0 * self.jump_count
    }

    /// How many groups make a job for a thread: about 4096 steps of the QE scheme. That repays
    /// handing it out, and is short enough for a run to be cancelled promptly.
    pub fn groups_per_job(&self) -> u64 {
        (4096.0 / self.effort()).ceil() as u64
    }

    /// Returns the last log prices of each twin, over today's.
    #[inline(never)]
    pub fn run<S: Simd, N: Source<S>>(
        &self,
        simd: S,
        source: &mut N,
        watcher: &mut impl Watch<S>,
    ) -> [Lanes<S>; 2] {
        kernel!(simd, {
            let (zero, rate, mean_return) =
                (Lanes::splat(simd, 0.0), self.jumps.intensity().v0, self.jumps.mean_return());
            let jumps = rate > 0.0 || self.runs[0].intensity.is_some();
            let mut states = [State {
                log_price: zero,
                variance: zero + self.runs[0].stepper.process.v0,
                intensity: zero + rate,
                clock: zero,
            }; 2];
            for (twin, state) in states[..self.twins].iter_mut().enumerate() {
                if jumps {
                    state.clock = source.first_wait();
                }
                watcher.point(twin, zero, state.variance, true);
            }

            let (mut next, mut until_date) =
                (source.noise(), self.checked_every.unwrap_or(u32::MAX));
            for run in self.runs.iter().flat_map(|run| std::iter::repeat_n(run, run.count as usize))
            {
                // The next step's noise is made while this step's results are in flight.
                let mut noise = std::mem::replace(&mut next, source.noise());
                until_date -= u32::from(!run.is_part);
                for (twin, state) in states[..self.twins].iter_mut().enumerate() {
                    let mut step = run.stepper.step(
                        &mut state.variance,
                        noise,
                        N::HAS_UNIFORM,
                        source.stream(),
                    );
                    step.change += run.carry;
                    let mut time = zero + run.dt;
                    if jumps {
                        let hazard = match &run.intensity {
                            Some(stepper) => {
                                stepper.integral(&mut state.intensity, source.stream())
                            }
                            None => zero + run.jump_rate * run.dt,
                        };
                        step.change += hazard * -mean_return;
                        state.clock += -hazard;
                        if state.clock.lt(0.0).any() {
                            (*state, step, time) =
                                self.jump((run, twin), *state, step, hazard, source, watcher);
                        }
                    }
                    let start = state.log_price;
                    state.log_price += step.change;
                    if self.checked_every.is_none() {
                        let leverage = time * run.leverage();
                        watcher.bridge(
                            twin,
                            Bridge {
                                start,
                                end: state.log_price,
                                variance: step.variance,
                                leverage,
                            },
                        );
                    }
                    if !run.is_part {
                        watcher.point(twin, state.log_price, state.variance, until_date == 0);
                    }
                    noise = noise.mirrored();
                }
                if until_date == 0 {
                    until_date = self.checked_every.unwrap_or(u32::MAX);
                }
            }
            [states[0].log_price, states[1].log_price]
        })
    }

    /// Takes the paths through the jumps of a step, and returns what is left of its diffusion and its time.
    ///
    /// The clocks have already been charged with the whole step's `hazard`. The price just before a
    /// jump is drawn from the Brownian bridge, so that barriers see both sides of it.
    #[inline(never)]
    fn jump<S: Simd>(
        &self,
        (run, twin): (&Run, usize),
        mut state: State<S>,
        mut left: Increment<S>,
        mut hazard: Lanes<S>,
        source: &mut impl Source<S>,
        watcher: &mut impl Watch<S>,
    ) -> (State<S>, Increment<S>, Lanes<S>) {
        kernel!(hazard.simd(), {
            let mut time = Lanes::splat(hazard.simd(), run.dt);
            loop {
                let jumping = state.clock.lt(0.0);
                if !jumping.any() {
                    return (state, left, time);
                }
                let after = jumping.select(-state.clock / hazard, 1.0).min(1.0);
                let (noise, variance) = (
                    source.jump(jumping, matches!(self.jumps, Jumps::VarianceJumps(_))),
                    left.variance * (1.0 - after),
                );
                let change =
                    (variance * after).sqrt().mul_add(noise.before, left.change * (1.0 - after));
                if self.checked_every.is_none() {
                    let leverage = time * (1.0 - after) * run.leverage();
                    let (start, end) = (state.log_price, state.log_price + change);
                    watcher.bridge(twin, Bridge { start, end, variance, leverage });
                }
                let (in_price, in_variance) = self.jumps.draw(noise.size);
                state.log_price += change + jumping.select(in_price, 0.0);
                state.clock += jumping.select(noise.wait, 0.0);
                left = Increment { change: left.change - change, variance: left.variance * after };
                (hazard, time) = (hazard * after, time * after);
                if let Some(size) = in_variance {
                    // The new variance decays for the rest of the step, and moves the price meanwhile.
                    let (size, kappa) =
                        (jumping.select(size, 0.0), run.stepper.process.kappa.max(1e-50));
                    let (decay, lost) = (time * -kappa).exp_and_exp_m1();
                    let more = Increment::martingale(size * lost / -kappa, noise.after);
                    state.variance += size * decay;
                    left = Increment {
                        change: left.change + more.change,
                        variance: left.variance + more.variance,
                    };
                }
            }
        })
    }
}

/// The even steps, in runs. Those within a period are one run, and a step that holds a knot is a run by
/// itself. If the knot is the model's, the step is taken in parts.
fn even_runs(
    model: &Model,
    scheme: Scheme,
    periods: &[Period],
    steps: u32,
    dt: f64,
) -> Result<Vec<Run>> {
    let run = |count, dt, carry, period: &Period| Run::new(model, scheme, period, count, dt, carry);
    let (mut runs, mut done) = (memory::list(3 * periods.len())?, 0);
    for (number, period) in periods.iter().enumerate() {
        let is_last = number + 1 == periods.len();
        let ended = if is_last { steps } else { steps.min((period.end / dt) as u32) };
        if ended > done {
            runs.push(run(ended - done, dt, period.drift() * dt, period)?);
            done = ended;
        }
        if done == ended && done < steps {
            let (start, end) = (f64::from(done) * dt, f64::from(done + 1) * dt);
            let crossed = &periods[number..]
                [..periods[number..].partition_point(|period| period.start < end)];
            let length = |own: &Period| own.end.min(end) - own.start.max(start);
            let piece = |own: &Period| model.piece_after(0.5 * (own.start + own.end));
            let whole = crossed.chunk_by(|a, b| piece(a) == piece(b)).count() == 1;
            for part in crossed.chunk_by(|a, b| piece(a) == piece(b)) {
                let carry = part.iter().map(|own| own.drift() * length(own)).sum();
                let time = if whole { dt } else { part.iter().map(length).sum() };
                if time > 1e-9 * dt {
                    runs.push(Run { is_part: true, ..run(1, time, carry, &part[0])? });
                }
            }
            runs.last_mut().into_iter().for_each(|last| last.is_part = false);
            done += 1;
        }
    }
    Ok(runs)
}
