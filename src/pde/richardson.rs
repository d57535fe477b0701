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
    /// The value on the last mesh.
    pub finest: f64,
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
    /// The last level, and whether its error had the form c / n².
    last: Option<(usize, bool)>,
}

impl Richardson {
    pub fn new(count: usize) -> Result<Self> {
        let unknown = Limit { finest: 0.0, limit: f64::INFINITY, moves: [f64::INFINITY; 2] };
        Ok(Self { limits: memory::filled(unknown, count)?, last: None })
    }

    /// Takes the values on the next mesh. Unless both meshes are `smooth`, the finer one's stand as they are.
    pub fn add(&mut self, level: usize, values: impl IntoIterator<Item = f64>, smooth: bool) {
        let coarse = self.last.replace((level, smooth));
        for (own, value) in self.limits.iter_mut().zip(values) {
            if let Some((coarse, was_smooth)) = coarse {
                let extrapolated = extrapolate((coarse, own.finest), (level, value));
                let limit = if smooth && was_smooth { extrapolated } else { value };
                (own.limit, own.moves) = (limit, [(limit - own.limit).abs(), own.moves[0]]);
            }
            own.finest = value;
        }
    }
}
