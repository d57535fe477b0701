//! Cells, as Rust owns them.

/// Excel's numbers for #VALUE!, #NUM! and #N/A.
pub const BAD_VALUE: i32 = 15;
pub const BAD_NUMBER: i32 = 36;
pub const NOT_AVAILABLE: i32 = 42;

#[derive(Clone, PartialEq)]
pub enum Cell {
    Blank,
    Number(f64),
    Text(String),
    Truth(bool),
    Error(i32),
}

impl Cell {
    /// A formula that gives "" counts too.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Blank) || matches!(self, Self::Text(text) if text.trim().is_empty())
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// Cells by rows. An argument that was left out has none.
#[derive(Default)]
pub struct Range {
    pub width: usize,
    pub cells: Vec<Cell>,
}

impl Range {
    pub fn rows(&self) -> std::slice::Chunks<'_, Cell> {
        self.cells.chunks(self.width.max(1))
    }
}
