//! Black's formula and its inverse, in the units of [`Legs`](crate::contract::Legs).

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use implied_vol::{
    DefaultSpecialFn, ImpliedBlackVolatilityNormalised, PriceBlackScholesNormalised, SpecialFn,
};

use crate::contract::{Contract, call_is_out};
use crate::error::{Error, Result};

pub(crate) const LOST: Error =
    Error::Undefined("the price is too near a bound to give an implied volatility");
/// The least moneyness, other than zero, that is inverted as it is.
const NEAREST: f64 = 1e-24;

/// The volatility at which Black-Scholes gives this price. At the lower bound it is zero.
///
/// # Errors
/// [`Error::Arbitrage`] for a price outside the no-arbitrage bounds.
pub fn implied_volatility(contract: &Contract, price: f64) -> Result<f64> {
    contract.validate()?;
    let (legs, root_time) = (contract.legs(), contract.root_time()?);
    let black = Black::implied(legs.moneyness, legs.time_value(price)?);
    black.map(|black| black.stdev / root_time).ok_or(LOST)
}

/// The standard normal distribution function.
pub(crate) fn normal_cdf(x: f64) -> f64 {
    0.5 * DefaultSpecialFn::erfc(-x * FRAC_1_SQRT_2)
}

pub(crate) fn inverse_normal_cdf(probability: f64) -> f64 {
    DefaultSpecialFn::inverse_norm_cdf(probability)
}

/// exp(`log_scale`) N(-z), where the first factor alone may overflow.
pub(crate) fn scaled_tail(log_scale: f64, z: f64) -> f64 {
    if z > 0.0 {
        0.5 * (log_scale - 0.5 * z * z).exp() * DefaultSpecialFn::erfcx(z * FRAC_1_SQRT_2)
    } else {
        log_scale.exp() * normal_cdf(-z)
    }
}

/// Black's model of the out-of-the-money option.
#[derive(Clone, Copy)]
pub(crate) struct Black {
    /// ln(forward / strike).
    pub moneyness: f64,
    /// The standard deviation of the log price at expiry. It may be zero.
    pub stdev: f64,
}

impl Black {
    /// The size of the forward delta, N(d1) or N(-d1), of the side that has the lesser.
    pub fn lesser_delta(self) -> f64 {
        normal_cdf(-(self.moneyness / self.stdev + 0.5 * self.stdev).abs())
    }

    /// The model that has this time value, by Jaeckel's "Let's Be Rational".
    pub fn implied(moneyness: f64, time_value: f64) -> Option<Self> {
        if time_value == 0.0 {
            return Some(Self { moneyness, stdev: 0.0 });
        }
        // So near the money, Jaeckel's first guess cancels. There the moneyness either does not
        // matter, or the price is so small that it scales with the other two.
        let enlarge = NEAREST / moneyness.abs();
        if moneyness != 0.0 && enlarge > 1.0 {
            let stdev = if time_value > 1e16 * moneyness.abs() {
                Self::implied(0.0, time_value)?.stdev
            } else {
                Self::implied(NEAREST, time_value * enlarge)?.stdev / enlarge
            };
            return Some(Self { moneyness, stdev });
        }
        let stdev = ImpliedBlackVolatilityNormalised::builder()
            .log_moneyness(moneyness)
            .normalised_price(time_value * (-0.5 * moneyness.abs()).exp())
            .build()?
            .calculate::<DefaultSpecialFn>()?;
        (stdev > 0.0 && stdev.is_finite()).then_some(Self { moneyness, stdev })
    }

    /// How many standard deviations the forward lies out of the money.
    fn distance(self) -> f64 {
        if self.moneyness == 0.0 { 0.0 } else { self.moneyness.abs() / self.stdev }
    }

    pub fn time_value(self) -> f64 {
        // Jaeckel's form keeps relative accuracy in the wings. Its unit is sqrt(forward strike).
        let rescale = (0.5 * self.moneyness.abs()).exp();
        if rescale > 1e140 {
            // Only the terms of a sum over very large jumps lie so far out.
            let (near, far) =
                (0.5 * self.stdev - self.distance(), 0.5 * self.stdev + self.distance());
            return (normal_cdf(near) - mills_tail(near, far)).max(0.0);
        }
        let formula = PriceBlackScholesNormalised::builder()
            .log_moneyness(self.moneyness)
            .total_volatility(self.stdev)
            .build_unchecked();
        rescale * formula.calculate::<DefaultSpecialFn>()
    }

    /// The price's derivative in the log of the forward.
    pub fn delta(self) -> f64 {
        let half = 0.5 * self.stdev;
        if call_is_out(self.moneyness) {
            normal_cdf(half - self.distance())
        } else {
            -mills_tail(half - self.distance(), half + self.distance())
        }
    }

    /// The price's derivative in `stdev`.
    pub fn vega(self) -> f64 {
        (-0.5 * (0.5 * self.stdev - self.distance()).powi(2)).exp() / TAU.sqrt()
    }

    /// The forward squared, times the price's second derivative in the forward.
    pub fn gamma(self) -> f64 {
        let vega = self.vega();
        if vega == 0.0 { 0.0 } else { vega / self.stdev }
    }
}

/// exp((far^2 - near^2) / 2) N(-far), without overflow.
fn mills_tail(near: f64, far: f64) -> f64 {
    0.5 * (-0.5 * near * near).exp() * DefaultSpecialFn::erfcx(far * FRAC_1_SQRT_2)
}
