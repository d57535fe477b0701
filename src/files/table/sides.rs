//! Calls and puts that stand side by side.

use super::columns::{Axis, Column};
use super::names::Name;
use super::sheet::Sheet;
use super::titles::{Field, is_among};
use crate::contract::OptionType::{Call, Put};
use crate::files::text::key;

/// Gives the columns their sides, from their titles, a banner, or their place about the strike.
/// Says whether that last was needed.
pub(super) fn assign(columns: &mut Vec<Column>, sheet: &Sheet, header: usize) -> bool {
    let has = |field| columns.iter().any(|column| column.field == field);
    let has_type = has(Field::Type);
    if has_type
        || [Call, Put].iter().any(|side| columns.iter().all(|column| column.side != Some(*side)))
    {
        columns.retain(|column| !column.is_abbreviated);
    }

    // "Calls" and "Puts", in the header or above it, each start a block of columns.
    let banner = |row: usize| {
        let place = |words| {
            sheet.cells(row).position(|cell| cell.len() < 20 && is_among(&key(cell), words))
        };
        place("call calls calloptions").zip(place("put puts putoptions"))
    };
    let in_header = banner(header);
    let strike =
        columns.iter().find(|column| column.field == Field::Strike).map(|column| column.index);
    let twin = |columns: &[Column], column: &Column| {
        let is_twin = |other: &&Column| {
            other.index != column.index && (other.field, other.rank) == (column.field, column.rank)
        };
        columns.iter().filter(|other| other.side.is_none()).find(is_twin).map(|other| other.index)
    };
    let mirrored = || {
        let is_before = |column: &&Column| column.field.is_quoted() && Some(column.index) < strike;
        let is_mirrored =
            columns.iter().filter(is_before).any(|column| twin(columns, column) > strike);
        Some((0, strike?)).filter(|_| is_mirrored && !has_type)
    };
    let stated = in_header.or_else(|| banner(header.checked_sub(1)?));
    let Some((calls, puts)) = stated.or_else(mirrored) else { return false };

    if in_header.is_some() {
        columns.retain(|column| column.field != Field::IsCall);
        let has_names = Name::parse(sheet.cell(header + 1, calls)).is_some();
        if has_names || !columns.iter().any(|column| column.field.is_quoted()) {
            let field = if has_names { Field::Symbol } else { Field::Price };
            columns.extend([calls, puts].map(|index| Column::untitled(index, Axis::Down, field)));
        }
    }
    // A banner's cells may have been merged, and so be out of place. A repeated title is a safer sign.
    let all = columns.clone();
    for column in columns.iter_mut() {
        let is_second = match twin(&all, column).filter(|_| column.side.is_none()) {
            Some(other) if column.field != Field::Spot => column.index > other,
            _ if column.field.is_quoted() && column.index >= calls.min(puts) => {
                column.index >= calls.max(puts)
            }
            _ => continue,
        };
        column.side = column.side.or(Some(if is_second == (puts > calls) { Put } else { Call }));
    }
    stated.is_none()
}
