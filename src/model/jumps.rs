//! The jump part of a model: what every kind must do, and the list of kinds.

use super::double_exponential::DoubleExponential;
use super::intensity::StochasticIntensity;
use super::variance_jumps::VarianceJumps;
use super::{Cumulant, Heston, Law, LogNormal, Params, Ray};
use crate::simd::{Complex, Lanes, Simd};

/// Where a jump part writes its derivatives. Both are empty unless those are wanted.
pub(crate) struct JumpSlopes<'a, S: Simd> {
    /// In the maturity and then in the variance part's parameters, to be added to.
    pub shared: &'a mut [Complex<S>],
    /// In its own parameters, to be set.
    pub own: &'a mut [Complex<S>],
}

/// Independent standard draws, from which one jump is made.
#[derive(Clone, Copy)]
pub(crate) struct Draws<S: Simd> {
    pub normal: Lanes<S>,
    pub uniform: Lanes<S>,
    pub exponential: Lanes<S>,
}

/// One jump of the log price, and of the variance if this kind has any.
pub(crate) type Jump<S> = (Lanes<S>, Option<Lanes<S>>);

/// A kind of jumps.
pub(crate) trait JumpPart {
    /// The number of jumps a year, as a square-root process.
    fn intensity(&self) -> Heston;

    /// The mean relative change of the price in one jump.
    fn mean_return(&self) -> f64;

    /// About what one jump adds to the log price's quadratic variation up to `maturity`.
    fn mean_square(&self, maturity: f64) -> f64;

    /// Adds these jumps to [`Law::cumulant`], and narrows its strip of finite moments.
    fn add_cumulant<S: Simd, const SLOPES: bool>(
        &self,
        u: Complex<S>,
        maturity: f64,
        cumulant: &mut Cumulant<S>,
        slopes: JumpSlopes<S>,
    );

    /// This part of [`Law::lean`].
    fn lean(&self, law: &Law, ray: &Ray) -> f64;

    fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S>;

    /// Merton's jumps, if these have the same law at `maturity`. Those have the surest methods.
    fn as_log_normal(&self, _maturity: f64) -> Option<LogNormal> {
        None
    }
}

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
        } else if let Some(jumps) = each!(&*self, part => part.as_log_normal(maturity), None) {
            *self = Self::LogNormal(jumps);
        }
    }

    pub fn intensity(&self) -> Heston {
        each!(self, part => part.intensity(), Heston::constant(0.0))
    }

    pub fn mean_return(&self) -> f64 {
        each!(self, part => part.mean_return(), 0.0)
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
    pub(super) fn add_cumulant<S: Simd, const SLOPES: bool>(
        &self,
        law: &Law,
        u: Complex<S>,
        cumulant: &mut Cumulant<S>,
        slopes: &mut [Complex<S>],
    ) {
        let (shared, own) =
            slopes.split_at_mut(if SLOPES { 1 + law.variance.param_count() } else { 0 });
        each!(self, part => part.add_cumulant::<S, SLOPES>(u, law.maturity, cumulant, JumpSlopes { shared, own }), ());
    }

    pub(super) fn lean(&self, law: &Law, ray: &Ray) -> f64 {
        each!(self, part => part.lean(law, ray), 1.0)
    }

    #[inline(always)]
    pub fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S> {
        each!(self, part => part.draw(draws), (draws.normal * 0.0, None))
    }
}
