//! What every method works on.

use super::band::Band;
use super::strike::Request;
use crate::model::Law;
use crate::simd::Backend;

/// One expiry's law, what is wanted of it, and the instructions that the kernels use.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub law: &'a Law,
    /// Where the strikes have maturities of their own. Then `law` is that of the longest.
    pub band: Option<&'a Band>,
    pub request: &'a Request,
    pub backend: Backend,
}
