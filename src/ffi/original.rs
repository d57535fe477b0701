//! The two functions of Premia's `svj.c` and `grad_svj.c`.

use std::mem::offset_of;

use libc::{c_double, c_int};

use super::model::SvjOption;
use super::pointer::{Input, Output};
use super::settings::{flag, is_second};
use super::status::{Failure, Outcome, guard};
use crate::contract::Contract;
use crate::error::check_range;
use crate::fourier::{PriceAndDelta, Pricer};
use crate::model::{Model, ModelKind, Param, Params};

/// One option and its model. Fields that the model does not use are never read.
#[repr(C)]
pub struct SVJPARAMS {
    /// +1 for a call, -1 for a put.
    pub phi: c_double,
    /// 1 or 2. They name two formulas for one number, and give the same result.
    pub type_f: c_int,
    /// The spot.
    pub St0: c_double,
    /// The strike.
    pub K: c_double,
    /// Years to expiry.
    pub T: c_double,
    /// The continuously compounded interest rate.
    pub r: c_double,
    /// The continuously compounded dividend yield.
    pub divid: c_double,
    /// 1 for stochastic variance, 0 for the constant variance V0.
    pub heston: c_int,
    /// The speed at which the variance reverts.
    pub kappa: c_double,
    /// The long-run variance.
    pub theta: c_double,
    /// The volatility of the variance. A negative one is its size with rho negated.
    pub sigmav: c_double,
    /// The correlation of the price with its variance.
    pub rho: c_double,
    /// The initial variance: the square of a volatility.
    pub V0: c_double,
    /// 1 for log-normal jumps, 0 for none.
    pub merton: c_int,
    /// The mean number of jumps a year.
    pub lambda: c_double,
    /// The mean of a jump's logarithm.
    pub m0: c_double,
    /// The standard deviation of a jump's logarithm. Only its square enters.
    pub v: c_double,
}

/// Prices one option, and gives the price's derivative in St0.
///
/// Returns 0, or another SvjStatus with both outputs NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn calc_price_svj(
    svj: *mut SVJPARAMS,
    ptprice: *mut c_double,
    ptdelta: *mut c_double,
) -> c_int {
    guard(|| {
        // The struct is read first, in case an output is one of its fields.
        // SAFETY: the caller passes NULL or a pointer to one struct.
        let call = unsafe { Input::new("svj", svj, 1) }.and_then(|svj| Call::read(&svj));
        // SAFETY: the caller passes NULL or a pointer to one double, for each.
        let (price, delta) = unsafe {
            (
                Output::new("ptprice", ptprice, 1, f64::NAN),
                Output::new("ptdelta", ptdelta, 1, f64::NAN),
            )
        };
        // It is too large to move for nothing.
        let Ok(call) = &call else { return call.map(drop) };
        let pricer = Pricer::new(Model::new(call.kind, &call.params)?);
        let (mut price, mut delta) = (price?, delta?);
        let result: PriceAndDelta = pricer.one(&call.contract)?;
        price.set(0, result.price);
        delta.set(0, result.delta);
        Ok(())
    })
}

/// Writes the price's derivatives to grad[0] to grad[dimx - 1]: in V0; then, if heston is 1, in
/// kappa, theta, sigmav and rho; then, if merton is 1, in lambda, m0 and v; then zeros.
///
/// Returns 0, or another SvjStatus with all dimx entries NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn calc_grad_svj(
    svj: *mut SVJPARAMS,
    dimx: c_int,
    grad: *mut c_double,
) -> c_int {
    guard(|| {
        let room = usize::try_from(dimx).unwrap_or(0);
        // SAFETY: the caller passes NULL or a pointer to one struct.
        let call = unsafe { Input::new("svj", svj, 1) }.and_then(|svj| Call::read(&svj));
        // SAFETY: the caller passes NULL or a pointer to dimx doubles.
        let grad = unsafe { Output::new("grad", grad, room, f64::NAN) };
        let call = call?;
        let pricer = Pricer::new(Model::new(call.kind, &call.params)?);
        let (mut grad, params) = (grad?, call.kind.params());
        if room < params.len() {
            return Err(Failure::invalid(format_args!(
                "dimx is {dimx}, but must be at least {} for this model",
                params.len()
            )));
        }
        let derivatives = pricer.gradient(&call.contract)?.derivatives;
        for index in 0..room {
            grad.set(
                index,
                params.get(index).map_or(0.0, |&param| call.sign(param) * derivatives[param]),
            );
        }
        Ok(())
    })
}

/// What an `SVJPARAMS` asks for.
struct Call {
    kind: ModelKind,
    params: Params,
    contract: Contract,
    /// The signs that sigmav and v were given with.
    signs: [f64; 2],
}

impl Call {
    /// -1 for a parameter whose sign was changed to make the model, else 1.
    fn sign(&self, param: Param) -> f64 {
        match param {
            Param::SigmaV | Param::Rho => self.signs[0],
            Param::V => self.signs[1],
            _ => 1.0,
        }
    }

    #[inline(always)]
    fn read(svj: &Input<SVJPARAMS>) -> Outcome<Self> {
        macro_rules! field {
            ($name:ident) => {
                svj.field(offset_of!(SVJPARAMS, $name))
            };
        }
        is_second("type_f", field!(type_f), [1, 2])?;
        let (heston, merton) = (flag("heston", field!(heston))?, flag("merton", field!(merton))?);
        let (phi, St0, K, T) = (field!(phi), field!(St0), field!(K), field!(T));
        let contract =
            SvjOption { phi, St0, K, T, r: field!(r), divid: field!(divid) }.contract()?;

        let (mut params, mut signs) = (Params::default(), [1.0; 2]);
        params[Param::V0] = field!(V0);
        if heston {
            (params[Param::Kappa], params[Param::Theta]) = (field!(kappa), field!(theta));
            (params[Param::SigmaV], signs[0]) = size_and_sign(Param::SigmaV, field!(sigmav))?;
            let rho = field!(rho);
            Param::Rho.validate(rho)?;
            params[Param::Rho] = signs[0] * rho;
        }
        if merton {
            (params[Param::Lambda], params[Param::M0]) = (field!(lambda), field!(m0));
            (params[Param::V], signs[1]) = size_and_sign(Param::V, field!(v))?;
        }
        let kind = ModelKind::ALL[usize::from(heston) + 2 * usize::from(merton)];
        Ok(Self { kind, params, contract, signs })
    }
}

/// Splits a parameter that these two functions take with either sign.
#[inline]
fn size_and_sign(param: Param, value: f64) -> Outcome<(f64, f64)> {
    let most = param.domain().1;
    check_range(param.name(), value, -most, most)?;
    Ok((value.abs(), if value < 0.0 { -1.0 } else { 1.0 }))
}
