//! The settings that settle how a table is read.

use super::Field;
use super::clock::TimeOfDay;
use crate::files::choices::names;
use crate::time::Moment;

#[derive(Clone, Default)]
pub struct Hints {
    /// The valuation date.
    pub date: Option<Moment>,
    /// The time of an expiry that has only its day.
    pub expiry_time: Option<TimeOfDay>,
    pub date_order: Option<DateOrder>,
    pub time_unit: Option<TimeUnit>,
    pub vol_unit: Option<Notation>,
    pub rate_unit: Option<Notation>,
    pub decimal: Option<Mark>,
    /// Fields, each with the key of the title that the user has named for it.
    pub column: Vec<(Field, String)>,
    pub sheet: Option<String>,
    pub encoding: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeUnit {
    Years,
    Months,
    Weeks,
    Days,
}

/// Whether 20% is written 0.2 or 20.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    Decimal,
    Percent,
}

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Point,
    Comma,
}

names! {
    DateOrder { "dmy" Self::Dmy, "mdy" Self::Mdy }
    TimeUnit { "years" Self::Years, "months" Self::Months, "weeks" Self::Weeks, "days" Self::Days }
    Notation { "decimal" Self::Decimal, "percent" Self::Percent }
    Mark { "point" Self::Point, "comma" Self::Comma }
}
