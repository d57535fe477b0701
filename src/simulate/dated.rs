//! Sobol paths on a caller's own dates, for payoffs that the library does not offer.

use std::ops::ControlFlow;

use super::bridge::Bridge;
use super::course::{Course, MOST_STEPS, World, usual_steps_a_year};
use super::sobol::{POINT_BITS, Replay};
use super::watcher::Watch;
use super::{MAX_PATHS, OVERFLOW, Simulator};
use crate::curves::{Market, MarketView};
use crate::error::{Result, check_range};
use crate::memory::invalid;
use crate::parallel::{Progress, report, share, thread_count};
use crate::simd::{LANES, Lanes, Simd, dispatch, kernel};

/// A number in a caller's buffer. A C caller's need not be aligned.
pub(super) type Number = [u8; 8];

impl Simulator {
    /// Fills `spots`, and `variances` if it is given, with one path after another. Each path has a value
    /// for each of the `dates`, which are years from today and in order. So each buffer must hold
    /// paths × dates numbers, and no other memory grows with the paths.
    ///
    /// The paths follow the market's curves, and a spot on an ex-dividend date is after the drop. They
    /// come from scrambled Sobol points, and have no antithetic twins. Unless the steps are set, there are
    /// 150 a year or more, unless the variance is constant.
    pub fn fill_paths_on(
        &self,
        market: &Market,
        dates: &[f64],
        spots: &mut [f64],
        variances: Option<&mut [f64]>,
    ) -> Result<()> {
        let [spots, variances] = as_numbers(spots, variances)?;
        self.write_paths_on(&market.view(), dates, spots, variances, &mut |_| {
            ControlFlow::Continue(())
        })
    }

    /// [`fill_paths_on`](Self::fill_paths_on), where `variances` is empty if they are not wanted.
    pub(crate) fn write_paths_on(
        &self,
        market: &MarketView,
        dates: &[f64],
        mut spots: &mut [Number],
        mut variances: &mut [Number],
        progress: Progress,
    ) -> Result<()> {
        check_range("the number of dates", dates.len() as f64, 1.0, MOST_STEPS)?;
        dates.iter().try_for_each(|&date| check_range("a date, in years,", date, 0.0, 1000.0))?;
        if !dates.is_sorted() {
            return Err(invalid!("the `dates` must be in order"));
        }
        let horizon = dates[dates.len() - 1];
        market.validate(horizon)?;
        check_range("paths", self.paths as f64, 1.0, MAX_PATHS)?;
        check_range("first_path", self.first_path as f64, 0.0, MAX_PATHS)?;
        let (length, needed) = (spots.len(), u128::from(self.paths) * dates.len() as u128);
        if needed != length as u128 {
            return Err(invalid!("length is {length}, but must be paths * dates = {needed}"));
        }
        let steps = self.steps.map_or(
            (3.0 * usual_steps_a_year(&self.model, horizon, 1.0) * horizon).min(MOST_STEPS),
            f64::from,
        );
        self.steps.map_or(Ok(()), |_| check_range("steps", steps, 1.0, MOST_STEPS))?;
        let world = World { model: self.model, market: *market, now: 0.0 };
        let course = Course::new(&world, dates, if horizon > 0.0 { steps / horizon } else { 0.0 })?;
        let (walk, construction) = (
            course.walk(&world, self.scheme, false)?,
            course.construction(&self.model, self.seed)?,
        );

        // A job is a few groups of one scramble, which write straight into their own rows.
        // Every scramble has all its points, so that a path does not depend on how many are asked for.
        let points = 1 << POINT_BITS;
        let size = (LANES as u64 * walk.groups_per_job().next_power_of_two()).min(points);
        let numbers = self.first_path / size..(self.first_path + self.paths).div_ceil(size);
        let jobs = numbers.clone().filter_map(|number| {
            let paths = self.first_path.max(number * size)
                ..(self.first_path + self.paths).min((number + 1) * size);
            let length = (paths.end - paths.start) as usize * dates.len();
            Some((
                paths,
                spots.split_off_mut(..length)?,
                variances.split_off_mut(..length).unwrap_or_default(),
            ))
        });
        let work = |(paths, spots, variances): (
            std::ops::Range<u64>,
            &mut [Number],
            &mut [Number],
        )| {
            dispatch!(self.backend, simd: Wide => {
                let mut noise = Replay::new(simd, &construction, paths.start / points, walk.jump_count)?;
                for first in (paths.start - paths.start % LANES as u64..paths.end).step_by(LANES) {
                    noise.draw(simd, first % points / LANES as u64);
                    noise.rewind();
                    let (factor, first_row) = (Lanes::splat(simd, market.spot), first.wrapping_sub(paths.start) as usize);
                    walk.run(simd, &mut noise, &mut Scribe { course: &course, dates, spots, variances, first_row, factor, node: 0, points: 0, written: 0 });
                }
            });
            spots
                .iter()
                .chain(&*variances)
                .all(|own| f64::from_ne_bytes(*own).is_finite())
                .then_some(())
                .ok_or(OVERFLOW)
        };
        let count = numbers.end - numbers.start;
        share(thread_count(self.threads, count as usize), jobs, work, &mut |own| {
            report(progress, own as f64 / count as f64)
        })?;
        report(progress, 1.0)
    }
}

/// The buffers of spots and of variances, of which the second is empty if they are not wanted.
pub(super) fn as_numbers<'a>(
    spots: &'a mut [f64],
    variances: Option<&'a mut [f64]>,
) -> Result<[&'a mut [Number]; 2]> {
    if variances.as_ref().is_some_and(|variances| variances.len() != spots.len()) {
        return Err(invalid!("the buffers of spots and variances differ in length"));
    }
    Ok([spots, variances.unwrap_or_default()].map(bytemuck::cast_slice_mut))
}

/// Writes one group's paths.
struct Scribe<'a, S: Simd> {
    course: &'a Course,
    dates: &'a [f64],
    spots: &'a mut [Number],
    variances: &'a mut [Number],
    /// The row of the first lane, which wraps around if that path is not wanted.
    first_row: usize,
    /// The spot over the exponential of the walk.
    factor: Lanes<S>,
    /// The next node, and how many points have been seen and dates written.
    node: usize,
    points: u32,
    written: usize,
}

impl<S: Simd> Scribe<'_, S> {
    #[inline(never)]
    fn at_node(&mut self, log_price: Lanes<S>, variance: Lanes<S>) {
        kernel!(log_price.simd(), {
            let growth = log_price.exp();
            self.factor =
                (self.factor - self.course.dividend_at(self.node) / growth.max(1e-300)).max(0.0);
            let found = [(growth * self.factor).to_array(), variance.max(0.0).to_array()];
            while self
                .dates
                .get(self.written)
                .is_some_and(|date| self.course.node(*date) == self.node)
            {
                for (buffer, numbers) in
                    [&mut *self.spots, &mut *self.variances].into_iter().zip(found)
                {
                    let rows = buffer.len() / self.dates.len();
                    for (row, number) in (0..LANES)
                        .map(|lane| self.first_row.wrapping_add(lane))
                        .zip(numbers)
                        .filter(|own| own.0 < rows)
                    {
                        buffer[row * self.dates.len() + self.written] = number.to_ne_bytes();
                    }
                }
                self.written += 1;
            }
            self.node += 1;
        })
    }
}

impl<S: Simd> Watch<S> for Scribe<'_, S> {
    #[inline(always)]
    fn point(&mut self, _: usize, log_price: Lanes<S>, variance: Lanes<S>, _: bool) {
        if self.points == self.course.steps_to[self.node] {
            self.at_node(log_price, variance);
        }
        self.points += 1;
    }

    #[inline(always)]
    fn bridge(&mut self, _: usize, _: Bridge<S>) {}
}
