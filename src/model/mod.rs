//! The models. Each is a variance part composed with a jump part.

mod heston;
mod jumps;
mod law;
mod lognormal;
mod params;
mod variance;

pub(crate) use heston::Heston;
pub(crate) use jumps::Jumps;
pub(crate) use law::{Cumulant, Law, Ray};
pub(crate) use lognormal::LogNormal;
pub(crate) use params::Group;
pub use params::{Param, Params};
pub(crate) use variance::Variance;

use std::fmt;

use crate::error::Result;
use Param::{Kappa, Lambda, M0, Rho, SigmaV, Theta, V, V0};

/// The most parameters that any model has.
pub(crate) const MAX_PARAMS: usize = 8;

/// Declares [`ModelKind`] from the one table of models.
///
/// A row lists the variance part's parameters and then the jump part's, each in the order in
/// which that part writes its derivatives.
macro_rules! models {
    ($($(#[$doc:meta])* $variant:ident $name:literal = $variance:ident + $jumps:ident, $params:expr;)+) => {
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

            #[inline]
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
}

impl fmt::Display for ModelKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A model with valid parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    kind: ModelKind,
    params: Params,
}

impl Model {
    /// A model of any family. Parameters that the family does not use are ignored.
    ///
    /// # Errors
    /// A parameter outside its domain, as for every constructor.
    #[inline]
    pub fn new(kind: ModelKind, params: &Params) -> Result<Self> {
        let mut used = Params::default();
        for &param in kind.params() {
            param.validate(params[param])?;
            used[param] = params[param];
        }
        Ok(Self { kind, params: used })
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

    /// A model from one value for each of [`ModelKind::params`], in that order.
    pub fn from_values(kind: ModelKind, values: &[f64]) -> Result<Self> {
        let params = kind.params();
        if values.len() != params.len() {
            let (wanted, given) = (params.len(), values.len());
            return Err(crate::Error::Invalid(format!(
                "{kind} takes {wanted} parameters, not {given}"
            )));
        }
        Self::new(kind, &params.iter().copied().zip(values.iter().copied()).collect())
    }

    /// The model's family.
    pub fn kind(&self) -> ModelKind {
        self.kind
    }

    /// The parameters. Those that the family does not use are zero.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// The law of the log price at one expiry.
    #[inline]
    pub(crate) fn law(&self, maturity: f64) -> Law {
        let (variance, jumps) = self.kind.parts(&self.params);
        Law::new(maturity, variance, jumps)
    }
}
