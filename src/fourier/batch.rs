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
use crate::simd::{LANES, Simd, dispatch, kernel};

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
    /// `contract` should be inlined: reading its result back from memory adds a quarter to a large book's time.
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
        let interpolants =
            self.interpolants(&mut book, &self.request::<Q>(), Q::OF_VOLATILITY.is_some())?;
        let mut entries = memory::list(if interpolants.is_empty() { indices.len() } else { 0 })?;
        // This is a constant for most quantities, and their channels stay in registers.
        let request = self.request::<Q>();
        let (count, mut lookups) = (request.channels.count(), [None; RUN]);
        let mut storage = [Integrals::default(); ALL_GROUPS];
        let mut values =
            memory::filled(0.0, if interpolants.is_empty() { 0 } else { RUN * count })?;
        for start in (0..indices.len()).step_by(RUN) {
            let run = start..indices.len().min(start + RUN);
            if !interpolants.is_empty() {
                dispatch!(self.backend, simd: Narrow => look_up(simd, &book, &interpolants, run.clone(), &mut lookups, &mut values));
            }
            let options = book.numbers[run.clone()].iter().zip(&book.moneyness[run]);
            for (place, (lookup, (&number, &moneyness))) in lookups.iter().zip(options).enumerate()
            {
                let index = indices.start + start + place;
                let number = number as usize;
                let Some(expiry) = book.expiries.get_mut(number) else { continue };
                if let Some(quantity) = Q::OF_VOLATILITY
                    && lookup.is_some_and(|own| own.is_of_volatility)
                {
                    sink(index, Ok(quantity(values[place * count])));
                    continue;
                }
                let contract = contract(index)?;
                let legs = expiry.legs(&contract, moneyness);
                if let Some(lookup) = lookup {
                    let mut strike = Strike::new(Place::from(&legs), 0, &mut storage);
                    lookup.answer(&values[place * count..][..count], &request, &mut strike);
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
        let expiries = &book.expiries;
        let slot = |(&number, &moneyness): (&u32, &f64)| {
            let own =
                expiries.get(number as usize).and_then(|own| interpolants.get_mut(own.interpolant));
            own.map_or(0, |own| own.expect(moneyness))
        };
        book.slots = memory::collect(book.numbers.iter().zip(&book.moneyness).map(slot))?;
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

/// Reads a run of a book's options off their interpolants. `values` has equal room for each of [`RUN`] options.
#[inline(never)]
fn look_up<S: Simd>(
    simd: S,
    book: &BookIndex,
    interpolants: &[Interpolant],
    run: Range<usize>,
    lookups: &mut [Option<Lookup>; RUN],
    values: &mut [f64],
) {
    let places = book.slots[run.clone()].iter().zip(&book.moneyness[run.clone()]);
    let outputs = lookups.iter_mut().zip(values.chunks_exact_mut(values.len() / RUN));
    kernel!(simd, {
        for ((&number, (&slot, &moneyness)), (lookup, values)) in
            book.numbers[run].iter().zip(places).zip(outputs)
        {
            let own = book
                .expiries
                .get(number as usize)
                .and_then(|own| interpolants.get(own.interpolant));
            *lookup = match own {
                Some(own) => own.read(simd, slot, moneyness, values),
                None => None,
            };
        }
    });
}
