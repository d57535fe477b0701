//! A book of options: grouped by maturity, cut into chunks, and shared among threads.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::strike::{Integral, Strike};
use super::{Pricer, Quantity};
use crate::contract::{Contract, Legs};
use crate::error::{Error, Result};
use crate::memory;
use crate::parallel::{share, thread_count};

/// The most options that are grouped at a time. More would share a little more work, but this
/// bounds the memory that a book of any size needs.
const BLOCK: usize = 1 << 17;
/// The most options that are solved together. The chunks do not depend on the threads, so neither
/// do the results.
pub(super) const CHUNK: usize = 256;
/// The fewest options that repay the start of a thread.
const PER_THREAD: usize = 256;

/// A valid option, with its position in the book.
type Entry = (usize, Contract);

impl Pricer {
    pub(super) fn all<Q: Quantity>(&self, book: &[Contract]) -> Vec<Result<Q>> {
        // Only a lack of memory leaves an option without a result of its own.
        let mut results: Vec<_> = book.iter().map(|_| Err(Error::OutOfMemory)).collect();
        let contract = |index| Ok(book[index]);
        let _ = self.each(book.len(), &contract, &mut |index, result| results[index] = result);
        results
    }

    /// Gives `sink` the result for each of `count` contracts, in no particular order. If memory runs
    /// out, the rest get none.
    pub(crate) fn each<Q: Quantity>(
        &self,
        count: usize,
        contract: &dyn Fn(usize) -> Result<Contract>,
        sink: &mut dyn FnMut(usize, Result<Q>),
    ) -> Result<()> {
        if count == 1 {
            sink(0, contract(0).and_then(|contract| self.one(&contract)));
            return Ok(());
        }
        (0..count)
            .step_by(BLOCK)
            .try_for_each(|first| self.block(first..count.min(first + BLOCK), contract, sink))
    }

    fn block<Q: Quantity>(
        &self,
        indices: Range<usize>,
        contract: &dyn Fn(usize) -> Result<Contract>,
        sink: &mut dyn FnMut(usize, Result<Q>),
    ) -> Result<()> {
        let mut entries: Vec<Entry> = memory::list(indices.len())?;
        for index in indices {
            match contract(index).and_then(|contract| contract.validate().map(|()| contract)) {
                Ok(contract) => entries.push((index, contract)),
                Err(error) => sink(index, Err(error)),
            }
        }
        let order = by_maturity(entries.iter().map(|(_, contract)| contract.maturity))?;
        let chunks = || order.groups().flat_map(|group| group.chunks(CHUNK));
        let threads = thread_count(self.threads, chunks().count().min(entries.len() / PER_THREAD));
        if threads == 1 {
            return chunks().try_for_each(|chunk| self.chunk(&entries, chunk, sink));
        }

        // Only the calling thread may use `sink`, so each chunk gets a stretch of this list.
        let mut results = memory::collect(entries.iter().map(|_| None))?;
        let mut rest = &mut results[..];
        let jobs = chunks().filter_map(|chunk| Some((chunk, rest.split_off_mut(..chunk.len())?)));
        let work = |(chunk, results): (&[usize], &mut [Option<_>])| {
            let mut places = results.iter_mut();
            self.chunk(&entries, chunk, &mut |index, result| {
                if let Some(place) = places.next() {
                    *place = Some((index, result));
                }
            })
        };
        share(threads, jobs, work, &mut |_| Ok(()))?;
        results.into_iter().flatten().for_each(|(index, result)| sink(index, result));
        Ok(())
    }

    /// Solves the entries at the positions in `chunk`, which have one maturity.
    fn chunk<Q: Quantity>(
        &self,
        entries: &[Entry],
        chunk: &[usize],
        sink: &mut dyn FnMut(usize, Result<Q>),
    ) -> Result<()> {
        if let [alone] = *chunk {
            sink(entries[alone].0, self.one(&entries[alone].1));
            return Ok(());
        }
        let mut legs: Vec<Legs> = memory::list(chunk.len())?;
        let rates = |entry: usize| (entries[entry].1.rate, entries[entry].1.dividend);
        for run in chunk.chunk_by(|&a, &b| rates(a) == rates(b)) {
            let discounts = entries[run[0]].1.discounts();
            legs.extend(run.iter().map(|&entry| entries[entry].1.legs_given(discounts)));
        }
        let request = self.request::<Q>();
        let mut storage =
            memory::filled(Integral::default(), chunk.len() * request.channels.width())?;
        let moneyness = legs.iter().map(|legs| legs.moneyness);
        let mut strikes = memory::collect(Strike::each(moneyness, request.channels, &mut storage))?;
        self.solve(entries[chunk[0]].1.maturity, &request, &mut strikes)?;
        for strike in &strikes {
            let (index, contract) = &entries[chunk[strike.slot]];
            sink(*index, self.finish(contract, &legs[strike.slot], strike));
        }
        Ok(())
    }
}

/// The positions of a list, arranged so that those of one maturity are neighbours.
pub(crate) struct ByMaturity {
    positions: Vec<usize>,
    /// Where each group ends.
    ends: Vec<usize>,
}

impl ByMaturity {
    pub fn groups(&self) -> impl Iterator<Item = &[usize]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.positions[start..end])
    }
}

/// A counting sort, so that the time is linear however many maturities there are.
pub(crate) fn by_maturity(maturities: impl ExactSizeIterator<Item = f64>) -> Result<ByMaturity> {
    let mut numbers = FxHashMap::default();
    let mut sizes = Vec::new();
    let mut groups = memory::list(maturities.len())?;
    for maturity in maturities {
        numbers.try_reserve(1)?;
        let group = *numbers.entry(maturity.to_bits()).or_insert(sizes.len());
        if group == sizes.len() {
            sizes.try_reserve(1)?;
            sizes.push(0);
        }
        sizes[group] += 1;
        groups.push(group);
    }
    // Turn each group's size into its start. Filling the group then moves that to its end.
    let mut ends = sizes;
    let mut start = 0;
    for size in &mut ends {
        start += std::mem::replace(size, start);
    }
    let mut positions = memory::filled(0, groups.len())?;
    for (position, group) in groups.into_iter().enumerate() {
        positions[ends[group]] = position;
        ends[group] += 1;
    }
    Ok(ByMaturity { positions, ends })
}
