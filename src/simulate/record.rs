//! The paths themselves, for payoffs that the library does not offer.

use std::ops::ControlFlow;

use super::watcher::Watcher;
use super::{MAX_PATHS, OVERFLOW, Simulator};
use crate::contract::Contract;
use crate::curves::{Market, MarketView};
use crate::error::{Result, check_range};
use crate::memory::{invalid, unsupported};
use crate::parallel::{Progress, report, share, thread_count};
use crate::simd::{LANES, dispatch};

/// A number in a caller's buffer. A C caller's need not be aligned.
type Number = [u8; 8];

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
        self.fill(&MarketView::flat(market, &[]), market.maturity, spots, variances)
    }

    /// [`fill_paths`](Self::fill_paths) up to this maturity, on a market's curves.
    ///
    /// # Errors
    /// [`Error::Unsupported`](crate::Error::Unsupported) if the market pays a cash dividend by then.
    pub fn fill_paths_in(
        &self,
        market: &Market,
        maturity: f64,
        spots: &mut [f64],
        variances: Option<&mut [f64]>,
    ) -> Result<()> {
        self.fill(&market.view(), maturity, spots, variances)
    }

    fn fill(
        &self,
        market: &MarketView,
        maturity: f64,
        spots: &mut [f64],
        variances: Option<&mut [f64]>,
    ) -> Result<()> {
        if variances.as_ref().is_some_and(|variances| variances.len() != spots.len()) {
            return Err(invalid!("the buffers of spots and variances differ in length"));
        }
        let [spots, variances] =
            [spots, variances.unwrap_or_default()].map(bytemuck::cast_slice_mut);
        self.write_paths(market, maturity, spots, variances, &mut |_| ControlFlow::Continue(()))
    }

    /// [`fill_paths`](Self::fill_paths), where `variances` is empty if they are not wanted.
    pub(crate) fn write_paths(
        &self,
        market: &MarketView,
        maturity: f64,
        mut spots: &mut [Number],
        mut variances: &mut [Number],
        progress: Progress,
    ) -> Result<()> {
        market.validate(maturity)?;
        if market.pays_by(maturity) {
            return Err(unsupported!("simulation does not support cash dividends"));
        }
        check_range("paths", self.paths as f64, 1.0, MAX_PATHS)?;
        let steps = self.steps.ok_or_else(|| invalid!("steps must be given for paths"))?;
        let length = spots.len();
        let needed = u128::from(self.paths) * (u128::from(steps) + 1);
        if needed != length as u128 {
            return Err(invalid!("length is {length}, but must be paths * (steps + 1) = {needed}"));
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
                walk.run(simd, group, &mut Watcher { barriers: &[], clear: &mut [], recorder: Some(&mut record) });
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
