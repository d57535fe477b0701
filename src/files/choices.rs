//! The names by which flags, cells and Python's arguments offer each choice.

use anyhow::{Context, Result};

use crate::calibrate::{Norm, Search, Unit, Weights};
use crate::contract::{Barriers, Exercise};
use crate::fourier::Method;
use crate::market::{DeltaConvention, PremiumUnit, StrikeUnit};
use crate::simulate::Scheme;
use crate::value::Engine;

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

    /// A name may be in any case, and have `_` for `-`.
    fn named(name: &str) -> Result<Self> {
        let name = name.replace('_', "-");
        let found = Self::NAMES.iter().find(|entry| entry.0.eq_ignore_ascii_case(&name));
        found.map(|entry| entry.1).with_context(|| format!("write {}", Self::choices()))
    }
}

macro_rules! names {
    ($($type:ty { $($name:literal $value:expr),+ $(,)? })+) => {$(
        impl $crate::files::choices::Named for $type {
            const NAMES: &[(&str, Self)] = &[$(($name, $value)),+];
        }
    )+};
}
pub(super) use names;

impl Named for Barriers {
    const NAMES: &[(&str, Self)] = &Self::KINDS;
}

names! {
    bool { "true" true, "false" false }
    Exercise { "european" Self::European, "american" Self::American, "bermudan" Self::Bermudan }
    Option<Engine> {
        "automatic" None, "fourier" Some(Engine::Fourier), "grid" Some(Engine::Grid),
        "simulation" Some(Engine::Simulation), "formula" Some(Engine::Formula), "tree" Some(Engine::Tree),
        "integral" Some(Engine::Integral),
    }
    Method {
        "automatic" Self::Automatic,
        "single-integral" Self::SingleIntegral { width: None, points: None },
        "two-probabilities" Self::TwoProbabilities { width: None, points: None },
        "cos" Self::Cos { range: None, terms: None },
    }
    Scheme {
        "qe" Self::Qe, "euler-full-truncation" Self::EulerFullTruncation,
        "euler-absorption" Self::EulerAbsorption, "euler-reflection" Self::EulerReflection,
        "milstein" Self::Milstein, "exact" Self::Exact,
    }
    Norm { "price" Self::Price, "relative" Self::Relative, "vol" Self::Volatility }
    Weights { "equal" Self::Equal, "given" Self::Given, "maturity" Self::Maturity, "spread" Self::Spread }
    Search { "global" Self::Global, "local" Self::Local, "annealing" Self::Annealing, "staged" Self::Staged }
    Unit { "price" Self::Price, "vol" Self::Volatility }
    StrikeUnit {
        "money" Self::Money, "cents" Self::Cents, "thousandths" Self::Thousandths,
        "ratio" Self::Ratio, "percent" Self::Percent, "forward-ratio" Self::ForwardRatio,
        "forward-percent" Self::ForwardPercent, "log" Self::Log,
    }
    PremiumUnit { "money" Self::Money, "cents" Self::Cents, "underlying" Self::Underlying }
    DeltaConvention {
        "spot" Self::Spot, "forward" Self::Forward,
        "spot-adjusted" Self::SpotPremiumAdjusted, "forward-adjusted" Self::ForwardPremiumAdjusted,
    }
}
