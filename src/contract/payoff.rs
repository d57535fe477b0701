//! What a trade pays, and the table by which the fronts name it.

use super::OptionType;
use crate::error::Result;
use crate::memory::invalid;

/// What a trade pays. All but the VIX future is paid at expiry, or on exercise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant says what its fields are")]
pub enum Payoff {
    /// A call or a put.
    Vanilla { option_type: OptionType, strike: f64 },
    /// Nothing: the trade is only its barriers' rebate.
    Touch,
    /// 1, if the call or the put ends in the money.
    Digital { option_type: OptionType, strike: f64 },
    /// The share, if the call or the put ends in the money.
    AssetDigital { option_type: OptionType, strike: f64 },
    /// A call or a put whose strike is `strike` times the spot at the time `reset`, in years from today.
    ForwardStart { option_type: OptionType, strike: f64, reset: f64 },
    /// A call or a put on the mean of the spots on the trade's dates, and of its fixings.
    Asian { option_type: OptionType, strike: f64 },
    /// A call or a put on the geometric mean of those.
    GeometricAsian { option_type: OptionType, strike: f64 },
    /// Q - `strike`². Q is the sum of the squared log returns over the trade's dates, or without dates
    /// the quadratic variation, divided by the years.
    VarianceSwap { strike: f64 },
    /// sqrt(Q) - `strike`, where Q is the quadratic variation divided by the years.
    VolatilitySwap { strike: f64 },
    /// The VIX at expiry, in points. It is not discounted.
    VixFuture,
    /// A call or a put on the VIX, in points.
    VixOption { option_type: OptionType, strike: f64 },
}

/// The terms that a payoff may have.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Terms {
    pub option_type: Option<OptionType>,
    pub strike: Option<f64>,
    pub reset: Option<f64>,
}

type Make = fn(Terms) -> Option<Payoff>;

impl Payoff {
    /// Each name with the terms that it needs, and its payoff if it has them. The order is that of the C constants.
    pub(crate) const KINDS: [(&str, &str, Make); 10] = [
        ("vanilla", OPTION, |own| {
            Some(Self::Vanilla { option_type: own.option_type?, strike: own.strike? })
        }),
        ("touch", "no `type` and no `strike`", |_| Some(Self::Touch)),
        ("digital", OPTION, |own| {
            Some(Self::Digital { option_type: own.option_type?, strike: own.strike? })
        }),
        ("asset-digital", OPTION, |own| {
            Some(Self::AssetDigital { option_type: own.option_type?, strike: own.strike? })
        }),
        ("forward-start", "a `type`, a `strike` and a `reset`", |own| {
            Some(Self::ForwardStart {
                option_type: own.option_type?,
                strike: own.strike?,
                reset: own.reset?,
            })
        }),
        ("geometric-asian", OPTION, |own| {
            Some(Self::GeometricAsian { option_type: own.option_type?, strike: own.strike? })
        }),
        ("variance-swap", SWAP, |own| Some(Self::VarianceSwap { strike: own.strike? })),
        ("volatility-swap", SWAP, |own| Some(Self::VolatilitySwap { strike: own.strike? })),
        ("vix", "a `type` and a `strike`, or for the future neither, and no `reset`", |own| {
            match own.option_type {
                Some(option_type) => Some(Self::VixOption { option_type, strike: own.strike? }),
                None => Some(Self::VixFuture),
            }
        }),
        ("asian", OPTION, |own| {
            Some(Self::Asian { option_type: own.option_type?, strike: own.strike? })
        }),
    ];

    /// The payoff in this row of [`KINDS`](Self::KINDS). It must use just the terms that are given.
    pub(crate) fn of_kind(kind: usize, terms: Terms) -> Result<Self> {
        let (name, needs, make) = Self::KINDS[kind];
        // A NaN is refused later, by its own name.
        let has =
            |own: Terms| (own.option_type.is_some(), own.strike.is_some(), own.reset.is_some());
        make(terms)
            .filter(|own| has(own.terms()) == has(terms))
            .ok_or_else(|| invalid!("the payoff {name} takes {needs}"))
    }

    pub(crate) fn terms(self) -> Terms {
        let (option_type, strike, reset) = match self {
            Self::Vanilla { option_type, strike }
            | Self::Digital { option_type, strike }
            | Self::AssetDigital { option_type, strike }
            | Self::Asian { option_type, strike }
            | Self::GeometricAsian { option_type, strike }
            | Self::VixOption { option_type, strike } => (Some(option_type), Some(strike), None),
            Self::ForwardStart { option_type, strike, reset } => {
                (Some(option_type), Some(strike), Some(reset))
            }
            Self::VarianceSwap { strike } | Self::VolatilitySwap { strike } => {
                (None, Some(strike), None)
            }
            Self::Touch | Self::VixFuture => (None, None, None),
        };
        Terms { option_type, strike, reset }
    }

    pub(crate) fn name(self) -> &'static str {
        let is_own = |own: Self| std::mem::discriminant(&own) == std::mem::discriminant(&self);
        Self::KINDS
            .iter()
            .find(|kind| kind.2(self.terms()).is_some_and(is_own))
            .map_or("", |kind| kind.0)
    }

    pub(crate) fn is_asian(self) -> bool {
        matches!(self, Self::Asian { .. } | Self::GeometricAsian { .. })
    }

    pub(crate) fn is_swap(self) -> bool {
        matches!(self, Self::VarianceSwap { .. } | Self::VolatilitySwap { .. })
    }

    /// Whether it is neither a call, a put nor a touch.
    #[inline]
    pub(crate) fn is_exotic(self) -> bool {
        !matches!(self, Self::Vanilla { .. } | Self::Touch)
    }
}

const OPTION: &str = "a `type` and a `strike`, and no `reset`";
const SWAP: &str = "a `strike`, which is a volatility, and no `type` or `reset`";
