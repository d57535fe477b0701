//! The options of a book that are solved together, in *chunks*, which are shared among threads.
//!
//! A chunk has one maturity, or is a [`Band`] of many that have few options each. The chunks do not
//! depend on the threads, so neither do the results.

use std::ops::Range;

use super::book_index::Expiry;
use super::grouping::ByMaturity;
use super::sinh::Band;
use super::strike::{Integrals, Place, Problem, Strike};
use super::{Method, Pricer, Quantity};
use crate::contract::{Contract, Legs};
use crate::error::Result;
use crate::memory;
use crate::parallel::{share, thread_count};

/// The most options of one maturity in a chunk, and the most in a band.
pub(super) const CHUNK: usize = 256;
const MOST_IN_BAND: usize = 2048;
/// An expiry with more options than this is better off by itself than in a band.
const FEW: usize = 12;
/// The fewest options that repay the start of a thread.
const PER_THREAD: usize = 256;

/// A valid option that is still to be solved.
pub(super) struct Entry {
    /// The option's position in the book, and the number of its expiry.
    pub index: usize,
    pub expiry: usize,
    pub contract: Contract,
    pub legs: Legs,
}

type Sink<'a, Q> = &'a mut dyn FnMut(usize, Result<Q>);

impl Pricer {
    pub(super) fn solve_entries<Q: Quantity>(
        &self,
        entries: &[Entry],
        expiries: &[Expiry],
        sink: Sink<Q>,
    ) -> Result<()> {
        let (positions, ranges) = self.cut(entries, expiries)?;
        let mut chunks = ranges.iter().map(|range| &positions[range.clone()]);
        let threads = thread_count(self.threads, ranges.len().min(entries.len() / PER_THREAD));
        if threads == 1 {
            return chunks.try_for_each(|chunk| self.chunk(entries, chunk, sink));
        }

        // Only the calling thread may use `sink`, so each chunk gets its own slice of this list.
        let mut results = memory::collect(entries.iter().map(|_| None))?;
        let mut rest = &mut results[..];
        let jobs = chunks.filter_map(|chunk| Some((chunk, rest.split_off_mut(..chunk.len())?)));
        let work = |(chunk, results): (&[usize], &mut [Option<_>])| {
            let mut outputs = results.iter_mut();
            self.chunk(entries, chunk, &mut |index, result| {
                if let Some(output) = outputs.next() {
                    *output = Some((index, result));
                }
            })
        };
        share(threads, jobs, work, &mut |_| Ok(()))?;
        results.into_iter().flatten().for_each(|(index, result)| sink(index, result));
        Ok(())
    }

    /// The entries' positions in a new order, and each chunk's range of the new list.
    fn cut(
        &self,
        entries: &[Entry],
        expiries: &[Expiry],
    ) -> Result<(Vec<usize>, Vec<Range<usize>>)> {
        // A band needs a law that is smooth in the maturity.
        // The expiries that have few options come last, and the longest of them first.
        let has_bands = self.method == Method::Automatic
            && self.model.knots().is_empty()
            && self.model.law(1.0).normal_variance().is_none();
        let is_few = |expiry: &Expiry| has_bands && expiry.count <= FEW && expiry.maturity > 0.0;
        let key = |(number, expiry): (usize, &Expiry)| {
            (if is_few(expiry) { !expiry.maturity.to_bits() } else { 0 }, number)
        };
        let mut sorted = memory::collect(expiries.iter().enumerate().map(key))?;
        sorted.sort_unstable();
        let mut ranks = memory::filled(0, sorted.len())?;
        sorted.iter().enumerate().for_each(|(rank, &(_, number))| ranks[number] = rank);
        let ByMaturity { positions, ends } =
            ByMaturity::new(entries.iter().map(|entry| ranks[entry.expiry]), ranks.len())?;

        let mut ranges = memory::list(ends.len() + entries.len() / CHUNK)?;
        let (mut rank, mut start) = (0, 0);
        while let Some(longest) = sorted.get(rank).map(|&(_, number)| &expiries[number]) {
            let is_in_band = |&other: &usize| {
                Band::WIDTH * expiries[sorted[other].1].maturity >= longest.maturity
                    && ends[other] - start <= MOST_IN_BAND
            };
            let together =
                if is_few(longest) { (rank..ends.len()).take_while(is_in_band).count() } else { 0 };
            let (count, most) = if together >= Band::LEAST_MATURITIES {
                (together, MOST_IN_BAND)
            } else {
                (1, CHUNK)
            };
            rank += count;
            let end = ends[rank - 1];
            ranges.extend((start..end).step_by(most).map(|first| first..end.min(first + most)));
            start = end;
        }
        Ok((positions, ranges))
    }

    /// Solves the entries at the positions in `chunk`.
    fn chunk<Q: Quantity>(&self, entries: &[Entry], chunk: &[usize], sink: Sink<Q>) -> Result<()> {
        let Entry { index, contract, legs, .. } = &entries[chunk[0]];
        if chunk.len() == 1 {
            sink(*index, self.alone(contract, legs));
            return Ok(());
        }
        let request = self.request::<Q>();
        let groups = request.channels.groups();
        let mut storage = memory::filled(Integrals::default(), chunk.len() * groups)?;
        let places = chunk.iter().map(|&entry| Place::from(&entries[entry].legs));
        let mut strikes = memory::collect(Strike::each(places, groups, &mut storage))?;
        let maturity = |&entry: &usize| entries[entry].contract.maturity;
        let is_band = maturity(&chunk[chunk.len() - 1]) < contract.maturity;
        if is_band {
            let law_at = |maturity| self.law(maturity, &request);
            let law = &law_at(contract.maturity);
            let problem = Problem { law, request: &request, backend: self.backend };
            let maturities = memory::collect(chunk.iter().map(maturity))?;
            Band::solve(problem, maturities, law_at, &mut strikes)?;
        } else {
            self.solve(contract.maturity, &request, &mut strikes)?;
        }
        for strike in &strikes {
            let Entry { index, contract, legs, .. } = &entries[chunk[strike.number]];
            if is_band && !strike.met_relative {
                sink(*index, self.alone(contract, legs));
            } else {
                sink(*index, self.finish(contract, legs, strike));
            }
        }
        Ok(())
    }
}
