//! What is said about input that was used all the same.

use std::fmt;

/// An assumption that was made, or a doubt about the result.
///
/// A name between backticks, in a note or in an error, is that of the setting that changes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// Whether the result may be wrong. If not, the note only says what was done.
    pub is_warning: bool,
    /// What is said.
    pub text: String,
}

impl Note {
    pub(crate) fn warning(text: impl Into<String>) -> Self {
        Self { is_warning: true, text: text.into() }
    }

    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { is_warning: false, text: text.into() }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "note" }, self.text)
    }
}
