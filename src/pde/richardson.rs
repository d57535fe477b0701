//! Richardson's extrapolation over finer and finer meshes.
//!
//! On the mesh of level n a value errs by about c / n². So each mesh and the one before it give a
//! *limit*, from which that term is gone. How far the limits still move shows what error is left.

use crate::error::Result;
use crate::memory;

/// The limit of a value that two levels give.
fn extrapolate((coarse, at_coarse): (usize, f64), (fine, at_fine): (usize, f64)) -> f64 {
    at_fine + (at_fine - at_coarse) / ((fine as f64 / coarse as f64).powi(2) - 1.0)
}

/// What the meshes so far say of one value. What needs more meshes is infinite.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    /// The value on the last mesh, and on the one before.
    pub finest: f64,
    before: f64,
    pub limit: f64,
    /// How far the limit moved with the last mesh, and with the one before.
    pub moves: [f64; 2],
}

impl Limit {
    /// Whether the limit has stopped moving, to this fraction of itself, or of `least` if that is more.
    pub fn is_within(&self, fraction: f64, least: f64) -> bool {
        let moved = self.moves[0].max(0.25 * self.moves[1]);
        moved.is_finite() && moved <= fraction * self.limit.abs().max(least)
    }
}

/// The limits of several values that each mesh gives.
pub(super) struct Richardson {
    pub limits: Vec<Limit>,
    /// The last level and the one before, each with whether its error had the form c / n².
    levels: [Option<(usize, bool)>; 2],
    is_doubling: bool,
}

impl Richardson {
    pub fn new(count: usize) -> Result<Self> {
        let unknown =
            Limit { finest: 0.0, before: 0.0, limit: f64::INFINITY, moves: [f64::INFINITY; 2] };
        Ok(Self { limits: memory::filled(unknown, count)?, levels: [None; 2], is_doubling: false })
    }

    /// Pairs each mesh with the last but one, which has half its level. An error that is not smooth
    /// then grows by 4 / 3 in the limit, where the last mesh would make it grow by up to 16 / 7.
    pub fn doubling(count: usize) -> Result<Self> {
        Ok(Self { is_doubling: true, ..Self::new(count)? })
    }

    /// Takes the values on the next mesh. Unless both meshes are `smooth`, the finer one's stand as they are.
    pub fn add(&mut self, level: usize, values: impl IntoIterator<Item = f64>, smooth: bool) {
        let back = usize::from(self.is_doubling && self.levels[1].is_some());
        let coarse = self.levels[back];
        self.levels = [Some((level, smooth)), self.levels[0]];
        for (own, value) in self.limits.iter_mut().zip(values) {
            if let Some((coarse, was_smooth)) = coarse {
                let extrapolated =
                    extrapolate((coarse, [own.finest, own.before][back]), (level, value));
                let limit = if smooth && was_smooth { extrapolated } else { value };
                (own.limit, own.moves) = (limit, [(limit - own.limit).abs(), own.moves[0]]);
            }
            (own.finest, own.before) = (value, own.finest);
        }
    }
}
