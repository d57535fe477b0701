//! One group of paths, from today to expiry. A group has a path in each lane, and with antithetic
//! paths a second *twin* that mirrors the first.

use super::bridge::Bridge;
use super::increment::Increment;
use super::scheme::{Scheme, Stepper};
use super::watcher::Watcher;
use crate::curves::Period;
use crate::error::{Result, check_range};
use crate::memory::{self, invalid};
use crate::model::{Draws, Jumps, Model};
use crate::simd::{Lanes, Simd, Stream, kernel};

/// How the paths are drawn.
pub(super) struct Draw<'a> {
    pub model: &'a Model,
    pub scheme: Scheme,
    pub seed: u64,
    /// 2 with antithetic paths, and else 1.
    pub twins: usize,
}

pub(super) struct Walk {
    pub steps: u32,
    pub twins: usize,
    /// The steps between monitoring dates, or nothing if monitoring is continuous.
    checked_every: Option<u32>,
    seed: u64,
    jumps: Jumps,
    /// What steps the jumps' intensity, if that moves.
    intensity: Option<Stepper>,
    /// The mean number of jumps in all.
    jump_count: f64,
    runs: Vec<Run>,
}

/// Steps that are alike.
struct Run {
    count: u32,
    /// The length of each, and by how much ln(forward) grows in it.
    dt: f64,
    carry: f64,
    stepper: Stepper,
    /// The jumps a year, unless their intensity moves.
    jump_rate: f64,
    /// Whether it is the part of a step before a knot of the model. The rest of that step follows.
    is_part: bool,
}

impl Run {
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
    pub fn new(
        draw: Draw,
        periods: &[Period],
        steps: u32,
        checked_every: Option<u32>,
    ) -> Result<Self> {
        let maturity = periods[periods.len() - 1].end;
        let widest = draw.model.widest(maturity);
        let (law, dt) = (widest.law(maturity), maturity / f64::from(steps));
        check_range("the mean number of jumps", law.jumps.count(maturity), 0.0, 1e6)?;
        if draw.scheme == Scheme::Exact && !matches!(law.jumps, Jumps::None | Jumps::LogNormal(_)) {
            let kind = draw.model.kind();
            return Err(invalid!("the exact scheme does not cover {kind}: use another scheme"));
        }
        let intensity =
            Some(law.jumps.intensity()).filter(|process| process.kappa + process.sigma > 0.0);
        Ok(Self {
            steps,
            twins: draw.twins,
            checked_every,
            seed: draw.seed,
            jumps: law.jumps,
            intensity: intensity
                .map(|process| Stepper::new(draw.scheme, process, dt))
                .transpose()?,
            jump_count: law.jumps.count(f64::from(steps) * dt),
            runs: runs(&draw, periods, steps, dt)?,
        })
    }

    /// How many groups make a job for a thread: about 4096 steps of the QE scheme. That repays
    /// handing it out, and is short enough for a run to be cancelled promptly.
    pub fn groups_per_job(&self) -> u64 {
        let steps = f64::from(self.steps);
        let effort = 10.0 + steps * self.runs[0].stepper.effort() + 2.0 * self.jump_count;
        (4096.0 / effort).ceil() as u64
    }

    /// Returns the last log prices of each twin, over today's.
    #[inline(never)]
    pub fn run<S: Simd>(&self, simd: S, group: u64, watcher: &mut Watcher<S>) -> [Lanes<S>; 2] {
        kernel!(simd, {
            let mut stream = Stream::new(simd, self.seed, group);
            let (zero, rate, mean_return) =
                (Lanes::splat(simd, 0.0), self.jumps.intensity().v0, self.jumps.mean_return());
            let jumps = rate > 0.0 || self.intensity.is_some();
            let mut states = [State {
                log_price: zero,
                variance: zero + self.runs[0].stepper.process.v0,
                intensity: zero + rate,
                clock: zero,
            }; 2];
            for (twin, state) in states[..self.twins].iter_mut().enumerate() {
                if jumps {
                    state.clock = stream.exponential();
                }
                watcher.point(twin, zero, state.variance, true);
            }

            let (mut next, mut until_date) =
                (stream.noise(), self.checked_every.unwrap_or(u32::MAX));
            for run in self.runs.iter().flat_map(|run| std::iter::repeat_n(run, run.count as usize))
            {
                // The next step's noise is made while this step's results are in flight.
                let mut noise = std::mem::replace(&mut next, stream.noise());
                until_date -= u32::from(!run.is_part);
                for (twin, state) in states[..self.twins].iter_mut().enumerate() {
                    let mut step = run.stepper.step(&mut state.variance, noise, &mut stream);
                    step.change += run.carry;
                    let mut time = zero + run.dt;
                    if jumps {
                        let hazard = match &self.intensity {
                            Some(stepper) => stepper.integral(&mut state.intensity, &mut stream),
                            None => zero + run.jump_rate * run.dt,
                        };
                        step.change += hazard * -mean_return;
                        state.clock += -hazard;
                        if state.clock.lt(0.0).any() {
                            (*state, step, time) =
                                self.jump((run, twin), *state, step, hazard, &mut stream, watcher);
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
        stream: &mut Stream<S>,
        watcher: &mut Watcher<S>,
    ) -> (State<S>, Increment<S>, Lanes<S>) {
        kernel!(hazard.simd(), {
            let mut time = Lanes::splat(hazard.simd(), run.dt);
            loop {
                let jumping = state.clock.lt(0.0);
                if !jumping.any() {
                    return (state, left, time);
                }
                let after = jumping.select(-state.clock / hazard, 1.0).min(1.0);
                let (noise, variance) = (stream.noise(), left.variance * (1.0 - after));
                let change = (variance * after)
                    .sqrt()
                    .mul_add(noise.normals[0], left.change * (1.0 - after));
                if self.checked_every.is_none() {
                    let leverage = time * (1.0 - after) * run.leverage();
                    let (start, end) = (state.log_price, state.log_price + change);
                    watcher.bridge(twin, Bridge { start, end, variance, leverage });
                }
                let draws = Draws {
                    normal: noise.normals[1],
                    uniform: noise.uniform,
                    exponential: stream.exponential(),
                };
                let (in_price, in_variance) = self.jumps.draw(draws);
                state.log_price += change + jumping.select(in_price, 0.0);
                state.clock += jumping.select(stream.exponential(), 0.0);
                left = Increment { change: left.change - change, variance: left.variance * after };
                (hazard, time) = (hazard * after, time * after);
                if let Some(size) = in_variance {
                    // The new variance decays for the rest of the step, and moves the price meanwhile.
                    let (size, kappa) =
                        (jumping.select(size, 0.0), run.stepper.process.kappa.max(1e-50));
                    let (decay, lost) = (time * -kappa).exp_and_exp_m1();
                    let more =
                        Increment::martingale(size * lost / -kappa, stream.noise().normals[0]);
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
fn runs(draw: &Draw, periods: &[Period], steps: u32, dt: f64) -> Result<Vec<Run>> {
    let run = |count, dt, carry, period: &Period| -> Result<_> {
        let piece = draw.model.piece(draw.model.piece_after(0.5 * (period.start + period.end)));
        let law = piece.law(dt);
        let stepper = Stepper::new(draw.scheme, law.variance.process(), dt)?;
        Ok(Run { count, dt, carry, stepper, jump_rate: law.jumps.intensity().v0, is_part: false })
    };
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
            let piece = |own: &Period| draw.model.piece_after(0.5 * (own.start + own.end));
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
