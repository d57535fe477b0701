//! A book of options. An expiry that has very many options reads them off an [`Interpolant`].
//! The rest are solved in [chunks](super::chunk).

use std::ops::Range;

use super::book_index::{BookIndex, Expiry};
use super::chunk::Entry;
use super::interpolant::{Interpolant, Lookup};
use super::quantity::Uninverted;
use super::strike::{ALL_GROUPS, Integrals, Place, Request, Strike};
use super::{Method, Pricer, Quantity, TimeValue};
use crate::analytic::invert;
use crate::contract::Contract;
use crate::error::{Error, Result};
use crate::memory;
use crate::parallel::{share, thread_count};
use crate::simd::LANES;

/// The most options that are grouped at a time. More would share a little more work, but this
/// bounds the memory that a book of any size needs.
const BATCH: usize = 1 << 17;
/// So many options take each step together. One option's steps wait on each other, and a core
/// overlaps the steps of several options only if the loop is short.
const RUN: usize = 32;
/// The fewest interpolants that repay the start of a thread.
const PER_THREAD: usize = 8;

const TOO_NEAR: Error = Error::Undefined(
    "the model's price is too near a no-arbitrage bound to give an implied volatility",
);

impl Pricer {
    pub(super) fn all<Q: Quantity>(&self, book: &[Contract]) -> Vec<Result<Q>> {
        // Only a lack of memory leaves an option without a result of its own.
        let mut results: Vec<_> = book.iter().map(|_| Err(Error::OutOfMemory)).collect();
        let contract = |index| Ok(book[index]);
        let _ = self.each(book.len(), contract, |index, result| results[index] = result);
        results
    }

    /// Gives `sink` the result for each of `count` contracts, in no particular order. If memory runs
    /// out, the rest get none.
    ///
    /// `contract` should be inlined: lookup its result back from memory adds a quarter to a large book's time.
    #[inline]
    pub(crate) fn each<Q: Quantity>(
        &self,
        count: usize,
        contract: impl Fn(usize) -> Result<Contract>,
        mut sink: impl FnMut(usize, Result<Q>),
    ) -> Result<()> {
        if count == 1 {
            sink(0, contract(0).and_then(|contract| self.one(&contract)));
            return Ok(());
        }
        (0..count)
            .step_by(BATCH)
            .try_for_each(|first| self.batch(first..count.min(first + BATCH), &contract, &mut sink))
    }

    /// [`each`](Self::each) for the implied volatilities, whose time values are inverted a block at a time.
    pub(crate) fn each_volatility(
        &self,
        count: usize,
        contract: impl Fn(usize) -> Result<Contract>,
        mut sink: impl FnMut(usize, Result<f64>),
    ) -> Result<()> {
        let mut waiting = arrayvec::ArrayVec::<(usize, TimeValue, f64), LANES>::new();
        let flush = |waiting: &[(usize, TimeValue, f64)],
                     sink: &mut dyn FnMut(usize, Result<f64>)| {
            let column = |number: fn(&TimeValue) -> f64| -> [f64; LANES] {
                std::array::from_fn(|lane| waiting.get(lane).map_or(0.01, |own| number(&own.1)))
            };
            let found =
                invert(&column(|own| own.moneyness), &column(|own| own.value), self.backend);
            for (&(index, value, maturity), inverted) in waiting.iter().zip(found) {
                let value = TimeValue { inverted: Some(inverted), ..value };
                sink(
                    index,
                    value.volatility(&self.model, maturity, self.tolerance).ok_or(TOO_NEAR),
                );
            }
        };
        self.each(count, contract, |index, found| match found {
            Ok(Uninverted::Value(value, maturity)) => {
                waiting.push((index, value, maturity));
                if waiting.is_full() {
                    flush(&waiting, &mut sink);
                    waiting.clear();
                }
            }
            Ok(Uninverted::Known(volatility)) => sink(index, Ok(volatility)),
            Err(error) => sink(index, Err(error)),
        })?;
        flush(&waiting, &mut sink);
        Ok(())
    }

    #[inline]
    fn batch<Q: Quantity>(
        &self,
        indices: Range<usize>,
        contract: &impl Fn(usize) -> Result<Contract>,
        sink: &mut impl FnMut(usize, Result<Q>),
    ) -> Result<()> {
        let mut book =
            BookIndex::new(indices.clone(), contract, self.backend, &mut |index, error| {
                sink(index, Err(error))
            })?;
        let (request, mut storage) = (self.request::<Q>(), [Integrals::default(); ALL_GROUPS]);
        let interpolants = self.interpolants(&mut book, &request, Q::OF_VOLATILITY.is_some())?;
        let mut entries = memory::list(if interpolants.is_empty() { indices.len() } else { 0 })?;
        let runs = book.numbers.chunks(RUN).zip(book.moneyness.chunks(RUN));
        let mut slots = book.slots.iter();
        for (first, (numbers, moneyness)) in indices.step_by(RUN).zip(runs) {
            let mut lookups = [None; RUN];
            let places = numbers.iter().zip(moneyness).zip(&mut slots);
            for (((&number, &moneyness), &slot), lookup) in places.zip(&mut lookups) {
                let expiry = book.expiries.get(number as usize);
                let interpolant = expiry.and_then(|expiry| interpolants.get(expiry.interpolant));
                *lookup = interpolant.and_then(|own| own.find(slot, moneyness, &request));
            }
            lookups.iter_mut().flatten().for_each(Lookup::read);

            for (index, ((lookup, &number), &moneyness)) in
                (first..).zip(lookups.iter().zip(numbers).zip(moneyness))
            {
                let number = number as usize;
                let Some(expiry) = book.expiries.get_mut(number) else { continue };
                if let Some(quantity) = Q::OF_VOLATILITY
                    && let Some(volatility) = lookup.as_ref().and_then(Lookup::volatility)
                {
                    sink(index, Ok(quantity(volatility)));
                    continue;
                }
                let contract = contract(index)?;
                let legs = expiry.legs(&contract, moneyness);
                if let Some(lookup) = lookup {
                    let mut strike = Strike::new(Place::from(&legs), 0, &mut storage);
                    lookup.answer(&request, &mut strike);
                    sink(index, self.finish(&contract, &legs, &strike));
                } else {
                    entries.try_reserve(1)?;
                    entries.push(Entry { index, expiry: number, contract, legs });
                }
            }
        }
        self.solve_entries(&entries, &book.expiries, sink)
    }

    /// An interpolant for each expiry that has enough options to repay one.
    #[inline]
    fn interpolants(
        &self,
        book: &mut BookIndex,
        request: &Request,
        wants_volatility: bool,
    ) -> Result<Vec<Interpolant>> {
        let suits = |expiry: &Expiry| {
            self.method == Method::Automatic && Interpolant::suits(expiry.count, request)
        };
        let mut interpolants =
            memory::list(book.expiries.iter().filter(|expiry| suits(expiry)).count())?;
        for expiry in book.expiries.iter_mut().filter(|expiry| suits(expiry)) {
            if let Some(interpolant) =
                Interpolant::new(self, expiry.maturity, expiry.count, wants_volatility)
            {
                expiry.interpolant = interpolants.len();
                interpolants.push(interpolant);
            }
        }
        if interpolants.is_empty() {
            return Ok(interpolants);
        }
        let own = |number: u32| {
            book.expiries.get(number as usize).map_or(usize::MAX, |expiry| expiry.interpolant)
        };
        let slot = |(&number, &moneyness)| {
            interpolants.get(own(number)).map_or(0, |interpolant| interpolant.slot(moneyness))
        };
        book.slots = memory::collect(book.numbers.iter().zip(&book.moneyness).map(slot))?;
        for (&number, &slot) in book.numbers.iter().zip(&book.slots) {
            interpolants.get_mut(own(number)).into_iter().for_each(|own| own.expect(slot));
        }
        let threads = thread_count(self.threads, interpolants.len() / PER_THREAD);
        share(
            threads,
            interpolants.iter_mut(),
            |interpolant| interpolant.build(self, request),
            &mut |_| Ok(()),
        )?;
        Ok(interpolants)
    }
}
