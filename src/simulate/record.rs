//! Paths of even steps, for payoffs that the library does not offer.

use std::ops::ControlFlow;

use super::dated::{Number, as_numbers};
use super::watcher::Watcher;
use super::{MAX_PATHS, OVERFLOW, Simulator};
use crate::contract::Contract;
use crate::curves::MarketView;
use crate::error::{Result, check_range};
use crate::memory::{self, invalid};
use crate::parallel::{Progress, report, share, thread_count};
use crate::simd::{LANES, Stream, dispatch};

impl Simulator {
    /// Fills `spots`, and `variances` if it is given, with one path after another. Each path has a
    /// value for today and for the end of each step. Of `market`, the strike and type are not used.
    ///
    /// The steps must have been set, and each buffer must hold paths × (steps + 1) numbers. No
    /// other memory grows with either.
    pub fn fill_paths(
        &self,
        market: &Contract,
        spots: &mut [f64],
        variances: Option<&mut [f64]>,
    ) -> Result<()> {
        let ([spots, variances], view) =
            (as_numbers(spots, variances)?, MarketView::flat(market, &[]));
        self.write_paths(&view, market.maturity, spots, variances, &mut |_| {
            ControlFlow::Continue(())
        })
    }

    /// [`fill_paths`](Self::fill_paths), where `variances` is empty if they are not wanted. A market with
    /// cash dividends gets Sobol paths.
    pub(crate) fn write_paths(
        &self,
        market: &MarketView,
        maturity: f64,
        mut spots: &mut [Number],
        mut variances: &mut [Number],
        progress: Progress,
    ) -> Result<()> {
        market.validate(maturity)?;
        check_range("paths", self.paths as f64, 1.0, MAX_PATHS)?;
        let steps = self.steps.ok_or_else(|| invalid!("steps must be given for paths"))?;
        let length = spots.len();
        let needed = u128::from(self.paths) * (u128::from(steps) + 1);
        if needed != length as u128 {
            return Err(invalid!("length is {length}, but must be paths * (steps + 1) = {needed}"));
        }
        if market.pays_by(maturity) {
            let dates = memory::collect(
                (0..steps as usize + 1).map(|step| maturity * (step as f64 / f64::from(steps))),
            )?;
            return self.write_paths_on(market, &dates, spots, variances, progress);
        }
        let walk = self.walk(&self.periods(market, maturity)?, None, 1.0)?;

        // Each group of paths writes straight into its own rows.
        let points = steps as usize + 1;
        let per_group = (LANES * walk.twins) as u64;
        let groups = self.groups();
        let jobs = groups.clone().filter_map(|group| {
            let skipped = self.first_path.saturating_sub(group * per_group) as usize;
            let length = (per_group as usize - skipped).min(spots.len() / points) * points;
            let rows = Rows {
                spot: market.spot,
                spots: spots.split_off_mut(..length)?,
                variances: variances.split_off_mut(..length).unwrap_or_default(),
                skipped,
                twins: walk.twins,
                points,
                done: [0; 2],
                finite: true,
            };
            Some((group, rows))
        });
        let work = |(group, mut rows): (u64, Rows)| {
            let mut record =
                |twin, growths: &_, variances: &_| rows.write(twin, growths, variances);
            dispatch!(self.backend, simd: Wide => {
                walk.run(simd, &mut Stream::new(simd, self.seed, group), &mut Watcher { barriers: &[], clear: &mut [], recorder: Some(&mut record) });
            });
            if rows.finite { Ok(()) } else { Err(OVERFLOW) }
        };
        let count = groups.end - groups.start;
        let threads = thread_count(self.threads, count.div_ceil(walk.groups_per_job()) as usize);
        share(threads, jobs, work, &mut |own| report(progress, own as f64 / count as f64))?;
        report(progress, 1.0)
    }
}

/// Writes one group's paths. Path `lane * twins + twin` of the group has that row, less `skipped`.
struct Rows<'a> {
    spot: f64,
    spots: &'a mut [Number],
    variances: &'a mut [Number],
    /// The paths of the group that come before the first one wanted.
    skipped: usize,
    twins: usize,
    /// The length of a row, and how much of each twin's rows has been written.
    points: usize,
    done: [usize; 2],
    finite: bool,
}

impl Rows<'_> {
    fn write(&mut self, twin: usize, growths: &[f64; LANES], variances: &[f64; LANES]) {
        for (lane, (growth, variance)) in growths.iter().zip(variances).enumerate() {
            let spot = growth * self.spot;
            let Some(row) = (lane * self.twins + twin).checked_sub(self.skipped) else { continue };
            let index = row * self.points + self.done[twin];
            let Some(place) = self.spots.get_mut(index) else { break };
            *place = spot.to_ne_bytes();
            if let Some(place) = self.variances.get_mut(index) {
                *place = variance.to_ne_bytes();
            }
            self.finite &= spot.is_finite() && variance.is_finite();
        }
        self.done[twin] += 1;
    }
}
