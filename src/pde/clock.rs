//! Where the steps of one period fall in time.
//!
//! A value is smooth in the root of the time t back from a kink, so the steps start short. They are
//! even in s, from 0 to 1, where
//!
//! ```text
//! t = length s² (1 + braking (1 - s³) / 3).
//! ```
//!
//! Braking shortens the last steps too, by the factor 1 - braking / 2. Where the spot and the variance
//! are strongly correlated, a long step leaves the fine detail of the value lagging behind. That lag
//! is soon made up, so only that of the last steps reaches today's Greeks.

use super::stencil::Stencil;

pub(super) struct Clock {
    pub length: f64,
    pub steps: usize,
    /// From 0 to less than 2.
    pub braking: f64,
}

impl Clock {
    /// The time back from the period's end after this number of steps.
    pub fn time(&self, number: usize) -> f64 {
        self.length * self.share(number)
    }

    /// That time over the period's length.
    fn share(&self, number: usize) -> f64 {
        let s = number as f64 / self.steps as f64;
        s * s * (1.0 + self.braking * (1.0 - s.powi(3)) / 3.0)
    }

    /// The derivative of that share in the number.
    pub fn pace(&self, number: usize) -> f64 {
        let s = number as f64 / self.steps as f64;
        s * (2.0 + self.braking * (2.0 - 5.0 * s.powi(3)) / 3.0) / self.steps as f64
    }

    /// How to read the values at this time back from the period's end, from those after the three
    /// nearest steps. The polynomial is a parabola in the root of the time, and its slope is du/dt.
    pub fn reading(&self, time: f64) -> Stencil<3> {
        let root = (time / self.length).sqrt();
        let root_at = |number: usize| self.share(number).sqrt();
        let is_nearest = |number: &usize| 2.0 * root <= root_at(*number) + root_at(number + 1);
        let middle = match time < self.length {
            true => (1..self.steps).find(is_nearest),
            false => None,
        };
        let first = middle.unwrap_or(self.steps - 1) - 1;
        let own = Stencil::from(&[first, first + 1, first + 2].map(root_at), 0, root, 1.0);
        Stencil { first, slope: own.slope.map(|weight| 0.5 * weight * root / time), ..own }
    }
}
