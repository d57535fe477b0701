//! The settings of the pricing functions.

use super::pointer::{Input, Plain};
use super::status::{Failure, Outcome};
use crate::fourier::{Method, Pricer};
use crate::model::Model;
use crate::simd::Backend;

/// How the Fourier integral is computed. Each method meets the tolerance or gives an error.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjMethod {
    /// The tuned engine.
    SVJ_METHOD_AUTOMATIC = 0,
    /// The two-probability formula, by Gauss-Legendre strips.
    SVJ_METHOD_TWO_PROBABILITIES = 1,
    /// The single-integral formula, by Gauss-Legendre strips.
    SVJ_METHOD_SINGLE_INTEGRAL = 2,
    /// The cosine series of Fang and Oosterlee.
    SVJ_METHOD_COS = 3,
}

/// An instruction set. Asking for one that the processor lacks is an error.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjBackend {
    /// The fastest that the processor has.
    SVJ_BACKEND_AUTOMATIC = 0,
    /// The one that every processor of this kind has: SSE2 on x86, and NEON on AArch64.
    SVJ_BACKEND_PORTABLE = 1,
    SVJ_BACKEND_AVX2 = 2,
    SVJ_BACKEND_AVX512 = 3,
    SVJ_BACKEND_NEON = 4,
}

/// How to price. Zero in any field means its default, so start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SvjSettings {
    /// The error allowed, as a fraction of the scale, as in SvjRequest: from 1e-13 to 1e-2. The default is 1e-12.
    pub tolerance: f64,
    /// The greatest width of a strip. By default they grow as far as accuracy allows.
    pub strip_width: f64,
    /// The L of the COS range c1 +- L sqrt(c2 + sqrt(c4)). The default is a bound on the tails.
    pub cos_range: f64,
    /// An SvjMethod.
    pub method: i32,
    /// The most threads to use, or -1 for all cores. The default is 1.
    pub threads: i32,
    /// An SvjBackend.
    pub backend: i32,
    /// The points in a strip: from 2 to 256. The default is 16.
    pub strip_points: i32,
    /// The terms of the COS series. The default is as many as the tolerance needs.
    pub cos_terms: i32,
    /// Must be zero.
    pub reserved: [i32; 21],
}

impl Plain for SvjSettings {}

impl SvjSettings {
    pub(super) fn pricer(settings: &Input<Self>, model: Model) -> Outcome<Pricer> {
        let pricer = Pricer::new(model);
        let Some(given) = settings.iter().next() else { return Ok(pricer) };
        check_reserved("settings", &given.reserved)?;
        let (width, range) = (non_zero(given.strip_width), non_zero(given.cos_range));
        let points = non_zero(count("strip_points", given.strip_points)?);
        let terms = non_zero(count("cos_terms", given.cos_terms)?);
        let methods = [
            (SvjMethod::SVJ_METHOD_AUTOMATIC, Method::Automatic),
            (SvjMethod::SVJ_METHOD_TWO_PROBABILITIES, Method::TwoProbabilities { width, points }),
            (SvjMethod::SVJ_METHOD_SINGLE_INTEGRAL, Method::SingleIntegral { width, points }),
            (SvjMethod::SVJ_METHOD_COS, Method::Cos { range, terms }),
        ];
        let pricer = pricer
            .with_method(choose!("method", given.method, methods)?)?
            .with_threads(threads(given.threads, 1)?)
            .with_backend(backend(given.backend)?);
        Ok(non_zero(given.tolerance)
            .map_or(Ok(pricer), |tolerance| pricer.with_tolerance(tolerance))?)
    }
}

/// What a C enum's number stands for, in a table of pairs that covers the numbers from 0.
macro_rules! choose {
    ($field:literal, $number:expr, $table:expr) => {{
        let (number, last) = ($number, $table.len() - 1);
        let found = $table.into_iter().find(|(name, _)| *name as i32 == number);
        found.map(|(_, meaning)| meaning).ok_or_else(|| {
            $crate::ffi::status::Failure::invalid(format_args!(
                "{} is {number}, but must be between 0 and {last}",
                $field
            ))
        })
    }};
}
pub(super) use choose;

/// A setting, unless it is left at zero.
pub(super) fn non_zero<T: Default + PartialEq>(value: T) -> Option<T> {
    (value != T::default()).then_some(value)
}

pub(super) fn count(field: &str, value: i32) -> Outcome<u32> {
    let negative =
        |_| Failure::invalid(format_args!("{field} is {value}, but must not be negative"));
    u32::try_from(value).map_err(negative)
}

pub(super) fn flag(field: &str, value: i32) -> Outcome<bool> {
    is_second(field, value, [0, 1])
}

/// Which of its two allowed values a flag has.
pub(super) fn is_second(field: &str, flag: i32, [first, second]: [i32; 2]) -> Outcome<bool> {
    if flag == first || flag == second {
        Ok(flag == second)
    } else {
        Err(Failure::invalid(format_args!("{field} is {flag}, but must be {first} or {second}")))
    }
}

/// The number of threads as the Rust API counts them.
pub(super) fn threads(asked: i32, default: usize) -> Outcome<usize> {
    match asked {
        -1 => Ok(0),
        0 => Ok(default),
        1.. => Ok(asked as usize),
        _ => Err(Failure::invalid(format_args!("threads is {asked}, but must be at least -1"))),
    }
}

pub(super) fn backend(number: i32) -> Outcome<Backend> {
    let names = [
        (SvjBackend::SVJ_BACKEND_AUTOMATIC, None),
        (
            SvjBackend::SVJ_BACKEND_PORTABLE,
            Some(if cfg!(target_arch = "aarch64") { "neon" } else { "portable" }),
        ),
        (SvjBackend::SVJ_BACKEND_AVX2, Some("avx2")),
        (SvjBackend::SVJ_BACKEND_AVX512, Some("avx512")),
        (SvjBackend::SVJ_BACKEND_NEON, Some("neon")),
    ];
    let Some(name) = choose!("backend", number, names)? else { return Ok(Backend::default()) };
    let lacking =
        || Failure::invalid(format_args!("backend is {name}, which this processor lacks"));
    Backend::available().find(|backend| backend.name() == name).ok_or_else(lacking)
}

/// Refuses a struct that was not cleared, or that sets a field of a later release.
pub(super) fn check_reserved<T: Default + PartialEq>(name: &str, reserved: &[T]) -> Outcome<()> {
    if reserved.iter().all(|word| *word == T::default()) {
        return Ok(());
    }
    Err(Failure::invalid(format_args!(
        "reserved is not zero in {name}: start from a struct of zeros"
    )))
}
