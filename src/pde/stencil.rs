//! The polynomial through a few nodes, as weights for the values there.

/// The weights that give a function's value and its first two derivatives at one point.
#[derive(Clone, Copy)]
pub(super) struct Stencil<const N: usize> {
    /// The number of the first node.
    pub first: usize,
    pub value: [f64; N],
    pub slope: [f64; N],
    pub curvature: [f64; N],
}

impl<const N: usize> Stencil<N> {
    /// Through the `N` nodes around `point`. The derivatives are for a change of one `unit`.
    pub fn around(nodes: &[f64], point: f64, unit: f64) -> Self {
        let above = nodes.partition_point(|node| *node <= point);
        Self::from(nodes, above.saturating_sub(N.div_ceil(2)).min(nodes.len() - N), point, unit)
    }

    /// Through the `N` nodes from the `first`.
    #[inline]
    pub fn from(nodes: &[f64], first: usize, point: f64, unit: f64) -> Self {
        let offsets: [f64; N] = std::array::from_fn(|node| (nodes[first + node] - point) / unit);
        let mut stencil = Self { first, value: [0.0; N], slope: [0.0; N], curvature: [0.0; N] };
        for (node, own) in offsets.iter().enumerate() {
            // Lagrange's numerator is the product of z - offset, of which three terms are kept.
            let ([mut constant, mut linear, mut square], mut denominator) = ([1.0, 0.0, 0.0], 1.0);
            for (_, offset) in offsets.iter().enumerate().filter(|(other, _)| *other != node) {
                square = linear - square * offset;
                linear = constant - linear * offset;
                constant *= -offset;
                denominator *= own - offset;
            }
            let scale = 1.0 / denominator;
            stencil.value[node] = constant * scale;
            stencil.slope[node] = linear * scale;
            stencil.curvature[node] = 2.0 * square * scale;
        }
        stencil
    }

    /// The value and the two derivatives, given the function at each node by its number.
    #[inline]
    pub fn apply(&self, function: impl Fn(usize) -> f64) -> [f64; 3] {
        let values: [f64; N] = std::array::from_fn(|node| function(self.first + node));
        [self.value, self.slope, self.curvature]
            .map(|weights| weights.iter().zip(values).map(|(weight, value)| weight * value).sum())
    }
}
