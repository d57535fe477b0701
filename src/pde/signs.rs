//! What the Greeks of a call or a put cannot be.
//!
//! Beside the exercise boundary most Greeks go to zero, and a mesh's error can take one across.
//! Moving a number to a bound of the true one can only lessen its error.

use super::Value;
use super::problem::Problem;
use super::sensitivity::Input;
use crate::model::Param;

pub(super) fn keep_possible(value: &mut Value, problem: &Problem, inputs: &[Input]) {
    if problem.barriers.iter().any(Option::is_some) {
        return;
    }
    let (periods, side) = (problem.periods, problem.payoff.shares);
    // A NaN stays.
    let give_sign = |number: &mut f64, sign: f64| {
        if *number * sign < 0.0 {
            *number = 0.0;
        }
    };
    let [_, delta, gamma, theta] = &mut value.greeks;
    give_sign(delta, side);
    // The option is worth no more shares than one grows to, where yields are negative.
    let growth = periods.iter().map(|period| (-period.dividend_yield).max(0.0) * period.length());
    let most = growth.sum::<f64>().exp();
    if delta.abs() > most {
        *delta = side * most;
    }
    // A put is concave where a dividend would take the whole spot.
    let has_dividends = periods.iter().any(|period| period.cash_dividend > 0.0);
    let is_convex = side > 0.0 || !has_dividends;
    if is_convex {
        give_sign(gamma, 1.0);
    }
    // While nothing depends on the date, more time can only add to the holder's choices.
    if problem.is_american && periods.len() == 1 && !has_dividends {
        give_sign(theta, -1.0);
    }
    for (derivative, input) in value.derivatives.iter_mut().zip(inputs) {
        match input {
            Input::Rate => give_sign(derivative, side),
            Input::Dividend => give_sign(derivative, -side),
            Input::Param(Param::V0) if is_convex => give_sign(derivative, 1.0),
            Input::Param(_) | Input::Time => {}
        }
    }
}
