//! How far the log price can stray, by its moments.
//!
//! With X = ln(S / F) and a real p outside (0, 1), exp(p X) is a submartingale. So by Doob's
//! inequality, X passes the distance L on the side of p with a chance of at most exp(k(p) - |p| L).

use super::Law;
use crate::simd::{Backend, Complex, Lanes, Simd, dispatch_narrow, kernel};

/// The orders tried on each side fall by this ratio, from the best one for a normal law.
const RATIO: f64 = 0.72;
const ORDERS: usize = 24;

/// Moments on the lower side and on the upper: each one's distance from the interval (0, 1), and its k(p).
pub(crate) struct Tails([[(f64, f64); ORDERS]; 2]);

impl Tails {
    /// For chances of about exp(-`depth`).
    pub fn new(law: &Law, depth: f64) -> Self {
        let first = (4.0 * depth / law.total_variance().max(1e-14)).sqrt();
        let distances: [f64; ORDERS] = std::array::from_fn(|step| first * RATIO.powi(step as i32));
        Self([distances.map(|distance| -distance), distances.map(|distance| 1.0 + distance)].map(
            |mut cumulants| {
                to_cumulants(law, &mut cumulants);
                std::array::from_fn(|step| (distances[step], cumulants[step]))
            },
        ))
    }

    /// The distances down and up that X passes with a chance below exp(-`depth`). The upper one
    /// allows for a payoff that grows as the price does.
    pub fn one_way(&self, depth: f64) -> [f64; 2] {
        self.0.map(|side| least(side.iter().map(|(order, cumulant)| (cumulant + depth) / order)))
    }

    /// About the distance that X goes and also comes back with a chance of exp(-`depth`).
    pub fn round_trip(&self, depth: f64) -> f64 {
        let [lower, upper] = &self.0;
        let trips = |&(down, of_down): &(f64, f64)| {
            upper.iter().map(move |(up, of_up)| (of_down + of_up + depth) / (down + up))
        };
        least(lower.iter().flat_map(trips))
    }
}

fn least(distances: impl Iterator<Item = f64>) -> f64 {
    distances.fold(f64::INFINITY, f64::min)
}

impl Law<'_> {
    /// Whether, on either side, the chance of passing L falls faster than exp(-`rate` L) while it is
    /// still above exp(-`depth`). A correlation near 1 or -1 gives a law such an edge.
    ///
    /// The chance falls at the rate p where its logarithm is about k(p) - p k'(p). Since k is convex,
    /// k(p) - p k'(p) <= 2 k(p / 2) - k(p). A tail without a moment of order p never falls so fast.
    pub fn has_cliff(&self, rate: f64, depth: f64) -> bool {
        // Twice over, to fill a block of the widest lanes.
        let mut cumulants: [f64; 8] =
            std::array::from_fn(|lane| rate * [1.0, 0.5, -1.0, -0.5][lane % 4]);
        to_cumulants(self, &mut cumulants);
        cumulants.chunks(2).any(|pair| pair[0] - 2.0 * pair[1] < depth)
    }
}

/// Replaces each order p by k(p), or by infinity where that moment does not exist.
fn to_cumulants(law: &Law, orders: &mut [f64]) {
    dispatch_narrow!(Backend::default(), simd => cumulants(simd, law, orders));
}

fn cumulants<S: Simd>(simd: S, law: &Law, orders: &mut [f64]) {
    kernel!(simd, {
        for block in orders.chunks_exact_mut(S::LANES) {
            let points = Complex::real(Lanes::load(simd, block));
            let cumulant = law.cumulant::<_, false>(&points, &mut []);
            let exists = cumulant.finite & cumulant.revival.lt(f64::INFINITY);
            exists.select(cumulant.value.re.abs(), f64::INFINITY).store(block);
        }
    });
}
