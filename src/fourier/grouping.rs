//! Options grouped by maturity, in a time that is linear however many maturities there are.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::memory;

/// Numbers maturities from 0, in the order in which they first come.
pub(super) struct Numbering {
    all: FxHashMap<u64, u32>,
    /// A maturity's bits and its number, at a place that the bits tell. Most books need nothing more.
    recent: [(u64, u32); 128],
}

impl Default for Numbering {
    fn default() -> Self {
        // No maturity is this NaN.
        Self { all: FxHashMap::default(), recent: [(u64::MAX, 0); 128] }
    }
}

impl Numbering {
    #[inline(always)]
    pub fn number(&mut self, maturity: f64) -> Result<usize> {
        let bits = maturity.to_bits();
        let place = (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 57) as usize;
        if self.recent[place].0 != bits {
            self.recent[place] = (bits, self.find(bits)?);
        }
        Ok(self.recent[place].1 as usize)
    }

    #[inline(never)]
    fn find(&mut self, bits: u64) -> Result<u32> {
        let next = self.all.len() as u32;
        self.all.try_reserve(1)?;
        // The low bits of a round number are all zero, and the hash needs some that are not.
        Ok(*self.all.entry(bits ^ bits >> 40).or_insert(next))
    }
}

/// The positions of a list, arranged so that the options of one maturity are neighbours.
pub(crate) struct ByMaturity {
    pub(super) positions: Vec<usize>,
    /// Where each group ends.
    pub(super) ends: Vec<usize>,
}

impl ByMaturity {
    /// A counting sort of the numbers of the positions' maturities, which are below `count`.
    pub(super) fn new(
        numbers: impl ExactSizeIterator<Item = usize> + Clone,
        count: usize,
    ) -> Result<Self> {
        let mut ends = memory::filled(0, count)?;
        numbers.clone().for_each(|number| ends[number] += 1);
        // Turn each group's size into its start. Filling the group then turns its start into its end.
        let mut start = 0;
        for size in &mut ends {
            start += std::mem::replace(size, start);
        }
        let mut positions = memory::filled(0, numbers.len())?;
        for (position, number) in numbers.enumerate() {
            positions[ends[number]] = position;
            ends[number] += 1;
        }
        Ok(Self { positions, ends })
    }

    pub fn groups(&self) -> impl Iterator<Item = &[usize]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.positions[start..end])
    }
}

pub(crate) fn by_maturity(maturities: impl ExactSizeIterator<Item = f64>) -> Result<ByMaturity> {
    let mut numbering = Numbering::default();
    let numbers = memory::try_collect(maturities.map(|maturity| numbering.number(maturity)))?;
    ByMaturity::new(numbers.iter().copied(), numbering.all.len())
}
