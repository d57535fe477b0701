//! Clean chains of every kind are read without alarm, and distorted ones rightly or not at all.

use std::fmt::Write;

use proptest::prelude::*;
use svj::files::Reader;
use svj::market::{Market, Note};
use svj::{Contract, Model, OptionType, Pricer};

use crate::common::draw::log_uniform;
use crate::common::{assert_close, compare_at_least, seeded};

/// A market, and which columns its file has.
#[derive(Clone, Debug)]
struct Clean {
    spot: f64,
    volatility: f64,
    rho: f64,
    rate: f64,
    dividend: f64,
    days: Vec<f64>,
    strikes_a_side: i32,
    has_spot: bool,
    has_rates: bool,
    has_volatilities: bool,
}

fn clean() -> impl Strategy<Value = Clean> {
    let days = proptest::sample::subsequence(
        vec![2.0, 7.0, 16.0, 30.0, 58.0, 91.0, 182.0, 365.0, 730.0],
        1..6,
    );
    let market =
        (log_uniform(0.5, 70_000.0), log_uniform(0.05, 1.5), -0.8..0.4, -0.01..0.15, -0.01..0.08);
    (market, days, 3..12, any::<[bool; 3]>()).prop_map(
        |(market, days, strikes_a_side, [has_spot, has_rates, has_volatilities])| {
            let (spot, volatility, rho, rate, dividend) = market;
            Clean {
                spot,
                volatility,
                rho,
                rate,
                dividend,
                days,
                strikes_a_side,
                has_spot,
                has_rates: has_rates && has_spot,
                has_volatilities,
            }
        },
    )
}

#[derive(Clone, Copy)]
struct Row {
    option: Contract,
    /// What stands in the column of days.
    days: f64,
    bid: f64,
    ask: f64,
    volatility: f64,
}

impl Clean {
    fn pricer(&self) -> Pricer {
        let variance = self.volatility.powi(2);
        Pricer::new(
            Model::heston(variance, 2.0, variance, 2.0 * self.volatility, self.rho).unwrap(),
        )
    }

    fn forward(&self, maturity: f64) -> f64 {
        self.spot * ((self.rate - self.dividend) * maturity).exp()
    }

    /// Strikes to two deviations on each side of the forward of `centre`, with bids and asks on a grid of ticks.
    fn rows(&self, centre: f64) -> Vec<Row> {
        let tick = 10.0_f64.powf((2e-4 * self.spot * self.volatility).log10().floor());
        let (pricer, mut rows) = (self.pricer(), Vec::new());
        for &days in &self.days {
            let deviation = self.volatility * (days / 365.0).sqrt();
            for step in -self.strikes_a_side..=self.strikes_a_side {
                let strike = centre * self.forward(days / 365.0) / self.spot
                    * (2.0 * deviation * f64::from(step) / f64::from(self.strikes_a_side)).exp();
                for option in [Contract::call, Contract::put] {
                    let strike = format!("{strike:.4e}").parse().unwrap();
                    let option = option(self.spot, strike, days / 365.0)
                        .with_rates(self.rate, self.dividend);
                    let (price, volatility) = (
                        pricer.price(&option).unwrap(),
                        pricer.implied_volatility(&option).unwrap(),
                    );
                    let (bid, ask) = (
                        (0.995 * price / tick).floor() * tick,
                        (1.005 * price / tick).ceil() * tick,
                    );
                    rows.push(Row { option, days, bid, ask, volatility });
                }
            }
        }
        rows
    }

    fn read(&self, rows: &[Row], time_title: &str) -> (svj::Result<Market>, Vec<Note>) {
        let title = |has, title| if has { title } else { "other" };
        let [rate, dividend] = ["rate", "dividend"].map(|name| title(self.has_rates, name));
        let (spot, own) = (title(self.has_spot, "spot"), title(self.has_volatilities, "iv"));
        let mut text = format!("type,strike,{time_title},bid,ask,{spot},{rate},{dividend},{own}\n");
        for Row {
            option: Contract { option_type, spot, strike, rate, dividend, .. },
            days,
            bid,
            ask,
            volatility,
        } in rows
        {
            writeln!(text, "{option_type:?},{strike},{days},{bid:.9e},{ask:.9e},{spot},{rate},{dividend},{volatility}").unwrap();
        }
        let mut notes = Vec::new();
        (Reader::new().chain(text.as_bytes(), &mut notes).map(|chain| chain.market), notes)
    }

    #[track_caller]
    fn check(&self, market: &Market, what: &str) {
        assert_eq!(market.expiries.len(), self.days.len(), "{what}");
        for (expiry, days) in market.expiries.iter().zip(&self.days) {
            let (maturity, forward) = (days / 365.0, self.forward(days / 365.0));
            let at_the_money =
                Contract::call(self.spot, forward, maturity).with_rates(self.rate, self.dividend);
            let volatility = self.pricer().implied_volatility(&at_the_money).unwrap();
            assert_close(expiry.maturity, maturity, 1e-12, what);
            assert_close(expiry.forward / forward, 1.0, 0.01 * volatility * maturity.sqrt(), what);
            assert_close(expiry.discount(), (-self.rate * maturity).exp(), 0.015, what);
            assert_close(expiry.atm_volatility / volatility, 1.0, 0.05, what);
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_clean_chain_draws_no_alarm(chain in clean()) {
        let (market, notes) = chain.read(&chain.rows(chain.spot), "days");
        assert!(notes.iter().all(|note| !note.is_warning && !note.text.contains("makes sense")), "{notes:?}");
        chain.check(&market.unwrap(), "clean");
    }
}

#[test]
fn a_plain_mistake_of_units_is_mended_and_said() {
    let chain = Clean {
        spot: 4000.0,
        volatility: 0.2,
        rho: -0.7,
        rate: 0.04,
        dividend: 0.015,
        days: vec![30.0, 182.0],
        strikes_a_side: 8,
        has_spot: true,
        has_rates: false,
        has_volatilities: true,
    };
    let changes: [(fn(&mut Row), _); 5] = [
        (|row| row.option.strike *= 1000.0, "strikes in thousandths"),
        (|row| (row.bid, row.ask) = (100.0 * row.bid, 100.0 * row.ask), "premiums in cents"),
        (
            |row| (row.bid, row.ask) = (row.bid / 4000.0, row.ask / 4000.0),
            "units of the underlying",
        ),
        (|row| row.days /= 365.0, "times in years"),
        (
            |row| {
                row.option = Contract {
                    option_type: if row.option.option_type == OptionType::Call {
                        OptionType::Put
                    } else {
                        OptionType::Call
                    },
                    ..row.option
                }
            },
            "swapped",
        ),
    ];
    for (change, said) in changes {
        let mut rows = chain.rows(4000.0);
        rows.iter_mut().for_each(change);
        let (market, notes) = chain.read(&rows, "days");
        chain.check(&market.expect(said), said);
        assert!(notes.iter().any(|note| note.text.contains(said)), "{notes:?}");
    }
}

#[test]
fn a_distorted_chain_is_read_rightly_or_refused() {
    let cases = (clean(), 1.0..3.0_f64);
    compare_at_least(5.0, 150, cases, |(chain, size)| {
        let rows = chain.rows(chain.spot);
        let changed = |change: &dyn Fn(&mut Row)| {
            let mut rows = rows.clone();
            rows.iter_mut().for_each(change);
            rows
        };
        let strikes = |factor: f64| changed(&|row| row.option.strike *= factor);
        let premiums =
            |factor: f64| changed(&|row| (row.bid, row.ask) = (factor * row.bid, factor * row.ask));
        let other_side =
            |side| if side == OptionType::Call { OptionType::Put } else { OptionType::Call };
        // So far does the spot move in some weeks.
        let moved =
            Clean { spot: chain.spot * (0.15 * size * chain.volatility).exp(), ..chain.clone() };
        let other = Clean { spot: chain.spot * (1.0 + size), volatility: 0.3, ..chain.clone() };

        // A factor near 1 makes another real market, and so do times that leave a real volatility. Without a
        // spot, strikes in percent of 1 are in cents, and those in percent of 10,000 put the premiums in cents.
        let is_far = |factor: f64| factor.ln().abs() > 0.8;
        let is_unreal =
            |volatility: f64| chain.has_volatilities || !(0.01..3.0).contains(&volatility);
        let all = [
            ("strikes in thousandths", true, strikes(1000.0), "days"),
            ("strikes in cents", true, strikes(100.0), "days"),
            (
                "strikes in percent",
                is_far(100.0 / chain.spot)
                    && (chain.has_spot
                        || [1.0, 1e4].iter().all(|other| is_far(other / chain.spot))),
                strikes(100.0 / chain.spot),
                "days",
            ),
            ("premiums in cents", true, premiums(100.0), "days"),
            ("premiums in coins", is_far(chain.spot), premiums(1.0 / chain.spot), "days"),
            (
                "years for days",
                is_unreal(19.1 * chain.volatility),
                changed(&|row| row.days /= 365.0),
                "days",
            ),
            ("days for years", is_unreal(chain.volatility / 19.1), rows.clone(), "years"),
            (
                "swapped sides",
                true,
                changed(&|row| row.option.option_type = other_side(row.option.option_type)),
                "days",
            ),
            (
                "another day's spot",
                chain.has_spot,
                changed(&|row| row.option.spot = moved.spot),
                "days",
            ),
            ("two dates", true, [rows.clone(), moved.rows(chain.spot)].concat(), "days"),
            ("two underlyings", true, [rows.clone(), other.rows(other.spot)].concat(), "days"),
        ];
        let mut read = 0;
        for (what, _, rows, time_title) in all.into_iter().filter(|distortion| distortion.1) {
            if let (Ok(market), notes) = chain.read(&rows, time_title) {
                read += 1;
                chain.check(
                    &market,
                    &format!(
                        "{what}: {:?}",
                        notes.iter().map(|note| &note.text).collect::<Vec<_>>()
                    ),
                );
            }
        }
        read
    });
}
