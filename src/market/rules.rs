//! What is known of a source beyond its records.

use super::fx::DeltaConvention;
use crate::curves::GivenCarry;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StrikeUnit {
    Money,
    Thousandths,
    Cents,
    /// K / S, and that in percent.
    Ratio,
    Percent,
    /// K / F, and that in percent.
    ForwardRatio,
    ForwardPercent,
    /// ln(K / F).
    Log,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PremiumUnit {
    Money,
    /// Also the price of a contract on 100 shares.
    Cents,
    /// As the premiums of options on coins are.
    Underlying,
}

#[derive(Clone, Default)]
pub(crate) struct Rules {
    /// Each of these is open to doubt unless it is given.
    pub strike_unit: Option<StrikeUnit>,
    pub premium_unit: Option<PremiumUnit>,
    /// If the unit of the times was only inferred, what the other likely unit would multiply them by.
    pub other_time_unit: Option<f64>,
    pub delta: Option<DeltaConvention>,
    /// Whether a smile by delta has its middle at the forward.
    pub at_the_money_is_forward: bool,
    /// Whether nothing says that the options are European, and whether they are named as those on a share in America.
    pub exercise_is_unsaid: bool,
    pub is_on_a_share: bool,
    /// Whether a forward that parity does not give is an error.
    pub needs_parity: bool,
    /// Whether the records are taken as they are, however little sense they make.
    pub is_trusted: bool,
    /// Its curves replace the records' rates and yields.
    pub carry: GivenCarry,
}
