//! How far steps of finite length bias a continuously watched barrier, and how many it needs.
//!
//! The bridge between two points takes the variance to be nearly constant between them. Under
//! Heston it moves by about sigmav sqrt(V dt) in a step, which is not small beside V when
//! z = sigmav² dt / V is not. The paths then behave as if the barrier had been moved, usually
//! towards the spot, by about
//!
//! ```text
//! shift = sigmav dt (0.03 + 0.12 rho²) sqrt(z / (1 + z) / (1 + 2 kappa theta / sigmav²))
//! ```
//!
//! in the log price. Here sigmav dt is how far the price moves while the variance climbs out of
//! zero, and the last factor says that it is seldom there if the Feller ratio is high. The bias is
//! what moving the barrier by so much does to the Black-Scholes price. Only its size is wanted, so
//! the barrier is moved away from the spot, where it cannot cross it.
//!
//! The formula is an upper envelope of measured shifts, not a theorem. To measure one, set the rate
//! and the yield to zero. The price is then a martingale, so a path that is stopped in a step ends
//! that step on the barrier on average, and the mean distance by which it misses is the shift.

use crate::analytic::{barrier_formula, normal_cdf};
use crate::contract::{Barrier, BarrierKind, Barriers, Contract, Monitoring, OptionType};
use crate::curves::Position;
use crate::model::{Heston, Model};

/// The default steps aim at this relative bias. It leaves a margin below the 0.5% that is promised,
/// and halving it would take 1.6 to 2 times the steps.
const AIM: f64 = 0.003;
/// The most by which the usual steps are multiplied to reach it. This caps the time of a run.
const MAX_MULTIPLE: u32 = 30;
/// A price below this fraction of the spot is not worth more steps.
const NEGLIGIBLE: f64 = 1e-6;

/// The least multiple of `steps` that meets the aim, or else the greatest allowed.
pub(super) fn multiple_needed(model: &Model, option: (&Contract, Barrier), steps: f64) -> u32 {
    let is_enough =
        |multiple: &u32| relative_bias(model, option, steps * f64::from(*multiple)) <= AIM;
    (1..MAX_MULTIPLE).find(is_enough).unwrap_or(MAX_MULTIPLE)
}

/// About the greatest bias of a valid option with so many steps, as a fraction of its price.
pub(super) fn relative_bias(
    model: &Model,
    (contract, barrier): (&Contract, Barrier),
    steps: f64,
) -> f64 {
    let (price, change, _) = effects(model, (contract, barrier), steps);
    (change / price.max(NEGLIGIBLE * contract.spot)).min(1.0)
}

/// The Black-Scholes price, what the shift of the barrier does to it, and what to the chance of a hit.
fn effects(
    model: &Model,
    (contract, barrier): (&Contract, Barrier),
    steps: f64,
) -> (f64, f64, f64) {
    let maturity = contract.maturity;
    let widest = model.widest(maturity);
    let law = widest.law(maturity);
    let process = law.variance.process();
    let Ok(log_barrier) = barrier.in_log_price(contract.spot) else { return Default::default() };
    if process.sigma * process.mean(maturity) * maturity == 0.0 || log_barrier.is_touched_at(0.0) {
        return Default::default();
    }
    let moved =
        -log_barrier.sign * shift(process, log_barrier.at, maturity, maturity / steps).min(1.0);
    let volatility = (law.total_variance() / maturity).sqrt().min(100.0);
    let [price, other] = [0.0, moved].map(|moved| {
        let level = (barrier.level * moved.exp()).clamp(1e-50, 1e50);
        barrier_formula(contract, &Barrier { level, ..barrier }, volatility).unwrap_or(0.0)
    });
    let [hit, other_hit] = [0.0, moved].map(|moved| {
        2.0 * normal_cdf(-(log_barrier.at + moved).abs() / (volatility * maturity.sqrt()))
    });
    (price, (other - price).abs(), hit - other_hit)
}

/// About the greatest bias of any trade's price, in money. Each continuous barrier adds its own.
pub(super) fn of_trade(
    model: &Model,
    Position { market, trade }: &Position,
    steps_a_year: f64,
) -> f64 {
    let is_watched =
        |own: &Barriers| own.monitoring == Monitoring::Continuous && !own.are_hit_at(market.spot);
    let Some(barriers) = trade.barriers.filter(is_watched) else { return 0.0 };
    let (terms, market) =
        (trade.payoff.terms(), market.with_whole_yield(trade.maturity).unwrap_or(*market));
    let contract = market.contract(
        terms.option_type.unwrap_or(OptionType::Put),
        terms.strike.unwrap_or(1e-50),
        trade.maturity,
    );
    let of_level = |(level, kind): (Option<f64>, BarrierKind)| {
        let (_, of_option, of_hit) = effects(
            model,
            (&contract, Barrier::new(kind, level?)),
            (steps_a_year * trade.maturity).max(1.0),
        );
        Some(of_option + barriers.rebate * of_hit)
    };
    [(barriers.lower, BarrierKind::DownOut), (barriers.upper, BarrierKind::UpOut)]
        .into_iter()
        .filter_map(of_level)
        .sum()
}

/// The steps a year with which no bridge comes near both levels of a double barrier.
pub(super) fn least_steps_a_year(model: &Model, Position { trade, .. }: &Position) -> f64 {
    let width = trade
        .barriers
        .and_then(|own| Some((own.upper? / own.lower?).ln()))
        .unwrap_or(f64::INFINITY);
    40.0 * model.law(trade.maturity).total_variance() / (trade.maturity * width * width)
}

/// The formula at the top, for a barrier at this distance in the log price.
fn shift(process: Heston, distance: f64, maturity: f64, dt: f64) -> f64 {
    let Heston { kappa, theta, sigma, rho, .. } = process;
    // V is the variance while most hits happen: three quarters come within 10 distance² / V.
    let overall = process.mean(maturity);
    let early = process.mean(maturity.min(dt + 10.0 * distance * distance / overall));
    let z = sigma * sigma * dt / early.min(overall).max(f64::MIN_POSITIVE);
    let feller_ratio = 2.0 * kappa * theta / sigma / sigma;
    sigma * dt * (0.03 + 0.12 * rho * rho) / ((1.0 + 1.0 / z) * (1.0 + feller_ratio)).sqrt()
}
