//! A first pass over a book: each option's expiry and moneyness, and how many options each expiry has.

use std::ops::Range;

use super::grouping::Numbering;
use crate::contract::{Contract, Legs};
use crate::error::{Error, Result};
use crate::memory;
use crate::simd::{Backend, LANES, Lanes, Simd, dispatch, kernel};

pub(super) struct Expiry {
    pub maturity: f64,
    pub count: usize,
    /// The number of this expiry's interpolant, or `usize::MAX` if there is none.
    pub interpolant: usize,
    /// The latest option's yield and rate, and their discount factors, which the next usually shares.
    rates: [f64; 2],
    discounts: [f64; 2],
}

impl Expiry {
    #[inline]
    pub fn legs(&mut self, contract: &Contract, moneyness: f64) -> Legs {
        if self.rates != [contract.dividend, contract.rate] {
            (self.rates, self.discounts) =
                ([contract.dividend, contract.rate], contract.discounts());
        }
        contract.legs_given(self.discounts, moneyness)
    }
}

pub(super) struct BookIndex {
    pub expiries: Vec<Expiry>,
    /// For each option, the number of its expiry, or `u32::MAX` if the option is invalid.
    pub numbers: Vec<u32>,
    pub moneyness: Vec<f64>,
    /// Each option's slot in its expiry's interpolant. Empty if the book has no interpolant.
    pub slots: Vec<u16>,
}

impl BookIndex {
    /// `refuse` is told of each invalid option.
    #[inline]
    pub fn new(
        indices: Range<usize>,
        contract: &impl Fn(usize) -> Result<Contract>,
        backend: Backend,
        refuse: &mut dyn FnMut(usize, Error),
    ) -> Result<Self> {
        let (mut numbers, mut moneyness) =
            (memory::list(indices.len())?, memory::list(indices.len())?);
        let (mut numbering, mut expiries) = (Numbering::default(), Vec::<Expiry>::new());
        for first in indices.clone().step_by(LANES) {
            let count = LANES.min(indices.end - first);
            let (mut ratios, mut carries) = ([1.0; LANES], [0.0; LANES]);
            for lane in 0..count {
                let found = contract(first + lane);
                let Some(contract) = found.as_ref().ok().filter(|contract| contract.is_valid())
                else {
                    found
                        .and_then(|contract| contract.validate())
                        .unwrap_or_else(|error| refuse(first + lane, error));
                    numbers.push(u32::MAX);
                    continue;
                };
                let number = numbering.number(contract.maturity)?;
                if number == expiries.len() {
                    expiries.try_reserve(1)?;
                    expiries.push(Expiry {
                        maturity: contract.maturity,
                        count: 0,
                        interpolant: usize::MAX,
                        rates: [f64::NAN; 2],
                        discounts: [f64::NAN; 2],
                    });
                }
                numbers.push(number as u32);
                (ratios[lane], carries[lane]) = (contract.spot / contract.strike, contract.carry());
            }
            dispatch!(backend, simd: Wide => add_logarithms(simd, &ratios, &mut carries));
            moneyness.extend_from_slice(&carries[..count]);
        }
        for &number in &numbers {
            expiries.get_mut(number as usize).into_iter().for_each(|expiry| expiry.count += 1);
        }
        Ok(Self { expiries, numbers, moneyness, slots: Vec::new() })
    }
}

fn add_logarithms<S: Simd>(simd: S, values: &[f64; LANES], sums: &mut [f64; LANES]) {
    kernel!(simd, (Lanes::load(simd, values).ln() + Lanes::load(simd, sums)).store(sums));
}
