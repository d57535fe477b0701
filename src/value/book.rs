//! Hands each row of a book to the engine that the router chooses.

use super::chains::on_grid;
use super::european::Block;
use super::implied::implied_volatility;
use super::integral;
use super::paths::{as_released, by_simulation};
use super::request::{Engine, Measure, Request};
use super::route::{as_european, in_fast_lane, route};
use super::table::{Rows, Valuations};
use super::transforms::by_transform;
use crate::analytic::{Inverter, barrier_formula, barrier_tree};
use crate::contract::Exercise;
use crate::curves::Position;
use crate::error::{Error, Result};
use crate::fourier::Method;
use crate::memory::{self, unsupported};
use crate::model::{Model, Param};
use crate::note::Note;
use crate::parallel::{self, Progress, report};
use crate::simd::LANES;
use crate::wording::rounded;

const TREE_STEPS: u32 = 2000;
/// A steadied spot is told of if it is further than the first fraction from the market's, and draws
/// a warning beyond the second.
const OTHER_SPOT: [f64; 2] = [1e-4, 3e-3];

/// The measures that the engines give by themselves, of so many rows.
pub(super) fn value_once<'a>(
    model: &Model,
    count: usize,
    position: &impl Rows<'a>,
    request: &Request,
    progress: Progress,
) -> Result<Valuations> {
    let mut block = Block::new(model, request, count)?;
    let mut table = Valuations::blank(&request.measures, count)?;
    let mut others = Vec::new();
    for row in 0..count {
        let mut european = position(row).as_ref().ok().and_then(|own| in_fast_lane(own, request));
        if european.is_none() {
            match position(row).and_then(|given| route(model, given, request)) {
                Ok((Engine::Fourier, routed)) if !routed.trade.payoff.is_exotic() => {
                    european = routed.contract()
                }
                Ok((engine, routed)) => {
                    table.engines[row] = Some(engine);
                    others.try_reserve(1)?;
                    others.push(Routed {
                        row,
                        engine,
                        spots: spots(&position(row)?),
                        position: routed,
                    });
                }
                Err(error) => table.fail(row, error),
            }
        }
        let Some(contract) = european else { continue };
        table.engines[row] = Some(Engine::Fourier);
        if block.push(row, contract) {
            block.value(position, &mut table)?;
            report(progress, (row + 1 - others.len()) as f64 / count as f64)?;
        }
    }
    block.value(position, &mut table)?;
    let book = Book { model, request };
    book.value_others(&mut others, count, &mut table, progress)?;
    if Measure::OF_DISTRIBUTION.iter().any(|&own| request.wants(own)) {
        let refusal =
            || unsupported!("the distribution needs a European call or put, with no cash dividend");
        others.iter().for_each(|own| table.fail(own.row, refusal()));
    }
    memory::check_spare()?;
    table.notes.extend(other_spot(&others, &table));
    book.tell_idle_settings(&mut table);
    table.finish()
}

/// The Black-Scholes volatility of each row's price.
#[cfg_attr(not(feature = "files"), allow(dead_code, reason = "only the command and Python use it"))]
pub(crate) fn implied_volatilities<'a>(
    count: usize,
    position: &impl Rows<'a>,
    price: &(dyn Fn(usize) -> f64 + Sync),
    threads: usize,
    progress: Progress,
) -> Result<Valuations> {
    let mut table = Valuations::blank(&[Measure::ImpliedVolatility], count)?;
    table.engines.fill(Some(Engine::Formula));
    let (mut inverter, mut others) = (Inverter::new(), Vec::new());
    for first in (0..count).step_by(LANES) {
        // The rows that are no plain European options fail here at once.
        let european = |lane: usize| {
            let contract = position(first + lane).ok().and_then(|own| as_european(&own));
            contract.map(|own| (own, price(first + lane))).ok_or(Error::Cancelled)
        };
        others.try_reserve(LANES)?;
        inverter.block(LANES.min(count - first), european, |lane, found| match found {
            Err(Error::Cancelled) => others.push(first + lane),
            found => table.put(first + lane, found, |volatility, _| Some(*volatility)),
        });
        if first.is_multiple_of(1 << 16) {
            report(progress, first.saturating_sub(others.len()) as f64 / count as f64)?;
        }
    }
    let invert =
        |number: usize| implied_volatility(&position(others[number])?, price(others[number]));
    let progress =
        &mut |done| progress(1.0 - (1.0 - done) * others.len() as f64 / count.max(1) as f64);
    for (&row, found) in others.iter().zip(parallel::map(threads, others.len(), &invert, progress)?)
    {
        table.put(row, found, |volatility, _| Some(*volatility));
    }
    table.finish()
}

/// A row that is not a European call or put.
struct Routed<'a> {
    row: usize,
    engine: Engine,
    position: Position<'a>,
    /// The market's own spot, and the steadied one.
    spots: [f64; 2],
}

#[derive(Clone, Copy)]
struct Book<'a> {
    model: &'a Model,
    request: &'a Request,
}

impl Book<'_> {
    /// Values the rows that the Fourier engine has left, of a book that has `count` in all.
    fn value_others(
        self,
        rows: &mut [Routed],
        count: usize,
        table: &mut Valuations,
        progress: Progress,
    ) -> Result<()> {
        rows.sort_unstable_by_key(|own| (own.engine as u8, own.row));
        let mut done = count - rows.len();
        for rows in rows.chunk_by(|a, b| a.engine == b.engine) {
            let progress =
                &mut |own: f64| progress((done as f64 + own * rows.len() as f64) / count as f64);
            match rows[0].engine {
                Engine::Simulation => {
                    by_simulation(self.model, self.request, with_rows(rows)?, table, progress)?
                }
                Engine::Formula | Engine::Tree => self.black_scholes(rows, table, progress)?,
                Engine::Integral => self.by_integral(rows, table, progress)?,
                Engine::Grid => self.on_grid(rows, table, progress)?,
                Engine::Fourier => {
                    by_transform(self.model, self.request, &with_rows(rows)?, table, progress)?
                }
            }
            done += rows.len();
        }
        Ok(())
    }

    fn on_grid(self, rows: &[Routed], table: &mut Valuations, progress: Progress) -> Result<()> {
        on_grid(self.model, self.request, with_rows(rows)?, table, progress)
    }

    /// What the integral equation cannot do goes to the grid, in the second half of the progress.
    fn by_integral(
        self,
        rows: &[Routed],
        table: &mut Valuations,
        progress: Progress,
    ) -> Result<()> {
        let positions = rows.iter().map(|own| (own.row, &own.position));
        let first_half = &mut |done| progress(0.5 * done);
        let left = integral::value(self.model, self.request, positions, table, first_half)?;
        if left.is_empty() {
            return report(progress, 1.0);
        }
        on_grid(self.model, self.request, left, table, &mut |done| progress(0.5 + 0.5 * done))
    }

    /// The closed form of a single barrier, or the tree.
    fn black_scholes(
        self,
        rows: &[Routed],
        table: &mut Valuations,
        progress: Progress,
    ) -> Result<()> {
        let volatility = self.model.params()[Param::V0].sqrt();
        let value = |index: usize| {
            let Some((contract, Some(barrier))) = as_released(&rows[index].position) else {
                return Err(Error::Undefined("there is no single barrier"));
            };
            if rows[index].engine == Engine::Formula {
                return Ok((barrier_formula(&contract, &barrier, volatility)?, None));
            }
            let fewest = self.request.steps.unwrap_or(TREE_STEPS);
            barrier_tree(&contract, &barrier, volatility, fewest)
                .map(|(price, steps)| (price, Some(steps)))
        };
        let values = parallel::map(self.request.threads, rows.len(), &value, progress)?;
        for (own, found) in rows.iter().zip(values) {
            table.put(own.row, found, |&(price, steps), measure| match measure {
                Measure::Price => Some(price),
                Measure::Error => steps.is_none().then_some(0.0),
                Measure::Steps => steps.map(f64::from),
                _ => None,
            });
            self.request.refuse_sensitivities(own.row, "the formula or the tree", table);
        }
        Ok(())
    }

    /// Warns of each setting that no engine of the book reads.
    fn tell_idle_settings(self, table: &mut Valuations) {
        use Engine::*;
        let Request { method, tolerance, paths, std_error, first_path, seed, steps, .. } =
            *self.request;
        let settings: [(&str, bool, &[Engine], &str); 7] = [
            ("method", method != Method::Automatic, &[Fourier], "priced by the Fourier engine"),
            (
                "tolerance",
                tolerance.is_some(),
                &[Fourier, Grid, Integral],
                "priced by the Fourier engine or on the grid",
            ),
            ("paths", paths.is_some(), &[Simulation], "simulated"),
            ("std-error", std_error.is_some(), &[Simulation], "simulated"),
            ("first-path", first_path.is_some(), &[Simulation], "simulated"),
            ("seed", seed.is_some(), &[Simulation], "simulated"),
            ("steps", steps.is_some(), &[Simulation, Tree], "simulated or priced on the tree"),
        ];
        let used = || table.engines.iter().flatten();
        for (name, is_given, readers, how) in settings {
            let is_read =
                || self.request.engine.iter().chain(used()).any(|own| readers.contains(own));
            if is_given && used().next().is_some() && !is_read() {
                table
                    .notes
                    .push(Note::warning(format!("`{name}` has no effect: no trade is {how}")));
            }
        }
    }
}

fn with_rows<'a>(rows: &'a [Routed]) -> Result<Vec<(usize, &'a Position<'a>)>> {
    memory::collect(rows.iter().map(|own| (own.row, &own.position)))
}

fn spots(Position { market, trade }: &Position) -> [f64; 2] {
    [
        market.spot,
        if trade.payoff.is_exotic() { market.spot } else { market.steadied(trade.maturity).spot },
    ]
}

/// What to say if the forwards lead back to another spot than the market's. It is a warning if the gap
/// is wide, if a barrier is within ten times the gap, or if a price is below the payoff at the market's spot.
fn other_spot(rows: &[Routed], table: &Valuations) -> Option<Note> {
    let gap = |own: &Routed| (own.spots[1] / own.spots[0] - 1.0).abs();
    let matters = |own: &Routed| {
        let (spot, trade) = (own.spots[0], &own.position.trade);
        let live = trade.barriers.filter(|barriers| !barriers.are_hit_at(spot));
        let mut levels =
            live.iter().flat_map(|barriers| [barriers.lower, barriers.upper]).flatten();
        let exercised = own.position.contract().filter(|_| trade.exercise == Exercise::American);
        let payoff = exercised
            .map_or(0.0, |contract| contract.option_type.sign() * (spot - contract.strike));
        gap(own) > OTHER_SPOT[1]
            || levels.any(|level| (level / spot - 1.0).abs() < 10.0 * gap(own))
            || table.number(own.row, Measure::Price) < payoff
    };
    let told = rows.iter().filter(|own| gap(own) > OTHER_SPOT[0]);
    let worst = told.max_by(|a, b| matters(a).cmp(&matters(b)).then(gap(a).total_cmp(&gap(b))))?;
    let [given, steadied] = worst.spots.map(|spot| rounded(spot, 6));
    Some(Note {
        is_warning: matters(worst),
        text: format!(
            "the forwards lead back to a spot of {steadied}, not {given}, and early exercise and barriers depend on \
             which is true. The fit's spot may be stale, or a dividend may be due (`cash-dividend` names one)"
        ),
    })
}
