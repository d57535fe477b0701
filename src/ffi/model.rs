//! Models and options as the wide interface passes them, and what the library says of itself.

use libc::c_char;

use super::pointer::{Input, Plain};
use super::status::{Failure, Outcome};
use crate::contract::{Contract, OptionType};
use crate::error::{Result, Shown};
use crate::memory::{self, invalid};
use crate::model::{MAY_VARY, Model, ModelKind, Param, Params};
use crate::simd::Backend;

/// The values of phi.
#[repr(C)]
#[allow(dead_code, reason = "it names numbers for C")]
pub enum SvjOptionType {
    SVJ_CALL = 1,
    SVJ_PUT = -1,
}

/// The models, with the fields of SvjParams that each uses.
#[repr(C)]
#[allow(dead_code, reason = "it names numbers for C")]
pub enum SvjModel {
    /// V0.
    SVJ_BLACK_SCHOLES = 0,
    /// V0, kappa, theta, sigmav, rho.
    SVJ_HESTON = 1,
    /// V0, lambda, m0, v.
    SVJ_MERTON = 2,
    /// Bates: the fields of Heston and of Merton.
    SVJ_HESTMERT = 3,
    /// V0, lambda, p_up, eta_up, eta_down.
    SVJ_KOU = 4,
    /// The fields of Heston and of Kou.
    SVJ_HESTON_KOU = 5,
    /// Those of Bates, and kappa_lambda, theta_lambda, sigma_lambda. lambda is today's intensity.
    SVJ_STOCHASTIC_INTENSITY = 6,
    /// Those of Bates, and lambda_v, mu_v, lambda_c, rho_j.
    SVJ_SVJJ = 7,
}

/// A model's parameters, a gradient or a bound: 32 doubles. Fields that the model does not use
/// are never read, and are zero in a result.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjParams {
    /// The initial variance: the square of a volatility.
    pub V0: f64,
    /// The speed at which the variance reverts.
    pub kappa: f64,
    /// The long-run variance.
    pub theta: f64,
    /// The volatility of the variance.
    pub sigmav: f64,
    /// The correlation of the price with its variance.
    pub rho: f64,
    /// The mean number of price jumps a year.
    pub lambda: f64,
    /// The mean of a log-normal jump's logarithm.
    pub m0: f64,
    /// The standard deviation of a log-normal jump's logarithm.
    pub v: f64,
    /// The probability that a double-exponential jump is upwards.
    pub p_up: f64,
    /// The mean logarithm of an upward jump.
    pub eta_up: f64,
    /// The mean size of the logarithm of a downward jump.
    pub eta_down: f64,
    /// The speed at which the intensity reverts.
    pub kappa_lambda: f64,
    /// The long-run intensity.
    pub theta_lambda: f64,
    /// The volatility of the intensity.
    pub sigma_lambda: f64,
    /// The mean number of jumps a year in the variance alone.
    pub lambda_v: f64,
    /// The mean jump of the variance.
    pub mu_v: f64,
    /// The mean number of joint jumps a year.
    pub lambda_c: f64,
    /// How far a joint jump moves the log price for each unit of variance.
    pub rho_j: f64,
    pub reserved: [f64; 14],
}

/// A European option, with the market that it is priced in.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjOption {
    /// SVJ_CALL or SVJ_PUT.
    pub phi: f64,
    /// The spot.
    pub St0: f64,
    /// The strike.
    pub K: f64,
    /// Years to expiry.
    pub T: f64,
    /// The continuously compounded interest rate to expiry.
    pub r: f64,
    /// The continuously compounded dividend yield to expiry.
    pub divid: f64,
}

impl Plain for SvjOption {}

impl SvjOption {
    #[inline]
    pub(super) fn contract(self) -> Result<Contract> {
        let Self { phi, St0: spot, K: strike, T: maturity, r: rate, divid: dividend } = self;
        Ok(Contract { option_type: option_type(phi)?, spot, strike, maturity, rate, dividend })
    }
}

#[inline]
pub(super) fn option_type(phi: f64) -> Result<OptionType> {
    #[cold]
    fn refusal(phi: f64) -> crate::Error {
        invalid!("phi is {}, but must be 1 (call) or -1 (put)", Shown(phi))
    }
    if phi.abs() != 1.0 {
        return Err(refusal(phi));
    }
    Ok(if phi > 0.0 { OptionType::Call } else { OptionType::Put })
}

impl SvjParams {
    pub(super) const NAN: Self = Self::from_fields([f64::NAN; 32]);

    const fn from_fields(fields: [f64; 32]) -> Self {
        // SAFETY: the struct is `repr(C)` and holds 32 doubles, with no padding.
        unsafe { std::mem::transmute(fields) }
    }

    pub(super) fn new(params: &Params) -> Self {
        let mut fields = [0.0; 32];
        Param::ALL.iter().for_each(|&param| fields[param as usize] = params[param]);
        Self::from_fields(fields)
    }

    /// The fields that a model uses.
    #[inline]
    pub(super) fn read(params: &Input<Self>, kind: ModelKind) -> Params {
        let field = |&param| (param, params.field(param as usize * size_of::<f64>()));
        kind.params().iter().map(field).collect()
    }
}

pub(super) fn model_kind(model: i32) -> Outcome<ModelKind> {
    let last = ModelKind::ALL.len() - 1;
    let unknown =
        || Failure::invalid(format_args!("model is {model}, but must be between 0 and {last}"));
    item(ModelKind::ALL, model).ok_or_else(unknown)
}

/// # Safety
/// `params` is NULL or points to one struct, in which the model's fields are initialised.
#[inline]
pub(super) unsafe fn read_model(model: i32, params: *const SvjParams) -> Outcome<Model> {
    let kind = model_kind(model)?;
    // SAFETY: the caller's promise.
    let params = unsafe { Input::new("params", params, 1) }?;
    Ok(Model::new(kind, &SvjParams::read(&params, kind))?)
}

/// The model whose pieces of time, between the `knots`, have one struct each.
///
/// # Safety
/// As for [`read_model`], with one struct more than there are knots.
pub(super) unsafe fn read_pieces(
    model: i32,
    params: *const SvjParams,
    knots: &[f64],
) -> Outcome<Model> {
    // SAFETY: the caller's promise.
    let first = unsafe { read_model(model, params) }?;
    let (kind, count) = (first.kind(), knots.len() + 1);
    first.with_pieces(knots, &[])?;
    let read = |piece| {
        // SAFETY: the caller's promise.
        unsafe { Input::new("params", params.add(piece), 1) }.map(|own| SvjParams::read(&own, kind))
    };
    let pieces =
        memory::try_collect((0..count).map(|piece| read(piece).map_err(Failure::into_error)))?;
    let may_vary = |param: &Param| count > 1 && MAY_VARY.contains(param);
    let differs = |param: &&Param| {
        !may_vary(param)
            && pieces.iter().any(|own| ![0.0, first.params()[**param]].contains(&own[**param]))
    };
    if let Some(param) = kind.params().iter().find(differs) {
        return Err(Failure::invalid(format_args!(
            "{param} cannot change with time, but a later piece has another value"
        )));
    }
    let varying: arrayvec::ArrayVec<_, { MAY_VARY.len() }> =
        kind.params().iter().copied().filter(may_vary).collect();
    Ok(Model::of_pieces(kind, knots, &varying, |piece| pieces[piece])?)
}

fn item<T: Copy>(items: &[T], index: i32) -> Option<T> {
    items.get(usize::try_from(index).ok()?).copied()
}

fn param(model: i32, index: i32) -> Option<Param> {
    item(item(ModelKind::ALL, model)?.params(), index)
}

fn text(with_nul: Option<&'static str>) -> *const c_char {
    with_nul.map_or(std::ptr::null(), |text| text.as_ptr().cast())
}

/// The library's version, such as "1.1.0". This and the texts below are static.
#[unsafe(no_mangle)]
pub extern "C" fn svj_version() -> *const c_char {
    text(Some(concat!(env!("CARGO_PKG_VERSION"), "\0")))
}

/// The vector back end that is used by default: "avx512", "avx2", "neon" or "portable".
#[unsafe(no_mangle)]
pub extern "C" fn svj_backend() -> *const c_char {
    Backend::default().c_name().as_ptr()
}

/// A model's name, or NULL if there is no such model.
#[unsafe(no_mangle)]
pub extern "C" fn svj_model_name(model: i32) -> *const c_char {
    text(item(ModelKind::ALL, model).map(ModelKind::name_with_nul))
}

/// The name of a model's parameter, counting from 0, or NULL after the last.
#[unsafe(no_mangle)]
pub extern "C" fn svj_param_name(model: i32, index: i32) -> *const c_char {
    text(param(model, index).map(Param::name_with_nul))
}

/// Which of the 32 doubles of SvjParams holds that parameter, or -1 after the last.
#[unsafe(no_mangle)]
pub extern "C" fn svj_param_field(model: i32, index: i32) -> i32 {
    param(model, index).map_or(-1, |param| param as i32)
}
