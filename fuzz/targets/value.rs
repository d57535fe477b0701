//! `svj_value`: any trade in any market, under a model that may have pieces.
//!
//! A success has a finite price, which for an option lies within its bounds. The structs are as on 64 bits.

#![no_main]

#[allow(dead_code, reason = "other targets use the rest")]
mod source;

use source::{In, Out, Source, pair};
use svj as _;

unsafe extern "C" {
    fn svj_value(
        model: i32,
        params: In,
        market: In,
        trades: In,
        _: usize,
        request: In,
        _: Out,
        _: Out,
    ) -> i32;
}

/// A pointer and a count, as two doubles of a struct.
fn lent<T>(items: &[T]) -> [f64; 2] {
    [if items.is_empty() { 0 } else { items.as_ptr() as u64 }, items.len() as u64]
        .map(f64::from_bits)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = &mut Source(bytes.iter());
    let (model, mut params) = (source.choice(7), [source.params(); 3]);
    let mut points = |usual: [f64; 2]| -> Vec<[f64; 2]> {
        (2..source.byte() % 6)
            .map(|step| source.numbers(&[usual[0] * f64::from(step - 1), usual[1]]))
            .collect()
    };
    let [rates, yields, paid, knots, dates, fixings] =
        [[0.3, 0.03], [0.4, 0.01], [0.3, 2.0], [0.3, 0.08], [0.3, 0.0], [100.0, 0.0]]
            .map(&mut points);
    knots.iter().zip(&mut params[1..]).for_each(|(knot, piece)| piece[2] = knot[1]);
    let [knots, dates, fixings] =
        [knots, dates, fixings].map(|own| Vec::from_iter(own.iter().map(|point| point[0])));
    let knots = &knots[..knots.len().min(2)];

    let mut market = [0.0; 25];
    market[0] = source.number(100.0);
    market[17..23].copy_from_slice([lent(&rates), lent(&yields), lent(&paid)].as_flattened());

    let (payoff, terms) = (source.choice(9), source.byte());
    let strike = [100.0, 0.0, 100.0, 100.0, 1.0, 100.0, 0.2, 0.2, 20.0, 100.0]
        .get(payoff as usize)
        .unwrap_or(&100.0);
    let mut trade: [f64; 30] =
        source.numbers(&[1.0, *strike, 1.0, 80.0, 130.0, 2.0, 12.0, 0.5, 0.3, 0.2]);
    trade[0] = [1.0, -1.0, 0.0][usize::from(source.byte() % 3)];
    for (bit, term) in trade[3..10].iter_mut().enumerate() {
        *term = if terms >> bit & 1 == 1 { *term } else { 0.0 };
    }
    (trade[10], trade[11]) = (pair(payoff, source.choice(2)), pair(source.choice(6), 0));
    trade[26..].copy_from_slice([lent(&dates), lent(&fixings)].as_flattened());

    let (mut request, asked) = ([0.0; 33], source.byte());
    // Few paths and steps keep a simulation of centuries short.
    let flag = |bit: u8| i32::from(asked >> bit & 3 == 3);
    request[..7].copy_from_slice(&[
        1e-2,
        0.0,
        pair(64, 0),
        0.0,
        pair(8, source.choice(6)),
        pair(flag(0), flag(2)),
        pair(flag(4), flag(6)),
    ]);
    request[27..29].copy_from_slice(&lent(knots));

    let (mut result, mut gradients) = ([0.0; 36], [0.0; 96]);
    let [params, market, trade, request] = [params.as_flattened(), &market, &trade, &request];
    let status = unsafe {
        svj_value(
            model,
            params.as_ptr(),
            market.as_ptr(),
            trade.as_ptr(),
            1,
            request.as_ptr(),
            result.as_mut_ptr(),
            gradients.as_mut_ptr(),
        )
    };
    let is_swap = (6..=7).contains(&payoff);
    let is_sound = result[0].is_finite()
        && (is_swap || result[0] >= 0.0)
        && !result[..21].iter().any(|own| own.is_infinite());
    assert!(
        status != 5 && (status != 0 || is_sound),
        "{status} {result:?}: {model} {:?} {} {rates:?} {yields:?} {paid:?} {knots:?} {payoff} {trade:?} {dates:?} {fixings:?}",
        &params[..18],
        market[0]
    );
});
