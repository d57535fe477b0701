//! What every method works on.

use super::strike::Request;
use crate::model::Law;
use crate::simd::Backend;

/// One expiry's law, what is wanted of it, and the instructions that the kernels use.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub law: &'a Law,
    pub request: &'a Request,
    pub backend: Backend,
}
