//! The two summers of one expiry's channels: a [`Table`] for many strikes, and [`Lone`] for one.
//! This is the inner loop.
//!
//! A strike takes all the blocks of a table at once, so that it adds across the lanes just once for
//! each channel.

use arrayvec::ArrayVec;

use super::trapezoid::{BLOCKS, Block, Summer};
use crate::fourier::nodes::{Nodes, place, real_product};
use crate::fourier::strike::{ALL_CHANNELS, Channels, GROUP, PRICE, Problem, Strike};
use crate::model::Cumulant;
use crate::simd::{Complex, Folded, Lanes, Simd, Wave, kernel};

/// So many strikes repay an arctangent for each node, which spares their prices the sines.
const FOR_COSINES: usize = 4;

/// What a table keeps of a [`Block`].
pub(super) struct Row<S: Simd> {
    pub wave: Wave<S>,
    /// The price's factor. For cosines it is only the modulus, and the angle is in the wave.
    pub weight: Complex<S>,
    pub probe: Lanes<S>,
}

/// One value for each row.
pub(super) type Column<S> = ArrayVec<Complex<S>, BLOCKS>;

pub(super) struct Table<S: Simd> {
    pub channels: Channels,
    pub nodes: Nodes<S>,
    pub rows: ArrayVec<Row<S>, BLOCKS>,
    /// For one row after another, the conjugate of the factor of each wanted channel.
    pub factors: ArrayVec<Complex<S>, { BLOCKS * ALL_CHANNELS }>,
    is_of_cosines: bool,
}

impl<S: Simd> Summer<S> for Table<S> {
    #[inline(always)]
    fn evaluate(&mut self, problem: &Problem, u: Complex<S>) -> Cumulant<S> {
        if self.channels.are_plain() {
            self.nodes.u = u;
            return problem.law.cumulant::<S, false>(&u, &mut []);
        }
        self.nodes.evaluate(problem, u)
    }

    #[inline(always)]
    fn push(&mut self, mut block: Block<S>) {
        if self.is_of_cosines {
            block.cumulant.im += block.weight.im.atan2(block.weight.re + f64::MIN_POSITIVE);
            block.weight.re = block.weight.norm_sqr().sqrt();
        }
        let Block { weight, probe, .. } = block;
        self.rows.push(Row { wave: block.wave(), weight, probe });
        self.factors.push(weight.conjugate());
        for channel in self.channels.derivatives() {
            self.factors.push(block.if_alive(self.nodes.weighed(weight, channel)).conjugate());
        }
    }

    #[inline(never)]
    fn add_to(&mut self, strikes: &mut [Strike], all_odd: bool) {
        kernel!(self.nodes.u.simd(), {
            for strike in strikes {
                self.add_to_one(strike, None, all_odd);
            }
        });
        self.clear();
    }
}

impl<S: Simd> Table<S> {
    #[inline(always)]
    pub fn new(simd: S, problem: &Problem, strikes: usize) -> Self {
        let channels = problem.request.channels;
        let is_of_cosines = channels.count() == 1 && strikes >= FOR_COSINES;
        let (rows, factors) = (ArrayVec::new(), ArrayVec::new());
        Self { channels, nodes: Nodes::new(simd), rows, factors, is_of_cosines }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.rows.clear();
        self.factors.clear();
    }

    /// Adds all the rows to one strike's sums. `own` is what the strike adds to each row's cumulant.
    #[inline(always)]
    pub fn add_to_one(&self, strike: &mut Strike, own: Option<&Column<S>>, all_odd: bool) {
        let simd = self.nodes.u.simd();
        let (x, log_scale) = place(simd, strike);
        if self.is_of_cosines {
            let mut prices = Prices::new(simd);
            for (number, row) in self.rows.iter().enumerate() {
                prices.add(
                    self.wave(number, own).at(x, log_scale).real_times(row.weight.re),
                    row.probe,
                );
            }
            let sums = prices.finish(strike).folded().alternate_sums();
            return strike.add(PRICE, sums, all_odd);
        }

        let mut terms = Column::new();
        for number in 0..self.rows.len() {
            terms.push(self.wave(number, own).at(x, log_scale).value());
        }
        let price = self.add_price(strike, &terms);
        let (mut first, width) = (0, self.channels.count());
        for group in 0..strike.integrals.len() {
            let mut members = self.channels.members(group);
            if members == (1 << GROUP) - 1 {
                let sums = Folded::alternate_sums_of(self.sums(&terms, first, width));
                strike.integrals[group].add_all(sums, all_odd);
                (first, members) = (first + GROUP, 0);
            }
            while members != 0 {
                let [sum] =
                    if first == 0 { [price.folded()] } else { self.sums(&terms, first, width) };
                let channel = GROUP * group + members.trailing_zeros() as usize;
                strike.add(channel, sum.alternate_sums(), all_odd);
                (first, members) = (first + 1, members & (members - 1));
            }
        }
    }

    #[inline(always)]
    fn wave(&self, number: usize, own: Option<&Column<S>>) -> Wave<S> {
        let wave = &self.rows[number].wave;
        if let Some(cumulants) = own { wave.plus(cumulants[number]) } else { *wave }
    }

    /// Adds to a strike's mass and probe, given exp(u x + k(u)) in each row. Returns the price's sum.
    #[inline(always)]
    fn add_price(&self, strike: &mut Strike, terms: &Column<S>) -> Lanes<S> {
        let mut prices = Prices::new(self.nodes.u.simd());
        for (term, row) in terms.iter().zip(&self.rows) {
            prices.add(real_product(*term, row.weight), row.probe);
        }
        prices.finish(strike)
    }

    /// The sums for `K` factors from the one at `first`, where each row has `width` factors.
    #[inline(always)]
    fn sums<const K: usize>(
        &self,
        terms: &Column<S>,
        first: usize,
        width: usize,
    ) -> [Folded<S>; K] {
        let mut sums = [Folded::zero(self.nodes.u.simd()); K];
        for (number, term) in terms.iter().enumerate() {
            for (sum, factor) in sums.iter_mut().zip(&self.factors[number * width + first..][..K]) {
                *sum = sum.plus_dot(*term, *factor);
            }
        }
        sums
    }
}

/// The price and delta of a strike that has a contour to itself. It takes each block as it comes,
/// since nothing would share a table.
pub(super) struct Lone<S: Simd> {
    place: (Lanes<S>, Lanes<S>),
    prices: Prices<S>,
    deltas: Lanes<S>,
}

impl<S: Simd> Lone<S> {
    #[inline(always)]
    pub fn new(simd: S, strike: &Strike) -> Self {
        let deltas = Lanes::splat(simd, 0.0);
        Self { place: place(simd, strike), prices: Prices::new(simd), deltas }
    }
}

impl<S: Simd> Summer<S> for Lone<S> {
    const CAPACITY: usize = usize::MAX;

    #[inline(always)]
    fn push(&mut self, block: Block<S>) {
        let term = block.wave().at(self.place.0, self.place.1).value();
        self.prices.add(real_product(term, block.weight), block.probe);
        self.deltas += real_product(term, block.weight * block.u);
    }

    #[inline(always)]
    fn add_to(&mut self, strikes: &mut [Strike], all_odd: bool) {
        let price = self.prices.finish(&mut strikes[0]);
        let zero = Folded::zero(price.simd());
        let sums = Folded::alternate_sums_of([price.folded(), self.deltas.folded(), zero, zero]);
        strikes[0].integrals[0].add_all(sums, all_odd);
    }
}

/// The three sums of a price's terms.
pub(super) struct Prices<S: Simd> {
    sum: Lanes<S>,
    mass: Lanes<S>,
    probe: Lanes<S>,
}

impl<S: Simd> Prices<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self { sum: zero, mass: zero, probe: zero }
    }

    #[inline(always)]
    pub fn add(&mut self, terms: Lanes<S>, probe: Lanes<S>) {
        self.sum += terms;
        self.mass += terms.abs();
        self.probe = terms.mul_add(probe, self.probe);
    }

    /// Adds the mass and the probe to the strike's, and returns the sum.
    #[inline(always)]
    pub fn finish(&self, strike: &mut Strike) -> Lanes<S> {
        strike.mass += self.mass.sum();
        strike.probe += self.probe.sum();
        self.sum
    }
}
