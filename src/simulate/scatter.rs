//! From the paths of several scrambles to a mean with its standard error.

/// The scrambles of a run's first rounds. With fewer, the error's own error would be too great.
pub(super) const SCRAMBLES: u64 = 32;
/// As in [`Estimate`](super::Estimate): fewer events than the first number draw an allowance for so many more.
const ENOUGH_EVENTS: f64 = 60.0;
const UNSEEN_EVENTS: f64 = 3.0;

/// The sums of the first four powers of what some paths pay.
pub(super) type Powers = [f64; 4];

/// By how much one path may differ from the rest.
#[derive(Clone, Copy)]
pub(super) struct Events {
    /// If it pays while few others do. This counts until some have been seen.
    pub usual: f64,
    /// If it just hits a barrier. That can be rare even where many paths differ a little.
    pub at_barrier: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Scatter {
    /// The sum of each scramble that may still get points.
    open: [f64; SCRAMBLES as usize],
    /// Of the sums of the others: their count, their mean, and their centred squares.
    closed: [f64; 3],
    powers: Powers,
}

fn with_sum([count, mean, squares]: [f64; 3], sum: f64) -> [f64; 3] {
    let moved = mean + (sum - mean) / (count + 1.0);
    [count + 1.0, moved, squares + (sum - mean) * (sum - moved)]
}

impl Scatter {
    /// Adds some paths of the run's scramble of this number. `is_new` says that they are its first.
    pub fn add(&mut self, scramble: u64, is_new: bool, powers: &Powers) {
        let open = &mut self.open[(scramble % SCRAMBLES) as usize];
        if is_new && scramble >= SCRAMBLES {
            self.closed = with_sum(self.closed, std::mem::take(open));
        }
        *open += powers[0];
        self.powers.iter_mut().zip(powers).for_each(|(total, own)| *total += own);
    }

    /// The mean and its standard error, after so many scrambles of so many points.
    ///
    /// The error is widened by a tenth for 32 scrambles, for Student's factor and their skew, so that 1.96
    /// of it is a 95% interval. Where only a few paths differ from the rest, their scatter says too little, and
    /// some more such events are allowed for.
    pub fn result(
        &self,
        scrambles: u64,
        points: u64,
        Events { usual, at_barrier }: Events,
    ) -> [f64; 2] {
        let open = self.open.iter().take(scrambles.min(SCRAMBLES) as usize);
        let ([count, mean, squares], points) =
            (open.fold(self.closed, |all, sum| with_sum(all, *sum)), points as f64);
        let seen = (squares / (count - 1.0) / count).sqrt() / points * (1.0 + 3.1 / (count - 1.0));

        let (paths, [first, second, third, fourth]) = (count * points, self.powers);
        let centre = first / paths;
        let variance = second - centre * first;
        let fourth_moment =
            fourth - centre * (4.0 * third - centre * (6.0 * second - 3.0 * centre * first));
        // k events of the size s add k s² to the one, and k s⁴ to the other.
        let is_seen = variance > paths * (1e-7 * usual).powi(2).max(1e-12 * centre * centre);
        let square = if is_seen {
            (fourth_moment / variance).clamp(variance / paths, variance)
        } else {
            0.0
        };
        let events = if is_seen { variance / square } else { 0.0 };
        let allowance = |square: f64, events: f64| {
            UNSEEN_EVENTS * square * (1.0 - events / ENOUGH_EVENTS).max(0.0)
        };
        let unseen = allowance(square.max(usual * usual * (1.0 - events / 5.0)), events);
        let unseen =
            unseen.max(allowance(at_barrier * at_barrier, variance / (at_barrier * at_barrier)));
        [mean / points, seen.hypot(unseen.sqrt() / paths)]
    }
}

/// The multiples of two controls that leave a payoff the least scatter.
#[derive(Clone, Copy, Default)]
pub(super) struct Regression {
    /// The sums of 1, the two controls and the payoff, each times each.
    pub products: [[f64; 4]; 4],
}

impl Regression {
    /// Where the paths say nothing of the first control, it has the `usual` multiple.
    pub fn multiples(&self, usual: f64) -> [f64; 2] {
        let sums = self.products[0];
        let centred = |a: usize, b: usize| self.products[a][b] - sums[a] * sums[b] / sums[0];
        let [first, both, second] = [centred(1, 1), centred(1, 2), centred(2, 2)];
        let ([with_first, with_second], determinant) =
            ([centred(1, 3), centred(2, 3)], first * second - both * both);
        let found = if first <= 1e-9 * self.products[1][1] {
            [usual, 0.0]
        } else if second > 1e-12 * first && determinant > 1e-6 * first * second {
            [
                (with_first * second - with_second * both) / determinant,
                (with_second * first - with_first * both) / determinant,
            ]
        } else {
            [with_first / first, 0.0]
        };
        [found[0].clamp(-1.0, 1.5), found[1].clamp(-1.0, 1.0)]
    }
}
