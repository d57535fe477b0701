//! How many of each trade a book holds.

use anyhow::{Result, bail};

use super::titles::is_among;
use super::{Field, Purpose, Settings, Source, Values};
use crate::files::text::key;
use crate::note::Note;
use crate::wording::excerpt;

/// What a column says of a trade that is sold.
const SOLD: &str = "sell sold short s sale write written";
const BOUGHT: &str = "buy bought long b l purchase";
/// The titles of columns that would scale a trade.
const SIZES: &str =
    "notional multiplier contractsize lotsize position size contracts lots units amount nominal";

/// Each row's quantity, and what a user of them should know. Only a total needs them, so they are read apart,
/// and a book whose quantities are refused can still be valued.
pub fn quantities(source: &Source, settings: &Settings) -> Result<(Vec<f64>, Vec<Note>)> {
    let mut notes = Vec::new();
    for column in 0..source.sheet.width(source.layout.header) {
        let title = excerpt(source.title(column));
        let cells = || {
            source
                .slots
                .iter()
                .map(|slot| source.sheet.cell(slot.row(), column))
                .filter(|cell| !cell.is_empty())
        };
        let is_side = |cell: &str| [SOLD, BOUGHT].iter().any(|words| is_among(&key(cell), words));
        if cells().all(is_side) && cells().any(|cell| is_among(&key(cell), SOLD)) {
            bail!(
                "the column {title} says that some trades are sold, and svj does not read it: write their quantities as negative, and remove the column"
            );
        }
        if is_among(&key(&title), SIZES)
            && source.columns(Field::Quantity).all(|own| own.index != column)
        {
            notes.push(Note::warning(format!(
                "the total does not use the column {title}: a trade counts by its quantity alone"
            )));
        }
    }
    if !source.has(Field::Quantity) {
        notes.push(Note::warning("no column gives the quantities, so each trade counts once (`column` quantity=HEADER names one)"));
        return Ok((vec![1.0; source.len()], notes));
    }
    let mut values = Values::new(source, settings, Purpose::Book, &mut notes)?;
    let quantities = values.plain(Field::Quantity)?;
    if let Some(row) = quantities.iter().position(|own| !own.is_finite()) {
        values.flaw(Field::Quantity, row, "the value is missing")?;
        bail!(source.on_line(row, &values.flaws[&row]));
    }
    Ok((quantities, notes))
}
