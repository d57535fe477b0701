//! A table of options to be priced.

use super::table::Table;
use crate::contract::Contract;
use crate::error::{Error, Result};
use crate::market::{self, Note};

/// The options of a table, with the text that stands beside them.
pub struct Book {
    table: Table,
    contracts: Vec<Contract>,
    /// The columns that do not describe the options.
    others: Vec<usize>,
}

impl Book {
    pub(super) fn new(table: Table, notes: &mut Vec<Note>) -> Result<Self> {
        let contracts = market::book(&table.records, notes)?;
        Ok(Self { others: table.other_columns(), table, contracts })
    }

    /// One option for each row. Price only those that have no [`flaw`](Self::flaw).
    pub fn contracts(&self) -> &[Contract] {
        &self.contracts
    }

    /// Why this row's option is not what its contract says, if it is not.
    pub fn flaw(&self, row: usize) -> Option<Error> {
        let term = self.table.records[row].term?.description();
        Some(Error::Invalid(format!("it is {term}, and only plain European options are priced")))
    }

    /// The line of the file on which this row stands.
    pub fn line(&self, row: usize) -> usize {
        self.table.records[row].line
    }

    /// The titles of the columns that do not describe the options.
    pub fn other_titles(&self) -> impl Iterator<Item = &str> {
        self.others.iter().map(|&column| self.table.title(column))
    }

    /// A row's text in one of those columns.
    pub fn other_cell(&self, row: usize, column: usize) -> &str {
        self.table.cell(row, self.others[column])
    }
}
