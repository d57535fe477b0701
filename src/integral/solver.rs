//! Prices and Greeks to a tolerance: the levels are climbed until one agrees with the one before.

use arrayvec::ArrayVec;

use super::boundary::Boundary;
use super::levels::{LEVELS, Level};
use super::premium::{Integrand, Premium};
use super::put::{Put, Sensitivities};
use crate::contract::{Contract, OptionType};
use crate::simd::{Backend, dispatch};

/// Two levels' boundaries must agree within this fraction.
const BOUNDARY_DOUBT: f64 = 1e-3;
/// Two levels' Greeks must agree within the first fraction, and on the last level within the second.
const AGREEMENT: [f64; 2] = [2e-4, 1e-3];
/// A Greek that is a small difference of large parts need only agree within these fractions of the parts.
const CANCELLATION: [f64; 2] = [1e-9, 1e-6];
/// The net change between two levels can vanish by chance, so the error has a share of the gross one
/// too. The share falls from level to level, as the change has more signs that cancel.
const GROSS_SHARES: [f64; LEVELS - 1] = [1.0, 0.7, 0.3, 0.15, 0.03, 0.015, 0.01];
/// Up to this is added to the share as λ passes 5. The price then rests on a short part of the
/// boundary, within which the change need not cancel.
const MOST_GROSS_SHARE: f64 = 5.0;
/// The rounding error, as a fraction of the terms of a price.
const ROUNDING: f64 = 5e-14;
/// A spot that is held is taken to be at least so many deviations from the boundary, for the Greeks.
const NEAREST: f64 = 1e-8;
/// Within so many deviations, a spot shares the error that vega and the rhos have on the boundary.
const NEAR: f64 = 0.05;

/// Values the options that have one type, maturity, rate, yield and volatility. They share their
/// boundaries, and no option's result depends on the others.
pub(crate) struct Solver {
    put: Put,
    backend: Backend,
    /// Each level's boundary, as far as any option has needed. One that was not found is `None`.
    boundaries: ArrayVec<Option<Boundary>, LEVELS>,
}

#[derive(Clone, Copy)]
pub(crate) struct Value {
    pub price: f64,
    pub error: f64,
    /// The spot at and beyond which the option is exercised today.
    pub boundary: f64,
    /// The level on which the price met its tolerance.
    pub level: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Greeks {
    pub delta: f64,
    pub gamma: f64,
    pub theta: f64,
    pub vega: f64,
    pub rho_rate: f64,
    pub rho_dividend: f64,
}

/// The put's [`Sensitivities`] and then its derivative in the maturity, on one level.
struct Derivatives {
    values: [f64; 6],
    /// The size of the parts of which each is the sum.
    sizes: [f64; 6],
    price: f64,
}

/// The put's strike in money, and its spot in strikes.
fn reduce(contract: &Contract) -> (f64, f64) {
    match contract.option_type {
        OptionType::Put => (contract.strike, contract.spot / contract.strike),
        OptionType::Call => (contract.spot, contract.strike / contract.spot),
    }
}

impl Solver {
    /// For the options that differ from this one only in their spots and strikes.
    #[inline]
    pub fn new(contract: &Contract, volatility: f64, backend: Backend) -> Option<Self> {
        Some(Self { put: Put::new(contract, volatility)?, backend, boundaries: ArrayVec::new() })
    }

    /// The price, with an error of at most `allowed`, in money.
    pub fn value(&mut self, contract: &Contract, allowed: f64) -> Option<Value> {
        let (unit, spot) = reduce(contract);
        let (put, log_spot, allowed) = (self.put, spot.ln(), allowed / unit);
        let payoff = contract.option_type.sign() * (contract.spot - contract.strike);
        let (european, parts) = put.european(log_spot);
        let for_decay = MOST_GROSS_SHARE / (1.0 + 100.0 / put.decay.powi(3));
        for level in 1..LEVELS {
            let Some((depth, doubt)) = self.depth(level) else { continue };
            if doubt > BOUNDARY_DOUBT {
                continue;
            }
            let boundary = (put.log_limit - depth).exp();
            let height = log_spot - put.log_limit + depth;
            // Beyond the boundary the price exceeds the payoff by gamma S² height² / 2, and the
            // pricing equation gives gamma S² there.
            let curvature = (put.rate - put.dividend * boundary) / put.volatility.powi(2);
            let (price, error) = if height <= 0.0 {
                let excess = curvature * (height + 2.0 * doubt).max(0.0).powi(2);
                (payoff, excess + f64::EPSILON * (1.0 - spot))
            } else {
                let premium = self.premium::<false>(level, log_spot, 0.5 * allowed, &parts)?;
                let of_boundary = 2.0 * premium.net_change.abs()
                    + (GROSS_SHARES[level - 1] + for_decay) * premium.gross_change;
                let rounding = ROUNDING * (parts[4] - parts[3] + premium.value.abs());
                let price = unit * (european + premium.value.max(0.0));
                (price.max(payoff), of_boundary + premium.quadrature_error + rounding)
            };
            if error <= allowed {
                let boundary = contract.strike * boundary.powi(-contract.option_type.sign() as i32);
                return Some(Value { price, error: unit * error, boundary, level });
            }
        }
        None
    }

    /// The Greeks of an option that has this value. None has an impossible sign.
    pub fn greeks(&mut self, contract: &Contract, value: &Value) -> Option<Greeks> {
        let spot = reduce(contract).1;
        let log_spot = spot.ln();
        let mut before = None;
        // Where q is a little above r, the boundary has a sharp bend that the first two levels both miss.
        for level in value.level.max(2)..LEVELS {
            let Some((depth, doubt)) = self.depth(level) else {
                before = None;
                continue;
            };
            // Gamma jumps at the boundary, so the spot's side of it must be beyond doubt.
            let height = log_spot - self.put.log_limit + depth;
            let is_last = level + 1 == LEVELS;
            if height.abs() < 2.0 * doubt && !is_last {
                before = None;
                continue;
            } else if height <= 0.0 {
                return Some(Greeks { delta: contract.option_type.sign(), ..Greeks::default() });
            }
            let coarse =
                before.take().or_else(|| self.derivatives(self.below(level)?, log_spot))?;
            let fine = self.derivatives(level, log_spot)?;
            let agrees = |index: usize| {
                let floor = CANCELLATION[usize::from(is_last)] * fine.sizes[index] + 1e-14;
                let gap = (fine.values[index] - coarse.values[index]).abs();
                gap <= AGREEMENT[usize::from(is_last)] * fine.values[index].abs() + floor
            };
            if (0..6).all(agrees) {
                return Some(fine.greeks(contract));
            }
            before = Some(fine);
        }
        None
    }

    /// Vega on the level of this value, with no check of its error. It is zero if the option is exercised.
    pub(super) fn rough_vega(&mut self, contract: &Contract, value: &Value) -> Option<f64> {
        if contract.option_type.sign() * (contract.spot - value.boundary) >= 0.0 {
            return Some(0.0);
        }
        Some(self.derivatives(value.level, reduce(contract).1.ln())?.greeks(contract).vega)
    }

    /// Today's depth on a level, and how far it may be from the true one. The level is solved if need be.
    fn depth(&mut self, level: usize) -> Option<(f64, f64)> {
        while self.boundaries.len() <= level {
            let next = Level::get(self.boundaries.len());
            let coarser = self.boundaries.iter().flatten().next_back();
            self.boundaries.push(Boundary::solve(&self.put, next, coarser, self.backend));
        }
        let found = self.boundaries[level].as_ref().filter(|own| own.doubt.is_finite())?;
        Some((found.depth(), found.doubt))
    }

    /// The last level below this one that has a boundary.
    fn below(&self, level: usize) -> Option<usize> {
        self.boundaries[..level].iter().rposition(Option::is_some)
    }

    fn premium<const DERIVATIVES: bool>(
        &self,
        level: usize,
        log_spot: f64,
        allowed: f64,
        european: &Sensitivities,
    ) -> Option<Premium> {
        let boundary = self.boundaries[level].as_ref()?;
        // Only a price takes its error from the change.
        let before =
            self.boundaries[if DERIVATIVES { level } else { self.below(level)? }].as_ref()?;
        let change = &std::array::from_fn(|term| boundary.shape[term] - before.shape[term]);
        let integrand = Integrand { put: &self.put, boundary, change, log_spot };
        dispatch!(self.backend, simd: Narrow => {
            integrand.integrate::<_, DERIVATIVES>(simd, allowed, european)
        })
    }

    /// Those of a put that is held.
    fn derivatives(&mut self, level: usize, log_spot: f64) -> Option<Derivatives> {
        let (put, boundary) = (&self.put, self.boundaries[level].as_mut()?);
        boundary.differentiate(put, self.backend);
        let log_boundary = put.log_limit - boundary.depth();
        let log_spot = log_spot.max(log_boundary + NEAREST * put.volatility);
        let (price, european) = put.european(log_spot);
        let premium = self.premium::<true>(level, log_spot, f64::INFINITY, &european)?;
        let (mut values, mut sizes) = ([0.0; 6], [0.0; 6]);
        for (index, (european, premium)) in european.iter().zip(premium.sensitivities).enumerate() {
            (values[index], sizes[index]) = (european + premium, european.abs() + premium.abs());
        }
        // On the boundary the true vega and rhos are zero, so what is found there is all error.
        if (log_spot - log_boundary) * (1.0 + put.decay).sqrt() < NEAR * put.volatility {
            let european = put.european(log_boundary).1;
            let premium = self.premium::<true>(level, log_boundary, f64::INFINITY, &european)?;
            (2..5)
                .for_each(|index| values[index] -= european[index] + premium.sensitivities[index]);
        }
        // The price depends on the maturity only through σ sqrt(T), r T and q T.
        for (index, factor) in (2..).zip([0.5 * put.volatility, put.rate, put.dividend]) {
            values[5] += factor * values[index];
            sizes[5] += factor.abs() * sizes[index];
        }
        let is_finite = values.iter().all(|value| value.is_finite());
        is_finite.then_some(Derivatives { values, sizes, price: price + premium.value })
    }
}

impl Derivatives {
    /// Each is held within the bounds of the true one, which can only lessen its error.
    fn greeks(&self, contract: &Contract) -> Greeks {
        let Contract { option_type, spot, maturity, .. } = *contract;
        let [slope, curvature, in_volatility, in_rate, in_dividend, in_maturity] = self.values;
        let unit = reduce(contract).0;
        let rhos = [in_rate.min(0.0), in_dividend.max(0.0)].map(|own| own * unit * maturity);
        let (delta, [rho_rate, rho_dividend]) = match option_type {
            OptionType::Put => ((slope * unit / spot).clamp(-1.0, 0.0), rhos),
            OptionType::Call => ((self.price - slope).clamp(0.0, 1.0), [rhos[1], rhos[0]]),
        };
        Greeks {
            delta,
            gamma: curvature.max(0.0) * unit / spot / spot,
            theta: (-in_maturity).min(0.0) * unit / maturity,
            vega: in_volatility.max(0.0) * unit * maturity.sqrt(),
            rho_rate,
            rho_dividend,
        }
    }
}
