//! What Excel calls. No panic gets through, and each call computes in the default floating-point mode.

#![allow(unsafe_code, reason = "this is the Excel boundary")]

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use anyhow::anyhow;

use super::cell::{BAD_VALUE, Cell, Range};
use super::functions;
use super::oper::{self, Oper, Owned, Service};
use crate::float_mode::{Mode, in_default_mode, in_mode};
use crate::memory;
use crate::parallel::Progress;

/// How often a long call asks whether Esc was pressed.
const PATIENCE: Duration = Duration::from_millis(100);

/// A worksheet function: its export, its name, its help, and each argument's name and help.
type Function = (&'static str, &'static str, &'static str, &'static [(&'static str, &'static str)]);

const SETTINGS: (&str, &str) = (
    "settings",
    "Optional. Two columns, with the names and the values of the command's flags, such as spot and 100, or greeks and TRUE",
);
const RATE_CURVE: (&str, &str) = (
    "rate_curve",
    "Optional. A table with a header row, of maturities with zero rates or discount factors",
);
const DIVIDEND_CURVE: (&str, &str) =
    ("dividend_curve", "Optional. A table with a header row, of maturities with dividend yields");

const FUNCTIONS: [Function; 3] = [
    (
        "svj_excel_value",
        "SVJ.VALUE",
        "Values a table of trades. The result has a header row, and then a row beside each trade",
        &[
            (
                "trades",
                "A table with a header row, and columns such as type, strike, maturity, exercise, kind and barrier",
            ),
            (
                "model",
                "Two columns, with model and its name, and then each parameter. A result of SVJ.CALIBRATE will do",
            ),
            SETTINGS,
            RATE_CURVE,
            DIVIDEND_CURVE,
        ],
    ),
    (
        "svj_excel_implied_vol",
        "SVJ.IMPLIEDVOL",
        "The Black-Scholes volatility of each price of a table. The result has a header row, and then a row beside each option",
        &[
            (
                "options",
                "A table with a header row, and columns such as type, strike, maturity and price",
            ),
            SETTINGS,
            RATE_CURVE,
            DIVIDEND_CURVE,
        ],
    ),
    (
        "svj_excel_calibrate",
        "SVJ.CALIBRATE",
        "Fits a model to a table of quotes. The result has two columns, and serves as the model of SVJ.VALUE",
        &[
            ("quotes", "A table with a header row, of prices, bids and asks, or volatilities"),
            (
                "settings",
                "Two columns, with the names and the values of the command's flags, such as model and heston, or fix and kappa=1",
            ),
            ("start", "Optional. Where the search starts, laid out as a model"),
            RATE_CURVE,
            DIVIDEND_CURVE,
        ],
    ),
];

/// Excel shows a NULL result as #NUM!.
fn guard(body: impl FnOnce() -> Option<Owned>) -> *mut Oper {
    let found = in_default_mode(|| catch_unwind(AssertUnwindSafe(body)));
    found.ok().flatten().map_or(null_mut(), Owned::into_result)
}

/// Runs a worksheet function. If it fails as a whole, the result is #VALUE! with the cause beside it.
///
/// # Safety
/// Each argument is NULL, or a value that Excel has passed.
unsafe fn respond<const N: usize>(
    arguments: [*const Oper; N],
    function: fn([Range; N], Progress) -> anyhow::Result<Range>,
) -> *mut Oper {
    let host = Mode::current();
    let work = || -> anyhow::Result<Owned> {
        let mut ranges = [(); N].map(|()| Range::default());
        for (range, argument) in ranges.iter_mut().zip(arguments) {
            // SAFETY: the caller's promise.
            *range = unsafe { Oper::range(argument) }?;
        }
        let (mut last, mut is_cancelled) = (Instant::now(), false);
        let progress = &mut |_| {
            if !is_cancelled && last.elapsed() > PATIENCE {
                is_cancelled =
                    in_mode(host, || oper::call(Service::Abort, &[])) == Some(Cell::Truth(true));
                last = Instant::now();
            }
            if is_cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        Ok(Owned::of_range(&function(ranges, progress)?)?)
    };
    guard(|| {
        memory::check_spare().ok()?;
        let found = catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|_| Err(anyhow!("svj has a defect: it panicked")));
        let refusal = |cause| Range {
            width: 2,
            cells: vec![Cell::Error(BAD_VALUE), functions::message(format_args!("{cause:#}"))],
        };
        found.or_else(|cause| Owned::of_range(&refusal(cause))).ok()
    })
}

#[unsafe(no_mangle)]
unsafe extern "system" fn svj_excel_value(
    trades: *const Oper,
    model: *const Oper,
    settings: *const Oper,
    rates: *const Oper,
    yields: *const Oper,
) -> *mut Oper {
    // SAFETY: Excel passes valid values.
    unsafe { respond([trades, model, settings, rates, yields], functions::value) }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn svj_excel_implied_vol(
    options: *const Oper,
    settings: *const Oper,
    rates: *const Oper,
    yields: *const Oper,
) -> *mut Oper {
    // SAFETY: Excel passes valid values.
    unsafe { respond([options, settings, rates, yields], functions::implied_vol) }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn svj_excel_calibrate(
    quotes: *const Oper,
    settings: *const Oper,
    start: *const Oper,
    rates: *const Oper,
    yields: *const Oper,
) -> *mut Oper {
    // SAFETY: Excel passes valid values.
    unsafe { respond([quotes, settings, start, rates, yields], functions::calibrate) }
}

fn register(path: &Cell, (export, name, help, arguments): Function) -> Option<()> {
    // The result and each argument are values, and the function is thread-safe.
    let types = "Q".repeat(1 + arguments.len()) + "$";
    let names = arguments.iter().map(|own| own.0).collect::<Vec<_>>().join(",");
    let mut cells = vec![
        path.clone(),
        export.into(),
        types.as_str().into(),
        name.into(),
        names.as_str().into(),
        Cell::Number(1.0),
    ];
    // After the category come a shortcut and a help topic. Excel clips the last text, so an empty one ends the list.
    let texts =
        ["svj", "", "", help].into_iter().chain(arguments.iter().map(|own| own.1)).chain([""]);
    cells.extend(texts.map(Cell::from));
    let owned = cells.iter().map(Owned::new).collect::<crate::Result<Vec<_>>>().ok()?;
    let found =
        oper::call(Service::Register, &owned.iter().map(Owned::as_oper).collect::<Vec<_>>())?;
    matches!(found, Cell::Number(_)).then_some(())
}

/// Registers the functions, and returns 1 if Excel has taken them all.
#[unsafe(export_name = "xlAutoOpen")]
extern "system" fn open() -> i32 {
    let register_all = || {
        let path = oper::call(Service::GetName, &[])?;
        FUNCTIONS.into_iter().try_for_each(|function| register(&path, function))
    };
    matches!(catch_unwind(register_all), Ok(Some(()))).into()
}

/// The add-in keeps no state, and leaves no thread running.
#[unsafe(export_name = "xlAutoClose")]
extern "system" fn close() -> i32 {
    1
}

#[unsafe(export_name = "xlAutoFree12")]
unsafe extern "system" fn free(result: *mut Oper) {
    if !result.is_null() {
        // SAFETY: Excel gives back only the add-in's own results, each of them once.
        unsafe { Owned::free(result) }
    }
}

/// Asked with 1, this gives the name for Excel's list of add-ins.
#[unsafe(export_name = "xlAddInManagerInfo12")]
unsafe extern "system" fn name(action: *const Oper) -> *mut Oper {
    guard(|| {
        // SAFETY: Excel passes a valid value.
        let is_asked = unsafe { action.as_ref()?.cell() } == Cell::Number(1.0);
        let name = concat!("svj ", env!("CARGO_PKG_VERSION"));
        Owned::new(&if is_asked { name.into() } else { Cell::Error(BAD_VALUE) }).ok()
    })
}
