//! Tables of the words that users type, with the fuzzer's own bytes among them.

/// Each title, with some values that suit it and some that nearly do.
pub const COLUMNS: &[&str] = &[
    "type|call|put|C|-1|",
    "strike|100|90|1.05|0.2|20|",
    "maturity|0.5|1|30d|6m|2026-06-19|46196|0",
    "payoff||vanilla|digital|asset-digital|forward-start|asian|geometric-asian|variance-swap|volatility-swap|vix",
    "exercise||european|american|bermudan",
    "dates||4|0.1;0.2|1m 2m|2026-03-20;2026-04-17|46100|-0.1;0.3|0",
    "reset||0.1|-0.1|1m|2026-02-13|46066",
    "fixings||99|98;101|98,5",
    "elapsed||3m|0.25|2025-10-01",
    "realised||18%|0.2|20",
    "kind||down-out|up-in|double-out|call",
    "barrier||80|120|80:120",
    "rebate||2|0",
    "monitoring||12|continuous",
    "quantity|1|-2.5|(3)|1,000|1e308|",
    "direction|buy|sell|",
    "price|5|0.01|150|",
    "iv|0.2|25%|",
    "spot|100|0|1e50",
    "rate|0.03|3%|5",
];

pub struct Words<'a>(pub std::slice::Iter<'a, u8>);

impl Words<'_> {
    pub fn byte(&mut self) -> usize {
        self.0.next().copied().unwrap_or(0).into()
    }

    /// One of a row's values.
    pub fn value(&mut self, row: &str) -> String {
        let values: Vec<_> = row.split('|').skip(1).collect();
        match self.byte() {
            byte @ 240.. => {
                String::from_utf8_lossy(&Vec::from_iter(self.0.by_ref().take(byte - 239).copied()))
                    .into()
            }
            byte => values[byte % values.len()].into(),
        }
    }

    /// A header row and up to three more. The first three columns are always there.
    pub fn table(&mut self) -> Vec<Vec<String>> {
        let more = (0..self.byte() % 7).map(|_| COLUMNS[3 + self.byte() % (COLUMNS.len() - 3)]);
        let columns: Vec<_> = COLUMNS[..3].iter().copied().chain(more).collect();
        let mut rows = vec![columns.iter().map(|own| title(own)).collect()];
        for _ in 0..=self.byte() % 3 {
            rows.push(columns.iter().map(|own| self.value(own)).collect());
        }
        rows
    }
}

pub fn title(row: &str) -> String {
    row.split('|').next().unwrap_or_default().into()
}
