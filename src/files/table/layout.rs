//! Where a sheet's table is, and what shape it has.

use super::columns::{Axis, Column, option_type};
use super::names::Name;
use super::sheet::{SEARCHED_ROWS, Sheet};
use super::{Field, Hints, date, number, sides};
use crate::contract::OptionType;

pub struct Layout {
    pub header: usize,
    /// The first row that may hold data.
    pub body: usize,
    pub columns: Vec<Column>,
    /// For a grid of volatilities, the column of labels down its side.
    pub grid: Option<usize>,
    /// Whether nothing but custom says that the calls are left of the strike.
    pub sides_are_assumed: bool,
    /// Higher for a more convincing header.
    pub score: usize,
}

pub(super) fn is_value(cell: &str) -> bool {
    cell.contains(char::is_numeric)
        && (number::parse(cell).is_some() || date::Written::parse(cell).is_some())
}

impl Layout {
    pub const NOT_FOUND: &str = "no header is recognised: one row must name the columns, such as type, strike, maturity \
        and price (`column` strike=HEADER assigns another name)";

    /// The best table, or else the best grid. Of equals, the first is taken.
    pub(super) fn find(sheet: &Sheet, hints: &Hints) -> Option<Self> {
        let rows = || (0..sheet.len().min(SEARCHED_ROWS)).rev();
        let table =
            rows().filter_map(|row| Self::table(sheet, row, hints)).max_by_key(|found| found.score);
        table.or_else(|| {
            let grids = rows().filter_map(|row| Self::grid(sheet, row, hints));
            grids.max_by_key(|(has_corner, found)| (*has_corner, found.score)).map(|found| found.1)
        })
    }

    fn table(sheet: &Sheet, header: usize, hints: &Hints) -> Option<Self> {
        // Most rows are of numbers, and cannot be a header.
        let words =
            sheet.cells(header).filter(|cell| !cell.is_empty() && !number::is_plain(cell)).count();
        let numbers = sheet.cells(header).filter(|cell| number::is_plain(cell)).count();
        if words <= numbers && hints.column.is_empty() {
            return None;
        }
        let mut body = header + 1;
        let mut titles: Vec<String> = sheet.cells(header).map(String::from).collect();
        // A row of units below the titles belongs to them.
        let is_data = |cell: &str| {
            cell.contains(char::is_numeric) || number::is_missing(cell) && cell.len() > 2
        };
        if body < sheet.len() && !sheet.cells(body).any(is_data) {
            titles
                .iter_mut()
                .zip(sheet.cells(body))
                .for_each(|(title, unit)| *title += &format!(" ({unit})"));
            body += usize::from(!sheet.cells(body).any(|cell| option_type(cell).is_ok()));
        }
        let titled =
            titles.iter().enumerate().filter_map(|(index, title)| Column::new(index, title, hints));
        let mut columns: Vec<_> = titled.collect();
        if columns.is_empty() {
            return None;
        }
        let sides_are_assumed = sides::assign(&mut columns, sheet, header);

        let values = sheet.cells(header).filter(|cell| is_value(cell)).count();
        let names_option = columns.iter().any(|column| match column.field {
            Field::Symbol | Field::Underlying => {
                (body..body + 3).any(|row| Name::parse(sheet.cell(row, column.index)).is_some())
            }
            field => matches!(field, Field::Strike | Field::Moneyness | Field::Maturity),
        });
        let score = columns.len();
        (names_option && (score > values.max(1) || values == 0 && sheet.width(header) == 1))
            .then_some(Self { header, body, columns, grid: None, sides_are_assumed, score })
            .filter(|_| score > 1 || Self::grid(sheet, header + 1, hints).is_none())
    }

    /// A grid, and whether its corner names its side. If not, tenors and dates down the side are
    /// maturities, and bare numbers are strikes.
    fn grid(sheet: &Sheet, header: usize, hints: &Hints) -> Option<(bool, Self)> {
        let start = sheet.cells(header).position(is_value)?;
        let axis = |index: usize, part: usize| {
            let title = sheet.cell(header, index).split(['\\', '/']).nth(part)?;
            Column::new(index, title, hints).filter(|column| {
                matches!(column.field, Field::Strike | Field::Moneyness | Field::Maturity)
            })
        };
        let named = (start.saturating_sub(2)..start).rev().find_map(|index| axis(index, 0));
        let first = named.map_or(start.checked_sub(1)?, |column| column.index);
        let label = sheet.cell(header + 1, first);
        let is_time = number::parse(label).map_or(is_value(label), number::Written::is_tenor);
        let unnamed = Column::untitled(
            first,
            Axis::Down,
            if is_time { Field::Maturity } else { Field::Strike },
        );
        let side = named.or(Some(unnamed).filter(|_| sheet.cell(header, first).is_empty()))?;

        let score = sheet.width(header) - first - 1;
        let is_inside =
            header > 0 && sheet.cells(header - 1).filter(|cell| is_value(cell)).count() > 2;
        // Beside a named corner, one bad label is left for the reading of values to point at.
        let bad = sheet.cells(header).skip(first + 1).filter(|cell| !is_value(cell)).count();
        let allowed = usize::from(named.is_some() && score > 3);
        if bad > allowed || !(named.is_some() && score > 1 || is_value(label) && !is_inside) {
            return None;
        }
        let other = if side.field == Field::Maturity { Field::Strike } else { Field::Maturity };
        let top = axis(first, 1)
            .filter(|top| (top.field == Field::Maturity) == (other == Field::Maturity));
        let top = Column {
            axis: Axis::Across,
            ..top.unwrap_or(Column::untitled(first, Axis::Across, other))
        };
        let columns = vec![side, top, Column::untitled(first, Axis::Inside, Field::Vol)];
        Some((
            named.is_some(),
            Self {
                header,
                body: header + 1,
                columns,
                grid: Some(first),
                sides_are_assumed: false,
                score,
            },
        ))
    }

    /// The best column for a field, on one side.
    pub fn column(&self, field: Field, side: Option<OptionType>) -> Option<Column> {
        let fits = |column: &&Column| {
            column.field == field && column.side.is_none_or(|own| Some(own) == side)
        };
        self.columns
            .iter()
            .filter(fits)
            .min_by_key(|column| (column.is_empty, column.rank))
            .copied()
    }

    pub fn has_sides(&self) -> bool {
        self.columns.iter().any(|column| column.side.is_some())
    }
}
