//! Any cells as the arguments of the add-in's functions. Each must give a table, and never panic.

#![no_main]

mod words;

use svj as _;
use words::{Words, title};

/// An `XLOPER12` on 64 bits: three words, and then the type.
type Oper = [u64; 4];
type In = *const Oper;

unsafe extern "system" {
    fn svj_excel_value(_: In, _: In, _: In, _: In, _: In) -> *mut Oper;
    fn svj_excel_implied_vol(_: In, _: In, _: In, _: In) -> *mut Oper;
    fn svj_excel_calibrate(_: In, _: In, _: In, _: In, _: In) -> *mut Oper;
    fn xlAutoFree12(_: *mut Oper);
}

const MODEL: &[&str] = &[
    "model|black-scholes|heston",
    "V0|0.04|0|4",
    "knots|0.5|3m:1y",
    "theta|0.04:0.05|0.04",
    "notes|none",
    "market|{}",
];
const SETTINGS: &[&str] = &[
    "date|46031|2026-01-09|46031.6",
    "cash-dividend|0.2:1|46100",
    "greeks|true|false",
    "total|true",
    "use-market|true",
    "engine|grid|simulation|formula",
    "expiries|7d:2y",
    "min-delta|0.05",
    "fix|V0=0.04",
    "penalty|1|V0=1",
    "column|strike=price",
    "strict|true",
];

/// Keeps what the values point to.
#[derive(Default)]
struct Heap(Vec<Vec<u16>>, Vec<Vec<Oper>>);

impl Heap {
    fn cell(&mut self, text: &str, oddity: usize) -> Oper {
        match (oddity, text.parse::<f64>()) {
            (255, _) => [42, 0, 0, 0x10],
            (254, _) => [1, 0, 0, 0x4],
            (253, _) => [7, 0, 0, 0x800],
            (252, _) => [0, 0, 0, 0x80],
            (..250, Ok(number)) => [number.to_bits(), 0, 0, 0x1],
            _ if text.is_empty() => [0, 0, 0, 0x100],
            _ => {
                // Half of a surrogate pair is text to Excel.
                let mut units: Vec<_> =
                    text.encode_utf16().chain((oddity == 251).then_some(0xd800)).collect();
                units.insert(0, units.len() as u16);
                self.0.push(units);
                [self.0[self.0.len() - 1].as_ptr() as u64, 0, 0, 0x2]
            }
        }
    }

    fn range(&mut self, rows: &[Vec<String>], words: &mut Words) -> Oper {
        let cells = rows.concat().iter().map(|text| self.cell(text, words.byte())).collect();
        self.1.push(cells);
        let width = rows.first().map_or(0, Vec::len) as u64;
        [self.1[self.1.len() - 1].as_ptr() as u64, rows.len() as u64 | width << 32, 0, 0x40]
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (words, mut heap) = (&mut Words(bytes.iter()), Heap::default());
    let function = words.byte() % 3;
    let mut named = |always: &[&str], others: &[&str]| -> Vec<_> {
        let more: Vec<_> =
            (0..words.byte() % 3).map(|_| others[words.byte() % others.len()]).collect();
        always.iter().chain(&more).map(|row| vec![title(row), words.value(row)]).collect()
    };
    let model = named(&MODEL[..2], MODEL);
    let quick: [&[&str]; 3] = [
        &["spot|100", "tolerance|0.01"],
        &["spot|100"],
        &["spot|100", "rate|0.03", "model|black-scholes"],
    ];
    let settings = named(quick[function], SETTINGS);
    let curve = if bytes.len() % 8 == 0 {
        named(&["years|rate", "0.5|0.03"], &["1|0.04", "46196|3%"])
    } else {
        Vec::new()
    };
    let [table, model, settings, curve, none] =
        [words.table(), model, settings, curve, Vec::new()].map(|rows| heap.range(&rows, words));
    unsafe {
        let found = match function {
            0 => svj_excel_value(&table, &model, &settings, &curve, &none),
            1 => svj_excel_implied_vol(&table, &settings, &none, &curve),
            _ => svj_excel_calibrate(&table, &settings, &model, &curve, &none),
        };
        assert_eq!(found.as_ref().unwrap()[3] as u32, 0x4040);
        xlAutoFree12(found);
    }
});
