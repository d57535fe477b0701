//! A curve of interest rates or of yields, from a table of its own.

use anyhow::{Context, Result, ensure};

use super::table::{self, Field, Hints, Purpose, Settings, Values};
use crate::curves::Curve;
use crate::note::Note;
use crate::wording::rounded;

/// Reads maturities or dates, with continuously compounded rates or discount factors. Of a table that
/// has both rates and yields, the column of the `wanted` field is read.
pub(super) fn read(
    bytes: &[u8],
    wanted: Field,
    main: &Settings,
    notes: &mut Vec<Note>,
) -> Result<Curve> {
    let Hints { date_order, rate_unit, .. } = main.hints;

    let hints = Hints { date: main.date(), date_order, rate_unit, ..Hints::default() };
    let settings = Settings { hints, ..Settings::default() };
    // In a curve, a lone column of dates has the maturities.
    let source = table::read(bytes, &settings.hints, notes).or_else(|error| {
        let hints =
            Hints { column: vec![(Field::Maturity, "date".into())], ..settings.hints.clone() };
        table::read(bytes, &hints, notes).map_err(|_| error)
    })?;
    let mut values = Values::new(&source, &settings, Purpose::Curve, notes)?;
    let maturities = values.maturities()?;
    // Under "yield", a curve has its rates.
    let field = [wanted, Field::Rate, Field::Discount, Field::Dividend]
        .into_iter()
        .find(|field| source.has(*field));
    let field = field.context("no column gives the rates: call one rate or discount")?;
    let is_borrowed = field != wanted && field != Field::Discount;
    if is_borrowed && source.sheet.width(source.layout.header) > 2 {
        ensure!(
            wanted == Field::Rate,
            "it has several columns, and none is called dividend or yield"
        );
        values.warn(
            "no column is called rate, so the column of yields is taken for the interest rates",
        );
    }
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
    let is_slip = |own: &[(f64, f64)]| own[0].1.min(own[2].1) > (30.0 * own[1].1.abs()).max(0.01);
    if let Some(own) = points.windows(3).find(|own| is_slip(own)) {
        let (years, percent) = (rounded(own[1].0, 4), rounded(100.0 * own[1].1, 4));
        values.warn(format!("the rate at {years} years is read as {percent}%, far below those beside it: is it in another unit?"));
    }
    Curve::new(&points).context("it must have one rate for each maturity")
}

/// The curve through pairs that are typed. Nothing tells their units, so unlikely ones are refused.
#[cfg(feature = "python")]
pub(crate) fn typed(pairs: &[(f64, f64)]) -> crate::Result<Curve> {
    match pairs.iter().find(|(maturity, rate)| *maturity > 100.0 || rate.abs() >= 1.0) {
        Some((maturity, rate)) => Err(crate::memory::invalid!(
            "a curve has the rate {rate} at {maturity} years: write years, and 3% as 0.03"
        )),
        None => Curve::new(pairs),
    }
}
