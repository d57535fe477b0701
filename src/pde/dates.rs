//! What happens to the values on a date: the payoff, a check of the barriers, a dividend, exercise.
//!
//! Each leaves a kink or a jump in the value, somewhere between two nodes. Today's price is in effect
//! a sum over the nodes, and Euler and Maclaurin's formula says by how much such a sum is then wrong.
//! That is put right at the two nodes, so that the error does not depend on where in its cell the
//! break falls.

use super::field::Field;
use super::mesh::Mesh;
use super::problem::{Line, Problem};
use super::stencil::Stencil;
use crate::curves::Period;
use crate::error::Result;

/// The values, with the lines that continue them below and above the mesh.
pub(super) struct OnDate<'a> {
    pub problem: &'a Problem<'a>,
    pub mesh: &'a Mesh<'a>,
    pub values: &'a mut Field,
    pub beyond: &'a mut [Line; 2],
}

/// What to add to the nodes below and above a break, which is the fraction `share` of the way between
/// them. Going up, the value rises there by `jump`, and its change from node to node by `kink`.
fn corrections(share: f64, jump: f64, kink: f64) -> [f64; 2] {
    // Bernoulli's first polynomial, and half of his second.
    let (first, second) = (0.5 - share, 0.5 * (share * share - share + 1.0 / 6.0));
    let total = first * jump + second * kink;
    let above = share * total + second * jump;
    [total - above, above]
}

impl OnDate<'_> {
    /// Sets the values just before the expiry's dividend, if it has one.
    pub fn expire(&mut self, expiry: &Period) {
        let (problem, spots) = (self.problem, &self.mesh.spots);
        let after = |spot: f64| (spot - expiry.cash_dividend).max(0.0);
        let paid = |spot: f64| {
            let payoff = problem.payoff_at(after(spot));
            Line { cash: payoff.cash + problem.if_alive, ..payoff }
        };
        for (row, &spot) in spots.iter().enumerate() {
            self.values[row].fill(paid(spot).at(after(spot)));
        }
        *self.beyond = self.edges().map(paid);
        if let Some((row, share)) =
            problem.strike.and_then(|strike| self.cell_of(strike + expiry.cash_dividend))
        {
            // The nodes' spacing where the strike is, and not in the middle of its cell.
            let first = row.saturating_sub(1).min(spots.len() - 4);
            let stencil =
                Stencil::<4>::from(&[0.0, 1.0, 2.0, 3.0], 0, (row - first) as f64 + share, 1.0);
            let kink = problem.payoff.shares.abs() * stencil.apply(|node| spots[first + node])[1];
            self.correct(row, |_, _| corrections(share, 0.0, kink));
        }
        if let Some(barrier) = self.mesh.family.edge_barriers[0] {
            self.knock_out(0, barrier + expiry.cash_dividend);
        }
        self.finish(expiry);
    }

    /// Takes the values from just after the end of a period to just before it.
    pub fn cross(&mut self, period: &Period) -> Result<()> {
        if period.is_exercise {
            self.exercise();
            let problem = self.problem;
            for (edge, line) in self.edges().into_iter().zip(&mut *self.beyond) {
                *line =
                    if problem.payoff.at(edge) > line.at(edge) { problem.payoff } else { *line };
            }
        }
        if period.cash_dividend > 0.0 {
            self.pay(period.cash_dividend)?;
        }
        self.finish(period);
        Ok(())
    }

    fn edges(&self) -> [f64; 2] {
        [self.mesh.spots[0], self.mesh.spots[self.mesh.spots.len() - 1]]
    }

    /// The node below a spot that is inside the mesh, and the fraction of the way to the next.
    fn cell_of(&self, spot: f64) -> Option<(usize, f64)> {
        let position = self.mesh.position(spot);
        let is_inside = 0.0 < position && position < (self.mesh.spots.len() - 1) as f64;
        is_inside.then(|| (position as usize, position.fract()))
    }

    /// Adds corrections to a row and the next, which may depend on the values and the column.
    fn correct(&mut self, row: usize, of_column: impl Fn(&Field, usize) -> [f64; 2]) {
        for column in 0..self.mesh.variances.len() {
            let [below, above] = of_column(self.values, column);
            self.values[row][column] += below;
            self.values[row + 1][column] += above;
        }
    }

    /// u(S) becomes u(S - dividend).
    fn pay(&mut self, dividend: f64) -> Result<()> {
        let spots = &self.mesh.spots;
        let mut before = Field::new(spots.len(), self.values.width)?;
        for (row, &spot) in spots.iter().enumerate() {
            let after = (spot - dividend).max(0.0);
            if after <= spots[0] {
                before[row].fill(self.beyond[0].at(after));
                continue;
            }
            let stencil = Stencil::<4>::around(spots, after, after);
            for (node, weight) in (stencil.first..).zip(stencil.value) {
                before[row]
                    .iter_mut()
                    .zip(&self.values[node])
                    .for_each(|(sum, value)| *sum += weight * value);
            }
        }
        *self.values = before;
        let has_rows = |(row, _): &(usize, f64)| row + 2 < spots.len();
        if let Some(barrier) = self.mesh.family.edge_barriers[0]
            && let Some((row, share)) = self.cell_of(barrier + dividend).filter(has_rows)
        {
            // Below here the dividend takes the spot through the barrier.
            self.correct(row, |values, column| {
                corrections(share, 0.0, values[row + 2][column] - values[row + 1][column])
            });
        }
        Ok(())
    }

    /// Once the values have been shifted by the dividend: shifts the lines beyond the mesh too, checks
    /// the barriers, and exercises before the dividend.
    fn finish(&mut self, &Period { cash_dividend: dividend, is_check, .. }: &Period) {
        let edges = self.edges();
        for (line, edge) in self.beyond.iter_mut().zip(edges) {
            let shifted = Line { cash: line.at(-dividend), ..*line };
            *line = if edge > dividend { shifted } else { Line::flat(line.cash) };
        }
        for (side, barrier) in self.problem.barriers.into_iter().enumerate() {
            if let Some(barrier) = barrier.filter(|_| is_check) {
                self.knock_out(side, barrier + dividend);
            } else if self.mesh.family.edge_barriers[side].is_some() {
                self.beyond[side] = Line::flat(self.problem.rebate);
            }
        }
        if self.problem.is_american && dividend > 0.0 {
            self.exercise();
        }
    }

    /// Replaces the values by [what is left](Problem::at_barrier) below a level, for the `side` 0, or else above it.
    fn knock_out(&mut self, side: usize, level: f64) {
        let (problem, spots, position) =
            (self.problem, &self.mesh.spots, self.mesh.position(level));
        let left = |row: usize| problem.at_barrier(spots[row]).at(spots[row]);
        let is_dead = |row: usize| (row as f64 <= position) == (side == 0);
        let cell = self.cell_of(level);
        if let Some((row, share)) = cell {
            let upwards = if side == 0 { 1.0 } else { -1.0 };
            self.correct(row, |values, column| {
                let alive = [row, row + 1].map(|row| values[row][column] - left(row));
                let [low, high] = alive.map(|value| upwards * value);
                let mut changes = corrections(share, low + share * (high - low), high - low);
                changes[side] -= alive[side];
                changes
            });
        }
        let rows = self.mesh.spots.len();
        let is_set = |row: usize| cell.is_some_and(|(below, _)| row == below + side);
        for row in (0..rows).filter(|&row| is_dead(row) && !is_set(row)) {
            self.values[row].fill(left(row));
        }
        for (line, row) in
            self.beyond.iter_mut().zip([0, rows - 1]).filter(|(_, row)| is_dead(*row))
        {
            *line = problem.at_barrier(spots[row]);
        }
    }

    /// Takes the payoff where it is better than holding on.
    fn exercise(&mut self) {
        let spots = &self.mesh.spots;
        for column in 0..self.mesh.variances.len() {
            let mut last_gain = 0.0;
            for (row, &spot) in spots.iter().enumerate() {
                let gain = self.problem.payoff.at(spot) - self.values[row][column];
                self.values[row][column] += gain.max(0.0);
                if gain * last_gain < 0.0 {
                    let kink = (gain - last_gain).abs();
                    let [below, above] = corrections(last_gain.abs() / kink, 0.0, kink);
                    self.values[row - 1][column] += below;
                    self.values[row][column] += above;
                }
                last_gain = gain;
            }
        }
    }
}
