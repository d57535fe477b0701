//! The models. Each is a variance part composed with a jump part.

mod characteristic;
mod cumulant;
mod double_exponential;
mod heston;
mod intensity;
mod jump_part;
mod jump_sizes;
mod jumps;
mod law;
mod lognormal;
mod moments;
mod onward;
mod params;
mod path;
mod pieces;
mod riccati;
mod tails;
#[cfg(test)]
mod tests;
mod variance;
mod variance_jumps;

pub(crate) use cumulant::{Cumulant, Ray};
pub(crate) use heston::Heston;
pub(crate) use jump_part::Draws;
pub(crate) use jump_sizes::{JumpSize, JumpStreams};
pub(crate) use jumps::Jumps;
pub(crate) use law::Law;
pub(crate) use lognormal::LogNormal;
pub(crate) use params::Group;
pub use params::{Param, Params};
pub(crate) use path::{Path, Stage};
pub(crate) use pieces::{Focus, MAY_VARY};
pub(crate) use tails::Tails;
pub(crate) use variance::Variance;

use std::fmt;

use crate::error::{Result, check_range};
use crate::memory::invalid;
use Param::*;

/// The most parameters that any model has.
pub(crate) const MAX_PARAMS: usize = 12;

/// Declares [`ModelKind`] from the one table of models.
///
/// A row lists the variance part's parameters and then the jump part's, each in the order in
/// which that part writes its derivatives. A row may end with a simpler model that it contains,
/// from whose fit a calibration starts.
macro_rules! models {
    ($($(#[$doc:meta])* $variant:ident $name:literal = $variance:ident + $jumps:ident, $params:expr $(, $simpler:ident)?;)+) => {
        /// A family of models. The order is that of the C constants.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ModelKind { $($(#[$doc])* $variant),+ }

        impl ModelKind {
            /// Every family.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name, as the command spells it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }

            pub(crate) fn name_with_nul(self) -> &'static str {
                match self { $(Self::$variant => concat!($name, "\0")),+ }
            }

            /// The parameters that the family uses.
            #[inline]
            pub fn params(self) -> &'static [Param] {
                match self { $(Self::$variant => &$params),+ }
            }

            /// A simpler family, which this one becomes when its other rates are zero.
            pub(crate) fn extends(self) -> Option<Self> {
                match self { $(Self::$variant => [$(Self::$simpler)?].first().copied()),+ }
            }

            #[inline(always)]
            fn parts(self, params: &Params) -> (Variance, Jumps) {
                match self { $(Self::$variant => (Variance::$variance(params), Jumps::$jumps(params))),+ }
            }
        }
    };
}

models! {
    /// Constant variance and no jumps.
    BlackScholes "black-scholes" = constant + none, [V0];
    /// Square-root stochastic variance (Heston 1993).
    Heston "heston" = heston + none, [V0, Kappa, Theta, SigmaV, Rho];
    /// Constant variance and log-normal jumps (Merton 1976).
    Merton "merton" = constant + log_normal, [V0, Lambda, M0, V];
    /// Heston's variance and Merton's jumps (Bates 1996).
    Bates "bates" = heston + log_normal, [V0, Kappa, Theta, SigmaV, Rho, Lambda, M0, V];
    /// Constant variance and double-exponential jumps (Kou 2002).
    Kou "kou" = constant + double_exponential, [V0, Lambda, PUp, EtaUp, EtaDown];
    /// Heston's variance and Kou's jumps.
    HestonKou "heston-kou" = heston + double_exponential,
        [V0, Kappa, Theta, SigmaV, Rho, Lambda, PUp, EtaUp, EtaDown], Heston;
    /// Bates, with a square-root process for the jumps' intensity (Fang 2000).
    StochasticIntensity "stochastic-intensity" = heston + stochastic_intensity,
        [V0, Kappa, Theta, SigmaV, Rho, Lambda, M0, V, KappaLambda, ThetaLambda, SigmaLambda], Bates;
    /// Bates, with jumps in the variance and joint jumps (Duffie, Pan and Singleton 2000).
    Svjj "svjj" = heston + variance_jumps,
        [V0, Kappa, Theta, SigmaV, Rho, Lambda, M0, V, LambdaV, MuV, LambdaC, RhoJ], Bates;
}

impl fmt::Display for ModelKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A model with valid parameters, which may [change with time](Self::with_pieces).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    kind: ModelKind,
    /// Those of the first piece, if there are pieces.
    params: Params,
    pieces: Option<pieces::Pieces>,
}

impl Model {
    /// A model of any family. Parameters that the family does not use are ignored.
    ///
    /// # Errors
    /// A parameter outside its domain, as for every constructor.
    #[inline(always)]
    pub fn new(kind: ModelKind, params: &Params) -> Result<Self> {
        let mut used = Params::default();
        for &param in kind.params() {
            param.validate(params[param])?;
            used[param] = params[param];
        }
        // Beyond this, the price's mean after a joint jump is infinite.
        check_range("rho_j * mu_v", used[RhoJ] * used[MuV], -1e3, 0.999_999)?;
        Ok(Self { kind, params: used, pieces: None })
    }

    /// Black-Scholes with variance `v0`, the square of the volatility.
    pub fn black_scholes(v0: f64) -> Result<Self> {
        Self::from_values(ModelKind::BlackScholes, &[v0])
    }

    /// Heston's model.
    pub fn heston(v0: f64, kappa: f64, theta: f64, sigmav: f64, rho: f64) -> Result<Self> {
        Self::from_values(ModelKind::Heston, &[v0, kappa, theta, sigmav, rho])
    }

    /// Merton's model.
    pub fn merton(v0: f64, lambda: f64, m0: f64, v: f64) -> Result<Self> {
        Self::from_values(ModelKind::Merton, &[v0, lambda, m0, v])
    }

    /// Bates's model: Heston's parameters, and then Merton's jumps.
    #[allow(clippy::too_many_arguments, reason = "the model has eight parameters")]
    pub fn bates(
        v0: f64,
        kappa: f64,
        theta: f64,
        sigmav: f64,
        rho: f64,
        lambda: f64,
        m0: f64,
        v: f64,
    ) -> Result<Self> {
        Self::from_values(ModelKind::Bates, &[v0, kappa, theta, sigmav, rho, lambda, m0, v])
    }

    /// A model from one value for each of [`ModelKind::params`], in that order.
    pub fn from_values(kind: ModelKind, values: &[f64]) -> Result<Self> {
        let params = kind.params();
        if values.len() != params.len() {
            let (wanted, given) = (params.len(), values.len());
            return Err(invalid!("{kind} takes {wanted} parameters, not {given}"));
        }
        Self::new(kind, &params.iter().copied().zip(values.iter().copied()).collect())
    }

    /// The model's family.
    pub fn kind(&self) -> ModelKind {
        self.kind
    }

    /// The parameters, or those of the first [piece](Self::piece). Those that the family does not use are zero.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// The size of a move in sqrt(V0) over which prices change. It is sqrt(V0) itself, unless that is near zero.
    pub(crate) fn volatility_scale(&self) -> f64 {
        self.params[V0].sqrt().max(0.1 * self.params[Theta].sqrt()).max(1e-4)
    }

    /// The law of the log price at one expiry, as seen at the time `now`.
    pub(crate) fn law_from(&self, now: f64, maturity: f64) -> Law<'_> {
        if self.pieces.is_some() && now != 0.0 {
            return self.path_of_one(now, Stage::weighted(maturity, 1.0)).law(0.0);
        }
        self.law(maturity - now)
    }

    /// The law of the log price at one expiry.
    #[inline(always)]
    pub(crate) fn law(&self, maturity: f64) -> Law<'_> {
        if self.pieces.is_some()
            && (maturity > self.knots()[0] || maturity > 0.0 && self.focus() != Focus::All)
        {
            return self.path_of_one(0.0, Stage::weighted(maturity, 1.0)).law(0.0);
        }
        let (variance, jumps) = self.kind.parts(&self.params);
        Law::new(maturity, variance, jumps)
    }
}
