//! The choice of a method.

use super::strike::{Problem, Strike};
use super::strips::{Formula, Strips};
use super::{cos, sinh};
use crate::error::{Result, check_range};

/// How the Fourier integral is computed. Each method meets the tolerance or gives an error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// The trapezoid rule on a contour fitted to the model and the strikes. It is by far the
    /// fastest, and the only one that keeps relative accuracy far out of the money.
    #[default]
    Automatic,
    /// Lewis's single integral, by Gauss-Legendre strips.
    SingleIntegral {
        /// The greatest width of a strip. Without one, strips grow as far as accuracy allows.
        width: Option<f64>,
        /// The points in a strip, from 2 to 256. The default is 16.
        points: Option<u32>,
    },
    /// Heston's two probabilities, by Gauss-Legendre strips.
    TwoProbabilities {
        /// As for the single integral.
        width: Option<f64>,
        /// As for the single integral.
        points: Option<u32>,
    },
    /// Fang and Oosterlee's cosine series. A range or a count that is too small for the tolerance
    /// gives an error.
    Cos {
        /// The L of the range c1 ± L sqrt(c2 + sqrt(c4)). The default is a bound on the tails.
        range: Option<f64>,
        /// The number of terms. The default follows the decay of the characteristic function.
        terms: Option<u32>,
    },
}

impl Method {
    pub(super) fn validate(self) -> Result<()> {
        let check = |field, value: Option<f64>, min, max| {
            value.map_or(Ok(()), |value| check_range(field, value, min, max))
        };
        match self {
            Self::Automatic => Ok(()),
            Self::SingleIntegral { width, points } | Self::TwoProbabilities { width, points } => {
                check("strip_width", width, 1e-6, 1e12)?;
                check("strip_points", points.map(f64::from), 2.0, 256.0)
            }
            Self::Cos { range, terms } => {
                check("cos_range", range, 0.1, 1e4)?;
                check("cos_terms", terms.map(f64::from), 1.0, cos::MAX_TERMS as f64)
            }
        }
    }

    /// Solves the strikes of one expiry. A strike that fails stays unsolved.
    #[inline]
    pub(super) fn solve(self, problem: Problem, strikes: &mut [Strike]) {
        let mut by_strips = |formula, width, points| {
            let strips = Strips::new(problem, formula, width, points);
            together_or_alone(strikes, &|strikes| strips.solve(strikes));
        };
        match self {
            Self::Automatic => sinh::solve(problem, strikes),
            // With no variance there is nothing to integrate. Only the default method handles the case.
            _ if problem.law.total_variance() == 0.0 => sinh::solve(problem, strikes),
            Self::SingleIntegral { width, points } => {
                by_strips(Formula::SingleIntegral, width, points)
            }
            Self::TwoProbabilities { width, points } => {
                by_strips(Formula::TwoProbabilities, width, points)
            }
            Self::Cos { range, terms } => {
                together_or_alone(strikes, &|strikes| cos::solve(problem, range, terms, strikes));
            }
        }
    }

    /// Why a strike was left unsolved.
    pub(super) fn failure(self) -> &'static str {
        match self {
            Self::Automatic => "the integral did not reach the tolerance",
            Self::SingleIntegral { .. } | Self::TwoProbabilities { .. } => {
                "the strips did not reach the tolerance: loosen it, or use the default method"
            }
            Self::Cos { range: None, terms: None } => {
                "the cosine series did not reach the tolerance: loosen it, or use the default method"
            }
            Self::Cos { .. } => {
                "the cosine series did not reach the tolerance with the range and terms given"
            }
        }
    }
}

/// Lets strikes share a method's nodes, but not fail for each other's sake.
fn together_or_alone(strikes: &mut [Strike], solve: &dyn Fn(&mut [Strike])) {
    solve(strikes);
    if strikes.len() > 1 {
        strikes.chunks_mut(1).filter(|alone| !alone[0].is_solved()).for_each(solve);
    }
}
