//! A trade that is routed to the grid, as a sum of parts. Each part is known, has a Fourier price,
//! or needs a mesh.

use super::request::{Engine, Measure, Request};
use super::route::as_european;
use crate::contract::{Contract, Exercise, OptionType, Payoff, Trade};
use crate::curves::Position;
use crate::error::{Error, Result};
use crate::fourier::Pricer;
use crate::model::{Model, Param};
use crate::pde::{self, Input, Inputs, Value};
use crate::simd::Backend;

/// Values trades under one model.
#[derive(Clone)]
pub(super) struct Parts<'a> {
    model: &'a Model,
    /// What the price is differentiated in.
    inputs: Inputs,
    tolerance: f64,
    backend: Backend,
}

/// A value, with the engine that had the most to do with it.
pub(super) type Part = (Engine, Value);

impl<'a> Parts<'a> {
    pub fn new(model: &'a Model, request: &Request) -> Self {
        let wants = |measures: [Measure; 2]| measures.into_iter().any(|one| request.wants(one));
        let is_wanted = |input: &Input| match *input {
            Input::Param(Param::V0) => wants([Measure::Derivative(Param::V0), Measure::Vega]),
            Input::Param(param) => request.wants(Measure::Derivative(param)),
            Input::Rate => wants([Measure::RhoRate, Measure::RhoFixedForward]),
            Input::Dividend => wants([Measure::RhoDividend, Measure::RhoFixedForward]),
        };
        let params = model.kind().params().iter().map(|&param| Input::Param(param));
        Self {
            model,
            inputs: params.chain([Input::Rate, Input::Dividend]).filter(is_wanted).collect(),
            tolerance: request.tolerance.unwrap_or(pde::DEFAULT_TOLERANCE),
            backend: request.backend,
        }
    }

    /// One measure of a trade with this value, if the value has it.
    pub fn measure(&self, value: &Value, trade: &Trade, measure: Measure) -> Option<f64> {
        let derivative = |wanted: Input| {
            Some(value.derivatives[self.inputs.iter().position(|input| *input == wanted)?])
        };
        let is_put = matches!(trade.payoff, Payoff::Vanilla { option_type: OptionType::Put, .. });
        match measure {
            Measure::Price => Some(value.greeks[0]),
            Measure::Error => Some(value.error),
            Measure::Delta => Some(value.greeks[1]),
            Measure::Gamma => Some(value.greeks[2]),
            Measure::Theta => Some(value.greeks[3]),
            Measure::Vega => Some(
                2.0 * self.model.params()[Param::V0].sqrt() * derivative(Input::Param(Param::V0))?,
            ),
            Measure::RhoRate => derivative(Input::Rate),
            Measure::RhoDividend => derivative(Input::Dividend),
            Measure::RhoFixedForward => {
                Some(derivative(Input::Rate)? + derivative(Input::Dividend)?)
            }
            Measure::ExerciseBoundary => value.boundaries[usize::from(is_put)],
            Measure::FarExerciseBoundary => value.boundaries[usize::from(!is_put)],
            // No price depends on a parameter that the model does not have.
            Measure::Derivative(param) => derivative(Input::Param(param)).or(Some(0.0)),
            _ => None,
        }
    }

    /// The value of a valid trade that has been [simplified](super::route::simplified).
    pub fn value(&self, position: &Position) -> Result<Part> {
        let allowed = self.tolerance * position.scale();
        let (engine, mut value) = match position.trade.barriers {
            None if position.trade.exercise.is_early() => self.american(position, allowed)?,
            None => self.european(position, allowed)?,
            // The only knock-in that is left is a no-touch, which is then worthless.
            Some(barriers) if barriers.are_hit_at(position.market.spot) => {
                cash(if barriers.knocks_in { 0.0 } else { barriers.rebate })
            }
            Some(barriers) if position.trade.maturity == 0.0 && barriers.knocks_in => {
                cash(barriers.rebate)
            }
            Some(_) if position.trade.maturity == 0.0 => self.european(position, allowed)?,
            Some(barriers) if barriers.knocks_in => self.knock_in(position, allowed)?,
            Some(_) => self.on_mesh(position, allowed)?,
        };
        // Raising a price to a bound of the true one can only lessen its error.
        value.greeks[0] = value.greeks[0].max(0.0);
        Ok((engine, value))
    }

    fn american(&self, position: &Position, allowed: f64) -> Result<Part> {
        if position.trade.maturity == 0.0 {
            // The holder would not wait for a European value that rises with time.
            let (engine, mut value) = self.european(position, allowed)?;
            value.greeks[3] = if value.greeks[3] > 0.0 { 0.0 } else { value.greeks[3] };
            return Ok((engine, value));
        }
        let (_, european) = Self { inputs: Inputs::new(), ..*self }.european(position, allowed)?;
        let (engine, mut value) = self.on_mesh(position, allowed)?;
        let payoff = |own: Contract| own.option_type.sign() * (own.spot - own.strike);
        value.greeks[0] = value.greeks[0].max(position.contract().map_or(0.0, payoff));
        if value.greeks[0] < european.greeks[0] {
            // The European price has an error of its own, if it is from a mesh.
            (value.greeks[0], value.error) = (european.greeks[0], value.error.max(european.error));
        }
        Ok((engine, value))
    }

    /// The trade's payoff, without its barriers and without early exercise.
    fn european(&self, position: &Position, allowed: f64) -> Result<Part> {
        let trade = Trade { exercise: Exercise::European, barriers: None, ..position.trade };
        let vanilla = Position { market: position.market, trade };
        match (vanilla.trade.payoff, as_european(&vanilla)) {
            (Payoff::Touch, _) => Ok(cash(0.0)),
            (_, Some(contract)) => self.by_fourier(&vanilla, &contract),
            (_, None) => self.on_mesh(&vanilla, allowed),
        }
    }

    /// The vanilla, less [what it exceeds the knock-in by](pde::solve).
    fn knock_in(&self, position: &Position, allowed: f64) -> Result<Part> {
        let (_, mut value) = self.european(position, 0.3 * allowed)?;
        let (engine, excess) = self.on_mesh(position, allowed - value.error)?;
        let own = value.greeks.iter_mut().chain(&mut value.derivatives);
        own.zip(excess.greeks.iter().chain(&excess.derivatives))
            .for_each(|(own, less)| *own -= less);
        Ok((engine, Value { error: value.error + excess.error, ..value }))
    }

    /// On the payoff's kink with no variance left, there is a price and no derivative.
    fn by_fourier(&self, position: &Position, contract: &Contract) -> Result<Part> {
        let tolerance = self.tolerance.min(Pricer::DEFAULT_TOLERANCE);
        let pricer = Pricer::new(*self.model).with_tolerance(tolerance)?.with_backend(self.backend);
        let greeks = if_defined(pricer.greeks(contract))?;
        let gradient =
            if self.inputs.is_empty() { None } else { if_defined(pricer.gradient(contract))? };
        let [delta, gamma, theta, rho_rate, rho_dividend] = greeks.map_or([f64::NAN; 5], |own| {
            let theta = position.theta(own.theta, own.rho_rate, own.rho_dividend);
            [own.delta, own.gamma, theta, own.rho_rate, own.rho_dividend]
        });
        let mut value = Value {
            // The price alone can differ from that with the Greeks in its last digits.
            greeks: [pricer.price(contract)?, delta, gamma, theta],
            error: tolerance * position.scale(),
            ..Value::default()
        };
        for (derivative, input) in value.derivatives.iter_mut().zip(&self.inputs) {
            *derivative = match *input {
                Input::Param(param) => gradient.map_or(f64::NAN, |found| found.derivatives[param]),
                Input::Rate => rho_rate,
                Input::Dividend => rho_dividend,
            };
        }
        Ok((Engine::Fourier, value))
    }

    fn on_mesh(&self, position: &Position, allowed: f64) -> Result<Part> {
        Ok((Engine::Grid, pde::solve(self.model, position, &self.inputs, allowed, self.backend)?))
    }
}

fn cash(amount: f64) -> Part {
    (Engine::Formula, Value { greeks: [amount, 0.0, 0.0, 0.0], ..Value::default() })
}

fn if_defined<T>(found: Result<T>) -> Result<Option<T>> {
    match found {
        Err(Error::Undefined(_)) => Ok(None),
        found => found.map(Some),
    }
}
