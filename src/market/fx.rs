//! The strike that has a given delta, by which currency options are quoted.
//!
//! With s = volatility sqrt(T), d1 = ln(F / K) / s + s / 2 and d2 = d1 - s, and phi = +1 for a call
//! and -1 for a put, the forward delta is phi N(phi d1). If the premium is paid in the foreign
//! currency it is taken off, which gives phi (K / F) N(phi d2). A spot delta is either of them times
//! the foreign discount factor. At the money is the strike at which a straddle has no delta.
//!
//! D. Reiswich and U. Wystup, "A guide to FX options quoting conventions", Journal of Derivatives
//! 18(2), 2010.

use super::record::Record;
use crate::analytic::{inverse_normal_cdf, normal_cdf};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum DeltaConvention {
    #[default]
    Spot,
    Forward,
    SpotPremiumAdjusted,
    ForwardPremiumAdjusted,
}

use DeltaConvention::*;

impl DeltaConvention {
    /// The strike of a record that has a delta and a volatility, or NaN if no strike has that delta.
    pub(super) fn strike(self, record: &Record) -> f64 {
        let Record { delta, value: volatility, maturity, rate, .. } = *record;
        let forward = record.given_forward();
        let stdev = volatility * maturity.sqrt();
        let is_adjusted = matches!(self, SpotPremiumAdjusted | ForwardPremiumAdjusted);
        if delta == 0.0 {
            return forward * (if is_adjusted { -0.5 } else { 0.5 } * stdev * stdev).exp();
        }
        let foreign_discount = if record.spot > 0.0 {
            forward / record.spot * (-rate * maturity).exp()
        } else {
            f64::NAN
        };
        let size = delta.abs()
            / if matches!(self, Spot | SpotPremiumAdjusted) { foreign_discount } else { 1.0 };
        if !(size < 1.0 && stdev > 0.0) {
            return f64::NAN;
        }
        // Both in ln(K / F).
        let sign = delta.signum();
        let plain = stdev * (0.5 * stdev - sign * inverse_normal_cdf(size));
        if !is_adjusted {
            return forward * plain.exp();
        }
        // The adjusted strike is lower. A call's adjusted delta has a peak, and is quoted above it.
        let excess = |away: f64| {
            sign * (away.exp() * normal_cdf(sign * (-away / stdev - 0.5 * stdev)) - size)
        };
        let mut lower = (1..=400).map(|step| plain - 0.02 * stdev * f64::from(step));
        let Some(mut low) = lower.find(|&away| excess(away) > 0.0) else { return f64::NAN };
        let mut high = plain;
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            *(if excess(middle) > 0.0 { &mut low } else { &mut high }) = middle;
        }
        forward * low.exp()
    }
}
