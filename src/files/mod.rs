//! Files as people have them: tables of options and quotes, saved fits, and plots.
//!
//! ```
//! use svj::ModelKind;
//! use svj::calibrate::Calibrator;
//! use svj::files::Reader;
//!
//! let table = "strike;iv\n90;22,5%\n100;20%\n110;18,5%\n";
//! let reader = Reader::new().with("spot", "100")?.with("maturity", "6m")?.with("rate", "3%")?;
//! let mut chain = reader.chain(table.as_bytes(), &mut Vec::new())?;
//! let calibrator = Calibrator::new(ModelKind::BlackScholes);
//! let fit = chain.fit(&calibrator, &mut Vec::new(), &mut |_| std::ops::ControlFlow::Continue(()))?;
//! assert_eq!(svj::files::saved_model(svj::files::fit_json(&fit, &chain).as_bytes())?, fit.model);
//! # Ok::<(), svj::Error>(())
//! ```
//!
//! Everything here takes and gives bytes or text, and opens no file itself.

mod book;
mod book_market;
mod choices;
mod curve;
mod lists;
mod markets;
mod plot;
mod reader;
mod record;
mod rows;
mod saved;
mod table;
mod text;
mod valued;

pub use book::Book;
#[cfg(feature = "python")]
pub(crate) use curve::typed as typed_curve;
#[cfg(feature = "xll")]
pub(crate) use markets::market_json;
pub use plot::smile_svg;
pub use reader::Reader;
pub use saved::{fit_json, saved_market, saved_model, saved_record};
#[cfg(any(feature = "python", feature = "xll"))]
pub(crate) use table::iso;

use crate::error::Error;

#[cfg(fuzzing)]
pub use saved::{estimates, with_market_vega};

/// What the command, the Python package and the add-in need beyond that.
pub(crate) mod front {
    pub use super::choices::Named;
    #[cfg(any(feature = "python", feature = "xll"))]
    pub use super::lists::named;
    pub use super::lists::{
        Given, ONLY_FIRST_PIECE, by_piece, confined, list, model_kind, names, number, param, range,
    };
    pub use super::markets::{EXPIRY, expiry_cell, rmse_by_expiry};
    pub use super::rows::{
        COMPARISON, CONTRACT, Cell, Format, Rows, comparison_cell, contract_cell,
    };
    pub use super::saved::{
        bias_warning, estimate_json, estimates, fit, merged, start_of, stop_name, unidentified,
        with_market_vega,
    };
    #[cfg(feature = "python")]
    pub use super::table::option_type;
    pub use super::table::{SETTINGS, years};
    pub use super::valued::{Valued, Wanted};
    pub use crate::wording::{rounded, some_lines};
}

/// For a host that must not be ended when memory runs out, as Rust's own allocator would end it.
#[cfg(any(feature = "python", feature = "xll"))]
pub(crate) fn check_room_to_read(bytes: usize) -> crate::Result<()> {
    /// More bytes than reading and fitting allocate for each byte of a table.
    const ROOM_A_BYTE: usize = 40;
    crate::memory::check_room(
        ROOM_A_BYTE.saturating_mul(bytes).saturating_add(4 * crate::memory::SPARE),
    )
}

/// The readers' errors are chains of causes, which the public functions give as one message.
pub(crate) fn refusal(error: anyhow::Error) -> Error {
    Error::Invalid(format!("{error:#}"))
}
