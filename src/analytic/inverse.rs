//! The inverse of Black's formula, for a block of options at a time.
//!
//! Let s be the standard deviation, h = |moneyness| / s and t = s / 2. With Mills's ratio R(d) = Φ(-d) / φ(d),
//!
//! ```text
//! time value = φ(h - t) (R(h - t) - R(h + t)),    vega = φ(h - t).
//! ```
//!
//! R is a polynomial in 1 / (d + 5), so the bracket is 2 t times a divided difference, in which nothing cancels.
//! The first guess inverts Bachelier's formula, which is the limit of small t. Steps of the fourth order on
//! the logarithm follow, usually one or two. A lane that they leave goes to [`Black::implied`].

use super::black::{Black, LOST};
use crate::contract::{Contract, Legs};
use crate::error::Result;
use crate::simd::{Backend, LANES, Lanes, Simd, dispatch, kernel};

/// 1 / sqrt(2 pi), rounded once.
const PER_ROOT_TAU: f64 = 0.398_942_280_401_432_7;
/// (d + 5) R(d) in powers of 8 / (d + 5) - 1: a Chebyshev interpolant for -1 <= d <= 40.
const MILLS: [f64; 26] = [
    2.4367223896808263,
    3.081940257979341,
    3.150561792224931,
    2.5879236935410823,
    1.6661728137102687,
    0.7899415257473726,
    0.22852289207748086,
    0.001615237754044341,
    -0.030436531353089682,
    -0.008979018396996932,
    0.0027875629727617144,
    0.00198578218795601,
    -0.00025706495888160394,
    -0.00038870901268679703,
    3.81658601188542e-05,
    7.819361372391398e-05,
    -1.160539591369165e-05,
    -1.592916244776434e-05,
    4.351754120731578e-06,
    2.963793626276512e-06,
    -1.4656884884784982e-06,
    -3.7670481140195293e-07,
    3.7540991298343945e-07,
    -1.0717782008364213e-08,
    -5.2922281739325504e-08,
    1.2820590229746063e-08,
];
/// Under Bachelier's formula let L = ln(1 + |moneyness| / price), and u = 1 / sqrt(1 + L / 4). These are
/// h / (L u), and the share of s³ by which Black's s is greater, in powers of u.
const GUESS: [f64; 12] = [
    0.709055947347,
    -0.091545120265,
    0.69125936063,
    -10.9147857373,
    71.8403891263,
    -290.296165825,
    761.487830545,
    -1320.86363426,
    1494.59655153,
    -1055.66331441,
    421.448011243,
    -72.5447144067,
];
const CORRECTION: [f64; 6] = [
    0.00164431705772,
    -0.0354931708711,
    0.268624726146,
    -0.777361650557,
    1.10601087749,
    -0.521961259461,
];
/// After a step of this fraction of s, the error is below rounding.
const SETTLED: f64 = 5e-5;

/// Black's model of some time value, with the time value's derivative in the standard deviation.
#[derive(Clone, Copy)]
pub(crate) struct Inverted {
    pub stdev: f64,
    pub vega: f64,
}

/// Inverts up to [`LANES`] time values. NaN is a value without a volatility. No result depends on the others.
pub(crate) fn invert(
    moneyness: &[f64],
    time_values: &[f64],
    backend: Backend,
) -> [Inverted; LANES] {
    let (mut away, mut values) = ([0.1; LANES], [0.01; LANES]);
    away.iter_mut().zip(moneyness).for_each(|(own, given)| *own = *given);
    values.iter_mut().zip(time_values).for_each(|(own, given)| *own = *given);
    let [stdevs, vegas] = dispatch!(backend, simd: Wide => in_lanes(simd, &away, &values));
    std::array::from_fn(|lane| {
        if stdevs[lane].is_nan() {
            left_over(away[lane], values[lane])
        } else {
            Inverted { stdev: stdevs[lane], vega: vegas[lane] }
        }
    })
}

#[cold]
fn left_over(moneyness: f64, time_value: f64) -> Inverted {
    let black = (!time_value.is_nan()).then(|| Black::implied(moneyness, time_value)).flatten();
    black.map_or(Inverted { stdev: f64::NAN, vega: f64::NAN }, |own| Inverted {
        stdev: own.stdev,
        vega: own.vega(),
    })
}

fn in_lanes<S: Simd>(
    simd: S,
    moneyness: &[f64; LANES],
    time_values: &[f64; LANES],
) -> [[f64; LANES]; 2] {
    kernel!(simd, {
        let (away, value) = (Lanes::load(simd, moneyness).abs(), Lanes::load(simd, time_values));
        let mut is_open = value.gt(1e-280) & value.lt(0.7) & away.lt(30.0);
        let (away, value) = (is_open.select(away, 0.1), is_open.select(value, 0.01));
        let price = value * (away * -0.5).exp();
        let least_away = away.max(price * 1e-12);
        let ratio = least_away / price;
        let log = (ratio + 1.0).ln_given(ratio);
        let u = 1.0 / log.mul_add(0.25, 1.0).sqrt();
        let mut s = least_away / (log * u * u.polynomial(&GUESS));
        s = (s * s * s).mul_add(u.polynomial(&CORRECTION), s);

        let (nan, per_value) = (Lanes::splat(simd, f64::NAN), PER_ROOT_TAU / value);
        let mut found = [nan; 2];
        for _ in 0..5 {
            let (h, t) = (away / s, s * 0.5);
            let (near, far) = (h - t, h + t);
            let [z_near, z_far] = [1.0 / (near.max(-2.0) + 5.0), 1.0 / (far + 5.0)];
            let [y_near, y_far] = [z_near.mul_sub(8.0, 1.0), z_far.mul_sub(8.0, 1.0)];
            let (mut at_near, mut divided) =
                (Lanes::splat(simd, MILLS[MILLS.len() - 1]), Lanes::splat(simd, 0.0));
            for power in (0..MILLS.len() - 1).rev() {
                divided = divided.mul_add(y_far, at_near);
                at_near = at_near.mul_add(y_near, MILLS[power]);
            }
            // The bracket over s, which is also d ln s / d ln(time value).
            let slope = z_near * z_far * (z_far * 8.0).mul_add(divided, at_near);
            let newton = (near * near).mul_sub(0.5, (slope * s * per_value).ln()) * slope;
            // The next two derivatives of ln(time value) in s, over the first, each times its power of s.
            let (first, away_squared, quarter) = (1.0 / slope, h * h, t * t);
            let second = away_squared - quarter - first;
            let third = second.mul_sub(second - first, away_squared.mul_add(3.0, quarter));
            let step = newton * (second * newton).mul_add(0.5, 1.0)
                / (third * newton).mul_add(1.0 / 6.0, second).mul_add(newton, 1.0);

            let is_done = is_open & (newton.abs() * (second.abs() + 1.0)).lt(SETTLED);
            let is_sound = is_done & near.gt(-1.0) & far.lt(40.0);
            let vega = value * first / s * (second * step + 1.0);
            s = s.mul_add(step.clamp(-0.5, 1.0), s);
            found = [is_sound.select(s, found[0]), is_sound.select(vega, found[1])];
            is_open = is_open & !is_done;
            if !is_open.any() {
                break;
            }
        }
        [found[0].to_array(), found[1].to_array()]
    })
}

/// Finds the volatilities of many prices, a block at a time.
pub(crate) struct Inverter {
    /// The maturities, yields and rates that were seen last, with their discount factors and the maturity's root.
    known: [([f64; 3], [f64; 3]); 64],
}

impl Inverter {
    pub fn new() -> Self {
        Self { known: [([f64::NAN; 3], [0.0; 3]); 64] }
    }

    /// [`implied_volatility`](super::implied_volatility) for `count` items, up to [`LANES`]. All are read
    /// before `sink` gets the first result.
    #[inline]
    pub fn block(
        &mut self,
        count: usize,
        item: impl Fn(usize) -> Result<(Contract, f64)>,
        mut sink: impl FnMut(usize, Result<f64>),
    ) {
        let mut failures = arrayvec::ArrayVec::<_, LANES>::new();
        let (mut moneyness, mut values, mut roots) =
            ([0.1; LANES], [0.01; LANES], [f64::NAN; LANES]);
        for lane in 0..count {
            match item(lane).and_then(|(contract, price)| self.reduced(&contract, price)) {
                Ok(found) => [moneyness[lane], values[lane], roots[lane]] = found,
                Err(error) => failures.push((lane, error)),
            }
        }
        let found = invert(&moneyness, &values, Backend::default());
        for lane in (0..count).filter(|lane| !roots[*lane].is_nan()) {
            let volatility = found[lane].stdev / roots[lane];
            sink(lane, if volatility.is_nan() { Err(LOST) } else { Ok(volatility) });
        }
        failures.into_iter().for_each(|(lane, error)| sink(lane, Err(error)));
    }

    /// The moneyness, the time value, and the root of the maturity.
    #[inline(always)]
    fn reduced(&mut self, contract: &Contract, price: f64) -> Result<[f64; 3]> {
        contract.validate()?;
        let key = [contract.maturity, contract.dividend, contract.rate];
        let known =
            &mut self.known[(key[0].to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58) as usize];
        if known.0 != key {
            let [asset, cash] = contract.discounts();
            *known = (key, [asset, cash, contract.root_time()?]);
        }
        let [asset, cash, root] = known.1;
        let legs: Legs = contract.legs_given([asset, cash], contract.moneyness());
        Ok([legs.moneyness, legs.time_value(price)?, root])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time values are Jaeckel's, and have all their digits.
    #[test]
    fn lanes_invert_as_well_as_jaeckel_s_method() {
        for backend in Backend::available() {
            let (mut worst, mut left) = ([0.0_f64; 2], 0);
            for case in 0..4000 {
                let stdev = 1.9 * (-0.003 * f64::from(case)).exp();
                let moneyness: [f64; LANES] = std::array::from_fn(|lane| {
                    (stdev * (lane as f64 / 2.6).powi(2) * (f64::from(case) * 0.7).cos())
                        .clamp(-25.0, 25.0)
                });
                let values = moneyness.map(|moneyness| Black { moneyness, stdev }.time_value());
                let [stdevs, vegas] =
                    dispatch!(backend, simd: Wide => in_lanes(simd, &moneyness, &values));
                left += stdevs.iter().filter(|own| own.is_nan()).count();
                for lane in (0..LANES).filter(|lane| !stdevs[*lane].is_nan()) {
                    let scalar = Black::implied(moneyness[lane], values[lane]).unwrap();
                    worst = [0, 1].map(|which| {
                        worst[which].max(([stdevs[lane], scalar.stdev][which] / stdev - 1.0).abs())
                    });
                    assert!((vegas[lane] / scalar.vega() - 1.0).abs() < 1e-7);
                }
            }
            assert!(
                worst[0] < 1.5e-15 && worst[0] < 2.0 * worst[1] && left < 20,
                "{backend:?}: {worst:?}, {left}"
            );
        }
    }
}
