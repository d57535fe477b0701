//! From the four terms of a barrier, as flags or as cells, to the barriers of a trade.

use crate::contract::Barriers;
use crate::error::Result;
use crate::files::choices::Named;
use crate::files::text::key;
use crate::note::Note;

/// The terms of a barrier that are set. As in a table's row, NaN is a number that is left out.
#[derive(Clone, Default)]
pub struct BarrierSettings {
    pub kind: Option<Barriers>,
    /// For each trade, its level and an upper one.
    pub levels: Vec<[f64; 2]>,
    pub rebate: Option<f64>,
    /// The checks a year, of which continuous monitoring has NaN.
    pub monitoring: Option<f64>,
}

impl BarrierSettings {
    /// The barriers at each level that is set.
    pub fn each(&self) -> Result<Vec<Option<Barriers>>> {
        let [rebate, monitoring] =
            [self.rebate, self.monitoring].map(|own| own.unwrap_or(f64::NAN));
        let at =
            |&[level, upper]: &[f64; 2]| barriers(self.kind, [level, upper, rebate, monitoring]);
        if self.levels.is_empty() {
            at(&[f64::NAN; 2])?;
        }
        self.levels.iter().map(at).collect()
    }

    /// Warnings of terms that are set, though none of the trades has barriers.
    pub fn idle(&self, trades: &[Option<Barriers>]) -> impl Iterator<Item = Note> {
        let has_barriers = trades.iter().any(Option::is_some);
        let terms = [("rebate", self.rebate), ("monitoring", self.monitoring)];
        let idle = terms
            .into_iter()
            .filter(move |term| !has_barriers && term.1.is_some_and(|own| !own.is_nan()));
        idle.map(|(name, _)| {
            Note::warning(format!("`{name}` has no effect: no trade has a barrier"))
        })
    }
}

/// The barriers of a kind such as "down-out", "Down-and-Out" or "DOWN_OUT", without their levels.
pub(super) fn kind_of(cell: &str) -> Option<Barriers> {
    if cell.len() < "upin".len() || !cell.starts_with(['d', 'D', 'u', 'U']) {
        return None;
    }
    let word = key(cell).replace("and", "").replace("knock", "");
    Barriers::NAMES.iter().find(|kind| key(kind.0) == word).map(|kind| kind.1)
}

/// [`Barriers::from_terms`], where NaN is a number that is left out.
pub(super) fn barriers(kind: Option<Barriers>, terms: [f64; 4]) -> Result<Option<Barriers>> {
    Barriers::from_terms(kind, terms.map(|term| Some(term).filter(|term| !term.is_nan())))
}
