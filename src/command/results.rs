//! Options with their results, and how those are written.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::files::front::{self, Cell, Format, Rows, Valued, some_lines};
use crate::files::{Book, Reader};
use crate::market::Note;
use crate::simulate::Estimate;
use crate::value::Valuations;
use anyhow::{Result, bail};
use clap::Args;

use super::output::tell;
use super::{Usage, disk, reading};

/// The most causes of failure that are told.
const CAUSES: usize = 10;

/// One option from the flags, or a file's.
pub struct Options<'a> {
    pub book: Book,
    file: Option<(&'a Path, Vec<Note>)>,
}

type ReadBook = fn(&Reader, &[u8], &mut Vec<Note>) -> crate::Result<Book>;

impl<'a> Options<'a> {
    pub fn read(file: Option<&'a Path>, reader: &Reader, read: ReadBook) -> Result<Self> {
        let Some(path) = file else {
            let book = reading::option(reader)?;
            if book.contracts().len() > 1 {
                bail!(Usage("give --barrier one level here: svj barrier takes several".into()));
            }
            return Ok(Self { book, file: None });
        };
        let (book, notes) = disk::read_table(path, |bytes, notes| read(reader, bytes, notes))?;
        Ok(Self { book, file: Some((path, notes)) })
    }
}

#[derive(Args)]
pub struct Destination {
    /// Writes JSON, with every digit
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Writes CSV, with every digit
    #[arg(long)]
    csv: bool,
    /// Writes to a file, as CSV or JSON if its name ends so
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    /// Refuses, before any work is done, what could not be written.
    pub fn check(&self, inputs: &[Option<&Path>]) -> Result<()> {
        disk::check_outputs(&[self.output.as_deref()], inputs)?;
        self.format().map(drop)
    }

    fn format(&self) -> Result<Format> {
        let extension = self
            .output
            .as_deref()
            .and_then(Path::extension)
            .map(|text| text.to_string_lossy().to_lowercase());
        Ok(match (self.json, self.csv, extension.as_deref()) {
            (_, _, Some("xlsx")) => {
                bail!(Usage("svj does not write xlsx: name a .csv file".into()))
            }
            (true, ..) | (_, false, Some("json")) => Format::Json,
            (_, true, _) | (.., Some("csv")) => Format::Csv,
            _ => Format::Table,
        })
    }

    /// Writes the book's total. If any trade has failed, nothing is written.
    pub fn write_total(&self, valuations: &Valuations, options: &Options) -> Result<()> {
        let (Options { book, file }, format) = (options, self.format()?);
        file.iter().for_each(|(path, notes)| disk::tell_notes(path, notes.clone()));
        if valuations.failures().len() > 1 {
            tell_causes(valuations.failures(), book);
        }
        let total = book.total(valuations)?;
        total.notes().iter().for_each(tell);
        let valued = Valued::of_total(book, &total);
        let rows = Rows {
            titles: &valued.titles,
            count: 1,
            cell: &|row, column| valued.cell(row, column),
        };
        disk::write(self.output.as_deref(), |out| match format {
            Format::Json => writeln!(out, "{:#}", rows.object(0)),
            Format::Table => write_one(&valued, out),
            Format::Csv => rows.write(format, out),
        })
    }

    /// Writes what there is, beside the `prices` that were given. It is an error if anything is missing.
    /// `with_states` adds to JSON what merging needs.
    pub fn write(
        &self,
        valuations: &Valuations,
        prices: Option<&[f64]>,
        options: &Options,
        with_states: bool,
    ) -> Result<()> {
        let (Options { book, file }, format) = (options, self.format()?);
        let failures = valuations.failures();
        // In a table for people, the causes of failure stand below.
        let valued =
            Valued::new(book, valuations, prices, file.is_some() && format != Format::Table);
        let cell = |row, column| valued.cell(row, column);
        let rows = Rows { titles: &valued.titles, count: valued.rows(), cell: &cell };
        match (file, failures) {
            (None, [(_, error), ..]) => bail!(error.clone()),
            (None, []) => {}
            (Some((path, notes)), []) => disk::tell_notes(path, notes.clone()),
            (Some((_, notes)), _) => notes.iter().for_each(tell),
        }
        valuations.notes().iter().for_each(tell);
        disk::write(self.output.as_deref(), |out| match (file, format) {
            (_, Format::Json) if with_states => {
                let object = |row| {
                    let mut object = rows.object(row);
                    object["state"] =
                        serde_json::json!(valuations.estimate(row).map(Estimate::state));
                    object
                };
                writeln!(
                    out,
                    "{:#}",
                    if file.is_some() { (0..rows.count).map(object).collect() } else { object(0) }
                )
            }
            (None, Format::Json) => writeln!(out, "{:#}", rows.object(0)),
            (None, Format::Table) => write_one(&valued, out),
            _ => rows.write(format, out),
        })?;
        let Some((path, _)) = file.as_ref().filter(|_| !failures.is_empty()) else { return Ok(()) };
        tell_causes(failures, book);
        bail!(
            "{}: {} of {} options failed, and what is missing is left empty",
            disk::name(path),
            failures.len(),
            rows.count
        )
    }
}

/// A line for each result of one trade.
fn write_one(valued: &Valued, out: &mut dyn Write) -> io::Result<()> {
    let width = valued.titles.iter().map(String::len).fold(14, usize::max);
    for (column, title) in
        valued.titles.iter().enumerate().filter(|(column, _)| valued.is_result(*column))
    {
        match valued.cell(0, column) {
            Cell::Number(number) if !number.is_nan() => {
                writeln!(out, "{title:width$} {}", front::rounded(number, 12))?
            }
            Cell::Text(text) => writeln!(out, "{title:width$} {text}")?,
            _ => writeln!(out, "{title:width$} -")?,
        }
    }
    Ok(())
}

/// One line for each cause. Messages that differ only in their numbers and quotations have one cause.
fn tell_causes(failures: &[(usize, crate::Error)], book: &Book) {
    let mut causes = BTreeMap::new();
    for (row, error) in failures {
        let message = error.to_string();
        let (before, after) = (
            message.split('"').next().unwrap_or_default(),
            message.rsplit('"').next().unwrap_or_default(),
        );
        let words = before
            .split(' ')
            .chain(after.split(' '))
            .filter(|word| !word.contains(char::is_numeric));
        causes
            .entry(words.collect::<String>())
            .or_insert_with(|| (Vec::new(), error))
            .0
            .push(book.line(*row));
    }
    let mut causes: Vec<_> = causes.into_values().collect();
    causes.sort_by_key(|(lines, _)| lines[0]);
    for (lines, error) in causes.iter().take(CAUSES) {
        match lines[..] {
            [line] if error.to_string().starts_with("column") => {
                tell(format_args!("error: line {line}, {error}"))
            }
            [line] => tell(format_args!("error: line {line}: {error}")),
            _ => tell(format_args!(
                "error: {} options ({}), such as the first: {error}",
                lines.len(),
                some_lines(lines)
            )),
        }
    }
    if causes.len() > CAUSES {
        tell(format_args!("error: {} more causes are not told", causes.len() - CAUSES));
    }
}
