//! Reads the tables that people have.
//!
//! Bytes become a [`Sheet`](sheet::Sheet) of cells. Its [`Layout`](layout::Layout) says where the
//! table is and what each column holds, and a [`Source`] lists the cells of each option. [`Values`]
//! then reads one field at a time, for all the options.
//!
//! Where a file is ambiguous, the reader settles it from the whole column and leaves a note, or
//! stops with the place and the setting that would settle it. Whether quotes make sense as a market
//! is not asked here, but in [`market`](crate::market).

mod above;
mod barrier_terms;
mod barriers;
mod choice;
mod clock;
mod columns;
mod contents;
mod date;
mod dividends;
mod expiry;
mod hints;
mod idle;
mod layout;
mod names;
mod number;
mod options;
mod payoff_terms;
mod payoffs;
mod quantities;
mod quotes;
mod settings;
mod sheet;
mod sides;
mod source;
mod split;
mod terms;
mod times;
mod titles;
mod units;
mod values;
mod workbook;

pub use columns::option_type;
pub use date::{iso, moment};
pub use dividends::by_calendar_day;
pub use hints::Hints;
use hints::{DateOrder, Mark, Notation, TimeUnit};
pub use names::is_same_underlying;
pub use quantities::quantities;
pub use quotes::chain;
pub use settings::{SETTINGS, Settings};
pub use sheet::Sheet;
pub use source::Source;
pub use titles::Field;
pub use units::years;
pub use values::{Purpose, Values};

use anyhow::{Result, bail};

use super::choices::Named;
use super::text;
use crate::note::Note;

fn other_format(bytes: &[u8]) -> Option<&'static str> {
    let starts: [(&[u8], _); 5] = [
        (b"PAR1", "a Parquet file"),
        (b"ARROW1", "an Arrow file"),
        (b"%PDF", "a PDF file"),
        (b"\x1f\x8b", "compressed with gzip"),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    ];
    let text = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    let of_text = match (marks.next(), marks.next()) {
        (Some(b'{'), Some(b'"')) | (Some(b'['), Some(b'{' | b'[')) => Some("JSON"),
        (Some(b'<'), Some(b'!' | b'?')) => Some("HTML or XML"),
        _ => None,
    };
    starts.into_iter().find(|(start, _)| bytes.starts_with(start)).map(|found| found.1).or(of_text)
}

/// Finds the table in a file's bytes. `notes` gets what was assumed, even if that then fails.
pub fn read<'a>(bytes: &'a [u8], hints: &Hints, notes: &mut Vec<Note>) -> Result<Source<'a>> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04");
    let (sheet, layout) = if is_workbook {
        workbook::read(bytes, hints, notes)?
    } else if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("this is an old or encrypted Excel file: save it as xlsx or CSV");
    } else if let Some(format) = other_format(bytes) {
        bail!("this is {format}, which svj does not read: save its table as CSV or xlsx");
    } else {
        split::from_text(text::decode(bytes, hints.encoding.as_deref(), notes)?, hints)?
    };
    Source::new(sheet, layout, is_workbook, hints, notes)
}
