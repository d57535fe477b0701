//! Hands each row of a book to the engine that the router chooses.

use super::chains::on_grid;
use super::european::Block;
use super::implied::implied_volatility;
use super::integral;
use super::request::{Engine, Measure, Request};
use super::route::{in_fast_lane, route};
use super::table::{Rows, Valuations};
use super::transforms::by_transform;
use crate::analytic::{barrier_formula, barrier_tree};
use crate::contract::{Barrier, Contract, Exercise};
use crate::curves::{Position, timeline};
use crate::error::{Error, Result};
use crate::fourier::Method;
use crate::memory::{self, unsupported};
use crate::model::{Focus, MAY_VARY, Model, Param};
use crate::note::Note;
use crate::parallel::{self, Progress, report};
use crate::simulate::Simulator;
use crate::wording::rounded;

const TREE_STEPS: u32 = 2000;
/// A steadied spot is told of if it is further than the first fraction from the market's, and draws
/// a warning beyond the second.
const OTHER_SPOT: [f64; 2] = [1e-4, 3e-3];

/// Values so many rows, each of which has a market of its own.
pub(crate) fn value_rows<'a>(
    model: &Model,
    count: usize,
    position: &impl Rows<'a>,
    request: &Request,
    progress: Progress,
) -> Result<Valuations> {
    memory::check_spare()?;
    // The engines have the derivatives in one piece at a time.
    let wanted_in = |piece: usize| {
        let is_wanted = move |param: &Param| {
            model.varies(*param) && request.wants(Measure::PieceDerivative(*param, piece))
        };
        MAY_VARY.into_iter().filter(is_wanted)
    };
    let pieces = || (0..=model.knots().len()).filter(|piece| wanted_in(*piece).next().is_some());
    let passes = 1.0 + pieces().count() as f64;
    let mut table =
        value_once(model, count, position, request, &mut |done| progress(done / passes))?;
    for (piece, pass) in pieces().zip(1..) {
        let request = Request {
            measures: wanted_in(piece).map(Measure::Derivative).collect(),
            ..request.clone()
        };
        let progress = &mut |done| progress((f64::from(pass) + done) / passes);
        let found = value_once(
            &model.with_focus(Focus::Piece(piece)),
            count,
            position,
            &request,
            progress,
        )?;
        for (param, (_, numbers)) in wanted_in(piece).zip(found.columns) {
            let column = table
                .columns
                .iter_mut()
                .find(|column| column.0 == Measure::PieceDerivative(param, piece));
            column.expect("it was wanted").1 = numbers;
        }
        found.failures.into_iter().for_each(|(row, error)| table.fail(row, error));
        table = table.finish()?;
    }
    Ok(table)
}

/// All measures but the derivatives in single pieces.
fn value_once<'a>(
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
    let invert = |row| implied_volatility(&position(row)?, price(row));
    for (row, found) in parallel::map(threads, count, &invert, progress)?.into_iter().enumerate() {
        table.engines[row] = Some(Engine::Formula);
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

impl Routed<'_> {
    /// The option as simulation and the closed forms take it. They are never given a touch.
    fn option(&self) -> Result<(Contract, Option<Barrier>)> {
        let contract = self.position.contract().ok_or(Error::Undefined("a touch is no option"))?;
        Ok((contract, self.position.trade.barriers.and_then(|barriers| barriers.single())))
    }

    /// Whether two rows can be simulated on the same paths.
    fn shares_paths_with(&self, other: &Self) -> bool {
        let key = |Position { market, trade }: &Position| {
            let periods = timeline(market, trade.maturity).ok()?;
            Some((market.to(trade.maturity), trade.barriers.map(|own| own.monitoring), periods))
        };
        key(&self.position).is_some_and(|own| Some(own) == key(&other.position))
    }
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
        let together = |a: &Routed, b: &Routed| {
            a.engine == b.engine && (a.engine != Engine::Simulation || a.shares_paths_with(b))
        };
        for rows in rows.chunk_by(together) {
            let progress =
                &mut |own: f64| progress((done as f64 + own * rows.len() as f64) / count as f64);
            match rows[0].engine {
                Engine::Simulation => self.simulate(rows, table, progress)?,
                Engine::Formula | Engine::Tree => self.black_scholes(rows, table, progress)?,
                Engine::Integral => self.by_integral(rows, table, progress)?,
                Engine::Grid => self.on_grid(rows, table, progress)?,
                Engine::Fourier => {
                    let rows = memory::collect(rows.iter().map(|own| (own.row, &own.position)))?;
                    by_transform(self.model, self.request, &rows, table, progress)?
                }
            }
            done += rows.len();
        }
        Ok(())
    }

    fn on_grid(self, rows: &[Routed], table: &mut Valuations, progress: Progress) -> Result<()> {
        let rows = memory::collect(rows.iter().map(|own| (own.row, &own.position)))?;
        on_grid(self.model, self.request, rows, table, progress)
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

    /// The rows share their paths.
    fn simulate(self, rows: &[Routed], table: &mut Valuations, progress: Progress) -> Result<()> {
        let Request { simulator, paths, seed, steps, threads, backend, .. } = *self.request;
        let Position { market, trade } = &rows[0].position;
        let simulator = simulator.unwrap_or(Simulator::new(*self.model));
        let simulator = paths.into_iter().fold(simulator, Simulator::with_paths);
        let simulator = seed.into_iter().fold(simulator, Simulator::with_seed);
        let simulator = steps.into_iter().fold(simulator, Simulator::with_steps);
        let monitoring = trade.barriers.map(|barriers| barriers.monitoring);
        let simulator = monitoring.into_iter().fold(simulator, Simulator::with_monitoring);
        let simulator = simulator.with_threads(threads).with_backend(backend);

        let options = memory::try_collect(rows.iter().map(Routed::option))?;
        let estimates = match simulator.price_in(market, &options, progress) {
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => {
                rows.iter().for_each(|own| table.fail(own.row, error.clone()));
                return Ok(());
            }
            Ok(estimates) => estimates,
        };
        table.estimates.try_reserve(rows.len())?;
        for ((own, (_, barrier)), estimate) in rows.iter().zip(options).zip(estimates) {
            table.estimates.push((own.row, estimate));
            table.put(own.row, Ok(estimate), |estimate, measure| match measure {
                Measure::Price => Some(estimate.price()),
                Measure::StdError => Some(estimate.std_error()),
                Measure::Steps => Some(estimate.steps().into()),
                _ => None,
            });
            self.refuse_sensitivities(own.row, "simulation", table);
            table.notes.try_reserve(1)?;
            table.notes.extend(barrier.and_then(|barrier| estimate.bias_warning(barrier.level)));
        }
        Ok(())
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
            let (contract, barrier) = rows[index].option()?;
            let barrier = barrier.ok_or(Error::Undefined("there is no barrier"))?;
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
            self.refuse_sensitivities(own.row, "the formula or the tree", table);
        }
        Ok(())
    }

    /// Fails a row of which more is wanted than its engine gives. The row keeps its price.
    fn refuse_sensitivities(self, row: usize, engine: &str, table: &mut Valuations) {
        use Measure::*;
        let is_lacking = |measure: &&Measure| {
            !matches!(
                measure,
                Price
                    | Error
                    | StdError
                    | Steps
                    | FairStrike
                    | ExerciseBoundary
                    | FarExerciseBoundary
            )
        };
        if let Some(measure) = self
            .request
            .measures
            .iter()
            .find(is_lacking)
            .filter(|_| !self.request.prefers_simulation)
        {
            table.fail(row, unsupported!("{engine} gives a price, but no {measure}"));
        }
    }

    /// Warns of each setting that no engine of the book reads.
    fn tell_idle_settings(self, table: &mut Valuations) {
        use Engine::*;
        let Request { method, tolerance, paths, seed, steps, .. } = *self.request;
        let settings: [(&str, bool, &[Engine], &str); 5] = [
            ("method", method != Method::Automatic, &[Fourier], "priced by the Fourier engine"),
            (
                "tolerance",
                tolerance.is_some(),
                &[Fourier, Grid, Integral],
                "priced by the Fourier engine or on the grid",
            ),
            ("paths", paths.is_some(), &[Simulation], "simulated"),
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
