//! The paths themselves, for payoffs that the library does not offer.

use std::ops::{ControlFlow, Range};

use super::walk::{Observer, Walk};
use super::{MAX_PATHS, OVERFLOW, Simulator};
use crate::contract::Contract;
use crate::error::{Error, Result, check_range};
use crate::simd::{LANES, Lanes, Simd, dispatch, kernel};

impl Simulator {
    /// Fills `spots`, and `variances` if it is given, with one path after another. Each path has a
    /// value for today and for the end of each step. Of `market`, the strike and type are not used.
    ///
    /// The steps must have been set, and each buffer must hold paths × (steps + 1) numbers.
    pub fn fill_paths(
        &self,
        market: &Contract,
        spots: &mut [f64],
        mut variances: Option<&mut [f64]>,
    ) -> Result<()> {
        let length = spots.len();
        if variances.as_ref().is_some_and(|variances| variances.len() != length) {
            return Err(Error::Invalid(
                "the buffers of spots and variances differ in length".into(),
            ));
        }
        let mut write = |index: usize, [spot, variance]: [f64; 2]| {
            spots[index] = spot;
            variances.iter_mut().for_each(|variances| variances[index] = variance);
        };
        self.each_point(market, length, &mut write, &mut |_| ControlFlow::Continue(()))
    }

    /// Gives `write` the place in a buffer of this length, and the spot and variance, of each point.
    pub(crate) fn each_point(
        &self,
        market: &Contract,
        length: usize,
        write: &mut dyn FnMut(usize, [f64; 2]),
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        Contract { strike: 1.0, ..*market }.validate()?;
        check_range("paths", self.paths as f64, 1.0, MAX_PATHS)?;
        let points =
            u128::from(self.steps.ok_or(Error::Invalid("steps must be given for paths".into()))?)
                + 1;
        let needed = u128::from(self.paths) * points;
        if needed != length as u128 {
            return Err(Error::Invalid(format!(
                "length is {length}, but must be paths * (steps + 1) = {needed}"
            )));
        }
        let (walk, points) = (self.walk(market, None)?, points as usize);
        let job = |groups: Range<u64>| {
            (
                groups.start,
                dispatch!(self.backend, simd: Wide => record(simd, &walk, market.spot, groups)),
            )
        };
        let mut finite = true;
        let take = |(first_group, blocks): (u64, Vec<Block>)| {
            for (group, blocks) in (first_group..).zip(blocks.chunks(points * walk.sides)) {
                for (path, member) in
                    (group * (LANES * walk.sides) as u64..).zip(0..LANES * walk.sides)
                {
                    let Some(row) =
                        path.checked_sub(self.first_path).filter(|&row| row < self.paths)
                    else {
                        continue;
                    };
                    let (lane, side) = (member / walk.sides, member % walk.sides);
                    for (point, block) in blocks.iter().skip(side).step_by(walk.sides).enumerate() {
                        let values = [block[0][lane], block[1][lane]];
                        finite &= values.iter().all(|value| value.is_finite());
                        write(row as usize * points + point, values);
                    }
                }
            }
        };
        self.run(&walk, 4, job, take, progress)?;
        if finite { Ok(()) } else { Err(OVERFLOW) }
    }
}

/// The spots and the variances of one side of a group, at one time.
type Block = [[f64; LANES]; 2];

struct Recorder {
    spot: f64,
    blocks: Vec<Block>,
}

impl<S: Simd> Observer<S> for Recorder {
    #[inline(always)]
    fn point(&mut self, _: usize, log_price: Lanes<S>, variance: Lanes<S>, _: bool) {
        self.blocks.push([(log_price.exp() * self.spot).to_array(), variance.max(0.0).to_array()]);
    }
}

fn record<S: Simd>(simd: S, walk: &Walk, spot: f64, groups: Range<u64>) -> Vec<Block> {
    let mut recorder = Recorder { spot, blocks: Vec::new() };
    for group in groups {
        kernel!(simd, walk.run(simd, group, &mut recorder));
    }
    recorder.blocks
}
