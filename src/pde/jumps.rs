//! The jumps' part of the equation: lambda (E[u(S e^Z)] - u).
//!
//! Between two nodes u is taken as straight, and beyond the edges it is a known line. The
//! expectation of that is exact, so cash and shares keep their values.

use super::field::Field;
use super::mesh::Mesh;
use super::problem::Line;
use super::stencil::Stencil;
use crate::analytic::normal_cdf;
use crate::error::Result;
use crate::memory;
use crate::model::{JumpSize, JumpStreams};
use crate::simd::block::BLOCK;
use crate::simd::{Lanes, Simd, kernel};

/// A normal jump of more than so many deviations has a chance of 1e-11, and is neglected.
const DEVIATIONS: f64 = 6.7;
/// The nodes of the polynomial that carries a normal stream's expectation from samples to all spots.
const POINTS: usize = 6;

#[derive(Default)]
pub(super) struct JumpIntegral {
    rate: f64,
    streams: Vec<Stream>,
}

enum Stream {
    Normal(Normal),
    Exponential(Exponential),
}

impl JumpIntegral {
    pub fn new(mesh: &Mesh, streams: &JumpStreams) -> Result<Self> {
        let stream = |&(rate, size): &(f64, JumpSize)| match size {
            JumpSize::Normal { mean, stdev } => {
                Normal::new(mesh, rate, mean, stdev).map(Stream::Normal)
            }
            JumpSize::Exponential { mean } => {
                Exponential::new(&mesh.spots, rate, mean).map(Stream::Exponential)
            }
        };
        Ok(Self {
            rate: streams.iter().map(|(rate, _)| rate).sum(),
            streams: memory::try_collect(streams.iter().map(stream))?,
        })
    }

    /// Sets `jumps` from the `values`, and from the lines below and above the mesh.
    pub fn apply<S: Simd>(
        &mut self,
        simd: S,
        values: &Field,
        beyond: [Line; 2],
        jumps: &mut Field,
    ) {
        kernel!(simd, {
            for (jump, value) in jumps.blocks_mut().iter_mut().zip(values.blocks()) {
                (Lanes::load(simd, value) * -self.rate).store(jump);
            }
        });
        for stream in &mut self.streams {
            match stream {
                Stream::Normal(stream) => stream.add(simd, values, beyond, jumps),
                Stream::Exponential(stream) => stream.add(simd, values, beyond, jumps),
            }
        }
    }
}

/// The chance that a jump lands in some range, and its share of the mean of the spot after the jump.
#[derive(Clone, Copy)]
struct Landing {
    chance: f64,
    spot: f64,
}

impl Landing {
    fn value(self, line: Line) -> f64 {
        self.chance * line.cash + self.spot * line.shares
    }

    /// The weights of the two nodes that the range lies between.
    fn weights(self, from: f64, to: f64) -> [f64; 2] {
        let of_to = (self.spot - from * self.chance) / (to - from);
        [self.chance - of_to, of_to]
    }
}

/// An exponential law has no memory, so each spot's expectation follows from that of the next one in
/// the jumps' direction (Toivanen 2008).
struct Exponential {
    is_up: bool,
    /// From the edge in that direction.
    at_edge: Landing,
    /// For each row from that edge: the chance to pass the next node, and the weights of its own
    /// value and of the next node's.
    rows: Vec<[f64; 3]>,
}

impl Exponential {
    fn new(spots: &[f64], rate: f64, mean: f64) -> Result<Self> {
        let is_up = mean > 0.0;
        let from_edge = |row: usize| spots[if is_up { spots.len() - 1 - row } else { row }];
        let row = |row: usize| {
            let (own, next) = (from_edge(row), from_edge(row - 1));
            let gap = (next / own).ln();
            let means = (gap / mean).abs();
            let spot = -own * (gap - means).exp_m1() / (1.0 - mean);
            let [of_own, of_next] = Landing { chance: -(-means).exp_m1(), spot }.weights(own, next);
            [(-means).exp(), rate * of_own, rate * of_next]
        };
        Ok(Self {
            is_up,
            at_edge: Landing { chance: rate, spot: rate * from_edge(0) / (1.0 - mean) },
            rows: memory::collect((1..spots.len()).map(row))?,
        })
    }

    fn add<S: Simd>(&self, simd: S, values: &Field, beyond: [Line; 2], jumps: &mut Field) {
        let (count, last) = (values.width / BLOCK, self.rows.len());
        let (values, jumps) = (values.blocks(), jumps.blocks_mut());
        kernel!(simd, {
            for block in 0..count {
                let place =
                    |row: usize| (if self.is_up { last - row } else { row }) * count + block;
                let mut expected =
                    Lanes::splat(simd, self.at_edge.value(beyond[usize::from(self.is_up)]));
                let mut next = Lanes::load(simd, &values[place(0)]);
                for (row, &[to_pass, of_own, of_next]) in (1..).zip(&self.rows) {
                    let (own, jump) =
                        (Lanes::load(simd, &values[place(row)]), &mut jumps[place(row)]);
                    expected = expected.mul_add(to_pass, own.mul_add(of_own, next * of_next));
                    (Lanes::load(simd, jump) + expected).store(jump);
                    next = own;
                }
            }
        });
    }
}

/// A normal law makes the expectation smooth on the scale of its deviation, however rough u is. So
/// it is summed only at *samples* a fraction of that apart, and interpolated between them.
struct Normal {
    samples: Vec<Sample>,
    at_samples: Field,
    /// For each spot, its first sample and the weights from there on.
    to_spots: Vec<(usize, [f64; POINTS])>,
}

struct Sample {
    /// The first node that a jump can reach, and the weights from there on.
    first: usize,
    weights: Vec<f64>,
    beyond: [Landing; 2],
}

impl Normal {
    fn new(mesh: &Mesh, rate: f64, mean: f64, stdev: f64) -> Result<Self> {
        let (spots, stdev) = (&mesh.spots, stdev.max(1e-9));
        let last = spots.len() - 1;
        // The gap shrinks with the level, so that the error of interpolation is of third order.
        let gap = (0.5 * mesh.family.jump_deviation.min(0.3) / (mesh.level as f64).sqrt()).exp();
        let (mut places, mut node) = (memory::list(spots.len())?, 0);
        places.push(spots[0]);
        while node < last {
            let furthest = spots.partition_point(|spot| *spot <= gap * spots[node]) - 1;
            node = furthest.clamp(node + 1, node + last / POINTS);
            places.push(spots[node]);
        }
        let to_spot = |&spot: &f64| {
            let stencil = Stencil::<POINTS>::around(&places, spot, spot);
            (stencil.first, stencil.value.map(|weight| rate * weight))
        };
        let logs = memory::collect(spots.iter().map(|spot| spot.ln()))?;
        Ok(Self {
            samples: memory::try_collect(
                places.iter().map(|&spot| Sample::new(spots, &logs, spot, mean, stdev)),
            )?,
            at_samples: Field::new(places.len(), mesh.variances.len())?,
            to_spots: memory::collect(spots.iter().map(to_spot))?,
        })
    }

    fn add<S: Simd>(&mut self, simd: S, values: &Field, beyond: [Line; 2], jumps: &mut Field) {
        let count = values.width / BLOCK;
        let (values, jumps, at_samples) =
            (values.blocks(), jumps.blocks_mut(), self.at_samples.blocks_mut());
        kernel!(simd, {
            for (sample, row) in self.samples.iter().zip(at_samples.chunks_exact_mut(count)) {
                let outside = sample.beyond[0].value(beyond[0]) + sample.beyond[1].value(beyond[1]);
                for (block, sum) in row.iter_mut().enumerate() {
                    let values = &values[sample.first * count + block..];
                    (weighted_sum(simd, &sample.weights, values, count) + outside).store(sum);
                }
            }
            for ((first, weights), row) in self.to_spots.iter().zip(jumps.chunks_exact_mut(count)) {
                for (block, jump) in row.iter_mut().enumerate() {
                    let values = &at_samples[first * count + block..];
                    (weighted_sum(simd, weights, values, count) + Lanes::load(simd, jump))
                        .store(jump);
                }
            }
        });
    }
}

/// The sum of an even number of weights, times blocks that are `stride` apart.
#[inline(always)]
fn weighted_sum<S: Simd>(
    simd: S,
    weights: &[f64],
    blocks: &[[f64; BLOCK]],
    stride: usize,
) -> Lanes<S> {
    // Two sums keep the processor busy while each waits for its last term.
    let (mut even, mut odd, mut at) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 0.0), 0);
    for &[of_even, of_odd] in weights.as_chunks().0 {
        odd = Lanes::load(simd, &blocks[at + stride]).mul_add(of_odd, odd);
        even = Lanes::load(simd, &blocks[at]).mul_add(of_even, even);
        at += 2 * stride;
    }
    even + odd
}

impl Sample {
    fn new(spots: &[f64], logs: &[f64], spot: f64, mean: f64, stdev: f64) -> Result<Self> {
        let centre = spot.ln() + mean;
        let after = spot * (mean + 0.5 * stdev * stdev).exp();
        let below = |node: usize| {
            let deviations = (logs[node] - centre) / stdev;
            Landing { chance: normal_cdf(deviations), spot: after * normal_cdf(deviations - stdev) }
        };
        let nodes_below =
            |deviations: f64| logs.partition_point(|log| *log < centre + deviations * stdev);
        let first = nodes_below(-DEVIATIONS).saturating_sub(1);
        let last = nodes_below(DEVIATIONS + stdev).min(spots.len() - 1);

        let mut weights = memory::filled(0.0, (last + 1 - first).next_multiple_of(2))?;
        let lowest = below(first);
        let mut so_far = lowest;
        for node in first..last {
            let next = below(node + 1);
            let cell =
                Landing { chance: next.chance - so_far.chance, spot: next.spot - so_far.spot };
            let [of_from, of_to] = cell.weights(spots[node], spots[node + 1]);
            weights[node - first] += of_from;
            weights[node + 1 - first] += of_to;
            so_far = next;
        }
        let highest = Landing { chance: 1.0 - so_far.chance, spot: after - so_far.spot };
        Ok(Self { first, weights, beyond: [lowest, highest] })
    }
}
