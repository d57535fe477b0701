//! A coordinate in which nodes are evenly spaced, so that they are dense near chosen points.
//!
//! ```text
//! xi(x) = sum over the centres of weight asinh((x - place) / width)
//! ```
//!
//! Within a width of a centre the nodes are evenly spaced in x, and beyond it the gaps grow in
//! proportion to the distance. So a far edge costs only the logarithm of its distance.

use arrayvec::ArrayVec;

#[derive(Clone, Copy)]
pub(super) struct Centre {
    pub place: f64,
    pub width: f64,
    pub weight: f64,
}

pub(super) struct Coordinate(pub ArrayVec<Centre, 6>);

impl Coordinate {
    /// xi(x).
    pub fn at(&self, x: f64) -> f64 {
        self.with_derivatives(x)[0]
    }

    fn with_derivatives(&self, x: f64) -> [f64; 3] {
        self.0.iter().fold([0.0; 3], |[value, slope, curvature], centre| {
            let (away, width) = (x - centre.place, centre.width);
            let root = (away * away + width * width).sqrt();
            let own_slope = centre.weight / root;
            [
                value + centre.weight * ((away.abs() + root) / width).ln().copysign(away),
                slope + own_slope,
                curvature - own_slope * away / (root * root),
            ]
        })
    }

    /// So many points, whose coordinates start at `first` and are `step` apart.
    pub fn nodes(&self, first: f64, step: f64, count: usize) -> impl ExactSizeIterator<Item = f64> {
        let (mut last, mut gap) = (0.0, 0.0);
        (0..count).map(move |node| {
            let x = self.inverse(first + step * node as f64, last + gap);
            (last, gap) = (x, if node == 0 { 0.0 } else { x - last });
            x
        })
    }

    /// The x at which the coordinate is `xi`, by Halley's method from `guess`, within a bracket.
    fn inverse(&self, xi: f64, guess: f64) -> f64 {
        let (mut x, mut low, mut high) = (guess, f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..200 {
            let [value, slope, curvature] = self.with_derivatives(x);
            let miss = xi - value;
            let next = x + miss / (slope + 0.5 * miss * curvature / slope).max(0.5 * slope);
            // What is left after this step is of the order of the cube.
            if miss.abs() < 1e-4 {
                return next;
            }
            (low, high) = if miss > 0.0 { (x, high) } else { (low, x) };
            x = if low < next && next < high { next } else { 0.5 * (low + high) };
        }
        x
    }
}
