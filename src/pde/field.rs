//! One number at each node of a mesh.

use std::ops::{Index, IndexMut};

use crate::error::Result;
use crate::memory;
use crate::simd::block::BLOCK;

/// A row for each spot, and in it a column for each variance.
///
/// A row is whole blocks, whose spare columns take no part in the others. There are spare rows too,
/// so that a sweep may read beside any node, and take any `BLOCK` rows together.
pub(super) struct Field {
    pub width: usize,
    /// Where the first row starts, which is on a cache line.
    start: usize,
    numbers: Vec<f64>,
}

impl Field {
    /// Zeros.
    pub fn new(rows: usize, columns: usize) -> Result<Self> {
        let width = columns.next_multiple_of(BLOCK);
        let numbers = memory::filled(0.0, (rows + BLOCK) * width + 3 * BLOCK)?;
        let start = BLOCK + numbers.as_ptr().align_offset(BLOCK * size_of::<f64>()).min(BLOCK);
        Ok(Self { width, start, numbers })
    }

    /// All rows in blocks, where each number is the one `shift` columns to the right of its place.
    #[inline(always)]
    pub fn shifted_blocks(&self, shift: isize) -> &[[f64; BLOCK]] {
        let length = self.numbers.len() - 3 * BLOCK;
        self.numbers[self.start.wrapping_add_signed(shift)..][..length].as_chunks().0
    }

    #[inline(always)]
    pub fn blocks(&self) -> &[[f64; BLOCK]] {
        self.shifted_blocks(0)
    }

    #[inline(always)]
    pub fn blocks_mut(&mut self) -> &mut [[f64; BLOCK]] {
        let length = self.numbers.len() - 3 * BLOCK;
        self.numbers[self.start..][..length].as_chunks_mut().0
    }
}

impl Index<usize> for Field {
    type Output = [f64];
    #[inline(always)]
    fn index(&self, row: usize) -> &[f64] {
        &self.numbers[self.start + row * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Field {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.numbers[self.start + row * self.width..][..self.width]
    }
}

/// The same numbers in another order, for sweeps along the spot. A *strip* is one block of variances,
/// at each spot between the edges.
pub(super) struct Strips {
    /// The blocks of a strip, with spare ones that complete its last square.
    height: usize,
    blocks: Field,
}

impl Strips {
    /// Zeros.
    pub fn new(spots: usize, count: usize) -> Result<Self> {
        let height = spots.next_multiple_of(BLOCK);
        Ok(Self { height, blocks: Field::new(height * count, BLOCK)? })
    }

    pub fn clear(&mut self) {
        self.blocks.numbers.fill(0.0);
    }

    pub fn strip(&mut self, number: usize) -> &mut [[f64; BLOCK]] {
        &mut self.blocks.blocks_mut()[number * self.height..][..self.height]
    }

    /// Strip after strip, in squares of `BLOCK` spots, and the number of squares in a strip.
    pub fn squares_mut(&mut self) -> (&mut [[[f64; BLOCK]; BLOCK]], usize) {
        (self.blocks.blocks_mut().as_chunks_mut().0, self.height / BLOCK)
    }
}
