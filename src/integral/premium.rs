//! The premium of early exercise and its derivatives, as integrals along a boundary.
//!
//! While the spot is below the boundary, the exercised put earns r - q S a year. So with
//! d± = (ln(S / B(1 - s)) + (r - q ± σ² / 2) s) / (σ sqrt(s)), the premium is
//!
//! ```text
//! ∫ r exp(-r s) Φ(-d₋) - q S exp(-q s) Φ(-d₊) ds,   for 0 < s < 1.
//! ```
//!
//! The integrand's derivative in ln B is (r - q B) f, where f = exp(-r s) φ(d₋) / (σ sqrt(s)) is the
//! discounted density of the log spot on the boundary.
//!
//! The variable is t, with 1 - s = (1 - t²)², which removes the square roots at both ends. The
//! integrand still rises sharply when the spot can first reach the boundary: at once if it is near,
//! or at some later time if the volatility is low. So panels are split until each is resolved.

use arrayvec::ArrayVec;

use super::boundary::{Boundary, Derivative};
use super::levels::Panel;
use super::put::{Put, Sensitivities};
use super::series::{Series, sum_in_lanes};
use crate::simd::normal::{LOG_PEAK, tail};
use crate::simd::{Folded, LANES, Lanes, Simd, kernel};

const MOST_PANELS: usize = 200;
/// A panel resolves a derivative's integrand if the [highest](Panel::highest) parts are within this
/// fraction of its size.
const RESOLVED: f64 = 1e-5;

/// A put whose spot is on or above the boundary, and the boundary to integrate along.
pub(super) struct Integrand<'a> {
    pub put: &'a Put,
    pub boundary: &'a Boundary,
    /// What the boundary's shape exceeds that of the level before by.
    pub change: &'a Series,
    pub log_spot: f64,
}

#[derive(Default)]
pub(super) struct Premium {
    pub value: f64,
    pub quadrature_error: f64,
    /// What the boundary's change does to the premium, to first order.
    pub net_change: f64,
    /// The same, if the change had one sign all along.
    pub gross_change: f64,
    pub sensitivities: Sensitivities,
}

impl Integrand<'_> {
    /// The premium, with a quadrature error of about `allowed` at most.
    ///
    /// `DERIVATIVES` adds the sensitivities, of which `european` are the European put's. The
    /// boundary must then have been differentiated.
    #[inline(never)]
    pub fn integrate<S: Simd, const DERIVATIVES: bool>(
        &self,
        simd: S,
        allowed: f64,
        european: &Sensitivities,
    ) -> Option<Premium> {
        let put = self.put;
        let log_boundary = put.log_limit - self.boundary.depth();
        // The spot can reach the boundary from about this t on.
        let onset = (self.log_spot - log_boundary) / put.volatility;
        // What a first panel can miss, if that is too early for its points.
        let missed = (put.rate + put.dividend.abs() * log_boundary.exp()) * onset * onset;
        let rule = Panel::get();
        let mut premium = Premium::default();
        let mut panels = ArrayVec::<[f64; 2], 64>::new();
        panels.push([0.0, 1.0]);
        kernel!(simd, {
            for _ in 0..MOST_PANELS {
                let Some([start, end]) = panels.pop() else { return Some(premium) };
                let is_blind = start == 0.0 && onset > 0.0 && end > 8.0 * onset;
                let outlasts_decay = start == 0.0 && end * end * put.decay > 30.0;
                let unseen = if is_blind { missed } else { 0.0 };
                let share = 0.25 * allowed * (end - start).max(0.125);
                if !(outlasts_decay || unseen > share || (is_blind && DERIVATIVES)) {
                    let (own, highest) = self.panel::<S, DERIVATIVES>(simd, rule, [start, end]);
                    let mut is_resolved = own.quadrature_error <= share;
                    for (index, [high, size]) in highest.into_iter().enumerate() {
                        let size = size + 0.1 * european[index].abs() + 1e-12;
                        is_resolved &= !DERIVATIVES || high <= RESOLVED * size;
                    }
                    if is_resolved {
                        premium.add(&own);
                        premium.quadrature_error += unseen;
                        continue;
                    }
                }
                let middle = if start == 0.0 { 0.3 * end } else { 0.5 * (start + end) };
                panels.try_extend_from_slice(&[[middle, end], [start, middle]]).ok()?;
            }
            None
        })
    }

    /// One panel's part. Also, for each sensitivity, its integrand's highest parts and its size.
    #[inline(always)]
    fn panel<S: Simd, const DERIVATIVES: bool>(
        &self,
        simd: S,
        rule: &Panel,
        [start, end]: [f64; 2],
    ) -> (Premium, [[f64; 2]; 5]) {
        let Put { rate, dividend, volatility, drift, log_limit, .. } = *self.put;
        let terms = self.boundary.level.terms;
        let zero = Lanes::splat(simd, 0.0);
        // For each integrand: its sum, its two highest parts, and the sum of its sizes.
        let (mut of_value, mut of_sensitivities) = ([zero; 4], [[zero; 4]; 5]);
        let mut changes = [zero; 2];
        for first in (0..LANES).step_by(S::LANES) {
            let t = Lanes::load(simd, &rule.points[first..]).mul_add(end - start, start);
            let root_left = (1.0 - t) * (1.0 + t);
            let weight =
                Lanes::load(simd, &rule.weights[first..]) * (4.0 * (end - start)) * t * root_left;
            let s = t * t * (1.0 + root_left);
            let z_squared = self.put.z_squared(root_left * root_left, zero + 1.0);
            let z = z_squared.sqrt();
            let log_boundary = log_limit - z_squared * sum_in_lanes(self.boundary.shape(), z);
            let boundary = log_boundary.exp();

            let deviation = s.sqrt() * volatility;
            let per_deviation = 1.0 / deviation;
            let d_plus = s.mul_add(drift, self.log_spot - log_boundary) * per_deviation;
            let d_minus = d_plus - deviation;
            let log_discount = s * -rate;
            // S exp(-q s) φ(d₊) is B times this.
            let density = (d_minus * -0.5).mul_add(d_minus, log_discount + LOG_PEAK).exp();
            let cash = weight * tail(d_minus, density, log_discount);
            let asset =
                weight * tail(d_plus, density * boundary, s.mul_add(-dividend, self.log_spot));
            let f = weight * density * per_deviation;
            let paid = boundary * dividend;
            let slope = (rate - paid) * f;

            let highest = [
                Lanes::load(simd, &rule.highest[0][first..]),
                Lanes::load(simd, &rule.highest[1][first..]),
            ];
            gather(&mut of_value, cash * rate - asset * dividend, &highest);
            let change = slope * z_squared * sum_in_lanes(&self.change[..terms], z);
            changes = [changes[0] + change, changes[1] + change.abs()];
            if DERIVATIVES && let Some(derivatives) = &self.boundary.derivatives {
                let mut parts = [
                    -slope - asset * dividend,
                    slope * d_minus * per_deviation + f * rate,
                    f * deviation * (d_plus * rate - paid * d_minus) * (1.0 / volatility),
                    cash * (1.0 + log_discount) - slope * s,
                    slope * s - asset * s.mul_add(-dividend, 1.0),
                ];
                for (part, Derivative { constant, shape }) in parts[2..].iter_mut().zip(derivatives)
                {
                    *part += slope * z_squared.mul_add(sum_in_lanes(&shape[..terms], z), *constant);
                }
                for (sums, part) in of_sensitivities.iter_mut().zip(parts) {
                    gather(sums, part, &highest);
                }
            }
        }
        let [value, quadrature_error, _] = totals(of_value);
        let (net_change, gross_change) = (changes[0].sum(), changes[1].sum());
        let (mut sensitivities, mut highest) = ([0.0; 5], [[0.0; 2]; 5]);
        if DERIVATIVES {
            for (index, sums) in of_sensitivities.into_iter().enumerate() {
                let [sum, high, size] = totals(sums);
                (sensitivities[index], highest[index]) = (sum, [high, size]);
            }
        }
        (Premium { value, quadrature_error, net_change, gross_change, sensitivities }, highest)
    }
}

#[inline(always)]
fn gather<S: Simd>(sums: &mut [Lanes<S>; 4], part: Lanes<S>, highest: &[Lanes<S>; 2]) {
    sums[0] += part;
    sums[1] += part * highest[0];
    sums[2] += part * highest[1];
    sums[3] += part.abs();
}

/// The integral, the size of its two highest parts together, and the integral of the size.
#[inline(always)]
fn totals<S: Simd>(sums: [Lanes<S>; 4]) -> [f64; 3] {
    let [even, odd] = Folded::alternate_sums_of([
        sums[0].folded(),
        sums[1].folded(),
        sums[2].folded(),
        sums[3].folded(),
    ]);
    [even[0] + odd[0], (even[1] + odd[1]).abs() + (even[2] + odd[2]).abs(), even[3] + odd[3]]
}

impl Premium {
    #[inline(always)]
    fn add(&mut self, other: &Self) {
        self.value += other.value;
        self.quadrature_error += other.quadrature_error;
        self.net_change += other.net_change;
        self.gross_change += other.gross_change;
        self.sensitivities.iter_mut().zip(other.sensitivities).for_each(|(own, more)| *own += more);
    }
}
