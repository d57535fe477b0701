//! Markets from C, and the forwards and discounts that quotes imply.

use super::grid::SvjCashDividend;
use super::pointer::{Input, Output, Plain};
use super::quote::SvjQuote;
use super::settings::{check_reserved, flag, non_zero};
use super::status::{Failure, Outcome, guard, record_notes};
use crate::calibrate::Quote;
use crate::contract::Contract;
use crate::curves::{self, Curve, GivenCarry};
use crate::market::Market;
use crate::memory;

/// A continuously compounded zero rate, or yield, to one maturity. Between two points of a curve the
/// forward rate is constant, and outside them the zero rate is.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjCurvePoint {
    /// In years.
    pub T: f64,
    pub rate: f64,
}

/// One underlying today. Zero in any field means none, so start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjMarket {
    pub St0: f64,
    /// The rate and the yield for all maturities. Each must be zero if it has a curve.
    pub r: f64,
    pub divid: f64,
    /// These must be zero.
    pub reserved: [i32; 16],
    pub reserved_pointers: [usize; 6],
    /// The points of the two curves, in any order.
    pub rate_curve: *const SvjCurvePoint,
    pub rate_curve_count: usize,
    pub dividend_curve: *const SvjCurvePoint,
    pub dividend_curve_count: usize,
    /// The yields come on top of these.
    pub cash_dividends: *const SvjCashDividend,
    pub dividend_count: usize,
    /// The market of a fit, as svj_calibrate_chain or svj_forwards wrote it. Each T and forward takes the
    /// place of the yields, and each r that of the rates, unless those are given. NaN is passed over.
    pub forwards: *const SvjForward,
    pub forward_count: usize,
}

impl Plain for SvjCurvePoint {}
impl Plain for SvjMarket {}
impl Plain for SvjForward {}

/// The curve of these points, or else of a flat rate that is not zero.
///
/// # Safety
/// `points` is NULL or points to `count` of them.
unsafe fn curve(
    name: &'static str,
    flat: f64,
    points: *const SvjCurvePoint,
    count: usize,
) -> Outcome<Option<Curve>> {
    // SAFETY: the caller's promise.
    let points = unsafe { Input::new(name, points, count) }?;
    match (non_zero(flat), count) {
        (flat, 0) => Ok(flat.map(Curve::flat)),
        (None, _) => Ok(Some(Curve::new(&memory::collect(
            points.iter().map(|point| (point.T, point.rate)),
        )?)?)),
        _ => Err(Failure::invalid(format_args!(
            "the market has both {name} and a flat rate for it: give one"
        ))),
    }
}

impl SvjMarket {
    /// # Safety
    /// `market` is NULL or points to one struct, whose pointers are NULL or as the header says.
    pub(super) unsafe fn read(market: *const Self) -> Outcome<curves::Market> {
        // SAFETY: the caller's promise.
        let (own, carry, forwards) = unsafe {
            let own = Input::new("market", market, 1)?.get(0);
            check_reserved("the market", &own.reserved)?;
            check_reserved("the market", &own.reserved_pointers)?;
            let carry = GivenCarry {
                rates: curve("rate_curve", own.r, own.rate_curve, own.rate_curve_count)?,
                yields: curve(
                    "dividend_curve",
                    own.divid,
                    own.dividend_curve,
                    own.dividend_curve_count,
                )?,
                cash_dividends: SvjCashDividend::read(own.cash_dividends, own.dividend_count)?,
            };
            (own, carry, Input::new("forwards", own.forwards, own.forward_count)?)
        };
        if forwards.len() == 0 {
            return Ok(carry.into_market(own.St0));
        } else if carry.yields.is_some() {
            return Err(Failure::invalid(format_args!(
                "the market has both forwards and yields: give one"
            )));
        }
        let rate = |own: &SvjForward| carry.rates.as_ref().map_or(own.r, |curve| curve.rate(own.T));
        let mut expiries =
            memory::collect(forwards.iter().map(|own| [own.T, rate(&own), own.forward]))?;
        expiries.retain(|[.., forward]| !forward.is_nan());
        Ok(carry.market(own.St0, expiries)?)
    }
}

/// What a set of quotes implies for the expiry of one of them.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjForward {
    pub forward: f64,
    pub discount: f64,
    /// The rate and the yield that give those two from the quote's own St0, ready for its option.
    pub r: f64,
    pub divid: f64,
    /// The quotes' volatility at the forward.
    pub atm_volatility: f64,
    /// The expiry's maturity.
    pub T: f64,
    pub reserved: [f64; 2],
}

impl SvjForward {
    pub(super) const NAN: Self = Self {
        forward: f64::NAN,
        discount: f64::NAN,
        r: f64::NAN,
        divid: f64::NAN,
        atm_volatility: f64::NAN,
        T: f64::NAN,
        reserved: [f64::NAN; 2],
    };

    /// Gives each quote the forward of its expiry.
    pub(super) fn write(market: &Market, quotes: &[Quote], forwards: &mut Output<Self>) {
        for (index, quote) in quotes.iter().enumerate().take(forwards.len()) {
            forwards.set(index, Self::new(market, &quote.contract));
        }
    }

    fn new(market: &Market, contract: &Contract) -> Self {
        let found = market
            .expiries
            .binary_search_by(|expiry| expiry.maturity.total_cmp(&contract.maturity));
        found.map_or(Self::NAN, |index| {
            let expiry = market.expiries[index];
            Self {
                forward: expiry.forward,
                discount: expiry.discount(),
                r: expiry.rate,
                divid: expiry.dividend(contract.spot),
                atm_volatility: expiry.atm_volatility,
                T: expiry.maturity,
                ..Self::NAN
            }
        })
    }
}

/// Gives each of count quotes the forward and the discount of its expiry, from put-call parity.
///
/// The quotes are European prices, and their divid is not used. If rates_given is 1, their r is taken as known.
/// If it is 0, the rates come from one smooth curve across the expiries. An expiry that has no call and
/// put of one strike gets NaN. Quotes that make no sense together are refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_forwards(
    quotes: *const SvjQuote,
    count: usize,
    rates_given: i32,
    forwards: *mut SvjForward,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        record_notes(&[]);
        let mut forwards = Output::new("forwards", forwards, count, SvjForward::NAN)?;
        let quotes = SvjQuote::read(quotes, count)?;
        let mut notes = Vec::new();
        let market =
            Market::from_parity_with_notes(&quotes, flag("rates_given", rates_given)?, &mut notes)?;
        record_notes(&notes);
        SvjForward::write(&market, &quotes, &mut forwards);
        Ok(())
    })
}
