//! The jump part of a model: the list of kinds.

use super::cumulant::{Cumulant, Ray};
use super::double_exponential::DoubleExponential;
use super::heston::Heston;
use super::intensity::StochasticIntensity;
use super::jump_part::{Draws, Jump, JumpDerivatives, JumpPart, Loadings, Outline};
use super::jump_sizes::JumpStreams;
use super::lognormal::LogNormal;
use super::params::Params;
use super::variance_jumps::VarianceJumps;
use crate::simd::{Complex, Simd};

/// Declares [`Jumps`] from the list of kinds, each with the name by which a model asks for it.
macro_rules! kinds {
    ($($kind:ident $name:ident),+) => {
        /// How the price jumps.
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum Jumps { None, $($kind($kind)),+ }

        impl Jumps {
            $(pub(super) fn $name(params: &Params) -> Self { Self::$kind($kind::new(params)) })+
        }

        /// Evaluates `$body` for the kind at hand, or else gives `$none`.
        macro_rules! each {
            ($jumps:expr, $part:ident => $body:expr, $none:expr) => {
                match $jumps { Jumps::None => $none, $(Jumps::$kind($part) => $body),+ }
            };
        }
    };
}

kinds!(LogNormal log_normal, DoubleExponential double_exponential, StochasticIntensity stochastic_intensity, VarianceJumps variance_jumps);

impl Jumps {
    pub(super) fn none(_: &Params) -> Self {
        Self::None
    }

    /// Becomes the simplest kind that has the same law at `maturity`.
    #[inline]
    pub(super) fn simplify(&mut self, maturity: f64) {
        if self.variance(maturity) == 0.0 {
            *self = Self::None;
        }
        // Merton's jumps have the surest methods.
        let log_normal = match self {
            Self::StochasticIntensity(jumps) => jumps.as_log_normal(maturity),
            Self::VarianceJumps(jumps) => jumps.as_log_normal(),
            _ => None,
        };
        if let Some(jumps) = log_normal {
            *self = Self::LogNormal(jumps);
        }
    }

    pub fn intensity(&self) -> Heston {
        each!(self, part => part.intensity(), Heston::constant(0.0))
    }

    pub fn mean_return(&self) -> f64 {
        each!(self, part => part.mean_return(), 0.0)
    }

    pub fn streams(&self) -> Option<JumpStreams> {
        each!(self, part => part.streams(), Some(JumpStreams::new()))
    }

    /// The expected number of jumps: exactly if their intensity is constant, else roughly.
    #[inline]
    pub fn count(&self, maturity: f64) -> f64 {
        each!(self, part => part.intensity().rough_mean(maturity) * maturity, 0.0)
    }

    /// About what the jumps add to the log price's quadratic variation.
    #[inline]
    pub(super) fn variance(&self, maturity: f64) -> f64 {
        each!(self, part => self.count(maturity) * part.mean_square(maturity), 0.0)
    }

    /// About the drift of the log price that makes up for the jumps' mean.
    #[inline]
    pub(super) fn drift(&self, maturity: f64) -> f64 {
        each!(self, part => -self.count(maturity) * part.mean_return(), 0.0)
    }

    #[inline(always)]
    pub(super) fn add_cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        maturity: f64,
        cumulant: &mut Cumulant<S>,
        derivatives: JumpDerivatives<S>,
    ) {
        each!(self, part => part.add_cumulant::<S, DERIVATIVES>(u, maturity, cumulant, derivatives), ());
    }

    #[inline(always)]
    pub(super) fn add_onward<S: Simd>(
        &self,
        u: Complex<S>,
        time: f64,
        after: Loadings<S>,
        before: &mut Loadings<S>,
        cumulant: &mut Cumulant<S>,
    ) {
        each!(self, part => part.add_onward(u, time, after, before, cumulant), ());
    }

    pub(super) fn laplace_of_variation(&self, z: f64, time: f64) -> f64 {
        each!(self, part => part.laplace_of_variation(z, time), 0.0)
    }

    pub(super) fn max_tilt(&self, law: &Outline, ray: &Ray) -> f64 {
        each!(self, part => part.max_tilt(law, ray), 1.0)
    }

    #[inline(always)]
    pub fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S> {
        each!(self, part => part.draw(draws), (draws.normal * 0.0, None))
    }
}
