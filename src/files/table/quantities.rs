//! How many of each trade a book holds.

use anyhow::{Result, bail};

use super::titles::is_among;
use super::{Field, Purpose, Settings, Source, Values, number, option_type};
use crate::files::text::key;
use crate::note::Note;
use crate::wording::{excerpt, some_lines};

/// The first word of a cell that says that its trade is sold, or bought.
const SOLD: &str = "sell sells sold short s sale write written sld sto stc seller";
const BOUGHT: &str = "buy buys bought long b l purchase bot bto btc buyer";
/// The titles of columns that say which of those a trade is, in any words or signs.
const SIDES: &str = "side direction dir action buysell bs longshort ls long islong short isshort buy isbuy sell issell sign";
/// The words in the titles of columns that would scale a trade.
const SIZES: &str = "notional multiplier mult contractsize lotsize position size contracts lots units amount nominal";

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
        let starts_with = |cell: &str, words: &str| {
            is_among(&key(cell.split([' ', '_']).next().unwrap_or(cell)), words)
        };
        let is_side = |cell: &str| starts_with(cell, SOLD) || starts_with(cell, BOUGHT);
        let says_sold = cells().all(|cell| is_side(cell) || number::is_missing(cell))
            && cells().any(|cell| starts_with(cell, SOLD));
        let names_type =
            |cell: &str| cell.contains(char::is_alphabetic) && option_type(cell).is_ok();
        let may_say_sold = is_among(&key(&title), SIDES)
            && source.columns(Field::Type).all(|own| own.index != column)
            && cells().any(|cell| !starts_with(cell, BOUGHT) && !names_type(cell));
        if says_sold || may_say_sold {
            bail!(
                "the column {title} may say that some trades are sold, and svj does not read it: write their quantities as negative, and remove the column"
            );
        }
        let mut words = title.split([' ', '_']).chain([&*title]);
        if words.any(|word| is_among(&key(word), SIZES))
            && source.columns(Field::Quantity).all(|own| own.index != column)
        {
            notes.push(Note::warning(format!(
                "the total does not use the column {title}: a trade counts by its quantity alone"
            )));
        }
    }
    if !source.skipped.is_empty() {
        let lines = some_lines(&source.skipped);
        notes.push(Note::warning(format!(
            "the total leaves out the rows of text or totals ({lines})"
        )));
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
