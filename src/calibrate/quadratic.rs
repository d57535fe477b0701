//! A convex quadratic's minimum under linear inequalities, by the primal active-set method.

use nalgebra::{DMatrix, DVector};

use super::space::Constraint;

/// The step d from the allowed point `from` that minimises gradient . d + d . hessian d / 2.
pub(super) fn constrained_step(
    hessian: &DMatrix<f64>,
    gradient: &DVector<f64>,
    constraints: &[Constraint],
    from: &DVector<f64>,
) -> DVector<f64> {
    let size = from.len();
    let scale = 1.0 / hessian.trace();
    let (mut step, mut active) = (DVector::zeros(size), Vec::<usize>::new());
    for _ in 0..4 * constraints.len() {
        // The minimum on the active constraints, and their multipliers.
        let mut system = DMatrix::zeros(size + active.len(), size + active.len());
        system.view_mut((0, 0), (size, size)).copy_from(&(hessian * scale));
        for (row, &index) in (size..).zip(&active) {
            for (column, &entry) in constraints[index].normal.iter().enumerate() {
                (system[(row, column)], system[(column, row)]) = (entry, entry);
            }
        }
        let downhill =
            ((gradient + hessian * &step) * -scale).resize_vertically(system.nrows(), 0.0);
        let Some(solution) = system.lu().solve(&downhill) else { break };
        let (direction, multipliers) = (solution.rows(0, size), solution.rows(size, active.len()));

        let (here, noise) = (from + &step, 1e-12 * direction.amax());
        let blocks = constraints.iter().enumerate().filter_map(|(index, constraint)| {
            let rate = constraint.normal.dot(&direction);
            (rate > noise && !active.contains(&index))
                .then(|| (index, constraint.slack(&here).max(0.0) / rate))
        });
        match blocks.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, fraction)) if fraction < 1.0 && active.len() < size => {
                step += direction * fraction;
                active.push(index);
            }
            _ => {
                step += direction;
                let Some(pulling) = multipliers.iter().position(|&multiplier| multiplier < 0.0)
                else {
                    break;
                };
                active.remove(pulling);
            }
        }
    }
    step
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Nocedal and Wright's example 16.4, on whose way constraints are added and dropped.
    #[test]
    fn finds_the_textbook_minimum() {
        let pair = |a, b| DVector::from_vec(vec![a, b]);
        let constraints = [
            (-1.0, 2.0, 2.0),
            (1.0, 2.0, 6.0),
            (1.0, -2.0, 2.0),
            (-1.0, 0.0, 0.0),
            (0.0, -1.0, 0.0),
        ]
        .map(|(a, b, limit)| Constraint { normal: pair(a, b), limit });
        let from = pair(2.0, 0.0);
        let step = constrained_step(
            &(DMatrix::identity(2, 2) * 2.0),
            &pair(2.0, -5.0),
            &constraints,
            &from,
        );
        assert!((from + step - pair(1.4, 1.7)).amax() < 1e-14);
    }
}
