//! Any bytes as a table, read as a book and as quotes.

#![no_main]
#![allow(dead_code, reason = "the command uses more of these modules")]

#[path = "../../src/bin/svj/chain.rs"]
mod chain;
#[path = "../../src/bin/svj/input/mod.rs"]
mod input;
#[path = "../../src/bin/svj/output.rs"]
mod output;
#[path = "../../src/bin/svj/parity.rs"]
mod parity;

use input::{Hints, Market, Purpose};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let given = Market { spot: Some(100.0), rate: Some(0.01), ..Market::default() };
    let market = if bytes.len() % 2 == 0 { Market::default() } else { given };
    let read = |purpose| input::read(bytes, &market, &Hints::default(), purpose, &mut Vec::new());
    if let Ok(table) = read(Purpose::Book)
        && let Ok(book) = chain::book(&table.records, &mut Vec::new())
    {
        assert_eq!(book.len(), table.records.len());
    }
    if let Ok(table) = read(Purpose::Quotes(None))
        && let Ok(chain) = chain::Chain::new(&table, 5.0, None, &mut Vec::new())
    {
        // No quote vanishes without a reason.
        let left_out: usize = chain.left_out.values().map(Vec::len).sum();
        assert_eq!(chain.quotes.len() + left_out, table.records.len());
    }
});
