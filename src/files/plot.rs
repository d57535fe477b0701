//! The market's smiles against the model's, as SVG.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::refusal;
use crate::calibrate::{Fit, FittedQuote, Quote, Unit};
use crate::contract::Contract;
use crate::fourier::Pricer;
use crate::wording::{excerpt, rounded};

const MAX_PANELS: usize = 48;
/// A panel's width, and the heights of its smile and its residuals.
const WIDTH: u32 = 400;
const SMILE: u32 = 230;
const RESIDUALS: u32 = 110;
const HEADER: u32 = 86;
const MARKET: RGBColor = RGBColor(31, 90, 160);
const MODEL: RGBColor = RGBColor(214, 84, 10);
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pair<'a> = (&'a Quote, &'a FittedQuote);

/// A panel for each expiry of a fit, with the market's and the model's volatilities. `source` is the
/// name of the quotes' file, for the heading.
pub fn smile_svg(source: &str, fit: &Fit, quotes: &[Quote]) -> crate::Result<String> {
    smiles(source, fit, quotes).map_err(refusal)
}

fn smiles(source: &str, fit: &Fit, quotes: &[Quote]) -> Result<String> {
    anyhow::ensure!(quotes.len() == fit.quotes.len(), "these are not the quotes that were fitted");
    let mut pairs: Vec<Pair> = quotes.iter().zip(&fit.quotes).collect();
    pairs.sort_by(|a, b| a.0.contract.maturity.total_cmp(&b.0.contract.maturity));
    let expiries: Vec<_> =
        pairs.chunk_by(|a, b| a.0.contract.maturity == b.0.contract.maturity).collect();
    let shown: Vec<_> = expiries.iter().step_by(expiries.len().div_ceil(MAX_PANELS)).collect();
    let across = if shown.len() <= 9 { 3 } else { 4 };
    let down = shown.len().div_ceil(across);

    let (kind, name) = (fit.model.kind(), source.rsplit(['/', '\\']).next().unwrap_or(source));
    let params: Vec<_> = kind
        .params()
        .iter()
        .map(|&param| match fit.model.varies(param) {
            true => format!("{param} in {} pieces", fit.model.knots().len() + 1),
            false => format!("{param} {}", rounded(fit.model.params()[param], 3)),
        })
        .collect();
    let lines = [
        (
            20,
            format!(
                "{kind} fitted to {}: RMSE {}% in volatility",
                excerpt(name),
                rounded(100.0 * fit.rmse_volatility, 3)
            ),
        ),
        (14, params.join(",  ")),
        (
            14,
            format!(
                "Implied volatility (%) by strike, for {} of {} expiries. Dots and bars: the market and its spread. Line: the model. Below: the model less the market.",
                shown.len(),
                expiries.len()
            ),
        ),
    ];

    let mut svg = String::new();
    {
        let size = (WIDTH * across as u32, HEADER + (SMILE + RESIDUALS) * down as u32);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        for ((size, line), top) in lines.iter().zip([10, 38, 58]) {
            root.draw_text(line, &(FONT, *size + 2).into(), (16, top))?;
        }
        for (area, expiry) in
            root.split_vertically(HEADER).1.split_evenly((down, across)).iter().zip(shown)
        {
            panel(area, &Pricer::new(fit.model), expiry)?;
        }
        root.present()?;
    }
    Ok(svg)
}

/// A range that holds the values, with a margin.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let margin = 0.05 * (high - low).max(0.05 * high.abs()).max(1e-3);
    low - margin..high + margin
}

/// A quote's bid and ask in percent of volatility, if both have one.
fn spread(quote: &Quote) -> Option<[f64; 2]> {
    let volatility = |value| {
        if quote.unit == Unit::Price {
            crate::implied_volatility(&quote.contract, value).ok()
        } else {
            Some(value)
        }
    };
    let (bid, ask) = quote.spread?;
    Some([100.0 * volatility(bid)?, 100.0 * volatility(ask)?])
}

fn panel(area: &Area, pricer: &Pricer, pairs: &[Pair]) -> Result<()> {
    let first = pairs[0].0.contract;
    let strikes = span(pairs.iter().map(|(quote, _)| quote.contract.strike));
    let points = |value: fn(&FittedQuote) -> f64| {
        let all =
            pairs.iter().map(move |(quote, fitted)| (quote.contract.strike, 100.0 * value(fitted)));
        all.filter(|point| !point.1.is_nan())
    };
    let bars =
        || pairs.iter().filter_map(|(quote, _)| Some((quote.contract.strike, spread(quote)?)));
    let grid = (0..=100).map(|step| Contract {
        strike: strikes.start + (strikes.end - strikes.start) * f64::from(step) / 100.0,
        ..first
    });
    let curve = grid.filter_map(|contract| {
        Some((contract.strike, 100.0 * pricer.implied_volatility(&contract).ok()?))
    });
    let levels =
        points(|fitted| fitted.market_volatility).chain(points(|fitted| fitted.model_volatility));
    let levels = span(levels.map(|point| point.1).chain(bars().flat_map(|bar| bar.1)));
    let radius = if pairs.len() > 40 { 1 } else { 3 };

    let (upper, lower) = area.split_vertically(SMILE);
    let chart = |area, caption: Option<String>, levels: Range<f64>| {
        let mut builder = ChartBuilder::on(area);
        builder.margin(4).margin_right(16).y_label_area_size(46);
        match &caption {
            Some(caption) => builder.caption(caption, (FONT, 16)),
            None => builder.x_label_area_size(34),
        };
        let mut chart = builder.build_cartesian_2d(strikes.clone(), levels)?;
        let label = |value: &f64| rounded(if value.abs() < 1e-12 { 0.0 } else { *value }, 6);
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(6)
            .y_labels(if caption.is_some() { 7 } else { 5 })
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08));
        mesh.label_style((FONT, 13)).x_label_formatter(&label).y_label_formatter(&label).draw()?;
        anyhow::Ok(chart)
    };

    let caption =
        format!("{} years ({} days)", rounded(first.maturity, 3), (365.0 * first.maturity).round());
    let mut smile = chart(&upper, Some(caption), levels.clone())?;
    smile.draw_series(bars().map(|(strike, ends)| {
        PathElement::new(ends.map(|end| (strike, end)), MARKET.mix(0.4).stroke_width(radius))
    }))?;
    smile.draw_series(LineSeries::new(
        curve.filter(|point| levels.contains(&point.1)),
        MODEL.stroke_width(2),
    ))?;
    smile.draw_series(
        points(|fitted| fitted.market_volatility)
            .map(|point| Circle::new(point, radius, MARKET.filled())),
    )?;

    let errors = || points(FittedQuote::volatility_error);
    let mut residuals =
        chart(&lower, None, span(errors().flat_map(|point| [point.1, -point.1]).chain([0.0])))?;
    residuals.draw_series(errors().map(|(strike, error)| {
        PathElement::new([(strike, 0.0), (strike, error)], MODEL.stroke_width(radius))
    }))?;
    Ok(())
}
