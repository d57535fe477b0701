//! The noise of a group of paths, from scrambled Sobol points and a Brownian bridge.
//!
//! Sobol points fill their first coordinates most evenly, so those should decide most of a path. Each
//! of the two Brownian motions is therefore built from its end, and then by midpoints, and the two take
//! the coordinates in turn. The finest details are pseudo-random. After Owen's scrambling each point is
//! uniform, so each path has the right law, and different scrambles are independent.
//!
//! The direction numbers are Joe and Kuo's (2008), and the scrambling is Burley's hash (2020), both from
//! the `sobol_burley` crate.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use sobol_burley::parts::{owen_scramble_rev, sobol_rev};

use super::source::{JumpNoise, Source};
use crate::error::Result;
use crate::memory;
use crate::model::Draws;
use crate::simd::normal::quantile;
use crate::simd::{LANES, Lanes, Mask, Noise, Simd, Stream, kernel};

/// A scramble has at most 2 to this power of points.
pub(super) const POINT_BITS: usize = 13;
/// The coordinates that are Sobol's. Under a model with jumps, these go to the first two jumps.
const COORDINATES: usize = 128;
const OF_JUMPS: std::ops::Range<usize> = 4..12;

/// How one point of a Brownian motion follows from the two around it that are known.
struct Midpoint {
    /// The steps' ends, by their numbers from 0 for today.
    left: usize,
    own: usize,
    right: usize,
    /// The weight of the right one, and the standard deviation given both.
    share: f64,
    deviation: f64,
}

/// What is the same for all paths of a run.
pub(super) struct Construction {
    seed: u64,
    midpoints: Vec<Midpoint>,
    /// For each step, 1 over its standard deviation.
    inverse_deviations: Vec<f64>,
    has_variance_noise: bool,
    has_jumps: bool,
    /// Each coordinate's first points, and its direction numbers for the groups. Their bits are reversed.
    first_points: [[u32; LANES]; COORDINATES],
    directions: [[u32; COORDINATES]; POINT_BITS - LANES.ilog2() as usize],
}

impl Construction {
    /// For steps of these lengths.
    pub fn new(
        seed: u64,
        lengths: &[f64],
        has_variance_noise: bool,
        has_jumps: bool,
    ) -> Result<Self> {
        let total: f64 = lengths.iter().sum();
        let mut times = memory::filled(0.0, lengths.len() + 1)?;
        for (step, length) in lengths.iter().enumerate() {
            times[step + 1] = times[step] + (length / total).max(1e-9);
        }
        let (last, mut midpoints) = (lengths.len(), memory::list(lengths.len())?);
        midpoints.push(Midpoint {
            left: 0,
            own: last,
            right: 0,
            share: 0.0,
            deviation: times[last].sqrt(),
        });
        for parent in 0..last {
            let Midpoint { left, own, right, .. } = midpoints[parent];
            for (left, right) in
                [(left, own), (own, right)].into_iter().filter(|(left, right)| left + 1 < *right)
            {
                let middle = 0.5 * (times[left] + times[right]) * (1.0 - 1e-12);
                let own = (left + times[left..right].partition_point(|time| *time < middle))
                    .clamp(left + 1, right - 1);
                let share = (times[own] - times[left]) / (times[right] - times[left]);
                midpoints.push(Midpoint {
                    left,
                    own,
                    right,
                    share,
                    deviation: (share * (times[right] - times[own])).sqrt(),
                });
            }
        }
        let point = |index: usize, coordinate: usize| {
            sobol_rev((index as u32).reverse_bits(), coordinate as u32)
        };
        Ok(Self {
            seed,
            midpoints,
            inverse_deviations: memory::collect(
                times.windows(2).map(|ends| 1.0 / (ends[1] - ends[0]).sqrt()),
            )?,
            has_variance_noise,
            has_jumps,
            first_points: std::array::from_fn(|coordinate| {
                std::array::from_fn(|lane| point(lane, coordinate))
            }),
            directions: std::array::from_fn(|bit| {
                std::array::from_fn(|coordinate| point(LANES << bit, coordinate))
            }),
        })
    }
}

/// The draws of one jump in each lane: the wait for it, then `before` and `after`, and the three of its size.
type JumpRow = [[f64; LANES]; 6];

/// Rows of two numbers in each lane, which start on a cache line. A list of [`Lanes`] would too, but glibc
/// does not reuse a freed block that was aligned for them, and with many steps each job would add to the heap.
struct Pairs<S: Simd> {
    simd: S,
    numbers: Vec<f64>,
    first: usize,
}

impl<S: Simd> Pairs<S> {
    fn new(simd: S, rows: usize) -> Result<Self> {
        const LINE: usize = 64;
        let numbers = memory::filled(0.0, 2 * LANES * rows + LINE / size_of::<f64>())?;
        let first = numbers.as_ptr().addr().wrapping_neg() % LINE / size_of::<f64>();
        Ok(Self { simd, numbers, first })
    }

    #[inline(always)]
    fn get(&self, row: usize) -> [Lanes<S>; 2] {
        let pair = self.numbers[self.first + 2 * LANES * row..][..2 * LANES].as_chunks::<LANES>().0;
        [Lanes::load(self.simd, &pair[0]), Lanes::load(self.simd, &pair[1])]
    }

    #[inline(always)]
    fn set(&mut self, row: usize, [a, b]: [Lanes<S>; 2]) {
        let pair =
            self.numbers[self.first + 2 * LANES * row..][..2 * LANES].as_chunks_mut::<LANES>().0;
        a.store(&mut pair[0]);
        b.store(&mut pair[1]);
    }
}

/// One group's noise, which can be replayed under other parameters. A lane's jumps have the same draws
/// whenever they come, and whatever the other lanes do.
pub(super) struct Replay<'a, S: Simd> {
    construction: &'a Construction,
    scramble: u64,
    /// Each coordinate's key of the scramble, in every lane.
    keys: Vec<[u32; LANES]>,
    /// Each coordinate's random bits, and its normals.
    bits: Vec<[u32; LANES]>,
    draws: Vec<[f32; LANES]>,
    /// The two normals of each step, after one row that is spare.
    normals: Pairs<S>,
    jumps: Vec<JumpRow>,
    /// The stream of further jumps, and that of the intensity as it starts and as it stands.
    streams: [Stream<S>; 3],
    step: usize,
    jumps_taken: [usize; LANES],
}

impl<'a, S: Simd> Replay<'a, S> {
    /// `jump_count` is the mean number of jumps of a path.
    pub fn new(
        simd: S,
        construction: &'a Construction,
        scramble: u64,
        jump_count: f64,
    ) -> Result<Self> {
        let of_steps =
            construction.midpoints.len() * (1 + usize::from(construction.has_variance_noise));
        let coordinates =
            (of_steps + if construction.has_jumps { OF_JUMPS.end } else { 0 }).next_multiple_of(2);
        let first = SplitMix64::seed_from_u64(construction.seed).next_u64();
        let mut source =
            SplitMix64::seed_from_u64(SplitMix64::seed_from_u64(first ^ scramble).next_u64());
        Ok(Self {
            construction,
            scramble,
            keys: memory::collect((0..COORDINATES).map(|_| [source.next_u32(); LANES]))?,
            bits: memory::filled([0; LANES], coordinates)?,
            draws: memory::filled([0.0; LANES], coordinates)?,
            normals: Pairs::new(simd, construction.midpoints.len() + 2)?,
            jumps: memory::list(20 + 2 * jump_count as usize)?,
            streams: [Stream::new(simd, 0, 0); 3],
            step: 0,
            jumps_taken: [0; LANES],
        })
    }

    /// Draws the noise of this group of the scramble's points.
    #[inline(never)]
    pub fn draw(&mut self, simd: S, group: u64) {
        kernel!(simd, {
            let Construction {
                seed, midpoints, inverse_deviations, first_points, directions, ..
            } = self.construction;
            let mut shifts = [0; COORDINATES];
            for (_, direction) in
                directions.iter().enumerate().filter(|(bit, _)| group >> bit & 1 == 1)
            {
                shifts.iter_mut().zip(direction).for_each(|(shift, own)| *shift ^= own);
            }
            let number = 3 * (self.scramble << directions.len() | group);
            let mut details = Stream::new(simd, !seed, number);
            for ((bits, points), shift) in self.bits.iter_mut().zip(first_points).zip(shifts) {
                *bits = points.map(|point| point ^ shift);
            }
            for (bits, key) in self.bits.as_flattened_mut().iter_mut().zip(self.keys.as_flattened())
            {
                *bits = owen_scramble_rev(*bits, *key).reverse_bits();
            }
            for pair in self.bits.chunks_exact_mut(2).skip(COORDINATES / 2) {
                pair.copy_from_slice(&details.halves());
            }
            for (normal, bits) in
                self.draws.as_flattened_mut().iter_mut().zip(self.bits.as_flattened())
            {
                *normal = quantile(*bits);
            }

            self.normals.set(0, [Lanes::splat(simd, 0.0); 2]);
            let mut free = 0;
            for &Midpoint { left, own, right, share, deviation } in midpoints {
                free = if self.construction.has_jumps && free == OF_JUMPS.start {
                    OF_JUMPS.end
                } else {
                    free
                };
                let coordinates = [free, free + usize::from(self.construction.has_variance_noise)];
                free = coordinates[1] + 1;
                let (mut middles, ends) = (self.normals.get(left), self.normals.get(right));
                for motion in 0..2 {
                    let on_line = (ends[motion] - middles[motion]).mul_add(share, middles[motion]);
                    middles[motion] =
                        widened(simd, &self.draws[coordinates[motion]]).mul_add(deviation, on_line);
                }
                self.normals.set(own, middles);
            }
            for (step, &factor) in inverse_deviations.iter().enumerate().rev() {
                let ([a, b], [start_a, start_b]) =
                    (self.normals.get(step + 1), self.normals.get(step));
                self.normals.set(step + 1, [(a - start_a) * factor, (b - start_b) * factor]);
            }

            self.streams[1] = details;
            self.jumps.clear();
            if self.construction.has_jumps {
                self.streams[0] = Stream::new(simd, !seed, number + 1);
                for first in OF_JUMPS.step_by(4) {
                    let uniform = |place: usize| {
                        self.bits[first + place]
                            .map(|bits| (f64::from(bits) + 0.5) / 4_294_967_296.0)
                    };
                    let [wait, size, side] = [0, 2, 3].map(uniform);
                    let [wait, size] =
                        [-Lanes::load(simd, &wait).ln(), -Lanes::load(simd, &size).ln()];
                    let (normal, row) = (widened(simd, &self.draws[first + 1]), self.jump_row());
                    self.jumps.push([
                        wait.to_array(),
                        row[1],
                        row[2],
                        normal.to_array(),
                        side,
                        size.to_array(),
                    ]);
                }
            }
        })
    }

    /// Goes back to the first step.
    #[inline(always)]
    pub fn rewind(&mut self) {
        (self.step, self.jumps_taken, self.streams[2]) = (0, [0; LANES], self.streams[1]);
    }

    #[inline(never)]
    fn jump_row(&mut self) -> JumpRow {
        kernel!(self.normals.simd, {
            let stream = &mut self.streams[0];
            let (first, second) = (stream.noise(), stream.noise());
            let (wait, exponential) = (stream.exponential(), -second.uniform.ln());
            [
                wait,
                first.normals[0],
                first.normals[1],
                second.normals[0],
                first.uniform,
                exponential,
            ]
            .map(Lanes::to_array)
        })
    }
}

impl<S: Simd> Source<S> for Replay<'_, S> {
    const HAS_UNIFORM: bool = false;

    #[inline(always)]
    fn noise(&mut self) -> Noise<S> {
        self.step += 1;
        let normals = self.normals.get(self.step);
        Noise { normals, uniform: normals[0] }
    }

    #[inline(always)]
    fn first_wait(&mut self) -> Lanes<S> {
        Lanes::load(self.normals.simd, &self.jumps[0][0])
    }

    #[inline(always)]
    fn jump(&mut self, jumping: Mask<S>, _: bool) -> JumpNoise<S> {
        let (simd, mut row) = (self.normals.simd, [[0.0; LANES]; 6]);
        for (lane, is_jumping) in jumping.select(1.0, 0.0).to_array().into_iter().enumerate() {
            if is_jumping > 0.0 {
                let taken = self.jumps_taken[lane];
                if self.jumps.len() < taken + 2 {
                    let next = self.jump_row();
                    self.jumps.push(next);
                }
                (1..6).for_each(|part| row[part][lane] = self.jumps[taken][part][lane]);
                (row[0][lane], self.jumps_taken[lane]) =
                    (self.jumps[taken + 1][0][lane], taken + 1);
            }
        }
        let size = Draws {
            normal: Lanes::load(simd, &row[3]),
            uniform: Lanes::load(simd, &row[4]),
            exponential: Lanes::load(simd, &row[5]),
        };
        JumpNoise {
            wait: Lanes::load(simd, &row[0]),
            before: Lanes::load(simd, &row[1]),
            after: Lanes::load(simd, &row[2]),
            size,
        }
    }

    #[inline(always)]
    fn stream(&mut self) -> &mut Stream<S> {
        &mut self.streams[2]
    }
}

#[inline(always)]
fn widened<S: Simd>(simd: S, singles: &[f32; LANES]) -> Lanes<S> {
    let mut doubles = [0.0; LANES];
    for (double, single) in doubles.iter_mut().zip(singles) {
        *double = f64::from(*single);
    }
    Lanes::load(simd, &doubles)
}

/// The points of each scramble in a run of so many paths: a power of two that leaves 32 scrambles or more.
pub(super) fn points_for(paths: u64) -> u64 {
    1 << (paths / 32).clamp(LANES as u64, 1 << POINT_BITS).ilog2()
}
