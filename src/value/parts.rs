//! A trade that is routed to the grid, as a sum of parts. Each part is known, has a Fourier price,
//! or needs a mesh.

use super::request::{Engine, Measure, Request};
use super::route::as_european;
use crate::contract::{Contract, Exercise, OptionType, Payoff, Trade};
use crate::curves::Position;
use crate::error::{Error, Result};
use crate::fourier::Pricer;
use crate::memory;
use crate::model::{Model, Param};
use crate::parallel::Pulse;
use crate::pde::{self, Input, Inputs, Pde, Value};
use crate::simd::Backend;

/// Values trades under one model.
#[derive(Clone)]
pub(super) struct Parts<'a> {
    model: &'a Model,
    /// What the price is differentiated in.
    inputs: Inputs,
    /// As in [`Pde`].
    looks_closer: bool,
    wants_theta: bool,
    tolerance: f64,
    at_worst: f64,
    backend: Backend,
    pulse: Pulse<'a>,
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
            Input::Time => false,
        };
        let params = model.kind().params().iter().map(|&param| Input::Param(param));
        let inputs: Inputs =
            params.chain([Input::Rate, Input::Dividend]).filter(is_wanted).collect();
        Self {
            model,
            // The released grid gives gamma and theta with every price, whether or not its caller reads them.
            looks_closer: !inputs.is_empty()
                || !request.is_released_grid && wants([Measure::Gamma, Measure::Theta]),
            wants_theta: request.wants(Measure::Theta),
            inputs,
            tolerance: request.tolerance.unwrap_or(pde::DEFAULT_TOLERANCE),
            at_worst: request.tolerance.unwrap_or(pde::DEFAULT_AT_WORST),
            backend: request.backend,
            pulse: &|| Ok(()),
        }
    }

    pub fn with_pulse(&self, pulse: Pulse<'a>) -> Self {
        Self { pulse, ..self.clone() }
    }

    pub fn has_inputs(&self) -> bool {
        !self.inputs.is_empty()
    }

    /// Whether the error is more than was aimed at, as it may be if no tolerance was asked for.
    pub fn is_short(&self, position: &Position, value: &Value) -> bool {
        value.error > (1.0 + 1e-9) * self.tolerance * position.scale()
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
        let (engine, mut value) = match position.trade.barriers {
            None if position.trade.exercise.is_early() => self.american(position, None)?,
            None => self.european(position)?,
            // The only knock-in that is left is a no-touch, which is then worthless.
            Some(barriers) if barriers.are_hit_at(position.market.spot) => {
                cash(if barriers.knocks_in { 0.0 } else { barriers.rebate })
            }
            Some(barriers) if position.trade.maturity == 0.0 && barriers.knocks_in => {
                cash(barriers.rebate)
            }
            Some(_) if position.trade.maturity == 0.0 => self.european(position)?,
            Some(barriers) if barriers.knocks_in => self.knock_in(position)?,
            Some(_) => {
                let (engine, mut value) = self.on_mesh(position)?;
                value.greeks[0] = value.greeks[0].max(exercised(position));
                (engine, value)
            }
        };
        // Raising a price to a bound of the true one can only lessen its error.
        value.greeks[0] = value.greeks[0].max(0.0);
        Ok((engine, value))
    }

    /// The values of one trade, or of American options that [share a solve](Pde::solve_chain), in
    /// the order of their maturities.
    pub fn chain(&self, chain: &[&Position]) -> Result<Vec<Result<Part>>> {
        let mut shared = memory::filled(None, chain.len())?;
        let all = memory::collect(0..chain.len())?;
        self.share(chain, &all, &mut shared)?;
        // Where that fell short, meshes that are laid out for one expiry may do better, and then for one option.
        let maturity = |number: &usize| chain[*number].trade.maturity;
        for expiry in all.chunk_by(|a, b| maturity(a) == maturity(b)) {
            if expiry.len() < chain.len() {
                self.share(chain, expiry, &mut shared)?;
            }
        }
        memory::collect(chain.iter().zip(shared).map(|(position, shared)| match shared {
            Some(_) => self.american(position, shared),
            None => self.value(position),
        }))
    }

    /// One solve for the options of these `numbers` that have no value yet, if there are several.
    fn share(
        &self,
        chain: &[&Position],
        numbers: &[usize],
        values: &mut [Option<Value>],
    ) -> Result<()> {
        let mut open = memory::list(numbers.len())?;
        open.extend(numbers.iter().copied().filter(|&number| values[number].is_none()));
        let positions = memory::collect(open.iter().map(|&number| chain[number]))?;
        let found = match (open.len() > 1).then(|| self.pde().solve_chain(&positions)) {
            None | Some(Err(Error::NoConvergence(_))) => return Ok(()),
            Some(found) => found?,
        };
        for (number, value) in open.into_iter().zip(found) {
            values[number] = value.ok().filter(|value| !self.is_short(chain[number], value));
        }
        Ok(())
    }

    /// `shared` is the option's value on the meshes of its chain, if it has one.
    fn american(&self, position: &Position, shared: Option<Value>) -> Result<Part> {
        if position.trade.maturity == 0.0 {
            // The holder would not wait for a European value that rises with time.
            let (engine, mut value) = self.european(position)?;
            value.greeks[3] = if value.greeks[3] > 0.0 { 0.0 } else { value.greeks[3] };
            return Ok((engine, value));
        }
        let (_, european) = Self { inputs: Inputs::new(), ..*self }.european(position)?;
        let mut value = shared.map_or_else(|| self.pde().solve(position), Ok)?;
        value.greeks[0] = value.greeks[0].max(exercised(position));
        if value.greeks[0] < european.greeks[0] {
            // The European price has an error of its own, if it is from a mesh.
            (value.greeks[0], value.error) = (european.greeks[0], value.error.max(european.error));
        }
        Ok((Engine::Grid, value))
    }

    /// The trade's payoff, without its barriers and without early exercise.
    fn european(&self, position: &Position) -> Result<Part> {
        let trade = Trade::new(position.trade.payoff, position.trade.maturity);
        let vanilla = Position { market: position.market, trade };
        match (vanilla.trade.payoff, as_european(&vanilla)) {
            (Payoff::Touch, _) => Ok(cash(0.0)),
            (_, Some(contract)) => self.by_fourier(&vanilla, &contract),
            (_, None) => self.on_mesh(&vanilla),
        }
    }

    /// The vanilla, less [what it exceeds the knock-in by](Pde::solve).
    fn knock_in(&self, position: &Position) -> Result<Part> {
        let (_, mut value) = self.with_share(0.3).european(position)?;
        let spent = (value.error / (self.tolerance * position.scale())).min(0.3);
        let (engine, excess) = self.with_share(1.0 - spent).on_mesh(position)?;
        let own = value.greeks.iter_mut().chain(&mut value.derivatives);
        own.zip(excess.greeks.iter().chain(&excess.derivatives))
            .for_each(|(own, less)| *own -= less);
        Ok((
            engine,
            Value {
                error: value.error + excess.error,
                has_doubt: value.has_doubt || excess.has_doubt,
                ..value
            },
        ))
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
        // The price alone can differ from that with the Greeks in its last digits.
        let price = pricer.price(contract)?;
        let mut value = Value {
            greeks: [price, delta, gamma, theta],
            error: (tolerance * position.scale()).max(contract.rounding_error(price)),
            ..Value::default()
        };
        for (derivative, input) in value.derivatives.iter_mut().zip(&self.inputs) {
            *derivative = match *input {
                Input::Param(param) => gradient.map_or(f64::NAN, |found| found.derivatives[param]),
                Input::Rate => rho_rate,
                Input::Dividend => rho_dividend,
                Input::Time => theta,
            };
        }
        Ok((Engine::Fourier, value))
    }

    fn on_mesh(&self, position: &Position) -> Result<Part> {
        Ok((Engine::Grid, self.pde().solve(position)?))
    }

    /// For a part that may have this share of the error.
    fn with_share(&self, share: f64) -> Self {
        Self { tolerance: share * self.tolerance, at_worst: share * self.at_worst, ..self.clone() }
    }

    fn pde(&self) -> Pde<'_> {
        let Self {
            model,
            ref inputs,
            looks_closer,
            wants_theta,
            tolerance,
            at_worst,
            backend,
            pulse,
        } = *self;
        Pde { model, inputs, looks_closer, wants_theta, tolerance, at_worst, backend, pulse }
    }
}

/// What exercise pays today, if it is allowed.
fn exercised(position: &Position) -> f64 {
    let own = position.contract().filter(|_| position.trade.exercise == Exercise::American);
    own.map_or(0.0, |own| own.option_type.sign() * (own.spot - own.strike))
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
