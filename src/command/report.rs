//! A fit, for people.

use std::io::{self, Write};

use crate::calibrate::Fit;
use crate::files::front::{
    COMPARISON, CONTRACT, Cell, EXPIRY, Named, Rows, comparison_cell, contract_cell, expiry_cell,
    rmse_by_expiry, rounded, start_of, stop_name, unidentified,
};
use crate::market::Chain;

use super::output::with_flags;

/// With more quotes than this, the report lists only the worst.
const LISTED: usize = 30;
const WORST: usize = 5;

pub struct Report<'a> {
    pub fit: &'a Fit,
    pub chain: &'a Chain,
}

impl Report<'_> {
    fn expiries(&self, out: &mut dyn Write) -> io::Result<()> {
        let market = &self.chain.market;
        writeln!(out, "\nThe market, at a spot of {}:", rounded(market.spot, 7))?;
        // Without dates, an expiry goes by its years.
        let has_dates = matches!(expiry_cell(market, 0, 0), Cell::Date(_));
        let columns = [if has_dates { 0 } else { 2 }, 1, 3, 4, 5, 6];
        let errors = rmse_by_expiry(self.fit, self.chain);
        let cell = |row, column: usize| {
            columns
                .get(column)
                .map_or(Cell::Number(errors[row]), |own| expiry_cell(market, row, *own))
        };
        let titles: Vec<_> = columns
            .map(|column| EXPIRY[column])
            .into_iter()
            .chain(["rmse_vol"])
            .map(String::from)
            .collect();
        Rows { titles: &titles, count: market.expiries.len(), cell: &cell }.table(6, out)
    }

    /// A row for each piece of time, with the parameters that vary.
    fn pieces(&self, out: &mut dyn Write) -> io::Result<()> {
        let Fit { model, piece_std_errors, .. } = self.fit;
        let varying: Vec<_> =
            model.kind().params().iter().filter(|param| model.varies(**param)).collect();
        let titles = varying.iter().flat_map(|param| [param.to_string(), "+-".into()]);
        let titles: Vec<_> = ["piece".into(), "from".into()].into_iter().chain(titles).collect();
        let cell = |piece: usize, column: usize| {
            Cell::Number(match column {
                0 => piece as f64 + 1.0,
                1 => piece.checked_sub(1).map_or(0.0, |before| model.knots()[before]),
                _ if column.is_multiple_of(2) => {
                    model.piece(piece).params()[*varying[column / 2 - 1]]
                }
                _ => piece_std_errors[piece][*varying[column / 2 - 1]],
            })
        };
        if !varying.is_empty() {
            writeln!(out)?;
            Rows { titles: &titles, count: piece_std_errors.len(), cell: &cell }.table(4, out)?;
        }
        Ok(())
    }

    pub fn text(&self, all_quotes: bool, out: &mut dyn Write) -> io::Result<()> {
        let fit = self.fit;
        let (kind, count) = (fit.model.kind(), fit.quotes.len());
        writeln!(
            out,
            "{kind} on {count} quotes in the {} norm: {} after {} iterations\n",
            fit.norm.name(),
            stop_name(fit.stop),
            fit.iterations
        )?;
        for &param in kind.params().iter().filter(|param| !fit.model.varies(**param)) {
            let remark = match fit.std_errors[param] {
                error if fit.at_bound.contains(&param) && error.is_nan() => "on a bound".into(),
                error if fit.at_bound.contains(&param) => {
                    format!("+- {}, on a bound", rounded(error, 2))
                }
                error if error.is_nan() => String::new(),
                error => format!("+- {}", rounded(error, 2)),
            };
            let value = fit.model.params()[param];
            let moved = start_of(fit, param).map_or(String::new(), |start| {
                format!(
                    "moved {}{} from {}",
                    if value < start { "" } else { "+" },
                    rounded(value - start, 3),
                    rounded(start, 6)
                )
            });
            writeln!(
                out,
                "{}",
                format!("  {param:15} {:11} {remark:12} {moved}", rounded(value, 6)).trim_end()
            )?;
        }
        self.pieces(out)?;
        writeln!(out, "\n  objective       {}", rounded(fit.objective, 6))?;
        writeln!(
            out,
            "  RMSE            {} in price, {}% in volatility",
            rounded(fit.rmse_price, 4),
            rounded(100.0 * fit.rmse_volatility, 4)
        )?;
        if let Some(spread) = fit.spread {
            let (error, half) =
                (rounded(spread.mean_absolute_error, 4), rounded(spread.mean_half_spread, 4));
            writeln!(out, "  inside spread   {} of {}", spread.inside, spread.quotes)?;
            writeln!(
                out,
                "  mean |error|    {error}, {} the mean half spread of {half}",
                if spread.is_acceptable() { "within" } else { "above" }
            )?;
        }
        if let Some(ratio) = fit.feller_ratio {
            writeln!(out, "  Feller ratio    {}", rounded(ratio, 4))?;
        }
        if let Some(warning) = unidentified(fit) {
            writeln!(out, "\nWarning: {}", with_flags(warning))?;
        }

        self.expiries(out)?;

        let mut order: Vec<usize> = (0..count).collect();
        if count > LISTED && !all_quotes {
            let size = |index: &usize| fit.quotes[*index].volatility_error().abs().max(0.0);
            order.sort_by(|a, b| size(b).total_cmp(&size(a)));
            order.truncate(WORST);
            write!(out, "\nThe largest errors in volatility (--all-quotes lists every quote):")?;
        }
        let described = [0, 2, 3];
        let titles: Vec<_> = described
            .iter()
            .map(|&column| CONTRACT[column])
            .chain(COMPARISON)
            .map(String::from)
            .collect();
        let cell = |row: usize, column: usize| match described.get(column) {
            Some(&column) => contract_cell(&self.chain.quotes[order[row]].contract, column),
            None => comparison_cell(&fit.quotes[order[row]], column - described.len()),
        };
        writeln!(out)?;
        Rows { titles: &titles, count: order.len(), cell: &cell }.table(6, out)
    }
}
