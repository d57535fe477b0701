//! One set of options, priced again and again under different models.

use super::chunk::CHUNK;
use super::grouping::by_maturity;
use super::strike::{Channels, FIRST_PARAM, Integrals, Place, Request, Strike, Tolerance};
use super::{Pricer, TimeValue};
use crate::error::Result;
use crate::memory;
use crate::model::Model;

/// What the user of a [`Surface`] needs of it.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    pub tolerance: f64,
    /// Whether small prices matter in proportion. If not, all strikes can share one contour.
    pub wings: bool,
    /// Whether the derivatives in the parameters are wanted.
    pub gradient: bool,
    /// Whether the time values are to be inverted.
    pub volatility: bool,
    /// Options that expire by this time are left out.
    pub after: f64,
}

/// Takes an option's position, its time value, and the time value's derivatives in the model's
/// parameters if they were asked for.
type Sink<'a> = &'a mut dyn FnMut(usize, TimeValue, &[f64]);

#[derive(Clone, Copy)]
struct Member {
    maturity: f64,
    place: Place,
    position: usize,
}

/// Options that are already grouped by maturity, and sorted by moneyness within each group.
pub(crate) struct Surface(Vec<Member>);

impl Surface {
    /// From each option's maturity and moneyness.
    pub fn new(options: &[(f64, f64)]) -> Result<Self> {
        let mut members = memory::list(options.len())?;
        for group in by_maturity(options.iter().map(|option| option.0))?.groups() {
            let first = members.len();
            members.extend(group.iter().map(|&position| {
                let (maturity, moneyness) = options[position];
                Member { maturity, place: moneyness.into(), position }
            }));
            members[first..]
                .sort_unstable_by(|a, b| a.place.moneyness.total_cmp(&b.place.moneyness));
        }
        Ok(Self(members))
    }

    /// Gives `sink` each option's result. Stops at the first option that does not converge, and
    /// returns false.
    pub fn evaluate(&self, model: &Model, need: Need, sink: Sink) -> bool {
        let absolute = need.tolerance;
        let tolerance = if need.wings {
            // A rough search needs its wings only to a tenth of themselves.
            Tolerance { absolute, relative: (1e4 * absolute).min(0.1), floor: Tolerance::UNDERFLOW }
        } else {
            Tolerance { absolute, relative: absolute, floor: absolute }
        };
        let channels =
            if need.gradient { Channels::gradient(model.kind()) } else { Channels::price_and([]) };
        let request = Request { channels, tolerance };
        let pricer = Pricer::new(*model);
        let mut storage = Vec::new();
        let expiries = self.0.chunk_by(|a, b| a.maturity == b.maturity);
        let expiries = expiries.filter(|expiry| expiry[0].maturity > need.after);
        expiries.flat_map(|expiry| expiry.chunks(CHUNK)).all(|chunk| {
            storage.resize(chunk.len() * channels.groups(), Integrals::default());
            let places = chunk.iter().map(|member| member.place);
            let mut strikes: Vec<_> =
                Strike::each(places, channels.groups(), &mut storage).collect();
            let solved = pricer.solve(chunk[0].maturity, &request, &mut strikes).is_ok();
            TimeValue::of_each(&strikes, need.volatility, pricer.backend, |strike, found| {
                sink(chunk[strike.number].position, found, &strike.values()[FIRST_PARAM..])
            });
            solved && strikes.iter().all(Strike::is_solved)
        })
    }
}
