//! The parts of a model that the equation needs.

use crate::error::Result;
use crate::memory::invalid;
use crate::model::{Heston, JumpStreams, Law, Model, Variance};

/// Of a model with pieces, the variance and the jumps are the [widest](Model::widest).
pub(super) struct Dynamics<'a> {
    pub model: &'a Model,
    pub law: Law<'a>,
    /// The variance as a square-root process.
    pub variance: Heston,
    /// Whether the variance is a second dimension of the mesh.
    pub has_variance_axis: bool,
    pub jumps: JumpStreams,
}

impl<'a> Dynamics<'a> {
    /// Refuses a model whose jumps have a state of their own, or move the variance.
    pub fn new(model: &'a Model, maturity: f64) -> Result<Self> {
        let widest = model.widest(maturity);
        let law = widest.law(maturity);
        let mut jumps = law.jumps.streams().ok_or_else(|| {
            invalid!(
                "the grid does not support {}: it needs jumps of the price alone, at a constant rate",
                model.kind()
            )
        })?;
        jumps.retain(|(rate, _)| *rate > 0.0);
        let has_variance_axis = matches!(law.variance, Variance::Heston(_));
        Ok(Self {
            model,
            law: model.law(maturity),
            variance: law.variance.process(),
            has_variance_axis,
            jumps,
        })
    }

    /// The mean number of jumps a year.
    pub fn jump_rate(&self) -> f64 {
        self.jumps.iter().map(|(rate, _)| rate).sum()
    }

    /// What the price's drift loses between jumps, to make up for their mean.
    pub fn compensator(&self) -> f64 {
        self.jump_rate() * self.law.jumps.mean_return()
    }

    /// The standard deviation of the log price's continuous part, from today to `time`.
    pub fn deviation(&self, time: f64) -> f64 {
        (self.variance.mean(time) * time).sqrt()
    }
}
