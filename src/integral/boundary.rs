//! The exercise boundary on one level, by Newton's method.

use super::equation::solve_linearised;
use super::levels::Level;
use super::put::Put;
use super::series::{self, MOST_TERMS, Series};
use crate::simd::{Backend, dispatch};

const MOST_STEPS: usize = 20;
/// Newton's method ends after a step that moves no node's depth by more than this fraction. What
/// is left is about its square, and so far less than the change from the level before.
const LAST_STEP: f64 = 0.05;

pub(super) struct Boundary {
    pub level: &'static Level,
    /// The polynomial g of the depth z² g(z).
    pub shape: Series,
    /// How far today's depth may be from the true one. It is infinite on the first level.
    pub doubt: f64,
    /// Those in σ, r and q, once they have been found.
    pub derivatives: Option<[Derivative; 3]>,
}

/// A derivative of ln B, as `constant` + z² `shape`(z).
pub(super) struct Derivative {
    pub constant: f64,
    pub shape: Series,
}

impl Boundary {
    /// Starts from the boundary of a coarser level, if there is one.
    pub fn solve(
        put: &Put,
        level: &'static Level,
        coarser: Option<&Self>,
        backend: Backend,
    ) -> Option<Self> {
        let terms = level.terms;
        let mut values = [0.0; MOST_TERMS];
        for ((value, &z), basis) in values[..terms].iter_mut().zip(&level.nodes).zip(&level.basis) {
            *value = match coarser {
                Some(coarser) => coarser.guess(z, basis),
                None => put.rough_depth(put.time_left(z)) / (z * z),
            };
        }
        let mut shape = level.interpolate(&values);
        for _ in 0..MOST_STEPS {
            let mut step = [[0.0; MOST_TERMS]];
            dispatch!(backend, simd: Narrow => {
                solve_linearised::<_, false>(simd, put, level, &shape, &mut step)
            });
            let mut is_last = true;
            for (value, basis) in values[..terms].iter_mut().zip(&level.basis) {
                let change = series::dot(&step[0][..terms], basis);
                if !change.is_finite() {
                    return None;
                }
                is_last &= change.abs() <= LAST_STEP * *value;
                // A depth stays positive, and at most halves or doubles.
                *value -= change.max(-*value).min(0.5 * *value);
            }
            shape = level.interpolate(&values);
            if is_last {
                let mut found = Self { level, shape, doubt: f64::INFINITY, derivatives: None };
                found.doubt = coarser.map_or(found.doubt, |coarser| found.distance(coarser));
                return Some(found);
            }
        }
        None
    }

    /// g(z), given the Chebyshev polynomials at z. Beyond the last node a polynomial can run wild,
    /// so there it is held near its value at that node.
    fn guess(&self, z: f64, basis: &Series) -> f64 {
        let (value, last) = (series::dot(self.shape(), basis), self.level.terms - 1);
        if z >= self.level.nodes[last] {
            return value;
        }
        let at_last = series::dot(self.shape(), &self.level.basis[last]);
        value.max(0.7 * at_last).min(1.5 * at_last)
    }

    #[inline(always)]
    pub fn shape(&self) -> &[f64] {
        &self.shape[..self.level.terms]
    }

    /// The depth today, where z and every Chebyshev polynomial are 1.
    #[inline(always)]
    pub fn depth(&self) -> f64 {
        self.shape().iter().sum()
    }

    /// The most that the depth differs from a coarser level's, over the half of the nodes that are
    /// nearer to today. At one node the two could agree by chance.
    fn distance(&self, coarser: &Self) -> f64 {
        let nodes = self.level.nodes.iter().zip(&self.level.basis);
        let gap = |(z, basis): (&f64, &Series)| {
            z * z * (series::dot(self.shape(), basis) - series::dot(coarser.shape(), basis)).abs()
        };
        nodes.take(self.level.terms.div_ceil(2)).map(gap).fold(0.0, f64::max)
    }

    /// The constant of a derivative is that of ln X. But that jumps at r = q, and near there it holds
    /// only in the last instant. So the constant is taken to be what leaves the shape no highest term.
    pub fn differentiate(&mut self, put: &Put, backend: Backend) {
        self.derivatives.get_or_insert_with(|| {
            let mut found = [[0.0; MOST_TERMS]; 4];
            dispatch!(backend, simd: Narrow => {
                solve_linearised::<_, true>(simd, put, self.level, &self.shape, &mut found)
            });
            let ([own @ .., of_limit], last) = (&found, self.level.terms - 1);
            own.each_ref().map(|own| {
                let constant = -own[last] / of_limit[last];
                let shape = std::array::from_fn(|term| own[term] + constant * of_limit[term]);
                Derivative { constant, shape }
            })
        });
    }
}
