//! A book beside its valuations, as the command and the Python package both show it.

use super::book::Book;
use super::choices::Named;
use super::rows::{CONTRACT, Cell, contract_cell};
use crate::model::Model;
use crate::value::{Engine, Exercise, Measure, Payoff, Valuations};

/// Which measures a user has asked for beside the price.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub greeks: bool,
    pub gradient: bool,
    pub implied_vol: bool,
    /// Whether even a book of plain European options shows its errors and engines.
    pub errors: bool,
}

impl Wanted {
    /// Those measures, with the errors and the boundaries that this book's trades can have.
    pub fn measures(self, book: &Book, model: &Model, engine: Option<Engine>) -> Vec<Measure> {
        use Measure::*;
        let products = || (0..book.contracts().len()).map(|row| book.product(row));
        let has_barriers = products().any(|own| own.barriers.is_some());
        let has_dividends = products().take(1).any(|own| !own.cash_dividends.is_empty());
        let payoffs =
            || (0..book.contracts().len()).filter_map(|row| Some(book.trade(row)?.payoff));
        let has_swaps = payoffs().any(Payoff::is_swap);
        let has_others = has_barriers || has_dividends || payoffs().next().is_some();
        let is_american = products().any(|own| own.exercise == Exercise::American);
        let derivatives: Vec<_> = Measure::gradient(model).collect();
        let (first_greeks, last_greeks) = Measure::GREEKS.split_at(Measure::GREEKS.len() - 2);
        let groups: [(bool, &[Measure]); 9] = [
            (true, &[Price]),
            (self.errors || is_american || has_others, &[Error]),
            (self.implied_vol, &[ImpliedVolatility]),
            (self.greeks, first_greeks),
            (is_american, &[ExerciseBoundary, FarExerciseBoundary]),
            (self.gradient, &derivatives),
            (
                has_barriers
                    || has_dividends
                    || payoffs().any(Payoff::is_asian)
                    || engine == Some(Engine::Simulation),
                &[StdError],
            ),
            (has_swaps, &[FairStrike]),
            (self.greeks, last_greeks),
        ];
        groups.iter().filter(|group| group.0).flat_map(|group| group.1).copied().collect()
    }
}

#[derive(Clone, Copy)]
enum Column<'a> {
    Contract(usize),
    Numbers(&'a [f64]),
    StdError(Measure),
    Other(usize),
    Engine,
    Status,
}

/// The columns of a valued book: the contracts, the results, and the book's other columns.
pub struct Valued<'a> {
    pub book: &'a Book,
    pub valuations: &'a Valuations,
    pub titles: Vec<String>,
    columns: Vec<Column<'a>>,
    /// The text of each failure.
    pub causes: Vec<String>,
}

fn causes(valuations: &Valuations) -> Vec<String> {
    valuations.failures.iter().map(|failure| failure.1.to_string().replace('`', "")).collect()
}

/// A column for each Greek or derivative that any trade has from simulation.
fn std_error_columns(valuations: &Valuations) -> impl Iterator<Item = (String, Column<'_>)> {
    let is_simulated =
        |measure: &Measure| valuations.std_errors.iter().any(|own| own.1 == *measure);
    valuations
        .measures()
        .filter(is_simulated)
        .map(|measure| (format!("{measure}_std_error"), Column::StdError(measure)))
}

impl<'a> Valued<'a> {
    /// `prices` are those that were given, if the results are their volatilities. Results with errors
    /// also name their engines, and `with_status` their statuses.
    pub fn new(
        book: &'a Book,
        valuations: &'a Valuations,
        prices: Option<&'a [f64]>,
        with_status: bool,
    ) -> Self {
        use Measure::*;
        // Released columns keep their places, so later results come after the book's other columns.
        let is_new = |measure| {
            matches!(
                measure,
                StdError | FairStrike | Vanna | Volga | MarketVega | MarketVegaByExpiry(_)
            )
        };
        let is_late = |measure| {
            is_new(measure)
                || matches!(
                    measure,
                    RhoFixedForward | Error | ExerciseBoundary | FarExerciseBoundary
                )
        };
        // A book's own column keeps its title too, where a new result has the same.
        let title = |own: &str| {
            let is_taken = book.other_titles().any(|title| title.eq_ignore_ascii_case(own));
            format!("{}{own}", if is_taken { "svj_" } else { "" })
        };
        let results = |late| {
            let own = valuations.columns.iter().filter(move |column| is_late(column.0) == late);
            own.map(|(measure, numbers)| {
                let own = measure.to_string();
                (if is_new(*measure) { title(&own) } else { own }, Column::Numbers(numbers))
            })
        };
        let mut all: Vec<_> = CONTRACT
            .iter()
            .zip(0..)
            .map(|(title, column)| (title.to_string(), Column::Contract(column)))
            .collect();
        all.extend(prices.map(|prices| (Price.to_string(), Column::Numbers(prices))));
        all.extend(results(false));
        let mut late: Vec<_> = results(true).collect();
        late.extend(std_error_columns(valuations));
        let has_errors = valuations.column(Error).is_some();
        late.extend(has_errors.then(|| (title("engine"), Column::Engine)));
        late.extend((has_errors && with_status).then(|| (title("status"), Column::Status)));

        // The book's other columns stay with their rows, under titles that no result has.
        for (column, title) in book.other_titles().enumerate() {
            let mut title = title.to_string();
            while all.iter().chain(&late).any(|taken| taken.0.eq_ignore_ascii_case(&title)) {
                title.insert_str(0, "input_");
            }
            all.push((title, Column::Other(column)));
        }
        let (titles, columns) = all.into_iter().chain(late).unzip();
        let causes = if has_errors && with_status { causes(valuations) } else { Vec::new() };
        Self { book, valuations, titles, columns, causes }
    }

    /// The same with each row's status, which results without errors otherwise lack.
    #[cfg(feature = "xll")]
    pub fn with_status(mut self) -> Self {
        self.titles.push("status".into());
        self.columns.push(Column::Status);
        Self { causes: causes(self.valuations), ..self }
    }

    /// The one row of a book's [total](Book::total).
    pub fn of_total(book: &'a Book, total: &'a Valuations) -> Self {
        let results = total
            .columns
            .iter()
            .map(|(measure, numbers)| (measure.to_string(), Column::Numbers(numbers)));
        let (titles, columns) = results.chain(std_error_columns(total)).unzip();
        Self { book, valuations: total, titles, columns, causes: Vec::new() }
    }

    pub fn rows(&self) -> usize {
        self.valuations.engines.len()
    }

    /// Whether a column is a result, and not something that the book says.
    pub fn is_result(&self, column: usize) -> bool {
        !matches!(self.columns[column], Column::Contract(_) | Column::Other(_))
    }

    /// Whether a column holds numbers, and not text.
    #[cfg(feature = "python")]
    pub fn has_numbers(&self, column: usize) -> bool {
        matches!(
            self.columns[column],
            Column::Contract(1..) | Column::Numbers(_) | Column::StdError(_)
        )
    }

    #[inline(always)]
    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        const EMPTY: Cell = Cell::Number(f64::NAN);
        match self.columns[column] {
            Column::Contract(0) if self.book.lacks_type(row) => EMPTY,
            Column::Contract(column) => contract_cell(&self.book.contracts()[row], column),
            Column::Numbers(numbers) => Cell::Number(numbers[row]),
            Column::StdError(measure) => {
                self.valuations.std_error(row, measure).map_or(EMPTY, Cell::Number)
            }
            Column::Other(column) => Cell::Text(self.book.other_cell(row, column)),
            Column::Engine => {
                self.valuations.engine(row).map_or(EMPTY, |own| Cell::Text(Some(own).name()))
            }
            Column::Status => {
                let failure =
                    self.valuations.failures.binary_search_by_key(&row, |failure| failure.0);
                Cell::Text(failure.map_or("ok", |index| &self.causes[index]))
            }
        }
    }
}
