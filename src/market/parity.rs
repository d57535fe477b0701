//! An expiry's forward and discount factor from put-call parity: C - P = discount (forward - K).

/// How many strikes near the money are used. Far from it, one side is wide or stale.
const NEAREST: usize = 60;

pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some(0.5 * (upper + values[(values.len() - 1) / 2]))
}

/// The forward and the discount factor, from pairs of a strike and its call less its put.
///
/// The line is Siegel's repeated median, which almost half of the pairs may miss without harm.
pub fn implied(mut pairs: Vec<(f64, f64)>, known_discount: Option<f64>) -> Option<(f64, f64)> {
    pairs.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    pairs.truncate(NEAREST);
    let slope_at = |&(strike, gap): &(f64, f64)| {
        median(pairs.iter().map(|other| (gap - other.1) / (other.0 - strike)))
    };
    let discount = known_discount.or_else(|| {
        median(pairs.iter().filter_map(slope_at)).filter(|found| (0.05..1.5).contains(found))
    })?;
    let forward = median(pairs.iter().map(|(strike, gap)| strike + gap / discount))?;
    (forward > 0.0).then_some((forward, discount))
}
