//! What is said on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use crate::files::front::{Named, SETTINGS};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// The flags that the library's messages name, beside the reader's settings.
const OTHER_FLAGS: &str = "model bounds fix steps norm weights rate-curve dividend-curve use-market \
    method tolerance paths seed feller knots vary smoothing std-error first-path max-iterations";

/// A mistake in the arguments that only a subcommand can see.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// A message of the library, with each name between backticks as the flag that it is here.
pub fn with_flags(message: impl Display) -> String {
    let names = SETTINGS.split(' ').chain(OTHER_FLAGS.split(' '));
    names.fold(message.to_string(), |text, name| {
        text.replace(&format!("`{name}`"), &format!("--{name}"))
    })
}

/// Writes a line to standard error, which may be closed.
pub fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{}", with_flags(message));
}

/// A callback that shows the fraction done, once work has lasted a while on a terminal.
pub fn progress() -> impl FnMut(f64) -> ControlFlow<()> {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}")
        .unwrap_or(ProgressStyle::default_bar());
    let bar = ProgressBar::new(1000).with_style(style).with_finish(ProgressFinish::AndClear);
    move |done| {
        if bar.elapsed() > Duration::from_millis(300) {
            bar.set_position((1000.0 * done) as u64);
        }
        ControlFlow::Continue(())
    }
}

/// A flag's parser for the names of a choice.
pub fn choice<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::NAMES.iter().map(|entry| entry.0)).try_map(|name| T::named(&name))
}
