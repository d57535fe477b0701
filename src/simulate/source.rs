//! Where a group of paths gets its random numbers.

use crate::model::Draws;
use crate::simd::{Lanes, Mask, Noise, Simd, Stream};

/// The standard draws of one jump.
pub(super) struct JumpNoise<S: Simd> {
    /// The normals of the diffusion up to the jump, and of what a jump of the variance adds after it.
    pub before: Lanes<S>,
    pub after: Lanes<S>,
    pub size: Draws<S>,
    /// The exponential wait for the next jump.
    pub wait: Lanes<S>,
}

pub(super) trait Source<S: Simd> {
    /// Whether the noise has a uniform of its own. If not, QE takes it from the variance's normal.
    const HAS_UNIFORM: bool;

    /// The next step's noise. One more is asked for than there are steps.
    fn noise(&mut self) -> Noise<S>;
    /// The exponential wait for the first jump.
    fn first_wait(&mut self) -> Lanes<S>;
    /// The next jump of the lanes that are `jumping`.
    fn jump(&mut self, jumping: Mask<S>, moves_variance: bool) -> JumpNoise<S>;
    /// What the jumps' intensity and the exact scheme draw from.
    fn stream(&mut self) -> &mut Stream<S>;
}

/// Saved estimates rest on the order of these draws.
impl<S: Simd> Source<S> for Stream<S> {
    const HAS_UNIFORM: bool = true;

    #[inline(always)]
    fn noise(&mut self) -> Noise<S> {
        Stream::noise(self)
    }

    #[inline(always)]
    fn first_wait(&mut self) -> Lanes<S> {
        self.exponential()
    }

    #[inline(always)]
    fn jump(&mut self, _: Mask<S>, moves_variance: bool) -> JumpNoise<S> {
        let Noise { normals: [before, normal], uniform } = Stream::noise(self);
        let size = Draws { normal, uniform, exponential: self.exponential() };
        let wait = self.exponential();
        let after = if moves_variance { Stream::noise(self).normals[0] } else { before };
        JumpNoise { before, after, size, wait }
    }

    #[inline(always)]
    fn stream(&mut self) -> &mut Stream<S> {
        self
    }
}
