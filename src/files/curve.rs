//! A curve of interest rates or of yields, from a table of its own.

use anyhow::{Context, Result, ensure};

use super::table::{self, Field, Hints, Settings, Values};
use crate::curves::Curve;
use crate::note::Note;

/// Reads maturities or dates, with continuously compounded rates or discount factors. Of a table that
/// has both rates and yields, the column of the `wanted` field is read.
pub(super) fn read(
    bytes: &[u8],
    wanted: Field,
    main: &Settings,
    notes: &mut Vec<Note>,
) -> Result<Curve> {
    let Hints { date_order, rate_unit, .. } = main.hints;
    let mut settings = Settings::default();
    settings.hints = Hints { date: main.date(), date_order, rate_unit, ..Hints::default() };
    let source = table::read(bytes, &settings.hints, notes)?;
    let mut values = Values::new(&source, &settings, false, notes)?;
    let maturities = values.maturities()?;
    // Under "yield", a curve has its rates.
    let field = [wanted, Field::Rate, Field::Discount, Field::Dividend]
        .into_iter()
        .find(|field| source.has(*field));
    let field = field.context("no column gives the rates: call one rate or discount")?;
    let numbers = if field == Field::Discount {
        values.plain(field)?
    } else {
        values.fractions(field, None)?.0
    };

    let mut points = Vec::new();
    for (index, (maturity, number)) in maturities.into_iter().zip(numbers).enumerate() {
        let rate = if field == Field::Discount { -number.ln() / maturity } else { number };
        if maturity > 0.0 || field != Field::Discount {
            ensure!(
                maturity >= 0.0 && rate.abs() < 2.0,
                "line {}: it has no maturity, or no rate that makes sense",
                source.line(index)
            );
            points.push((maturity, rate));
        }
    }
    Curve::new(&points).context("it must have one rate for each maturity")
}
