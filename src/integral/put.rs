//! The put that stands for every option of one type, maturity, rate, yield and volatility.
//!
//! A call is a put with the spot and the strike swapped, and the rate and the yield too (McDonald
//! and Schroder 1998). Money is then counted in the put's strikes, and time in maturities.
//!
//! With the time τ left, the put is exercised at and below B(τ) = X exp(-y(τ)), where X is the
//! boundary at expiry. The *depth* y starts like sqrt(τ ln(1 / τ)), and settles on that of the
//! perpetual put like exp(-λ τ). So it is held as
//!
//! ```text
//! y = z² g(z),   z⁴ = (1 + c) τ / (1 + c τ),
//! ```
//!
//! where g is a polynomial. The fourth root tames the logarithm, and c, a fraction of λ, shrinks
//! the part of a long life in which nothing changes.

use crate::analytic::normal_cdf;
use crate::contract::{Contract, OptionType};
use crate::simd::{Lanes, Simd};

/// c / λ.
const COMPRESSION: f64 = 0.1;
/// Beyond this λ, the premium's integrand has steps so sharp that a quadrature could miss them.
const MOST_DECAY: f64 = 1e5;

#[derive(Clone, Copy)]
pub(super) struct Put {
    /// r T, q T and σ sqrt(T), which the formulas call r, q and σ.
    pub rate: f64,
    pub dividend: f64,
    pub volatility: f64,
    /// μ = r - q + σ² / 2, the drift of the log spot with the asset as numeraire.
    pub drift: f64,
    /// ln X, where X is r / q if q > r, and else 1.
    pub log_limit: f64,
    /// λ = r + (μ - σ²)² / (2 σ²), the rate at which the spot's discounted density decays.
    pub decay: f64,
    /// c.
    pub compression: f64,
}

impl Put {
    /// There is none if the option has two boundaries or no boundary, or its numbers are extreme.
    pub fn new(contract: &Contract, volatility: f64) -> Option<Self> {
        let [rate, dividend] = match contract.option_type {
            OptionType::Put => [contract.rate, contract.dividend],
            OptionType::Call => [contract.dividend, contract.rate],
        }
        .map(|yearly| yearly * contract.maturity);
        let volatility = volatility * contract.maturity.sqrt();
        let drift = rate - dividend + 0.5 * volatility * volatility;
        let decay = rate + 0.5 * (drift / volatility - volatility).powi(2);
        let has_one_boundary = rate > 0.0 || (rate == 0.0 && dividend < 0.0);
        (has_one_boundary && volatility > 1e-7 && decay < MOST_DECAY).then(|| Self {
            rate,
            dividend,
            volatility,
            drift,
            log_limit: if dividend > rate { (rate / dividend).ln() } else { 0.0 },
            decay,
            compression: COMPRESSION * decay,
        })
    }

    /// The time left at z.
    #[inline(always)]
    pub fn time_left(&self, z: f64) -> f64 {
        let fourth = (z * z) * (z * z);
        fourth / (1.0 + self.compression * (1.0 - fourth))
    }

    /// z², where the time left is `left` / `over`.
    #[inline(always)]
    pub fn z_squared<S: Simd>(&self, left: Lanes<S>, over: Lanes<S>) -> Lanes<S> {
        (left * (1.0 + self.compression) / left.mul_add(self.compression, over)).sqrt()
    }

    /// A first guess at the depth: its asymptote near expiry, bent towards the perpetual put's.
    pub fn rough_depth(&self, left: f64) -> f64 {
        let Self { rate, dividend, volatility, drift, log_limit, decay, .. } = *self;
        let deviation = volatility * left.sqrt();
        // Near expiry, the chance of ending out of the money balances what exercise earns.
        let earned = (5.0 * (rate - dividend).max(0.0) / deviation + 7.0 * rate) * left;
        let deviations = (2.0 * (1.6 + 1.0 / earned).ln()).sqrt();
        let spread = 0.5 * deviation * deviation;
        let early = (deviations * deviation + log_limit).max(0.64 * deviation) + spread;
        // Above its boundary 1 / (1 + 1 / power), the perpetual put falls as the spot to this power.
        let power = (drift / volatility - volatility + (2.0 * decay).sqrt()) / volatility;
        let perpetual = (1.0 / power.max(1e-300)).ln_1p() + log_limit;
        early / (1.0 + (early / perpetual).powi(2)).sqrt()
    }

    /// The European put's price, and its derivatives as [`Sensitivities`].
    pub fn european(&self, log_spot: f64) -> (f64, Sensitivities) {
        let d_plus = (log_spot + self.drift) / self.volatility;
        let d_minus = d_plus - self.volatility;
        let (discount, forward) = ((-self.rate).exp(), (log_spot - self.dividend).exp());
        let (cash, asset) = (discount * normal_cdf(-d_minus), forward * normal_cdf(-d_plus));
        let vega = discount * (-0.5 * d_minus * d_minus).exp() / std::f64::consts::TAU.sqrt();
        ((cash - asset).max(0.0), [-asset, vega / self.volatility, vega, -cash, asset])
    }
}

/// S dV/dS, S² d²V/dS², and the derivatives in σ, r and q.
pub(super) type Sensitivities = [f64; 5];
