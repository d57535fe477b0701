//! The objective of a fit whose parameters have a value for each piece of time.

use nalgebra::{DMatrix, DVector};

use super::objective::Objective;
use super::space::Space;
use crate::fourier::Need;
use crate::memory;
use crate::model::{Focus, Model};

impl Objective {
    /// r'r, J'r and J'J. The Fourier engine has the derivatives in one piece at a time, and a piece
    /// moves only the options that expire after its start.
    pub(super) fn by_pieces(
        &self,
        space: &Space,
        model: &Model,
        need: Need,
    ) -> Option<(f64, DVector<f64>, DMatrix<f64>)> {
        let (count, width) = (self.targets.len(), if need.gradient { space.axes.len() } else { 0 });
        memory::check_room(size_of::<f64>() * count * (width + 1) + memory::SPARE).ok()?;
        let (mut residuals, mut jacobian) = (DVector::zeros(count), DMatrix::zeros(count, width));
        let starts = [0.0].into_iter().chain(model.knots().iter().copied());
        for (piece, after) in starts.enumerate().take(if need.gradient { usize::MAX } else { 1 }) {
            let params = *model.piece(piece).params();
            let own = || {
                space.axes[..width]
                    .iter()
                    .enumerate()
                    .filter(|(_, axis)| axis.piece.unwrap_or(0) == piece)
            };
            let focused = model.with_focus(Focus::Piece(piece));
            let converged = self.surface.evaluate(
                &focused,
                Need { after, ..need },
                &mut |index, found, derivatives| {
                    let (target, root) = (&self.targets[index], self.targets[index].weight.sqrt());
                    let (error, factor) = self.residual(target, found);
                    if piece == 0 {
                        residuals[index] = root * error;
                    }
                    for (column, axis) in own() {
                        jacobian[(index, column)] = root
                            * factor
                            * derivatives[axis.slot]
                            * axis.stretch(params[axis.param]);
                    }
                },
            );
            converged.then_some(())?;
        }
        Some((residuals.norm_squared(), jacobian.tr_mul(&residuals), jacobian.tr_mul(&jacobian)))
    }
}
