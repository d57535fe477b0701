//! What watches a group of paths as they are drawn: barriers, or a caller's buffers.

use super::bridge::Bridge;
use crate::contract::LogBarrier;
use crate::simd::{LANES, Lanes, Simd};

/// Takes the number of a twin, and its paths' prices over today's and their variances.
pub(super) type Recorder<'a> = &'a mut dyn FnMut(usize, &[f64; LANES], &[f64; LANES]);

pub(super) struct Watcher<'a, S: Simd> {
    pub barriers: &'a [LogBarrier],
    /// For each barrier and twin, the chance that a path has not touched it, given what has been drawn.
    pub clear: &'a mut [[Lanes<S>; 2]],
    pub recorder: Option<Recorder<'a>>,
}

pub(super) trait Watch<S: Simd> {
    /// Sees the paths today and after each step, which may be a monitoring date.
    fn point(&mut self, twin: usize, log_price: Lanes<S>, variance: Lanes<S>, is_date: bool);
    /// Under continuous monitoring, sees each bridge between steps and jumps.
    fn bridge(&mut self, twin: usize, bridge: Bridge<S>);
}

impl<S: Simd> Watch<S> for Watcher<'_, S> {
    #[inline(always)]
    fn point(&mut self, twin: usize, log_price: Lanes<S>, variance: Lanes<S>, is_date: bool) {
        if is_date {
            for (barrier, clear) in self.barriers.iter().zip(&mut *self.clear) {
                clear[twin] =
                    ((log_price - barrier.at) * barrier.sign).gt(0.0).select(clear[twin], 0.0);
            }
        }
        if let Some(record) = &mut self.recorder {
            record(twin, &log_price.exp().to_array(), &variance.max(0.0).to_array());
        }
    }

    #[inline(always)]
    fn bridge(&mut self, twin: usize, bridge: Bridge<S>) {
        for (barrier, clear) in self.barriers.iter().zip(&mut *self.clear) {
            clear[twin] = bridge.clear_of(*barrier, clear[twin]);
        }
    }
}
