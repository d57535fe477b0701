//! The cumulant of a weighted sum of returns, under parameters that may change with time.
//!
//! Let X be the logarithm of the spot over its forward. Time is cut into *stages*, and stage i has the
//! return X_i. Then ln E exp(sum of u_i X_i) is affine in today's variance and intensity. It is found
//! from the last stage back to the first: each span's Riccati solution is where the one before starts.

use super::cumulant::Cumulant;
use super::heston::Heston;
use super::jump_part::{JumpDerivatives, Loadings};
use super::jumps::Jumps;
use super::pieces::{Focus, Span};
use super::riccati::Riccati;
use super::{Model, Param};
use crate::simd::{Complex, Simd, kernel};

/// Keeps each u_i off 0 and 1, where the derivatives of the Riccati solution are 0 / 0.
const DUST: f64 = 1e-30;

/// The time up to `end`, whose return has the power u_i = `base` + `weight` u.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub end: f64,
    pub base: f64,
    pub weight: f64,
}

impl Stage {
    pub fn weighted(end: f64, weight: f64) -> Self {
        Self { end, base: 0.0, weight }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Path<'a> {
    pub(super) model: &'a Model,
    /// When the first stage starts, on the knots' clock.
    start: f64,
    earlier: &'a [Stage],
    last: Stage,
    jumps: Jumps,
    /// u times this is taken off the cumulant.
    pub(super) drift: f64,
}

impl Model {
    /// The stages must be in order, and there must be one.
    pub(crate) fn path<'a>(&'a self, start: f64, stages: &'a [Stage]) -> Path<'a> {
        let (last, earlier) = stages.split_last().expect("a path has a stage");
        Path { earlier, ..self.path_of_one(start, *last) }
    }

    pub(crate) fn path_of_one(&self, start: f64, last: Stage) -> Path<'_> {
        Path { model: self, start, earlier: &[], last, jumps: self.jumps_of_paths(), drift: 0.0 }
    }

    /// Where there are pieces, these are of one jump a year, and their time is the mean number of jumps.
    pub(super) fn jumps_of_paths(&self) -> Jumps {
        let mut params = self.params;
        if self.pieces.is_some() {
            params[Param::Lambda] = 1.0;
        }
        self.kind.parts(&params).1
    }
}

impl<'a> Path<'a> {
    /// Each stage with its start.
    #[inline]
    pub(super) fn stages(&self) -> impl DoubleEndedIterator<Item = (f64, Stage)> {
        (0..self.earlier.len() + 1).map(|number| {
            let start = number.checked_sub(1).map_or(self.start, |before| self.earlier[before].end);
            (start, self.earlier.get(number).copied().unwrap_or(self.last))
        })
    }

    /// As [`Law::cumulant`](super::Law::cumulant). Only a path of one stage under a model with pieces has derivatives.
    #[inline(never)]
    pub(super) fn cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        has_jumps: bool,
        derivatives: &mut [Complex<S>],
    ) -> Cumulant<S> {
        kernel!(u.simd(), {
            let zero = Complex::splat(u.simd(), 0.0);
            let at_end = Loadings::new(zero, zero);
            let (mut cumulant, today) =
                self.flow::<S, DERIVATIVES>(u, at_end, has_jumps, derivatives);
            cumulant.value += u * -self.drift + self.at_today(today);
            cumulant.revival = cumulant.revival.max(0.0);
            #[cfg(test)]
            super::tests::overhear(u, cumulant.value);
            cumulant
        })
    }

    /// What these loadings add, given today's variance and intensity.
    #[inline(always)]
    pub(super) fn at_today<S: Simd>(&self, loadings: Loadings<S>) -> Complex<S> {
        loadings
            .variance
            .mul_add(self.model.params[Param::V0], loadings.intensity * self.jumps.intensity().v0)
    }

    /// ln E exp(sum of u_i X_i + the `loadings` times the last variance and intensity), as the part
    /// that is constant, and the loadings of the first variance and intensity.
    #[inline(never)]
    pub(super) fn flow<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        mut loadings: Loadings<S>,
        has_jumps: bool,
        derivatives: &mut [Complex<S>],
    ) -> (Cumulant<S>, Loadings<S>) {
        kernel!(u.simd(), {
            let (model, zero) = (self.model, Complex::splat(u.simd(), 0.0));
            let mut cumulant = Cumulant::smooth(zero);
            // The derivatives in time, kappa, theta, sigmav and rho: of the constant part, and of B.
            let (mut of_constant, mut of_loading) = ([zero; 5], [zero; 5]);
            let timed = if model.focus() == Focus::Expiry {
                model.knots().partition_point(|knot| *knot < self.last.end)
            } else {
                0
            };
            for (start, stage) in self.stages().rev().filter(|(start, stage)| *start < stage.end) {
                let own = u * stage.weight + stage.base;
                let u = Complex::new(own.re, own.im + DUST);
                let (after, mut count, mut in_focus, mut timed_lambda) = (loadings, 0.0, 0.0, 0.0);
                for Span { piece, length, process, lambda } in model.spans(start, stage.end).rev() {
                    let Heston { kappa, theta, sigma, .. } = process;
                    let (w, p, x_squared) = process.coefficients(u, length);
                    let riccati = Riccati::new_out_of_line(w, p, x_squared, sigma, length);
                    let found = riccati.onward::<DERIVATIVES>(
                        loadings.variance,
                        sigma,
                        process.is_slow(length),
                    );
                    cumulant.value = found.solution.a.mul_add(kappa * theta, cumulant.value);
                    (cumulant.finite, loadings.variance) =
                        (cumulant.finite & found.finite, found.solution.b);
                    count += lambda * length;
                    let Some((in_start, own)) = found.derivatives else { continue };
                    let [in_sigma, in_rho] = process.noise_derivatives(u, own.beta.a, own.square.a);
                    let in_a = [own.time.a, own.beta.a, zero, in_sigma, in_rho];
                    let [in_sigma, in_rho] = process.noise_derivatives(u, own.beta.b, own.square.b);
                    let in_b = [own.time.b, own.beta.b, zero, in_sigma, in_rho];
                    let params = [Param::Kappa, Param::Theta, Param::SigmaV, Param::Rho];
                    for slot in 0..5 {
                        let mut a = in_start.a * of_loading[slot];
                        of_loading[slot] = in_start.b * of_loading[slot];
                        if slot
                            .checked_sub(1)
                            .map_or(piece == timed, |own| model.is_in_focus(params[own], piece))
                        {
                            (a, of_loading[slot]) = (a + in_a[slot], of_loading[slot] + in_b[slot]);
                            of_constant[slot] +=
                                found.solution.a * [0.0, theta, kappa, 0.0, 0.0][slot];
                        }
                        of_constant[slot] += a * (kappa * theta);
                    }
                    in_focus += if model.is_in_focus(Param::Lambda, piece) { length } else { 0.0 };
                    timed_lambda += if piece == timed { lambda } else { 0.0 };
                }
                if DERIVATIVES {
                    derivatives[0] = zero;
                }
                if has_jumps {
                    let time = if model.pieces.is_some() { count } else { stage.end - start };
                    let (shared, own) = derivatives.split_at_mut(if DERIVATIVES { 6 } else { 0 });
                    self.jumps.add_cumulant::<S, DERIVATIVES>(
                        u,
                        time,
                        &mut cumulant,
                        JumpDerivatives { shared, own },
                    );
                    self.jumps.add_onward(u, time, after, &mut loadings, &mut cumulant);
                }
                if DERIVATIVES {
                    // The derivative in the time of unit jumps is that in their count.
                    let (in_count, v0) = (derivatives[0], model.params[Param::V0]);
                    for (slot, place) in [0, 2, 3, 4, 5].into_iter().enumerate() {
                        derivatives[place] = of_loading[slot].mul_add(v0, of_constant[slot]);
                    }
                    derivatives[0] += in_count * timed_lambda;
                    (derivatives[1], derivatives[6]) = (loadings.variance, in_count * in_focus);
                }
            }
            (cumulant, loadings)
        })
    }
}
