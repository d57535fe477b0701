//! One number at each node of a mesh.

use std::ops::{Index, IndexMut};

use crate::error::Result;
use crate::memory;

/// The lanes of every sweep.
pub(super) const BLOCK: usize = 8;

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
