//! Reads the tables that people have: bytes, to cells, to columns, to records.
//!
//! Where a file is ambiguous, the reader settles it from the whole column and leaves a note, or
//! stops with the place and the flag that would settle it.

mod clock;
mod columns;
mod date;
mod hints;
mod layout;
mod number;
mod records;
mod sheet;
mod split;
mod terms;
mod units;
mod values;
mod workbook;

pub use columns::{Field, option_type};
pub use date::moment;
pub use hints::{DateOrder, Hints, Mark, Named, Scale, TimeUnit};
pub use records::{Purpose, Table};
pub use units::{Rate, rate, years};

use anyhow::{Result, bail};

use super::settings::Settings;
use super::text;
use crate::market::Note;

/// Reads a file's bytes. `notes` gets what was assumed, even if the reading then fails.
pub fn read(
    bytes: &[u8],
    settings: &Settings,
    purpose: Purpose,
    notes: &mut Vec<Note>,
) -> Result<Table> {
    let hints = &settings.hints;
    let (sheet, layout) = if bytes.starts_with(b"PK\x03\x04") {
        workbook::read(bytes, hints, notes)?
    } else if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("this is an old or encrypted Excel file: save it as xlsx or CSV");
    } else {
        split::from_text(&text::decode(bytes, hints.encoding.as_deref(), notes)?, hints)?
    };
    Table::new(sheet, layout, settings, purpose, notes)
}
