//! A fit, for people and as JSON. The JSON is also the saved file.

use std::io::{self, Write};

use serde_json::{Value, json};
use svj::calibrate::{Fit, Norm, Stop};
use svj::{Param, Params};

use crate::chain::Chain;
use crate::output::{Cell, Rows, rounded};
use crate::price::{CONTRACT, contract_cell};
use crate::saved::{FORMAT_VERSION, names};

pub const NORMS: &[(&str, Norm)] =
    &[("price", Norm::Price), ("relative", Norm::Relative), ("vol", Norm::Volatility)];
const COMPARISON: [&str; 6] =
    ["market_price", "model_price", "price_error", "market_vol", "model_vol", "vol_error"];
/// With more quotes than this, the report lists only the worst.
const LISTED: usize = 30;
const WORST: usize = 5;

pub struct Report<'a> {
    pub fit: &'a Fit,
    pub chain: &'a Chain,
}

impl Report<'_> {
    fn norm(&self) -> &str {
        NORMS.iter().find(|entry| entry.1 == self.fit.norm).map_or("", |entry| entry.0)
    }

    fn stop(&self) -> &str {
        match self.fit.stop {
            Stop::Converged => "converged",
            Stop::IterationLimit => "iteration limit",
            _ => "stalled",
        }
    }

    /// A quote's cell under [`COMPARISON`].
    fn compared(&self, quote: usize, column: usize) -> Cell<'static> {
        let q = &self.fit.quotes[quote];
        Cell::Number(
            [
                q.market_price,
                q.model_price,
                q.price_error(),
                q.market_volatility,
                q.model_volatility,
                q.volatility_error(),
            ][column],
        )
    }

    pub fn json(&self) -> Value {
        let Self { fit, chain } = self;
        let by_name = |values: &Params| {
            fit.model
                .kind()
                .params()
                .iter()
                .map(|&param| (param.name(), values[param]))
                .collect::<Value>()
        };
        let listed = |params: &[Param]| params.iter().map(|param| param.name()).collect::<Value>();
        let titles: Vec<_> =
            CONTRACT.iter().chain(&COMPARISON).map(|title| title.to_string()).collect();
        let cell = |row: usize, column: usize| match column.checked_sub(CONTRACT.len()) {
            None => contract_cell(&chain.quotes[row].contract, column),
            Some(column) => self.compared(row, column),
        };
        let rows = Rows { titles: &titles, count: chain.quotes.len(), cell };
        let quote = |row: usize| {
            let mut object = rows.object(row);
            object["inside_spread"] = fit.quotes[row].inside_spread.into();
            object
        };
        json!({
            "format_version": FORMAT_VERSION,
            "model": fit.model.kind().name(),
            "params": by_name(fit.model.params()),
            "std_errors": by_name(&fit.std_errors),
            "at_bound": listed(&fit.at_bound),
            "unidentified": listed(&fit.unidentified),
            "feller_ratio": fit.feller_ratio,
            "norm": self.norm(),
            "objective": fit.objective,
            "rmse_price": fit.rmse_price,
            "rmse_vol": fit.rmse_volatility,
            "without_vol": fit.without_volatility,
            "spread": fit.spread.map(|spread| json!({
                "quotes": spread.quotes,
                "inside": spread.inside,
                "mean_absolute_error": spread.mean_absolute_error,
                "mean_half_spread": spread.mean_half_spread,
                "acceptable": spread.is_acceptable(),
            })),
            "iterations": fit.iterations,
            "stop": self.stop(),
            "left_out": chain.left_out.values().map(Vec::len).sum::<usize>(),
            "quotes": (0..rows.count).map(quote).collect::<Value>(),
        })
    }

    pub fn text(&self, all_quotes: bool, out: &mut dyn Write) -> io::Result<()> {
        let fit = self.fit;
        let (kind, count) = (fit.model.kind(), fit.quotes.len());
        writeln!(
            out,
            "{kind} on {count} quotes in the {} norm: {} after {} iterations\n",
            self.norm(),
            self.stop(),
            fit.iterations
        )?;
        for &param in kind.params() {
            let remark = match fit.std_errors[param] {
                error if fit.at_bound.contains(&param) && error.is_nan() => "on a bound".into(),
                error if fit.at_bound.contains(&param) => {
                    format!("+- {}, on a bound", rounded(error, 2))
                }
                error if error.is_nan() => String::new(),
                error => format!("+- {}", rounded(error, 2)),
            };
            writeln!(
                out,
                "{}",
                format!("  {param:15} {:11} {remark}", rounded(fit.model.params()[param], 6))
                    .trim_end()
            )?;
        }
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
        if !fit.unidentified.is_empty() {
            writeln!(
                out,
                "\nWarning: these quotes hardly determine {}. Fix one with --fix, or add expiries.",
                names(&fit.unidentified)
            )?;
        }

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
            None => self.compared(order[row], column - described.len()),
        };
        writeln!(out)?;
        Rows { titles: &titles, count: order.len(), cell }.table(6, out)
    }
}
