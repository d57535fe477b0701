//! Any bytes as a table, read as a book and as quotes.

#![no_main]

use svj::files::Reader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut reader = Reader::new();
    if bytes.len() % 2 == 1 {
        reader = reader.with("spot", "100").and_then(|reader| reader.with("rate", "1%")).unwrap();
    }
    if let Ok(book) = reader.book(bytes, &mut Vec::new()) {
        assert!((0..book.contracts().len()).all(|row| book.line(row) > 0));
    }
    if let Ok(book) = reader.priced_book(bytes, &mut Vec::new()) {
        assert_eq!(book.prices().len(), book.contracts().len());
    }
    let _ = Reader::new().with_rate_curve(bytes, &mut Vec::new());
    if let Ok(chain) = reader.chain(bytes, &mut Vec::new()) {
        assert_eq!(chain.quotes.len(), chain.lines.len());
        assert!(chain.quotes.iter().all(|quote| !quote.value.is_nan()));
    }
});
