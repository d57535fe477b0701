//! Whether a survey could be that of a real market.
//!
//! Each check knows one thing that holds in every market, and says how it fails. None knows a vendor
//! or a mistake: strikes in thousandths, premiums in coins and swapped sides all show here, and
//! `units.rs` then looks for the units in which nothing fails. The limits are wide, since a few
//! stale quotes, American exercise and futures on volatility must all pass.

use super::survey::{Slice, Survey};
use crate::calibrate::Unit;
use crate::time::DAYS_A_YEAR;
use crate::wording::rounded;

/// A fault is the whole chain's, and not that of some stale quotes, if it has this share of them.
const WIDESPREAD: f64 = 0.35;
/// Up to so many years, a few hours or one piece of news change a volatility too much to compare it.
const SHORT: f64 = 6.0 / DAYS_A_YEAR;

/// What follows from a doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gravity {
    /// A warning that says nothing against the units.
    Slight,
    /// A warning. No other reading than the written one is taken with it.
    Odd,
    /// Something must be given.
    Incomplete,
    /// It could be true. If another reading makes sense the user must choose, and else it is a warning.
    Suspect,
    /// The source's own volatilities say otherwise. Another reading is taken, or else it is a warning.
    Contradicted,
    /// It cannot be true. Another reading is taken, or else it is an error.
    Absurd,
}

pub(super) struct Doubt {
    pub gravity: Gravity,
    pub text: String,
}

macro_rules! doubt {
    ($gravity:ident, $($text:tt)+) => {
        Some(Doubt { gravity: Gravity::$gravity, text: format!($($text)+) })
    };
}

mod american;
mod prices;
mod quotes;

pub(super) use american::{early_exercise, unnamed_dividend};
pub(super) use prices::parity_forward;

type Check = fn(&Survey) -> Option<Doubt>;

pub(super) fn doubts(survey: &Survey) -> Vec<Doubt> {
    let of_prices = prices::CHECKS.iter().filter(|_| survey.unit == Unit::Price);
    quotes::CHECKS.iter().chain(of_prices).filter_map(|check| check(survey)).collect()
}

/// The least and the greatest.
pub(crate) fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::NAN, f64::NAN), |(least, most), value| (least.min(value), most.max(value)))
}

fn shown(value: f64) -> String {
    rounded(value, 5)
}

fn percent(value: f64) -> String {
    rounded(100.0 * value, 3) + "%"
}

fn days(slice: &Slice) -> String {
    rounded(DAYS_A_YEAR * slice.maturity, 4) + " days"
}

/// The first expiry that has a fault, if those that have it hold a widespread share of the quotes
/// that could be judged.
fn widespread(survey: &Survey, is_faulty: impl Fn(&Slice) -> Option<bool>) -> Option<&Slice> {
    let quotes = |wanted: &dyn Fn(bool) -> bool| -> usize {
        survey
            .slices
            .iter()
            .filter(|slice| is_faulty(slice).is_some_and(wanted))
            .map(|slice| slice.range.len())
            .sum()
    };
    let is_widespread = quotes(&|faulty| faulty) as f64 > WIDESPREAD * quotes(&|_| true) as f64;
    survey.slices.iter().find(|slice| is_widespread && is_faulty(slice) == Some(true))
}
