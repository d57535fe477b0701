//! The equation's derivatives, as weights for neighbouring nodes.
//!
//! With t for the time to expiry, and mu for the drift between jumps, the value u obeys
//!
//! ```text
//! du/dt = V S² u_SS / 2 + mu S u_S - r u                   along the spot
//!       + sigma² V u_VV / 2 + kappa (theta - V) u_V        along the variance
//!       + rho sigma V S u_SV + lambda (E[u(S e^Z)] - u)    the rest
//! ```
//!
//! The differences are central, and in S itself and not its logarithm. So they are exact for cash and
//! for shares, and parity holds on any mesh.
//!
//! With cells of h in the spot and k in the variance, the mixed term has rho² sigma V S h k u_SSVV / 4
//! added to it, which vanishes as they shrink. As |rho| goes to 1, that moves the weight from the four
//! corners of the stencil to the two along which the spot and the variance move together. Central
//! differences alone smear the value across that direction, in which it has sharp detail.

use super::mesh::Mesh;
use super::problem::Problem;
use super::stencil::Stencil;
use crate::curves::Period;
use crate::error::Result;
use crate::memory;
use crate::model::Heston;
use crate::simd::Simd;
use crate::simd::block::{BLOCK, Block, SimdFloat};

/// For one spot, the weights of the node before it in [`Operator::spots`], its own and the node after.
#[derive(Clone, Copy)]
pub(super) struct AlongSpot {
    /// Where the spot's row starts in a [`Field`](super::field::Field).
    pub first_block: usize,
    /// What exercise pays there.
    pub floor: f64,
    /// Of S² u_SS / 2, which the variance multiplies.
    pub diffusion: [f64; 3],
    /// Of mu S u_S - r u.
    pub drift: [f64; 3],
    /// Of S u_S.
    pub slope: [f64; 3],
    /// Of h S u_SS, where h is the width of a cell.
    pub bend: [f64; 3],
    /// The weights of the node after this one in its own [mixed term](Self::mixed), and in that of the node after it.
    pub onward: [[f64; 2]; 2],
}

impl AlongSpot {
    /// One node's weights in the mixed term: of its slope in the variance, and of its bend.
    #[inline(always)]
    pub fn mixed(&self, node: usize) -> [f64; 2] {
        [self.slope[node], self.bend[node]]
    }

    /// The weight of one of the three nodes in all that is along the spot.
    #[inline(always)]
    pub fn at<S: Simd>(&self, variance: Block<S>, node: usize) -> Block<S> {
        variance.mul_add(self.diffusion[node], self.drift[node])
    }
}

/// For a block of variances, the weights of the variance below, its own and the one above.
///
/// At V = 0 only the drift is left, and it takes a forward difference. There the first weight is
/// zero, and [`Operator::third_at_zero`] multiplies the third node.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct AlongVariance {
    pub variance: [f64; BLOCK],
    /// Of sigma² V u_VV / 2 + kappa (theta - V) u_V.
    pub generator: [[f64; BLOCK]; 3],
    /// Of rho sigma V u_V.
    pub mixed: [[f64; BLOCK]; 3],
    /// Of rho² sigma V k u_VV / 4, where k is the width of a cell.
    pub bend: [[f64; BLOCK]; 3],
}

pub(super) struct Operator {
    /// Those between the edges, in the order of elimination. That ends where the option is exercised:
    /// at the lowest spot for a put, and at the highest for a call.
    pub spots: Vec<AlongSpot>,
    /// The rows before the first and after the last of those.
    pub edge_rows: [usize; 2],
    pub variances: Vec<AlongVariance>,
    pub columns: usize,
    pub third_at_zero: f64,
}

impl Operator {
    /// Gives the operator the rate and the yield of this period, and the jumps' [compensator](super::dynamics::Dynamics::compensator).
    pub fn enter(&mut self, period: &Period, compensator: f64) {
        let drift = period.drift() - compensator;
        for weights in &mut self.spots {
            weights.drift = weights.slope.map(|weight| drift * weight);
            weights.drift[1] -= period.rate;
        }
    }

    /// The operator with no drift and no discounting, which each period [sets](Self::enter), and
    /// with no variance, which each piece [sets](Self::set_variance).
    pub fn new(problem: &Problem, mesh: &Mesh) -> Result<Self> {
        let (last, strips) = (mesh.spots.len() - 1, mesh.variances.len().div_ceil(BLOCK));
        let is_downwards = problem.payoff.shares < 0.0;
        let edge_rows = if is_downwards { [last, 0] } else { [0, last] };
        let mut spots = memory::collect((1..last).map(|number| {
            let row = if is_downwards { last - number } else { number };
            let spot = mesh.spots[row];
            let Stencil::<3> { mut slope, mut curvature, .. } =
                Stencil::from(&mesh.spots, row - 1, spot, spot);
            if is_downwards {
                slope.reverse();
                curvature.reverse();
            }
            let cell = 0.5 * (mesh.spots[row + 1] - mesh.spots[row - 1]);
            AlongSpot {
                first_block: row * strips,
                floor: problem.floor(spot),
                diffusion: curvature.map(|weight| 0.5 * weight),
                drift: [0.0; 3],
                slope,
                bend: curvature.map(|weight| weight * cell / spot),
                onward: [[0.0; 2]; 2],
            }
        }))?;
        for row in 0..spots.len() {
            let of =
                |ahead: usize, node| spots.get(row + ahead).map_or([0.0; 2], |own| own.mixed(node));
            spots[row].onward = [of(1, 1), of(2, 0)];
        }

        let variances = memory::filled(AlongVariance::default(), strips)?;
        Ok(Self { spots, edge_rows, variances, columns: mesh.variances.len(), third_at_zero: 0.0 })
    }

    pub fn set_variance(&mut self, mesh: &Mesh, &Heston { v0, kappa, theta, sigma, rho }: &Heston) {
        let (nodes, columns, variances) = (&mesh.variances, self.columns, &mut self.variances);
        if columns == 1 {
            variances[0].variance[0] = v0;
            return;
        }
        let forward =
            Stencil::<3>::from(nodes, 0, 0.0, 1.0).slope.map(|weight| kappa * theta * weight);
        for (column, &variance) in nodes.iter().enumerate() {
            let reversion = kappa * (theta - variance);
            let mut bend = [0.0; 3];
            let (generator, mixed) = if column == 0 {
                ([0.0, forward[0], forward[1]], [0.0; 3])
            } else if column + 1 == columns {
                // At the top the value is taken as straight in V, and nothing comes from above.
                let weight = reversion.min(0.0) / (variance - nodes[column - 1]);
                ([-weight, weight, 0.0], [0.0; 3])
            } else {
                let Stencil::<3> { slope, curvature, .. } =
                    Stencil::from(nodes, column - 1, variance, 1.0);
                let diffusion = 0.5 * sigma * sigma * variance;
                let generator =
                    [0, 1, 2].map(|node| diffusion * curvature[node] + reversion * slope[node]);
                let cell = 0.5 * (nodes[column + 1] - nodes[column - 1]);
                bend = curvature.map(|weight| 0.25 * rho * rho * sigma * variance * cell * weight);
                (generator, slope.map(|weight| rho * sigma * variance * weight))
            };
            let (block, lane) = (&mut variances[column / BLOCK], column % BLOCK);
            block.variance[lane] = variance;
            for node in 0..3 {
                (block.generator[node][lane], block.mixed[node][lane]) =
                    (generator[node], mixed[node]);
                block.bend[node][lane] = bend[node];
            }
        }
        self.third_at_zero = forward[2];
    }
}
