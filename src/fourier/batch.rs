//! A book of options: grouped by maturity, cut into chunks, and shared among threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use super::strike::Strike;
use super::{Pricer, Quantity};
use crate::contract::{Contract, Legs};
use crate::error::{Error, Result};
use crate::parallel::{thread_count, with_helpers};

/// The most options that are solved together. The chunks do not depend on the threads, so neither
/// do the results.
pub(super) const CHUNK: usize = 256;
/// The fewest options that are worth a thread.
const PER_THREAD: usize = 256;

impl Pricer {
    pub(super) fn all<Q: Quantity<N>, const N: usize>(&self, book: &[Contract]) -> Vec<Result<Q>> {
        let unpriced = || Err(Error::Undefined("the option was not priced"));
        let mut results: Vec<_> = book.iter().map(|_| unpriced()).collect();
        self.each(book.len(), |index| Ok(book[index]), |index, result| results[index] = result);
        results
    }

    /// Gives `sink` the result for each of `count` contracts, in no particular order.
    pub(crate) fn each<Q: Quantity<N>, const N: usize>(
        &self,
        count: usize,
        contract: impl Fn(usize) -> Result<Contract>,
        mut sink: impl FnMut(usize, Result<Q>),
    ) {
        if count == 1 {
            return sink(0, contract(0).and_then(|contract| self.one(&contract)));
        }
        let mut entries = Vec::with_capacity(count);
        for index in 0..count {
            match contract(index).and_then(|contract| contract.validate().map(|()| contract)) {
                Ok(contract) => entries.push((index, contract)),
                Err(error) => sink(index, Err(error)),
            }
        }
        let order = by_maturity(entries.iter().map(|(_, contract)| contract.maturity));
        let chunks: Vec<_> = order.groups().flat_map(|group| group.chunks(CHUNK)).collect();

        let next = AtomicUsize::new(0);
        let work = |sink: &mut dyn FnMut(usize, Result<Q>)| {
            let (mut legs, mut strikes) = (Vec::<Legs>::new(), Vec::new());
            let request = self.request::<Q, N>();
            while let Some(chunk) = chunks.get(next.fetch_add(1, Ordering::Relaxed)) {
                legs.clear();
                let rates = |entry: usize| (entries[entry].1.rate, entries[entry].1.dividend);
                for run in chunk.chunk_by(|&a, &b| rates(a) == rates(b)) {
                    let discounts = entries[run[0]].1.discounts();
                    legs.extend(run.iter().map(|&entry| entries[entry].1.legs_given(discounts)));
                }
                strikes.clear();
                strikes
                    .extend((0..chunk.len()).map(|slot| Strike::new(legs[slot].moneyness, slot)));
                self.solve(entries[chunk[0]].1.maturity, &request, &mut strikes);
                for strike in &strikes {
                    let (index, contract) = &entries[chunk[strike.slot]];
                    sink(*index, self.finish(contract, &legs[strike.slot], strike));
                }
            }
        };
        let helper = || {
            let mut results = Vec::new();
            work(&mut |index, result| results.push((index, result)));
            results
        };
        let threads = thread_count(self.threads, chunks.len().min(count / PER_THREAD));
        for (index, result) in
            with_helpers(threads, helper, || work(&mut sink)).into_iter().flatten()
        {
            sink(index, result);
        }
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
pub(crate) fn by_maturity(maturities: impl Iterator<Item = f64>) -> ByMaturity {
    let (mut numbers, mut ends) = (FxHashMap::default(), Vec::new());
    let number = |maturity: f64| {
        let group = *numbers.entry(maturity.to_bits()).or_insert_with(|| {
            ends.push(0);
            ends.len() - 1
        });
        ends[group] += 1;
        group
    };
    let groups: Vec<usize> = maturities.map(number).collect();
    // Turn each group's size into its start. Filling the group then moves that to its end.
    ends.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
    let mut positions = vec![0; groups.len()];
    for (position, group) in groups.into_iter().enumerate() {
        positions[ends[group]] = position;
        ends[group] += 1;
    }
    ByMaturity { positions, ends }
}
