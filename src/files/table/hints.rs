//! The settings that settle how a table is read.

use anyhow::{Context, Result};

use super::Field;
use crate::market::time::Moment;

#[derive(Clone, Default)]
pub struct Hints {
    /// The valuation date.
    pub date: Option<Moment>,
    /// The hour of an expiry that has only its day.
    pub expiry_time: Option<f64>,
    pub date_order: Option<DateOrder>,
    pub time_unit: Option<TimeUnit>,
    pub vol_unit: Option<Scale>,
    pub rate_unit: Option<Scale>,
    pub decimal: Option<Mark>,
    /// Fields, each with the key of the title that the user has named for it.
    pub column: Vec<(Field, String)>,
    pub sheet: Option<String>,
    pub encoding: Option<String>,
}

/// One of a few values, each of which has a name.
pub trait Named: Copy + PartialEq + 'static {
    const NAMES: &[(&str, Self)];

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }

    /// All the names, as in `dmy|mdy`.
    fn choices() -> String {
        Self::NAMES.iter().map(|entry| entry.0).collect::<Vec<_>>().join("|")
    }

    fn named(name: &str) -> Result<Self> {
        let found = Self::NAMES.iter().find(|entry| entry.0.eq_ignore_ascii_case(name));
        found.map(|entry| entry.1).with_context(|| format!("write {}", Self::choices()))
    }
}

/// Declares enums whose variants have names.
macro_rules! named {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident $text:literal),+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $name { $($variant),+ }

        impl Named for $name {
            const NAMES: &[(&str, Self)] = &[$(($text, Self::$variant)),+];
        }
    )+};
}

named! {
    DateOrder { Dmy "dmy", Mdy "mdy" }
    TimeUnit { Years "years", Months "months", Weeks "weeks", Days "days" }
    /// Whether 20% is written 0.2 or 20.
    Scale { Decimal "decimal", Percent "percent" }
    /// The decimal mark.
    Mark { Point "point", Comma "comma" }
}
