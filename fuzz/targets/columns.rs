//! A book with the columns of every contract, read, valued and totalled.

#![no_main]

mod words;

use svj::Model;
use svj::files::Reader;
use svj::value::{Measure, Request};
use words::Words;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let words = &mut Words(bytes.iter());
    let table: String = words.table().iter().map(|row| row.join("\t") + "\n").collect();
    let reader = Reader::new().with("spot", "100").unwrap().with("date", "2026-01-09").unwrap();
    let Ok(book) = reader.book(table.as_bytes(), &mut Vec::new()) else { return };
    let model = Model::merton(0.04, (words.byte() % 2) as f64, -0.1, 0.1).unwrap();
    let request = Request::new()
        .with_tolerance(1e-2)
        .with_paths(64)
        .with_measures((words.byte() > 240).then_some(Measure::Volga));
    let found = book.value(&model, &request, &mut |_| std::ops::ControlFlow::Continue(())).unwrap();
    let rows = 0..book.contracts().len();
    let is_whole = rows.clone().all(|row| found.status(row).is_ok());
    assert!(
        rows.clone()
            .all(|row| found.status(row).is_err()
                || found.get(row, Measure::Price).unwrap().is_finite()),
        "{table}"
    );
    if let Ok(total) = book.total(&found) {
        assert!(is_whole && total.get(0, Measure::Price).unwrap().is_finite(), "{table}");
    }
});
